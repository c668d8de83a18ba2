"""The written answers, laid out for marking, and the adjustments to fill in for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from qnlearn.grading.adjusting import Directory, work_as_read
from qnlearn.grading.history import History, Work
from qnlearn.grading.intake.adjustments import COLUMNS, Adjustment
from qnlearn.grading.reports.grades_csv import as_text, csv_bytes, is_altered_by_spreadsheets
from qnlearn.grading.results import Mark, Row
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.kinds.written import RubricItem


@dataclass(frozen=True)
class WrittenAnswer:
    """`who` names its notebook in the adjustments. `form` is a file with a line for it already."""

    who: str
    question: str
    row: Row
    mark: Mark
    variant: int
    numbers: str
    form: Path | None

    @property
    def waits(self) -> bool:
        return self.question in self.row.result.pending


def written_answers(
    rows: Sequence[Row],
    questions: Sequence[Question],
    lines: Sequence[Adjustment],
    history: History,
) -> list[WrittenAnswer]:
    """Question by question, one for each notebook that has an answer, partners' included."""
    directory, forms = Directory(rows), {}
    for line in lines:
        for row in directory(line.who) if line.question and not line.change else ():
            # A line without points or a code is tied to an answer only when it is filled in.
            is_free = line.points is None and not line.answer
            if is_free or work_as_read(row, line, history.work_read_for(line)):
                forms[row, line.question] = line.path
    notebooks: dict[tuple[str, int], Row] = {}
    for row in rows:
        if row.file not in notebooks or row.result.pending:
            notebooks[row.file] = row
    answers = []
    for question, row in product(questions, notebooks.values()):
        if (mark := row.result.marks.get(question.name)) and mark.written:
            variant = question.prompt.variant(row.typed_id)
            given = question.prompt.given(variant)
            numbers = ", ".join(f"{name} = {value}" for name, value in given.items())
            who, form = _name_for(row, directory), forms.get((row, question.name))
            answers.append(WrittenAnswer(who, question.name, row, mark, variant, numbers, form))
    return answers


def rubric_sums(rubric: Sequence[RubricItem]) -> list[float]:
    """Evenly spaced numbers from 0, among which is every sum of the items' points."""
    hundredths = [round(100 * item.points) for item in rubric]
    step = math.gcd(*hundredths) or 100
    return [total / 100 for total in range(0, max(sum(hundredths), step) + 1, step)]


def form_for(answers: Sequence[WrittenAnswer]) -> bytes:
    """A file of adjustments with a line to fill in for each answer."""
    lines = [
        [as_text(answer.who), answer.question, "", "", Work.of(answer.row).code(answer.question)]
        for answer in answers
    ]
    return csv_bytes([COLUMNS, *lines])


def _name_for(row: Row, directory: Directory) -> str:
    """The ID, if it means this notebook alone and comes back whole from a spreadsheet."""
    typed = row.typed_id
    is_safe = not is_altered_by_spreadsheets(typed.lstrip("0")) and as_text(typed) == typed
    is_remark = typed.startswith(("#", "'"))
    is_clear = set(directory(typed)) == set(directory.file(row.submission))
    return typed if is_safe and is_clear and not is_remark else row.submission
