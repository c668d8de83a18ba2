"""Lesson 7: mean value analysis, and what more jobs do to a closed network."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache, partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qnlearn.display.diagrams.diagram import drawn, layout_of
from qnlearn.display.equations import LATEX, mva_sides
from qnlearn.display.formatting import plain
from qnlearn.display.html_table import Cell, Html, html_table
from qnlearn.display.palette import BLUE, GREY, ORANGE, RED
from qnlearn.display.plot_style import bars, literal, whole_ticks
from qnlearn.display.views.model_views import heading
from qnlearn.models import ClosedNetwork
from qnlearn.models.values import Value
from qnlearn.results import MEASURES, ClosedSolution
from qnlearn.solvers.closed_networks.bounds import bottleneck, bounds
from qnlearn.solvers.closed_networks.product_form import Kind
from qnlearn.solvers.closed_networks.traces import Equation, MvaTrace, trace_mva
from qnlearn.solvers.dispatch import solve
from qnlearn.solvers.registry import require
from qnlearn.widgets.framework import Explorer, Frame, Scale, Slider, Steps

# P. A. Jensen, "Closed Queuing Networks", 2003.
JENSEN = ClosedNetwork(
    population=10,
    service_rates=[1, 0.5, 0.2],
    routing=[[0, 0.5, 0.5], [0.2, 0, 0.8], [0.4, 0.6, 0]],
)
TIME, FLOW, NUMBER = "mean_response_time", "throughput", "mean_number"
CYCLE, THROUGHPUT = "system_response_time", "system_throughput"
_LETTERS = {name: MEASURES[name].symbol for name in (TIME, CYCLE, THROUGHPUT, FLOW, NUMBER)}


def mva_stepper(
    network: ClosedNetwork = JENSEN, *, exact: bool = False, time_unit: str = "time unit"
) -> Explorer:
    """Step through mean value analysis one equation at a time, and watch its table fill up.

    Parameters
    ----------
    network : ClosedNetwork, optional
        Any closed network. By default, Jensen's three stations with ten jobs.
    exact : bool
        Work in fractions.
    time_unit : str, optional
        The unit of the network's service times, for the captions: "min" or "s", say.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.mva_stepper(qn.cycle(3, [1, 2, 4]), exact=True)
    >>> print(widget.frame.caption)
    Population 1. ...
    """
    require(network, ClosedNetwork, "mva_stepper")
    trace = trace_mva(network, exact)
    equations = [equation for step in trace for equation in step.equations]
    title = heading(network.description)
    table = MvaTable(trace, equations)
    # The steps share a few diagrams: one for each highlighted station.
    diagram = lru_cache(maxsize=16)(partial(drawn, layout_of(network.description)))

    def draw(step: int) -> Frame:
        if step == 0:
            caption = "Start. With no jobs in the network, every station is empty."
            sides, lit = ["L_i(0)", r"0 \quad \text{for every station } i"], None
        else:
            equation = equations[step - 1]
            reason = _explanation(network, equation, time_unit)
            caption = f"Population {equation.population}. {reason}"
            sides, lit = mva_sides(equation, LATEX), equation.station
        return Frame(
            caption,
            alt=f"{title}{'' if lit is None else f', with {network.label(lit)} highlighted'}.",
            svg=diagram(lit),
            html=equation_html(sides) + table.html(step),
        )

    controls = {"step": Steps("step", len(equations), min(1, len(equations)))}
    return Explorer("Mean value analysis, one equation at a time", controls, draw)


def equation_html(sides: list[str]) -> str:
    """An equation in a line of fixed height, so that the page holds still from step to step."""
    return (
        '<div style="height:58px;line-height:54px;white-space:nowrap;overflow:auto hidden;'
        rf'text-align:center">$\displaystyle {" = ".join(sides)}$</div>'
    )


def _explanation(network: ClosedNetwork, equation: Equation, unit: str) -> str:
    n, value, inputs = equation.population, plain(equation.value), equation._inputs
    time = f"{value} {unit}{'s' if unit == 'time unit' else ''}"
    if equation.quantity == THROUGHPUT:
        return (
            "Little's law for the whole network: the population over the cycle time T, which adds "
            f"up the time at every station, gives a throughput of {value} jobs per {unit}."
        )
    station = network.label(equation.station or 0)
    if equation.quantity == FLOW:
        return (
            f"Visit ratio: the flow through {station} is {plain(inputs[0])} times the throughput, "
            f"which makes {value} jobs per {unit}."
        )
    if equation.quantity == NUMBER:
        return (
            f"Little's law for {station}: its flow times its time per visit gives a mean of "
            f"{value} jobs. That is what arrivals will find at population {n + 1}."
        )
    if equation._kind is Kind.DELAY:
        return f"No job waits at {station}, so a visit takes just the service time, {time}."
    if n == 1:
        return f"A lone job never waits, so a visit to {station} takes one service time, {time}."
    if equation._kind is Kind.VARYING:
        return (
            f"Arrival theorem: the speed of {station} depends on its queue, so we average over "
            f"every queue length that it had at population {n - 1}. A visit takes {time}."
        )
    return (
        f"Arrival theorem: a job that reaches {station} finds {plain(inputs[1])} jobs there, the "
        f"mean at population {n - 1}. Their services and its own take {time}."
    )


# A quantity, a population and a station.
Entry = tuple[str, int, int | None]

_MAX_ROWS, _MAX_STATIONS = 11, 3
_CELL = "padding:2px 7px;line-height:15px;text-align:right;"
RESULT = "background-color:#ffd98a;color:#222222;font-weight:bold"
INPUT = "background-color:#bfe3f7;color:#222222"


class MvaTable:
    """A row for each population. A large table shows the part around the current equation."""

    def __init__(self, trace: MvaTrace, equations: list[Equation]) -> None:
        self._stations = range(trace.model.station_count)
        self._equations, self._rows = equations, len(trace) + 1
        # For each entry, the step that fills it in, and its value.
        self._entries: dict[Entry, tuple[int, Value]] = {
            (NUMBER, 0, i): (0, 0) for i in self._stations
        }
        for step, equation in enumerate(equations, 1):
            n = equation.population
            self._entries[equation.quantity, n, equation.station] = step, equation.value
            if equation.quantity == THROUGHPUT:
                self._entries[CYCLE, n, None] = step, trace.step(n).system_response_time
        self._places = {quantity: self._decimal_places(quantity) for quantity in _LETTERS}

    def html(self, step: int) -> str:
        population, station, looks = 0, 0, {}
        if step:
            equation = self._equations[step - 1]
            population, station = equation.population, equation.station or 0
            looks = dict.fromkeys(self._inputs(equation), INPUT)
            looks[equation.quantity, population, equation.station] = RESULT
        stations = _window(station, len(self._stations), _MAX_STATIONS)
        columns: list[tuple[str, int | None]] = [
            (quantity, i)
            for quantity in _LETTERS
            for i in ([None] if quantity in (CYCLE, THROUGHPUT) else stations)
        ]
        head: list[Cell | str] = [Cell(Html("<i>n</i>"), "width:24px")]
        for quantity, i in columns:
            head.append(Html(f"<i>{_LETTERS[quantity]}</i><sub>{'' if i is None else i + 1}</sub>"))

        def row(n: int) -> Iterator[Cell | str]:
            yield Cell(str(n), header=True)
            for quantity, i in columns:
                entry = quantity, n, i
                text = self._text(entry, step)
                yield Cell(text, looks[entry]) if entry in looks else text

        body = map(row, _window(population, self._rows, _MAX_ROWS))
        style = "width:100%;table-layout:fixed;font-size:12px;margin:0"
        return html_table([head], body, style=style, cell_style=_CELL)

    def _inputs(self, equation: Equation) -> list[Entry]:
        n, i = equation.population, equation.station
        if equation.quantity == TIME:
            return [(NUMBER, n - 1, i)] if equation._kind is Kind.SINGLE else []
        if equation.quantity == THROUGHPUT:
            return [(TIME, n, j) for j in self._stations]
        if equation.quantity == FLOW:
            return [(THROUGHPUT, n, None)]
        return [(FLOW, n, i), (TIME, n, i)]

    def _decimal_places(self, quantity: str) -> int | None:
        """One count for a whole group of columns, so that the points line up."""
        values = [v for entry, (_, v) in self._entries.items() if entry[0] == quantity and v != 0]
        if not values or not all(isinstance(value, float) for value in values):
            return None
        digits = 4 if quantity in (FLOW, NUMBER) else 5
        places = digits - 1 - math.floor(math.log10(max(values)))
        return places if 0 <= places <= 5 and min(values) >= 10 ** (1 - places) else None

    def _text(self, entry: Entry, step: int) -> str:
        filled_at, value = self._entries.get(entry, (math.inf, None))
        if filled_at > step:
            return ""
        places = self._places[entry[0]]
        return plain(value) if places is None or value == 0 else f"{value:.{places}f}"


def _window(current: int, count: int, max_shown: int) -> range:
    first = max(0, current + 1 - max_shown)
    return range(first, min(count, first + max_shown))


_POINTS = 20
_MAX_SPEED_UP = 4.0


def population_sweep(network: ClosedNetwork = JENSEN, *, time_unit: str = "time unit") -> Explorer:
    """Throughput, cycle time and queues as the population grows and the bottleneck is sped up.

    Parameters
    ----------
    network : ClosedNetwork, optional
        A closed network. By default, Jensen's three stations.
    time_unit : str, optional
        The unit of the network's rates, for the labels: "min" or "s", say.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.population_sweep(qn.cycle(3, [1, 2, 4]), time_unit="min")
    >>> print(widget.frame.caption)
    With N = 3 the throughput is 0.90323 jobs per min (limit 1), and the cycle time is ...
    """
    require(network, ClosedNetwork, "population_sweep")
    stride = max(1, math.ceil(2 * network.population / _POINTS))
    start = max(1, network.population)
    populations = sorted({1, start, *range(stride, stride * _POINTS + 1, stride)})
    largest = network.replace(population=populations[-1])
    slowest, unit = bottleneck(largest), literal(time_unit)

    @cache
    def sweep(speed: float) -> list[ClosedSolution]:
        faster = _sped_up(network, slowest, speed)
        return [solve(faster.replace(population=n)) for n in populations]

    def curve(speed: float, measure: str) -> np.ndarray:
        return np.array([getattr(solution, measure) for solution in sweep(speed)], float)

    def backdrop(figure: Figure) -> None:
        flow, time, places = figure.subplots(1, 3, width_ratios=[4, 4, 3])
        ceiling = bounds(_sped_up(largest, slowest, _MAX_SPEED_UP)).most_throughput
        longest = curve(1, CYCLE).max()
        flow.set(title="Throughput", ylabel=f"X (jobs per {unit})", ylim=(0, 1.08 * ceiling))
        time.set(title="Cycle time", ylabel=f"T ({unit})", ylim=(0, 1.08 * longest))
        for axes in (flow, time):
            axes.set(xlabel="population N (jobs)", xlim=(0, 1.04 * populations[-1]))
            whole_ticks(axes.xaxis, 4)
        places.set(title="Jobs by station", xlabel="station", ylabel="mean number L (jobs)")
        places.set(xlim=(0.4, network.station_count + 0.6), ylim=(0, populations[-1]))
        places.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        whole_ticks(places.yaxis, 5)
        places.grid(axis="x", visible=False)
        flow.plot([], [], color=BLUE, label="exact")
        flow.plot([], [], "--", color=GREY, linewidth=1.3, label="limit set by the bottleneck")
        flow.plot([], [], "o", color=RED, label="your population")
        bars(places, [], [], color=ORANGE, label="bottleneck")
        figure.legend(loc="outside lower center", ncols=4)

    def draw(axes: list[Axes], population: int, speed: float) -> Frame:
        flow, time, places = axes
        solution = sweep(speed)[populations.index(population)]
        limit = bounds(sweep(speed)[-1].model)
        ceiling, busiest = float(limit.most_throughput), limit.bottleneck or 0
        flow.axhline(ceiling, linestyle="--", color=GREY, linewidth=1.3)
        time.axline((0, 0), slope=1 / ceiling, linestyle="--", color=GREY, linewidth=1.3)
        for panel, measure in ((flow, THROUGHPUT), (time, CYCLE)):
            panel.plot(populations, curve(speed, measure), color=BLUE)
            panel.plot(population, getattr(solution, measure), "o", color=RED, markersize=8)
        colours = [ORANGE if i == busiest else BLUE for i in range(network.station_count)]
        bars(places, range(1, len(colours) + 1), solution.mean_number, color=colours)
        throughput = solution.system_throughput
        return Frame(
            f"With N = {population} the throughput is {plain(throughput, 5)} jobs per {time_unit} "
            f"(limit {plain(ceiling, 5)}), and the cycle time is "
            f"{plain(solution.system_response_time)} {time_unit}. The bottleneck, "
            f"{network.label(busiest)}, holds {solution.mean_number[busiest] / population:.0%} "
            "of the jobs.",
            alt=f"As the population grows, throughput levels off towards {plain(ceiling)} and the "
            "cycle time keeps rising. Bars show the mean number of jobs at each station.",
        )

    controls = {
        "population": Scale("population N (jobs)", populations, start),
        "speed": Slider(f"speed of station {slowest + 1} (×)", 1, _MAX_SPEED_UP, 1.0, step=0.25),
    }
    return Explorer("The effect of more jobs", controls, draw, backdrop=backdrop, height=310)


def _sped_up(network: ClosedNetwork, station: int, factor: float) -> ClosedNetwork:
    rates = network.service_rates.tolist()
    rate = rates[station]
    rates[station] = (lambda n: factor * rate(n)) if callable(rate) else factor * rate
    return network.replace(service_rates=rates)
