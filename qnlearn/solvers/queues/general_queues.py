"""Queues with any service-time distribution, from its first two moments.

At one server an arrival waits for the rest of the service in progress, on average
W₀ = λ E[S²] / 2, and then for the λW jobs ahead of it. So W = W₀ + ρW, which is the
Pollaczek–Khinchine formula. For G/G/c there are approximations of the same form:

    W ≈ (c_a² + c_s²)/2 · ρ/(1 − ρ) · E[S]          Kingman, for one server
    W ≈ (c_a² + c_s²)/2 · (the wait in M/M/c)       Allen and Cunneen, for any number
"""

import math
from itertools import accumulate, pairwise

from qnlearn.models import MG1, GGc, Model, ModelError, PriorityQueue, Queue, UnstableError
from qnlearn.models.distributions import Distribution
from qnlearn.models.types import DistributionLike
from qnlearn.models.values import Value, is_formula, short_number
from qnlearn.numerics.arithmetic import EXACT, SYMBOLIC, Arithmetic, arithmetic_for
from qnlearn.results import Approximation, PrioritySolution, QueueSolution, station_measures
from qnlearn.results.measures import as_arrays
from qnlearn.solvers.queues.scheduling import over_all_sizes, sjf, srpt
from qnlearn.solvers.queues.single_queue import mmc_measures, solve_mmc
from qnlearn.solvers.queues.waiting_time import ExponentialWait, ResponseTime
from qnlearn.solvers.registry import APPROXIMATIONS, SOLVERS

_DOUBT = (
    "The mean wait is best near full load. Doubt it at light load, with SCVs far from 1, and when "
    "arrivals come in bursts or rushes. The share who wait is that of M/M/c, and it and the "
    "quantiles are rougher still. qn.simulate checks them."
)


def waiting_times(
    loads: list[Value], service_times: list[Value], scvs: list[Value], preemptive: bool = False
) -> list[Value]:
    """The mean wait of each class, the first served first. One class gives W₀ / (1 − ρ).

    With σ the load of the classes `ahead` of this one, or `up_to` and including it:

        W = W₀ / ((1 − σ_ahead)(1 − σ_up_to))

    Under preemption W₀ leaves out the later classes, and interruptions multiply the job's own
    service time by 1 / (1 − σ_ahead).
    """
    residuals = [
        load * time * (1 + scv) / 2
        for load, time, scv in zip(loads, service_times, scvs, strict=True)
    ]
    waits = []
    for c, (ahead, up_to) in enumerate(pairwise([0, *accumulate(loads)])):
        residual = sum(residuals[: c + 1] if preemptive else residuals)
        interrupted = service_times[c] * ahead / (1 - ahead) if preemptive else 0
        waits.append(residual / ((1 - ahead) * (1 - up_to)) + interrupted)
    return waits


@SOLVERS.register(MG1, GGc)
def solve_general_queue(queue: MG1 | GGc, arithmetic: Arithmetic) -> QueueSolution:
    """M/G/1, and the G/G/c queues that are M/G/1 or M/M/c."""
    station, jobs = queue.description.single_queue
    if not jobs.arrivals.is_exponential or (queue.servers > 1 and not jobs.service.is_exponential):
        raise ModelError(
            "A G/G/c queue has an exact formula here only if it is M/M/c or M/G/1.",
            "Use qn.approximate(model) for an approximation, or qn.simulate(model) for an "
            "estimate.",
        )
    discipline, is_exponential = station.discipline, jobs.service.is_exponential
    if discipline == "fcfs" and is_exponential:
        return solve_mmc(queue, arithmetic)
    mm1 = mmc_measures(queue, arithmetic)
    if discipline == "plcfs":  # Every job starts at once.
        mm1["wait_probability"] *= 0
    if discipline in ("ps", "plcfs") or (discipline == "lcfs" and is_exponential):
        return QueueSolution(queue, "formula", **mm1)  # The number present is that of M/M/1.
    read, export = _exactly(arithmetic).read, arithmetic.export
    flow, time = read(queue.arrival_rate), 1 / read(queue.service_rate)
    load = delayed = flow * time
    if discipline == "srpt":
        factor, delayed = over_all_sizes(srpt, jobs.service, load, arithmetic.exact)
        wait = factor * time
    elif discipline == "sjf":
        residual = load * time * (1 + read(finite_scv(jobs.service))) / 2
        wait = residual * over_all_sizes(sjf, jobs.service, load, arithmetic.exact)[0]
    else:  # An order of service that ignores the sizes does not change the means.
        [wait] = waiting_times([load], [time], [read(finite_scv(jobs.service))])
    means = station_measures(export(flow), export(load), export(flow * wait), 1, export(time))
    means |= {"wait_probability": export(delayed), "_counts": ()}
    return QueueSolution(queue, "formula", **mm1 | means)


@SOLVERS.register(PriorityQueue)
def solve_priorities(queue: PriorityQueue, arithmetic: Arithmetic) -> PrioritySolution:
    read, export = _exactly(arithmetic).read, arithmetic.export
    flows = [read(rate) for rate in queue.arrival_rates.tolist()]
    times = [1 / read(rate) for rate in queue.service_rates.tolist()]
    loads = [flow * time for flow, time in zip(flows, times, strict=True)]
    cumulative = list(accumulate(loads))  # the load of each class and all those ahead of it
    for c, load in enumerate(cumulative):
        if (1 - load).is_nonpositive if is_formula(load) else load >= 1:
            first, name = queue.classes[0], queue.classes[c]
            which = f"{first} to {name} bring" if c else f"{first} brings"
            raise UnstableError(
                f"The queue is overloaded: {which} {short_number(load)} units of work per unit "
                f"of time and the server does 1, so the queue of {name} grows for ever. "
                f"Bring the total load, {short_number(cumulative[-1])}, below 1."
            )
    scvs = [read(finite_scv(service)) for service in queue.service]
    classes = []
    for c, wait in enumerate(waiting_times(loads, times, scvs, queue.preemptive)):
        means = station_measures(export(flows[c]), export(loads[c]), export(flows[c] * wait), 1)
        # A class that never arrives still has the times that one of its jobs would take.
        means["mean_waiting_time"] = export(wait)
        means["mean_response_time"] = export(wait + times[c])
        means["wait_probability"] = export(cumulative[c if queue.preemptive else -1])
        classes.append(means)
    return PrioritySolution(queue, "formula", **as_arrays(classes, arithmetic))


def finite_scv(distribution: Distribution) -> float:
    if distribution.scv == math.inf:
        raise ModelError(
            f"The distribution {distribution} has an infinite variance, which no formula for the "
            "mean waiting time accepts. With such service times, that mean is infinite without "
            "preemption.",
            'Cut off the tail, or use qn.MG1(..., discipline="ps"), or "srpt" or "plcfs".',
        )
    return distribution.scv


def _exactly(arithmetic: Arithmetic) -> Arithmetic:
    """Fractions keep every digit of 1 − σ, which floats lose near saturation."""
    return SYMBOLIC if arithmetic is SYMBOLIC else EXACT


@APPROXIMATIONS.register(Queue, MG1, GGc, methods=("kingman", "allen-cunneen"))
def approximate_queue(
    queue: Model, arrivals: DistributionLike, service: DistributionLike, method: str | None = None
) -> QueueSolution:
    """For several servers, "kingman" is Sakasegawa's form, which needs no Erlang C."""
    queue = _with_distributions(queue, arrivals, service)
    station, jobs = queue.description.single_queue
    servers, arithmetic = station.servers, arithmetic_for(queue, exact=False)
    mmc = solve_mmc(queue, arithmetic)
    variability = arithmetic.read((finite_scv(jobs.arrivals) + finite_scv(jobs.service)) / 2)
    waiting = mmc.mean_number_waiting
    method = method or ("kingman" if servers == 1 else "allen-cunneen")
    if method == "kingman" and servers > 1:
        waiting = mmc.utilization ** math.sqrt(2 * (servers + 1)) / (1 - mmc.utilization)
    service_time = 1 / arithmetic.read(jobs.service_rates[0])
    means = station_measures(
        mmc.throughput, mmc.mean_number_in_service, variability * waiting, servers, service_time
    )
    name = "Kingman's formula" if method == "kingman" else "the Allen–Cunneen formula"
    return QueueSolution(
        queue,
        method,
        approximation=Approximation(name, _DOUBT),
        **means,
        wait_probability=mmc.wait_probability if variability != 0 else arithmetic.read(0),
        loss_probability=mmc.loss_probability,
        _make_waiting_time=ExponentialWait,
        _make_response_time=ResponseTime if queue.description.is_exponential else None,
    )


def _with_distributions(
    queue: Model, arrivals: DistributionLike, service: DistributionLike
) -> Model:
    """The queue, or the G/G/c queue that has the given distributions in place of exponentials."""
    station, jobs = queue.description.single_queue
    is_unlimited = station.servers < station.capacity == math.inf
    if not is_unlimited or station.discipline != "fcfs" or queue.description.is_state_dependent:
        raise no_approximation(queue)
    if arrivals is None and service is None:
        return queue
    for name, given in {"arrivals": arrivals, "service": service}.items():
        if given is not None and name in queue._parameters:
            raise ModelError(
                f"This {type(queue).__name__} has its own distribution of {name}. To change it, "
                f"use model.replace({name}=...)."
            )
    arrivals = jobs.arrivals if arrivals is None else arrivals
    service = jobs.service if service is None else service
    rates = jobs.arrival_rates[0], jobs.service_rates[0]
    return GGc(*rates, int(station.servers), arrivals, service)


def no_approximation(model: Model) -> ModelError:
    return ModelError(
        f"There is no approximation for this {type(model).__name__}.",
        "qn.solve(model) gives its exact answer, and qn.simulate(model) an estimate.",
    )
