"""Which files a site publishes: what course.toml lists, and the files that those need."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from qnlearn.formats.course import (
    COURSE_FILE,
    Course,
    Part,
    read_course,
    require_no_faults,
    suggestion,
)
from qnlearn.formats.notebook import NotebookError, read_node
from qnlearn.launcher.copying import bundled_folder, visible_files
from qnlearn.sheets.prompts import Handout
from qnlearn.site import sheets
from qnlearn.site.errors import Report, SiteError
from qnlearn.site.links import linked_files, relink
from qnlearn.site.needed_files import needed_files

# By their names in the course, with the words for a link to each.
REVISION_PAGES = {"course/glossary.md": "Glossary", "course/formulas.md": "Formula sheet"}
STUDENTS_GUIDE = "docs/students.md"
_WHOLE_MANUAL = ["README.md", "docs", "deploy"]


@dataclass(frozen=True)
class Contents:
    """`course` has only the parts that are published. `files` holds course/ and exercises/.

    `handouts` has each sheet's questions, by the path of its notebook.
    """

    course: Course
    files: dict[str, bytes]
    manual: dict[str, bytes]
    handouts: dict[str, Handout]


def lesson_path(name: str) -> str:
    return f"course/{name}.ipynb"


def sheet_path(name: str) -> str:
    return f"exercises/{name}/{name}.ipynb"


def gather(
    own_course: Path | None, more_sheets: Sequence[Path], scratch: Path, report: Report
) -> Contents:
    """The contents of an instructor's site or, without `own_course`, of the shipped course's."""
    root = own_course or bundled_folder()
    if not (root / COURSE_FILE).is_file():
        raise SiteError(
            f"There is no {root / COURSE_FILE}. Name the folder that holds course/, exercises/ and "
            f"{COURSE_FILE}. `qnlearn init DIR --instructor` makes such a folder."
        )
    added = sheets.added_sheets(more_sheets)
    available = _read(root, "course")
    course = _complete_course(root, available, added, report)
    shown = replace(course, parts=tuple(part for part in course.parts if not part.hidden))

    hidden_sheets = set(course.sheets) - set(shown.sheets)
    copies = {}
    for name in shown.sheets:
        folder = source = added.get(name, root / "exercises" / name)
        if own_course and name not in added:
            source = root / "solutions" / name
        copies[name] = sheets.students_copy(folder, source, scratch, report)
        _check_copy(name, copies[name], course.term, hidden_sheets, report)

    files: dict[str, bytes] = {}
    for name, copy in copies.items():
        files |= _in_folder(name, copy.files)
    for path in map(lesson_path, shown.lessons):
        files[path] = available[path]
        _check_lesson(path, files[path], root, report)
    files |= {name: available[name] for name in REVISION_PAGES if name in available}
    notes = "\n".join([shown.description, *(part.note for part in shown.parts)])
    held_back = {n: available[n] for n in available if n.endswith(".ipynb") and n not in files}
    for name in hidden_sheets:
        held_back |= _read(root, f"exercises/{name}", f"solutions/{name}")
    files |= needed_files(files, notes, held_back, available, report)
    manual = _read(bundled_folder(), *([STUDENTS_GUIDE] if own_course else _WHOLE_MANUAL))

    def locate(target: str) -> str | None:
        return target if target in files or target in manual else None

    _report_broken_links(files | manual, root, report)
    linked = {n: relink(n, data, locate) for n, data in files.items() if n.startswith("course/")}
    for name in sorted({name for copy in copies.values() for name in copy.included} - set(copies)):
        linked |= _in_folder(name, sheets.shipped_questions(name))
    for name, copy in copies.items():
        linked |= _in_folder(name, sheets.relinked(name, copy.files, locate))
    handouts = {sheet_path(name): copy.handout for name, copy in copies.items()}
    return Contents(shown, linked, manual, handouts)


def _check_copy(name: str, copy: sheets.Copy, term: str, hidden: set[str], report: Report) -> None:
    if revealed := sorted(copy.included & hidden):
        raise SiteError(
            f"The practice sheet {name} includes questions of {revealed[0]}, which is hidden and "
            f"would be published with it. Hide {name} too, or make it an assessed sheet."
        )
    if term and copy.handout.numbers.label[1:2] == ("",):
        report(
            f'{name}: WARNING: it was released without the term "{term}", and keeps its numbers. '
            "Put its source in solutions/, or release it again from inside the course's folder."
        )


def _complete_course(
    root: Path, available: Collection[str], added: Collection[str], report: Report
) -> Course:
    """The course, with a last part for the added sheets that it does not list."""
    course = read_course(root / COURSE_FILE)
    notebooks = (name for name in available if name.endswith(".ipynb"))
    lessons = [name.removeprefix("course/").removesuffix(".ipynb") for name in notebooks]
    released = sheets.sheets_in(root / "exercises")
    known_sheets = {*released, *sheets.sheets_in(root / "solutions"), *added}
    unlisted = [name for name in lessons if name not in course.lessons]
    faults = [
        f'There is no lesson "{name}" in course/.{suggestion(name, unlisted)}'
        for name in course.lessons
        if name not in lessons
    ] + [
        f'There is no sheet "{name}" in exercises/ or solutions/.'
        + suggestion(name, known_sheets - set(course.sheets))
        for name in course.sheets
        if name not in known_sheets
    ]
    require_no_faults(root / COURSE_FILE, faults)
    unlisted += [name for name in released if name not in [*course.sheets, *added]]
    if unlisted:
        report(f"Not published, since {COURSE_FILE} does not list them: {', '.join(unlisted)}.")
    more = sorted((name for name in added if name not in course.sheets), key=_in_reading_order)
    last = [Part("More sheets", sheets=tuple(more))] if more else []
    return replace(course, parts=(*course.parts, *last))


def _in_reading_order(name: str) -> str:
    """A key that puts week2 before week10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(9), name)


def _check_lesson(path: str, content: bytes, root: Path, report: Report) -> None:
    try:
        code = [cell for cell in read_node(content).cells if cell.cell_type == "code"]
    except NotebookError as error:
        raise SiteError(f"{root / path} cannot be read. {error}") from error
    if code and not any(cell.get("outputs") for cell in code):
        report(f"{path} has no saved outputs for the book. `qnlearn save` runs and saves it.")


def _report_broken_links(files: Mapping[str, bytes], root: Path, report: Report) -> None:
    """A link to what is hidden or was dropped is expected. One to a file that never was is not."""
    for name, content in files.items():
        for target in sorted(linked_files(name, content) - set(files)):
            exists = any((folder / target).exists() for folder in (root, bundled_folder()))
            if not exists and target.startswith(("course/", "exercises/", "docs/")):
                report(f"{name}: WARNING: it links to {target}, which does not exist.")


def _in_folder(sheet: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"exercises/{sheet}/{name}": content for name, content in files.items()}


def _read(root: Path, *names: str) -> dict[str, bytes]:
    """These files, and the files in these folders, by their paths from `root`."""
    paths = []
    for path in (root / name for name in names):
        paths += [path] if path.is_file() else [path / file for file in visible_files(path)]
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}
