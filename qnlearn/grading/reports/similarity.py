"""Answers that are wrong for a student's own numbers, but exactly right for a classmate's.

A hash of the ID picks each question's variant. So if the student never saw a classmate's work,
that classmate's variants are independent draws, and the chance of a match can be counted exactly.
Nothing here changes a mark, a note or a student's feedback.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import compress

import numpy as np

from qnlearn.grading.marking.judging import TooSlow, time_limit
from qnlearn.grading.results import Row
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.variants import VARIANT_COUNT, normalise_id

_MIN_DIGITS, _MAX_DIGITS = 3, 9


@dataclass(frozen=True)
class Match:
    """`row` answered `questions` as each of the `classmates` should have.

    `chance` is the probability that, by coincidence, some classmate fits at least this well.
    """

    row: Row
    questions: list[str]
    classmates: list[Row]
    chance: float


@dataclass(frozen=True)
class Similarity:
    """`compared` counts the notebooks with a wrong answer that could have matched."""

    matches: list[Match]
    compared: int
    skipped: list[str]


def find_matches(rows: Sequence[Row], questions: Sequence[Question]) -> Similarity:
    """The matches, the least likely first."""
    notebooks = list({row.file: row for row in rows if row.result.marks and row.typed_id}.values())
    fits: defaultdict[Row, dict[str, np.ndarray]] = defaultdict(dict)
    variants, skipped = {}, []
    for question in questions if len(notebooks) > 1 else ():
        name = question.name
        wrong = {
            row: row.result.marks[name].wrong_value
            for row in notebooks
            if row.result.marks[name].wrong_value and name not in row.result.other_edition
        }
        if not wrong:
            continue
        try:
            with time_limit():
                fitting = _fitting_variants(question, set(wrong.values()))
        except (Exception, TooSlow):  # the sheet's own code must not cost the class its grades
            skipped.append(name)
            continue
        variants[name] = np.array([question.prompt.variant(row.typed_id) for row in notebooks])
        for row, value in wrong.items():
            if fitting[value].any():
                fits[row][name] = fitting[value]
    people = [_people(row) for row in notebooks]
    matches: list[Match] = []
    for row, theirs in fits.items():
        own = _people(row)
        others = [place for place, them in enumerate(people) if own.isdisjoint(them)]
        matched = {name: fit[variants[name][others]] for name, fit in theirs.items()}
        shares = {name: float(fit.mean()) for name, fit in theirs.items()}
        matches += _best_matches(row, [notebooks[place] for place in others], matched, shares)
    return Similarity(sorted(matches, key=lambda match: match.chance), len(fits), skipped)


def chance_of_coincidence(shares: Sequence[float], weight: int, classmates: int) -> float:
    """The chance that a classmate's matches weigh this much. Each match has its share as chance."""
    distribution = np.ones(1)
    for share in shares:
        padding = np.zeros(weight_of(share))
        unmatched, matched = np.r_[distribution, padding], np.r_[padding, distribution]
        distribution = (1 - share) * unmatched + share * matched
    return float(1 - (1 - distribution[weight:].sum()) ** classmates)


def weight_of(share: float) -> int:
    """The rarer a match, the more it weighs. Whole numbers make the weights easy to add up."""
    return 1 + round(-20 * math.log(share))


def _best_matches(
    row: Row, classmates: Sequence[Row], matched: dict[str, np.ndarray], shares: dict[str, float]
) -> Iterator[Match]:
    """The classmates who fit best, then those who best fit the remaining answers, and so on."""
    count = len({normalise_id(one.typed_id) for one in classmates})
    while matched := {name: who for name, who in matched.items() if who.any()}:
        weights = np.sum([weight_of(shares[name]) * who for name, who in matched.items()], axis=0)
        best = int(weights.argmax())
        names = [name for name, who in matched.items() if who[best]]
        alike = np.all([matched.pop(name) for name in names], axis=0)
        chance = chance_of_coincidence(list(shares.values()), int(weights[best]), count)
        yield Match(row, names, list(compress(classmates, alike)), chance)


def _fitting_variants(question: Question, values: set[str]) -> dict[str, np.ndarray]:
    """For each answer, whether it is the key of each variant, rounded as the student rounded."""
    same_numbers: defaultdict[str, list[int]] = defaultdict(list)
    for variant in range(VARIANT_COUNT):
        same_numbers[repr(question.variants.values(variant))].append(variant)
    by_size: defaultdict[int, list[tuple[list[float], list[int]]]] = defaultdict(list)
    for group in same_numbers.values():
        key = sorted(_numbers_in(question.key(group[0])))
        by_size[len(key)].append((key, group))
    keys = {size: np.array([key for key, _ in found]) for size, found in by_size.items()}
    fitting = {text: np.zeros(VARIANT_COUNT, dtype=bool) for text in values}
    for text, fits in fitting.items():
        value = question.prompt.read(json.loads(text))
        # Sorted, because a model's stations may come in any order. `accepts` checks the rest.
        numbers = sorted(_numbers_in(value))
        if numbers and len(numbers) in keys:
            is_close = abs(keys[len(numbers)] - numbers) <= [*map(_rounding_error, numbers)]
            for place in np.flatnonzero(is_close.all(axis=1)):
                group = by_size[len(numbers)][place][1]
                with suppress(Exception):  # a student's value may be of any size
                    fits[group] = question.accepts(group[0], value)
    return fitting


def _numbers_in(value: object) -> list[float]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [number for item in value for number in _numbers_in(item)]
    return [float(value)] if isinstance(value, int | float) and math.isfinite(value) else []


def _rounding_error(number: float) -> float:
    """A little over half a unit of the last digit that the student gave."""
    shown = Decimal(f"{number:.{_MAX_DIGITS}g}").normalize()
    return 0.51 * 10.0 ** (shown.adjusted() + 1 - max(len(shown.as_tuple().digits), _MIN_DIGITS))


def _people(row: Row) -> set[str]:
    """Two notebooks with any of these in common are from one student, or from partners."""
    ids = [row.typed_id, row.result.student_id, *row.team.split()]
    return {*map(normalise_id, ids), *([f"account {row.account}"] if row.account else [])}
