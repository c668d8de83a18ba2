"""Lesson 8: planning the upgrade of a system, and a workbench for a network of one's own."""

import itertools
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qnlearn.display.diagrams.diagram import diagram_svg
from qnlearn.display.formatting import clipped, escape, plain
from qnlearn.display.palette import BLUE, GREEN, GREY, LIGHT_GREY, ORANGE, RED
from qnlearn.display.plot_style import literal, whole_ticks
from qnlearn.display.table import Table
from qnlearn.display.views.model_views import alt_text
from qnlearn.display.views.simulation_views import estimates
from qnlearn.display.views.solution_views import PER_VISIT_HEADINGS
from qnlearn.models import ClosedNetwork, ModelError, Network, Queue, TooLargeError, tandem
from qnlearn.models.values import read_rate, shorten
from qnlearn.results import NetworkSolution
from qnlearn.simulation import Simulation, simulate
from qnlearn.solvers.closed_networks.bounds import bottleneck, bounds
from qnlearn.solvers.dispatch import solve
from qnlearn.solvers.registry import require, require_numbers
from qnlearn.widgets.framework import Button, Choice, Explorer, Frame, Slider, Text
from qnlearn.widgets.framework.controls import Control
from qnlearn.widgets.framework.explorer import Draft
from qnlearn.widgets.topics.inputs import is_mmck_queue, is_network, plural, unit_of
from qnlearn.widgets.topics.network_text import (
    MAX_JOBS,
    MAX_STATIONS,
    as_lines,
    as_python,
    read_network,
)

# The booking office of lesson 8, and the upgrades that it is offered for the summer.
_OFFICE = """\
agents:  time 10, servers inf -> CPU
CPU:     time 0.008 -> agents (0.05), disk (0.75), archive (0.2)
disk:    time 0.016 -> CPU
archive: time 0.025 -> CPU"""
_OFFERS: dict[str, dict[float, float]] = {
    "CPU": {1.5: 3000, 2: 6000, 3: 8000},
    "disk": {1.5: 2000, 2: 3000, 4: 8000},
    "archive": {2: 1000},
}
_POPULATION, _SUMMER_POPULATION = "30", "70"
_BUDGET, _TARGET = 8000, 1.0

Offers = Mapping[str, Mapping[float, float]] | Mapping[int, Mapping[float, float]]

_POINTS = 30
_FREE_SPEEDS = {1.5: 0.0, 2.0: 0.0, 4.0: 0.0}


def upgrade_planner(
    network: ClosedNetwork | None = None,
    offers: Offers | None = None,
    *,
    budget: float | None = None,
    target: float | None = None,
    time_unit: str | None = None,
    currency: str = "€",
) -> Explorer:
    """Choose faster stations, and see the demands, the response time and the bill.

    The response time is the part of a cycle that is not spent at delay stations.

    Parameters
    ----------
    network : ClosedNetwork, optional
        A closed network of up to 12 stations and 2,000 jobs. By default, the booking office of
        lesson 8, with its offers, budget and target.
    offers : dict, optional
        ``{station: {speed: price}}``, as in ``{"disk": {2: 3000}}`` for a disk that is twice as
        fast. By default every station with a queue can be sped up for nothing.
    budget, target : float, optional
        The most that may be spent, and the longest mean response time that will do.
    time_unit, currency : str, optional
        For the labels: "s" or "min", and "€" or "$", say.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> system = qn.from_demands(8, {"cpu": 0.2, "disk": 0.3}, think_time=2)
    >>> widget = qn.widgets.upgrade_planner(system, {"disk": {2: 3000}}, budget=4000)
    >>> print(widget.frame.caption)
    With N = 8 the response time is 1.11 time units. ...
    """
    if network is None:
        network = cast(ClosedNetwork, read_network(_SUMMER_POPULATION, _OFFICE))
        time_unit = time_unit or "s"
        offers = _OFFERS if offers is None else offers
        budget = _BUDGET if budget is None else budget
        target = _TARGET if target is None else target
    today, time_unit = _checked(network), time_unit or "time units"
    queues = [i for i, servers in enumerate(today.servers) if servers < math.inf]
    prices = _prices(today, dict.fromkeys(queues, _FREE_SPEEDS) if offers is None else offers)
    if budget is not None:
        budget = float(read_rate(budget, "The budget", may_be_zero=True))
    if target is not None:
        target = float(read_rate(target, "The target"))
    max_jobs = max(10, math.ceil(1.5 * today.population))
    populations = np.unique(np.linspace(1, max_jobs, _POINTS).round().astype(int))
    unit, rows = literal(time_unit), np.arange(len(queues))

    @lru_cache(maxsize=256)
    def curve(model: ClosedNetwork) -> list[float]:
        return [_response_time(solve(model.replace(population=n))) for n in populations]

    def per_server(demands: np.ndarray) -> np.ndarray:
        return (demands / today.servers)[queues]

    demands_today = per_server(bounds(today).demands)
    longest = 3 * target if target else 1.05 * curve(today)[-1]

    def backdrop(figure: Figure) -> None:
        work, wait = figure.subplots(1, 2, width_ratios=[2, 3])
        work.barh(rows, demands_today, height=0.7, color=LIGHT_GREY)
        work.set_yticks(rows, [literal(clipped(today.names[i])) for i in queues])
        shared = " per server" if any(today.servers[i] > 1 for i in queues) else ""
        work.set(title="Demands", xlabel=f"D{shared} ({unit})", ylim=(len(queues) - 0.4, -0.6))
        work.set_xlim(0, 1.1 * demands_today.max())
        work.xaxis.set_major_locator(MaxNLocator(3))
        work.grid(axis="y", visible=False)
        wait.set(title="Response time", xlabel="population N (jobs)", ylabel=f"R ({unit})")
        wait.set(xlim=(0, 1.02 * max_jobs), ylim=(0, longest))
        whole_ticks(wait.xaxis, 6)
        wait.plot(populations, curve(today), color=LIGHT_GREY, linewidth=3, label="no upgrade")
        wait.plot([], [], color=BLUE, label="your plan")
        work.plot([], [], "s", color=ORANGE, markersize=9, label="bottleneck")
        wait.plot([], [], "--", color=GREY, linewidth=1.3, label="lower bound")
        wait.plot([], [], "o", color=RED, label="your N")
        if target:
            wait.axhline(target, color=GREEN, linestyle=":", label="target")
        figure.legend(loc="outside lower center", ncols=6, columnspacing=1.2)

    def draw(axes: list[Axes], population: int, **choices: float) -> Frame:
        work, wait = axes
        speeds = {i: choices[f"speed_{i + 1}"] for i in prices}
        rates = [rate * speeds.get(i, 1) for i, rate in enumerate(today.service_rates)]
        plan = today.replace(service_rates=rates)
        solution, limit = solve(plan.replace(population=population)), bounds(plan)
        time, slowest = _response_time(solution), bottleneck(plan)
        colours = [ORANGE if i == slowest else BLUE for i in queues]
        work.barh(rows, per_server(limit.demands), height=0.4, color=colours)
        knee = float(limit.saturation_population)
        jobs = np.array([0, knee, knee + 2 * max_jobs])
        floor = np.maximum(jobs, knee) / float(limit.most_throughput) - float(limit.think_time)
        wait.plot(jobs, floor, "--", color=GREY, linewidth=1.3)
        wait.plot(populations, curve(plan), color=BLUE)
        if time <= longest:
            wait.plot(population, time, "o", color=RED, markersize=8)
        else:
            wait.plot(population, 0.97 * longest, "^", color=RED, markersize=9)
            side = "left" if population < 0.8 * max_jobs else "right"
            wait.text(population, 0.86 * longest, "off the scale", color=RED, ha=side)
        cost = sum(prices[i][speed] for i, speed in speeds.items())
        verdict = f", which {'meets' if time <= target else 'misses'} the target" if target else ""
        bill = "" if offers is None else f" {_bill(cost, budget, currency)}"
        return Frame(
            f"With N = {population} the response time is {plain(time, 3)} {time_unit}{verdict}. "
            f"The bottleneck is {plan.label(slowest)}, with a utilization of "
            f"{solution.utilization[slowest]:.0%}.{bill}",
            alt="Bars of each station's demand, before and after the upgrades. The response time "
            f"is flat at first, and climbs past the knee at {plain(knee, 3)} jobs.",
        )

    controls: dict[str, Control] = {
        f"speed_{i + 1}": Choice(clipped(today.names[i]), _labels(offer, currency))
        for i, offer in prices.items()
    }
    controls["population"] = Slider("population N", 1, max_jobs, today.population)
    return Explorer("The effect of an upgrade", controls, draw, backdrop=backdrop, height=310)


def _checked(network: ClosedNetwork) -> ClosedNetwork:
    require(network, ClosedNetwork, "upgrade_planner")
    require_numbers(network, "upgrade_planner")
    if network.description.is_state_dependent:
        raise ModelError("upgrade_planner needs a number for each service rate, not a function.")
    if network.station_count > MAX_STATIONS or network.population > MAX_JOBS:
        raise TooLargeError(
            f"upgrade_planner draws up to {MAX_STATIONS} stations and {MAX_JOBS:,} jobs. "
            "Use qn.solve for a larger network."
        )
    bottleneck(network)  # refuses a network in which nobody ever waits
    return network.replace(population=max(1, network.population))


def _prices(network: ClosedNetwork, offers: Offers) -> dict[int, dict[float, float]]:
    """By station index and speed, starting with the station as it is."""
    if not isinstance(offers, Mapping) or not all(isinstance(o, Mapping) for o in offers.values()):
        raise ModelError(
            f"offers is {shorten(offers)}. Give speeds and prices by station, "
            'as in {"disk": {2: 3000}}.'
        )
    prices: dict[int, dict[float, float]] = {}
    for station, offer in offers.items():
        index = network.index(station)
        what = f"offered for {network.label(index)}"
        for speed, price in offer.items():
            factor = float(read_rate(speed, f"A speed {what}"))
            if factor <= 1:
                raise ModelError(
                    f"A speed {what} is {speed}. Give more than 1: 2 is twice as fast."
                )
            cost = float(read_rate(price, f"A price {what}", may_be_zero=True))
            prices.setdefault(index, {1.0: 0.0})[factor] = cost
    return prices


def _labels(offer: Mapping[float, float], currency: str) -> dict[str, float]:
    labels = {"no upgrade": 1.0}
    for speed in sorted(offer)[1:]:
        price = f" for {_money(offer[speed], currency)}" if offer[speed] else ""
        labels[f"{plain(speed, 6)} × speed{price}"] = speed
    return labels


def _response_time(solution: NetworkSolution) -> float:
    queues = np.isfinite(solution.model.servers)
    return float((solution.visit_ratios * solution.mean_response_time)[queues].sum())


def _bill(cost: float, budget: float | None, currency: str) -> str:
    bill = f"The plan costs {_money(cost, currency)}"
    if budget is None:
        return f"{bill}."
    if round(cost - budget, 2) > 0:
        return f"{bill}, which is {_money(cost - budget, currency)} over the budget."
    return f"{bill}, within the budget of {_money(budget, currency)}."


def _money(amount: float, currency: str) -> str:
    return currency + f"{amount:,.2f}".removesuffix(".00")


_COMPLETIONS = 200_000
_HELP = """<details{open}><summary style="cursor:pointer">How to write a network</summary>
<p>One station to a line. The text is read when you click outside the box.</p>
<pre>name: time 0.5, servers 2, arrivals 3 -&gt; other (0.7), another (1/5)</pre>
<ul><li><code>time</code> is the mean service time, or give its reciprocal as <code>rate</code>.
Use one unit of time throughout: the results are in that unit.</li>
<li><code>servers</code> is 1 if left out. <code>servers inf</code> makes a delay station.</li>
<li>After <code>-&gt;</code> come the next stations, each with its probability. If all jobs go to
one station, its name is enough.</li>
<li>For an <b>open</b> network, clear the population and give some station <code>arrivals</code>,
a rate. What a line's probabilities leave over is the chance of leaving.</li></ul></details>"""


def workbench(model: Network | Queue | None = None) -> Explorer:
    """Edit a network, see it drawn and solved, simulate it, and copy the Python that builds it.

    The browser keeps what you type, and restores it when the same workbench is next run.

    Parameters
    ----------
    model : Network or Queue, optional
        Where to start: an open or closed network, or a queue with unlimited room. It may have
        up to 12 stations and 2,000 jobs. By default, the booking office of lesson 8.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.workbench(qn.tandem(2, [3, 4]))
    >>> print(widget.frame.caption)
    The throughput is X = 2 jobs per time unit, and a job's time in the network is T = ...
    """
    jobs, lines = (_POPULATION, _OFFICE) if model is None else _as_text(model)
    read_network(jobs, lines)
    seeds, unit = itertools.count(1), unit_of(None, model, "s")

    def draw(population: str, stations: str, simulated: bool) -> Frame:
        try:
            network = read_network(population, stations)
        except ModelError as error:
            return Frame(str(error), html=_HELP.format(open=" open"), warning=True)
        return _frame(network, next(seeds) if simulated else None, unit)

    controls = {
        "population": Text("population", jobs),
        "stations": Text("stations", lines, rows=max(6, lines.count("\n") + 3)),
        "simulated": Button("Simulate"),
    }
    draft = Draft(start={"population": jobs, "stations": lines})
    return Explorer("Workbench: edit, then click outside the box", controls, draw, draft=draft)


def _as_text(model: object) -> tuple[str, str]:
    if is_mmck_queue(model) and model.capacity == math.inf:
        model = tandem(model.arrival_rate, [model.service_rate], servers=model.servers)
    if not is_network(model):
        raise ModelError(
            f"The workbench takes a network, or a queue with unlimited room, not "
            f"{type(model).__name__}. Try qn.compare for other models."
        )
    if model.station_count > MAX_STATIONS:
        raise TooLargeError(f"The workbench holds {MAX_STATIONS} stations. Use qn.solve for more.")
    if model.is_symbolic or model.description.is_state_dependent:
        raise ModelError(
            "The workbench needs a number for every rate and probability, not a symbol or a "
            "function. Try qn.compare for this network."
        )
    population = model.description.classes[0].population
    return "" if population is None else str(population), as_lines(model)


def _frame(network: Network, seed: int | None, unit: str) -> Frame:
    solution = run = slowest = None
    code = [as_python(network)]
    try:
        solution = solve(network)
        slowest = bottleneck(network) if solution.utilization.any() else None
        caption = _summary(network, solution, slowest, unit)
        code.append("qn.solve(network)")
    except ModelError as error:
        caption = str(error)
    if seed is not None:
        run = simulate(network, _COMPLETIONS, seed, progress=False)
        code.append(f"qn.simulate(network, completions={_COMPLETIONS:_}, seed={seed})")
    source = "\n".join(code)
    return Frame(
        caption,
        alt=alt_text(network.description),
        svg=diagram_svg(network.description, slowest),
        html=f"{_results(network, solution, run)}{_HELP.format(open='')}"
        '<details><summary style="cursor:pointer">This network in Python, to copy into a cell'
        f'</summary><pre style="user-select:all;margin:8px 16px">{escape(source)}</pre></details>',
        warning=solution is None,
        code=source,
    )


def _summary(network: Network, solution: NetworkSolution, slowest: int | None, unit: str) -> str:
    flow, time = solution.system_throughput, solution.system_response_time
    if network.description.is_closed:
        away = (solution.visit_ratios[1:] * solution.mean_response_time[1:]).sum()
        whole = (
            f"Counted at {network.label(0)}, the throughput is X = {plain(flow)} jobs per "
            f"{unit}. A cycle takes T = {plain(time)} {plural(unit)}, {plain(away)} of them at "
            "the other stations."
        )
    else:
        whole = (
            f"The throughput is X = {plain(flow)} jobs per {unit}, and a job's time in the "
            f"network is T = {plain(time)} {plural(unit)}."
        )
    if slowest is None:
        return f"{whole} No job ever waits."
    busy = plain(100 * solution.utilization[slowest], 3)
    return f"{whole} The bottleneck is {network.label(slowest)}, with a utilization of {busy}%."


def _results(network: Network, solution: NetworkSolution | None, run: Simulation | None) -> str:
    columns, notes = {}, []
    if solution is not None:
        columns["exact"] = [getattr(solution, name).tolist() for name in PER_VISIT_HEADINGS]
    if run is not None:
        columns["simulated"] = [estimates(run, name) for name in PER_VISIT_HEADINGS]
        notes = [f"Simulated for {run.completions:,} services, with seed {run.seed}.", *run.notes]
        if run.has_steady_state:
            notes[0] += " ± gives a 95% confidence interval. Click again for a new run."
    if not columns:
        return ""
    rows = [
        ["" if position else name, method if run else "", *(values[station] for values in measures)]
        for station, name in enumerate(network.names)
        for position, (method, measures) in enumerate(columns.items())
    ]
    return Table("", ["station", "", *PER_VISIT_HEADINGS.values()], rows, notes).html()
