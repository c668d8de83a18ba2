import sys
import time

import pytest

from qnlearn.grading.errors import Status
from qnlearn.grading.intake.notebook import Cell, Notebook
from qnlearn.grading.marking import judging
from qnlearn.grading.marking import marker as marker_module
from qnlearn.grading.marking.examination import Answers
from qnlearn.grading.marking.marker import Marker
from qnlearn.grading.marking.marks import describe_cells, mark_notebook
from qnlearn.grading.marking.reading import Reading
from qnlearn.grading.running.run import Collected
from tests.grading.classroom import QUESTIONS, save, write_sheet

pytestmark = pytest.mark.slow

DESIGN = """
import time
sheet.design(
    "plan", "Choose.", answer=1, within=(0, 100),
    requirements={"work": lambda v, plan: time.sleep(plan - 1) or True},
)
"""


def marked(marker, problems=(), **values):
    names = [question.name for question in marker.outline.questions]
    collected = {n: Collected({"value": values[n]} if n in values else {}) for n in names}
    return mark_notebook(
        marker, Notebook([], []), Reading(), Answers("a", "a", collected, {}, [*problems])
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no alarm signal")
@pytest.mark.parametrize("plan", [0, 20], ids=["raises", "hangs"])
def test_a_fault_in_the_sheet_is_not_a_silent_zero(tmp_path, monkeypatch, plan):
    monkeypatch.setattr(judging, "_MARKING_SECONDS", 1)
    marker = Marker(write_sheet(tmp_path, QUESTIONS + DESIGN))
    started = time.monotonic()
    result = marked(marker, plan=plan, secret=0.732)
    assert (result.status, result.score) == (Status.GRADER_ERROR, 8)
    assert result.pending == ["plan"]
    assert "plan" in result.notes[0] and time.monotonic() - started < 15


def test_among_many_errors_the_cell_that_was_stopped_is_named(tmp_path):
    marker = Marker(write_sheet(tmp_path))
    problems = [(Cell(number, "x"), "raised ValueError") for number in range(1, 30)]
    problems.append((Cell(30, "secret = hang()"), "ran out of memory"))
    result = marked(marker, problems)
    assert result.problems[-2:] == [
        "Cell 30 (secret = hang()) ran out of memory.",
        "Other cells that failed: 22.",
    ]
    assert "Cell 30" in result.marks["secret"].feedback


def test_the_cells_that_fail_for_want_of_one_name_are_counted_not_listed():
    problems = [(Cell(1, "1 / 0"), "raised ZeroDivisionError")]
    problems += [(Cell(number, "sheet"), "raised NameError: sheet") for number in range(2, 9)]
    assert describe_cells(problems) == [
        "Cell 1 (1 / 0) raised ZeroDivisionError.",
        "Cell 2 (sheet) raised NameError: sheet.",
        "Other cells that failed: 6.",
    ]


def test_a_question_takes_its_title_from_the_heading_above_it(tmp_path):
    sources = ["# Quiz", "## 1. The desk", "sheet.ask('desk')"]
    sources += ["<!-- BEGIN SOLUTION -->\n## It is 0.73", "sheet.ask('secret')"]
    cells = [{"cell_type": "markdown" if "#" in s else "code", "source": s} for s in sources]
    outline = Marker(save(write_sheet(tmp_path), {"cells": cells})).outline
    assert [outline.title, *(q.title for q in outline.questions)] == [
        "Quiz",
        "",
        "",
        "The desk",
        "",
    ]


def test_the_fingerprint_follows_the_installed_packages(tmp_path, monkeypatch):
    monkeypatch.setattr(marker_module, "library_folders", lambda: [tmp_path])
    marker = Marker(write_sheet(tmp_path / "quiz"))
    before = marker.fingerprint()
    (tmp_path / "seaborn-1.0.dist-info").mkdir()
    assert marker.fingerprint() != before


def test_the_fingerprint_follows_data_that_only_the_key_reads(tmp_path):
    sheet = write_sheet(tmp_path, QUESTIONS + 'DATA = "key.csv"\n')
    assert {path.name for path in Marker(sheet).files()} == {"questions.py", "quiz.ipynb"}
    save(tmp_path / "key.csv", b"1")
    save(tmp_path / "log.txt", b"1")
    assert {path.name for path in Marker(sheet).files()} == {
        "questions.py",
        "quiz.ipynb",
        "key.csv",
    }
    before = Marker(sheet).fingerprint()
    save(tmp_path / "key.csv", b"2")
    assert Marker(sheet).fingerprint() != before
