"""The usual misunderstandings of queueing theory, on shipped questions that do not list them."""

from types import SimpleNamespace

import numpy as np
import pytest

import qnlearn as qn
from tests.sheets.support import mark_of, marks_of, one_question, shipped


def uneven(g, scv_of=lambda variance, mean: variance / mean**2, decimals=12):
    p = g.large / 100
    mean = (1 - p) * g.short + p * g.long
    variance = p * (1 - p) * (g.long - g.short) ** 2
    rho = round(g.rate / 1000 * mean, decimals)
    return mean + rho / (1 - rho) * mean * (1 + scv_of(variance, mean)) / 2


def only_waiting(g):
    rho = g.jobs * g.minutes / 60
    return [rho, rho**2 / (1 - rho), 60 * rho**2 / (1 - rho) / g.jobs]


def one_fast_server(g):
    wait = qn.solve(qn.MM1(g.rate, 1000 * g.servers / (g.tokens * g.token_ms))).mean_waiting_time
    return [wait, wait * (g.gap_scv + g.token_scv) / 2]


def hours_rounded(g):
    minutes = (g.street_minutes, g.repair_minutes, g.charge_minutes)
    return qn.ClosedNetwork(
        population=g.scooters,
        service_rates=[1 / round(time / 60, 1) for time in minutes],
        routing=[[0, g.damaged / 100, 1 - g.damaged / 100], [0, 0, 1], [1, 0, 0]],
        servers=[np.inf, 1, g.chargers],
    )


def nobody_waits(g):
    return [120 / (g.chair_saw + g.chair_sand), 60 / (g.table_saw + g.table_sand)]


@pytest.mark.parametrize(
    ("sheet", "name", "student", "answer", "words"),
    [
        (1, "printer", "ada", only_waiting, "cause: number waiting for number present"),
        (5, "scooters", "trial-4", hours_rounded, "cause: rounding on the way"),
        (9, "uneven_response", "ada", lambda g: uneven(g, np.divide), "cause: variance over mean"),
        (9, "uneven_response", "trial-7", lambda g: uneven(g, decimals=2), "step “Find the load”"),
        (11, "web_times", "ada", lambda g: [g.page_ms, g.search_ms], "cause: queueing left out"),
        (11, "joinery", "ada", nobody_waits, "cause: queueing left out"),
        (12, "two_predictions", "ada", one_fast_server, "cause: one fast server for several"),
    ],
)
def test_the_cause_is_named_in_the_words_of_the_subject(sheet, name, student, answer, words):
    folder = shipped(f"sheet{sheet:02}")
    prompt = folder.question(name).prompt
    given = SimpleNamespace(**prompt.given(prompt.variant(student)))
    assert words in "\n".join(marks_of(folder, {name: answer(given)}, student)[name].lines())


def test_an_scv_is_not_taken_for_an_arrival_rate():
    sheet = one_question(
        "number",
        "With $C^2 = <<scv>>$, find the mean response time.",
        lambda v: 3.7 * (1 + v.scv),
        given={"scv": 4.5},
    )
    assert mark_of(sheet, 3.7).mistake == "times taken for constant"


@pytest.mark.parametrize(("tolerance", "cause"), [(0.005, "given.days not counted"), (0, None)])
def test_a_count_needs_more_digits_to_show_a_cause(tolerance, cause):
    sheet = one_question(
        "number", "<<days>> days", lambda v: 131, given={"days": 7}, tolerance=tolerance
    )
    assert mark_of(sheet, 124).mistake == cause
