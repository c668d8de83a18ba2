"""Convolution over the lattice of populations, which also takes multi-server stations.

G(n) is the total weight of all the ways to place the population n. Adding one job at station i,
of whichever class, turns a table g into

    (U g)(n) = Σ_c D_ci g(n − 1_c)

so a station with m servers, where k jobs weigh U^k / (1 · 2 ⋯ m · m ⋯ m), turns g into

    G = g + U g + U² g / 2! + … + tail,      tail = U^m g / m! + U tail / m.

Counting each term of the tail once for every job that waits gives the queue that an arrival finds:

    A_i(n) = queue(n) / (m G(n)),            queue = tail + U queue / m.

A job of an open class takes nothing from n, so its load enters U as a multiple of g(n) itself.

MVA finds P(a multi-server station is empty) by subtracting from 1, and loses every digit.
Here all terms are positive. To keep floats in range, each class's demands are multiplied by
roughly its throughput, which changes no ratio. The tables are then the probabilities of an open
network that typically holds N jobs, and only cells that do not matter can underflow.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from qnlearn.numerics.arithmetic import FLOAT, running_products
from qnlearn.solvers.schweitzer import fixed_point
from qnlearn.solvers.several_classes.mva import Lattice
from qnlearn.solvers.several_classes.workload import NetworkDemands

_BLOCK = 8192  # points in one step, few enough to stay in the processor's cache


class Convolution:
    """Stations are numbered by their place in `work.queues`."""

    def __init__(self, work: NetworkDemands, lattice: Lattice):
        self.work, self.lattice = work, lattice
        self.in_floats = work.arithmetic is FLOAT
        scale = work.arithmetic.array([1] * len(work.closed))
        if self.in_floats:  # near each class's throughput, and low enough to overload no station
            scale = fixed_point(work)[0] * (1 - 1 / (1 + sum(work.populations)))
        self.loads = scale[:, None] * work.queue_demands
        self.thinking = scale * work.think_times

    def add_station(self, g: np.ndarray, i: int) -> tuple[np.ndarray, np.ndarray]:
        """G and its tail."""
        loads, open_load = self.loads[:, i], self.work.open_loads[i]
        unit = loads.sum() + open_load if self.in_floats else self.work.arithmetic.read(1)
        *weights, last = self._weights(unit, self.work.servers[i])
        total = 0 * g
        for weight in weights:
            total += weight * g
            g = self._add_job(g, loads / unit, open_load / unit)
        tail = self.geometric_sum(last * g, i)
        return total + tail, tail

    def geometric_sum(self, first: np.ndarray, i: int) -> np.ndarray:
        """The table t with t = first + U t / m."""
        slack = self.work.slacks[i]
        table, ratios = first / slack, self.loads[:, i] / (self.work.servers[i] * slack)
        for level in self.lattice.levels:
            table[level] += ratios @ table.take(self.lattice.below[:, level])
        return table

    def ahead(self, points: np.ndarray) -> np.ndarray:
        """A_i at these points, as [point][station]."""
        servers = self.work.servers
        singles = [i for i, count in enumerate(servers) if count == 1]
        several = [i for i, count in enumerate(servers) if count > 1]
        several.sort(key=servers.__getitem__, reverse=True)  # the first are added least often
        ahead = np.zeros((len(points), len(servers)), dtype=self.loads.dtype)
        whole = self._add_stations(self._delays(), singles)
        for i, others in self._without_each(whole, several):
            whole, tail = self.add_station(others, i)
            ahead[:, i] = self.geometric_sum(tail, i)[points] / (servers[i] * whole[points])
        for i in singles:  # with one server the tail is U G, so the other stations are not needed
            tail = self._add_job(whole, self.loads[:, i], self.work.open_loads[i])
            ahead[:, i] = self.geometric_sum(tail, i)[points] / whole[points]
        return ahead

    def _add_job(self, g: np.ndarray, loads: np.ndarray, open_load: float) -> np.ndarray:
        """U g."""
        table = open_load * g
        for start in range(0, self.lattice.size, _BLOCK):
            block = slice(start, min(start + _BLOCK, self.lattice.size))
            table[block] += loads @ g.take(self.lattice.below[:, block])
        return table

    def _add_stations(self, g: np.ndarray, stations: Sequence[int]) -> np.ndarray:
        for i in stations:
            g, _ = self.add_station(g, i)
            if self.in_floats:
                g /= g.sum()
        return g

    def _without_each(self, g: np.ndarray, stations: list[int]) -> Iterator[tuple[int, np.ndarray]]:
        """Each station, and g with all the others added. Halving shares most of the work."""
        if len(stations) == 1:
            yield stations[0], g
        elif stations:
            left, right = stations[: len(stations) // 2], stations[len(stations) // 2 :]
            yield from self._without_each(self._add_stations(g, right), left)
            yield from self._without_each(self._add_stations(g, left), right)

    def _delays(self) -> np.ndarray:
        """All the delay stations together: Π_c Z_c^n_c / n_c!."""
        g = self.work.arithmetic.array([1, 0]).repeat([self.lattice.size, 1])
        for load, jobs in zip(self.thinking, self.lattice.jobs, strict=True):
            g[:-1] *= self._weights(load, int(jobs[-1]))[jobs]
        return g

    def _weights(self, load: float, last: int) -> np.ndarray:
        """In proportion to load^k / k!, for k = 0, …, last."""
        arithmetic = self.work.arithmetic
        ratios = load / arithmetic.array(range(1, last + 1))
        if self.in_floats:
            return running_products(ratios)[0]
        return np.cumprod(np.concatenate((arithmetic.array([1]), ratios)))


def ahead_by_convolution(work: NetworkDemands, lattice: Lattice, points: np.ndarray) -> np.ndarray:
    """The service times that a job waits at each of `work.queues`, at these points."""
    return Convolution(work, lattice).ahead(points)
