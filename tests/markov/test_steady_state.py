"""The chain against the formulas, against fractions, and where floats are hard pressed."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import qnlearn as qn
from qnlearn.markov.refinement import visits_by_krylov, visits_by_lu

JENSEN = [[0, 0.5, 0.5], [0.2, 0, 0.8], [0.4, 0.6, 0]]
MEASURES = [
    "throughput",
    "utilization",
    "mean_number",
    "mean_number_waiting",
    "mean_response_time",
    "mean_waiting_time",
]


def jensen(population, rates=(1, 0.5, 0.2), **options):
    return qn.ClosedNetwork(population=population, service_rates=rates, routing=JENSEN, **options)


def assert_agrees_with_formula(model):
    by_chain, by_formula = qn.solve(model, method="markov"), qn.solve(model)
    assert by_chain.method == "markov"
    for measure in MEASURES:
        found, expected = getattr(by_chain, measure), getattr(by_formula, measure)
        np.testing.assert_allclose(found, expected, rtol=1e-9, err_msg=measure)
    return by_chain, by_formula


@st.composite
def closed_networks(draw, decades):
    size = draw(st.integers(1, 4))
    weights = np.array(draw(st.lists(st.integers(0, 3), min_size=size**2, max_size=size**2)))
    weights = weights.reshape(size, size) + np.roll(np.eye(size, dtype=int), 1, axis=1)
    rate = st.builds(lambda a, b: a * 10.0**b, st.integers(1, 9), st.integers(-decades, decades))
    return qn.ClosedNetwork(
        population=draw(st.integers(0, 6)),
        service_rates=[draw(rate) for _ in range(size)],
        routing=weights / weights.sum(axis=1, keepdims=True),
        servers=[draw(st.sampled_from([1, 2, 3, math.inf])) for _ in range(size)],
    )


@given(closed_networks(decades=12))
def test_every_probability_of_a_random_stiff_network_keeps_its_digits(net):
    steady, formula = qn.markov_chain(net).steady_state(), qn.solve(net, method="enumeration")
    expected = [formula.probability(state) for state in steady.states]
    np.testing.assert_allclose(steady.probabilities, expected, rtol=1e-9)


@given(closed_networks(decades=0))
def test_fractions_equal_the_product_form_exactly(net):
    by_chain, by_formula = qn.solve(net, "markov", exact=True), qn.solve(net, exact=True)
    assert list(by_chain.mean_number) == list(by_formula.mean_number)
    assert by_chain.normalizing_constant == by_formula.normalizing_constant


@pytest.mark.slow
@pytest.mark.parametrize(
    "net",
    [
        jensen(300, (1000, 500, 200)),
        jensen(120, (1, 0.1, 1.5), servers=[1, 16, 1]),
        jensen(20, (1, lambda n: 0.5 * math.sqrt(n), 0.2)),
        qn.cycle(200, [0.2, 4, 40], servers=[math.inf, 8, 1]),
        qn.cycle(100, [1, 2], servers=[8, 5]),
        qn.cycle(400, [0.05, 0.055], servers=[math.inf, 200]),
        qn.cycle(80, [0.001, 1, 1e6], servers=[4, 2, 1]),
        qn.cycle(400, [1, 1.000000001]),
        qn.cycle(12, [1, 2, 3, 4, 5, 6]),
        qn.cycle(6, [1e-40, 1, 1e40]),
        qn.cycle(0, [1, 2]),
    ],
    ids=lambda net: f"{net.population} jobs at {net.station_count} stations",
)
def test_hard_closed_networks(net):
    by_chain, by_formula = assert_agrees_with_formula(net)
    assert by_chain.log_normalizing_constant == pytest.approx(by_formula.log_normalizing_constant)


@pytest.mark.parametrize(
    "queue",
    [
        qn.MM1K(2, 1, 50_000),
        qn.MM1K(1, 1, 1000),
        qn.MM1K(1 + 1e-12, 1, 1000),
        qn.MM1K(1, 10, 250),
        qn.MMcK(900, 1, 1000, 2000),
        qn.MM1K(0, 1, 3),
        qn.BirthDeath([2, 0, 1], [1, 1, 1]),
    ],
)
def test_hard_queues(queue):
    by_chain, by_formula = assert_agrees_with_formula(queue)
    assert by_chain.loss_probability == pytest.approx(by_formula.loss_probability, 1e-9, abs=0)


def test_the_gateway_loses_one_packet_in_ninety_million():
    gateway = qn.MM1K(125, 500, 13)
    assert qn.solve(gateway, "markov", exact=True).loss_probability == Fraction(3, 4**14 - 1)
    assert qn.solve(gateway, "markov").loss_probability == pytest.approx(1.1176e-8, 1e-4, abs=0)


@pytest.mark.parametrize("depth", [5, 40, 700])
def test_two_wells_with_a_deep_valley_between_them(depth):
    """The far well holds half of the probability, behind states as rare as 3**-depth."""

    def transitions(state):
        n, side = state
        moves = {(n, 1 - side): 1}
        if n < 2 * depth:
            moves[n + 1, side] = 1 if n < depth else 3
        if n > 0:
            moves[n - 1, side] = 3 if n <= depth else 1
        return moves

    steady = qn.markov_chain(start=(0, 0), transitions=transitions).steady_state()
    assert steady.mean(lambda state: state[0]) == pytest.approx(depth, rel=1e-9)


@pytest.mark.parametrize("solver", [visits_by_lu, visits_by_krylov])
def test_each_fast_solver_is_right_in_its_rarest_state(solver):
    net = qn.cycle(14, [1, 30, 500, 2])
    chain = qn.markov_chain(net)
    rate_out = -chain.generator.diagonal()
    jumps = sparse.diags_array(1 / rate_out) @ (chain.generator + sparse.diags_array(rate_out))
    weights = solver(jumps.tocoo()) / rate_out
    expected = np.prod(1 / net.service_rates ** np.array(chain.states), axis=1)
    assert expected.min() / expected.max() < 1e-37
    np.testing.assert_allclose(weights / weights.sum(), expected / expected.sum(), rtol=1e-11)


def test_symbols_give_formulas():
    mu = sympy.Symbol("mu", positive=True)
    net = qn.ClosedNetwork(population=3, service_rates=[mu, mu], routing=[[0.5, 0.5], [1, 0]])
    solution = qn.solve(net, method="markov")
    assert solution.throughput[0] == 14 * mu / 15
    assert solution.mean_number[0] == sympy.Rational(34, 15)


@pytest.mark.parametrize(
    ("model", "exact", "words"),
    [
        (qn.cycle(150, [1, 1, 1, 1]), False, "585,276 states.*convolution"),
        (qn.cycle(10_000, [1] * 100), False, "about 1e240 states.*convolution"),
        (qn.MM1K(1, 2, 10**7), False, "10,000,001 states.*simulate"),
        (qn.MM1(1, 2), False, "infinite.*cutoff"),
        (qn.tandem(1, [2, 3]), True, "infinite.*cutoff"),
        (jensen(40), True, "861 states.*500.*exact"),
        (qn.from_visits(5, [1] * 7, [1] * 7), True, "too closely linked"),
        (qn.from_visits(3, [1] * 70, [1] * 70), False, "transitions.*convolution"),
        (qn.cycle(5, sympy.symbols("a b c")), False, "21 states.*symbols up to 15"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_too_large_is_refused_with_a_remedy(model, exact, words):
    with pytest.raises(qn.TooLargeError, match=words):
        qn.solve(model, method="markov", exact=exact)


@given(st.integers(3, 25), st.sampled_from([1, 5, 12]), st.randoms(use_true_random=False))
def test_a_random_chain_with_no_product_form_agrees_with_fractions(size, decades, random):
    def rate():
        return Fraction(10) ** random.randint(-decades, decades)

    moves = {n: {random.randrange(size): rate(), (n + 1) % size: rate()} for n in range(size)}
    chain = qn.markov_chain(start=0, transitions=moves.get)
    exact = chain.steady_state(exact=True)
    assert qn.checks.global_balance(chain, exact, exact=True)
    found = chain.steady_state().probabilities
    np.testing.assert_allclose(found, exact.probabilities.astype(float), rtol=1e-9)
