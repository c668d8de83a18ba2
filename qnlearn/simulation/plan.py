"""The plan of a run: a model's description and the options of `simulate`, as plain floats.

The engines move jobs between *places*. A place is a station as one class of jobs sees it, and has
the index class × (number of stations) + station. Without classes, a place is a station.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from qnlearn.models import Model, ModelError, TooLargeError
from qnlearn.models.base import require_model
from qnlearn.models.description import OUTSIDE, Description
from qnlearn.models.disciplines import DISCIPLINES, read_discipline
from qnlearn.models.distributions import Distribution, read_distribution
from qnlearn.simulation.day import Day

MAX_PLACES = 2_000
# A load this close to 1 is a load of 1 with a rounding error.
_FULL_LOAD = 1 - 1e-12


class Place(NamedTuple):
    """A station as one class of jobs sees it.

    `routes` gives the probability of each next place. A load-dependent station has a
    `total_rate` for each number of jobs present, and its `rate` is 1. A place `is_plain` if it
    has its own first-come-first-served queue, and servers of fixed speed.
    """

    servers: float
    rate: float
    service: Distribution
    routes: dict[int, float]
    total_rate: Callable[[int], float] | None
    discipline: str
    is_plain: bool

    @property
    def rate_alone(self) -> float:
        """The service rate of a job that has the station to itself."""
        return self.total_rate(1) if self.total_rate else self.rate


class Plan:
    """Everything that determines a run, apart from its length. `make_plan` gives one.

    Attributes
    ----------
    class_count : int
        0 for a model without classes.
    entries : dict
        The arrival rates from outside, by place.
    interarrivals : dict
        The distribution of the times between those arrivals, where they are not Poisson.
    populations : dict
        The jobs of the closed classes at time 0, by place.
    birth_rate : function, optional
        The arrival rate for each number of jobs, at a single queue whose rates depend on it.
    is_closed : bool
        Whether this is a closed network without classes, whose cycles are timed.
    overloaded : tuple of int
        The stations whose queues grow without limit.
    is_timed : bool
        Whether the run is measured by the clock, and not by a count of completions.
    """

    overloaded: tuple[int, ...] = ()
    day: Day | None = None
    is_timed = False
    replication = 0

    def __init__(self, model: Model, seed: int, places: list[Place]) -> None:
        description, first = model.description, model.description.stations[0]
        self.model, self.seed, self.places = model, seed, places
        self.station_count = count = len(description.stations)
        self.class_count = len(description.classes) if description.has_classes else 0
        self.stations = places[:count]
        self.is_network = description.is_network
        self.is_closed = description.is_closed and not self.class_count
        self.capacity, self.abandonment_rate = first.capacity, float(first.abandonment_rate)
        self.has_capacity = self.capacity < math.inf
        self.has_ps = any(place.discipline == "ps" for place in places)

        self.entries: dict[int, float] = {}
        self.interarrivals: dict[int, Distribution] = {}
        self.populations: dict[int, int] = {}
        for c, job_class in enumerate(description.classes):
            self.entries |= {c * count + i: rate for i, rate in job_class.entries(float).items()}
            if job_class.population:
                self.populations[c * count + job_class.first_station] = job_class.population
        self.birth_rate = None
        if description.is_state_dependent and not self.is_network:
            self.birth_rate = _Rates(model).__getitem__
            self.entries = {0: self.birth_rate(0)} if self.birth_rate(0) else {}
        self.population = sum(self.populations.values())
        self.has_only_closed_jobs = self.is_closed or (self.population > 0 and not self.entries)

    def set_day(self, day: Day) -> None:
        """Make the run a replay, or one whose arrival rate or servers vary."""
        total = sum(self.entries.values())
        if day.rates or day.arrival_times is not None:  # The model's rates give only the split.
            if not self.entries and len(self.places) > 1 and day.classes is None:
                raise ModelError("The model's arrival rates are all 0, so no job has a class.")
            self.entries = {place: rate / total for place, rate in self.entries.items()} or {0: 1.0}
        elif day.closing is not None:
            day.jobs = min(day.jobs, total * day.closing)
        self.day, self.overloaded, self.is_timed = day, (), True

    @property
    def description(self) -> Description:
        return self.model.description

    @property
    def has_busy_periods(self) -> bool:
        """Whether this is a G/G/1 queue: one server, one class, and every job is served."""
        if self.is_network or self.class_count or self.birth_rate or self.has_shifts:
            return False
        return self.places[0].servers == 1 and not (self.has_capacity or self.abandonment_rate)

    @property
    def has_shifts(self) -> bool:
        """Whether the number of servers varies."""
        return bool(self.day and self.day.servers)

    @property
    def is_idle(self) -> bool:
        """Whether there is never any job."""
        return not self.population and not self.entries

    @property
    def least_rate(self) -> float:
        """Jobs arrive or are served at least this often."""
        rates = [self.places[i].rate_alone for i in self.reachable] if self.population else [0]
        return sum(self.entries.values()) + min(rates)

    @property
    def unit(self) -> str:
        """What a progress bar counts."""
        return "time units" if self.is_timed and not self.day else "completions"

    @cached_property
    def reachable(self) -> list[int]:
        """The places that a job can get to."""
        found = {*self.entries, *self.populations}
        frontier = list(found)
        for place in frontier:
            onward = set(self.places[place].routes) - found - {OUTSIDE}
            found |= onward
            frontier += onward
        return sorted(found)

    def initial_jobs(self) -> np.ndarray:
        """The jobs at each place at time 0."""
        jobs = np.zeros(len(self.places), dtype=np.int32)
        jobs[list(self.populations)] = list(self.populations.values())
        return jobs

    def initial_state(self) -> np.ndarray:
        """The jobs at each station at time 0."""
        return self.initial_jobs().reshape(-1, self.station_count).sum(axis=0, dtype=np.int32)


def make_plan(
    model: Model,
    seed: int,
    service: object = None,
    arrivals: object = None,
    discipline: object = None,
) -> Plan:
    """The plan for a model. The last three arguments override the model, where they are given."""
    require_model(model, "simulate")
    if model.is_symbolic:
        raise ModelError(
            "A model with symbols cannot be simulated. Put numbers in their place, "
            "for instance with model.replace(...)."
        )
    description = model.description
    count = len(description.stations)
    if (size := len(description.classes) * count) > MAX_PLACES:
        raise TooLargeError(
            f"This network has {size:,} pairs of a class and a station, and a "
            f"simulation may have {MAX_PLACES:,}. Merge classes, or use qn.approximate."
        )
    plan = Plan(model, seed, _places(model, service, discipline))
    if arrivals is not None and plan.population and not plan.entries:
        raise ModelError("No job arrives at a closed network from outside. Leave out arrivals.")
    given = _distributions(model, arrivals, "arrivals")
    for place in plan.entries:
        gaps = given.get(place, description.classes[place // count].arrivals)
        if not gaps.is_exponential:
            plan.interarrivals[place] = gaps
    _require_an_engine(plan)
    plan.overloaded = _overloaded(plan)
    return plan


def _places(model: Model, service: object, discipline: object) -> list[Place]:
    description = model.description
    count = len(description.stations)
    services = _distributions(model, service, "service")
    disciplines = description.station_labels.read_options(discipline, "discipline", read_discipline)
    places = []
    for c, job_class in enumerate(description.classes):
        for i, routes in enumerate(job_class.routes(float)):
            station = description.stations[i]
            is_delay = station.servers == math.inf  # Nobody waits there, whatever the discipline.
            served_by = "fcfs" if is_delay else disciplines.get(i, station.discipline)
            if job_class.workload:
                rate = 1 / (float(job_class.workload.service_times[i]) or 1)
            else:
                rate = 1.0 if station.death_rate else float(job_class.service_rates[i] or 1)
            has_own_queue = is_delay or not description.has_classes
            place = Place(
                servers=station.servers,
                rate=rate,
                service=services.get(c * count + i, job_class.service),
                routes={j if j == OUTSIDE else c * count + j: float(p) for j, p in routes.items()},
                total_rate=_Rates(model, i).__getitem__ if station.death_rate else None,
                discipline=served_by,
                is_plain=served_by == "fcfs" and has_own_queue and not station.death_rate,
            )
            places.append(place)
    return places


def _require_an_engine(plan: Plan) -> None:
    """Refuse the combinations that no engine can simulate."""
    if plan.birth_rate and plan.interarrivals:
        raise ModelError(
            f"The rates of this {type(plan.model).__name__} depend on the number of jobs present, "
            "so the times between its arrivals are exponential. Leave out arrivals, or use qn.GGc."
        )
    for station, place in zip(plan.description.stations, plan.stations, strict=True):
        if place.total_rate and place.discipline != "fcfs":
            remedy = "Leave out discipline."
            if plan.is_network:
                remedy = (
                    "For processor sharing, give it servers=math.inf, and name only the other "
                    'stations in discipline, as in discipline={"cpu": "ps"}.'
                )
            raise ModelError(
                "A load-dependent station shares its rate among the jobs in service, and takes no "
                "other discipline.",
                remedy,
            )
        needs_single_queue = station.capacity < math.inf or station.birth_rate
        if ((needs_single_queue or station.abandonment_rate) and plan.is_network) or (
            (needs_single_queue or station.death_rate) and plan.class_count
        ):
            raise ModelError(
                f"{station.name} cannot be simulated. A capacity, a birth rate and abandonment "
                "need a single queue. They and a death rate need a model without classes."
            )
        rule = DISCIPLINES[place.discipline]
        if rule.preempts and rule.rank and 1 < place.servers < math.inf:
            raise ModelError(
                f"{station.name} cannot be simulated. Preemption needs a single server.",
                'With several servers, choose "fcfs", "lcfs", "sjf" or "ps".',
            )
    if plan.abandonment_rate and not plan.places[0].is_plain:
        raise ModelError(
            "A job gives up only while it waits in a first-come-first-served queue. Leave out "
            "discipline, or use qn.MMc."
        )


def _distributions(model: Model, given: object, what: str) -> dict[int, Distribution]:
    """The distributions that were given, by place. At a single queue, they may go by class."""
    description = model.description
    read = partial(read_distribution, what=what)
    if description.has_classes and not description.is_network:
        # A class has a distribution of its own, which None replaces by the exponential.
        return description.class_labels.read_options(given, what, read, read_none=True)
    count, classes = len(description.stations), len(description.classes)
    by_station = description.station_labels.read_options(given, what, read)
    return {c * count + i: item for c in range(classes) for i, item in by_station.items()}


class _Rates(dict[int, float]):
    """Calls a rate function once for each n, so that a repeated run meets the same rates.

    Without a station they are the birth rates, and otherwise that station's death rates.
    A function made by `functools.cache` would do the same, but it cannot be pickled with the run.
    """

    def __init__(self, model: Model, station: int | None = None) -> None:
        self._model, self._station = model, station

    def __missing__(self, n: int) -> float:
        description = self._model.description
        if self._station is None:
            return self.setdefault(n, description.birth_rate(n, float))
        return self.setdefault(n, description.death_rate(n, float, self._station))


def _overloaded(plan: Plan) -> tuple[int, ...]:
    """The stations at which work arrives at least as fast as it can be served."""
    if plan.has_capacity or plan.abandonment_rate or not plan.entries:
        return ()
    if plan.birth_rate:
        births, deaths = plan.description.birth_rate, plan.description.death_rate
        ratio = _for_large_n(lambda n: births(n, float) / deaths(n, float))
        # The queue never passes a state whose birth rate is 0.
        return (0,) if ratio >= _FULL_LOAD and all(map(births, range(1_000))) else ()
    count, load = plan.station_count, np.zeros(plan.station_count)
    for c, job_class in enumerate(plan.description.classes):
        if work := job_class.workload:
            load += float(work.arrival_rate) * np.array(work.demands, dtype=float)
        elif not job_class.is_closed:
            flows = np.array(job_class.arrival_rates, dtype=float)
            if job_class.routing is not None:  # The traffic equations.
                flows = np.linalg.solve(np.eye(count) - job_class.routing.astype(float).T, flows)
            load += flows / [place.rate for place in plan.places[c * count : (c + 1) * count]]
    limits = [_for_large_n(s.total_rate) if s.total_rate else s.servers for s in plan.stations]
    return tuple(np.flatnonzero(load >= _FULL_LOAD * np.array(limits)).tolist())


def _for_large_n(function: Callable[[int], float]) -> float:
    """The function's value for a long queue: the longest for which it has one."""
    for n in (1_000_000, 10_000, 1_000, 100, 10):
        with suppress(ModelError, ArithmeticError, LookupError):
            return function(n)
    return function(1)
