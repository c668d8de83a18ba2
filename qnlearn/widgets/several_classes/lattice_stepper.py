"""Mean value analysis over the lattice of populations, one equation at a time."""

from qnlearn.display.diagrams import diagram_shapes as shapes
from qnlearn.display.diagrams.diagram_graph import clipped
from qnlearn.display.diagrams.diagram_layout import text_width
from qnlearn.display.equations import LATEX, class_sides
from qnlearn.display.formatting import plain, state_text
from qnlearn.display.palette import BLUE, GREY, LIGHT_GREY, RED
from qnlearn.models import MultiClassNetwork
from qnlearn.solvers.several_classes.mva_trace import (
    ClassEquation,
    Vector,
    one_fewer,
    trace_lattice,
)
from qnlearn.widgets.framework import Explorer, Frame, Steps
from qnlearn.widgets.several_classes.examples import SMALL, drawn_queues

_GAP, _MARGIN, _LINE = 44, 34, 16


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
    queues = drawn_queues(network, "lattice_stepper", (4, 3), 3)
    trace = trace_lattice(network, exact)
    equations = [equation for step in trace for equation in step.equations]
    # For each population, its lines of text and the step at which each appears.
    lines: dict[Vector, list[tuple[int, str]]] = {
        (0, 0): [(0, f"L{_subscript(i)} = 0") for i in queues]
    }
    for step, equation in enumerate(equations, 1):
        if equation.quantity == "mean_number":
            line = f"L{_subscript(equation.station or 0)} = {plain(equation.value)}"
            lines.setdefault(equation.population, []).append((step, line))
    picture = _LatticePicture(network, lines)

    def draw(step: int) -> Frame:
        here: Vector
        if step == 0:
            here, source, formula = (0, 0), None, r"L_i(0, 0) = 0"
            caption = "Start. With no jobs of either class, every station is empty."
        else:
            equation = equations[step - 1]
            here, source = equation.population, _source(equation)
            formula = " = ".join(dict.fromkeys(class_sides(equation, LATEX)))
            caption = f"Population {state_text(here)}. {_explanation(network, equation)}"
        return Frame(
            caption,
            alt=f"A grid of populations, with {state_text(here)} highlighted"
            + (f" and an arrow to it from {state_text(source)}." if source else "."),
            svg=picture.svg(step, here, source),
            html='<div style="height:58px;line-height:54px;white-space:nowrap;overflow:auto hidden;'
            rf'text-align:center">$\displaystyle {formula}$</div>',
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


def _subscript(station: int) -> str:
    return str(station + 1).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


class _LatticePicture:
    """A box for each population: the first class counts to the right, and the second upwards."""

    def __init__(self, network: MultiClassNetwork, lines: dict[Vector, list[tuple[int, str]]]):
        self._network, self._lines = network, lines
        widest = max(text_width(line) for box in lines.values() for _, line in box)
        self._width, self._height = max(96, widest + 12), _LINE * (len(lines[0, 0]) + 1) + 12

    def svg(self, step: int, here: Vector, source: Vector | None) -> str:
        parts = [
            self._arrow(one_fewer(n, c), n, lit=(one_fewer(n, c), n) == (source, here))
            for n in self._lines
            for c in (0, 1)
            if n[c]
        ]
        for n, lines in self._lines.items():
            x, y = self._centre(n)
            top = y - self._height / 2
            known = [line for since, line in lines if since <= step]
            fill, edge = "white", GREY if known else LIGHT_GREY
            if n in (here, source):
                fill, edge = (shapes.LIT_FILL, RED) if n == here else (shapes.FILL, BLUE)
            parts.append(
                f'<rect x="{x - self._width / 2:.1f}" y="{top:.1f}" width="{self._width:.1f}" '
                f'height="{self._height}" rx="6" fill="{fill}" stroke="{edge}" stroke-width="1.6"/>'
            )
            for k, line in enumerate([state_text(n), *known]):
                parts.append(shapes.text(line, x, top + 14 + _LINE * k, bold=k == 0))
        right = self._centre(self._network.populations)[0] + self._width / 2 + 14
        bottom = self._centre((0, 0))[1] + self._height / 2
        across, up = (f"more {clipped(name)} →" for name in self._network.classes)
        parts.append(shapes.text(across, (_MARGIN + right) / 2, bottom + 16))
        parts.append(f'<g transform="rotate(-90)">{shapes.text(up, -bottom / 2 - 5, 16)}</g>')
        return shapes.document(parts, right, bottom + _MARGIN, min(1.15, 720 / right))

    def _centre(self, n: Vector) -> tuple[float, float]:
        rows_above = self._network.populations[1] - n[1]
        return (
            _MARGIN + self._width / 2 + n[0] * (self._width + _GAP),
            10 + self._height / 2 + rows_above * (self._height + _GAP * 0.75),
        )

    def _arrow(self, start: Vector, end: Vector, *, lit: bool) -> str:
        (x0, y0), (x1, y1) = self._centre(start), self._centre(end)
        tip = (x1 - self._width / 2, y1) if y0 == y1 else (x1, y1 + self._height / 2)
        look = f'stroke="{BLUE}" stroke-width="3"' if lit else f'stroke="{LIGHT_GREY}"'
        path = f'<path d="M{x0:.1f} {y0:.1f}L{tip[0]:.1f} {tip[1]:.1f}" {look}/>'
        return path + (shapes.arrowhead(tip, (x0, y0)) if lit else "")
