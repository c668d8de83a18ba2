"""The traffic equations: how much flow passes through each station.

λ_j = γ_j + Σ_i λ_i p_ij
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import ModelError, Network, OpenNetwork, TooLargeError
from qnlearn.numerics.arithmetic import EXACT, FLOAT, Arithmetic, arithmetic_for, tidy
from qnlearn.numerics.limits import MAX_EXACT_STATIONS, MAX_SYMBOLIC_STATIONS
from qnlearn.solvers.queues.birth_death import is_overloaded
from qnlearn.solvers.registry import require


def _stationary_flows(rates: np.ndarray, arithmetic: Arithmetic) -> np.ndarray:
    """The flows that balance `rates`, the first being 1.

    This is the elimination of Grassmann, Taksar and Heyman (1985). It never subtracts, so even
    a flow of 1e-50 has all its digits.
    """
    count = len(rates)
    for last in range(count - 1, 0, -1):
        into, out_of = rates[:last, last], rates[last, :last]
        leaving = out_of.sum()
        if arithmetic.exact and tidy(leaving) == 0:
            raise ModelError("With these symbols the traffic equations have no single solution.")
        into /= leaving
        rates[:last, :last] += into[:, None] * out_of
    flows = arithmetic.array([1] * count)
    for station in range(1, count):
        flows[station] = tidy(flows[:station].dot(rates[:station, station]))
    return flows


def visit_ratios(network: Network, arithmetic: Arithmetic) -> np.ndarray:
    """A closed network's visits per visit to the first station."""
    _check_size(network, arithmetic)
    if arithmetic.exact:
        return _stationary_flows(arithmetic.routing(network.routing), arithmetic)
    with np.errstate(all="ignore"):
        visits = _stationary_flows(FLOAT.routing(network.routing), FLOAT)
    if not (visits.min() > 1e-100 and visits.max() < 1e100):
        raise TooLargeError(
            "The visit ratios span more than 100 powers of ten, too many for floats. "
            "Use exact=True."
        )
    return visits if arithmetic is FLOAT else arithmetic.array(visits)


def open_flows(network: OpenNetwork, arithmetic: Arithmetic) -> np.ndarray:
    """Each station's arrival rate, with the outside world treated as one more station."""
    _check_size(network, arithmetic)
    routing = arithmetic.routing(network.routing)
    exits = 1 - routing.sum(axis=1) if arithmetic.exact else network.exit_probabilities
    rates: np.ndarray = np.empty((network.station_count + 1,) * 2, dtype=arithmetic.dtype)
    rates[0] = arithmetic.array([0, *network.arrival_rates])
    rates[1:, 0], rates[1:, 1:] = exits, routing
    flows = _stationary_flows(rates, arithmetic)[1:]
    if arithmetic is FLOAT and _is_near_saturation(network, flows):
        # Round-off must not decide stability, and 1 − ρ would magnify it.
        return open_flows(network, EXACT)
    return flows


@dataclass(frozen=True, repr=False, eq=False)
class Traffic(Displayable):
    """The solved traffic equations.

    Attributes
    ----------
    flows : ndarray
        The total arrival rate at each station. A closed network's equations determine only their
        ratios, so there these are the visit ratios.
    visit_ratios : ndarray
        Visits per job in an open network, and per visit to the first station in a closed one.
    is_stable : bool or None
        Whether every station can serve its flow. None if that depends on the symbols.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.traffic_equations(qn.tandem(3, [4, 5])).flows
    array([3., 3.])
    """

    model: Network
    flows: np.ndarray
    visit_ratios: np.ndarray
    is_stable: bool | None


def traffic_equations(network: Network, exact: bool = False) -> Traffic:
    """Solve the traffic equations λ_j = γ_j + Σ_i λ_i p_ij.

    Parameters
    ----------
    network : OpenNetwork or ClosedNetwork
        It may be overloaded.
    exact : bool
        Give fractions, as in `solve`.

    Returns
    -------
    Traffic
        It shows as the equations with their numbers.

    Examples
    --------
    >>> import qnlearn as qn
    >>> network = qn.OpenNetwork(arrival_rates=[3], service_rates=[4], routing=[[0.5]])
    >>> traffic = qn.traffic_equations(network)
    >>> traffic.flows, traffic.is_stable
    (array([6.]), False)
    """
    require(network, Network, "traffic_equations")
    arithmetic = arithmetic_for(network, exact)
    if network.description.is_closed:
        visits = arithmetic.export_array(visit_ratios(network, arithmetic))
        return Traffic(network, visits, visits, True)
    network = cast(OpenNetwork, network)
    rates = open_flows(network, arithmetic)
    verdicts = [is_overloaded(network, i, rate) for i, rate in enumerate(rates)]
    flows = arithmetic.export_array(rates)
    return Traffic(
        network,
        flows,
        tidy(flows / arithmetic.array(network.arrival_rates).sum()),
        False if any(verdicts) else None if None in verdicts else True,
    )


def _is_near_saturation(network: Network, flows: np.ndarray) -> bool:
    return network.station_count <= MAX_EXACT_STATIONS and any(
        not network.is_load_dependent(i)
        and abs(flow / (float(network.service_rates[i]) * network.servers[i]) - 1) < 1e-5
        for i, flow in enumerate(flows)
    )


def _check_size(network: Network, arithmetic: Arithmetic) -> None:
    if not arithmetic.exact:
        return
    symbolic_routing = network.is_symbolic and network.routing.dtype == object
    limit = MAX_SYMBOLIC_STATIONS if symbolic_routing else MAX_EXACT_STATIONS
    if network.station_count > limit:
        raise TooLargeError(
            f"The network has {network.station_count:,} stations, and exact arithmetic takes "
            f"{limit}. Give it plain numbers and leave out exact=True."
        )
