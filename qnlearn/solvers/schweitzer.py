"""Schweitzer's approximate mean value analysis.

Guess that taking one job of class c away shrinks that class's queues in proportion, and leaves
the other classes' alone. MVA then needs no smaller population, and is repeated until it settles:

    T_ci = D_ci (1 + L_i − L_ci / N_c)
    X_c  = N_c / (Z_c + Σ_i T_ci)
    L_ci = X_c T_ci
"""

import numpy as np

from qnlearn.models import ClosedNetwork, Model, ModelError, MultiClassNetwork
from qnlearn.numerics.arithmetic import FLOAT
from qnlearn.numerics.limits import check_limit
from qnlearn.results import Approximation, MultiClassSolution, NetworkSolution
from qnlearn.solvers.closed_networks.product_form import Means, ProductForm
from qnlearn.solvers.registry import APPROXIMATIONS, require_numbers
from qnlearn.solvers.several_classes.workload import NetworkDemands, means_from_waits

MAX_JOBS = 1_000_000_000  # a bottleneck is then idle 1e-9 of the time, which floats still resolve
_MAX_ROUNDS = 200


def _one_round(
    number: np.ndarray, demands: np.ndarray, think_times: np.ndarray, jobs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """X_c and a better L_ci."""
    time = demands * (1 + _found(number, jobs))
    flow = jobs / (think_times + time.sum(axis=1))
    return flow, flow[:, None] * time


def fixed_point(work: NetworkDemands) -> tuple[np.ndarray, np.ndarray]:
    """X_c and L_ci, for the closed classes at `work.queues`."""
    network = *work.as_single_servers(), FLOAT.array(work.populations)
    number = 0 * work.queue_demands
    for _ in range(_MAX_ROUNDS):
        before, (flow, number) = number, _one_round(number, *network)
        if (abs(number - before) <= 1e-14 * number).all():
            return flow, number
    return _one_round(_by_newton(*network), *network)


@APPROXIMATIONS.register(MultiClassNetwork, methods=("schweitzer",))
def approximate_classes(
    network: MultiClassNetwork, arrivals: object, service: object, method: str = "schweitzer"
) -> MultiClassSolution:
    """Approximate means, in a time that hardly depends on the populations."""
    _require_no_distributions(network, arrivals, service)
    work = NetworkDemands(network, FLOAT)
    check_limit(sum(work.populations), MAX_JOBS, "The population is {}", "Use fewer jobs.")
    _, number = fixed_point(work)
    found = np.vstack([_found(number, FLOAT.array(work.populations)), number.sum(axis=0)])
    fields = means_from_waits(network, FLOAT, work.by_class(work.with_open_jobs(found)))
    return MultiClassSolution(method=method, approximation=_approximation(work), **fields)


def _found(number: np.ndarray, jobs: np.ndarray) -> np.ndarray:
    return np.asarray(number.sum(axis=0) - number / jobs[:, None])


def _approximation(work: NetworkDemands) -> Approximation:
    name = "Schweitzer's method"
    if not work.closed:
        return Approximation(name, "With no closed class it guesses nothing, and equals qn.solve.")
    doubt = "Doubt the queues most near the knee, and where two stations are about equally busy."
    if max(work.servers, default=1) > 1:
        name += ", with a fast server and a delay for each multi-server station"
        doubt += " The waits at a multi-server station that is not saturated come out too long."
    return Approximation(name, doubt)


def _by_newton(demands: np.ndarray, think_times: np.ndarray, jobs: np.ndarray) -> np.ndarray:
    """The same L_ci, where repeating is too slow: with two bottlenecks it needs N rounds.

    Given X, the three equations give L_ci = u_ci / (1 − Σ_c u_ci), with u = X D / (1 + X D / N).
    Newton's method finds the X at which every class has its N_c jobs. It aims at a small share of
    them first and doubles that, so that it always starts near its answer.
    """

    def place(flow: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        busy = flow[:, None] * demands
        used = busy / (1 + busy / jobs[:, None])
        return used, 1 - used.sum(axis=0)

    share = 0.25 / jobs.sum()
    flow = share * jobs / (think_times + demands.sum(axis=1))
    while share < 1:
        share = min(1, 2 * share)
        for _ in range(30):
            used, idle = place(flow)
            growth = used * (1 - used / jobs[:, None]) / idle
            slope = (used / idle) @ growth.T + np.diag(flow * think_times + growth.sum(axis=1))
            missing = share * jobs - flow * think_times - (used / idle).sum(axis=1)
            step = np.linalg.solve(slope / jobs[:, None], missing / jobs)
            while step.min() < -0.5 or (place(flow * (1 + step))[1] < idle / 4).any():
                step /= 2
            flow = flow * (1 + step)
            if abs(missing / jobs).max() < (1e-13 if share == 1 else 0.01 * share):
                break
    used, idle = place(flow)
    return np.asarray(used / idle)


def _by_bisection(
    demands: np.ndarray, queue_demands: np.ndarray, population: int
) -> tuple[float, np.ndarray]:
    """The throughput X and the numbers waiting. `queue_demands` is 0 at a delay station.

    With one class, L_i = X D_i / (1 − X D_i (N − 1) / N). The L_i grow with X and must sum to N,
    so bisection on X finds the fixed point, also where repeating is slow.
    """
    crowding = queue_demands * (population - 1) / max(population, 1)
    low, high, worst = 0.0, population / demands.sum(), crowding.max()
    while low < (flow := (low + high) / 2) < high:
        too_many = flow * worst >= 1 or (flow * demands / (1 - flow * crowding)).sum() > population
        low, high = (low, flow) if too_many else (flow, high)
    waiting = low * demands * low * crowding / (1 - low * crowding)
    if waiting.any():  # near saturation the bottleneck's queue is more accurate from the total
        waiting *= (population - (low * demands).sum()) / waiting.sum()
    return low, waiting


@APPROXIMATIONS.register(ClosedNetwork, methods=("schweitzer",))
def approximate_closed(
    network: ClosedNetwork, arrivals: object, service: object, method: str = "schweitzer"
) -> NetworkSolution:
    _require_no_distributions(network, arrivals, service)
    require_numbers(network, "schweitzer")
    form = ProductForm(network, FLOAT)
    if form.varying:
        raise ModelError(
            "Schweitzer's approximation is for single-server and delay stations, and "
            f"{network.label(form.varying[0])} is neither. qn.solve gives the exact answer."
        )
    queue_demands = form.at_single_servers(form.demands)
    flow, waiting = _by_bisection(form.demands, queue_demands, network.population)
    fields = form.measures(Means(flow, flow * form.demands, waiting))
    doubt = "Doubt it near the knee, and its queues more than its throughput. qn.solve is exact."
    approximation = Approximation("Schweitzer's fixed point", doubt)
    return NetworkSolution(network, method, **fields, approximation=approximation)


def _require_no_distributions(model: Model, arrivals: object, service: object) -> None:
    if arrivals is not None or service is not None:
        raise ModelError(
            f"Schweitzer's approximation of a {type(model).__name__} takes no distributions. "
            "qn.simulate(model, service=...) does."
        )
