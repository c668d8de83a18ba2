"""A Markov chain's states and rates as SVG, on a white card that reads in either theme.

The states stand on a line, a lattice, a triangle or a ring. Of a large chain only a window is
drawn, with dots for the states just outside it.
"""

import html
import math
from collections.abc import Callable, Hashable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING

from qnlearn.display import PAGE_WIDTH
from qnlearn.display.diagrams import diagram_shapes as shapes
from qnlearn.display.diagrams.diagram_layout import Point
from qnlearn.display.formatting import rate_text, shortened, state_text
from qnlearn.display.palette import BLUE, GREY, INK, LIGHT_GREY, RED
from qnlearn.display.plots.picture import SVG, Picture
from qnlearn.models import ModelError
from qnlearn.models.values import Value

if TYPE_CHECKING:  # Importing it loads SciPy.
    from qnlearn.markov import MarkovChain

MAX_ON_RING = 10
_MAX_IN_LINE = 8
_MAX_COLUMNS, _MAX_ROWS = 6, 5
_MAX_ON_SIMPLEX_SIDE = 6
_LONGEST_LABEL = 14
_CHARACTER_WIDTH = 6.8
_LEGEND_WIDTH, _LEGEND_HEIGHT = 300, 26
_LIT_FILL = "#FFF3C4"
_LIT_COLOURS = (RED, BLUE)  # out of the highlighted state, and into it

Transition = tuple[Hashable, Hashable]
ArrowLabel = Callable[[Hashable, Hashable, Value], str]
# Every state's place in lattice steps, y upwards, and the states that are drawn.
Layout = tuple[dict[Hashable, Point], list[Hashable]]


def transition_picture(
    chain: "MarkovChain", highlight: Hashable | None = None, label: ArrowLabel | None = None
) -> Picture:
    """The diagram as a view. `label(source, target, rate)` replaces the rate on each arrow."""
    drawing = _Drawing(chain, highlight, label or (lambda source, target, rate: rate_text(rate)))
    return drawing.picture()


class _Drawing:
    """Points are complex numbers in pixels, y downwards. An arrow is a quadratic Bézier curve."""

    def __init__(self, chain: "MarkovChain", highlight: Hashable | None, label: ArrowLabel) -> None:
        self.chain, self.highlight, self.label = chain, highlight, label
        self.places, self.shown = _lay_out(chain.states, highlight)
        self.rates: dict[Transition, Value] = {}
        self.loops: dict[Hashable, Value] = {}  # in discrete time, the probability of staying
        for state in self.shown:
            equation = chain.balance_equation(state)
            self.rates |= {(state, target): rate for target, rate in equation.out_of.items()}
            self.rates |= {(source, state): rate for source, rate in equation.into.items()}
            stays = 1 - sum(equation.out_of.values()) if chain.is_discrete else 0
            if stays != 0 and not (isinstance(stays, float) and stays < 1e-9):
                self.loops[state] = stays

        longest = max(len(_node_text(state)) for state in self.shown)
        self.radius = max(18.0, longest * _CHARACTER_WIDTH / 2 + 5)
        self.is_line = len({y for _, y in self.places.values()}) == 1
        two_way = any((target, source) in self.rates for source, target in self.rates)
        self.step = 2 * self.radius + (48 if self.is_line else 92 if two_way else 58)
        self.arrows = {move: self._arrow_points(*move) for move in self.rates}

    def picture(self) -> Picture:
        left, top, width, height = self._bounds()
        legend = ""
        if self.highlight is not None:
            width, height = max(width, _LEGEND_WIDTH), height + _LEGEND_HEIGHT
            legend = _legend(complex(left + width / 2 - 140, top + height - 16))
        alt, shown_width = self._alt_text(), min(width, PAGE_WIDTH)
        moves = sorted(self.rates, key=lambda move: self.highlight in move)  # lit ones on top
        outside = dict.fromkeys(s for move in self.rates for s in move if s not in self.shown)
        svg = "".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{shown_width}" '
                f'viewBox="{left:.0f} {top:.0f} {width} {height}" style="max-width:100%" '
                'font-family="DejaVu Sans, Helvetica, Arial, sans-serif" font-size="12" '
                f'text-anchor="middle"><title>{html.escape(alt)}</title><rect x="{left:.0f}" '
                f'y="{top:.0f}" width="{width}" height="{height}" rx="6" fill="white"/>',
                *(_arrow(*self.arrows[move], self._colour(*move)) for move in moves),
                *map(self._loop, self.loops),
                *map(self._node, self.shown),
                *map(self._arrow_label, moves),
                *(_dot(self._at(state) + offset) for state in outside for offset in (-6, 0, 6)),
                f"{legend}</svg>",
            ]
        )
        return Picture(svg.encode(), alt, shown_width, mime=SVG)

    def _bounds(self) -> tuple[float, float, int, int]:
        """The left, top, width and height of the drawing, from a box around each of its parts."""
        boxes = [(self._at(state), (self.radius + 10) * (1 + 1j)) for state in self.shown]
        boxes += [(self._beside(state, 38), 26 + 18j) for state in self.loops]
        for start, control, end in self.arrows.values():
            middle = (start + 2 * control + end) / 4
            boxes += [(start, 34 + 28j), (middle, 30 + 24j), (end, 34 + 28j)]
        left = min(centre.real - half.real for centre, half in boxes)
        right = max(centre.real + half.real for centre, half in boxes)
        top = min(centre.imag - half.imag for centre, half in boxes)
        bottom = max(centre.imag + half.imag for centre, half in boxes)
        return left, top, math.ceil(right - left), math.ceil(bottom - top)

    def _alt_text(self) -> str:
        count = f"{len(self.chain):,} states"
        if len(self.shown) < len(self.chain):
            count = f"{len(self.shown)} of {count}"
        kind = "probability" if self.chain.is_discrete else "rate"
        text = f"Transition diagram of {count}, with the {kind} on each arrow."
        if self.highlight is None:
            return text
        equation = self.chain.balance_equation(self.highlight)
        return (
            f"{text} State {state_text(self.highlight)} is highlighted. "
            f"Arrows out: {len(equation.out_of)}. Arrows in: {len(equation.into)}."
        )

    def _at(self, state: Hashable) -> complex:
        x, y = self.places[state]
        return complex(x, -y) * self.step

    def _arrow_points(self, source: Hashable, target: Hashable) -> tuple[complex, complex, complex]:
        start, end = self._at(source), self._at(target)
        length = abs(end - start)
        along = (end - start) / length
        # An arrow that skips states arches over them, and two opposite arrows bend apart.
        bend = 0.0
        if length > 1.5 * self.step:
            bend = 2 * self.radius + 0.16 * min(length, 6 * self.step)
        elif (target, source) in self.rates:
            bend = 24.0 if self.is_line else 17.0
        if source not in self.shown:
            start = end - along * min(length, 3 * self.step)
        if target not in self.shown:
            end = start + along * min(length, 3 * self.step)
        control = (start + end) / 2 - 1j * along * bend
        start, end = (p + _unit(control - p) * (self.radius + 2) for p in (start, end))
        return start, control, end

    def _colour(self, source: Hashable, target: Hashable) -> str:
        if self.highlight is None:
            return GREY
        if self.highlight not in (source, target):
            return LIGHT_GREY
        return RED if source == self.highlight else BLUE

    def _arrow_label(self, move: Transition) -> str:
        text = shortened(self.label(*move, self.rates[move]), _LONGEST_LABEL)
        if not text:
            return ""
        start, control, end = self.arrows[move]
        colour = self._colour(*move)
        if colour not in _LIT_COLOURS:  # text must be darker than its arrow
            colour = INK if self.highlight is None else GREY
        if self.is_line:
            return _text((start + 2 * control + end) / 4 - 10j * _unit(end - start), text, colour)
        # In a lattice a label beside its arrow could belong to the next, so it sits on the arrow.
        t = 0.33 if move[::-1] in self.rates else 0.45
        centre = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
        width = len(text) * _CHARACTER_WIDTH + 4
        return (
            f'<rect x="{centre.real - width / 2:.1f}" y="{centre.imag - 7:.1f}" '
            f'width="{width:.1f}" height="15" rx="5" fill="white"/>{_text(centre, text, colour)}'
        )

    def _beside(self, state: Hashable, gap: float, turn: complex = 1) -> complex:
        """The point `gap` outside a state's circle, on the side where it has most room."""
        away = self._at(state) - sum(map(self._at, self.shown)) / len(self.shown)
        outward = -1j if self.is_line or abs(away) < 1 else _unit(away)
        return self._at(state) + outward * (self.radius + gap) * turn

    def _loop(self, state: Hashable) -> str:
        start, end = self._beside(state, 1, 0.86 - 0.5j), self._beside(state, 1, 0.86 + 0.5j)
        colour = GREY if self.highlight is None else LIGHT_GREY
        label = shortened(self.label(state, state, self.loops[state]), _LONGEST_LABEL)
        arrow = _arrow(start, self._beside(state, 50), end, colour)
        return arrow + _text(self._beside(state, 38), label, INK)

    def _node(self, state: Hashable) -> str:
        centre, lit = self._at(state), state == self.highlight
        return (
            f'<circle cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="{self.radius:.1f}" '
            f'fill="{_LIT_FILL if lit else "white"}" stroke="{INK if lit else GREY}" '
            f'stroke-width="{2.5 if lit else 1.2}"/>'
        ) + shapes.text(_node_text(state), centre.real, centre.imag, bold=lit)


def _legend(origin: complex) -> str:
    return "".join(
        _arrow(at, at + 15, at + 30, colour) + _text(at + 78, text, colour)
        for at, colour, text in ((origin, RED, "flow out"), (origin + 150, BLUE, "flow in"))
    )


def _node_text(state: Hashable) -> str:
    if isinstance(state, tuple) and state and all(isinstance(entry, tuple) for entry in state):
        return shortened(" | ".join(_node_text(entry) or "–" for entry in state), _LONGEST_LABEL)
    text = ",".join(map(str, state)) if isinstance(state, tuple) else str(state)
    return shortened(text, _LONGEST_LABEL)


def _unit(vector: complex) -> complex:
    return vector / abs(vector)


def _xy(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def _arrow(start: complex, control: complex, end: complex, colour: str) -> str:
    """The head is a polygon: a marker's id would clash with other diagrams' on the same page."""
    thickness, length, spread = (2.6, 10, 4.8) if colour in _LIT_COLOURS else (1.3, 8, 3.5)
    heading = _unit(end - control)
    neck, wing = end - heading * length, 1j * heading * spread
    return (
        f'<path d="M{_xy(start)} Q{_xy(control)} {_xy(neck)}" fill="none" stroke="{colour}" '
        f'stroke-width="{thickness}"/>'
        f'<polygon points="{_xy(end)} {_xy(neck + wing)} {_xy(neck - wing)}" fill="{colour}"/>'
    )


def _dot(centre: complex) -> str:
    return f'<circle cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="1.3" fill="{GREY}"/>'


def _text(centre: complex, text: str, colour: str) -> str:
    return shapes.text(text, centre.real, centre.imag, bold=colour in _LIT_COLOURS, colour=colour)


def _lay_out(states: Sequence[Hashable], focus: Hashable) -> Layout:
    """A line, lattice, simplex or ring, as suits the states. The window includes `focus`."""
    vectors = [state if isinstance(state, tuple) else (state,) for state in states]
    if len(states) <= MAX_ON_RING and any(isinstance(entry, tuple) for entry in vectors[0]):
        return _ring(states)
    if len({len(vector) for vector in vectors}) == 1:
        axes = [axis for axis in zip(*vectors, strict=True) if len(set(axis)) > 1]
        closed = all(map(_is_whole, axes)) and len(set(map(sum, zip(*axes, strict=True)))) == 1
        if closed and len(axes) == 3:
            return _simplex(states, axes, focus)
        if closed and len(axes) == 2:
            axes = axes[:1]
        if len(axes) == 2 or (len(axes) == 1 and _is_whole(axes[0])):
            return _lattice(states, [_ranks(axis) for axis in axes], focus)
    if len(states) <= MAX_ON_RING:
        return _ring(states)
    raise ModelError(
        f"A transition diagram shows a chain of one or two dimensions, or any chain of up to "
        f"{MAX_ON_RING} states; this one has {len(states):,} states such as {states[-1]!r}. "
        "Use balance_equation(state) to see one state's transitions."
    )


def _is_whole(axis: tuple) -> bool:
    return all(isinstance(value, Integral) for value in set(axis))


def _ranks(axis: tuple) -> list[int]:
    values = sorted(set(axis)) if _is_whole(axis) else dict.fromkeys(axis)
    rank = {value: position for position, value in enumerate(values)}
    return [rank[value] for value in axis]


def _window(count: int, focus: int, size: int) -> range:
    """It starts at 0 for as long as it can, so that the picture holds still as the focus moves."""
    first = 0 if focus < size - 1 else max(0, min(focus - size // 2, count - size))
    return range(first, first + size)


def _lattice(states: Sequence[Hashable], ranks: list[list[int]], focus: Hashable) -> Layout:
    xs, ys = ranks[0], ranks[1] if len(ranks) == 2 else [0] * len(states)
    at = 0 if focus is None else states.index(focus)
    columns = _window(max(xs) + 1, xs[at], _MAX_COLUMNS if len(ranks) == 2 else _MAX_IN_LINE)
    rows = _window(max(ys) + 1, ys[at], _MAX_ROWS)
    places: dict[Hashable, Point] = dict(zip(states, zip(xs, ys, strict=True), strict=True))
    return places, [s for s, (x, y) in places.items() if x in columns and y in rows]


def _simplex(states: Sequence[Hashable], axes: list[tuple], focus: Hashable) -> Layout:
    """All jobs at the first station is the left corner, the second the right, the third the top."""
    counts = dict(zip(states, zip(*axes, strict=True), strict=True))
    places = {s: (b + c / 2, c * math.sqrt(3) / 2) for s, (_, b, c) in counts.items()}
    # The window is the smaller triangle of states that have at least `floor` jobs at each station.
    floor = list(counts[states[-1] if focus is None else focus])
    for turn in range(_MAX_ON_SIMPLEX_SIDE - 1):
        axis = next((a % 3 for a in range(turn, turn + 3) if floor[a % 3] > 0), None)
        if axis is not None:
            floor[axis] -= 1
    inside = [s for s in states if all(n >= low for n, low in zip(counts[s], floor, strict=True))]
    return places, inside


def _ring(states: Sequence[Hashable]) -> Layout:
    turn = 2 * math.pi / len(states)
    radius = max(0.75, 1.2 / turn)
    places = {
        state: (-radius * math.cos(k * turn), radius * math.sin(k * turn))
        for k, state in enumerate(states)
    }
    return places, list(states)
