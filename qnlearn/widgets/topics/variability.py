"""Lesson 10: variable service times, and queue disciplines."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qnlearn.display.formatting import plain
from qnlearn.display.palette import BLUE, GREY, INK, ORANGE
from qnlearn.display.plot_style import bars
from qnlearn.models import MG1, PriorityQueue, tandem
from qnlearn.models.distributions import Deterministic
from qnlearn.models.fitted_distributions import shape
from qnlearn.simulation import simulate
from qnlearn.solvers.dispatch import approximate, solve
from qnlearn.widgets.framework import Choice, Explorer, Frame, Scale, Slider
from qnlearn.widgets.framework.stage import name_columns

_TOTAL_MINUTES = 20
_MEAN = 2
_JOBS_IN_A_ROW = _TOTAL_MINUTES // _MEAN
_LONG_PLACE = 3
_ARRIVALS = 10_000
_ARRIVALS_SHOWN = 40


def job_in_progress() -> Explorer:
    """The inspection paradox: the remaining service time that a random arrival finds.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.job_in_progress()
    >>> print(widget.frame.caption)
    The mean job takes 2 minutes, and C² = 2.25. ...
    """
    visits = np.random.default_rng(3).uniform(0, _TOTAL_MINUTES, _ARRIVALS)

    def backdrop(figure: Figure) -> None:
        top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[1, 3])
        top.set(title="Ten jobs, and some random arrivals (▼)", ylim=(0, 2), yticks=[])
        top.grid(False)
        top.spines["left"].set_visible(False)
        top.scatter(visits[:_ARRIVALS_SHOWN], [1.4] * _ARRIVALS_SHOWN, marker="v", s=16, color=INK)
        bottom.set(ylim=(0, _TOTAL_MINUTES), xticks=range(0, _TOTAL_MINUTES + 1, _MEAN))
        bottom.set(title="Residual time of the job in progress", ylabel="minutes left")
        bottom.set(xlabel="printing time (minutes)", xlim=(0, _TOTAL_MINUTES))
        bottom.fill([], [], color=BLUE, label="nine equal jobs")
        bottom.fill([], [], color=ORANGE, label="the other job")
        bottom.plot([], [], "--", color=INK, lw=1.2, label="mean")
        bottom.legend(ncols=3)

    def draw(axes: list[Axes], longest: int) -> Frame:
        top, bottom = axes
        sizes = np.full(_JOBS_IN_A_ROW, (_TOTAL_MINUTES - longest) / (_JOBS_IN_A_ROW - 1))
        sizes[_LONG_PLACE] = longest
        ends = sizes.cumsum()
        colours = [ORANGE if job == _LONG_PLACE else BLUE for job in range(_JOBS_IN_A_ROW)]
        bars(top, ends - sizes / 2, 1, width=sizes - 0.06, color=colours)
        for end, size, colour in zip(ends, sizes, colours, strict=True):
            bottom.fill([end - size, end - size, end], [0, size, 0], color=colour, lw=0)
        residual = (sizes**2 / 2).sum() / _TOTAL_MINUTES
        bottom.axhline(residual, color=INK, ls="--", lw=1.2)
        met = np.searchsorted(ends, visits)
        return Frame(
            f"The mean job takes {_MEAN} minutes, and C² = {plain(sizes.var() / _MEAN**2, 3)}. "
            f"Of {_ARRIVALS:,} arrivals, {np.mean(met == _LONG_PLACE):.0%} find the orange job in "
            f"progress. The mean residual time is {np.mean(ends[met] - visits):.2f} minutes for "
            f"these arrivals, and {residual:.2f} by the formula.",
            alt=f"Ten jobs end to end, of which one takes {longest} of the {_TOTAL_MINUTES} "
            "minutes. Below each is a triangle, as high as the job is long.",
        )

    controls = {"longest": Slider("orange job (minutes)", _MEAN, 17, 11)}
    return Explorer("The inspection paradox", controls, draw, backdrop=backdrop)


_PLACES = {"first": 0, "second": 1, "last": 2}
_LOW_SCV = 0.25
_LINE = tandem(0.4, [0.5] * len(_PLACES))
_COMPLETIONS = 900_000


def down_the_line() -> Explorer:
    """Three stations at load 0.8, one with variable service: decomposition against simulation.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.down_the_line()
    >>> print(widget.frame.caption)
    The total wait is 25.5 minutes by the approximation (the bars), and 26.8 in the simulation.
    """
    stations = np.arange(len(_PLACES))

    def backdrop(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        left.set(title="Variability, by the formula", xlim=(-0.3, 3.3))
        left.set(ylim=(0, 3.6), ylabel="SCV of the times between jobs")
        left.set_xticks(range(4), ["into 1", "into 2", "into 3", "out"])
        left.axhline(1, color=GREY, ls=":", lw=1.2, label="Poisson")
        left.legend(loc="upper left")
        right.set(title="Waiting times", ylim=(0, 29), ylabel="mean wait (minutes)")
        name_columns(right, [f"station {i + 1}" for i in stations])
        right.fill([], [], color=ORANGE, label="variable")
        right.fill([], [], color=BLUE, label="regular")
        right.plot([], [], "o", color=INK, label="simulated")
        right.legend(ncols=3, loc="upper center", columnspacing=0.8, handlelength=1)

    def draw(axes: list[Axes], place: int, scv: float) -> Frame:
        left, right = axes
        services = [shape(scv=scv if i == place else _LOW_SCV) for i in stations]
        formula = approximate(_LINE, service=services)
        run = simulate(_LINE, _COMPLETIONS, service=services, progress=False)
        left.plot(range(4), [*formula.arrival_scv, formula.departure_scv[-1]], "o-", color=INK)
        left.axvspan(place, place + 1, color=ORANGE, alpha=0.2, lw=0)
        colours = [ORANGE if i == place else BLUE for i in stations]
        bars(right, stations, formula.mean_waiting_time, width=0.6, color=colours)
        right.scatter(stations, run.mean_waiting_time, color=INK, zorder=3)
        right.vlines(stations, *run.interval("mean_waiting_time"), color=INK, lw=1.2)
        return Frame(
            f"The total wait is {formula.system_waiting_time:.1f} minutes by the approximation "
            f"(the bars), and {run.system_waiting_time:.1f} in the simulation.",
            alt=f"With the variable station in place {place + 1}: the variability of the stream "
            "before and after each station, and the mean wait at each.",
        )

    controls = {
        "place": Choice("variable station", _PLACES, 2, slow=True),
        "scv": Scale("its SCV", [_LOW_SCV, 1, 2, 3, 4], 4, slow=True),
    }
    return Explorer("Variability passes to the next station", controls, draw, backdrop=backdrop)


FCFS, SHORT_FIRST, LONG_FIRST = "in order", "handouts first", "theses first"
INTERRUPT, PS = "handouts interrupt", "take turns"
RULES = (FCFS, SHORT_FIRST, LONG_FIRST, INTERRUPT, PS)
# Programs pass the values above to `set`, so only the labels use the standard terms.
_LABELS = {rule: rule for rule in RULES} | {FCFS: "FCFS", PS: "processor sharing"}

# By kind of job: a handout, a thesis.
_RATES, _MINUTES = np.array([0.36, 0.04]), np.array([1, 11])
_COLOURS = np.array([BLUE, ORANGE])
_JOBS, _THESES, _SPAN, _SAMPLES = 20, 2, 50, 5


def who_waits() -> Explorer:
    """Run the same twenty print jobs under each discipline, beside its long-run mean waits.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.who_waits()
    >>> print(widget.frame.caption)
    Here a handout waits 5.4 minutes on average and a thesis 7.2. ...
    """

    def backdrop(figure: Figure) -> None:
        mosaic = figure.subplot_mosaic("jm;wm", width_ratios=[3.2, 1], height_ratios=[3.4, 1])
        jobs, means, work = mosaic.values()
        jobs.sharex(work)
        jobs.set(title="Twenty jobs", ylabel="job, in order of arrival")
        jobs.set(ylim=(_JOBS + 1, 0), yticks=[1, 5, 10, 15, 20])
        jobs.tick_params(labelbottom=False)
        jobs.fill([], [], color=BLUE, label="handout")
        jobs.fill([], [], color=ORANGE, label="thesis")
        jobs.fill([], [], color=GREY, alpha=0.3, lw=0, label="pale: waiting")
        jobs.legend(loc="lower left")
        work.set(xlim=(0, _SPAN), ylim=(0, 30), xlabel="time (minutes)", ylabel="minutes")
        work.set(title="Remaining work")
        means.set(title="In the long run", ylim=(0, 52), ylabel="mean wait (minutes)")
        name_columns(means, ["handout", "thesis"])
        means.axhline(long_run_waits(FCFS)[0], color=INK, ls="--", lw=1.2, label="FCFS")
        means.legend(loc="upper left")

    def draw(axes: list[Axes], rule: str, sample: int) -> Frame:
        jobs, means, work = axes
        arrivals, kinds = _sample(sample)
        departures = _departures(arrivals, kinds, rule)
        moments, speeds = speeds_between_events(arrivals, departures, rule)
        rows, colours = np.arange(1, _JOBS + 1), _COLOURS[kinds]
        middles, lengths = (arrivals + departures) / 2, departures - arrivals
        bars(jobs, middles, 0.8, width=lengths, bottom=rows - 0.4, color=colours, alpha=0.3)
        # While a job is served, its bar is as thick as its share of the printer.
        when, who = np.nonzero(speeds)
        middles, lengths = (moments[when] + moments[when + 1]) / 2, np.diff(moments)[when]
        thickness = 0.8 * speeds[when, who]
        bottoms = rows[who] - thickness / 2
        bars(jobs, middles, thickness, width=lengths, bottom=bottoms, color=colours[who])
        present = arrivals <= moments[:-1, None]
        done = (speeds.sum(axis=1) * np.diff(moments)).cumsum()
        after = present @ _MINUTES[kinds] - done
        before = after + np.diff(done, prepend=0)
        times = np.column_stack([moments[:-1], moments[1:]]).ravel()
        work.fill_between(times, np.column_stack([before, after]).ravel(), color=GREY, lw=0)
        long_run = long_run_waits(rule)
        bars(means, [0, 1], long_run, width=0.6, color=_COLOURS)
        waits = (departures - arrivals - _MINUTES[kinds]).clip(0)
        short, long = (waits[kinds == kind].mean() for kind in (0, 1))
        return Frame(
            f"Here a handout waits {short:.1f} minutes on average and a thesis {long:.1f}. "
            f"In the long run they wait {plain(long_run[0], 3)} and {plain(long_run[1], 3)}, "
            f"which is {plain(long_run @ _RATES / _RATES.sum(), 3)} over all jobs.",
            alt=f"Each job's response time as a bar, under the rule '{_LABELS[rule]}'. Below, the "
            "remaining work. On the right, the long-run mean wait of each class.",
        )

    controls = {
        "rule": Choice("rule", {label: rule for rule, label in _LABELS.items()}, SHORT_FIRST),
        "sample": Slider("sample of jobs", 1, _SAMPLES, 1),
    }
    return Explorer("Who waits?", controls, draw, backdrop=backdrop, height=400)


@cache
def long_run_waits(rule: str) -> np.ndarray:
    """The mean waits of a handout and of a thesis."""
    if rule == FCFS:
        mix = shape(np.repeat(_MINUTES, [_JOBS - _THESES, _THESES]))
        return np.full(2, solve(MG1(_RATES.sum(), 1 / mix.mean, mix)).mean_waiting_time)
    if rule == PS:
        load = _RATES @ _MINUTES
        return _MINUTES * load / (1 - load)
    return solve(_queue(rule)).mean_waiting_time[_ranks(rule)]


def speeds_between_events(
    arrivals: np.ndarray, departures: np.ndarray, rule: str
) -> tuple[np.ndarray, np.ndarray]:
    """The moments at which anything changes, and each job's share of the printer between them."""
    moments = np.unique(np.concatenate([arrivals, departures]))
    middles = (moments[:-1, None] + moments[1:, None]) / 2
    present = (arrivals < middles) & (middles < departures)
    if rule == PS:
        return moments, present / present.sum(axis=1, keepdims=True).clip(1)
    # Under every other rule, the job in service is the next of those present to leave.
    leaves = np.where(present, departures, np.inf)
    return moments, (present & (leaves == leaves.min(axis=1, keepdims=True))).astype(float)


def _ranks(rule: str) -> np.ndarray:
    """The priority class of each kind of job, and so also the kind in each class."""
    return np.array([1, 0] if rule == LONG_FIRST else [0, 1])


def _queue(rule: str) -> PriorityQueue:
    order = _ranks(rule)
    return PriorityQueue(_RATES[order], 1 / _MINUTES[order], Deterministic(), rule == INTERRUPT)


def _departures(arrivals: np.ndarray, kinds: np.ndarray, rule: str) -> np.ndarray:
    run = simulate(
        _queue(rule),
        discipline={FCFS: "fcfs", PS: "ps"}.get(rule),
        arrival_times=arrivals,
        service_times=_MINUTES[kinds],
        classes=_ranks(rule)[kinds],
        progress=False,
    )
    return run.jobs().departure_time


@cache
def _sample(number: int) -> tuple[np.ndarray, np.ndarray]:
    """Random arrivals that fit the picture, and in which the rules have something to decide."""
    generator = np.random.default_rng(number)
    while True:
        arrivals = np.sort(generator.uniform(0.5, _SPAN - 8, _JOBS))
        kinds = (generator.permutation(_JOBS) < _THESES).astype(int)
        ends = {rule: _departures(arrivals, kinds, rule) for rule in RULES[:3]}
        moved = [np.sum(abs(ends[rule] - ends[FCFS]) > 0.5) for rule in RULES[1:3]]
        if ends[FCFS].max() < _SPAN and min(moved) >= 3:
            return arrivals, kinds
