"""M/G/1 when the server knows the job sizes: SJF and SRPT.

Each size x is a priority class. Let σ⁻ be the load of the smaller jobs, and σ the load of the jobs
up to and including size x. A job of size x then waits on average

    SJF:   W(x) = λ E[S²] / 2 / ((1 − σ⁻)(1 − σ))
    SRPT:  W(x) = λ E[min(S, x)²] / 2 / ((1 − σ⁻)(1 − σ)) + ∫₀ˣ σ(t) / (1 − σ(t)) dt

The integral is the time for which smaller jobs interrupt it. Because σ⁻ and σ are kept apart, the
formulas also hold where sizes tie. A continuous distribution is replaced by more and more sizes,
until the mean stops changing.

In this file the mean size is 1, so λ equals the load ρ.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from qnlearn.models import ModelError
from qnlearn.models.distributions import Distribution
from qnlearn.models.values import Value, simplest_fraction
from qnlearn.numerics.limits import check_limit

_TOLERANCE = 2e-8
_SIZE_COUNTS = [2**power for power in range(9, 23)]
_MAX_EXACT_SIZES = 200


def sjf(sizes: np.ndarray, shares: np.ndarray, load: Value, idle: Value) -> np.ndarray:
    """The mean wait as a multiple of λ E[S²] / 2, and the share of jobs that wait."""
    free_before, free_after = _free_capacity(sizes, shares, load, idle)
    return np.array([np.sum(shares / (free_before * free_after)), load])


def srpt(sizes: np.ndarray, shares: np.ndarray, load: Value, idle: Value) -> np.ndarray:
    """The mean wait, and the share of jobs that cannot start at once."""
    free_before, free_after = _free_capacity(sizes, shares, load, idle)
    at_least = _sums_from_the_end(shares)  # P(S ≥ x)
    previous = np.concatenate(([0], sizes[:-1]))
    capped_work = (sizes - previous) * at_least  # What each step in x adds to E[min(S, x)].
    capped_square = np.cumsum(capped_work * (sizes + previous))  # E[min(S, x)²]
    before_start = np.sum(shares * load * capped_square / 2 / (free_before * free_after))
    smaller_load = load * np.concatenate(([0], np.cumsum(sizes * shares)[:-1]))
    interrupted = np.sum(capped_work * smaller_load / free_before)
    # An arrival waits if the job in service has less work left than it brings.
    return np.array([before_start + interrupted, load * np.sum(shares * np.cumsum(capped_work))])


def _free_capacity(
    sizes: np.ndarray, shares: np.ndarray, load: Value, idle: Value
) -> tuple[np.ndarray, np.ndarray]:
    """1 − σ⁻ and 1 − σ. Adding the larger jobs' load to `idle`, 1 − ρ, loses no digits."""
    before = idle + load * _sums_from_the_end(sizes * shares)
    return before, np.append(before[1:], idle)


def _sums_from_the_end(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[::-1])[::-1]


Formula = Callable[[np.ndarray, np.ndarray, Value, Value], np.ndarray]


def over_all_sizes(formula: Formula, service: Distribution, load: Value, exact: bool) -> np.ndarray:
    """Apply `sjf` or `srpt` to a distribution. `load` is a fraction or a formula."""
    masses = service.point_masses()
    if not exact:
        if masses is None:
            return _over_continuous_sizes(formula, service, float(load), float(1 - load))
        return formula(*_with_mean_one(*masses), float(load), float(1 - load))
    remedy = "Solve the queue with plain numbers, and without exact=True."
    if masses is None:
        problem = f"SJF and SRPT have no fractions or formulas for {service}, which is continuous."
        raise ModelError(problem, remedy)
    check_limit(len(masses[0]), _MAX_EXACT_SIZES, "There are {} different job sizes", remedy)
    sizes, weights = (np.array([simplest_fraction(float(v)) for v in row]) for row in masses)
    return formula(*_with_mean_one(sizes, weights), load, 1 - load)


def _with_mean_one(sizes: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    shares = weights / weights.sum()
    return sizes / np.sum(sizes * shares), shares


def _over_continuous_sizes(
    formula: Formula, service: Distribution, load: float, idle: float
) -> np.ndarray:
    """The midpoint rule on the quantiles, improved by Richardson extrapolation."""
    inaccurate = ModelError(
        f"The means under SJF and SRPT cannot be integrated accurately for {service}: its tail is "
        "too heavy, or its quantiles are not precise enough.",
        "Give measured or sampled sizes with qn.shape(sizes), or use qn.simulate(model).",
    )
    # Go so far into the tail that the largest share exp(−depth) of the jobs brings almost no work.
    for depth in (30.0, 100.0, 460.0):
        share = np.exp([-depth])
        if service.upper_quantile(share) * share < _TOLERANCE * idle / 100:
            break
    else:
        raise inaccurate
    means = (formula(*_quantiles(service, count, depth), load, idle) for count in _SIZE_COUNTS)
    # Twice as many sizes leave a quarter of the error.
    improved = ((4 * fine - coarse) / 3 for coarse, fine in pairwise(means))
    for earlier, later in pairwise(improved):
        if not np.isfinite(later).all():
            break
        if np.allclose(earlier, later, rtol=_TOLERANCE, atol=0):
            return later
    raise inaccurate


def _quantiles(service: Distribution, count: int, depth: float) -> tuple[np.ndarray, np.ndarray]:
    """Sizes and shares of `count` groups of jobs. The groups are finest in the two tails."""
    log_odds = np.sinh(np.linspace(np.arcsinh(-25), np.arcsinh(depth), 2 * count + 1))
    larger = 1 / (1 + np.exp(log_odds))
    edges, middles = larger[::2], larger[1::2]
    return _with_mean_one(service.upper_quantile(middles), -np.diff(edges))
