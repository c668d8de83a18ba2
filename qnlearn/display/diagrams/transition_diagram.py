"""A Markov chain's states and rates as SVG, on a white card that reads in either theme."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from qnlearn.display.diagrams import diagram_shapes as shapes
from qnlearn.display.diagrams.transition_layout import lay_out
from qnlearn.display.formatting import rate_text, state_text
from qnlearn.display.palette import BLUE, GREY, INK, LIGHT_GREY, RED
from qnlearn.display.plots.picture import SVG, Picture
from qnlearn.models.values import Value

if TYPE_CHECKING:
    from qnlearn.markov.chain import MarkovChain

_WIDEST = 720
_LONGEST_LABEL = 14
_CHARACTER = 6.8
_LEGEND_HEIGHT = 26
_LEGEND_WIDTH = 300
_LIT_FILL = "#FFF3C4"

Move = tuple[Any, Any]
ArrowLabel = Callable[[Hashable, Hashable, Any], str]


def transition_picture(
    chain: MarkovChain, highlight: Hashable | None = None, label: ArrowLabel | None = None
) -> Picture:
    """The diagram as a view. `label(source, target, rate)` replaces the rate on each arrow."""
    drawing = _Drawing(chain, highlight, label or (lambda source, target, rate: rate_text(rate)))
    return Picture(drawing.svg().encode(), drawing.alt(), drawing.shown_width, mime=SVG)


class _Drawing:
    """Points are complex numbers in pixels, y downwards."""

    def __init__(self, chain: MarkovChain, highlight: Hashable | None, label: ArrowLabel) -> None:
        self.chain, self.highlight, self.label = chain, highlight, label
        layout = lay_out(chain.states, highlight)
        self.places, self.shown = layout.places, layout.shown
        self.moves: dict[Move, Value] = {}
        for state in self.shown:
            equation = chain.balance_equation(state)
            self.moves |= {(state, target): rate for target, rate in equation.out_of.items()}
            self.moves |= {(source, state): rate for source, rate in equation.into.items()}

        longest = max(len(_node_text(state)) for state in self.shown)
        self.radius = max(18.0, longest * _CHARACTER / 2 + 5)
        self.is_line = len({y for _, y in self.places.values()}) == 1
        two_way = any((target, source) in self.moves for source, target in self.moves)
        self.step = 2 * self.radius + (48 if self.is_line else 92 if two_way else 58)
        self.arrows = [self._arrow_points(*move) for move in self.moves]
        self.hidden = dict.fromkeys(s for move in self.moves for s in move if s not in self.shown)
        reach = (self.radius + 10) * (1 + 1j)
        corners = [self._at(state) + sign * reach for state in self.shown for sign in (-1, 1)]
        for start, control, end in self.arrows:
            middle = (start + 2 * control + end) / 4
            corners += [middle + sign * (30 + 24j) for sign in (-1, 1)]
            corners += [point + sign * (34 + 28j) for point in (start, end) for sign in (-1, 1)]
        self.loops = {s: p for s in self.shown if (p := _loop_probability(chain, s)) != 0}
        for state in self.loops:
            far = self._at(state) + self._outward(state) * (self.radius + 38)
            corners += [far + sign * (26 + 18j) for sign in (-1, 1)]
        self.left, self.top = min(p.real for p in corners), min(p.imag for p in corners)
        self.width = math.ceil(max(p.real for p in corners) - self.left)
        self.height = math.ceil(max(p.imag for p in corners) - self.top)
        if highlight is not None:
            self.height += _LEGEND_HEIGHT
            self.width = max(self.width, _LEGEND_WIDTH)
        self.shown_width = min(self.width, _WIDEST)

    def alt(self) -> str:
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

    def svg(self) -> str:
        drawn = sorted(
            zip(self.moves, self.arrows, strict=True), key=lambda item: self.highlight in item[0]
        )
        box = f'x="{self.left:.0f}" y="{self.top:.0f}" width="{self.width}" height="{self.height}"'
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{self.shown_width}" '
            f'viewBox="{self.left:.0f} {self.top:.0f} {self.width} {self.height}" '
            f'style="max-width:100%" font-family="DejaVu Sans, Helvetica, Arial, sans-serif" '
            f'font-size="12" text-anchor="middle"><title>{html.escape(self.alt())}</title>',
            f'<rect {box} rx="6" fill="white"/>',
            *(self._arrow(move, *points) for move, points in drawn),
            *(self._loop(state, probability) for state, probability in self.loops.items()),
            *(self._node(state) for state in self.shown),
            *(self._arrow_label(move, *points) for move, points in drawn),
            *(_dots(self._at(state)) for state in self.hidden),
            self._legend(),
            "</svg>",
        ]
        return "".join(parts)

    def _at(self, state: Hashable) -> complex:
        x, y = self.places[state]
        return complex(x, -y) * self.step

    def _arrow_points(self, source: Hashable, target: Hashable) -> tuple[complex, complex, complex]:
        start, end = self._at(source), self._at(target)
        along = (end - start) / abs(end - start)
        # An arrow that skips states arches over them, and two opposite arrows bend apart.
        skips = abs(end - start) > 1.5 * self.step
        bend = (24.0 if self.is_line else 17.0) if (target, source) in self.moves else 0.0
        if skips:
            bend = 2 * self.radius + 0.16 * min(abs(end - start), 6 * self.step)
        if source not in self.shown:
            start = end - along * min(abs(end - start), 3 * self.step)
        if target not in self.shown:
            end = start + along * min(abs(end - start), 3 * self.step)
        control = (start + end) / 2 - 1j * along * bend

        def rim(centre: complex) -> complex:
            return centre + (control - centre) / abs(control - centre) * (self.radius + 2)

        return rim(start), control, rim(end)

    def _colour(self, source: Hashable, target: Hashable) -> str:
        if self.highlight is None:
            return GREY
        return RED if source == self.highlight else BLUE if target == self.highlight else LIGHT_GREY

    def _arrow(self, move: Move, start: complex, control: complex, end: complex) -> str:
        colour = self._colour(*move)
        return _curve(start, control, end, colour, lit=colour in (RED, BLUE))

    def _arrow_label(self, move: Move, start: complex, control: complex, end: complex) -> str:
        text = _shorten(self.label(*move, self.moves[move]))
        if not text:
            return ""
        colour = self._colour(*move)
        lit = colour in (RED, BLUE)
        fill = colour if lit else INK if self.highlight is None else GREY
        if self.is_line:
            aside = -1j * (end - start) / abs(end - start)
            return _text((start + 2 * control + end) / 4 + 10 * aside, text, fill, bold=lit)
        # In a lattice a label beside its arrow could belong to the next, so it sits on the arrow.
        t = 0.33 if move[::-1] in self.moves else 0.45
        centre = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
        width = len(text) * _CHARACTER + 4
        return (
            f'<rect x="{centre.real - width / 2:.1f}" y="{centre.imag - 7:.1f}" '
            f'width="{width:.1f}" height="15" rx="5" fill="white"/>'
        ) + _text(centre, text, fill, bold=lit)

    def _outward(self, state: Hashable) -> complex:
        """The direction in which a state has most room beside it."""
        away = self._at(state) - sum(map(self._at, self.shown)) / len(self.shown)
        return -1j if self.is_line or abs(away) < 1 else away / abs(away)

    def _loop(self, state: Hashable, probability: Value) -> str:
        centre, out = self._at(state), self._outward(state)
        start, end = (centre + out * (self.radius + 1) * (0.86 + side * 0.5j) for side in (-1, 1))
        colour = GREY if self.highlight is None else LIGHT_GREY
        label = _shorten(self.label(state, state, probability))
        return _curve(start, centre + out * (self.radius + 50), end, colour, lit=False) + _text(
            centre + out * (self.radius + 38), label, INK, bold=False
        )

    def _node(self, state: Hashable) -> str:
        centre, lit = self._at(state), state == self.highlight
        return (
            f'<circle cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="{self.radius:.1f}" '
            f'fill="{_LIT_FILL if lit else "white"}" stroke="{INK if lit else GREY}" '
            f'stroke-width="{2.5 if lit else 1.2}"/>'
        ) + _text(centre, _node_text(state), INK, bold=lit)

    def _legend(self) -> str:
        if self.highlight is None:
            return ""
        origin = complex(self.left + self.width / 2 - 140, self.top + self.height - 16)
        return "".join(
            _curve(origin + x, origin + x + 15, origin + x + 30, colour, lit=True)
            + _text(origin + x + 78, text, colour, bold=True)
            for x, colour, text in ((0, RED, "flow out"), (150, BLUE, "flow in"))
        )


def _loop_probability(chain: MarkovChain, state: Hashable) -> Any:
    """The probability of a step from the state to itself; 0 in continuous time."""
    if not chain.is_discrete:
        return 0
    probability = 1 - sum(chain.balance_equation(state).out_of.values())
    return 0 if isinstance(probability, float) and probability < 1e-9 else probability


def _shorten(text: str) -> str:
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _node_text(state: Hashable) -> str:
    if isinstance(state, tuple) and state and all(isinstance(entry, tuple) for entry in state):
        return _shorten(" | ".join(_node_text(entry) or "–" for entry in state))
    return _shorten(",".join(map(str, state)) if isinstance(state, tuple) else str(state))


def _xy(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def _curve(start: complex, control: complex, end: complex, colour: str, *, lit: bool) -> str:
    """The head is a polygon: a marker's id would clash with other diagrams' on the same page."""
    heading = (end - control) / abs(end - control)
    neck = end - heading * (10 if lit else 8)
    wing = 1j * heading * (4.8 if lit else 3.5)
    return (
        f'<path d="M{_xy(start)} Q{_xy(control)} {_xy(neck)}" fill="none" stroke="{colour}" '
        f'stroke-width="{2.6 if lit else 1.3}"/>'
        f'<polygon points="{_xy(end)} {_xy(neck + wing)} {_xy(neck - wing)}" fill="{colour}"/>'
    )


def _dots(centre: complex) -> str:
    """What stands for a state outside the window."""
    dots = (centre + offset for offset in (-6, 0, 6))
    return "".join(
        f'<circle cx="{dot.real:.1f}" cy="{dot.imag:.1f}" r="1.3" fill="{GREY}"/>' for dot in dots
    )


def _text(centre: complex, text: str, colour: str, *, bold: bool) -> str:
    return shapes.text(text, centre.real, centre.imag, bold=bold, colour=colour)
