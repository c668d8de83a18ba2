"""Solving the balance equations πQ = 0, so that even the smallest probability keeps its digits.

The first of these methods that suits the chain, and can confirm its own accuracy, is used:

1. for a birth-death process, products of birth rates over death rates;
2. for three dimensions or more, a Krylov method with iterative refinement (refinement.py);
3. sparse LU factors with iterative refinement (refinement.py);
4. state reduction (state_reduction.py), which is slow but never subtracts.

Fractions and symbols always use state reduction.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from qnlearn.markov.graph import Graph
from qnlearn.markov.refinement import visits_by_krylov, visits_by_lu
from qnlearn.markov.state_reduction import decimal_steady_state, exact_steady_state
from qnlearn.numerics.arithmetic import running_products

_MAX_LU_WORK = 1e11
_MIN_STATES_TO_ITERATE = 1_500
_MAX_RATE_RATIO = 1e30


def solve_balance_equations(graph: Graph, exact: bool, remedy: str) -> np.ndarray:
    """The steady state of an irreducible chain. With `exact`, its rates must be exact."""
    if exact:
        return np.array(exact_steady_state(graph, remedy), dtype=object)
    rates = graph.rate_matrix
    transitions = rates.tocoo()
    if np.all(np.abs(transitions.row - transitions.col) == 1):
        # The flow from each state up to the next equals the flow back down.
        weights, _ = running_products(rates.diagonal(1) / rates.diagonal(-1))
    else:
        weights = _sparse_weights(rates, remedy)
    return weights / weights.sum()


def _sparse_weights(rates: sparse.csr_array, remedy: str) -> np.ndarray:
    size = rates.shape[0]
    rate_out = rates.sum(axis=1)
    if rate_out.max() / _MAX_RATE_RATIO < rate_out.min():
        jumps = (sparse.diags_array(1 / rate_out) @ rates).tocoo()
        width = _width(rates)
        visits = None
        if size >= _MIN_STATES_TO_ITERATE and width**2 > 4 * size:
            visits = visits_by_krylov(jumps)
        if visits is None and size * width**2 <= _MAX_LU_WORK:
            visits = visits_by_lu(jumps)
        if visits is not None:
            return visits * (rate_out.min() / rate_out)
    return decimal_steady_state(rates.tocoo(), remedy)


def _width(rates: sparse.csr_array) -> int:
    """The most states at one distance from the first: about √size for a flat lattice."""
    links = rates + rates.T
    # A state that all others reach at once (a reset, say) costs LU nothing, but hides distances.
    ordinary = np.flatnonzero(np.diff(links.indptr) <= 10 * np.sqrt(links.shape[0]))
    if len(ordinary) == 0:
        return int(links.shape[0])
    distances = csgraph.dijkstra(links[ordinary][:, ordinary], unweighted=True, indices=0)
    return int(np.bincount(distances[np.isfinite(distances)].astype(int)).max())
