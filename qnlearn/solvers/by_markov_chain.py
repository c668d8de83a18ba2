"""`qn.solve(model, method="markov")`: a solution from the steady state of the model's chain."""

from functools import singledispatch

import numpy as np

from qnlearn.markov.building import model_steady_state
from qnlearn.markov.chain import StateDistribution
from qnlearn.markov.means import chain_means
from qnlearn.markov.transitions import is_birth_death
from qnlearn.models import ClosedNetwork, Model, ModelError, MultiClassNetwork
from qnlearn.numerics.arithmetic import Arithmetic, arithmetic_for
from qnlearn.results.solutions import MultiClassSolution, Solution
from qnlearn.solvers.closed_networks.enumeration import StateTable
from qnlearn.solvers.closed_networks.product_form import ProductForm
from qnlearn.solvers.queues.birth_death import ListedDistribution
from qnlearn.solvers.queues.single_queue import finite_rates, solution_from_count
from qnlearn.solvers.several_classes.workload import means_from_waits, read_table


def solve_by_markov_chain(model: Model, exact: bool) -> Solution:
    """For a model with finitely many states."""
    return _solution(model, model_steady_state(model, exact), arithmetic_for(model, exact))


@singledispatch
def _solution(model: Model, steady: StateDistribution, arithmetic: Arithmetic) -> Solution:
    if not is_birth_death(model.description):
        raise ModelError(
            f'method="markov" gives no solution for this {type(model).__name__}.',
            "qn.markov_chain(model).steady_state() gives the probabilities of its states, and "
            "qn.compare(model) shows the measures that follow from them.",
        )
    births, _ = finite_rates(model, arithmetic)
    listed = arithmetic.array([0]).repeat(len(births) + 1)
    listed[list(steady.states)] = steady.probabilities
    return solution_from_count(model, "markov", ListedDistribution(listed), births, arithmetic)


@_solution.register
def _closed(network: ClosedNetwork, steady: StateDistribution, arithmetic: Arithmetic) -> Solution:
    states, probabilities = np.asarray(steady.states, dtype=np.int64), steady.probabilities
    # G(N) is any state's weight over its probability; in floats the likeliest has most digits.
    row = 0 if arithmetic.exact else int(np.argmax(probabilities))
    precise = arithmetic_for(network, arithmetic.exact, high_precision=True)
    with precise.context():
        weight = ProductForm(network, precise).weight(states[row])
        constant = weight / precise.read(probabilities.item(row))
    table = StateTable(ProductForm(network, arithmetic), states, probabilities)
    return table.solution("markov", constant)


@_solution.register
def _with_classes(
    network: MultiClassNetwork, steady: StateDistribution, arithmetic: Arithmetic
) -> Solution:
    means = chain_means(steady)
    flow = means["system_throughput"].astype(arithmetic.dtype)
    busy = flow[:, None] * read_table(network.demands, arithmetic)
    waits = (busy != 0) & np.isfinite(np.array(network.servers, dtype=float))
    ahead = 0 * busy
    ahead[waits] = means["mean_number"][waits].astype(arithmetic.dtype) / busy[waits] - 1
    if not arithmetic.exact:
        ahead = np.maximum(ahead, 0)
    return MultiClassSolution(method="markov", **means_from_waits(network, arithmetic, ahead))
