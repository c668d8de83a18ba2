"""A queue or network, right if it behaves as the key does."""

import re
from dataclasses import dataclass
from functools import partial

from qnlearn.sheets.answers.models import PlainModel, describe, equivalent, read_model, same
from qnlearn.sheets.diagnosis import models
from qnlearn.sheets.diagnosis.attempt import Reply
from qnlearn.sheets.diagnosis.givens import unit_factors
from qnlearn.sheets.diagnosis.mistakes import in_givens, in_steps
from qnlearn.sheets.diagnosis.mistakes.in_result import listed_mistakes
from qnlearn.sheets.diagnosis.search import find_cause
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.kinds.kind import Form
from qnlearn.sheets.kinds.question import THREE_DIGITS, Question
from qnlearn.sheets.marks import Mark

_ROUTING = re.compile(r"\brouting\b", re.IGNORECASE)


@dataclass(eq=False, kw_only=True)
class ModelQuestion(Question[PlainModel]):
    kind = "model"

    exact_routing: bool | None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.exact_routing, bool | None):
            raise SheetError(f"{self.name}: exact_routing is True or False.")

    def _form(self) -> Form:
        return {} if self.exact_routing is None else {"exact_routing": self.exact_routing}

    def advice(self) -> list[str]:
        if self.exact_routing is None and _ROUTING.search(self.text):
            return [
                'Its text has the word "routing", so only your own routing is accepted. To '
                "confirm that, add exact_routing=True. To accept any network with the same "
                "flows, add exact_routing=False."
            ]
        return []

    @classmethod
    def instruction(cls, name: str, text: str, form: Form) -> str:
        exact = _routing_counts(text, form)
        return (
            f"Set `{name}` to the model, its rates correct to within 0.5%. "
            "The stations' names and order are up to you. "
            + ("The routing counts too." if exact else "Any equivalent model counts.")
        )

    def paper_instruction(self) -> str:
        return "Draw the model. Label it with all its rates, servers, limits and routing."

    def paper_solution(self, variant: int, steps: list[str]) -> list[str]:
        return [f"```\n{self.sample(variant)!r}\n```", *steps]

    @classmethod
    def to_plain(cls, answer: object, name: str = "", text: str = "") -> PlainModel:
        return describe(answer)

    @classmethod
    def read(cls, value: object, form: Form) -> PlainModel:
        return read_model(value)

    def accepts(self, variant: int, value: PlainModel) -> bool:
        key = self.key(variant)
        if same(value, key):
            return True
        # A listed mistake stays one, even where it leaves the flows as they are.
        if _routing_counts(self.text, self._form()) or self._listed(variant, value):
            return False
        return equivalent(value, key)

    def _matches(self, value: PlainModel, mistaken: PlainModel) -> bool:
        return same(value, mistaken)

    def _explain(self, variant: int, value: PlainModel) -> Mark:
        overload = partial(models.overload, value, self.key(variant))
        return self._explained(partial(self._reply, variant, value), overload)

    def _reply(self, variant: int, value: PlainModel) -> Reply:
        key = self.key(variant)
        if (outline := models.wrong_outline(value, key)).feedback:
            return outline
        value, order = models.aligned(value, key)
        numbers = models.as_numbers(value, order)
        attempt = self._attempt(variant, numbers, models.as_numbers, THREE_DIGITS)
        attempt.has_entries = attempt.entries_stand_alone = False
        repair = models.find_repair(value, key, unit_factors(self.text), attempt.budget)
        if repair.cause:
            return repair
        difference = models.where_it_differs(value, order, key)
        if difference.cause:
            return difference
        likely = [listed_mistakes, in_givens.candidates]
        return find_cause(attempt, likely, [in_steps.alterations]) & difference


def _routing_counts(text: str, form: Form) -> bool:
    """Before there was an option, the word "routing" decided. Such sheets keep their marks."""
    return bool(form.get("exact_routing", _ROUTING.search(text)))
