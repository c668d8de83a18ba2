"""The engine for a single queue whose rates depend on the number of jobs present.

After every move, it draws the time to the next arrival at the current birth rate. That is exact
because exponential times have no memory. The earlier of that arrival and the server's next
completion then happens.
"""

import math
from collections.abc import Iterator

from qnlearn.simulation.engines import streams
from qnlearn.simulation.engines.disciplines import make_server
from qnlearn.simulation.events import OUTSIDE, Events, chunk_sizes, pack_move
from qnlearn.simulation.plan import Plan


def run_birth_death(plan: Plan) -> Iterator[Events]:
    """The moves of the queue, without end."""
    birth_rate = plan.birth_rate
    assert birth_rate is not None
    server = make_server(plan, 0, streams.services(plan))
    gaps = streams.unit_gaps(plan)
    now, jobs = 0.0, 0
    for size in chunk_sizes(512, 8192):
        log = bytearray()
        for _ in range(size):
            rate = birth_rate(jobs)
            birth = now + next(gaps) / rate if rate else math.inf
            if server.due[0] <= birth:
                now, _, arrived, started, entered = server.due
                log += pack_move(now, arrived, started, entered, 0, OUTSIDE)
                server.release(now)
                jobs -= 1
            else:
                now = birth
                log += pack_move(now, now, now, now, OUTSIDE, 0)
                server.admit(now, now, 0)
                jobs += 1
        yield server.number_jobs(Events.from_log(log))
