"""The general engine: discrete-event simulation.

A heap holds the completion time of every service in progress. Each step takes the earlier of the
first completion and the next arrival from outside, and moves that one job:

1. A job that completes frees its server for the next job in the queue, and draws its next place.
2. At its new place, the job starts service if a server is idle, and otherwise joins the queue.

At equal times, an arrival from outside goes first, and then the place with the lowest index.
The loop only moves jobs and logs the moves. NumPy does all the counting afterwards, chunk by chunk.
"""

import math
from collections import deque
from collections.abc import Iterator
from heapq import heappop, heappush, heapreplace
from itertools import repeat

from qnlearn.simulation.engines import streams
from qnlearn.simulation.engines.disciplines import Completion, make_server
from qnlearn.simulation.events import LOST, MOVE_BYTES, OUTSIDE, Events, chunk_sizes, pack_move
from qnlearn.simulation.plan import Plan


def run_event_loop(plan: Plan) -> Iterator[Events]:
    """The moves of any queue or network, for as long as there are any.

    A Python call would take as long as a whole move. So the loop handles plain
    first-come-first-served queues itself, and calls a `Server` only at the other stations.
    """
    service = streams.services(plan)
    route = [streams.next_places(plan, i, place.routes) for i, place in enumerate(plan.places)]
    at_station = [
        None if station.is_plain else make_server(plan, i, service)
        for i, station in enumerate(plan.stations)
    ]
    servers = at_station * len(plan.description.classes)  # All classes use a station's Server.
    idle = [place.servers if place.is_plain else 0 for place in plan.places]
    queues: list[deque[tuple[float, float]]] = [deque() for _ in plan.places]
    has_limit = plan.has_capacity and plan.places[0].is_plain  # Only a single queue can be full.
    waiting_room = plan.capacity - plan.places[0].servers
    cycle_start = 0 if plan.is_closed else OUTSIDE  # A cycle begins when a job leaves this place.
    heap: list[Completion] = []

    for place, population in plan.populations.items():
        if server := servers[place]:
            for _ in range(population):
                server.admit(0.0, 0.0, place)
            heappush(heap, server.due)
        else:
            in_service = int(min(population, idle[place]))
            idle[place] -= in_service
            for _ in range(in_service):
                heappush(heap, (next(service[place]), place, 0.0, 0.0, 0.0))
            queues[place].extend(repeat((0.0, 0.0), population - in_service))

    arrivals = streams.arrivals(plan)
    if any(servers):
        arrivals = _also_in_heap(arrivals, heap)
    never = math.inf
    no_arrival = (never, OUTSIDE)
    next_arrival, entry = next(arrivals, no_arrival)

    for size in chunk_sizes(512, 8192):
        log = bytearray()
        for _ in repeat(None, size):
            if heap and heap[0][0] < next_arrival:
                now, source, arrived, started, entered = heap[0]
                if queue := queues[source]:
                    queued, its_entry = queue.popleft()
                    heapreplace(heap, (now + next(service[source]), source, queued, now, its_entry))
                elif (server := servers[source]) is None:
                    heappop(heap)
                    idle[source] += 1
                elif heap[0] is not server.due:  # A later arrival has changed this completion.
                    heappop(heap)
                    continue
                elif server.release(now):
                    heapreplace(heap, server.due)
                else:
                    heappop(heap)
                target = next(route[source])
                log += pack_move(now, arrived, started, entered, source, target)
                if target < 0:  # The job leaves.
                    continue
                if source == cycle_start:
                    entered = now
            elif next_arrival < never:
                now, entered, target = next_arrival, next_arrival, entry
                next_arrival, entry = next(arrivals, no_arrival)
                if has_limit and not idle[target] and len(queues[target]) >= waiting_room:
                    log += pack_move(now, now, now, now, OUTSIDE, LOST)
                    continue
                log += pack_move(now, now, now, now, OUTSIDE, target)
            else:
                break

            if idle[target]:
                idle[target] -= 1
                heappush(heap, (now + next(service[target]), target, now, now, entered))
            elif (server := servers[target]) is None:
                queues[target].append((now, entered))
            elif server.admit(now, entered, target):
                heappush(heap, server.due)
            else:  # The station is full, so correct the move that was just logged.
                log[-MOVE_BYTES:] = pack_move(now, now, now, now, OUTSIDE, LOST)

        if log:
            events = Events.from_log(log)
            yield servers[0].number_jobs(events) if servers[0] else events
        if not heap and next_arrival == never:
            return


def _also_in_heap(
    arrivals: Iterator[tuple[float, int]], heap: list[Completion]
) -> Iterator[tuple[float, int]]:
    """The arrivals, each of which stays in the heap until the next one is asked for.

    This keeps the last digits of a seed's estimates the same in every release. A `Server` can put
    equal completions in the heap, and their order depends on what else the heap holds. That order
    decides where a chunk ends, and so how the sums are rounded.
    """
    is_in_heap = False
    for time, place in arrivals:
        if is_in_heap:
            heapreplace(heap, (time, OUTSIDE, time, time, time))
        else:
            heappush(heap, (time, OUTSIDE, time, time, time))
        is_in_heap = True
        yield time, place
    if is_in_heap:
        heappop(heap)
