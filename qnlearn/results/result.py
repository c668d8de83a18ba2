"""The base class of every result: solved, approximate or simulated."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import Model, ModelError
from qnlearn.models.labels import is_labelled
from qnlearn.models.types import Number
from qnlearn.models.values import Value, is_sequence, is_whole_number, read_count, shorten
from qnlearn.numerics.arithmetic import tidy
from qnlearn.results.measures import MEANS, MEASURE_GROUPS, MEASURES

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    import pandas as pd

# The types of a station's measures and of the whole system's: a number, or an array.
PerStation = TypeVar("PerStation")
PerSystem = TypeVar("PerSystem")

# By a model's axes: the columns of its frame, and the totals that a sweep's frame adds.
_COLUMNS = {
    (): (*MEANS, "wait_probability", "loss_probability", "abandonment_probability"),
    ("class",): (*MEANS, "wait_probability"),
    ("station",): ("visit_ratios", *MEANS, "residence_time", "arrival_scv", "departure_scv"),
    ("class", "station"): (*MEANS, "residence_time"),
}
_TOTALS = {
    (): (),
    ("class",): ("total_number", "system_waiting_time", "system_response_time"),
    ("station",): (
        "system_throughput",
        "system_response_time",
        "total_number",
        "job_throughput",
        "job_response_time",
        "interactive_response_time",
    ),
    ("class", "station"): (
        "system_throughput",
        "system_response_time",
        "interactive_response_time",
        "total_number",
    ),
}


@dataclass(frozen=True)
class Approximation:
    """Which approximation gave a result, and when to doubt it."""

    name: str
    doubt: str

    def __str__(self) -> str:
        return f"Approximate, by {self.name}. {self.doubt}"


class _derived(cached_property[PerSystem]):
    """A measure that follows from others, unless a subclass stores a value under its name.

    A plain property would hide that value. Caching would add half to a sweep's memory.
    """

    if not TYPE_CHECKING:  # The types are those of a cached_property.

        def __get__(self, result: object, owner: type | None = None) -> object:
            return self if result is None else self.func(result)


class Result(Displayable, Generic[PerStation, PerSystem]):
    """The long-run measures of a model, from `solve`, `approximate` or `simulate`.

    A station's measure is a number for a single queue, and an array by station for a network.
    With several classes there is an axis for the class, which comes first. Times are per visit.

    Attributes
    ----------
    model : Model
        The model that the result describes.
    method : str
        How it was computed, such as "formula", "mva" or "simulation".
    approximation : Approximation or None
        Which approximation this is, and when to doubt it.
    throughput, utilization, mean_number, mean_number_waiting, mean_number_in_service
        The station's rate of completions, the load per server, and mean numbers of jobs.
    mean_response_time, mean_waiting_time
        The station's mean times, for jobs that are admitted.

    Examples
    --------
    >>> import qnlearn as qn
    >>> result = qn.solve(qn.tandem(1, {"web": 2, "db": 5}))
    >>> result.mean_number
    array([1.  , 0.25])
    >>> result.station("db").utilization
    0.2
    >>> result.system_response_time
    1.25
    """

    model: Model
    method: str
    approximation: Approximation | None = None
    _is_overloaded = False  # Only a simulation can give a result for an overloaded model.
    throughput: PerStation
    utilization: PerStation
    mean_number: PerStation
    mean_number_waiting: PerStation
    mean_number_in_service: PerStation
    mean_response_time: PerStation
    mean_waiting_time: PerStation

    @_derived
    def system_throughput(self) -> PerSystem:
        """Jobs per unit of time. In a closed network, visits to the first station."""
        return _total(self.throughput)

    @_derived
    def total_number(self) -> PerSystem:
        """The mean number of jobs in the whole system."""
        return _total(self.mean_number)

    @_derived
    def total_number_waiting(self) -> PerSystem:
        """The mean number of jobs waiting in the whole system."""
        return _total(self.mean_number_waiting)

    @_derived
    def total_number_in_service(self) -> PerSystem:
        """The mean number of jobs in service in the whole system."""
        return _total(self.mean_number_in_service)

    @_derived
    def system_response_time(self) -> PerSystem:
        """The mean time in the system. In a closed network, the cycle time with think time."""
        return self._system_time(self.total_number, self.mean_response_time)

    @_derived
    def system_waiting_time(self) -> PerSystem:
        """The part of the system response time that is spent waiting."""
        return self._system_time(self.total_number_waiting, self.mean_waiting_time)

    @_derived
    def system_service_time(self) -> PerSystem:
        """The part of the system response time that is spent in service."""
        response_time: Value = self.mean_response_time
        per_visit = response_time - self.mean_waiting_time
        return self._system_time(self.total_number_in_service, per_visit)

    def _system_time(self, number: Value, per_visit: Value) -> Value:
        if not isinstance(per_visit, np.ndarray):  # a single queue without classes
            return tidy(per_visit)
        if per_visit.ndim == 2:  # by class, and also for a class whose throughput is 0
            return _total(vars(self)["visit_ratios"] * per_visit)
        return number if self.system_throughput == 0 else tidy(number / self.system_throughput)

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of the measures that this result has."""
        return tuple(name for name in MEASURES if self._has(name))

    @property
    def is_approximate(self) -> bool:
        """Whether an approximation gave this result."""
        return self.approximation is not None

    def probability(self, state: "int | Sequence[int] | Mapping[str, int]") -> Number:
        """The long-run probability of a state.

        Parameters
        ----------
        state : int, or one int per station
            The number of jobs present, waiting or in service. A network's may be a dict or
            Series by station.

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.solve(qn.MM1(1, 2)).probability(1)
        0.25
        >>> qn.solve(qn.cycle(2, [1, 2]), exact=True).probability((2, 0))
        Fraction(4, 7)
        """
        return self._state_probability(read_state(state, self.model))

    def marginal(self, station: int | str | None = None, up_to: int | None = None) -> np.ndarray:
        """The probabilities of 0, 1, 2, … jobs at a station.

        Parameters
        ----------
        station : int or str, optional
            Its index or name. A single queue needs none.
        up_to : int, optional
            The last number of jobs. By default it is the population or capacity. Without either,
            a solution continues until less than 1e-16 is left out, and a simulation up to the
            most jobs seen.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.solve(qn.MM1(1, 2)).marginal(up_to=2)
        array([0.5  , 0.25 , 0.125])
        """
        up_to = None if up_to is None else read_count(up_to, "up_to")
        return self._marginal_probabilities(station_index(self.model, station), up_to)

    def tail(self, station: int | str | None = None, n: int | None = None) -> Number:
        """The probability of more than n jobs: `tail(station, n)`, or `tail(n)` for one queue.

        Parameters
        ----------
        station : int or str, optional
            Its index or name. A single queue needs none.
        n : int

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.solve(qn.MM1(1, 2)).tail(2)
        0.125
        """
        if n is None:
            if station is None or isinstance(station, str):
                raise TypeError("Call tail(n) for a single queue, or tail(station, n).")
            station, n = None, station
        return self._tail_probability(station_index(self.model, station), read_count(n, "n"))

    # A subclass gives the distribution through these three, whose arguments have been checked.

    def _state_probability(self, state: tuple[int, ...]) -> Value:
        raise NotImplementedError

    def _marginal_probabilities(self, station: int, up_to: int | None) -> np.ndarray:
        raise NotImplementedError

    def _tail_probability(self, station: int, n: int) -> Value:
        marginal = self._marginal_probabilities(station, None)
        return tidy(marginal[n + 1 :].sum() + 0 * marginal[0])

    def station(self, station: int | str = 0) -> "StationMeasures":
        """The measures of one station.

        Parameters
        ----------
        station : int or str
            Its index or name.

        Returns
        -------
        StationMeasures
            The columns of `to_frame` as attributes: numbers, or arrays by class.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.solve(qn.tandem(1, {"web": 2, "db": 5})).station("web").mean_number
        1.0
        """
        return StationMeasures(self, station_index(self.model, station))

    def to_frame(self) -> "pd.DataFrame":
        """The stations' measures as a table.

        Returns
        -------
        pandas.DataFrame
            A column for each measure, and a row for each station, class, or pair of the two.

        Examples
        --------
        >>> import qnlearn as qn
        >>> frame = qn.solve(qn.tandem(1, {"web": 2, "db": 5})).to_frame()
        >>> frame["utilization"].to_dict()
        {'web': 0.5, 'db': 0.2}
        """
        import pandas as pd

        axes, index = self.model.description.axes, None
        if axes:
            index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
            index = index.get_level_values(0) if len(axes) == 1 else index
        columns = {name: np.ravel(getattr(self, name)) for name in self._columns}
        return labelled_if_approximate(pd.DataFrame(columns, index=index), self)

    @cached_property
    def _columns(self) -> tuple[str, ...]:
        return tuple(filter(self._has, _COLUMNS[tuple(self.model.description.axes)]))

    @property
    def _totals(self) -> tuple[str, ...]:
        return tuple(filter(self._has, _TOTALS[tuple(self.model.description.axes)]))

    def _has(self, measure: str) -> bool:
        return measure in vars(self) or hasattr(type(self), measure)

    def __eq__(self, other: object) -> bool:
        """Results are equal if the same method gave the same numbers for equal models."""
        if not isinstance(other, Result):
            return NotImplemented
        if (self.model, self.method, self._columns) != (other.model, other.method, other._columns):
            return False
        return all(_same(getattr(self, name), getattr(other, name)) for name in self._columns)

    def __hash__(self) -> int:
        return hash((self.model, self.method))

    if not TYPE_CHECKING:  # or else mypy would accept any misspelt measure

        def __getattr__(self, name: str) -> Any:
            problem = f"This {type(self).__name__} has no {name!r}."
            for title, group in MEASURE_GROUPS.items():
                if MEASURES.get(name) in group:
                    problem += f" That is a measure of {title[0].lower()}{title[1:]}."
            raise AttributeError(f"{problem} The measures here are {', '.join(self.measures)}.")


class StationMeasures(Displayable):
    """One station's measures, from `Result.station`.

    Attributes
    ----------
    name : str
    throughput, utilization, mean_number, mean_response_time : float or ndarray
        These and the other columns of the result's `to_frame`. With classes, arrays by class.

    Examples
    --------
    >>> import qnlearn as qn
    >>> database = qn.solve(qn.tandem(1, {"web": 2, "db": 5})).station("db")
    >>> database.name, database.utilization
    ('db', 0.2)
    """

    def __init__(self, result: Result, index: int):
        self._result, self._index = result, index

    @property
    def name(self) -> str:
        """The station's name, or "the queue" for a single queue."""
        return self._result.model.description.axes.get("station", ["the queue"])[self._index]

    def __getattr__(self, name: str) -> Value:
        known = () if name.startswith("_") else self._result._columns
        if name not in known:
            raise AttributeError(f"A station has no measure {name!r}. It has {', '.join(known)}.")
        values = getattr(self._result, name)
        if not self._result.model.description.is_network:
            return values
        return values.item(self._index) if values.ndim == 1 else values[:, self._index]

    def __dir__(self) -> list[str]:
        return ["name", *self._result._columns]


def station_index(model: Model, station: int | str | None) -> int:
    """The index of a station given by name or index. If there is only one, None means that one."""
    labels = model.description.station_labels
    if station is None:
        if len(labels) > 1:
            raise ModelError(f"Say which station, by its index or one of {shorten(labels.names)}.")
        return 0
    if not model.description.is_network and not (is_whole_number(station) and station == 0):
        raise ModelError(f"A single queue has no station {shorten(station)}. Leave it out.")
    return labels.index(station)


def read_state(state: object, model: Model) -> tuple[int, ...]:
    """The number of jobs at each station."""
    if isinstance(state, int) or not (is_sequence(state) or is_labelled(state)):
        if not model.description.is_network:
            return (read_count(state, "The state"),)
        raise ModelError(
            f"The state is {shorten(state)}. Give a tuple of {len(model.description.stations)} "
            "counts, one per station."
        )
    labels = model.description.station_labels
    counts = labels.keyed_by(state).as_list(state, "The state")
    return tuple(read_count(n, f"The count at {labels.label(i)}") for i, n in enumerate(counts))


def labelled_if_approximate(frame: "pd.DataFrame", result: Result) -> "pd.DataFrame":
    if result.approximation:
        frame.attrs["approximation"] = str(result.approximation)
        frame.columns.name = "approximate"
    return frame


def _total(values: Value) -> Value:
    """The sum over the stations of a network, or over the classes of a single queue."""
    return tidy(values.sum(axis=-1)) if isinstance(values, np.ndarray) else values


def _same(first: Value, second: Value) -> bool:
    """A short simulation may give NaN, which is not equal to itself."""
    return bool(np.all((first == second) | ((first != first) & (second != second))))
