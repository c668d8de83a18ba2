"""A sheet made of shipped questions, and a sheet that is released as one file."""

import csv
import re
from pathlib import Path

import nbformat
import pytest

from qnlearn.cli import main
from qnlearn.sheets import SheetError, packed
from qnlearn.sheets.folder import load_sheet
from qnlearn.sheets.packed import set_up_cell
from qnlearn.sheets.release import execution
from qnlearn.sheets.release.record import one_file, released_files
from tests.sheets.support import (
    EXERCISES,
    SHIPPED,
    SOLUTIONS,
    marked_by_machine,
    marks_of,
    run_notebook,
    shipped,
)

FOLDER = Path("solutions/quiz")


@pytest.fixture(autouse=True)
def course(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(packed, "_folders", [])
    FOLDER.mkdir(parents=True)


def compose(lines, options=""):
    header = f'from qnlearn.sheets import Sheet\nsheet = Sheet("quiz", term="spring", {options})\n'
    (FOLDER / "questions.py").write_text(header + lines)
    return load_sheet(FOLDER)


@pytest.mark.parametrize("source", SHIPPED)
@pytest.mark.slow
def test_every_shipped_question_is_drafted_with_an_answer_that_stands_alone(source):
    for question in marked_by_machine(source):
        assert not re.search(r"(last|previous)\s+question", question.text), question.name
        sheet = compose(f'sheet.include("{source}", "{question.name}")')
        (FOLDER / "quiz.ipynb").unlink(missing_ok=True)
        assert main(["draft", str(FOLDER)]) == 0
        for name, path in sheet.data_files.items():
            (FOLDER / name).parent.mkdir(exist_ok=True)
            (FOLDER / name).write_bytes(path.read_bytes())
        namespace, _ = run_notebook(sheet.folder / "quiz.ipynb", "ada")
        assert marks_of(sheet, namespace, "ada")[question.name].status == "correct"


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('sheet.include("sheet3", "sojourn")', "No sheet 'sheet3'"),
        ('sheet.include("sheet03", "sojurn")', "no question 'sojurn'. Name some of these: sojourn"),
        ('sheet.include("sheet03", "sojourn")\n' * 2, 'as sojourn2="sojourn"'),
    ],
)
def test_a_wrong_name_is_explained(lines, words):
    with pytest.raises(SheetError, match=words):
        compose(lines)


def test_included_questions_have_their_own_numbers_and_solutions_on_request(capsys):
    lines = 'sheet.include("sheet01", "printer", again="printer", points=4)'
    sheet = compose(lines, "worked_solutions=True")
    numbers = {
        q.variants.fingerprint() for q in (*sheet.questions, shipped("sheet01").question("printer"))
    }
    assert (len(numbers), sheet.max_points) == (3, 8)
    assert main(["draft", str(FOLDER)]) == 0
    namespace, shown = run_notebook(sheet.folder / "quiz.ipynb", "ada")
    assert "Score: 8 of 8" in shown
    for _step in range(4):
        namespace["sheet"].solution("again")
    assert "for these numbers:** `again = [" in capsys.readouterr().out


@pytest.mark.slow
def test_an_assessed_quiz_goes_out_as_one_file_with_no_key_and_is_graded():
    (FOLDER / "trace.csv").write_text("1,2")
    lines = 'sheet.include("sheet01", "printer", "clockwork")'
    compose(lines, 'assessed=True, worked_solutions=True, files=["trace.csv"]')
    assert main(["draft", str(FOLDER)]) == 0
    assert main(["release", str(FOLDER), "--out", "out", "--install", "./qnlearn.whl"]) == 0
    assert [path.name for path in Path("out/quiz").iterdir()] == ["quiz.ipynb"]
    notebook = nbformat.read("out/quiz/quiz.ipynb", 4)
    files = packed.files_in(notebook)
    assert sorted(files) == ["questions.json", "trace.csv"]
    assert b"lambda v" not in files["questions.json"]

    for cell in notebook.cells:
        cell.source = cell.source.replace('student_id = ""', 'student_id = "ada"')
        cell.source = cell.source.replace("clockwork = ...", 'open("trace.csv"); clockwork = "b"')
    Path("in").mkdir()
    nbformat.write(notebook, "in/ada.ipynb")
    assert main(["grade", "in", "--sheet", str(FOLDER / "quiz.ipynb"), "--out", "marks"]) == 0
    with open("marks/grades.csv", encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (float(row["score"]), row["status"]) == (1, "ok")


def test_two_single_files_share_a_folder_and_overwrite_nothing(capsys):
    Path("data.csv").write_text("mine")
    for name in ("one", "two"):
        code = (
            f'from qnlearn.sheets import Sheet\ns = Sheet("{name}")\ns.number("x", "?", answer=1)'
        )
        call = packed.packing_call({"questions.py": code.encode(), "data.csv": b"theirs"})
        exec(f"from qnlearn.sheets.packed import unpack_files\n{call}")
    exec('from qnlearn.sheets import *\nopen_sheet("one").ask("x"); open_sheet("two").ask("x")', {})
    assert Path("data.csv").read_text() == "mine"
    assert "Another data.csv is here already" in capsys.readouterr().out


def test_only_an_untouched_copy_can_be_packed(monkeypatch):
    monkeypatch.setattr(execution, "_marks_after_running", lambda *arguments: {})
    notebook = one_file(EXERCISES / "sheet01", "./qnlearn.whl")
    nbformat.validate(notebook)
    assert sorted(packed.files_in(notebook)) == ["questions.py", "worked.md"]
    with pytest.raises(SheetError, match="not a students' copy"):
        released_files(SOLUTIONS / "sheet01")
    compose('sheet.include("sheet01", "clockwork")')
    assert main(["draft", str(FOLDER)]) == main(["release", str(FOLDER), "--out", "out"]) == 0
    Path("out/quiz/questions.py").write_text("# edited")
    with pytest.raises(SheetError, match="has changed since its release"):
        released_files(Path("out/quiz"))


@pytest.mark.parametrize("requirement", ['x" ; echo "', "$(x)", "--index-url x", "a\nb", "{x}"])
def test_an_address_cannot_become_a_command(requirement):
    with pytest.raises(SheetError, match="address of a wheel"):
        set_up_cell({}, requirement)
