"""Global balance: in every state, the probability that flows out equals what flows in."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from qnlearn.checks.balance_symbolic import (
    formula_balance,
    general_balances,
    product_form,
    require_kinds_of_state,
)
from qnlearn.checks.verdict import StateBalance, Verdict
from qnlearn.markov import MarkovChain, StateDistribution, markov_chain
from qnlearn.markov.graph import count_text, exactly
from qnlearn.markov.reading import by_state, takes_one_argument
from qnlearn.markov.size import largest_cutoff, state_count
from qnlearn.markov.transitions import counts_only
from qnlearn.models import Model, ModelError, TooLargeError
from qnlearn.models.labels import is_labelled
from qnlearn.models.types import Number, OneEach
from qnlearn.models.values import (
    Value,
    is_formula,
    is_negative,
    is_sequence,
    is_symbolic,
    read_count,
    read_number,
    shorten,
)
from qnlearn.results import Result
from qnlearn.simulation.plan import make_plan
from qnlearn.solvers.dispatch import solve

Candidate = (
    Callable[..., Number]
    | Mapping[Hashable, Number]
    | Mapping[tuple[int, ...], Number]
    | OneEach[Number]
    | Result
    | StateDistribution
)

TOLERANCE = 1e-9
MAX_EXACT_STATES = 20_000
MAX_SYMBOLIC_STATES = 500
_UNDERFLOW = 1e-290
_CLAIM = "the candidate satisfies global balance"
_ROUNDED = (
    "The candidate gives rounded floats, which balance nearly but not exactly. Build it from "
    "fractions.Fraction, or check it in floats, without exact=True and symbolic=True."
)


@dataclass(frozen=True, repr=False, eq=False)
class BalanceVerdict(Verdict):
    """Whether a candidate balances, with both sides of every equation.

    Attributes
    ----------
    balances : tuple
        One for each state checked, with its `state`, `rate_out`, `rate_in` and `holds`.
    first_failure : state or None
        The first state that is out of balance.

    Examples
    --------
    >>> import qnlearn as qn
    >>> verdict = qn.checks.global_balance(qn.MM1K(1, 2, capacity=1), [1, 1])
    >>> verdict.first_failure, verdict.balances[0].rate_out, verdict.balances[0].rate_in
    (0, 1.0, 2.0)
    """

    balances: tuple[StateBalance, ...]
    first_failure: Hashable | None


def global_balance(
    subject: Model | MarkovChain,
    candidate: Candidate | None = None,
    *,
    up_to: int | None = None,
    exact: bool = False,
    symbolic: bool = False,
) -> BalanceVerdict:
    """Check, state by state, that a candidate distribution has rate out = rate in.

    The equation of state s is π(s) Σ q(s, t) = Σ π(t) q(t, s), with sums over the other states t.
    A constant factor cancels, so the candidate need not sum to 1. Floats must agree to a relative
    1e-9.

    Parameters
    ----------
    subject : Model or MarkovChain
    candidate : function, dict, list or result, optional
        A function of the state (``lambda n: ...``, ``lambda state: ...`` or ``lambda i, j: ...``),
        a dict or Series by state, a list in the order of a finite chain's states, or a solution.
        By default it is the model's product form. A chain of your own needs a candidate, and so
        does a model whose states hold phases or classes.
    up_to : int, optional
        For a model with unlimited room, check the states with at most this many jobs. By default
        it is 20 for single servers, or fewer if that would be slow.
    exact : bool
        Work in fractions, and allow no difference at all. Rates with symbols imply this. It can
        check 20,000 states, or 500 with symbols.
    symbolic : bool
        Prove balance in all the infinitely many states of an M/M/c queue or an `OpenNetwork`. A
        station with c servers has the kinds of state 0, …, c − 1 and a general n ≥ c, and the
        model may have 100 kinds in all. The candidate is called with SymPy symbols, so write
        ``sympy.factorial``. A test such as ``n < 3`` works. A test such as ``n == 30`` is false for
        a symbol, so it is noticed only if `up_to` reaches that state.

    Returns
    -------
    BalanceVerdict

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.checks.global_balance(qn.MM1(3, 4), lambda n: 0.75**n).holds
    True
    >>> qn.checks.global_balance(qn.MMc(3, 4, 2), lambda n: 0.75**n).first_failure
    1
    """
    if not isinstance(subject, Model | MarkovChain):
        raise ModelError(f"{shorten(subject)} is not a model or a chain. Give that first.")
    exact = exact or symbolic or subject.is_symbolic
    # The model, if it has infinitely many states.
    infinite = subject if isinstance(subject, Model) and state_count(subject) == math.inf else None
    if infinite:
        up_to = _default_up_to(infinite, symbolic) if up_to is None else read_count(up_to, "up_to")
    elif up_to is not None:
        raise ModelError("This chain is finite, so all its states are checked. Leave out up_to.")
    # The model, if balance is to be proved in all of those states.
    general = infinite if symbolic else None
    if general:
        require_kinds_of_state(general)
        candidate = product_form(general) if candidate is None else candidate
    chain = _chain_to_check(subject, up_to, exact)
    formula = _read_candidate(candidate, chain, exact, is_infinite=infinite is not None)
    weights = {state: _weight(formula, state) for state in chain.states}
    is_rounded = any(isinstance(weight, float) for weight in weights.values())

    states = list(chain.states)
    if up_to is not None:
        jobs = dict(zip(states, chain._job_counts(), strict=True))
        max_jobs = up_to + jobs[chain.start]  # The jobs of closed classes do not count.
        states = sorted((s for s in states if jobs[s] <= max_jobs), key=jobs.__getitem__)
    balances = _balances(chain, states, weights, exact)
    if all(balance.holds for balance in balances) and all(weights[s] == 0 for s in states):
        reason = "It is 0 in every state checked, so it is no distribution."
        return BalanceVerdict(_CLAIM, False, reason, tuple(balances), states[0])
    if general:
        return _general_verdict(general, formula, balances, is_rounded)
    if exact and is_rounded and any(map(_nearly_holds, balances)):
        raise ModelError(_ROUNDED)
    scope = f"all {len(states):,} states" if len(states) > 1 else "the only state"
    if up_to is not None:
        scope += f" with up to {up_to} jobs"
    accuracy = "exactly" if exact else "to a relative 1e-9"
    return _verdict(subject, balances, f"Rate out equals rate in, {accuracy}, in {scope}.")


def _weight(formula: Callable[[Any], Value], state: Hashable) -> Value:
    what = f"The candidate's value in state {state!r}"
    try:
        value = read_number(formula(state), what)
    except OverflowError:
        raise ModelError(f"{what} overflows a float. Scale it, or use fractions.") from None
    if is_negative(value):
        raise ModelError(f"{what} is {value}. A probability cannot be negative.")
    return value


def _as_float(weight: Value) -> float:
    if is_formula(weight):
        raise ModelError(f"The candidate gives {weight}. For symbols, pass symbolic=True.")
    if weight > 1e200:
        raise ModelError("The candidate's values overflow a float. Scale it, or use exact=True.")
    return float(weight)


def _read_candidate(
    candidate: object, chain: MarkovChain, exact: bool, *, is_infinite: bool
) -> Callable[[Any], Value]:
    """The candidate as a function of the state. None stands for the product form."""
    if candidate is None:
        if chain.model is None:
            raise ModelError("A chain of your own has no product form to try. Give a candidate.")
        if not counts_only(chain.model.description):
            raise ModelError(
                "This model's solution has no probability for each state of its chain. Give a "
                f"candidate: a function of a state such as {chain.states[-1]!r}."
            )
        candidate = solve(chain.model, exact=exact)
    if hasattr(candidate, "probability") and not is_labelled(candidate):
        return candidate.probability
    if callable(candidate) and not is_formula(candidate):
        if isinstance(chain.states[0], tuple) and not takes_one_argument(candidate):
            return lambda state: candidate(*state)
        return candidate
    if not is_labelled(candidate) and not is_sequence(candidate):
        raise ModelError(
            f"The candidate is {shorten(candidate)}. Give a function of the state, such as "
            "lambda n: 0.5**n, or a dict by state, or a solution."
        )
    if is_infinite and not is_labelled(candidate):
        raise ModelError(
            "The candidate is a list, but there are infinitely many states. Give a function of "
            "the state."
        )
    table = by_state(candidate, chain.states, "The candidate")
    return lambda state: table.get(state, 0)


def _chain_to_check(subject: Model | MarkovChain, up_to: int | None, exact: bool) -> MarkovChain:
    # The chain reaches one job further than the check, so that no equation loses a term.
    cutoff = None if up_to is None else up_to + 1
    size = len(subject) if isinstance(subject, MarkovChain) else state_count(subject, cutoff)
    limit = MAX_SYMBOLIC_STATES if subject.is_symbolic else MAX_EXACT_STATES
    if exact and size > limit:
        raise TooLargeError(
            f"There are {count_text(size)} states to check, and this can be done exactly for "
            f"{limit:,}. Check a smaller model, or the same one in floats."
        )
    return subject if isinstance(subject, MarkovChain) else markov_chain(subject, cutoff=cutoff)


def _default_up_to(model: Model, symbolic: bool) -> int:
    """Past the point where all servers are busy, as far as a quick check allows."""
    servers = [station.servers for station in model.description.stations]
    all_busy = int(max((count for count in servers if count < math.inf), default=1))
    margin, max_states = (5, 100) if symbolic or model.is_symbolic else (19, 15_000)
    return max(1, largest_cutoff(model, all_busy + margin + 1, max_states) - 1)


def _balances(
    chain: MarkovChain, states: list[Hashable], weights: dict[Hashable, Value], exact: bool
) -> list[StateBalance]:
    graph, read = (chain._exact_graph, exactly) if exact else (chain._graph, _as_float)
    numbers = list(map(read, weights.values()))
    rates_out, rates_in = dict.fromkeys(chain.states, 0), dict.fromkeys(chain.states, 0)
    for source, target, rate in graph.transitions():
        flow = numbers[source] * rate
        rates_out[chain.states[source]] += flow
        rates_in[chain.states[target]] += flow

    underflow = 0 if exact else _UNDERFLOW * min(1, max(numbers))
    balances = []
    for state in states:
        out, into = rates_out[state], rates_in[state]
        if is_symbolic(out) or is_symbolic(into):
            balances.append(formula_balance(state, out, into, renamed={}))
        else:
            max_gap = 0 if exact else TOLERANCE * max(out, into) + underflow
            balances.append(StateBalance(state, out, into, bool(abs(out - into) <= max_gap)))
    return balances


def _nearly_holds(balance: StateBalance) -> bool:
    """Whether the two exact sides differ, but by no more than rounding explains."""
    out, into = balance.rate_out, balance.rate_in
    if balance.holds or is_symbolic(out) or is_symbolic(into):
        return False
    return bool(abs(out - into) <= max(out, into) * exactly(TOLERANCE))


def _general_verdict(
    model: Model, formula: Callable[[Any], Value], particular: list[StateBalance], is_rounded: bool
) -> BalanceVerdict:
    kinds = general_balances(model, formula)
    # A test such as `n == 3` in the candidate is just False for a symbol. Particular states see it.
    broken = (b for b in particular if not b.holds and not (is_rounded and _nearly_holds(b)))
    first = next(broken, None)
    if first is None and is_rounded and not all(kind.holds for kind in kinds):
        raise ModelError(_ROUNDED)
    scope = f"each of the {len(kinds)} kinds of state, so in them all"
    if first is not None and first.state not in [kind.state for kind in kinds]:
        kinds.insert(sum(not kind.condition for kind in kinds), first)
    return _verdict(model, kinds, f"Rate out equals rate in for {scope}.", first)


def _verdict(
    subject: Model | MarkovChain,
    balances: list[StateBalance],
    success: str,
    first: StateBalance | None = None,
) -> BalanceVerdict:
    broken = [balance for balance in balances if not balance.holds]
    if not broken:
        model = subject if isinstance(subject, Model) else None
        if model and not model.is_symbolic and make_plan(model, 0).overloaded:
            success += " But the model is overloaded, so no constant makes these weights sum to 1."
        return BalanceVerdict(_CLAIM, True, success, tuple(balances), None)
    first = first or broken[0]
    where = f"{first.state} with {first.condition}" if first.condition else repr(first.state)
    reason = (
        f"The first state that breaks is {where}: rate out is {_text(first.rate_out)}, but rate "
        f"in is {_text(first.rate_in)}. {len(broken):,} of {len(balances):,} equations fail."
    )
    return BalanceVerdict(_CLAIM, False, reason, tuple(balances), first.state)


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    try:
        text = str(value)
    except ValueError:  # Python refuses to write out an integer of thousands of digits.
        return "a very long fraction"
    return text if len(text) <= 80 else text[:79] + "…"
