"""Reading what users write about a chain: states, a rule, a cutoff, an initial distribution."""

import inspect
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from qnlearn.markov.graph import Transition
from qnlearn.markov.size import Cutoff
from qnlearn.models.errors import ModelError
from qnlearn.models.labels import is_labelled, is_pandas, items
from qnlearn.models.values import (
    LARGEST_RATE,
    SMALLEST_RATE,
    Value,
    is_formula,
    is_negative,
    is_sequence,
    is_symbolic,
    read_count,
    read_number,
    read_rate,
    short_number,
    shorten,
)

Rule = Callable[[Any], Mapping[Any, Value] | Iterable[Transition]]
ROUNDING = 1e-9
_HOW_TO_RETURN = "Return a dict {next_state: rate}, or a list of (next_state, rate) pairs."


def read_state(state: Any) -> Hashable:
    """Lists and arrays become tuples, and NumPy's numbers Python's, so that states can be keys."""
    if type(state) is int or (type(state) is tuple and all(type(n) is int for n in state)):
        return state
    if isinstance(state, np.ndarray | np.generic):
        state = state.tolist()
    if type(state) in (list, tuple):
        return tuple(map(read_state, state))
    if isinstance(state, float) and math.isnan(state):
        raise ModelError("A state is nan. Use whole numbers, text, or tuples of them.")
    try:
        hash(state)
    except TypeError:
        raise ModelError(
            f"{shorten(state)} cannot be a state. Use whole numbers, text, or tuples of them."
        ) from None
    return state


def read_rule(rule: Rule) -> Callable[[Hashable], Iterator[Transition]]:
    """The user's function, with its answers checked and its zero rates dropped."""
    if not takes_one_argument(rule):
        raise ModelError(
            "transitions must take one argument, the state. Write def transitions(state), and "
            "unpack it inside: i, j = state."
        )

    def transitions(state: Hashable) -> Iterator[Transition]:
        answer: Any = rule(state)
        if not hasattr(answer, "__iter__"):
            raise ModelError(f"transitions({state!r}) gave {shorten(answer)}. {_HOW_TO_RETURN}")
        if type(answer) is dict:
            answer = answer.items()
        elif is_labelled(answer):
            answer = items(answer)
        for pair in answer:
            if not isinstance(pair, (tuple, list)) or len(pair) != 2:
                raise ModelError(
                    f"transitions({state!r}) gave the item {shorten(pair)}. {_HOW_TO_RETURN}"
                )
            target, rate = pair
            if type(rate) not in (float, int) or not SMALLEST_RATE <= rate <= LARGEST_RATE:
                what = f"The rate from {state!r} to {shorten(target)}"
                rate = read_rate(rate, what, may_be_zero=True)
                if rate == 0 and not is_symbolic(rate):
                    continue
            target = read_state(target)
            if isinstance(state, tuple) and isinstance(target, int | float):
                raise ModelError(
                    f"transitions({state!r}) gave {target!r} as the next state, which is not a "
                    f"tuple like {state!r}. {_HOW_TO_RETURN}"
                )
            yield target, rate

    return transitions


def takes_one_argument(function: Callable[..., object]) -> bool:
    """Whether it is written like `lambda state: ...` rather than `lambda i, j: ...`."""
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return False
    except ValueError:  # Some built-in functions have no signature.
        pass
    return True


def read_cutoff(cutoff: Any, state: Hashable) -> Cutoff:
    """One limit for the sum of a state's entries, or one for each entry of a state like this."""
    if cutoff is None:
        return None
    if not is_sequence(cutoff):
        return read_count(cutoff, "The cutoff")
    limits = tuple(n if n == math.inf else read_count(n, "A cutoff") for n in cutoff)
    if not isinstance(state, tuple) or len(limits) != len(state):
        raise ModelError(
            f"The cutoff {shorten(cutoff)} does not match a state such as {state!r}. Give one "
            "number for all jobs together, or one for each entry of the state."
        )
    return limits


def cutoff_test(cutoff: Cutoff) -> Callable[[Hashable], bool] | None:
    """Tells whether a state is beyond the cutoff. Entries such as "up" or "down" do not count."""
    if cutoff is None:
        return None

    def is_beyond(state: object) -> bool:
        entries = state if isinstance(state, tuple) else (state,)
        if isinstance(cutoff, tuple):
            pairs = zip(entries, cutoff, strict=False)
            return any(isinstance(n, int | Real) and float(n) > limit for n, limit in pairs)
        return sum([n for n in entries if isinstance(n, int | float)]) > cutoff

    return is_beyond


def by_state(values: Any, states: Sequence[Hashable], what: str) -> dict[Hashable, Value]:
    """A value for each state, from a dict, a Series, or a list in the order of the states."""
    is_list = not is_labelled(values)
    if is_pandas(values) and values.index.tolist() == list(range(len(values))):
        # A Series that was given no labels is a list, unless its row numbers are states.
        is_list = set(values.index).isdisjoint(states) or (
            len(values) == len(states) and set(values.index) != set(states)
        )
    if not is_list:
        table = {read_state(state): value for state, value in items(values)}
        if len(table) < len(values):
            raise ModelError(f"{what} has the same label twice. Give each state one value.")
        return table
    listed = list(np.ravel(values) if isinstance(values, np.ndarray) else values)
    if len(listed) != len(states):
        raise ModelError(
            f"{what} lists {len(listed):,} values, but there are {len(states):,} states. Give one "
            "for each, or a dict by state."
        )
    return dict(zip(states, listed, strict=True))


def read_initial_distribution(values: object, states: Sequence[Hashable]) -> dict[Hashable, Value]:
    """The probabilities that are not 0, by state."""
    distribution = {}
    for state, value in by_state(values, states, "start").items():
        what = f"The probability of starting in {state!r}"
        probability = read_number(value, what)
        if is_negative(probability):
            raise ModelError(f"{what} is {probability}. A probability cannot be negative.")
        if probability != 0:
            distribution[state] = probability
    total = sum(distribution.values())
    if not is_near(total, 1):
        raise ModelError(
            f"The probabilities in start sum to {short_number(total)}. Make them sum to 1, or "
            "give one state."
        )
    return distribution


def is_near(total: Value, goal: int, scale: float = 1) -> bool:
    """Whether a sum is the goal: exactly for fractions, and up to rounding for floats."""
    if is_formula(total):
        difference = (total - goal).simplify()
        return not is_symbolic(difference) and abs(float(difference)) <= ROUNDING
    if isinstance(total, float):
        return abs(total - goal) <= ROUNDING * scale
    return bool(total == goal)
