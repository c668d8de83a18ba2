"""The transient distribution: π(t) = π(0) exp(tQ), or in discrete time π(n) = π(0) Pⁿ."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import expm

from qnlearn.models.errors import TooLargeError

_MAX_DENSE_STATES = 1_200
_MAX_WORK = 4e9
_STEP_OVERHEAD = 10_000
_JUMPS_PER_PART = 500.0
_NEGLIGIBLE = 1e-18
_CONVERGED = 1e-11


def evolve(
    generator: sparse.csr_array,
    start: np.ndarray,
    time: float,
    limit: Callable[[], np.ndarray | None],
) -> np.ndarray:
    """The probabilities after `time`. `limit()` gives the steady state, or None if none is known.

    Uniformization watches the chain at the jumps of a Poisson process whose rate is the highest
    rate out of any state. So the answer is a Poisson mixture of the powers of one sparse stochastic
    matrix. The time is taken in parts, so that the Poisson weights do not underflow. The cost grows
    with t, so a small chain squares a dense exponential instead, and a large one stops once it has
    reached its steady state.
    """
    size = len(start)
    rate = float(-generator.diagonal().min())
    jumps = rate * time
    if jumps == 0:
        return start
    step_work = generator.nnz + _STEP_OVERHEAD
    if size <= _MAX_DENSE_STATES and jumps * step_work > size**3:
        return start @ _by_squaring(generator.toarray() / rate, math.log2(rate) + math.log2(time))

    step = (sparse.eye_array(size) + generator.T / rate).tocsr()
    steady = limit() if jumps > 20 * _JUMPS_PER_PART else None
    done, now = 0.0, start
    while done < jumps:
        if steady is not None and np.abs(now - steady).sum() < _CONVERGED:
            return steady
        if (jumps if steady is None else done) * step_work > _MAX_WORK:
            raise TooLargeError(
                f"This chain of {size:,} states can be followed up to about time "
                f"{_MAX_WORK / step_work / rate:.3g}, and has not settled by then; you asked "
                f"for {time:g}. Choose an earlier time or a smaller chain, or use steady_state()."
            )
        now = _poisson_mixture(step, now, min(_JUMPS_PER_PART, jumps - done))
        done += _JUMPS_PER_PART
    return now


def take_steps(generator: sparse.csr_array, start: np.ndarray, steps: int) -> np.ndarray:
    """The probabilities after some steps of the discrete chain whose matrix is I + `generator`."""
    size = len(start)
    matrix = (sparse.eye_array(size) + generator).maximum(0)  # A diagonal of 0 may round below.
    work = steps * (matrix.nnz + _STEP_OVERHEAD)
    if size <= _MAX_DENSE_STATES and work > size**3:
        power = matrix.toarray()
        for bit in reversed(f"{steps:b}"):
            if bit == "1":
                start = start @ power
            power = power @ power
            power /= power.sum(axis=1, keepdims=True)
        return start
    if work > _MAX_WORK:
        raise TooLargeError(
            f"This chain of {size:,} states can be followed for {_MAX_WORK * steps // work:,.0f} "
            f"steps, and you asked for {steps:,}. Ask for fewer, or use steady_state()."
        )
    backward = matrix.T.tocsr()
    for _ in range(steps):
        start = backward @ start
    return start


def _poisson_mixture(step: sparse.csr_array, start: np.ndarray, mean: float) -> np.ndarray:
    weight = math.exp(-mean)
    power, mixture, count = start, weight * start, 0
    while count < mean or weight > _NEGLIGIBLE:
        count += 1
        weight *= mean / count
        power = step @ power
        mixture += weight * power
    return mixture / mixture.sum()


def _by_squaring(unit_generator: np.ndarray, log2_time: float) -> np.ndarray:
    squarings = max(0, math.ceil(log2_time))
    matrix = np.maximum(expm(unit_generator * 2 ** (log2_time - squarings)), 0)
    for _ in range(squarings):
        previous, matrix = matrix, matrix @ matrix
        # Round-off in a row's sum would double with every squaring.
        matrix /= matrix.sum(axis=1, keepdims=True)
        if np.allclose(matrix, previous, rtol=1e-14, atol=0):
            break
    return matrix
