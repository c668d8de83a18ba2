"""One letter out of a few options."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from qnlearn.sheets.answers.outcomes import MAX_MESSAGE_LENGTH
from qnlearn.sheets.errors import FormError, SheetError
from qnlearn.sheets.kinds.kind import Form
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.marks import Mark
from qnlearn.sheets.prompts import PLACEHOLDER


@dataclass(eq=False, kw_only=True)
class ChoiceQuestion(Question[str]):
    kind = "choice"
    is_literal = True
    shows_working = False

    options: Mapping[str, str]

    def __post_init__(self) -> None:
        super().__post_init__()
        name, options = self.name, self.options
        letters = isinstance(options, Mapping) and all(re.fullmatch("[a-z]", k) for k in options)
        if not letters or len(options) < 2:
            raise SheetError(f'{name}: write options={{"a": "...", "b": "..."}}.')
        if any(PLACEHOLDER.search(option) for option in options.values()):
            raise SheetError(f"{name}: put <<values>> in the question's text, not in its options.")
        self.options = dict(options)

    def _form(self) -> Form:
        return {"options": self.options}

    @classmethod
    def details(cls, form: Form) -> list[str]:
        return [f"**({key})** {option}" for key, option in form["options"].items()]

    @classmethod
    def instruction(cls, name: str, text: str, form: Form) -> str:
        return f"Set `{name}` to the letter of your choice, in quotes."

    def paper_instruction(self) -> str:
        return "Give one letter."

    @classmethod
    def to_plain(cls, answer: object, name: str = "", text: str = "") -> str:
        if isinstance(answer, list | tuple) and len(answer) == 1:
            (answer,) = answer
        if not isinstance(answer, str):
            raise FormError('Give one letter in quotes, such as "a".')
        return str.strip(answer, " \t\n().").casefold()[:MAX_MESSAGE_LENGTH]

    @classmethod
    def read(cls, value: object, form: Form) -> str:
        """The letter, from itself, from the option's words, or from both."""
        options = form["options"]
        typed = value if isinstance(value, str) else ""
        if typed in options:
            return typed
        meant = [
            key
            for key, option in options.items()
            if _words(typed) in map(_words, (option, f"{key} {option}", f"option {key}"))
        ]
        if len(meant) != 1 or not _words(typed):
            letters = ", ".join(f'"{key}"' for key in options)
            raise FormError(f"Give exactly one of {letters}.")
        return meant[0]

    def _explain(self, variant: int, value: str) -> Mark:
        advice = "Try this option on the smallest example you can think of, and see where it fails."
        return self._zero("wrong", advice)


def _words(text: str) -> list[str]:
    return re.findall(r"\d+\.\d+|\w+|[-+/<>=]", text.casefold())
