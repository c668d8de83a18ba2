"""The usual misunderstandings of queueing theory, found in any question that invites them."""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from qnlearn.sheets.answers.numeric import Numbers
from qnlearn.sheets.diagnosis.attempt import Attempt, Candidate, Case, Outcome, Rank
from qnlearn.sheets.diagnosis.givens import Given, Quantity, is_numeric, unit_factors
from qnlearn.sheets.diagnosis.working import Change, Site, Step, Working

_Item = TypeVar("_Item")
RESPONSE_TIME = re.compile(
    r"response|sojourn|residence|cycle time|\b(time|pass)\b[^.?]* from|spends?\b|stays?\b"
)
_JOBS = r"population|jobs|users|customers|terminals|\b[Nn]\b"
_VARIABILITY = re.compile(r"(?i)scv|C(_\w)?(\^2|²)|variation|deviation")
_SCV_NAME = re.compile(r"(?i)scv|^c\w?2$")
_RATE = re.compile(r"X|lam(bda|da)?|(arrival_)?rate|flow|throughput")
_LOAD = re.compile(r"rho|U\d?$|load|util|busy|tail")
_NO_QUEUEING = "queueing left out", "That is the result if no job ever waits for another."
_ONLY_WAITING = (
    "number waiting for number present",
    "The mean number present, L, counts the jobs in service as well as those that wait.",
)
_ONE_JOB = (
    "one job for the whole population",
    "A station's share of the total demand is its utilization only if there is one job.",
)
_SCV = "The SCV is the variance divided by the square of the mean, and has no unit."
# What a student may use for an SCV, from its right value and the mean.
_FOR_SCV: dict[str, Callable[..., Quantity]] = {
    "variance over mean for the SCV": lambda scv, mean: scv * mean,
    "variance for the SCV": lambda scv, mean: scv * mean**2,
    "coefficient of variation not squared": lambda scv, mean: scv**0.5,
    "SCV squared again": lambda scv, mean: scv**2,
    "second moment for variance": lambda scv, mean: scv + 1,
    "variance for second moment": lambda scv, mean: scv - 1,
    "times taken for exponential": lambda scv, mean: 0 * scv + 1,
    "times taken for constant": lambda scv, mean: 0 * scv,
}


def candidates(attempt: Attempt) -> Iterator[Candidate]:
    yield from (Candidate(*_NO_QUEUEING, Rank.USUAL, x) for x in without_queueing(attempt))
    yield from (Candidate(*_NO_QUEUEING, Rank.COMMON, x) for x in _nobody_found(attempt))
    yield from (Candidate(*_ONLY_WAITING, Rank.COMMON, x) for x in _only_waiting(attempt))
    yield from (Candidate(*_ONE_JOB, Rank.COMMON, x) for x in _share_of_demand(attempt))
    ranks = {_variability: Rank.COMMON, _servers: Rank.COMMON, _littles_law: Rank.PLAIN}
    for rule, rank in ranks.items():
        yield from (Candidate(label, why, rank, x) for label, why, x in rule(attempt))


def without_queueing(attempt: Attempt) -> Iterator[Outcome]:
    """For a response time: the key with next to no arrivals, or with a single job."""

    def light(rates: list[Given], case: Case, scale: float = 1e-12) -> list[float]:
        """An entry that vanishes with the arrivals, such as a throughput, is scaled back."""
        result = attempt.run_changed(rates, lambda x: x * scale, case) or []
        pairs = zip(result, case.right, strict=False)
        return [x if x > 1e-6 * right else x / scale for x, right in pairs]

    def is_arrival_rate(given: Given) -> bool:
        """As a service rate goes to 0, the key grows without limit. Here it settles."""
        low, lower = (attempt.run_changed([given], lambda x: x * s, case) for s in (1e-9, 1e-12))  # noqa: B023
        triples = zip(low or [], lower or [], case.right, strict=False)
        return any(0 < a < right and math.isclose(a, b, rel_tol=1e-6) for a, b, right in triples)

    case, has_numbers = attempt.case, re.search(r"throughput|utili|number", attempt.asked)
    if not RESPONSE_TIME.search(attempt.asked):
        return
    givens = [given for given in attempt.givens if not _SCV_NAME.search(given.name)]
    for unit in ("rate",) if has_numbers else ("rate", "count", ""):
        if rates := [g for g in givens if g.unit == unit and is_arrival_rate(g)]:
            yield partial(light, rates)
            return
    if has_numbers:
        return  # With one job these are lower too, and for another reason.
    times = [x for g in attempt.givens if g.unit == "time" for x in np.ravel(g.value(case.values))]
    for given in (given for given in attempt.givens if given.unit in ("count", "")):
        alone = partial(attempt.run_changed, [given], lambda _: 1)
        if re.search(_JOBS, given.phrase) or np.isin(np.round(alone(case) or -1, 9), times).all():
            yield alone
    for working, steps in attempt.workings.items():
        for step in (s for s in steps if s.kind == "argument" and s.result > 1):
            if attempt.mentions(step.result, f" ({_JOBS})"):
                yield partial(attempt.run_with, working, {step.site: lambda step: 1})


def _nobody_found(attempt: Attempt) -> Iterator[Outcome]:
    """In mean value analysis, each demand is multiplied by 1 + the numbers that a job finds."""
    for working, steps in attempt.workings.items():
        sums = [s for s in steps if s.kind == "+" and np.array_equal(s.operands[0], 1)]
        if sites := [s.site for s in sums if isinstance(s.result, np.ndarray)]:
            yield partial(attempt.run_with, working, dict.fromkeys(sites, lambda s: s.result**0))


def _only_waiting(attempt: Attempt) -> Iterator[Outcome]:
    def less_one(step: Step) -> Quantity:
        count, weight = step.operands if step.kind == "×" else (step.result, 1)
        return np.maximum(count - 1, 0) * weight

    for working, steps in attempt.workings.items():
        # L = ρ/(1 − ρ), for which the number waiting is ρ times as much.
        ratios = [s for s in steps if s.kind == "/" and all(map(is_numeric, s.operands))]
        sites = [s.site for s in ratios if np.allclose(np.add(*s.operands), 1)]
        if sites and _asks_number(attempt):
            changes: dict[Site, Change] = dict.fromkeys(sites, lambda s: s.result * s.operands[0])
            yield partial(attempt.run_with, working, changes)
        # L = Σ n π(n), in a loop over n or on a grid of states.
        for step in steps:
            is_term = step.kind == "×" and step.site in working.start_from_zero
            is_grid = isinstance(step.result, np.ndarray) and step.result.ndim > 2
            if (is_term and _asks_number(attempt)) or (is_grid and step.result.dtype.kind == "i"):
                yield partial(attempt.run_with, working, {step.site: less_one})
    if _asks_number(attempt):
        # L − U. The utilization is one of the values on the way, or 1 minus the first entry.
        yield lambda case: np.array(case.right) - 1 + case.right[0]
        for step in attempt.named_steps():
            if _LOAD.match(step.operands[0]) and 0 < (busy := np.ravel(step.result)[0]) < 1:
                yield partial(attempt.on_result, partial(np.add, -busy))


def _asks_number(attempt: Attempt) -> bool:
    return re.search(r"(mean|average|expected) number", attempt.asked) is not None


def _variability(attempt: Attempt) -> Iterator[tuple[str, str, Outcome]]:
    def run(working: Working, label: str, means: dict[Site, float], case: Case) -> Numbers | None:
        changes = dict.fromkeys(means, lambda s: _FOR_SCV[label](s.result, means[s.site]))
        return attempt.run_with(working, changes, case) if case is attempt.case else None

    givens = [given for given in attempt.givens if _SCV_NAME.search(given.name)]
    for label, wrong in _FOR_SCV.items():
        advice = "Use the SCV that the question implies." if "taken" in label else _SCV
        for group in _alone_and_together(givens) if "SCV" not in label[-3:] else ():
            yield label, advice, partial(attempt.run_changed, group, partial(wrong, mean=1))
        for working, steps in itertools.islice(attempt.workings.items(), 1):
            is_about_scvs = _VARIABILITY.search(attempt.text + "".join(working.titles))
            for pairs in _alone_and_together(list(_scvs(steps)) if is_about_scvs else []):
                yield label, advice, partial(run, working, label, dict(pairs))


def _scvs(steps: list[Step]) -> Iterator[tuple[Site, float]]:
    """The site and the mean of each (sd / mean)², variance / mean² and E[X²] / mean² − 1."""
    squares = [s for s in steps if s.kind == "**" and np.array_equal(s.operands[1], 2)]
    for square, ratio in itertools.product(squares, (s for s in steps if s.kind == "/")):
        if square.operands[0] is ratio.result:
            yield square.site, ratio.operands[1]
        elif ratio.operands[1] is square.result:
            less = [s for s in steps if s.kind == "−" and s.operands[0] is ratio.result]
            yield [*less, ratio][0].site, square.operands[0]


def _alone_and_together(items: list[_Item]) -> list[list[_Item]]:
    alone = [[item] for item in items]
    return [*alone, items] if len(items) > 1 else alone


def _servers(attempt: Attempt) -> Iterator[tuple[str, str, Outcome]]:
    def as_one(servers: Given, other: Given, power: int, case: Case) -> list[float] | None:
        scaled = other.value(case.values) * float(servers.value(case.values)) ** power
        return attempt.run(other.replaced(servers.replaced(case.values, 1), scaled))

    counts = [given for given in attempt.givens if given.unit == "count"]
    for servers, other in itertools.product(counts, attempt.givens):
        one = f"You have treated {servers.phrase} as"
        if other.unit in ("time", "rate"):
            advice = f"{one} one fast server. A job is served by only one of them."
            faster = partial(as_one, servers, other, 1 if other.unit == "rate" else -1)
            yield "one fast server for several", advice, faster
        if other.unit == "rate":
            advice = f"{one} separate queues, each with its part of the arrivals. They share one."
            yield "a queue for each server", advice, partial(as_one, servers, other, -1)


def _littles_law(attempt: Attempt) -> Iterator[tuple[str, str, Outcome]]:
    rates = [given.value(attempt.case.values) for given in attempt.givens if given.unit == "rate"]
    rates += [s.result for s in attempt.named_steps() if _RATE.fullmatch(s.operands[0])]
    law = "Little's law, L = λR, turns one into the other."
    asks_time = RESPONSE_TIME.search(attempt.asked) or re.search(r"\bwait\b", attempt.asked)
    rates = [rate for rate in rates if np.all(rate != 2)]  # Other mistakes give a factor of 2 too.
    for rate, factor in itertools.product(rates, (1, *unit_factors(attempt.text))):
        if asks_time:
            outcome = partial(attempt.on_result, partial(np.multiply, rate / factor))
            yield "number for time", f"That is a mean number of jobs, not a time. {law}", outcome
        if _asks_number(attempt):
            outcome = partial(attempt.on_result, partial(np.multiply, factor / rate))
            yield "time for number", f"That is a mean time, not a number of jobs. {law}", outcome


def _share_of_demand(attempt: Attempt) -> Iterator[Outcome]:
    for given in attempt.givens if re.search(r"busy|utili", attempt.text) else ():
        demands = np.ravel(given.value(attempt.case.values))
        if "demand" in given.name and demands[1:].any():
            for share in demands / demands.sum():
                yield partial(attempt.on_result, partial(np.full_like, fill_value=share))
