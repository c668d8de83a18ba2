"""Answers that cannot be right whatever the working, and why.

No question declares what its answer is. The words of the question suggest it, and the key, in
this variant and in others, must bear it out.
"""

import contextlib
import math
import re
from collections.abc import Iterator
from numbers import Integral

from qnlearn.sheets.diagnosis.attempt import Attempt, Case, Reply
from qnlearn.sheets.diagnosis.budget import OutOfTime
from qnlearn.sheets.diagnosis.givens import show
from qnlearn.sheets.diagnosis.mistakes.in_queueing import without_queueing

_QUANTITY = re.compile(
    r"(?P<share>probabilit\w+|chances?|shares?|fractions?|proportions?|utili[sz]ations?)"
    r"(?: of (?:the |that )?time)?|number|queue length|how (?:many|long)|times?\b|waits?\b|rates?\b"
    r"|throughputs?|demands?|ratios?|flows?",
    re.IGNORECASE,
)
_SIGNED = re.compile(r"differen|change|surplus|minus|gain|error|profit|correlation|covariance|log")
_OTHER_VARIANTS = 6
_SLACK = 0.01


def why_impossible(attempt: Attempt) -> Reply:
    """The first rule that the answer breaks in the attempt's first case."""
    for rule in (_negative, _above_one, _wrong_total, _quicker_than_service):
        with contextlib.suppress(OutOfTime):
            for reason in rule(attempt):
                return Reply(feedback=reason)
    return Reply()


def _samples(attempt: Attempt) -> list[Case]:
    with contextlib.suppress(OutOfTime):
        return attempt.cases + attempt.other_cases(_OTHER_VARIANTS)
    return attempt.cases


def _entry(attempt: Attempt, place: int) -> str:
    given = attempt.case.given
    where = "" if len(given) == 1 else f" in entry {place + 1}"
    return f"Your value{where}, {show(given[place])},"


def _negative(attempt: Attempt) -> Iterator[str]:
    if not _QUANTITY.search(attempt.asked) or _SIGNED.search(attempt.asked):
        return
    for place, number in enumerate(attempt.case.given):
        if number < -1e-9 and all(min(case.right) >= 0 for case in _samples(attempt)):
            yield (
                f"{_entry(attempt, place)} is impossible: no time, count, rate or probability is "
                "negative. Look at your subtractions, and for a load above 1."
            )


def _above_one(attempt: Attempt) -> Iterator[str]:
    case, mentions = attempt.case, list(_QUANTITY.finditer(attempt.asked))
    shares = [found["share"].casefold() for found in mentions if found["share"]]
    suspects = [i for i, x in enumerate(case.given) if x > 1 + 1e-9 >= case.right[i] >= 0]
    if not shares or not suspects:
        return
    samples = [other.right for other in _samples(attempt) if len(other.right) == len(case.right)]
    bounded = [i for i, column in enumerate(zip(*samples, strict=True)) if max(column) <= 1 + 1e-9]
    # A time in hours may stay below 1 too, so the words must account for every such entry.
    opens_with_all = mentions[0]["share"] and (shares[0].endswith("s") or len(mentions) == 1)
    if opens_with_all or len(bounded) <= (len(shares) if len(case.right) > 1 else 0):
        sure = bounded
    else:
        sure = [0] if mentions[0]["share"] and 0 in bounded else []
    word = "utilization" if all("utili" in share for share in shares) else "probability or share"
    for place in (place for place in suspects if place in sure):
        yield f"{_entry(attempt, place)} is impossible: a {word} cannot be above 1."


def _wrong_total(attempt: Attempt) -> Iterator[str]:
    case = attempt.case
    total, own = sum(case.right), sum(case.given)
    if len(case.right) < 2 or math.isclose(own, total, rel_tol=_SLACK):
        return

    def always(amount: str | int) -> bool:
        def holds(case: Case) -> bool:
            due = case.values[amount] if isinstance(amount, str) else amount
            return isinstance(due, Integral) and math.isclose(sum(case.right), int(due))

        return holds(case) and all(map(holds, _samples(attempt)))

    lead = f"This is impossible: your entries add up to {show(own)}"
    jobs = f"{lead}, but each job is at exactly one station, so they must add up to"
    counts = re.search(r"number|queue|how many|\bL\b|L_", attempt.asked, re.IGNORECASE)
    for given in attempt.givens:
        if given.index is None and always(given.name):
            yield f"{jobs} {given.phrase}." if counts else f"{lead}, not to {given.phrase}."
    if total == 1 or (math.isclose(total, 1) and always(1)):
        if re.search(r"probabilit|distribution|share|fraction|\\pi|π", attempt.asked):
            yield f"{lead}, but the probabilities of all the outcomes add up to 1."
    elif counts and attempt.mentions(round(total)) and always(round(total)):
        yield f"{jobs} {round(total)}."


def _quicker_than_service(attempt: Attempt) -> Iterator[str]:
    case = attempt.case
    low = [i for i, x in enumerate(case.given) if 0 <= x < (1 - _SLACK) * case.right[i]]
    # Where numbers of jobs are asked for too, there is no telling which entry is the time.
    for outcome in without_queueing(attempt) if low and "number" not in attempt.asked else ():
        alone = case.result_of(outcome) or []
        for place in low if alone else ():
            if case.given[place] < (1 - _SLACK) * alone[place] and alone[place] < case.right[place]:
                yield (
                    f"{_entry(attempt, place)} is impossible: it is less than the service "
                    "time, which even a job that never waits needs."
                )
