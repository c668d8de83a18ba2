"""Which files a site publishes: what course.toml lists, and the files that those need."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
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
from qnlearn.site.errors import SiteError
from qnlearn.site.links import linked_files, relink
from qnlearn.site.needed_files import needed_files

# By their names in the course, with the words for a link to each.
REVISION_PAGES = {"course/glossary.md": "Glossary", "course/formulas.md": "Formula sheet"}
STUDENTS_GUIDE = "docs/students.md"


@dataclass(frozen=True)
class Contents:
    """`course` has only the parts that are published. `files` holds course/ and exercises/."""

    course: Course
    files: dict[str, bytes]
    manual: dict[str, bytes]
    handouts: dict[str, Handout]


def lesson_path(name: str) -> str:
    return f"course/{name}.ipynb"


def sheet_path(name: str) -> str:
    return f"exercises/{name}/{name}.ipynb"


def gather(
    own_course: Path | None,
    more_sheets: Sequence[Path],
    scratch: Path,
    report: Callable[[str], None],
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

    hidden_sheets = {name for part in course.parts if part.hidden for name in part.sheets}
    copies = {}
    for name in (name for part in shown.parts for name in part.sheets):
        folder = source = added.get(name, root / "exercises" / name)
        if own_course and name not in added:
            source = root / "solutions" / name
        copies[name] = sheets.students_copy(folder, source, scratch, report)
        _check_copy(name, copies[name], course.term, hidden_sheets, report)

    files = _in_exercises({name: copy.files for name, copy in copies.items()})
    files |= _lessons(shown, available, root, report)
    files |= {name: available[name] for name in REVISION_PAGES if name in available}
    notes = "\n".join([shown.description, *(part.note for part in shown.parts)])
    held_back = {
        n: data for n, data in available.items() if n.endswith(".ipynb") and n not in files
    }
    for name in hidden_sheets:
        held_back |= _read(root, f"exercises/{name}") | _read(root, f"solutions/{name}")
    files |= needed_files(files, notes, held_back, available, report)
    manual = _read(bundled_folder(), STUDENTS_GUIDE) if own_course else _whole_manual()

    def locate(target: str) -> str | None:
        return target if target in files or target in manual else None

    _report_broken_links(files | manual, root, report)
    lessons = {n: relink(n, data, locate) for n, data in files.items() if n.startswith("course/")}
    included = {name for copy in copies.values() for name in copy.included}
    exercises = {name: sheets.shipped_questions(name) for name in sorted(included)}
    exercises |= {name: sheets.relinked(name, copy.files, locate) for name, copy in copies.items()}
    handouts = {name: copy.handout for name, copy in copies.items()}
    return Contents(shown, lessons | _in_exercises(exercises), manual, handouts)


def _check_copy(
    name: str, copy: sheets.Copy, term: str, hidden: set[str], report: Callable[[str], None]
) -> None:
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
    root: Path, available: Collection[str], added: Collection[str], report: Callable[[str], None]
) -> Course:
    """The course, with a last part for the added sheets that it does not list."""
    course = read_course(root / COURSE_FILE)
    notebooks = (name for name in available if name.endswith(".ipynb"))
    lessons = [name.removeprefix("course/").removesuffix(".ipynb") for name in notebooks]
    released = sheets.sheets_in(root / "exercises")
    known_sheets = {*released, *sheets.sheets_in(root / "solutions"), *added}
    listed_lessons = [name for part in course.parts for name in part.lessons]
    listed_sheets = [name for part in course.parts for name in part.sheets]
    faults = [
        f'There is no lesson "{name}" in course/.{suggestion(name, {*lessons} - {*listed_lessons})}'
        for name in listed_lessons
        if name not in lessons
    ] + [
        f'There is no sheet "{name}" in exercises/ or solutions/.'
        + suggestion(name, known_sheets - {*listed_sheets})
        for name in listed_sheets
        if name not in known_sheets
    ]
    require_no_faults(root / COURSE_FILE, faults)
    unlisted = [name for name in lessons if name not in listed_lessons]
    unlisted += [name for name in released if name not in [*listed_sheets, *added]]
    if unlisted:
        report(f"Not published, since {COURSE_FILE} does not list them: {', '.join(unlisted)}.")
    more = sorted((name for name in added if name not in listed_sheets), key=_in_reading_order)
    last = [Part("More sheets", sheets=tuple(more))] if more else []
    return replace(course, parts=(*course.parts, *last))


def _in_reading_order(name: str) -> str:
    """A key that puts week2 before week10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(9), name)


def _lessons(
    course: Course, available: Mapping[str, bytes], root: Path, report: Callable[[str], None]
) -> dict[str, bytes]:
    paths = [lesson_path(name) for part in course.parts for name in part.lessons]
    for path in paths:
        try:
            code = [cell for cell in read_node(available[path]).cells if cell.cell_type == "code"]
        except NotebookError as error:
            raise SiteError(f"{root / path} cannot be read. {error}") from error
        if code and not any(cell.get("outputs") for cell in code):
            report(f"{path} has no saved outputs for the book. `qnlearn save` runs and saves it.")
    return {path: available[path] for path in paths}


def _report_broken_links(
    files: Mapping[str, bytes], root: Path, report: Callable[[str], None]
) -> None:
    """A link to what is hidden or was dropped is expected. One to a file that never was is not."""
    for name, content in files.items():
        for target in sorted(linked_files(name, content) - set(files)):
            exists = any((folder / target).exists() for folder in (root, bundled_folder()))
            if not exists and target.startswith(("course/", "exercises/", "docs/")):
                report(f"{name}: WARNING: it links to {target}, which does not exist.")


def _whole_manual() -> dict[str, bytes]:
    root = bundled_folder()
    return _read(root, "README.md") | _read(root, "docs") | _read(root, "deploy")


def _in_exercises(copies: Mapping[str, Mapping[str, bytes]]) -> dict[str, bytes]:
    return {
        f"exercises/{name}/{file}": content
        for name, files in copies.items()
        for file, content in files.items()
    }


def _read(root: Path, part: str) -> dict[str, bytes]:
    if (root / part).is_file():
        return {part: (root / part).read_bytes()}
    return {
        f"{part}/{path.as_posix()}": (root / part / path).read_bytes()
        for path in visible_files(root / part)
    }
