"""One step of the working gone wrong: a value rounded, a term dropped, a ratio upside down.

The steps are those of the worked solution, and then those of the key. A reply names a step by
its title, and never quotes its code.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from numbers import Integral
from operator import getitem

import numpy as np

from qnlearn.results import Result
from qnlearn.sheets.diagnosis.attempt import Attempt, Candidate, Rank
from qnlearn.sheets.diagnosis.givens import Quantity, is_numeric, rounded
from qnlearn.sheets.diagnosis.working import Change, Step
from qnlearn.sheets.marks import COMMON_MISTAKES, KEEP_DIGITS, PERCENT, ROUNDED, UNIT

_CONVERSIONS: dict[object, str] = {60: UNIT, 1000: UNIT, 3600: UNIT, 100: PERCENT}
_ROUNDED = f"You have rounded a value before using it. {KEEP_DIGITS}"
_ADVICE = {
    **COMMON_MISTAKES,
    "a term left out": "One term of a sum or a difference is missing from your working.",
    "a factor left out": "One multiplication or division is missing from your working.",
    "a power left out": "One quantity in your working lacks its exponent.",
    "a wrong sign": "You add where you should subtract, or the other way round.",
    "a ratio upside down": "You divide the wrong way round. Check the units.",
    "multiplied and divided mixed up": "Check the units of each product and each quotient.",
    "1 − p for p": "A probability and its complement have changed places.",
    "a count off by one": "Check where each count, sum or exponent starts and ends.",
    "matrix transposed": "You read the rows of a matrix as its columns.",
    "the wrong station": "That is the value at another station. Python counts them from 0.",
}


def other_measures(attempt: Attempt) -> Iterator[Candidate]:
    """Where the key reads one measure off a solution, the student may have read another."""
    for working, steps in list(attempt.workings.items())[-1:]:
        for step in (s for s in steps if s.kind == "." and isinstance(s.operands[0], Result)):
            solution, asked = step.operands
            # The usual measures come first, so they are named where two have the same value.
            for other in solution.measures:
                used, due = (m.removeprefix("mean_").replace("_", " ") for m in (other, asked))
                label = f"{used} for {due}"
                advice = f"You have found the {used}, where the question needs the {due}."
                outcome = partial(attempt.run_with, working, {step.site: _read(getattr, other)})
                yield Candidate(label, COMMON_MISTAKES.get(label, advice), Rank.PLAIN, outcome)


def roundings(attempt: Attempt) -> Iterator[Candidate]:
    """One value rounded, or two that follow each other, or those of one step, or all."""
    for working, steps in attempt.workings.items():
        inexact = list({id(s.result): s for s in steps if _is_inexact(s.result)}.values())
        named = [step for step in steps if step.kind == "=" and _is_inexact(step.result)]
        groups = [[step] for step in inexact] + list(map(list, itertools.pairwise(named)))
        groups += [list(group) for _, group in itertools.groupby(named, lambda s: s.site[0])]
        for decimals, group in itertools.product((2, 1, 3, 0), [*groups, named, inexact]):
            seen = [[step.result for step in group]]
            for change in (partial(_round, decimals, nudge) for nudge in (1, 1 + 1e-12)):
                values = list(map(change, group))
                if not any(all(map(np.array_equal, values, other)) for other in seen):
                    seen.append(values)
                    outcome = partial(attempt.run_with, working, {s.site: change for s in group})
                    yield Candidate(ROUNDED, _ROUNDED + working.where(*group), Rank.PLAIN, outcome)


def earlier_values(attempt: Attempt) -> Iterator[Candidate]:
    for working, steps in attempt.workings.items():
        for step in steps:
            if step.kind == "=" and _is_inexact(step.result) and (where := working.where(step)):
                advice = f"You have found another quantity than the one asked for.{where}"
                in_each_entry = partial(np.full_like, fill_value=np.ravel(step.result))
                outcome = partial(attempt.on_result, in_each_entry)
                yield Candidate("a value from an earlier step", advice, Rank.RARE, outcome)


def alterations(attempt: Attempt) -> Iterator[Candidate]:
    for working, steps in attempt.workings.items():
        for alter, step in itertools.product((_in_arithmetic, _in_value), steps):
            for label, change in alter(step):
                outcome = partial(attempt.run_with, working, {step.site: change})
                yield Candidate(label, _ADVICE[label] + working.where(step), Rank.RARE, outcome)


def _in_arithmetic(step: Step) -> Iterator[tuple[str, Change]]:
    if step.kind not in ("+", "−", "×", "/", "**") or not all(map(is_numeric, step.operands)):
        return
    left, right = (x if isinstance(x, Integral) else None for x in step.operands)

    def of(operation: Callable[..., Quantity]) -> Change:
        return lambda step: operation(*step.operands) + 0 * step.result

    if step.kind in ("+", "−"):
        counted = right == 1 and left is not None
        yield "a count off by one" if counted else "a term left out", of(lambda a, b: a)
        is_complement = step.kind == "−" and left == 1
        yield "1 − p for p" if is_complement else "a term left out", of(lambda a, b: b)
        yield "a wrong sign", of(lambda a, b: a - b if step.kind == "+" else a + b)
        yield "a wrong sign", of(lambda a, b: b - a)
    elif step.kind == "**":
        yield "a power left out", of(lambda a, b: a)
        yield "a count off by one", of(lambda a, b: a ** (b - 1))
        yield "a count off by one", of(lambda a, b: a ** (b + 1))
    else:
        first, second = (_CONVERSIONS.get(x) for x in (left, right))
        mixed = first or second or "multiplied and divided mixed up"
        yield second or "a factor left out", of(lambda a, b: a)
        yield first or "a factor left out", of(lambda a, b: b if step.kind == "×" else 1 / b)
        yield mixed, of(lambda a, b: a / b if step.kind == "×" else a * b)
        yield mixed if step.kind == "×" else "a ratio upside down", of(lambda a, b: b / a)


def _in_value(step: Step) -> Iterator[tuple[str, Change]]:
    value = step.result
    if isinstance(value, Integral) and step.kind in (".", "=", "argument"):
        yield "a count off by one", lambda step: step.result - 1
        yield "a count off by one", lambda step: step.result + 1
    elif isinstance(value, float) and 0 < value < 1 and step.kind != "value":
        yield "1 − p for p", lambda step: 1 - step.result
    elif is_numeric(value) and np.ndim(value) == 2:
        yield "matrix transposed", lambda step: np.transpose(step.result)
    if step.kind == "[]" and isinstance(step.operands[0], np.ndarray):
        for i in range(min(len(step.operands[0]), 6)):
            yield "the wrong station", _read(getitem, i)


def _read(get: Callable[..., object], other: object) -> Change:
    """A step that reads an attribute or an entry reads another one."""
    return lambda step: get(step.operands[0], other)


def _round(decimals: int, nudge: float, step: Step) -> Quantity:
    return rounded(step.result, decimals, nudge) if _is_inexact(step.result) else step.result


def _is_inexact(value: object) -> bool:
    return isinstance(value, float | np.ndarray) and np.asarray(value).dtype.kind == "f"
