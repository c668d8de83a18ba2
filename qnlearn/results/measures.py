"""The table of measures, and how a station's measures follow from three of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qnlearn.models.values import Value
from qnlearn.numerics.arithmetic import Arithmetic, tidy


class Measure(NamedTuple):
    """One row of the table. `formula` is empty if the measure does not follow from others."""

    name: str
    symbol: str
    label: str
    meaning: str
    formula: str = ""

    @property
    def heading(self) -> str:
        """The heading of its column in a display."""
        return f"{self.label} {self.symbol}".strip()

    @property
    def is_fraction(self) -> bool:
        """Whether it lies between 0 and 1."""
        return self.name == "utilization" or self.name.endswith("_probability")


# The table, grouped by the results that have each measure. Error messages quote the titles.
# fmt: off
MEASURE_GROUPS = {
    "Every result, for each station": (
        Measure("throughput", "λ", "throughput", "jobs served per unit of time"),
        Measure("utilization", "U", "utilization", "share of time that a server is busy",
                "Ls / c with c servers, and 0 at a delay station"),
        Measure("mean_number", "L", "jobs", "jobs present", "Lq + Ls"),
        Measure("mean_number_waiting", "Lq", "waiting", "jobs waiting"),
        Measure("mean_number_in_service", "Ls", "in service", "jobs in service"),
        Measure("mean_response_time", "R", "response time", "time from arrival to departure",
                "L / λ"),
        Measure("mean_waiting_time", "W", "waiting time", "time before service starts", "Lq / λ"),
    ),
    "Every result, for the whole system": (
        Measure("system_throughput", "X", "throughput",
                "jobs served per unit of time; in a closed network, visits to the first station"),
        Measure("total_number", "N", "jobs", "jobs in the whole system", "Σ L"),
        Measure("total_number_waiting", "", "waiting", "jobs waiting in the whole system", "Σ Lq"),
        Measure("total_number_in_service", "", "in service", "jobs in service in the whole system",
                "Σ Ls"),
        Measure("system_response_time", "T", "response time",
                "time in the system; in a closed network, the cycle time with think time included",
                "N / X"),
        Measure("system_waiting_time", "", "waiting time", "the part of T spent waiting",
                "Σ Lq / X"),
        Measure("system_service_time", "", "service time", "the part of T spent in service",
                "Σ Ls / X"),
    ),
    "Single queues": (
        Measure("wait_probability", "", "share who wait", "share of jobs that must wait"),
    ),
    "Single queues without classes": (
        Measure("loss_probability", "", "share lost", "share of arrivals that are lost"),
    ),
    "Queues with abandonment": (
        Measure("abandonment_probability", "", "share who give up",
                "share of arrivals that give up", "abandonment rate × W"),
    ),
    "The M/M/1 and M/G/1 queues": (
        Measure("mean_busy_period", "", "busy period",
                "time from when the server starts work until it is next idle", "E[S] / (1 − U)"),
    ),
    "Networks": (
        Measure("visit_ratios", "v", "visits",
                "visits per job; in a closed network, per visit to the first station", "λ / X"),
        Measure("residence_time", "", "time per job",
                "one job's time at the station, over all its visits", "visits per job × R"),
        Measure("interactive_response_time", "", "response time",
                "one job's time at the stations that are not delays", "Σ residence_time − Z"),
    ),
    "Networks with one class": (
        Measure("job_throughput", "", "job throughput", "jobs completed per unit of time"),
        Measure("visits_per_job", "", "visits per job", "visits that one job makes to the station",
                "λ / job_throughput"),
        Measure("demands_per_job", "D", "demand",
                "one job's service at the station, over all its visits", "Ls / job_throughput"),
        Measure("job_response_time", "", "time per job", "one job's time at all stations",
                "Σ residence_time"),
        Measure("think_time", "Z", "think time", "one job's time at the delay stations"),
    ),
    "Exact solutions of closed networks with one class": (
        Measure("normalizing_constant", "G(N)", "normalizing constant",
                "the sum of the weights of all states"),
        Measure("log_normalizing_constant", "", "log G(N)",
                "the natural logarithm of the normalizing constant", "ln G(N)"),
    ),
    "Approximations of open networks": (
        Measure("arrival_scv", "", "SCV of arrivals", "SCV of the times between arrivals"),
        Measure("departure_scv", "", "SCV of departures", "SCV of the times between departures"),
    ),
}
# fmt: on
MEASURES = {measure.name: measure for group in MEASURE_GROUPS.values() for measure in group}
MEANS = tuple(measure.name for measure in MEASURE_GROUPS["Every result, for each station"])
MAIN_MEANS = tuple(name for name in MEANS if name != "mean_number_in_service")  # for displays


def station_measures(
    throughput: Value, in_service: Value, waiting: Value, servers: float, service_time: Value = 0
) -> dict[str, Value]:
    """One station's measures, from its throughput and its mean numbers in service and waiting.

    The times follow by Little's law. That law says nothing if no job ever arrives, so then the
    response time is `service_time`: what a job would take if one did.
    """
    zero = 0 * throughput  # of the same type: a float, a fraction or a formula
    present, is_unused = in_service + waiting, throughput == 0
    measures = {
        "throughput": throughput,
        "utilization": zero if servers == math.inf else in_service / servers,
        "mean_number": present,
        "mean_number_waiting": waiting,
        "mean_number_in_service": in_service,
        "mean_response_time": zero + service_time if is_unused else present / throughput,
        "mean_waiting_time": zero if is_unused else waiting / throughput,
    }
    if type(throughput) is type(in_service) is type(waiting) is float:
        return measures
    return {name: tidy(value) for name, value in measures.items()}


def as_arrays(rows: Sequence[dict[str, Value]], arithmetic: Arithmetic) -> dict[str, np.ndarray]:
    """The measures of several stations or classes, as one array for each measure."""
    dtype = object if arithmetic.exact else float
    return {name: np.array([row[name] for row in rows], dtype=dtype) for name in rows[0]}
