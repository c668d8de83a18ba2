"""The late penalty, extensions, relative changes and rescaling. The sheet is out of 24."""

import zipfile

import pytest

from tests.grading.office import essay

HEAD = "student_id,question,points,change,late,comment"
ANN, BO, CY = "ann_101_901_e.ipynb", "bo_LATE_102_902_e.ipynb", "cy_LATE_103_903_e.ipynb"
CANVAS = (
    "Student,ID,SIS User ID,SIS Login ID,Section,Essay (9)\nPoints Possible,,,,,100.00\n"
    "ann,101,s1,,x,\nbo,102,s2,,x,\ncy,103,s3,,x,\n"
)
MOODLE = (
    "Identifier,Full name,ID number,Status,Grade,Maximum grade,Last modified (grade)\n"
    "Participant 1,Ann,s1,Submitted for grading - 2 days late,,10.00,-\n"
    "Participant 2,Bo,s2,No submission - Assignment is overdue by: 3 days,,10.00,-\n"
    "Participant 3,Cy,s3,Submitted for grading,,10.00,-\n"
)
PENALTY = ["--late-penalty", "10%"]


@pytest.fixture
def office(office):
    office.set_sheet('sheet.void("why")')
    office.receive({ANN: essay("s1"), BO: essay("s2"), CY: essay("s3", load=0.4)})
    return office


def scores(rows):
    return [row["score"] for row in rows.values()]


def test_a_week_on_canvas(office):
    rules = office.appeal("s3,,,,extension,Get well soon.", "s1,load,,-1,,", head=HEAD)
    book = CANVAS
    for _ in range(2):  # the second time, the gradebook holds the first upload
        rows = office.grade(rules, gradebook=book, flags=[*PENALTY, "--rescale"])
        book = (office.out / "gradebook.csv").read_text()
        assert scores(rows) == ["23", "21.6", "20"]
        assert [line["Essay (9)"] for line in office.table("gradebook.csv")[1:]] == [
            "95.8333",
            "90",
            "83.3333",
        ]
    assert "would count twice" in office.said and "It replaces" not in office.said
    uploaded = zipfile.ZipFile(office.out / "feedback.zip").read(BO).decode()
    for text in (rows[BO]["note"], office.feedback(BO), uploaded):
        assert "from 24 to 21.6" in text and "21.6 of 24 is 90 of 100" in text


def test_the_penalty_stays_until_it_is_removed(office):
    office.grade(flags=PENALTY)
    assert "would count twice" in office.said
    assert scores(office.grade()) == ["24", "21.6", "17.6"]
    assert scores(office.grade(flags=["--late-penalty", "0%"])) == ["24", "24", "20"]


def test_moodle_says_who_is_late_and_joint_work_is_late_for_both(office):
    office.receive(
        {
            "Ann_1_assignsubmission_file/e.ipynb": essay("s1, s2"),
            "Cy_3_assignsubmission_file/e.ipynb": essay("s3"),
        }
    )
    office.grade(flags=PENALTY)
    assert "only in its worksheet" in office.said
    office.grade(gradebook=MOODLE, flags=["--rescale"])
    assert [line["Grade"] for line in office.table("gradebook.csv")] == ["9", "9", "10"]
    assert "above the worksheet" not in office.said


def test_in_a_plain_folder_the_adjustments_say_who_is_late(office):
    office.receive({"a.ipynb": essay("s1"), "b.ipynb": essay("s2")})
    assert scores(office.grade(flags=PENALTY)) == ["24", "24"]
    assert "put yes in the column late" in office.said
    rows = office.grade(office.appeal("s2,Yes", head="Student ID,Late"))
    assert scores(rows) == ["24", "21.6"] and rows["b.ipynb"]["late"] == "yes"


def test_an_extension_may_come_before_the_work(office):
    office.receive({ANN: essay("s1")})
    options = {"gradebook": CANVAS, "flags": [*PENALTY, "--rescale"]}
    office.grade(office.appeal("s2,,,,extension,", head=HEAD), **options)
    office.receive({ANN: essay("s1"), BO: essay("s2")})
    office.grade(**options)
    assert office.table("gradebook.csv")[2]["Essay (9)"] == "100"


@pytest.mark.parametrize(
    ("lines", "score"),
    [
        (["s2,,,+1,,"], "22.6"),
        (["s2,,,−10 %,,"], "19.2"),
        (["s2,,,9,,"], "24"),
        (["s2,load,,-50%,,"], "19.6"),
        (["s2,load,,-9,,"], "17.6"),
        (["s2,load,,1,,a", "s2,load,,-1,,b"], "21.6"),
        (["s2,load,,-0.5,,", "s2,load,2,,,"], "19.1"),
        (["s2,,,-1,,", "s2,,,-1.0,,"], "20.6"),
        (["s2,why,,-5,,"], "21.6"),
        (["s2,,12,,,"], "12"),
        (["s2,,,-13,,", "s2,,12,,,"], "0"),
    ],
)
def test_a_change_applies_to_the_mark_that_would_stand(office, lines, score):
    assert office.grade(office.appeal(*lines, head=HEAD), flags=PENALTY)[BO]["score"] == score


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("s1,,,minus one,,", "written as -1"),
        ("s1,,3,-1,,", "both points and a change"),
        ("s1,,,,Friday,", "yes or extension"),
        ("s1,load,,,yes,", "no question"),
    ],
)
def test_a_faulty_rule_is_refused(office, line, cause):
    office.grade(office.appeal(line, head=HEAD), status=2)
    assert "line 2" in office.said and cause in office.said


def test_what_cannot_be_rescaled_is_refused(office):
    office.grade(gradebook=CANVAS, status=2)
    assert "Add --rescale" in office.said
    office.grade(gradebook=CANVAS.replace("100.00", "0"), flags=["--rescale"], status=2)
    office.grade(flags=["--rescale"], status=2)
    with pytest.raises(SystemExit):
        office.grade(flags=["--late-penalty", "10"])


def test_a_run_without_the_gradebook_says_that_the_old_one_is_removed(office):
    office.grade(gradebook=CANVAS, flags=["--rescale"])
    assert "is removed" not in office.said
    office.grade()
    assert "gradebook.csv is removed" in office.said
    assert not (office.out / "gradebook.csv").exists()
