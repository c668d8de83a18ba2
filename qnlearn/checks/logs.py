"""What a log says about its rates and variability, and which model to try."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from qnlearn._hook import Displayable
from qnlearn.checks.poisson import MIN_EVENTS, centred_ranks, poisson_stream
from qnlearn.checks.significance import DEFAULT_LEVEL, read_level
from qnlearn.models import MG1, GGc, MMc, ModelError
from qnlearn.models.fitted_distributions import shape
from qnlearn.models.records import Times, read_durations
from qnlearn.models.records.arrivals import read_arrivals
from qnlearn.models.records.units import mismatch_notes

_NEARLY_EXPONENTIAL = (0.8, 1.25)
_MIN_VALUES_FOR_DRIFT = 50


@dataclass(frozen=True, repr=False, eq=False)
class LogDescription(Displayable):
    """The rates and variability of a log, as `describe_log` returns them.

    Attributes
    ----------
    times : numpy.ndarray
        The arrival times, sorted.
    services : numpy.ndarray or None
        The service times, in the order given.
    in_seconds : bool
        Whether the arrival times had a unit, and were converted to seconds.
    steady : bool or None
        Whether the arrival rate stays the same. None if 50 arrivals or fewer leave it open.
    poisson : bool or None
        Whether the stream is steady and passes `checks.poisson_stream`. None if it may be steady
        but has fewer than 200 arrivals.
    service_drifts : bool or None
        Whether the service times change as time goes on. None for a separate sample of service
        times, or for fewer than 50.
    has_holes : bool
        Whether a note names long gaps or closed hours.
    has_closed_hours : bool
        Whether nothing arrives in the same hours of every day or week.
    notes : tuple of str
        What looks wrong in the log, and what to do about it. A replay gives the same notes.

    Examples
    --------
    >>> import qnlearn as qn
    >>> log = qn.describe_log([0, 2, 4, 6], [1, 1, 1, 5])
    >>> log.arrival_rate, log.service_scv, log.fewest_servers
    (0.5, 0.75, 2)
    """

    times: np.ndarray
    services: np.ndarray | None
    in_seconds: bool
    steady: bool | None
    poisson: bool | None
    service_drifts: bool | None
    has_holes: bool
    notes: tuple[str, ...]
    has_closed_hours: bool = False

    @property
    def arrival_rate(self) -> float:
        """λ: one over the mean time between arrivals."""
        return float((len(self.times) - 1) / (self.times[-1] - self.times[0]))

    @property
    def gap_scv(self) -> float:
        """The squared coefficient of variation (SCV) of the times between arrivals."""
        return float(np.diff(self.times).var() * self.arrival_rate**2)

    @property
    def mean_service_time(self) -> float:
        """S: the mean of the service times."""
        return float(self._services().mean())

    @property
    def service_scv(self) -> float:
        """The squared coefficient of variation (SCV) of the service times."""
        return float(self._services().var() / self.mean_service_time**2)

    @property
    def offered_load(self) -> float:
        """λS: how many servers the work keeps busy on average."""
        return self.arrival_rate * self.mean_service_time

    @property
    def fewest_servers(self) -> int:
        """The least number of servers above the offered load."""
        return math.floor(round(self.offered_load, 9)) + 1

    def model(self, servers: int) -> MMc | MG1 | GGc:
        """Build the queue that `advice` names, with the log's rates and distributions.

        Parameters
        ----------
        servers : int
            The number of servers.

        Returns
        -------
        MMc, MG1 or GGc
            `MMc` if the stream is Poisson and the service SCV lies from 0.8 to 1.25. Otherwise
            `MG1` for a Poisson stream and one server, and `GGc` for the rest.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.describe_log([0, 2, 4, 6], [1, 1, 1, 5]).model(2).servers
        2
        """
        rates = self.arrival_rate, 1 / self.mean_service_time
        if self.poisson and self._nearly_exponential:
            return MMc(*rates, servers)
        if self.poisson and servers == 1:
            return MG1(*rates, shape(self.services))
        gaps = shape(scv=1) if self.poisson else shape(np.diff(self.times))
        return GGc(*rates, servers, gaps, shape(self.services))

    @property
    def advice(self) -> str:
        """Which model to try, and how far to trust it."""
        if self.services is None:
            return "Give the service times too, to learn which model to try."
        if self.has_closed_hours:
            return (
                "First look into the long gaps named below: the service seems to close. If it "
                "does, the rate and load above are too low. Describe the open hours by themselves."
            )
        if self.steady is False:
            return (
                "Replay the log: its rate changes, so G/G/c with the average rate will probably "
                "underestimate the waiting time. To use a formula, split the log into periods in "
                "which the rate is constant."
            )
        if self.poisson and self._nearly_exponential:
            model = "Try M/M/c (Erlang C), with qn.solve."
        elif self.poisson:
            model = "Try M/G/1, with qn.solve; for more servers M/G/c, with qn.approximate."
        else:
            model = "Try G/G/c (Allen–Cunneen), with qn.approximate."
        if self.has_holes:  # The test of a steady rate uses ranks, so it misses a few long gaps.
            model = (
                "First look into the long gaps named below. If they are closing times, the rate "
                f"and load above are too low, and no model fits. If they are not: {model}"
            )
        if self.service_drifts:
            return f"{model} The service times drift, which it ignores, so trust a replay more."
        if self.poisson is None:
            return f"{model} So short a log gives only rough figures: collect more if you can."
        return f"{model} Then check it by replaying the log."

    @property
    def _nearly_exponential(self) -> bool:
        return _NEARLY_EXPONENTIAL[0] <= self.service_scv <= _NEARLY_EXPONENTIAL[1]

    def _services(self) -> np.ndarray:
        if self.services is None:
            raise ModelError("This needs service times: qn.describe_log(arrivals, service_times).")
        return self.services


def describe_log(
    arrival_times: Times, service_times: Times | None = None, *, level: float = DEFAULT_LEVEL
) -> LogDescription:
    """Estimate a log's rates and variability, test its arrivals, and say which model to try.

    Parameters
    ----------
    arrival_times : list, array or pandas column
        Numbers, timestamps, or text such as "2024-03-01 14:05:30", "20240301_140530" or
        "14:05:30". They may be in any order, and may have ties. All but numbers become seconds.
    service_times : list, array or pandas column, optional
        Numbers in the same unit, timedeltas, or text such as "0:01:30". Give one for each arrival,
        or a separate sample of another length.
    level : float
        The chance that each of the two tests rejects a steady Poisson stream.

    Returns
    -------
    LogDescription
        The figures, advice on which model to try, and notes on what looks wrong in the log.

    Raises
    ------
    ModelError
        If a row is missing, unreadable or impossible. The message names the row.

    Notes
    -----
    The test of a steady rate compares the ranks of the gaps between parts of the log
    (Kruskal–Wallis): ten long parts for a trend, and parts of 25 gaps for a cycle. Independent
    gaps pass, however variable they are. Bursts of many arrivals do not.

    If the times were rounded and so have ties, the tests see each time at a random place within
    its step, and leave out the first and last step. The rate and the SCV use the times as given.

    A gap is long if it is over 20 times the mean of the others, and over 20 times the mean of its
    20 neighbours on the busier side. Closed hours are an eighth or more of every day or week in
    which nothing arrives, where chance would explain that less than once in 100,000 logs.

    Examples
    --------
    >>> import qnlearn as qn
    >>> log = qn.describe_log(["09:00:00", "09:00:40", "09:01:40"], ["0:00:20"] * 3)
    >>> log.arrival_rate, log.offered_load
    (0.02, 0.4)
    """
    level, arrivals = read_level(level), read_arrivals(arrival_times)
    times = arrivals.times
    if times[0] == times[-1]:
        raise ModelError("A rate needs arrivals at two different times at least.")
    smooth = _remove_rounding(times, arrivals.resolution)
    has_closed_hours = arrivals.closed_hours is not None
    rate_changes = has_closed_hours or drifts(np.diff(smooth), level)
    poisson = None
    if rate_changes:
        poisson = False
    elif len(smooth) >= MIN_EVENTS:
        poisson = poisson_stream(smooth, level=level).holds

    notes = arrivals.notes
    durations = services = service_drifts = None
    if service_times is not None:
        durations = read_durations(service_times, "service_times")
        services = durations.values
        if not services.any():
            raise ModelError("Every service time is 0. Is the clock too coarse to measure them?")
        if len(services) == len(times):
            service_drifts = drifts(services[arrivals.order], level)
        else:
            notes.append(
                f"The {len(services):,} service times are taken as a separate sample, since "
                f"there are {len(times):,} arrivals."
            )
    return LogDescription(
        times=times,
        services=services,
        in_seconds=arrivals.column.in_seconds,
        steady=None if rate_changes is None else not rate_changes,
        poisson=poisson,
        service_drifts=service_drifts,
        has_holes=has_closed_hours or arrivals.long_gaps.size > 0,
        has_closed_hours=has_closed_hours,
        notes=(*notes, *mismatch_notes(arrivals, durations)),
    )


def drifts(values: np.ndarray, level: float) -> bool | None:
    """Kruskal–Wallis: are some parts of a sequence higher than others? None if it is too short.

    The test compares ranks, so independent values from any one distribution pass it, however
    variable they are. It runs on ten long parts, which show a trend, and on parts of 25 values,
    which show a cycle that the long parts average away.
    """
    if len(values) < _MIN_VALUES_FOR_DRIFT:
        return None
    ranks = centred_ranks(values)
    if not ranks.any():
        return False
    for count in (10, len(ranks) // 25):
        part = (np.arange(len(ranks), dtype=np.int64) * count // len(ranks)).astype(np.intp)
        statistic = np.sum(np.bincount(part, ranks) ** 2 / np.bincount(part))
        if stats.chi2.sf(statistic / ranks.var(ddof=1), count - 1) < level / 2:
            return True
    return False


def _remove_rounding(times: np.ndarray, step: float) -> np.ndarray:
    """Move each time to a random place in its step: a rounded Poisson stream is Poisson again."""
    if not step:
        return times
    times = times[(times > times[0]) & (times < times[-1])]  # The outer steps are incomplete.
    return np.sort(times + step * np.random.default_rng(0).random(len(times)))
