"""The file that Canvas or Moodle gave: who is in the class, and where their grades go."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from qnlearn.grading.errors import GradingError, one_line
from qnlearn.grading.intake.identity import CANVAS, MOODLE
from qnlearn.grading.intake.tables import Record, Table, TableFile, heading, number_in
from qnlearn.grading.results import Account, Outline, points_text

_ASSIGNMENT = re.compile(r"(.*) \((\d+)\)")
_PARTICIPANT = re.compile(r"\D+?(\d+)")
# Moodle's headings follow the teacher's language. Columns are found by their contents as well.
_GRADE = ("grade", "bewertung", "note", "calificación", "nota", "valutazione", "cijfer")
_ID_NUMBER = ("idnumber", "idnummer", "numérodidentification", "númerodeid", "matrikelnummer")
_GROUP = ("group", "gruppe", "groupe", "grupo", "gruppo", "groep")
_NO = ("no", "nein", "non", "não", "nee", "nie", "nej")
_TEST_STUDENT = ("studenttest", "teststudent")
_DRAFT = re.compile(r"(Draft|Entwurf|Brouillon|Borrador|Rascunho|Bozza|Concept)( \(| -|$)")


@dataclass(frozen=True)
class Gradebook:
    """`has_ids` is true if it holds the IDs that students are meant to type.

    `left_out` are the lines that have something in them, but no account.
    """

    platform: str
    accounts: list[Account]
    has_ids: bool
    table: Table
    column: int
    maximum: str
    left_out: list[Record]

    @property
    def heading(self) -> str:
        return self.table.headings[self.column]

    @property
    def students(self) -> list[Account]:
        """The accounts without Canvas's test student, to whom a trial upload may still go."""
        return [one for one in self.accounts if heading(one.name) not in _TEST_STUDENT]

    def filled(self, scores: Mapping[Account, float]) -> bytes:
        """The file with these scores in it, and no other change."""
        decimal_mark = "," if re.fullmatch(r"\d+,\d+", self.maximum) else "."
        values = {
            account.line: points_text(score).replace(".", decimal_mark)
            for account, score in scores.items()
            if number_in(account.grade) != round(score, 4)
        }
        return self.table.file.filled(self.table, self.column, values)


def read_gradebook(
    path: Path, outline: Outline, column: str | None, rescale: bool = False
) -> Gradebook:
    """Raises `GradingError` with the remedy, rather than guess where the grades go."""
    file = TableFile(path, "gradebook")
    if table := file.find(_is_from_canvas):
        book = _canvas(table, outline, column)
    elif table := file.find(_is_from_moodle):
        book = _moodle(table, outline, column)
    else:
        raise GradingError(
            f"{file.title} is neither Canvas's export (Grades > Export) nor Moodle's grading "
            "worksheet (on the assignment's page: Download grading worksheet). Its first line "
            f"has: {file.first_line}."
        )
    _require_maximum(book, outline, rescale)
    lines: dict[str, int] = {}
    for account in book.accounts:
        if (first := lines.setdefault(account.key, account.line)) != account.line:
            raise GradingError(
                f"{file.title}, line {account.line}: the account {account.key} is on line {first} "
                "too. Download the file again."
            )
    if not lines:
        raise GradingError(f"{file.title} lists no students. Download it again.")
    return book


def _is_from_canvas(table: Table) -> bool:
    return table.column("id") is not None and table.column("student", "lastname") is not None


def _canvas(table: Table, outline: Outline, chosen: str | None) -> Gradebook:
    column = _canvas_column(table, outline, chosen)
    possible = (record for record in table.body if "pointspossible" in map(heading, record.cells))
    maximum = next((record[column] for record in possible), "")
    key_column = table.column("id")
    names = [table.column(name) for name in ("student", "lastname", "firstname")]
    id_columns = [table.column(name) for name in ("sisuserid", "sisloginid", "integrationid")]
    accounts = [
        Account(
            key,
            ", ".join(filter(None, (record[place] for place in names))),
            _ids(record, id_columns),
            record.line,
            record[column],
        )
        for record in table.body
        if (key := record.student_id(key_column)).isdigit()
    ]
    others = (record for record in table.body if not record.student_id(key_column).isdigit())
    left_out = [record for record in others if heading(record[0]) not in ("", "pointspossible")]
    has_ids = any(record[id_columns[0]] for record in table.body)
    return Gradebook(CANVAS, accounts, has_ids, table, column, maximum, left_out)


def _canvas_column(table: Table, outline: Outline, chosen: str | None) -> int:
    found = {place: _ASSIGNMENT.fullmatch(text) for place, text in enumerate(table.headings)}
    assignments = {place: match for place, match in found.items() if match}
    if chosen:
        fitting = [
            place
            for place, match in assignments.items()
            if heading(chosen) in map(heading, (match[0], match[1], match[2]))
        ]
    else:
        titles = {place: _words(match[1]) for place, match in assignments.items()}
        ours = [_words(outline.name), _words(outline.title)]
        numbered = re.findall(r"^ \D+\d+ (?!\d)", ours[1])  # "Homework 1" of "Homework 1: queues"
        fitting = [place for place, title in titles.items() if any(t in title for t in ours)]
        fitting = fitting or [place for place, title in titles.items() if title in numbered]
        if not fitting and len(titles) == 1:  # the only one will do, unless it is another sheet's
            stems = "|".join(re.sub(r"\d+ ", "", words) for words in [ours[0], *numbered])
            fitting = [
                place
                for place, title in titles.items()
                if any(words in title for words in numbered)
                or not re.search(rf"({stems})\d", title)
            ]
    if len(fitting) == 1:
        return fitting[0]
    if not assignments:
        raise GradingError(
            f"{table.file.title} has no column for an assignment. Publish the assignment in "
            "Canvas, and export the gradebook again."
        )
    listed = "; ".join(f'"{table.headings[place]}"' for place in fitting or assignments)
    raise GradingError(
        f"{table.file.title} has {'several columns' if fitting else 'no column'} for "
        f"{chosen or outline.name}. Name one with --gradebook-column: {one_line(listed, 2000)}."
    )


def _words(title: str) -> str:
    """Spelt so that "sheet02" is found in "Sheet 2: buffers", and not in "Sheet 20"."""
    words = re.findall(r"\d+|[^\W\d_]+", title.casefold())
    return f" {' '.join(word.lstrip('0') or '0' for word in words)} "


def _is_from_moodle(table: Table) -> bool:
    first = [_PARTICIPANT.fullmatch(record[0]) for record in table.body if not record.is_remark]
    starts = {found[0][: found.start(1)] for found in first if found}
    headed = len(table.headings) > 2 and not _PARTICIPANT.fullmatch(table.headings[0])
    if table.column("identifier") is not None:
        return headed
    return headed and len(starts) == 1 and bool(first and first[0])


def _moodle(table: Table, outline: Outline, chosen: str | None) -> Gradebook:
    identifier = table.column("identifier") or 0
    records = [record for record in table.body if not record.is_remark]
    left_out = [record for record in table.body if record.is_remark]
    for record in records:
        if not _PARTICIPANT.fullmatch(record[identifier]):
            raise record.refusal("this is no participant's line. Download the file again.")
    places = range(len(table.headings))
    contents = [{record[place] for record in records} for place in places]
    column = _moodle_column(table, contents, chosen)
    beside = table.column("maximumgrade") or column + 1
    maximum = max(contents[beside], default="") if beside in places else ""
    if table.column("scale") is not None:
        raise GradingError(
            f"{table.file.title} is for a scale. In Moodle, set the assignment's grade type to "
            f"Point, with a maximum of {outline.max_score:g}, and download the worksheet again."
        )
    emails = [
        place for place in places if contents[place] and all("@" in c for c in contents[place])
    ]
    id_columns = [table.column(*_ID_NUMBER), table.column("username"), *emails[:1]]
    # Blind marking leaves the names out.
    is_named = table.column("status") != 1 and column != 1
    name = table.column("fullname") or (1 if is_named and not identifier else None)
    group, can_change = table.column(*_GROUP), table.column("gradecanbechanged") or beside + 1
    accounts = [
        Account(
            re.sub(r"\D", "", record[identifier]),
            record[name],
            _ids(record, id_columns),
            record.line,
            record[column],
            record[group],
            bool(re.search(r"\blate\b", record[table.column("status")])),
            is_locked=heading(record[can_change]) in _NO,
            is_draft=any(_DRAFT.match(cell) for cell in record.tidy),
        )
        for record in records
    ]
    has_ids = any(record[id_columns[0]] for record in records)
    return Gradebook(MOODLE, accounts, has_ids, table, column, maximum, left_out)


def _moodle_column(table: Table, contents: list[set[str]], chosen: str | None) -> int:
    wanted = [heading(chosen)] if chosen else _GRADE
    fitting = [place for place, text in enumerate(table.headings) if heading(text) in wanted]
    if not fitting and not chosen:  # the maximum, which is the same for all, follows the grade
        fitting = [
            place - 1
            for place, cells in enumerate(contents)
            if len(cells) == 1 and re.fullmatch(r"\d+[.,]\d+", max(cells)) and place > 1
        ][-1:]
    if len(fitting) != 1:
        raise GradingError(
            f"{table.file.title} has {'several columns' if fitting else 'no column'} headed "
            f"{chosen or 'Grade'}. Download Moodle's grading worksheet again, or name the column "
            f"with --gradebook-column. It has: {one_line(', '.join(table.headings), 1000)}."
        )
    return fitting[0]


def _ids(record: Record, columns: list[int | None]) -> tuple[str, ...]:
    ids = [text for column in columns if (text := record.student_id(column))]
    return tuple(dict.fromkeys([*ids, *(text.partition("@")[0] for text in ids)]))


def _require_maximum(book: Gradebook, outline: Outline, rescale: bool) -> None:
    theirs, ours = number_in(book.maximum), points_text(outline.max_score)
    title = book.table.file.title
    if rescale and not (theirs and outline.max_score):
        raise GradingError(
            f"--rescale needs two maximums above 0. The sheet's is {ours}. {title} has "
            f'{book.maximum or "none"} for "{book.heading}". Set the points of the assignment in '
            f"{book.platform}, and download the file again."
        )
    if not rescale and theirs is not None and abs(theirs - outline.max_score) > 0.005:
        raise GradingError(
            f'{title} has "{book.heading}" out of {theirs:g}, but the sheet is out of '
            f"{ours}. Add --rescale to convert the scores. Or set the assignment's maximum to "
            f"{ours} in {book.platform}, and download the file again."
        )
