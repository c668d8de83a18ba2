"""What every method starts from and ends with: a network's demands, and its measures."""

import math
from fractions import Fraction

import numpy as np

from qnlearn.models import ModelError, MultiClassNetwork, UnstableError
from qnlearn.models.description import Read
from qnlearn.models.values import Value, capitalized, short_number
from qnlearn.numerics.arithmetic import EXACT, Arithmetic
from qnlearn.solvers.queues.birth_death import unlimited_queue_distribution


class NetworkDemands:
    """The closed classes' demands, and the capacity that the open classes leave for them.

    Attributes
    ----------
    closed, populations : the closed classes that have jobs, and how many
    queues : the stations at which one of those jobs can have to wait
    queue_demands : [closed class][queue]
    think_times : each closed class's demand at all the other stations
    servers, open_loads, slacks : by queue. The open classes keep `open_loads` servers busy, and
        leave the share `slacks` of the station's capacity.
    """

    def __init__(self, network: MultiClassNetwork, arithmetic: Arithmetic):
        self.network, self.arithmetic = network, arithmetic
        self.closed = [c for c, jobs in enumerate(network.populations) if jobs]
        self.populations = [jobs for jobs in network.populations if jobs]
        stations = range(network.station_count)
        crowded = [i for i in stations if self._max_jobs(i) > network.servers[i]]
        for i in crowded:
            self._check_product_form(i)
        self._open_loads = {i: self._open_load(i) for i in crowded}
        self.demands = read_table(network.demands, arithmetic)
        demands = self.demands[self.closed]
        self.queues = [i for i in crowded if (demands[:, i] != 0).any()]
        self.queue_demands = demands[:, self.queues]
        self.think_times = np.delete(demands, self.queues, axis=1).sum(axis=1) + arithmetic.read(0)
        self.servers = [int(network.servers[i]) for i in self.queues]
        loads = [self._open_loads[i] for i in self.queues]
        self.open_loads = arithmetic.array(loads)
        self.slacks = arithmetic.array(1 - a / m for a, m in zip(loads, self.servers, strict=True))

    def as_single_servers(self) -> tuple[np.ndarray, np.ndarray]:
        """The demands and think times of a closed network of single servers that replaces it.

        Open classes slow a station to the share that they leave, which is exact for one server.
        m servers become one that is m times as fast, and a delay that makes up the service time.
        """
        fast = self.queue_demands / self.arithmetic.array(self.servers)
        return fast / self.slacks, self.think_times + (self.queue_demands - fast).sum(axis=1)

    def with_open_jobs(self, found: np.ndarray) -> np.ndarray:
        """A_i by queue, from the jobs found in the network of `as_single_servers`."""
        servers = self.arithmetic.array(self.servers)
        return (found + self.open_loads / servers) / (self.slacks * servers)

    def by_class(self, ahead: np.ndarray) -> np.ndarray:
        """A_ci for the whole network. `ahead` has a row by queue for each of `closed`, and a last
        one for the open classes. A station that only they visit is an M/M/m queue."""
        table = 0 * self.demands
        for i, load in self._open_loads.items():
            if load != 0 and i not in self.queues:
                servers = self.network.servers[i]
                distribution = unlimited_queue_distribution(
                    load, 1, servers, self.arithmetic, self.network.label(i)
                )
                _, waiting = distribution.in_service_and_waiting(servers)
                table[:, i] = waiting / self.arithmetic.read(load)
        table[:, self.queues] = ahead[-1]
        table[np.ix_(self.closed, self.queues)] = ahead[:-1]
        return table

    def _visitors(self, station: int) -> list[int]:
        return [c for c, time in enumerate(self.network.demands[:, station].tolist()) if time != 0]

    def _max_jobs(self, station: int) -> float:
        populations = [self.network.populations[c] for c in self._visitors(station)]
        return sum(math.inf if jobs is None else jobs for jobs in populations)

    def _check_product_form(self, station: int) -> None:
        network = self.network
        if network.disciplines[station] != "fcfs":
            return
        present = [
            c for c in self._visitors(station) if c in self.closed or network.arrival_rates[c]
        ]
        times = [network.service_times.item(c, station) for c in present]
        for c, time in zip(present, times, strict=True):
            if not math.isclose(time, times[0], rel_tol=1e-12):
                raise ModelError(
                    f"This network has no product form: {network.label(station)} is first come "
                    f"first served, and a visit takes {short_number(times[0])} for "
                    f"{network.class_label(present[0])} but {short_number(time)} for "
                    f"{network.class_label(c)}. "
                    'qn.simulate runs it as it is, and method="markov" solves a small closed one. '
                    'If the station shares its time among the jobs, make its discipline "ps".',
                )

    def _open_load(self, station: int) -> Value:
        """Σ λ_c D_ci. Near saturation it is exact, since 1 − U would magnify any round-off."""
        network, servers = self.network, self.network.servers[station]
        sources = [c for c in self._visitors(station) if network.arrival_rates[c]]

        def loads_by_class(read: Read) -> dict[int, Value]:
            rates, demands = network.arrival_rates, network.demands
            return {c: read(rates[c]) * read(demands.item(c, station)) for c in sources}

        shares = loads_by_class(float)
        if self.arithmetic.exact or sum(shares.values()) / servers >= 0.999:
            shares = loads_by_class(EXACT.read)
        load = sum(shares.values(), Fraction(0) if self.arithmetic.exact else 0)
        if load >= servers:
            largest = max(shares, key=shares.__getitem__)
            raise UnstableError(
                f"{capitalized(network.label(station))} is overloaded: the open classes bring work "
                f"for {short_number(load)} servers (arrival rate × demand), and it has {servers}. "
                f"The largest part, {short_number(shares[largest])}, is from "
                f"{network.class_label(largest)}.",
                "Lower an arrival rate or a demand, or add a server.",
            )
        return load


def read_table(table: np.ndarray, arithmetic: Arithmetic) -> np.ndarray:
    return arithmetic.array(table.ravel().tolist()).reshape(table.shape)


def means_from_waits(
    network: MultiClassNetwork, arithmetic: Arithmetic, ahead: np.ndarray
) -> dict[str, Value]:
    """The model and its measures, if class c waits ahead[c][i] service times at station i."""
    demands, visits, times = (
        read_table(table, arithmetic)
        for table in (network.demands, network.visits, network.service_times)
    )
    residence = demands * (1 + ahead)
    flow = arithmetic.array(rate or 0 for rate in network.arrival_rates)
    for c in network.closed_classes:
        flow[c] = network.populations[c] / residence[c].sum()
    is_empty = np.array([jobs == 0 for jobs in network.populations])
    residence[is_empty] = times[is_empty] = arithmetic.read(0)
    busy = flow[:, None] * demands
    zero, one = arithmetic.read(0), arithmetic.read(1)
    per_server = np.array([zero if m == math.inf else one / m for m in network.servers])
    fields = {
        "throughput": flow[:, None] * visits,
        "utilization": busy * per_server,
        "mean_number": flow[:, None] * residence,
        "mean_number_waiting": busy * ahead,
        "mean_number_in_service": busy,
        "mean_response_time": times * (1 + ahead),
        "mean_waiting_time": times * ahead,
        "visit_ratios": visits,
        "residence_time": residence,
        "system_throughput": flow,
        "interactive_response_time": residence[:, per_server != 0].sum(axis=1),
    }
    return {"model": network} | {
        name: arithmetic.export_array(values.flat).reshape(values.shape)
        for name, values in fields.items()
    }
