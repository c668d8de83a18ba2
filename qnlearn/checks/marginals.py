"""Are the stations independent: is the joint distribution the product of its marginals?"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qnlearn.checks.significance import (
    DEFAULT_LEVEL,
    caution,
    margins,
    percent,
    read_level,
    require_steady_run,
)
from qnlearn.checks.verdict import Verdict
from qnlearn.markov import MarkovChain, StateDistribution, markov_chain
from qnlearn.markov.size import largest_cutoff
from qnlearn.models import Model, ModelError, TooLargeError, UnstableError
from qnlearn.models.values import read_list, shorten
from qnlearn.results import Result
from qnlearn.simulation import Simulation
from qnlearn.simulation.diagnostics import why_no_steady_state
from qnlearn.simulation.plan import make_plan

_CLAIM = "the joint distribution is the product of its marginals"
_ROUND_OFF = 1e-8
_MAX_ALLOWANCE = 0.01
_MAX_STATES = 25_000
_MAX_STATIONS = 30
_MAX_FINDINGS = 6


@dataclass(frozen=True, repr=False, eq=False)
class IndependenceVerdict(Verdict):
    """The verdict of `product_of_marginals`.

    Attributes
    ----------
    distance : float
        From a Markov chain, the total variation distance between the joint distribution and the
        product of its marginals. From a simulation, the largest difference found.
    level : float or None
        The significance level. It is None for a Markov chain, which needs no statistics.
    findings : tuple
        Rows of a state or event, its joint probability, and the product of its marginals. From a
        simulation, each row ends with the margin that chance allows. If the claim fails, the
        worst row comes first.

    Examples
    --------
    >>> import qnlearn as qn
    >>> verdict = qn.checks.product_of_marginals(qn.cycle(1, [1, 1]))
    >>> verdict.distance, verdict.findings[0]
    (0.5, ((0, 1), 0.5, 0.25))
    """

    distance: float
    level: float | None
    findings: tuple[tuple[Any, ...], ...]


def product_of_marginals(
    subject: Model | Result | MarkovChain | StateDistribution,
    *,
    stations: Sequence[int | str] | None = None,
    level: float = DEFAULT_LEVEL,
) -> IndependenceVerdict:
    """Check whether the stations are independent: π(n₁, n₂, …) = π₁(n₁) π₂(n₂) ⋯.

    Jackson's theorem says that they are in an open network. In a closed one they are not.

    Parameters
    ----------
    subject : network, solution, MarkovChain, StateDistribution or Simulation
        A network or its solution is solved again as a Markov chain, because the product formula
        cannot confirm itself. An open network is cut off where little probability is left. A
        simulation is tested by batch means, on each pair of stations.
    stations : list, optional
        The stations, or entries of the state, to look at. By default, all.
    level : float
        For a simulation, the probability that independent stations fail the check.

    Returns
    -------
    IndependenceVerdict

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.checks.product_of_marginals(qn.tandem(1, [4, 5])).holds
    True
    >>> qn.checks.product_of_marginals(qn.cycle(3, [1, 2, 4])).holds
    False
    """
    level = read_level(level)
    if isinstance(subject, Simulation):
        return _from_run(subject, stations, level)
    if isinstance(subject, MarkovChain):
        subject = subject.steady_state()
    if not isinstance(subject, StateDistribution):
        subject = _steady_state(_require_network(getattr(subject, "model", subject)))
    return _from_distribution(subject, stations)


def _require_network(model: object) -> Model:
    if not isinstance(model, Model) or not model.description.is_network:
        kind = "A single queue" if isinstance(model, Model) else type(model).__name__
        raise ModelError(
            f"{kind} has no stations to compare. Give a network, or its solution, "
            "Markov chain or simulation."
        )
    if model.is_symbolic:
        raise ModelError("This check needs numbers for the rates. Put them in for the symbols.")
    return model


def _steady_state(model: Model) -> StateDistribution:
    if model.description.has_classes:
        raise ModelError(
            "With several classes this check needs a run, in which it counts all classes "
            "together: product_of_marginals(qn.simulate(network))."
        )
    if model.description.is_closed:
        try:
            return markov_chain(model).steady_state()
        except TooLargeError as error:
            raise _too_large() from error
    plan = make_plan(model, 0)
    if plan.overloaded:
        raise UnstableError(why_no_steady_state(plan))
    highest = largest_cutoff(model, 1_000, _MAX_STATES)
    for cutoff in sorted({max(1, highest // 8), max(1, highest // 2), highest}):
        steady = markov_chain(model, cutoff=cutoff).steady_state()
        if steady.mass_at_cut < _ROUND_OFF:
            break
    if _allowance(steady) > _MAX_ALLOWANCE:
        raise _too_large()
    return steady


def _too_large() -> TooLargeError:
    return TooLargeError(
        "This network has too many states to check through its Markov chain. "
        "Check a run instead: product_of_marginals(qn.simulate(network))."
    )


def _allowance(steady: StateDistribution) -> float:
    """How far a cut can move the distribution. A geometric tail holds about mass × mean."""
    if not steady.mass_at_cut:
        return _ROUND_OFF
    jobs = steady.mean(lambda state: sum(n for n in state if isinstance(n, int)))
    return _ROUND_OFF + float(steady.mass_at_cut) * (10 + 2 * float(jobs))


def _read_stations(stations: object, model: Model | None, count: int) -> list[int]:
    chosen = list(range(count)) if stations is None else read_list(stations, "stations")
    if model is not None and model.description.is_network:
        chosen = [model.description.station_labels.index(station) for station in chosen]
    if any(i not in range(count) for i in chosen) or not 2 <= len(set(chosen)) == len(chosen):
        raise ModelError(
            f"The check needs two or more different stations, and got {shorten(chosen)} out of "
            f"{count}. Count them from 0."
        )
    return [int(i) for i in chosen]


def _from_distribution(steady: StateDistribution, stations: object) -> IndependenceVerdict:
    if not all(isinstance(s, tuple) and len(s) == len(steady.states[0]) for s in steady.states):
        raise ModelError(
            f"A state such as {steady.states[0]!r} has no stations to compare. "
            "Make every state a tuple of the same length, with an entry per station."
        )
    chosen = _read_stations(stations, steady.chain.model, len(steady.states[0]))
    try:
        probabilities = steady.probabilities.astype(float)
    except TypeError:
        raise ModelError("This check needs numbers. Put them in for the symbols.") from None
    states, which = _numbered([tuple(state[i] for i in chosen) for state in steady.states])
    joint, product = np.bincount(which, probabilities), np.ones(len(states))
    for column in zip(*states, strict=True):
        _, values = _numbered(column)
        product *= np.bincount(values, joint)[values]

    # Both sum to 1, so the distance is the total by which the joint probabilities are larger.
    distance, allowance = float(np.maximum(joint - product, 0).sum()), _allowance(steady)
    holds = distance <= allowance
    if holds and allowance > _MAX_ALLOWANCE:
        raise ModelError(
            f"The chain has probability {float(steady.mass_at_cut):.2g} at its cut, too much to "
            "tell dependence from the effect of the cut. Raise the cutoff."
        )
    order = np.argsort(-np.round(joint if holds else abs(joint - product), 10), kind="stable")
    findings = tuple((states[k], float(joint[k]), float(product[k])) for k in order[:_MAX_FINDINGS])
    if holds:
        bound = f"1e{math.ceil(math.log10(max(distance, _ROUND_OFF)))}"
        scope = f"all {len(states):,} states" if len(states) > 1 else "the only state"
        reason = f"Over {scope} the two distributions differ by less than {bound} in all"
        reason += ", which the cut of the chain explains." if distance > _ROUND_OFF else "."
    else:
        state, together, apart = findings[0]
        reason = (
            f"State {state} has probability {together:.4g}, but its marginals multiply to "
            f"{apart:.4g}. The total variation distance is {distance:.3g}."
        )
    return IndependenceVerdict(_CLAIM, holds, reason, distance, None, findings)


def _numbered(values: Sequence[Hashable]) -> tuple[list[Hashable], np.ndarray]:
    """The different values, and which of them each value is."""
    numbers: dict[Hashable, int] = {}
    which = np.array([numbers.setdefault(value, len(numbers)) for value in values])
    return list(numbers), which


def _from_run(run: Simulation, stations: object, level: float) -> IndependenceVerdict:
    model = _require_network(run.model)
    chosen = _read_stations(stations, model, len(model.description.stations))
    if len(chosen) > _MAX_STATIONS:
        raise TooLargeError(f"The check compares {_MAX_STATIONS} stations. Choose with stations=.")
    require_steady_run(run)
    events = [(i, n) for i in chosen for n in _thresholds(run.marginal(i))]
    if len({i for i, _ in events}) < 2:
        raise ModelError(
            "Fewer than two of the stations vary enough to compare. "
            "Check the model itself: product_of_marginals(run.model)."
        )
    where, thresholds = np.array(events).T
    durations = run._occupancy.durations
    together = np.zeros((len(durations), len(events), len(events)))
    for batch, states, spans in run._occupancy.holding_times():
        happens = (states[:, where] <= thresholds).astype(float)
        together[batch] += happens.T @ (happens * spans[:, None])

    a, b = np.nonzero(where[:, None] < where[None, :])
    shares = together.sum(axis=0) / durations.sum()
    residuals = (together - shares * durations[:, None, None]) / durations.mean()
    joint, product = shares[a, b], shares[a, a] * shares[b, b]
    # The delta method: how each batch moves joint − product.
    moved = (
        residuals[:, a, b] - shares[a, a] * residuals[:, b, b] - shares[b, b] * residuals[:, a, a]
    )
    margin = margins(moved, level)
    excess = abs(joint - product) / margin
    names = [f"n{i + 1} ≤ {n}" for i, n in events]
    findings = tuple(
        (f"{names[a[k]]} and {names[b[k]]}", float(joint[k]), float(product[k]), float(margin[k]))
        for k in np.argsort(-np.round(excess, 6), kind="stable")[:_MAX_FINDINGS]
    )
    holds = bool(excess.max() <= 1)
    event, both, apart, _ = findings[0]
    outcome = (
        "No pair of stations differs from independence by more than chance"
        if holds
        else f"P({event}) is {both:.4g}, but the marginals multiply to {apart:.4g}"
    )
    reason = f"{outcome} (level {percent(level)}).{caution(run)}"
    distance = float(abs(joint - product).max())
    return IndependenceVerdict(_CLAIM, holds, reason, distance, level, findings)


def _thresholds(marginal: np.ndarray) -> list[int]:
    """A low and a high count of jobs, neither so far out that batches would seldom pass it."""
    cumulative = np.cumsum(marginal)
    nearest = {int(np.argmin(abs(cumulative - share))) for share in (0.3, 0.7)}
    return sorted(n for n in nearest if 0.02 < cumulative[n] < 0.98)
