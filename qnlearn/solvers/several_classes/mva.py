"""Mean value analysis for several classes (Reiser and Lavenberg, 1980).

A job of class c that arrives at a station sees the network as it would be with one job of its
own class fewer, at the population n − 1_c. So for every vector n, from the empty network up:

    T_ci(n) = D_ci (1 + L_i(n − 1_c))       the arrival theorem
    X_c(n)  = n_c / (Z_c + Σ_i T_ci(n))     Little's law, for one class
    L_i(n)  = Σ_c X_c(n) T_ci(n)            Little's law, for one station

Nothing is subtracted, so floats keep their digits.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from qnlearn.solvers.several_classes.workload import NetworkDemands

_MAX_AT_ONCE = 2**18  # numbers in one NumPy step, which bounds the temporary arrays


class Lattice:
    """Every vector n with 0 ≤ n_c ≤ N_c, numbered in order of its total. N is the last.

    Attributes
    ----------
    jobs : [class][point], the vector at each point
    below : [class][point], the point with one job of that class fewer. Where there is none, it is
        `size`: a table over the lattice has one spare row at its end, which holds 0.
    levels : slices of points with the same total, from one job upwards. No point depends on
        another of its level, so a level is one NumPy step.
    """

    def __init__(self, populations: Sequence[int], stations: int = 1):
        shape = [jobs + 1 for jobs in populations]
        self.size = math.prod(shape)
        grid = np.indices(shape, dtype=np.int32).reshape(len(shape), self.size)
        # NumPy sorts 16-bit numbers in linear time.
        totals = grid.sum(axis=0, dtype=np.int16 if sum(populations) < 2**15 else np.int32)
        order = np.argsort(totals, kind="stable")
        rank = np.empty(self.size, dtype=np.intp)
        rank[order] = np.arange(self.size)
        self.jobs = grid.take(order, axis=1)
        self.below = np.empty(self.jobs.shape, dtype=np.intp)
        for c, row in enumerate(self.below):
            rank.take(order - math.prod(shape[c + 1 :]), out=row, mode="clip")
            row[self.jobs[c] == 0] = self.size
        step = max(1, _MAX_AT_ONCE // (stations * max(1, len(shape))))
        self.levels = [
            slice(start, min(start + step, stop))
            for first, stop in pairwise(np.cumsum(np.bincount(totals)).tolist())
            for start in range(first, stop, step)
        ]


def ahead_by_mva(work: NetworkDemands, lattice: Lattice, points: np.ndarray) -> np.ndarray:
    """What a job finds at each of `work.queues` at these points, open classes included."""
    demands, think_times = work.as_single_servers()
    number = np.zeros((lattice.size + 1, demands.shape[1]), dtype=demands.dtype)  # [point][station]
    for level in lattice.levels:
        # Axes: class, point, station. T = D × (1 + found) is summed without being stored.
        slowdown = 1 + number.take(lattice.below[:, level], axis=0)
        cycle = think_times[:, None] + (slowdown @ demands[:, :, None])[:, :, 0]
        flow = lattice.jobs[:, level].astype(demands.dtype) / cycle
        slowdown *= flow[:, :, None] @ demands[:, None, :]
        number[level] = slowdown.sum(axis=0)
    return work.with_open_jobs(number[points])
