import os

import pytest

from qnlearn.grading.errors import GradingError, Status
from qnlearn.grading.output import STATE_FOLDER, OutputFolder
from qnlearn.grading.results import Mark, Result
from tests.grading.classroom import save


def test_an_edited_report_is_kept_and_an_untouched_one_replaced(tmp_path):
    OutputFolder(tmp_path).publish("grades.csv", b"first")
    OutputFolder(tmp_path).publish("grades.csv", b"second")
    for edit in (b"by hand", b"again"):
        save(tmp_path / "grades.csv", edit)
        OutputFolder(tmp_path).publish("grades.csv", b"third")
    assert {path.name: path.read_bytes() for path in tmp_path.glob("*.csv")} == {
        "grades.csv": b"third",
        "grades.edited-1.csv": b"by hand",
        "grades.edited-2.csv": b"again",
    }


def test_only_our_own_stale_pages_are_removed(tmp_path):
    for name in ("gone", "edited"):
        OutputFolder(tmp_path).publish(f"feedback/{name}.html", name.encode())
    edited = save(tmp_path / "feedback/edited.html", b"Well done")
    OutputFolder(tmp_path).remove_stale("feedback/*.html")
    assert list((tmp_path / "feedback").iterdir()) == [edited]


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    output = OutputFolder(tmp_path)
    output.publish("grades.csv", b"old")

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(GradingError, match="No space"):
        output.publish("grades.csv", b"new")
    assert (tmp_path / "grades.csv").read_bytes() == b"old"
    assert not list(tmp_path.rglob("*partial"))


def test_a_stored_result_comes_back_unless_it_is_damaged(tmp_path):
    result = Result(Status.CELL_ERRORS, ["note"], "a", {"q": Mark(0.5, "why", "slip")}, ["Cell 1"])
    OutputFolder(tmp_path).keep("key", result)
    assert OutputFolder(tmp_path).recall("key") == result
    save(next(tmp_path.rglob("key.json")), b"{")
    assert OutputFolder(tmp_path).recall("key") is None


def test_a_folder_from_a_newer_release_is_refused(tmp_path):
    save(tmp_path / STATE_FOLDER / "format", b"3")
    with pytest.raises(GradingError, match="newer qnlearn"):
        OutputFolder(tmp_path)


def test_a_result_as_the_first_release_stored_it_opens(tmp_path):
    mark = {"points": 0.5, "feedback": "why", "mistake": "slip", "wrong_answer": "3"}
    stored = {"status": "ok", "notes": [], "student_id": "a", "marks": {"q": mark}, "problems": []}
    save(tmp_path / STATE_FOLDER / "format", b"1\n")
    save(tmp_path / STATE_FOLDER / "results/key.json", stored)
    expected = Result(Status.OK, [], "a", {"q": Mark(0.5, "why", "slip", "3")})
    assert OutputFolder(tmp_path).recall("key") == expected
