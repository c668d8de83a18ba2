import base64
import io
import re

import pytest
from PIL import Image

from qnlearn.grading.marking.reading import MAX_PICTURES, safe_pictures
from qnlearn.grading.reports.written import rubric_sums
from qnlearn.sheets.files import shipped_folder
from qnlearn.sheets.folder import load_sheet
from qnlearn.sheets.kinds.written import RubricItem
from tests.grading.office import cell, essay

SECOND = (
    'sheet.written("how", "How?", points=2, answer="- 0.5 points: Little\\n- 1.5 points: PASTA")'
)


def picture(kind="PNG", size=(30, 20), tail=b""):
    Image.new("RGB", size, "red").save(data := io.BytesIO(), kind)
    return base64.b64encode(data.getvalue() + tail).decode()


def plot(data):
    return cell("code", "draw()") | {"outputs": [{"output_type": "display_data", "data": data}]}


def shown(page):
    found = re.findall(r'<img src="data:image/\w+;base64,([^"]*)"', page)
    return [Image.open(io.BytesIO(base64.b64decode(data))).size for data in found]


def test_an_answer_shows_with_its_own_pictures_and_nothing_live(office):
    pasted = f"![](data:image/png;base64,{picture(size=(3, 3))})"
    notebook = essay("s1", f'{pasted} ![](https://example.org/a.png) <img src=x onerror="f()">')
    cells = notebook["cells"]
    cells[6]["attachments"] = {"a.jpg": {"image/jpeg": picture("JPEG", (2, 2))}}
    cells[8:8] = [cell("code", "x = 1"), plot({"image/png": picture(size=(4, 4))})]
    cells[5:5] = [
        plot({"image/png": [picture(size=(1, 1)), "\n"], "text/html": "<script>f()</script>"}),
        plot({"image/svg+xml": "<svg onload='f()'/>"}),
        plot({"image/png": '"><script>f()</script>'}),
    ]
    cells[3:3] = [plot({"image/png": picture(size=(9, 9))})]  # the question before
    office.receive({"a.ipynb": notebook})
    office.grade()
    page = (office.out / "written.html").read_text()
    assert shown(page) == [(1, 1), (2, 2), (3, 3), (4, 4)]
    assert page.count("<img") == 4 and "<script" not in page and "<svg" not in page
    assert "cannot be shown here: 2" in page and "default-src 'none'" in page


def test_a_plot_alone_is_an_answer_and_a_redrawn_one_keeps_its_mark(office):
    for size in (5, 6):
        notebook = essay("s1")
        notebook["cells"][5:5] = [plot({"image/png": picture(size=(size, size))})]
        office.receive({"a.ipynb": notebook})
        office.grade()
        assert shown((office.out / "written.html").read_text()) == [(size, size)]
        assert office.grade(office.fill_in({"s1": 7}))["a.ipynb"]["score"] == "11"


def test_only_sound_raster_images_pass():
    tail = b"<script>f()</script>"
    whole = base64.b64decode(picture())
    damaged = base64.b64encode(whole[:45] + b"\xff" + whole[46:]).decode()
    assert safe_pictures([damaged, picture("TIFF"), "é", ""]) == [""] * 4
    trailing, large = safe_pictures([picture(tail=tail), picture(size=(3200, 100))])
    assert tail not in base64.b64decode(trailing.split(",")[1])
    assert shown(f'<img src="{large}"') == [(1600, 50)]
    assert safe_pictures([picture()] * 12).count("") == 12 - MAX_PICTURES


def test_a_rubric_comes_from_a_list_or_a_table():
    for question in load_sheet(shipped_folder("project")).questions:
        assert rubric_sums(question.rubric)[-1] == question.points
    assert rubric_sums([RubricItem(1, ""), RubricItem(0.5, "")]) == [0, 0.5, 1, 1.5]


@pytest.fixture
def divided(office):
    def both(student_id):
        notebook = essay(student_id, f"Because {student_id}.")
        calls = [cell("code", f'sheet.{call}("how")') for call in ("ask", "check")]
        notebook["cells"][8:8] = [calls[0], cell("markdown", f"Thus {student_id}."), calls[1]]
        return notebook

    office.set_sheet(SECOND)
    office.receive({"a.ipynb": both("s1"), "b.ipynb": both("s2")})
    office.grade()
    return office


def test_two_markers_take_a_question_each(divided):
    page = (divided.out / "by-question/how.html").read_text()
    assert "Thus s2" in page and "Because" not in page and page.count('type="checkbox"') == 4
    why = divided.fill_in({"s1": 10, "s2": 11}, "by-question/why.csv")
    how = divided.fill_in({"s1": 1.5}, "by-question/how.csv")
    typed = how.read_bytes()
    divided.grade(why)
    assert f"--adjustments {how}" in divided.said and how.read_bytes() == typed
    rows = divided.grade(why, how)
    assert [row["status"] for row in rows.values()] == ["ok", "awaiting_marks"]
    divided.fill_in({"s2": 2}, "by-question/how.csv")
    assert [row["score"] for row in divided.grade().values()] == ["15.5", "17"]
    assert "Little" not in divided.feedback("a.ipynb")


def test_two_markers_of_one_answer_must_agree(divided):
    forms = divided.fill_in({"s1": 1}), divided.fill_in({"s1": 2}, "by-question/how.csv")
    divided.grade(*forms, status=2)
    assert "other points than another line" in divided.said


def test_a_change_waits_for_the_first_marking(divided):
    change = divided.appeal("s1,why,-1", head="student_id,question,change")
    assert "waits for a mark" in divided.grade(change)["a.ipynb"]["note"]
    assert divided.grade(change, divided.fill_in({"s1": 2}))["a.ipynb"]["why"] == "1"
