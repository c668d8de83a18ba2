import os
from contextlib import ExitStack

import pytest

from qnlearn.grading.intake import submissions
from qnlearn.grading.intake.files import File, list_files
from qnlearn.grading.intake.submissions import choose_submissions
from tests.grading.classroom import cells, save, zipped


def work(student_id):
    return [*cells(student_id), "import mine"]


LAYOUTS = {
    "canvas": (
        {
            "ann_1_10_quiz.ipynb": work("a"),
            "ann_1_11_mine.py": b"",
            "bo_2_12_quiz.ipynb": work("b"),
            "cy_3_13_data.csv": b"",
        },
        [["mine.py"], [], []],
    ),
    "moodle": (
        {
            "A_1_assignsubmission_file/quiz.ipynb": work("a"),
            "A_1_assignsubmission_file/data/x.csv": b"",
            "B_2_assignsubmission_file_quiz.ipynb": work("b"),
            "B_2_assignsubmission_file_more.zip": zipped({"mine.py": b""}),
        },
        [["data/x.csv"], ["mine.py"]],
    ),
    "blackboard": (
        {
            "Q_a_attempt_2026-03-03-11-00-00.txt": b"",
            "Q_a_attempt_2026-03-03-11-00-00_quiz.ipynb": work("a"),
            "Q_a_attempt_2026-03-03-11-00-00_mine.py": b"",
            "Q_a_attempt_2026-03-03-17-00-00_quiz.ipynb": work("a"),
        },
        [["mine.py"], []],
    ),
    "folders": (
        {"a/code/quiz.ipynb": work("a"), "a/x.csv": b"", "b/quiz.ipynb": work("b")},
        [["../x.csv"], []],
    ),
    "a draft beside it": (
        {"a/quiz.ipynb": work("a"), "a/scratch.ipynb": ["1"], "a/mine.py": b""},
        [["mine.py"], []],
    ),
    "one student": ({"quiz.ipynb": work("a"), "mine.py": b"", "z.pdf": b""}, [["mine.py"], []]),
    "a class in one folder": (
        {"a.ipynb": work("a"), "b.ipynb": work("b"), "mine.py": b""},
        [[]] * 3,
    ),
    "a class in one zip": (
        {"all.zip": zipped({"a.ipynb": work("a"), "b.ipynb": work("b"), "mine.py": b""})},
        [[]] * 3,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_notebook_gets_its_own_students_files_and_no_others(tmp_path, layout):
    contents, expected = LAYOUTS[layout]
    for name, content in contents.items():
        save(tmp_path / name, content)
    with ExitStack() as stack:
        found, _ = choose_submissions(list_files(tmp_path, [], stack), [])
    assert [list(submission.companions) for submission in found] == expected


def read(paths, code, size=1):
    files = {path: File(path, lambda count: bytes(min(size, count))) for path in paths}
    return submissions.read_companions(files, code, {"given.csv"})


def test_no_file_stands_in_for_a_library_or_for_the_sheet():
    paths = ["qnlearn.py", "qnlearn/__init__.py", "numpy.py", "random.py", "questions.py"]
    paths += ["quiz/questions.json", "Given.csv", "given (1).csv", "mine-2.py", "random.csv"]
    contents, notes = read(paths, "import numpy")
    assert set(contents) == {"given (1).csv", "mine-2.py", "mine.py", "random.csv"}
    assert len(notes) == 1 and "numpy.py was left out" in notes[0]


def test_past_the_limit_the_files_that_the_code_names_go_first(monkeypatch):
    monkeypatch.setattr(submissions, "MAX_TOTAL_BYTES", 10)
    contents, notes = read(["film.mp4", "a.csv", "b.csv"], "open('a.csv'), open('b.csv')", size=6)
    assert list(contents) == ["a.csv"] and len(notes) == 1 and "b.csv" in notes[0]


@pytest.mark.parametrize(
    ("typed", "place"),
    [
        ('"data/log.csv"', "data/log.csv"),
        ('r"data\\log.csv"', "data\\log.csv".replace(os.sep, "/")),
        ('"data\\\\log.csv"', "data\\log.csv".replace(os.sep, "/")),
        ('"a/../../log.csv"', "log.csv"),
        ('"/home/me/log.csv"', "log.csv"),
    ],
)
def test_data_lies_where_the_code_looks_for_it(typed, place):
    sent = {"log-1.csv": File("log-1.csv", lambda *_: b"1")}
    contents, _ = submissions.read_companions(sent, f"open({typed})", ())
    assert contents == dict.fromkeys(["log-1.csv", "log.csv", place], b"1")
