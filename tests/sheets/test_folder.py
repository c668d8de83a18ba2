"""What the grader relies on: loading, recognising, and marking whatever JSON arrives."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qnlearn.sheets import SheetError
from qnlearn.sheets.folder import edition_in, load_sheet
from qnlearn.sheets.kinds.kind import collect
from tests.sheets.support import EXERCISES, SOLUTIONS, code_of, shipped

HEADER = 'from qnlearn.sheets import Mistake, Sheet\nsheet = Sheet("quiz")\n'
WORDS = "value problem outcomes kind limit arrivals service routing closed Add Pow Sum Tuple "
WORDS += "Symbol Rational Float Piecewise ExprCondPair factorial mu"
words = st.sampled_from(WORDS.split())
any_json = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | words,
    lambda parts: st.lists(parts, max_size=4) | st.dictionaries(words, parts, max_size=4),
    max_leaves=12,
)


def load(folder, code, encoding="utf-8"):
    (folder / "questions.py").write_bytes(code.encode(encoding))
    return load_sheet(folder)


@settings(max_examples=150)
@given(any_json)
def test_any_json_gets_a_mark_and_no_points(junk):
    sheet = shipped("sheet07")
    trees, outcomes = [["Add", junk]], {"outcomes": [junk] * 18}
    model = {"kind": "closed", "limit": 4, "arrivals": [[0]], "service": junk, "routing": [[1]]}
    for question in sheet.questions:
        for collected in (junk, *({"value": v} for v in (junk, trees, outcomes, model))):
            mark = sheet.mark("ada", question.name, collected)
            assert mark.status in ("wrong", "invalid", "unanswered")


def test_a_formula_that_would_take_for_ever_is_cut_short():
    nine, counter = ["Rational", 9, 1], ["Symbol", "k"]
    tower, sums, deep = nine, counter, nine
    for _ in range(8):
        tower = ["Pow", nine, tower]
        sums = ["Sum", sums, ["Tuple", counter, nine, ["Rational", 499, 1]]]
    for _ in range(900):
        deep = ["Add", deep]
    huge = ["factorial", ["Rational", 10**50, 1]]
    marks = [
        shipped("sheet07").mark("ada", "ring_throughput", {"value": [tree]})
        for tree in (tower, huge, sums, deep, ["__import__", "os"])
    ]
    assert [mark.status for mark in marks] == ["wrong", "wrong", "invalid", "invalid", "invalid"]


def test_a_request_holds_inputs_and_no_key():
    requests = shipped("sheet07").requests("ada")
    fields = {key for request in requests for key in request}
    assert fields == {"name", "kind", "inputs", "text", "parameters"}
    assert all(collect({}, request) == {} for request in requests)


def test_a_sheet_is_recognised_by_its_code_alone():
    sheet = shipped("sheet07")
    cells = code_of(EXERCISES / "sheet07" / "sheet07.ipynb")
    code = "\n".join(cells)
    assert sheet.recognises(code)
    assert edition_in(code) == sheet.edition
    assert sheet.recognises("\n".join(cells[1:]))
    assert not sheet.recognises(code.replace('"sheet07"', '"sheet08"'))
    assert not sheet.recognises('# open_sheet("sheet07")\nmva = 1')


def test_two_sheets_live_side_by_side_and_an_edit_counts_at_once(tmp_path):
    first = load(tmp_path, HEADER + 'A = 1\nsheet.number("x", ".", answer=lambda v: A)')
    second = load(tmp_path, HEADER + 'A = 2\nsheet.number("x", ".", answer=lambda v: A)')
    assert [sheet.mark("ada", "x", {"value": 1}).points for sheet in (first, second)] == [1, 0]
    assert [path.name for path in tmp_path.iterdir()] == ["questions.py"]


def test_a_byte_order_mark_and_windows_line_ends_change_nothing(tmp_path):
    code = (SOLUTIONS / "sheet07" / "questions.py").read_text(encoding="utf-8")
    sheet = load(tmp_path, code.replace("\n", "\r\n"), "utf-8-sig")
    assert [q.text for q in sheet.questions] == [q.text for q in shipped("sheet07").questions]


def test_the_keyless_files_hold_only_what_the_text_shows(tmp_path):
    question = """sheet.number("x", "Half of <<twice>>?", vary={"secret": [987654]},
        derive={"twice": lambda v: 2 * v.secret}, answer=lambda v: v.secret,
        hints=["Divide."], mistakes=[Mistake("doubled", 3950616, "Halve it.")])"""
    ((name, content),) = load(tmp_path, HEADER + question).student_files(keyless=True).items()
    assert (name, json.loads(content)["format"]) == ("questions.json", 1)
    assert b"1975308" in content
    assert not any(word in content for word in b"987654 3950616 secret Divide Halve".split())


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('sheet.number("x", "<<rate>>", answer=1)', "line 3: x: the text shows <<rate>>"),
        ('sheet.number("x", ".", answer=1, hints=["<<rate>>"])', "shows <<rate>>"),
        ('sheet.number("x", ".", answer=1, vary={"a": [1]})', "show the student's numbers"),
        ('sheet.number("x", "<<a>>", answer=1, vary={"a": {1, 2}})', "list or range"),
        ('sheet.number("my x", ".", answer=1)', "another name"),
        ('sheet.number("score", ".", answer=1)', "another name"),
        ('sheet.number("x", ".", answer=1, hint="h")', "no option hint="),
        ('sheet.number("x", ".", answer=1, tolerance=5)', "0.01 for 1%"),
        ('sheet.number("x", ".", answer=1, points=0)', "positive number"),
        ('sheet.number("x", ".", answer=1); sheet.number("x", ".", answer=2)', "Two questions"),
        ('Mistake("my own", 1)', "needs feedback"),
        ('Sheet("quiz", format=2)', "newer qnlearn"),
        ('Sheet("quiz", files=["../key.txt"])', "inside the sheet's folder"),
        ('Sheet("quiz", files=["./questions.py"])', "inside the sheet's folder"),
        ("sheet.number(", "line 3: SyntaxError"),
        ("1 / 0", "line 3: ZeroDivisionError"),
        ("", "no questions yet"),
    ],
)
def test_a_fault_in_the_definitions_is_explained(tmp_path, line, words):
    with pytest.raises(SheetError, match=words):
        load(tmp_path, HEADER + line)
