"""Balance in infinitely many states at once, with a symbol for each long queue.

A station with c servers has the kinds of state 0, 1, …, c − 1 and "c or more". The last is written
c + k with k ≥ 0, so that SymPy can decide a test such as `n > 0` in the candidate. If it cannot,
the general kind starts one job later, and one more state is checked on its own.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from typing import Any

from qnlearn.checks.verdict import StateBalance
from qnlearn.markov.graph import exactly
from qnlearn.markov.transitions import Transitions, counts_only, transitions_of
from qnlearn.models import Model, ModelError, TooLargeError
from qnlearn.models.description import OUTSIDE
from qnlearn.models.values import Value
from qnlearn.solvers.traffic import traffic_equations

MAX_KINDS = 100
_MAX_MARGIN = 12


def general_balances(model: Model, formula: Callable[[Any], Value]) -> list[StateBalance]:
    """Both sides of the balance equation of each kind of state."""
    servers = [station.servers for station in model.description.stations]
    for margin in range(_MAX_MARGIN):
        lowest = [margin + (1 if count == math.inf else int(count)) for count in servers]
        kinds = math.prod(low + 1 for low in lowest)
        if kinds > MAX_KINDS and margin == 0:
            raise TooLargeError(
                f"This model has {kinds:,} kinds of state, and the limit is {MAX_KINDS}. Drop "
                "symbolic=True, or use fewer stations or servers."
            )
        if kinds > MAX_KINDS:
            break
        try:
            return _all_kinds(model, formula, lowest)
        except (TypeError, LookupError, ModelError) as error:
            failure = error
    raise ModelError(
        "With symbolic=True, the candidate and any rate function must take a SymPy symbol for "
        "the number of jobs, and one did not. Write a formula such as lambda n: "
        "rho**n, with sympy.factorial for math.factorial, or drop symbolic=True."
    ) from failure


def require_kinds_of_state(model: Model) -> None:
    stations = model.description.stations
    is_plain = not any(station.birth_rate or station.abandonment_rate != 0 for station in stations)
    if not (is_plain and counts_only(model.description)):
        raise ModelError(
            "symbolic=True knows the kinds of state of an M/M/c queue or an OpenNetwork only. "
            "Drop it, to check the states with up to up_to jobs; exact=True does so in fractions."
        )


def product_form(model: Any) -> Callable[[Any], Value]:
    """Jackson's weights, the product of (λ_i/μ_i)^n / a_i(n), for counts that may be symbols."""
    import sympy

    description = model.description
    if description.is_state_dependent:
        raise ModelError(
            "A load-dependent station's product form has no general formula that is known here. "
            "Write the candidate yourself, or drop symbolic=True."
        )
    [job_class] = description.classes
    flows = job_class.arrival_rates
    if description.is_network:
        flows = traffic_equations(model, exact=True).flows
    loads = [
        sympy.sympify(exactly(flow) / exactly(rate))
        for flow, rate in zip(flows, job_class.service_rates, strict=True)
    ]

    def factor(load: Value, servers: Value, n: Value) -> Value:
        if servers == math.inf or (isinstance(n, int) and n < servers):
            return load**n / sympy.factorial(n)
        # This also holds at n = c − 1, the least that a general state's neighbour can be.
        return (load / servers) ** n * servers**servers / math.factorial(servers)

    def weight(state: object) -> Value:
        counts = state if isinstance(state, tuple) else (state,)
        return math.prod(map(factor, loads, [s.servers for s in description.stations], counts))

    return weight


def formula_balance(
    state: Hashable, out: Value, into: Value, renamed: Mapping[Value, Value], condition: str = ""
) -> StateBalance:
    """It holds if the flows agree for all values of their symbols, which are then `renamed`."""
    import sympy

    def factored(flow: Value) -> Value:
        return sympy.powsimp(sympy.factor(sympy.sympify(flow).xreplace(renamed)), combine="exp")

    gap = sympy.sympify(out - into)
    holds = sympy.cancel(sympy.expand(sympy.expand_func(gap))) == 0
    if not holds and not gap.is_rational_function():
        holds = sympy.simplify(gap) == 0
    out = factored(out)
    return StateBalance(state, out, out if holds else factored(into), holds, condition)


def _all_kinds(
    model: Model, formula: Callable[[Any], Value], lowest: list[int]
) -> list[StateBalance]:
    import sympy

    letters = {1: "n", 2: "ij"}.get(len(lowest)) or [f"n_{i + 1}" for i in range(len(lowest))]
    counts = [sympy.Symbol(letter, integer=True, positive=True) for letter in letters]
    extras = [sympy.Dummy(integer=True, nonnegative=True) for _ in lowest]
    named = {k: n - low for k, n, low in zip(extras, counts, lowest, strict=True)}
    transitions, single = transitions_of(model, exact=True), not model.description.is_network

    def weight(state: tuple[Value, ...]) -> Value:
        return _without_floats(formula(state[0] if single else state))

    found = []
    kinds = itertools.product(*(range(low + 1) for low in lowest))
    for kind in sorted(kinds, key=lambda kind: (sum(kind), kind[::-1])):
        general = [i for i, n in enumerate(kind) if n == lowest[i]]
        state = tuple(n + extras[i] if i in general else n for i, n in enumerate(kind))
        out, into = _flows(transitions, weight, state)
        shown = tuple(counts[i] if i in general else n for i, n in enumerate(kind))
        condition = ", ".join(f"{letters[i]} ≥ {lowest[i]}" for i in general)
        found.append(formula_balance(shown[0] if single else shown, out, into, named, condition))
    return found


def _without_floats(value: Value) -> Value:
    """A float within round-off of a short fraction, such as 0.7 / 0.9, stands for that fraction."""
    import sympy

    def fraction(number: float) -> Value:
        short = Fraction(number).limit_denominator(10**6)
        return sympy.Rational(short if math.isclose(short, number, rel_tol=1e-14) else number)

    formula = sympy.sympify(value)
    return formula.xreplace({x: fraction(float(x)) for x in formula.atoms(sympy.Float)})


def _flows(
    transitions: Transitions, weight: Callable[[Any], Value], state: tuple[Value, ...]
) -> tuple[Value, Value]:
    def weight_before(origin: int, destination: int) -> Value:
        """The weight of the state from which a job's move leads here."""
        if destination != OUTSIDE and state[destination] == 0:
            return 0
        before = list(state)
        if origin != OUTSIDE:
            before[origin] += 1
        if destination != OUTSIDE:
            before[destination] -= 1
        return weight(tuple(before))

    arrivals = transitions.description.classes[0].entries(exactly)
    rate_out = sum(arrivals.values())
    flow_in = sum(rate * weight_before(OUTSIDE, j) for j, rate in arrivals.items())
    for i, routes in enumerate(transitions.routes[0]):
        now, earlier = (_service_rate(transitions, i, n) for n in (state[i], state[i] + 1))
        for j, probability in routes.items():
            if j != i:
                rate_out += now * probability
                flow_in += earlier * probability * weight_before(i, j)
    return rate_out * weight(state), flow_in


def _service_rate(transitions: Transitions, i: int, n: Value) -> Value:
    description = transitions.description
    station = description.stations[i]
    if not isinstance(n, int) and not station.death_rate:
        if station.servers == math.inf:
            return n * description.death_rate(1, exactly, i)
        n = station.servers  # In a general state, every server is busy.
    return description.death_rate(n, exactly, i)
