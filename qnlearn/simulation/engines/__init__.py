"""The four engines, which turn a plan into the moves of its jobs.

- `event_loop` simulates any model whose arrivals do not depend on its state.
- `birth_death` simulates a single queue whose rates depend on the number of jobs present.
- `queue_recursion` simulates one first-come-first-served queue, and alone handles abandonment
  and a number of servers that varies.
- `tandem_recursion` is a much faster method for single servers in series.
"""

import math
from collections.abc import Iterator

import numpy as np

from qnlearn.simulation.engines.birth_death import run_birth_death
from qnlearn.simulation.engines.event_loop import run_event_loop
from qnlearn.simulation.engines.queue_recursion import needs_queue_recursion, run_queue
from qnlearn.simulation.engines.tandem_recursion import is_tandem, run_tandem
from qnlearn.simulation.events import NOBODY, Events, pack_move
from qnlearn.simulation.plan import Plan


def moves(plan: Plan, end: float) -> Iterator[Events]:
    """Every move up to `end`: a time if the plan is timed, and otherwise a count of completions.

    The same plan gives the same moves.
    """
    return _until_time(plan, end) if plan.is_timed else _until_count(plan, int(end))


def _engine(plan: Plan) -> Iterator[Events]:
    if plan.is_idle:
        return iter(())
    if needs_queue_recursion(plan):
        return run_queue(plan)
    if plan.birth_rate:
        return run_birth_death(plan)
    # The tandem's recursion would sort a growing backlog again with every chunk.
    if is_tandem(plan) and not plan.overloaded:
        return run_tandem(plan)
    return run_event_loop(plan)


def _until_count(plan: Plan, completions: int) -> Iterator[Events]:
    for events in _engine(plan):
        count = int(np.count_nonzero(events.completed()))
        if count >= completions:
            yield events.until_count(completions)
            return
        completions -= count
        yield events


def _until_time(plan: Plan, end: float) -> Iterator[Events]:
    last = None
    for last in _engine(plan):
        if last.time[0] <= end:
            yield last.until(end)
        if last.time[-1] > end:
            break
    if end == math.inf:  # A day ends when arrivals have stopped and the last job has left.
        assert plan.day
        end = max(plan.day.closing or 0.0, 0.0 if last is None else last.time[-1])
    # The move that marks the end needs the same optional columns as the others.
    mark = Events.from_log(pack_move(end, end, end, end, NOBODY, NOBODY))
    extras = () if last is None else last[6:]
    yield Events(*mark[:6], *(None if c is None else np.zeros(1, c.dtype) for c in extras))
