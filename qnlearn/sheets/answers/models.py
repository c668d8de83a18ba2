"""A model as plain numbers, and whether two are the same or have the same steady state.

The numbers say how the model behaves, not how it was typed: MMc with one server is MM1, and so is a
network of one station; a rate function can equal a number of servers. Each of the `parts` has a row
for each station, or for each class of a priority queue.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TypedDict

import numpy as np

from qnlearn.models import Distribution, Model
from qnlearn.models.description import Description, death_rate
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
SERVICE, ARRIVALS, DEMAND = "service rate", "arrival rate", "demand"
UNLIMITED = 0.0
# At 10,000 jobs any two counts of servers up to 200 differ by more than the tolerance.
_LEVELS = (*range(1, 33), 100, 10_000)
_UNREADABLE = "This model could not be read."
_TOLERANCE = 0.005
_MAX_CLASS_ORDERS = 24

Rows = list[list[float]]


class PlainModel(TypedDict):
    """`limit` is a capacity or a population. `names` are what feedback calls the stations."""

    kind: str
    limit: float
    names: list[str]
    routing: Rows
    parts: dict[str, Rows]


def describe(answer: object) -> PlainModel:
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
    return _as_plain(model.description)


def _as_plain(model: Description) -> PlainModel:
    jobs, limit = model.classes[0], math.inf
    is_priority_queue = model.has_classes and not model.is_network
    count = len(model.classes if is_priority_queue else model.stations)
    if count > MAX_STATIONS:
        raise FormError(f"This has more than {MAX_STATIONS} stations, too many for a question.")
    routing = [[0] * count] * count if jobs.routing is None else jobs.routing.tolist()
    names = [_station_name(i, name) for i, name in enumerate(model.station_labels.names, start=1)]
    if is_priority_queue:
        kind, names, parts = "priority", list(model.class_labels.names), _priorities(model)
    elif model.has_classes:
        kind, parts = "classes", _several_classes(model)
    elif jobs.population is not None:
        kind, limit = "closed", jobs.population
        parts = {SERVICE: _service_rates(model, max(limit, 1))}
    elif routing != [[0]]:
        arrivals = [[rate] for rate in jobs.arrival_rates]
        kind, parts = "open", {SERVICE: _service_rates(model, limit), ARRIVALS: arrivals}
    else:
        kind, names, parts = "queue", ["the queue"], _single_queue(model)
        limit = model.stations[0].capacity
    return {
        "kind": kind,
        "limit": float(limit) if math.isfinite(limit) else UNLIMITED,
        "names": names,
        "routing": _rows(routing, count),
        "parts": {part: _rows(rows, count) for part, rows in parts.items()},
    }


def read_model(sent: object) -> PlainModel:
    """A model that is safe to compare, from what a student's process sent."""
    match sent:
        case {
            "kind": str(kind),
            "limit": float(limit),
            "names": list(names),
            "routing": list(routing),
            "parts": dict(parts),
        } if kind in KINDS and len(names) <= MAX_STATIONS and len(parts) <= 10:
            names = ["".join(filter(str.isprintable, str(name)[:60])) for name in names]
            routing = _rows(routing, len(names))
            parts = {part: _rows(rows, len(names)) for part, rows in parts.items()}
            if len(routing[0]) == len(names) and math.isfinite(limit):
                return PlainModel(kind=kind, limit=limit, names=names, routing=routing, parts=parts)
    raise FormError(_UNREADABLE)


def _rows(value: object, count: int) -> Rows:
    numbers = to_floats(value)
    shape = shape_of(numbers) or ()
    if len(shape) != 2 or shape[0] != count or not shape[1]:
        raise FormError(_UNREADABLE)
    return np.array(numbers).tolist()


def _station_name(number: int, name: str) -> str:
    return name if name == f"station {number}" else f'station {number} ("{name[:40]}")'


def _levels_up_to(limit: float) -> list[int]:
    return sorted({int(min(level, limit)) for level in _LEVELS})


def _variability(distribution: Distribution) -> float:
    """Distributions count as alike when their squared coefficients of variation are."""
    return min(distribution.scv, 1e300)


def _service_rates(model: Description, limit: float) -> Rows:
    """Each station's total rate of service, without abandonment, at each number of jobs."""
    rows, levels = [], _levels_up_to(limit)
    for station, rate in zip(model.stations, model.classes[0].service_rates, strict=True):
        own = station.death_rate
        rows.append([own(n) if own else death_rate(n, station.servers, rate) for n in levels])
    return rows


def _single_queue(model: Description) -> dict[str, Rows]:
    station, jobs = model.stations[0], model.classes[0]
    disciplines = {name: number for number, name in enumerate(DISCIPLINES)}
    return {
        ARRIVALS: [[model.birth_rate(n - 1) for n in _levels_up_to(station.capacity)]],
        SERVICE: _service_rates(model, station.capacity),
        "variability of service": [[_variability(jobs.service)]],
        "variability of arrivals": [[_variability(jobs.arrivals)]],
        "abandonment rate": [[station.abandonment_rate]],
        "discipline": [[disciplines.get(station.discipline, 0)]],
    }


def _priorities(queue: Description) -> dict[str, Rows]:
    preempts = queue.stations[0].discipline == "preemptive"
    return {
        ARRIVALS: [list(jobs.arrival_rates) for jobs in queue.classes],
        SERVICE: [list(jobs.service_rates) for jobs in queue.classes],
        "variability of service": [[_variability(jobs.service)] for jobs in queue.classes],
        "order of priority": [[place] for place in range(len(queue.classes))],
        "rule on preemption": [[int(preempts)]] * len(queue.classes),
    }


def _several_classes(network: Description) -> dict[str, Rows]:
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
                DEMAND: demands,
                "population": [n or 0 for n in populations],
                ARRIVALS: [work.arrival_rate for work in workloads],
                "number of servers": [UNLIMITED if is_delay else station.servers],
                "discipline": [int(order_matters)],
            }
        )
    return {part: [row[part] for row in rows] for part in rows[0]}


def is_open(model: PlainModel) -> bool:
    return ARRIVALS in model["parts"]


def is_one_class_network(model: PlainModel) -> bool:
    """Whether rates and routes are all that it has."""
    return model["parts"].keys() <= {SERVICE, ARRIVALS}


def class_count(model: PlainModel) -> int:
    """How many columns the table of demands has: 0 unless it is a network with classes."""
    return len(model["parts"].get(DEMAND, [[]])[0])


def close(numbers: Sequence[float], targets: Sequence[float]) -> bool:
    return len(numbers) == len(targets) and all(
        abs(number - target) <= _TOLERANCE * abs(target) + 1e-14
        for number, target in zip(numbers, targets, strict=True)
    )


def same(given: PlainModel, expected: PlainModel) -> bool:
    """Whether some order of the given stations and classes makes it the expected model."""
    return (
        (given["kind"], given["limit"]) == (expected["kind"], expected["limit"])
        and given["parts"].keys() == expected["parts"].keys()
        and len(given["routing"]) == len(expected["routing"])
        and any(_can_be_paired(ordered, expected) for ordered in class_orders(given))
    )


def equivalent(given: PlainModel, expected: PlainModel) -> bool:
    """Whether two networks differ only in routes that the product form cannot tell apart."""
    if not is_one_class_network(expected) or given["parts"].keys() != expected["parts"].keys():
        return False
    try:
        mine, right = flows(given), flows(expected)
    except np.linalg.LinAlgError:
        return False
    if same(_without_routes(given, mine), _without_routes(expected, right)):
        return True
    if is_open(given) or not close(mine.tolist(), [1.0] * len(mine)) or min(right) <= 0:
        return False
    # One visit to each station, as long as its demand. A job may be counted at any station, or,
    # as in the central server model, each time that it takes a station's route to itself.
    counts = [*right, *(loop for loop in right * np.diag(expected["routing"]) if loop)]
    scaled = (_by_demands(expected, right / count) for count in counts)
    return any(same(_without_routes(given, mine), network) for network in scaled)


def flows(network: PlainModel) -> np.ndarray:
    """The solution of the traffic equations; in a closed network, with 1 as the largest."""
    balance = np.eye(len(network["routing"])) - np.array(network["routing"]).T
    with np.errstate(all="ignore"):
        if is_open(network):
            return np.linalg.solve(balance, [row[0] for row in network["parts"][ARRIVALS]])
        balance[0] = 1
        visits = np.linalg.solve(balance, np.eye(len(balance))[0])
        return visits / visits.max()


def class_orders(model: PlainModel) -> Iterator[PlainModel]:
    """The model with its classes in each order, the given one first."""
    yield model
    count = class_count(model)
    for order in itertools.islice(itertools.permutations(range(count)), 1, _MAX_CLASS_ORDERS):
        parts = {
            part: [[row[c] for c in order] if len(row) == count else row for row in rows]
            for part, rows in model["parts"].items()
        }
        yield model | {"parts": parts}


def _without_routes(network: PlainModel, flow: np.ndarray) -> PlainModel:
    from_outside = sum(row[0] for row in network["parts"].get(ARRIVALS, []))
    parts = {SERVICE: network["parts"][SERVICE], "flow": [[x, from_outside] for x in flow.tolist()]}
    return network | {"parts": parts, "routing": [[0.0] * len(flow)] * len(flow)}


def _by_demands(network: PlainModel, visits: np.ndarray) -> PlainModel:
    service = (np.array(network["parts"][SERVICE]) / visits[:, None]).tolist()
    return _without_routes(network | {"parts": {SERVICE: service}}, np.ones(len(visits)))


def _can_be_paired(given: PlainModel, expected: PlainModel) -> bool:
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
