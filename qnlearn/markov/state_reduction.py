"""The steady state by state reduction: the algorithm of Grassmann, Taksar and Heyman (GTH).

Removing a state k passes each transition i → k on to k's own targets j, in proportion to their
rates. What is left is the chain watched only outside k, whose probabilities keep their ratios.
Nothing is ever subtracted, so rounded arithmetic loses no digits. The same code serves for
decimals, fractions and formulas.
"""

import decimal
import heapq
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from qnlearn.markov.graph import Graph, count_text
from qnlearn.models.errors import TooLargeError
from qnlearn.models.values import Value
from qnlearn.numerics.arithmetic import HighPrecision

MAX_EXACT_STATES = 500
MAX_SYMBOLIC_STATES = 15
MAX_SYMBOLIC_STATES_BIRTH_DEATH = 30
_MAX_POSSIBLE_TERMS = 1_500
_MAX_SQUARED_BITS = 3e10
_MAX_EXACT_UPDATES = 200_000
_MAX_DECIMAL_UPDATES = 20_000_000


def reduce_states(
    order: list[int],
    transitions: Iterable[tuple[int, int, Value]],
    one: Value,
    check_size: Callable[[Value], Value] = lambda value: value,
) -> list[Value]:
    """The steady state of an irreducible chain.

    Parameters
    ----------
    order
        Every state's index, in the order of removal.
    transitions
        (source, target, rate). The rates between the same two states add up.
    one
        The number 1 in the arithmetic of the rates.
    check_size
        Sees intermediate values, and may raise if they grow too long.
    """
    leaving: list[dict[int, Value]] = [{} for _ in order]
    entering: list[set[int]] = [set() for _ in order]
    for source, target, rate in transitions:
        leaving[source][target] = leaving[source].get(target, 0) + rate
        entering[target].add(source)

    shares: dict[int, dict[int, Value]] = {}
    for state in order[:-1]:
        onward = leaving[state]
        rate_out = check_size(sum(map(check_size, onward.values())))
        shares[state] = {i: check_size(leaving[i].pop(state) / rate_out) for i in entering[state]}
        for source, share in shares[state].items():
            row = leaving[source]
            for target, rate in onward.items():
                row[target] = row.get(target, 0) + share * rate
            row.pop(source, None)
        for target in onward:
            entering[target] |= entering[state]
            entering[target] -= {state, target}
        onward.clear()

    weights = [one] * len(order)
    for state in reversed(order[:-1]):
        weights[state] = check_size(
            sum(check_size(weights[i] * share) for i, share in shares[state].items())
        )
    total = check_size(sum(weights))
    return [weight / total for weight in weights]


def _removal_order(sources: np.ndarray, targets: np.ndarray, size: int, max_work: int) -> list[int]:
    """An order in which to remove the states. It is empty if that takes over `max_work` updates.

    The state with the fewest neighbours goes first, which keeps the chain sparse. Only sets are
    touched here, so a chain that is too large is found out before any slow arithmetic.
    """
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
        neighbours[source].add(target)
        neighbours[target].add(source)
    queue = [(len(others), state) for state, others in enumerate(neighbours)]
    heapq.heapify(queue)
    order = []
    removed = [False] * size
    work = 0
    while queue:
        degree, state = heapq.heappop(queue)
        others = neighbours[state]
        if removed[state] or degree != len(others):
            continue
        work += degree * degree
        if work > max_work:
            return []
        removed[state] = True
        order.append(state)
        for other in others:
            neighbours[other] |= others
            neighbours[other] -= {state, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
        others.clear()
    return order


def decimal_steady_state(rates: sparse.coo_array, remedy: str) -> np.ndarray:
    """Slow, but right for any rates: the numbers cannot underflow."""
    size = rates.shape[0]
    order = _removal_order(rates.row, rates.col, size, _MAX_DECIMAL_UPDATES)
    if not order:
        raise TooLargeError(
            f"This chain of {size:,} states cannot be solved to a relative 1e-9: it mixes too "
            "slowly for the fast methods, and is too large for the safe one.",
            f"Please {remedy}.",
        )
    decimals = HighPrecision(digits=19)
    as_decimals = map(decimals.read, rates.data.tolist())
    transitions = zip(rates.row.tolist(), rates.col.tolist(), as_decimals, strict=True)
    with decimals.context():
        return np.array(reduce_states(order, transitions, decimal.Decimal(1)), dtype=float)


def exact_steady_state(graph: Graph, remedy: str) -> list[Value]:
    """Fractions, or formulas if a rate has symbols. The graph's rates must be exact."""
    size = len(graph)
    refuse_large_exact(size, graph.is_symbolic, remedy)
    is_birth_death = np.all(np.abs(graph.sources - graph.targets) == 1)
    if graph.is_symbolic and size > MAX_SYMBOLIC_STATES and not is_birth_death:
        raise TooLargeError(
            f"This chain has {size} states, and is solved in symbols up to {MAX_SYMBOLIC_STATES} "
            f"unless they lie in a line. Give numbers, or {remedy}."
        )
    order = _removal_order(graph.sources, graph.targets, size, _MAX_EXACT_UPDATES)
    if not order:
        raise TooLargeError(
            f"The {size:,} states of this chain are too closely linked to solve in fractions: it "
            f"would take over {_MAX_EXACT_UPDATES:,} steps. Drop exact=True, or {remedy}."
        )
    if graph.is_symbolic:
        return _in_symbols(order, graph, remedy)
    if is_birth_death:
        return reduce_states(order, graph.transitions(), Fraction(1))
    return _in_fractions(order, graph, remedy)


def refuse_large_exact(size: float, symbolic: bool, remedy: str) -> None:
    """Raise if a chain of this size cannot be solved in fractions or symbols."""
    limit = MAX_SYMBOLIC_STATES_BIRTH_DEATH if symbolic else MAX_EXACT_STATES
    if size > limit:
        kind, fix = ("symbols", "Give numbers") if symbolic else ("fractions", "Drop exact=True")
        raise TooLargeError(
            f"This chain has {count_text(size)} states, and a chain is solved in {kind} up to "
            f"{limit}. {fix}, or {remedy}."
        )


def _in_fractions(order: list[int], graph: Graph, remedy: str) -> list[Value]:
    work = 0

    def check_size(fraction: Fraction) -> Fraction:
        nonlocal work
        work += fraction.denominator.bit_length() ** 2
        if work > _MAX_SQUARED_BITS:
            raise TooLargeError(
                "Solving this chain exactly leads to fractions too long to work with. Round the "
                f"rates to fewer digits, drop exact=True, or {remedy}."
            )
        return fraction

    return reduce_states(order, graph.transitions(), Fraction(1), check_size)


def _in_symbols(order: list[int], graph: Graph, remedy: str) -> list[Value]:
    import sympy
    from sympy.polys.fields import sfield

    # A field of rational functions cancels as it goes, where plain expressions would swell.
    field, rates = sfield(list(map(sympy.sympify, graph.rates)), field=True)
    in_field = replace(graph, rates=rates).transitions()

    def check_size(formula: Value) -> Value:
        # Cancelling costs as much as there could be terms of these degrees, unless one is alone.
        parts = formula.numer, formula.denom
        possible = max(math.prod(degree + 1 for degree in part.degrees()) for part in parts)
        if min(map(len, parts)) > 1 and possible > _MAX_POSSIBLE_TERMS:
            raise TooLargeError(
                "Solving this chain in symbols leads to formulas too long to work with. "
                f"Give numbers for some of the symbols, or {remedy}."
            )
        return formula

    found = reduce_states(order, in_field, field.one, check_size)
    return [sympy.factor(p.as_expr()) for p in found]
