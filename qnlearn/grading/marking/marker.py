"""The instructor's side of a sheet: its questions and files, and what to ask of a notebook."""

import hashlib
import json
import re
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from qnlearn.formats.markdown import protect_dollars
from qnlearn.formats.text import decode
from qnlearn.grading.errors import GradingError, Status, Ungradable, one_line
from qnlearn.grading.intake.notebook import Notebook
from qnlearn.grading.marking.examination import Answers, Requests, examine
from qnlearn.grading.marking.reading import Reading, read, read_solution
from qnlearn.grading.results import Outline, Question
from qnlearn.grading.running.containment import PACKAGE, library_folders
from qnlearn.grading.running.run import Run, Worker
from qnlearn.sheets import SheetError
from qnlearn.sheets.files import DEFINITIONS, HANDOUT, SHEET_MD, WORKED
from qnlearn.sheets.folder import load_sheet, sheets_opened_in
from qnlearn.sheets.release.draft import notebook_json
from qnlearn.sheets.release.handed_out import RECORDS, HandedOut


class Marker:
    """One sheet with its key. It lives in the grader's process only."""

    def __init__(self, solution: Path) -> None:
        try:
            self.sheet = sheet = load_sheet(solution)
        except SheetError as error:
            raise GradingError(str(error)) from None
        self.folder = sheet.folder
        self.notebook = self.folder / f"{sheet.name}.ipynb"
        if solution.suffix == ".ipynb":
            self.notebook = solution.resolve()
        self._solution = b""
        if sheet.translation:
            with errors_of_the_sheet():
                self._solution = json.dumps(notebook_json(sheet)).encode()
        else:
            with suppress(OSError):
                self._solution = self.notebook.read_bytes()
        title, titles, text = read_solution(self._solution)
        questions = [
            Question(q.name, q.points, titles.get(q.name, ""), q.name in sheet.voided, q.by_hand)
            for q in sheet.questions
        ]
        marked = [q for q in sheet.questions if q.name not in sheet.voided]
        self.written = [q for q in marked if q.by_hand]
        self.computed = [q for q in marked if not q.by_hand]
        texts = [text, *(question.text for question in sheet.questions)]
        if self.written:  # only then is it needed, and it can take a second
            with errors_of_the_sheet():
                texts += [question.prompt.markdown(None) for question in marked]
        self._text = "\n".join([*texts, *map(protect_dollars, texts)])
        self.handed_out = HandedOut(sheet)
        self.outline = Outline(title or sheet.name, questions, sheet.name, sheet.term)
        self.sheet_files = {DEFINITIONS, HANDOUT, WORKED, *sheet.data_files}
        self._student_files: dict[str, bytes] = {}
        self.lock = threading.Lock()  # an instructor's code need not be safe for threads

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
        with errors_of_the_sheet():
            corrected = ", ".join(self.handed_out.corrected)
        if not corrected:
            return ""
        return (
            f"The key of {corrected} disagrees with a copy that students checked against. Rows "
            "that lose by it say so. To give everybody the points, void the question."
        )

    def read(self, notebook: Notebook) -> Reading:
        """What can be learnt without a run. Raises `Ungradable` if it is not this sheet."""
        if not self.sheet.recognises(notebook.code):
            opened = sheets_opened_in(notebook.code)
            found = f"it is {one_line(opened[0], 40)}" if opened else "it has other questions"
            raise Ungradable(
                Status.WRONG_SHEET, f"This is the wrong sheet: {found}. Hand in {self.sheet.name}."
            )
        reading = read(notebook, self.sheet.questions, self._text)
        if self.sheet.assessed:
            # Its checks show no points. A note about forged points would reveal a wrong answer.
            reading.shown = {name: None for name, points in reading.shown.items() if points != 0}
            reading.shown_score = None
        return reading

    def examine(
        self, notebook: Notebook, reading: Reading, own_files: Mapping[str, bytes], worker: Worker
    ) -> Answers:
        """Run a notebook and take its answers out."""
        worker.warm_up()
        with self.lock, errors_of_the_sheet():
            # A practice sheet's own files hold its key, so runs get the assessed form.
            self._student_files = self._student_files or self.sheet.student_files(keyless=True)
        ours = self._student_files
        files = ours | {path: data for path, data in own_files.items() if path not in ours}
        requests = [{**request, "inputs": []} for request in self._requests("").values()]
        watch = {"requests": requests, "written_id": reading.written_id or None}
        try:
            return examine(Run(worker, notebook.cells, files, watch), self._requests)
        finally:
            worker.end()

    def _requests(self, student_id: str) -> Requests:
        with self.lock, errors_of_the_sheet():
            return {q.name: self.sheet.request(student_id, q.name) for q in self.computed}


@contextmanager
def errors_of_the_sheet() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise GradingError(
            f"The sheet's own code failed: {type(error).__name__}: {error} "
            "`qnlearn release` checks a sheet and names the question at fault."
        ) from error
