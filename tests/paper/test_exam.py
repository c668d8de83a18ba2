"""`qnlearn paper`: what the papers and the key hold, and how they print."""

import csv
import re
from fractions import Fraction
from pathlib import Path

import pytest
from PIL import Image

from qnlearn.paper.exam import Exam
from qnlearn.sheets import SheetError
from qnlearn.sheets.folder import load_sheet
from tests.paper.support import ROSTER, SHEET, make_papers, read, write_sheet
from tests.sheets.support import SHIPPED, SOLUTIONS, shipped
from tests.widgets.chromium import require_browser
from tools.lab_browser import browser_page

NUMBERS = re.compile(r"gets (\d+) calls an hour, of (\d) minutes")


def test_each_student_has_the_numbers_of_their_id_and_the_key_answers_them():
    assert make_papers() == 0
    prompt = load_sheet("quiz").question("wait").prompt
    papers, keys = (read(name).split("<article")[1:] for name in ("papers.html", "key.html"))
    for student_id, paper, key in zip(["a1", "b2", "007"], papers, keys, strict=True):
        calls, minutes = prompt.given(prompt.variant(student_id)).values()
        assert NUMBERS.findall(paper) == NUMBERS.findall(key) == [(str(calls), str(minutes))]
        wait = Fraction(calls * minutes**2, 60 - calls * minutes)
        assert f"<td>1. Waiting</td><td>{float(wait):.4g}</td>" in key
        assert all(f">{student_id}<" in text for text in (paper, key))


@pytest.mark.parametrize("options", ["", "assessed = True\n"])
def test_only_the_key_has_solutions(options):
    write_sheet(SHEET.replace("files =", f"{options}files ="))
    make_papers()
    assert "SECRET" not in read("papers.html")
    assert set(re.findall(r"SECRET (\w+)", read("key.html"))) == {"step", "mistake", "scheme"}
    assert "Calculators are allowed." in read("papers.html")
    assert not re.search(r"<script|https?:|\$", read("papers.html") + read("key.html"))


def test_a_question_that_needs_a_computer_is_named_and_does_not_count(capsys):
    make_papers()
    notice = "Question 2 (trace) needs a computer and is left out: it uses the file log.csv."
    assert notice in capsys.readouterr().out and notice in read("key.html")
    assert "2. Trace</b> needs a computer" in read("papers.html")
    assert "Total points: 5<" in read("papers.html")
    assert read("marks.csv").splitlines()[0] == "student_id,name,1. wait (max 2),3. why (max 3)"


def test_numbers_that_overload_the_queue_are_pointed_out(capsys):
    make_papers("--versions", "8")
    assert "negative" not in capsys.readouterr().out
    write_sheet(SHEET.replace("[2, 3, 4, 5]", "[2, 17]"))
    assert make_papers("--versions", "8") == 0
    assert "1 (wait): Its answer is negative for some students only" in capsys.readouterr().out


def test_text_that_may_continue_a_solution_is_not_printed():
    write_sheet(SHEET.replace("# End", "# Check\n\nSo $W = 3$."))
    with pytest.raises(SheetError, match="ends the question above it"):
        Exam(next(Path().rglob("sheet.md")).parent)


def test_names_and_ids_stay_text():
    make_papers(roster="student_id,name\n=1+1,<script>$x$ *Zoë*\n1234567890123456,@SUM(A1)\n")
    for page in map(read, ["papers.html", "key.html"]):
        assert "&lt;script&gt;$x$ *Zoë*" in page and "<script" not in page
    rows = [row[:2] for row in csv.reader(read("marks.csv").splitlines()[1:])]
    assert rows == [["'=1+1", "<script>$x$ *Zoë*"], ["'1234567890123456", "'@SUM(A1)"]]


def test_versions_differ_and_keep_their_numbers_when_more_are_added():
    make_papers("--versions", "3")
    first = NUMBERS.findall(read("papers.html"))
    make_papers("--versions", "12")
    numbers = NUMBERS.findall(read("papers.html"))
    assert numbers[:3] == first and len(set(numbers)) == 12
    assert NUMBERS.findall(read("key.html")) == numbers
    assert read("marks.csv").splitlines()[12] == ",,12,,"


def test_a_picture_is_stored_once_and_one_of_the_solution_only_in_the_key():
    for name in ("a b", "key"):
        Image.new("L", (9, 9)).save(f"quiz/{name}.png")
    text = SHEET.replace('"log.csv"]', '"log.csv", "a b.png", "key.png"]')
    text = text.replace("Find the mean wait", "![a desk](a%20b.png) Find the mean wait")
    write_sheet(text.replace("SECRET step", "![SECRET](key.png)"))
    make_papers()
    assert read("papers.html").count('aria-label="a desk"') == 3
    assert [read(name).count("data:image/png") for name in ("papers.html", "key.html")] == [1, 2]


def test_typed_marks_are_never_overwritten(capsys):
    make_papers(roster="student_id\nz9\n")
    make_papers()  # an untouched file is replaced
    typed = read("marks.csv").replace("Ann Lee,,", "Ann Lee,0,")
    Path("exam/marks.csv").write_text(typed, "utf-8")
    make_papers()
    assert not Path("exam/marks-2.csv").exists()
    assert "marks.csv has been edited, and is left as it is." in capsys.readouterr().out
    make_papers(roster=f"{ROSTER}d4,Di\n")
    assert "d4" in read("marks-2.csv") and "d4" in read("papers.html")
    Path("exam/.qnlearn-paper").unlink()
    make_papers()
    assert read("marks.csv") == typed


@pytest.mark.parametrize(
    ("options", "text", "message"),
    [
        (["--versions", "0"], SHEET, "must be 1 to 2000, not 0"),
        (["--versions", "2001"], SHEET, "must be 1 to 2000, not 2001"),
        (["--roster", "none.csv"], SHEET, "none.csv cannot be read"),
        ([], SHEET.replace("(1 - rho)", "(1 - rh)"), "line 20: `rh` has no value"),
        ([], re.sub(r"(wait \$W\$|full load)", "of log.csv", SHEET), "no question for paper"),
    ],
    ids=["none", "too many", "no roster", "faulty sheet", "only for computers"],
)
def test_bad_input_is_named_and_nothing_is_written(capsys, options, text, message):
    write_sheet(text)
    assert make_papers(*options) == 2
    assert message in capsys.readouterr().err
    assert not Path("exam").exists()


@pytest.mark.parametrize("name", SHIPPED)
def test_every_question_of_a_shipped_sheet_is_printed_or_named(name, capsys):
    assert make_papers("--versions", "1", sheet=SOLUTIONS / name) == 0
    said = capsys.readouterr().out
    for question in shipped(name).questions:
        is_named = f"({question.name}) needs a computer" in said
        assert is_named != (f". {question.name} (max" in read("marks.csv"))
        assert is_named or not question.is_called
    assert "<code>$" not in read("papers.html") + read("key.html")  # a formula that was not read


@pytest.mark.slow
def test_every_paper_starts_on_a_new_sheet_of_a4_and_letter():
    require_browser()
    write_sheet(SHEET.replace("Why is", "A long story comes first. " * 200 + "Why is"))
    with browser_page() as page:
        for sheet in ("quiz", SOLUTIONS / "revision", SOLUTIONS / "sheet07"):
            make_papers(sheet=sheet)
            counts = [int(count) for count in re.findall(r"Page 1 of (\d+)", read("papers.html"))]
            assert counts == [counts[0]] * 3 and counts[0] % 2 == 0
            page.goto(Path("exam/papers.html").resolve().as_uri())
            for size in ("A4", "Letter"):
                assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=size))) == sum(counts)
