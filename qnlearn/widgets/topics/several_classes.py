"""Lesson 11: closed networks with two classes of job."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qnlearn.display.diagrams import diagram_shapes as shapes
from qnlearn.display.diagrams.diagram_layout import text_width
from qnlearn.display.equations import LATEX, class_sides
from qnlearn.display.formatting import clipped, plain, state_text
from qnlearn.display.palette import BLUE, GREEN, GREY, INK, LIGHT_GREY, ORANGE, PURPLE, RED
from qnlearn.display.plot_style import bars, literal
from qnlearn.models import ModelError, MultiClassNetwork
from qnlearn.models.values import Value
from qnlearn.results import MultiClassSolution
from qnlearn.solvers.dispatch import solve
from qnlearn.solvers.several_classes.mva_trace import (
    ClassEquation,
    Vector,
    one_fewer,
    trace_lattice,
)
from qnlearn.widgets.framework import Explorer, Frame, Slider, Steps
from qnlearn.widgets.framework.stage import name_columns
from qnlearn.widgets.topics.inputs import is_network_with_classes
from qnlearn.widgets.topics.mean_values import equation_html

_CLASSES = ["queries", "reports"]

HOSPITAL = MultiClassNetwork(
    [[10, 0.2, 0.02], [0, 0.5, 2]],
    [30, 4],
    servers=[math.inf, 1, 1],
    names=["wards", "CPU", "disk"],
    classes=_CLASSES,
)
# The demands are those of Lazowska, Zahorjan, Graham and Sevcik (1984), p. 142.
SMALL = MultiClassNetwork([[1, 3], [2, 4]], [2, 1], names=["CPU", "disk"], classes=_CLASSES)


def _read_two_classes(
    network: MultiClassNetwork, widget: str, max_jobs: tuple[int, int], max_queues: int
) -> tuple[Vector, list[int]]:
    """The populations and the stations that are not delays, if they can be drawn in a plane."""
    if is_network_with_classes(network) and network.class_count == 2:
        queues = [i for i, servers in enumerate(network.servers) if servers != math.inf]
        populations = tuple(jobs or 0 for jobs in network.populations)  # 0 for an open class
        fits = all(1 <= n <= limit for n, limit in zip(populations, max_jobs, strict=True))
        if fits and 1 <= len(queues) <= max_queues:
            return populations, queues
    raise ModelError(
        f"{widget} draws a MultiClassNetwork with two closed classes, of 1 to {max_jobs[0]} "
        f"and 1 to {max_jobs[1]} jobs, and 1 to {max_queues} stations that are not delays. "
        "qn.solve and qn.trace_mva take larger ones."
    )


_GAP, _MARGIN, _LINE = 44, 34, 16
# For each population, its lines of text and the step at which each appears.
_Lines = dict[Vector, list[tuple[int, str]]]


def lattice_stepper(network: MultiClassNetwork = SMALL, *, exact: bool = False) -> Explorer:
    """Step through MVA for two classes, and watch the lattice of populations fill up.

    Parameters
    ----------
    network : MultiClassNetwork, optional
        Two closed classes, of up to 4 and 3 jobs, and up to 3 stations that are not delays.
    exact : bool
        Work in fractions.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.lattice_stepper(qn.MultiClassNetwork([[1, 3], [2, 1]], [2, 1]))
    >>> print(widget.frame.caption)
    Population (0, 1). A lone job never waits, so its time at station 1 is just its demand, 2.
    """
    _, queues = _read_two_classes(network, "lattice_stepper", (4, 3), 3)
    trace = trace_lattice(network, exact)
    equations = [equation for step in trace for equation in step.equations]
    lines: _Lines = {(0, 0): [(0, _mean_number(i, 0)) for i in queues]}
    for step, equation in enumerate(equations, 1):
        if equation.quantity == "mean_number":
            line = _mean_number(equation.station or 0, equation.value)
            lines.setdefault(equation.population, []).append((step, line))
    width = max(96, 12 + max(text_width(line) for box in lines.values() for _, line in box))

    def draw(step: int) -> Frame:
        here: Vector
        if step == 0:
            here, source, sides = (0, 0), None, ["L_i(0, 0)", "0"]
            caption = "Start. With no jobs of either class, every station is empty."
        else:
            equation = equations[step - 1]
            here, source = equation.population, _source(equation)
            sides = class_sides(equation, LATEX)
            caption = f"Population {state_text(here)}. {_explanation(network, equation)}"
        return Frame(
            caption,
            alt=f"A grid of populations, with {state_text(here)} highlighted"
            + (f" and an arrow to it from {state_text(source)}." if source else "."),
            svg=_lattice(network.classes, lines, width, step, here, source),
            html=equation_html(sides),
        )

    controls = {"step": Steps("step", len(equations), 1)}
    return Explorer("Mean value analysis over the lattice of populations", controls, draw)


def _source(equation: ClassEquation) -> Vector | None:
    """The population that the equation looks back to."""
    if equation.quantity != "residence_time":
        return None
    return one_fewer(equation.population, equation.job_class or 0)


def _explanation(network: MultiClassNetwork, equation: ClassEquation) -> str:
    value, station = plain(equation.value), network.label(equation.station or 0)
    if equation.job_class is None:
        return (
            f"Little's law for {station}, added over the classes: it holds {value} jobs. Only "
            "these totals are kept for the populations to the right and above."
        )
    name = network.classes[equation.job_class]
    if (source := _source(equation)) is None:
        return (
            f"Little's law for the class {name}: its population over its time at all the "
            f"stations gives a throughput of {value}."
        )
    if not any(source):
        return f"A lone job never waits, so its time at {station} is just its demand, {value}."
    found = plain(equation._inputs[1])
    meets = f"finds {found} jobs"
    if network.servers[equation.station or 0] > 1:
        meets = f"waits {found} times its demand (convolution gives this, for several servers)"
    return (
        f"Arrival theorem: one of the {name} sees the network without itself, which is "
        f"{state_text(source)}. At {station} it {meets}, so its time there is {value}."
    )


def _mean_number(station: int, value: Value) -> str:
    subscript = str(station + 1).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return f"L{subscript} = {plain(value)}"


def _lattice(
    classes: Sequence[str],
    lines: _Lines,
    width: float,
    step: int,
    here: Vector,
    source: Vector | None,
) -> str:
    """A box for each population: the first class counts to the right, and the second upwards."""
    height, last = _LINE * (len(lines[0, 0]) + 1) + 12, max(lines)

    def centre(n: Vector) -> tuple[float, float]:
        x = _MARGIN + width / 2 + n[0] * (width + _GAP)
        return x, 10 + height / 2 + (last[1] - n[1]) * (height + _GAP * 0.75)

    def arrow(start: Vector, end: Vector) -> str:
        (x0, y0), (x1, y1) = centre(start), centre(end)
        tip = (x1 - width / 2, y1) if y0 == y1 else (x1, y1 + height / 2)
        path = f'<path d="M{x0:.1f} {y0:.1f}L{tip[0]:.1f} {tip[1]:.1f}"'
        if (start, end) == (source, here):
            return f'{path} stroke="{BLUE}" stroke-width="3"/>{shapes.arrowhead(tip, (x0, y0))}'
        return f'{path} stroke="{LIGHT_GREY}"/>'

    parts = [arrow(one_fewer(n, c), n) for n in lines for c in (0, 1) if n[c]]
    looks = {source: (shapes.FILL, BLUE), here: (shapes.LIT_FILL, RED)}
    for n, box in lines.items():
        x, y = centre(n)
        known = [line for since, line in box if since <= step]
        fill, edge = looks.get(n, ("white", GREY if known else LIGHT_GREY))
        parts.append(
            f'<rect x="{x - width / 2:.1f}" y="{y - height / 2:.1f}" width="{width:.1f}" '
            f'height="{height}" rx="6" fill="{fill}" stroke="{edge}" stroke-width="1.6"/>'
        )
        for k, line in enumerate([state_text(n), *known]):
            parts.append(shapes.text(line, x, y - height / 2 + 14 + _LINE * k, bold=k == 0))
    right = centre(last)[0] + width / 2 + 14
    bottom = centre((0, 0))[1] + height / 2
    across, up = (f"more {clipped(name)} →" for name in classes)
    parts.append(shapes.text(across, (_MARGIN + right) / 2, bottom + 16))
    parts.append(f'<g transform="rotate(-90)">{shapes.text(up, -bottom / 2 - 5, 16)}</g>')
    return shapes.document(parts, right, bottom + _MARGIN, max_scale=1.15)


_CLASS_COLOURS = (BLUE, ORANGE)
_LIMITS = ((GREEN, "-"), (PURPLE, "--"), (INK, "-."), (GREY, ":"))


def class_mix(network: MultiClassNetwork = HOSPITAL, *, time_unit: str = "s") -> Explorer:
    """Change the populations of two classes, and see which station is the bottleneck.

    Parameters
    ----------
    network : MultiClassNetwork, optional
        Two closed classes, of up to 100 jobs each, and up to 4 stations that are not delays.
    time_unit : str, optional
        The unit of the network's demands, for the labels.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.class_mix(qn.MultiClassNetwork([[1, 3], [2, 1]], [2, 1]))
    >>> print(widget.frame.caption)
    Bottleneck: station 2. ...
    """
    start, queues = _read_two_classes(network, "class_mix", (100, 100), len(_LIMITS))
    per_server = network.demands[:, queues].astype(float) / [network.servers[i] for i in queues]
    max_jobs = [3 * jobs for jobs in start]
    names = [literal(clipped(network.names[i])) for i in queues]
    classes = [literal(clipped(name)) for name in network.classes]

    @cache
    def solved(*populations: int) -> MultiClassSolution:
        return solve(network.replace(populations=populations))

    solved(*start)  # a network without a product form is refused here

    def backdrop(figure: Figure) -> None:
        plane, loads = figure.subplots(1, 2, width_ratios=[5, 3])
        alone = solved(max_jobs[0], 0).system_throughput + solved(0, max_jobs[1]).system_throughput
        right, top = 1.25 * alone
        across = np.linspace(0, right, 400)
        # A station that the second class does not use has an upright limit.
        limits = (1 - np.outer(per_server[0], across)) / (per_server[1, :, None] + 1e-9 / top)
        plane.fill_between(across, limits.min(axis=0).clip(0, top), color=LIGHT_GREY, alpha=0.45)
        for limit, name, (colour, style) in zip(limits, names, _LIMITS, strict=False):
            plane.plot(across, limit, style, color=colour, label=f"limit of {name}")
        unit = literal(time_unit)
        plane.set(title="Possible throughputs", xlim=(0, right), ylim=(0, top))
        plane.set(xlabel=f"{classes[0]} per {unit}", ylabel=f"{classes[1]} per {unit}")
        plane.plot([], [], "o", color=RED, label="your populations")
        loads.set(title="Utilization by class", ylabel="utilization U", ylim=(0, 1.05))
        name_columns(loads, names)
        for name, colour in zip(classes, _CLASS_COLOURS, strict=True):
            bars(loads, [], [], color=colour, label=f"by {name}")
        figure.legend(loc="outside lower center", ncols=5)

    def draw(axes: list[Axes], first: int, second: int) -> Frame:
        plane, loads = axes
        solution = solved(first, second)
        shares, places = solution.utilization[:, queues], np.arange(len(queues))
        total = shares.sum(axis=0)
        plane.plot(*solution.system_throughput, "o", color=RED, markersize=9, clip_on=False)
        bars(loads, places, total, color=_CLASS_COLOURS[1])
        bars(loads, places, shares[0], color=_CLASS_COLOURS[0])
        busy = ", ".join(f"{network.names[i]} {u:.0%}" for i, u in zip(queues, total, strict=True))
        times = ", ".join(
            f"{network.classes[c]} {plain(solution.interactive_response_time[c], 3)} {time_unit}"
            for c, jobs in enumerate((first, second))
            if jobs
        )
        busiest = network.names[queues[total.argmax()]]
        return Frame(
            f"Bottleneck: {busiest}. Utilizations: {busy}. Response times: {times}."
            if times
            else "With no jobs, every station is idle.",
            alt="The two throughputs are a point in a region that each station bounds with a "
            f"line. Bars show each class's share of the utilizations: {busy}.",
        )

    controls = {}
    for c, key in enumerate(("first", "second")):
        label = f"population of {clipped(network.classes[c])}"
        controls[key] = Slider(label, 0, max_jobs[c], start[c])
    title = "The bottleneck and the mix of jobs"
    return Explorer(title, controls, draw, backdrop=backdrop, height=330)
