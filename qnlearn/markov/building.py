"""`markov_chain`: from a model, a matrix, or a start state and a rule, to a chain."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

from qnlearn.markov.chain import MarkovChain, Start, StateDistribution
from qnlearn.markov.graph import Graph, explore
from qnlearn.markov.matrices import Matrix, is_matrix, read_matrix
from qnlearn.markov.reading import (
    Rule,
    cutoff_test,
    is_near,
    read_cutoff,
    read_initial_distribution,
    read_rule,
    read_state,
)
from qnlearn.markov.size import Cutoff, refuse_large_chain, remedy_for, state_count
from qnlearn.markov.state_reduction import refuse_large_exact
from qnlearn.markov.transitions import (
    Transitions,
    birth_death_graph,
    counts_only,
    is_birth_death,
    transitions_of,
)
from qnlearn.models import Model, ModelError
from qnlearn.models.labels import is_labelled
from qnlearn.models.types import OneEach
from qnlearn.models.values import read_count, read_flag, short_number


def markov_chain(
    model: Model | Matrix | None = None,
    *,
    cutoff: int | OneEach[float] | None = None,
    start: Start | None = None,
    transitions: Rule | None = None,
    states: Sequence[Hashable] | None = None,
    discrete: bool | None = None,
) -> MarkovChain:
    """Build the Markov chain of a model, of a matrix, or of your own rule.

    A model's chain is built from what can happen in each state. It uses no product form, so it
    can confirm one, and it works where there is none.

    Parameters
    ----------
    model : Model or matrix, optional
        A queue or network whose times are exponential, `Erlang` (up to 100 phases) or
        `HyperExponential`. Or a square matrix, in which row s holds the transitions out of state
        s: a generator, whose rows sum to 0, or a transition matrix in discrete time, whose rows
        sum to 1 (both within 1e-9). It may be nested lists, a NumPy, SciPy sparse or SymPy matrix,
        or a DataFrame, whose labels name the states.
    cutoff : int, tuple or dict, optional
        Makes an infinite chain finite. One number limits the jobs in all (not counting closed
        classes), or the sum of a rule's numeric entries. A tuple limits each entry of the state,
        with ``math.inf`` for no limit, and a dict limits a network's stations by name.
        Transitions beyond the cutoff are dropped. `StateDistribution.mass_at_cut` shows how much
        that matters.
    start : state or distribution, optional
        Where the chain of a matrix or a rule is at time 0. A state is a number, text, or a tuple
        of them. A distribution is a dict or Series by state, or for a matrix a list in the order
        of its rows. A matrix starts in its first state by default.
    transitions : function, optional
        In place of a model, the rule: a function from a state to ``{next_state: rate}``, or to
        ``(next_state, rate)`` pairs, in which the rates of a repeated state add up.
    states : list, optional
        The names of a matrix's rows. By default they are 0, 1, 2, ….
    discrete : bool, optional
        True if the chain moves in steps. A rule then gives probabilities, which must sum to 1 in
        every state. By default a rule gives rates, and the row sums of a matrix decide.

    Returns
    -------
    MarkovChain

    Raises
    ------
    TooLargeError
        If the chain is infinite, or has over 200,000 states (2,000,000 for a birth-death queue),
        5,000,000 transitions, or for a network 10,000,000 entries in all its states. A dense
        matrix may have 2,000 rows.

    Notes
    -----
    The states of a model's chain are as follows. Phases count from 1.

    - The M/M/c/K family, `BirthDeath` and `ErlangA`: the number of jobs.
    - `OpenNetwork` and `ClosedNetwork`: the number of jobs at each station.
    - `MG1` and `GGc`: the number of jobs; then the phase of the time between arrivals, if it has
      several; then likewise the phase of the service, or with processor sharing or several
      servers the number of jobs in each phase.
    - `PriorityQueue`: the jobs of each class; then, without preemption, the class in service;
      then, if any service has phases, the phase of each class's oldest job.
    - `MultiClassNetwork`: for each station, its jobs by class, or where classes wait in one FCFS
      queue, their names from front to back.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.markov_chain(qn.MM1K(3, 4, capacity=2)).generator.toarray()
    array([[-3.,  3.,  0.],
           [ 4., -7.,  3.],
           [ 0.,  4., -4.]])

    A transition matrix, with names for its states:

    >>> weather = qn.markov_chain([[0.75, 0.25], [0.5, 0.5]], states=["dry", "wet"])
    >>> weather.distribution_at(2, start="wet").probability("dry")
    0.625

    A rule, here for M/M/1, cut off at two jobs:

    >>> def transitions(n):
    ...     return {n + 1: 1, n - 1: 2} if n > 0 else {1: 1}
    >>> chain = qn.markov_chain(start=0, transitions=transitions, cutoff=2)
    >>> chain.steady_state(exact=True).mean()
    Fraction(4, 7)
    """
    discrete = None if discrete is None else read_flag(discrete, "discrete")
    if is_matrix(model) and cutoff is None and transitions is None:
        graph, is_discrete = read_matrix(model, states, discrete)
        return MarkovChain(graph, graph.states[0] if start is None else start, is_discrete)
    if states is not None:
        raise ModelError("states names the rows of a matrix. Give the matrix alone with it.")
    if model is None and start is not None and callable(transitions):
        return _chain_of_rule(start, transitions, cutoff, discrete)
    if isinstance(model, Model) and transitions is None:
        if start is not None or discrete:
            raise ModelError(
                "A model's chain is in continuous time, and has its own start. Give the model "
                "alone. To begin elsewhere, use chain.distribution_at(time, start=...)."
            )
        return _chain_of_model(model, cutoff)
    raise ModelError(
        "Give either a model, as in qn.markov_chain(qn.MM1K(3, 4, 10)), or a start state and a "
        "function, as in qn.markov_chain(start=0, transitions=my_function), or a matrix alone, "
        "as in qn.markov_chain([[-1, 1], [2, -2]])."
    )


def model_steady_state(model: Model, exact: bool) -> StateDistribution:
    """The steady state of a finite model's chain. Its size is checked before it is built."""
    refuse_large_chain(model, None)
    if exact or model.is_symbolic:
        refuse_large_exact(state_count(model), model.is_symbolic, remedy_for(model, None))
    return markov_chain(model).steady_state(exact=exact)


def _chain_of_model(model: Model, given_cutoff: object) -> MarkovChain:
    transitions = transitions_of(model, exact=model.is_symbolic)
    cutoff = _read_model_cutoff(given_cutoff, transitions)
    refuse_large_chain(model, cutoff)
    return MarkovChain(
        _model_graph(transitions, cutoff, remedy_for(model, cutoff)),
        transitions.start,
        is_discrete=False,
        model=model,
        cutoff=cutoff,
        build_exact_graph=partial(_exact_model_graph, model, cutoff),
    )


def _read_model_cutoff(cutoff: object, transitions: Transitions) -> Cutoff:
    description = transitions.description
    if cutoff is None:
        return None
    if description.is_closed:
        raise ModelError("A closed network's chain is finite already. Leave out the cutoff.")
    if not counts_only(description):
        return read_count(cutoff, "The cutoff, for all jobs together,")
    if is_labelled(cutoff) and description.is_network:
        cutoff = description.station_labels.keyed_by(cutoff).as_list(cutoff, "cutoff", math.inf)
    cutoff = read_cutoff(cutoff, transitions.start)
    if isinstance(cutoff, tuple) and math.inf in cutoff:
        raise ModelError("The cutoff leaves a station unlimited. Give a limit for every station.")
    return cutoff


def _model_graph(transitions: Transitions, cutoff: Cutoff, remedy: str) -> Graph:
    description, is_beyond = transitions.description, cutoff_test(cutoff)
    if is_birth_death(description):
        assert not isinstance(cutoff, tuple)
        return birth_death_graph(description, cutoff, transitions.read)
    if isinstance(cutoff, int) and not counts_only(description):
        # The jobs of closed classes do not count.
        max_jobs = cutoff + transitions.total_jobs(transitions.start)

        def is_beyond(state: Hashable) -> bool:
            return transitions.total_jobs(state) > max_jobs

    return explore([transitions.start], transitions, is_beyond, remedy)


def _exact_model_graph(model: Model, cutoff: Cutoff) -> Graph:
    return _model_graph(transitions_of(model, exact=True), cutoff, remedy_for(model, cutoff))


def _chain_of_rule(
    start: Any, rule: Rule, given_cutoff: object, discrete: bool | None
) -> MarkovChain:
    if is_labelled(start):
        start = read_initial_distribution(start, list(start.keys()))
        starts = list(start)
    else:
        start = read_state(start)
        starts = [start]
    cutoff = read_cutoff(given_cutoff, starts[0])
    is_beyond = cutoff_test(cutoff)
    for state in starts:
        if is_beyond and is_beyond(state):
            raise ModelError(
                f"The start, {state!r}, is beyond the cutoff {cutoff}. Raise the cutoff."
            )
    remedy = "give a cutoff, or bound the states in transitions(state)"
    if cutoff is not None:
        remedy = "lower the cutoff"
    remedy += ", and check that no count can go below 0"
    graph = explore(starts, read_rule(rule), is_beyond, remedy)
    if discrete:
        _require_probabilities(graph)
    return MarkovChain(graph, start, discrete, cutoff=cutoff)


def _require_probabilities(graph: Graph) -> None:
    for state, total in zip(graph.states, graph.row_sums(), strict=True):
        if not is_near(total, 1):
            raise ModelError(
                f"The probabilities from transitions({state!r}) sum to {short_number(total)}. Make "
                f"them sum to 1, with the probability of staying in {state!r} included. If they "
                "are rates, leave out discrete=True."
            )
