"""The reply to a wrong model.

It names one small repair that makes the student's model right. If there is none, it says which
station, row or rate differs, and how.
"""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from operator import mul, truediv
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qnlearn.sheets.answers.models import (
    ARRIVALS,
    DEMAND,
    KINDS,
    SERVICE,
    UNLIMITED,
    PlainModel,
    class_count,
    class_orders,
    close,
    flows,
    is_one_class_network,
    is_open,
    same,
)
from qnlearn.sheets.diagnosis.attempt import Edit, Reply
from qnlearn.sheets.diagnosis.budget import Budget, OutOfTime
from qnlearn.sheets.diagnosis.mistakes.in_givens import ways_to_round
from qnlearn.sheets.marks import COMMON_MISTAKES, KEEP_DIGITS, RATE_FOR_TIME, ROUNDED, UNIT

_MAX_LINES = 4
_IN_TIME_UNITS = (SERVICE, ARRIVALS, "abandonment rate", DEMAND)
_DISCRETE = ("discipline", "order of priority", "rule on preemption")


class _Repair(NamedTuple):
    label: str
    advice: str
    model: PlainModel


def wrong_outline(given: PlainModel, key: PlainModel) -> Reply:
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
    if class_count(given) != class_count(key):
        return Reply(feedback="The story has a different number of classes. Give each its own row.")
    return Reply()


def aligned(given: PlainModel, key: PlainModel) -> tuple[PlainModel, list[int]]:
    """The given model with its classes in the key's order, and the order of its stations."""
    models = itertools.islice(class_orders(given), 6)
    orders = [(model, _best_order(model, key)) for model in models]
    return min(orders, key=lambda pair: len(list(differences(pair[0], pair[1], key))))


def as_numbers(model: PlainModel, order: list[int] | None = None) -> list[float]:
    """The model's parameters as one list, much as they are typed."""
    order = order or list(range(len(model["routing"])))
    numbers = [model["limit"], *(model["routing"][i][j] for i in order for j in order)]
    for _, rows in sorted(model["parts"].items()):
        for i in order:
            numbers += rows[i] if class_count(model) else [rows[i][0], _speed_up(rows[i])[-1]]
    return numbers


def where_it_differs(given: PlainModel, order: list[int], key: PlainModel) -> Reply:
    found = list(dict.fromkeys(differences(given, order, key)))
    causes = {difference.cause for difference in found}
    lines = [difference.feedback for difference in found[:_MAX_LINES]]
    has_more = len(found) > _MAX_LINES
    lines.append("There are more differences." if has_more else "There is no other difference.")
    return Reply(causes.pop() if len(causes) == 1 else None, "\n".join(lines))


def overload(given: PlainModel, key: PlainModel) -> Reply:
    def overloaded(model: PlainModel) -> list[int]:
        if model["kind"] not in ("queue", "open") or model["limit"] != UNLIMITED:
            return []
        if np.any(model["parts"].get("abandonment rate", 0)):
            return []
        flow = flows(model)
        return [i for i, row in enumerate(model["parts"][SERVICE]) if flow[i] >= row[-1]]

    with contextlib.suppress(np.linalg.LinAlgError):
        for station in [] if overloaded(key) else overloaded(given):
            name = given["names"][station]
            return Reply(feedback=f"In your model {name} is overloaded: its queue grows for ever.")
    return Reply()


def differences(given: PlainModel, order: list[int], key: PlainModel) -> Iterator[Reply]:
    if given["limit"] != key["limit"]:
        yield _limit(given, key)
    for due, own in enumerate(order):
        yield from _at_station(given, own, key, due)
    for due, own in enumerate(order):
        row = dict(zip(order, key["routing"][due], strict=True))
        yield from _in_row(given, own, [row[j] for j in range(len(order))])


def _best_order(given: PlainModel, key: PlainModel) -> list[int]:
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
        swapped = list(order)
        swapped[i], swapped[j] = order[j], order[i]
        order = min(order, swapped, key=cost)
    return order


def _direction(own: float, due: float) -> str:
    return "too high" if own > due else "too low"


def _limit(given: PlainModel, key: PlainModel) -> Reply:
    own, due = given["limit"], key["limit"]
    word = "capacity" if is_open(key) else "population"
    if is_open(key) and own == UNLIMITED:
        sentence = "The story has a limit on the capacity; yours has none."
        return Reply("capacity left out", sentence)
    if is_open(key) and due == UNLIMITED:
        sentence = "Your queue has a capacity; the story turns no job away."
        return Reply("a limit too many", sentence)
    advice = "It counts every job, waiting or in service."
    cause = f"{word} off by one" if abs(own - due) == 1 else None
    return Reply(cause, f"The {word} is {_direction(own, due)}. {advice}")


def _speed_up(row: list[float]) -> list[float]:
    return [rate / (row[0] or 1) for rate in row]


def _at_station(given: PlainModel, own: int, key: PlainModel, due: int) -> Iterator[Reply]:
    name = given["names"][own]
    for part, rows in key["parts"].items():
        mine, right = given["parts"][part][own], rows[due]
        if class_count(key):
            yield from _by_class(part, name, mine, right)
            continue
        if part in _DISCRETE and mine != right:
            yield Reply(f"the wrong {part}", f"Look again at the {part}.")
        elif not close(mine[:1], right[:1]):
            yield _wrong_value(part, name, mine[0], right[0])
        shared = min(len(mine), len(right)) if mine[0] and right[0] else 0
        growth, due_growth = _speed_up(mine)[:shared], _speed_up(right)[:shared]
        if not close(growth, due_growth) and part == SERVICE:
            yield _servers(name, growth, due_growth)
        elif not close(growth, due_growth):
            yield Reply(feedback=f"Look again at how the {part} changes with the number of jobs.")


def _by_class(part: str, name: str, mine: list[float], right: list[float]) -> Iterator[Reply]:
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
            yield Reply(f"the wrong {part}", advice)
        else:
            where = f" at {name}" if part == DEMAND else ""
            sentence = f"One class's {part}{where}, your {own:.4g}, is {_direction(own, due)}."
            yield Reply(feedback=sentence)


def _wrong_value(part: str, name: str, own: float, due: float) -> Reply:
    if part == ARRIVALS and not due:
        advice = "Only jobs from outside count as arrivals; the routing brings the others."
        return Reply("routed jobs counted as arrivals", f"No job enters at {name}. {advice}")
    if not own and part != SERVICE and "variability" not in part:
        return Reply(f"{part} left out", f"The {part} of {name} should not be 0.")
    if "variability" in part:
        cause = "times taken for exponential" if own == 1 else None
        return Reply(cause, f"The {part} (C²) of {name} is {_direction(own, due)}.")
    return Reply(feedback=f"The {part} of {name}, your {own:.4g}, is {_direction(own, due)}.")


def _servers(name: str, own: list[float], due: list[float]) -> Reply:
    if own[-1] == 1:
        sentence = f"You have given {name} one server. How many jobs can it serve at once?"
        return Reply("servers left out", sentence)
    if due[-1] == 1:
        return Reply("servers too many", f"Only one job at a time is served at {name}.")
    if close(own[-1:], due[-1:]):
        sentence = f"Look again at how the rate of {name} grows with the number of jobs."
        return Reply(feedback=sentence)
    cause = "servers off by one" if close([abs(own[-1] - due[-1])], [1]) else None
    return Reply(cause, f"The number of servers at {name} is {_direction(own[-1], due[-1])}.")


def _in_row(given: PlainModel, station: int, due: list[float]) -> Iterator[Reply]:
    row = given["routing"][station]
    if close(row, due):
        return
    lead = f"In the routing from {given['names'][station]}"
    extra = [j for j, share in enumerate(row) if share and not due[j]]
    missing = [j for j, share in enumerate(row) if due[j] and not share]
    leaves, should_leave = (1 - sum(shares) > 1e-9 for shares in (row, due))
    if extra:
        cause = "a route to the wrong station" if missing else "a route too many"
        target = given["names"][extra[0]]
        yield Reply(cause, f"{lead}, the story sends no job to {target}. Where do they go?")
    elif missing or (should_leave and not leaves):
        sentence = f"{lead}, a route is missing. Follow a job that has just been served there."
        yield Reply("a route left out", sentence)
    elif leaves and not should_leave:
        sentence = f"{lead}, some jobs leave. In the story they all go on."
        yield Reply("a route too many", sentence)
    else:
        j = next(j for j, share in enumerate(row) if not close([share], [due[j]]))
        target, direction = given["names"][j], _direction(row[j], due[j])
        yield Reply(feedback=f"{lead}, the share that goes to {target} is {direction}.")


def find_repair(given: PlainModel, key: PlainModel, factors: list[int], budget: Budget) -> Reply:
    found = []
    repairs = itertools.chain(_swaps(given), _in_routing(given), _in_rates(given, key, factors))
    with contextlib.suppress(OutOfTime, ArithmeticError, np.linalg.LinAlgError):
        for repair in repairs:
            budget.require_time()
            if same(repair.model, key):
                found.append(repair)
    if not found:
        return _rounding(given, key, factors)
    # Stations have no names, so swapping two of their rates may be the same as swapping the routes
    # to them. Students mostly keep the story's order, which decides what is said first.
    found.sort(key=lambda repair: not close(as_numbers(repair.model), as_numbers(key)))
    return Reply(found[0].label, found[0].advice)


def _rounding(given: PlainModel, key: PlainModel, factors: list[int]) -> Reply:
    """Whether the rates are the right ones, rounded as rates or as mean times."""
    rates = [part for part in (SERVICE, ARRIVALS) if part in key["parts"]]
    for part, way in itertools.product(rates, ways_to_round(factors)):
        model = _rescaled(key, part, range(len(key["routing"])), way)
        own, due = (sorted(as_numbers(each)) for each in (given, model))
        if np.allclose(own, due, rtol=1e-6, atol=0) and same(given, model):
            return Reply(ROUNDED, f"You have rounded a rate or a mean time. {KEEP_DIGITS}")
    return Reply()


def _rescaled(model: PlainModel, part: str, stations: Sequence[int], new: Edit) -> PlainModel:
    """With a new rate for one server, at as many servers as before."""
    rows = [list(row) for row in model["parts"][part]]
    for i in stations:
        if class_count(model):
            rows[i] = [float(new(value)) if value else 0.0 for value in rows[i]]
        elif rows[i][0]:
            rows[i] = [rate * float(new(rows[i][0])) / rows[i][0] for rate in rows[i]]
    return model | {"parts": model["parts"] | {part: rows}}


def _with_part(model: PlainModel, part: str, rows: ArrayLike) -> PlainModel:
    return model | {"parts": model["parts"] | {part: np.asarray(rows).tolist()}}


def _swaps(model: PlainModel) -> Iterator[_Repair]:
    parts = model["parts"]
    for i, j in itertools.combinations(range(len(model["routing"])), 2):
        pair = f"{model['names'][i]} and {model['names'][j]}"
        for part in parts:
            rows = np.array(parts[part])
            rows[[i, j]] = rows[[j, i]]
            swapped = _with_part(model, part, rows)
            if part == SERVICE:
                rates = np.array(parts[part])[:, :1] / rows[:, :1]
                advice = f"You have given {pair} each other's numbers of servers."
                yield _Repair("servers swapped", advice, _with_part(model, part, rows * rates))
                advice = f"You have given {pair} each other's service rates."
                repaired = _with_part(model, part, parts[part] / rates)
                yield _Repair("service rates swapped", advice, repaired)
            if part == "order of priority":
                yield _Repair("priorities swapped", "The class listed first goes first.", swapped)
            else:
                advice = f"You have given {pair} each other's {part}s."
                yield _Repair(f"{part}s swapped", advice, swapped)
    if model["kind"] == "queue":
        arrival, service = parts[ARRIVALS][0][0], parts[SERVICE][0][0]
        swapped = _rescaled(model, ARRIVALS, [0], lambda _: service)
        advice = "The arrival rate comes first, and the service rate second."
        swapped = _rescaled(swapped, SERVICE, [0], lambda _: arrival)
        yield _Repair("arrival and service rates swapped", advice, swapped)
    if class_count(model):
        for part in ("population", ARRIVALS):
            advice = f"Each class needs its own {part}: check the order of the classes."
            swapped = _with_part(model, part, np.fliplr(parts[part]))
            yield _Repair(f"{part}s swapped", advice, swapped)
        advice = "The table of demands has a row for each class and a column for each station."
        if len(parts[DEMAND]) == len(parts[DEMAND][0]):
            transposed = _with_part(model, DEMAND, np.transpose(parts[DEMAND]))
            yield _Repair("demands transposed", advice, transposed)


def _in_routing(model: PlainModel) -> Iterator[_Repair]:
    routing = model["routing"]
    transposed = model | {"routing": np.transpose(routing).tolist()}
    yield _Repair("routing transposed", COMMON_MISTAKES["routing transposed"], transposed)
    for i, row in enumerate(routing):
        source = model["names"][i]
        # What a row lacks to 1 is the way out, which may be swapped like any other route.
        shares = [*row, round(1 - sum(row), 12)]
        ways = [*(f"going to {model['names'][j]}" for j in range(len(row))), "leaving"]
        used = [j for j, share in enumerate(shares) if share > 0]
        label = "1 − p for p, in the routing" if len(used) == 2 else "routing probabilities swapped"
        for j, k in itertools.combinations(used, 2):
            new = list(shares)
            new[j], new[k] = new[k], new[j]
            advice = (
                f"In the routing from {source}, the probabilities of {ways[j]} "
                f"and of {ways[k]} are swapped."
            )
            repaired = [*routing[:i], new[:-1], *routing[i + 1 :]]
            yield _Repair(label, advice, model | {"routing": repaired})


def _in_rates(model: PlainModel, key: PlainModel, factors: list[int]) -> Iterator[_Repair]:
    stations = range(len(model["routing"]))
    timed = [part for part in _IN_TIME_UNITS if part in key["parts"]]
    scales = [scale for factor in factors for scale in (factor, 1 / factor)]
    for scale in scales:
        scaled = model
        for part in timed:
            power = -1 if part == DEMAND else 1
            scaled = _rescaled(scaled, part, stations, partial(mul, scale**power))
        yield _Repair(UNIT, f"All your rates are in another unit. {COMMON_MISTAKES[UNIT]}", scaled)
    groups = [[i] for i in stations] + ([list(stations)] if len(stations) > 1 else [])
    edits = [(RATE_FOR_TIME, partial(truediv, factor)) for factor in (1, *factors)]
    edits += [(UNIT, partial(mul, scale)) for scale in scales]
    for part, group in itertools.product(timed, groups):
        where = model["names"][group[0]] if len(group) == 1 else "every station"
        for label, edit in edits:
            advice = f"Look at the {part} of {where}. {COMMON_MISTAKES[label]}"
            yield _Repair(label, advice, _rescaled(model, part, group, edit))
    if SERVICE in timed:
        yield from _per_server(model, key)
    if is_one_class_network(model):
        yield from _in_arrivals(model, key) if is_open(model) else _in_visits(model)


def _in_visits(model: PlainModel) -> Iterator[_Repair]:
    advice = "A service rate is for one visit. Yours count all of a job's visits, as a demand does."
    visits = flows(model)
    for reference in visits:
        rates = np.array(model["parts"][SERVICE]) * (visits / reference)[:, None]
        yield _Repair("demands for service times", advice, _with_part(model, SERVICE, rates))


def _in_arrivals(model: PlainModel, key: PlainModel) -> Iterator[_Repair]:
    for i, j in itertools.permutations(range(len(model["routing"])), 2):
        advice = f"Some of the jobs that you let in at {model['names'][i]} enter elsewhere."
        for (rate,) in filter(any, key["parts"][ARRIVALS]):
            moved = np.array(model["parts"][ARRIVALS])
            moved[[i, j]] += [[-rate], [rate]]
            repaired = _with_part(model, ARRIVALS, moved)
            yield _Repair("arrivals at the wrong station", advice, repaired)
    own = np.ravel(model["parts"][ARRIVALS])
    if close(sorted(own), sorted(flows(key))):
        advice = "Give only the rates from outside: the library adds what the routing brings."
        outside = (own - own @ np.array(model["routing"])).round(9)[:, None]
        yield _Repair("flows for arrival rates", advice, _with_part(model, ARRIVALS, outside))


def _per_server(model: PlainModel, key: PlainModel) -> Iterator[_Repair]:
    rows = model["parts"][SERVICE]
    advice = "At {}, give the rate of one server, and the number of servers apart from it."
    for i, row in enumerate(rows):
        words, servers = advice.format(model["names"][i]), row[-1] / (row[0] or 1)
        for scale in (servers, 1 / (servers or 1)):
            scaled = _rescaled(model, SERVICE, [i], partial(mul, scale))
            yield _Repair("total rate and rate per server mixed up", words, scaled)
        for due in key["parts"][SERVICE]:
            if servers == 1 and len(due) == len(row) and close(row[-1:], due[-1:]):
                replaced = _with_part(model, SERVICE, [*rows[:i], due, *rows[i + 1 :]])
                yield _Repair("one fast server for several", words, replaced)
