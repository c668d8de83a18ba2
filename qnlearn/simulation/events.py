"""What an engine produces: the moves of jobs in order of time, one chunk at a time."""

from collections.abc import Iterator, Sequence
from struct import Struct
from typing import NamedTuple

import numpy as np

from qnlearn.models.description import OUTSIDE as OUTSIDE

# Like OUTSIDE, these stand in place of a station's index.
LOST = -2
ABANDONED = -3
NOBODY = -4  # The source and target of the move that only marks the end of a timed run.

# An engine logs each move as bytes, which NumPy then reads without converting any number.
_FIELDS = ("time", "arrived", "started", "entered", "source", "target")
_TYPES = "ddddii"
_PACKED_MOVE = np.dtype(list(zip(_FIELDS, _TYPES, strict=True)))
pack_move = Struct(_TYPES).pack
MOVE_BYTES = _PACKED_MOVE.itemsize


class Events(NamedTuple):
    """Move k takes a job from `source[k]` to `target[k]` at `time[k]`.

    The job reached its source at `arrived[k]`, and its service there began at `started[k]`. If
    that service was shared or interrupted, `started[k]` is later by all the time that this cost.
    It entered the system, or began its cycle of a closed network, at `entered[k]`.

    At a single queue, `job` may number the jobs as they arrive, and `held_up` say whether they
    had to wait for a server, or to share one.
    """

    time: np.ndarray
    source: np.ndarray
    arrived: np.ndarray
    started: np.ndarray
    entered: np.ndarray
    target: np.ndarray
    job: np.ndarray | None = None
    held_up: np.ndarray | None = None
    job_class: np.ndarray | None = None

    def select(self, which: slice | np.ndarray) -> "Events":
        return Events._make([None if column is None else column[which] for column in self])

    def until(self, time: float) -> "Events":
        """The moves up to and including this time."""
        return self.select(slice(self.time.searchsorted(time, "right")))

    def until_count(self, completions: int) -> "Events":
        """The moves up to and including so many completions."""
        return self.select(slice(self.after_completions()[completions]))

    def completed(self) -> np.ndarray:
        """Whether each move ends a service."""
        leaves = self.source >= 0
        # Only numbered jobs can give up.
        return leaves if self.job is None else leaves & (self.target != ABANDONED)

    def waited(self) -> np.ndarray:
        """Whether the job of each move could not start at once."""
        delayed = self.started > self.arrived
        return delayed if self.held_up is None else delayed & self.held_up

    def after_completions(self) -> np.ndarray:
        """Entry k is the number of moves up to and including the k-th completion."""
        return np.concatenate(([0], np.flatnonzero(self.completed()) + 1))

    def by_station(self, count: int) -> "Events":
        """From places (class × `count` + station) to stations, with the class in its own column."""
        source, target = (np.where(p < 0, p, p % count) for p in (self.source, self.target))
        job_class = np.maximum(np.maximum(self.source, self.target), 0) // count
        return self._replace(source=source, target=target, job_class=job_class)

    @classmethod
    def join(cls, chunks: Sequence["Events"]) -> "Events":
        chunks = [chunk for chunk in chunks if len(chunk.time)]
        if not chunks:
            return cls.from_log(b"")
        return cls._make(
            None if columns[0] is None else np.concatenate(columns)
            for columns in zip(*chunks, strict=True)
        )

    @classmethod
    def from_log(cls, log: bytes | bytearray) -> "Events":
        """From the results of `pack_move`, one after another."""
        rows = np.frombuffer(log, _PACKED_MOVE)
        return cls(**{field: rows[field].copy() for field in _FIELDS})


def chunk_sizes(first: int, largest: int) -> Iterator[int]:
    """Small at first for short runs, then large enough to make NumPy efficient.

    The sizes do not depend on the run's length, so a longer run extends a shorter one.
    """
    size = min(first, largest)
    while True:
        yield size
        size = min(2 * size, largest)


def states_along(events: Events, before: np.ndarray) -> np.ndarray:
    """The state before the first move and after each, one to a row."""
    states = np.zeros((len(events.time) + 1, len(before)), dtype=np.int32)
    states[0] = before
    for ends, step in (events.source, -1), (events.target, 1):
        inside = np.flatnonzero(ends >= 0)
        states[inside + 1, ends[inside]] += step
    return np.cumsum(states, axis=0, out=states)
