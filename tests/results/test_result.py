"""What results share, beyond the contract that every model passes."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy

import qnlearn as qn

MU = sympy.Symbol("mu", positive=True)
LINE = qn.tandem(1, {"web": 2, "db": 5})


@pytest.mark.slow
@pytest.mark.parametrize("method", ["convolution", "mva", "enumeration", "markov"])
@pytest.mark.parametrize(("rate", "exact"), [(2, False), (2, True), (MU, False)])
@pytest.mark.parametrize("servers", [1, 2])
def test_a_pickled_solution_still_gives_probabilities(method, rate, exact, servers):
    solution = qn.solve(qn.cycle(3, [1, rate], servers=servers), method, exact)
    again = pickle.loads(pickle.dumps(solution))
    assert again == solution
    assert again.marginal(1).tolist() == solution.marginal(1).tolist()
    assert again.probability((1, 2)) == solution.probability((1, 2))


@pytest.mark.parametrize("queue", [qn.MMc(3, 2, 2), qn.MM1K(3, 2, 4), qn.ErlangA(3, 2, 2, 1)])
def test_a_pickled_solution_still_gives_waiting_times(queue):
    solution = qn.solve(queue)
    assert pickle.loads(pickle.dumps(solution)).service_level(1) == solution.service_level(1)


@pytest.mark.parametrize(
    "function",
    [qn.trace_mva, qn.trace_convolution, qn.enumerate_states, qn.bounds, qn.traffic_equations],
)
def test_traces_and_bounds_pickle(function):
    made = function(qn.cycle(3, [1, 2], servers=[2, 1]))
    assert str(pickle.loads(pickle.dumps(made))) == str(made)


def test_a_solution_cannot_be_changed():
    with pytest.raises(AttributeError, match="cannot be changed"):
        qn.solve(LINE).mean_number = 0


def test_a_measure_of_another_kind_of_model_says_so():
    with pytest.raises(AttributeError, match="a measure of single queues without classes"):
        _ = qn.solve(LINE).loss_probability
    with pytest.raises(AttributeError, match="a measure of networks"):
        _ = qn.solve(qn.MM1(1, 2)).visit_ratios


def test_a_state_may_be_given_by_name():
    solution, expected = qn.solve(LINE, exact=True), Fraction(1, 2) * Fraction(4, 5**3)
    assert solution.probability((0, 2)) == expected
    assert solution.probability({"db": 2, "web": 0}) == expected
    assert solution.probability(pd.Series({"db": 2, "web": 0})) == expected
    with pytest.raises(qn.ModelError, match="web"):
        solution.probability({"db": 2})


def test_other_arguments_by_name_may_be_a_series():
    given = {"db": qn.HyperExponential(4), "web": qn.Deterministic()}
    for argument in ("service", "arrivals"):
        by_series = qn.approximate(LINE, **{argument: pd.Series(given)})
        assert by_series == qn.approximate(LINE, **{argument: [given["web"], given["db"]]})
    trace = qn.trace_mva(qn.MultiClassNetwork([[1, 2], [3, 1]], [2, 2], classes=["a", "b"]))
    assert trace.step(pd.Series({"b": 1, "a": 2})).population == (2, 1)
    [swept] = qn.sweep(LINE, service_rates=[pd.Series({"db": 4, "web": 2})]).results
    assert swept.utilization.tolist() == [0.5, 0.25]


def test_a_network_needs_to_be_told_the_station():
    with pytest.raises(qn.ModelError, match="which station"):
        qn.solve(LINE).tail(2)
    with pytest.raises(TypeError, match=r"tail\(station, n\)"):
        qn.solve(LINE).tail("web")


def test_a_class_that_never_arrives_has_the_times_of_its_first_job():
    network = qn.MultiClassNetwork([[1, 2], [3, 0]], arrival_rates=[Fraction(1, 4), 0])
    solution = qn.solve(network, exact=True)
    assert solution.system_response_time.tolist() == [Fraction(4, 3) + 4, 4]
    assert solution.system_service_time.tolist() == [3, 3]


@pytest.mark.parametrize(
    "queue", [qn.MM1(3, 4), qn.MG1(3, 4, qn.Deterministic()), qn.MG1(3, 4, qn.Erlang(2), "ps")]
)
def test_busy_periods_fill_the_share_of_time_that_the_server_is_busy(queue):
    busy, idle = qn.solve(queue, exact=True).mean_busy_period, Fraction(1, 3)
    assert busy / (busy + idle) == Fraction(3, 4)


def test_only_exact_single_server_results_have_a_busy_period():
    smooth = qn.GGc(3, 4, 1, qn.Erlang(2), None)
    for result in (qn.solve(qn.MMc(3, 4, 2)), qn.solve(qn.MM1K(3, 4, 2)), qn.approximate(smooth)):
        assert "mean_busy_period" not in result.measures


def test_the_name_of_a_queue_keeps_its_capitals_in_the_error():
    with pytest.raises(AttributeError, match="a measure of the M/M/1 and M/G/1 queues"):
        _ = qn.solve(qn.MMc(1, 1, 2)).mean_busy_period


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_a_numpy_duration_is_not_taken_for_a_number(unit):
    time, queue = np.timedelta64(1, unit), qn.MM1K(1, 2, 3)
    run = qn.simulate(queue, completions=100, record=True)
    for function in (
        run.path.until,
        run.waiting_time_cdf,
        lambda time: run.waiting_time_cdf(np.array([time])),
        qn.markov_chain(queue).distribution_at,
        qn.HyperExponential,
    ):
        with pytest.raises(qn.ModelError):
            function(time)


@pytest.mark.slow
@pytest.mark.parametrize("servers", [1, 3])
def test_a_long_formula_in_two_symbols_is_right_and_factored(servers):
    arrival, service = sympy.symbols("lambda mu", positive=True)
    formula = qn.solve(qn.MMcK(arrival, service, servers, 11)).throughput
    assert formula == sympy.factor(formula)
    exact = qn.solve(qn.MMcK(3, 5, servers, 11), exact=True).throughput
    assert formula.subs({arrival: 3, service: 5}) == exact
