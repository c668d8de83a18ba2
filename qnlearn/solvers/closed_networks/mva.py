"""Mean value analysis (Reiser and Lavenberg, 1980).

An arriving job sees the network as it would be with one job fewer. That gives the response
times at population n from the queues at n − 1, and Little's law gives the rest:

    R_i(n) = S_i (1 + L_i(n − 1))       X(n) = n / Σ v_i R_i(n)       L_i(n) = X(n) v_i R_i(n)
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from qnlearn.models import ModelError
from qnlearn.models.values import Value
from qnlearn.numerics.arithmetic import FLOAT, HighPrecision, tidy
from qnlearn.numerics.limits import MAX_MVA_TERMS, check_limit
from qnlearn.results import ClosedSolution
from qnlearn.solvers.closed_networks.convolution import convolve
from qnlearn.solvers.closed_networks.product_form import Means, ProductForm

_DIGITS_TO_TRY = (40, 160, 640)
Outcome = TypeVar("Outcome")


class Level(NamedTuple):
    """The network at one population."""

    throughput: Value
    number: np.ndarray
    wait: np.ndarray  # per visit, at the single servers
    marginals: dict[int, np.ndarray]  # at the stations whose rate varies

    def means(self, form: ProductForm) -> Means:
        flows = self.throughput * form.visits
        in_service, waiting = flows * form.service_times, flows * self.wait
        for i, marginal in self.marginals.items():
            in_service[i], waiting[i] = form.in_service_and_waiting(i, marginal)
        return Means(self.throughput, in_service, waiting)


def levels(form: ProductForm) -> Iterator[Level]:
    """The network at each population from 0 to N. `tidy` only keeps formulas short."""
    arithmetic, visits, service_time = form.arithmetic, form.visits, form.service_times
    wait_per_job = form.at_single_servers(service_time)
    number = arithmetic.array(0 for _ in form.stations)
    # Where the rate varies with the number present, MVA needs that number's distribution.
    rates = {i: form.rates(i) for i in form.varying}
    marginals = {i: arithmetic.array([1]) for i in rates}
    yield Level(arithmetic.read(0), number, number, marginals)
    for n in range(1, form.population + 1):
        wait = wait_per_job * number  # arrival theorem
        time = service_time + wait
        ahead = {i: marginals[i] / rates[i][:n] for i in rates}
        for i in rates:
            time[i] = ahead[i].dot(np.arange(1, n + 1).astype(arithmetic.dtype))
        time = tidy(time)
        throughput = tidy(n / (visits @ time))  # Little's law, whole network
        flows = throughput * visits
        number = tidy(flows * time)  # Little's law, each station
        marginals = {}
        for i in rates:
            occupied = tidy(flows[i] * ahead[i])
            # This subtraction is what makes the textbook method unstable in floats.
            marginals[i] = np.concatenate(([tidy(1 - occupied.sum())], occupied))
        yield Level(throughput, number, wait, marginals)


def solve_by_mva(given: ProductForm) -> ClosedSolution:
    # MVA computes no probabilities, so convolution does when they are first asked for.
    joint = partial(convolve, given)

    def solve(form: ProductForm) -> tuple[Level, ClosedSolution]:
        throughputs = []
        for level in levels(form):
            throughputs.append(level.throughput)
        # X(n) = G(n − 1) / G(n), so the throughputs multiply to 1 / G(N).
        if form.arithmetic is FLOAT:
            log_g = 0.0 - math.fsum(map(math.log, throughputs[1:]))
            g = {"log_normalizing_constant": log_g}
        else:
            g = {"constant": 1 / math.prod(throughputs[1:], start=form.arithmetic.read(1))}
        return level, form.solution("mva", level.means(form), _make_joint=joint, **g)

    return run_accurately(solve, given)


def run_accurately(
    run: Callable[[ProductForm], tuple[Level, Outcome]], form: ProductForm
) -> Outcome:
    """Call `run`, which gives the last level and a result, in enough digits to be right.

    At varying stations errors grow with every step, so there the result is checked by convolution.
    """
    terms = len(form.varying) * form.population**2
    what = "For MVA, multi-server and load-dependent stations × population² is {}"
    remedy = 'Use qn.solve(network, method="convolution").'
    check_limit(terms, MAX_MVA_TERMS, what, remedy)
    form.check_size(2 * terms + 4 * len(form.stations) * form.population)
    if form.arithmetic.exact or not terms:
        return run(form)[1]
    right = convolve(form).solution()
    expected = [right.system_throughput, *right.mean_number_in_service, *right.mean_number_waiting]
    for digits in _DIGITS_TO_TRY:
        form = ProductForm(form.network, HighPrecision(digits))
        try:
            with form.arithmetic.context():
                last, result = run(form)
                found = FLOAT.array(np.hstack(last.means(form)))
        except ArithmeticError:  # such as a division by 0, caused by round-off
            continue
        if np.allclose(found, FLOAT.array(expected), rtol=1e-10, atol=1e-250):
            return result
    raise ModelError(
        "MVA is numerically unstable on this network's multi-server or load-dependent stations, "
        f"even with {_DIGITS_TO_TRY[-1]} digits.",
        remedy,
    )
