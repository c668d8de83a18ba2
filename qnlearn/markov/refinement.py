"""The steady state by iterative refinement, until every probability is right, however small.

Both methods work on the embedded jump chain: `jumps` holds the probability of each state's next
state. They fix the visits to one reference state, and then repeat two steps: measure each state's
imbalance in extra precision, and solve a linear system for the correction. Each returns the
relative numbers of visits to the states, or None if it cannot confirm their accuracy.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, bicgstab, splu

_TOLERANCE = 1e-12
_LU_REFINEMENTS, _KRYLOV_REFINEMENTS = 12, 8
_LU_MAX_JUMPS, _KRYLOV_MAX_JUMPS = 1e13, 1e12  # The mean number of jumps to the reference state.
_LU_UNDERFLOW, _KRYLOV_UNDERFLOW = 1e-290, 1e-280
_LEAK = 1e-10
_MAX_KRYLOV_STEPS = 1_500
_MAX_WORK = 3e9
_MAX_SWEEPS = 20_000
_SWEEPS_PER_CHECK = 50
_ROUGH_BALANCE = 1e-3


def visits_by_lu(jumps: sparse.coo_array) -> np.ndarray | None:
    """Find the corrections by sparse LU factors.

    The system's matrix is an M-matrix. Its factors lose digits in proportion to the mean number of
    jumps that it takes to reach the reference state. So that is the state visited most, and the
    number is computed and bounded. Refinement then wins the lost digits back.
    """
    size = jumps.shape[0]
    try:
        # Where a very long walk from a random state spends most of its jumps.
        reference = int(_factorize(jumps, 1 + _LEAK).solve(np.ones(size)).argmax())
        kept = jumps.col != reference
        where = jumps.row[kept], jumps.col[kept]
        factors = _factorize(sparse.coo_array((jumps.data[kept], where), jumps.shape))
    except RuntimeError:  # SuperLU met a pivot that had cancelled to zero.
        return None
    mean_jumps = factors.solve(np.ones(size), trans="T")
    if not np.all((mean_jumps > 0) & (mean_jumps < _LU_MAX_JUMPS)):
        return None

    visits = factors.solve((np.arange(size) == reference).astype(float))
    for _ in range(_LU_REFINEMENTS):
        correction = factors.solve(_imbalance(jumps, visits, reference))
        visits = np.maximum(visits + correction, 0)
        if np.all(np.abs(correction) <= _TOLERANCE * visits + _LU_UNDERFLOW):
            return visits
    return None


def visits_by_krylov(jumps: sparse.coo_array) -> np.ndarray | None:
    """Find the corrections by BiCGSTAB, for chains of many dimensions, whose LU factors fill in.

    Power iteration finds each state's order of magnitude. The corrections are then *relative*, so
    that a state of probability 1e-100 gets as many digits as the likeliest.
    """
    visits = _power_iteration(jumps)
    if visits is None:
        return None
    reference = int(visits.argmax())
    for _ in range(_KRYLOV_REFINEMENTS):
        system = _relative_system(jumps, visits, reference)
        correction = _bicgstab(system, _imbalance(jumps, visits, reference) / visits)
        if correction is None:
            return None
        visits = visits * np.maximum(1 + correction, 1e-3)
        if np.abs(correction).max() < _TOLERANCE:
            return visits if _is_well_conditioned(system) else None
    return None


def _imbalance(jumps: sparse.coo_array, visits: np.ndarray, reference: int) -> np.ndarray:
    """Each state's inflow less its outflow, summed in twice the working precision.

    Adding and removing a large power of two splits each flow into a coarse part, whose sums are
    exact, and a remainder (Rump, Ogita and Oishi's error-free extraction).
    """
    size = len(visits)
    flows = visits[jumps.row] * jumps.data
    states = np.concatenate([jumps.col, jumps.row])
    signed = np.concatenate([flows, -flows])
    _, exponents = np.frexp(np.bincount(states, np.abs(signed), size))
    shift = np.ldexp(4.0, exponents)[states]
    coarse = (signed + shift) - shift
    imbalance = np.bincount(states, coarse, size) + np.bincount(states, signed - coarse, size)
    imbalance[reference] = 0
    return imbalance


def _factorize(jumps: sparse.coo_array, diagonal: float = 1.0) -> SuperLU:
    # An M-matrix needs no pivoting, and without it only the diagonal sees a subtraction.
    return splu(
        (diagonal * sparse.eye_array(jumps.shape[0]) - jumps.T).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )


def _power_iteration(jumps: sparse.coo_array) -> np.ndarray | None:
    step = jumps.T.tocsr()
    visits = np.ones(jumps.shape[0])
    for _ in range(0, min(_MAX_SWEEPS, int(_MAX_WORK / jumps.nnz)), _SWEEPS_PER_CHECK):
        for _ in range(_SWEEPS_PER_CHECK):
            visits = 0.25 * visits + 0.75 * (step @ visits)  # Damping stops periodic swings.
        if visits.min() < _KRYLOV_UNDERFLOW:
            return None
        if np.abs(step @ visits / visits - 1).max() < _ROUGH_BALANCE:
            return visits
    return None


def _relative_system(jumps: sparse.coo_array, visits: np.ndarray, reference: int) -> sparse.sparray:
    kept = jumps.col != reference
    source, target = jumps.row[kept], jumps.col[kept]
    shares = jumps.data[kept] * visits[source] / visits[target]
    backward = sparse.csr_array((shares, (target, source)), jumps.shape)
    return sparse.eye_array(len(visits), format="csr") - backward


def _bicgstab(system: sparse.sparray, right: np.ndarray) -> np.ndarray | None:
    # SciPy's test for a breakdown is absolute, so the right side is brought to size one.
    scale = np.abs(right).max() or 1.0
    solution, _ = bicgstab(system, right / scale, rtol=1e-8, maxiter=_MAX_KRYLOV_STEPS)
    return solution * scale if np.abs(system @ solution - right / scale).max() < 1e-4 else None


def _is_well_conditioned(system: sparse.sparray) -> bool:
    """The inverse has no negative entry, so its row sums, mean numbers of jumps, are its norm."""
    mean_jumps = _bicgstab(system, np.ones(system.shape[0]))
    return mean_jumps is not None and 0 < mean_jumps.min() <= mean_jumps.max() < _KRYLOV_MAX_JUMPS
