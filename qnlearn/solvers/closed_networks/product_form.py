"""The factors of the Gordon–Newell product form, shared by the closed-network solvers.

Station i weighs n jobs by f_i(n) = Π_{k ≤ n} v_i / (its total rate with k jobs).
"""

import math
from collections.abc import Sequence
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qnlearn.models import ClosedNetwork
from qnlearn.models.values import Value
from qnlearn.numerics.arithmetic import Arithmetic, logarithm
from qnlearn.numerics.limits import check_exact_size, check_population
from qnlearn.results import ClosedSolution
from qnlearn.results.measures import as_arrays, station_measures
from qnlearn.solvers.traffic import visit_ratios


class Means(NamedTuple):
    """What every algorithm finds. The other measures follow from these."""

    throughput: Value  # at the first station
    in_service: Sequence[Value] | np.ndarray  # the mean number at each station
    waiting: Sequence[Value] | np.ndarray


class Kind(Enum):
    SINGLE = "single-server"
    DELAY = "delay"
    VARYING = "multi-server or load-dependent"


class ProductForm:
    """A closed network's visit ratios, demands and factors, in one kind of number."""

    def __init__(self, network: ClosedNetwork, arithmetic: Arithmetic):
        self.network, self.arithmetic = network, arithmetic
        self.population = network.population
        self.stations = range(network.station_count)
        self.kinds = [self._kind(i) for i in self.stations]
        self.singles = [i for i in self.stations if self.kinds[i] is Kind.SINGLE]
        self.delays = [i for i in self.stations if self.kinds[i] is Kind.DELAY]
        self.varying = [i for i in self.stations if self.kinds[i] is Kind.VARYING]
        with arithmetic.context():
            self.visits = visit_ratios(network, arithmetic)
            first_rates = arithmetic.array(network.total_rate(i, 1) for i in self.stations)
            self.service_times = 1 / first_rates
            self.demands = self.visits * self.service_times

    def at_single_servers(self, values: np.ndarray) -> np.ndarray:
        """The values by station, with 0 at every station that is not a single server."""
        return np.where([kind is Kind.SINGLE for kind in self.kinds], values, 0 * values)

    def check_size(self, terms: int) -> None:
        check_population(self.network)
        if self.arithmetic.exact:
            check_exact_size(self.network, list(self.demands), terms)

    def rates(self, station: int) -> np.ndarray:
        """The station's total rate with 1, 2, …, N jobs."""
        network, arithmetic = self.network, self.arithmetic
        if network.is_load_dependent(station):
            counts = range(1, self.population + 1)
            return arithmetic.array(network.total_rate(station, n) for n in counts)
        busy = self._busy_servers(station, self.population)
        return busy[1:] * arithmetic.read(network.service_rates[station])

    @cached_property
    def factors(self) -> list[np.ndarray]:
        """f_i(0), …, f_i(N) for each station. Not for floats, which would overflow."""
        one = self.arithmetic.read(1)
        return [
            np.cumprod(np.concatenate(([one], self.visits[i] / self.rates(i))))
            for i in self.stations
        ]

    def weight(self, state: Sequence[int] | np.ndarray) -> Value:
        """Π f_i(n_i). If each n_i is an array, so is the result."""
        weight = self.factors[0][state[0]]
        for i in self.stations[1:]:
            weight = weight * self.factors[i][state[i]]
        return weight

    def in_service_and_waiting(self, station: int, marginal: np.ndarray) -> tuple[Value, Value]:
        busy = self._busy_servers(station, len(marginal) - 1)
        return (marginal * busy).sum(), (marginal * (np.arange(len(marginal)) - busy)).sum()

    def _busy_servers(self, station: int, last: int) -> np.ndarray:
        """The jobs in service when the station holds 0, 1, …, last."""
        servers = min(self.network.servers[station], last)
        return np.minimum(np.arange(last + 1), servers).astype(self.arithmetic.dtype)

    def means_from(self, marginals: Sequence[np.ndarray]) -> Means:
        pairs = map(self.in_service_and_waiting, self.stations, marginals)
        in_service, waiting = zip(*pairs, strict=True)
        # The busiest station's flow is the one that underflow harms least.
        busiest = 0 if self.arithmetic.exact else in_service.index(max(in_service))
        flow = (marginals[busiest][1:] * self.rates(busiest)).sum()
        return Means(flow / self.visits[busiest], in_service, waiting)

    def measures(self, means: Means) -> dict[str, Value]:
        export = self.arithmetic.export
        visits, throughput = self.arithmetic.export_array(self.visits), export(means.throughput)
        stations = map(
            station_measures,
            (throughput * visits).tolist(),
            map(export, means.in_service),
            map(export, means.waiting),
            self.network.servers,
        )
        whole = {"visit_ratios": visits, "system_throughput": throughput}
        return as_arrays(list(stations), self.arithmetic) | whole

    def solution(
        self, method: str, means: Means, constant: Value = None, **fields: object
    ) -> ClosedSolution:
        """`constant` is G(N). In floats it would overflow, so `fields` has its logarithm."""
        if self.arithmetic.exact:
            fields["_exact_constant"] = constant = self.arithmetic.export(constant)
        if constant is not None:
            fields["log_normalizing_constant"] = logarithm(constant)
        return ClosedSolution(self.network, method, **self.measures(means), **fields)

    def _kind(self, station: int) -> Kind:
        servers = self.network.servers[station]
        if self.network.is_load_dependent(station):
            return Kind.VARYING
        if servers == 1:
            return Kind.SINGLE
        return Kind.DELAY if servers == math.inf else Kind.VARYING
