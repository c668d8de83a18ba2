"""A design, right if it meets every requirement."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

import numpy as np

from qnlearn.models import ModelError
from qnlearn.models.values import is_sequence, shorten
from qnlearn.sheets.answers.numeric import Numbers, agree, describe_shape, flatten, read_numbers
from qnlearn.sheets.diagnosis.attempt import Reply
from qnlearn.sheets.diagnosis.budget import OutOfTime
from qnlearn.sheets.diagnosis.designs import Failure, neighbours
from qnlearn.sheets.diagnosis.givens import givens_in
from qnlearn.sheets.errors import FormError, SheetError
from qnlearn.sheets.kinds.kind import Form
from qnlearn.sheets.kinds.question import THREE_DIGITS, Question
from qnlearn.sheets.marks import Mark
from qnlearn.sheets.prompts import show_value

_OVERLOADED = (
    " It gives an overloaded or impossible system: each station must be able to serve more than "
    "reaches it."
)
# Where no other requirement fails, the design is right, so `qnlearn release` meets this first.
_OTHER_OVERLOADED = (
    " That requirement tries a neighbouring design, which is overloaded. The sheet's author should "
    "test for stability first, as in `c - 1 <= load or not ok(c - 1)`."
)


@dataclass(eq=False, kw_only=True)
class DesignQuestion(Question[Numbers]):
    kind = "design"
    is_literal = True

    requirements: Mapping[str, Callable[..., bool]]
    within: tuple[float, float]
    whole: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.requirements, Mapping) or not self.requirements:
            raise SheetError(f"{self.name}: give requirements= as a dict with at least one entry.")
        if not _is_range(self.within):
            raise SheetError(
                f"{self.name}: within is {shorten(self.within)}. Give two finite numbers, the "
                "smaller first: within=(low, high)."
            )
        self.requirements = dict(self.requirements)

    def _form(self) -> Form:
        shape = list(np.shape(self.key(0)))
        return {"shape": shape, "within": list(self.within), "whole": self.whole}

    @classmethod
    def instruction(cls, name: str, text: str, form: Form) -> str:
        return (
            f"Set `{name}` to {_describe_form(form)}. "
            "Any design that meets the requirements is right; a near miss is not."
        )

    def paper_instruction(self) -> str:
        what = _describe_form(self.prompt.form)
        return f"Give {what}. Show that your design meets the requirements."

    def paper_solution(self, variant: int, steps: list[str]) -> list[str]:
        requirements = self.prompt.fill("; ".join(self.requirements), variant)
        return [*steps, f"**Other designs may be right too.** A design must: {requirements}."]

    @classmethod
    def read(cls, value: object, form: Form) -> Numbers:
        numbers, (low, high) = read_numbers(value, tuple(form["shape"])), form["within"]
        if not all(low <= number <= high for number in flatten(numbers)):
            raise FormError(f"Use numbers from {show_value(low)} to {show_value(high)}.")
        if form["whole"] and any(number % 1 for number in flatten(numbers)):
            raise FormError("Use whole numbers.")
        return numbers

    def _matches(self, value: Numbers, mistaken: Numbers) -> bool:
        return agree(value, mistaken, 0 if self.whole else THREE_DIGITS)

    def accepts(self, variant: int, value: Numbers) -> bool:
        return self._unmet(variant, value) is None

    def judge(self, variant: int, trial: str, value: Numbers) -> Mark:
        if (unmet := self._unmet(variant, value)) is None:
            return self._full()
        v, design, budget = self.given(variant), self._design(value), self._budget()
        requirement, reason = unmet
        with suppress(Exception):
            failure = Failure(self.requirements[requirement], v, design, budget)
            if reason and failure.tries_another_design():
                others = self._unmet(variant, value, but=requirement)
                requirement, reason = others or (requirement, _OTHER_OVERLOADED)

        def opening() -> Reply:
            verdict = Reply(feedback=f"This design does not {requirement}.{reason}")
            if mistake := self._listed(variant, value):
                return Reply(mistake.name, mistake.feedback) & verdict
            with suppress(OutOfTime):
                for advice, nearby in neighbours(design, self.whole):
                    if budget.run(partial(self.accepts, variant, nearby)):
                        return verdict & advice
            return verdict

        def sides() -> Reply:
            failure = Failure(self.requirements[requirement], v, design, budget)
            return failure.shortfall(self._design(self.key(variant)), givens_in(self.text, vars(v)))

        mark = self._explained(opening, sides)
        if mark.mistake:
            return mark
        return replace(mark, mistake=f"does not {requirement}", is_cause=False)

    def _design(self, value: Numbers) -> Numbers:
        return np.array(value).astype(int).tolist() if self.whole else value

    def _unmet(self, variant: int, value: Numbers, but: str = "") -> tuple[str, str] | None:
        """The first requirement that fails, and anything that there is to add."""
        for requirement, is_met in self.requirements.items():
            try:
                if requirement != but and not is_met(self.given(variant), self._design(value)):
                    return requirement, ""
            except (ModelError, ZeroDivisionError):
                return requirement, _OVERLOADED
        return None


def _describe_form(form: Form) -> str:
    low, high = map(show_value, form["within"])
    limits = f"{'whole, ' if form['whole'] else ''}from {low} to {high}"
    return f"{describe_shape(tuple(form['shape']))} ({limits})"


def _is_range(within: tuple[float, float]) -> bool:
    if not is_sequence(within) or not hasattr(within, "__len__") or len(within) != 2:
        return False
    low, high = within
    return all(isinstance(end, Real) and math.isfinite(end) for end in within) and low <= high
