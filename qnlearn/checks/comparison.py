"""One model by three independent methods: its formula, its Markov chain and a simulation."""

from __future__ import annotations

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.markov import StateDistribution, markov_chain
from qnlearn.markov.graph import exactly
from qnlearn.markov.means import chain_means
from qnlearn.markov.size import largest_cutoff, state_count
from qnlearn.markov.transitions import is_birth_death
from qnlearn.models import Model, ModelError, TooLargeError
from qnlearn.models.base import require_model
from qnlearn.models.description import Description
from qnlearn.models.types import DistributionLike, OneEach
from qnlearn.models.values import Value, is_formula
from qnlearn.results import MAIN_MEANS, Result
from qnlearn.simulation import Simulation, simulate
from qnlearn.simulation.plan import make_plan
from qnlearn.solvers.dispatch import approximate, solve

CONFIDENCE = 0.95
_NETWORK_MEASURES = ("throughput", "utilization", "mean_number", "mean_response_time")
_MAX_CUT_STATES = 50_000
_MAX_CUT_BIRTH_DEATH_STATES = 300_000
# The mass at the cut times the cutoff is about the relative error that the cut causes.
_NEGLIGIBLE_CUT_ERROR = 1e-7
_MAX_CUT_ERROR = 0.02

# A measure, and the indices of its class and station if it has them.
RowKey = tuple[str, int | None, int | None]


@dataclass(frozen=True)
class ComparedMeasure:
    """One measure by each method. `station` is None for the system as a whole."""

    measure: str
    station: int | None
    formula: Value | None
    markov: Value | None
    simulation: float | None
    interval: tuple[float, float] | None
    job_class: int | None = None
    approximation: float | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Displayable):
    """A model's measures by formula, Markov chain and simulation. `compare` makes one.

    If a method cannot solve the model, its field is None, here and in each row.

    Attributes
    ----------
    model : Model
    rows : tuple
        One for each measure. Each has the measure's name as `measure`, the indices `station` and
        `job_class`, the values `formula`, `approximation`, `markov` and `simulation`, and the
        simulation's 95% confidence `interval`.
    formula : Result or None
        The result of `solve`.
    markov : StateDistribution or None
        The steady state of the chain.
    simulation : Simulation or None
    missing : dict
        For each of "formula", "markov" and "simulation" that is None, the reason.
    approximation : Result or None
        The result of `approximate`, if there is one and no exact formula.

    Examples
    --------
    >>> import qnlearn as qn
    >>> comparison = qn.compare(qn.MG1(1, 2, qn.Deterministic()), completions=5_000)
    >>> comparison.formula.mean_number
    0.75
    >>> list(comparison.missing)
    ['markov']
    """

    model: Model
    rows: tuple[ComparedMeasure, ...]
    formula: Result | None
    markov: StateDistribution | None
    simulation: Simulation | None
    missing: dict[str, str]
    approximation: Result | None = None


def compare(
    model: Model,
    *,
    completions: int = 100_000,
    seed: int | None = 1,
    service: DistributionLike | OneEach[DistributionLike] = None,
    arrivals: DistributionLike | OneEach[DistributionLike] = None,
    discipline: str | OneEach[str] | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Show a model's measures by formula, Markov chain and simulation, side by side.

    The table also says whether the simulation's 95% confidence interval covers the exact value.

    Parameters
    ----------
    model : Model
    completions, seed, progress
        As for `simulate`.
    service, discipline : optional
        As for `simulate`. The formula and the chain take the model as it is, so the table shows
        whether another distribution or discipline matters.
    arrivals : optional
        As for `simulate`. If they differ from the model's, the formula and the chain are left out.

    Returns
    -------
    Comparison

    Notes
    -----
    A method that cannot solve the model is left out, and the table says why. An approximation
    takes the place of a missing formula, under its own name, but no interval is judged by it.

    An infinite chain is cut off where almost no probability is left. It is left out if a cut at
    50,000 states (300,000 for a birth-death queue) would still change the means by about 2%.

    Examples
    --------
    >>> import qnlearn as qn
    >>> row = qn.compare(qn.MM1K(1, 2, capacity=1), completions=5_000).rows[0]
    >>> row.measure, round(row.formula, 6), round(row.markov, 6)
    ('throughput', 0.666667, 0.666667)
    >>> low, high = row.interval
    >>> low < row.simulation < high
    True
    """
    require_model(model, "compare")
    missing: dict[str, str] = {}
    solution = steady = run = approximation = None
    overrides: dict[str, Any] = {"service": service, "arrivals": arrivals}
    if model.is_symbolic:
        missing["simulation"] = "A simulation needs numbers, and this model has symbols."
    else:
        run = simulate(
            model, completions, seed, progress=progress, discipline=discipline, **overrides
        )
    is_overloaded = run is not None and not run.has_steady_state
    try:
        solution = solve(model)
    except ModelError as error:
        missing["formula"] = error.problem
    if is_overloaded:
        missing["markov"] = "An overloaded model's chain has no steady state."
    elif run is not None and run._plan.interarrivals != make_plan(model, 0).interarrivals:
        solution = None
        missing["formula"] = missing["markov"] = "The model's own arrivals are not the ones given."
    else:
        try:
            steady = _steady_state(model)
        except ModelError as error:
            missing["markov"] = error.problem
    if solution is None and discipline is None and not is_overloaded:
        with suppress(ModelError):
            approximation = approximate(model, **overrides)

    by_chain = {} if steady is None else chain_means(steady)
    keys = _row_keys(model.description)
    intervals = {measure: _interval(run, measure) for measure in {key[0] for key in keys}}
    rows = []
    for measure, job_class, station in keys:
        index, ends = tuple(k for k in (job_class, station) if k is not None), intervals[measure]
        row = ComparedMeasure(
            measure=measure,
            station=station,
            job_class=job_class,
            formula=_pick(getattr(solution, measure, None), index),
            approximation=_pick(getattr(approximation, measure, None), index),
            markov=_factored(_pick(by_chain.get(measure), index)),
            simulation=_pick(getattr(run, measure, None), index),
            interval=None if ends is None else (_pick(ends[0], index), _pick(ends[1], index)),
        )
        rows.append(row)
    return Comparison(model, tuple(rows), solution, steady, run, missing, approximation)


def _row_keys(description: Description) -> list[RowKey]:
    keys: list[RowKey] = []
    for index, job_class in enumerate(description.classes):
        c = index if description.has_classes else None
        if description.is_network:
            keys += [("system_throughput", c, None), ("system_response_time", c, None)]
            for i in range(len(description.stations)):
                if job_class.workload is None or job_class.workload.visits[i] != 0:
                    keys += [(measure, c, i) for measure in _NETWORK_MEASURES]
            continue
        [queue] = description.stations
        keys += [(measure, c, None) for measure in MAIN_MEANS]
        if queue.capacity < math.inf:
            keys.append(("loss_probability", c, None))
        if description.has_abandonment:
            keys.append(("abandonment_probability", c, None))
    return keys


def _pick(values: Value, index: tuple[int, ...]) -> Value:
    return np.asarray(values).item(index) if index and values is not None else values


def _interval(run: Simulation | None, measure: str) -> tuple[Value, Value] | None:
    if run is None or not run.has_steady_state:
        return None
    with warnings.catch_warnings():  # The table says once if the run is too short.
        warnings.simplefilter("ignore")
        return run.interval(measure, confidence=CONFIDENCE)


def _steady_state(model: Model) -> StateDistribution:
    """An infinite chain's cutoff grows by half each time, until the cut no longer matters."""
    if state_count(model) < math.inf:
        return markov_chain(model).steady_state()
    if model.is_symbolic:
        raise TooLargeError("The chain is infinite, and with symbols no cut is known to be safe.")
    limit = _MAX_CUT_BIRTH_DEATH_STATES if is_birth_death(model.description) else _MAX_CUT_STATES
    if state_count(model, 1) > limit:
        raise TooLargeError(f"The chain is too large: any cut leaves it over {limit:,} states.")
    cutoff = 0
    while (larger := largest_cutoff(model, max(8, cutoff + cutoff // 2), limit)) > cutoff:
        cutoff, steady = larger, markov_chain(model, cutoff=larger).steady_state()
        if steady.mass_at_cut * cutoff < _NEGLIGIBLE_CUT_ERROR:
            return steady
    if steady.mass_at_cut * cutoff < _MAX_CUT_ERROR:
        return steady
    raise TooLargeError(
        f"The chain is too large: cut off at {cutoff:,} jobs it has {len(steady.states):,} "
        f"states, and still {steady.mass_at_cut:.2g} of its probability at the cut."
    )


def _factored(value: Value) -> Value:
    return exactly(value).factor() if is_formula(value) else value
