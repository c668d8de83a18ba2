"""The right numbers, with something done to them at the end. None of these runs the key."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from operator import add, mul, truediv

import numpy as np

from qnlearn.sheets.answers.numeric import agree, agreement
from qnlearn.sheets.diagnosis.attempt import Attempt, Candidate, Case, Edit, Outcome, Rank
from qnlearn.sheets.diagnosis.givens import Given, Quantity, unit_factors
from qnlearn.sheets.diagnosis.search import wrong_entries
from qnlearn.sheets.marks import COMMON_MISTAKES, PERCENT, UNIT

_OfCase = Callable[[Case], Quantity]


def listed_mistakes(attempt: Attempt) -> Iterator[Candidate]:
    """The instructor's own, which may have been made in only some of the entries."""
    case, wrong = attempt.case, wrong_entries(attempt) or []
    for mistake, outcome in attempt.mistakes:
        advice, numbers = mistake.feedback, case.result_of(outcome)
        # Its feedback may say that the entries which it leaves unchanged are right.
        if numbers and any(agreement(numbers, case.right, attempt.tolerance)[i] for i in wrong):
            advice = COMMON_MISTAKES.get(mistake.name, "Your answer comes out with this mistake.")
        yield Candidate(mistake.name, advice, Rank.COMMON, outcome)


def likely_candidates(attempt: Attempt) -> Iterator[Candidate]:
    right = attempt.case.right
    if len(right) > 1:
        yield from _misplaced(len(right))
    yield from _rescaled(attempt)
    if any(0 < number < 1 for number in right):
        advice = "Yours is 1 minus the right value: the probability of the opposite event."
        yield Candidate("the complement", advice, Rank.COMMON, lambda case: 1 - _right(case))
    advice = "Yours is the reciprocal of the right value. Is a ratio upside down? Check its units."
    yield Candidate("the reciprocal", advice, Rank.COMMON, lambda case: 1 / _right(case))
    advice = "The size is right and the sign is not. Check the order of a subtraction."
    yield Candidate("a wrong sign", advice, Rank.COMMON, lambda case: -_right(case))
    advice = "You have rounded too far for the tolerance. Hand in the unrounded value."
    for style in (".0f", ".1f", ".2f", ".3f", ".4f", ".5f", ".6f", ".2g", ".3g", ".4g", ".5g"):
        yield Candidate("too few digits", advice, Rank.PLAIN, partial(_rounded, style))
    for given in filter(partial(_is_telling, attempt), attempt.givens):
        if given.unit in ("count", "time", "rate"):
            offsets = _offsets(given.label, given.phrase, partial(_value, given))
            yield from (candidate._replace(rank=Rank.PLAIN) for candidate in offsets)


def rarer_candidates(attempt: Attempt) -> Iterator[Candidate]:
    for given in filter(partial(_is_telling, attempt), attempt.givens):
        value = partial(_value, given)
        yield from _multiples(given.label, given.phrase, value)
        if given.unit == "":
            yield from _offsets(given.label, given.phrase, value)
            inverse = partial(_combined, lambda _, x: 1 / x, value)
            yield from _offsets(f"1/{given.label}", f"the reciprocal of {given.phrase}", inverse)
    yield from _multiples("2", "2", lambda case: 2)
    for step, word in ((1, "more"), (-1, "less")):
        advice = f"Yours is exactly 1 {word} than the right value. What is counted, and what not?"
        yield Candidate("off by one", advice, Rank.RARE, _edited(partial(add, step)))
    for factor in unit_factors(attempt.text):
        advice = "Yours is a rate where a time is asked for, or a time where a rate is."
        yield Candidate("the reciprocal", advice, Rank.RARE, _edited(partial(truediv, factor)))


def _is_telling(attempt: Attempt, given: Given) -> bool:
    """Many other mistakes, too, make a difference of 1 or a factor of 2."""
    common = (0.5, 1, 2, 3) if given.unit == "time" else (0.5, 1, 2)
    return not given.is_entry and _value(given, attempt.case)[0] not in common


def _right(case: Case) -> np.ndarray:
    return np.array(case.right)


def _value(given: Given, case: Case) -> np.ndarray:
    scale = 100 if given.unit == "percent" else 1
    return np.ravel(given.value(case.values)).astype(float) / scale


def _rounded(style: str, case: Case) -> list[float]:
    return [float(format(number, style)) for number in case.right]


def _edited(edit: Edit) -> Outcome:
    return lambda case: edit(_right(case))


def _normalised(size: Callable[[list[float]], float], case: Case) -> list[float] | None:
    """A scaling is of all the entries or of none."""
    scaled = (_right(case) / size(case.right)).tolist()
    return scaled if not case.given or agree(case.given, scaled, 0.005) else None


def _combined(operation: Callable[..., np.ndarray], quantity: _OfCase, case: Case) -> np.ndarray:
    return operation(_right(case), quantity(case))


def _misplaced(count: int) -> Iterator[Candidate]:
    def transposed(case: Case) -> np.ndarray:
        return _right(case).reshape(math.isqrt(len(case.right)), -1).T

    def in_the_students_order(case: Case) -> np.ndarray | None:
        same_values = case.given and agree(sorted(case.given), sorted(case.right), 0.005)
        return np.sort(case.right)[np.argsort(np.argsort(case.given))] if same_values else None

    advice = "The values are right, but not their order. Read again what comes first."
    if count > 4 and math.isqrt(count) ** 2 == count:
        rows = "The values are right, but your rows are the columns."
        yield Candidate("matrix transposed", rows, Rank.COMMON, transposed)
    yield Candidate("entries swapped", advice, Rank.COMMON, in_the_students_order)
    advice = "Your entries are in the right proportions, but scaled so that {}."
    for words, size in (("they add up to 1", np.sum), ("the first is 1", lambda right: right[0])):
        scaled = partial(_normalised, size)
        yield Candidate("wrongly scaled", advice.format(words), Rank.PLAIN, scaled)


def _rescaled(attempt: Attempt) -> Iterator[Candidate]:
    for factor in (100, *unit_factors(attempt.text)):
        label = PERCENT if factor == 100 else UNIT
        for scale, word in ((factor, "large"), (1 / factor, "small")):
            remedy = COMMON_MISTAKES[label]
            if (factor, word) == (100, "small"):
                remedy = "Check what is a percentage and what is a fraction of 1."
            advice = f"Yours is {factor} times too {word}. {remedy}"
            yield Candidate(label, advice, Rank.COMMON, _edited(partial(mul, scale)))


def _multiples(label: str, phrase: str, quantity: _OfCase) -> Iterator[Candidate]:
    for name, verb, operation in (("too many", "times", mul), ("missing", "divided by", truediv)):
        advice = f"Yours is the right value {verb} {phrase}. Check each factor and its unit."
        outcome = partial(_combined, operation, quantity)
        yield Candidate(f"a factor of {label} {name}", advice, Rank.RARE, outcome)


def _offsets(label: str, phrase: str, quantity: _OfCase) -> Iterator[Candidate]:
    for name, advice, operation in (
        (f"{label} not counted", f"Yours falls short by exactly {phrase}.", np.subtract),
        (f"{label} counted once too often", f"Yours is too high by exactly {phrase}.", np.add),
        (
            f"the rest of {label}",
            f"Yours and the right value add up to {phrase}: you have found the other part.",
            lambda right, total: total - right,
        ),
    ):
        yield Candidate(name, advice, Rank.RARE, partial(_combined, operation, quantity))
