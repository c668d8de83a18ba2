"""The instructor's side of a sheet: what to ask of a notebook, and what its answers earn."""

import hashlib
import json
import re
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from qnlearn.formats.markdown import protect_dollars
from qnlearn.formats.text import decode
from qnlearn.grading import results
from qnlearn.grading.errors import GradingError, Status, Ungradable
from qnlearn.grading.intake.notebook import Notebook
from qnlearn.grading.marking import notes
from qnlearn.grading.marking.counting import Count, count_the_best, count_the_last, is_well_formed
from qnlearn.grading.marking.examination import Answers, Requests, examine
from qnlearn.grading.marking.judging import NOT_ANSWERED, Judge, TooSlow, time_limit
from qnlearn.grading.marking.pictures import safe_pictures, without_pasted_data
from qnlearn.grading.marking.reading import Reading, defines, read, read_solution, shortened
from qnlearn.grading.results import Mark, Outline, Result, answer_digest
from qnlearn.grading.running.run import Run, Worker
from qnlearn.grading.running.sandbox import PACKAGE, library_folders
from qnlearn.grading.text import one_line
from qnlearn.sheets import SheetError
from qnlearn.sheets.files import DEFINITIONS, HANDOUT, SHEET_MD, WORKED
from qnlearn.sheets.folder import load_sheet, sheets_opened_in
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.notebook.saved import unquoted_id
from qnlearn.sheets.release.draft import notebook_json
from qnlearn.sheets.release.handed_out import RECORDS, HandedOut

IN_TEXT = "typed in a text cell"


class Marker:
    """One sheet with its key. It lives in the grader's process only."""

    def __init__(self, solution: Path) -> None:
        try:
            self.sheet = sheet = load_sheet(solution)
        except SheetError as error:
            raise GradingError(str(error)) from None
        self.folder = sheet.folder
        self.name = sheet.name
        self.assessed = sheet.assessed
        self.notebook = self.folder / f"{sheet.name}.ipynb"
        if solution.suffix == ".ipynb":
            self.notebook = solution.resolve()
        self._solution = b""
        if sheet.translation:
            with _errors_of_the_sheet():
                self._solution = json.dumps(notebook_json(sheet)).encode()
        else:
            with suppress(OSError):
                self._solution = self.notebook.read_bytes()
        title, titles, text = read_solution(self._solution)
        questions = [
            results.Question(
                q.name,
                q.points,
                titles.get(q.name, ""),
                q.name in sheet.voided,
                q.by_hand,
            )
            for q in sheet.questions
        ]
        marked = [q for q in sheet.questions if q.name not in sheet.voided]
        self.written = [q for q in marked if q.by_hand]
        self.computed = [q for q in marked if not q.by_hand]
        texts = [text, *(question.text for question in sheet.questions)]
        if self.written:  # only then is it needed, and it can take a second
            with _errors_of_the_sheet():
                texts += [question.prompt.markdown(None) for question in marked]
        self._text = "\n".join([*texts, *map(protect_dollars, texts)])
        self._handed_out = HandedOut(sheet)
        self.outline = Outline(title or sheet.name, questions, sheet.name, sheet.term)
        self.sheet_files = {DEFINITIONS, HANDOUT, WORKED, *sheet.data_files}
        self._student_files: dict[str, bytes] = {}
        self._lock = threading.Lock()  # an instructor's code need not be safe for threads

    def files(self) -> list[Path]:
        """The instructor's files that bear on the marks, those that only the key reads too."""
        definitions = decode(self.sheet.source.code)[0]
        named = [
            path
            for path in self.folder.iterdir()
            if path.is_file() and re.search(rf"""["'/]{re.escape(path.name)}["']""", definitions)
        ]
        named += (self.folder / RECORDS).glob("*.txt")
        return sorted({*self.sheet.files, *named, *filter(Path.is_file, [self.notebook])})

    def self_contained_files(self) -> dict[str, bytes]:
        """A folder that marks the same anywhere, with no other own sheet and no course.toml."""
        sheet = self.sheet
        inside = (path for path in self.files() if path.is_relative_to(self.folder))
        paths = {path.relative_to(self.folder).as_posix(): path for path in inside}
        files = {name: path.read_bytes() for name, path in (paths | sheet.data_files).items()}
        if sheet.translation:
            del files[SHEET_MD]
            files |= {self.notebook.name: self._solution, WORKED: sheet.source.worked.encode()}
        return files | sheet.key_files()

    def included_files(self) -> list[Path]:
        """The definitions and data of the shipped sheets from which this one takes questions."""
        folders = [s.path.parent for s in self.sheet.included.values() if not s.is_own]
        return sorted(path for folder in folders for path in load_sheet(folder).files)

    def fingerprint(self) -> str:
        """Changes with the sheet, with qnlearn and with the packages that a notebook can use."""
        packages = [path.name for top in library_folders() for path in top.glob("*.dist-info")]
        facts = [sys.version, self.sheet.term, self.notice, *sorted(packages)]
        digest = hashlib.sha256(ascii(facts).encode())
        for path in (*self.files(), *self.included_files(), *sorted(PACKAGE.rglob("*.py"))):
            digest.update(hashlib.sha256(path.read_bytes()).digest())
        return digest.hexdigest()

    @cached_property
    def notice(self) -> str:
        """What the instructor should know of the sheet itself."""
        with _errors_of_the_sheet():
            corrected = ", ".join(self._handed_out.corrected)
        if not corrected:
            return ""
        return (
            f"The key of {corrected} disagrees with a copy that students checked against. Rows "
            "that lose by it say so. To give everybody the points, void the question."
        )

    def _files_for_students(self) -> dict[str, bytes]:
        """What every run finds beside its notebook."""
        with self._lock, _errors_of_the_sheet():
            if not self._student_files:
                # A practice sheet's own files hold its key, so runs get the assessed form.
                self._student_files = self.sheet.student_files(keyless=True)
            return self._student_files

    def read(self, notebook: Notebook) -> Reading:
        """What can be learnt without a run. Raises `Ungradable` if it is not this sheet."""
        if not self.sheet.recognises(notebook.code):
            opened = sheets_opened_in(notebook.code)
            found = f"it is {one_line(opened[0], 40)}" if opened else "it has other questions"
            raise Ungradable(
                Status.WRONG_SHEET, f"This is the wrong sheet: {found}. Hand in {self.name}."
            )
        reading = read(notebook, self.sheet.questions, self._text)
        if not self.assessed:
            return reading
        # Its checks show no points. A note about forged points would reveal a wrong answer.
        forms: dict[str, float | None] = {
            name: None for name, points in reading.shown.items() if points != 0
        }
        return replace(reading, shown=forms, shown_score=None)

    def examine(
        self, notebook: Notebook, reading: Reading, own_files: Mapping[str, bytes], worker: Worker
    ) -> Answers:
        """Run a notebook and take its answers out."""
        worker.warm_up()
        files = self._files_for_students()
        files = files | {path: data for path, data in own_files.items() if path not in files}
        requests = [{**request, "inputs": []} for request in self._requests("").values()]
        watch = {"requests": requests, "written_id": reading.written_id or None}
        try:
            return examine(Run(worker, notebook.cells, files, watch), self._requests, worker.limits)
        finally:
            worker.end()

    def mark(self, notebook: Notebook, reading: Reading, answers: Answers) -> Result:
        """Judge the answers against this student's variant. Call it in the main thread."""
        judge, sheet = Judge(self.sheet, answers.final_id), self.sheet
        with self._lock:
            if self.assessed:
                count = count_the_last(self.computed, answers, judge, notebook.cells)
            else:
                count = count_the_best(self.computed, answers, judge)
            with _errors_of_the_sheet():
                edition = self._handed_out.compare(notebook.saved, count.student_id)
            marks = {
                question.name: replace(
                    self._mark_one(question, reading, answers, count, judge),
                    answer=self._answer_digest(question.name, notebook, reading),
                    question=self._as_asked(question, count, judge),
                )
                for question in sheet.questions
            }
            corrected = self._lost_to_corrections(count, marks, judge)
        counted = count.taken
        withdrawn = [*edition.dropped, *sheet.voided]
        problems = notes.describe_cells(notes.that_matter(answers.problems, withdrawn, reading))
        problems += [
            f"The answer {name} {notes.sentence(taken.collected.problem)}"
            for name, taken in counted.items()
            if taken.collected.problem
        ]
        changed = [name for name in edition.changed if name not in sheet.voided]
        edition = replace(edition, changed=changed)
        short = [q.name for q in sheet.questions if marks[q.name].points < q.points]
        faults = [name for name in counted if marks[name].pending]
        unformed = [q.name for q in self.computed if not is_well_formed(q, counted[q.name])]
        questions = [q for q in self.outline.questions if q.name in counted]
        score = (sum(mark.points for mark in marks.values()), self.outline.max_score)
        unquoted = unquoted_id(notebook.code, count.student_id)
        said = [
            notes.on_faults(faults),
            notes.on_the_id(count.student_id, notebook, reading, answers),
            notes.on_unquoted_id(unquoted, count.student_id),
            notes.on_input(notebook, [name for name in short if name in counted]),
            notes.on_the_edition(edition, notebook, short),
            *count.notes,
            *corrected.values(),
            notes.on_saved_outputs(reading, questions, marks, score, unformed, corrected),
            *notes.on_text_cells(reading, [q for q in counted if marks[q].mistake == IN_TEXT]),
            *reading.notes,
        ]
        statuses = {
            Status.GRADER_ERROR: faults,
            Status.NO_ID: not count.student_id,
            Status.OTHER_EDITION: changed,
            Status.CHANGED_ANSWER: self.assessed and count.notes,
            Status.CELL_ERRORS: problems,
        }
        status = next((status for status, applies in statuses.items() if applies), Status.OK)
        said = [note for note in said if note]
        return Result(
            status,
            said,
            count.student_id,
            marks,
            problems,
            count.doubts,
            unquoted_id=unquoted if count.student_id else "",
            other_edition=changed,
        )

    def _mark_one(
        self, question: Question, reading: Reading, answers: Answers, count: Count, judge: Judge
    ) -> Mark:
        name = question.name
        if name in self.sheet.voided:
            return Mark(question.points, self.sheet.voided[name])
        if name in reading.written:
            if parts := list(filter(None, [reading.written[name], reading.nearby[name]])):
                text = "\n\n".join(shortened(without_pasted_data(part)) for part in parts)
                pictures = safe_pictures(reading.pictures[name])
                return Mark(0, "", pending=True, written=text, pictures=pictures)
            return Mark(0, "Not answered.", NOT_ANSWERED)
        mark = judge(question, count.taken[name])
        if mark.mistake == NOT_ANSWERED and name in reading.in_text:
            return Mark(0, notes.on_text_cells(reading, [name])[0], IN_TEXT)
        if lost := notes.lost_with(name, answers.problems):
            if mark.mistake == NOT_ANSWERED:
                return Mark(0, f"No answer. {lost}", "its cell failed")
            if mark.points < question.points:
                return replace(mark, feedback=f"{mark.feedback}\n{lost}")
        return mark

    def _as_asked(self, question: Question, count: Count, judge: Judge) -> str:
        """The question's text, with the numbers for which the answer was marked."""
        if question.name in self.sheet.voided:
            return ""
        taken = count.taken.get(question.name)
        student_id = judge.id_for(question, taken) if taken else count.student_id
        with suppress(Exception):  # a fault in the sheet's code shows in the mark
            prompt = question.prompt
            text = prompt.fill(prompt.text, prompt.variant(student_id) if student_id else None)
            return "\n\n".join([text, *prompt.kind.details(prompt.form)])
        return ""

    def _answer_digest(self, name: str, notebook: Notebook, reading: Reading) -> str:
        """Identifies what a person would read: a written answer, or the cells that compute one."""
        if name in reading.written:
            # Text nearby may be the instructor's own, from before the sheet was reworded.
            text = shortened(reading.written[name] or reading.nearby[name])
        else:
            text = "\n".join(cell.source for cell in notebook.cells if defines(name, cell.source))
        return answer_digest(self.name, name, text)

    def _lost_to_corrections(
        self, count: Count, marks: dict[str, Mark], judge: Judge
    ) -> dict[str, str]:
        lost = {}
        for name, taken in count.taken.items():
            with suppress(TooSlow), time_limit():
                student_id = judge.id_for(self.sheet.question(name), taken)
                before = self._handed_out.points_before(student_id, name, taken.collected.value)
                if before > marks[name].points + notes.ROUNDING:
                    lost[name] = (
                        f"The key of {name} was corrected after the sheet went out: the copy that "
                        f"this was checked against gave it {before:g}, not {marks[name].points:g}."
                    )
        return lost

    def _requests(self, student_id: str) -> Requests:
        with self._lock, _errors_of_the_sheet():
            return {q.name: self.sheet.request(student_id, q.name) for q in self.computed}


@contextmanager
def _errors_of_the_sheet() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise GradingError(
            f"The sheet's own code failed: {type(error).__name__}: {error} "
            "`qnlearn release` checks a sheet and names the question at fault."
        ) from error
