"""A small sheet, notebooks that answer it, and the command that grades them."""

import csv
import io
import json
import subprocess
import sys
import zipfile

from qnlearn.grading.intake.notebook import read_notebook
from qnlearn.grading.marking.marks import mark_notebook

QUESTIONS = """
import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("quiz")
sheet.number(
    "response",
    "Jobs arrive at rate <<arrival>> and are served at rate <<service>>. Find R.",
    vary={"arrival": range(1, 10), "service": range(11, 40)},
    answer=lambda v: 1 / (v.service - v.arrival),
    mistakes=[
        Mistake(
            "waiting time for response time",
            lambda v: 1 / (v.service - v.arrival) - 1 / v.service,
        )
    ],
)
sheet.function(
    "load",
    "Write the load.",
    answer=lambda arrival, service: arrival / service,
    cases={"ordinary": lambda draw: (draw.number(1, 2), draw.number(3, 4)), "idle": (0, 1)},
    points=2,
)
sheet.model("desk", "Model the desk.", answer=qn.MM1(2, 3), points=4)
sheet.number("secret", "Find the constant.", answer=0.731942, points=8)
"""
FULL_MARKS = 15

ANSWERS = {
    "response": 'given = sheet.given("response")\nresponse = 1 / (given.service - given.arrival)',
    "load": "def load(arrival, service):\n    return arrival / service",
    "desk": "desk = qn.MM1(2, 3)",
    "secret": "secret = 0.731942",
}


def write_sheet(folder, questions=QUESTIONS):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "questions.py").write_text(questions, encoding="utf-8")
    return save(folder / "quiz.ipynb", notebook(cells("instructor")))


def cells(student_id, *, middle=(), checks=True, **answers):
    """A full-marks submission. `middle` goes between the second answer and the third."""
    sources = [
        f"student_id = {student_id!r}",
        'import qnlearn as qn\nsheet = qn.sheets.open_sheet("quiz")',
    ]
    for name, source in (ANSWERS | answers).items():
        sources += [*middle] if name == "desk" else []
        sources += [source, f'sheet.check("{name}")'] if checks else [source]
    return sources


def notebook(sources):
    title = {"cell_type": "markdown", "id": "title", "metadata": {}, "source": ["# A café quiz"]}
    code = [
        {
            "cell_type": "code",
            "id": f"cell-{number}",
            "metadata": {},
            "execution_count": None,
            "outputs": [],
            "source": source.splitlines(keepends=True),
        }
        for number, source in enumerate(sources)
    ]
    return {"cells": [title, *code], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}


def encoded(content):
    if isinstance(content, bytes):
        return content
    content = notebook(content) if isinstance(content, list) else content
    return json.dumps(content, indent=1, ensure_ascii=False).encode("utf-8")


def save(path, content):
    """`content` is bytes, a notebook or a list of code cells."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encoded(content))
    return path


def result_for(marker, content, worker, own_files=None):
    submitted = read_notebook(encoded(content))
    reading = marker.read(submitted)
    answers = marker.examine(submitted, reading, own_files or {}, worker)
    return mark_notebook(marker, submitted, reading, answers)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, encoded(content))
    return data.getvalue()


def grade_command(submissions, sheet, out, *options):
    arguments = [submissions, "--sheet", sheet, "--out", out, *options]
    return [sys.executable, "-m", "qnlearn", "grade", *map(str, arguments)]


def grade(submissions, sheet, out, *options, env=None, wrapper=()):
    command = [*wrapper, *grade_command(submissions, sheet, out, *options)]
    finished = subprocess.run(command, capture_output=True, text=True, env=env, timeout=600)
    assert finished.returncode == 0, finished.stderr
    return finished


def read_grades(out):
    """The rows by submission; a missing student's by ID."""
    with (out / "grades.csv").open(encoding="utf-8-sig", newline="") as stream:
        return {row["submission"] or row["student_id"]: row for row in csv.DictReader(stream)}
