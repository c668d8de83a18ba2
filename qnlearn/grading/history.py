"""What an output folder remembers: its sheet, and the work that each hand mark was given for.

A line of adjustments names a student, but the work under that name can change: a new version
arrives, or a mistyped ID is corrected. So each line is tied to the work that the instructor read.
A line of written.csv carries a code for it. Any other line is tied, when it first appears, to the
work that the previous run showed under its name.
"""

import hashlib
import html
import json
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from qnlearn.grading.errors import GradingError, Status
from qnlearn.grading.intake.adjustments import Adjustment
from qnlearn.grading.intake.identity import ById, Sender, partners_in, sender_of
from qnlearn.grading.intake.tables import Record, TableFile, number_in
from qnlearn.grading.output import HISTORY_FILE, STATE_FOLDER, require_known_format, stored_results
from qnlearn.grading.reports.grades_csv import FIRST_COLUMNS, LAST_COLUMNS
from qnlearn.grading.results import Outline, Row, answer_digest
from qnlearn.sheets.variants import normalise_id


@dataclass(frozen=True)
class Work:
    """One notebook as it was in one run.

    Attributes
    ----------
    source
        A digest of the account that sent it, or else of its path.
    answers
        The digest of the answer to each question.
    marks
        The points for each question, or None where they awaited a person.
    names
        What a line of adjustments may call it.
    is_certain
        False if the folder held several versions, and did not record which one was shown.
    """

    source: str
    answers: dict[str, str]
    marks: dict[str, float | None] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    is_certain: bool = True

    @classmethod
    def of(cls, row: Row) -> "Work":
        marks = row.result.marks
        ids = [text for account in row.accounts for text in account.ids]
        return cls(
            _source(row.sender, row.submission),
            {name: mark.answer for name, mark in marks.items()},
            {name: None if mark.pending else mark.points for name, mark in marks.items()},
            [row.submission, row.typed_id, row.result.student_id, row.account, *ids],
        )

    def code(self, question: str) -> str:
        """For the column `answer` of written.csv. The letter keeps it text in a spreadsheet."""
        return f"w{self.answers[question]}-{self.source}"

    def has_same_answer(self, other: "Work", question: str) -> bool:
        """For this question, or for every question if none is named."""
        if bool(self.marks or self.answers) != bool(other.marks or other.answers):
            return False
        shared = self.answers.keys() & other.answers.keys()
        compared = shared & {question} if question else shared
        return all(self.answers[name] == other.answers[name] for name in compared)


@dataclass
class History:
    """`sheet` is empty until a notebook has been marked. `shown` is the work of the last run."""

    sheet: str = ""
    term: str = ""
    questions: list[str] = field(default_factory=list)
    shown: list[Work] = field(default_factory=list)
    lines: dict[str, list[Work]] = field(default_factory=dict)
    late_penalty: float = 0

    def __post_init__(self) -> None:
        self._shown_as = ById((name, work) for work in self.shown for name in work.names)

    def work_read_for(self, line: Adjustment, named: Sequence[Row] = ()) -> list[Work]:
        """The work that a line is tied to. `named` are the rows that have its name now."""
        if line.answer:
            answer, source = line.answer.removeprefix("w").split("-")
            return [Work(source, {line.question: answer})]
        key = _key(line)
        if not self.lines.get(key):
            present = [Work.of(row) for row in named]
            shown = self._shown_as(line.who.replace("\\", "/"))
            read = [_completed(work, present, line.question) for work in shown] or present
            self.lines[key] = [replace(work, names=[]) for work in read]
        return self.lines[key]

    def copy_tie(self, line: Adjustment, other: "History") -> None:
        """Tie a line to the work that it is tied to in another output folder."""
        if not line.answer and not self.lines.get(_key(line)):
            self.lines[_key(line)] = other.work_read_for(line)

    def record(self, rows: Sequence[Row], outline: Outline) -> None:
        """Remember what this run shows."""
        self.shown = [Work.of(row) for row in rows if row.result.marks]
        if self.shown:
            self.sheet, self.term = outline.name, outline.term
            self.questions = [question.name for question in outline.questions]


def read_history(folder: Path, outline: Outline) -> History:
    """Raises `GradingError` if the folder holds the marks of another sheet. It changes nothing."""
    require_known_format(folder)
    path = folder / STATE_FOLDER / HISTORY_FILE
    if not path.exists():
        return _from_format_1(folder, outline) if path.parent.exists() else History()
    try:
        plain = json.loads(path.read_bytes())
        shown = [Work(**work) for work in plain["shown"]]
        lines = {key: [Work(**work) for work in read] for key, read in plain["lines"].items()}
        history = History(plain["sheet"], plain["term"], plain["questions"], shown, lines)
        history.late_penalty = float(plain.get("late_penalty", 0))
    except (ValueError, LookupError, TypeError, AttributeError):
        raise GradingError(f"{path} is damaged. Restore it, or choose another --out.") from None
    if history.sheet and history.sheet != outline.name:
        raise _other_sheet(folder, history.sheet, outline)
    if history.sheet and not _shares_a_question(history.questions, outline):
        raise _other_sheet(folder, f"a {history.sheet} with other questions", outline)
    # Until there are hand marks, a wrong term can be corrected in place.
    if history.lines and history.term != outline.term:
        raise _other_sheet(folder, f"{history.sheet} of the term {history.term!r}", outline)
    return history


def _from_format_1(folder: Path, outline: Outline) -> History:
    """Format 1 kept no history, but its reports and stored results hold most of one."""
    questions, rows = _grades(folder)
    results = [result for result in stored_results(folder) if result.marks]
    if not rows and not results:
        return History()
    title = outline.title
    with suppress(OSError):
        page = (folder / "report.html").read_text("utf-8", "replace")
        if found := re.search("<title>(.*): class report</title>", page):
            title = html.unescape(found[1]) or title
    if questions and not _shares_a_question(questions, outline):
        raise _other_sheet(folder, f'"{title}", with the questions {", ".join(questions)}', outline)
    if title != outline.title:
        remedy = " If only the sheet's title has changed, delete report.html there."
        raise _other_sheet(folder, f'"{title}"', outline, remedy)
    written = [q.name for q in outline.questions if q.is_written and not q.is_void]
    versions: defaultdict[str, list[dict[str, str]]] = defaultdict(list)
    for result in results:
        answers = {
            name: answer_digest(outline.name, name, mark.written)
            for name, mark in result.marks.items()
            if name in written
        }
        if answers not in versions[result.student_id]:
            versions[result.student_id].append(answers)
    rows_of = ById((row[1] or "no ID", row) for row in rows)
    names = [question.name for question in outline.questions]
    shown = []
    for typed, all_answers in versions.items():
        ids = partners_in(typed)
        theirs = [row for one in ids for row in rows_of(one or "no ID")]
        for row in theirs if rows else [Record(0, [])]:  # grades.csv may be gone
            points = map(number_in, row.tidy[len(FIRST_COLUMNS) :])
            marks = dict(zip(questions, points, strict=False)) or dict.fromkeys(names)
            source = _source(sender_of(row[0])[0], row[0])
            account = row[len(FIRST_COLUMNS) + len(questions) + 1]
            shown += [
                Work(source, answers, marks, [row[0], account, typed, *ids], len(all_answers) == 1)
                for answers in all_answers
            ]
    return History(outline.name, outline.term, names, shown)


def _grades(folder: Path) -> tuple[list[str], list[Record]]:
    """The questions in grades.csv, and its rows for marked notebooks."""
    with suppress(GradingError):
        file = TableFile(folder / "grades.csv", "report")
        table = file.find(lambda table: table.headings[: len(FIRST_COLUMNS)] == [*FIRST_COLUMNS])
        if table:
            later = table.headings[len(FIRST_COLUMNS) :]
            names = [name for name in later if name not in LAST_COLUMNS]
            end = len(FIRST_COLUMNS) + len(names)
            rows = [row for row in table.body if row[0] and _was_marked(row, end)]
            return names if rows else [], rows
    return [], []


def _was_marked(row: Record, end: int) -> bool:
    """A score without any question's points is a total for a file that could not be marked."""
    return any(row.tidy[len(FIRST_COLUMNS) : end]) or row[4] == Status.AWAITING_MARKS


def _shares_a_question(questions: Sequence[str], outline: Outline) -> bool:
    return any(question.name in questions for question in outline.questions)


def _other_sheet(folder: Path, other: str, outline: Outline, remedy: str = "") -> GradingError:
    return GradingError(
        f"{folder} holds the marks of {other}, not of this {outline.name}. Nothing was changed. "
        f"Give each sheet its own --out and its own written.csv.{remedy}"
    )


def _completed(work: Work, present: Sequence[Work], question: str) -> Work:
    """Fill in what the earlier run did not know, such as marks that are given in this one."""
    for now in present:
        if work.has_same_answer(now, question):
            marks = {
                name: now.marks.get(name) if points is None else points
                for name, points in work.marks.items()
            }
            return replace(work, answers=now.answers | work.answers, marks=marks)
    return work


def _key(line: Adjustment) -> str:
    """A line stays the same when it is moved, but is a new one when it is edited."""
    form = line.path.name if line.is_in_form else ""
    facts = [form, normalise_id(line.who).lstrip("0") or line.who, line.question, line.points]
    rules = [line.change and line.change.text, line.late]
    return _digest(json.dumps([*facts, line.comment, *filter(None, rules)]))


def _source(sender: Sender | None, path: str) -> str:
    return _digest((sender and sender.account) or path)[:6]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]
