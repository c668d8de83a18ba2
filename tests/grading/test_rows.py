"""From results to rows and uploads, without running a notebook."""

import io
import zipfile

import pytest

from qnlearn.grading.adjusting import Rules
from qnlearn.grading.errors import GradingError, Status
from qnlearn.grading.history import History
from qnlearn.grading.intake.adjustments import read_adjustments
from qnlearn.grading.intake.files import File
from qnlearn.grading.intake.gradebook import read_gradebook
from qnlearn.grading.intake.identity import sender_of
from qnlearn.grading.intake.submissions import Submission
from qnlearn.grading.reports.uploads import feedback_zip
from qnlearn.grading.results import Mark, Outline, Question, Result
from qnlearn.grading.rows import finish_rows, make_rows, scores_to_export
from tests.grading.classroom import save

OUTLINE = Outline("Quiz", [Question("q", 10)], "quiz")
CANVAS = "Student,ID,SIS User ID,Section,Quiz (9)\nAnn,1,a1,x,\nBo,2,b2,x,\nCy,3,003,x,\n"
GROUPS = (
    "Identifier,Full name,ID number,Status,Group,Grade,Maximum Grade\n"
    "Participant 1,Ann Lee,a1,,Owls,,10\nParticipant 2,Bo Li,b2,,Owls,,10\n"
    "Participant 3,Cy Wu,003,,Larks,,10\n"
)
ANN, ANN_AGAIN, BO = "ann_1_10_q.ipynb", "ann_1_11_q-1.ipynb", "bo_2_12_q.ipynb"


@pytest.fixture
def rows_of(tmp_path):
    def make(sent, gradebook=None, adjustments=""):
        submissions = [Submission(File(path, bytes), *sender_of(path)) for path in sent]
        results = [Result(Status.OK, [], typed, {"q": Mark(n, "")}) for typed, n in sent.values()]
        book = gradebook and read_gradebook(
            save(tmp_path / "book.csv", gradebook.encode()), OUTLINE, None
        )
        text = f"student_id,question,points,comment\n{adjustments}".encode()
        lines, _ = read_adjustments(save(tmp_path / "a.csv", text), OUTLINE)
        rows = make_rows(dict(zip(submissions, results, strict=True)), None, book)
        finish_rows(rows, lines, History(), Rules(OUTLINE))
        return rows

    return make


def exported(rows):
    return {account.key: score for account, score in scores_to_export(rows).items()}


def returned(rows):
    data, _ = feedback_zip(rows, OUTLINE)
    return zipfile.ZipFile(io.BytesIO(data)).namelist() if data else []


@pytest.mark.parametrize(
    ("sent", "scores"),
    [
        ({ANN: ("b2", 4), BO: ("b2", 9)}, {"1": 4, "2": 9}),
        ({ANN: ("b2", 4)}, {"1": 4}),
        ({ANN: ("", 0)}, {"1": 0}),
        ({"di_4_13_q.ipynb": ("a1", 4)}, {}),
        ({ANN: ("a1", 4), ANN_AGAIN: ("a1", 9)}, {}),
        ({ANN: ("a1, b2", 4)}, {"1": 4, "2": 4}),
        ({ANN: ("a1, b2", 4), BO: ("b2", 2)}, {"1": 4, "2": 2}),
        ({"anon_x7Kq2_10_q.ipynb": ("A1", 4), "plain.ipynb": ("3", 5)}, {"1": 4, "3": 5}),
    ],
    ids=["borrowed", "absent", "no ID", "left", "twice", "partners", "own work", "no account"],
)
def test_scores_go_to_the_account(rows_of, sent, scores):
    assert exported(rows_of(sent, CANVAS)) == scores


def test_the_gradebook_is_the_roster(rows_of):
    rows = rows_of({ANN: ("typo", 4)}, f'{CANVAS}"Student, Test",4,,x,\n')
    assert [(row.result.student_id, row.status, row.sender_name) for row in rows] == [
        ("typo", Status.UNKNOWN_ID, "Ann"),
        ("b2", Status.MISSING, "Bo"),
        ("003", Status.MISSING, "Cy"),
    ]


def test_an_excused_student_stays_excused(rows_of):
    assert exported(rows_of({ANN: ("a1", 4)}, CANVAS.replace("a1,x,", "a1,x,EX"))) == {}


@pytest.mark.parametrize("typed", ["a1", "a1 & b2", "owls"])
@pytest.mark.parametrize(
    "folders", [["Owls_3"], ["Owls-Ann Lee_1", "Owls-Bo Li_2"]], ids=["newer", "older"]
)
def test_a_moodle_group_is_never_taken_for_the_participant_of_its_number(rows_of, typed, folders):
    sent = {f"{folder}_assignsubmission_file/q.ipynb": (typed, 7) for folder in folders}
    rows = rows_of(sent, GROUPS)
    assert exported(rows) == {"1": 7, "2": 7}
    assert returned(rows) == [f"{folder}_assignsubmission_file/feedback.html" for folder in folders]
    assert Status.DUPLICATE not in {row.status for row in rows}


@pytest.mark.parametrize(("name", "scores"), [("Participant", {"3": 7}), ("Hawks", {})])
def test_a_moodle_folder_must_bear_its_participants_name_or_none(rows_of, name, scores):
    sent = {f"{name}_3_assignsubmission_file/q.ipynb": ("x", 7)}
    assert exported(rows_of(sent, GROUPS)) == scores


@pytest.mark.parametrize(
    ("listed", "folder", "typed"),
    [
        ("José Núñez", "Jose\u0301 Nu\u0301n\u0303ez", "x"),
        ("Łukasz Żak", "Lukasz Zak", "x"),
        ("王 伟", "王伟", "x"),
        ("Ива Ли", "Iva Li", "003"),
    ],
)
def test_a_moodle_folder_may_spell_the_name_another_way(rows_of, listed, folder, typed):
    sent = {f"{folder}_3_assignsubmission_file/q.ipynb": (typed, 7)}
    assert exported(rows_of(sent, GROUPS.replace("Cy Wu", listed))) == {"3": 7}


def test_without_the_worksheet_pages_go_back_in_the_downloads_folders(rows_of):
    sent = {f"{name}_assignsubmission_file_/q.ipynb": (name, 7) for name in ("Group A_3", "A_B_4")}
    assert returned(rows_of(sent)) == [
        f"{name}_assignsubmission_file_/feedback.html" for name in ("Group A_3", "A B_4")
    ]


def test_a_comment_for_one_member_does_not_go_to_the_group(rows_of):
    rows = rows_of({"Owls_3_assignsubmission_file/q.ipynb": ("a1, b2", 7)}, GROUPS, "b2,q,1,Idle")
    data, missed = feedback_zip(rows, OUTLINE)
    assert data is None and [row.result.student_id for row in missed] == ["a1", "b2"]


def test_a_partner_who_sent_nothing_gets_a_folder_where_there_are_no_groups(rows_of):
    book = GROUPS.replace("Owls", "").replace("Larks", "")
    rows = rows_of({"Ann Lee_1_assignsubmission_file/q.ipynb": ("a1, b2", 7)}, book)
    assert [name.split("_assign")[0] for name in returned(rows)] == ["Ann Lee_1", "Bo Li_2"]


@pytest.mark.parametrize(
    ("line", "score", "file"),
    [(f"{ANN},,,", 4, ANN), (f"{ANN_AGAIN},,,", 9, ANN_AGAIN), ("A1,,6,", 6, ANN_AGAIN)],
)
def test_an_adjustment_settles_a_duplicate(rows_of, line, score, file):
    rows = rows_of({ANN: ("a1", 4), ANN_AGAIN: ("a1", 9)}, CANVAS, line)
    assert (exported(rows), returned(rows)) == ({"1": score}, [file])
    assert {row.status for row in rows[:2]} == {Status.OK, Status.SUPERSEDED}


def test_an_adjustment_goes_to_the_ids_owner_and_can_mark_an_absent_student(rows_of):
    rows = rows_of({ANN: ("b2", 4), BO: ("b2", 9)}, CANVAS, "b2,q,10,Appeal\n3,,5,By mail")
    assert exported(rows) == {"1": 4, "2": 10, "3": 5}
    assert "q is set from 9 to 10" in rows[1].note and rows[2].status == Status.BY_HAND


def test_partners_are_adjusted_together_or_apart(rows_of):
    for line, scores in (('"a1, b2",q,5,', [5, 5]), ("b2,q,5,", [4, 5])):
        assert [row.result.score for row in rows_of({ANN: ("a1, b2", 4)}, None, line)] == scores


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("a1,q,1,\nnobody,q,1,", "line 3: no row has the ID nobody"),
        (f"{ANN},q,1,\n{ANN},q,2,", "line 3: it gives other points .* line 2"),
        ("a1,q,1,", f"line 2: several students have the ID a1. .* {BO}"),
        (f"{ANN},,,\n{ANN_AGAIN},,,", "line 3: another file"),
    ],
)
def test_a_line_that_is_unclear_is_refused(rows_of, lines, cause):
    with pytest.raises(GradingError, match=cause):
        rows_of({ANN: ("a1", 4), ANN_AGAIN: ("a1", 4), BO: ("a1", 9)}, None, lines)
