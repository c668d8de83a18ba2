"""A model as plain numbers, and whether two are the same or have the same steady state.

The numbers say how the model behaves, not how it was typed: MMc with one server is MM1, and so is a
network of one station; a rate function can equal a number of servers. Each of the `parts` has a row
for each station, or for each class of a priority queue.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qnlearn import models
from qnlearn.models import Distribution, Model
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

# What `describe` returns.
Description = dict[str, Any]

_TOLERANCE = 0.005
_MAX_CLASS_ORDERS = 24


def describe(answer: object) -> Description:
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


def read_description(description: Any) -> Description:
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


def _service_rates(model: models.Description, i: int, levels: list[int]) -> list[Any]:
    """The station's total rate of service, without abandonment, at each number of jobs."""
    station, rate = model.stations[i], model.classes[0].service_rates[i]
    if station.death_rate:
        return [station.death_rate(n) for n in levels]
    return [death_rate(n, station.servers, rate) for n in levels]


def _one_class(model: models.Description) -> tuple[str, float, dict[str, Any]]:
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


def _priorities(queue: models.Description) -> dict[str, Any]:
    preempts = queue.stations[0].discipline == "preemptive"
    return {
        ARRIVALS: [list(jobs.arrival_rates) for jobs in queue.classes],
        SERVICE: [list(jobs.service_rates) for jobs in queue.classes],
        "variability of service": [[_variability(jobs.service)] for jobs in queue.classes],
        "order of priority": [[place] for place in range(len(queue.classes))],
        "rule on preemption": [[int(preempts)]] * len(queue.classes),
    }


def _several_classes(network: models.Description) -> dict[str, Any]:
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


def close(numbers: Sequence[float], targets: Sequence[float]) -> bool:
    return len(numbers) == len(targets) and all(
        abs(number - target) <= _TOLERANCE * abs(target) + 1e-14
        for number, target in zip(numbers, targets, strict=True)
    )


def same(given: Description, expected: Description) -> bool:
    """Whether some order of the given stations and classes makes it the expected model."""
    return (
        all(given[field] == expected[field] for field in ("kind", "limit"))
        and given["parts"].keys() == expected["parts"].keys()
        and len(given["routing"]) == len(expected["routing"])
        and any(_can_be_paired(ordered, expected) for ordered in class_orders(given))
    )


def equivalent(given: Description, expected: Description) -> bool:
    """Whether two networks differ only in routes that the product form cannot tell apart."""
    if given["kind"] != expected["kind"] or given["kind"] not in ("open", "closed"):
        return False
    if given["parts"].keys() != expected["parts"].keys():
        return False
    try:
        mine, right = flows(given), flows(expected)
    except np.linalg.LinAlgError:
        return False
    if same(_without_routes(given, mine), _without_routes(expected, right)):
        return True
    if given["kind"] == "open" or not close(mine.tolist(), [1.0] * len(mine)) or min(right) <= 0:
        return False
    # One visit to each station, as long as its demand. A job may be counted at any station, or,
    # as in the central server model, each time that it takes a station's route to itself.
    counts = [*right, *(loop for loop in right * np.diag(expected["routing"]) if loop)]
    return any(
        same(_without_routes(given, mine), _by_demands(expected, right / count)) for count in counts
    )


def flows(network: Description) -> np.ndarray:
    """The solution of the traffic equations; in a closed network, with 1 as the largest."""
    balance = np.eye(len(network["routing"])) - np.array(network["routing"]).T
    with np.errstate(all="ignore"):
        if network["kind"] == "open":
            return np.linalg.solve(balance, [row[0] for row in network["parts"][ARRIVALS]])
        balance[0] = 1
        visits = np.linalg.solve(balance, np.eye(len(balance))[0])
        return visits / visits.max()


def class_orders(model: Description) -> Iterator[Description]:
    """The model with its classes in each order, the given one first."""
    yield model
    if model["kind"] != "classes":
        return
    count = max((len(rows[0]) for rows in model["parts"].values()), default=0)
    for order in itertools.islice(itertools.permutations(range(count)), 1, _MAX_CLASS_ORDERS):
        parts = {
            part: [[row[c] for c in order] if len(row) == count else row for row in rows]
            for part, rows in model["parts"].items()
        }
        yield model | {"parts": parts}


def _without_routes(network: Description, flow: np.ndarray) -> Description:
    from_outside = sum(row[0] for row in network["parts"].get(ARRIVALS, []))
    parts = {SERVICE: network["parts"][SERVICE], "flow": [[x, from_outside] for x in flow.tolist()]}
    return network | {"parts": parts, "routing": [[0.0] * len(flow)] * len(flow)}


def _by_demands(network: Description, visits: np.ndarray) -> Description:
    service = (np.array(network["parts"][SERVICE]) / visits[:, None]).tolist()
    return _without_routes(network | {"parts": {SERVICE: service}}, np.ones(len(visits)))


def _can_be_paired(given: Description, expected: Description) -> bool:
    """Search, with backtracking, for an order of the given stations that matches the expected."""
    stations = range(len(expected["routing"]))
    parts = expected["parts"].items()

    def rates_agree(i: int, j: int) -> bool:
        return all(close(given["parts"][part][j], rows[i]) for part, rows in parts)

    # For each expected station, the given stations that may stand for it.
    candidates = [[j for j in stations if rates_agree(i, j)] for i in stations]
    # Many identical stations could be tried in factorially many orders.
    attempts = 20_000

    def routes_agree(order: list[int]) -> bool:
        new = len(order) - 1
        return all(
            close([given["routing"][order[i]][order[j]]], [expected["routing"][i][j]])
            for old in range(len(order))
            for i, j in ((old, new), (new, old))
        )

    def can_extend(order: list[int]) -> bool:
        nonlocal attempts
        attempts -= 1
        return len(order) == len(stations) or any(
            attempts > 0
            and j not in order
            and routes_agree([*order, j])
            and can_extend([*order, j])
            for j in candidates[len(order)]
        )

    return all(candidates) and can_extend([])
