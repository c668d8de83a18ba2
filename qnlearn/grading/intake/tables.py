"""A CSV file, however a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from qnlearn.formats.text import decode, unicode_encoding
from qnlearn.grading.errors import GradingError, first_few, one_line

SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z]+[!?]|DIV/0!)")
_MAX_BYTES = 10 * 2**20
_HEADER_WITHIN = 20
_MAX_LINES_NAMED = 50
_SUMMARY_ROWS = ("total", "totals", "sum", "count", "pointspossible")
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ’])\d{3}(\1\d{3})*")


@dataclass(frozen=True)
class Record:
    """A row, the line on which it starts, and its file's title. Indexing gives a tidied cell."""

    line: int
    cells: list[str]
    title: str = ""

    def __getitem__(self, column: int | None) -> str:
        return tidied(self.raw(column))

    def raw(self, column: int | None) -> str:
        """The cell as it was typed; nothing if there is no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def tidy(self) -> list[str]:
        return [tidied(cell) for cell in self.cells]

    @property
    def is_comment(self) -> bool:
        """Whether it starts with #, other than in a spreadsheet's error such as #N/A."""
        first = next(filter(None, self.tidy), "#")
        return first.startswith("#") and not SPREADSHEET_ERROR.fullmatch(first)

    @property
    def is_summary(self) -> bool:
        """Whether it holds a word such as "Total", and then only numbers."""
        label, *others = [cell for cell in self.tidy if cell] or [""]
        numbers = (re.fullmatch(r"[\d.,%\s-]+|\(read only\)", cell) for cell in others)
        return heading(label) in _SUMMARY_ROWS and all(numbers)

    @property
    def is_remark(self) -> bool:
        return self.is_comment or self.is_summary

    def refusal(self, reason: str) -> GradingError:
        return GradingError(f"{self.title}, line {self.line}: {reason}")

    def student_id(self, column: int | None) -> str:
        """An ID without what a spreadsheet adds to a number."""
        cell = self[column]
        if _ROUNDED.fullmatch(cell):
            raise self.refusal(
                f"the spreadsheet has rounded an ID to {cell}. "
                "Format the column as text and save it again.",
            )
        cell = re.sub(r"(?<=\d)[.,]00?$", "", cell) if re.fullmatch(r"[\d,.' ’]+", cell) else cell
        return re.sub(r"\D", "", cell) if _GROUPED.fullmatch(cell) else cell


@dataclass(frozen=True)
class Table:
    """The headings, and the rows below them. `has_title` is true if there are rows above them."""

    file: "TableFile"
    headings: list[str]
    body: list[Record]
    delimiter: str
    has_title: bool = False

    def column(self, *names: str) -> int | None:
        """The column with the first of these headings that is there, as `heading` spells them."""
        keys = [heading(text) for text in self.headings]
        return next((keys.index(name) for name in names if name in keys), None)


class TableFile:
    """`title` names the file in messages. `guessed` is true if it was not in Unicode."""

    def __init__(self, path: Path, kind: str) -> None:
        self.path = path
        self.title = f"The {kind} {path}"
        self._data = self._contents(path)
        self._text, self.guessed = decode(self._data)
        declared = re.match(r'"?sep=(.)"?\n', self._text, re.IGNORECASE)
        self.readings = {d: self._records(d) for d in (declared[1] if declared else ",;\t|")}

    @property
    def first_line(self) -> str:
        """For a message that says what was found in place of the headings."""
        rows = [records[0].tidy for records in self.readings.values() if records]
        widest = max(rows, key=len) if rows else []
        return one_line(", ".join(widest)) or "nothing"

    @property
    def is_utf8(self) -> bool:
        return not self.guessed and unicode_encoding(self._data) == "utf-8"

    @property
    def warning(self) -> str:
        if not self.guessed:
            return ""
        return (
            f"{self.title} is not in UTF-8 and was read as Windows-1252. If accents look wrong, "
            'save it as "CSV UTF-8".'
        )

    def find(self, fits: Callable[[Table], object]) -> Table | None:
        """The table whose headings fit, with the separator that gives it most columns."""
        found = []
        for delimiter, records in self.readings.items():
            tables = (
                Table(self, record.tidy, records[top + 1 :], delimiter, record.line > 1)
                for top, record in enumerate(records[:_HEADER_WITHIN])
            )
            found += [table for table in [next(filter(fits, tables), None)] if table]
        table = max(found, key=lambda table: len(table.headings), default=None)
        if table is None:
            return None
        self._refuse_open_quote(table)
        # Exports that were joined repeat their headings.
        body = [record for record in table.body if record.tidy != table.headings]
        return replace(table, body=body)

    def filled(self, table: Table, column: int, values: Mapping[int, str]) -> bytes:
        """The file with these values, by line, in one column. Every other byte is as it was."""
        encoding = unicode_encoding(self._data)
        errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
        text, separator = self._data.decode(encoding, errors), re.escape(table.delimiter)
        cell = re.compile(rf'(?: *"(?:[^"]|"")*")?[^{separator}\r\n]*')
        starts = [0, *(end.end() for end in re.finditer(r"\r\n?|\n", text))]
        pieces, done = [], 0
        for line, value in sorted(values.items()):
            start = end = starts[line - 1]
            absent = 0
            for place in range(column + 1):
                if place and not text.startswith(table.delimiter, end):
                    start, absent = end, absent + 1  # a spreadsheet may drop empty last cells
                elif found := cell.match(text, end + 1 if place else end):
                    start, end = found.span()
            quoted = text[start:end].lstrip().startswith('"') or table.delimiter in value
            pieces += [
                text[done:start],
                table.delimiter * absent,
                f'"{value}"' if quoted else value,
            ]
            done = end
        return "".join([*pieces, text[done:]]).encode(encoding, errors)

    def _contents(self, path: Path) -> bytes:
        try:
            with path.open("rb") as stream:
                data = stream.read(_MAX_BYTES + 1)
        except OSError as error:
            raise GradingError(f"{self.title} cannot be read: {error.strerror}.") from None
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise GradingError(f'{self.title} is a workbook. Save it as "CSV UTF-8".')
        if len(data) > _MAX_BYTES:
            raise GradingError(f"{self.title} is past the limit of {_MAX_BYTES >> 20} MB.")
        return data

    def _records(self, delimiter: str) -> list[Record]:
        reader = csv.reader(io.StringIO(self._text), delimiter=delimiter, skipinitialspace=True)
        records, line = [], 1
        try:
            for cells in reader:
                if "".join(cells).strip() and not cells[0].startswith("sep="):
                    records.append(Record(line, cells, self.title))
                line = reader.line_num + 1
        except csv.Error as error:
            raise Record(line, [], self.title).refusal(f"{error}.") from None
        return records

    def _refuse_open_quote(self, table: Table) -> None:
        """A quotation mark that is never closed would swallow every row after it."""
        for last in table.body[-1:]:
            rest = "\n".join(self._text.split("\n")[last.line - 1 :]).strip()
            if "\n" in rest and rest.count('"') % 2 and "\n" in "".join(last.cells):
                raise last.refusal("a quotation mark is never closed. Remove it.")


def describe_left_out(records: Sequence[Record]) -> str:
    """A sentence that quotes each line that was not used."""
    lines = [f"line {r.line} ({one_line(', '.join(filter(None, r.tidy)), 40)})" for r in records]
    named = "; ".join(first_few(lines, _MAX_LINES_NAMED, "and {} more"))
    return f"Some lines were left out: {named}." if lines else ""


def tidied(cell: str) -> str:
    """A cell's text on one line, without what a spreadsheet adds to keep leading zeros."""
    text = " ".join(one_line(unicodedata.normalize("NFKC", cell), 1000).split())
    return re.sub(r'^="(.*)"$', r"\1", text).removeprefix("'")


def heading(text: str) -> str:
    """A heading without its case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", text).casefold()


def number_in(cell: str) -> float | None:
    """The value of a cell that holds a plain number, with a decimal point or comma."""
    plain = re.fullmatch(r"(\d+([.,]\d*)?|[.,]\d+)(E[+-]\d\d)?", cell, re.ASCII)
    return float(cell.replace(",", ".")) if plain else None
