"""marks.csv: the table into which marks are typed, and its way to the gradebook."""

import re
from collections.abc import Sequence
from dataclasses import replace

from qnlearn.grading.errors import GradingError, Status, first_few
from qnlearn.grading.intake.files import File
from qnlearn.grading.intake.roster import Roster, Student
from qnlearn.grading.intake.submissions import Submission
from qnlearn.grading.intake.tables import Record, Table, TableFile, heading, number_in
from qnlearn.grading.job import Grading, Job
from qnlearn.grading.marking.marker import Marker
from qnlearn.grading.reports.grades_csv import as_text, csv_bytes, is_altered_by_spreadsheets
from qnlearn.grading.results import Mark, Result, points_text
from qnlearn.paper.exam import Exam, Paper
from qnlearn.paper.questions import needs_computer
from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.variants import normalise_id

_QUESTION_HEADING = re.compile(r"(?!(?:name|version)$)(?:\d+\. ?)?(\w+) ?(?:\(.*\))?", re.I)
_SUMMARIES = ("total", "average", "mean", "median")
_MAX_FAULTS_NAMED = 20


def blank_marks(exam: Exam, papers: Sequence[Paper]) -> bytes:
    """A row for each paper and a column for each question."""
    columns = [
        f"{exam.number(q.name)}. {q.name} (max {points_text(q.points)})" for q in exam.questions
    ]
    lines = [["student_id", "name", *(["version"] if papers[0].version else []), *columns]]
    for paper in papers:
        # This file is saved again by a spreadsheet, which would shorten 007 or round a long ID.
        quote = "'" if is_altered_by_spreadsheets(paper.student_id) else ""
        who = [quote + as_text(paper.student_id), as_text(paper.name)]
        lines.append([*who, *([str(paper.version)] if paper.version else []), *[""] * len(columns)])
    return csv_bytes(lines)


def grade_marks(job: Job) -> Grading:
    """Treat the marks in `job.submissions` as those of notebooks are treated."""
    marker = Marker(job.sheet)
    file = TableFile(job.submissions, "file of marks")
    table = file.find(lambda table: table.column("studentid") is not None)
    if table is None:
        raise GradingError(
            f"{file.title} has no column headed student_id; its first line has: "
            f"{file.first_line}. Use the marks.csv that `qnlearn paper` wrote."
        )
    results, students = _read_rows(table, marker.sheet)
    # The maximum is that of the paper, and there are no typed answers to show to a marker.
    counted = [q for q in marker.outline.questions if q.name in results[0].marks]
    questions = [replace(question, is_written=False) for question in counted]
    marker.outline = replace(marker.outline, questions=questions)
    marker.written = marker.computed = []
    grading = Grading(job, marker)
    grading.roster = grading.roster or Roster(students, "student_id")
    papers = {Submission(File(f"paper of {r.student_id}", bytes), None, ""): r for r in results}
    grading.open_output()
    grading.publish(papers)
    return grading


def _read_rows(table: Table, sheet: SheetFolder) -> tuple[list[Result], list[Student]]:
    """A result for each row that has a mark, and all the students, absent or not.

    Raises `GradingError` with all the faulty lines.
    """
    columns = _question_columns(table, sheet)
    id_column, name_column = table.column("studentid"), table.column("name")
    width = max(len(table.headings), min((len(row.cells) for row in table.body), default=0))
    results, students, faults = [], [], []
    lines: dict[str, int] = {}
    for row in table.body:
        student_id = row.student_id(id_column)
        if heading(student_id or row[name_column]) in _SUMMARIES:
            continue
        students += [Student(student_id, row[name_column])] if student_id else []
        if not any(row[column] for column in columns.values()):
            continue
        reasons = _bad_marks(row, columns, sheet)
        if len(row.cells) > width or any(row.tidy[len(table.headings) :]):
            reasons = ["it has more cells than headings. Write 1.5 with a point, not a comma."]
        if not normalise_id(student_id):
            reasons.append("it has marks but no student_id.")
        elif (first := lines.setdefault(normalise_id(student_id), row.line)) != row.line:
            reasons.append(f"{student_id} has marks on line {first} too. Keep one of the lines.")
        faults += [str(row.refusal(reason)) for reason in reasons]
        results.append(Result(Status.OK, [], student_id, _marks(row, columns, sheet)))
    faults = first_few(faults, _MAX_FAULTS_NAMED, "Further faults: {}.")
    if faults or not results:
        raise GradingError("\n".join(faults) or f"{table.file.title} has no marks in it yet.")
    return results, students


def _question_columns(table: Table, sheet: SheetFolder) -> dict[str, int]:
    title = table.file.title
    columns: dict[str, int] = {}
    names = {q.name.casefold(): q.name for q in sheet.questions}
    names |= {q.name: q.name for q in sheet.questions}
    for column, text in enumerate(table.headings):
        found = _QUESTION_HEADING.fullmatch(text)
        name = found and names.get(found[1], names.get(found[1].casefold()))
        if name and columns.setdefault(name, column) != column:
            raise GradingError(f"{title} has two columns for {name}. Keep one of them.")
        stated = re.search(r"\(max ([\d.]+)\)", text)
        if name and stated and stated[1] != (worth := points_text(sheet.question(name).points)):
            raise GradingError(
                f'{title} has the column "{text}", but the maximum of {name} in {sheet.name} '
                f"is {worth}. Check --sheet, or convert the marks and correct the heading."
            )
        if not name and "(max " in text:
            raise GradingError(
                f'{title} has the column "{text}", but {sheet.name} has no such question. '
                "Check --sheet."
            )
    needed = [q.name for q in sheet.questions if not needs_computer(sheet, q)]
    if missing := [name for name in needed if name not in columns and name not in sheet.voided]:
        raise GradingError(
            f"{title} has no column for {', '.join(missing)}, which {sheet.name} asks. "
            "Check --sheet, or add the column."
        )
    return columns


def _bad_marks(row: Record, columns: dict[str, int], sheet: SheetFolder) -> list[str]:
    reasons = []
    for name, column in columns.items():
        points, maximum = number_in(row[column]), sheet.question(name).points
        if row[column] and (points is None or points > round(maximum, 4)):
            reasons.append(
                f'the mark for {name} is "{row[column]}". Give a number from 0 to '
                f"{points_text(maximum)}, or leave it blank."
            )
    return reasons


def _marks(row: Record, columns: dict[str, int], sheet: SheetFolder) -> dict[str, Mark]:
    marks = {}
    for question in sheet.questions:
        name = question.name
        if name in sheet.voided and (name in columns or not needs_computer(sheet, question)):
            marks[name] = Mark(question.points, sheet.voided[name])
        elif name in columns:
            points = number_in(row[columns[name]])
            marks[name] = Mark(min(points or 0, question.points), "", pending=points is None)
    return marks
