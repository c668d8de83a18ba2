"""The right method on a wrong input: a given, a symbol or an argument misread or misplaced."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from numbers import Integral
from operator import add, mul, truediv

import numpy as np

from qnlearn.sheets.answers.numeric import agree
from qnlearn.sheets.diagnosis.attempt import Attempt, Candidate, Case, Edit, Rank
from qnlearn.sheets.diagnosis.givens import Given, Quantity, listed, rounded, unit_factors
from qnlearn.sheets.marks import COMMON_MISTAKES, KEEP_DIGITS, PERCENT, RATE_FOR_TIME, ROUNDED, UNIT

# The label, advice and rank of a mistake, and what it does to a given.
_Misreading = tuple[str, str, Rank, Edit]


def candidates(attempt: Attempt) -> Iterator[Candidate]:
    for pair in itertools.combinations(attempt.givens, 2):
        if len({np.shape(given.value(attempt.case.values)) for given in pair}) == 1:
            yield _swap(attempt, *pair)
    yield from _edits(attempt)


def roundings(attempt: Attempt) -> Iterator[Candidate]:
    """A given rounded as it stands, in another unit, or after a time has become a rate."""
    timed = [given for given in attempt.givens if given.unit not in ("count", "percent")]
    for group in _alone_and_together(timed):
        advice = f"You have rounded after converting {listed([g.phrase for g in group])}."
        for change in ways_to_round(unit_factors(attempt.text)):
            edit = (ROUNDED, f"{advice} {KEEP_DIGITS}", Rank.PLAIN, change)
            yield _candidate(attempt, group, edit)


def ways_to_round(factors: list[int]) -> Iterator[Edit]:
    def round_as(decimals: int, unit: float, power: int, value: Quantity) -> Quantity:
        return unit * rounded(np.round((value / unit) ** power, 9), decimals) ** power

    for way in itertools.product(range(4), (1, *factors[:2]), (1, -1)):
        yield partial(round_as, *way)


def _in_place_of(new: Quantity, old: Quantity) -> Quantity:
    """A far larger count could ask the key for a huge array. As a float it fails at once."""
    return float(new) if isinstance(new, Integral) and int(new) > max(20, 3 * old) else new


def _swap(attempt: Attempt, one: Given, other: Given) -> Candidate:
    def outcome(case: Case) -> list[float] | None:
        first, second = one.value(case.values), other.value(case.values)
        values = one.replaced(case.values, _in_place_of(second, first))
        return attempt.run(other.replaced(values, _in_place_of(first, second)))

    names = f"{one.label} and {other.label}"
    if one.label == other.label:
        names = one.label.replace("an entry", "two entries")
    advice = f"Your answer comes out if {one.phrase} and {other.phrase} change places."
    advice += " Read again which is which."
    return Candidate(f"{names} swapped", advice, Rank.PLAIN, outcome)


def _edits(attempt: Attempt) -> Iterator[Candidate]:
    """Each given changed by itself, and all those of one unit changed alike."""
    values, factors = attempt.case.values, unit_factors(attempt.text)
    for given in attempt.givens:
        value = given.value(values)
        edits = [*_left_out(given), *_miscounted(given, value), *_reordered(given, value)]
        yield from (_candidate(attempt, [given], edit) for edit in edits)
    shares = [given for given in attempt.givens if _is_share(given, given.value(values))]
    for group in _alone_and_together(shares):
        yield from (_candidate(attempt, group, edit) for edit in _misread_shares(group))
    timed = [given for given in attempt.givens if given.unit not in ("count", "percent")]
    for group in _alone_and_together(timed):
        yield from (_candidate(attempt, group, edit) for edit in _misconverted(group, factors))


def _alone_and_together(givens: list[Given]) -> Iterator[list[Given]]:
    yield from ([given] for given in givens)
    whole = [given for given in givens if not given.is_entry]
    for units in (("rate", ""), ("time",), ("percent",)):
        if len(group := [given for given in whole if given.unit in units]) > 1:
            yield group


def _candidate(attempt: Attempt, givens: Sequence[Given], edit: _Misreading) -> Candidate:
    label, advice, rank, change = edit

    def outcome(case: Case) -> list[float] | None:
        if all(np.allclose(change(x := g.value(case.values)), x, 1e-12, 0) for g in givens):
            return case.right
        result = attempt.run_changed(givens, change, case)
        # A factor of 60 can make a term vanish. Then a second one changes nothing.
        if label == UNIT and result and agree(case.given, result, 0.005):
            again = attempt.run_changed(givens, lambda x: change(change(x)), case)
            return None if again and agree(again, result, 1e-4) else result
        return result

    return Candidate(label, advice, rank, outcome)


def _is_share(given: Given, value: Quantity) -> bool:
    fraction = given.unit in ("", "count") and np.all((value >= 0) & (value <= 1))
    return given.unit == "percent" or bool(fraction)


def _misread_shares(group: list[Given]) -> Iterator[_Misreading]:
    phrase = listed([given.phrase for given in group])
    whole = 100 if group[0].unit == "percent" else 1
    advice = (
        f"Your answer comes out with the complement of {phrase}. "
        "Read again which outcome has that probability."
    )
    label = f"1 − p for p, in {listed([given.label for given in group])}"
    yield label, advice, Rank.PLAIN, lambda x: whole - x
    advice = f"Your answer comes out with a factor of 100 on {phrase}. Remember that 20% is 0.2."
    yield PERCENT, advice, Rank.PLAIN, lambda x: x * 100.0
    yield PERCENT, advice, Rank.PLAIN, lambda x: x / 100


def _left_out(given: Given) -> Iterator[_Misreading]:
    for neutral in (0, 100 if given.unit == "percent" else 1):
        advice = f"Your answer comes out with {neutral} in place of {given.phrase}."
        advice += " Does your working use it everywhere that it matters?"
        yield f"{given.label} left out", advice, Rank.RARE, partial(_filled, neutral)


def _filled(number: float, value: Quantity) -> Quantity:
    return 0 * value + number


def _miscounted(given: Given, value: Quantity) -> Iterator[_Misreading]:
    is_count = isinstance(value, Integral) and given.unit in ("count", "")
    for step, word in ((-1, "less"), (1, "more")) if is_count else ():
        advice = f"Your answer comes out with one {word} than {given.phrase}."
        advice += " Check where your count starts and ends: range(n) stops at n − 1."
        yield f"{given.label} off by one", advice, Rank.PLAIN, partial(add, step)


def _reordered(given: Given, value: Quantity) -> Iterator[_Misreading]:
    if np.ndim(value) == 2:
        advice = f"Your answer comes out if the rows of {given.phrase} are read as its columns."
        yield f"{given.label} transposed", advice, Rank.PLAIN, np.transpose
    if np.ndim(value) == 1:
        advice = f"Your answer comes out if {given.phrase} is read from its end."
        yield f"{given.label} in reverse order", advice, Rank.PLAIN, np.flip


def _misconverted(group: list[Given], factors: list[int]) -> Iterator[_Misreading]:
    phrase = listed([given.phrase for given in group])
    label = f"reciprocal of {listed([given.label for given in group])}"
    advice = f"Your answer comes out with the reciprocal of {phrase}."
    if group[0].unit:
        label, advice = RATE_FOR_TIME, f"{advice} {COMMON_MISTAKES[RATE_FOR_TIME]}"
    yield label, advice, Rank.PLAIN, partial(truediv, 1)
    for factor in factors:
        yield label, advice, Rank.RARE, partial(truediv, factor)
        scaled = f"Your answer comes out with a factor of {factor} on {phrase}."
        for scale in (float(factor), 1 / factor):
            yield UNIT, f"{scaled} {COMMON_MISTAKES[UNIT]}", Rank.PLAIN, partial(mul, scale)
