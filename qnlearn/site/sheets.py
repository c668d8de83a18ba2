"""The students' copies of the sheets on a site. Only what a release wrote is ever published."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import nbformat

from qnlearn.formats.notebook import read_node
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import DEFINITIONS, HANDOUT, SHEET_MD, shipped_folder
from qnlearn.sheets.folder import define_sheet, load_sheet
from qnlearn.sheets.packed import files_in
from qnlearn.sheets.prompts import Handout, read_handout
from qnlearn.sheets.release.record import released_files, write_record
from qnlearn.site.errors import Report, SiteError
from qnlearn.site.links import Locator, relink
from qnlearn.site.output import write_files


@dataclass(frozen=True)
class Copy:
    """A sheet as students get it. `included` names the shipped sheets that it needs."""

    files: dict[str, bytes]
    handout: Handout
    included: set[str]


def sheets_in(folder: Path) -> dict[str, Path]:
    """The sheets' folders that are directly inside this one, by name."""
    return {path.name: path for path in sorted(folder.glob("[!._]*")) if _is_sheet(path)}


def added_sheets(paths: Iterable[Path]) -> dict[str, Path]:
    """The sheets that `--sheets` names, singly or by their common folder."""
    added: dict[str, Path] = {}
    for path in (path.expanduser().resolve() for path in paths):
        if not path.exists():
            raise SiteError(f"There is no {path}.")
        folder = path.parent if path.is_file() else path
        found = {folder.name: folder} if _is_sheet(folder) else sheets_in(folder)
        if not found:
            raise SiteError(
                f"There is no released sheet in {folder}. Name the folder that "
                "`qnlearn release SOLUTIONS --out FOLDER` wrote."
            )
        for name, sheet in found.items():
            if added.setdefault(name, sheet) != sheet:
                raise SiteError(f"{added[name]} and {sheet} have the same name. Leave one out.")
    return added


def students_copy(folder: Path, source: Path, scratch: Path, report: Report) -> Copy:
    """The copy in `folder`, or a new one if that does not agree with the instructor's `source`."""
    try:
        files = released_files(_current(folder, source, scratch / "released", report))
        # Read away from the course's folder, as a student's browser will.
        opened = scratch / "opened" / folder.name
        write_files(opened, files_in(read_node(files[f"{folder.name}.ipynb"])) | files)
        if (opened / HANDOUT).is_file():
            return Copy(files, read_handout(opened / HANDOUT), set())
        sheet = define_sheet(opened, (opened / DEFINITIONS).read_bytes())
    except SheetError as error:
        raise SiteError(f"The sheet {folder.name} cannot be published. {error}") from error
    included = {name for name, origin in sheet.included.items() if not origin.is_own}
    return Copy(files, sheet.handout, included)


def _current(copy: Path, source: Path, scratch: Path, report: Report) -> Path:
    """The grader marks by `source`, so a copy that is missing or out of date is released anew.

    A `copy` that holds a sheet.md is itself the source.
    """
    if (copy / SHEET_MD).is_file():
        source = copy
    elif source == copy or not _is_sheet(source):
        return copy
    if find_spec("nbgrader") is None:
        raise SiteError(
            f"Making the students' copy of {source} needs nbgrader. Run `pip install nbgrader`."
        )
    from qnlearn.sheets.release.publication import Release

    if source != copy and Release(source, copy.parent).is_in_step():
        return copy
    report(f"Releasing {source}, which has no current students' copy ...")
    release = Release(source, scratch)
    release.write()
    for note in release.notes:
        report(f"  {note}")
    return release.target


def relinked(name: str, files: Mapping[str, bytes], locate: Locator) -> dict[str, bytes]:
    """A copy's files with their links changed. Its notebook then needs a new record of them."""
    changed = {f: relink(f"exercises/{name}/{f}", data, locate) for f, data in files.items()}
    if changed == files:
        return changed
    notebook = read_node(changed.pop(f"{name}.ipynb"))
    write_record(notebook, f"{name}.ipynb", changed)
    return changed | {f"{name}.ipynb": f"{nbformat.writes(notebook)}\n".encode()}


def shipped_questions(name: str) -> dict[str, bytes]:
    """The files of a shipped sheet, without its notebook."""
    folder = shipped_folder(name)
    return load_sheet(folder).student_files() if folder else {}


def _is_sheet(folder: Path) -> bool:
    names = (DEFINITIONS, HANDOUT, SHEET_MD, f"{folder.name}.ipynb")
    return any((folder / name).is_file() for name in names)
