import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qnlearn.grading.errors import GradingError
from qnlearn.grading.intake.gradebook import read_gradebook
from qnlearn.grading.results import Outline, Question
from tests.grading.classroom import save

OUTLINE = Outline("Sheet 2. Servers", [Question("q", 15)], "sheet02")
CANVAS = (
    "Student,ID,SIS User ID,SIS Login ID,Section,Sheet 20 (7),Sheet 2 (8),Current Score\r\n"
    ",,,,,,Manual Posting,\r\n"
    "    Points Possible,,,,,9.00,15.00,(read only)\r\n"
    '"Ng, Zoë",101,007,zng@example.org,"A, ""late""\r\ngroup",3.00,{},33\r\n'
    '"Li, Bo",102,s2,bli,A,,,\r\n'
)
MOODLE = (
    '\ufeffIdentifier,"Full name","Email address",Status,Grade,"Maximum Grade",Comments\n'
    '"Participant 101","Zoë Ng",007@example.org,"Submitted - 2 hours late",{},15.00,\n'
    '"Participant 102","Bo Li",bli@example.org,"No submission",,15.00,'
)
POLISH = (
    "Identyfikator,Imię i nazwisko,E-mail,Status,Ocena,Maksymalna ocena,Zmiana\n"
    'Uczestnik 101,Łucja,007@example.org,Wysłane,{},"15,00",Tak\n'
    'Uczestnik 102,Bo,bli@example.org,Brak,,"15,00",Tak\n'
)


def read(folder, text, column=None, encoding="utf-8"):
    path = save(folder / "book.csv", text.format("").encode(encoding))
    return read_gradebook(path, OUTLINE, column)


@pytest.mark.parametrize(
    ("text", "encoding", "cell"),
    [
        (CANVAS, "utf-8", "12.5"),
        (CANVAS, "cp1252", "12.5"),
        (CANVAS.replace(",", ";").replace(".00", ",00"), "utf-8-sig", "12,5"),
        (MOODLE, "utf-8", "12.5"),
        (MOODLE.replace(",", "\t"), "utf-16-be", "12.5"),
        (POLISH, "utf-8", '"12,5"'),
    ],
)
def test_only_the_grade_changes(tmp_path, text, encoding, cell):
    book = read(tmp_path, text, encoding=encoding)
    assert [account.key for account in book.accounts] == ["101", "102"]
    assert "007" in book.accounts[0].ids
    assert book.filled({book.accounts[0]: 12.5}) == text.format(cell).encode(encoding)


def test_the_test_student_has_an_account_but_is_not_counted(tmp_path):
    book = read(tmp_path, f'{CANVAS}"Student, Test",103,,3f9a,A,,,\r\n')
    assert [account.key for account in book.students] == ["101", "102"]
    assert book.accounts[-1].key == "103"


CELL = st.text(st.sampled_from('a,"\n\r é'), max_size=5)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(CELL, CELL, CELL), min_size=1, max_size=3), st.sampled_from([0, 1]))
def test_any_cells_around_the_grade_come_back_as_they_were(tmp_path_factory, lines, quoting):
    def written(grade):
        text = io.StringIO()
        rows = [[f"x{a}", key, b, grade, c] for key, (a, b, c) in enumerate(lines, start=1)]
        headings = ["Student", "ID", "Section", "Homework (1)", "Notes"]
        csv.writer(text, quoting=quoting).writerows([headings, *rows])
        return text.getvalue()

    book = read(tmp_path_factory.mktemp("book"), written(""))
    assert book.filled(dict.fromkeys(book.accounts, 3)) == written("3").encode()


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (CANVAS.replace("Sheet 20", "Sheet 2 resit"), "several columns.*--gradebook-column.*resit"),
        (CANVAS.replace("Sheet", "Lab"), "no column for sheet02.*Lab 2"),
        ("Student,ID,Section,Sheet 3 (1)\nA,1,x,\n", "no column for sheet02"),
        (CANVAS.replace("15.00", "10.00"), "out of 10, but the sheet is out of 15. Add --rescale"),
        (MOODLE.replace("15.00", "100.00"), "out of 100.* maximum to 15 in Moodle"),
        (POLISH.replace("15,00", "100,00"), "out of 100"),
        (MOODLE.replace('"Maximum Grade"', "Scale"), "grade type to Point"),
        (MOODLE.replace("102", "101"), "line 3: the account 101 is on line 2"),
        ("First name,Last name,ID number\nBo,Li,2\n", "neither Canvas's .* nor Moodle's"),
    ],
)
def test_a_doubt_is_refused_with_the_remedy(tmp_path, text, remedy):
    with pytest.raises(GradingError, match=remedy):
        read(tmp_path, text)


@pytest.mark.parametrize("column", ["Lab 2", "lab 2 (8)", "8"])
def test_the_column_can_be_named(tmp_path, column):
    assert read(tmp_path, CANVAS.replace("Sheet", "Lab"), column).heading == "Lab 2 (8)"


@pytest.mark.parametrize(
    ("columns", "found"),
    [
        ("Homework 10 (7),Homework 1 (8),Homework (9)", "Homework 1 (8)"),
        ("Homework 1 (7),HW1 (8)", "HW1 (8)"),
        ("Homework 1: queues (7)", "Homework 1: queues (7)"),
        ("Homework 2 (7)", None),
        ("Homework 1 resit (7),Exam (8)", None),
    ],
)
def test_the_column_is_found_by_the_numbered_start_of_the_title(tmp_path, columns, found):
    path = save(tmp_path / "book.csv", f"Student,ID,Section,{columns}\nA,1,x,,,\n".encode())
    outline = Outline("Homework 1: the café", [Question("q", 15)], "hw1")
    if found:
        assert read_gradebook(path, outline, None).heading == found
    else:
        with pytest.raises(GradingError, match="no column for hw1"):
            read_gradebook(path, outline, None)
