import csv
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qnlearn.grading.errors import Status
from qnlearn.grading.intake.roster import Roster, Student
from qnlearn.grading.reports.grades_csv import grades_csv
from qnlearn.grading.reports.pages import page_name, summarize
from qnlearn.grading.results import Mark, Outline, Question, Result, Row
from qnlearn.grading.rows import apply_roster, flag_duplicates

OUTLINE = Outline("Quiz", [Question("easy", 3), Question("hard", 7)])
NASTY = st.text(st.sampled_from("=+-@;,\"' \t\r\n\0\ud800../\\＝a1"), max_size=8)


def row(student_id, easy=3, hard=7, name="a.ipynb", mistake="", notes=()):
    marks = {"easy": Mark(easy, ""), "hard": Mark(hard, "", mistake)}
    return Row(name, Result(Status.OK, [*notes], student_id, marks), Status.OK)


@given(NASTY, NASTY, NASTY)
def test_no_text_becomes_a_formula_whichever_separator_excel_expects(name, student_id, note):
    data = grades_csv([row(student_id, name=name, notes=[note])], OUTLINE)
    assert data.startswith(b"\xef\xbb\xbf")
    for delimiter in ";,":
        table = list(csv.reader(io.StringIO(data.decode("utf-8-sig")), delimiter=delimiter))
        assert not any(cell.strip().startswith(tuple("=+-@＝")) for cell in table[1])
    assert (len(table), len(table[1]), table[1][2]) == (2, 11, "10")


@pytest.mark.parametrize(
    ("student_id", "altered"),
    [("00123", True), ("1234567890123456", True), ("12e3", True), ("123", False), ("s007", False)],
)
def test_an_id_stays_exact_and_the_note_saves_it_from_excel(student_id, altered):
    (read,) = csv.DictReader(io.StringIO(grades_csv([row(student_id)], OUTLINE).decode()))
    assert read["student_id"] == student_id
    assert read["note"] == (f"The ID is {student_id}." if altered else "")


@given(NASTY, st.text(max_size=300))
def test_a_page_stays_in_its_folder(student_id, name):
    assert re.fullmatch(r"feedback/[a-z0-9-]{1,60}\.html", page_name(row(student_id, name=name), 0))


def test_the_class_figures_count_each_id_once_at_its_best():
    rows = [
        row("a"),
        row("A", 0, 0, mistake="early"),
        row("b", 3, 0, mistake="slip"),
        row("c", 0, 0, mistake="slip"),
        row("d", 3, 3.5, mistake="other"),
        row("", 0, 0),
    ]
    summary = summarize(rows, OUTLINE)
    assert (summary.students, summary.mean, summary.median) == (4, 19.5 / 4, 4.75)
    assert summary.bands == [1, 0, 0, 1, 0, 0, 1, 0, 0, 1]
    hard, easy = summary.hardest_first
    assert (hard.share, hard.full_marks) == (0.375, 1)
    assert hard.mistakes == [("slip", 2), ("other", 1)]
    assert (easy.share, easy.full_marks, easy.mistakes) == (0.75, 3, [])


def test_a_roster_that_lost_its_leading_zeros_still_finds_the_student():
    rows = [row("00678")]
    assert apply_roster(rows, Roster([Student("678", "")], "id")) == []
    assert (rows[0].status, rows[0].note) == (Status.OK, "The roster has this ID as 678.")


def test_a_note_stays_short_when_everyone_kept_one_id():
    rows = [row("demo", name=f"{number}.ipynb") for number in range(300)]
    flag_duplicates(rows)
    assert {one.status for one in rows} == {Status.DUPLICATE}
    assert rows[1].note == "Duplicate: the same ID is in 0.ipynb, 2.ipynb, 3.ipynb and 296 more."
