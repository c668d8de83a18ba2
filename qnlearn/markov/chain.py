"""A finite Markov chain, and what its methods return."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from qnlearn._hook import Displayable
from qnlearn.markov.graph import Graph, exactly
from qnlearn.markov.passage import RestartedChain
from qnlearn.markov.reading import ROUNDING, read_initial_distribution
from qnlearn.markov.size import Cutoff, remedy_for
from qnlearn.markov.state_reduction import refuse_large_exact
from qnlearn.markov.steady_state import solve_balance_equations
from qnlearn.markov.transient import evolve, take_steps
from qnlearn.markov.transitions import counts_only, transitions_of
from qnlearn.models import Model, ModelError
from qnlearn.models.labels import is_labelled
from qnlearn.models.types import Labelled, Number
from qnlearn.models.values import (
    Value,
    is_formula,
    is_real_number,
    is_sequence,
    is_symbolic,
    read_count,
    shorten,
)

# One state, or the probability of each.
Start: TypeAlias = "Hashable | Mapping[Any, Number] | Sequence[Number] | np.ndarray | Labelled"
Target: TypeAlias = "Hashable | Iterable[Hashable] | Callable[[Any], bool]"


class MarkovChain(Displayable):
    """A finite Markov chain in continuous or discrete time. `markov_chain` builds one.

    Attributes
    ----------
    states : tuple
        Every state that can be reached from the start, sorted if they can be compared. A matrix
        keeps all its states, in its own order.
    start : state or dict
        The state at time 0, or the probability of each. An open model starts empty, and a closed
        one with all its jobs at the first station.
    is_discrete : bool
        Whether the chain moves in steps. Its times then count steps.
    model : Model or None
    cutoff : int, tuple or None

    Examples
    --------
    A gambler with 1 coin wins each bet with probability 0.4, and stops at 0 or 3 coins.

    >>> import qnlearn as qn
    >>> game = qn.markov_chain(
    ...     [[1, 0, 0, 0], [0.6, 0, 0.4, 0], [0, 0.6, 0, 0.4], [0, 0, 0, 1]], start=1
    ... )
    >>> game.communicating_classes
    [(0,), (1, 2), (3,)]
    >>> game.absorption_probabilities(exact=True)
    {0: Fraction(15, 19), 3: Fraction(4, 19)}
    >>> game.mean_first_passage_time(exact=True)
    Fraction(35, 19)
    """

    def __init__(
        self,
        graph: Graph,
        start: Start,
        is_discrete: bool | None,
        *,
        model: Model | None = None,
        cutoff: Cutoff = None,
        build_exact_graph: Callable[[], Graph] | None = None,
    ) -> None:
        self._graph, self._build_exact_graph = graph, build_exact_graph or graph.with_exact_rates
        self.states, self.model, self.cutoff = graph.states, model, cutoff
        self.is_discrete, self._time_was_assumed = bool(is_discrete), is_discrete is None
        self.start: Any = start
        if model is None:
            initial = {self.states[row]: p for row, p in self._initial(start).items()}
            self.start = initial if len(initial) > 1 else next(iter(initial))

    def __len__(self) -> int:
        return len(self.states)

    def __contains__(self, state: object) -> bool:
        try:
            return _as_state(state) in self._rows
        except TypeError:  # It cannot be hashed.
            return False

    def index(self, state: Hashable) -> int:
        """The state's place in `states`, which is its row in the chain's matrices.

        Parameters
        ----------
        state : state

        Returns
        -------
        int

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.markov_chain([[0.9, 0.1], [0.5, 0.5]], states=["dry", "wet"]).index("wet")
        1
        """
        if state not in self:
            raise ModelError(
                f"{state!r} is not a state of this chain, whose {len(self):,} states run from "
                f"{self.states[0]!r} to {self.states[-1]!r}."
            )
        return self._rows[_as_state(state)]

    @property
    def generator(self) -> sparse.csr_array:
        """Q, whose entry [s, t] is the rate from s to t, and whose rows sum to 0.

        It is a SciPy sparse array, so use ``.toarray()`` to see it. In discrete time it is P − I.
        """
        rates = self._graph.rate_matrix
        return (rates - sparse.diags_array(rates.sum(axis=1))).tocsr()

    @property
    def transition_matrix(self) -> sparse.csr_array:
        """In discrete time, P, whose entry [s, t] is the probability of a step from s to t.

        It is a SciPy sparse array, like `generator`.
        """
        if not self.is_discrete:
            raise ModelError(
                "This chain is in continuous time, so it has rates and no transition matrix. Use "
                "chain.generator, or chain.distribution_at(time) for probabilities."
            )
        return (self._graph.rate_matrix + sparse.diags_array(self._diagonal())).tocsr()

    @property
    def is_symbolic(self) -> bool:
        """Whether some rate is a SymPy expression."""
        return self._graph.is_symbolic

    @property
    def is_irreducible(self) -> bool:
        """Whether every state can be reached from every other."""
        return bool(self._graph.class_labels.max() == 0)

    @property
    def communicating_classes(self) -> list[tuple[Hashable, ...]]:
        """The states, in groups within which every state can be reached from every other."""
        classes = self._graph.communicating_classes()
        return [tuple(self.states[row] for row in rows) for rows in classes]

    @property
    def period(self) -> int:
        """The period of an irreducible chain in discrete time. It is 1 if the chain is aperiodic.

        The chain can return to a state only after a multiple of this many steps.
        """
        if not self.is_discrete:
            raise ModelError("This chain is in continuous time, so it has no steps and no period.")
        if not self.is_irreducible:
            raise ModelError(
                "This chain is reducible, so its states may have different periods. See "
                "chain.communicating_classes."
            )
        return self._graph.period()

    def steady_state(self, *, exact: bool = False) -> StateDistribution:
        """Find the stationary distribution, which solves πQ = 0, or πP = π in discrete time.

        For a periodic chain it is the long-run share of the steps spent in each state.

        Parameters
        ----------
        exact : bool
            Give fractions, for up to 500 states. Rates with SymPy symbols always give formulas,
            for up to 15 states, or 30 in a birth-death process.

        Returns
        -------
        StateDistribution
            Each probability above about 1e-250 is right to a relative 1e-9.

        Raises
        ------
        ModelError
            If the chain is reducible, unless it has only one closed class and starts in it.
        TooLargeError
            If the answer would take too long, or its accuracy cannot be confirmed.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.markov_chain([[-1, 1], [4, -4]]).steady_state().probabilities
        array([0.8, 0.2])
        """
        exact = exact or self.is_symbolic
        if self.is_irreducible and not exact:
            return StateDistribution(self, self._steady_floats)
        if self.is_irreducible:
            refuse_large_exact(len(self), self.is_symbolic, self._remedy)
        rows = self._recurrent_rows()
        graph = (self._exact_graph if exact else self._graph).restricted_to(np.array(rows))
        found = solve_balance_equations(graph, exact, self._remedy)
        probabilities = np.full(len(self), 0 * found[0], dtype=found.dtype)
        probabilities[rows] = found
        return StateDistribution(self, probabilities)

    def distribution_at(
        self, time: float, *, start: Start | StateDistribution | None = None
    ) -> StateDistribution:
        """Find the distribution of the state at a given time.

        Parameters
        ----------
        time : float
            In the unit of the rates, or in discrete time a whole number of steps.
        start : state or distribution, optional
            The state at time 0, or the probability of each state: a dict or Series by state, a
            list in the order of `states`, or a `StateDistribution`. By default, the chain's start.

        Returns
        -------
        StateDistribution
            Each probability is right to an absolute 1e-10.

        Examples
        --------
        >>> import qnlearn as qn
        >>> chain = qn.markov_chain([[0.75, 0.25], [0.5, 0.5]])
        >>> chain.distribution_at(1, start=[0.5, 0.5]).probabilities
        array([0.625, 0.375])
        """
        if not is_real_number(time) or not 0 <= float(time) < math.inf:
            raise ModelError(
                f"The time is {time!r}. Give one finite number, 0 or more; for the long run, use "
                "steady_state()."
            )
        generator, initial = self.generator, np.zeros(len(self))
        for row, probability in self._initial(start).items():
            if is_symbolic(probability):
                raise ModelError("distribution_at needs numbers in start, and not symbols.")
            initial[row] = probability
        if self.is_discrete:
            steps = read_count(time, "In discrete time, the number of steps")
            return StateDistribution(self, take_steps(generator, initial, steps), steps)
        self._warn_if_rates_are_probabilities()
        found = evolve(generator, initial, float(time), self._limit)
        return StateDistribution(self, found, float(time))

    def absorption_probabilities(
        self,
        targets: Target | None = None,
        *,
        start: Start | StateDistribution | None = None,
        exact: bool = False,
    ) -> dict[Hashable, Number]:
        """Find the probability of ending in each absorbing state.

        Parameters
        ----------
        targets : list, optional
            Stop at these states instead, and give the probability that each is reached first.
        start : state or distribution, optional
            As for `distribution_at`.
        exact : bool
            As for `steady_state`, whose accuracy and limits apply.

        Returns
        -------
        dict
            The probability by state. A closed class of several states counts as one, and its key
            is a frozenset of them.

        Examples
        --------
        >>> import qnlearn as qn
        >>> buffer = qn.markov_chain(qn.MM1K(1, 2, 3))
        >>> buffer.absorption_probabilities([0, 3], start=1, exact=True)
        {0: Fraction(6, 7), 3: Fraction(1, 7)}
        """
        goals = self._final_classes() if targets is None else [[k] for k in self._find(targets)]
        keys = [
            frozenset(self.states[row] for row in rows) if len(rows) > 1 else self.states[rows[0]]
            for rows in goals
        ]
        found = self._restarted(goals, start, exact).absorption_probabilities()
        return dict(zip(keys, found, strict=True))

    def mean_first_passage_time(
        self,
        target: Target | None = None,
        *,
        start: Start | StateDistribution | None = None,
        exact: bool = False,
    ) -> Number:
        """Find the mean time, or number of steps, until the chain is first in the target.

        Parameters
        ----------
        target : object, optional
            A state, a list of states, or a test of the state, such as ``lambda n: n > 5``. By
            default, the target is every absorbing state and closed class.
        start : state or distribution, optional
            As for `distribution_at`.
        exact : bool
            As for `steady_state`, whose accuracy and limits apply.

        Returns
        -------
        number
            0 if the chain starts in the target, and ``math.inf`` if it may never get there.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.markov_chain(qn.MM1K(1, 2, 3)).mean_first_passage_time(3, exact=True)
        Fraction(11, 1)
        """
        if target is None:
            goal = [row for rows in self._final_classes() for row in rows]
        else:
            goal = self._find(target)
        return self._restarted([goal], start, exact).mean_time()

    def balance_equation(self, state: Hashable) -> BalanceEquation:
        """Give one state's balance equation, which is displayed as rate out = rate in.

        Parameters
        ----------
        state : state

        Returns
        -------
        BalanceEquation
            Its dicts `out_of` and `into` hold the rate of each transition out of the state, by its
            target, and into the state, by its source. `at_cut` says whether the state lost a
            transition to the cutoff.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.markov_chain(qn.MM1K(3, 4, 2)).balance_equation(1)
        State 1, rate out = rate in:  (3 + 4) π(1) = 3 π(0) + 4 π(2)
        """
        graph, row = self._graph, self.index(state)

        def rates_by_neighbour(here: np.ndarray, there: np.ndarray) -> dict[Hashable, Value]:
            found: dict[Hashable, Value] = {}
            for k in np.flatnonzero(here == row):
                other = self.states[there[k]]
                found[other] = found.get(other, 0) + graph.rates[k]
            return found

        out_of = rates_by_neighbour(graph.sources, graph.targets)
        into = rates_by_neighbour(graph.targets, graph.sources)
        return BalanceEquation(self.states[row], out_of, into, row in graph.at_cut)

    def diagram(self, highlight: Hashable | None = None) -> TransitionDiagram:
        """Draw the transition diagram, or for a large chain a part of it.

        The states form a line, a lattice, or the triangle of a three-station closed network. Any
        other chain is drawn as a ring, if it has at most 10 states.

        Parameters
        ----------
        highlight : state, optional
            A state to mark, with its transitions in and out.

        Returns
        -------
        TransitionDiagram
            A notebook shows it, and its method ``svg()`` gives the picture as text.

        Examples
        --------
        >>> import qnlearn as qn
        >>> diagram = qn.markov_chain(qn.MM1K(1, 2, 3)).diagram(highlight=1)
        >>> "<svg" in diagram.svg()
        True
        """
        marked = None if highlight is None else self.states[self.index(highlight)]
        diagram = TransitionDiagram(self, marked)
        diagram.svg()  # A chain that cannot be drawn is refused here, not when it is shown.
        return diagram

    @cached_property
    def _rows(self) -> dict[Hashable, int]:
        return {state: row for row, state in enumerate(self.states)}

    @cached_property
    def _exact_graph(self) -> Graph:
        is_exact_already = self.model is not None and self.model.is_symbolic
        return self._graph if is_exact_already else self._build_exact_graph()

    @cached_property
    def _steady_floats(self) -> np.ndarray:
        return solve_balance_equations(self._graph, False, self._remedy)

    @property
    def _remedy(self) -> str:
        return "use a smaller chain" if self.model is None else remedy_for(self.model, self.cutoff)

    def _limit(self) -> np.ndarray | None:
        return self._steady_floats if self.is_irreducible else None

    def _diagonal(self) -> np.ndarray:
        return np.array([self._graph.diagonal.get(row, 0) for row in range(len(self))], float)

    def _job_counts(self) -> list[Value]:
        """The number of jobs in each state."""
        if self.model is None or counts_only(self.model.description):
            return list(map(_sum_of_entries, self.states))
        return list(map(transitions_of(self.model).total_jobs, self.states))

    def _initial(self, start: Any) -> dict[int, Value]:
        """The probability of starting in each row, where it is not 0."""
        start = self.start if start is None else start
        if isinstance(start, StateDistribution):
            pairs = zip(start.states, start.probabilities.tolist(), strict=True)
            return {self.index(state): p for state, p in pairs if p != 0}
        is_distribution = is_labelled(start)
        if is_sequence(start) and not is_distribution and start not in self:
            # Where states are tuples, a sequence of another length is a state, mistyped.
            is_distribution = not isinstance(self.states[0], tuple) or len(start) == len(self)
        if not is_distribution:
            return {self.index(start): 1}
        distribution = read_initial_distribution(start, self.states)
        return {self.index(state): p for state, p in distribution.items()}

    def _find(self, target: object) -> list[int]:
        """The rows of a state, of several states, or of those that pass a test."""
        if callable(target) and target not in self:
            rows = [row for row, state in enumerate(self.states) if target(state)]
        elif target in self or isinstance(target, str | tuple) or not np.iterable(target):
            rows = [self.index(target)]
        else:
            rows = list(dict.fromkeys(map(self.index, target)))
        if not rows:
            raise ModelError(f"The target {shorten(target)} holds no state of this chain.")
        return rows

    def _final_classes(self) -> list[list[int]]:
        if self.is_irreducible and len(self) > 1:
            raise ModelError(
                "Every state of this chain leads to every other, so it is never absorbed. Say "
                "which states it should stop at."
            )
        return self._graph.closed_classes()

    def _restarted(self, goals: list[list[int]], start: object, exact: bool) -> RestartedChain:
        initial = self._initial(start)
        if exact or self.is_symbolic or any(map(is_symbolic, initial.values())):
            total = sum(map(exactly, initial.values()))  # Floats sum to 1 only up to rounding.
            initial = {row: exactly(p) / total for row, p in initial.items()}
            return RestartedChain(self._exact_graph, goals, initial, exact=True)
        return RestartedChain(self._graph, goals, initial, exact=False)

    def _recurrent_rows(self) -> list[int]:
        """The one closed class, in which the chain must start to have a steady state."""
        closed = self._graph.closed_classes()
        transient_starts = self._initial(None).keys() - closed[0]
        if len(closed) == 1 and not transient_starts:
            return closed[0]
        recurrent = self.states[closed[0][0]]
        if len(closed) > 1:
            problem = (
                f"it ends up in one of {len(closed):,} closed sets of states, such as those of "
                f"{recurrent!r} and {self.states[closed[1][0]]!r}, so it has no single steady state"
            )
        elif len(closed[0]) == 1:
            problem = f"state {recurrent!r} is absorbing, with no transition out of it"
        else:
            start = self.states[min(transient_starts)]
            problem = f"from state {recurrent!r} there is no way back to {start!r}"
        remedy = ""
        if self.model is None:
            other_start = "" if len(closed) > 1 else f", or build it with start={recurrent!r}"
            remedy = f" Add the missing transitions{other_start}."
        elif self.cutoff is not None:
            remedy = " Raise the cutoff."
        methods = "absorption_probabilities() and mean_first_passage_time()"
        if not self.is_symbolic:
            methods = f"distribution_at(time), {methods}"
        raise ModelError(
            f"This chain is reducible: {problem}.{remedy} {methods} work on it as it is."
        )

    def _warn_if_rates_are_probabilities(self) -> None:
        """Both readings give the same steady state and passages, but differ at a given time."""
        if not self._time_was_assumed:
            return
        sums = self._graph.rate_matrix.sum(axis=1) + self._diagonal()
        if np.all(np.abs(sums - 1) <= ROUNDING):
            warnings.warn(
                "In every state, this rule's numbers sum to 1. They are read as rates, in "
                "continuous time. If they are the probabilities of steps, build the chain with "
                "discrete=True. If they are rates, discrete=False stops this warning.",
                stacklevel=3,
            )


@dataclass(frozen=True, repr=False, eq=False)
class StateDistribution(Displayable):
    """The probability of each state of a chain, in steady state or at one time.

    Attributes
    ----------
    chain : MarkovChain
    probabilities : numpy.ndarray
        One for each of `states`, in the same order.
    time : float or None
        None for the steady state.

    Examples
    --------
    >>> import qnlearn as qn
    >>> steady = qn.markov_chain(qn.cycle(2, [1, 2])).steady_state(exact=True)
    >>> steady.probability((2, 0))
    Fraction(4, 7)
    >>> steady.mean(lambda state: state[0] > 0)
    Fraction(6, 7)
    """

    chain: MarkovChain
    probabilities: np.ndarray
    time: float | None = None

    def __post_init__(self) -> None:
        self.probabilities.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # A copy goes through the constructor, so that its array is read-only too.
        return type(self), (self.chain, self.probabilities, self.time)

    @property
    def states(self) -> tuple[Any, ...]:
        """The chain's states."""
        return self.chain.states

    @property
    def mass_at_cut(self) -> Number:
        """The probability of the states that lost a transition to the cutoff; 0 if none did."""
        return self._total(self.probabilities[self.chain._graph.at_cut])

    def probability(self, state: Hashable) -> Number:
        """The probability of one state: 0 for a state of the right form that is never reached.

        Parameters
        ----------
        state : state

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> chain = qn.markov_chain(qn.cycle(1, [1, 3]))
        >>> round(chain.steady_state().probability((1, 0)), 9)
        0.75
        """
        if state in self.chain:
            return self._total(self.probabilities[[self.chain.index(state)]])
        form = _form(_as_state(state))
        if all(form != _form(other) for other in self.states):
            raise ModelError(
                f"{state!r} is not a state. This chain's look like {self.states[0]!r}."
            )
        return self._total(self.probabilities[:0])

    def marginal(self, station: int | str = 0) -> np.ndarray:
        """Give the distribution of the number of jobs at a station, or of one entry of the state.

        Parameters
        ----------
        station : int or str
            A network's station, by name or index. Otherwise, the index of an entry of the state.

        Returns
        -------
        numpy.ndarray
            The probabilities of 0, 1, 2, ….

        Examples
        --------
        >>> import qnlearn as qn
        >>> chain = qn.markov_chain(qn.cycle(1, [1, 3]))
        >>> chain.steady_state().marginal(0)
        array([0.25, 0.75])
        """
        counts = self._counts_at(station)
        if not all(isinstance(count, Integral) and int(count) >= 0 for count in set(counts)):
            raise ModelError(
                f"Entry {station} of the state is not a number of jobs. For the probability of an "
                f"event, use mean(lambda state: state[{station}] == ...)."
            )
        marginal = np.full(max(counts) + 1, self._total(self.probabilities[:0]))
        np.add.at(marginal, np.array(counts, dtype=int), self.probabilities)
        return marginal

    def mean(self, function: Callable[..., Number] | None = None) -> Number | np.ndarray:
        """Give the mean of a function of the state.

        Parameters
        ----------
        function : function, optional
            By default, the number of jobs present. If it gives True or False, its mean is the
            probability of that event.

        Returns
        -------
        number

        Examples
        --------
        >>> import qnlearn as qn
        >>> chain = qn.markov_chain(qn.cycle(1, [1, 3]))
        >>> round(chain.steady_state().mean(lambda state: state[0]), 9)
        0.75
        """
        values = np.array(
            list(map(function, self.states)) if function else self.chain._job_counts()
        )
        if values.dtype == bool:
            values = values.astype(int)
        return self._total((values.T * self.probabilities).T)

    def _counts_at(self, station: Any) -> list[Any]:
        model = self.chain.model
        if model is not None and model.description.is_network:
            station = model.description.station_labels.index(station)
            if model.description.has_classes:
                jobs = transitions_of(model).stations[station].jobs
                return [sum(jobs(state[station])) for state in self.states]
        try:
            return [(s if isinstance(s, tuple) else (s,))[station] for s in self.states]
        except (IndexError, TypeError):
            raise ModelError(
                f"A state such as {self.states[0]!r} has no entry {station!r}. Count from 0."
            ) from None

    def _total(self, terms: np.ndarray) -> Value:
        """The sum, in the same kind of number as the probabilities even if there are no terms."""
        total = terms.sum(axis=0) + 0 * self.probabilities[0]
        if is_formula(total):
            return total.factor()
        return total.item() if isinstance(total, np.generic) else total


@dataclass(frozen=True, repr=False, eq=False)
class BalanceEquation(Displayable):
    """One state's balance equation. See `MarkovChain.balance_equation`."""

    state: Any
    out_of: dict[Any, Value]
    into: dict[Any, Value]
    at_cut: bool


@dataclass(frozen=True, repr=False, eq=False)
class TransitionDiagram(Displayable):
    """A chain's states and transitions as a picture. See `MarkovChain.diagram`."""

    chain: MarkovChain
    highlight: Hashable | None

    def svg(self) -> str:
        """The picture as SVG text."""
        return self._svg

    @cached_property
    def _svg(self) -> str:
        return str(self._repr_mimebundle_()["image/svg+xml"])


def _as_state(state: object) -> Hashable:
    return tuple(state) if isinstance(state, list | np.ndarray) else state


def _form(state: object) -> object:
    if isinstance(state, tuple):
        return tuple(map(_form, state))
    return Real if isinstance(state, Real) else type(state)


def _sum_of_entries(state: object) -> Value:
    entries = state if isinstance(state, tuple) else (state,)
    if not all(isinstance(entry, int | Real) for entry in entries):
        raise ModelError(
            f"The state {state!r} is not a count of jobs. Say what to average, as in "
            "mean(lambda state: state[0])."
        )
    return sum(entries)
