"""The one writer of HTML tables. Text is escaped, unless it is marked as `Html`."""

import html
from collections.abc import Iterable
from dataclasses import dataclass

from qnlearn.display.formatting import escape

COMPACT = "margin:0.4em 0;font-size:13px;table-layout:auto"


class Html(str):
    """Markup that is written as it is. Jinja recognises it too, by its `__html__` method."""

    def __html__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Cell:
    """One cell. In the body of a table, `header=True` makes it the header of its row."""

    content: str
    style: str = ""
    css_class: str = ""
    colspan: int = 1
    header: bool = False


Row = Iterable[Cell | str]


def html_table(
    head: Iterable[Row], body: Iterable[Row], *, style: str = COMPACT, css_class: str = ""
) -> Html:
    """A table with these rows of column headers and these rows of data.

    Every header cell gets its `scope`, so that a screen reader can name the row and the column.

    Examples
    --------
    >>> print(html_table([], [["a<b", Html("<i>c</i>")]], style=""))
    <table><thead></thead><tbody><tr><td>a&lt;b</td><td><i>c</i></td></tr></tbody></table>
    """
    head_rows = "".join(_row(row, in_head=True) for row in head)
    body_rows = "".join(_row(row, in_head=False) for row in body)
    attributes = _attributes({"class": css_class, "style": style})
    return Html(f"<table{attributes}><thead>{head_rows}</thead><tbody>{body_rows}</tbody></table>")


def _row(cells: Row, in_head: bool) -> str:
    written = (_cell(cell if isinstance(cell, Cell) else Cell(cell), in_head) for cell in cells)
    return f"<tr>{''.join(written)}</tr>"


def _cell(cell: Cell, in_head: bool) -> str:
    tag, scope = ("th", "row") if cell.header else ("td", "")
    if in_head:
        tag, scope = "th", "col"
    colspan = str(cell.colspan) if cell.colspan > 1 else ""
    attributes = {"scope": scope, "colspan": colspan, "class": cell.css_class, "style": cell.style}
    content = cell.content if hasattr(cell.content, "__html__") else escape(cell.content)
    return f"<{tag}{_attributes(attributes)}>{content}</{tag}>"


def _attributes(values: dict[str, str]) -> str:
    return "".join(f' {name}="{html.escape(value)}"' for name, value in values.items() if value)
