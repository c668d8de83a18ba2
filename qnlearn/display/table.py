"""A table that reads well as HTML and as plain text, abridged when it is large."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qnlearn.display import View
from qnlearn.display.formatting import escape, latex, plain
from qnlearn.display.html_table import Cell, Html, html_table
from qnlearn.models.values import Value, is_formula

MAX_ROWS = 24


def shown_indices(count: int, max_shown: int = MAX_ROWS) -> list[int | None]:
    """The positions to show out of `count`, with None for the part that is left out."""
    if count <= max_shown:
        return list(range(count))
    return [*range(max_shown // 2), None, *range(count - max_shown // 4, count)]


def abridged(values: Sequence[Value] | np.ndarray, max_shown: int) -> list[Value]:
    """The values for a row of columns, with "…" for the middle of a long one."""
    return ["…" if i is None else values[i] for i in shown_indices(len(values), max_shown)]


@dataclass(frozen=True, repr=False)
class Table(View):
    """Cells are numbers, fractions, formulas or text. Text is never read as markup.

    `rows` holds lists of cells, or else any items that the function `cells` turns into such lists.
    It is called only for the rows that are shown. If some are left out, a note counts them by
    `row_name`, unless that is None.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[object]
    notes: Sequence[str] = ()
    cells: Callable[..., Sequence[Value]] = list
    digits: int = 4
    max_rows: int = MAX_ROWS
    row_name: str | None = "rows"

    def text(self) -> str:
        lines = [list(self.columns)]
        lines += [[plain(cell, self.digits) for cell in row] for row in self._shown_rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligns = ["<" if left else ">" for left in self._text_columns()]
        body = [
            "  ".join(f"{c:{a}{w}}" for c, a, w in zip(line, aligns, widths, strict=True)).rstrip()
            for line in lines
        ]
        return "\n".join(line for line in [self.title, *body, *self._all_notes()] if line)

    def html(self) -> str:
        styles = [f"text-align:{'left' if left else 'right'}" for left in self._text_columns()]
        head, *body = (
            [Cell(self._content(cell), style) for cell, style in zip(row, styles, strict=True)]
            for row in [self.columns, *self._shown_rows]
        )
        title = f"<div><b>{escape(self.title)}</b></div>" if self.title else ""
        notes = "".join(f"<div>{escape(note)}</div>" for note in self._all_notes())
        return f"<div>{title}{html_table([head], body)}{notes}</div>"

    @cached_property
    def _shown_rows(self) -> list[Sequence[Value]]:
        gap = ["⋮"] * len(self.columns)
        shown = shown_indices(len(self.rows), self.max_rows)
        return [gap if index is None else self.cells(self.rows[index]) for index in shown]

    def _text_columns(self) -> list[bool]:
        return [
            all(isinstance(row[column], str | None) for row in self._shown_rows)
            for column in range(len(self.columns))
        ]

    def _all_notes(self) -> list[str]:
        if len(self.rows) <= self.max_rows or self.row_name is None:
            return list(self.notes)
        showing = f"Showing {len(self._shown_rows) - 1} of {len(self.rows):,} {self.row_name}."
        return [showing, *self.notes]

    def _content(self, cell: Value) -> str:
        text = plain(cell, self.digits)
        if is_formula(cell) and not text.endswith("…"):
            formula = latex(cell).replace("&", "&amp;").replace("<", r"\lt ").replace(">", r"\gt ")
            return Html(rf"$\displaystyle {formula}$")
        return text
