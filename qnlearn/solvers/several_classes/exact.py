"""The exact solution of a BCMP network: which method, within which limits."""

import math
from fractions import Fraction

import numpy as np

from qnlearn.models import ModelError, MultiClassNetwork
from qnlearn.numerics.arithmetic import HIGH_PRECISION, Arithmetic
from qnlearn.numerics.limits import check_limit
from qnlearn.results import MultiClassSolution
from qnlearn.solvers.registry import SOLVERS
from qnlearn.solvers.several_classes.convolution import ahead_by_convolution
from qnlearn.solvers.several_classes.mva import Lattice, ahead_by_mva
from qnlearn.solvers.several_classes.workload import NetworkDemands, means_from_waits

MAX_NUMBERS = 45_000_000  # held at once, at 8 bytes each
MAX_TERMS = 3_000_000_000
MAX_STEPS = 500_000  # of NumPy, one after another
MAX_EXACT_TERMS = 3_000_000

METHODS = {"mva": ahead_by_mva, "convolution": ahead_by_convolution}


@SOLVERS.register(MultiClassNetwork, methods=tuple(METHODS))
def solve_classes(
    network: MultiClassNetwork, arithmetic: Arithmetic, method: str | None = None
) -> MultiClassSolution:
    work = NetworkDemands(network, arithmetic)
    chosen = choose_method(work, method)
    ahead = np.zeros((len(work.closed) + 1, 0))
    if work.queues:
        check_size(work, chosen)
        lattice = Lattice(work.populations, len(work.queues))
        # An arrival of a closed class sees one job fewer in its class. An open one sees all.
        ahead = METHODS[chosen](work, lattice, np.append(lattice.below[:, -1], lattice.size - 1))
    fields = means_from_waits(network, work.arithmetic, work.by_class(ahead))
    return MultiClassSolution(method=chosen if work.closed else "formula", **fields)


def choose_method(work: NetworkDemands, method: str | None) -> str:
    several = [i for i, servers in zip(work.queues, work.servers, strict=True) if servers > 1]
    if method is None:
        return "convolution" if several else "mva"
    if method == "mva" and several:
        raise ModelError(
            "With several classes MVA is numerically unstable at a multi-server station, such as "
            f'{work.network.label(several[0])}. Use method="convolution", or leave method out.'
        )
    return method


def check_size(work: NetworkDemands, method: str) -> None:
    """Refuse at once a network that would take more than a few seconds, or 500 MB."""
    points = math.prod(jobs + 1 for jobs in work.populations)
    classes, several = len(work.closed), [m for m in work.servers if m > 1]
    if method == "mva":
        tables, sweeps, passes = len(work.queues), 3, 3 * len(work.queues) + 2
    else:
        depth = math.ceil(math.log2(len(several) or 1))
        sweeps = 2 * len(work.queues) + depth * len(several)
        tables, passes = 8 + depth, 2 * sweeps + (1 + depth) * sum(several)
    terms = points * classes * passes
    remedy = "qn.approximate works at any size."
    lattice = " × ".join(f"{jobs + 1:,}" for jobs in work.populations[:4])
    if classes > 4:
        lattice += " × …"
    needs = f"An exact solution visits all {lattice} population vectors, and needs {{}} "
    check_limit(points * (tables + 2 * classes + 3), MAX_NUMBERS, needs + "numbers", remedy)
    check_limit(terms, MAX_TERMS, needs + "terms", remedy)
    check_limit(sum(work.populations) * sweeps + passes, MAX_STEPS, needs + "steps", remedy)
    if work.arithmetic is HIGH_PRECISION:
        remedy = "Use qn.solve, which keeps no trace."
        check_limit(terms, 5 * MAX_EXACT_TERMS, needs + "terms in decimals", remedy)
    elif work.arithmetic.exact:
        # Cancelling a fraction takes a time that grows with the square of its digits.
        terms = round(terms * (1 + (_digits(work) / 400) ** 2))
        remedy = "Leave out exact=True: the default is accurate to 1e-9."
        check_limit(terms, MAX_EXACT_TERMS, needs + "operations on short fractions", remedy)


def _digits(work: NetworkDemands) -> int:
    """Each job multiplies G by one of its demands, so it adds about their digits."""
    digits = 0.0
    for jobs, row, think in zip(work.populations, *work.as_single_servers(), strict=True):
        times: list[Fraction] = [*row, think]
        common = math.lcm(*(time.denominator for time in times))
        digits += jobs * math.log10(
            max(2, common, int(max(times) * common)) * (jobs if think else 1)
        )
    return math.ceil(digits)
