"""The one writer of HTML tables. Text is escaped, unless it is marked as `Html`."""

import html
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from qnlearn.display.formatting import escape

COMPACT = "margin:0.4em 0;font-size:13px;table-layout:auto"


class Html(str):
    """Markup that is written as it is. Jinja recognises it too, by its `__html__` method."""

    def __html__(self) -> str:
        return str(self)


class Cell(NamedTuple):
    """One cell. In the body of a table, `header=True` makes it the header of its row."""

    content: str
    style: str = ""
    css_class: str = ""
    colspan: int = 1
    header: bool = False


Row = Iterable[Cell | str]


def html_table(
    head: Iterable[Row],
    body: Iterable[Row],
    *,
    style: str = COMPACT,
    css_class: str = "",
    cell_style: str = "",
) -> Html:
    """A table with these rows of column headers and these rows of data.

    Every header cell gets its `scope`, so that a screen reader can name the row and the column.
    `cell_style` goes before the style of every cell.

    Examples
    --------
    >>> print(html_table([], [["a<b", Html("<i>c</i>")]], style=""))
    <table><thead></thead><tbody><tr><td>a&lt;b</td><td><i>c</i></td></tr></tbody></table>
    """
    head_rows = "".join(_row(row, cell_style, in_head=True) for row in head)
    body_rows = "".join(_row(row, cell_style, in_head=False) for row in body)
    attributes = _attributes({"class": css_class, "style": style})
    return Html(f"<table{attributes}><thead>{head_rows}</thead><tbody>{body_rows}</tbody></table>")


def _row(cells: Row, cell_style: str, in_head: bool) -> str:
    written, usual_tags = [], _tags(cell_style, "", 1, False, in_head)
    for cell in cells:
        if isinstance(cell, Cell):
            content, style, css_class, colspan, header = cell
            start, end = _tags(cell_style + style, css_class, colspan, header, in_head)
        else:
            content, (start, end) = cell, usual_tags
        text = content if hasattr(content, "__html__") else escape(content)
        written.append(f"{start}{text}{end}")
    return f"<tr>{''.join(written)}</tr>"


@lru_cache(maxsize=256)  # A widget writes the same few kinds of cell at every update.
def _tags(style: str, css_class: str, colspan: int, header: bool, in_head: bool) -> tuple[str, str]:
    tag, scope = ("th", "row") if header else ("td", "")
    if in_head:
        tag, scope = "th", "col"
    columns = str(colspan) if colspan > 1 else ""
    attributes = {"scope": scope, "colspan": columns, "class": css_class, "style": style}
    return f"<{tag}{_attributes(attributes)}>", f"</{tag}>"


def _attributes(values: dict[str, str]) -> str:
    return "".join(f' {name}="{html.escape(value)}"' for name, value in values.items() if value)
