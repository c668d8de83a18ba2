"""One small repair that makes the student's own model right."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from qnlearn.sheets.answers.models import ARRIVALS, SERVICE, Description, close, flows, same
from qnlearn.sheets.diagnosis.attempt import Reply
from qnlearn.sheets.diagnosis.budget import Budget, OutOfTime
from qnlearn.sheets.diagnosis.mistakes.in_givens import ways_to_round
from qnlearn.sheets.diagnosis.models import as_numbers, station_name
from qnlearn.sheets.marks import COMMON_MISTAKES, KEEP_DIGITS, RATE_FOR_TIME, ROUNDED, UNIT


class _Repair(NamedTuple):
    label: str
    advice: str
    model: Description


def find_repair(given: Description, key: Description, factors: list[int], budget: Budget) -> Reply:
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


def _rounding(given: Description, key: Description, factors: list[int]) -> Reply:
    """Whether the rates are the right ones, rounded as rates or as mean times."""
    for part, way in itertools.product(
        {SERVICE, ARRIVALS} & set(key["parts"]), ways_to_round(factors)
    ):
        model = _rescaled(key, part, range(len(key["routing"])), way)
        own, due = (sorted(as_numbers(each)) for each in (given, model))
        if np.allclose(own, due, rtol=1e-6, atol=0) and same(given, model):
            return Reply(ROUNDED, f"You have rounded a rate or a mean time. {KEEP_DIGITS}")
    return Reply()


def _rescaled(
    model: Description, part: str, stations: Sequence[int], new: Callable[[Any], Any]
) -> Description:
    """With a new rate for one server, at as many servers as before."""
    rows = [list(row) for row in model["parts"][part]]
    for i in stations:
        if model["kind"] == "classes":
            rows[i] = [new(value) if value else 0.0 for value in rows[i]]
        elif rows[i][0]:
            rows[i] = [rate * new(rows[i][0]) / rows[i][0] for rate in rows[i]]
    return model | {"parts": model["parts"] | {part: rows}}


def _with_part(model: Description, part: str, rows: Any) -> Description:
    return model | {"parts": model["parts"] | {part: np.asarray(rows).tolist()}}


def _swaps(model: Description) -> Iterator[_Repair]:
    parts = model["parts"]
    for i, j in itertools.combinations(range(len(model["routing"])), 2):
        pair = f"{station_name(model, i)} and {station_name(model, j)}"
        for part in parts:
            rows = np.array(parts[part])
            rows[[i, j]] = rows[[j, i]]
            swapped = _with_part(model, part, rows)
            if part == SERVICE:
                rates = np.array(parts[part])[:, :1] / rows[:, :1]
                advice = f"You have given {pair} each other's numbers of servers."
                yield _Repair("servers swapped", advice, _with_part(model, part, rows * rates))
                advice = f"You have given {pair} each other's service rates."
                yield _Repair(
                    "service rates swapped", advice, _with_part(model, part, parts[part] / rates)
                )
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
    if model["kind"] == "classes":
        for part in ("population", ARRIVALS):
            advice = f"Each class needs its own {part}: check the order of the classes."
            yield _Repair(
                f"{part}s swapped", advice, _with_part(model, part, np.fliplr(parts[part]))
            )
        advice = "The table of demands has a row for each class and a column for each station."
        if len(parts["demand"]) == len(parts["demand"][0]):
            transposed = _with_part(model, "demand", np.transpose(parts["demand"]))
            yield _Repair("demands transposed", advice, transposed)


def _in_routing(model: Description) -> Iterator[_Repair]:
    routing = model["routing"]
    transposed = model | {"routing": np.transpose(routing).tolist()}
    yield _Repair("routing transposed", COMMON_MISTAKES["routing transposed"], transposed)
    for i, row in enumerate(routing):
        source = station_name(model, i)
        # What a row lacks to 1 is the way out, which may be swapped like any other route.
        shares = [*row, round(1 - sum(row), 12)]
        ways = [*(f"going to {station_name(model, j)}" for j in range(len(row))), "leaving"]
        used = [j for j, share in enumerate(shares) if share > 0]
        for j, k in itertools.combinations(used, 2):
            new = list(shares)
            new[j], new[k] = new[k], new[j]
            label = (
                "1 − p for p, in the routing" if len(used) == 2 else "routing probabilities swapped"
            )
            advice = (
                f"In the routing from {source}, the probabilities of {ways[j]} "
                f"and of {ways[k]} are swapped."
            )
            yield _Repair(
                label, advice, model | {"routing": [*routing[:i], new[:-1], *routing[i + 1 :]]}
            )


def _in_rates(model: Description, key: Description, factors: list[int]) -> Iterator[_Repair]:
    stations = range(len(model["routing"]))
    timed = [
        part for part in (SERVICE, ARRIVALS, "abandonment rate", "demand") if part in key["parts"]
    ]
    scales = [scale for factor in factors for scale in (factor, 1 / factor)]
    for scale in scales:
        scaled = model
        for part in timed:
            power = -1 if part == "demand" else 1
            scaled = _rescaled(scaled, part, stations, lambda x, s=scale**power: x * s)  # type: ignore[misc]
        yield _Repair(UNIT, f"All your rates are in another unit. {COMMON_MISTAKES[UNIT]}", scaled)
    groups = [[i] for i in stations] + ([list(stations)] if len(stations) > 1 else [])
    for part, group in itertools.product(timed, groups):
        where = station_name(model, group[0]) if len(group) == 1 else "every station"
        edits: list[tuple[str, Callable[[Any], Any]]] = [
            *((RATE_FOR_TIME, lambda x, f=f: f / x) for f in (1, *factors)),
            *((UNIT, lambda x, s=s: x * s) for s in scales),
        ]
        for label, edit in edits:
            advice = f"Look at the {part} of {where}. {COMMON_MISTAKES[label]}"
            yield _Repair(label, advice, _rescaled(model, part, group, edit))
    if SERVICE in timed:
        yield from _per_server(model, key)
    if model["kind"] in ("open", "closed"):
        yield from _from_traffic(model, key)


def _from_traffic(model: Description, key: Description) -> Iterator[_Repair]:
    stations = range(len(model["routing"]))
    if model["kind"] == "closed":
        advice = (
            "A service rate is for one visit. Yours count all of a job's visits, as a demand does."
        )
        visits = flows(model)
        for reference in visits:
            rates = np.array(model["parts"][SERVICE]) * (visits / reference)[:, None]
            yield _Repair("demands for service times", advice, _with_part(model, SERVICE, rates))
    else:
        for i, j in itertools.permutations(stations, 2):
            for (rate,) in filter(any, key["parts"][ARRIVALS]):
                moved = np.array(model["parts"][ARRIVALS])
                moved[[i, j]] += [[-rate], [rate]]
                advice = (
                    f"Some of the jobs that you let in at {station_name(model, i)} enter elsewhere."
                )
                yield _Repair(
                    "arrivals at the wrong station", advice, _with_part(model, ARRIVALS, moved)
                )
        advice = "Give only the rates from outside: the library adds what the routing brings."
        if close(sorted(row[0] for row in model["parts"][ARRIVALS]), sorted(flows(key))):
            own = np.ravel(model["parts"][ARRIVALS])
            outside = (own - own @ np.array(model["routing"])).round(9)
            yield _Repair(
                "flows for arrival rates", advice, _with_part(model, ARRIVALS, outside[:, None])
            )


def _per_server(model: Description, key: Description) -> Iterator[_Repair]:
    rows = model["parts"][SERVICE]
    advice = "At {}, give the rate of one server, and the number of servers apart from it."
    for i, row in enumerate(rows):
        words, servers = advice.format(station_name(model, i)), row[-1] / (row[0] or 1)
        for scale in (servers, 1 / (servers or 1)):
            scaled = _rescaled(model, SERVICE, [i], lambda x, s=scale: x * s)  # type: ignore[misc]
            yield _Repair("total rate and rate per server mixed up", words, scaled)
        for due in key["parts"][SERVICE]:
            if servers == 1 and len(due) == len(row) and close(row[-1:], due[-1:]):
                replaced = _with_part(model, SERVICE, [*rows[:i], due, *rows[i + 1 :]])
                yield _Repair("one fast server for several", words, replaced)
