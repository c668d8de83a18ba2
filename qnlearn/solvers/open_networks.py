"""Open networks, solved one station at a time.

With exponential times this is exact: by Jackson's theorem (1957) each station can be solved
alone, given its flow. With other times it is an approximation, `decompose`.
"""

import numpy as np

from qnlearn.models import ModelError, OpenNetwork
from qnlearn.models.distributions import read_distribution
from qnlearn.numerics.arithmetic import FLOAT, Arithmetic, tidy
from qnlearn.results import Approximation, NetworkSolution, station_measures
from qnlearn.results.measures import as_arrays
from qnlearn.solvers.queues.birth_death import station_distribution
from qnlearn.solvers.queues.general_queues import finite_scv
from qnlearn.solvers.registry import APPROXIMATIONS, SOLVERS, require_numbers
from qnlearn.solvers.traffic import open_flows


@SOLVERS.register(OpenNetwork)
def solve_open(network: OpenNetwork, arithmetic: Arithmetic) -> NetworkSolution:
    flows = open_flows(network, arithmetic).tolist()
    counts = [station_distribution(network, i, flow, arithmetic) for i, flow in enumerate(flows)]
    stations = []
    for i, (flow, count, servers) in enumerate(zip(flows, counts, network.servers, strict=True)):
        in_service, waiting = count.in_service_and_waiting(servers)
        alone = 1 / arithmetic.read(network.total_rate(i, 1))
        throughput = arithmetic.export(flow)
        stations.append(station_measures(throughput, in_service, waiting, servers, alone))
    measures = as_arrays(stations, arithmetic)
    entering = tidy(arithmetic.array(network.arrival_rates).sum())
    return NetworkSolution(
        network,
        "formula",
        **measures,
        visit_ratios=tidy(measures["throughput"] / entering),
        system_throughput=entering,
        _counts=counts,
    )


def stream_scvs(
    network: OpenNetwork, jackson: NetworkSolution, outside_scv: np.ndarray, service_scv: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each station's SCVs: of the times between arrivals, of service, and between departures.

    Each stream is known by its rate and its SCV. Three rules carry the SCVs along:

        leaving a station    c_d² = 1 + (1 − ρ²)(c_a² − 1) + ρ² (c_s² − 1)/√c
        taking a share p     c²   = 1 + p (c_d² − 1)
        merging              c_a² = 1 + w Σ (share of the flow) (c² − 1)

    They are linear in the excess c² − 1 over a Poisson stream. The weight w = 1 / (1 + 4 (1 − ρ)²
    (streams − 1)) says that many merged streams look Poisson to a lightly loaded station.
    """
    # A job that rejoins the same station is better seen as one job with a longer service.
    routing = FLOAT.routing(network.routing)
    again = routing.diagonal()
    service_scv = again + (1 - again) * service_scv
    routing = (routing - np.diag(again)) / (1 - again)[:, None]
    flows, load = jackson.throughput * (1 - again), jackson.utilization
    passed_on = 1 - load**2
    added = load**2 * (service_scv - 1) / np.sqrt(FLOAT.array(network.servers))
    total = np.where(flows > 0, flows, 1)
    entering, shares = FLOAT.array(network.arrival_rates) / total, flows[:, None] * routing / total
    streams = 1 / np.where(flows > 0, entering**2 + (shares**2).sum(axis=0), 1)
    weight = 1 / (1 + 4 * (1 - load) ** 2 * (streams - 1))
    carried = (weight * shares * routing).T
    excess = np.linalg.solve(
        np.eye(len(flows)) - carried * passed_on,
        weight * entering * (outside_scv - 1) + carried @ added,
    )
    return (1 + excess).clip(0), service_scv, (1 + passed_on * excess + added).clip(0)


@APPROXIMATIONS.register(OpenNetwork, methods=("decomposition",))
def decompose(
    network: OpenNetwork, arrivals: object, service: object, method: str = "decomposition"
) -> NetworkSolution:
    """The two-moment decomposition of Kühn and Whitt. Each station is a G/G/c queue of its own."""
    require_numbers(network, "The decomposition")
    for i in range(network.station_count):
        if network.is_load_dependent(i):
            raise ModelError(
                f"The decomposition needs a fixed rate per server, and that of {network.label(i)} "
                "depends on the number present.",
                "Use qn.simulate, or qn.solve if all times are exponential.",
            )
    given = _scvs(network, arrivals, "arrivals"), _scvs(network, service, "service")
    jackson = solve_open(network, FLOAT)
    arrival_scv, service_scv, departure_scv = stream_scvs(network, jackson, *given)
    stations = map(
        station_measures,
        jackson.throughput,
        jackson.mean_number_in_service,
        jackson.mean_number_waiting * (arrival_scv + service_scv) / 2,
        network.servers,
        1 / FLOAT.array(network.service_rates),
    )
    return NetworkSolution(
        network,
        method,
        **as_arrays(list(stations), FLOAT),
        visit_ratios=jackson.visit_ratios,
        system_throughput=jackson.system_throughput,
        arrival_scv=arrival_scv,
        departure_scv=departure_scv,
        approximation=Approximation(
            "two-moment decomposition",
            "Flows and utilizations are exact. Doubt the waits at light load, in loops, and "
            "downstream of a stream or a service whose SCV is far from 1. qn.simulate checks them.",
        ),
    )


def _scvs(network: OpenNetwork, given: object, what: str) -> np.ndarray:
    """The SCV at each station: 1 where no distribution is given."""
    stations = network.description.station_labels
    scvs = stations.read_options(given, what, lambda one: finite_scv(read_distribution(one, what)))
    return np.array([scvs.get(i, 1.0) for i in range(len(stations))])
