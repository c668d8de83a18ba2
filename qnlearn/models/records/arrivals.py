"""A log's arrival times, sorted, and what they show: a coarse clock, outages and closed hours."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qnlearn.models.records.clock import DAY, HOUR, summer_time_notes
from qnlearn.models.records.columns import Column, Times, read_times

_NEIGHBOURS = 20
# A Poisson stream has a gap of 20 times its mean once in e²⁰ gaps, or 500 million.
_LONG_GAP = 20
_MAX_GAPS_NAMED = 3
_MIN_CLOSED_SHARE = 1 / 8
_CLOSED_BY_CHANCE = 1e-5
_FIRST_ROWS = 500
_WEEK = 7 * DAY
# Plain numbers may be in any unit, so a day may have any of these lengths.
_DAY_IN = {1000 * DAY: "milliseconds", DAY: "seconds", 24 * 60: "minutes", 24: "hours", 1: "days"}


class ClosedHours(NamedTuple):
    """A part of every cycle without arrivals: it lasts `length`, from `begins` in the cycle.

    `open_rate` is the arrival rate in the rest of the cycle, over the cycles that have arrivals.
    """

    cycle: float
    begins: float
    length: float
    open_rate: float


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The arrivals of a log. `times` are sorted, and `times[k]` is row `order[k]` of `column`."""

    column: Column
    order: np.ndarray
    times: np.ndarray

    @cached_property
    def gaps(self) -> np.ndarray:
        return np.diff(self.times)

    @cached_property
    def resolution(self) -> float:
        """The step to which the times were rounded, if that made ties, and otherwise 0."""
        if self.gaps.all() or not self.gaps.any():
            return 0.0
        positive = self.gaps[self.gaps > 0]
        step = float(positive[positive < 1.5 * positive.min()].mean())
        multiples = positive[positive < 100 * step] / step
        return step if np.abs(multiples - multiples.round()).max() <= 0.01 else 0.0

    @cached_property
    def long_gaps(self) -> np.ndarray:
        """The gaps far above both the mean and their neighbours on one side, longest first."""
        times, gaps = self.times, self.gaps
        if len(gaps) < 2:
            return np.zeros(0, dtype=int)
        span = times[-1] - times[0]
        others = len(gaps) - 1
        # A few gaps give only a rough mean. One Poisson log in a thousand passes this ratio.
        ratio = max(_LONG_GAP, others * ((1000 * len(gaps)) ** (1 / others) - 1))
        found = np.flatnonzero(gaps > ratio * (span - gaps) / others + self.resolution)
        first = np.maximum(found - _NEIGHBOURS, 0)
        last = np.minimum(found + 1 + _NEIGHBOURS, len(gaps))
        with np.errstate(invalid="ignore"):  # The first and last gaps have neighbours on one side.
            mean_before = (times[found] - times[first]) / (found - first)
            mean_after = (times[last] - times[found + 1]) / (last - found - 1)
        found = found[gaps[found] > _LONG_GAP * np.fmin(mean_before, mean_after)]
        return found[np.argsort(-gaps[found], kind="stable")]

    @cached_property
    def closed_hours(self) -> ClosedHours | None:
        for cycle in (DAY, _WEEK) if self.column.in_seconds else (*_DAY_IN, _WEEK):
            if closed := _find_closed_hours(self.times, cycle):
                return closed
        return None

    @property
    def notes(self) -> list[str]:
        """What `describe_log` and a replay both say about these arrivals."""
        column = self.column
        notes = list(column.notes)
        if column.start is not None:
            notes += summer_time_notes(column.values, self.times, column.start)
        if (column.values[1:] < column.values[:-1]).any():
            remedy = (
                "If they are times of day from several days, give their dates too."
                if column.in_seconds
                else "If the numbers are the gaps between arrivals, give np.cumsum(gaps) instead."
            )
            notes.append(f"The arrivals were not in order, and have been sorted. ({remedy})")
        if not self.gaps.all():
            notes.append(self._ties_note())
        if self.long_gaps.size:
            notes.append(self._long_gaps_note())
        if self.closed_hours:
            notes.append(self._closed_hours_note(self.closed_hours))
        return notes

    @property
    def _unit(self) -> str:
        return " s" if self.column.in_seconds else ""

    def _ties_note(self) -> str:
        cause = "They came in a group, or were logged twice."
        if self.resolution:
            step = f"{self.resolution:.3g}{self._unit}"
            cause = f"The clock seems to tick in steps of {step}, which the tests allow for."
        return f"Arrivals at the same time as the one before: {np.sum(self.gaps == 0):,}. {cause}"

    def _long_gaps_note(self) -> str:
        row, order = self.column.row, self.order
        named = [
            f"{self.gaps[k]:,.6g}{self._unit} between {row(order[k])} and {row(order[k + 1])}"
            for k in self.long_gaps[:_MAX_GAPS_NAMED]
        ]
        if len(self.long_gaps) > len(named):
            named.append(f"and {len(self.long_gaps) - len(named):,} more")
        return (
            f"Long gaps, in which nothing arrives: {'; '.join(named)}. They count in every figure. "
            "If the service was closed or the logging stopped, describe each period by itself."
        )

    def _closed_hours_note(self, closed: ClosedHours) -> str:
        cycle = "week" if closed.cycle == _WEEK else "day"
        if self.column.start is not None:
            clock = "%A %H:%M" if cycle == "week" else "%H:%M"
            begins = self.column.start + datetime.timedelta(seconds=closed.begins)
            ends = begins + datetime.timedelta(seconds=closed.length)
            when = f"between {begins:{clock}} and {ends:{clock}} in any {cycle}"
        elif self.column.in_seconds:
            when = f"in the same {closed.length / HOUR:.3g} hours of every {cycle}"
        else:
            unit = _DAY_IN.get(int(closed.cycle), "seconds")
            when = (
                f"in the same {closed.length:,.6g} of every {closed.cycle:,} time units, which is "
                f"a {cycle} if the times are in {unit}"
            )
        per = "second" if self.column.in_seconds else "time unit"
        return (
            f"Nothing arrives {when}. If the service is closed then, the arrival rate and the "
            "utilization are too low, since the closed hours count in them. In the open hours, the "
            f"rate is about {closed.open_rate:.3g} per {per}. Use that rate, or take each "
            f"{cycle} by itself."
        )


def read_arrivals(arrival_times: Times | None) -> Arrivals:
    """Read and sort arrival times. Rows with equal times keep their order."""
    column = read_times(arrival_times, "arrival_times")
    order = np.argsort(column.values, kind="stable")
    return Arrivals(column, order, column.values[order])


def _find_closed_hours(times: np.ndarray, cycle: float) -> ClosedHours | None:
    """Find a part of the day, or of another cycle, in which nothing ever arrives.

    Each time is placed on a circle of one cycle's length. Of n random points, the chance that
    some arc with a share s of the circle is empty is at most n (1 - s)ⁿ⁻¹. Arrivals in the same
    24th of a cycle count as one point, so that bursts do not pass for opening hours.
    """
    if times[-1] - times[0] < cycle:
        return None
    first_rows = times[:_FIRST_ROWS]  # These rule out most logs quickly.
    gaps = np.diff(np.unique(first_rows))
    # Regular or rounded times leave empty arcs too, but none that is several gaps long.
    shortest = max(_MIN_CLOSED_SHARE * cycle, 4 * np.quantile(gaps, 0.25) if gaps.size else 0)
    for part in (first_rows, times):
        phases = np.sort(part % cycle)
        arcs = np.diff(phases, append=phases[0] + cycle)
        if arcs.max() < shortest:
            return None
    begins, length = float(phases[arcs.argmax()]), float(arcs.max())
    points = np.count_nonzero(np.diff(times // (cycle / 24))) + 1
    if points * (1 - length / cycle) ** (points - 1) > _CLOSED_BY_CHANCE:
        return None
    cycles_passed = np.diff((times - begins - length / 2) // cycle)
    closings = np.count_nonzero(cycles_passed)
    if closings < 2:
        return None
    closed_time = closings * length + (cycles_passed.sum() - closings) * cycle
    open_rate = (len(times) - 1) / (times[-1] - times[0] - closed_time)
    return ClosedHours(cycle, begins, length, float(open_rate))
