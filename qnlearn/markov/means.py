"""A model's measures, as averages over the steady state of its chain."""

import math
from collections import defaultdict

import numpy as np

from qnlearn.markov.chain import StateDistribution
from qnlearn.markov.stations import Entry, StationStates
from qnlearn.markov.transitions import Transitions, transitions_of
from qnlearn.models.description import OUTSIDE
from qnlearn.models.values import Value


def chain_means(steady: StateDistribution) -> dict[str, Value]:
    """Each measure by name, shaped as in a solution. A time is None where no job ever passes."""
    model, dtype = steady.chain.model, steady.probabilities.dtype
    assert model is not None
    description, transitions = model.description, transitions_of(model, exact=dtype.kind == "O")
    marginals = _marginals(transitions, steady)
    stations, read = description.stations, transitions.read
    pairs = zip(transitions.stations, marginals, strict=True)
    averages = [_averages(station, marginal, dtype) for station, marginal in pairs]
    # Each measure is an array by class and station.
    throughput, in_service, waiting = np.stack(averages, axis=-1).astype(object)
    number = in_service + waiting
    giving_up = waiting * [read(station.abandonment_rate) for station in stations]
    means = {
        "throughput": throughput,
        "utilization": _per_server(in_service, np.array([s.servers for s in stations], object)),
        "mean_number": number,
        "mean_number_waiting": waiting,
        "mean_number_in_service": in_service,
        "mean_response_time": _per_job(number, throughput + giving_up),
        "mean_waiting_time": _per_job(waiting, throughput + giving_up),
    }
    if description.is_network:
        flows = [_system_throughput(transitions, c, row) for c, row in enumerate(throughput)]
        means["system_throughput"] = np.array(flows, dtype=object)
        means["system_response_time"] = _per_job(number.sum(axis=1), means["system_throughput"])
    else:
        means = {name: values[:, 0] for name, values in means.items()}
    if description.has_classes:
        return means
    means = {name: values[0] for name, values in means.items()}
    if not description.is_network:
        leaving = (throughput + giving_up).item()
        means["abandonment_probability"] = _per_job(giving_up, leaving).item()
        means["loss_probability"] = _loss_probability(transitions, marginals[0], leaving)
    return means


def _marginals(transitions: Transitions, steady: StateDistribution) -> list[dict[Entry, Value]]:
    """For each station, the probability of each of its entries."""
    marginals: list[dict[Entry, Value]] = [defaultdict(int) for _ in transitions.stations]
    for state, probability in zip(steady.states, steady.probabilities.tolist(), strict=True):
        for marginal, entry in zip(marginals, transitions.entries(state), strict=True):
            marginal[entry] += probability
    return marginals


def _averages(station: StationStates, marginal: dict[Entry, Value], dtype: np.dtype) -> np.ndarray:
    """The throughput, and the mean numbers in service and waiting, each by class."""
    weights = np.array(list(marginal.values()), dtype=dtype)
    present = np.array([station.jobs(entry) for entry in marginal], dtype=dtype)
    in_service = np.array([station.in_service(entry) for entry in marginal], dtype=dtype)
    completions = np.zeros_like(present)
    for row, entry in enumerate(marginal):
        for c, rate, _ in station.events(entry):
            if c is not None:
                completions[row, c] += rate
    return np.array([weights @ x for x in (completions, in_service, present - in_service)])


def _system_throughput(transitions: Transitions, c: int, throughputs: np.ndarray) -> Value:
    job_class = transitions.description.classes[c]
    if job_class.workload:
        return throughputs.sum() / sum(map(transitions.read, job_class.workload.visits))
    if job_class.is_closed:
        return throughputs[0]
    return throughputs @ [routes.get(OUTSIDE, 0) for routes in transitions.routes[c]]


def _loss_probability(
    transitions: Transitions, marginal: dict[Entry, Value], leaving: Value
) -> Value:
    """The share of arrivals that find a single queue full. Jobs leave at the rate `leaving`."""
    station, job_class = transitions.description.single_queue
    if station.capacity == math.inf:
        return 0
    if job_class.arrivals.is_exponential:  # Poisson arrivals see time averages.
        jobs = transitions.stations[0].jobs
        return sum(p for entry, p in marginal.items() if sum(jobs(entry)) == station.capacity)
    return 1 - leaving / transitions.read(job_class.arrival_rates[0])


@np.vectorize(otypes=[object])
def _per_job(number: Value, throughput: Value) -> Value:
    """Little's law, which says nothing where no job ever passes."""
    return number / throughput if throughput != 0 else None


@np.vectorize(otypes=[object])
def _per_server(in_service: Value, servers: float) -> Value:
    return 0 if servers == math.inf else in_service / servers
