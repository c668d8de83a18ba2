"""The instructor's own marks and comments."""

import difflib
import re
from dataclasses import dataclass, replace
from pathlib import Path

from qnlearn.grading.errors import GradingError
from qnlearn.grading.intake.tables import (
    Record,
    Table,
    TableFile,
    describe_left_out,
    heading,
    number_in,
)
from qnlearn.grading.results import Outline, points_text

COLUMNS = ("student_id", "question", "points", "comment", "answer")
_RULE_COLUMNS = ("change", "late")
_LATE = {"yes": True, "late": True, "no": False, "extension": False}
BY_QUESTION = "by-question"
_FORM_NAME = re.compile(r"written(-\d+)?\.csv")
_ANSWER_CODE = re.compile(r"w[0-9a-f]{8}-[0-9a-f]{6}")
_MAX_COMMENT_LENGTH = 10_000
_CONTROL = re.compile(r"[\0-\x1f\x7f-\x9f\ufeff]")


@dataclass(frozen=True)
class Change:
    """A relative adjustment: the points to add, and how the instructor gave them."""

    points: float
    text: str


@dataclass(frozen=True)
class Adjustment:
    """One line. `who` is an ID or a submission's path, and no `question` means the total.

    `answer` is the code by which a line of written.csv names the answer that it is for.
    `late` is True for late work, and False for an extension.
    """

    who: str
    question: str
    points: float | None
    comment: str
    path: Path
    line: int
    answer: str = ""
    change: Change | None = None
    late: bool | None = None

    @property
    def affects_score(self) -> bool:
        """An extension does not count here: it is the student's, whatever they hand in."""
        return self.points is not None or bool(self.change or self.late)

    @property
    def is_in_form(self) -> bool:
        return is_form(self.path)

    @property
    def is_first_marking(self) -> bool:
        """Whether it is a line that the grader laid out, even if its file has been renamed."""
        return self.is_in_form or bool(self.answer)

    @property
    def is_blank(self) -> bool:
        return bool(self.question) and not self.affects_score and not self.comment

    @property
    def place(self) -> str:
        return f"The adjustments file {self.path}, line {self.line}"

    @property
    def origin(self) -> str:
        """A shorter `place`, for a row's note."""
        return f"{self.path.name} (line {self.line})"

    def refusal(self, reason: str) -> GradingError:
        return GradingError(f"{self.place}: {reason}")


def is_form(path: Path) -> bool:
    """Whether this is written.csv, one of its numbered successors, or one question's part of it."""
    return bool(_FORM_NAME.fullmatch(path.name)) or path.parent.name == BY_QUESTION


def read_adjustments(path: Path, outline: Outline) -> tuple[list[Adjustment], str]:
    """The lines, and any doubt. Raises `GradingError`, naming the line, rather than guess."""
    file = TableFile(path, "adjustments file")
    table = file.find(_has_the_headings)
    if table is None:
        raise GradingError(
            f"{file.title} needs the headings {', '.join(COLUMNS[:4])}, and may have "
            f"{' and '.join(_RULE_COLUMNS)}. Its first line has: {file.first_line}."
        )
    columns = _columns(table)
    lines = [
        _read(table, record, columns, outline) for record in table.body if not record.is_remark
    ]
    left_out = [record for record in table.body if record.is_remark]
    others = ", ".join(_other_headings(table))
    doubts = [others and f"Columns that were not read: {others}.", describe_left_out(left_out)]
    return lines, " ".join(filter(None, [*doubts, file.warning]))


def _has_the_headings(table: Table) -> bool:
    found = {name for name, place in _columns(table).items() if place is not None}
    if "student_id" not in found or found.isdisjoint(["points", *_RULE_COLUMNS]):
        return False
    # With other headings this may be a copy of grades.csv, which has a column `late` too.
    return "question" in found or not ("points" in found or _other_headings(table))


def _other_headings(table: Table) -> list[str]:
    known = _columns(table).values()
    return [name for place, name in enumerate(table.headings) if name and place not in known]


def _columns(table: Table) -> dict[str, int | None]:
    names = (*COLUMNS, *_RULE_COLUMNS)
    return {name: table.column(heading(name), f"{heading(name)}s") for name in names}


def _read(
    table: Table, record: Record, columns: dict[str, int | None], outline: Outline
) -> Adjustment:
    cell = {name: record[column] for name, column in columns.items()}
    who = record.student_id(columns["student_id"])
    if not who:
        raise record.refusal("it has no student_id.")
    maxima = {"": outline.max_score} | {q.name: q.points for q in outline.questions}
    question, typed = cell["question"], cell["points"]
    if question not in maxima:
        alike = [name for name in maxima if name.casefold() == question.casefold()]
        if len(alike) != 1:
            nearest = difflib.get_close_matches(question, maxima, 1)
            raise record.refusal(
                f"the sheet has no question {question}. "
                + (f"Did you mean {nearest[0]}? " if nearest else "")
                + f"Name one of {', '.join(filter(None, maxima))}, or none for the total.",
            )
        (question,) = alike
    points = number_in(typed)
    if typed and (points is None or points > maxima[question] + 1e-9):
        raise record.refusal(
            f"points must be a number from 0 to {points_text(maxima[question])}, not {typed}. "
            f"It replaces the {'mark' if question else 'total'}, and is not added to it. To add "
            "or take off points, use a column headed change.",
        )
    change = _change(record, cell["change"], maxima[question])
    if change and typed:
        raise record.refusal("it has both points and a change. Keep one of them.")
    late = _LATE.get(cell["late"].casefold())
    if cell["late"] and (late is None or question):
        raise record.refusal("late must be yes or extension, on a line with no question.")
    # Found by its form, since a comment with a separator in it moves the cells after it.
    answer = next(filter(_ANSWER_CODE.fullmatch, map(str.lower, record.tidy)), "")
    if answer and not question:
        raise record.refusal(f"the code {answer} is for one answer. Name its question.")
    cells = ["" if answer and answer == text.strip().lower() else text for text in record.cells]
    comment = _comment(table, replace(record, cells=cells), columns["comment"])
    if not answer and any(map(_ANSWER_CODE.search, record.tidy)):
        raise record.refusal("the code in the column answer must stand alone in its cell.")
    number = typed or cell["change"]
    if table.delimiter == "," and re.fullmatch(r"[-+−]?\d+,\d+%?", f"{number},{comment}"):
        raise record.refusal(
            f"this reads as the points {number} and the comment {comment}. Write "
            f"{number}.{comment} if that is the mark, or else put a word in the comment.",
        )
    path = table.file.path
    return Adjustment(who, question, points, comment, path, record.line, answer, change, late)


def _change(record: Record, cell: str, maximum: float) -> Change | None:
    if not cell:
        return None
    text = re.sub("[−–]", "-", cell.replace(" ", ""))
    size = number_in(re.sub(r"^[-+]|%$", "", text))
    if size is None:
        raise record.refusal(f"a change is written as -1, 0.5 or -10%, not {cell}.")
    size = -size if text.startswith("-") else size
    if text.endswith("%"):
        return Change(maximum * size / 100, f"{size:+g}% of the maximum")
    return Change(size, f"{size:+g}")


def _comment(table: Table, record: Record, column: int | None) -> str:
    text = record.raw(column)
    names = [heading(name) for name in table.headings]
    width = max(place for place, name in enumerate(names, start=1) if name not in ("", "answer"))
    if len(record.cells) > len(names) and any(record.tidy[width:]):  # it holds a separator
        if column != width - 1 or text.strip().removesuffix("%").isdigit():
            raise record.refusal(
                f'it has more cells than there are headings. Put "quotes" around a number or a '
                f"comment that holds {table.delimiter!r}.",
            )
        text = f"{table.delimiter} ".join(filter(None, record.cells[column:]))
    if len(text) > _MAX_COMMENT_LENGTH:
        raise record.refusal(f"a comment is limited to {_MAX_COMMENT_LENGTH:,} characters.")
    lines = (" ".join(_CONTROL.sub(" ", line).split()) for line in text.split("\n"))
    return re.sub(r"^'(?=[=+\-@])", "", "\n".join(filter(None, lines)))
