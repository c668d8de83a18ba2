"""What a chain's state records about one station, and how that entry of the state changes.

Erlang and hyperexponential times are made of exponential phases, which the entry keeps count of.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from qnlearn.markov.graph import exactly
from qnlearn.models.description import Description, JobClass, Read, Station, death_rate
from qnlearn.models.distributions import Distribution, Erlang, HyperExponential
from qnlearn.models.errors import ModelError
from qnlearn.models.fitted_distributions import Gamma
from qnlearn.models.values import Value

MAX_PHASES = 100
# A number of jobs, or a tuple whose form depends on the kind of station.
Entry = Any
# The class of the job whose service ends (None if none does), the rate, and the entry afterwards.
Event = tuple[int | None, Value, Entry]
_IDLE = "idle"


class Phases(NamedTuple):
    """A time begins in phase k with probability `first[k]`, and leaves that phase at `rates[k]`.

    It then goes on to phase k + 1 if the phases are `in_series`. Otherwise it is over.
    """

    first: dict[int, Value]
    rates: list[Value]
    in_series: bool

    def is_last(self, phase: int) -> bool:
        return not self.in_series or phase == len(self.rates) - 1


def phases_of(distribution: Distribution, rate: Value, read: Read) -> Phases:
    """The phases of a time that has this distribution and the mean 1 / rate."""
    rate = read(rate)
    if distribution.is_exponential:
        return Phases({0: 1}, [rate], in_series=True)
    scv = distribution.scv
    if isinstance(distribution, HyperExponential):
        slow = read(distribution._long_share)
        rates = [2 * (1 - slow) * rate, 2 * slow * rate]
        return Phases({0: 1 - slow, 1: slow}, rates, in_series=False)
    if isinstance(distribution, Erlang | Gamma) and scv >= 1 / MAX_PHASES:
        count = 1 / exactly(scv)
        if count.denominator == 1:
            return Phases({0: 1}, [int(count) * rate] * int(count), in_series=True)
    raise ModelError(
        f"With {distribution!r}, what happens next depends on the time already spent, which no "
        f"state counts. A chain needs exponential phases: qn.Erlang(k) up to k = {MAX_PHASES}, or "
        "qn.HyperExponential(scv)."
    )


class StationStates(ABC):
    """The entries that one station can have. Classes are given by their indices."""

    @abstractmethod
    def initial(self, jobs: Sequence[int]) -> Entry:
        """The entry at time 0, given the jobs of each closed class that start here."""

    @abstractmethod
    def admit(self, entry: Entry, c: int) -> Sequence[tuple[Entry, Value]]:
        """The possible entries after a job of class c joins, with their probabilities."""

    @abstractmethod
    def events(self, entry: Entry) -> Iterator[Event]:
        """Everything that can happen next inside the station."""

    @abstractmethod
    def jobs(self, entry: Entry) -> Sequence[int]:
        """The jobs present, by class."""

    @abstractmethod
    def in_service(self, entry: Entry) -> Sequence[Value]:
        """The servers at work, by class."""


def station_states(description: Description, i: int, read: Read) -> StationStates:
    """The simplest kind of entry that determines the future of station i."""
    station, classes = description.stations[i], description.classes
    if station.discipline in ("priority", "preemptive"):
        return PriorityStation(station, classes, read)
    rates = [_service_rate(job_class, i, read) for job_class in classes]
    if keeps_order(description, i):
        return FcfsStation(station, description.class_labels.names, rates)
    if description.has_classes:
        return ProcessorSharingStation(station, rates, read)
    if classes[0].service.is_exponential:
        return CountStation(station, rates[0], read)
    service = phases_of(classes[0].service, classes[0].service_rates[i], read)
    return PhaseStation(station, service, read)


def visitors(description: Description, i: int) -> list[int]:
    """The classes whose jobs come to station i."""
    return [
        c
        for c, job_class in enumerate(description.classes)
        if job_class.service_rates[i] is not None and (job_class.population or job_class.entries())
    ]


def keeps_order(description: Description, i: int) -> bool:
    """Whether several classes wait in one queue at station i, so that their order matters."""
    station = description.stations[i]
    has_queue = station.discipline == "fcfs" and station.servers < math.inf
    return description.has_classes and has_queue and len(visitors(description, i)) > 1


class CountStation(StationStates):
    """One class with exponential service. The entry is the number of jobs."""

    def __init__(self, station: Station, rate: Value, read: Read) -> None:
        self.servers, self.rate, self.read = station.servers, rate, read
        self.death_rate, self.abandonment_rate = station.death_rate, read(station.abandonment_rate)

    def initial(self, jobs: Sequence[int]) -> int:
        return jobs[0]

    def admit(self, n: int, c: int) -> Sequence[tuple[int, Value]]:
        return ((n + 1, 1),)

    def events(self, n: int) -> Iterator[Event]:
        if n > 0 and self.death_rate:
            yield 0, self.read(self.death_rate(n)), n - 1
        elif n > 0:
            yield 0, death_rate(n, self.servers, self.rate), n - 1
        if n > self.servers and self.abandonment_rate != 0:
            yield None, (n - self.servers) * self.abandonment_rate, n - 1

    def jobs(self, n: int) -> Sequence[int]:
        return (n,)

    def in_service(self, n: int) -> Sequence[Value]:
        return (min(n, self.servers),)


class PhaseStation(StationStates):
    """One class whose service has phases. The entry is the number of jobs, then those in service.

    With one server under FCFS, that is the phase of the job in service, counted from 1 (and 1
    when the server is idle). Otherwise it is the number of jobs in each phase.
    """

    def __init__(self, station: Station, service: Phases, read: Read) -> None:
        self.service, self.servers = service, station.servers
        self.abandonment_rate = read(station.abandonment_rate)
        self.is_ps = station.discipline == "ps"
        self.max_in_service = math.inf if self.is_ps else station.servers

    def entry_count(self, max_jobs: int) -> int:
        phases, served = len(self.service.rates), int(min(self.max_in_service, max_jobs))
        with_a_queue = (max_jobs - served) * math.comb(served + phases - 1, served)
        return math.comb(served + phases, phases) + with_a_queue

    def initial(self, jobs: Sequence[int]) -> Entry:
        return self._entry(0, (0,) * len(self.service.rates))

    def admit(self, entry: Entry, c: int) -> Sequence[tuple[Entry, Value]]:
        return self._start_service(entry[0] + 1, self._by_phase(entry))

    def events(self, entry: Entry) -> Iterator[Event]:
        n, by_phase = entry[0], self._by_phase(entry)
        for phase, count in enumerate(by_phase):
            if count == 0:
                continue
            rate = count * self.service.rates[phase]
            if self.is_ps:
                rate = rate * min(n, self.servers) / n
            others = changed(by_phase, phase, -1)
            if self.service.is_last(phase):
                for after, probability in self._start_service(n - 1, others):
                    yield 0, rate * probability, after
            else:
                yield None, rate, self._entry(n, changed(others, phase + 1, 1))
        if n > self.max_in_service and self.abandonment_rate != 0:
            yield None, (n - self.servers) * self.abandonment_rate, self._entry(n - 1, by_phase)

    def jobs(self, entry: Entry) -> Sequence[int]:
        return entry[:1]

    def in_service(self, entry: Entry) -> Sequence[Value]:
        return (min(entry[0], self.servers),)

    def _start_service(self, n: int, by_phase: tuple[int, ...]) -> list[tuple[Entry, Value]]:
        """The possible entries after one more of the n jobs begins its service, if one can."""
        if sum(by_phase) == min(n, self.max_in_service):
            return [(self._entry(n, by_phase), 1)]
        first = self.service.first.items()
        return [(self._entry(n, changed(by_phase, phase, 1)), p) for phase, p in first]

    def _entry(self, n: int, by_phase: tuple[int, ...]) -> Entry:
        if self.max_in_service == 1:
            return n, by_phase.index(1) + 1 if n else 1
        return n, *by_phase

    def _by_phase(self, entry: Entry) -> tuple[int, ...]:
        if self.max_in_service != 1:
            return entry[1:]
        n, phase = entry
        return changed((0,) * len(self.service.rates), phase - 1, min(n, 1))


class PriorityStation(StationStates):
    """One server that takes the classes in their order. The entry is the jobs of each class.

    Without preemption, the name of the class in service follows. If any service has several
    phases, the phase of each class's oldest job comes last, counted from 1 (0 if it has no job).
    """

    def __init__(self, station: Station, classes: Sequence[JobClass], read: Read) -> None:
        self.classes, self.names = classes, [job_class.name for job_class in classes]
        self.services = [phases_of(c.service, c.service_rates[0], read) for c in classes]
        self.is_preemptive = station.discipline == "preemptive"
        self.has_phases = any(len(service.rates) > 1 for service in self.services)
        # Every transition out of a state starts from the same entry.
        self._parts = lru_cache(maxsize=1)(self._split)

    def entry_count(self, max_jobs: int) -> int:
        pairs = zip(self.services, self.classes, strict=True)
        phases = [len(service.rates) for service, job_class in pairs if job_class.entries()]
        classes_in_service = 1 if self.is_preemptive else max(len(phases), 1)
        return math.comb(max_jobs + len(phases), max_jobs) * classes_in_service * math.prod(phases)

    def initial(self, jobs: Sequence[int]) -> Entry:
        return self._entry(tuple(jobs), None, (0,) * len(jobs))

    def admit(self, entry: Entry, c: int) -> Sequence[tuple[Entry, Value]]:
        counts, served, phases = self._parts(entry)
        return self._start_oldest(changed(counts, c, 1), served, phases, c)

    def events(self, entry: Entry) -> Iterator[Event]:
        counts, served, phases = self._parts(entry)
        if served is None:
            return
        service, phase = self.services[served], phases[served] - 1
        rate = service.rates[phase]
        if service.is_last(phase):
            fewer, phases = changed(counts, served, -1), changed(phases, served, -phases[served])
            for after, probability in self._start_oldest(fewer, None, phases, served):
                yield served, rate * probability, after
        else:
            yield None, rate, self._entry(counts, served, changed(phases, served, 1))

    def jobs(self, entry: Entry) -> Sequence[int]:
        return entry[: len(self.names)]

    def in_service(self, entry: Entry) -> Sequence[Value]:
        _, served, _ = self._parts(entry)
        return [1 if c == served else 0 for c in range(len(self.names))]

    def _start_oldest(
        self, counts: tuple[int, ...], served: int | None, phases: tuple[int, ...], c: int
    ) -> list[tuple[Entry, Value]]:
        """The possible entries once the oldest job of class c, if it has any, is in some phase."""
        if phases[c] or not counts[c]:
            return [(self._entry(counts, served, phases), 1)]
        first = self.services[c].first.items()
        return [(self._entry(counts, served, changed(phases, c, k + 1)), p) for k, p in first]

    def _entry(self, counts: tuple[int, ...], served: int | None, phases: tuple[int, ...]) -> Entry:
        entry: tuple[Any, ...] = counts
        if not self.is_preemptive:
            served = _first_present(counts) if served is None else served
            entry += (_IDLE if served is None else self.names[served],)
        return entry + phases if self.has_phases else entry

    def _split(self, entry: Entry) -> tuple[tuple[int, ...], int | None, tuple[int, ...]]:
        """The jobs of each class, the class in service, and the phases."""
        size = len(self.names)
        counts = entry[:size]
        phases = entry[-size:] if self.has_phases else tuple([min(n, 1) for n in counts])
        if self.is_preemptive or not any(counts):
            return counts, _first_present(counts), phases
        return counts, self.names.index(entry[size]), phases


class ProcessorSharingStation(StationStates):
    """Several classes share the servers equally. The entry is the jobs of each class."""

    def __init__(self, station: Station, rates: list[Value], read: Read) -> None:
        self.servers, self.rates, self.read = station.servers, rates, read

    def initial(self, jobs: Sequence[int]) -> Entry:
        return tuple(jobs)

    def admit(self, entry: Entry, c: int) -> Sequence[tuple[Entry, Value]]:
        return ((changed(entry, c, 1), 1),)

    def events(self, entry: Entry) -> Iterator[Event]:
        for c, servers in enumerate(self.in_service(entry)):
            if servers:
                yield c, servers * self.rates[c], changed(entry, c, -1)

    def jobs(self, entry: Entry) -> Sequence[int]:
        return entry

    def in_service(self, entry: Entry) -> Sequence[Value]:
        total = sum(entry)
        if total <= self.servers:
            return entry
        return [self.read(n * self.servers) / total for n in entry]


class FcfsStation(StationStates):
    """Several classes under FCFS. The entry is the name of each job's class, from front to back."""

    def __init__(self, station: Station, names: Sequence[str], rates: list[Value]) -> None:
        self.servers, self.names, self.rates = int(station.servers), names, rates

    def initial(self, jobs: Sequence[int]) -> Entry:
        pairs = zip(self.names, jobs, strict=True)
        return self._entry([name for name, count in pairs for _ in range(count)])

    def admit(self, entry: Entry, c: int) -> Sequence[tuple[Entry, Value]]:
        return ((self._entry((*entry, self.names[c])), 1),)

    def events(self, entry: Entry) -> Iterator[Event]:
        for k, name in enumerate(entry[: self.servers]):
            c = self.names.index(name)
            yield c, self.rates[c], self._entry(entry[:k] + entry[k + 1 :])

    def jobs(self, entry: Entry) -> Sequence[int]:
        return [entry.count(name) for name in self.names]

    def in_service(self, entry: Entry) -> Sequence[Value]:
        return self.jobs(entry[: self.servers])

    def _entry(self, queue: Sequence[str]) -> Entry:
        # The order of the jobs in service makes no difference, so it is always the same.
        return *sorted(queue[: self.servers]), *queue[self.servers :]


def changed(counts: tuple[int, ...], at: int, step: int) -> tuple[int, ...]:
    result = list(counts)
    result[at] += step
    return tuple(result)


def _service_rate(job_class: JobClass, i: int, read: Read) -> Value:
    if job_class.service_rates[i] is None:
        return None
    if job_class.workload:  # The times are what the user gave, so they are what is exact.
        return 1 / read(job_class.workload.service_times[i])
    return read(job_class.service_rates[i])


def _first_present(counts: tuple[int, ...]) -> int | None:
    for c, count in enumerate(counts):
        if count:
            return c
    return None
