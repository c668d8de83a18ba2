"""What the grader reads in a notebook without running it."""

from pathlib import Path

import pytest

from qnlearn.grading.intake.notebook import read_notebook
from qnlearn.grading.marking.marker import Marker
from qnlearn.sheets.notebook.written import label
from tests import last_release
from tests.grading.office import cell, essay

ROOT = Path(__file__).parents[3]
TYPED = "Yes"  # which is also a word of the sheet's own text
PREVIEW = (
    "<details><summary>Run the next cell for the question, or click here to read it.</summary>\n\n"
    "An earlier wording.\n\n**20 points.** Answer below.\n\n{}</details>"
)
PLACES = {
    "over the label": (5, 6, cell("markdown", TYPED)),
    "before the label": (5, 6, cell("markdown", f"Be brief.\n\n{TYPED} {label('why')}")),
    "above the label": (5, 5, cell("raw", TYPED)),
    "under the heading": (3, 4, cell("markdown", f"## 2. Why\n{TYPED}")),
    "in the question": (4, 4, cell("markdown", PREVIEW.format(TYPED))),
    "in the cell that asks": (4, 5, cell("code", f'sheet.ask("why")\n# {TYPED}')),
    "below the check": (8, 8, cell("markdown", TYPED)),
    "in a comment below the check": (8, 8, cell("code", f"# {TYPED}")),
}


@pytest.mark.parametrize("answer", ["", "It grows."])
@pytest.mark.parametrize("place", PLACES)
def test_text_near_a_written_answer_is_laid_out_for_marking(office, place, answer):
    start, end, typed = PLACES[place]
    notebook = essay("s1", answer)
    notebook["cells"][start:end] = [typed]
    office.receive({"a.ipynb": notebook})
    assert office.grade()["a.ipynb"]["status"] == "awaiting_marks"
    page = (office.out / "written.html").read_text("utf-8")
    assert f"<p>{TYPED}</p>" in page and answer in page
    assert "Be brief" not in page and "earlier wording" not in page


def test_text_far_from_a_blank_answer_is_pointed_out(office):
    notebook = essay("s1")
    notebook["cells"].append(cell("markdown", "Because it grows."))
    office.receive({"a.ipynb": notebook, "b.ipynb": essay("s2")})
    rows = office.grade()
    assert 'cell 11 ("Because it grows.")' in rows["a.ipynb"]["note"]
    assert (rows["b.ipynb"]["why"], rows["b.ipynb"]["note"]) == ("0", "")


@pytest.mark.slow
def test_no_text_of_a_shipped_sheet_is_taken_for_a_students(tmp_path):
    last_release.unpack(tmp_path, "exercises")
    markers = [Marker(path) for path in ROOT.glob("solutions/[!._]*") if path.is_dir()]
    markers = [marker for marker in markers if marker.written]
    assert markers
    for marker in markers:
        for top in (ROOT, tmp_path):
            for path in top.glob(f"exercises/{marker.sheet.name}/{marker.sheet.name}.ipynb"):
                reading = marker.read(read_notebook(path.read_bytes()))
                assert not any([*reading.written.values(), *reading.nearby.values()]), path
                # Elsewhere, an earlier copy has wording that the sheet no longer has.
                assert not reading.notes or top != ROOT, path


@pytest.mark.parametrize(
    ("typed", "row_id", "note"),
    [
        ("2021-145", "2021-145", "without quotes, as 2021-145. Python read it as 1876"),
        ("21-1045  # mine", "21-1045", "as 21-1045. Python read it as -1024"),
        ("2021_145", "2021_145", "Python read it as 2021145"),
        ("2021/145", "", "without quotes, as 2021/145."),
        ("s123", "", "without quotes, as s123."),
        ("2021145", "2021145", None),
        ('"2021-145"', "2021-145", None),
        ('2021-145\nstudent_id = "7"', "7", None),
    ],
)
def test_an_id_without_quotes(office, typed, row_id, note):
    notebook = essay("ID")
    notebook["cells"][1]["source"] = notebook["cells"][1]["source"].replace("'ID'", typed)
    office.receive({"a.ipynb": notebook})
    row = office.grade()["a.ipynb"]
    assert row["student_id"] == row_id
    assert note in row["note"] if note else "quotes" not in row["note"]


@pytest.mark.parametrize(
    ("load", "is_named"),
    [("input('Load?')", True), ("0.4  # not input()", False), ("input() or 0.5", False)],
)
def test_input_is_named_where_it_may_have_cost_points(office, load, is_named):
    office.receive({"a.ipynb": essay("s1", load=load)})
    assert ("input() is called in: Cell 3" in office.grade()["a.ipynb"]["note"]) == is_named
