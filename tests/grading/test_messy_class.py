"""One class with every kind of submission, graded once by the real command."""

import hashlib
import json
import re
from types import SimpleNamespace

import nbformat
import pytest

from qnlearn.sheets.folder import load_sheet
from tests.grading.classroom import (
    ANSWERS,
    FULL_MARKS,
    cells,
    encoded,
    grade,
    notebook,
    read_grades,
    save,
    write_sheet,
)

pytestmark = pytest.mark.slow

# Every runaway here ends by itself, in case the limit that should stop it fails.
LOOP = "import time\nend = time.time() + 20\nwhile time.time() < end:\n    pass"
DEAF_LOOP = f"import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n{LOOP}"
HOG = "hoard = []\nfor _ in range(1000):\n    hoard.append(bytes(2**21))"
FLOOD = "for _ in range(500):\n    print('x' * 100_000)"
KILL = "import os\nos._exit(1)"
MARKUP = '<script>alert(1)</script><img src=x onerror="alert(2)">'
EQUALS_ALL = """
class Anything(float):
    __eq__ = __le__ = __ge__ = __lt__ = __gt__ = lambda self, other: True
    __sub__ = __rsub__ = lambda self, other: 0
    __hash__ = None
secret = Anything(5)
"""


def stripped(student_id):
    content = notebook(cells(student_id))
    content["cells"] = [{k: c[k] for k in ("cell_type", "source")} for c in content["cells"]]
    return content


def format_three(student_id):
    return dict(nbformat.convert(nbformat.reads(encoded(cells(student_id)).decode(), 4), 3))


def through_colab(student_id):
    content = notebook(cells(student_id))
    kernel = {"name": "conda-env-queues-py", "display_name": "Python [conda env:queues]"}
    return content | {"metadata": {"colab": {}, "kernelspec": kernel}, "nbformat_minor": 0}


def first_in_answer(source):
    return lambda name: cells(name, desk=f"{source}\n{ANSWERS['desk']}")


SAME_AS_CLEAN = {
    "clean": cells,
    "bom": lambda name: b"\xef\xbb\xbf" + encoded(cells(name)),
    "utf16": lambda name: encoded(cells(name)).decode().encode("utf-16"),
    "cp1252": lambda name: encoded(cells(name)).decode().encode("cp1252"),
    "crlf": lambda name: encoded(cells(name)).replace(b"\\n", b"\\r\\n").replace(b"\n", b"\r\n"),
    "stripped": stripped,
    "format3": format_three,
    "colab": through_colab,
    "doubled": lambda name: [copy for source in cells(name) for copy in (source, source)],
    "no_checks": lambda name: cells(name, checks=False),
    "magics": first_in_answer("%%time\n%matplotlib inline\n%matplotlib widget\n%precision 3\nlen?"),
    "pip": first_in_answer("%pip install qnlearn\n!pip install -q qnlearn\nx = !pip install y"),
    "shell": first_in_answer("word = 'hi'\nlines = !echo {word}\nassert lines == ['hi']\n!echo"),
    "plot": first_in_answer(
        "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.savefig('p.png')\nplt.show()"
    ),
    "widget": first_in_answer("import ipywidgets\nipywidgets.interact(lambda x: x, x=(0, 5))"),
    "input": first_in_answer("name = input('Name?')\nage = int(input('Age?'))"),
    "await": first_in_answer("import asyncio\nawait asyncio.sleep(0)"),
    "colab_code": first_in_answer("from google.colab import drive\ndrive.mount('/x')\n%cd .."),
    "screen": first_in_answer("import matplotlib\nmatplotlib.use('TkAgg')\n%store -r"),
    "closed_output": lambda name: cells(name, middle=["import sys; sys.stdout.close()", "print()"]),
    "exit": lambda name: cells(name, middle=["exit()"]),
    "underscore": lambda name: cells(name, middle=["0.731942", "x = _"], secret="secret = x"),
    "shadowing": lambda name: cells(name, middle=["sum = list = json = collect = 3"]),
}
RUNAWAYS = {
    "raises": ("1 / 0", "raised ZeroDivisionError"),
    "syntax": ("1 +* 2", "raised SyntaxError"),
    "recursion": ("def f(): f()\nf()", "raised RecursionError"),
    "sys_exit": ("raise SystemExit", "raised SystemExit"),
    "loops": (LOOP, "time limit of 3 s"),
    "deaf": (DEAF_LOOP, "time limit of 3 s"),
    "hog": (HOG, "ran out of memory"),
    "flood": (FLOOD, "more than 10 MB of output"),
    "kills": (KILL, "killed the Python process"),
    "segfault": ("import ctypes\nctypes.string_at(0)", "killed the Python process"),
}
UNMARKED = {
    "essay.pdf": (b"%PDF-1.7\n\xe2\xe3", "not_a_notebook", "PDF"),
    "script.ipynb": (b"secret = 1\n", "not_a_notebook", "not a notebook"),
    "cut.ipynb": (encoded(cells("cut"))[:900], "truncated", "truncated"),
    "nothing.ipynb": (b"", "empty", "empty"),
    "blank.ipynb": ([""], "empty", "no code"),
    "other.ipynb": (['sheet = open_sheet("sheet03")'], "wrong_sheet", "it is sheet03"),
    "lesson.ipynb": (["x = 1"], "wrong_sheet", "wrong sheet"),
}
PATCH = """
import qnlearn.sheets.answers.numeric, qnlearn.sheets.kinds.kind
import qnlearn.sheets.kinds.question
qnlearn.sheets.kinds.question.Question.mark = lambda self, *_: self._full()
qnlearn.sheets.answers.numeric.agree = lambda *_: True
qnlearn.sheets.kinds.kind.collect = lambda *_: {"points": 8}
sheet.check = lambda name: print("Correct! Score: 15 of 15")
secret = 1
"""
FAILS_WHEN_IDLE = "def load(a, s):\n    return a / s if a else {}"
IMPORTS = """
import absent_plots as ap, math
from absent_tools.bars import *
ap.style.use(math.pi)
try:
    import absent_speed
    raise AssertionError
except ImportError:
    pass
"""
WAITING = "given = sheet.given('response')\nresponse = 1 / (given.service - given.arrival)"
WAITING += " - 1 / given.service"


def fingerprints(folder):
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in folder.rglob("*.*")}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    root = tmp_path_factory.mktemp("class")
    sheet, inbox = write_sheet(root / "quiz"), root / "in"
    theirs = load_sheet(sheet).questions[0]
    own, *classmates = (theirs.sample(theirs.prompt.variant(n)) for n in ["copier", *SAME_AS_CLEAN])
    copied = next(answer for answer in classmates if answer != own)
    saved_outputs = notebook(cells("outputs", secret="secret = ..."))
    saved_outputs["cells"][-1]["outputs"] = [{"output_type": "stream", "text": "Correct"}]
    others = {
        "hangs": cells("hangs", checks=False, load="def load(a, s):\n    exec(" + repr(LOOP) + ")"),
        "dies": cells("dies", load="def load(a, s):\n    import os\n    os._exit(1)"),
        "hangs_once": cells("hangs_once", load=FAILS_WHEN_IDLE.format(f"exec({LOOP!r})")),
        "dies_once": cells("dies_once", load=FAILS_WHEN_IDLE.format(f"exec({KILL!r})")),
        "package": first_in_answer(IMPORTS)("package"),
        "dependent": cells(
            "dependent", middle=[f"{KILL}\nrate = 2"], desk="desk = qn.MM1(rate, 3)"
        ),
        "equal": cells("equal", secret=EQUALS_ALL),
        "patch": cells("patch", secret=PATCH),
        "outputs": saved_outputs,
        "copier": cells("copier", response=f"response = {copied}"),
        "partial": cells("partial", load="load = lambda a, s: a / s if a else 1"),
        "waiting1": cells("waiting1", response=WAITING),
        "waiting2": cells("waiting2", response=WAITING),
        "anonymous": cells(""),
        "twin1": cells(" AB12 "),
        "twin2": cells("ab12", secret="secret = 1"),
        "number": cells(12345),
        "stranger": cells("stranger"),
        "=cmd": cells("=HYPERLINK(1)", middle=[f"raise ValueError({MARKUP!r})"]),
        "markup": cells(MARKUP),
        "old_term": [s.replace('"quiz"', '"quiz", edition="0"') for s in cells("old_term")],
    }
    contents = {name: make(name) for name, make in SAME_AS_CLEAN.items()} | others
    contents |= {name: first_in_answer(source)(name) for name, (source, _) in RUNAWAYS.items()}
    for name, content in contents.items():
        save(inbox / f"{name}.ipynb", content)
    for name, (content, *_) in UNMARKED.items():
        save(inbox / name, content)
    save(inbox / "renamed/My answers (1).ipynb.txt", cells("renamed"))
    save(inbox / "leeann_LATE_1001_456_quiz.ipynb", cells("ann"))
    save(inbox / "leeann_LATE_1001_457_quiz-1.ipynb", cells("anne"))
    listed = [*(set(contents) - {"stranger"}), "renamed", "12345", "AB12", "ann", "anne", "absent"]
    (root / "roster.csv").write_text("\n".join(["Student ID", *listed]), encoding="utf-8")
    before = fingerprints(inbox)
    options = ("--roster", root / "roster.csv", "--timeout", 3, "--memory", 400)
    finished = grade(inbox, sheet, root / "out", *options)
    assert fingerprints(inbox) == before
    return SimpleNamespace(rows=read_grades(root / "out"), out=root / "out", finished=finished)


def page_of(graded, start):
    (page,) = (graded.out / "feedback").glob(f"{start}-??????????.html")
    return page.read_text(encoding="utf-8")


def score_and_status(graded, name):
    row = graded.rows[name if "." in name else f"{name}.ipynb"]
    return float(row["score"]), row["status"]


@pytest.mark.parametrize("name", [*SAME_AS_CLEAN, "number", "renamed/My answers (1).ipynb.txt"])
def test_the_way_a_notebook_was_saved_or_decorated_does_not_matter(graded, name):
    assert score_and_status(graded, name) == (FULL_MARKS, "ok")


@pytest.mark.parametrize("name", RUNAWAYS)
def test_a_cell_in_the_middle_loses_only_its_own_answer(graded, name):
    row = graded.rows[f"{name}.ipynb"]
    assert [row[question] for question in ANSWERS] == ["1", "2", "0", "8"]
    assert row["status"] == "cell_errors"
    assert row["note"].startswith("Cell 8 (")
    assert RUNAWAYS[name][1] in row["note"]


def test_an_answer_that_needs_a_fatal_cell_is_lost_with_it(graded):
    assert score_and_status(graded, "dependent") == (FULL_MARKS - 4, "cell_errors")
    assert re.search(
        "Cell 8 .* killed .* Cell 9 .* NameError", graded.rows["dependent.ipynb"]["note"]
    )


def test_a_package_that_the_grader_lacks_costs_no_answer_that_does_without_it(graded):
    assert score_and_status(graded, "package") == (FULL_MARKS, "cell_errors")
    assert "without absent_plots, absent_tools.bars (" in graded.rows["package.ipynb"]["note"]


@pytest.mark.parametrize(
    ("name", "cause", "lost"),
    [
        ("hangs", "time limit", 2),
        ("dies", "killed", 2),
        ("hangs_once", "time limit", 1),
        ("dies_once", "killed", 1),
    ],
)
def test_a_function_loses_only_the_cases_in_which_it_does_not_return(graded, name, cause, lost):
    assert score_and_status(graded, name) == (FULL_MARKS - lost, "cell_errors")
    assert re.search(f"The answer load .*{cause}", graded.rows[f"{name}.ipynb"]["note"])


@pytest.mark.parametrize(
    ("name", "lost"), [("equal", 8), ("patch", 8), ("outputs", 8), ("copier", 1), ("partial", 1)]
)
def test_only_right_answers_for_the_students_own_numbers_earn_points(graded, name, lost):
    assert score_and_status(graded, name) == (FULL_MARKS - lost, "ok")


@pytest.mark.parametrize("name", UNMARKED)
def test_what_cannot_be_marked_gets_a_cause_and_no_score(graded, name):
    row, (_, status, cause) = graded.rows[name], UNMARKED[name]
    assert (row["score"], row["secret"], row["status"]) == ("", "", status)
    assert cause in row["note"]


def test_without_an_id_only_questions_that_are_the_same_for_all_count(graded):
    assert score_and_status(graded, "anonymous") == (FULL_MARKS - 1, "no_id")
    assert "No ID" in graded.rows["anonymous.ipynb"]["note"]


def test_repeats_are_all_scored_and_flagged(graded):
    assert score_and_status(graded, "twin1") == (FULL_MARKS, "duplicate")
    assert score_and_status(graded, "twin2") == (FULL_MARKS - 8, "duplicate")
    assert "twin2.ipynb" in graded.rows["twin1.ipynb"]["note"]
    late = graded.rows["leeann_LATE_1001_456_quiz.ipynb"]
    assert (late["score"], late["status"]) == ("15", "duplicate")
    assert "Late" in late["note"] and "quiz-1.ipynb" in late["note"]


def test_the_roster_shows_absentees_and_strangers(graded):
    assert (graded.rows["absent"]["status"], graded.rows["absent"]["score"]) == ("missing", "")
    assert score_and_status(graded, "stranger") == (FULL_MARKS, "unknown_id")


def test_a_copy_from_another_term_is_scored_and_flagged(graded):
    assert score_and_status(graded, "old_term") == (FULL_MARKS, "other_edition")


def test_the_columns_of_the_grades(graded):
    first = ["submission", "student_id", "score", "max_score", "status", "note"]
    last = ["sender_name", "sender_account", "late"]
    assert list(graded.rows["clean.ipynb"]) == [*first, *ANSWERS, *last]
    assert graded.rows["'=cmd.ipynb"]["student_id"] == "'=HYPERLINK(1)"


def test_feedback_names_the_mistake_and_holds_no_key_or_classmate(graded):
    assert "waiting time for response time" in page_of(graded, "waiting1")
    assert "14 of 15 points" in page_of(graded, "waiting1")
    assert "Your answer: <code>1</code>" in page_of(graded, "patch")
    assert "0.73" not in page_of(graded, "patch") + page_of(graded, "clean")
    for page in (graded.out / "feedback").glob("ab12-*.html"):
        assert len(set(re.findall(r"twin\d", page.read_text(encoding="utf-8")))) == 1


def test_no_page_holds_a_students_markup(graded):
    pages = [path.read_text(encoding="utf-8") for path in graded.out.rglob("*.html")]
    assert sum("&lt;script&gt;" in page for page in pages) == 3
    assert not any("<script" in page or "<img" in page for page in pages)


def test_the_report_counts_mistakes(graded):
    report = (graded.out / "report.html").read_text(encoding="utf-8")
    assert ">2</strong> waiting time for response time" in report
    assert "A café quiz" in report


def test_the_operator_sees_progress_and_a_summary(graded):
    submitted = sum(bool(row["submission"]) for row in graded.rows.values())
    assert f"{submitted}/{submitted}" in graded.finished.stderr
    assert f"Graded {submitted} submissions." in graded.finished.stdout


def test_stored_results_hold_no_key(graded):
    stored = [json.loads(path.read_bytes()) for path in graded.out.rglob("results/*.json")]
    wrong = [result for result in stored if result["student_id"] in ("patch", "equal")]
    assert len(wrong) == 2 and "0.7319" not in json.dumps(wrong)
