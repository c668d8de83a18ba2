"""grades.csv, for a spreadsheet and for a script alike."""

import csv
import io
import re
from collections.abc import Iterable

from qnlearn.grading.errors import one_line
from qnlearn.grading.results import Outline, Row, points_text

FIRST_COLUMNS = ("submission", "student_id", "score", "max_score", "status", "note")
LAST_COLUMNS = ("sender_name", "sender_account", "late")
_MAX_CELL_LENGTH = 4000
# Where the list separator is a semicolon, Excel starts a new cell after each one.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=+\-@＝＋－＠])')
# A spreadsheet drops leading zeros, shortens long numbers, and reads 12e3 or 10-12 its own way.
_ID_THAT_IS_ALTERED = re.compile(
    r"0\d+|\d{12,}|\d+e[+-]?\d+|\d+\.\d+|\d{1,4}([-/]\d{1,4}){1,2}"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)-?\d{1,4}",
    re.IGNORECASE,
)


def is_altered_by_spreadsheets(student_id: str) -> bool:
    """Whether Excel would show this ID otherwise than it is written."""
    return bool(_ID_THAT_IS_ALTERED.fullmatch(student_id))


def grades_csv(rows: Iterable[Row], outline: Outline) -> bytes:
    names = [question.name for question in outline.questions]
    last = [f"{name} (platform)" if name in names else name for name in LAST_COLUMNS]
    return csv_bytes([[*FIRST_COLUMNS, *names, *last], *(_cells(row, outline) for row in rows)])


def _cells(row: Row, outline: Outline) -> list[str]:
    score, student_id = row.result.score, row.result.student_id
    marks = [row.result.marks.get(question.name) for question in outline.questions]
    # The column stays exact for scripts and gradebooks, which ="007" or '007 would break.
    spelt_out = f" The ID is {student_id}." if is_altered_by_spreadsheets(student_id) else ""
    return [
        as_text(row.submission),
        as_text(student_id),
        "" if score is None else points_text(score),
        points_text(outline.max_score),
        row.status,
        as_text(row.note + spelt_out),
        *(points_text(mark.points) if mark and not mark.pending else "" for mark in marks),
        as_text(row.sender_name),
        as_text(row.account),
        "yes" if row.is_late else "",
    ]


def csv_bytes(lines: Iterable[Iterable[object]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles accents."""
    text = io.StringIO()
    csv.writer(text).writerows(lines)
    return text.getvalue().encode("utf-8-sig")


def as_text(text: str) -> str:
    """Text that no spreadsheet takes for a formula."""
    return _FORMULA_START.sub(r"\1'", one_line(text, _MAX_CELL_LENGTH))
