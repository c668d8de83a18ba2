"""Lesson 5: the states of a closed network, and their probabilities."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qnlearn.display.diagrams.diagram_shapes import document, text
from qnlearn.display.formatting import counted, plain
from qnlearn.display.palette import BLUE, GREY, LIGHT_GREY, ORANGE
from qnlearn.display.plot_style import bars
from qnlearn.models import ClosedNetwork
from qnlearn.results import ClosedSolution
from qnlearn.solvers.closed_networks.enumeration import Enumeration, enumerate_states
from qnlearn.solvers.closed_networks.traces import trace_convolution
from qnlearn.solvers.dispatch import solve
from qnlearn.widgets.framework import Choice, Explorer, Frame, Scale, Slider
from qnlearn.widgets.framework.controls import Control
from qnlearn.widgets.topics.inputs import require_drawable, require_fixed_rates, short_names

# Three trucks, with rates per minute. The demands are 2, 3 and 4 minutes.
QUARRY = ClosedNetwork(
    population=3,
    service_rates=[1 / 2, 1 / 3, 1 / 8],
    routing=[[0, 1, 0], [0.5, 0, 0.5], [1, 0, 0]],
    names=["shovel", "crusher", "wash"],
)


_MAX_SHARED = 15  # jobs, between the two stations
_LINES = (("--", ORANGE), ("-", BLUE))


def two_node_explorer(network: ClosedNetwork | None = None, *, time_unit: str = "") -> Explorer:
    """How two stations with feedback share a fixed number of jobs.

    Parameters
    ----------
    network : ClosedNetwork, optional
        Two single servers and up to 15 jobs: where the controls start.
    time_unit : str, optional
        The name of the network's unit of time, such as "hour".

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.two_node_explorer(qn.cycle(4, [1, 2]))
    >>> print(widget.frame.caption)
    The ratio of the demands is r = 0.5, so the jobs gather at station 1. ...
    """
    if network is None:
        network, time_unit = _two_nodes(6, 30, 20, 0, 0), "hour"
    jobs = range(1, _MAX_SHARED + 1)
    require_drawable(network, "two_node_explorer", stations=range(2, 3), population=jobs)
    require_fixed_rates(network, "two_node_explorer", single=True)
    first, second = map(float, network.service_rates)
    q, p = map(float, network.routing.diagonal())
    step = 10.0 ** np.floor(np.log10(max(first, second) / 3)) / 10
    top = 2 * max(first, second)
    per = f"per {time_unit or 'unit of time'}"
    controls = {
        "population": Slider("jobs N", 1, _MAX_SHARED, network.population),
        "first": Slider(f"rate μ₁ ({per})", step, top, first, step=step),
        "second": Slider(f"rate μ₂ ({per})", step, top, second, step=step),
        "q": Slider("q: repeat at station 1", 0, 0.95, q, step=0.05),
        "p": Slider("p: repeat at station 2", 0, 0.95, p, step=0.05),
    }
    return Explorer("Two stations", controls, _draw_two, backdrop=_backdrop_of_two, height=290)


def _two_nodes(population: int, first: float, second: float, q: float, p: float) -> ClosedNetwork:
    routing = [[q, 1 - q], [1 - p, p]]
    return ClosedNetwork(population=population, service_rates=[first, second], routing=routing)


def _backdrop_of_two(figure: Figure) -> None:
    marginal, busy = figure.subplots(1, 2)
    for axes, low in ((marginal, -0.7), (busy, 0)):
        axes.set(xlim=(low, _MAX_SHARED + 0.7), xticks=range(0, _MAX_SHARED + 1, 3), ylim=(0, 1.04))
    marginal.set(xlabel="jobs at station 2", ylabel="probability", title="Where the jobs are")
    busy.set(xlabel="population N (jobs)", ylabel="fraction of time busy", title="Utilization")
    for station, (line, colour) in enumerate(_LINES, 1):
        busy.plot([], [], line, color=colour, label=f"station {station}")
    figure.legend(loc="outside lower right", ncols=2)


def _draw_two(axes: list[Axes], population: int, **parameters: float) -> Frame:
    marginal, busy = axes
    network = _two_nodes(population, **parameters)
    solution = solve(network)
    bars(marginal, range(population + 1), solution.marginal(1), color=BLUE)

    trace = trace_convolution(network.replace(population=_MAX_SHARED))
    flows = trace.normalizing_constants[:-1] / trace.normalizing_constants[1:]
    for i, (line, colour) in enumerate(_LINES):
        busy.plot(range(1, _MAX_SHARED + 1), trace.demands[i] * flows, line, color=colour)
        busy.plot(population, solution.utilization[i], "o", color=colour, markersize=8)

    ratio = round(trace.demands[1] / trace.demands[0], 12)
    if ratio == 1:
        effect = "every split of the jobs is equally likely"
    else:
        effect = f"the jobs gather at station {2 if ratio > 1 else 1}"
    numbers = " and ".join(plain(number, 3) for number in solution.mean_number)
    shares = " and ".join(plain(share, 3) for share in solution.utilization)
    return Frame(
        caption=f"The ratio of the demands is r = {plain(ratio, 3)}, so {effect}. On average the "
        f"stations hold {numbers} jobs, and their utilizations are {shares}.",
        alt=f"Bars for 0 to {population} jobs at station 2, each {plain(ratio, 3)} times the one "
        "before, and two utilizations that rise with the population.",
    )


_MAX_JOBS = 20
_MAX_LABELLED_JOBS = 5
_WIDTH, _HEIGHT = 720, 400
_ACROSS = 380  # the bottom row of cells, in pixels
_MIDDLE, _BOTTOM = 240, 372
_PANEL, _BAR = 505, 190  # the left edge and the width of the bars
_PALE, _DARK = np.array([244, 249, 253]), np.array([0, 68, 120])


def state_simplex(network: ClosedNetwork | None = None, *, time_unit: str = "") -> Explorer:
    """Every state of a three-station closed network, coloured by its probability.

    Parameters
    ----------
    network : ClosedNetwork, optional
        Three stations and up to 20 jobs. By default, the quarry of lesson 5.
    time_unit : str, optional
        The name of the network's unit of time, such as "min".

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.state_simplex(qn.cycle(3, [1, 2, 4]))
    >>> print(widget.frame.caption)
    With 3 jobs there are 10 states. ...
    """
    if network is None:
        network, time_unit = QUARRY, "min"
    jobs = range(1, _MAX_JOBS + 1)
    require_drawable(network, "state_simplex", stations=range(3, 4), population=jobs)
    require_fixed_rates(network, "state_simplex", single=False)
    names = short_names(network)

    def with_unit(time: float) -> str:
        return f"{plain(time, 3)} {time_unit}".strip()

    def draw(population: int, servers: float, **factors: float) -> Frame:
        rates = network.service_rates.astype(float) / list(factors.values())
        counts = [*network.servers[:2], servers]
        changed = network.replace(population=population, service_rates=rates, servers=counts)
        listed, solution = enumerate_states(changed), solve(changed)
        demands = [with_unit(demand) for demand in solution.visit_ratios / rates]
        parts = [*_cells(listed), *_key(names), *_stations(solution, demands)]
        likeliest = _likeliest(listed)
        return Frame(
            caption=f"With {counted(population, 'job')} there are {len(listed)} states. "
            f"{likeliest} The throughput is {plain(solution.system_throughput, 3)} jobs per "
            f"{time_unit or 'unit of time'}.",
            alt=f"A triangle of {len(listed)} states, darker where more likely. {likeliest}",
            svg=document(parts, _WIDTH, _HEIGHT),
        )

    controls: dict[str, Control] = {
        "population": Slider("jobs N", 1, _MAX_JOBS, network.population)
    }
    for i, rate in enumerate(network.service_rates):
        times = {with_unit(k / 4 / float(rate)): k / 4 for k in range(1, 13)}
        controls[f"stretch_{i + 1}"] = Scale(f"{names[i]}: mean time", times, 1.0)
    counts = sorted({1, 2, 3, math.inf, network.servers[2]})
    controls["servers"] = Choice(f"{names[2]}: servers", counts, network.servers[2])
    return Explorer("Where the jobs are", controls, draw)


def _shades(listed: Enumeration) -> np.ndarray:
    """Each probability as a share of the largest, rounded so that ties are ties."""
    return np.round(listed.probabilities / listed.probabilities.max(), 9)


def _likeliest(listed: Enumeration) -> str:
    tied = np.flatnonzero(_shades(listed) == 1)
    state, _, probability = listed[tied[0]]
    chance = f"with probability {plain(probability, 3)}"
    if len(tied) == len(listed):
        return f"All are equally likely, each {chance}."
    if len(tied) > 1:
        return f"{len(tied)} of them are the most likely, each {chance}."
    return f"The most likely is {state}, {chance}."


def _colour(shade: float) -> str:
    return "#{:02x}{:02x}{:02x}".format(*np.rint(_PALE + shade * (_DARK - _PALE)).astype(int))


def _cells(listed: Enumeration) -> Iterator[str]:
    """Hexagons, so that two states touch when one job's move leads from one to the other."""
    population = listed.model.population
    pitch = _ACROSS / (population + 1)
    radius = pitch / math.sqrt(3)
    across, half = f"{pitch / 2:.2f}", f"{radius / 2:.2f}"
    outline = f"l{across} {half}v{radius:.2f}l-{across} {half}l-{across} -{half}v-{radius:.2f}z"
    # With few jobs the cells are large, and the pile of them would outgrow the picture.
    height = 1.5 * radius * population + 2 * radius
    shrink = min(1, (_BOTTOM - 28) / height)
    yield f'<g transform="translate({_MIDDLE} {_BOTTOM}) scale({shrink:.3f})">'
    for (state, _, probability), shade in zip(listed, _shades(listed), strict=True):
        x, y = (state[1] - state[0]) * pitch / 2, -radius - 1.5 * radius * state[2]
        chance = plain(probability, 3)
        yield (
            f'<path d="M{x:.1f} {y - radius:.1f}{outline}" fill="{_colour(shade)}" '
            f'stroke="{LIGHT_GREY}"><title>π{state} = {chance}</title></path>'
        )
        if population <= _MAX_LABELLED_JOBS:
            ink = "white" if shade > 0.6 else "black"
            yield text(str(state), x, y - 8, colour=ink)
            yield text(f"{probability + 1e-12:.3f}", x, y + 8, bold=True, colour=ink)
    yield "</g>"


def _key(names: list[str]) -> Iterator[str]:
    """What each corner of the triangle means, and each colour."""
    places = [(_MIDDLE - 160, _BOTTOM + 14), (_MIDDLE + 160, _BOTTOM + 14), (_MIDDLE, 14)]
    for name, (x, y) in zip(names, places, strict=True):
        yield text(f"all at {name}", x, y, bold=True)
    yield text("probability", _PANEL + _BAR / 2, 322, bold=True)
    for k in range(10):
        place = f'x="{_PANEL + k * _BAR / 10:.0f}" y="334" width="{_BAR / 10:.0f}" height="12"'
        yield f'<rect {place} fill="{_colour(k / 9)}"/>'
    yield text("0", _PANEL + 4, 357)
    yield text("the largest", _PANEL + _BAR - 28, 357)


def _stations(solution: ClosedSolution, demands: list[str]) -> Iterator[str]:
    network = solution.model
    yield '<g text-anchor="start">'
    for i, name in enumerate(short_names(network)):
        top, busy, number = 24 + 96 * i, solution.utilization[i], solution.mean_number[i]
        yield text(f"{name}: demand {demands[i]}", _PANEL, top, bold=True)
        is_delay = network.servers[i] == math.inf
        words = "nobody waits" if is_delay else f"utilization {plain(busy, 3)}"
        yield from _bar(top + 18, words, busy, ORANGE)
        share = number / network.population
        yield from _bar(top + 48, f"{plain(number, 3)} jobs on average", share, BLUE)
    yield "</g>"


def _bar(y: float, words: str, share: float, colour: str) -> Iterator[str]:
    yield text(words, _PANEL, y)
    place = f'x="{_PANEL}" y="{y + 9}" height="8"'
    yield f'<rect {place} width="{_BAR}" fill="{GREY}" opacity="0.15"/>'
    yield f'<rect {place} width="{_BAR * share + 1e-9:.1f}" fill="{colour}"/>'
