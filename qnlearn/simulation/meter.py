"""Running totals of a simulation, read at chosen counts of completions or at chosen times.

Every measure is a ratio of two totals, so a few hundred readings summarize the whole run.
"""

import math
from enum import IntEnum

import numpy as np

from qnlearn.simulation.batch_means import cell_edges
from qnlearn.simulation.events import ABANDONED, LOST, OUTSIDE, Events
from qnlearn.simulation.plan import Plan

# The meter is also read at these counts, so that an interrupted run can be cut into batches.
# They decide how the totals are rounded, so changing them changes the last digits of a seed's run.
_SPARE_MARKS = np.unique(np.geomspace(1_000, 10**12, 4_000).astype(np.int64))


class Total(IntEnum):
    """What is added up. Each has one column per place; from CLOCK on they are system-wide."""

    JOB_TIME = 0  # The integral over time of the number of jobs present.
    BUSY_TIME = 1  # The same for the number in service.
    DEPARTURES = 2  # Visits that ended, by service or by abandonment.
    RESPONSE_TIME = 3
    WAITING_TIME = 4
    WAITED = 5  # Visits that could not start at once.
    FULL_TIME = 6  # Time spent at capacity.
    BUSY_PERIODS = 7  # Departures that left the place empty.
    CLOCK = 8
    LOSSES = 9
    SOJOURNS = 10  # Jobs that left the system, or cycles of a closed network.
    SOJOURN_TIME = 11
    ABANDONMENTS = 12
    STAFF_TIME = 13  # The integral of the number of servers, where that varies.


def completions_in(totals: np.ndarray) -> int:
    return int(totals[Total.DEPARTURES].sum() - totals[Total.ABANDONMENTS, 0])


class Meter:
    """Takes chunks of events, and keeps the totals at each mark that it passes.

    The marks are times if the plan is timed, and otherwise counts of completions.
    """

    def __init__(self, plan: Plan, end: float, warmup: float) -> None:
        self._plan, self._warmup = plan, warmup
        self._marks: np.ndarray = np.zeros(0)
        if not plan.day:
            spare = _SPARE_MARKS / (plan.least_rate or 1) if plan.is_timed else _SPARE_MARKS
            self._marks = np.union1d(cell_edges(end, warmup, plan.is_timed), spare[spare < end])
        self.jobs = plan.initial_jobs()
        self._totals = np.zeros((len(Total), len(plan.places)))
        self._latest: tuple[float, np.ndarray] = (0, self._totals)
        self._readings = [(np.zeros(1, dtype=np.int64), self._totals[None])]

    @property
    def reached(self) -> float:
        """How far the run has come, in the unit of the marks."""
        return self._latest[0]

    @property
    def completions(self) -> int:
        return completions_in(self._latest[1])

    def cell_readings(self) -> tuple[np.ndarray, np.ndarray]:
        """The edges of the cells after the warm-up, as far as the run came, and their totals."""
        day, (done, latest) = self._plan.day, self._latest
        if day:  # A day is one cell, before which nothing has happened.
            edges, totals = np.array([day.opening, done]), np.stack((np.zeros_like(latest), latest))
            totals[:, Total.CLOCK] = edges[:, None]
            if day.servers:
                totals[:, Total.STAFF_TIME] = day.servers.area(edges)[:, None]
            return edges, totals
        marks, totals = map(np.concatenate, zip(*self._readings, strict=True))
        # An interrupt may have come between storing a chunk's readings and its end.
        known = marks.searchsorted(done)
        marks, totals = np.append(marks[:known], done), np.concatenate((totals[:known], [latest]))
        wanted = cell_edges(done, self._warmup, self._plan.is_timed)
        nearest = np.unique(marks.searchsorted(wanted, "right") - 1)
        return marks[nearest], totals[nearest]

    def add(self, events: Events) -> None:
        marks, ends, times, reached = self._cuts(events)
        before = self._totals
        totals = np.zeros((len(ends), *before.shape))
        clock = self.reached if self._plan.is_timed else before[Total.CLOCK, 0]
        for place in range(len(self.jobs)):
            self._add_place(events, place, ends, times, clock, totals[:, :, place])
        self._add_system(events, ends, totals)
        totals[:, Total.CLOCK] = (times - clock)[:, None]
        totals += before
        if len(marks):
            self._readings.append((marks, totals[: len(marks)]))
        self._totals = totals[-1]
        if reached is not None:
            self._latest = (reached, totals[-2])

    def _cuts(self, events: Events) -> tuple[np.ndarray, np.ndarray, np.ndarray, float | None]:
        """The marks passed; each reading's count of moves and its time; and how far that gets.

        There is a reading at each mark, one where a run may stop early, and one at the end.
        """
        done, count = self.reached, len(events.time)
        if self._plan.is_timed:
            last = float(events.time[-1])
            marks = self._marks[slice(*self._marks.searchsorted([done, last], "right"))]
            ends = np.append(events.time.searchsorted(marks), [count, count])
            return marks, ends, np.append(marks, [last, last]), last
        completions = np.flatnonzero(events.completed())
        reached = done + len(completions)
        marks = self._marks[slice(*self._marks.searchsorted([done, reached], "right"))]
        ends = np.concatenate((completions[marks - done - 1], completions[-1:])) + 1
        ends = np.append(ends, count)
        return marks, ends, events.time[ends - 1], reached if len(completions) else None

    def _add_place(
        self,
        events: Events,
        place: int,
        ends: np.ndarray,
        end_times: np.ndarray,
        clock: float,
        totals: np.ndarray,
    ) -> None:
        """Fill in one place's totals, for the readings after `ends` moves and at `end_times`."""
        plan = self._plan
        comes, goes = events.target == place, events.source == place
        moves = np.flatnonzero(comes | goes)
        steps = (comes.view(np.int8) - goes.view(np.int8)).take(moves)
        # The jobs present before the first of these moves, and after each.
        jobs = np.concatenate(([self.jobs[place]], steps)).cumsum(dtype=np.int32)
        self.jobs[place] = jobs[-1]
        times = np.concatenate(([clock], events.time.take(moves)))
        spans, passed = times[1:] - times[:-1], moves.searchsorted(ends)
        since_last_move = end_times - times[passed]
        servers = plan.places[place].servers
        present = jobs.astype(float)
        areas = {Total.JOB_TIME: present, Total.BUSY_TIME: np.minimum(present, servers)}
        if plan.birth_rate:
            areas[Total.FULL_TIME] = jobs == plan.capacity
        for total, level in areas.items():
            totals[:, total] = _sums(level[:-1] * spans, passed) + level[passed] * since_last_move
        if plan.has_busy_periods:
            totals[:, Total.BUSY_PERIODS] = _counts(jobs[1:] == 0, passed)

        departures = np.flatnonzero(goes)
        arrived, passed = events.arrived.take(departures), departures.searchsorted(ends)
        waits = events.started.take(departures) - arrived
        totals[:, Total.DEPARTURES] = passed
        totals[:, Total.RESPONSE_TIME] = _sums(events.time.take(departures) - arrived, passed)
        totals[:, Total.WAITING_TIME] = _sums(waits, passed)
        if not plan.is_network:
            waited = waits > 0 if events.held_up is None else events.waited().take(departures)
            totals[:, Total.WAITED] = _counts(waited, passed)
        if (plan.class_count and servers < math.inf) or plan.has_shifts:
            # The number present does not tell how many are in service, so count finished work.
            totals[:, Total.BUSY_TIME] = (
                totals[:, Total.RESPONSE_TIME] - totals[:, Total.WAITING_TIME]
            )

    def _add_system(self, events: Events, ends: np.ndarray, totals: np.ndarray) -> None:
        finished = sojourn_ends(events, self._plan.is_closed)
        passed = finished.searchsorted(ends)
        sojourns = events.time.take(finished) - events.entered.take(finished)
        totals[:, Total.SOJOURNS] = passed[:, None]
        totals[:, Total.SOJOURN_TIME] = _sums(sojourns, passed)[:, None]
        if self._plan.has_capacity:
            totals[:, Total.LOSSES] = _counts(events.target == LOST, ends)[:, None]
        if self._plan.abandonment_rate:
            totals[:, Total.ABANDONMENTS] = _counts(events.target == ABANDONED, ends)[:, None]


def sojourn_ends(events: Events, is_closed: bool) -> np.ndarray:
    """The moves that take a job out of the system, or out of a closed network's first station."""
    return np.flatnonzero(events.source == 0 if is_closed else events.target == OUTSIDE)


def _counts(flags: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """How many of `flags[:end]` are true, for each end."""
    return np.flatnonzero(flags).searchsorted(ends)


def _sums(values: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The sum of `values[:end]` for each of the rising ends, the last of which takes all.

    Summing the pieces between the ends is several times quicker than a cumulative sum of all.
    """
    starts = np.concatenate(([0], ends[:-1]))
    filled = starts < ends
    pieces = np.zeros(len(ends))
    pieces[filled] = np.add.reduceat(values, starts[filled])
    return pieces.cumsum()
