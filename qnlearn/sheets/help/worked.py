"""A sheet's worked solutions. One is shown only if the answer that it arrives at is right."""

import ast
import operator
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from itertools import islice

from qnlearn.sheets.answers.numeric import flatten
from qnlearn.sheets.answers.outcomes import Collected
from qnlearn.sheets.errors import CODE_ERRORS, SheetError, describe_error
from qnlearn.sheets.files import WORKED
from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.help.steps import GuidedSteps, is_among
from qnlearn.sheets.help.template import as_code, numbers_in, work_through
from qnlearn.sheets.kinds.kind import collect
from qnlearn.sheets.kinds.question import THREE_DIGITS, Question
from qnlearn.sheets.marks import Mark
from qnlearn.sheets.variants import VARIANT_COUNT

_CANDIDATES = 8
_RANKED_TOGETHER = 40


class WorkedSolutions:
    def __init__(self, sheet: SheetFolder) -> None:
        self._sheet = sheet
        self._worked = cache(self._work)

    def __contains__(self, name: str) -> bool:
        return self._sheet.offers_solutions and name in self._sheet.worked_sections

    def variant_for(self, name: str, own: int) -> int | None:
        """The variant to work for a student; None if every one has their own answer."""
        question = self._sheet.question(name)
        entries = flatten(question.key(own)) if question.is_literal else []
        answer = [entry for entry in entries if isinstance(entry, float)]
        # A design may suit several variants, and need not be the key's.
        others = unlike(question, own)
        others = (v for v in others if not _passes(question, own, self.answer(name, v)))
        likeness = {}
        for variant in islice(others, _CANDIDATES):
            # Some step may come, by chance, to an entry of the student's answer.
            shown = numbers_in(self.text(name, variant))
            matches = sum(
                any(abs(n - entry) <= THREE_DIGITS * abs(entry) for n in shown) for entry in answer
            )
            likeness[variant] = 2 * matches + _count_shared(question, variant, own)
            if not matches:
                break
        return min(likeness, key=likeness.__getitem__, default=None)

    def text(self, name: str, variant: int) -> str:
        """The steps in Markdown. Raises `SheetError` if they fail or end in a wrong answer."""
        return self._worked(name, variant)[0]

    def answer(self, name: str, variant: int) -> object:
        """The answer that those steps show, as if a student had given it."""
        return self._worked(name, variant)[1]

    def guided(self, name: str, variant: int) -> GuidedSteps:
        """The steps for a student to fill in. Raises `SheetError` as `text` does."""
        self.text(name, variant)
        question, section = self._sheet.question(name), self._sheet.worked_sections[name]
        return GuidedSteps(question, section, variant, self._sheet.worked_values(name, variant))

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
                    coincidences[text] = sum(is_among(n, secrets) for n in numbers_in(text))
                    if not coincidences[text]:
                        break
        return min(coincidences, key=coincidences.__getitem__, default="")

    def _work(self, name: str, variant: int) -> tuple[str, object]:
        question, section = self._sheet.question(name), self._sheet.worked_sections[name]
        try:
            steps, names = work_through(section, self._sheet.worked_values(name, variant))
            closing, answer = _conclusion(question, variant, names)
            return f"{steps}\n\n{closing}".strip(), answer
        except CODE_ERRORS as error:
            where = ", ".join(filter(None, [name, question.variants.describe(variant)]))
            file = "The solution" if self._sheet.translation else WORKED
            raise SheetError(f"{file}, under {where}: {describe_error(error)}") from error


def _conclusion(question: Question, variant: int, names: dict[str, object]) -> tuple[str, object]:
    """The answer as it would be typed, with as few digits as pass. Code shows its own."""
    name = question.name
    if question.by_hand:
        return "", None
    if name not in names:
        raise SheetError(f"it never sets {name}. End with <<{name} = ...;>>.")
    if not question.is_literal:
        mark, collected = mark_answer(question, variant, names[name])
        if mark.status != "correct":
            raise SheetError("the answer that it comes to is not right.")
        return "", collected
    lead = "Answer for these numbers" if question.prompt.shown_names else "Answer"
    for digits in (4, 7, 15):
        code = as_code(names[name], digits)
        mark, collected = mark_answer(question, variant, ast.literal_eval(code))
        if mark.status == "correct":
            return f"**{lead}:** `{name} = {code}`", collected
    raise SheetError(f"the answer that it comes to is not right. {code}")


def mark_answer(question: Question, variant: int, answer: object) -> tuple[Mark, Collected]:
    """The self-check's mark for an answer, and the answer as it was collected."""
    collected = collect({question.name: answer}, question.request(variant, "check"))
    return question.mark(variant, "check", collected), collected


def unlike(
    question: Question, own: int, order: Iterable[int] = range(VARIANT_COUNT)
) -> Iterator[int]:
    """The variants whose answer is wrong for `own`. Those that share few numbers come early."""
    if not question.prompt.shown_names or question.is_called or question.by_hand:
        return
    variants = iter(order)
    while batch := list(islice(variants, _RANKED_TOGETHER)):
        for other in sorted(batch, key=lambda other: _count_shared(question, other, own)):
            if not _passes(question, own, {"value": question.key(other)}):
                yield other


def _count_shared(question: Question, one: int, other: int) -> int:
    """How many of the entries in the text two variants have in common."""
    return sum(map(operator.eq, _shown(question, one), _shown(question, other)))


def _passes(question: Question, variant: int, collected: object) -> bool:
    return question.accepts(variant, question.prompt.read(collected))


@lru_cache(maxsize=2 * VARIANT_COUNT)
def _shown(question: Question, variant: int) -> list[object]:
    return _entries(tuple(question.prompt.given(variant).values()))


def _entries(value: object) -> list[object]:
    return [e for item in value for e in _entries(item)] if isinstance(value, tuple) else [value]
