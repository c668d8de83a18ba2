"""A simulation and its jobs as tables, and its sample path and waits by period as plots."""

import math
from functools import partial
from itertools import product

import numpy as np

from qnlearn.display import View, stacked, view_of
from qnlearn.display.formatting import counted, or_dash, plain
from qnlearn.display.palette import BLUE, GREY, ORANGE, PALETTE
from qnlearn.display.plots.picture import Picture
from qnlearn.display.table import Table, shown_indices
from qnlearn.display.views.solution_views import queue_measures
from qnlearn.models.disciplines import DISCIPLINES
from qnlearn.models.distributions import Exponential
from qnlearn.models.values import Value
from qnlearn.results import MAIN_MEANS, MEASURES
from qnlearn.simulation import ByPeriod, Jobs, Replications, SamplePath, Simulation

_MAX_JOBS = 12
_MAX_PERIODS = 32
_MAX_PANELS = 6
_MAX_STEPS = 4_000


def with_margin(estimate: float, margin: float) -> str:
    """`4.02 ± 0.21`: two digits of the margin, and the estimate to the same place."""
    if math.isnan(estimate):
        return "none seen"
    if not 1e-9 * abs(estimate) < margin < math.inf:
        return plain(estimate)
    places = 1 - math.floor(math.log10(margin))
    if not -6 <= places <= 7:
        return f"{plain(estimate)} ± {plain(margin, 2)}"
    shown = max(places, 0)
    return f"{estimate:,.{shown}f} ± {margin:,.{shown}f}"


def estimates(run: Simulation, measure: str) -> list[str]:
    """The measure for each station or class, with its 95% margin if the run gives one."""
    margins = 0.0 if run._why_no_interval() else run._ratios[measure].half_width(0.95)
    pairs = np.broadcast(getattr(run, measure), margins)
    return [with_margin(float(estimate), float(margin)) for estimate, margin in pairs]


@view_of.register
def _simulation(run: Simulation) -> View:
    plan, axes, has_intervals = run._plan, run.model.description.axes, not run._why_no_interval()
    cells, notes = partial(estimates, run), []
    if plan.is_network:
        columns = [*axes, *(MEASURES[name].heading for name in MAIN_MEANS)]
        lines = zip(product(*axes.values()), *map(cells, MAIN_MEANS), strict=True)
        rows = [[*labels, *line] for labels, *line in lines]
        if plan.class_count:
            rows = [rows[place] for place in plan.reachable]
        flows, times = cells("system_throughput"), cells("system_response_time")
        for job_class, flow, time in zip(plan.description.classes, flows, times, strict=True):
            name = job_class.name if plan.class_count else "Whole network"
            trip = "cycle" if job_class.is_closed else "sojourn"
            notes.append(f"{name}: throughput X = {flow}; {trip} time T = {time}.")
    else:
        columns = ["measure", *axes.get("class", ["estimate" if has_intervals else "this run"])]
        rows = [[measure, *cells(measure)] for measure in queue_measures(plan.description)]
    if has_intervals and run.completions:
        notes.append(_interval_note(run))
    notes += _day_notes(run) + assumption_notes(run) + [f"⚠ {note}" for note in run.notes]
    return Table(_title(run), columns, rows, notes)


def _title(run: Simulation) -> str:
    plan, count = run._plan, run._run_count
    day = plan.day
    if day and day.arrival_times is not None:
        title = f"Replay of {counted(len(day.arrival_times), 'arrival')}"
    elif day and day.closing:
        title = f"Simulation of a day of {plain(day.closing)} time units"
    elif plan.is_timed and not day:
        title = f"Simulation to time {plain(run.duration)}"
    else:
        title = f"Simulation of {run.completions // count:,} completions"
    if count > 1:
        title += f", {count:,} replications"
    return f"{title}, seed {run.seed}"


def _interval_note(run: Simulation) -> str:
    note = "± gives a 95% confidence interval"
    if isinstance(run, Replications):
        note += " from the differences between replications"
    if run.warmup_time and not run._plan.day:
        note += f", after a warm-up of {plain(run.warmup_time)} time units"
    return f"{note}."


def _day_notes(run: Simulation) -> list[str]:
    day = run._plan.day
    if not day:
        return []
    span = f"from time {plain(run.warmup_time)} to {plain(run.duration)}"
    notes = [f"This is not a steady state: the averages run {span}."]
    if day.rates or day.servers:
        notes.append("They mix busy periods with quiet ones: see by_period().")
    if day.in_seconds:
        notes.append("The arrivals were timestamps, so all times and rates are taken in seconds.")
    return notes


def assumption_notes(run: Simulation) -> list[str]:
    """Where the run is not Poisson, exponential and first come, first served."""
    plan = run._plan
    recorded, drawn, disciplines = {}, {}, {}
    for i, place in enumerate(plan.places):
        if plan.day and i % plan.station_count in plan.day.service_times:
            recorded[i] = "as recorded"
        elif not isinstance(place.service, Exponential):
            drawn[i] = repr(place.service)
        if place.discipline != "fcfs":
            disciplines[i] = DISCIPLINES[place.discipline].title
    gaps = {i: repr(distribution) for i, distribution in plan.interarrivals.items()}
    if plan.day and plan.day.arrival_times is not None:
        gaps = {}
    notes = [
        ("Service times: {}.", recorded),
        ("Service times: {}, scaled to the model's mean.", drawn),
        ("Gaps between arrivals: {}, scaled to the arrival rate.", gaps),
        ("Discipline: {}.", disciplines),
    ]
    return [sentence.format(_where(run, texts)) for sentence, texts in notes if texts]


def _where(run: Simulation, texts: dict[int, str]) -> str:
    """The texts by place as one phrase, which names places only if they differ."""
    plan, axes = run._plan, run.model.description.axes
    if len(texts) == len(plan.places) and len(set(texts.values())) == 1:
        return texts[0]
    names, word = (axes["station"], "at") if plan.is_network else (axes["class"], "for")
    by_text: dict[str, dict[str, None]] = {}
    for place, text in sorted(texts.items()):
        by_text.setdefault(text, {})[names[place % len(names)]] = None
    return "; ".join(f"{text} {word} {', '.join(where)}" for text, where in by_text.items())


@view_of.register
def _jobs(jobs: Jobs) -> View:
    columns: dict[str, Value] = {
        "job": range(len(jobs)),
        "replication": jobs.replication if jobs.replication.any() else None,
        "class": jobs.job_class if jobs.job_class.any() else None,
        "arrives": jobs.arrival_time,
        "waits": jobs.waiting_time,
        "service": jobs.service_time,
        "leaves": jobs.departure_time,
        "outcome": jobs.outcome if (jobs.outcome != "served").any() else None,
    }
    columns = {name: column for name, column in columns.items() if column is not None}
    shown = shown_indices(len(jobs), _MAX_JOBS)
    rows = [["⋮" if k is None else or_dash(c[k]) for c in columns.values()] for k in shown]
    notes = [f"Showing {len(shown) - 1} of them. to_frame() has all."] if None in shown else []
    return Table(counted(len(jobs), "job"), list(columns), rows, notes, digits=5)


@view_of.register
def _by_period(periods: ByPeriod) -> View:
    waits, notes = list(periods.mean_waiting_time), []
    if periods.replications > 1:
        runs = f"{periods.replications:,} replications"
        notes.append(f"Over {runs}; ± gives a 95% confidence interval.")
        waits = list(map(with_margin, waits, periods._ratios["mean_waiting_time"].half_width(0.95)))
    columns: dict[str, Value] = {
        "from": periods.start,
        "arrivals": periods.arrivals,
        MEASURES["wait_probability"].label: periods.wait_probability,
        "mean wait": waits,
        "95% wait at most": periods.waiting_time_quantile(0.95),
    }
    for name in ("loss_probability", "abandonment_probability"):
        if ((shares := getattr(periods, name)) > 0).any():
            columns[MEASURES[name].label] = shares
    rows = [list(map(or_dash, row)) for row in zip(*columns.values(), strict=True)]
    if periods.end < periods.start[-1] + periods.length * (1 - 1e-9):
        notes.append(f"The last period is short: it ends at {plain(periods.end)}.")
    title = f"Waits by period of arrival, {plain(periods.length)} time units each"
    table = Table(title, list(columns), rows, notes, max_rows=_MAX_PERIODS)
    return stacked(_periods_picture(periods), table)


def _periods_picture(periods: ByPeriod) -> Picture:
    from qnlearn.display.plot_style import new_figure

    edges = np.append(periods.start, periods.end)
    means = periods.mean_waiting_time
    with new_figure(height=330) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=[1, 2])
        top.stairs(periods.arrivals, edges, fill=True, color=GREY, alpha=0.45)
        top.set(ylabel="arrivals")
        longest = periods.waiting_time_quantile(0.95)
        bottom.stairs(longest, edges, baseline=None, lw=2, color=ORANGE, ls="--")
        bottom.stairs(means, edges, baseline=None, lw=2, color=BLUE)
        bottom.set(xlabel="time of arrival", ylabel="wait", xlim=edges[[0, -1]])
        bottom.set_ylim(bottom=0)
        labels = ["95th percentile", "mean"]
        bottom.legend(labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    seen = np.nan_to_num(means)
    alt = (
        f"Arrivals and waits in {len(means):,} periods. The mean wait is longest, "
        f"{plain(seen.max())}, in the period from {plain(periods.start[seen.argmax()])}."
    )
    return Picture.of(figure, alt)


@view_of.register
def _path(path: SamplePath) -> View:
    from qnlearn.display.plot_style import literal, new_figure, whole_ticks

    times, states = path.times, path.states.reshape(len(path.times), -1)
    names = path.model.description.axes.get("station", ("",))[:_MAX_PANELS]
    with new_figure(height=130 + 100 * len(names)) as figure:
        panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
        for i, (axes, name) in enumerate(zip(panels, names, strict=True)):
            jobs, colour = states[:, i], PALETTE[i]
            if len(times) <= _MAX_STEPS:
                axes.fill_between(times, jobs, step="post", color=colour, alpha=0.2, linewidth=0)
                axes.step(times, jobs, where="post", color=colour, linewidth=1.2)
            else:  # More steps than pixels: draw the range in each interval, so no peak is lost.
                starts = np.arange(0, len(times), len(times) // (_MAX_STEPS // 4))
                low, high = np.minimum.reduceat(jobs, starts), np.maximum.reduceat(jobs, starts)
                axes.fill_between(times[starts], low, high, step="post", color=colour, lw=0.8)
            axes.set(ylabel="jobs", title=literal(name), ylim=(0, 1.08 * jobs.max() + 0.2))
            whole_ticks(axes.yaxis, 4, any_step=True)
            axes.margins(x=0)
        panels[-1].set_xlabel("time")
    alt = (
        f"The number of jobs from time 0 to {plain(float(times[-1]))}. "
        f"The most at one station is {states.max():,}."
    )
    hidden = states.shape[1] > len(names)
    caption = f"The first {len(names)} of {states.shape[1]} stations." if hidden else ""
    return Picture.of(figure, alt, caption)
