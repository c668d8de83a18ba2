"""Finding the mistake that gives a student's numbers.

Each candidate is run, likeliest first, and matches if it gives every wrong entry to the last digit
that the student wrote. It is named only if so close a match is unlikely to be luck, and if no other
mistake explains the answer as well.
"""

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qnlearn.sheets.answers.numeric import agree, agreement
from qnlearn.sheets.diagnosis.attempt import Attempt, Candidate, Rank, Reply
from qnlearn.sheets.diagnosis.budget import OutOfTime
from qnlearn.sheets.diagnosis.givens import listed

Source = Callable[[Attempt], Iterable[Candidate]]
# By rank, the highest probability that a rounded number matches by chance.
_MAX_LUCK = dict(zip(Rank, (0.1, 0.1, 0.03, 0.01, 0.002), strict=True))
_NEARBY = 0.25
_EXACT = 1e-8
_MAX_CANDIDATES = 900
_OTHER_VARIANTS = 8
MAX_NAMED = 6


class _Match(NamedTuple):
    candidate: Candidate
    is_partial: bool


def find_cause(attempt: Attempt, *stages: Sequence[Source]) -> Reply:
    """The cause from the first stage that has one; failing that, the cause of one wrong entry."""
    search = _Search(attempt)
    wrong = wrong_entries(attempt)
    for sources in stages:
        with contextlib.suppress(OutOfTime):
            for source in sources:
                search.try_all(source(attempt))
        if matches := search.matches(wrong):
            return search.reply(matches, wrong)
    for entry in wrong[:3] if wrong and len(wrong) > 1 and attempt.entries_stand_alone else ():
        if matches := search.matches([entry], least_rank=Rank.REMOTE):
            return search.reply(matches, [entry])
    return Reply()


def wrong_entries(attempt: Attempt) -> list[int] | None:
    """The places that are wrong in some case, or None if the cases differ in length."""
    if len({len(case.right) for case in attempt.cases}) > 1:
        return None
    verdicts = [agreement(case.given, case.right, attempt.tolerance) for case in attempt.cases]
    return [place for place, column in enumerate(zip(*verdicts, strict=True)) if not all(column)]


def digits_of(number: float) -> int:
    """How many significant digits were written: 2 for 0.25 and for 1200, and none for 0."""
    return len(f"{abs(number):.11e}"[:13].replace(".", "").rstrip("0"))


def name_entries(places: Sequence[int]) -> str:
    numbers = listed([str(place + 1) for place in places], MAX_NAMED)
    return f"{'entry' if len(places) == 1 else 'entries'} {numbers}"


def rounds_to(outcome: float, written: float) -> bool:
    return abs(outcome - written) <= _slack(written)


def _slack(written: float) -> float:
    """Half of the last digit. 1.2 is taken for 1.20, since questions ask for three digits."""
    if not written or not math.isfinite(written):
        return 1e-14
    last = math.floor(math.log10(abs(written))) + 1 - max(digits_of(written), 3)
    return max(0.501 * 10.0**last, _EXACT * abs(written))


class _Search:
    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self._tried: list[tuple[Candidate, list[float]]] = []
        self._count = 0

    def try_all(self, candidates: Iterable[Candidate]) -> None:
        case = self._attempt.case
        for candidate in candidates:
            self._count += 1
            if self._count > _MAX_CANDIDATES:
                return
            if outcome := case.result_of(candidate.outcome):
                self._tried.append((candidate, outcome))

    def matches(self, places: list[int] | None, least_rank: Rank = Rank.USUAL) -> list[_Match]:
        case = self._attempt.case
        here = range(len(case.right)) if places is None else places
        found = []
        for candidate, outcome in self._tried:
            if not all(rounds_to(outcome[place], case.given[place]) for place in here):
                continue
            if agree(outcome, case.right, self._attempt.tolerance):
                continue
            is_partial = not agree(case.given, outcome, max(self._attempt.tolerance, 0.005))
            rank = max(candidate.rank, least_rank)
            with contextlib.suppress(OutOfTime):
                if self._is_tight(outcome, here, rank) and self._holds_elsewhere(candidate, places):
                    found.append(_Match(candidate, is_partial))
        return sorted(found, key=lambda match: (match.is_partial, match.candidate.rank))

    def reply(self, matches: list[_Match], places: list[int] | None) -> Reply:
        best = matches[0]
        for other, is_partial in matches[1:]:
            is_rival = (is_partial, other.rank) == (best.is_partial, best.candidate.rank)
            is_rival &= other.label != best.candidate.label
            if is_rival and not self._alike(other, best.candidate):
                return Reply()
        has_place = best.is_partial and places and self._attempt.has_entries
        where = f"In {name_entries(places or [])}: " if has_place else ""
        return Reply(best.candidate.label, where + best.candidate.advice)

    def _is_tight(self, outcome: list[float], places: Sequence[int], rank: Rank) -> bool:
        """Whether a number picked at random, with as many digits, would seldom do as well."""
        if len(self._attempt.cases) > 2:
            return True  # The other cases are the test.
        given = self._attempt.case.given
        # Many mistakes drive a probability to 1, so a 1 is no evidence.
        digits = sum(map(digits_of, {given[place] for place in places} - {1}))
        if not self._attempt.tolerance:
            digits -= 1  # The answer is a count, and many mistakes give each nearby count.
        if all(math.isclose(outcome[place], given[place], rel_tol=_EXACT) for place in places):
            return digits >= rank
        nearby = {
            tuple(f"{other[place]:.6g}" for place in places)
            for candidate, other in self._tried
            if candidate.rank <= rank
            and all(math.isclose(other[place], given[place], rel_tol=_NEARBY) for place in places)
        }
        luck = len(nearby) * math.prod(
            _slack(number) / abs(number) / _NEARBY
            for number in {given[place] for place in places} - {0}
        )
        return digits >= 3 and luck <= _MAX_LUCK[rank]

    def _holds_elsewhere(self, candidate: Candidate, places: list[int] | None) -> bool:
        cases = self._attempt.cases[1:]
        undefined = 0
        for case in cases:
            outcome = case.result_of(candidate.outcome)
            here = range(len(case.right)) if places is None else places
            if outcome is None or not all(math.isfinite(outcome[place]) for place in here):
                undefined += 1
            elif not all(rounds_to(outcome[place], case.given[place]) for place in here):
                return False
        return 2 * undefined <= len(cases)

    def _alike(self, one: Candidate, other: Candidate) -> bool:
        """Whether two mistakes are one in other words, or agree only by luck of these numbers."""
        with contextlib.suppress(OutOfTime):
            for case in self._attempt.other_cases(_OTHER_VARIANTS):
                first, second = case.result_of(one.outcome), case.result_of(other.outcome)
                if first and second and not np.allclose(first, second, 1e-6, 0, equal_nan=True):
                    return False
        return True
