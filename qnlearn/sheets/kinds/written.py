"""A derivation or an explanation, typed in a text cell and marked by a person."""

import re
from typing import NamedTuple

from qnlearn.sheets.kinds.kind import Form
from qnlearn.sheets.kinds.question import Question

_ITEM = re.compile(r"(\d+(?:\.\d+)?) points?\s*:\s*(\S.*)", re.DOTALL)
# The text of each item of a Markdown list, with the lines that continue it.
LIST_ITEM = re.compile(r"^[-*+][ \t]+(.*(?:\n+[ \t]+\S.*|\n(?![-*+]\s)\S.*)*)", re.MULTILINE)
_TABLE_ROW = re.compile(r"^\| *(\d+(?:\.\d+)?) *\| *(\S.*?) *\|$", re.MULTILINE)


class RubricItem(NamedTuple):
    points: float
    text: str


def rubric_item(text: str) -> RubricItem | None:
    """The item that a text such as "1 point: names the cause" stands for."""
    found = _ITEM.fullmatch(text)
    return RubricItem(float(found[1]), " ".join(found[2].split())) if found else None


class WrittenQuestion(Question[str]):
    """`answer` is Markdown for the marker. An answer earns nothing until they have read it."""

    kind = "written"
    by_hand = True
    answer: str

    @property
    def rubric(self) -> list[RubricItem]:
        """The items of the list in `answer` that start with their points, or a table of them."""
        if re.match(r"\| *Points *\|", self.answer):
            return [RubricItem(float(n), text) for n, text in _TABLE_ROW.findall(self.answer)]
        return [item for text in LIST_ITEM.findall(self.answer) if (item := rubric_item(text))]

    @classmethod
    def instruction(cls, name: str, text: str, form: Form) -> str:
        return "Answer in the text cell below, in words and `$mathematics$`. A person marks it."

    def paper_solution(self, variant: int, steps: list[str]) -> list[str]:
        return [*steps, self.prompt.fill(self.answer, variant)]
