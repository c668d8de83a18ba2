"""The marks of one notebook, with notes on what went wrong that fit into a spreadsheet."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from qnlearn.grading.errors import Status, sentence
from qnlearn.grading.intake.notebook import Cell, Notebook
from qnlearn.grading.marking.examination import Answers
from qnlearn.grading.marking.judging import (
    NOT_ANSWERED,
    Judge,
    TooSlow,
    count_the_best,
    count_the_last,
    is_well_formed,
    time_limit,
)
from qnlearn.grading.marking.marker import Marker, errors_of_the_sheet
from qnlearn.grading.marking.reading import (
    PASTED_PICTURE,
    Reading,
    defines,
    safe_pictures,
    shortened,
)
from qnlearn.grading.results import Mark, Result, answer_digest, points_text
from qnlearn.sheets.editions import Comparison
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.notebook.saved import unquoted_id

_IN_TEXT = "typed in a text cell"
_ID_IS_NO_TEXT = 'No ID was found: student_id must be one text, such as "a123, b456" for partners.'
_ROUNDING = 0.006
_MAX_CELLS_NAMED = 8
_CALLS_INPUT = re.compile(r"^[^#\n]*(?<!def )\b(input|getpass) *\(", re.MULTILINE)


def mark_notebook(marker: Marker, notebook: Notebook, reading: Reading, answers: Answers) -> Result:
    """Judge the answers against this student's variant. Call it in the main thread."""
    with marker.lock:
        return _Marking(marker, notebook, reading, answers).result()


class _Marking:
    """`short` names the questions that have lost points."""

    def __init__(
        self, marker: Marker, notebook: Notebook, reading: Reading, answers: Answers
    ) -> None:
        self.marker, self.sheet = marker, marker.sheet
        self.notebook, self.reading, self.answers = notebook, reading, answers
        self.judge = Judge(self.sheet, answers.final_id)
        if self.sheet.assessed:
            self.count = count_the_last(marker.computed, answers, self.judge, notebook.cells)
        else:
            self.count = count_the_best(marker.computed, answers, self.judge)
        self.marks = {
            q.name: replace(self._mark(q), answer=self._digest(q.name), question=self._as_asked(q))
            for q in self.sheet.questions
        }
        self.short = [q.name for q in self.sheet.questions if self.marks[q.name].points < q.points]

    def result(self) -> Result:
        count, marks, student_id = self.count, self.marks, self.count.student_id
        with errors_of_the_sheet():
            edition = self.marker.handed_out.compare(self.notebook.saved, student_id)
        changed = [name for name in edition.changed if name not in self.sheet.voided]
        corrected = self._lost_to_corrections()
        faults = ", ".join(name for name in count.taken if marks[name].pending)
        unquoted = unquoted_id(self.notebook.code, student_id)
        notes = [
            f"The sheet's own code failed on {faults}: mark by hand." if faults else "",
            *self._on_the_id(unquoted),
            *self._on_input(),
            self._on_the_edition(edition, changed),
            *count.notes,
            *corrected.values(),
            *self._on_saved_outputs(corrected),
            *(marks[name].feedback for name in count.taken if marks[name].mistake == _IN_TEXT),
            *self.reading.notes,
        ]
        problems = self._problems([*edition.dropped, *self.sheet.voided])
        statuses = {
            Status.GRADER_ERROR: faults,
            Status.NO_ID: not student_id,
            Status.OTHER_EDITION: changed,
            Status.CHANGED_ANSWER: self.sheet.assessed and count.notes,
            Status.CELL_ERRORS: problems,
        }
        status = next((status for status, applies in statuses.items() if applies), Status.OK)
        result = Result(status, [*filter(None, notes)], student_id, marks, problems, count.doubts)
        return replace(result, unquoted_id=unquoted if student_id else "", other_edition=changed)

    def _mark(self, question: Question) -> Mark:
        name, reading = question.name, self.reading
        if name in self.sheet.voided:
            return Mark(question.points, self.sheet.voided[name])
        if name in reading.written:
            if parts := list(filter(None, [reading.written[name], reading.nearby[name]])):
                # The bytes of pasted pictures would crowd out the words.
                text = "\n\n".join(shortened(PASTED_PICTURE.sub("pasted", part)) for part in parts)
                pictures = safe_pictures(reading.pictures[name])
                return Mark(0, "", pending=True, written=text, pictures=pictures)
            return Mark(0, "Not answered.", NOT_ANSWERED)
        mark = self.judge(question, self.count.taken[name])
        if mark.mistake == NOT_ANSWERED and name in reading.in_text:
            feedback = (
                f"The answer {name} is in cell {reading.in_text[name]}, which is a text (Markdown "
                "or raw) cell and so was not run. It must be a code cell."
            )
            return Mark(0, feedback, _IN_TEXT)
        if failure := self._failure_to_define(name):
            if mark.mistake == NOT_ANSWERED:
                return Mark(0, f"No answer. {failure}", "its cell failed")
            if mark.points < question.points:
                return replace(mark, feedback=f"{mark.feedback}\n{failure}")
        return mark

    def _as_asked(self, question: Question) -> str:
        """The question's text, with the numbers for which the answer was marked."""
        if question.name in self.sheet.voided:
            return ""
        taken = self.count.taken.get(question.name)
        student_id = self.judge.id_for(question, taken) if taken else self.count.student_id
        with suppress(Exception):  # a fault in the sheet's code shows in the mark
            prompt = question.prompt
            return prompt.statement(prompt.variant(student_id) if student_id else None)
        return ""

    def _digest(self, name: str) -> str:
        """Identifies what a person would read: a written answer, or the cells that compute one."""
        if name in self.reading.written:
            # Text nearby may be the instructor's own, from before the sheet was reworded.
            text = shortened(self.reading.written[name] or self.reading.nearby[name])
        else:
            text = "\n".join(c.source for c in self.notebook.cells if defines(name, c.source))
        return answer_digest(self.sheet.name, name, text)

    def _failure_to_define(self, name: str) -> str:
        """What happened to the cell that should have defined this name, if it failed."""
        causes = (item for item in reversed(self.answers.problems) if defines(name, item[0].source))
        return next((f"{cell.label} {sentence(problem)}" for cell, problem in causes), "")

    def _problems(self, withdrawn: Sequence[str]) -> list[str]:
        """Without the errors of questions that no longer count, and of prose in a code cell."""
        failed = []
        for cell, problem in self.answers.problems:
            is_prose = any(cell.source.strip() in text for text in self.reading.written.values())
            is_withdrawn = any(re.search(rf"\b{name}\b", cell.source) for name in withdrawn)
            if not (problem.startswith("raised") and (is_prose or is_withdrawn)):
                failed.append((cell, problem))
        return describe_cells(failed) + [
            f"The answer {name} {sentence(taken.collected.problem)}"
            for name, taken in self.count.taken.items()
            if taken.collected.problem
        ]

    def _lost_to_corrections(self) -> dict[str, str]:
        lost, points_before = {}, self.marker.handed_out.points_before
        for name, taken in self.count.taken.items():
            with suppress(TooSlow), time_limit():
                student_id = self.judge.id_for(self.sheet.question(name), taken)
                before = points_before(student_id, name, taken.collected.value)
                if before > (now := self.marks[name].points) + _ROUNDING:
                    lost[name] = (
                        f"The key of {name} was corrected after the sheet went out: the copy that "
                        f"this was checked against gave it {before:g}, not {now:g}."
                    )
        return lost

    def _on_the_id(self, unquoted: str) -> Iterator[str]:
        """Why there is no ID, or where it was found, and what Python made of one without quotes."""
        student_id, code, reading = self.count.student_id, self.notebook.code, self.reading
        if not student_id:
            why = "No ID was typed: student_id at the top of the notebook is empty or is not an ID."
            if re.search(r"""^student_id *= *([\[({]|["'].*["'] *,)""", code, re.MULTILINE):
                why = _ID_IS_NO_TEXT
            elif re.search(r"""^student_id *=(?! *(""|''))""", code, re.MULTILINE):
                failure = self._failure_to_define("student_id")
                why = f"No ID was found. {failure}" if failure else why
            yield f"{why} Questions whose numbers depend on the ID earn nothing."
        elif self.answers.id_restored:
            cell = f"cell {reading.id_cell}" if student_id == reading.written_id else "another cell"
            yield f"student_id was not set when it was needed, so the ID was taken from {cell}."
        if unquoted:
            read = f" Python read it as {student_id}, and the marks are for the numbers of that ID."
            yield f"The ID was typed without quotes, as {unquoted}.{read if student_id else ''}"

    def _on_input(self) -> Iterator[str]:
        """The cells that wait for typing, if the ID or lost points may depend on it."""
        cells = [cell for cell in self.notebook.cells if _CALLS_INPUT.search(cell.source)]
        affected = [name for name in self.short if name in self.count.taken]
        if any(defines("student_id", cell.source) for cell in cells):
            affected.insert(0, "the ID")
        if cells and affected:
            labels = ", ".join(cell.label for cell in cells[:_MAX_CELLS_NAMED])
            yield (
                f"input() is called in: {labels}. Nobody types during grading, so it returned an "
                f"empty text. This may affect {', '.join(affected)}."
            )

    def _on_the_edition(self, edition: Comparison, changed: Sequence[str]) -> str:
        """The questions that the notebook had with other numbers, or lost points and may have."""
        text = "\n".join(cell.source for cell in self.notebook.saved)
        added = [name for name in edition.added if name in self.short and not defines(name, text)]
        added = [name for name in added if not re.search(rf"""\(["']{name}["']""", text)]
        notes = []
        if changed:
            notes.append(
                "This notebook is from another edition of the sheet (another term, or other "
                f"values): for {', '.join(changed)} it may have shown other numbers than those it "
                "was marked against."
            )
        if added:
            notes.append(f"This copy was handed out before the sheet gained {', '.join(added)}.")
        if doubtful := [name for name in edition.unconfirmed if name in self.short]:
            notes.append(
                "The sheet has changed, and this copy does not show whether it had the same "
                f"numbers for {', '.join(doubtful)}."
            )
        return " ".join(notes)

    def _on_saved_outputs(self, explained: Collection[str]) -> Iterator[str]:
        """Whether the saved notebook shows more than a fresh run earns, and for which questions."""
        shown, taken = self.reading.shown, self.count.taken
        short = [name for name in self.short if name in taken and name not in explained]

        def shows_more(name: str) -> bool:
            if (points := shown[name]) is None:
                return not is_well_formed(self.sheet.question(name), taken[name])
            return points > self.marks[name].points + _ROUNDING

        more = [name for name in short if name in shown and shows_more(name)]
        score = sum(mark.points for mark in self.marks.values())
        saved, out_of = self.reading.shown_score or (0, 0)
        higher = saved > score + _ROUNDING and out_of <= self.marker.outline.max_score
        if higher and not more and not explained:  # only the total was saved
            more = [name for name in short if name not in shown]
        if names := ", ".join(more):
            totals = f" ({points_text(saved)}, not {points_text(score)})" if higher else ""
            yield (
                f"The saved notebook shows more than a fresh run earns{totals}, in {names}. "
                "Cells may have been run twice or out of order, or edited since."
            )


def describe_cells(problems: Sequence[tuple[Cell, str]]) -> list[str]:
    """One failed cell makes later ones raise, so repeats go unnamed and stopped cells first."""
    distinct: dict[object, tuple[Cell, str]] = {}
    for cell, problem in problems:
        repeats = problem.startswith("raised NameError")
        distinct.setdefault(problem if repeats else cell, (cell, problem))
    stopped_first = sorted(distinct.values(), key=lambda item: item[1].startswith("raised"))
    named = sorted(stopped_first[:_MAX_CELLS_NAMED], key=lambda item: item[0].number)
    lines = [f"{cell.label} {sentence(problem)}" for cell, problem in named]
    others = len(problems) - len(named)
    return [*lines, f"Other cells that failed: {others}."] if others else lines
