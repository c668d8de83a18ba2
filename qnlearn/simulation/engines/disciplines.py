"""The stations that are not plain queues: the other disciplines, and load-dependent rates.

The engine tells a station's `Server` of each arrival and completion, and the server works out
the completion that is due next. Under every discipline a job's service time is drawn as it
arrives, so that one seed gives all disciplines the same jobs.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from qnlearn.models.disciplines import DISCIPLINES
from qnlearn.simulation.events import Events
from qnlearn.simulation.plan import Plan

# (time, place, arrived, started, entered): the first five fields of `Events`.
Completion = tuple[float, int, float, float, float]
_NO_COMPLETION: Completion = (math.inf, 0, 0.0, 0.0, 0.0)
# A job's number, and whether it found every server busy.
_Label = tuple[int, bool]
# (rank, label, place, arrived, entered, work, work done so far)
_Job = tuple[float, _Label, int, float, float, float, float]


class Server(ABC):
    """All the servers of one station, and its queue.

    `due` is the next completion if no other job arrives. Its time is infinite if there is none.
    """

    def __init__(self, plan: Plan, station: int, service: list[Iterator[float]]) -> None:
        self.due = _NO_COMPLETION
        self._servers, self._capacity = plan.places[station].servers, plan.capacity
        self._service = service
        self._arrivals = 0
        # At a load-dependent station, jobs start in their order of arrival and need no numbers.
        self._has_numbers = not plan.is_network and not plan.places[station].total_rate
        # The jobs that left since the last `number_jobs`.
        self._finished: deque[_Label] = deque(maxlen=None if self._has_numbers else 0)

    @abstractmethod
    def admit(self, now: float, entered: float, place: int) -> bool:
        """A job arrives. Returns False if it is lost, because the station is full."""

    @abstractmethod
    def release(self, now: float) -> bool:
        """The job that is due leaves. Returns whether any job remains."""

    def number_jobs(self, events: Events) -> Events:
        """At a single queue, add to the latest moves which job made each of them."""
        if not self._has_numbers:
            return events
        arrives = events.source < 0
        job, held_up = np.empty(len(arrives), dtype=np.int64), np.zeros(len(arrives), dtype=bool)
        job[arrives] = np.arange(self._arrivals - np.count_nonzero(arrives), self._arrivals)
        job[~arrives], held_up[~arrives] = np.array(self._finished, np.int64).reshape(-1, 2).T
        self._finished.clear()
        return events._replace(job=job, held_up=held_up)


class ByRank(Server):
    """Serves the job of lowest rank first, and equal ranks in order of arrival.

    If the discipline `preempts`, an arrival of lower rank interrupts the job in service, which
    later resumes where it stopped. That needs a single server.
    """

    def __init__(self, plan: Plan, station: int, service: list[Iterator[float]]) -> None:
        super().__init__(plan, station, service)
        _, rank, self._preempts = DISCIPLINES[plan.places[station].discipline]
        assert rank is not None
        self._rank, self._station_count = rank, plan.station_count
        self._queue: list[_Job] = []
        # (completion time, job, start time less the work done before)
        self._serving: list[tuple[float, _Job, float]] = []

    def admit(self, now: float, entered: float, place: int) -> bool:
        number, work = self._arrivals, next(self._service[place])
        self._arrivals += 1
        queue, serving = self._queue, self._serving
        if len(queue) + len(serving) >= self._capacity:
            return False
        rank = self._rank(place // self._station_count, number, work)
        if self._preempts and serving:
            finish, job, started = serving[0]
            _, (its_number, _), its_place, _, _, _, _ = job
            its_rank = self._rank(its_place // self._station_count, its_number, finish - now)
            if rank < its_rank and now < finish:
                serving.clear()
                heappush(queue, (its_rank, *job[1:6], now - started))
        label = (number, len(serving) >= self._servers)
        heappush(queue, (rank, label, place, now, entered, work, 0.0))
        return self._reschedule(now)

    def release(self, now: float) -> bool:
        _, job, _ = heappop(self._serving)
        self._finished.append(job[1])
        return self._reschedule(now)

    def _reschedule(self, now: float) -> bool:
        serving = self._serving
        if self._queue and len(serving) < self._servers:
            job = heappop(self._queue)
            work, done = job[5:]
            heappush(serving, (now + (work - done) if work > done else now, job, now - done))
        if not serving:
            self.due = _NO_COMPLETION
            return False
        finish, (_, _, place, arrived, entered, _, _), started = serving[0]
        self.due = (finish, place, arrived, started if started > arrived else arrived, entered)
        return True


class ProcessorSharing(Server):
    """Each of n jobs is served at the speed min(1, servers / n).

    All jobs advance equally, so two running totals serve for all: the work that a job would have
    received since the station was last empty, and the delay that sharing would have caused it.
    """

    def __init__(self, plan: Plan, station: int, service: list[Iterator[float]]) -> None:
        super().__init__(plan, station, service)
        # (total work at which it completes, label, place, arrived, entered, total delay on arrival)
        self._jobs: list[tuple[float, _Label, int, float, float, float]] = []
        self._work = self._delay = self._speed = self._updated = 0.0

    def admit(self, now: float, entered: float, place: int) -> bool:
        label, work = (self._arrivals, len(self._jobs) >= self._servers), next(self._service[place])
        self._arrivals += 1
        if len(self._jobs) >= self._capacity:
            return False
        if self._jobs:
            self._work += self._speed * (now - self._updated)
            self._delay += (1 - self._speed) * (now - self._updated)
        heappush(self._jobs, (self._work + work, label, place, now, entered, self._delay))
        return self._reschedule(now)

    def release(self, now: float) -> bool:
        self._work, label = heappop(self._jobs)[:2]
        self._delay += (1 - self._speed) * (now - self._updated)
        self._finished.append(label)
        return self._reschedule(now)

    def _reschedule(self, now: float) -> bool:
        count = len(self._jobs)
        if not count:
            self.due, self._work, self._delay = _NO_COMPLETION, 0.0, 0.0
            return False
        speed = self._speed = 1.0 if count <= self._servers else self._servers / count
        self._updated = now
        goal, _, place, arrived, entered, delay_before = self._jobs[0]
        span = (goal - self._work) / speed if goal > self._work else 0.0
        delay = self._delay + (1 - speed) * span - delay_before
        self.due = (now + span, place, arrived, min(arrived + delay, now + span), entered)
        return True


class LoadDependent(Server):
    """First come, first served. The jobs in service share the speed `total_rate(n)` equally.

    They advance equally, so one running total of work serves for all: a job completes when the
    total has grown by its own work, which is drawn as its service starts.
    """

    def __init__(self, plan: Plan, station: int, service: list[Iterator[float]]) -> None:
        super().__init__(plan, station, service)
        total_rate = plan.places[station].total_rate
        assert total_rate is not None
        self._station, self._total_rate = station, total_rate
        self._queue: deque[tuple[float, float]] = deque()
        # (total work at which it completes, arrived, started, entered)
        self._serving: list[tuple[float, float, float, float]] = []
        self._work = self._speed = self._updated = 0.0

    def admit(self, now: float, entered: float, place: int) -> bool:
        self._work += self._speed * (now - self._updated)
        self._queue.append((now, entered))
        return self._reschedule(now)

    def release(self, now: float) -> bool:
        self._work = heappop(self._serving)[0]
        return self._reschedule(now)

    def _reschedule(self, now: float) -> bool:
        queue, serving = self._queue, self._serving
        if queue and len(serving) < self._servers:
            arrived, entered = queue.popleft()
            work = next(self._service[self._station])
            heappush(serving, (self._work + work, arrived, now, entered))
        if not serving:
            self.due, self._work, self._speed = _NO_COMPLETION, 0.0, 0.0
            return False
        self._speed = self._total_rate(len(queue) + len(serving)) / len(serving)
        self._updated = now
        goal, arrived, started, entered = serving[0]
        finish = now + (goal - self._work) / self._speed if goal > self._work else now
        self.due = (finish, self._station, arrived, started, entered)
        return True


def make_server(plan: Plan, station: int, service: list[Iterator[float]]) -> Server:
    """`service` gives the service times of each place."""
    place = plan.places[station]
    if place.total_rate:
        return LoadDependent(plan, station, service)
    kind = ByRank if DISCIPLINES[place.discipline].rank else ProcessorSharing
    return kind(plan, station, service)
