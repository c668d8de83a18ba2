"""A wrong answer beside its key, and the mistakes that may lie between the two."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from qnlearn.sheets.answers.numeric import Numbers, agree, flatten, what_is_asked
from qnlearn.sheets.diagnosis.budget import Budget
from qnlearn.sheets.diagnosis.givens import Given, Quantity, Values, is_numeric
from qnlearn.sheets.diagnosis.working import Change, Site, Step, Working
from qnlearn.sheets.help.template import Program
from qnlearn.sheets.marks import Mistake

_NUMBER_WORDS = "zero one two three four five six seven eight nine ten"


class Rank(IntEnum):
    """How many digits an answer needs to be evidence of a mistake: more for a rarer one."""

    USUAL = 1
    COMMON = 2
    PLAIN = 3
    RARE = 4
    REMOTE = 5


@dataclass(frozen=True, eq=False)
class Case:
    """Inputs, with the key's numbers and the student's, each as one flat list."""

    values: Values
    right: list[float]
    given: list[float] = field(default_factory=list)

    def result_of(self, outcome: "Outcome") -> list[float] | None:
        """What a mistake gives here, unless it fails or has another number of entries."""
        try:
            result = outcome(self)
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return None
        if result is None:
            return None
        numbers = result.ravel().tolist() if isinstance(result, np.ndarray) else flatten(result)
        return numbers if len(numbers) == len(self.right) else None


# What a student who makes some mistake gets in a case, or None if that cannot be told.
Outcome = Callable[[Case], Numbers | np.ndarray | None]
# What a mistake does to a given, or to the result.
Edit = Callable[[Any], Quantity]


class Candidate(NamedTuple):
    """A possible mistake."""

    label: str
    advice: str
    rank: Rank
    outcome: Outcome


class Reply(NamedTuple):
    """What a wrong answer is told, as in the fields of `Mark`."""

    cause: str | None = None
    feedback: str = ""
    evidence: str = ""

    def __and__(self, other: "Reply") -> "Reply":
        feedback = "\n".join(filter(None, [self.feedback, other.feedback]))
        evidence = "\n".join(filter(None, [self.evidence, other.evidence]))
        return Reply(self.cause or other.cause, feedback, evidence)


@dataclass
class Attempt:
    """A number has one case; a formula or a function has several, of which the first fails.

    `apply` runs `function`, the instructor's answer, or an altered copy of it, on some values.
    `quick_key` gives the same as `function` does, if there is a quicker way.
    `others` gives the values of further variants, on which to test a finding.
    Without `has_entries`, a place in the flat lists means nothing to the student.
    Where `entries_stand_alone`, each may have gone wrong in a way of its own.
    """

    text: str
    cases: list[Case]
    tolerance: float
    givens: list[Given]
    function: object
    apply: Callable[..., Numbers]
    budget: Budget
    mistakes: Sequence[tuple[Mistake, Outcome]] = ()
    quick_key: Callable[[Values], Numbers] | None = None
    others: Callable[[int], Values] | None = None
    has_entries: bool = True
    entries_stand_alone: bool = True
    solution: Program | None = None
    _other_cases: list[Case | None] = field(default_factory=list)

    @property
    def case(self) -> Case:
        return self.cases[0]

    @cached_property
    def asked(self) -> str:
        return what_is_asked(self.text)

    @cached_property
    def workings(self) -> dict[Working, list[Step]]:
        """The steps of the worked solution and then of the key, where they give the answer."""
        found = {}
        key = self.function if callable(self.function) else None
        for source in filter(None, [self.solution, key]):
            with contextlib.suppress(SyntaxError):
                result = self.run_with(working := Working(source), {}, self.case)
                if result is not None and agree(flatten(result), self.case.right, 1e-6):
                    call = partial(self._call, self.case)
                    found[working] = self.budget.run(partial(working.steps, call)) or []
        return found

    def named_steps(self) -> Iterator[Step]:
        steps = (step for steps in self.workings.values() for step in steps)
        return (step for step in steps if step.kind == "=" and is_numeric(step.result))

    def mentions(self, count: int, after: str = "") -> bool:
        """Whether the text has this whole number, in digits or as a word."""
        spellings = "|".join([str(count), *_NUMBER_WORDS.split()[count : count + 1]])
        return re.search(rf"\b({spellings})\b{after}", self.text, re.IGNORECASE) is not None

    def run_with(
        self, working: Working, changes: Mapping[Site, Change], case: Case
    ) -> Numbers | None:
        return self.budget.run(partial(working.run, partial(self._call, case), changes))

    def run_changed(self, givens: Sequence[Given], change: Edit, case: Case) -> list[float] | None:
        values = case.values
        for given in givens:
            values = given.replaced(values, change(given.value(values)))
        return self.run(values)

    def on_result(self, change: Edit, case: Case) -> Quantity | None:
        """For a change that holds values of the student's own case."""
        return change(np.array(case.right)) if case is self.case else None

    def _call(self, case: Case, function: object) -> Numbers:
        return self.apply(function, case.values)

    def run(self, values: Values) -> list[float] | None:
        key = self.quick_key or partial(self.apply, self.function)
        result = self.budget.run(lambda: key(values))
        return None if result is None else flatten(result)

    def other_cases(self, count: int) -> list[Case]:
        """The key in some other variants."""
        while self.others and len(self._other_cases) < count:
            right = self.run(values := self.others(len(self._other_cases)))
            self._other_cases.append(Case(values, right) if right else None)
        return [case for case in self._other_cases[:count] if case]
