"""Lesson 6: Buzen's convolution algorithm, and where it leaves the range of floats."""

import math
import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qnlearn.display.diagrams.diagram_shapes import FILL, LINE, LIT_FILL, arrowhead, document, text
from qnlearn.display.equations import HTML, cell_sides
from qnlearn.display.formatting import counted, escape, plain
from qnlearn.display.palette import BLUE, GREEN, GREY, LIGHT_GREY, RED
from qnlearn.models import ClosedNetwork, from_visits
from qnlearn.solvers.closed_networks.enumeration import compositions
from qnlearn.solvers.closed_networks.traces import Cell, ConvolutionTrace, trace_convolution
from qnlearn.widgets.framework import Explorer, Frame, Scale, Steps
from qnlearn.widgets.topics.closed_networks import QUARRY
from qnlearn.widgets.topics.inputs import require_drawable, require_fixed_rates, short_names

_WIDTH, _LEFT, _TOP = 720, 70, 50
_ROW, _BOX_HEIGHT, _GAP = 54, 28, 34
_MAX_LISTED = 10
_PLAIN, _EMPTY = ("white", GREY), ("white", LIGHT_GREY)
_NEW, _FROM_LEFT, _FROM_ABOVE = (LIT_FILL, RED), (FILL, BLUE), ("#d9f2e9", GREEN)


def convolution_table(network: ClosedNetwork | None = None) -> Explorer:
    """Buzen's table, filled cell by cell.

    Parameters
    ----------
    network : ClosedNetwork, optional
        Up to 6 stations of any kind, and up to 8 jobs. By default, the quarry of lesson 5.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.convolution_table(qn.cycle(3, [1, 2, 4]))
    >>> print(widget.frame.caption)
    g(2, 2) = 1.75 is the total weight of the 3 states with 2 jobs at stations 1 to 2.
    """
    network = QUARRY if network is None else network
    require_drawable(network, "convolution_table", stations=range(1, 7), population=range(1, 9))
    trace = trace_convolution(network)

    def draw(filled: int) -> Frame:
        height = _TOP + _ROW * network.population + _BOX_HEIGHT + 14
        cell = trace[filled - 1] if filled else None
        return Frame(
            _caption(network, cell),
            alt=f"Buzen's table, with {filled} of its {len(trace)} cells filled in.",
            svg=document(_table(trace, cell), _WIDTH, height),
            html=_working(network, cell) if cell else "",
        )

    steps = Steps("cells filled", len(trace), min(network.population + 2, len(trace)))
    return Explorer("Buzen's table, cell by cell", {"filled": steps}, draw)


def _caption(network: ClosedNetwork, cell: Cell | None) -> str:
    if cell is None:
        return "Row 0 is all ones: with no jobs there is one state, and its weight is 1."
    n, m = cell.population, cell.station + 1
    where = "station 1 alone" if m == 1 else f"stations 1 to {m}"
    whole = f" That is the whole network, so this is G({n})." if m == network.station_count else ""
    return (
        f"g({n}, {m}) = {plain(cell.value)} is the total weight of the "
        f"{counted(math.comb(n + m - 1, n), 'state')} with {counted(n, 'job')} at {where}.{whole}"
    )


def _row_middle(n: int) -> float:
    return _TOP + _ROW * n + _BOX_HEIGHT / 2


def _table(trace: ConvolutionTrace, cell: Cell | None) -> Iterator[str]:
    """The table in SVG, filled as far as this cell."""
    count, rows = trace.model.station_count, range(trace.model.population + 1)
    pitch = min(150, (_WIDTH - _LEFT) / count)
    left = (_WIDTH + _LEFT - pitch * count) / 2 - (_LEFT / 2 if pitch == 150 else 0)
    columns = [left + pitch * (i + 0.5) for i in range(count)]  # the middle of each
    width = min(84, pitch - _GAP)
    for i, (x, name) in enumerate(zip(columns, short_names(trace.model), strict=True)):
        yield text(f"+ {name}" if i else name, x, 16, bold=True)
        yield text(f"D{'₁₂₃₄₅₆'[i]} = {plain(trace.demands[i])}", x, 34)
    for n in rows:
        yield text(counted(n, "job"), columns[0] - width / 2 - 40, _row_middle(n), bold=True)
    looks = {}
    if cell:
        for _, row, column in cell.terms:
            looks[row, column] = _FROM_ABOVE if column == cell.station else _FROM_LEFT
        looks[cell.population, cell.station] = _NEW
        yield from _arrows(cell, columns, width)
    for i, x in enumerate(columns):
        for n in rows:
            known = n == 0 or (cell is not None and (i, n) <= (cell.station, cell.population))
            fill, stroke = looks.get((n, i), _PLAIN if known else _EMPTY)
            yield (
                f'<rect x="{x - width / 2:.1f}" y="{_TOP + _ROW * n}" width="{width:.1f}" '
                f'height="{_BOX_HEIGHT}" rx="5" fill="{fill}" stroke="{stroke}" '
                f'stroke-width="{2 if (n, i) in looks else 1}"/>'
            )
            if known:
                yield text(plain(trace.table[n, i]), x, _row_middle(n), bold=(n, i) in looks)


def _arrows(cell: Cell, columns: list[float], width: float) -> Iterator[str]:
    x, y = columns[cell.station], _row_middle(cell.population)
    for coefficient, row, column in cell.terms:
        if column == cell.station:
            start, tip = (x, y - _ROW + _BOX_HEIGHT / 2), (x, y - _BOX_HEIGHT / 2)
            label = text(f"× {plain(coefficient)}", x + 9, y - _ROW / 2, bold=True)
            yield f'<g text-anchor="start">{label}</g>'
        elif column >= 0:
            start, tip = (columns[column] + width / 2, _row_middle(row)), (x - width / 2, y)
        else:
            continue
        path = "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*start, *tip)
        yield f'<path d="{path}" stroke="{LINE}" stroke-width="1.4"/>{arrowhead(tip, start)}'


def _working(network: ClosedNetwork, cell: Cell) -> str:
    """The cell's sum and, at a single server, the states behind each of its two terms."""
    sides = " = ".join(cell_sides(cell, HTML))
    lines = [f'<div style="font-size:15px;margin-bottom:4px">{sides}</div>']
    if network.servers[cell.station] == 1 and not network.is_load_dependent(cell.station):
        states = list(map(tuple, compositions(cell.population, cell.station + 1).tolist()))
        name = escape(short_names(network)[cell.station])
        for words, colour, group in [
            (f"From the left, {name} idle", BLUE, [s for s in states if not s[-1]]),
            (f"From above, {name} busy", GREEN, [s for s in states if s[-1]]),
        ]:
            listed = ", ".join(str(s).replace(",)", ")") for s in group[:_MAX_LISTED])
            if len(group) > _MAX_LISTED:
                listed += f" and {len(group) - _MAX_LISTED:,} more"
            style = f"border-left:4px solid {colour};padding-left:8px;margin:2px 0"
            lines.append(f'<div style="{style}">{words}: {listed or "no state"}</div>')
    return "".join(lines)


# A hundred boxes at twelve machines: the visits to each, and the minutes that a visit takes.
WAFER_PLANT = from_visits(
    100, [1, 4, 4, 4, 3, 3, 2, 2, 3, 2, 4, 1], [30, 8, 15, 9, 18, 10, 24, 21, 17, 20, 11, 45]
)
_MAX_JOBS = 400
_LARGEST_DEMANDS = (0.001, 0.01, 1 / 24, 0.1, 0.3, 1, 3, 10, 60, 600, 3600)
# Powers of ten: the largest float, the smallest, and the edge of the plot.
_LARGEST, _SMALLEST, _EDGE = math.log10(sys.float_info.max), math.log10(math.ulp(0)), 500


def overflow_explorer(network: ClosedNetwork | None = None) -> Explorer:
    """How the unit of time decides whether G(N) fits in a float.

    Parameters
    ----------
    network : ClosedNetwork, optional
        Up to 50 single servers; its population plays no part. By default, those of lesson 6.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.overflow_explorer(qn.cycle(3, [1, 2, 4]))
    >>> print(widget.frame.caption)
    In a unit that makes the largest demand 1, G(400) is about 1e0, ...
    """
    network = WAFER_PLANT if network is None else network
    require_drawable(network, "overflow_explorer", stations=range(1, 51))
    require_fixed_rates(network, "overflow_explorer", single=True)
    demands = trace_convolution(network.replace(population=1)).demands
    own = float(demands.max())
    shares, jobs = demands / own, np.arange(_MAX_JOBS + 1)
    safe = _buzen(shares)

    def backdrop(figure: Figure) -> None:
        size, busy = figure.subplots(1, 2, sharex=True)
        for start, end, words in [(_LARGEST, _EDGE, "overflow"), (_SMALLEST, -_EDGE, "underflow")]:
            size.axhspan(start, end, color=RED, alpha=0.15, linewidth=0)
            size.text(8, (start + end) / 2, words, va="center")
        size.set(xlim=(0, _MAX_JOBS), ylim=(-_EDGE, _EDGE), title="The size of G(N)")
        size.set(xlabel="population N (jobs)", ylabel="power of ten")
        busy.plot(jobs[1:], safe[:-1] / safe[1:], color=LIGHT_GREY, linewidth=6, label="true")
        busy.plot([], [], color=BLUE, label="computed in floats")
        busy.set(ylim=(0, 1.1), title="The bottleneck's utilization")
        busy.set(xlabel="population N (jobs)", ylabel="fraction of time busy")
        busy.legend(loc="lower right")

    def draw(axes: list[Axes], largest: float) -> Frame:
        size, busy = axes
        powers = np.log10(safe) + jobs * math.log10(largest)
        size.plot(jobs, powers, color=BLUE)
        constants = _buzen(shares * largest)
        lost = np.flatnonzero((constants == 0) | np.isinf(constants))
        n = lost[0] if lost.size else len(constants)  # the first G that a float cannot hold
        busy.plot(jobs[1:n], largest * (constants[: n - 1] / constants[1:n]), color=BLUE)
        outcome = f"G({_MAX_JOBS}) is about 1e{round(powers[-1])}, and every G(N) up to there fits."
        if lost.size:
            size.plot(n, powers[n], "X", color=RED, markersize=9)
            busy.plot(n, safe[n - 1] / safe[n], "X", color=RED, markersize=9)
            fate = "underflows to 0" if constants[n] == 0 else "overflows"
            outcome = f"G({n}) {fate}, and from there on no measure can be computed."
        return Frame(
            caption=f"In a unit that makes the largest demand {plain(largest, 3)}, {outcome}",
            alt=f"The power of ten of G(N) against N, between the limits of a float. {outcome}",
        )

    choices = {plain(float(value), 3): value for value in sorted([*_LARGEST_DEMANDS, own])}
    controls = {"largest": Scale("largest demand", choices, choices[plain(own, 3)])}
    title = "One network, many units of time"
    return Explorer(title, controls, draw, backdrop=backdrop, height=280)


def _buzen(demands: np.ndarray) -> np.ndarray:
    """The unguarded algorithm, whose failure is the point. Python's floats fail silently."""
    constants = [1.0] + [0.0] * _MAX_JOBS
    for demand in demands.tolist():
        for n in range(1, _MAX_JOBS + 1):
            constants[n] += demand * constants[n - 1]
    return np.array(constants)
