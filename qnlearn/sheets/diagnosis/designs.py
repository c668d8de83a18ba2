"""The reply to a design that fails: what it achieves, beside what is required.

A requirement answers only yes or no. The two sides come from watching its last comparison.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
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


@dataclass
class Failure:
    """A design, and a requirement that it does not meet for the values `v`."""

    requirement: Requirement
    v: SimpleNamespace
    design: Numbers
    budget: Budget

    def shortfall(self, right: Numbers, givens: list[Given]) -> Reply:
        """Comparing with the key's design, `right`, shows which side belongs to the design."""
        with contextlib.suppress(OutOfTime):
            own = self._comparisons(self.design)
            reference = {step.site: step for step in self._comparisons(right)}
            for step in reversed(own):
                other = reference.get(step.site)
                if other and np.all(step.result) != np.all(other.result):
                    if self.tries_another_design(is_negated=bool(np.all(step.result))):
                        break
                    reply = _side_by_side(step, other, self.design, vars(self.v), givens)
                    # An earlier comparison, such as a test of stability, is in the author's terms.
                    if reply.feedback or step.site == list(reference)[-1]:
                        return reply
            if np.ndim(self.design) == 1:
                return self._entry_to_change(flatten(self.design), flatten(right))
        return Reply()

    def tries_another_design(self, *, is_negated: bool = False) -> bool:
        """Whether the requirement is like `not ok(c - 1)`, whose figures are not the student's."""

        def call(function: Requirement) -> None:
            with contextlib.suppress(ModelError, ZeroDivisionError):
                function(self.v, self.design)

        steps = self.budget.run(lambda: Working(self.requirement).steps(call)) or []
        return any(self._moves_an_entry(step, is_negated) for step in steps)

    def _moves_an_entry(self, step: Step, is_negated: bool) -> bool:
        if step.kind not in ("+", "−", "×") or not all(isinstance(x, Real) for x in step.operands):
            return False
        entries = [x for x in step.operands if x in np.ravel(self.design)]
        is_by_one = step.kind != "×" and step.operands[1] == 1 and step.operands[0] in entries
        if is_negated:
            return is_by_one or any(math.isclose(step.result, x, rel_tol=0.1) for x in entries)
        # In a function that the requirement calls, c − 1 is more likely a part of some formula.
        code = self.requirement.__code__
        return is_by_one and step.site[0].startswith(f"{code.co_name} {code.co_firstlineno} ")

    def _comparisons(self, design: Numbers) -> list[Step]:
        working = Working(self.requirement)
        steps = self.budget.run(lambda: working.steps(lambda met: met(self.v, design))) or []
        return [s for s in steps if s.kind in _WORDS and all(map(is_numeric, s.operands))]

    def _entry_to_change(self, design: list[float], right: list[float]) -> Reply:
        """For a requirement that compares nothing that could be shown."""
        for place, (own, other) in enumerate(zip(design, right, strict=True)):
            changed = [*design[:place], other, *design[place + 1 :]]
            if self.budget.run(partial(self.requirement, self.v, changed)):
                way = "higher" if other > own else "lower"
                return Reply(feedback=f"A {way} entry {place + 1} could meet that requirement.")
        return Reply(feedback="Test your design against that sentence of the question, by hand.")


def neighbours(design: Numbers, whole: bool) -> Iterator[tuple[Reply, Numbers]]:
    """Reorderings and roundings of a design, each with the reply to give if it works."""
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
