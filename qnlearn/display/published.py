"""Computed values beside published ones, in a table that says whether they agree."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational

from qnlearn.display import Markup, View
from qnlearn.display.formatting import latex, plain, without_round_off
from qnlearn.display.html_table import Cell, Html, html_table
from qnlearn.display.palette import GREEN, ORANGE, RED
from qnlearn.display.table import Table
from qnlearn.models.types import Number
from qnlearn.models.values import Value, is_formula

Figures = Number | str | Iterable[Number | str | None]

_RIGHT = "text-align:right"
_BESIDE = "text-align:left;border-left:1px solid #aaa"
_TICK, _DAGGER = f'<b style="color:{GREEN}">✓</b>', f'<b style="color:{RED}">†</b>'
_ROUND_OFF = Fraction(1, 10**10)
_WHOLE_OR_FRACTION = re.compile(r"-?\d+(/\d+)?")

# `qnlearn save` and the tests look for this class in a lesson's outputs.
DIFFERS = "qn-model-differs"


@dataclass(frozen=True)
class _Pair:
    """`printed` is a decimal as text, which holds to its last digit, or an exact value."""

    computed: Value
    printed: Value

    def agrees(self) -> bool:
        if (is_formula(self.computed) and self.computed.free_symbols) or is_formula(self.printed):
            import sympy

            return bool(sympy.simplify(sympy.sympify(self.computed - self.printed)) == 0)
        exact = isinstance(self.computed, Rational)
        try:
            target = Fraction(self.printed)
            value = Fraction(str(self.computed)) if exact else Fraction(float(self.computed))
        except (TypeError, ValueError, OverflowError):
            return False
        if not isinstance(self.printed, str):
            slack = 0 if exact and isinstance(self.printed, Rational) else _ROUND_OFF * abs(target)
            return abs(value - target) <= slack
        last_digit = Fraction(10) ** int(Decimal(self.printed).as_tuple().exponent)
        return abs(value - target) <= last_digit * (Fraction(1, 2) + _ROUND_OFF)

    def shown(self) -> Value:
        """The computed value, with one digit more than was printed."""
        computed, printed = self.computed, self.printed
        if isinstance(printed, float):
            return plain(float(computed))
        if isinstance(computed, Rational) and isinstance(printed, Fraction):
            return Fraction(str(computed))
        if not isinstance(printed, str):
            is_exact = is_formula(computed) or isinstance(computed, Rational)
            return computed if is_exact else plain(computed, 6)
        mantissa, scientific, _ = printed.lower().partition("e")
        places = len(mantissa.partition(".")[2]) + 1
        value = without_round_off(float(computed))
        if not scientific:
            return f"{value:.{places}f}"
        return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", f"{value:.{places}e}")


@dataclass(frozen=True, repr=False)
class PublishedTable(View):
    source: str
    pairs: Mapping[str, Sequence[_Pair]]
    index_label: str
    index: Sequence[Value]
    misprints: Mapping[str, str]
    against: str
    folded: bool

    def text(self) -> str:
        if self.index:
            columns = [self.index_label, *(c for name in self.pairs for c in (name, self.against))]
        else:
            columns = ["", "ours", self.against]
        rows = [[_plain(cell) for cell in row] for row in self._rows()]
        notes = [f"{name}: {note}" for name, note in self.misprints.items()]
        return Table(self.source, columns, rows, [self._verdict(), *notes], max_rows=200).text()

    def html(self) -> str:
        table = html_table(self._head(), map(self._body_row, self._rows()))
        notes = "".join(f"<div>{_DAGGER} {_text(note)}</div>" for note in self.misprints.values())
        source, verdict = _text(self.source), self._verdict()
        if self.folded:
            line = f'<summary style="cursor:pointer">{_TICK} {source}. {verdict}</summary>'
            return f"<details>{line}{table}{notes}</details>"
        return f"<div><div><b>{source}</b></div>{table}<div>{_TICK} {verdict}</div>{notes}</div>"

    def _head(self) -> list[list[Cell | str]]:
        sides = [Cell("ours", _RIGHT), Cell(Html(f"<i>{_text(self.against)}</i>"), _BESIDE)]
        if not self.index:
            return [["", *sides]]
        names = [Cell(self._name(name), "text-align:center", colspan=2) for name in self.pairs]
        return [["", *names], [_text(self.index_label), *sides * len(self.pairs)]]

    def _body_row(self, row: list[Value]) -> list[Cell]:
        label, *values = row
        cells = [Cell(_cell(label)) if self.index else Cell(self._name(label), "text-align:left")]
        for ours, theirs in zip(values[::2], values[1::2], strict=True):
            cells += [Cell(_cell(ours), _RIGHT), Cell(Html(f"<i>{_cell(theirs)}</i>"), _BESIDE)]
        return cells

    def _rows(self) -> list[list[Value]]:
        if self.index:
            return [
                [label, *(c for p in self.pairs.values() for c in (p[k].shown(), p[k].printed))]
                for k, label in enumerate(self.index)
            ]
        return [
            [name, [pair.shown() for pair in pairs], [pair.printed for pair in pairs]]
            if len(pairs) > 1
            else [name, pairs[0].shown(), pairs[0].printed]
            for name, pairs in self.pairs.items()
        ]

    def _name(self, name: str) -> Html:
        return Html(f"{_text(name)} {_DAGGER}") if name in self.misprints else _text(name)

    def _verdict(self) -> str:
        checked = [p for name, ps in self.pairs.items() if name not in self.misprints for p in ps]
        if not checked:
            return "The source has a misprint here."
        how = "exactly"
        if any(isinstance(pair.printed, str) for pair in checked):
            how = "to the printed digits"
        elif any(isinstance(pair.computed, float) for pair in checked):
            how = "to round-off"
        if self.misprints:
            return f"Apart from the misprint, we agree {how}."
        return f"We agree {how}." if len(checked) < 3 else f"All {len(checked)} values agree {how}."


def _disagreement(source: str, difference: str) -> View:
    """What a student sees in place of the table after changing the lesson's model."""
    text = (
        f"{source}: your model differs from the published one, so the values do not "
        f"match. {difference} This is expected if you changed the model above. "
        "The numbers in the lesson's text and questions are for the original model."
    )
    style = f"max-width:748px;padding:4px 14px;border-left:4px solid {ORANGE}"
    return Markup(text, lambda: f'<div class="{DIFFERS}" style="{style}">{_text(text)}</div>')


def published(
    source: str,
    values: Mapping[str, tuple[Figures, Figures]],
    *,
    by: Mapping[str, Iterable[object]] | None = None,
    misprints: Mapping[str, str] | None = None,
    against: str | None = None,
    folded: bool = False,
) -> View:
    """Show computed values beside the published ones, or say that the model differs.

    Parameters
    ----------
    source : str
        The table's heading: where the values were published.
    values : dict
        ``{label: (computed, published)}``. Labels may hold ``$...$``. A published decimal is text,
        such as ``"0.680"`` or ``"1.1176e-8"``, and must be met to its last digit. A whole number,
        a fraction such as ``"20/13"`` or a SymPy formula must be met exactly (by a float, to
        round-off). For several values give a sequence, or text with spaces between them.
    by : dict, optional
        ``{heading: row labels}`` lays the sequences out as columns, one row to a label.
    misprints : dict, optional
        ``{label: explanation}`` for values that the source has wrong. These must disagree.
    against : str, optional
        A heading for the second column, where its values were computed from a source's formula
        and not copied from print. They may then be floats.
    folded : bool
        Show only the source and the verdict, on one line that opens to the table.

    Returns
    -------
    View
        The table, or a note of the first difference. It shows itself when it is last in a cell.

    Examples
    --------
    >>> table = published("Jensen (2003)", {"$v_i$": ([1, 20 / 13, 45 / 26], "1 1.538 1.731")})
    """
    misprints = dict(misprints or {})
    [(index_label, labels)] = (by or {"": ()}).items()
    index = list(labels)
    pairs = {}
    for name, (computed, printed) in values.items():
        ours, theirs = _listed(computed), _published_values(printed)
        if against is None and any(isinstance(value, float) for value in theirs):
            raise TypeError(f"{name}: put a published decimal in quotes, so its digits are known.")
        if not ours or len(ours) != len(theirs) or len(index) not in (0, len(ours)):
            rows = f" for {len(index)} rows" if len(index) not in (0, len(theirs)) else ""
            counts = f"{len(ours)} computed and {len(theirs)} published{rows}"
            return _disagreement(source, f"{name}: {counts}.")
        pairs[name] = [_Pair(*pair) for pair in zip(ours, theirs, strict=True)]
    if difference := _first_difference(pairs, misprints):
        return _disagreement(source, difference)
    heading = against or "published"
    return PublishedTable(source, pairs, index_label, index, misprints, heading, folded)


def _first_difference(pairs: Mapping[str, Sequence[_Pair]], misprints: Mapping[str, str]) -> str:
    for name in (name for name in pairs if name not in misprints):
        for position, pair in enumerate(pairs[name], 1):
            if not pair.agrees():
                which = f"{name}, value {position}" if len(pairs[name]) > 1 else name
                return (
                    f"{which}: computed {plain(pair.computed, 8)}, but the published value is "
                    f"{plain(pair.printed)}."
                )
    for name in misprints:
        if all(pair.agrees() for pair in pairs.get(name, ())):
            return f"{name} is listed as a misprint, but no such value disagrees."
    return ""


def _published_values(printed: Value) -> list[Value]:
    """Whole numbers and fractions become exact. Decimals stay text."""
    values = printed.replace("−", "-").split() if isinstance(printed, str) else _listed(printed)
    return [
        Fraction(value) if isinstance(value, str) and _WHOLE_OR_FRACTION.fullmatch(value) else value
        for value in values
    ]


def _listed(value: Value) -> list[Value]:
    return list(value) if isinstance(value, Iterable) else [value]


def _text(text: str) -> Html:
    """Escaped for HTML, but with `$...$` left for MathJax."""
    return Html(html.escape(text, quote=False))


def _cell(value: Value) -> Html:
    if isinstance(value, list):
        return Html(",&ensp;".join(map(_cell, value)))
    return _text(rf"$\displaystyle {latex(value)}$" if is_formula(value) else plain(value))


def _plain(value: Value) -> str:
    return ", ".join(map(plain, value)) if isinstance(value, list) else plain(value)
