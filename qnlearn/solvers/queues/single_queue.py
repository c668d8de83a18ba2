"""Single queues with exponential times, solved as birth–death chains."""

import math

import numpy as np

from qnlearn.models import BirthDeath, ErlangA, Model, ModelError, Queue
from qnlearn.models.description import Read, death_rate
from qnlearn.models.values import Value
from qnlearn.numerics.arithmetic import Arithmetic, tidy
from qnlearn.numerics.limits import MAX_QUEUE_STATES, check_limit
from qnlearn.results import QueueSolution, station_measures
from qnlearn.solvers.queues.birth_death import (
    ListedDistribution,
    check_states,
    distribution_from_ratios,
    series_distribution,
    unlimited_queue_distribution,
)
from qnlearn.solvers.queues.waiting_time import ExponentialWait, ResponseTime, StagedWait
from qnlearn.solvers.registry import SOLVERS


@SOLVERS.register(Queue, BirthDeath, ErlangA)
def solve_birth_death(queue: Model, arithmetic: Arithmetic) -> QueueSolution:
    """Solve any FCFS queue with one class and exponential times, from its description."""
    description = queue.description
    station, jobs = description.single_queue
    is_simple = station.discipline == "fcfs" and not (description.is_network or jobs.name)
    if not is_simple or not (jobs.arrivals.is_exponential and jobs.service.is_exponential):
        raise ModelError(
            "The birth–death solver needs one FCFS queue, one class and exponential times.",
            "Use qn.simulate(model).",
        )
    if station.capacity < math.inf:
        check_states(int(station.capacity), arithmetic)
        births, deaths = finite_rates(queue, arithmetic)
        count = distribution_from_ratios(births / deaths)
    elif description.is_state_dependent:
        birth, death = description.birth_rate, description.death_rate
        count = series_distribution(birth, death, arithmetic, "the queue")
        births = arithmetic.array(map(birth, range(len(count.head))))
    elif station.abandonment_rate != 0 and station.servers < math.inf:
        return _solve_erlang_a(queue, arithmetic)
    else:
        return solve_mmc(queue, arithmetic)
    return solution_from_count(queue, "formula", count, births, arithmetic)


def solve_mmc(queue: Model, arithmetic: Arithmetic) -> QueueSolution:
    """M/M/c or M/M/∞. Only these have a formula for the response-time distribution."""
    distributions = {"_make_waiting_time": ExponentialWait, "_make_response_time": ResponseTime}
    return QueueSolution(queue, "formula", **mmc_measures(queue, arithmetic), **distributions)


def mmc_measures(queue: Model, arithmetic: Arithmetic) -> dict[str, Value]:
    """The measures of the M/M/c or M/M/∞ queue that has this queue's rates and servers."""
    station, jobs = queue.description.single_queue
    rates, servers = (jobs.arrival_rates[0], jobs.service_rates[0]), station.servers
    count = unlimited_queue_distribution(*rates, servers, arithmetic, "the queue")
    flow, rate = map(arithmetic.read, rates)
    _, waiting = count.in_service_and_waiting(servers)
    means = station_measures(flow, flow / rate, waiting, servers, 1 / rate)
    if servers == 1:  # E[S] / (1 − ρ), for any service-time distribution and discipline
        means["mean_busy_period"] = means["mean_response_time"]
    if queue.description.has_abandonment:  # at the rate 0, or with no job waiting
        means["abandonment_probability"] = 0 * flow
    waits = 0 * flow if servers == math.inf else count.tail(int(servers) - 1)
    return means | {"loss_probability": 0 * flow, "wait_probability": waits, "_counts": (count,)}


def _solve_erlang_a(queue: Model, arithmetic: Arithmetic) -> QueueSolution:
    """Each waiting job gives up at rate θ: π(n) = π(n − 1) · λ / (min(n, c) μ + max(n − c, 0) θ).

    The usual closed form holds e^(λ/θ), which overflows in a large or overloaded call centre. Here
    the states are listed as far as a float can tell them from 0.
    """
    if arithmetic.exact:
        raise ModelError(
            "Erlang A's probabilities are an infinite series, which is no fraction or short "
            "formula. Use plain numbers, without exact=True."
        )
    station, jobs = queue.description.single_queue
    arrival, service = float(jobs.arrival_rates[0]), float(jobs.service_rates[0])
    abandonment, servers = float(station.abandonment_rate), int(station.servers)
    # Past its peak, the queue's tail is thinner than a Poisson tail, and than that of M/M/c.
    peak = max(arrival - servers * service, 0) / abandonment
    longest = peak + 40 * math.sqrt(arrival / abandonment) + 300
    if 0 < arrival < servers * service * (1 - 1e-9):
        longest = min(longest, 750 / math.log(servers * service / arrival))
    last = servers + math.ceil(longest)
    remedy = "Use fewer servers or a higher abandonment rate, or qn.MMc for no abandonment."
    check_limit(last, MAX_QUEUE_STATES, "The queue needs {} states listed", remedy)
    deaths = death_rate(np.arange(1.0, last + 1), servers, service, abandonment)
    count = distribution_from_ratios(arrival / deaths)
    return _solution(queue, "formula", count, arrival, min(count.tail(servers - 1), 1.0), float)


def solution_from_count(
    queue: Model, method: str, count: ListedDistribution, births: np.ndarray, arithmetic: Arithmetic
) -> QueueSolution:
    """The measures, from the distribution of the number of jobs and the birth rate in each state.

    Without a capacity, the last of `births` holds for all the states that `count` does not list.
    """
    station = queue.description.stations[0]
    servers, last = station.servers, len(births) - 1
    admissions = births * count.head[: last + 1]
    if station.capacity == math.inf:
        admissions[last] = births[last] * count.tail(last - 1)
    admitted = tidy(admissions.sum())
    if servers <= last:
        delayed = admissions[int(servers) :].sum()
    elif servers < station.capacity:
        delayed = births[last] * count.tail(int(servers) - 1)
    else:
        delayed = 0
    wait_probability = tidy(delayed / admitted) if admitted != 0 else admitted
    return _solution(queue, method, count, admitted, wait_probability, arithmetic.read)


def _solution(
    queue: Model, method: str, count: ListedDistribution, admitted: Value, waits: Value, read: Read
) -> QueueSolution:
    """Jobs join at the mean rate `admitted`, and the share `waits` of them must wait."""
    description = queue.description
    station, jobs = description.single_queue
    in_service, waiting = count.in_service_and_waiting(station.servers)
    service_time = 1 / description.death_rate(1, read)
    means = station_measures(admitted, in_service, waiting, station.servers, service_time)
    if description.has_abandonment:
        giving_up = read(station.abandonment_rate) * means["mean_waiting_time"]
        means["abandonment_probability"] = tidy(giving_up)
    if station.abandonment_rate != 0:  # The times count every job, the throughput only the served.
        means["throughput"] = tidy(read(jobs.service_rates[0]) * in_service)
    is_finite = station.capacity < math.inf
    return QueueSolution(
        queue,
        method,
        **means,
        loss_probability=count.probability(int(station.capacity)) if is_finite else 0 * admitted,
        wait_probability=waits,
        _counts=(count,),
        _make_waiting_time=None if description.is_state_dependent else StagedWait,
    )


def finite_rates(queue: Model, arithmetic: Arithmetic) -> tuple[np.ndarray, np.ndarray]:
    """The birth rates in states 0 … K−1 and the death rates in states 1 … K."""
    if type(queue) is BirthDeath:  # Its lists are much faster than a call for each state.
        return arithmetic.array(queue.birth_rates), arithmetic.array(queue.death_rates)
    description = queue.description
    capacity = int(description.stations[0].capacity)
    if description.is_state_dependent:
        births = arithmetic.array(map(description.birth_rate, range(capacity)))
        return births, arithmetic.array(map(description.death_rate, range(1, capacity + 1)))
    (station, jobs), read = description.single_queue, arithmetic.read
    births = np.full(capacity, read(jobs.arrival_rates[0]), dtype=arithmetic.dtype)
    counts: np.ndarray = np.arange(1, capacity + 1).astype(arithmetic.dtype)
    rates = read(jobs.service_rates[0]), read(station.abandonment_rate)
    return births, death_rate(counts, station.servers, *rates)
