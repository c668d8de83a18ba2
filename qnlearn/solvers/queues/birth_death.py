"""The steady state of a birth–death chain, from π(n+1) = π(n) · birth(n) / death(n+1).

Every single queue is such a chain, and so is each station of an open network. Only positive
terms are summed, so there is no special case at ρ = 1 and no cancellation near it.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from qnlearn.models import ModelError, Network, TooLargeError, UnstableError
from qnlearn.models.description import RateFunction
from qnlearn.models.values import (
    Value,
    capitalized,
    is_formula,
    is_symbolic,
    short_number,
    simplest_fraction,
)
from qnlearn.numerics import limits
from qnlearn.numerics.arithmetic import FLOAT, SYMBOLIC, Arithmetic, running_products, tidy
from qnlearn.results.solutions import CountDistribution

# A rate function is tried at these, to guess its limit.
_FAR_STATES = (10**4, 10**5, 10**6)
_MAX_RATE_CALLS = 2**17


def distribution_from_ratios(
    ratios: np.ndarray, ratio: Value = 0, slack: Value = 1
) -> "ListedDistribution":
    """The distribution with π(n+1)/π(n) = ratios[n], and `ratio` from there on."""
    if ratios.dtype == object:
        one = ratios[0] ** 0  # of the same type: a fraction or a formula
        weights = np.cumprod(np.concatenate(([one], ratios)))
    elif len(ratios) <= 30 and all(1e-9 < each < 1e9 for each in ratios.tolist()):
        weights = np.cumprod(np.concatenate(([1.0], ratios)))  # quicker, and it cannot overflow
        weights = weights / weights.sum()
    else:
        weights, _ = running_products(ratios)
    total = weights.sum() + weights.item(-1) * ratio / slack
    return ListedDistribution(weights / tidy(total), ratio, slack)


@dataclass(frozen=True, eq=False, slots=True)
class ListedDistribution:
    """Listed probabilities, then each `ratio` times the one before. `slack` is 1 − ratio."""

    head: np.ndarray
    ratio: Value = 0
    slack: Value = 1

    def probability(self, n: int) -> Value:
        last = len(self.head) - 1
        return tidy(self.head[min(n, last)] * self._power(max(n - last, 0)))

    def tail(self, n: int) -> Value:
        beyond = self.head.item(-1) * self._power(max(n + 2 - len(self.head), 1)) / self.slack
        return tidy(self.head[n + 1 :].sum() + beyond)

    def in_service_and_waiting(self, servers: Value) -> tuple[Value, Value]:
        last = len(self.head) - 1
        counts = np.arange(last + 1, dtype=self.head.dtype)
        busy = np.minimum(counts, min(servers, last))
        beyond = self.head.item(-1) * self.ratio / self.slack
        in_service = (self.head * busy).sum() + beyond * min(servers, last)
        waiting = (self.head * (counts - busy)).sum() + beyond * max(last - servers, 0)
        # Jobs past the head number 1 / slack on average; some of them may still find a server.
        unserved = 0 if servers == math.inf else self._power(max(servers - last, 0))
        in_service += beyond * (1 - unserved) / self.slack
        waiting += beyond * unserved / self.slack
        return tidy(in_service), tidy(waiting)

    def _power(self, exponent: int) -> Value:
        if isinstance(self.ratio, float) and self.slack < 0.5:
            return math.exp(exponent * math.log1p(-self.slack))
        if isinstance(self.ratio, Fraction) and self.ratio:
            what, remedy = "This needs ρ to the power {}", "Leave out exact=True."
            limits.check_limit(exponent, limits.MAX_EXACT_DIGITS, what, remedy)
        return self.ratio**exponent


@dataclass(frozen=True, eq=False)
class PoissonDistribution:
    """The number at a delay station. Exact probabilities hold e, so they are SymPy's."""

    mean: Value

    def probability(self, n: int) -> Value:
        if isinstance(self.mean, float):
            return self._listed.probability(n)
        import sympy

        mean = SYMBOLIC.read(self.mean)
        return sympy.exp(-mean) * mean**n / sympy.factorial(n)

    def tail(self, n: int) -> Value:
        if isinstance(self.mean, float):
            return self._listed.tail(n)
        return 1 - sum(self.probability(k) for k in range(n + 1))

    def in_service_and_waiting(self, servers: Value) -> tuple[Value, Value]:
        return self.mean, 0 * self.mean

    @cached_property
    def _listed(self) -> ListedDistribution:
        last = int(self.mean + 40 * math.sqrt(self.mean) + 300)  # past this, all underflow
        check_states(last, FLOAT)
        return distribution_from_ratios(self.mean / np.arange(1, last + 1))


def check_states(last: int, arithmetic: Arithmetic) -> None:
    limit, remedy = limits.MAX_QUEUE_STATES, "Use qn.MM1, qn.MMc or qn.MMInf for no limit at all."
    if arithmetic is SYMBOLIC:
        limit, remedy = limits.MAX_SYMBOLIC_QUEUE_STATES, "Put numbers in place of the symbols."
    elif arithmetic.exact:
        limit, remedy = limits.MAX_EXACT_QUEUE_STATES, "Leave out exact=True."
    limits.check_limit(last, limit, "The queue needs states up to {} listed", remedy)


def unlimited_queue_distribution(
    flow: Value, rate: Value, servers: Value, arithmetic: Arithmetic, label: str
) -> CountDistribution:
    """M/M/c, or M/M/∞ if `servers` is inf. `label` names the queue in an error."""
    offered = arithmetic.read(flow) / arithmetic.read(rate)
    if servers == math.inf:
        return PoissonDistribution(tidy(offered))
    if _cannot_keep_up(flow, rate, servers):
        each = f" ({servers} servers at {short_number(rate)} each)" if servers > 1 else ""
        raise UnstableError(
            f"{capitalized(label)} is overloaded: jobs arrive at rate {short_number(flow)} but it "
            f"serves at most {short_number(rate * servers)}{each}. Raise its service rate "
            f"above {short_number(flow / servers)} or add a server."
        )
    check_states(servers, arithmetic)
    ratios = offered / np.arange(1, servers + 1).astype(arithmetic.dtype)
    slack = _slack(flow, rate, servers, arithmetic)
    return distribution_from_ratios(ratios, offered / servers, slack)


def station_distribution(
    network: Network, station: int, flow: Value, arithmetic: Arithmetic
) -> CountDistribution:
    """A station of an open network, taken alone with Poisson arrivals at rate `flow`."""
    label = network.label(station)
    if not network.is_load_dependent(station):
        rate, servers = network.service_rates.item(station), network.servers[station]
        return unlimited_queue_distribution(flow, rate, servers, arithmetic, label)
    if is_overloaded(network, station, flow):
        raise UnstableError(
            f"{capitalized(label)} is overloaded: jobs arrive at rate {short_number(flow)} but "
            f"with a long queue it serves at rate {short_number(_far_rate(network, station))}. "
            f"Make its rate exceed {short_number(flow)} for large n."
        )
    death = partial(network.total_rate, station)
    return series_distribution(lambda n: flow, death, arithmetic, label)


def series_distribution(
    birth: RateFunction, death: RateFunction, arithmetic: Arithmetic, label: str
) -> ListedDistribution:
    """For any rates, without a capacity. `label` names the queue in an error.

    States are listed until a birth rate is 0, or both rates have become constant, or, in floats,
    the probabilities are too small to matter.
    """
    final = _final_rate(birth), _final_rate(death)
    births: list[Value] = []
    deaths: list[Value] = []  # deaths[n] is the rate from n + 1 back to n
    last = 64 if None in final else 1024
    while last <= _MAX_RATE_CALLS:
        for n in range(len(births), last):
            births.append(birth(n))
            deaths.append(death(n + 1))
            if births[n] == 0:
                return distribution_from_ratios(_ratios(births, deaths, arithmetic))
        if all((births[n], deaths[n]) == final for n in range(last // 2, last)):
            _check_keeps_up(*final, label)
            while len(births) > 1 and (births[-2], deaths[-2]) == final:
                del births[-1], deaths[-1]
            ratios = _ratios(births, deaths, arithmetic)
            return distribution_from_ratios(ratios, ratios[-1], _slack(*final, 1, arithmetic))
        if not arithmetic.exact:
            count = distribution_from_ratios(_ratios(births, deaths, arithmetic))
            if count.head[-1] < 1e-300:
                if None not in final:  # The rates may change past the states listed so far.
                    _check_keeps_up(*final, label)
                return count
        elif last >= 1024:
            raise ModelError(
                f"The rate of {label} does not settle at a constant, so its probabilities are an "
                "infinite series. Use plain numbers, without exact=True."
            )
        last *= 2
    _check_keeps_up(births[-1], deaths[-1], label)
    raise TooLargeError(
        f"{capitalized(label)} is still likely to hold {_MAX_RATE_CALLS:,} jobs, the limit where "
        "rates depend on the number of jobs. Lower its load, or let its rates settle at constants."
    )


def _ratios(births: list[Value], deaths: list[Value], arithmetic: Arithmetic) -> np.ndarray:
    check_states(len(births), arithmetic)
    return np.asarray(arithmetic.array(births) / arithmetic.array(deaths))


def _final_rate(rate: RateFunction) -> Value | None:
    """The constant that a rate becomes in a long queue, or None if it does not."""
    try:
        first = rate(_FAR_STATES[0])
        return first if all(rate(n) == first for n in _FAR_STATES[1:]) else None
    except (ModelError, ArithmeticError):  # such as 2**n, which leaves the range of floats
        return None


def _check_keeps_up(birth: Value, death: Value, label: str) -> None:
    if _cannot_keep_up(birth, death, 1):
        raise UnstableError(
            f"{capitalized(label)} is overloaded: with a long queue, jobs join at rate "
            f"{short_number(birth)} and leave at rate {short_number(death)}. Make the second rate "
            "the larger."
        )


def is_overloaded(network: Network, station: int, flow: Value) -> bool | None:
    """Whether the station falls behind; None if that depends on the symbols."""
    if network.is_load_dependent(station):
        return _cannot_keep_up(flow, _far_rate(network, station), 1)
    servers = network.servers[station]
    rate = network.service_rates.item(station)
    return servers != math.inf and _cannot_keep_up(flow, rate, servers)


def _cannot_keep_up(flow: Value, rate: Value, servers: float) -> bool | None:
    if is_formula(flow) or is_symbolic(rate):
        return _slack(flow, rate, servers, SYMBOLIC).is_nonpositive
    if flow < rate * servers * 0.999:
        return False
    # 0.3 against 3 × 0.1 is saturated as typed, although not as floats; either reading counts.
    return any(read(flow) >= read(rate) * servers for read in (Fraction, simplest_fraction))


def _slack(flow: Value, rate: Value, servers: float, arithmetic: Arithmetic) -> Value:
    """1 − ρ, without the cancellation that floats suffer near saturation."""
    read = arithmetic.read if arithmetic.exact else Fraction
    if isinstance(flow, Fraction) and not arithmetic.exact:
        read = simplest_fraction  # exact flows come from the rates as typed
    return arithmetic.export(1 - read(flow) / (read(rate) * servers))


def _far_rate(network: Network, station: int) -> Value:
    """The rate with a very long queue: all that can be known of a function's limit."""
    near = far = network.total_rate(station, 64)
    for n in _FAR_STATES:
        try:
            far = network.total_rate(station, n)
        except ModelError:
            if is_symbolic(near) or near < 1e6 * network.total_rate(station, 1):
                raise
            break  # a rate such as 2**n leaves the range of floats, and is fast enough for any flow
    return far
