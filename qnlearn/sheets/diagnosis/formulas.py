"""The reply to a wrong formula: a small case in which it fails."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from qnlearn.sheets.answers.formulas import Domain
from qnlearn.sheets.answers.numeric import agreement
from qnlearn.sheets.diagnosis.attempt import Attempt, Case, Reply
from qnlearn.sheets.diagnosis.givens import Values, listed, show
from qnlearn.sheets.diagnosis.impossible import why_impossible
from qnlearn.sheets.diagnosis.search import name_entries, wrong_entries

_AtPoint = Callable[[Values], list[float]]
_SIMPLE = (1, 2, 3, 0.5, 4, 5, 0.25, 0.75, 10, 0.2, 0.1, 0.4, 0.8, 1.5, 20, 100)


def small_case(
    attempt: Attempt, domains: Mapping[str, Domain], key: _AtPoint, own: _AtPoint
) -> Reply:
    """A simple point at which the student's `own` formulas differ from the `key`."""
    case = attempt.case
    for point in _simple_points(domains):
        right, given = key(point), own(point)
        # A formula that is 0/0 at a round point may be right there all the same.
        if all(map(math.isfinite, right + given)) and not all(agreement(given, right, 1e-3)):
            case = Case(point, right, given)
            break
    place = agreement(case.given, case.right, 1e-3 if case is not attempt.case else 0).index(False)
    point_text = listed([f"{name} = {show(value, 6)}" for name, value in case.values.items()])
    subject = "your formula" if len(case.right) == 1 else f"your entry {place + 1}"
    digits = 4 if show(case.given[place]) != show(case.right[place]) else 11
    result = f"gives {show(case.given[place], digits)}"
    if not math.isfinite(case.given[place]):
        result = "has no value"
    wrong = wrong_entries(attempt) or []
    which = f"Wrong: {name_entries(wrong)}. " if 1 < len(wrong) < len(case.right) else ""
    if len(wrong) < len(case.right):
        which += "The rest is right. " if which else f"Only entry {place + 1} is wrong. "
    reply = Reply(
        feedback=f"{which}Work this case by hand: with {point_text}, {subject} {result}.",
        evidence=f"It should give {show(case.right[place], digits)}.",
    )
    impossible = why_impossible(replace(attempt, cases=[case, *attempt.cases]))
    return reply & Reply(evidence=impossible.feedback)


def _simple_points(domains: Mapping[str, Domain]) -> Iterator[dict[str, float]]:
    def simple(domain: Domain) -> list[float]:
        if not isinstance(domain, tuple):
            return sorted(domain[:1000], key=lambda value: (value == 0, abs(value)))[:3]
        low, high = domain
        middle = float(f"{(low + high) / 2:.3g}")
        return [value for value in _SIMPLE if low <= value <= high][:3] or [middle]

    points = itertools.islice(itertools.product(*map(simple, domains.values())), 250)
    # Equal values hide a swap, and make a case harder to follow.
    for point in sorted(points, key=lambda point: -len(set(point)))[:8]:
        yield dict(zip(domains, point, strict=True))
