"""A model as plain numbers, for marking.

The data say how the model behaves, not how it was typed: MMc with one server is MM1, and so is a
network of one station; a rate function can equal a number of servers. Each of the `parts` has a row
for each station, or for each class of a priority queue.
"""

import math
from typing import Any

from qnlearn.models import Description, Distribution, Model
from qnlearn.models.description import death_rate
from qnlearn.models.disciplines import DISCIPLINES
from qnlearn.sheets.answers.numeric import shape_of, to_floats
from qnlearn.sheets.errors import FormError

MAX_STATIONS = 12
KINDS = {
    "queue": "a single queue",
    "open": "an open network",
    "closed": "a closed network",
    "priority": "a priority queue",
    "classes": "a network with several classes",
}
SERVICE, ARRIVALS = "service rate", "arrival rate"
UNLIMITED = 0.0
# At 10,000 jobs any two counts of servers up to 200 differ by more than the tolerance.
_LEVELS = (*range(1, 33), 100, 10_000)
_UNREADABLE = "This model could not be read."


def describe(answer: object) -> dict[str, Any]:
    """The kind of model, its limit on jobs, its routing, and its rates at many queue lengths."""
    if isinstance(answer, list | tuple) and len(answer) == 1:
        (answer,) = answer
    # A solution, a simulation or a trace knows the model that it came from.
    model = answer if isinstance(answer, Model) else getattr(answer, "model", None)
    if not isinstance(model, Model):
        raise FormError(
            f"This is of type {type(answer).__name__[:60]}, not a model. Put your numbers into "
            "one, as in qn.MM1(arrival_rate, service_rate) or qn.ClosedNetwork(...)."
        )
    if model.is_symbolic:
        raise FormError("This model still holds symbols. Put the numbers in.")
    description = model.description
    is_priority_queue = description.has_classes and not description.is_network
    names = (description.class_labels if is_priority_queue else description.station_labels).names
    if len(names) > MAX_STATIONS:
        raise FormError(f"This has more than {MAX_STATIONS} stations, too many for a question.")
    if is_priority_queue:
        kind, limit, parts = "priority", math.inf, _priorities(description)
    elif description.has_classes:
        kind, limit, parts = "classes", math.inf, _several_classes(description)
    else:
        kind, limit, parts = _one_class(description)
    routing = description.classes[0].routing
    return {
        "kind": kind,
        "limit": float(limit) if math.isfinite(limit) else UNLIMITED,
        "names": list(names),
        "routing": to_floats([[0] * len(names)] * len(names) if routing is None else routing),
        "parts": {part: to_floats(rows) for part, rows in parts.items()},
    }


def read(description: Any) -> dict[str, Any]:
    """A description that is safe to compare, from one that a student's process sent."""
    match description:
        case {"kind": str(kind), "names": list(names), "parts": dict(parts), "limit": float(limit)}:
            if kind not in KINDS or len(names) > MAX_STATIONS or len(parts) > 10:
                raise FormError(_UNREADABLE)
            routing = to_floats(description.get("routing"))
        case _:
            raise FormError(_UNREADABLE)
    parts = {part: to_floats(rows) for part, rows in parts.items()}
    shapes = [shape_of(rows) or () for rows in parts.values()]
    has_rows = all(len(shape) == 2 and shape[0] == len(names) and shape[1] for shape in shapes)
    if not has_rows or shape_of(routing) != (len(names), len(names)):
        raise FormError(_UNREADABLE)
    names = ["".join(filter(str.isprintable, str(name)[:40])) for name in names]
    checked = {"names": names, "routing": routing, "parts": parts, "limit": to_floats(limit)}
    return {"kind": kind, **checked}


def _levels_up_to(limit: float) -> list[int]:
    return sorted({int(min(level, limit)) for level in _LEVELS})


def _variability(distribution: Distribution) -> float:
    """Distributions count as alike when their squared coefficients of variation are."""
    return min(distribution.scv, 1e300)


def _service_rates(model: Description, i: int, levels: list[int]) -> list[Any]:
    """The station's total rate of service, without abandonment, at each number of jobs."""
    station, rate = model.stations[i], model.classes[0].service_rates[i]
    if station.death_rate:
        return [station.death_rate(n) for n in levels]
    return [death_rate(n, station.servers, rate) for n in levels]


def _one_class(model: Description) -> tuple[str, float, dict[str, Any]]:
    (jobs,), first = model.classes, model.stations[0]
    levels = _levels_up_to(first.capacity if jobs.population is None else max(jobs.population, 1))
    service = [_service_rates(model, i, levels) for i in range(len(model.stations))]
    if jobs.population is not None:
        return "closed", jobs.population, {SERVICE: service}
    if jobs.routing is not None and jobs.routing.tolist() != [[0]]:
        arrivals = [[rate] for rate in jobs.arrival_rates]
        return "open", math.inf, {SERVICE: service, ARRIVALS: arrivals}
    parts = {
        ARRIVALS: [[model.birth_rate(n - 1) for n in levels]],
        SERVICE: service,
        "variability of service": [[_variability(jobs.service)]],
        "variability of arrivals": [[_variability(jobs.arrivals)]],
        "abandonment rate": [[first.abandonment_rate]],
        "discipline": [[_discipline_number(first.discipline)]],
    }
    return "queue", first.capacity, parts


def _discipline_number(name: str) -> int:
    return list(DISCIPLINES).index(name) if name in DISCIPLINES else 0


def _priorities(queue: Description) -> dict[str, Any]:
    preempts = queue.stations[0].discipline == "preemptive"
    return {
        ARRIVALS: [list(jobs.arrival_rates) for jobs in queue.classes],
        SERVICE: [list(jobs.service_rates) for jobs in queue.classes],
        "variability of service": [[_variability(jobs.service)] for jobs in queue.classes],
        "order of priority": [[place] for place in range(len(queue.classes))],
        "rule on preemption": [[int(preempts)]] * len(queue.classes),
    }


def _several_classes(network: Description) -> dict[str, Any]:
    """A part with several columns has one for each class."""
    workloads = [jobs.workload for jobs in network.classes if jobs.workload]
    populations = [jobs.population for jobs in network.classes]
    rows = []
    for i, station in enumerate(network.stations):
        demands = [work.demands[i] for work in workloads]
        visitors = [n for n, demand in zip(populations, demands, strict=True) if demand]
        # With a server for every job that can come, a station is a delay.
        is_delay = station.servers >= sum(math.inf if n is None else n for n in visitors)
        times = {work.service_times[i] for work in workloads} - {0}
        order_matters = station.discipline == "fcfs" and not is_delay and len(times) > 1
        rows.append(
            {
                "demand": demands,
                "population": [n or 0 for n in populations],
                ARRIVALS: [work.arrival_rate for work in workloads],
                "number of servers": [UNLIMITED if is_delay else station.servers],
                "discipline": [int(order_matters)],
            }
        )
    return {part: [row[part] for row in rows] for part in rows[0]}
