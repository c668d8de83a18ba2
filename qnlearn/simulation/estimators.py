"""Each measure as a ratio of two of the meter's totals, such as job-time over time."""

import math

import numpy as np

from qnlearn.models.description import OUTSIDE, JobClass
from qnlearn.simulation.batch_means import Ratio
from qnlearn.simulation.meter import Total
from qnlearn.simulation.plan import Plan

_Ratios = dict[str, Ratio]


def ratios(plan: Plan, totals: np.ndarray) -> _Ratios:
    """The measures by name, from totals that are indexed by batch, kind of total and place."""
    if plan.is_idle:  # Time passes and no job is seen.
        totals = np.zeros((2, *totals.shape[1:]))
        totals[:, Total.CLOCK] = 1
    total = totals.swapaxes(0, 1)  # Now total[kind] has a row for each batch.
    if not plan.is_network:
        return _of_queue(plan, total)
    if plan.class_count:
        return _of_classes(
            plan, total.reshape(*total.shape[:2], plan.class_count, plan.station_count)
        )
    found = _of_network(plan, total)
    if plan.is_idle and plan.is_closed:  # As in a solution, an empty closed network's times are 0.
        return {name: Ratio(r.numerator, np.ones_like(r.denominator)) for name, r in found.items()}
    return found


def _of_places(plan: Plan, total: np.ndarray) -> _Ratios:
    clock, departures = total[Total.CLOCK], total[Total.DEPARTURES]
    present, busy = total[Total.JOB_TIME], total[Total.BUSY_TIME]
    if plan.has_shifts:
        utilization = Ratio(busy, total[Total.STAFF_TIME])
    else:
        utilization = Ratio(busy / [station.servers for station in plan.stations], clock)
    waiting = present - busy
    if plan.class_count:
        # Work is counted when it is complete, so one batch may have more of it than job-time.
        waiting = np.where(waiting.sum(axis=0) > 0, waiting, 0)
    else:
        waiting = np.maximum(waiting, 0)
    return {
        "throughput": Ratio(departures - total[Total.ABANDONMENTS], clock),
        "utilization": utilization,
        "mean_number": Ratio(present, clock),
        "mean_number_waiting": Ratio(waiting, clock),
        "mean_number_in_service": Ratio(busy, clock),
        "mean_response_time": Ratio(total[Total.RESPONSE_TIME], departures),
        "mean_waiting_time": Ratio(total[Total.WAITING_TIME], departures),
    }


def _of_system(places: _Ratios, served: np.ndarray, ended: np.ndarray) -> _Ratios:
    """Sums over the last axis. `served` jobs count for the throughput, `ended` for the times."""
    clock = places["throughput"].denominator[..., 0]
    response, waiting = (places[f"mean_{t}_time"].numerator for t in ("response", "waiting"))
    numbers = {
        f"total_{name}": Ratio(places[f"mean_{name}"].numerator.sum(axis=-1), clock)
        for name in ("number", "number_waiting", "number_in_service")
    }
    return numbers | {
        "system_throughput": Ratio(served, clock),
        "system_response_time": Ratio(response.sum(axis=-1), ended),
        "system_waiting_time": Ratio(waiting.sum(axis=-1), ended),
        "system_service_time": Ratio((response - waiting).sum(axis=-1), ended),
    }


def _of_queue(plan: Plan, total: np.ndarray) -> _Ratios:
    places, departures = _of_places(plan, total), total[Total.DEPARTURES]
    system = _of_system(places, places["throughput"].numerator.sum(axis=1), departures.sum(axis=1))
    places["wait_probability"] = Ratio(total[Total.WAITED], departures)
    if plan.class_count:
        return places | system
    if plan.birth_rate:  # No job arrives in the last state, so the time spent there is used.
        places["loss_probability"] = Ratio(total[Total.FULL_TIME], total[Total.CLOCK])
    else:
        places["loss_probability"] = Ratio(total[Total.LOSSES], total[Total.LOSSES] + departures)
    if plan.has_busy_periods:
        places["mean_busy_period"] = Ratio(total[Total.BUSY_TIME], total[Total.BUSY_PERIODS])
    if plan.description.has_abandonment:
        places["abandonment_probability"] = Ratio(total[Total.ABANDONMENTS], departures)
    return {name: ratio.column(0) for name, ratio in places.items()} | system


def _of_network(plan: Plan, total: np.ndarray) -> _Ratios:
    places, departures = _of_places(plan, total), total[Total.DEPARTURES]
    response, waiting = total[Total.RESPONSE_TIME], total[Total.WAITING_TIME]
    jobs = sojourns = total[Total.SOJOURNS][:, 0]
    if plan.description.job_visits:
        station, visits = plan.description.job_visits
        jobs = departures[:, station] / float(visits)
    jobs_by_station = np.broadcast_to(jobs[:, None], departures.shape)
    is_delay = np.array([station.servers == math.inf for station in plan.stations])
    return {
        **places,
        **_of_system(places, sojourns, sojourns),
        # Whole sojourns are timed, so that this estimate does not depend on the stations' own.
        "system_response_time": Ratio(total[Total.SOJOURN_TIME][:, 0], sojourns),
        "visit_ratios": Ratio(departures, total[Total.SOJOURNS]),
        "visits_per_job": Ratio(departures, jobs_by_station),
        "residence_time": Ratio(response, jobs_by_station),
        "demands_per_job": Ratio(response - waiting, jobs_by_station),
        "job_throughput": Ratio(jobs, total[Total.CLOCK][:, 0]),
        "job_response_time": Ratio(response.sum(axis=1), jobs),
        "think_time": Ratio(response[:, is_delay].sum(axis=1), jobs),
        "interactive_response_time": Ratio(response[:, ~is_delay].sum(axis=1), jobs),
    }


def _of_classes(plan: Plan, total: np.ndarray) -> _Ratios:
    places, departures = _of_places(plan, total), total[Total.DEPARTURES]
    response, classes = total[Total.RESPONSE_TIME], plan.description.classes
    served = np.stack([_jobs_served(one, departures[:, c]) for c, one in enumerate(classes)], 1)
    # As in a solution, times are 0 where a class does not go: there, divide by 1 and not by 0.
    is_used = np.isin(np.arange(len(plan.places)), plan.reachable).reshape(departures.shape[1:])
    visits, jobs = np.where(is_used, departures, 1), np.where(is_used.any(axis=1), served, 1)
    jobs_by_station = np.broadcast_to(jobs[:, :, None], departures.shape)
    is_queue = np.array([station.servers < math.inf for station in plan.stations])
    return {
        **places,
        **_of_system(places, served, jobs),
        "mean_response_time": Ratio(response, visits),
        "mean_waiting_time": Ratio(total[Total.WAITING_TIME], visits),
        "residence_time": Ratio(response, jobs_by_station),
        "visit_ratios": Ratio(departures, jobs_by_station),
        "interactive_response_time": Ratio(np.where(is_queue, response, 0).sum(axis=2), jobs),
    }


def _jobs_served(job_class: JobClass, departures: np.ndarray) -> np.ndarray:
    """A class's jobs are counted from its visits, since a job may visit no station at all."""
    if job_class.workload:
        return departures.sum(axis=1) / np.array(job_class.workload.visits, dtype=float).sum()
    if job_class.is_closed:
        return departures[:, 0]
    return departures @ [routes.get(OUTSIDE, 0.0) for routes in job_class.routes(float)]
