"""`qn.solve(model, method="markov")`: a solution from the steady state of the model's chain."""

from typing import cast

import numpy as np

from qnlearn.markov.building import model_steady_state
from qnlearn.markov.means import chain_means
from qnlearn.models import ClosedNetwork, Model, MultiClassNetwork
from qnlearn.models.values import Value
from qnlearn.numerics.arithmetic import Arithmetic, arithmetic_for
from qnlearn.results.solutions import MultiClassSolution, Solution
from qnlearn.solvers.closed_networks.enumeration import StateTable
from qnlearn.solvers.closed_networks.product_form import ProductForm
from qnlearn.solvers.queues.birth_death import ListedDistribution
from qnlearn.solvers.queues.single_queue import finite_rates, solution_from_count
from qnlearn.solvers.several_classes.workload import means_from_waits, read_table


def solve_by_markov_chain(model: Model, exact: bool) -> Solution:
    """For a model with finitely many states."""
    steady, arithmetic = model_steady_state(model, exact), arithmetic_for(model, exact)
    if model.description.has_classes:
        return _with_classes(cast(MultiClassNetwork, model), chain_means(steady), arithmetic)
    states, probabilities = np.asarray(steady.states, dtype=np.int64), steady.probabilities
    if model.description.is_network:
        return _closed(cast(ClosedNetwork, model), states, probabilities, arithmetic)
    births, _ = finite_rates(model, arithmetic)
    listed = arithmetic.array([0]).repeat(len(births) + 1)
    listed[states.ravel()] = probabilities
    return solution_from_count(model, "markov", ListedDistribution(listed), births, arithmetic)


def _closed(
    network: ClosedNetwork, states: np.ndarray, probabilities: np.ndarray, arithmetic: Arithmetic
) -> Solution:
    # G(N) is any state's weight over its probability; in floats the likeliest has most digits.
    row = 0 if arithmetic.exact else int(np.argmax(probabilities))
    precise = arithmetic_for(network, arithmetic.exact, high_precision=True)
    with precise.context():
        weight = ProductForm(network, precise).weight(states[row])
        constant = weight / precise.read(probabilities.item(row))
    table = StateTable(ProductForm(network, arithmetic), states, probabilities)
    return table.solution("markov", constant)


def _with_classes(
    network: MultiClassNetwork, means: dict[str, Value], arithmetic: Arithmetic
) -> Solution:
    flow = means["system_throughput"].astype(arithmetic.dtype)
    busy = flow[:, None] * read_table(network.demands, arithmetic)
    waits = (busy != 0) & np.isfinite(np.array(network.servers, dtype=float))
    ahead = 0 * busy
    ahead[waits] = means["mean_number"][waits].astype(arithmetic.dtype) / busy[waits] - 1
    if not arithmetic.exact:
        ahead = np.maximum(ahead, 0)
    return MultiClassSolution(method="markov", **means_from_waits(network, arithmetic, ahead))
