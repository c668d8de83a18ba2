"""Wrong numbers, on questions that list no mistake for them."""

import random
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import qnlearn as qn
from qnlearn.sheets import Mistake
from qnlearn.sheets.diagnosis import budget
from qnlearn.sheets.kinds.question import Question
from tests.sheets.support import mark_of, one_question, reply_to


def stay(calls=7, minutes=5, again=0.15, room=4):
    """Minutes per visit at an M/M/1/K queue with repeated calls."""
    load = calls / (1 - again) * minutes / 60
    weights = load ** np.arange(room + 1)
    return minutes * (1 + weights[:-1] @ np.arange(room) / weights[:-1].sum())


DESK = one_question(
    "number",
    "A desk gets <<calls>> calls per hour, of <<minutes>> minutes each. A share <<again>> come "
    "again. It has room for <<room>> callers. Find the mean response time, in minutes.",
    lambda v: stay(v.calls, v.minutes, v.again, v.room),
    given={"calls": 7, "minutes": 5, "again": 0.15, "room": 4},
)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (stay(calls=5, minutes=7), "given.calls and given.minutes swapped"),
        (stay(again=0), "given.again left out"),
        (stay(room=3), "given.room off by one"),
        (stay(again=0.85), "1 − p for p, in given.again"),
        (stay(again=0.0015), "percent for fraction"),
        (stay(minutes=1 / 5), "rate taken for mean time"),
        (stay(calls=7 / 60), "wrong time unit"),
        (stay() / 60, "wrong time unit"),
        (float(f"{stay() / 60:.3g}"), "wrong time unit"),
        (1 / stay(), "the reciprocal"),
        (stay() * 7 / 60, "number for time"),
        (stay() * 4, "a factor of given.room too many"),
        (5, "queueing left out"),
        (stay() - 5, "given.minutes not counted"),
        (stay(calls=0.7 * 0.85 * 12), "rounding on the way"),
    ],
)
def test_a_mistake_is_found_without_being_listed(answer, cause):
    mark = mark_of(DESK, answer)
    assert (mark.points, mark.mistake) == (0, cause)
    assert mark.lines()[0] == f"Likely cause: {cause}."
    assert f"{stay():.3g}" not in mark.feedback


def test_a_cause_is_said_with_the_numbers_and_words_of_the_question():
    assert "the 7 calls per hour (given.calls) and the 5 minutes" in reply_to(DESK, stay(5, 7))


@pytest.mark.parametrize("words", ["times", "urgent ones", "check in"])
def test_a_word_that_is_no_unit_is_not_quoted_with_its_number(words):
    sheet = one_question(
        "number", f"<<k>> {words}, and <<x>>.", lambda v: v.x / 7, given={"k": 3, "x": 11}
    )
    assert "times the 3 (given.k)" in reply_to(sheet, 3 * 11 / 7)


def test_a_given_of_2_is_not_blamed_for_every_factor_of_2():
    sheet = one_question(
        "number",
        "<<k>> servers, <<x>> jobs",
        lambda v: v.x / (5 + v.k),
        vary={"k": [2, 3, 4], "x": [11]},
    )
    (question,) = sheet._questions.values()
    prompt = question.prompt
    student = next(s for s in map(str, range(99)) if prompt.given(prompt.variant(s))["k"] == 2)
    mark = mark_of(sheet, 11 / 7 / 2, student)
    assert mark.mistake == "a factor of 2 missing"


@pytest.mark.slow
def test_random_answers_are_seldom_given_a_cause():
    draw = random.Random(1)
    answers = [
        float(f"{stay() * draw.uniform(1.02, 3) ** draw.choice([-1, 1]):.4g}") for _ in range(60)
    ]
    marks = [mark_of(DESK, answer) for answer in [*answers, 1, 2, 3, 10, 20]]
    assert sum(mark.mistake is not None for mark in marks) <= 1
    assert all("too high" in mark.feedback or "too low" in mark.feedback for mark in marks[-2:])


def test_of_two_mistakes_that_agree_by_luck_neither_is_named():
    def sheet_with(p, q):
        vary = {"p": [0.1, 0.2, p], "q": [0.3, 0.6, q]}
        sheet = one_question("number", "<<p>>, <<q>>", lambda v: np.exp(v.p) + 0 * v.q, vary=vary)
        variants = sheet._questions["x"].prompt
        ids = (n for n in range(99) if variants.given(variants.variant(n)) == {"p": p, "q": q})
        return sheet, next(ids)

    sheet, student = sheet_with(0.25, 0.75)
    mark = mark_of(sheet, np.exp(0.75), student)
    assert mark.lines() == ["Your number is too high."]
    sheet, student = sheet_with(0.25, 0.7)
    assert mark_of(sheet, np.exp(0.7), student).mistake == "given.p and given.q swapped"


def test_another_measure_of_the_librarys_solution():
    sheet = one_question(
        "number", "How long?", lambda v: qn.solve(qn.MMc(2.6, 1.1, 3)).mean_response_time
    )
    solution = qn.solve(qn.MMc(2.6, 1.1, 3))
    assert mark_of(sheet, solution.mean_waiting_time).mistake == "waiting time for response time"
    assert mark_of(sheet, solution.mean_number).mistake == "number for response time"


def test_a_step_of_the_working_is_never_quoted():
    sheet = one_question(
        "number", "<<a>>", lambda v: (v.a + 1.3) / (2.9 - v.a) ** 2, given={"a": 0.4}
    )
    mark = mark_of(sheet, 1.7 / 3.3**2)
    assert mark.mistake == "a wrong sign"
    assert "2.9" not in "".join(mark.lines())


def flows(routing):
    return np.linalg.solve(np.eye(3) - np.transpose(routing), [3, 1, 0])


ROUTING = [[0, 0.6, 0.2], [0, 0, 0.5], [0.3, 0, 0]]
FLOWS = one_question(
    "number",
    "With $P = <<routing>>$, find the flows.",
    lambda v: flows(v.routing),
    given={"routing": ROUTING},
    mistakes=[Mistake("inner flow alone", flows(ROUTING) - [3, 1, 0], "Add the arrivals.")],
)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (flows(np.transpose(ROUTING)), "Likely cause: given.routing transposed."),
        (flows(ROUTING)[[1, 0, 2]], "Likely cause: entries swapped."),
        (flows(ROUTING) - [0, 1, 0], "inner flow alone.\nIn entry 2: Add the arrivals."),
        (
            flows(ROUTING) * [1, 1.37, 0.81],
            "Entry 1 is right. Entry 2 is too high. Entry 3 is too low.",
        ),
        (flows(ROUTING) * [1, 1, -0.31], "is impossible"),
    ],
)
def test_vectors(answer, words):
    assert words in reply_to(FLOWS, answer)


def queues(v):
    return qn.solve(qn.cycle(v.jobs, [1, 2, 3])).mean_number


@pytest.mark.parametrize(
    ("text", "key", "answer", "words"),
    [
        ("Find the probability of a wait.", 0.37, 1.213, "cannot be above 1"),
        ("Find the utilization, and the mean number.", [0.7, 2.3], [1.41, 2.3], "above 1"),
        ("Find the probabilities.", [0.2, 0.3, 0.5], [0.2, 0.3, 0.613], "add up to 1"),
        ("Find the mean number at each.", queues, [3.1, 0.8, 0.47], "add up to the 5 jobs"),
        ("Find the mean response time.", lambda v: 1 / (9 - v.rate), 0.0831, "service time"),
        ("Find the response time.", lambda v: queues(v)[0], 0.213, "service time"),
        ("Find the mean time, in hours.", 0.37, 1.213, None),
        ("Find the mean time, and the probability of a wait.", [0.3, 0.4], [1.213, 0.4], None),
        ("Find the mean response time.", lambda v: 1 / (9 - v.rate), 0.1313, None),
        ("Find the mean waiting time.", lambda v: v.rate / 9 / (9 - v.rate), 0.0131, None),
    ],
)
def test_only_an_impossible_answer_is_told_that_it_is(text, key, answer, words):
    story = "There are <<jobs>> jobs, or <<rate>> arrive per hour. "
    reply = reply_to(
        one_question("number", story + text, key, given={"jobs": 5, "rate": 4}), answer
    )
    assert ("impossible" in reply) == (words is not None)
    assert (words or "too") in reply


def test_a_key_that_never_ends_on_a_mistake_is_stopped(capsys):
    def least_room(v):
        room = 1
        while v.load**room > 1e-3 or v.load == 1:
            room += 1
            print("trying")
        return room + v.load

    sheet, tracer = (
        one_question("number", "<<load>>", least_room, given={"load": 0.3}),
        sys.gettrace(),
    )
    assert mark_of(sheet, 20.7).mistake == "1 − p for p, in given.load"
    assert sys.gettrace() is tracer
    assert capsys.readouterr().out.count("trying") <= 15  # the three runs that marking needs


def test_a_slow_key_is_run_no_more_often_than_there_is_time_for(monkeypatch):
    clock = [0.0]

    def key(v):
        clock[0] += 0.1
        return v.a / v.b

    monkeypatch.setattr(budget, "SECONDS", 0.7)
    for module in (budget, sys.modules[Question.__module__]):
        monkeypatch.setattr(module, "perf_counter", lambda: clock[0])
    sheet = one_question("number", "<<a>>, <<b>>", key, given={"a": 3, "b": 7})
    assert "too low" in mark_of(sheet, 0.1234).feedback
    assert clock[0] < 0.8
    assert mark_of(sheet, 300 / 7).mistake == "percent for fraction"


def test_a_fault_in_the_diagnosis_costs_no_mark(monkeypatch):
    monkeypatch.setattr(Question, "strict", False)
    monkeypatch.setattr("qnlearn.sheets.kinds.number.reply_to_number", None)
    mark = mark_of(DESK, 1)
    assert (mark.status, "small case" in mark.feedback) == ("wrong", True)


@settings(max_examples=20, deadline=None, suppress_health_check=list(HealthCheck), derandomize=True)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=3))
def test_any_numbers_at_all_get_a_reply(numbers):
    mark = mark_of(FLOWS, numbers)
    assert (mark.status, bool(mark.feedback)) == ("wrong", True)


@pytest.mark.parametrize(
    ("answer", "tolerance", "first_is_right"),
    [
        ([1.23456, 7.65432], 0.005, True),
        ([1.23, 7.65432], 0.005, True),
        ([2.71828, 7.65432], 0.005, False),
        ([1.23, 7.65432], 0.001, False),
        ([1.2318, 7.66], 0.001, False),
        ([1.2345601, 7.65432], 0, False),
    ],
)
def test_a_listed_mistake_never_calls_a_wrong_entry_right(answer, tolerance, first_is_right):
    listed = Mistake("tail left out", [1.23456, 7.65432], "The first is right. Add the tail.")
    sheet = one_question(
        "number", "Find both.", [1.23456, 9.87654], mistakes=[listed], tolerance=tolerance
    )
    mark = mark_of(sheet, answer)
    assert mark.mistake == "tail left out"
    assert ("The first is right" in mark.feedback) == first_is_right


def test_the_entries_of_a_dict_are_named_by_their_keys():
    sheet = one_question("number", "Find both.", {"lost": 0.3172, "busy": 0.6418})
    reply = reply_to(sheet, {"busy": 0.6418, "lost": 0.2291})
    assert 'Entry 1 ("lost") is too low. Entry 2 ("busy") is right.' in reply
