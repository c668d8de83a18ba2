"""Lesson 12: a measured log of arrival times and service times."""

import math
from functools import cache, lru_cache, partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qnlearn.display.formatting import plain
from qnlearn.display.palette import BLUE, GREEN, GREY, INK, ORANGE
from qnlearn.display.plot_style import bars, literal, whole_ticks
from qnlearn.models import MMc, ModelError, TooLargeError
from qnlearn.models.fitted_distributions import shape
from qnlearn.models.records import Times, read_durations
from qnlearn.models.records.arrivals import read_arrivals
from qnlearn.models.values import read_rate, shorten
from qnlearn.simulation import simulate
from qnlearn.solvers.dispatch import solve
from qnlearn.solvers.sizing import least_servers
from qnlearn.widgets.framework import Explorer, Frame, Slider, Text, Toggle
from qnlearn.widgets.topics.inputs import duration, plural, unit_of

MAX_JOBS = 50_000


def own_log(
    arrival_times: Times | None, service_times: Times | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sorted arrival times, and a service time for each."""
    if arrival_times is None and service_times is None:
        generator = np.random.default_rng(0)  # Eight hours with a rush in the middle, in seconds.
        times = generator.triangular(0, 4 * 3600, 8 * 3600, 1200)
        return np.sort(times), generator.gamma(3, 20, len(times))
    arrivals = read_arrivals(arrival_times)
    times = arrivals.times
    services = read_durations(service_times, "service_times").values
    if len(times) > MAX_JOBS:
        raise TooLargeError(
            f"The log has {len(times):,} arrivals, and a widget takes {MAX_JOBS:,}. Give it a "
            "part of the log, or use qn.simulate."
        )
    if np.ptp(times) == 0 or not services.any():
        raise ModelError("A log needs two different arrival times, and a service time above 0.")
    if len(services) != len(times):  # a separate sample
        services = np.random.default_rng(0).choice(services, len(times))
    return times, services[arrivals.order]


_WINDOWS = 60
_CURVES = (("replay", BLUE, "-"), ("Allen–Cunneen", GREEN, "-."), ("M/M/c", ORANGE, "--"))


def log_replay(
    arrival_times: Times | None = None,
    service_times: Times | None = None,
    *,
    time_unit: str | None = None,
) -> Explorer:
    """Show a log's own waits on c servers, beside the M/M/c and Allen–Cunneen formulas.

    Parameters
    ----------
    arrival_times, service_times : list, array or pandas column, optional
        As for `describe_log`, with at most 50,000 rows. By default, an invented day.
    time_unit : str, optional
        The unit of the times, such as "s", for the labels.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.log_replay([0, 1, 2, 12], [2, 2, 2, 2], time_unit="s")
    >>> widget.set(servers=1).caption
    'With c = 1 the mean wait is 0.75 s; ...'
    """
    unit = unit_of(time_unit, arrival_times, "s")
    times, services = own_log(arrival_times, service_times)
    times = times - times[0]
    gaps, service = np.diff(times), services.mean()
    rate = 1 / gaps.mean()
    variability = (gaps.var() * rate**2 + services.var() / service**2) / 2
    generator = np.random.default_rng(1)
    mixed = np.cumsum([0, *generator.permutation(gaps)]), generator.permutation(services)
    logs = {False: (times, services), True: mixed}

    fewest = math.floor(round(rate * service, 9)) + 1
    # With unlimited servers, each job would find this many busy.
    busy = np.arange(len(times)) - np.sort(times + services).searchsorted(times, "right")
    max_servers = max(fewest + 4, int(np.quantile(busy, 0.95)) + 1)
    counts = np.unique(np.linspace(fewest, max_servers, 10).round().astype(int)).tolist()

    @cache
    def waits(servers: int, shuffled: bool) -> np.ndarray:
        arrivals, work = logs[shuffled]
        queue = MMc(rate, 1 / service, servers)
        return simulate(queue, arrival_times=arrivals, service_times=work).jobs().waiting_time

    def means(servers: int, shuffled: bool) -> list[float]:
        mmc = float(solve(MMc(rate, 1 / service, servers)).mean_waiting_time)
        return [waits(servers, shuffled).mean(), variability * mmc, mmc]

    curves = cache(lambda shuffled: np.array([means(c, shuffled) for c in counts]).T)
    floor, ceiling = service / 1000, 2 * max(waits(fewest, False).max(), service)

    def backdrop(figure: Figure) -> None:
        left, right = figure.subplots(1, 2, sharey=True, width_ratios=(5, 4))
        left.set(title="By time of arrival", yscale="log", ylim=(floor, ceiling))
        left.set(xlabel=literal(f"time of arrival ({plural(unit)})"), xlim=(0, times[-1]))
        left.set(ylabel=literal(f"mean wait ({plural(unit)}), log scale"))
        left.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
        left.minorticks_off()
        right.set(title="Over the whole log", xlabel="servers c")
        right.set_xlim(fewest - 0.5, max_servers + 0.5)
        whole_ticks(right.xaxis, any_step=True)
        for name, colour, line in _CURVES:
            right.plot([], [], line, color=colour, label=name)
        right.legend(loc="upper right")

    def draw(axes: list[Axes], servers: int, shuffled: bool) -> Frame:
        left, right = axes
        waited, found = waits(servers, shuffled), means(servers, shuffled)
        jobs, edges = np.histogram(logs[shuffled][0], _WINDOWS)
        totals, _ = np.histogram(logs[shuffled][0], edges, weights=waited)
        heights = np.maximum(totals / np.maximum(jobs, 1) - floor, 0)
        bars(left, edges[:-1] + edges[1] / 2, heights, bottom=floor, width=0.85 * edges[1])
        right.axvline(servers, color=GREY, lw=1)
        for curve, mean, (_, colour, line) in zip(curves(shuffled), found, _CURVES, strict=True):
            right.plot(counts, np.maximum(curve, floor / 1e6), color=colour, ls=line)
            right.plot(servers, max(mean, floor / 1e6), "o", color=colour)
        replay, allen_cunneen, mmc = (duration(mean, unit, 2) for mean in found)
        tail = np.quantile(waited, 0.95, method="inverted_cdf")
        return Frame(
            f"With c = {servers} the mean wait is {replay}; Allen–Cunneen gives {allen_cunneen} "
            f"and M/M/c {mmc}. The utilization is {plain(rate * service / servers, 2)}, and 95% "
            f"of the jobs wait at most {duration(tail, unit, 2)}.",
            alt="The mean wait by time of arrival, as bars, and against the number of servers, "
            "as curves for the replay and the two formulas.",
        )

    controls = {
        "servers": Slider("servers c", fewest, max_servers, fewest + 2, slow=True),
        "shuffled": Toggle("shuffle the gaps and the service times", slow=True),
    }
    return Explorer("Two formulas and a replay of the log", controls, draw, backdrop=backdrop)


_HOUR = 3600
_MAX_HOURS = 48
_MAX_DIGITS = 5
_JOBS_PER_TRIAL = 40_000


def staff_rota(
    arrival_times: Times | None = None,
    service_times: Times | None = None,
    *,
    target: float = 30,
    until: float | None = None,
) -> Explorer:
    """Try a staff schedule on Poisson days with a log's hourly rates, and on its own arrivals.

    Parameters
    ----------
    arrival_times, service_times : list, array or pandas column, optional
        As for `describe_log`, with numbers in seconds. The first hour starts at 0 for numbers,
        at midnight for clock times, and at the first arrival for dates. By default, an invented
        day.
    target : float
        The mean wait to aim at in every hour, in seconds. M/M/c gives the first schedule.
    until : float, optional
        Closing time, in seconds. By default, the end of the last arrival's hour.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.staff_rota([10, 20, 4000, 4100], [60, 90], until=7200)
    >>> print(widget.set(rota="2 1").caption)
    This schedule costs 3 server-hours. ...
    """
    times, services = own_log(arrival_times, service_times)
    if service_times is not None:
        services = read_durations(service_times, "service_times").values
    target = float(read_rate(target, "The target"))
    until = _HOUR * (times[-1] // _HOUR + 1) if until is None else float(read_rate(until, "until"))
    if times[0] < 0 or not times[-1] <= until <= _MAX_HOURS * _HOUR:
        raise ModelError(
            f"The arrivals run from {times[0]:g} to {times[-1]:g} s, and the day to {until:g} s. "
            f"Count seconds from opening time, for a day of at most {_MAX_HOURS} hours."
        )
    edges = np.append(np.arange(0, until, _HOUR), until)
    rates, lengths = np.histogram(times, edges)[0] / np.diff(edges), np.diff(edges) / _HOUR
    service, hours = shape(services), edges / _HOUR
    service_rate = 1 / service.mean
    first = [least_servers(r, service_rate, mean_waiting_time=target) if r else 1 for r in rates]
    days = max(2, min(30, _JOBS_PER_TRIAL // len(times)))
    queue = MMc(len(times) / until, service_rate, 1)
    run_day = partial(simulate, queue, service=service, period=_HOUR, until=until, progress=False)

    @lru_cache(maxsize=64)
    def hourly_waits(rota: tuple[int, ...]) -> list[np.ndarray]:
        trial = partial(run_day, servers=rota, replications=days)
        runs = trial(arrival_rate=rates), trial(arrival_times=times)
        return [np.nan_to_num(run.by_period().mean_waiting_time[: len(rota)]) for run in runs]

    # The axes are drawn once, so they must hold the waits of any rota. With one server and
    # everybody arriving at once, the last job would wait for about the whole day's work.
    top_wait = max(4 * target, 2 * len(times) * service.mean)
    top_servers = 1.3 * (max(first) + 3)

    def backdrop(figure: Figure) -> None:
        left, right = figure.subplots(1, 2, sharex=True)
        left.stairs(rates * service.mean, hours, fill=True, color=GREY, alpha=0.35)
        left.set(xlim=(0, hours[-1]), ylim=(0, top_servers), ylabel="servers")
        left.set(xlabel="hours from opening", title="Staff schedule")
        whole_ticks(left.yaxis, any_step=True)
        right.set_yscale("symlog", linthresh=target)
        ticks = [0, *target * 10.0 ** np.arange(np.log10(top_wait / target))]
        right.set_yticks(ticks, [f"{tick:,.10g}" for tick in ticks])
        right.set(ylim=(0, top_wait), ylabel="mean wait (s), log scale")
        right.set(xlabel="hours from opening", title="Waiting times")
        left.plot([], [], color=GREEN, label="on duty")
        left.fill([], [], color=GREY, alpha=0.35, lw=0, label="offered load")
        right.fill([], [], color=ORANGE, label="Poisson days")
        right.fill([], [], color=BLUE, label="recorded day")
        right.plot([], [], "--", color=INK, lw=1, label="target")
        figure.legend(loc="outside lower center", ncols=5)

    def draw(axes: list[Axes], rota: str, extra: int) -> Frame:
        left, right = axes
        servers = np.maximum(_read_rota(rota, len(rates)) + extra, 1)
        left.stairs(servers, hours, baseline=None, color=GREEN, lw=2)
        if servers.max() > top_servers:
            label = f"↑ up to {servers.max():,} on duty"
            left.text(0.98, 0.98, label, transform=left.transAxes, ha="right", va="top")
        poisson, recorded = hourly_waits(tuple(servers.tolist()))
        bars(right, hours[:-1] + 0.3, poisson, width=0.4, color=ORANGE)
        bars(right, hours[:-1] + 0.7, recorded, width=0.4, color=BLUE)
        # The line must lie over the bars. `axhline` would work out the limits again, slowly.
        right.add_artist(Line2D(hours[[0, -1]], [target] * 2, color=INK, lw=1, ls="--", zorder=3))
        return Frame(
            f"This schedule costs {servers @ lengths:g} server-hours. The worst hour's mean wait "
            f"is {poisson.max():.0f} s on Poisson days, and {recorded.max():.0f} s with the "
            f"recorded arrivals, which miss the target in {np.sum(recorded > target)} of "
            f"{len(rates)} hours. Each figure averages {days} simulated days.",
            alt="The servers on duty above the offered load, and the mean wait in each hour on "
            "Poisson days and with the recorded arrivals.",
        )

    controls = {
        "rota": Text("servers in each hour", " ".join(map(str, first))),
        "extra": Slider("extra servers all day", -1, 3, 0, slow=True),
    }
    return Explorer("Servers for each hour", controls, draw, backdrop=backdrop)


def _read_rota(text: str, hours: int) -> np.ndarray:
    entries = text.replace(",", " ").replace(";", " ").strip("[]() ").split()
    for place, entry in enumerate(entries, start=1):
        if not (entry.isdecimal() and len(entry) <= _MAX_DIGITS and int(entry) >= 1):
            raise ModelError(
                f"Entry {place} of the schedule is {shorten(entry)}. Type a whole number of "
                f"servers there, from 1 to {10**_MAX_DIGITS - 1:,}."
            )
    if len(entries) not in (1, hours):
        raise ModelError(
            f"Type {hours} whole numbers, one for each hour, or a single one for the whole day. "
            f"The schedule now has {len(entries)} entries."
        )
    return np.broadcast_to([int(entry) for entry in entries], hours)
