"""What students may see of a sheet: each question's text, their numbers and the answer's form.

An assessed copy holds only this, in questions.json. It has no key and none of the author's code.
"""

import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qnlearn.sheets.answers.outcomes import pack, unpack, value_in
from qnlearn.sheets.editions import Edition
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import FORMAT, require_known_format
from qnlearn.sheets.kinds.kind import KINDS, Form, Kind
from qnlearn.sheets.variants import VARIANT_COUNT, variant_of

PLACEHOLDER = re.compile(r"<<\s*(\w+)\s*>>")
_BLANK = "…"
_STORED_FIELDS = ("name", "text", "points", "form", "seed")


@dataclass(frozen=True)
class Prompt:
    """`form` is JSON: the kind of question, and what is needed to tell a well-formed answer."""

    name: str
    text: str
    points: float
    form: Form
    seed: tuple[str, ...]
    values: Callable[[int], Mapping[str, object]]

    @property
    def shown_names(self) -> list[str]:
        return list(dict.fromkeys(PLACEHOLDER.findall(self.text)))

    @property
    def kind(self) -> type[Kind]:
        return KINDS[self.form["kind"]]

    def variant(self, student_id: object) -> int:
        return variant_of(self.seed, student_id)

    def given(self, variant: int) -> dict[str, object]:
        """Only the values that the text shows: the others may give the answer away."""
        values = self.values(variant)
        return {name: values[name] for name in self.shown_names}

    def statement(self, variant: int | None) -> str:
        """The question with a variant's numbers, or with blanks in their place."""
        return "\n\n".join([self.fill(self.text, variant), *self.kind.details(self.form)])

    def markdown(self, variant: int | None) -> str:
        """The statement, and a closing line on the points and the form of the answer."""
        instruction = self.kind.instruction(self.name, self.text, self.form)
        return f"{self.statement(variant)}\n\n**{count_points(self.points)}.** {instruction}"

    def fill(self, text: str, variant: int | None) -> str:
        values = {} if variant is None else self.values(variant)
        return PLACEHOLDER.sub(lambda found: show_value(values.get(found[1], _BLANK)), text)

    def read(self, collected: object) -> Any:
        """The value in what `collect` returned, if it has the right form. Trusts nothing."""
        return self.kind.read(value_in(collected), self.form)


def describe_tolerance(tolerance: float) -> str:
    if not tolerance:
        return "exact"
    return f"correct to within {show_value(float(f'{100 * tolerance:.6g}'))}%"


def count_points(points: float) -> str:
    return f"{points:g} point{'' if points == 1 else 's'}"


def show_value(value: object) -> str:
    """A value as a question's text shows it."""
    if isinstance(value, tuple) and value and isinstance(value[0], tuple):
        rows = r" \\ ".join(" & ".join(map(show_value, row)) for row in value)
        return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"
    if isinstance(value, tuple):
        return ", ".join(map(show_value, value))
    if isinstance(value, float):
        # Written out, because 1e-06 would be typeset as a subtraction.
        return "∞" if math.isinf(value) else np.format_float_positional(value, trim="-")
    return str(value)


@dataclass(frozen=True)
class Handout:
    """A sheet without its keys. `voided` gives the notice for each void question."""

    name: str
    numbers: Edition
    prompts: Sequence[Prompt]
    voided: Mapping[str, str]
    files: Sequence[str]

    def dump(self) -> bytes:
        handout = {
            "format": FORMAT,
            "sheet": self.name,
            "edition": self.numbers.stamp,
            "label": self.numbers.label,
            "stocks": self.numbers.fingerprints,
            "voided": self.voided,
            "files": self.files,
            "questions": [_as_json(prompt) for prompt in self.prompts],
        }
        return json.dumps(handout).encode("ascii")


def read_handout(path: Path) -> Handout:
    try:
        found = json.loads(path.read_bytes())
        require_known_format(found["format"])
        prompts = [_prompt(question) for question in found["questions"]]
        # The first handouts had a stamp alone.
        fingerprints = found.get("stocks", dict.fromkeys(prompt.name for prompt in prompts))
        numbers = Edition(found["edition"], tuple(found.get("label", ())), fingerprints)
        voided = found.get("voided", {})
        return Handout(found["sheet"], numbers, prompts, voided, found.get("files", ()))
    except SheetError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise SheetError(f"{path.name} is damaged. Fetch a fresh copy of it.") from error


def _as_json(prompt: Prompt) -> dict[str, object]:
    variants = range(VARIANT_COUNT if prompt.shown_names else 0)
    rows = [pack(list(prompt.given(variant).values())) for variant in variants]
    return {field: getattr(prompt, field) for field in _STORED_FIELDS} | {"variants": rows}


def _prompt(question: dict[str, Any]) -> Prompt:
    def values(variant: int) -> dict[str, object]:
        row = unpack(question["variants"][variant]) if prompt.shown_names else []
        return dict(zip(prompt.shown_names, row, strict=True))

    name, text, points, form, seed = (question[field] for field in _STORED_FIELDS)
    if form["kind"] not in KINDS:
        raise SheetError(f"This qnlearn does not know the kind of {name}. Install a newer one.")
    prompt = Prompt(name, text, points, form, tuple(seed), values)
    return prompt
