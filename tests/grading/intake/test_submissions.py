import pytest

from tests.grading.office import essay

BOOK = "Student,ID,SIS User ID,SIS Login ID,Section,Essay (9)\nAnn,301,s1,,x,\nBo,2,s2,,x,\n"


@pytest.mark.parametrize(
    "files",
    [
        {"CS_301_20471193_e.ipynb": "20471193", "CS_301_20471194_e.ipynb": "20471194"},
        {"cs_301_20471193_e.ipynb": "u20471193"},
        {"CS_301_7_ann.ipynb": "s1", "CS_301_7_bo.ipynb": "s2"},
        {"hw_1_2_ann.ipynb": "s1", "hw_1_2_bo.ipynb": "s2", "hw_1_2_cy.ipynb": "s3"},
        {"ann_301_7_e.ipynb": "s1", "bo_301_7_e.ipynb": "s2"},
        {"ann/hw_1_2_e.ipynb": "s1", "bo/hw_1_2_e.ipynb": "s2"},
    ],
)
def test_names_that_only_look_like_canvass(office, files):
    office.receive({path: essay(typed) for path, typed in files.items()})
    rows = office.grade().values()
    assert [(row["status"], row["sender_account"]) for row in rows] == [("ok", "")] * len(files)
    assert not (office.out / "feedback.zip").exists()


def test_a_course_code_that_is_also_an_account_takes_nobodys_score(office):
    office.receive({"cs_301_7_e.ipynb": essay("s2")})
    office.grade(gradebook=BOOK)
    assert [line["Essay (9)"] for line in office.table("gradebook.csv")] == ["", "4"]


@pytest.mark.parametrize("gradebook", [None, BOOK])
def test_a_second_upload_with_a_corrected_id_is_still_the_accounts(office, gradebook):
    office.receive({"ann_301_10_e.ipynb": essay("s11"), "ann_301_11_e-1.ipynb": essay("s1")})
    rows = [row for row in office.grade(gradebook=gradebook).values() if row["submission"]]
    assert [(row["status"], row["sender_account"]) for row in rows] == [("duplicate", "301")] * 2


CLASS = (
    "Student,ID,SIS User ID,SIS Login ID,Section,Essay (9)\n"
    "Ann,301,s1,,x,\nBo,2,s2,,x,\nCy,3,s3,,x,\nDi,4,s4,,x,\n"
)


@pytest.mark.parametrize(
    ("typed", "with_download", "grades"),
    [
        ("s2", False, ["", "4", "", ""]),
        ("s2", True, ["4", "", "", ""]),
        ("s2, s4", True, ["4", "", "", ""]),
        ("s3, s4", True, ["4", "", "4", "4"]),
    ],
    ids=["alone", "added to a download", "partners", "a group with that account"],
)
def test_a_number_in_an_ordinary_name_gives_no_score_to_a_stranger(
    office, typed, with_download, grades
):
    download = {"ann_301_10_e.ipynb": essay("s1")} if with_download else {}
    office.receive({"hw_3_17_final.ipynb": essay(typed), **download})
    note = office.grade(gradebook=CLASS)["hw_3_17_final.ipynb"]["note"]
    assert [line["Essay (9)"] for line in office.table("gradebook.csv")] == grades
    assert ("Not exported" in note) == (grades == ["4", "", "", ""])


@pytest.mark.parametrize("typed", ["s2", ""])
def test_a_score_that_only_a_number_in_the_name_assigns_is_pointed_out(office, typed):
    office.receive({"hw_3_17_final.ipynb": essay(typed), "ann_301_10_e.ipynb": essay("s1")})
    without_ids = "Student,ID,Section,Essay (9)\nAnn,301,x,\nBo,2,x,\nCy,3,x,\n"
    rows = office.grade(gradebook=without_ids)
    assert "Check that this is the work of Cy (3)" in rows["hw_3_17_final.ipynb"]["note"]
    assert rows["ann_301_10_e.ipynb"]["note"] == ""
