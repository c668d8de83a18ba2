"""A sheet's worked solutions. One is shown only if the answer that it arrives at is right."""

import ast
import operator
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from itertools import islice
from typing import Any

from qnlearn.sheets.answers.numeric import flatten
from qnlearn.sheets.errors import SheetError, describe_error
from qnlearn.sheets.files import WORKED
from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.help.steps import GuidedSteps, is_among
from qnlearn.sheets.help.template import NUMBER, as_code, number_in, work_through
from qnlearn.sheets.kinds.kind import collect
from qnlearn.sheets.kinds.question import THREE_DIGITS, Question
from qnlearn.sheets.variants import VARIANT_COUNT

_CANDIDATES = 8
_RANKED_TOGETHER = 40


class WorkedSolutions:
    def __init__(self, sheet: SheetFolder) -> None:
        self._sheet = sheet
        self._worked = cache(self._work)
        self._numbers = cache(self._numbers_in)

    def __contains__(self, name: str) -> bool:
        return name in self._sections

    def variant_for(self, name: str, own: int) -> int | None:
        """The variant to work for a student; None if every one has their own answer."""
        question = self._sheet.question(name)
        entries = flatten(question.key(own)) if question.is_literal else []
        answer = [entry for entry in entries if isinstance(entry, float)]

        # A design may suit several variants, and need not be the key's.
        others = (
            v for v in unlike(question, own) if not passes(question, own, self.answer(name, v))
        )
        likeness = {}
        for variant in islice(others, _CANDIDATES):
            # Some step may come, by chance, to an entry of the student's answer.
            shown = self._numbers(name, variant)
            echoes = sum(
                any(abs(n - entry) <= THREE_DIGITS * abs(entry) for n in shown) for entry in answer
            )
            likeness[variant] = 2 * echoes + shared(question, variant, own)
            if not echoes:
                break
        return min(likeness, key=likeness.__getitem__, default=None)

    def text(self, name: str, variant: int) -> str:
        """The steps in Markdown. Raises `SheetError` if they fail or end in a wrong answer."""
        return self._worked(name, variant)[0]

    def answer(self, name: str, variant: int) -> Any:
        """The answer that those steps show, as if a student had given it."""
        return self._worked(name, variant)[1]

    def guided(self, name: str, variant: int) -> GuidedSteps:
        """The steps for a student to fill in. Raises `SheetError` as `text` does."""
        self.text(name, variant)
        values = self._sheet.worked_values(name, variant)
        return GuidedSteps(self._sheet.question(name), self._sections[name], variant, values)

    def example(self, name: str, own: int, steps: GuidedSteps) -> str:
        """The current step on other numbers, or nothing if none give the step other values."""
        question, position = self._sheet.question(name), steps.position
        secrets = steps.values(position) + flatten(question.key(own))
        coincidences = {}
        for variant in islice(unlike(question, own), 5 * _CANDIDATES):
            with suppress(SheetError, IndexError):
                other = self.guided(name, variant)
                if other.values(position) != steps.values(position):
                    text = other.text(position, filled=True)
                    numbers = map(number_in, NUMBER.finditer(text))
                    coincidences[text] = sum(is_among(number, secrets) for number in numbers)
                    if not coincidences[text]:
                        break
        return min(coincidences, key=coincidences.__getitem__, default="")

    def _numbers_in(self, name: str, variant: int) -> set[float]:
        return set(map(number_in, NUMBER.finditer(self.text(name, variant))))

    def _work(self, name: str, variant: int) -> tuple[str, Any]:
        question = self._sheet.question(name)
        values = question.variants.values(variant)
        try:
            steps, names = work_through(
                self._sheet.worked_sections[name], self._sheet.worked_values(name, variant)
            )
            closing, answer = _conclusion(question, variant, names)
            return f"{steps}\n\n{closing}".strip(), answer
        except Exception as error:
            numbers = "".join(f", {key}={value}" for key, value in values.items())
            file = "The solution" if self._sheet.translation else WORKED
            raise SheetError(f"{file}, under {name}{numbers}: {describe_error(error)}") from error

    @cached_property
    def _sections(self) -> dict[str, str]:
        return self._sheet.worked_sections if self._sheet.offers_solutions else {}


def _conclusion(question: Question, variant: int, names: dict[str, Any]) -> tuple[str, Any]:
    """The answer as it would be typed, with as few digits as pass. Code shows its own."""
    name = question.name
    if question.by_hand:
        return "", None
    if name not in names:
        raise SheetError(f"it never sets {name}. End with <<{name} = ...;>>.")
    lead = "Answer for these numbers" if question.prompt.shown_names else "Answer"
    typed = question.is_literal
    for digits in (4, 7, 15) if typed else (0,):
        code = as_code(names[name], digits) if typed else ""
        answer = ast.literal_eval(code) if typed else names[name]
        collected = collect({name: answer}, question.request(variant, "check"))
        if question.mark(variant, "check", collected).status == "correct":
            return f"**{lead}:** `{name} = {code}`" if typed else "", collected
    raise SheetError(f"the answer that it comes to is not right. {code}")


def unlike(
    question: Question, own: int, order: Iterable[int] = range(VARIANT_COUNT)
) -> Iterator[int]:
    """The variants whose answer is wrong for `own`. Those that share few numbers come early."""
    if not question.prompt.shown_names or question.is_called or question.by_hand:
        return
    variants = iter(order)
    while batch := list(islice(variants, _RANKED_TOGETHER)):
        for other in sorted(batch, key=lambda other: shared(question, other, own)):
            if not passes(question, own, {"value": question.key(other)}):
                yield other


def shared(question: Question, one: int, other: int) -> int:
    """How many of the entries in the text two variants have in common."""
    return sum(map(operator.eq, _shown(question, one), _shown(question, other)))


def passes(question: Question, variant: int, collected: Any) -> bool:
    return question.accepts(variant, question.prompt.read(collected))


@lru_cache(maxsize=2 * VARIANT_COUNT)
def _shown(question: Question, variant: int) -> list[Any]:
    return _entries(tuple(question.prompt.given(variant).values()))


def _entries(value: Any) -> list[Any]:
    return [e for item in value for e in _entries(item)] if isinstance(value, tuple) else [value]
