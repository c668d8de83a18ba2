"""The widget's truth against closed forms and the simulator, and its words against its numbers."""

import numpy as np
import pytest

import qnlearn as qn
from qnlearn.widgets.topics.assumptions import VIOLATIONS, outcome

MORE, LESS = "exponential service (more variable)", "exponential service (less variable)"


def steady(name, level, rate):
    violation = VIOLATIONS[name]
    setting = {violation.parameter: violation.levels[level]}
    chain = qn.markov_chain(
        start=violation.start,
        transitions=lambda state: violation.rule(state, rate, **setting),
        cutoff=70,
    )
    return chain.steady_state()


@pytest.mark.parametrize("name", VIOLATIONS)
def test_with_nothing_broken_the_truth_is_jacksons(name):
    n = np.arange(15)
    np.testing.assert_allclose(
        outcome(name, 0, 0.5).distribution[:15], (n + 1) / 4 * 0.5**n, rtol=1e-4
    )


@pytest.mark.parametrize("level", [1, 3])
def test_batches_multiply_the_first_queue_by_half_of_one_more_than_their_size(level):
    size = VIOLATIONS["one-step behaviour"].levels[level]
    found = steady("one-step behaviour", level, 2).mean(lambda state: state[0])
    assert found == pytest.approx(0.25 * (size + 1) / 2, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "level"), [(MORE, 1), (MORE, 4), (LESS, 1), (LESS, 4)])
def test_phases_give_the_pollaczek_khinchine_mean(name, level):
    scv, load = VIOLATIONS[name].levels[level], 0.3
    expected = load + load**2 / (1 - load) * (1 + scv) / 2
    assert steady(name, level, 3).mean(lambda state: state[0]) == pytest.approx(expected, rel=1e-5)


def test_erlang_service_agrees_with_the_simulator_at_both_stations_together():
    run = qn.simulate(qn.tandem(6, [10, 10]), service={0: qn.Erlang(3)}, seed=1, progress=False)
    low, high = run.interval("total_number", confidence=0.999)
    assert low < outcome(LESS, 2, 0.6).mean < high < 3


def test_the_balancer_lies_between_one_shared_line_and_a_coin():
    means = [outcome("routing homogeneity", level, 0.6).mean for level in range(5)]
    assert means == sorted(means, reverse=True)
    assert means[-1] > qn.solve(qn.MMc(12, 10, 2)).mean_number


def test_the_formula_is_given_the_jobs_that_get_in():
    truth = steady("homogeneous arrivals", 3, 6)
    database_busy = truth.mean(lambda state: state[1] > 0)
    assert outcome("homogeneous arrivals", 3, 0.6).load == pytest.approx(database_busy, rel=1e-6)


def test_the_lessons_figures():
    for name, level, mean in [
        ("flow balance", 3, "2.2"),
        ("one-step behaviour", 3, "6.1"),
        ("routing homogeneity", 4, "2.0"),
        ("device homogeneity", 4, "7.6"),
        ("homogeneous arrivals", 3, "1.8"),
        (MORE, 3, "5.0"),
    ]:
        assert f"{outcome(name, level, 0.6).mean:.1f}" == mean


def test_the_caption_says_which_way_the_formula_errs():
    widget = qn.widgets.broken_assumptions()
    assert "26% too low" in widget.frame.caption
    assert "49% too high" in widget.set(name="routing homogeneity", level=4).caption
    assert "right to within" in widget.set(level=0).caption


def test_blocking_that_overloads_the_pair_is_explained():
    frame = qn.widgets.broken_assumptions().set(name="device homogeneity", level=4, load=0.7)
    assert frame.warning
    assert "at most 6.67 jobs/s, and 7 arrive" in frame.caption
