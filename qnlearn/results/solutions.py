"""The results of `solve` and `approximate`, for each kind of model."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, Protocol

import numpy as np

from qnlearn.models import (
    ClosedNetwork,
    Model,
    ModelError,
    MultiClassNetwork,
    Network,
    TooLargeError,
)
from qnlearn.models.description import Station
from qnlearn.models.types import Number
from qnlearn.models.values import Value, is_formula, is_symbolic, simplest_fraction
from qnlearn.numerics.arithmetic import SYMBOLIC, tidy
from qnlearn.numerics.limits import MAX_QUEUE_STATES, check_limit
from qnlearn.results.result import PerStation, PerSystem, Result

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class CountDistribution(Protocol):
    """The distribution of the number of jobs at one station."""

    def probability(self, n: int) -> Value: ...

    def tail(self, n: int) -> Value:
        """P(more than n jobs)."""

    def in_service_and_waiting(self, servers: float) -> tuple[Value, Value]: ...


class JointDistribution(Protocol):
    """The distribution of a closed network's state."""

    def probability(self, state: tuple[int, ...]) -> Value:
        """For a state that holds the whole population."""

    def marginal(self, station: int) -> np.ndarray: ...


class Solution(Result[PerStation, PerSystem]):
    """A result that was computed and not simulated. It cannot be changed.

    A solver gives its measures as keywords. If the stations are independent, it may also give the
    distribution of the number of jobs at each, as `_counts`.
    """

    _counts: Sequence[CountDistribution] = ()
    # These go into the error if there are none.
    _source = "This model's formula"
    _for_probabilities = "qn.simulate(model) estimates those probabilities."

    def __init__(self, model: Model, method: str, **fields: object):
        # Set one by one, the attributes take less than half the memory of vars(self).update.
        for name, value in {"model": model, "method": method, **fields}.items():
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A solution cannot be changed. Solve model.replace(...) instead.")

    def _state_probability(self, state: tuple[int, ...]) -> Value:
        return tidy(math.prod(self._count(i).probability(n) for i, n in enumerate(state)))

    def _tail_probability(self, station: int, n: int) -> Value:
        return self._count(station).tail(n)

    def _marginal_probabilities(self, station: int, up_to: int | None) -> np.ndarray:
        count = self._count(station)
        if up_to is None:
            up_to = self._last_likely_count(count)
        remedy = "Give a smaller up_to, or use tail."
        check_limit(up_to, MAX_QUEUE_STATES, "The marginal runs to {} jobs", remedy)
        dtype = float if np.asarray(self.mean_number).dtype == float else object
        return np.array([count.probability(n) for n in range(up_to + 1)], dtype)

    def _last_likely_count(self, count: CountDistribution) -> int:
        if self.model.is_symbolic:
            raise ModelError("With symbols, say where the marginal stops, as in up_to=5.")
        last = 32
        while last <= MAX_QUEUE_STATES and count.tail(last) > 1e-16:
            last *= 2
        return last

    def _count(self, station: int) -> CountDistribution:
        if not self._counts:
            source = "An approximation" if self.approximation else self._source
            raise ModelError(
                f"{source} gives only the mean values, and not the probability of each number of "
                "jobs.",
                self._for_probabilities,
            )
        return self._counts[station]


class QueueSolution(Solution[Number, Number]):
    """The steady state of a single queue. It has the measures of every `Result`.

    Attributes
    ----------
    wait_probability : float
        The share of admitted jobs that find every server busy.
    loss_probability : float
        The share of arrivals that are not admitted. For a `BirthDeath` model, the share of time
        in the last state.
    abandonment_probability : float
        The share of arrivals that give up. Only `ErlangA` has it. There the mean times count
        every arrival until it leaves, and the throughput counts only the jobs that are served.
    mean_busy_period : float
        The mean time from when the server starts work until it is next idle, for M/M/1 and M/G/1.

    Examples
    --------
    >>> import qnlearn as qn
    >>> solution = qn.solve(qn.MM1K(arrival_rate=1, service_rate=2, capacity=2), exact=True)
    >>> solution.loss_probability
    Fraction(1, 7)
    """

    wait_probability: Number
    loss_probability: Number
    abandonment_probability: Number
    mean_busy_period: Number
    # Each builds a distribution from the solution when it is needed. None if there is no formula.
    _make_waiting_time: Callable[["QueueSolution"], Any] | None = None
    _make_response_time: Callable[["QueueSolution"], Any] | None = None

    def waiting_time_cdf(self, time: "ArrayLike") -> Number | np.ndarray:
        """The probability that the waiting time is at most `time`.

        It is exact for the M/M/c/K family and Erlang A. A job that gives up waits until it does.

        Parameters
        ----------
        time : float, array or SymPy symbol

        Returns
        -------
        float, ndarray or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.solve(qn.MM1(3, 4)).waiting_time_cdf(0)
        0.25
        """
        return self._waiting_time.cdf(time)

    def waiting_time_quantile(self, probability: float) -> float:
        """The waiting time that this share of jobs do not exceed.

        Parameters
        ----------
        probability : float
            From 0 to below 1.

        Returns
        -------
        float
            0 if that share of jobs start service at once.

        Examples
        --------
        >>> import qnlearn as qn
        >>> round(qn.solve(qn.MM1(3, 4)).waiting_time_quantile(0.95), 3)
        2.708
        """
        return float(self._waiting_time.quantile(probability))

    def service_level(self, time: "ArrayLike") -> Number | np.ndarray:
        """The share of all arrivals that start service within `time`.

        Jobs that are lost or give up count as arrivals that do not.

        Parameters
        ----------
        time : float, array or SymPy symbol

        Returns
        -------
        float, ndarray or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> round(qn.solve(qn.MMc(3, 1, servers=5)).service_level(0.5), 3)
        0.913
        """
        share = self._waiting_time.served_within(time)
        if self.loss_probability == 0:
            return share
        return share * float(self.throughput / self.model.description.birth_rate(0))

    def response_time_cdf(self, time: "ArrayLike") -> Number | np.ndarray:
        """The probability that the response time is at most `time`, for M/M/1, M/M/c and M/M/∞.

        Parameters
        ----------
        time : float, array or SymPy symbol

        Returns
        -------
        float, ndarray or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> round(qn.solve(qn.MM1(3, 4)).response_time_cdf(1), 3)
        0.632
        """
        return self._response_time.cdf(time)

    def response_time_density(self, time: "ArrayLike") -> Number | np.ndarray:
        """The density of the response time, for M/M/1, M/M/c and M/M/∞.

        Parameters
        ----------
        time : float, array or SymPy symbol

        Returns
        -------
        float, ndarray or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.solve(qn.MM1(3, 4)).response_time_density(0)
        1.0
        """
        return self._response_time.density(time)

    def response_time_quantile(self, probability: float) -> float:
        """The time within which this share of jobs finish, for M/M/1, M/M/c and M/M/∞.

        Parameters
        ----------
        probability : float
            From 0 to below 1.

        Returns
        -------
        float

        Examples
        --------
        >>> import qnlearn as qn
        >>> round(qn.solve(qn.MM1(3, 4)).response_time_quantile(0.5), 3)
        0.693
        """
        return float(self._response_time.quantile(probability))

    @cached_property
    def _waiting_time(self) -> Any:
        if self._make_waiting_time is None:
            remedy = "qn.simulate(model, record=True) estimates it"
            if not self._counts and self._station.discipline == "fcfs":
                remedy += ", and qn.approximate(model) approximates it"
            raise ModelError(
                "The waiting-time distribution is exact for the M/M/c/K family and ErlangA, not "
                f"for this {type(self.model).__name__}. {remedy}."
            )
        return self._make_waiting_time(self)

    @cached_property
    def _response_time(self) -> Any:
        if self._make_response_time is None:
            raise ModelError(
                "The response-time distribution is available for MM1, MMc and MMInf, not for "
                f"{type(self.model).__name__}. qn.simulate(model, record=True) estimates it."
            )
        return self._make_response_time(self)

    @property
    def _station(self) -> Station:
        return self.model.description.stations[0]

    # With one server the mean values do tell how often the queue is empty.

    def _state_probability(self, state: tuple[int, ...]) -> Value:
        if not self._counts and state == (0,) and self._station.servers == 1:
            return tidy(1 - self.utilization)
        return self._count(0).probability(state[0])

    def _tail_probability(self, station: int, n: int) -> Value:
        if not self._counts and n == 0 and self._station.servers == 1:
            return self.utilization
        return super()._tail_probability(station, n)

    def _last_likely_count(self, count: CountDistribution) -> int:
        if self._station.capacity < math.inf:
            return int(self._station.capacity)
        return super()._last_likely_count(count)


class PrioritySolution(Solution[np.ndarray, Number]):
    """The mean values of a priority queue. It has the measures of every `Result`.

    The queue's measures are arrays by class, and the `total_` and `system_` measures are over all
    jobs. Under preemption, waiting includes the time that a job spends interrupted.

    Attributes
    ----------
    wait_probability : ndarray
        The share of each class's jobs that cannot start at once.

    Examples
    --------
    >>> import qnlearn as qn
    >>> solution = qn.solve(qn.PriorityQueue([1, 1], service_rates=4))
    >>> solution.mean_waiting_time.round(3)
    array([0.167, 0.333])
    >>> solution.system_waiting_time
    0.25
    """

    wait_probability: np.ndarray


class NetworkSolution(Solution[np.ndarray, Number]):
    """The steady state of a network with one class. It has the measures of every `Result`.

    In a closed network the `system_` measures count visits to the first station. One job may
    make many of those, so there are also measures per job. In an open network the two agree.

    Attributes
    ----------
    visit_ratios : ndarray
        Each station's throughput divided by the system throughput.
    arrival_scv, departure_scv : ndarray
        Only from `approximate` for an open network: the SCVs of the times between arrivals at,
        and departures from, each station. A job that rejoins its station at once counts once.

    Examples
    --------
    >>> import qnlearn as qn
    >>> network = qn.OpenNetwork(arrival_rates=[1], service_rates=[4], routing=[[0.5]])
    >>> solution = qn.solve(network)
    >>> solution.visit_ratios, solution.mean_response_time, solution.residence_time
    (array([2.]), array([0.5]), array([1.]))
    """

    model: Network
    visit_ratios: np.ndarray
    arrival_scv: np.ndarray
    departure_scv: np.ndarray

    @property
    def visits_per_job(self) -> np.ndarray:
        """The mean number of visits that one job makes to each station."""
        return tidy(self.visit_ratios * cycles_per_job(self.model, self.visit_ratios))

    @property
    def job_throughput(self) -> Number:
        """Jobs completed per unit of time."""
        return tidy(self.system_throughput / cycles_per_job(self.model, self.visit_ratios))

    @property
    def residence_time(self) -> np.ndarray:
        """The time that one job spends at each station, over all its visits."""
        return self._time_per_job(self.mean_number)

    @property
    def demands_per_job(self) -> np.ndarray:
        """The service that one job gets at each station, over all its visits."""
        return self._time_per_job(self.mean_number_in_service)

    @property
    def job_response_time(self) -> Number:
        """A job's time at all stations, think time included."""
        return tidy(self.residence_time.sum())

    @property
    def think_time(self) -> Number:
        """A job's time at the delay stations."""
        return self._time_at([servers == math.inf for servers in self.model.servers])

    @property
    def interactive_response_time(self) -> Number:
        """A job's time at the other stations: R = N/X − Z in a closed network."""
        return self._time_at([servers != math.inf for servers in self.model.servers])

    def _time_at(self, chosen: list[bool]) -> Value:
        zero = 0 * self.system_throughput  # of the same type, in case none is chosen
        return tidy(self.residence_time[chosen].sum() + zero)

    def _time_per_job(self, numbers: np.ndarray) -> np.ndarray:
        flow = self.job_throughput
        return numbers if flow == 0 else tidy(numbers / flow)


class ClosedSolution(NetworkSolution):
    """The exact steady state of a closed network. It has the measures of a `NetworkSolution`.

    Attributes
    ----------
    log_normalizing_constant : float
        The natural logarithm of G(N), which never overflows.

    Examples
    --------
    >>> import qnlearn as qn
    >>> solution = qn.solve(qn.cycle(2, [1, 2]), exact=True)
    >>> solution.system_throughput, solution.normalizing_constant
    (Fraction(6, 7), Fraction(7, 4))
    """

    model: ClosedNetwork
    log_normalizing_constant: Number
    _exact_constant: Value | None = None
    _make_joint: Callable[[], JointDistribution]  # from a solver that stores no `_joint`

    @cached_property
    def _joint(self) -> JointDistribution:
        return self._make_joint()

    @property
    def normalizing_constant(self) -> Number:
        """G(N), for the demands visit_ratios / service_rates. It must fit in a float."""
        if self._exact_constant is not None:
            return self._exact_constant
        check_constant_fits(self.log_normalizing_constant, self.model.population)
        return math.exp(self.log_normalizing_constant)

    def _state_probability(self, state: tuple[int, ...]) -> Value:
        if sum(state) != self.model.population:
            return 0 * self.system_throughput
        return self._joint.probability(state)

    def _marginal_probabilities(self, station: int, up_to: int | None) -> np.ndarray:
        return self._joint.marginal(station)[: None if up_to is None else up_to + 1].copy()

    _tail_probability = Result._tail_probability


class MultiClassSolution(Solution[np.ndarray, np.ndarray]):
    """The mean values of a network with several classes. It has the measures of every `Result`.

    A station's measures are arrays [class][station], and the `total_` and `system_` measures are
    arrays by class. Waiting is all the time beyond a job's own service, also under processor
    sharing. At a station that a class never visits, its measures are 0.

    Attributes
    ----------
    visit_ratios : ndarray
        The visits that one job makes to each station.
    residence_time : ndarray
        One job's time at each station, over all its visits.
    interactive_response_time : ndarray
        Each class's response time without the time at delay stations.

    Examples
    --------
    >>> import qnlearn as qn
    >>> network = qn.MultiClassNetwork(demands=[[1, 2], [3, 1]], populations=[1, 1])
    >>> qn.solve(network).system_throughput.round(3)
    array([0.235, 0.176])
    """

    model: MultiClassNetwork
    visit_ratios: np.ndarray
    residence_time: np.ndarray
    interactive_response_time: np.ndarray


def cycles_per_job(network: Network, visit_ratios: np.ndarray) -> Value:
    """The factor that turns a visit ratio into visits per job: 1 in an open network."""
    if network.job_visits is None:
        return 1
    station, visits = network.job_visits
    ratio = visit_ratios.item(station)
    if is_formula(ratio) or is_symbolic(visits):
        return SYMBOLIC.read(visits) / ratio
    return (float(visits) if isinstance(ratio, float) else simplest_fraction(visits)) / ratio


def fits_float(logarithm: float) -> bool:
    return math.log(sys.float_info.min) < logarithm < math.log(sys.float_info.max)


def check_constant_fits(logarithm: Value, population: int) -> None:
    if not fits_float(logarithm):
        raise TooLargeError(
            f"G({population}) is about 10^{logarithm / math.log(10):.0f}, which no float can hold. "
            f"Use log_normalizing_constant, which is {logarithm:.10g}."
        )
