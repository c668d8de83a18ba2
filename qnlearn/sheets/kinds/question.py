"""A question with its key: what every kind shares."""

import contextlib
import keyword
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from time import perf_counter
from types import SimpleNamespace
from typing import Any, ClassVar, Generic, TypeVar, overload

import numpy as np

from qnlearn.models import ModelError
from qnlearn.sheets.answers.numeric import Numbers
from qnlearn.sheets.answers.outcomes import Collected, order_note, quiet
from qnlearn.sheets.diagnosis.attempt import Attempt, Case, Reply
from qnlearn.sheets.diagnosis.budget import Budget, OutOfTime
from qnlearn.sheets.diagnosis.givens import Values, givens_in, rederived
from qnlearn.sheets.errors import CODE_ERRORS, FormError, SheetError, Unanswered
from qnlearn.sheets.help.template import Program, as_code, in_prose
from qnlearn.sheets.kinds.kind import Form, Kind, Request
from qnlearn.sheets.marks import Mark, Mistake, Status
from qnlearn.sheets.prompts import PLACEHOLDER, Prompt
from qnlearn.sheets.variants import VARIANT_COUNT, Lists, Rule, Variants

# The notebook's own variables, and the first columns of grades.csv.
_RESERVED = "given np qn sheet student_id submission score max_score status note".split()  # noqa: SIM905
_SETS_OF_TRIAL_INPUTS = 25
THREE_DIGITS = 0.005
NO_DIAGNOSIS = "Work a small case by hand, and compare each step with what your answer does."

# An answer as plain data, once its kind has read it.
Plain = TypeVar("Plain")


@dataclass(eq=False, kw_only=True)
class Question(Kind, Generic[Plain]):
    """A question with its key. `trial` names a set of test inputs: "check" or "grade".

    A new kind sets `kind`, and defines `instruction`. It overrides the other methods of `Kind`
    to read its answer, `_form` to publish its options, and `accepts` and `_explain` to mark.
    Its own options are further fields.
    """

    # Tests and benchmarks set this, so that a fault in the diagnosis shows.
    strict: ClassVar[bool] = False

    name: str
    text: str
    answer: object
    # With the question's name, these two decide which numbers a student gets.
    sheet: str
    term: str
    points: float = 1
    vary: Lists = field(default_factory=dict)
    derive: Mapping[str, Rule] = field(default_factory=dict)
    where: Rule | None = None
    mistakes: Sequence[Mistake] = ()
    hints: Sequence[str] = ()
    # The relative error that passes, for the kinds that let the author choose it.
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        self._require_valid_options()
        seed = (self.sheet, self.term, self.name)
        self.variants = Variants(seed, self.vary, self.derive, self.where)
        self._require_values_shown()
        self.mistakes = tuple(self.mistakes)
        self._keys: dict[tuple[int, int], Any] = {}
        self._key_seconds = math.inf
        # The sheet's folder sets this. The diagnosis follows a worked solution if there is one.
        self.worked_solution: Callable[[], Program | None] = lambda: None

    def _require_valid_options(self) -> None:
        name, points, mistakes = self.name, self.points, self.mistakes
        is_variable = re.fullmatch(r"[A-Za-z]\w{0,49}", name, re.ASCII)
        if not is_variable or keyword.iskeyword(name) or name in _RESERVED:
            raise SheetError(f"{name!r} cannot be the variable for an answer. Pick another name.")
        if not isinstance(points, int | float) or not 0 < points < math.inf:
            raise SheetError(f"{name}: points must be a positive number, not {points!r}.")
        if not isinstance(mistakes, Sequence) or not all(isinstance(m, Mistake) for m in mistakes):
            raise SheetError(f"{name}: write mistakes=[Mistake(name, result, feedback), ...].")
        if not 0 <= self.tolerance < 1:
            raise SheetError(f"{name}: tolerance is a fraction of the answer, such as 0.01 for 1%.")

    def _require_values_shown(self) -> None:
        name, values = self.name, self.variants.names
        for shown in PLACEHOLDER.findall("\n".join([self.text, *self.hints])):
            if shown not in values:
                raise SheetError(f"{name}: the text shows <<{shown}>>, which vary= does not list.")
        if values and not PLACEHOLDER.search(self.text):
            raise SheetError(f"{name}: show the student's numbers, as in <<{values[0]}>>.")

    @cached_property
    def prompt(self) -> Prompt:
        form = {"kind": self.kind, **self._form()}
        seed, values = self.variants.seed, self.variants.values
        return Prompt(self.name, self.text, self.points, form, seed, values)

    def request(self, variant: int, trial: str) -> dict[str, object]:
        """What `collect` needs to know. It holds nothing of the key."""
        return {"name": self.name, "kind": self.kind, "text": self.text}

    def mark(self, variant: int, trial: str, collected: object) -> Mark:
        """The mark for whatever a student's process sent back. Never raises."""
        try:
            mark = self.judge(variant, trial, self.prompt.read(collected))
        except Unanswered:
            return self._zero("unanswered", "")
        except FormError as error:
            return self._zero("invalid", str(error))
        except CODE_ERRORS as error:
            # The error's own message could give the key away.
            fault = type(error).__name__
            return self._zero("error", f"The sheet's own code raised {fault}. Tell the instructor.")
        if mark.status != "correct" and (note := order_note(collected)):
            return replace(mark, feedback=f"{mark.feedback}\n{note}")
        return mark

    def given(self, variant: int) -> SimpleNamespace:
        """The `v` that the instructor's functions get."""
        return SimpleNamespace(**self.variants.values(variant))

    def sample(self, variant: int, mistake: Mistake | None = None) -> object:
        """The right answer, or that of a mistake, as a student would give it."""
        result = self.answer if mistake is None else mistake.result
        return result(self.given(variant)) if callable(result) else result

    @overload
    def key(self, variant: int) -> Plain: ...
    @overload
    def key(self, variant: int, mistake: Mistake | None) -> Plain | None: ...
    def key(self, variant: int, mistake: Mistake | None = None) -> Plain | None:
        """The same as plain data; None for a mistake that leads to no answer in this variant."""
        index = (variant if self.variants.names else 0, id(mistake))
        if index not in self._keys:
            try:
                with self._timed(is_key=mistake is None):
                    self._keys[index] = self.to_plain(self.sample(variant, mistake))
            except (ModelError, ArithmeticError, FormError) as error:
                if mistake is None:
                    cause = f"its answer fails: {error}"
                    if self.variants.names and not isinstance(error, FormError):
                        cause = f"{cause.rstrip('.')}. To rule out such numbers, use `where`."
                    raise SheetError(cause) from error
                self._keys[index] = None
        return self._keys[index]

    def accepts(self, variant: int, value: Plain) -> bool:
        """Whether a value that the prompt has read is right. It looks for no cause."""
        return bool(value == self.key(variant))

    def judge(self, variant: int, trial: str, value: Plain) -> Mark:
        """The mark for a value that the prompt has read and found to be of the right form."""
        if self.accepts(variant, value):
            return self._full()
        if mistake := self._listed(variant, value):
            return self._diagnosed(mistake)
        return self._explain(variant, value)

    def as_collected(
        self, variant: int, mistake: Mistake | None = None, request: Request | None = None
    ) -> Collected:
        """The key, or a mistake's result, as if `request` had collected it from a student."""
        return {"value": self.key(variant, mistake)}

    def distinct_variants(self) -> range:
        """Every variant; or, where no numbers vary, enough of them to vary the trial inputs."""
        if self.variants.names:
            return range(VARIANT_COUNT)
        return range(_SETS_OF_TRIAL_INPUTS if self.has_trials else 1)

    def advice(self) -> list[str]:
        """What `qnlearn release` should tell the author about this question."""
        return []

    def negative_in_some(self, variants: Iterable[int]) -> list[str]:
        """A warning if a numeric answer's sign differs between these variants."""
        return []

    def paper_instruction(self) -> str:
        """The closing line of the question on paper, in place of `instruction`."""
        return ""

    def paper_answer(self, variant: int, mistake: Mistake | None = None) -> str:
        """The right answer, or that of a mistake, as Markdown, if it fits on one line."""
        if not self.is_literal:
            return ""
        value: object = self.key(variant, mistake)
        if isinstance(value, str):
            return f"({value})"
        if isinstance(value, list) and (keys := self.prompt.form.get("keys")):
            value = dict(zip(keys, value, strict=False))
        # The digits shown must themselves be accepted.
        return in_prose(value) if self.tolerance >= 0.001 else f"`{as_code(value, 10)}`"

    def paper_solution(self, variant: int, steps: list[str]) -> list[str]:
        """The paragraphs of the worked solution, with whatever else the marker needs."""
        return steps

    def _matches(self, value: Plain, mistaken: Plain) -> bool:
        """Whether a wrong value is the result of a listed mistake."""
        return bool(value == mistaken)

    def _explain(self, variant: int, value: Plain) -> Mark:
        """The mark for a wrong value that is none of the listed mistakes."""
        return self._zero("wrong", NO_DIAGNOSIS)

    def _listed(self, variant: int, value: Plain) -> Mistake | None:
        keys = self._mistaken_keys(variant)
        return next((mistake for mistake, key in keys if self._matches(value, key)), None)

    def _form(self) -> Form:
        return {}

    def _mistaken_keys(self, variant: int) -> Iterator[tuple[Mistake, Plain]]:
        for mistake in self.mistakes:
            if (key := self.key(variant, mistake)) is not None:
                yield mistake, key

    def _full(self) -> Mark:
        return Mark(self.points, self.points, "correct", "")

    def _zero(self, status: Status, feedback: str) -> Mark:
        return Mark(0, self.points, status, feedback)

    def _diagnosed(self, mistake: Mistake) -> Mark:
        return Mark(0, self.points, "wrong", mistake.feedback, mistake.name)

    def _explained(self, *parts: Callable[[], Reply], points: float = 0) -> Mark:
        """The mark for a wrong answer. The points stand even if a part of the reply fails."""
        reply = Reply()
        # Mistakes divide by zero and overload models, and none of that is the student's concern.
        with quiet(), np.errstate(all="ignore"):
            for part in parts:
                with contextlib.suppress(OutOfTime if self.strict else Exception):
                    reply &= part()
        status: Status = "partial" if points else "wrong"
        feedback = reply.feedback or NO_DIAGNOSIS
        return Mark(points, self.points, status, feedback, reply.cause, reply.evidence)

    @contextlib.contextmanager
    def _timed(self, *, is_key: bool) -> Iterator[None]:
        start, modules = perf_counter(), len(sys.modules)
        yield
        # An import is slow only once.
        if is_key and len(sys.modules) == modules:
            self._key_seconds = min(self._key_seconds, perf_counter() - start)

    def _budget(self, runs: int = 2) -> Budget:
        """The key has already run `runs` times: for a number, for the form and for the mark."""
        seconds = self._key_seconds if math.isfinite(self._key_seconds) else 0
        return Budget(seconds, spent=seconds * (runs + len(self.mistakes)))

    def _attempt(
        self,
        variant: int,
        given: list[float],
        numbers: Callable[[Any], list[float]],
        tolerance: float,
    ) -> Attempt:
        """For a key that is a function of the givens. `numbers` turns its plain data into those."""

        def apply(function: object, values: Values) -> Numbers:
            v = rederived(values, self.variants.derive, self.prompt.shown_names)
            return numbers(self.to_plain(function(v) if callable(function) else function))

        def listed(key: Plain, case: Case) -> Numbers | None:
            return numbers(key) if case is own else None

        budget, values = self._budget(), self.variants.values(variant)
        own = Case(values, numbers(self.key(variant)), given)
        givens = givens_in(self.text, values)
        attempt = Attempt(self.text, [own], tolerance, givens, self.answer, apply, budget)
        attempt.mistakes = [(m, partial(listed, key)) for m, key in self._mistaken_keys(variant)]
        attempt.others = self.variants.values if self.variants.names else None
        attempt.solution = self.worked_solution()
        return attempt
