"""The time that a run spent in each state, batch by batch.

A run does not keep this, since there may be very many states. It is counted when first asked
for, from the recorded moves or else by repeating the run from its seed.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from qnlearn.simulation.batch_means import Ratio
from qnlearn.simulation.engines import moves
from qnlearn.simulation.events import Events, states_along
from qnlearn.simulation.plan import Plan
from qnlearn.simulation.progress import progress_bar

MAX_STATES_KEPT = 50_000
_MAX_CELLS_AT_ONCE = 2**18

State = tuple[int, ...]
# Each item is a batch, some states that it passed through, and the time that it spent in each.
HoldingTimes = Iterator[tuple[int, np.ndarray, np.ndarray]]


class Occupancy:
    """Adds up the holding times after the warm-up. `durations` are the lengths of the batches."""

    def __init__(
        self, plan: Plan, durations: np.ndarray, times: Callable[[], HoldingTimes]
    ) -> None:
        self._plan, self.durations, self.holding_times = plan, durations, times
        self._times: dict[State, np.ndarray] = {}
        self._has_every_state = False

    def marginal(self, station: int) -> Ratio:
        return Ratio(self._marginal_times[station], self.durations[:, None])

    def probability(self, state: State) -> Ratio:
        if state not in self._times and not self._has_every_state:
            self._count_states(state)
        return Ratio(self._times.get(state, np.zeros(len(self.durations))), self.durations)

    def _count_states(self, wanted: State) -> None:
        """Find the time in the wanted state, and in as many others as there is room for."""
        times = {wanted: np.zeros(len(self.durations))}
        has_every_state = True
        for batch, states, spans in self.holding_times():
            # Seen as one block of bytes each, the rows sort much faster.
            rows = states.view(np.dtype((np.void, states[0].nbytes))).ravel()
            _, first, which = np.unique(rows, return_index=True, return_inverse=True)
            seen = map(tuple, states[first].tolist())
            for state, time in zip(seen, np.bincount(which, spans), strict=True):
                if state not in times:
                    if len(times) >= MAX_STATES_KEPT:
                        has_every_state = False
                        continue
                    times[state] = np.zeros(len(self.durations))
                times[state][batch] += time
        self._times, self._has_every_state = times, has_every_state

    @cached_property
    def _marginal_times(self) -> list[np.ndarray]:
        tables = [np.zeros((len(self.durations), 1)) for _ in self._plan.stations]
        for batch, states, spans in self.holding_times():
            for station, table in enumerate(tables):
                times = np.bincount(states[:, station], spans)
                if len(times) > table.shape[1]:
                    table = np.pad(table, [(0, 0), (0, len(times) - table.shape[1])])
                table[batch, : len(times)] += times
                tables[station] = table
        return tables


def holding_times(
    plan: Plan, edges: np.ndarray, recorded: Events | None, progress: bool | None
) -> HoldingTimes:
    """Those of one run, whose batches lie between the meter's marks `edges`."""
    state, clock, done = plan.initial_state(), 0.0, 0
    if plan.is_idle:  # As in the estimators, two batches pass and no job is seen.
        yield from ((batch, np.array([state]), np.ones(1)) for batch in range(2))
        return
    chunks = moves(plan, edges[-1]) if recorded is None else [recorded]
    with progress_bar(edges[-1], plan.unit, progress, "Counting states") as show_done:
        for events in _pieces(plan, chunks):
            states, times = states_along(events, state), np.append(clock, events.time)
            after = events.after_completions()
            if plan.is_timed:
                cuts = events.time.searchsorted(edges, "right")
            else:
                cuts = np.append(after, len(events.time))[np.clip(edges - done, 0, len(after))]
            for batch, (start, stop) in enumerate(pairwise(cuts)):
                if plan.is_timed:  # The state that holds at an edge is in both batches.
                    spans = np.diff(times[start : stop + 2].clip(*edges[batch : batch + 2]))
                else:
                    spans = np.diff(times[start : stop + 1])
                if spans.any():
                    yield batch, states[start : start + len(spans)], spans
            state, clock, done = states[-1], times[-1], done + len(after) - 1
            show_done(clock if plan.is_timed else done)


def pooled_holding_times(runs: list[Occupancy]) -> HoldingTimes:
    """Those of independent runs, each of which is one batch."""
    for batch, run in enumerate(runs):
        for _, states, spans in run.holding_times():
            yield batch, states, spans


def _pieces(plan: Plan, chunks: Iterable[Events]) -> Iterator[Events]:
    """The moves between stations, in pieces whose tables of states are not too large."""
    size = max(1, _MAX_CELLS_AT_ONCE // plan.station_count)
    for events in chunks:
        for start in range(0, len(events.time), size):
            piece = events.select(slice(start, start + size))
            yield piece.by_station(plan.station_count) if plan.class_count else piece
