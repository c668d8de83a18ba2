"""Verdicts and the description of a log, with their evidence as tables and plots."""

from collections.abc import Callable

import numpy as np

from qnlearn.checks.arrivals import ArrivalVerdict
from qnlearn.checks.little import LittleVerdict
from qnlearn.checks.logs import LogDescription
from qnlearn.checks.marginals import IndependenceVerdict
from qnlearn.checks.poisson import PoissonVerdict
from qnlearn.checks.significance import percent
from qnlearn.checks.verdict import Verdict
from qnlearn.display import Markup, View, view_of
from qnlearn.display.formatting import counted, plain
from qnlearn.display.palette import ORANGE
from qnlearn.display.plots.picture import Picture
from qnlearn.display.table import Table

_ANSWERS = {True: "yes", False: "no", None: "too few to tell"}


def _illustrated(table: Table, draw: Callable[[], Picture]) -> View:
    """A table over a plot. Plain text has only the table."""
    return Markup(table.text(), lambda: table.html() + draw().html())


@view_of.register
def _verdict(verdict: Verdict) -> View:
    return Table(verdict.headline, ["evidence"], [[verdict.reason]])


@view_of.register
def _poisson(verdict: PoissonVerdict) -> View:
    rows = [
        [
            finding.name,
            finding.figure,
            f"{round(finding.observed, 3) + 0.0:.3f}",
            finding.expected,
            "< 0.0001" if finding.p_value < 1e-4 else plain(finding.p_value, 2),
            "passes" if finding.holds else "fails",
        ]
        for finding in verdict.findings
    ]
    rule = (
        f"A test fails when its p-value is below {plain(verdict.level / 3, 2)}, so a true Poisson "
        f"stream fails the check about {percent(verdict.level)} of the time."
    )
    columns = ["property", "measured by", "this stream", "Poisson", "p-value", "test"]
    table = Table(verdict.headline, columns, rows, [verdict.reason, rule])
    return _illustrated(table, lambda: _poisson_picture(verdict))


def _poisson_picture(verdict: PoissonVerdict) -> Picture:
    from scipy import stats

    from qnlearn.display.plot_style import bars, new_figure

    gaps, rate, counts = verdict.gaps, verdict.rate, verdict.counts
    with new_figure(height=250) as figure:
        left, middle, right = figure.subplots(1, 3)
        # An odd bin width keeps gaps of a round length off the edges of the bins.
        heights, edges = np.histogram(gaps, 25, range=(0, 4.3 / rate))
        width = edges[1]
        bars(left, edges[:-1] + width / 2, heights / (len(gaps) * width), width=0.9 * width)
        left.plot(edges, rate * np.exp(-rate * edges), color=ORANGE)
        left.set(title="Gaps", xlabel="gap", ylabel="density")

        quarters = np.array_split(np.argsort(gaps[:-1], kind="stable"), 4)
        following = [rate * gaps[quarter + 1].mean() for quarter in quarters]
        bars(middle, range(4), following, label="this stream")
        middle.axhline(1, color=ORANGE, label="Poisson")
        middle.set_xticks([0, 3], ["shortest\nquarter", "longest\nquarter"])
        middle.set(title="The next gap", xlabel="the gap before", ylabel="mean / overall mean")

        n = np.arange(max(2 * round(counts.mean()), int(np.quantile(counts, 0.995))) + 1)
        bars(right, n, np.bincount(counts, minlength=len(n))[n] / len(counts))
        right.plot(n, stats.poisson.pmf(n, counts.mean()), color=ORANGE)
        right.set(title="Counts", xlabel="events in a window", ylabel="share of windows")
        figure.legend(loc="outside lower center", ncols=2)
    alt = "The gaps, the mean gap after short and long gaps, and counts, each beside Poisson's."
    return Picture.of(figure, alt)


def _differences(verdict: ArrivalVerdict | IndependenceVerdict, columns: list[str]) -> Table:
    """A row for each finding: its name, two probabilities, their difference and its margin."""
    rows = [
        [name, first, second, plain(round(first - second, 9), 2), f"± {plain(margin, 2)}"]
        for name, first, second, margin in verdict.findings
    ]
    runs = percent(1 - (verdict.level or 0))
    note = f"A true claim keeps every difference inside its margin in {runs} of runs or more."
    return Table(verdict.headline, [*columns, "difference", "margin"], rows, [verdict.reason, note])


@view_of.register
def _arrivals(verdict: ArrivalVerdict) -> View:
    table = _differences(verdict, ["jobs found, n", "arrivals saw", "expected"])
    return _illustrated(table, lambda: _arrivals_picture(verdict))


def _arrivals_picture(verdict: ArrivalVerdict) -> Picture:
    from qnlearn.display.plot_style import bars, new_figure, whole_ticks

    both = (verdict.seen, verdict.expected)
    low, high = np.array([np.cumsum(p).searchsorted([0.0005, 0.995]) for p in both]).T
    n = np.arange(low.min() if low.min() > 10 else 0, min(high.max() + 1, len(verdict.seen)))
    with new_figure(height=250) as figure:
        axes = figure.subplots()
        bars(axes, n, verdict.seen[n], label="what arrivals saw")
        axes.plot(n, verdict.expected[n], "o", color=ORANGE, markersize=7, label="expected")
        axes.set(xlabel="jobs at the station, not counting the arrival", ylabel="probability")
        whole_ticks(axes.xaxis, any_step=True)
        figure.legend(loc="outside upper center", ncols=2)
    return Picture.of(figure, "What arrivals saw, as bars, and the expected distribution, as dots.")


@view_of.register
def _independence(verdict: IndependenceVerdict) -> View:
    columns = ["joint probability", "product of marginals"]
    if verdict.level is None:
        shown = "likeliest states" if verdict.holds else "states that differ most"
        return Table(verdict.headline, [shown, *columns], verdict.findings, [verdict.reason])
    return _differences(verdict, ["event", *columns])


@view_of.register
def _little(verdict: LittleVerdict) -> View:
    product = verdict.rate * verdict.mean_time
    rows = [
        ["arrival rate", "jobs counted", verdict.rate],
        [f"mean {verdict.time} time", "the jobs' own records", verdict.mean_time],
        ["rate × time", "", product],
        ["edge effect", "jobs present at start or end", round(verdict.edge_effect, 9)],
        ["rate × time + edge effect", "", product + verdict.edge_effect],
        [f"mean number {verdict.number}", "area under the path", verdict.mean_number],
    ]
    return Table(verdict.headline, ["quantity", "from", "value"], rows, [verdict.reason], digits=6)


@view_of.register
def _log(log: LogDescription) -> View:
    unit, units = ("second", "seconds") if log.in_seconds else ("time unit", "time units")
    rows = [
        ["arrival rate λ", plain(log.arrival_rate), f"per {unit}"],
        ["SCV of the gaps", plain(log.gap_scv, 3), "1 for a Poisson stream"],
        ["steady?", _ANSWERS[log.steady], "is the rate the same throughout?"],
        ["Poisson?", _ANSWERS[log.poisson], "the tests of qn.checks.poisson_stream"],
    ]
    if log.services is not None:
        drift = "; it drifts as time goes on" if log.service_drifts else ""
        servers = counted(log.fewest_servers, "server")
        rows += [
            ["mean service time S", plain(log.mean_service_time), units + drift],
            ["SCV of the service times", plain(log.service_scv, 3), "1 for exponential times"],
            ["offered load λS", plain(log.offered_load), f"needs at least {servers}"],
        ]
    title = f"{len(log.times):,} arrivals in {plain(log.times[-1] - log.times[0])} {units}"
    table = Table(title, ["figure", "value", "remark"], rows, [log.advice, *log.notes])
    return _illustrated(table, lambda: _rate_picture(log, unit, units))


def _rate_picture(log: LogDescription, unit: str, units: str) -> Picture:
    from scipy import stats

    from qnlearn.display.plot_style import bars, new_figure

    windows = int(np.clip(len(log.times) // 20, 2, 60))
    counts, edges = np.histogram(log.times - log.times[0], windows)
    width = edges[1]
    low, high = np.array(stats.poisson.interval(0.99, counts.mean())) / width
    with new_figure(height=230) as figure:
        axes = figure.subplots()
        bars(axes, edges[:-1] + width / 2, counts / width, width=0.85 * width, label="this log")
        band = "99% range for a steady Poisson stream"
        axes.axhspan(low, high, color=ORANGE, alpha=0.35, lw=0, label=band)
        axes.set(xlabel=f"time from the first arrival ({units})", ylabel=f"arrivals per {unit}")
        figure.legend(loc="outside upper center", ncols=2)
    span = f"from {counts.min() / width:.3g} to {counts.max() / width:.3g}"
    return Picture.of(figure, f"The rate of arrivals in {windows} windows. It ranges {span}.")
