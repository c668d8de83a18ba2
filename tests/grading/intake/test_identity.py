import pytest

from qnlearn.grading.intake.identity import partners_in, sender_of, with_receipt


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("leeann_123_456_2024_7_a.ipynb", ("leeann", "123", False, "2024_7_a.ipynb")),
        ("de_la_cruz_LATE_123_456_a.ipynb", ("de_la_cruz", "123", True, "a.ipynb")),
        ("group_7_1234_5678_a.ipynb", ("group_7", "1234", False, "a.ipynb")),
        ("lab1_group_2_104_5006_a.ipynb", ("lab1_group_2", "104", False, "a.ipynb")),
        ("wu_2026_4567_a.ipynb", ("wu", "2026", False, "a.ipynb")),
        ("wu_123_text.html", ("wu", "123", False, "")),
        ("LATE_anon_x7Kq2_456_a.ipynb", ("", "anon_x7Kq2", True, "a.ipynb")),
        ("anon_12345_456_a.ipynb", ("", "anon_12345", False, "a.ipynb")),
        ("in/Bo Li_12_assignsubmission_file_/d/a.ipynb", ("Bo Li", "12", False, "d/a.ipynb")),
        ("Default group_assignsubmission_file/a.ipynb", ("Default group", "", False, "a.ipynb")),
        ("HW_1_2_c1_attempt_2026-03-03-11-00-00_a.ipynb", ("", "c1", False, "a.ipynb")),
        ("my_sheet_2026_10_final.ipynb", None),
        ("sheet_02_12345_ann.ipynb", None),
    ],
)
def test_who_sent_a_file(path, expected):
    sender, own_path = sender_of(path)
    assert (sender and (sender.name, sender.account, sender.late, own_path)) == expected


@pytest.mark.parametrize(
    ("path", "account", "own_path"),
    [
        ("team_101_108_5009_a.ipynb", "108", "a.ipynb"),
        ("team_101_42_7_a.ipynb", "42", "a.ipynb"),
        ("wubo_42_5010_20231234_a.ipynb", "42", "20231234_a.ipynb"),
        ("leeann_101_108_3_a.ipynb", "101", "3_a.ipynb"),
    ],
)
def test_the_gradebook_settles_a_name_that_reads_two_ways(path, account, own_path):
    sender, found = sender_of(path, {"42": "Wu, Bo", "101": "Lee, Ann", "108": "Day, Cy"})
    assert (sender.account, found) == (account, own_path)


def test_a_receipt_tells_the_name_and_the_whole_username():
    sender = sender_of("Sheet 2_bo_li_attempt_2026-03-03-11-00-00.txt")[0]
    assert str(with_receipt(sender, "Name: Bo Li (bo_li)\n")) == "Bo Li (bo_li)"


@pytest.mark.parametrize("between", [", ", ",", " & ", " and ", ";", " + ", "+", "/", " "])
def test_partners(between):
    assert partners_in(f"g100{between}G101") == ["g100", "G101"]


@pytest.mark.parametrize(
    "typed", ["Lee, Ann", "1,234,567", "s 123456", "2021/12345", "a+b@x.org", "ann lee", "a1, A1"]
)
def test_one_students_id_is_left_whole(typed):
    assert partners_in(typed) == [typed]


def test_the_roster_settles_a_doubt():
    assert partners_in("ann lee", {"ann", "lee"}.__contains__) == ["ann", "lee"]
    assert partners_in("a1/b2", {"a1/b2"}.__contains__) == ["a1/b2"]
