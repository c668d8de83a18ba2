"""Short ways to write the classic networks.

Each network remembers its shorthand, so that `replace` takes the shorthand's parameters too. The
function after each shorthand reads their current values back from a network.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from qnlearn.models.base import Shorthand
from qnlearn.models.errors import ModelError
from qnlearn.models.labels import Labels, is_labelled, read_labels, read_once
from qnlearn.models.networks import ClosedNetwork, Network, OpenNetwork
from qnlearn.models.routing import ROUND_OFF, exit_probability
from qnlearn.models.types import Names, Number, OneEach, ServiceRate
from qnlearn.models.values import (
    Value,
    as_exact,
    is_symbolic,
    read_list,
    read_rate,
    rounded_like,
    short_number,
)

AnyNetwork = TypeVar("AnyNetwork", bound=Network)
# The stations that a shorthand's lists are about, and all its arguments.
Arguments = tuple[Labels, dict[str, Any]]


def tandem(
    arrival_rate: Number,
    service_rates: OneEach[ServiceRate],
    *,
    servers: float | OneEach[float] = 1,
    names: Names | None = None,
) -> OpenNetwork:
    """Stations in a line. Jobs enter at the first and leave after the last.

    Parameters
    ----------
    arrival_rate : number
        The rate of the Poisson stream into the first station.
    service_rates, servers, names
        As for `OpenNetwork`.

    Returns
    -------
    OpenNetwork

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.tandem(1, {"cut": 2, "pack": 3}), exact=True).system_response_time
    Fraction(3, 2)
    """
    service_rates, names = read_once(service_rates), read_once(names)
    count = len(read_labels("station", names, service_rates, "service_rates"))
    network = OpenNetwork(
        arrival_rates={0: arrival_rate},
        service_rates=service_rates,
        routing=[[int(j == i + 1) for j in range(count)] for i in range(count)],
        servers=servers,
        names=names,
    )
    return _remember(network, tandem, _tandem_arguments)


def _tandem_arguments(network: OpenNetwork) -> Arguments:
    stations, arguments = _first_stations(network, network.station_count)
    rates = network.service_rates.tolist()
    return stations, arguments | {"arrival_rate": network.arrival_rates[0], "service_rates": rates}


def cycle(
    population: int,
    service_rates: OneEach[ServiceRate],
    *,
    servers: float | OneEach[float] = 1,
    names: Names | None = None,
) -> ClosedNetwork:
    """Stations in a ring. After the last, a job returns to the first.

    Parameters
    ----------
    population, service_rates, servers, names
        As for `ClosedNetwork`.

    Returns
    -------
    ClosedNetwork

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.cycle(3, [1, 2]), exact=True).system_throughput
    Fraction(14, 15)
    """
    service_rates, names = read_once(service_rates), read_once(names)
    count = len(read_labels("station", names, service_rates, "service_rates"))
    return ClosedNetwork(
        population=population,
        service_rates=service_rates,
        routing=_ring(count),
        servers=servers,
        names=names,
    )


def machine_repairman(
    machines: int, failure_rate: Number, repair_rate: Number, repairers: int = 1
) -> ClosedNetwork:
    """Machines that work until they fail, and then queue for repair.

    Parameters
    ----------
    machines : int
    failure_rate : number
        The rate at which one working machine fails.
    repair_rate : number
        The rate at which one repairer works.
    repairers : int

    Returns
    -------
    ClosedNetwork
        Its stations are "working", a delay station, and "repair". To change the number of
        repairers, use ``replace(repairers=2)``: ``servers=2`` would change both stations.

    Examples
    --------
    >>> import qnlearn as qn
    >>> round(qn.solve(qn.machine_repairman(5, 1, 4, repairers=2)).system_throughput, 2)
    3.91
    """
    rates, servers = [failure_rate, repair_rate], [math.inf, repairers]
    network = cycle(machines, rates, servers=servers, names=["working", "repair"])
    return _remember(network, machine_repairman, _repairman_arguments)


def _repairman_arguments(network: ClosedNetwork) -> Arguments:
    return Labels("station", ()), {
        "machines": network.population,
        "failure_rate": network.service_rates[0],
        "repair_rate": network.service_rates[-1],
        "repairers": network.servers[-1],
    }


def central_server(
    population: int,
    cpu_rate: ServiceRate,
    disk_rates: OneEach[ServiceRate],
    disk_probabilities: OneEach[Number],
    cpus: int = 1,
    names: Names | None = None,
) -> ClosedNetwork:
    """Buzen's model: after the CPU, a job visits one disk and comes back.

    Parameters
    ----------
    population : int
    cpu_rate : number
        The service rate of one CPU.
    disk_rates : list, dict or Series
    disk_probabilities : list, dict or Series
        Where a job goes after the CPU. With the rest of the probability the job ends, and a new one
        takes its place at the CPU.
    cpus : int
    names : list of str, optional
        The CPU first, and then the disks. By default "CPU" and the keys of `disk_rates`, or else
        "disk 1", "disk 2" and so on.

    Returns
    -------
    ClosedNetwork

    Examples
    --------
    >>> import qnlearn as qn
    >>> system = qn.central_server(3, 10, [4, 5], [0.6, 0.3])
    >>> qn.solve(system).visits_per_job.round(6).tolist()
    [10.0, 6.0, 3.0]
    """
    disk_rates = read_once(disk_rates)
    listed = None if names is None else read_list(names, "names")
    disk_names = listed[1:] if listed and is_labelled(disk_rates) else None
    disks = read_labels("station", disk_names, disk_rates, "disk_rates")
    if not is_labelled(disk_probabilities):
        disk_probabilities = read_list(disk_probabilities, "disk_probabilities")
        if len(disk_probabilities) != len(disks):
            raise ModelError(
                f"There are {len(disks)} disk rates and {len(disk_probabilities)} disk "
                "probabilities. Give one of each per disk."
            )
    if listed is None:
        listed = ["CPU", *(_disk_names(len(disks)) if disks.are_numbered else disks.names)]
    rates = disks.as_list(disk_rates, "disk_rates")
    if disks.are_numbered and len(listed) == len(disks) + 1:
        disks = Labels("station", tuple(listed[1:]), disks.keyed_by(disk_probabilities).keys)
    shares = [
        read_rate(share, f"The probability of disk {i}")
        for i, share in enumerate(disks.as_list(disk_probabilities, "disk_probabilities"), start=1)
    ]
    if not any(map(is_symbolic, shares)) and sum(shares) > 1 + ROUND_OFF:
        raise ModelError(
            f"The disk probabilities sum to {short_number(sum(shares))}. Make that at most 1."
        )
    ending = exit_probability(shares)
    if ending != 0:
        ending = rounded_like(1 - sum(map(as_exact, shares)), shares)
    network = ClosedNetwork(
        population=population,
        service_rates=[cpu_rate, *rates],
        routing=[[ending, *shares], *([1] + [0] * len(disks) for _ in rates)],
        servers={0: cpus},
        names=listed,
        visits_to_first=None if ending == 0 else rounded_like(1 / as_exact(ending), shares),
    )
    return _remember(network, central_server, _central_server_arguments)


def _central_server_arguments(network: ClosedNetwork) -> Arguments:
    disks = Labels("station", network.names[1:])
    return disks, {
        "population": network.population,
        "cpu_rate": network.service_rates[0],
        "disk_rates": network.service_rates[1:].tolist(),
        "disk_probabilities": network.routing[0, 1:].tolist(),
        "cpus": network.servers[0],
        "names": None if network.names == ("CPU", *_disk_names(len(disks))) else network.names,
    }


def from_visits(
    population: int,
    visit_ratios: OneEach[Number],
    service_times: OneEach[Number],
    *,
    servers: float | OneEach[float] = 1,
    names: Names | None = None,
) -> ClosedNetwork:
    """A closed network known only by its visit ratios and mean service times.

    Parameters
    ----------
    population : int
    visit_ratios : list, dict or Series
        How often one job visits each station. The solution's `visits_per_job` and `job_throughput`
        count jobs in this way. Its `visit_ratios` and `system_throughput` are per visit to the
        first station, as for any closed network.
    service_times : list, dict or Series
        The mean time of one visit.
    servers, names
        As for `ClosedNetwork`.

    Returns
    -------
    ClosedNetwork
        The steady state depends on the routing only through the visit ratios, so every station has
        the same row of routing probabilities, in proportion to them.

    Examples
    --------
    >>> import qnlearn as qn
    >>> system = qn.from_visits(4, {"cpu": 1, "disk": 2}, {"cpu": 1, "disk": 1})
    >>> qn.solve(system, exact=True).job_throughput
    Fraction(15, 31)
    """
    visit_ratios = read_once(visit_ratios)
    stations = read_labels("station", names, visit_ratios, "visit_ratios")
    stations = stations.keyed_by(service_times, servers)
    visits = stations.as_list(visit_ratios, "visit_ratios")
    visits = stations.check(visits, read_rate, "The visit ratio of")
    times = stations.as_list(service_times, "service_times")
    times = stations.check(times, read_rate, "The service time of")
    total = sum(map(as_exact, visits))
    network = ClosedNetwork(
        population=population,
        service_rates=[rounded_like(1 / as_exact(time), times) for time in times],
        routing=[[rounded_like(as_exact(ratio) / total, visits) for ratio in visits]] * len(visits),
        servers=stations.as_list(servers, "servers", 1, one_for_all=True),
        names=stations.names,
        visits_to_first=visits[0],
    )
    return _remember(network, from_visits, partial(_visits_arguments, visits, times))


def _visits_arguments(visits: list[Value], times: list[Value], network: ClosedNetwork) -> Arguments:
    stations, arguments = _first_stations(network, len(visits))
    return stations, arguments | {
        "population": network.population,
        "visit_ratios": visits,
        "service_times": _current_times(network, times),
    }


def from_demands(
    population: int,
    demands: OneEach[Number],
    think_time: Number = 0,
    *,
    servers: float | OneEach[float] = 1,
    names: Names | None = None,
) -> ClosedNetwork:
    """A closed network known only by the total service that a job needs at each station.

    Parameters
    ----------
    population : int
    demands : list, dict or Series
        The service time of one job at each station, over all its visits.
    think_time : number
        If it is above 0, it adds a last station: the delay station "think".
    servers, names
        As for `ClosedNetwork`, for the stations of `demands`.

    Returns
    -------
    ClosedNetwork
        A job visits each station once, so every measure is per job. To add servers later, name
        the station, as in ``replace(servers={"disk": 2})``: ``servers=2`` would change "think" too.

    Examples
    --------
    >>> import qnlearn as qn
    >>> system = qn.from_demands(1, {"cpu": 0.2, "disk": 0.3}, think_time=4.5)
    >>> qn.solve(system, exact=True).system_throughput
    Fraction(1, 5)
    """
    demands = read_once(demands)
    stations = read_labels("station", names, demands, "demands").keyed_by(servers)
    times = stations.check(stations.as_list(demands, "demands"), read_rate, "The demand at")
    counts, all_names = stations.as_list(servers, "servers", 1, one_for_all=True), stations.names
    think_time = read_rate(think_time, "The think time", may_be_zero=True)
    if think_time != 0:
        times, counts, all_names = [*times, think_time], [*counts, math.inf], (*all_names, "think")
    network = ClosedNetwork(
        population=population,
        service_rates=[_reciprocal(time) for time in times],
        routing=_ring(len(times)),
        servers=counts,
        names=all_names,
        visits_to_first=1 if think_time == 0 else None,
    )
    return _remember(network, from_demands, partial(_demands_arguments, times, len(stations)))


def _demands_arguments(times: list[Value], queues: int, network: ClosedNetwork) -> Arguments:
    stations, arguments = _first_stations(network, queues)
    times = _current_times(network, times)
    return stations, arguments | {
        "population": network.population,
        "demands": times[:queues],
        "think_time": times[queues] if len(times) > queues else 0,
    }


def _ring(count: int) -> list[list[int]]:
    return [[int(j == (i + 1) % count) for j in range(count)] for i in range(count)]


def _disk_names(count: int) -> list[str]:
    return [f"disk {i + 1}" for i in range(count)]


def _reciprocal(value: Value) -> Value:
    return rounded_like(1 / as_exact(value), [value])


def _current_times(network: Network, given: Sequence[Value]) -> list[Value]:
    """1 / each rate. Where a rate has not changed, the given time avoids a second rounding."""
    return [
        time if network.is_load_dependent(i) or rate == _reciprocal(time) else _reciprocal(rate)
        for i, (time, rate) in enumerate(zip(given, network.service_rates.tolist(), strict=False))
    ]


def _first_stations(network: Network, count: int) -> Arguments:
    """The first `count` stations, with their `servers` and `names`."""
    stations = Labels("station", network.names[:count])
    names = None if stations.are_numbered else stations.names
    return stations, {"servers": list(network.servers[:count]), "names": names}


def _remember(
    network: AnyNetwork, build: Callable[..., AnyNetwork], read: Callable[[AnyNetwork], Arguments]
) -> AnyNetwork:
    vars(network)["_shorthand"] = Shorthand(build, read)
    return network
