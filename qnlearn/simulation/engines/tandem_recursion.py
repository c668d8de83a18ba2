"""The engine for single servers in series: Lindley's recursion, thousands of jobs at once.

Job k leaves at D_k = max(A_k, D_{k−1}) + S_k. With C_k = S_1 + … + S_k this unrolls to
D_k = C_k + max over j ≤ k of (A_j − C_{j−1}): one cumulative sum and one running maximum.
"""

from collections.abc import Iterator

import numpy as np

from qnlearn.simulation.engines import streams
from qnlearn.simulation.events import OUTSIDE, Events, chunk_sizes
from qnlearn.simulation.plan import Plan

_MOVES_PER_CHUNK = 24_000  # The arrays of a chunk then stay in the cache.


def is_tandem(plan: Plan) -> bool:
    """Whether every job passes the stations in order, each with one server of fixed speed."""
    following = [*range(1, len(plan.stations)), OUTSIDE]
    return (
        list(plan.entries) == [0]
        and not (plan.has_capacity or plan.class_count or plan.interarrivals or plan.day)
        and all(
            station.servers == 1 and station.is_plain and list(station.routes) == [target]
            for station, target in zip(plan.stations, following, strict=True)
        )
    )


def run_tandem(plan: Plan) -> Iterator[Events]:
    """The moves of a tandem, without end."""
    count = len(plan.stations)
    gaps = streams.exponentials(plan, plan.entries[0])
    services = [streams.service_times(plan, index) for index in range(count)]
    last_entry, last_departures = 0.0, [0.0] * count
    pending = Events.join([])
    for size in chunk_sizes(2048, max(512, _MOVES_PER_CHUNK // (count + 1))):
        arrived = entered = last_entry + np.cumsum(gaps(size))
        last_entry = entered[-1]
        moves = [pending, _moves(OUTSIDE, 0, entered, entered, entered, entered)]
        for index, service in enumerate(services):
            started, left = _serve(arrived, service(size), last_departures[index])
            target = index + 1 if index + 1 < count else OUTSIDE
            moves.append(_moves(index, target, left, arrived, started, entered))
            arrived, last_departures[index] = left, left[-1]
        events = Events.join(moves)
        # A stable sort merges the sorted runs quickly, and keeps a cause before its effect.
        # Floats that are not negative sort like their bits, which compare faster.
        order = np.argsort(events.time.view(np.int64), kind="stable")
        events = Events(*(column.take(order) for column in events[:6]))
        # Moves after the last entry wait, since jobs of the next chunk may come before them.
        known = events.until(last_entry)
        pending = events.select(slice(len(known.time), None))
        yield known


def _serve(arrived: np.ndarray, service: np.ndarray, free_at: float) -> tuple[np.ndarray, ...]:
    """When each job starts and leaves, at a server that is busy until `free_at`."""
    work = np.cumsum(service)
    slack = arrived.copy()
    slack[1:] -= work[:-1]
    slack[0] = max(slack[0], free_at)
    # The outer maximum only keeps a rounding error from making a job leave before it arrives.
    left = np.maximum(work + np.maximum.accumulate(slack), arrived)
    return np.maximum(arrived, np.concatenate(([free_at], left[:-1]))), left


def _moves(source: int, target: int, time: np.ndarray, *earlier: np.ndarray) -> Events:
    arrived, started, entered = earlier
    kind = np.int8 if max(source, target) < 128 else np.int32  # Less to sort and to compare.
    sources, targets = (np.full(len(time), end, dtype=kind) for end in (source, target))
    return Events(time, sources, arrived, started, entered, targets)
