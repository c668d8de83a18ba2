"""`qnlearn release`, on a small sheet in which everything private says SECRET."""

import json
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output, new_raw_cell

from qnlearn.cli import main
from qnlearn.sheets import SheetError
from qnlearn.sheets.folder import SheetFolder, load_sheet
from qnlearn.sheets.release import execution
from qnlearn.sheets.release.record import released_files

QUESTIONS = """
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("quiz", term="", files=["data/trace.csv"])
sheet.number(
    "double", "Twice <<rate>>, Zoë?", vary={"rate": range(3, 9)}, answer=lambda v: 2 * v.rate,
    mistakes=[Mistake("squared", lambda v: v.rate**2, "SECRET feedback")], hints=["SECRET hint"],
)
sheet.function("half", "Halve it.", answer=lambda x: x / 2, cases={"SECRET case": (8642,)})
"""
OPENING = """student_id = "SECRET"
from qnlearn.sheets import open_sheet
sheet = open_sheet("quiz")"""
ANSWER = """given = sheet.given("double")
### BEGIN SOLUTION
double = 2 * given.rate  # SECRET
### END SOLUTION"""
FUNCTION = """def half(x):
    ### BEGIN SOLUTION
    return x / 2  # SECRET
    ### END SOLUTION"""
EXPLANATION = """Think ![](attachment:public.png)
<!-- BEGIN SOLUTION -->
SECRET ![](attachment:key.png)
<!-- END SOLUTION -->"""
SOLUTION, DEFINITIONS = Path("solutions/quiz/quiz.ipynb"), Path("solutions/quiz/questions.py")
COPY = Path("out/quiz/quiz.ipynb")
ANSWER_CELL = 2


def solution_notebook():
    pictures = {"public.png": {"image/png": "AAAA"}, "key.png": {"image/png": "SECRET"}}
    printed = [new_output("stream", text="SECRET")]
    hidden = "### BEGIN HIDDEN TESTS\nassert 'SECRET'\n### END HIDDEN TESTS"
    cells = [
        new_code_cell(OPENING),
        new_code_cell('sheet.ask("double")', outputs=printed, execution_count=2),
        new_code_cell(ANSWER, metadata={"note": "SECRET"}),
        new_code_cell(f'{hidden}\nsheet.check("double")'),
        new_markdown_cell(EXPLANATION, attachments=pictures),
        new_markdown_cell("Sum up.\n=== BEGIN MARK SCHEME ===\nSECRET\n=== END MARK SCHEME ==="),
        new_raw_cell("BEGIN SOLUTION\nSECRET\nEND SOLUTION"),
        new_code_cell("### BEGIN SOLUTION\nprint('SECRET')\n### END SOLUTION"),
        new_code_cell('sheet.ask("half")'),
        new_code_cell(FUNCTION),
        new_code_cell('sheet.check("half")'),
    ]
    cells[0].id = "SECRET"
    return new_notebook(cells=cells, metadata={"widgets": {"state": "SECRET"}})


@pytest.fixture(autouse=True)
def course(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("solutions/quiz/data").mkdir(parents=True)
    Path("solutions/quiz/data/trace.csv").write_text("1,2")
    Path("solutions/quiz/notes.txt").write_text("SECRET")
    DEFINITIONS.write_text(QUESTIONS, encoding="utf-8")
    nbformat.write(solution_notebook(), SOLUTION)


@pytest.fixture
def no_kernels(monkeypatch):
    """For tests of what is written. Each execution starts a kernel."""
    monkeypatch.setattr(execution, "_marks_after_running", lambda *arguments: {})


def release(*options):
    return main(["release", "solutions", "--out", "out", *options])


def refusal(capsys):
    """Why the sheet was refused, having seen that nothing changed."""
    before = released()
    assert release() == 1
    assert released() == before
    return capsys.readouterr().err


def released():
    files = (path for path in Path("out").rglob("*") if path.is_file())
    return {path.relative_to("out/quiz").as_posix(): path.read_bytes() for path in files}


def set_cell(path, index, **fields):
    notebook = nbformat.read(path, 4)
    notebook.cells[index].update(fields)
    nbformat.write(notebook, path)


def redefine(old, new):
    assert old.encode() in DEFINITIONS.read_bytes()
    DEFINITIONS.write_bytes(DEFINITIONS.read_bytes().replace(old.encode(), new.encode()))


@pytest.mark.slow
def test_nothing_private_reaches_an_assessed_copy():
    redefine('term=""', "assessed=True")
    before = SOLUTION.read_bytes()
    assert release() == 0
    files = released()
    assert sorted(files) == ["data/trace.csv", "questions.json", "quiz.ipynb"]
    for word in (b"SECRET", b"lambda", b"squared", b"8642"):
        assert not any(word in content for content in files.values()), word
    copy = nbformat.read(COPY, 4)
    nbformat.validate(copy)
    text = "\n".join(cell.source for cell in copy.cells)
    assert all(part in text for part in ('student_id = ""', "double = ...", "Twice …, Zoë?"))
    assert [list(cell.attachments) for cell in copy.cells if "attachments" in cell] == [
        ["public.png"]
    ]
    assert SOLUTION.read_bytes() == before


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (ANSWER.replace("2 *", "3 *"), "earns 0 of 1 for double, in cell 3"),
        (ANSWER.replace("2 *", "1 / 0 *"), "cell 3 (which begins `given = sheet"),
        (ANSWER + "\ndouble = 2 * given.rate", "would already answer double, in its cell 4"),
    ],
)
@pytest.mark.slow
def test_a_sheet_that_fails_when_run_is_refused(capsys, source, words):
    set_cell(SOLUTION, ANSWER_CELL, source=source)
    assert words in refusal(capsys)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (ANSWER.replace("### END SOLUTION", ""), "BEGIN SOLUTION has no END"),
        (ANSWER.replace("### BEGIN SOLUTION", ""), "END SOLUTION has no BEGIN"),
        (ANSWER.replace("END", "BEGIN"), "comes twice"),
        (ANSWER.lower(), "not quite a marker"),
        ("x = 1 ### BEGIN SOLUTION ### END SOLUTION", "share a line"),
        (ANSWER + "\n### BEGIN HIDDEN TESTS", "has no END HIDDEN TESTS"),
    ],
)
def test_unbalanced_markers_are_refused_and_the_cell_is_named(capsys, source, words):
    set_cell(SOLUTION, ANSWER_CELL, source=source)
    reason = refusal(capsys)
    assert "In cell 3" in reason
    assert words in reason


@pytest.mark.parametrize(
    ("index", "words"), [(0, "student_id"), (1, 'sheet.ask("double")'), (3, 'check("double")')]
)
def test_a_missing_cell_is_asked_for(capsys, index, words):
    set_cell(SOLUTION, index, source="")
    assert words in refusal(capsys)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("range(3, 9)", "range(2, 9)", "with rate=2: the mistake 'squared' would pass"),
        ("2 * v.rate", "1 / (v.rate - 8)", "with rate=8"),
        ("v.rate**2", "[1, 2]", "'squared' is never recognised"),
        ('"quiz"', '"test"', "Make the names agree"),
        ("trace.csv", "absent.csv", "absent.csv, which is not in"),
    ],
)
def test_a_fault_in_any_variant_is_refused(capsys, old, new, words):
    redefine(old, new)
    assert words in refusal(capsys)


def test_a_mistake_that_may_pass_is_released_and_takes_no_points(no_kernels):
    redefine("range(3, 9)", "range(2, 9)")
    redefine('"SECRET feedback"', '"SECRET feedback", may_pass=True')
    assert release() == 0
    question = load_sheet(SOLUTION.parent).question("double")
    rates = {variant: question.given(variant).rate for variant in range(50)}
    marks = {rate: question.mark(v, "grade", {"value": rate**2}) for v, rate in rates.items()}
    assert (marks[2].status, marks[3].mistake) == ("correct", "squared")


@pytest.mark.parametrize(
    "work",
    [
        lambda: set_cell(COPY, 3, source="double = 8"),
        lambda: set_cell(COPY, 0, outputs=[new_output("stream", text="run")]),
        lambda: COPY.write_text("half a file"),
        lambda: COPY.with_name("questions.py").write_text("# mine"),
    ],
)
def test_work_is_never_overwritten(no_kernels, capsys, work):
    assert release() == 0
    work()
    assert "Somebody has worked in" in refusal(capsys)


def test_a_copy_that_was_only_opened_and_saved_is_replaced(no_kernels):
    assert release() == 0
    copy = nbformat.read(COPY, 4)
    copy.metadata.language_info.version = "3.13.1"
    COPY.write_bytes(nbformat.writes(copy).replace("\n", "\r\n").encode())
    COPY.with_name("mine.txt").write_text("mine")
    redefine("Halve it.", "Halve x.")
    assert release() == 0
    assert b"Halve x." in COPY.read_bytes()
    assert released()["mine.txt"] == b"mine"


def test_making_a_sheet_assessed_takes_its_key_out_of_the_copy(no_kernels):
    assert release() == 0
    assert "questions.py" in released()
    redefine('term=""', "assessed=True")
    assert release() == 0
    assert "questions.py" not in released()


def test_check_tells_whether_the_copy_is_in_step_and_writes_nothing(no_kernels):
    assert (release("--check"), released()) == (1, {})
    assert (release(), release("--check")) == (0, 0)
    redefine('term=""', 'term="2027"')
    before = released()
    assert (release("--check"), released()) == (1, before)


def as_version_3(notebook):
    return nbformat.writes(notebook, version=3).encode()


def without_ids_under_another_kernel(notebook):
    notebook.nbformat_minor = 0
    notebook.metadata = {"kernelspec": {"name": "conda-env", "display_name": "x"}, "colab": {}}
    for cell in notebook.cells:
        cell.metadata = {"id": cell.pop("id")}
    return json.dumps(notebook).encode()


def with_windows_line_ends(notebook):
    for cell in notebook.cells:
        cell.source = cell.source.replace("\n", "\r\n")
    return nbformat.writes(notebook).replace("\n", "\r\n").encode()


@pytest.mark.parametrize(
    "save",
    [
        lambda notebook: nbformat.writes(notebook).encode("utf-8-sig"),
        lambda notebook: nbformat.writes(notebook).encode("utf-16"),
        with_windows_line_ends,
        without_ids_under_another_kernel,
        as_version_3,
    ],
)
def test_a_solution_saved_another_way_gives_the_same_copy(no_kernels, save):
    notebook = solution_notebook()
    del notebook.cells[4]  # Version 3 has no attachments.
    nbformat.write(notebook, SOLUTION)
    assert release() == 0
    SOLUTION.write_bytes(save(notebook))
    assert release("--check") == 0


@pytest.mark.parametrize("content", ["", "[]", '{"cells": [', '{"nbformat": 4}'])
def test_what_is_no_notebook_is_refused(capsys, content):
    SOLUTION.write_text(content)
    assert "quiz.ipynb cannot be read. The file is" in refusal(capsys)


def test_the_solution_itself_is_never_overwritten(capsys):
    before = SOLUTION.read_bytes()
    assert main(["release", "solutions", "--out", "solutions"]) == 1
    assert "on top of the solution" in capsys.readouterr().err
    assert main(["draft", "solutions/quiz"]) == 1
    assert SOLUTION.read_bytes() == before


def test_one_faulty_sheet_does_not_hold_up_the_others(no_kernels, capsys):
    Path("solutions/broken").mkdir()
    Path("solutions/broken/questions.py").write_text("1 / 0")
    assert release() == 1
    assert "broken was not released" in capsys.readouterr().err
    assert COPY.is_file()


SLIDE = {"slideshow": {"slide_type": "slide"}, "tags": ["exam"]}


@pytest.mark.parametrize("key", SLIDE)
def test_a_slide_type_or_tag_in_the_copy_is_work(no_kernels, capsys, key):
    assert release() == 0
    set_cell(COPY, 0, metadata={key: SLIDE[key]})
    assert "Somebody has worked" in refusal(capsys)


def test_slide_types_and_tags_of_the_solution_reach_the_copy(no_kernels):
    for index in (1, ANSWER_CELL, 8):
        set_cell(SOLUTION, index, metadata=SLIDE | {"note": "SECRET"})
    assert release() == 0
    cells = nbformat.read(COPY, 4).cells
    starts = [cell.source[:5] for cell in cells if "slideshow" in cell.metadata]
    assert starts == ["<deta", "given", "Halve"]
    assert sum(cell.metadata.get("tags") == ["exam"] for cell in cells) == 4
    assert b"SECRET" not in COPY.read_bytes()
    set_cell(SOLUTION, 1, metadata={})
    assert release() == 0


@pytest.mark.parametrize(
    "command",
    [
        *r"\frac \alpha \beta \rho \vec \times \theta \text".split(),  # noqa: SIM905
        *r"\nu \neq \nleqslant \xi \underline \0 \tanh".split(),  # noqa: SIM905
    ],
)
@pytest.mark.parametrize("field", ["Zoë?", "SECRET hint", "SECRET feedback"])
def test_an_eaten_backslash_is_refused(capsys, command, field):
    redefine(field, f"${command} x$")
    message = refusal(capsys)
    assert "Question double, questions.py, line" in message and command in message


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('T = "$\\rho$"\nsheet.written("why", T)', "Question why"),
        ('sheet.written("why", f"{1} $\\tau$")', "Question why"),
        (r'sheet.written("why", "$\\begin{matrix} 1 \\ 2 \\end{matrix}$")', "Question why"),
        (r'sheet.choice("c", "?", answer="a", options={"a": "\beta", "b": ""})', "Question c"),
    ],
)
def test_an_eaten_backslash_is_found_in_any_string(capsys, lines, words):
    redefine("sheet.function(", f"{lines}\nsheet.function(")
    assert words in refusal(capsys)


def test_escapes_that_are_meant_pass(no_kernels):
    redefine("Zoë?", r"$\\rho$ \u00e9 \xe9 a\tb\r\n\nnew \"line\" $$\nx$$")
    redefine('"SECRET hint"', r'r"$\frac{a}{b} \nu$"')
    assert release() == 0


def test_prices_stay_prices_and_bring_advice(no_kernels, capsys):
    redefine("Halve it.", "Halve $5 or $10.")
    set_cell(SOLUTION, 5, source="Pay $3 or $4.")
    assert release() == 0
    advice = capsys.readouterr().out
    assert 'Question half: The dollar sign in "$5' in advice and "In cell 6" in advice
    texts = [cell.source for cell in nbformat.read(COPY, 4).cells]
    assert any(text.startswith(r"Halve <span>\$</span>5 or <span>\$</span>10.") for text in texts)


@pytest.mark.parametrize("options", [(), ("--one-file",)])
def test_solutions_that_went_out_unasked_are_not_published(no_kernels, monkeypatch, options):
    Path("solutions/quiz/worked.md").write_text("## double\n<<double = 2 * rate>>")
    with monkeypatch.context() as earlier_version:
        earlier_version.setattr(SheetFolder, "offers_solutions", True)
        assert release(*options) == 0
    with pytest.raises(SheetError, match=r"holds worked\.md"):
        released_files(COPY.parent)
    assert release(*options) == 0
    assert "worked.md" not in released_files(COPY.parent)
