"""A number, vector or matrix, right to within a tolerance."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property, partial

from qnlearn.sheets.answers.numeric import (
    Numbers,
    agree,
    describe_shape,
    flatten,
    read_numbers,
    shape_of,
    unwrapped,
)
from qnlearn.sheets.answers.outcomes import Collected
from qnlearn.sheets.diagnosis.numbers import reply_to_number
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.kinds.kind import Form, Request
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.marks import Mark, Mistake
from qnlearn.sheets.prompts import describe_tolerance


class NumberQuestion(Question[Numbers]):
    kind = "number"
    is_literal = has_steps = True

    def _form(self) -> Form:
        shape = shape_of(self.key(0))
        if shape is None:
            raise SheetError("its answer has rows of different lengths.")
        return {"shape": list(shape), "tolerance": self.tolerance, **self._dict_keys}

    @cached_property
    def _dict_keys(self) -> dict[str, object]:
        """If the answer is a dict, its keys in the order in which its values are marked."""
        answer = super().sample(0)
        if isinstance(answer, Mapping) and all(isinstance(key, str) for key in answer):
            return {"keys": unwrapped({key: key for key in answer})}
        return {}

    def sample(self, variant: int, mistake: Mistake | None = None) -> object:
        answer = super().sample(variant, mistake)
        return _by_keys(answer, self._dict_keys) if isinstance(answer, Mapping) else answer

    def request(self, variant: int, trial: str) -> dict[str, object]:
        with suppress(Exception):  # `mark` reports a key that fails
            return super().request(variant, trial) | self._dict_keys
        return super().request(variant, trial)

    @classmethod
    def collect(cls, answer: object, request: Request) -> Collected:
        return super().collect(_by_keys(answer, request), request)

    @classmethod
    def instruction(cls, name: str, text: str, form: Form) -> str:
        lead = f"Set `{name}` to {describe_shape(tuple(form['shape']))}"
        if "keys" in form:
            keys = ", ".join(f'`"{key}"`' for key in form["keys"])
            lead = f"Set `{name}` to a dict with the keys {keys}"
        if not form["tolerance"]:
            return f"{lead}, exactly."
        each = "each " if form["shape"] else ""
        return f"{lead}, {each}{describe_tolerance(form['tolerance'])}."

    def paper_instruction(self) -> str:
        form = self.prompt.form
        what = ", ".join(form.get("keys", ())) or describe_shape(tuple(form["shape"]))
        accuracy = describe_tolerance(self.tolerance) if self.tolerance else "exactly"
        return f"Give {what}, {accuracy}. Show your working."

    @classmethod
    def read(cls, value: object, form: Form) -> Numbers:
        return read_numbers(value, tuple(form["shape"]))

    def accepts(self, variant: int, value: Numbers) -> bool:
        return agree(value, self.key(variant), self.tolerance)

    def advice(self) -> list[str]:
        return self.negative_in_some(self.distinct_variants())

    def negative_in_some(self, variants: Iterable[int]) -> list[str]:
        lowest = {min(flatten(self.key(v)), default=0): v for v in variants}
        if not min(lowest) < 0 <= max(lowest):
            return []
        numbers = self.variants.describe(lowest[min(lowest)])
        return [
            f"Its answer is negative for some students only, as with {numbers}. If those numbers "
            "overload the system, rule them out with `where`."
        ]

    def _matches(self, value: Numbers, mistaken: Numbers) -> bool:
        return agree(value, mistaken, min(self.tolerance, 1e-6))

    def _explain(self, variant: int, value: Numbers) -> Mark:
        attempt = partial(self._attempt, variant, flatten(value), flatten, self.tolerance)
        keys = self.prompt.form.get("keys", [])
        return self._explained(lambda: reply_to_number(attempt(), shape_of(value), keys))


def _by_keys(answer: object, form: Form) -> object:
    """The values of a dict that has the keys asked for, in their order."""
    keys = form.get("keys")
    if keys and isinstance(answer, dict) and answer.keys() == set(keys):
        return [answer[key] for key in keys]
    return answer
