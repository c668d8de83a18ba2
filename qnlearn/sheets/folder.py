"""A sheet's folder as the grader and `qnlearn release` see it."""

import ast
import os
import re
from collections.abc import Collection
from functools import cached_property, partial
from pathlib import Path

from qnlearn.formats.course import CourseError, course_term
from qnlearn.sheets.authoring import Sheet, Source, define_source, read_source
from qnlearn.sheets.editions import Edition
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import (
    DEFINITIONS,
    HANDOUT,
    SHEET_MD,
    WORKED,
    copy_name,
    definitions_in,
    read_worked,
    shipped_folder,
)
from qnlearn.sheets.help.template import Program, as_program, split_sections
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.marks import Mark
from qnlearn.sheets.prompts import Handout
from qnlearn.sheets.variants import variant_of

# These were released without worked_solutions=True. Any later sheet has to say so.
_SHEETS_WITH_SOLUTIONS = [f"sheet{number:02}" for number in range(1, 13)]
_SHARED_QUESTIONS_OF_A_COPY = 3
_OPENING = re.compile(r"""^[^#\n]*?\bopen_sheet\(\s*["']([\w-]+)["']""", re.MULTILINE)
_EDITION = re.compile(r"""\bopen_sheet\([^()]{0,200}edition\s*=\s*["'](\w+)["']""")


class SheetFolder:
    """The questions of one sheet, with their keys, and the files that go with them."""

    def __init__(self, folder: Path, source: Sheet | Source) -> None:
        self.source = source if isinstance(source, Source) else Source(folder / DEFINITIONS, source)
        self.translation = self.source.translation
        sheet = self.source.sheet
        self.folder = folder
        self.name = sheet.name
        self.term = sheet.term
        self.assessed = sheet.assessed
        self.questions: tuple[Question, ...] = tuple(sheet._questions.values())
        self.max_points = sum(question.points for question in self.questions)
        self._worked_solutions = sheet.worked_solutions
        self.origins = sheet._origins
        self.voided = sheet._voided
        self._by_name = sheet._questions
        self.included = sheet._sources
        for question in self.questions:
            question.worked_solution = partial(self._program, question.name)
        self.data_files = {
            name: each.path.parent / name
            for each in (*self.included.values(), self.source)
            for name in each.sheet.files
        }

    @property
    def files(self) -> list[Path]:
        """The files on which the marks depend."""
        own = [source.path for source in self.included.values() if source.is_own]
        return [self.source.path, *own, *self.data_files.values()]

    @cached_property
    def offers_solutions(self) -> bool:
        """Whether students get worked solutions: on request, or in a copy of a course sheet."""
        if self.assessed:
            return False
        if self._worked_solutions is not None:
            return self._worked_solutions
        shipped = shipped_folder(self.name)
        if shipped is None or self.name not in _SHEETS_WITH_SOLUTIONS:
            return False
        # A name alone does not make a copy: an instructor may well call a sheet "sheet03".
        own = self._by_name.keys() - self.origins.keys()
        return len(own & split_sections(read_worked(shipped)).keys()) >= _SHARED_QUESTIONS_OF_A_COPY

    @cached_property
    def worked_sections(self) -> dict[str, str]:
        """Each question's worked solution, whether or not students get it."""
        found = self._included_sections(own=False) | self._included_sections(own=True)
        # A copy from before there were worked solutions has no file of them.
        shipped = shipped_folder(self.name)
        has_none = not self.source.worked and not self.translation
        if shipped and has_none and load_sheet(shipped).numbers.covers(self.edition):
            found |= split_sections(read_worked(shipped))
        return found | split_sections(self.source.worked)

    def worked_values(self, name: str, variant: int) -> dict[str, object]:
        """What a worked solution starts from: the numbers, any symbols, and `data_file`."""
        return {
            "data_file": lambda file: self.data_files.get(file, self.folder / file),
            **vars(self._by_name[name].given(variant)),
        }

    @cached_property
    def numbers(self) -> Edition:
        """What fixes the students' numbers, question by question."""
        fingerprints = {
            q.name: q.variants.fingerprint() if q.variants.names else None for q in self.questions
        }
        return Edition.of((self.name, self.term, int(self.assessed)), fingerprints)

    @property
    def edition(self) -> str:
        """The stamp of those numbers, which a released notebook carries."""
        return self.numbers.stamp

    @property
    def handout(self) -> Handout:
        prompts = [question.prompt for question in self.questions]
        return Handout(self.name, self.numbers, prompts, self.voided, list(self.data_files))

    def question(self, name: str) -> Question:
        return self._by_name[name]

    def student_files(self, *, keyless: bool = False) -> dict[str, bytes]:
        """What lies beside a student's notebook. `keyless` treats a practice sheet as assessed."""
        files = {name: path.read_bytes() for name, path in self.data_files.items()}
        if keyless or self.assessed:
            return {HANDOUT: self.handout.dump(), **files}
        if self.offers_solutions and (worked := self._worked_for_students()):
            files[WORKED] = worked
        return {**self.key_files(for_students=True), **files}

    def key_files(self, *, for_students: bool = False) -> dict[str, bytes]:
        """A questions.py, and what it includes, that need no other folder and no course.toml."""
        files = {DEFINITIONS: self.source.code_for_students if for_students else self.source.code}
        for name, source in self.included.items():
            if source.is_own:
                wanted = {original for where, original in self.origins.values() if where == name}
                code = source.code_for_students if for_students else source.code
                code = _with_only(code, wanted, source.sheet._questions)
                if for_students and source.sheet.assessed:
                    _require_only(wanted, define_source(source.path, code))
                files[copy_name(name)] = code
        return files

    def _worked_for_students(self) -> bytes:
        """Those of the course's included questions are left out: they come with qnlearn."""
        sections = self._included_sections(own=True)
        if not sections and not self.translation:
            return (self.folder / WORKED).read_bytes() if self.source.worked else b""
        sections |= split_sections(self.source.worked)
        if self.translation and not self.translation.asks_for_solutions:
            sections = {q: text for q, text in sections.items() if not self._by_name[q].by_hand}
        return "\n".join(f"## {q}\n\n{text.strip()}\n" for q, text in sections.items()).encode()

    def _program(self, name: str) -> Program | None:
        section = self.worked_sections.get(name)
        return as_program(section, self.worked_values(name, 0), name) if section else None

    def _included_sections(self, *, own: bool) -> dict[str, str]:
        found = {}
        for name, (where, original) in self.origins.items():
            source = self.included[where]
            if source.is_own == own and (section := split_sections(source.worked).get(original)):
                found[name] = section + ("" if name == original else f"\n<<{name} = {original};>>")
        return found

    def recognises(self, code: str) -> bool:
        """Whether a notebook with this code is a copy of this sheet, whatever its file name."""
        if opened := sheets_opened_in(code):
            return self.name in opened
        answers = (re.compile(rf"^\s*(def\s+{name}\b|{name}\s*=)", re.M) for name in self._by_name)
        return sum(bool(answer.search(code)) for answer in answers) > len(self._by_name) / 2

    def requests(self, student_id: object, *, trial: str = "grade") -> list[dict[str, object]]:
        """For each question, the JSON that tells `collect` what to take."""
        return [self.request(student_id, name, trial=trial) for name in self._by_name]

    def request(self, student_id: object, name: str, *, trial: str = "grade") -> dict[str, object]:
        if name in self.voided:  # its own code may be what is at fault
            return {"name": name, "kind": "void"}
        question = self._by_name[name]
        return question.request(variant_of(question.variants.seed, student_id), trial)

    def mark(
        self, student_id: object, name: str, collected: object, *, trial: str = "grade"
    ) -> Mark:
        """The mark for what `collect` returned, which may be any JSON at all."""
        question = self._by_name[name]
        if name in self.voided:
            return Mark(question.points, question.points, "correct", self.voided[name])
        return question.mark(variant_of(question.variants.seed, student_id), trial, collected)


def load_sheet(path: str | os.PathLike[str], *, with_faults: bool = False) -> SheetFolder:
    """The instructor's sheet in a folder, in the term of their course.

    `with_faults` gives the valid questions of a faulty sheet.md, so that they can be checked too.
    """
    path = Path(path).resolve()
    if not path.exists():
        raise SheetError(f"There is no {path}.")
    folder = path if path.is_dir() else path.parent
    if (definitions := definitions_in(folder)) is None:
        raise SheetError(
            f"There is no {DEFINITIONS} in {folder}, and no {SHEET_MD}. Name the folder of the "
            "instructor's copy of the sheet, such as solutions/sheet07."
        )
    try:
        term = "" if folder == shipped_folder(folder.name) else course_term(folder)
    except CourseError as error:
        raise SheetError(str(error)) from error
    source = read_source(definitions, term)
    if with_faults and source.translation and source.translation.faults:
        return SheetFolder(folder, source)
    return _complete(source)


def define_sheet(folder: Path, code: bytes) -> SheetFolder:
    """The sheet that this code would define, as the questions.py of a students' copy."""
    return _complete(define_source(folder / DEFINITIONS, code))


def _complete(source: Source) -> SheetFolder:
    source.require_no_faults()
    sheet = SheetFolder(source.path.parent, source)
    if not sheet.questions:
        raise SheetError(f"{source.path} has no questions yet.")
    if missing := [file for file in sheet.data_files.values() if not file.is_file()]:
        raise SheetError(f"files= lists {missing[0].name}, which is not in {missing[0].parent}.")
    return sheet


def _require_only(wanted: set[str], source: Source) -> None:
    if others := sorted(source.sheet._questions.keys() - wanted):
        raise SheetError(
            f"{source.sheet.name} is assessed, and this copy would hold its key for "
            f"{', '.join(others)}. Define each of its questions in a statement of its own."
        )


def sheets_opened_in(code: str) -> list[str]:
    """The names in the `open_sheet(...)` calls of a notebook's code."""
    return _OPENING.findall(code)


def edition_in(code: str) -> str | None:
    """The stamp that `qnlearn release` put into a notebook's `open_sheet(...)` call."""
    found = _EDITION.search(code)
    return found[1] if found else None


def _with_only(code: bytes, wanted: Collection[str], every: Collection[str]) -> bytes:
    """A questions.py without its other questions, and without what only those use."""

    def is_wanted(node: ast.stmt) -> bool:
        match node:
            case ast.Expr(ast.Constant() | ast.Call(ast.Attribute(attr="include" | "void"))):
                return False
            case ast.Expr(ast.Call(ast.Attribute(), [ast.Constant(name), *_])) if name in every:
                return name in wanted
        return True

    def is_used(node: ast.stmt, used: set[str]) -> bool:
        match node:
            case ast.FunctionDef(name=name) | ast.Assign([ast.Name(name)]):
                return name in used
        return True

    kept, count = [*filter(is_wanted, ast.parse(code).body)], None
    while count != len(kept):
        names = (node for top in kept for node in ast.walk(top) if isinstance(node, ast.Name))
        used = {name.id for name in names if isinstance(name.ctx, ast.Load)}
        kept, count = [node for node in kept if is_used(node, used)], len(kept)
    return f"{ast.unparse(ast.Module(kept, []))}\n".encode()
