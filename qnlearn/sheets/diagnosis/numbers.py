"""The reply to a wrong number, vector or matrix."""

import numpy as np

from qnlearn.sheets.answers.numeric import Shape, agree, agreement
from qnlearn.sheets.diagnosis.attempt import Attempt, Reply
from qnlearn.sheets.diagnosis.givens import listed
from qnlearn.sheets.diagnosis.impossible import why_impossible
from qnlearn.sheets.diagnosis.mistakes import in_givens, in_queueing, in_result, in_steps
from qnlearn.sheets.diagnosis.search import MAX_NAMED, find_cause, wrong_entries


def reply_to_number(attempt: Attempt, shape: Shape) -> Reply:
    impossible = why_impossible(attempt)
    cause = cause_of(attempt)
    cause = cause if cause.cause else _nearly_listed(attempt)
    if cause.cause and not cause.feedback.startswith("In entr"):
        return cause & impossible
    return cause & impossible & _which_entries(attempt, shape, is_explained=bool(cause.cause))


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


def _which_entries(attempt: Attempt, shape: Shape, *, is_explained: bool) -> Reply:
    """Which entries are too high and which too low."""
    given, right = attempt.case.given, attempt.case.right
    verdicts = agreement(given, right, attempt.tolerance)
    groups: dict[str, list[int]] = {}
    for place, is_right in enumerate(verdicts):
        direction = "too high" if given[place] > right[place] else "too low"
        groups.setdefault("right" if is_right else direction, []).append(place)
    sentences = [f"{_subject(places, shape)} {verdict}." for verdict, places in groups.items()]
    if not is_explained and all(agreement(given, right, min(4 * attempt.tolerance, 0.05))):
        sentences.append("That is just outside the tolerance. If you rounded, keep more digits.")
    return Reply(feedback=" ".join(sentences))


def _subject(places: list[int], shape: Shape) -> str:
    if not shape:
        return "Your number is"
    indices = [np.unravel_index(place, shape) for place in places]
    if len(shape) == 2:
        names = [f"(row {row + 1}, column {column + 1})" for row, column in indices]
    else:
        names = [".".join(str(i + 1) for i in index) for index in indices]
    return f"Entry {names[0]} is" if len(places) == 1 else f"Entries {listed(names, MAX_NAMED)} are"
