"""Shared by the tests of sheets: the shipped ones, and running a notebook without a kernel."""

import contextlib
import io
import json
from functools import cache
from pathlib import Path

from qnlearn.sheets import Sheet
from qnlearn.sheets.files import definitions_in
from qnlearn.sheets.folder import SheetFolder, load_sheet
from qnlearn.sheets.kinds.kind import collect
from qnlearn.sheets.release.cells import read_notebook
from qnlearn.sheets.release.draft import solution_notebook

REPOSITORY = Path(__file__).resolve().parents[2]
SOLUTIONS = REPOSITORY / "solutions"
EXERCISES = REPOSITORY / "exercises"
SHIPPED = sorted(path.name for path in SOLUTIONS.glob("sheet*") if definitions_in(path))


@cache
def shipped(name):
    return load_sheet(SOLUTIONS / name)


def marked_by_machine(name):
    return [question for question in shipped(name).questions if not question.by_hand]


def solution_of(name):
    """A shipped sheet's solution notebook, which for a sheet.md is generated."""
    return solution_notebook(shipped(name))


def code_of(path, notebook=None):
    return [
        cell.source for cell in (notebook or read_notebook(path)).cells if cell.cell_type == "code"
    ]


def run_notebook(path, student_id=None, notebook=None):
    """The notebook's variables and all that it showed, with `student_id` typed in if given.

    If `notebook` is given, it is run as if it were saved at `path`.
    """
    namespace, shown = {}, io.StringIO()
    with contextlib.chdir(path.parent), contextlib.redirect_stdout(shown):
        for source in code_of(path, notebook):
            exec(source, namespace)
            if student_id is not None:
                namespace["student_id"] = student_id
    return namespace, shown.getvalue()


def marks_of(sheet, namespace, student_id):
    """Each answer marked as the grader would, by way of strict JSON."""
    marks = {}
    for request in json.loads(json.dumps(sheet.requests(student_id), allow_nan=False)):
        collected = json.loads(json.dumps(collect(namespace, request), allow_nan=False))
        marks[request["name"]] = sheet.mark(student_id, request["name"], collected)
    return marks


def mark_of(definition, answer, student_id="ada"):
    """The mark that a `Sheet` with one question gives to this answer."""
    sheet = SheetFolder(Path(), definition)
    (question,) = sheet.questions
    return marks_of(sheet, {question.name: answer}, student_id)[question.name]


def one_question(kind, text, answer, *, given=None, **options):
    """A sheet whose only question is named x. Every student gets the numbers in `given`."""
    sheet = Sheet("quiz")
    vary = {"vary": {name: [value] for name, value in given.items()}} if given else {}
    getattr(sheet, kind)("x", text, answer=answer, **vary, **options)
    return sheet


def reply_to(definition, answer):
    """All that the check says about this answer."""
    return "\n".join(mark_of(definition, answer).lines())
