"""The engine for one first-come-first-served queue, a job at a time.

No later job can delay an earlier one, so a job's outcome is known as it arrives. It is lost if
the queue is full. Otherwise it starts once the job ahead has started and a server is free, unless
its patience ends first.
"""

import math
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import chain, islice

import numpy as np

from qnlearn.simulation.engines import streams
from qnlearn.simulation.events import ABANDONED, LOST, OUTSIDE, Events, chunk_sizes
from qnlearn.simulation.plan import Plan


def needs_queue_recursion(plan: Plan) -> bool:
    """Whether this is a plain single queue with abandonment, general arrivals or a day."""
    if plan.is_network or not plan.stations[0].is_plain:
        return False
    return bool(plan.day or plan.abandonment_rate or (plan.interarrivals and not plan.overloaded))


def run_queue(plan: Plan) -> Iterator[Events]:
    """The moves of the queue, for as long as jobs arrive."""
    outcomes, pending, count = _outcomes(plan), Events.join([]), 0
    for size in chunk_sizes(2048, 16_384):
        # A backlog is sorted again with each chunk, so the chunks grow with it.
        size = max(size, len(pending.time))
        jobs = np.fromiter(chain.from_iterable(islice(outcomes, size)), float).reshape(-1, 4)
        events = Events.join([pending, _moves(jobs, count)])
        # At equal times the earlier job moves first, so one that leaves makes room for the next.
        events = events.select(np.argsort(events.time, kind="stable"))
        if len(jobs) < size:
            if len(events.time):
                yield events
            return
        known = events.until(jobs[-1, 0])
        pending, count = events.select(slice(len(known.time), None)), count + size
        yield known


def _outcomes(plan: Plan) -> Iterator[tuple[float, float, float, int]]:
    """For each job in turn: when it arrives, starts and leaves, and where to."""
    service, patience, capacity = streams.services(plan)[0], streams.patience(plan), plan.capacity
    counts_jobs = plan.has_capacity or plan.birth_rate is not None
    staff = plan.day.servers if plan.day else None
    shifts = staff.shifts() if staff else iter([(math.inf, plan.stations[0].servers)])
    shift_end, servers = next(shifts)
    busy: list[float] = []  # When each job in service ends.
    present: list[float] = []  # When each job leaves, if `counts_jobs`.
    start = 0.0
    for arrived, _ in _births(plan, present) if plan.birth_rate else streams.arrivals(plan):
        work, limit = next(service), arrived + next(patience)
        while present and present[0] <= arrived:
            heappop(present)
        if len(present) >= capacity:
            yield arrived, arrived, arrived, LOST
            continue
        if start < arrived:
            start = arrived
        while True:
            while busy and busy[0] <= start:
                heappop(busy)
            while shift_end <= start:
                shift_end, servers = next(shifts)
            if len(busy) < servers:
                break
            start = busy[0] if busy and busy[0] < shift_end else shift_end
        if start <= limit:
            left = start + work
            heappush(busy, left)
            yield arrived, start, left, OUTSIDE
        else:
            left = limit
            yield arrived, left, left, ABANDONED
        if counts_jobs:
            heappush(present, left)


def _births(plan: Plan, present: list[float]) -> Iterator[tuple[float, int]]:
    """Arrivals at a rate that depends on the jobs `present`, drawn again after each departure."""
    assert plan.birth_rate
    gaps, now = streams.unit_gaps(plan), 0.0
    while True:
        rate = plan.birth_rate(len(present))
        birth = now + next(gaps) / rate if rate else math.inf
        if present and present[0] <= birth:
            now = heappop(present)
        else:
            now = birth
            yield now, 0


def _moves(jobs: np.ndarray, first: int) -> Events:
    """Each job's arrival, followed by its departure unless it was lost."""
    arrived, started, left, outcome = (column.repeat(2) for column in jobs.T)
    comes, is_lost = np.arange(len(outcome)) % 2 == 0, outcome == LOST
    return Events(
        time=np.where(comes, arrived, left),
        source=np.where(comes, OUTSIDE, 0).astype(np.int32),
        arrived=arrived,
        started=np.where(comes, arrived, started),
        entered=arrived,
        target=np.where(comes & ~is_lost, 0, outcome).astype(np.int32),
        job=first + np.arange(len(outcome), dtype=np.int64) // 2,
    ).select(comes | ~is_lost)
