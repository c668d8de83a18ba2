"""A chain's states and transitions as a graph: the search that finds them, and their classes."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from qnlearn.models.errors import ModelError, TooLargeError
from qnlearn.models.values import Value, is_formula
from qnlearn.numerics.arithmetic import EXACT, SYMBOLIC

MAX_STATES = 200_000
MAX_TRANSITIONS = 5_000_000
_ROUNDED_ZERO = 1e-15  # A probability such as 1 − 0.7 − 0.3 was meant to be 0.

# A next state, and the rate of going there.
Transition = tuple[Hashable, Value]


@dataclass(frozen=True, eq=False)
class Graph:
    """Transition k goes from row `sources[k]` to another row, `targets[k]`, at `rates[k]`.

    Rates stay as they were given: floats, fractions or formulas. In discrete time they are
    probabilities. Two states may be joined by several transitions.

    Attributes
    ----------
    diagonal : dict
        By row, the total rate of the transitions that leave the state unchanged.
    at_cut : array
        The rows that lost a transition to the cutoff.
    """

    states: tuple[Any, ...]
    sources: np.ndarray
    targets: np.ndarray
    rates: list[Value]
    diagonal: dict[int, Value] = field(default_factory=dict)
    at_cut: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=np.intp))

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def is_symbolic(self) -> bool:
        return any(is_formula(kind) for kind in set(map(type, self.rates)))

    @cached_property
    def rate_matrix(self) -> sparse.csr_array:
        """The generator without its diagonal, in floats."""
        if self.is_symbolic:
            raise ModelError(
                "This chain's rates have symbols, and a sparse matrix holds only numbers. Give "
                "numbers in place of the symbols."
            )
        return _matrix(self.sources, self.targets, len(self), np.array(self.rates, dtype=float))

    @cached_property
    def class_labels(self) -> np.ndarray:
        """For each state, the number of its communicating class: a strongly connected component."""
        links = _matrix(self.sources, self.targets, len(self))
        return np.asarray(csgraph.connected_components(links, connection="strong")[1])

    def communicating_classes(self) -> list[list[int]]:
        """The rows of each class. The classes are in the order of their first rows."""
        classes: dict[int, list[int]] = {}
        for row, label in enumerate(self.class_labels.tolist()):
            classes.setdefault(label, []).append(row)
        return list(classes.values())

    def closed_classes(self) -> list[list[int]]:
        """The rows of each class that no transition leaves. Their states are the recurrent ones."""
        labels = self.class_labels
        source, target = labels[self.sources], labels[self.targets]
        not_closed = set(source[source != target].tolist())
        return [rows for rows in self.communicating_classes() if labels[rows[0]] not in not_closed]

    def period(self) -> int:
        """The greatest common divisor of the lengths of an irreducible graph's cycles.

        Let d(s) be the least number of steps from the first state to s. The period is the greatest
        common divisor of d(s) + 1 − d(t), over all transitions from s to t.
        """
        self_loops = self.diagonal.values()
        if any(p > _ROUNDED_ZERO if isinstance(p, float) else p != 0 for p in self_loops):
            return 1
        links = _matrix(self.sources, self.targets, len(self))
        steps = csgraph.dijkstra(links, unweighted=True, indices=0).astype(int)
        return int(np.gcd.reduce(steps[self.sources] + 1 - steps[self.targets]))

    def transitions(self) -> Iterator[tuple[int, int, Value]]:
        """Each transition's source row, target row and rate."""
        return zip(map(int, self.sources), map(int, self.targets), self.rates, strict=True)

    def row_sums(self) -> list[Value]:
        sums = [self.diagonal.get(row, 0) for row in range(len(self))]
        for row, rate in zip(self.sources.tolist(), self.rates, strict=True):
            sums[row] += rate
        return sums

    def with_exact_rates(self) -> Graph:
        return replace(self, rates=list(map(exactly, self.rates)))

    def restricted_to(self, rows: np.ndarray) -> Graph:
        """The graph of a closed set of states, given by its rows in increasing order."""
        kept = np.flatnonzero(np.isin(self.sources, rows))
        return Graph(
            tuple(self.states[row] for row in rows.tolist()),
            rows.searchsorted(self.sources[kept]),
            rows.searchsorted(self.targets[kept]),
            [self.rates[k] for k in kept.tolist()],
        )


def explore(
    starts: Iterable[Hashable],
    transitions: Callable[[Any], Iterable[Transition]],
    is_beyond_cutoff: Callable[[Hashable], bool] | None,
    remedy: str,
) -> Graph:
    """Find every state that can be reached from the starts, by breadth-first search.

    A transition that would cross the cutoff leaves the state unchanged instead.
    """
    states: list[Any] = list(starts)
    index = {state: row for row, state in enumerate(states)}
    sources, targets, rates, at_cut = array("i"), array("i"), [], []
    diagonal: dict[int, Value] = {}
    for source, state in enumerate(states):
        for following, rate in transitions(state):
            target = index.get(following)
            if target is None and is_beyond_cutoff and is_beyond_cutoff(following):
                at_cut.append(source)
                target = source
            elif target is None:
                target = index[following] = len(states)
                states.append(following)
                if target >= MAX_STATES:
                    raise TooLargeError(
                        f"This chain is infinite or too large: it has more than {MAX_STATES:,} "
                        f"states, and had reached {following!r}.",
                        f"Please {remedy}.",
                    )
            if target == source:
                diagonal[source] = diagonal.get(source, 0) + rate
            else:
                sources.append(source)
                targets.append(target)
                rates.append(rate)
        if len(rates) > MAX_TRANSITIONS:
            raise TooLargeError(
                f"This chain is too large: it has more than {MAX_TRANSITIONS:,} transitions.",
                f"Please {remedy}.",
            )
    del index  # Sorting needs memory too.

    try:
        order = sorted(range(len(states)), key=states.__getitem__)
    except TypeError:  # States of mixed types stay in the order in which they were found.
        order = list(range(len(states)))
    position = np.argsort(order)
    return Graph(
        tuple(states[k] for k in order),
        position[np.asarray(sources)],
        position[np.asarray(targets)],
        rates,
        {position.item(row): rate for row, rate in diagonal.items()},
        np.unique(position[np.array(at_cut, dtype=int)]),
    )


def reachable(
    sources: np.ndarray, targets: np.ndarray, starts: Iterable[int], size: int
) -> np.ndarray:
    """For each row, whether some path leads to it from one of the starts."""
    first = np.fromiter(starts, dtype=np.intp)
    # The search begins at one extra row, which leads to every start.
    sources, targets = np.append(sources, np.full(len(first), size)), np.append(targets, first)
    links = _matrix(sources, targets, size + 1)
    reached = np.zeros(size + 1, dtype=bool)
    reached[csgraph.breadth_first_order(links, size, return_predecessors=False)] = True
    return reached[:size]


def exactly(value: Value) -> Value:
    """The number as a fraction, or the formula with fractions for its floats."""
    return (SYMBOLIC if is_formula(value) else EXACT).read(value)


def count_text(count: int | float) -> str:
    """A number of states for a message, which may be too long to write out."""
    return f"{count:,}" if count < 1e15 else f"about 1e{math.log10(count):.0f}"


def _matrix(
    rows: np.ndarray, columns: np.ndarray, size: int, entries: np.ndarray | None = None
) -> sparse.csr_array:
    """A square matrix, whose entries are 1 unless they are given."""
    # SciPy's graph routines take 32-bit indices only.
    where = rows.astype(np.int32), columns.astype(np.int32)
    entries = np.ones(len(rows)) if entries is None else entries
    return sparse.csr_array((entries, where), shape=(size, size))
