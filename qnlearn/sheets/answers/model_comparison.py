"""Whether two described models are the same, or at least have the same steady state."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qnlearn.sheets.answers.model_data import ARRIVALS, SERVICE

Description = dict[str, Any]
_TOLERANCE = 0.005
_MAX_CLASS_ORDERS = 24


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
