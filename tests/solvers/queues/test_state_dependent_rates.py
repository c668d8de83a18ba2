"""Queues whose subclass replaces birth_rate or death_rate."""

import math
from fractions import Fraction

import pytest
import sympy

import qnlearn as qn
from qnlearn.models.description import Description, JobClass, Station


def with_rates(base, **rates):
    methods = {name: lambda self, n, rate=rate: rate(n) for name, rate in rates.items()}
    return type("Changed", (base,), methods)


@pytest.mark.parametrize("method", [None, "markov"])
def test_a_finite_queue_is_the_birth_death_chain_with_its_rates(method):
    queue = with_rates(qn.MMcK, birth_rate=lambda n: Fraction(3, n + 1))(3, 2, 2, 3)
    chain = qn.BirthDeath([3, Fraction(3, 2), 1], [2, 4, 4], servers=2)
    solution = qn.solve(queue, method, exact=True)
    assert solution.to_frame().equals(qn.solve(chain, exact=True).to_frame())
    assert solution.marginal().tolist() == [Fraction(n, 205) for n in (64, 96, 36, 9)]


def test_discouraged_arrivals_give_a_poisson_distribution():
    solution = qn.solve(with_rates(qn.MM1, birth_rate=lambda n: 5 / (n + 1))(5, 1))
    assert solution.mean_number == pytest.approx(5, rel=1e-12)
    assert solution.throughput == pytest.approx(1 - math.exp(-5), rel=1e-12)


def test_a_rate_that_overflows_in_a_long_queue():
    solution = qn.solve(with_rates(qn.MM1, birth_rate=lambda n: 1.0 / 2**n)(1, 1))
    assert solution.probability(0) == pytest.approx(
        1 / sum(2 ** -math.comb(n, 2) for n in range(9))
    )


def test_a_birth_rate_of_zero_ends_the_queue():
    queue = with_rates(qn.MM1, birth_rate=lambda n: 3 if n < 4 else 0)(3, 2)
    solution, finite = (qn.solve(model, exact=True) for model in (queue, qn.MM1K(3, 2, 4)))
    for measure in ("mean_number", "throughput", "wait_probability"):
        assert getattr(solution, measure) == getattr(finite, measure)


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize("rate", [4, sympy.Symbol("mu", positive=True)])
def test_rates_that_become_constant_are_summed_exactly(servers, rate):
    queue = with_rates(qn.MMc, birth_rate=lambda n: 3)(1, rate, servers)
    solution, plain = (qn.solve(model, exact=True) for model in (queue, qn.MMc(3, rate, servers)))
    assert all(sympy.simplify(d) == 0 for d in (solution.to_frame() - plain.to_frame()).iloc[0])


def test_a_slower_first_service():
    queue = with_rates(qn.MM1, death_rate=lambda n: 1 if n == 1 else 2)(1, 2)
    assert qn.solve(queue, exact=True).probability(0) == Fraction(1, 3)  # 1 + 1 + ½ + ¼ + …


def test_abandonment_with_other_arrivals():
    solution = qn.solve(with_rates(qn.ErlangA, birth_rate=lambda n: 5)(1, 2, 2, 0.5))
    plain = qn.solve(qn.ErlangA(5, 2, 2, 0.5))
    assert solution.to_frame().to_numpy() == pytest.approx(plain.to_frame().to_numpy())


@pytest.mark.parametrize("method", [None, "markov"])
def test_a_new_model_with_a_capacity_and_abandonment(method):
    class Limited(qn.MM1K):
        def describe(self):
            station = Station(capacity=2, abandonment_rate=1)
            return Description((station,), (JobClass((self.service_rate,), (self.arrival_rate,)),))

    solution = qn.solve(Limited(2, 1, 2), method, exact=True)  # The weights are 1, 2 and 2.
    assert (solution.throughput, solution.loss_probability) == (Fraction(4, 5), Fraction(2, 5))
    assert solution.abandonment_probability == Fraction(1, 3)  # 2/5 of the 6/5 that are admitted


def test_what_has_no_answer_is_refused():
    with pytest.raises(qn.UnstableError, match="join at rate 3 and leave at rate 2"):
        qn.solve(with_rates(qn.MM1, birth_rate=lambda n: 1 if n == 0 else 3)(1, 2))
    slows_down = with_rates(qn.MM1, death_rate=lambda n: 4 if n < 5000 else 1)(2, 4)
    with pytest.raises(qn.UnstableError, match="join at rate 2 and leave at rate 1"):
        qn.solve(slows_down)
    discouraged = with_rates(qn.MM1, birth_rate=lambda n: Fraction(1, n + 1))(1, 2)
    with pytest.raises(qn.ModelError, match="infinite series"):
        qn.solve(discouraged, exact=True)
    with pytest.raises(qn.ModelError, match="no approximation"):
        qn.approximate(discouraged)
