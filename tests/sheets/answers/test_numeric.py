"""Right work counts however it is wrapped, and wrong work does not."""

import math

import numpy as np
import pandas as pd
import pytest
import sympy

import qnlearn as qn
from qnlearn.sheets import Mistake
from tests.sheets.support import mark_of, one_question

v1, v2, rho, n, i, X = sympy.symbols("v1 v2 rho n i X")
RING = qn.ClosedNetwork(population=3, service_rates=[1, 2], routing=[[0.75, 0.25], [1, 0]])
VISITS = one_question("number", "Find the visit ratios of the desk and the till.", [1, 0.25])


@pytest.mark.parametrize(
    "typed",
    [
        np.array([[1], [0.25]]),
        [[1, 0.25]],
        {"till": 0.25, "desk": 1},
        {"first": 1, "second": 0.25}.values(),
        {v2: 0.25, v1: 1},
        sympy.solve([v1 - 1, 4 * v2 - v1]),
        sympy.solve([v1 - 1, 4 * v2 - v1], dict=True),
        sympy.linsolve([v1 - 1, 4 * v2 - v1], v1, v2),
        pd.DataFrame({"v": [1, 0.25]}),
        qn.traffic_equations(RING),
        qn.solve(RING),
    ],
)
def test_a_vector(typed):
    assert mark_of(VISITS, typed).status == "correct"


def test_labels_count_for_more_than_order():
    assert mark_of(VISITS, {"till": 1, "desk": 0.25}).mistake == "entries swapped"


@pytest.mark.parametrize("typed", [[0.25], np.array([[0.25]]), sympy.solve(4 * X - 1), {X: 0.25}])
def test_a_single_number(typed):
    assert mark_of(one_question("number", "Find it.", 0.25), typed).status == "correct"


def test_a_solution_counts_only_if_the_question_names_its_measure():
    solution = qn.solve(qn.MM1(1, 3))
    assert (
        mark_of(one_question("number", "Find the mean response time.", 0.5), solution).points == 1
    )
    mark = mark_of(one_question("number", "How long does it take?", 0.5), solution)
    assert (mark.status, ".mean_number" in mark.feedback) == ("invalid", True)


@pytest.mark.parametrize(
    ("typed", "status"),
    [
        (sympy.solve(X * (1 - rho) - rho, X, dict=True), "correct"),
        (sympy.Eq(X, rho / (1 - rho)), "correct"),
        (sympy.Sum(n * (1 - rho) * rho**n, (n, 0, sympy.oo)), "correct"),
        ((rho ** (i + 1) + 0 * n) / (rho**i - rho ** (i + 1)), "correct"),
        (sympy.Sum(rho**n, (n, 0, sympy.oo)), "wrong"),
        (sympy.Sum(rho**-n, (n, 0, sympy.oo)), "wrong"),
        (rho ** (i - 1) / (1 - rho), "invalid"),
    ],
)
def test_a_formula(typed, status):
    sheet = one_question("formula", ".", lambda v: v.rho / (1 - v.rho), symbols={"rho": (0.1, 0.9)})
    assert mark_of(sheet, typed).status == status


def test_a_choice_by_its_words():
    sheet = one_question("choice", ".", "b", options={"a": "It halves.", "b": "It *doubles*."})
    typed = ["It doubles", "(b) it doubles.", "Option B", "It halves", "It", "a) It doubles"]
    assert [mark_of(sheet, words).status[0] for words in typed] == list("cccwii")


def test_a_function_with_a_column_or_its_parameters_in_another_order():
    cases = {"any": lambda draw: (draw.numbers(1, 2, 3), draw.number(3, 4))}
    sheet = one_question("function", ".", lambda rates, total: rates / total, cases=cases)
    assert mark_of(sheet, lambda rates, total: (rates / total)[:, None]).points == 1
    assert mark_of(sheet, lambda total, rates: rates / total).points == 1
    assert mark_of(sheet, lambda total, rates: total / rates).points == 1  # Misnamed, but right.
    assert "within 0.0001%" in sheet._questions["x"].prompt.markdown(None)


@pytest.mark.parametrize(
    ("key", "typed"),
    [
        (qn.MM1(1, 3), qn.solve(qn.MM1(1, 3))),
        (qn.MM1(1, 3), qn.tandem(1, [3])),
        (qn.MM1(1, 3), qn.MG1(1, 3, None)),
        (qn.MMc(1, 3, 2), qn.ErlangA(1, 3, 2, 0)),
        (qn.MG1(1, 3, qn.Erlang(4)), qn.GGc(1, 3, 1, None, qn.shape(mean=1, scv=0.25))),
        (RING, qn.from_visits(3, [4, 1], [1, 0.5])),
        (RING, qn.cycle(3, [1, 8])),
        (
            qn.MultiClassNetwork([[1, 2], [3, 4]], [2, 5], servers=[1, math.inf]),
            qn.MultiClassNetwork([[4, 3], [2, 1]], [5, 2], servers=[7, 1]),
        ),
    ],
)
def test_an_equivalent_model(key, typed):
    assert mark_of(one_question("model", "Build it.", key), typed).status == "correct"


def test_an_equivalent_model_fails_if_the_routing_is_asked_for_or_it_is_a_listed_mistake():
    typed = qn.from_visits(3, [4, 1], [1, 0.5])
    assert mark_of(one_question("model", "Build it, with its routing.", RING), typed).points == 0
    listed = [Mistake("feedback left out", typed)]
    assert mark_of(one_question("model", "Build it.", RING, mistakes=listed), typed).points == 0
    assert mark_of(one_question("model", "Build it.", RING), qn.cycle(3, [60, 480])).points == 0


@pytest.mark.parametrize(
    ("text", "typed"),
    [
        (
            "Give the visits of the desk and the till. The till has fewer than the desk.",
            "desk till",
        ),
        ("The till follows the desk. Give the visits of the desk and the till.", "till desk"),
    ],
)
def test_a_dict_whose_keys_are_mentioned_twice(text, typed):
    visits = {"desk": 1, "till": 0.25}
    answer = {key: visits[key] for key in typed.split()}
    assert mark_of(one_question("number", text, [1, 0.25]), answer).status == "correct"


@pytest.mark.parametrize("text", ["Give desk and till: the till follows the desk.", "Give both."])
def test_a_dict_that_costs_marks_is_told_how_it_was_read(text):
    typed = {"till": 0.25, "desk": 1}
    function = one_question("function", text, lambda: [1, 0.25], cases={"any": ()})
    for sheet, answer in (one_question("number", text, [1, 0.25]), typed), (function, typed.copy):
        assert "read in this order: till, desk" in mark_of(sheet, answer).feedback


@pytest.mark.parametrize("text", ["Build it.", "A routing server is a ring. Build it."])
@pytest.mark.parametrize("exact", [True, False])
def test_the_option_decides_whether_the_routing_counts(text, exact):
    sheet = one_question("model", text, RING, exact_routing=exact)
    assert mark_of(sheet, qn.from_visits(3, [4, 1], [1, 0.5])).points == (0 if exact else 1)
    question = sheet._questions["x"]
    assert ("The routing counts" in question.prompt.markdown(None)) == exact
    assert question.advice() == []
    assert bool(one_question("model", text, RING)._questions["x"].advice()) == ("routing" in text)
