"""Per-job records at one station, and the waiting times by period of arrival."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import ModelError, TooLargeError
from qnlearn.models.values import is_real_number, shorten
from qnlearn.simulation.batch_means import (
    Estimate,
    Ratio,
    as_estimate,
    read_confidence,
    require_measure,
)
from qnlearn.simulation.events import ABANDONED, LOST, Events

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

MAX_PERIODS_SHOWN = 10_000


@dataclass(frozen=True, repr=False, eq=False)
class Jobs(Displayable):
    """A record of each job's visit to one station, from `Simulation.jobs`.

    Each array has an entry for every job: in the order of a replayed log, or else of arrival.

    Attributes
    ----------
    arrival_time, departure_time : ndarray
        When the job reached the station, and when it left.
    waiting_time, service_time, response_time : ndarray
        The first two add up to the third. They are NaN for a lost job.
    waited : ndarray of bool
        Whether the job had to wait for a server, or to share one, when it arrived.
    outcome : ndarray of str
        "served", "lost" or "abandoned".
    job_class, replication : ndarray of int
        The index of the job's class, and of its run.

    Examples
    --------
    >>> import qnlearn as qn
    >>> queue = qn.MM1K(1, 1, capacity=2)
    >>> jobs = qn.simulate(queue, arrival_times=[0, 1, 2], service_times=[4, 2, 1]).jobs()
    >>> jobs.waiting_time.tolist(), jobs.outcome.tolist()
    ([0.0, 3.0, nan], ['served', 'served', 'lost'])
    """

    arrival_time: np.ndarray
    waiting_time: np.ndarray
    service_time: np.ndarray
    response_time: np.ndarray
    departure_time: np.ndarray
    waited: np.ndarray
    outcome: np.ndarray
    job_class: np.ndarray
    replication: np.ndarray

    def __len__(self) -> int:
        return len(self.arrival_time)

    def to_frame(self) -> "pd.DataFrame":
        """A table with a row for each job, and a column for each attribute.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run.jobs().to_frame()["waiting_time"].tolist()
        [0.0, 3.0, 4.0]
        """
        import pandas as pd

        return pd.DataFrame(vars(self)).rename_axis("job")

    @classmethod
    def _of(cls, ends: Events, rows: np.ndarray | None, replication: int) -> "Jobs":
        """From the moves that end visits. Job k was row `rows[k]` of a record, if there is one."""
        if ends.job is None:
            order = np.lexsort((ends.started, ends.arrived))
        else:
            order = np.argsort(ends.job if rows is None else rows[ends.job], kind="stable")
        ends = ends.select(order)
        is_lost = ends.target == LOST
        outcome = np.empty(len(order), dtype=object)
        outcome.fill("served")
        outcome[is_lost], outcome[ends.target == ABANDONED] = "lost", "abandoned"
        return cls(
            arrival_time=ends.arrived,
            waiting_time=np.where(is_lost, np.nan, ends.started - ends.arrived),
            service_time=np.where(is_lost, np.nan, ends.time - ends.started),
            response_time=np.where(is_lost, np.nan, ends.time - ends.arrived),
            departure_time=ends.time,
            waited=ends.waited(),
            outcome=outcome,
            job_class=np.zeros(len(order), int) if ends.job_class is None else ends.job_class,
            replication=np.full(len(order), replication),
        )

    @classmethod
    def _join(cls, parts: Sequence["Jobs"]) -> "Jobs":
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


class ByPeriod(Displayable):
    """The jobs of a run, grouped by the period in which they arrived. See `Simulation.by_period`.

    Each array has an entry for every period. A mean or share is NaN if no job arrived then.
    It shows as a plot and a table.

    Attributes
    ----------
    start : ndarray
        When each period begins.
    length, end : float
        The length of a period, and when the last one ends.
    arrivals : ndarray
        The number of jobs per replication, lost ones included.
    mean_waiting_time, mean_response_time, wait_probability : ndarray
        Over the jobs that were admitted.
    loss_probability, abandonment_probability : ndarray
        As shares of all arrivals.

    Examples
    --------
    >>> import qnlearn as qn
    >>> run = qn.simulate(qn.MM1(1, 1), arrival_times=[0, 1, 12], service_times=[4, 2, 1])
    >>> periods = run.by_period(10)
    >>> periods.arrivals, periods.mean_waiting_time
    (array([2., 1.]), array([1.5, 0. ]))
    """

    arrivals: np.ndarray
    mean_waiting_time: np.ndarray
    mean_response_time: np.ndarray
    wait_probability: np.ndarray
    loss_probability: np.ndarray
    abandonment_probability: np.ndarray

    def __init__(
        self, jobs: Jobs, length: float, span: tuple[float, float], replications: int
    ) -> None:
        first = math.floor(span[0] / length)
        count = max(1, math.ceil(span[1] / length - 1e-9) - first)
        if count > MAX_PERIODS_SHOWN:
            raise TooLargeError(
                f"That makes {count:,} periods, and the limit is {MAX_PERIODS_SHOWN:,}. Give "
                "a longer period, in the unit of the run's own times."
            )
        self.length, self.end, self.replications = length, span[1], replications
        self.start = (first + np.arange(count, dtype=float)) * length
        period = (jobs.arrival_time // length - first).clip(0, count - 1).astype(np.intp)
        admitted = ~np.isnan(jobs.waiting_time)
        self._period, self._waits = period[admitted], jobs.waiting_time[admitted]

        def total(values: np.ndarray | None) -> np.ndarray:
            cells = jobs.replication * count + period
            return np.bincount(cells, values, replications * count).reshape(-1, count)

        arrived, joined = total(None), total(admitted)
        self._ratios = {
            "arrivals": Ratio(arrived, np.ones(arrived.shape)),
            "mean_waiting_time": Ratio(total(np.nan_to_num(jobs.waiting_time)), joined),
            "mean_response_time": Ratio(total(np.nan_to_num(jobs.response_time)), joined),
            "wait_probability": Ratio(total(jobs.waited), joined),
            "loss_probability": Ratio(arrived - joined, arrived),
            "abandonment_probability": Ratio(total(jobs.outcome == "abandoned"), arrived),
        }
        vars(self).update({name: ratio.estimate for name, ratio in self._ratios.items()})

    def waiting_time_cdf(self, time: "ArrayLike") -> np.ndarray:
        """The share of each period's jobs that waited no longer than `time`.

        Parameters
        ----------
        time : float or array

        Returns
        -------
        ndarray
            The first axis is the period.

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run.by_period(2).waiting_time_cdf(1)
        array([0.5, 0. ])
        """
        return np.array([empirical_cdf(waits, time) for waits in self._waits_by_period])

    def waiting_time_quantile(self, probability: "ArrayLike") -> np.ndarray:
        """The wait that this share of each period's jobs did not exceed.

        Parameters
        ----------
        probability : float or array
            From 0 to 1.

        Returns
        -------
        ndarray
            The first axis is the period.

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run.by_period(2).waiting_time_quantile(0.9)
        array([3., 4.])
        """
        return np.array([empirical_quantile(waits, probability) for waits in self._waits_by_period])

    def interval(self, measure: str, confidence: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """A confidence interval for each period, from the differences between replications.

        Parameters
        ----------
        measure : str
            The name of one of the arrays, such as "mean_waiting_time".
        confidence : float

        Returns
        -------
        low, high : ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> days = qn.simulate(qn.MM1(1, 5), arrival_rate=[1, 3], period=10, replications=50)
        >>> low, high = days.by_period().interval("arrivals")
        >>> bool(high[0] < 20 < low[1])
        True
        """
        require_measure(measure, list(self._ratios))
        if self.replications < 2:
            raise ModelError("An interval needs at least two runs. Simulate with replications=100.")
        low, high = self._ratios[measure].interval(measure, read_confidence(confidence))
        return low, high

    def to_frame(self) -> "pd.DataFrame":
        """A table with a row for each period, and a column for each measure.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run.by_period(2).to_frame()["arrivals"].to_dict()
        {0.0: 2.0, 2.0: 1.0}
        """
        import pandas as pd

        columns = {name: getattr(self, name) for name in self._ratios}
        return pd.DataFrame(columns, index=pd.Index(self.start, name="start"))

    @cached_property
    def _waits_by_period(self) -> list[np.ndarray]:
        order = np.argsort(self._period, kind="stable")
        ends = self._period[order].searchsorted(np.arange(1, len(self.start)))
        return np.split(self._waits[order], ends)


def empirical_cdf(values: np.ndarray, time: "ArrayLike") -> Estimate:
    """The share of the values that are at most `time`, which may be an array."""
    times = _numbers(time)
    if np.isnan(times).any():
        raise ModelError(f"The time is {shorten(time)}. Give a number, or an array of numbers.")
    counts = np.sort(values).searchsorted(times, "right")
    return as_estimate(counts / len(values) if len(values) else np.full(times.shape, np.nan))


def empirical_quantile(values: np.ndarray, probability: "ArrayLike") -> Estimate:
    """The least of the values that this share of them do not exceed."""
    shares = _numbers(probability)
    if not ((shares >= 0) & (shares <= 1)).all():
        raise ModelError(
            f"The probability is {shorten(probability)}. Give a share from 0 to 1, such as 0.95."
        )
    if not len(values):
        return as_estimate(np.full(shares.shape, np.nan))
    return as_estimate(np.quantile(values, shares, method="inverted_cdf"))


def _numbers(given: object) -> np.ndarray:
    """The numbers as an array, or NaN if anything else is among them."""
    entries = np.asarray(given, dtype=object)
    has_unit = getattr(given, "dtype", entries.dtype).kind in "mM"  # It is lost in `entries`.
    if has_unit or not all(map(is_real_number, entries.flat)):
        return np.array(np.nan)
    return entries.astype(float)
