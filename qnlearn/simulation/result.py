"""What `simulate` returns: estimates, their confidence intervals, and the jobs one by one."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from qnlearn.models import ModelError, TooLargeError, UnstableError
from qnlearn.models.values import shorten
from qnlearn.results import Result
from qnlearn.results.result import read_state, station_index
from qnlearn.simulation import diagnostics
from qnlearn.simulation.batch_means import (
    Estimate,
    Ratio,
    as_estimate,
    at_batch_edges,
    read_confidence,
    require_measure,
)
from qnlearn.simulation.day import read_time
from qnlearn.simulation.engines import moves
from qnlearn.simulation.estimators import ratios
from qnlearn.simulation.events import OUTSIDE, Events
from qnlearn.simulation.jobs import ByPeriod, Jobs, empirical_cdf, empirical_quantile
from qnlearn.simulation.meter import Total, completions_in
from qnlearn.simulation.occupancy import Occupancy, holding_times, pooled_holding_times
from qnlearn.simulation.plan import Plan
from qnlearn.simulation.recording import MAX_RECORDED, Recording, SamplePath

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_MARGINAL = 10**6

Statistic = Callable[[np.ndarray, "ArrayLike"], Estimate]


class Simulation(Result):
    """One run of a model. It has the measures of every `Result`, as estimates.

    `interval` gives their confidence intervals. `jobs`, `by_period`, `service_level` and the
    distributions of the times work on any run, which is repeated from its seed if necessary.
    `path` and the methods that list times need ``record=True``. All but `path` leave out the
    warm-up.

    A job's waiting time is its response time less its own service time, so it includes time lost
    to processor sharing or preemption. With abandonment, the mean times count every arrival, and
    `throughput` and `completions` count only the jobs that were served. `probability`, `marginal`
    and `path` count all classes together.

    Attributes
    ----------
    seed : int
        The seed that repeats this run.
    completions : int
        The services completed, the warm-up included.
    duration, warmup_time : float
        The model's clock at the end of the run, and at the end of the warm-up.
    has_steady_state : bool
        False for an overloaded model, a replay or a day. Its averages describe only this run.

    Examples
    --------
    >>> import qnlearn as qn
    >>> run = qn.simulate(qn.tandem(1, {"cut": 2, "pack": 5}), record=True)
    >>> run.utilization.round(1)
    array([0.5, 0.2])
    >>> round(run.probability((0, 0)), 1)
    0.4
    >>> round(run.response_times("pack").mean().item(), 2)
    0.25
    """

    method = "simulation"
    _run_count = 1

    def __init__(
        self,
        plan: Plan,
        edges: np.ndarray,
        totals: np.ndarray,
        events: Events | None,
        stop_reason: str,
        progress: bool | None,
    ) -> None:
        """`totals` are the meter's readings at the `edges` of the cells after the warm-up."""
        self.model, self.seed, self.completions = plan.model, plan.seed, completions_in(totals[-1])
        # In a timed run the edges are exact, and the meter's clock has rounding errors.
        clock = edges.astype(float) if plan.is_timed else totals[:, Total.CLOCK, 0]
        self.warmup_time, self.duration = clock[[0, -1]].tolist()
        self._is_overloaded = bool(plan.overloaded)
        self.has_steady_state = not (plan.overloaded or plan.day)
        self._plan, self._stop_reason, self._edges = plan, stop_reason, edges
        self._totals_at_edges, self._events, self._progress = totals, events, progress
        self._recording = None if events is None else Recording(plan, events, at_batch_edges(edges))
        self._listed_jobs: dict[int, Jobs] = {}
        self._estimate()

    def _estimate(self) -> None:
        for name, ratio in ratios(self._plan, self._batches).items():
            setattr(self, name, as_estimate(ratio.estimate))

    # The rest is worked out when it is first needed, since there may be thousands of replications.

    @property
    def _cells(self) -> np.ndarray:
        return np.diff(self._totals_at_edges, axis=0)

    @property
    def _batches(self) -> np.ndarray:
        return np.diff(at_batch_edges(self._totals_at_edges), axis=0)

    @cached_property
    def _ratios(self) -> dict[str, Ratio]:
        return ratios(self._plan, self._batches)

    @cached_property
    def _occupancy(self) -> Occupancy:
        plan, edges = self._plan, at_batch_edges(self._edges)
        durations = np.ones(2) if plan.is_idle else self._batches[:, Total.CLOCK, 0]
        times = partial(holding_times, plan, edges, self._events, self._progress)
        return Occupancy(plan, durations, times)

    # Confidence intervals, and reasons to doubt them

    def interval(
        self,
        measure: str,
        confidence: float = 0.95,
        *,
        state: int | Sequence[int] | None = None,
        station: int | str | None = None,
    ) -> tuple[Estimate, Estimate]:
        """A confidence interval for a measure.

        It comes from the differences between 20 batches of the run, or between replications. It
        gives a warning if the run is `too_short`, or if most batches never saw the event.

        Parameters
        ----------
        measure : str
            One of `measures`, or "probability", or "marginal".
        confidence : float
            The probability that such an interval covers the exact value.
        state : int or tuple of int, optional
            The state whose "probability" is meant.
        station : int or str, optional
            Gives one station's interval. In a network, "marginal" needs it.

        Returns
        -------
        low, high : float or ndarray
            Arrays where the measure is an array.

        Raises
        ------
        ModelError
            If there is no steady state, unless there are replications.

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2))
        >>> low, high = run.interval("probability", state=0)
        >>> low < 0.5 < high
        True
        """
        confidence, ratio = read_confidence(confidence), self._ratio(measure, state, station)
        if reason := self._why_no_interval():
            raise (UnstableError if self._is_overloaded else ModelError)(reason)
        too_rare = diagnostics.why_too_rare(self._plan, measure, ratio)
        if doubt := self._why_unreliable or self._why_too_short or too_rare:
            # No file and line: in a notebook they would be a temporary file's.
            warnings.warn_explicit(doubt, diagnostics.ShortRunWarning, "qnlearn", 0, registry={})
        low, high = ratio.interval(measure, confidence)
        return as_estimate(low), as_estimate(high)

    @property
    def too_short(self) -> bool:
        """Whether a station served too few jobs, or its queue changed too slowly to average out."""
        return bool(self._why_too_short)

    @property
    def stopped_early(self) -> bool:
        """Whether the run was interrupted, or reached a limit on its memory."""
        return bool(self._stop_reason)

    @property
    def notes(self) -> list[str]:
        """Every reason to doubt the estimates, in words."""
        plan, notes = self._plan, []
        if self._stop_reason:
            notes.append(
                f"The run stopped after {self.completions:,} completions: {self._stop_reason}."
            )
        if plan.overloaded:
            notes.append(diagnostics.why_no_steady_state(plan, isinstance(self, Replications)))
        notes += filter(None, [self._why_unreliable, self._why_too_short])
        if plan.day:
            notes += plan.day.notes
        if plan.is_idle:
            notes.append("This model never holds a job, so nothing happens.")
        return notes

    def _why_no_interval(self) -> str:
        return diagnostics.why_no_steady_state(self._plan)

    @cached_property
    def _why_unreliable(self) -> str:
        return diagnostics.why_unreliable(self._plan, self.duration)

    @cached_property
    def _why_too_short(self) -> str:
        return diagnostics.why_too_short(self._plan, self._cells)

    def _ratio(self, measure: str, state: object, station: int | str | None) -> Ratio:
        require_measure(measure, [*self._ratios, "probability", "marginal"])
        if measure == "probability":
            if state is None:
                example = (0,) * self._plan.station_count if self._plan.is_network else 0
                raise ModelError(
                    f'Say which state, as in interval("probability", state={shorten(example)}).'
                )
            return self._occupancy.probability(read_state(state, self.model))
        if state is not None:
            raise ModelError(f'{measure} has no state. Leave it out, or ask for "probability".')
        if measure == "marginal":
            return self._marginal_ratio(station_index(self.model, station), None)
        ratio = self._ratios[measure]
        if station is None:
            return ratio
        index = station_index(self.model, station)
        if not self._plan.is_network:
            return ratio
        if ratio.estimate.shape != np.shape(self.throughput):
            raise ModelError(f"{measure} belongs to the whole network. Leave out the station.")
        return ratio.column(index)

    # The distribution of the state

    def _state_probability(self, state: tuple[int, ...]) -> float:
        return float(self._occupancy.probability(state).estimate)

    def _marginal_probabilities(self, station: int, up_to: int | None) -> np.ndarray:
        return self._marginal_ratio(station, up_to).estimate

    def _marginal_ratio(self, station: int, up_to: int | None) -> Ratio:
        if up_to is not None and up_to > MAX_MARGINAL:
            raise TooLargeError(f"up_to may be {MAX_MARGINAL:,}. Give a smaller one.")
        plan, ratio = self._plan, self._occupancy.marginal(station)
        if up_to is None:
            if plan.has_only_closed_jobs:
                up_to = plan.population
            elif plan.capacity <= MAX_MARGINAL:
                up_to = int(plan.capacity)
            else:
                return ratio
        times = ratio.numerator[:, : up_to + 1]
        return Ratio(np.pad(times, [(0, 0), (0, up_to + 1 - times.shape[1])]), ratio.denominator)

    # Per-job records, and the distributions of the times

    def jobs(self, station: int | str | None = None) -> Jobs:
        """A record of each visit to a station that ended after the warm-up.

        Parameters
        ----------
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        Jobs

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run.jobs().waiting_time
        array([0., 3., 4.])
        """
        plan, index = self._plan, station_index(self.model, station)
        if index not in self._listed_jobs:
            self._require_few_jobs()
            recording = self._recording or Recording(
                plan, Events.join(list(moves(plan, self._edges[-1]))), self._edges
            )
            ends = recording.events.select(recording.visit_ends(index))
            rows = plan.day.rows if plan.day else None
            self._listed_jobs[index] = Jobs._of(ends, rows, plan.replication)
        return self._listed_jobs[index]

    def by_period(self, length: float | None = None, station: int | str | None = None) -> ByPeriod:
        """The waiting times of the jobs that arrived in each period, all classes together.

        Parameters
        ----------
        length : float, optional
            The length of a period. By default, the `period` that was given to `simulate`.
        station : int or str, optional

        Returns
        -------
        ByPeriod

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run.by_period(2).mean_waiting_time
        array([1.5, 4. ])
        """
        day = self._plan.day
        if length is None:
            if not (day and day.period):
                raise ModelError(
                    "Say how long a period is, in the run's unit of time: by_period(60)."
                )
            length = day.period
        length, jobs = read_time(length, "The period"), self.jobs(station)
        first = min(self.warmup_time, jobs.arrival_time.min(initial=np.inf))
        last = (jobs.arrival_time.max(initial=first) // length + 1) * length
        if day and day.closing and not self._plan.is_network:
            last = day.closing
        return ByPeriod(jobs, length, (first, last), self._run_count)

    def waiting_time_cdf(self, time: "ArrayLike", station: int | str | None = None) -> Estimate:
        """The share of the admitted jobs that waited no longer than `time`.

        Parameters
        ----------
        time : float or array
        station : int or str, optional

        Returns
        -------
        float or ndarray
            With classes, the first axis is the class.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.simulate(qn.MM1(1, 2)).waiting_time_cdf([0, 1]).round(1)
        array([0.5, 0.8])
        """
        return self._of_times(empirical_cdf, "waiting_time", time, station)

    def waiting_time_quantile(
        self, probability: "ArrayLike", station: int | str | None = None
    ) -> Estimate:
        """The waiting time that this share of the admitted jobs did not exceed.

        Parameters
        ----------
        probability : float or array
            From 0 to 1.
        station : int or str, optional

        Returns
        -------
        float or ndarray
            With classes, the first axis is the class.

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run.waiting_time_quantile(0.5)
        3.0
        """
        return self._of_times(empirical_quantile, "waiting_time", probability, station)

    def response_time_cdf(self, time: "ArrayLike", station: int | str | None = None) -> Estimate:
        """The share of the admitted jobs whose response time was at most `time`.

        Parameters
        ----------
        time : float or array
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        float or ndarray
            With classes, the first axis is the class.

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run.response_time_cdf([3, 5])
        array([0., 1.])
        """
        return self._of_times(empirical_cdf, "response_time", time, station)

    def response_time_quantile(
        self, probability: "ArrayLike", station: int | str | None = None
    ) -> Estimate:
        """The response time that this share of the admitted jobs did not exceed.

        Parameters
        ----------
        probability : float or array
            From 0 to 1.
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        float or ndarray
            With classes, the first axis is the class.

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run.response_time_quantile(0.5)
        5.0
        """
        return self._of_times(empirical_quantile, "response_time", probability, station)

    def service_level(self, time: "ArrayLike", station: int | str | None = None) -> Estimate:
        """The share of all arrivals that were served after a wait of at most `time`.

        It differs from `waiting_time_cdf` only if jobs are lost or give up.

        Parameters
        ----------
        time : float or array
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        float or ndarray
            With classes, the first axis is the class.

        Examples
        --------
        >>> import qnlearn as qn
        >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> round(run.service_level(3), 2)
        0.67
        """
        jobs = self.jobs(station)
        waits = np.where(jobs.outcome == "served", jobs.waiting_time, np.nan)
        return self._by_class(lambda chosen: empirical_cdf(waits[chosen], time), jobs)

    def _of_times(
        self, statistic: Statistic, column: str, at: "ArrayLike", station: int | str | None
    ) -> Estimate:
        jobs = self.jobs(station)
        times = getattr(jobs, column)
        return self._by_class(lambda chosen: statistic(times[chosen & ~np.isnan(times)], at), jobs)

    def _by_class(self, statistic: Callable[[np.ndarray], Estimate], jobs: Jobs) -> Estimate:
        if not self._plan.class_count:
            return statistic(np.ones(len(jobs), dtype=bool))
        return np.array([statistic(jobs.job_class == c) for c in range(self._plan.class_count)])

    def _require_few_jobs(self) -> None:
        if self.completions > MAX_RECORDED and not self._plan.day:
            raise TooLargeError(
                f"Jobs can be listed for a run of {MAX_RECORDED:,} completions, and this one has "
                f"{self.completions:,}. Simulate fewer."
            )

    # What record=True keeps

    @property
    def path(self) -> SamplePath:
        """The state over time, from time 0."""
        recording = recording_of(self)
        states = recording.states if self._plan.is_network else recording.states[:, 0]
        return SamplePath(self.model, recording.times, states)

    def arrival_times(self, station: int | str | None = None) -> np.ndarray:
        """When jobs reached the station, from outside or from any station, lost jobs included.

        Parameters
        ----------
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> log = dict(arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run = qn.simulate(qn.MM1(1, 2), **log, record=True)
        >>> run.arrival_times().tolist()
        [0.0, 1.0, 2.0]
        """
        recording = recording_of(self)
        return recording.events.time[recording.arrivals(station_index(self.model, station))]

    def seen_by_arrivals(self, station: int | str | None = None) -> np.ndarray:
        """The state that each job of `arrival_times` found, without counting itself.

        That is a number for a single queue, and for a network a row with a column per station.

        Parameters
        ----------
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> log = dict(arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run = qn.simulate(qn.MM1(1, 2), **log, record=True)
        >>> run.seen_by_arrivals().tolist()
        [0, 1, 2]
        """
        recording = recording_of(self)
        seen = recording.seen(recording.arrivals(station_index(self.model, station)))
        return seen if self._plan.is_network else seen[:, 0]

    def departure_times(self, station: int | str | None = None) -> np.ndarray:
        """When the station completed a service, wherever the job went next.

        Parameters
        ----------
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> log = dict(arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run = qn.simulate(qn.MM1(1, 2), **log, record=True)
        >>> run.departure_times().tolist()
        [4.0, 6.0, 7.0]
        """
        return self._visits(station).time

    def response_times(self, station: int | str | None = None) -> np.ndarray:
        """The length of each visit to the station, in the order of `departure_times`.

        Parameters
        ----------
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> log = dict(arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run = qn.simulate(qn.MM1(1, 2), **log, record=True)
        >>> run.response_times().tolist()
        [4.0, 5.0, 5.0]
        """
        visits = self._visits(station)
        return visits.time - visits.arrived

    def waiting_times(self, station: int | str | None = None) -> np.ndarray:
        """How long each visit waited for its service, in the order of `departure_times`.

        Parameters
        ----------
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> log = dict(arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run = qn.simulate(qn.MM1(1, 2), **log, record=True)
        >>> run.waiting_times().tolist()
        [0.0, 3.0, 4.0]
        """
        visits = self._visits(station)
        return visits.started - visits.arrived

    def exit_times(self, station: int | str | None = None) -> np.ndarray:
        """When jobs left an open model: from one station, or by default from any.

        Parameters
        ----------
        station : int or str, optional
            Its index or name.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> log = dict(arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run = qn.simulate(qn.MM1(1, 2), **log, record=True)
        >>> run.exit_times().tolist()
        [4.0, 6.0, 7.0]
        """
        recording = recording_of(self)
        if self._plan.has_only_closed_jobs:
            raise ModelError("No job leaves a closed network. Use departure_times(station).")
        if station is None:
            return recording.events.time[recording.sojourn_ends()]
        visits = self._visits(station)
        return visits.time[visits.target == OUTSIDE]

    def sojourn_times(self) -> np.ndarray:
        """Each job's time in the system, in the order of `exit_times`.

        In a closed network, the cycle times: from a job's departure from the first station to its
        next one.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> log = dict(arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run = qn.simulate(qn.MM1(1, 2), **log, record=True)
        >>> run.sojourn_times().tolist()
        [4.0, 5.0, 5.0]
        """
        recording = recording_of(self)
        if self._plan.class_count and not self._plan.entries:
            raise ModelError(
                "The cycles of closed classes are not timed one by one. Use "
                "system_response_time, or jobs(station) for the visits."
            )
        ends = recording.sojourn_ends()
        return recording.events.time[ends] - recording.events.entered[ends]

    def _visits(self, station: int | str | None) -> Events:
        recording = recording_of(self)
        return recording.events.select(recording.departures(station_index(self.model, station)))


class Replications(Simulation):
    """Independent runs of one model. Each has the full length, and its own warm-up.

    The estimates pool the runs, and the intervals come from the differences between them. Runs
    that are each too short agree with one another but not with the steady state, so `too_short`
    judges the single runs. For `path` and the other recorded times, use one of the `runs`.

    Attributes
    ----------
    runs : tuple of Simulation
        Each run on its own. The first is the one that the seed gives without replications.
    completions : int
        In all runs together.
    duration, warmup_time : float
        The means over the runs.

    Examples
    --------
    >>> import qnlearn as qn
    >>> pooled = qn.simulate(qn.MM1(1, 2), completions=10_000, replications=5)
    >>> len(pooled.runs), pooled.completions
    (5, 50000)
    >>> [round(run.utilization, 1) for run in pooled.runs]
    [0.5, 0.5, 0.5, 0.5, 0.5]
    """

    def __init__(self, runs: list[Simulation], wanted: int) -> None:
        # A run that stopped early is not a fair sample of a whole one.
        self.runs = tuple(run for run in runs if not run.stopped_early) or (runs[0],)
        first, self._run_count = self.runs[0], len(self.runs)
        self.model, self.seed, self._plan = first.model, first.seed, first._plan
        self.completions = sum(run.completions for run in self.runs)
        self.warmup_time = float(np.mean([run.warmup_time for run in self.runs]))
        self.duration = float(np.mean([run.duration for run in self.runs]))
        self.has_steady_state, self._is_overloaded = first.has_steady_state, first._is_overloaded
        self._stop_reason = runs[-1]._stop_reason
        if len(runs) < wanted and not self._stop_reason:
            self._stop_reason = "it was interrupted"
        self._estimate()

    @property
    def _batches(self) -> np.ndarray:
        return np.array([run._cells.sum(axis=0) for run in self.runs])

    @cached_property
    def _occupancy(self) -> Occupancy:
        runs = [run._occupancy for run in self.runs]
        durations = np.array([run.durations.sum() for run in runs])
        return Occupancy(self._plan, durations, partial(pooled_holding_times, runs))

    def jobs(self, station: int | str | None = None) -> Jobs:
        """The jobs of every run, one run after another.

        Parameters
        ----------
        station : int or str, optional
            Its index or name. A single queue needs none.

        Returns
        -------
        Jobs

        Examples
        --------
        >>> import qnlearn as qn
        >>> pooled = qn.simulate(qn.MM1(1, 2), completions=100, replications=2)
        >>> set(pooled.jobs().replication.tolist())
        {0, 1}
        """
        self._require_few_jobs()
        return Jobs._join([run.jobs(station) for run in self.runs])

    def _why_no_interval(self) -> str:
        if self._run_count < 2:
            return "An interval needs at least two runs. Ask for more replications."
        return ""

    @cached_property
    def _why_too_short(self) -> str:
        return diagnostics.why_each_too_short([run.too_short for run in self.runs[:20]])


def recording_of(run: object) -> Recording:
    """The recorded moves of a single run, or an error that says how to get them."""
    if not isinstance(run, Simulation):
        raise ModelError(
            f"This needs a recorded simulation, and got {type(run).__name__}. "
            "Give it qn.simulate(model, record=True)."
        )
    if isinstance(run, Replications):
        raise ModelError(
            "Replications have no single path. Take one of them, such as run.runs[0], "
            "simulated with record=True."
        )
    if run._recording is None:
        raise ModelError(
            "This run kept only its averages. Run it again with record=True, as in "
            "qn.simulate(model, record=True); the same seed gives the same run."
        )
    return run._recording
