"""The transitions out of each state of a model, read from its description.

A job arrives from outside, or something happens inside a station: a phase ends, a job gives up,
or a service ends and the job is routed onwards. No formula of queueing theory is used.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from qnlearn.markov.graph import Graph, Transition, exactly
from qnlearn.markov.stations import Entry, phases_of, station_states
from qnlearn.models import Model, ModelError
from qnlearn.models.description import OUTSIDE, Description, Read
from qnlearn.models.values import Value
from qnlearn.numerics.arithmetic import arithmetic_for

_CACHED_ENTRIES = 4096


class Transitions(ABC):
    """Called with a state, it gives each next state with its rate."""

    start: Hashable

    def __init__(self, model: Model, exact: bool) -> None:
        self.description = model.description
        _require_a_chain(self.description)
        self.read: Read = cache(exactly) if exact else lambda value: value
        indices = range(len(self.description.stations))
        self.stations = [station_states(self.description, i, self.read) for i in indices]
        # By class and station, the probability of each next station.
        self.routes = []
        for job_class in self.description.classes:
            if exact and job_class.routing is not None:
                # A row that was meant to sum to 1 must do so exactly.
                routing = arithmetic_for(model, exact=True).routing(job_class.routing)
                job_class = job_class._replace(routing=routing)
            self.routes.append(job_class.routes(self.read))

    @abstractmethod
    def __call__(self, state: Any) -> Iterator[Transition]: ...

    @abstractmethod
    def entries(self, state: Any) -> Sequence[Entry]:
        """Each station's entry of the state."""

    def total_jobs(self, state: Any) -> int:
        pairs = zip(self.stations, self.entries(state), strict=True)
        return sum([sum(station.jobs(entry)) for station, entry in pairs])


def transitions_of(model: Model, exact: bool = False) -> Transitions:
    if not model.description.is_network:
        return QueueTransitions(model, exact)
    kind = ClassTransitions if model.description.has_classes else CountTransitions
    return kind(model, exact)


class NetworkTransitions(Transitions):
    """A state is a tuple with an entry for each station."""

    def __init__(self, model: Model, exact: bool) -> None:
        super().__init__(model, exact)
        classes = self.description.classes
        self.start = tuple(
            station.initial([(c.population or 0) if c.first_station == i else 0 for c in classes])
            for i, station in enumerate(self.stations)
        )
        self.arrivals = [
            (c, i, rate)
            for c, job_class in enumerate(classes)
            for i, rate in job_class.entries(self.read).items()
        ]

    def entries(self, state: Any) -> Sequence[Entry]:
        return state


class ClassTransitions(NetworkTransitions):
    """For a network with classes."""

    def __init__(self, model: Model, exact: bool) -> None:
        super().__init__(model, exact)
        # Many states have the same entry at a station.
        self._departures = lru_cache(_CACHED_ENTRIES)(self._find_departures)
        self._admit = [lru_cache(_CACHED_ENTRIES)(station.admit) for station in self.stations]

    def __call__(self, state: tuple[Entry, ...]) -> Iterator[Transition]:
        # Service in a network is exponential, so an admission has only one outcome.
        entries, admit = list(state), self._admit
        for c, j, rate in self.arrivals:
            entries[j] = admit[j](state[j], c)[0][0]
            yield tuple(entries), rate
            entries[j] = state[j]
        for i, entry in enumerate(state):
            for left_behind, c, j, rate in self._departures(i, entry):
                entries[i] = left_behind
                if j == OUTSIDE:
                    yield tuple(entries), rate
                else:
                    entries[j] = admit[j](entries[j], c)[0][0]
                    yield tuple(entries), rate
                    entries[j] = state[j]
            entries[i] = entry

    def _find_departures(self, i: int, entry: Entry) -> list[tuple[Entry, int, int, Value]]:
        """For each way to leave station i: its entry afterwards, class, destination and rate."""
        return [
            (left_behind, c, j, rate * probability)
            for c, rate, left_behind in self.stations[i].events(entry)
            if c is not None
            for j, probability in self.routes[c][i].items()
            if j != i or self._admit[i](left_behind, c)[0][0] != entry
        ]


class CountTransitions(NetworkTransitions):
    """For a network without classes. Each entry is a number of jobs.

    `ClassTransitions` would give the same chain, but takes a third longer at two stations.
    """

    def __init__(self, model: Model, exact: bool) -> None:
        super().__init__(model, exact)
        self._death_rate = lru_cache(_CACHED_ENTRIES)(self.description.death_rate)
        self._onward = [
            [(j, probability) for j, probability in routes.items() if j != i]
            for i, routes in enumerate(self.routes[0])
        ]

    def __call__(self, state: tuple[int, ...]) -> Iterator[Transition]:
        counts = list(state)
        for _, j, rate in self.arrivals:
            counts[j] += 1
            yield tuple(counts), rate
            counts[j] -= 1
        for i, n in enumerate(state):
            if n == 0:
                continue
            rate = self._death_rate(n, self.read, i)
            counts[i] -= 1
            for j, probability in self._onward[i]:
                if j == OUTSIDE:
                    yield tuple(counts), rate * probability
                else:
                    counts[j] += 1
                    yield tuple(counts), rate * probability
                    counts[j] -= 1
            counts[i] += 1


class QueueTransitions(Transitions):
    """A state is the one station's entry.

    If the time between arrivals has several phases, its phase, counted from 1, is put in after the
    number of jobs.
    """

    def __init__(self, model: Model, exact: bool) -> None:
        super().__init__(model, exact)
        classes = self.description.classes
        streams = [phases_of(c.arrivals, c.arrival_rates[0], self.read) for c in classes]
        self.arrival_phases = len(streams[0].rates)
        # By phase: the class of the job that arrives (None if none does), the next phase, the rate.
        self._steps: list[list[tuple[int | None, int, Value]]] = [[] for _ in streams[0].rates]
        for c, stream in enumerate(streams):
            for phase, rate in enumerate(stream.rates):
                if stream.is_last(phase):
                    self._steps[phase] += [(c, k, rate * p) for k, p in stream.first.items()]
                else:
                    self._steps[phase].append((None, phase + 1, rate))
        self.start = self._state(self.stations[0].initial([0] * len(classes)), 0)

    def entries(self, state: Any) -> Sequence[Entry]:
        return self._parts(state)[:1]

    def total_jobs(self, state: Any) -> int:
        return sum(self.stations[0].jobs(self._parts(state)[0]))

    def __call__(self, state: Any) -> Iterator[Transition]:
        entry, phase = self._parts(state)
        station, limits = self.stations[0], self.description.stations[0]
        n = sum(station.jobs(entry))
        for c, next_phase, rate in self._steps[phase]:
            if limits.birth_rate:
                rate = self.read(limits.birth_rate(n))
            if rate == 0:
                continue
            if c is None or n >= limits.capacity:
                yield self._state(entry, next_phase), rate
            else:
                for after, probability in station.admit(entry, c):
                    yield self._state(after, next_phase), rate * probability
        for _, rate, after in station.events(entry):
            yield self._state(after, phase), rate

    def _state(self, entry: Entry, phase: int) -> Hashable:
        if self.arrival_phases == 1:
            return entry
        return (entry[0], phase + 1, *entry[1:]) if isinstance(entry, tuple) else (entry, phase + 1)

    def _parts(self, state: Any) -> tuple[Entry, int]:
        if self.arrival_phases == 1:
            return state, 0
        n, phase, *service = state
        return ((n, *service) if service else n), phase - 1


def birth_death_graph(description: Description, cutoff: int | None, read: Read) -> Graph:
    """The chain of a birth-death process. Its states are 0, 1, 2, …, so it needs no search."""
    births = []
    n, rate = 0, description.birth_rate(0)
    while rate != 0 and n != cutoff:
        births.append(read(rate))
        n += 1
        rate = description.birth_rate(n)
    deaths = [description.death_rate(k, read) for k in range(1, n + 1)]
    lower, upper = np.arange(n), np.arange(1, n + 1)
    return Graph(
        tuple(range(n + 1)),
        np.concatenate((lower, upper)),
        np.concatenate((upper, lower)),
        births + deaths,
        at_cut=np.array([n] if rate != 0 else [], dtype=np.intp),
    )


def counts_only(description: Description) -> bool:
    """Whether a state is just the number of jobs at each station."""
    return not description.has_classes and description.is_exponential


def is_birth_death(description: Description) -> bool:
    return counts_only(description) and not description.is_network


def _require_a_chain(description: Description) -> None:
    """Refuse a description that these transitions would follow only in part."""
    is_poisson = all(c.arrivals.is_exponential for c in description.classes)
    is_exponential, has_classes = description.is_exponential, description.has_classes
    is_network = description.is_network
    for station in description.stations:
        has_priorities = station.discipline in ("priority", "preemptive")
        unknown = {
            f'the discipline "{station.discipline}"': not (
                station.discipline in ("fcfs", "ps")
                or (has_priorities and station.servers == 1 and not is_network)
            ),
            "times that are not exponential": (is_network and not is_exponential)
            or (has_classes and not (is_exponential or (has_priorities and is_poisson))),
            "a limited capacity": station.capacity < math.inf and is_network,
            "abandonment": station.abandonment_rate != 0 and (is_network or has_classes),
            "a birth rate": station.birth_rate and (is_network or has_classes or not is_poisson),
            "a death rate": station.death_rate and (has_classes or not is_exponential),
        }
        for feature, is_present in unknown.items():
            if is_present:
                raise ModelError(
                    f"No Markov chain is built for a model of this kind with {feature}.",
                    "Write its rule yourself: qn.markov_chain(start=..., transitions=...).",
                )
