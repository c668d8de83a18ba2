"""The reply to a wrong model: the station, row or rate that differs, and how."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qnlearn.sheets.answers.models import (
    ARRIVALS,
    KINDS,
    SERVICE,
    UNLIMITED,
    Description,
    class_orders,
    close,
    flows,
)
from qnlearn.sheets.diagnosis.attempt import Reply

_MAX_LINES = 4
_DISCRETE = ("discipline", "order of priority", "rule on preemption")


class Difference(NamedTuple):
    """`cause` names the mistake, where the difference alone shows it."""

    sentence: str
    cause: str | None = None


def station_name(model: Description, station: int) -> str:
    name = model["names"][station]
    if model["kind"] == "queue":
        return "the queue"
    if model["kind"] == "priority" or name == f"station {station + 1}":
        return name
    return f'station {station + 1} ("{name}")'


def wrong_outline(given: Description, key: Description) -> Reply:
    """Nothing if the two models can be compared station by station."""
    count, due = len(given["routing"]), len(key["routing"])
    units = "classes" if key["kind"] == "priority" else "stations"
    rates = [[row[0] for row in m["parts"].get(SERVICE, [])] for m in (given, key)]
    fewer, more = sorted(rates, key=len)
    rates_fit = fewer and all(any(close([a], [b]) for b in more) for a in fewer)
    kinds = {given["kind"], key["kind"]}
    if kinds == {"queue", "open"} and count == due:
        cause = "feedback left out" if given["kind"] == "queue" else "a route too many"
        advice = "Read again whether a job that has been served can come back."
        return Reply(cause if rates_fit else None, advice)
    if len(kinds) > 1 and kinds != {"queue", "open"}:
        advice = (
            f"The story does not describe {KINDS[given['kind']]}. Do jobs come from outside, or "
            "does a fixed number circulate? Are they all alike, and how many places do they visit?"
        )
        return Reply("the wrong kind of model" if rates_fit else None, advice)
    if count != due:
        cause = "a station left out" if count < due else "a station too many"
        advice = (
            f"The story has {'more' if count < due else 'fewer'} {units} than your {count}. "
            "List each place where a job spends time, even if it never waits there."
        )
        return Reply(cause if rates_fit and units == "stations" else None, advice)
    if given["parts"].keys() != key["parts"].keys():
        return Reply(feedback=f"Build {KINDS[key['kind']]} from qnlearn's models.")
    if key["kind"] == "classes" and _class_count(given) != _class_count(key):
        return Reply(feedback="The story has a different number of classes. Give each its own row.")
    return Reply()


def aligned(given: Description, key: Description) -> tuple[Description, list[int]]:
    """The given model with its classes in the key's order, and the order of its stations."""
    orders = [
        (model, _best_order(model, key)) for model in itertools.islice(class_orders(given), 6)
    ]
    return min(orders, key=lambda pair: len(list(differences(pair[0], pair[1], key))))


def as_numbers(model: Description, order: list[int] | None = None) -> list[float]:
    """The model's parameters as one list, much as they are typed."""
    order = order or list(range(len(model["routing"])))
    numbers = [model["limit"], *(model["routing"][i][j] for i in order for j in order)]
    for _, rows in sorted(model["parts"].items()):
        for i in order:
            by_level = model["kind"] != "classes"
            numbers += [rows[i][0], _speed_up(rows[i])[-1]] if by_level else rows[i]
    return numbers


def where_it_differs(given: Description, order: list[int], key: Description) -> Reply:
    found = list(dict.fromkeys(differences(given, order, key)))
    causes = {difference.cause for difference in found}
    lines = [difference.sentence for difference in found[:_MAX_LINES]]
    has_more = len(found) > _MAX_LINES
    lines.append("There are more differences." if has_more else "There is no other difference.")
    return Reply(causes.pop() if len(causes) == 1 else None, "\n".join(lines))


def overload(given: Description, key: Description) -> Reply:
    def overloaded(model: Description) -> list[int]:
        if model["kind"] not in ("queue", "open") or model["limit"] != UNLIMITED:
            return []
        if np.any(model["parts"].get("abandonment rate", 0)):
            return []
        flow = flows(model | {"kind": "open"})
        return [i for i, row in enumerate(model["parts"][SERVICE]) if flow[i] >= row[-1]]

    with contextlib.suppress(np.linalg.LinAlgError):
        for station in [] if overloaded(key) else overloaded(given):
            name = station_name(given, station)
            return Reply(feedback=f"In your model {name} is overloaded: its queue grows for ever.")
    return Reply()


def differences(given: Description, order: list[int], key: Description) -> Iterator[Difference]:
    if given["limit"] != key["limit"]:
        yield _limit(given, key)
    for due, own in enumerate(order):
        yield from _at_station(given, own, key, due)
    for due, own in enumerate(order):
        row = dict(zip(order, key["routing"][due], strict=True))
        yield from _in_row(given, own, [row[j] for j in range(len(order))])


def _class_count(model: Description) -> int:
    return len(model["parts"]["demand"][0])


def _best_order(given: Description, key: Description) -> list[int]:
    """The order with the fewest differences; of several, the nearest to the student's own."""
    count = len(key["routing"])
    stations = range(count)
    own = np.array([[len(list(_at_station(given, j, key, i))) for j in stations] for i in stations])
    routing, due = np.array(given["routing"]), np.array(key["routing"])

    def cost(order: list[int]) -> float:
        routes = routing[np.ix_(order, order)]
        rows = (abs(routes - due) > 0.005 * due).any(axis=1).sum()
        return own[stations, order].sum() + rows + 0.1 * ((routes > 0) != (due > 0)).sum()

    if count <= 5:
        return min(map(list, itertools.permutations(stations)), key=cost)
    order = list(stations)
    for i, j in [*itertools.combinations(stations, 2)] * 3:
        swapped = [order[j] if k == i else order[i] if k == j else order[k] for k in stations]
        order = min(order, swapped, key=cost)
    return order


def _direction(own: float, due: float) -> str:
    return "too high" if own > due else "too low"


def _limit(given: Description, key: Description) -> Difference:
    own, due = given["limit"], key["limit"]
    word = "capacity" if key["kind"] == "queue" else "population"
    if own == UNLIMITED and word == "capacity":
        return Difference(
            "The story has a limit on the capacity; yours has none.", "capacity left out"
        )
    if due == UNLIMITED and word == "capacity":
        return Difference(
            "Your queue has a capacity; the story turns no job away.", "a limit too many"
        )
    advice = "It counts every job, waiting or in service."
    cause = f"{word} off by one" if abs(own - due) == 1 else None
    return Difference(f"The {word} is {_direction(own, due)}. {advice}", cause)


def _speed_up(row: list[float]) -> list[float]:
    return [rate / (row[0] or 1) for rate in row]


def _at_station(given: Description, own: int, key: Description, due: int) -> Iterator[Difference]:
    name = station_name(given, own)
    for part, rows in key["parts"].items():
        mine, right = given["parts"][part][own], rows[due]
        if key["kind"] == "classes":
            yield from _by_class(part, name, mine, right)
            continue
        if part in _DISCRETE and mine != right:
            yield Difference(f"Look again at the {part}.", f"the wrong {part}")
        elif not close(mine[:1], right[:1]):
            yield _wrong_value(part, name, mine[0], right[0])
        shared = min(len(mine), len(right)) if mine[0] and right[0] else 0
        growth, due_growth = _speed_up(mine)[:shared], _speed_up(right)[:shared]
        if not close(growth, due_growth) and part == SERVICE:
            yield _servers(name, growth, due_growth)
        elif not close(growth, due_growth):
            yield Difference(f"Look again at how the {part} changes with the number of jobs.")


def _by_class(part: str, name: str, mine: list[float], right: list[float]) -> Iterator[Difference]:
    for own, due in zip(mine, right, strict=False):
        if close([own], [due]):
            continue
        if part == "number of servers":
            yield _servers(name, *([min(n, c or n) for n in (1, 2, 10**4)] for c in (own, due)))
        elif part in _DISCRETE:
            advice = (
                f'Look again at the {part} of {name}. "fcfs" behaves as "ps" does only if a visit '
                "takes every class the same mean time, which you show with visits=."
            )
            yield Difference(advice, f"the wrong {part}")
        else:
            where = f" at {name}" if part == "demand" else ""
            yield Difference(
                f"One class's {part}{where}, your {own:.4g}, is {_direction(own, due)}."
            )


def _wrong_value(part: str, name: str, own: float, due: float) -> Difference:
    if part == ARRIVALS and not due:
        advice = "Only jobs from outside count as arrivals; the routing brings the others."
        return Difference(f"No job enters at {name}. {advice}", "routed jobs counted as arrivals")
    if not own and part != SERVICE and "variability" not in part:
        return Difference(f"The {part} of {name} should not be 0.", f"{part} left out")
    if "variability" in part:
        cause = "times taken for exponential" if own == 1 else None
        return Difference(f"The {part} (C²) of {name} is {_direction(own, due)}.", cause)
    return Difference(f"The {part} of {name}, your {own:.4g}, is {_direction(own, due)}.")


def _servers(name: str, own: list[float], due: list[float]) -> Difference:
    if own[-1] == 1:
        sentence = f"You have given {name} one server. How many jobs can it serve at once?"
        return Difference(sentence, "servers left out")
    if due[-1] == 1:
        return Difference(f"Only one job at a time is served at {name}.", "servers too many")
    if close(own[-1:], due[-1:]):
        return Difference(f"Look again at how the rate of {name} grows with the number of jobs.")
    cause = "servers off by one" if close([abs(own[-1] - due[-1])], [1]) else None
    return Difference(f"The number of servers at {name} is {_direction(own[-1], due[-1])}.", cause)


def _in_row(given: Description, station: int, due: list[float]) -> Iterator[Difference]:
    row = given["routing"][station]
    if close(row, due):
        return
    lead = f"In the routing from {station_name(given, station)}"
    extra = [j for j, share in enumerate(row) if share and not due[j]]
    missing = [j for j, share in enumerate(row) if due[j] and not share]
    leaves, should_leave = (1 - sum(shares) > 1e-9 for shares in (row, due))
    if extra:
        cause = "a route to the wrong station" if missing else "a route too many"
        target = station_name(given, extra[0])
        yield Difference(f"{lead}, the story sends no job to {target}. Where do they go?", cause)
    elif missing or (should_leave and not leaves):
        sentence = f"{lead}, a route is missing. Follow a job that has just been served there."
        yield Difference(sentence, "a route left out")
    elif leaves and not should_leave:
        yield Difference(
            f"{lead}, some jobs leave. In the story they all go on.", "a route too many"
        )
    else:
        j = next(j for j, share in enumerate(row) if not close([share], [due[j]]))
        target = station_name(given, j)
        yield Difference(
            f"{lead}, the share that goes to {target} is {_direction(row[j], due[j])}."
        )
