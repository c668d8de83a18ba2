"""Everything that happened in a run, for `record=True`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import Model, ModelError
from qnlearn.models.values import is_real_number, shorten
from qnlearn.simulation.events import LOST, Events, states_along
from qnlearn.simulation.meter import sojourn_ends
from qnlearn.simulation.plan import Plan

MAX_RECORDED = 10**7


@dataclass(frozen=True, repr=False, eq=False)
class SamplePath(Displayable):
    """The state of a model from time 0 on, the warm-up included. It shows as a plot.

    Attributes
    ----------
    model : Model
        The model that was simulated.
    times : ndarray
        0, and then the time of every move.
    states : ndarray
        The state from each of `times` until the next: a number for a single queue, and a row
        with a column per station for a network.

    Examples
    --------
    >>> import qnlearn as qn
    >>> run = qn.simulate(qn.MM1(1, 2), arrival_times=[1, 2], service_times=[3, 1])
    >>> path = run.path.until(4)
    >>> path.times.tolist(), path.states.tolist()
    ([0.0, 1.0, 2.0, 4.0], [0, 1, 2, 1])
    """

    model: Model
    times: np.ndarray
    states: np.ndarray

    def until(self, time: float) -> "SamplePath":
        """The start of the path.

        Parameters
        ----------
        time : float
            The last time to include.

        Returns
        -------
        SamplePath

        Examples
        --------
        >>> import qnlearn as qn
        >>> log = dict(arrival_times=[0, 1, 2], service_times=[4, 2, 1])
        >>> run = qn.simulate(qn.MM1(1, 2), **log, record=True)
        >>> int(run.path.until(1.5).states[-1])
        2
        """
        if not is_real_number(time) or not float(time) >= 0:
            raise ModelError(f"The time is {shorten(time)}. Give a number, 0 or more.")
        count = max(1, int(self.times.searchsorted(float(time), "right")))
        return SamplePath(self.model, self.times[:count], self.states[:count])


class Recording:
    """The moves of a run. Methods give positions in `events`, and leave out the warm-up."""

    def __init__(self, plan: Plan, events: Events, edges: np.ndarray) -> None:
        self.plan = plan
        self.events = events.by_station(plan.station_count) if plan.class_count else events
        if plan.is_timed:
            self.batch_starts = events.time.searchsorted(edges)
        else:
            self.batch_starts = events.after_completions()[edges]

    @cached_property
    def states(self) -> np.ndarray:
        """Row k is the state just before move k."""
        return _read_only(states_along(self.events, self.plan.initial_state()))

    @cached_property
    def times(self) -> np.ndarray:
        """Entry k is when the state in row k began."""
        return _read_only(np.concatenate(([0.0], self.events.time)))

    def arrivals(self, station: int) -> np.ndarray:
        """Lost jobs count: they arrived, though they were turned away."""
        target = self.events.target
        return self._kept(np.flatnonzero((target == station) | (target == LOST)))

    def departures(self, station: int) -> np.ndarray:
        """Completed services only."""
        return self._kept(np.flatnonzero((self.events.source == station) & self.events.completed()))

    def visit_ends(self, station: int) -> np.ndarray:
        """Every way out of the station: served, given up or turned away."""
        events = self.events
        return self._kept(np.flatnonzero((events.source == station) | (events.target == LOST)))

    def sojourn_ends(self) -> np.ndarray:
        return self._kept(sojourn_ends(self.events, self.plan.is_closed))

    def seen(self, arrivals: np.ndarray) -> np.ndarray:
        """The other jobs as each arrival finds them: it has left its source and not yet joined."""
        states, sources = self.states[arrivals], self.events.source[arrivals]
        inside = np.flatnonzero(sources >= 0)
        states[inside, sources[inside]] -= 1
        return states

    def _kept(self, moves: np.ndarray) -> np.ndarray:
        return moves[moves >= self.batch_starts[0]]


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
