"""Absorption probabilities and first-passage times, from the steady state of a restarted chain.

Whenever the chain reaches a goal, hold it there for a time with mean 1/r, and then start it again.
In the steady state of that chain:

- each goal's probability is in proportion to the probability of reaching that goal first;
- the mean first-passage time is P(on the way) / (r × P(at a goal)).

So both answers have all the accuracy of a steady state, and come in fractions and symbols too.
"""

import math
from array import array
from fractions import Fraction
from itertools import product

import numpy as np

from qnlearn.markov.graph import Graph, reachable
from qnlearn.markov.steady_state import solve_balance_equations
from qnlearn.models.errors import TooLargeError
from qnlearn.models.values import Value
from qnlearn.numerics.arithmetic import tidy

_NO_GOAL = -1
_UNDERFLOW = 1e-250


class RestartedChain:
    """Its states are those on the way to a goal, and then one for each goal that is reached.

    The states that lead to no goal count together as one more goal.

    Parameters
    ----------
    goals
        The rows of each goal.
    start
        The probability of starting in each row, where it is not 0.
    exact
        Whether the graph's rates and the start's probabilities are exact.
    """

    def __init__(
        self, graph: Graph, goals: list[list[int]], start: dict[int, Value], exact: bool
    ) -> None:
        self._exact, self._goal_count = exact, len(goals)
        goal_of = np.full(len(graph), _NO_GOAL)
        for goal, rows in enumerate(goals):
            goal_of[rows] = goal
        is_goal = goal_of != _NO_GOAL
        before_goal = ~is_goal[graph.sources]
        sources, targets = graph.sources[before_goal], graph.targets[before_goal]
        is_reached = reachable(sources, targets, start, len(graph))
        leads_to_goal = reachable(targets, sources, np.flatnonzero(is_goal), len(graph))
        on_the_way = is_reached & leads_to_goal & ~is_goal
        is_end = is_reached & ~on_the_way

        self._first_goal = int(on_the_way.sum())
        self._goals, goal_number = np.unique(goal_of[is_end], return_inverse=True)
        size = self._first_goal + len(self._goals)
        position = np.cumsum(on_the_way) - 1
        position[is_end] = self._first_goal + goal_number

        kept = np.flatnonzero(on_the_way[graph.sources])
        rates = [graph.rates[k] for k in kept.tolist()]
        # In floats, a rate like the others keeps the chain easy to solve.
        self._rate = Fraction(1) if exact else float(max(rates, default=1))
        sources, targets = position[graph.sources[kept]], position[graph.targets[kept]]
        restart_sources, restart_targets = array("i"), array("i")
        for goal_row, (row, probability) in product(range(self._first_goal, size), start.items()):
            if position[row] != goal_row:
                restart_sources.append(goal_row)
                restart_targets.append(position[row])
                rates.append(self._rate * probability)
        sources, targets = np.append(sources, restart_sources), np.append(targets, restart_targets)
        self._graph = Graph(tuple(range(size)), sources, targets, rates)

    def absorption_probabilities(self) -> list[Value]:
        """For each goal, the probability that it is the first to be reached."""
        weights = [self._rate]
        if len(self._goals) > 1:
            weights = self._steady_state()[self._first_goal :]
        by_goal, total = dict(zip(self._goals.tolist(), weights, strict=True)), sum(weights)
        return [tidy(by_goal.get(goal, 0) / total) for goal in range(self._goal_count)]

    def mean_time(self) -> Value:
        """The mean time until the one goal is reached."""
        if _NO_GOAL in self._goals:
            return math.inf
        if self._first_goal == 0:
            return Fraction(0) if self._exact else 0.0
        *on_the_way, at_goal = self._steady_state()
        return tidy(sum(on_the_way) / (at_goal * self._rate))

    def _steady_state(self) -> list[Value]:
        found = solve_balance_equations(self._graph, self._exact, "use a smaller chain").tolist()
        if not self._exact and sum(found[self._first_goal :]) < _UNDERFLOW:
            raise TooLargeError(
                "The chain takes over 1e250 transitions to get there, which is past the accuracy "
                "of floats. Give a nearer target, or for a small chain exact=True."
            )
        return found
