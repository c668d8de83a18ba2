"""The class list."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from qnlearn.grading.errors import GradingError
from qnlearn.grading.intake.tables import (
    SPREADSHEET_ERROR,
    Record,
    Table,
    TableFile,
    describe_left_out,
    heading,
)

# Best first: Canvas's own "ID" column is not the number that students know.
_ID_HEADINGS = (
    "studentid",
    "studentnumber",
    "studentno",
    "sisuserid",
    "idnumber",
    "matriculationnumber",
    "sid",
    "userid",
    "id",
    "username",
)
_NAME_HEADINGS = ("name", "fullname", "studentname", "student")
_NAME_PARTS = ("firstname", "givenname", "lastname", "surname", "familyname")


@dataclass(frozen=True)
class Student:
    """One line of the roster."""

    student_id: str
    name: str


@dataclass(frozen=True)
class Roster:
    """The students, the heading of the column that held their IDs, and any doubt."""

    students: list[Student]
    column: str
    warning: str = ""

    def __str__(self) -> str:
        return f"Roster: {len(self.students)} IDs from {self.column}. {self.warning}".strip()


def read_roster(path: Path, id_column: str | None = None) -> Roster:
    """Read a CSV file. Raises `GradingError`, naming the line, rather than guess at an ID."""
    file = TableFile(path, "roster")
    for wanted in (heading(id_column),) if id_column else _ID_HEADINGS:
        if table := file.find(partial(_has_ids_under, wanted)):
            column = table.column(wanted) or 0
            break
    else:
        table, column = None if id_column else _single_column(file), 0
    if table is None:
        raise GradingError(
            f"{file.title} has no column headed {id_column or 'student_id'}; its first line "
            f"has: {file.first_line}. Name the column with --id-column."
        )
    students, left_out = _students(table, column)
    if not students:
        raise GradingError(f"{file.title} has no IDs under {table.headings[column]}.")
    warning = f"{describe_left_out(left_out)} {file.warning}".strip()
    return Roster(students, table.headings[column], warning)


def _has_ids_under(wanted: str, table: Table) -> bool:
    # Canvas exports its columns of IDs even where a college leaves them empty.
    column = table.column(wanted)
    return column is not None and (not table.body or any(row[column] for row in table.body))


def _single_column(file: TableFile) -> Table | None:
    """A bare list of IDs. A first line without a digit might be an unknown heading."""
    if any(any(row.tidy[1:]) for rows in file.readings.values() for row in rows):
        return None
    delimiter, rows = next(iter(file.readings.items()))
    is_list = rows and re.fullmatch(r"\S*\d\S*", rows[0][0])
    return Table(file, ["the only column"], rows, delimiter) if is_list else None


def _students(table: Table, column: int) -> tuple[list[Student], list[Record]]:
    parts = [place for name in _NAME_PARTS if (place := table.column(name)) is not None]
    name_columns = parts if len(parts) > 1 else [table.column(*_NAME_HEADINGS), *parts]
    students: dict[str, Student] = {}
    left_out = []
    last_line = max((row.line for row in table.body if not row.is_remark), default=0)
    for row in table.body:
        student_id = row.student_id(column)
        word = heading(student_id)
        # The ID decides, because a surname can be any word, such as Sum or Count.
        if word in ("", heading(table.headings[column])) or SPREADSHEET_ERROR.fullmatch(student_id):
            is_student = False
        elif row.is_comment:
            is_student = bool(re.fullmatch(r"\S*\d\S*", student_id))
        elif row.is_summary and (row.line > last_line or word.startswith("total")):
            # In the column of IDs, a total has its label or the number of students.
            is_student = student_id != str(len(students)) and bool(re.search(r"\d", student_id))
        else:
            is_student = True
        name = " ".join(row[place] for place in name_columns if place != column).strip()
        student = Student(student_id, name)
        if not is_student or students.setdefault(student_id, student) != student:
            left_out.append(row)
    return list(students.values()), left_out
