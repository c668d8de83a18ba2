"""A terminating simulation, called a day here: a replayed log, or rates and staff that vary."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qnlearn.models import ModelError, TooLargeError
from qnlearn.models.values import (
    is_sequence,
    is_symbolic,
    read_count,
    read_list,
    read_rate,
    shorten,
)

MAX_PERIODS = 10**6
_MIN_SAMPLES = 10_000


@dataclass(frozen=True, eq=False)
class Steps:
    """A step function: one value for each of the equal periods that follow time 0."""

    period: float
    values: np.ndarray

    def shifts(self) -> Iterator[tuple[float, float]]:
        """When each period ends, and its value. The last positive value then holds for ever."""
        for k, value in enumerate(self.values.tolist(), start=1):
            yield k * self.period, value
        yield math.inf, self._overtime

    def area(self, times: np.ndarray) -> np.ndarray:
        """The integral from 0 to each time."""
        edges = self.period * np.arange(len(self._areas))
        after = np.maximum(times - edges[-1], 0)
        return np.interp(times, edges, self._areas) + after * self._overtime

    def time_of(self, areas: np.ndarray) -> np.ndarray:
        """Invert `area` for sorted areas, leaving out those beyond the last period."""
        areas = areas[areas < self._areas[-1]]
        step = self._areas.searchsorted(areas, "right") - 1
        within = np.minimum((areas - self._areas[step]) / (self.values[step] * self.period), 1)
        return (step + within) * self.period

    @cached_property
    def _areas(self) -> np.ndarray:
        return np.concatenate(([0.0], np.cumsum(self.values * self.period)))

    @cached_property
    def _overtime(self) -> float:
        return float(np.append(0, self.values[self.values > 0])[-1])


@dataclass(eq=False)
class Day:
    """The model starts empty, arrivals stop at `closing`, and those inside are then served.

    Recorded `arrival_times` are sorted, and job k was row `rows[k]` of the log. `classes` and
    the `service_times` of each station follow the same order. `jobs` is the expected number of
    arrivals. `notes` say what looks wrong in the log, and where its origin is.
    """

    jobs: float
    closing: float | None = None
    period: float | None = None
    rates: Steps | None = None
    servers: Steps | None = None
    arrival_times: np.ndarray | None = None
    rows: np.ndarray | None = None
    classes: np.ndarray | None = None
    service_times: dict[int, np.ndarray] = field(default_factory=dict)
    in_seconds: bool = False
    notes: tuple[str, ...] = ()

    @property
    def opening(self) -> float:
        """When the averages begin. A log's own clock may start long before its first job."""
        times = self.arrival_times
        return 0.0 if times is None else float(times[0])

    def rescale_arrivals(self, times: np.ndarray) -> np.ndarray:
        """Give a stream of rate 1 the day's varying rate, if it has one, and end it at closing."""
        if self.rates:
            times = self.rates.time_of(times)
        return times if self.closing is None else times[times <= self.closing]

    def set_schedules(self, arrival_rate: object, servers: object, period: object) -> None:
        """Read these options of `simulate`."""
        rates = None if callable(arrival_rate) else _schedule(arrival_rate, "arrival_rate", _rate)
        staff = _schedule(servers, "servers", read_count)
        if staff and not any(staff):
            raise ModelError("servers is 0 in every period, so nobody would be served.")
        if rates and staff and len(rates) != len(staff):
            raise ModelError(
                f"arrival_rate and servers have {len(rates)} and {len(staff)} entries. Give both "
                "one for each period."
            )
        if listed := rates or staff:  # The lists are repeated until the day ends.
            self.period, count = self._periods(period, len(listed))
            self.rates = Steps(self.period, np.resize(rates, count)) if rates else None
            self.servers = Steps(self.period, np.resize(staff, count)) if staff else None
        if callable(arrival_rate):
            if self.closing is None:
                raise ModelError("A rate that is a function of time needs an end: give until.")
            self.rates = _sampled(arrival_rate, self.closing)
        if self.rates:
            self.jobs = min(self.jobs, float(self.rates.area(np.array(self.closing))))

    def _periods(self, period: object, listed: int) -> tuple[float, int]:
        """The length and number of the periods. Without `until` or a log, they set `closing`."""
        if period is not None:
            length = read_time(period, "The period")
        elif self.closing is not None:
            length = self.closing / listed
        else:
            raise ModelError(
                "Say how long each entry of the list lasts, in the unit of the rates: period=60 "
                "for hours if the rates are per minute."
            )
        if self.closing is None and self.arrival_times is not None:
            # A recorded job that comes just as a period ends belongs to the next one.
            count = self.arrival_times[-1] // length + 1
        else:
            self.closing = self.closing or listed * length
            count = self.closing / length - 1e-9
        if count > MAX_PERIODS:
            raise TooLargeError(
                f"The run would last {count:.3g} periods, and the limit is {MAX_PERIODS:,}. Is "
                "period in the same unit as the other times? If the log's clock started long "
                "before its first arrival, give the start of the first period as origin."
            )
        return length, max(listed, math.ceil(count))


def read_time(value: object, what: str) -> float:
    """Read a positive length of time, such as `until` or `period`."""
    time = read_rate(value, what)
    if is_symbolic(time):
        raise ModelError(f"{what} is {time}. Give a number.")
    return float(time)


def _schedule(given: object, what: str, read: Callable[[object, str], float]) -> list[float] | None:
    if given is None:
        return None
    if not is_sequence(given) or not (values := read_list(given, what)):
        raise ModelError(
            f"{what} is {shorten(given)}. Give a list with an entry for each period; for one "
            f"that never changes, use model.replace({what}=...)."
        )
    return [float(read(value, f"{what}[{k}]")) for k, value in enumerate(values)]


def _rate(value: object, what: str) -> float:
    rate = read_rate(value, what, may_be_zero=True)
    return 0.0 if rate == 0 else read_time(rate, what)


def _sampled(function: Callable[[float], object], closing: float) -> Steps:
    """Evaluate the function at the middle of many short steps, one or more per expected job."""

    def rate_at(time: float) -> float:
        what = f"The arrival rate at time {time:g}"
        try:
            value = function(time)
        except Exception as error:
            raise ModelError(
                f"{what} could not be computed ({type(error).__name__}: {error}). The function "
                "must take a time and return the rate then."
            ) from error
        return _rate(value, what)

    def steps(count: int) -> Steps:
        length = closing / count
        return Steps(length, np.array([rate_at((k + 0.5) * length) for k in range(count)], float))

    rough = steps(_MIN_SAMPLES)
    jobs = float(rough.area(np.array(closing)))
    return steps(min(int(jobs), MAX_PERIODS)) if _MIN_SAMPLES < jobs < 1e8 else rough
