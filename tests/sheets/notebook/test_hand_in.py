"""The summary's warnings of what would cost marks, or a note, when the notebook is graded."""

import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from qnlearn.sheets.folder import load_sheet

QUESTIONS = """from qnlearn.sheets import Sheet
sheet = Sheet("quiz", files=["given.csv"])
sheet.number("x", "Twice <<a>>?", vary={"a": range(11, 99)}, answer=lambda v: 2 * v.a)
sheet.function("total", "Add up.", answer=lambda xs: sum(xs), cases={"a": ([1, 2],), "b": ([5],)})
"""
WORK = [
    'student_id = "ada"\nfrom qnlearn.sheets import open_sheet\nsheet = open_sheet("quiz")',
    'x = 2 * sheet.given("x").a',
    'sheet.check("x")',
    "def total(xs):\n    return sum(xs)",
    'sheet.check("total")',
]


@pytest.fixture(params=["practice", "assessed"])
def warnings_after(request, tmp_path, monkeypatch, capsys):
    """Runs cells as IPython would, with the notebook saved as `saved`, and then the summary."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for name, text in {"questions.py": QUESTIONS, "given.csv": "1", "mine.csv": "1"}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "my_helper.py").write_text("")
    if request.param == "assessed":
        (tmp_path / "questions.json").write_bytes(load_sheet(tmp_path).handout.dump())

    def run(cells, saved=None):
        kept = [new_code_cell(c) if isinstance(c, str) else c for c in saved or cells]
        nbformat.write(new_notebook(cells=kept), tmp_path / "quiz.ipynb")
        namespace = {"_ih": cells}
        for cell in [*cells, "sheet.summary()"]:
            exec(cell, namespace)
        return capsys.readouterr().out.partition("Before you hand in")[2]

    yield run
    sys.modules.pop("my_helper", None)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("for x in range(3): pass", "x has changed since its check"),
        ("x = ...", "x has changed since its check"),
        ("del total", "total has changed since its check"),
        ("sum = 0", "total uses sum, which a later cell has changed"),
        ('student_id = "bob"', 'under the ID "ada", and it is now "bob"'),
        ('import os\nos.chdir(".")', 'os.chdir(".")” may work only on this computer'),
        ("import my_helper", "needs my_helper.py. Hand that in"),
        ('open("mine.csv").close()', "needs mine.csv. Hand that in"),
        ("import hypothesis", "may not have the package hypothesis"),
        ("import random\nx = x + 0 * random.random()", "x comes from random numbers with no seed"),
    ],
)
def test_a_later_cell_is_warned_of(warnings_after, cell, words):
    assert words in warnings_after([*WORK, cell])


@pytest.mark.parametrize(
    "cells",
    [
        ['open("given.csv").close()\nopen("mine.csv", "w").close()\nimport numpy, math'],
        ["x = x * 1\n# os.chdir('away')"],
        ["n = 0\nfor k in range(3):\n    n += k"] * 2,
        ["x += 1", 'sheet.check("x")'],
        ["squares = [k * k for k in range(3)]"],
    ],
)
def test_ordinary_work_is_not(warnings_after, cells):
    assert warnings_after([*WORK, *cells]) == ""


def test_what_a_fresh_run_would_not_repeat_is_warned_of(warnings_after):
    assert "You ran “n += 1” 2 times" in warnings_after([*WORK, "n = 0", "n += 1", "n += 1"])
    assert "uses n before" in warnings_after([*WORK, "n = 0", "m = n"], [*WORK, "m = n", "n = 0"])
    assert "No cell of the saved notebook answers x" in warnings_after(WORK, [WORK[0], *WORK[2:]])


def test_an_answer_in_a_text_cell_is_pointed_out(warnings_after):
    saved = [WORK[0], new_markdown_cell(WORK[1]), *WORK[2:]]
    assert "x is in a text cell" in warnings_after([WORK[0], *WORK[2:]], saved)
