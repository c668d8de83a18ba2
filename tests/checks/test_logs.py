from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qnlearn as qn
from qnlearn.checks.logs import drifts

DATA = Path(__file__).parents[2] / "course/data"


def poisson(count, seed=0, mean_gap=1):
    return np.cumsum(np.random.default_rng(seed).exponential(mean_gap, count))


def test_a_small_log_by_hand():
    log = qn.describe_log([12, 0, 1, 2, 3, 3], [1, 1, 1, 5])  # gaps 1 1 1 0 9
    assert log.arrival_rate == pytest.approx(5 / 12)
    assert log.gap_scv == pytest.approx((84 / 5) / (12 / 5) ** 2 - 1)
    assert (log.mean_service_time, log.service_scv, log.fewest_servers) == (2, 0.75, 1)
    assert (log.steady, log.poisson) == (None, None)
    assert all(part in str(log) for part in ("too few", "sorted", "separate sample", "collect"))


@pytest.mark.parametrize(
    ("name", "mean_gap", "gap_scv", "tokens", "token_scv"),
    [("chat", "0.181", "1.2", "211", "0.595"), ("code", "0.39", "173", "27.9", "4.61")],
)
def test_the_traces_figures(name, mean_gap, gap_scv, tokens, token_scv):
    table = pd.read_csv(DATA / f"llm_requests_{name}.csv")
    log = qn.describe_log(table.TIMESTAMP, table.GeneratedTokens)
    found = 1 / log.arrival_rate, log.gap_scv, log.mean_service_time, log.service_scv
    assert [f"{figure:.3g}" for figure in found] == [mean_gap, gap_scv, tokens, token_scv]
    assert (log.steady, log.poisson) == (False, False)
    assert log.advice.startswith("Replay")


@given(st.integers(0, 10**6), st.integers(2, 300))
def test_order_and_timestamps_change_no_figure(seed, count):
    rng = np.random.default_rng(seed)
    times, services = poisson(count, seed).round(3) + np.arange(count), rng.random(count) + 0.1
    shuffle = rng.permutation(count)
    stamps = pd.Timestamp("2024-03-01") + pd.to_timedelta(times[shuffle], unit="s")
    clean, messy = qn.describe_log(times, services), qn.describe_log(stamps, services[shuffle])
    for name in ("arrival_rate", "gap_scv", "offered_load"):
        assert getattr(messy, name) == pytest.approx(getattr(clean, name), abs=1e-7)
    assert (messy.steady, messy.service_drifts) == (clean.steady, clean.service_drifts)


@pytest.mark.parametrize("tick", [0, 0.1, 1, 60])
def test_a_poisson_stream_seldom_fails_whatever_the_clock(tick):
    streams = [1.7e9 + poisson(1000, seed) for seed in range(60)]
    logs = [qn.describe_log(times // tick * tick if tick else times) for times in streams]
    # Two tests at 1% each: more than 5 of 60 has a chance of about one in a thousand.
    assert sum(not (log.steady and log.poisson) for log in logs) <= 5
    assert not any("Long gaps" in note for log in logs for note in log.notes)


def test_a_bursty_stream_can_be_steady_and_a_cycle_is_not():
    rng = np.random.default_rng(1)
    bursty = qn.describe_log(np.cumsum(rng.lognormal(0, 1.5, 3000)), rng.random(3000))
    assert (bursty.steady, bursty.poisson) == (True, False)
    assert isinstance(bursty.model(1), qn.GGc) and "G/G/c" in bursty.advice
    days = np.tile(np.repeat([0.5, 1.5], 50), 30) * rng.exponential(1, 3000)
    assert qn.describe_log(np.cumsum(days)).steady is False
    clockwork = qn.describe_log(0.1 * np.arange(500))
    assert (clockwork.steady, clockwork.poisson) == (True, False)


def test_groups_are_not_mistaken_for_rounding():
    log = qn.describe_log(np.repeat(poisson(500), 2))
    assert log.poisson is False and "in a group" in str(log)


def test_drift_is_kruskal_and_wallis_test():
    values = np.random.default_rng(3).integers(1, 9, 250) + np.arange(250) // 200
    p_value = stats.kruskal(*values.reshape(10, 25)).pvalue
    assert drifts(values, 2.001 * p_value) and not drifts(values, 1.999 * p_value)


def test_the_model_follows_the_service_times():
    times, rng = poisson(5000), np.random.default_rng(2)
    assert isinstance(qn.describe_log(times, rng.exponential(0.5, 5000)).model(1), qn.MMc)
    constant = qn.describe_log(times, [0.5])
    rho = constant.offered_load
    wait = qn.solve(constant.model(1)).mean_waiting_time
    assert wait == pytest.approx(rho * 0.5 / (2 * (1 - rho)))
    assert constant.model(2).arrivals.scv == 1
    assert "drift" in qn.describe_log(times, np.linspace(0.1, 0.9, 5000)).advice


def test_a_hole_is_named_by_its_rows_as_given():
    times = poisson(400)
    times[250:] += 3600
    assert "between row 150 and row 149" in str(qn.describe_log(times[::-1]))
    labelled = pd.Series(times, index=range(1000, 1400))
    assert "between row 1249 and row 1250" in str(qn.describe_log(labelled))


def test_a_night_in_the_log_comes_before_the_choice_of_model():
    times, services = poisson(400), np.full(400, 0.5)
    assert qn.describe_log(times, services).advice.startswith("Try")
    times[200:] += 3600
    assert qn.describe_log(times, services).advice.startswith("First look into the long gaps")


def test_notes_on_clock_times_speak_of_days_and_minutes():
    two_days = ["09:00", "09:01", "09:05", "09:01", "09:03"]
    notes = " ".join(qn.describe_log(two_days, [2, 1, 3, 1, 2]).notes)
    assert "several days" in notes and "np.cumsum" not in notes
    assert "steps of 60 s" in notes and "If they are minutes" in notes


@pytest.mark.parametrize(
    ("arrivals", "services", "message"),
    [
        ([1, None, 3], [1, 1, 1], "arrival_times, row 1 has no value"),
        ([1, 2, 3], [1, 1, -1], "service_times, row 2 is negative"),
        ([5, 5], [1, 1], "two different times"),
        ([1, 2], [0, 0], "Every service time is 0"),
    ],
)
def test_refusals(arrivals, services, message):
    with pytest.raises(qn.ModelError, match=message):
        qn.describe_log(arrivals, services)


def test_it_shows_itself_with_or_without_service_times():
    log = qn.describe_log(poisson(300))
    assert "Give the service times" in log._repr_mimebundle_()["text/html"]
    with pytest.raises(qn.ModelError, match="needs service times"):
        log.model(1)
