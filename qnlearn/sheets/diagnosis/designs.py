"""The reply to a design that fails: what it achieves, beside what is required.

A requirement answers only yes or no. The two sides come from watching its last comparison.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from numbers import Real
from types import SimpleNamespace

import numpy as np

from qnlearn.models import ModelError
from qnlearn.sheets.answers.numeric import Numbers, flatten
from qnlearn.sheets.diagnosis.attempt import Reply
from qnlearn.sheets.diagnosis.budget import Budget, OutOfTime
from qnlearn.sheets.diagnosis.givens import Given, Quantity, Values, is_numeric, show
from qnlearn.sheets.diagnosis.working import Step, Working

Requirement = Callable[..., bool]
_WORDS = {"<": "below", "≤": "at most", ">": "above", "≥": "at least"}
_MIRRORED = {"<": ">", "≤": "≥", ">": "<", "≥": "≤"}


def shortfall(
    requirement: Requirement,
    v: SimpleNamespace,
    designs: tuple[Numbers, Numbers],
    givens: list[Given],
    budget: Budget,
) -> Reply:
    """The second design is the key's. Beside it, one sees which side is the design's."""
    (design, right), working = designs, Working(requirement)

    def comparisons(design: Numbers) -> list[Step]:
        steps = budget.run(lambda: working.steps(lambda function: function(v, design))) or []
        return [s for s in steps if s.kind in _WORDS and all(map(is_numeric, s.operands))]

    with contextlib.suppress(OutOfTime):
        own, reference = comparisons(design), {step.site: step for step in comparisons(right)}
        for step in reversed(own):
            other = reference.get(step.site)
            if other and np.all(step.result) != np.all(other.result):
                if tries_another_design(requirement, v, design, budget, bool(np.all(step.result))):
                    break
                reply = _side_by_side(step, other, design, vars(v), givens)
                # A guard on the way, such as a test of stability, is in the author's own terms.
                if reply.feedback or step.site == list(reference)[-1]:
                    return reply
        if np.ndim(design) == 1:
            return _entry_to_change(
                partial(requirement, v), flatten(design), flatten(right), budget
            )
    return Reply()


def tries_another_design(
    requirement: Requirement,
    v: SimpleNamespace,
    design: Numbers,
    budget: Budget,
    is_negated: bool = False,
) -> bool:
    """Whether a requirement is like `not ok(c - 1)`, whose figures are not the student's own."""

    def call(function: Requirement) -> None:
        with contextlib.suppress(ModelError, ZeroDivisionError):
            function(v, design)

    def moves_an_entry(step: Step) -> bool:
        if step.kind not in ("+", "−", "×") or not all(isinstance(x, Real) for x in step.operands):
            return False
        entries = [x for x in step.operands if x in np.ravel(design)]
        is_by_one = step.kind != "×" and step.operands[1] == 1 and step.operands[0] in entries
        if is_negated:
            return is_by_one or any(math.isclose(step.result, x, rel_tol=0.1) for x in entries)
        # Deeper down, c − 1 is more likely a part of some formula.
        code = requirement.__code__
        return is_by_one and step.site[0].startswith(f"{code.co_name} {code.co_firstlineno} ")

    return any(map(moves_an_entry, budget.run(lambda: Working(requirement).steps(call)) or []))


def _entry_to_change(
    is_met: Callable[[Numbers], bool],
    design: Sequence[float],
    right: Sequence[float],
    budget: Budget,
) -> Reply:
    """For a requirement that compares nothing that could be shown."""
    for place, (own, other) in enumerate(zip(design, right, strict=True)):
        if budget.run(partial(is_met, [*design[:place], other, *design[place + 1 :]])):
            way = "higher" if other > own else "lower"
            return Reply(feedback=f"A {way} entry {place + 1} could meet that requirement.")
    return Reply(feedback="Test your design against that sentence of the question, by hand.")


def what_would_work(
    design: Numbers, works: Callable[[Numbers], bool], whole: bool, budget: Budget
) -> Reply:
    """Whether the design is a reordering or a rounding away from one that works."""
    with contextlib.suppress(OutOfTime):
        for reply, nearby in _neighbours(design, whole):
            if budget.run(partial(works, nearby)):
                return reply
    return Reply()


def _neighbours(design: Numbers, whole: bool) -> Iterator[tuple[Reply, Numbers]]:
    entries = flatten(design)
    count = len(entries)
    # Where the design is itself an order, of course another one would work.
    is_order = count > 2 and sorted(np.ravel(design) - np.min(design)) == list(range(count))
    if np.ndim(design) == 1 and count <= 4 and not is_order:
        advice = "The same numbers in another order would work. Read again what comes first."
        # Among a few small whole numbers, some order often works by luck.
        reply = Reply(None if whole else "entries swapped", advice)
        for order in sorted(set(itertools.permutations(entries)) - {tuple(entries)}):
            yield reply, list(order)
    if not whole and count <= 3:
        advice = "It only just misses. If you rounded, round to the safe side, or not at all."
        for signs in itertools.product((1, -1), repeat=count):
            nudged = np.array(design) * (1 + 0.005 * np.reshape(signs, np.shape(design)))
            yield Reply(feedback=advice), nudged.tolist()


def _side_by_side(
    step: Step, reference: Step, design: Numbers, values: Values, givens: list[Given]
) -> Reply:
    sign, (achieved, bound) = step.kind, step.operands
    if np.array_equal(achieved, reference.operands[0]):
        sign, achieved, bound = _MIRRORED[sign], bound, achieved
    if np.all(step.result):  # The requirement is that this comparison fails.
        sign = {"<": "≥", "≤": ">", ">": "≤", "≥": "<"}[sign]
    place = int(np.argmin(np.ravel(step.result)))
    achieved, bound = (float(np.ravel(x)[place]) for x in np.broadcast_arrays(achieved, bound))
    unit, is_given = "", False
    for given in givens:
        value = given.value(values)
        if np.ndim(value) == 0 and _near(bound, value):
            # Of two givens with one value, there is no telling whose unit this is.
            twins = sum(np.array_equal(other.value(values), value) for other in givens)
            is_given, unit = True, given.words if twins == 1 else ""
            break
        if given.unit == "percent" and (_near(bound, value / 100) or _near(bound, 1 - value / 100)):
            if not _near(bound, value / 100):
                sign, achieved = _MIRRORED[sign], 1 - achieved
            is_given, unit, achieved, bound = True, "%", 100 * achieved, float(value)
            break
    if not is_given and bound and achieved in np.ravel(design) and bound not in np.ravel(design):
        # The bound on one of the design's own entries is the answer itself.
        miss = f"{100 * abs(achieved / bound - 1):.2g}% too {'high' if sign in '<≤' else 'low'}"
        return Reply(evidence=f"Your {show(achieved, 6)} is about {miss} for that.")
    # Five digits leave out a small allowance in the requirement, as in `>= 99 - 1e-6`.
    bound = float(f"{bound:.5g}") if _near(bound, float(f"{bound:.5g}")) else bound
    digits = 4 if show(achieved) != show(bound) else 8
    own = f"{show(achieved, digits)}{unit}" if math.isfinite(achieved) else "no finite value"
    sentence = f"Yours comes to {own}; it must be {_WORDS[sign]} {show(bound, digits)}{unit}."
    return Reply(feedback=sentence) if is_given else Reply(evidence=sentence)


def _near(bound: float, value: Quantity) -> bool:
    return math.isclose(bound, value, rel_tol=1e-6)
