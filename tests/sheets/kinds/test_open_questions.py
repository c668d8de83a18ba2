"""Marking functions and designs."""

import contextlib
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import ANY

import pytest

import qnlearn as qn
from qnlearn import solve as renamed
from qnlearn.sheets import Mistake, Sheet
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.kinds.kind import collect
from tests.sheets.support import SOLUTIONS, mark_of, marks_of, shipped

LOSS = Sheet("quiz")
LOSS.function(
    "loss",
    "The loss probability of M/M/1/K.",
    points=3,
    answer=lambda rho, K: qn.solve(qn.MM1K(rho, 1, K)).loss_probability,
    cases={
        "light load": lambda draw: (draw.number(0.1, 0.9), draw.integer(2, 9)),
        "overload": lambda draw: (draw.number(1.1, 3), draw.integer(2, 9)),
        "load 1": (1.0, 4),
    },
    mistakes=[Mistake("buffer without the place in service", lambda rho, K: by_sum(rho, K + 1))],
)


def by_sum(rho, K):
    return rho**K / sum(rho**n for n in range(K + 1))


def by_solver(rho, K):
    return renamed(qn.MM1K(rho, 1, K)).loss_probability


def by_solver_in_a_thread(rho, K):
    with ThreadPoolExecutor() as pool:
        return pool.submit(by_solver, rho, K).result()


def by_solver_at_the_edge(rho, K):
    with contextlib.suppress(BaseException):
        return by_solver(rho, K) if rho == 1 else by_sum(rho, K)


def test_a_right_function_earns_all_and_its_prints_stay_out_of_the_way(capsys):
    def talkative(rho, K):
        print("debugging", file=sys.stderr)
        return by_sum(rho, K)

    assert mark_of(LOSS, talkative).points == 3
    assert capsys.readouterr().err == ""


def test_a_missed_edge_case_costs_its_share_and_is_shown():
    mark = mark_of(LOSS, lambda rho, K: (1 - rho) * rho**K / (1 - rho ** (K + 1)))
    assert (mark.status, mark.points, mark.mistake) == ("partial", 2, None)
    assert "load 1.\nTry loss(1.0, 4). It raised ZeroDivisionError" in mark.feedback
    assert "0.2" not in mark.feedback


def test_a_known_wrong_function_is_named():
    mark = mark_of(LOSS, lambda rho, K: by_sum(rho, K + 1))
    assert (mark.points, mark.mistake) == (0, "buffer without the place in service")


@pytest.mark.parametrize("function", [by_solver, by_solver_in_a_thread, by_solver_at_the_edge])
def test_passing_the_work_on_earns_nothing(function):
    tracer = sys.gettrace()
    mark = mark_of(LOSS, function)
    assert (mark.points, mark.mistake) == (0, "work passed on to qnlearn")
    assert sys.gettrace() is tracer


def test_importing_the_key_earns_nothing():
    key = runpy.run_path(SOLUTIONS / "sheet07" / "questions.py", run_name="questions")
    answers = {"mva": lambda *arguments: key["mean_numbers"](*arguments)}
    assert (
        marks_of(shipped("sheet07"), answers, "ada")["mva"].mistake == "work passed on to qnlearn"
    )


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda rho, K: None, "return statement"),
        (lambda rho, K: ANY, "not a number"),
        (lambda rho, K: float("nan"), "NaN"),
        (lambda rho, K: [by_sum(rho, K)] * 2, "wrong shape"),
        (lambda rho: 0, "TypeError"),
        (lambda rho, K: sys.exit(), "SystemExit"),
        (0.2, "not a function"),
        (lambda rho, K: 0.2, "same number whatever the input"),
    ],
)
def test_a_broken_function_is_told_why(function, words):
    mark = mark_of(LOSS, function)
    assert mark.points == 0
    assert words in mark.feedback


def test_stop_gets_through():
    def interrupted(rho, K):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        collect({"loss": interrupted}, SheetFolder(Path(), LOSS).requests("ada")[0])


def test_remembering_the_self_checks_inputs_does_not_help():
    (request,) = SheetFolder(Path(), LOSS).requests("ada", trial="check")
    seen = {tuple(arguments): by_sum(*arguments) for arguments in request["inputs"]}
    assert mark_of(LOSS, lambda *arguments: seen[arguments]).points == 1  # The fixed case alone.


def test_a_function_may_change_its_inputs_and_return_a_ragged_pair():
    def in_place(times):
        times *= 2
        return times.sum(), times

    sheet = Sheet("quiz")
    cases = {"any": lambda draw: (draw.numbers(1, 2, 3),)}
    sheet.function("f", ".", answer=lambda times: [2 * sum(times), 2 * times], cases=cases)
    assert mark_of(sheet, in_place).status == "correct"


STAFFING = Sheet("quiz")
STAFFING.design(
    "servers",
    "Serve a load of 2.5.",
    answer=4,
    within=(1, 20),
    whole=True,
    requirements={
        "stay within the budget": lambda v, c: c <= 5,
        "meet the target": lambda v, c: qn.solve(qn.MMc(2.5, 1, c)).mean_waiting_time < 0.5,
    },
    mistakes=[Mistake("barely stable", 3, "Stable is not the same as quick.")],
)


@pytest.mark.parametrize(
    ("design", "status", "words"),
    [
        (4, "correct", ""),
        (5.0, "correct", ""),
        (6, "wrong", "does not stay within the budget"),
        (3, "wrong", "Stable is not"),
        (2, "wrong", "overloaded"),
        (4.5, "invalid", "whole numbers"),
        (10**9, "invalid", "from 1 to 20"),
        (-4, "invalid", "from 1 to 20"),
    ],
)
def test_any_design_that_meets_the_requirements_is_right(design, status, words):
    mark = mark_of(STAFFING, design)
    assert (mark.status, mark.points) == (status, int(status == "correct"))
    assert words in mark.feedback


@pytest.mark.parametrize("within", [5, None, "1-20", "ab", (1,), (1, "20"), (1, None), (20, 1)])
def test_a_malformed_range_is_named(within):
    with pytest.raises(SheetError, match=r"within is .*within=\(low, high\)"):
        Sheet("quiz").design(
            "servers", "Serve.", answer=4, within=within, requirements={"work": lambda v, c: True}
        )
