"""Reading a routing matrix, and naming the likely mistake when it is wrong."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from qnlearn.models.errors import ModelError
from qnlearn.models.labels import Labels, is_labelled, without_blanks
from qnlearn.models.values import (
    Value,
    as_exact,
    frozen_array,
    is_plain_number,
    is_symbolic,
    read_number,
    short_number,
)

ROUND_OFF = 1e-9
# A row of floats that falls short of 1 by less than this is round-off: no job leaves.
_MIN_EXIT = 1e-14


def routing_rows(routing: Any, stations: Labels, missing: object) -> list[list[Value]]:
    """Routing in any form as a list of lists. `missing` stands in for the rows left out."""
    is_array = isinstance(routing, np.matrix) or (
        isinstance(routing, np.ndarray) and routing.dtype == float
    )
    if is_array or (hasattr(routing, "rows") and not is_labelled(routing)):
        routing = routing.tolist()  # Quicker, and a matrix does not iterate as rows of numbers.
    rows = stations.as_list(without_blanks(routing, 0), "routing", missing)
    for i, row in enumerate(rows):
        if not is_labelled(row):
            rows[i] = stations.as_list(row, f"Row {i + 1} of routing")
            continue
        try:
            rows[i] = stations.as_list(row, f"The routing from {stations.label(i)}", 0)
        except ModelError as error:
            raise ModelError(f"{error} Jobs that leave the network need no entry.") from None
    return rows


def read_routing(routing: object, stations: Labels, *, closed: bool) -> np.ndarray:
    """The checked matrix. Entry [i, j] is the probability of going from station i to j."""
    rows = routing_rows(routing, stations, missing={})
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if not is_plain_number(entry) or entry < 0:  # Most entries need no message.
                row[j] = _read_probability(entry, f"Row {i + 1}, column {j + 1} of routing")
    _check_sums(rows, stations, closed)
    matrix = frozen_array(rows)
    if closed:
        _check_connected(matrix, stations)
    else:
        _check_jobs_can_leave(matrix, stations)
    return matrix


def exit_probability(row: Sequence[Value]) -> Value:
    """The probability of leaving the network after the station with this row."""
    are_floats = set(map(type, row)) == {float}  # Much quicker to test, in a large network.
    if not are_floats and any(map(is_symbolic, row)):
        import sympy

        return sympy.cancel(1 - sum(map(as_exact, row)))
    if not any(isinstance(p, float) and p for p in row):
        return max(Fraction(0), 1 - sum(map(Fraction, row)))
    rest = -math.fsum([-1, *row])
    return rest if rest > _MIN_EXIT else 0.0


def _read_probability(entry: object, what: str) -> Value:
    probability = read_number(entry, what)
    if isinstance(probability, float) and -_MIN_EXIT < probability < 0:
        return 0.0  # Round-off, as in 1 − 0.9 − 0.1.
    if not is_symbolic(probability) and probability < 0:
        raise ModelError(f"{what} is {probability}. A probability must be between 0 and 1.")
    return probability


def _total(entries: Sequence[Value]) -> Value:
    if any(map(is_symbolic, entries)):
        total = 1 - exit_probability(entries)
        return total if is_symbolic(total) else float(total)
    return math.fsum(entries)


def _check_sums(rows: list[list[Value]], stations: Labels, closed: bool) -> None:
    def fits(total: Value) -> bool:
        if is_symbolic(total):
            return not closed
        return total <= 1 + ROUND_OFF and (total >= 1 - ROUND_OFF or not closed)

    totals = [_total(row) for row in rows]
    i = next((i for i, total in enumerate(totals) if not fits(total)), None)
    if i is None:
        return
    total, is_number = totals[i], not is_symbolic(totals[i])
    problem = f"Row {i + 1} of routing, for {stations.label(i)}, sums to {short_number(total)}."
    if is_number and total > 5 and all(fits(each / 100) for each in totals):
        raise ModelError(f"{problem} The matrix looks like percentages: divide it by 100.")
    rule = (
        "In a closed network every job goes on to some station, so make the row sum to 1"
        if closed
        else "Make the row sum to at most 1; what is missing is the probability of leaving"
    )
    if all(fits(_total(column)) for column in zip(*rows, strict=True)):
        raise ModelError(
            f"{problem} {rule}. The columns do, so the matrix looks transposed: "
            "routing[i][j] is the probability of going from station i to station j."
        )
    if all(not is_symbolic(p) and p == int(p) for row in rows for p in row) and total > 1:
        raise ModelError(
            f"{problem} {rule}. If these are counts, divide each row by the number of jobs that "
            'left its station. pd.crosstab does so with normalize="index".'
        )
    if is_number and abs(total - 1) < 0.02:
        rule += " (write 1/3, not 0.333)"
    raise ModelError(f"{problem} {rule}.")


def _reachable(links: np.ndarray, start: np.ndarray) -> np.ndarray:
    seen = frontier = start
    while frontier.any():
        frontier = links[frontier].any(axis=0) & ~seen
        seen = seen | frontier
    return seen


def _check_connected(matrix: np.ndarray, stations: Labels) -> None:
    links = matrix != 0
    first = np.arange(len(stations)) == 0
    for backwards in (False, True):
        seen = _reachable(links.T if backwards else links, first)
        if not seen.all():
            start, cut_off = stations.label(0), stations.label(int(np.argmin(seen)))
            source, target = (cut_off, start) if backwards else (start, cut_off)
            raise ModelError(
                f"The network is not connected: no route leads from {source} to {target}. "
                "Add a route between them, or model each part as a network of its own."
            )


def _check_jobs_can_leave(matrix: np.ndarray, stations: Labels) -> None:
    exits = np.array([exit_probability(row) != 0 for row in matrix.tolist()])
    can_leave = _reachable((matrix != 0).T, exits)
    if not can_leave.all():
        i = int(np.argmin(can_leave))
        raise ModelError(
            f"Jobs at {stations.label(i)} can never leave the network: row {i + 1} of routing sums "
            "to 1, as does the row of every station that they can reach. Make one of those rows "
            "sum to less than 1, or use qn.ClosedNetwork."
        )
