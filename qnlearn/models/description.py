"""The common form in which every model describes itself: stations, and classes of job.

The simulator, the Markov chain builder, the diagrams and the marking of models read
``model.description``, and never ask which model they have. Values stay as the user gave them:
floats, fractions or formulas. A method that computes with them takes `read`, a function such as
`float` that is applied to each value first, so that exact arithmetic stays exact.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qnlearn.models.distributions import Distribution, Exponential
from qnlearn.models.errors import ModelError
from qnlearn.models.labels import Labels
from qnlearn.models.routing import exit_probability
from qnlearn.models.values import Value

OUTSIDE = -1  # In place of a station's index: where a job goes when it leaves the model.

Read = Callable[[Value], Value]
RateFunction = Callable[[int], Value]
_EXPONENTIAL = Exponential()


def _unchanged(value: Value) -> Value:
    return value


def death_rate(n: Value, servers: float, service_rate: Value, abandonment_rate: Value = 0) -> Value:
    """The rate at which jobs leave a station that holds n. An array of n gives an array."""
    busy = np.minimum(n, servers) if isinstance(n, np.ndarray) else min(n, servers)
    if abandonment_rate == 0:
        return busy * service_rate
    return busy * service_rate + (n - busy) * abandonment_rate


class Station(NamedTuple):
    """A place where jobs wait and are served.

    Attributes
    ----------
    name : str
    servers, capacity : int or math.inf
        The capacity counts the jobs in service too.
    discipline : {"fcfs", "ps", "lcfs", "plcfs", "sjf", "srpt", "priority", "preemptive"}
        Under the last two, the classes are served in their order.
    abandonment_rate : number
        The rate at which each waiting job gives up: 1 / its mean patience, which is exponential.
    birth_rate : function, optional
        The arrival rate when n jobs are present. It replaces the class's constant arrival rate.
    death_rate : function, optional
        The rate at which jobs leave when n are present. It replaces the class's service rate, and
        cannot be combined with an abandonment rate.
    """

    name: str = "station 1"
    servers: float = 1
    capacity: float = math.inf
    discipline: str = "fcfs"
    abandonment_rate: Value = 0
    birth_rate: RateFunction | None = None
    death_rate: RateFunction | None = None


class Workload(NamedTuple):
    """A class's work, where the model gives visits in place of routing. One entry per station."""

    visits: tuple[Value, ...]
    service_times: tuple[Value, ...]
    demands: tuple[Value, ...]
    arrival_rate: Value = 0

    def path(self, read: Read = _unchanged) -> tuple[list[Value], list[list[Value]]]:
        """The probability of each first station, and from each station of each next one.

        A job takes the stations in order. It skips one with probability 1 − v if v < 1, and joins
        it again with probability 1 − 1/v if v > 1, so that it makes v visits on average. With the
        rest of a row's probability the job ends. Any other path with these visits would give the
        same product-form means.
        """
        visits = [read(count) for count in self.visits]
        onward: list[Value] = [0] * len(visits)
        rows = []
        for i in reversed(range(len(visits))):
            done = 1 / visits[i] if visits[i] > 1 else 1
            enters = min(1, visits[i])
            rows.append([1 - done if j == i else done * p for j, p in enumerate(onward)])
            onward = [enters if j == i else (1 - enters) * p for j, p in enumerate(onward)]
        return onward, rows[::-1]


class JobClass(NamedTuple):
    """Jobs that arrive, are served and move in the same way.

    Attributes
    ----------
    service_rates : one per station
        The rate of one server. None where the model has only the station's `death_rate`, or the
        class never comes.
    arrival_rates : one per station
        From outside. Empty for a closed class, and for one with a `workload`. See `entries`.
    routing : square array, optional
        None at a single queue, and for a class with a `workload`. See `routes`.
    workload : Workload, optional
    population : int, optional
        The number of jobs in a closed class. None for an open class.
    service, arrivals : Distribution
        Of the service times, and of the times between arrivals. The rates set their means.
    name : str, optional
        None in a model that has no classes.
    """

    service_rates: tuple[Value, ...]
    arrival_rates: tuple[Value, ...] = ()
    routing: np.ndarray | None = None
    workload: Workload | None = None
    population: int | None = None
    service: Distribution = _EXPONENTIAL
    arrivals: Distribution = _EXPONENTIAL
    name: str | None = None

    @property
    def is_closed(self) -> bool:
        return self.population is not None

    @property
    def total_arrival_rate(self) -> Value:
        return self.workload.arrival_rate if self.workload else sum(self.arrival_rates)

    @property
    def first_station(self) -> int:
        """Where the jobs of a closed class are at time 0."""
        if self.workload is None:
            return 0
        return next(i for i, count in enumerate(self.workload.visits) if count != 0)

    def entries(self, read: Read = _unchanged) -> dict[int, Value]:
        """The arrival rates from outside that are not 0, by station."""
        if self.workload is None or self.workload.arrival_rate == 0:
            return {i: read(rate) for i, rate in _nonzero(self.arrival_rates).items()}
        first, _ = self.workload.path(read)
        return _nonzero([read(self.workload.arrival_rate) * p for p in first])

    def routes(self, read: Read = _unchanged) -> list[dict[int, Value]]:
        """For each station, where a job can go next and with what probability. OUTSIDE is last."""
        if self.workload is not None:
            first, rows = self.workload.path(read)
            return [self._routes_on_path(row, first) for row in rows]
        if self.routing is None:
            return [{OUTSIDE: 1}]
        return [self.route_from(i, read) for i in range(len(self.routing))]

    def route_from(self, station: int, read: Read = _unchanged) -> dict[int, Value]:
        """One entry of `routes`."""
        if self.routing is None:
            return self.routes(read)[station]
        targets = (self.routing[station] != 0).nonzero()[0]
        given = self.routing[station, targets].tolist()
        shares = given if read is _unchanged else [read(p) for p in given]
        route = dict(zip(targets.tolist(), shares, strict=True))
        if not self.is_closed and exit_probability(given) != 0:
            route[OUTSIDE] = read(exit_probability(shares))
        return route

    def _routes_on_path(self, row: list[Value], first: list[Value]) -> dict[int, Value]:
        ends = 1 - sum(row)
        if ends == 0 or (isinstance(ends, float) and ends < 1e-15):  # 0, but for rounding
            return _nonzero(row)
        if not self.is_closed:
            return _nonzero(row) | {OUTSIDE: ends}
        # In a closed class, a new job takes the place of each one that ends.
        starts = sum(first)
        shares = first if starts == 1 else [q / starts for q in first]  # 1 / 1 would be a float.
        return _nonzero([p + ends * q for p, q in zip(row, shares, strict=True)])


@dataclass(frozen=True, eq=False)
class Description:
    """A whole model.

    Attributes
    ----------
    stations, classes : tuple
        A model without classes has one `JobClass`, whose name is None.
    is_network : bool
        False for a single queue. A network may have only one station, too.
    notation : str, optional
        A single queue in Kendall's notation, such as "M/G/1", or "M/M/3+M" with abandonment.
    title : str, optional
        A heading for displays, in place of the one that they make from the rest.
    job_visits : (int, number), optional
        In a closed network without classes, what counts as one job: so many visits to this station.
    """

    stations: tuple[Station, ...]
    classes: tuple[JobClass, ...]
    is_network: bool = False
    notation: str = ""
    title: str = ""
    job_visits: tuple[int, Value] | None = None

    def __post_init__(self) -> None:
        for station in self.stations:
            if station.death_rate and station.abandonment_rate != 0:
                raise ModelError(
                    f"{station.name} has both a death_rate and an abandonment_rate.",
                    "Count the jobs that give up in death_rate, and leave out abandonment_rate.",
                )

    @cached_property
    def station_labels(self) -> Labels:
        """Finds a station by its name or index, and names it in messages."""
        return Labels("station", tuple(station.name for station in self.stations))

    @cached_property
    def class_labels(self) -> Labels:
        """The same for classes. It is empty in a model without classes."""
        return Labels("class", tuple(c.name for c in self.classes if c.name is not None))

    @cached_property
    def axes(self) -> dict[str, tuple[str, ...]]:
        """The labels along each axis of the measures: none, "class", "station", or both."""
        axes = {"class": self.class_labels.names} if self.has_classes else {}
        return axes | {"station": self.station_labels.names} if self.is_network else axes

    @property
    def single_queue(self) -> tuple[Station, JobClass]:
        """The one station and the one class of a single queue without classes."""
        return self.stations[0], self.classes[0]

    @property
    def has_classes(self) -> bool:
        return self.classes[0].name is not None

    @property
    def is_closed(self) -> bool:
        """Whether every class is closed."""
        return all(job_class.is_closed for job_class in self.classes)

    @cached_property
    def is_exponential(self) -> bool:
        """Whether all service times and times between arrivals are."""
        return all(c.service.is_exponential and c.arrivals.is_exponential for c in self.classes)

    @property
    def has_only_listed_rates(self) -> bool:
        """Whether it is a finite queue of which only the birth and death rates are known."""
        station, jobs = self.single_queue
        return not self.is_network and jobs.service_rates[0] is None and station.capacity < math.inf

    @property
    def has_abandonment(self) -> bool:
        """Whether a single queue's jobs can give up. Erlang A counts even at the rate 0."""
        return self.stations[0].abandonment_rate != 0 or self.notation.endswith("+M")

    @property
    def is_state_dependent(self) -> bool:
        """Whether any rate is given as a function of the number of jobs present."""
        return any(station.birth_rate or station.death_rate for station in self.stations)

    def birth_rate(self, n: int, read: Read = _unchanged) -> Value:
        """The rate at which a single queue without classes goes from n jobs to n + 1."""
        station = self.stations[0]
        if n >= station.capacity:
            return read(0)
        if station.birth_rate:
            return read(station.birth_rate(n))
        return read(self.classes[0].arrival_rates[0])

    def death_rate(self, n: int, read: Read = _unchanged, station: int = 0) -> Value:
        """The rate at which jobs leave a station that holds n, in a model without classes."""
        at = self.stations[station]
        if n == 0:
            return read(0)
        if at.death_rate:
            return read(at.death_rate(n))
        rate = read(self.classes[0].service_rates[station])
        return death_rate(n, at.servers, rate, at.abandonment_rate and read(at.abandonment_rate))


def _nonzero(values: Sequence[Value]) -> dict[int, Value]:
    return {i: value for i, value in enumerate(values) if value != 0}
