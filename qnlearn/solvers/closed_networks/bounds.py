"""Bottlenecks, and bounds on a closed network that need only its demands."""

import math
from dataclasses import dataclass, replace

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import ClosedNetwork, ModelError, Network
from qnlearn.models.types import Number
from qnlearn.numerics.arithmetic import FLOAT, Arithmetic, arithmetic_for
from qnlearn.numerics.limits import MAX_POPULATION, check_limit
from qnlearn.results.solutions import cycles_per_job
from qnlearn.solvers.closed_networks.product_form import Kind, ProductForm
from qnlearn.solvers.registry import require, require_numbers
from qnlearn.solvers.traffic import traffic_equations


def bounds(network: ClosedNetwork, exact: bool = False) -> "Bounds":
    """Asymptotic and balanced-job bounds on a closed network's throughput.

    With total queueing demand D, think time Z, and largest and mean demands D_max and D_avg:

        N / (N D + Z)  ≤  X  ≤  min(N / (D + Z), 1 / D_max)

    The balanced-job bounds compare the network with two whose stations are all alike:

        N / (D + Z + (N−1) D_max / (1 + Z/(N D)))  ≤  X  ≤  N / (D + Z + (N−1) D_avg / (1 + Z/D))

    Parameters
    ----------
    network : ClosedNetwork
    exact : bool
        Give fractions, as in `solve`.

    Returns
    -------
    Bounds

    Examples
    --------
    >>> import qnlearn as qn
    >>> limits = qn.bounds(qn.from_demands(4, [2, 1], think_time=5))
    >>> limits.asymptotic_throughput, limits.saturation_population
    ((0.23529411764705882, 0.5), 4.0)
    """
    require(network, ClosedNetwork, "bounds")
    require_numbers(network, "bounds")
    form = ProductForm(network, arithmetic_for(network, exact))
    arithmetic, population = form.arithmetic, network.population
    ceilings = _saturation_flows(network, form.visits, arithmetic)
    think = sum(form.demands[form.delays].tolist(), arithmetic.read(0))
    fastest = slowest = arithmetic.read(0)  # a cycle's time at the queues, at best and at worst
    for i in form.stations:
        if network.is_load_dependent(i) and population:
            rates = form.rates(i)
            fastest += form.visits[i] / max(rates / np.arange(1, population + 1))
            slowest += form.visits[i] / min(rates)
        elif form.kinds[i] is not Kind.DELAY:
            fastest, slowest = fastest + form.demands[i], slowest + form.demands[i]
    ceiling, export = min(ceilings), arithmetic.export
    low = high = arithmetic.read(0)
    if population:
        low = export(population / (population * slowest + think))
        high = export(min(population / (fastest + think), ceiling))
    balanced = None
    if not form.varying:
        balanced = _balanced(form, think, ceiling) if population and fastest else (low, high)
    return Bounds(
        network,
        arithmetic.export_array(form.demands),
        think,
        _first_to_saturate(ceilings),
        ceiling,
        ceiling if ceiling == math.inf else export(ceiling * (fastest + think)),
        (low, high),
        balanced,
        cycles_per_job(network, form.visits),
    )


def _balanced(form: ProductForm, think: Number, ceiling: Number) -> tuple[Number, Number]:
    demands, n = form.demands[form.singles].tolist(), form.population
    total = sum(demands)
    low = n / (total + think + (n - 1) * max(demands) / (1 + think / (n * total)))
    high = n / (total + think + (n - 1) * total / len(demands) / (1 + think / total))
    return low, min(high, ceiling)


@dataclass(frozen=True, repr=False, eq=False)
class Bounds(Displayable):
    """Bounds on a closed network's system throughput and system response time.

    As in a solution, the response time is N / X, so it includes the think time. Everything is
    counted per visit to the first station; `per_job` counts it per job.

    Attributes
    ----------
    asymptotic_throughput, asymptotic_response_time : (low, high)
    balanced_throughput, balanced_response_time : (low, high) or None
        The balanced-job bounds, for networks of single-server and delay stations.
    demands : ndarray
        Each station's visit ratio × its mean service time.
    think_time : float
        The total demand of the delay stations.
    bottleneck : int or None
        The index of the station that saturates first. None if all are delay stations.
    most_throughput : float
        The throughput at which the bottleneck saturates.
    saturation_population : float
        The knee, where the two upper asymptotes cross.

    Examples
    --------
    >>> import qnlearn as qn
    >>> limits = qn.bounds(qn.from_demands(4, {"cpu": 2, "disk": 1}, think_time=5))
    >>> limits.bottleneck, limits.most_throughput
    (0, 0.5)
    """

    model: ClosedNetwork
    demands: np.ndarray
    think_time: Number
    bottleneck: int | None
    most_throughput: Number
    saturation_population: Number
    asymptotic_throughput: tuple[Number, Number]
    balanced_throughput: tuple[Number, Number] | None
    _cycles_per_job: Number

    @property
    def asymptotic_response_time(self) -> tuple[Number, Number]:
        """The lower and upper bounds that follow from `asymptotic_throughput`."""
        return self._times(self.asymptotic_throughput)

    @property
    def balanced_response_time(self) -> tuple[Number, Number] | None:
        """The lower and upper bounds that follow from `balanced_throughput`, if there is one."""
        return None if self.balanced_throughput is None else self._times(self.balanced_throughput)

    @property
    def per_job(self) -> "Bounds":
        """The same bounds, with demands, times and throughputs counted per job."""
        cycles = self._cycles_per_job

        def jobs(pair: tuple[Number, Number]) -> tuple[Number, Number]:
            return pair[0] / cycles, pair[1] / cycles

        return replace(
            self,
            demands=self.demands * cycles,
            think_time=self.think_time * cycles,
            most_throughput=self.most_throughput / cycles,
            asymptotic_throughput=jobs(self.asymptotic_throughput),
            balanced_throughput=self.balanced_throughput and jobs(self.balanced_throughput),
            _cycles_per_job=1,
        )

    def _times(self, throughput: tuple[Number, Number]) -> tuple[Number, Number]:
        low, high = throughput
        population = self.model.population
        return (population / high, population / low) if population else throughput


def bottleneck(network: Network) -> int:
    """The station that saturates first as the load grows.

    Parameters
    ----------
    network : OpenNetwork or ClosedNetwork

    Returns
    -------
    int
        The station's index, from 0. In a tie, the first.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.bottleneck(qn.tandem(1, [5, 2, 4]))
    1
    """
    require(network, Network, "bottleneck")
    require_numbers(network, "bottleneck")
    flows = traffic_equations(network).flows
    station = _first_to_saturate(_saturation_flows(network, flows, FLOAT))
    if station is None:
        raise ModelError("Every station in use is a delay station, so there is no bottleneck.")
    return station


def _saturation_flows(network: Network, flows: np.ndarray, arithmetic: Arithmetic) -> list[Number]:
    """For each station, its highest rate over its flow."""
    ceilings = []
    for i, flow in enumerate(flows.tolist()):
        if network.is_load_dependent(i):
            population = network.description.classes[0].population
            longest = 1000 if population is None else max(population, 1)
            what = "A rate function would be called {} times"
            check_limit(longest, MAX_POPULATION, what, "Use a smaller population.")
            rate = arithmetic.read(max(network.total_rate(i, n + 1) for n in range(longest)))
        else:
            rate = arithmetic.read(network.service_rates[i]) * network.servers[i]
        ceilings.append(rate / flow if flow else math.inf)
    return ceilings


def _first_to_saturate(ceilings: list[Number]) -> int | None:
    least = min(ceilings)
    if least == math.inf:
        return None
    return next(i for i, ceiling in enumerate(ceilings) if ceiling <= least * (1 + 1e-13))
