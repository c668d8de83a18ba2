"""The reply to wrong numbers, whether they were typed or come from a formula or a function.

Besides the cause, it gives the wrong entries, or a small case in which the answer fails.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qnlearn.sheets.answers.formulas import Domain
from qnlearn.sheets.answers.numeric import (
    Numbers,
    Shape,
    agree,
    agreement,
    describe_shape,
    layout_of,
    shape_of,
)
from qnlearn.sheets.answers.outcomes import Packed, unpack
from qnlearn.sheets.diagnosis.attempt import Attempt, Case, Reply
from qnlearn.sheets.diagnosis.givens import Values, is_numeric, listed, show
from qnlearn.sheets.diagnosis.impossible import why_impossible
from qnlearn.sheets.diagnosis.mistakes import in_givens, in_queueing, in_result, in_steps
from qnlearn.sheets.diagnosis.search import MAX_NAMED, find_cause, name_entries, wrong_entries

_AtPoint = Callable[[Values], list[float]]
_SIMPLE = (1, 2, 3, 0.5, 4, 5, 0.25, 0.75, 10, 0.2, 0.1, 0.4, 0.8, 1.5, 20, 100)


def reply_to_number(attempt: Attempt, shape: Shape, keys: list[str]) -> Reply:
    """`keys` name the entries, if the answer is a dict."""
    impossible = why_impossible(attempt)
    cause = cause_of(attempt)
    cause = cause if cause.cause else _nearly_listed(attempt)
    if cause.cause and not cause.feedback.startswith("In entr"):
        return cause & impossible
    return cause & impossible & _which_entries(attempt, shape, keys, bool(cause.cause))


def cause_of(attempt: Attempt) -> Reply:
    """For a number, and also for the values of a formula or a function."""
    likely = [in_result.listed_mistakes, in_queueing.candidates, in_result.likely_candidates]
    return find_cause(
        attempt,
        [*likely, in_givens.candidates, in_steps.other_measures],
        [in_steps.roundings, in_givens.roundings] if len(attempt.cases) == 1 else [],
        [in_steps.earlier_values],
        [in_result.rarer_candidates],
        [in_steps.alterations],
    )


def _nearly_listed(attempt: Attempt) -> Reply:
    """A listed mistake, worked with rounded numbers. One wrong entry could be close by chance."""
    case = attempt.case
    if len(wrong_entries(attempt) or []) < 2:
        return Reply()
    near = [
        Reply(mistake.label, mistake.advice)
        for mistake in in_result.listed_mistakes(attempt)
        if agree(case.given, case.result_of(mistake.outcome) or [], 0.005)
    ]
    return near[0] if len(near) == 1 else Reply()


def _which_entries(attempt: Attempt, shape: Shape, keys: list[str], is_explained: bool) -> Reply:
    """Which entries are too high and which too low."""
    given, right = attempt.case.given, attempt.case.right
    verdicts = agreement(given, right, attempt.tolerance)
    groups: dict[str, list[int]] = {}
    for place, is_right in enumerate(verdicts):
        direction = "too high" if given[place] > right[place] else "too low"
        groups.setdefault("right" if is_right else direction, []).append(place)
    sentences = [
        f"{_subject(places, shape, keys)} {verdict}." for verdict, places in groups.items()
    ]
    if not is_explained and agree(given, right, min(4 * attempt.tolerance, 0.05)):
        sentences.append("That is just outside the tolerance. If you rounded, keep more digits.")
    return Reply(feedback=" ".join(sentences))


def _subject(places: list[int], shape: Shape, keys: list[str]) -> str:
    if not shape:
        return "Your number is"
    indices = [np.unravel_index(place, shape) for place in places]
    if len(shape) == 2:
        names = [f"(row {row + 1}, column {column + 1})" for row, column in indices]
    elif keys and len(shape) == 1:
        names = [f'{place + 1} ("{keys[place]}")' for place in places]
    else:
        names = [".".join(str(i + 1) for i in index) for index in indices]
    return f"Entry {names[0]} is" if len(places) == 1 else f"Entries {listed(names, MAX_NAMED)} are"


def small_case(
    attempt: Attempt, domains: Mapping[str, Domain], key: _AtPoint, own: _AtPoint
) -> Reply:
    """A simple point at which the student's `own` formulas differ from the `key`."""
    case = attempt.case
    for point in _simple_points(domains):
        right, given = key(point), own(point)
        # A formula that is 0/0 at a round point may be right there all the same.
        if all(map(math.isfinite, right + given)) and not agree(given, right, 1e-3):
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


class Call(NamedTuple):
    """One trial. `error` says why the function returned no numbers, if it did not."""

    label: str
    arguments: Packed
    expected: Numbers
    returned: Numbers
    error: str = ""

    @property
    def is_comparable(self) -> bool:
        return not self.error and layout_of(self.returned) == layout_of(self.expected)

    def passes(self, tolerance: float) -> bool:
        return self.is_comparable and all(agreement(self.returned, self.expected, tolerance))

    def size(self) -> tuple[int, float]:
        """How long it takes to follow by hand: the numbers to read, then the loops to run."""
        arguments = [np.asarray(value) for value in unpack(self.arguments) if is_numeric(value)]
        counts = [abs(value).sum() for value in arguments if value.dtype.kind == "i"]
        return sum(value.size for value in arguments), float(sum(counts))


def failing_call(name: str, call: Call, tolerance: float) -> Reply:
    digits = 6
    if call.error:
        fault = call.error
    elif not call.is_comparable:
        own, due = (describe_shape(shape_of(result)) for result in (call.returned, call.expected))
        fault = f"It returned {own}, which is the wrong shape: the result is {due}."
    else:
        digits = 6 if show(call.returned, 6) != show(call.expected, 6) else 12
        verdicts = agreement(call.returned, call.expected, tolerance)
        wrong = [place for place, is_right in enumerate(verdicts) if not is_right]
        where = f", wrong in {name_entries(wrong)}" if len(wrong) < len(verdicts) else ""
        fault = f"It returned {show(call.returned, digits)}{where}."
    return Reply(
        feedback=f"Try {call_text(name, call.arguments)}. {fault}",
        evidence=f"It should return {show(call.expected, digits)}.",
    )


def call_text(name: str, arguments: Packed) -> str:
    shown = [
        f"np.array({value.tolist()})" if isinstance(value, np.ndarray) else repr(value)
        for value in unpack(arguments)
    ]
    text = ", ".join(shown)
    return f"{name}({text if len(text) <= 600 else text[:600] + ' …'})"
