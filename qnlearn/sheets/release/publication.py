"""Putting a students' copy on disk without overwriting anybody's work."""

from functools import cached_property
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from qnlearn.formats.writing import write_atomically
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import DEFINITIONS, HANDOUT, WORKED, shipped_folder
from qnlearn.sheets.folder import SheetFolder, load_sheet
from qnlearn.sheets.packed import files_in, pack_into
from qnlearn.sheets.release import cells, execution, handed_out
from qnlearn.sheets.release.draft import solution_notebook
from qnlearn.sheets.release.record import digest_of, digest_of_cells, read_record, write_record
from qnlearn.sheets.release.student_copy import student_notebook
from qnlearn.sheets.release.verification import advice_on, require_intact_backslashes, require_sound


class Release:
    """The students' copy of one sheet, held in memory until `write` has checked it."""

    def __init__(
        self, folder: Path, out: Path, *, one_file: bool = False, install: str | None = None
    ) -> None:
        self._one_file, self._install = one_file, install
        require_intact_backslashes(folder / DEFINITIONS)
        self.sheet: SheetFolder = load_sheet(folder, with_faults=True)
        require_sound(self.sheet, every_variant=False)
        self.notebook_name = f"{self.sheet.name}.ipynb"
        self.target = out / self.sheet.name
        self._notebook_path = self.target / self.notebook_name
        if not self.sheet.translation and not (folder / self.notebook_name).is_file():
            raise SheetError(
                f'{DEFINITIONS} says Sheet("{self.sheet.name}"), but there is no '
                f"{self.notebook_name} beside it. Make the names agree, or start a notebook with "
                f"`qnlearn draft {folder}`."
            )
        if self.sheet.folder.name != self.sheet.name:
            raise SheetError(f'The folder of Sheet("{self.sheet.name}") must have the same name.')
        if self.target.resolve() == self.sheet.folder:
            raise SheetError(
                "--out would put the copy on top of the solution. Name another folder."
            )
        self.solution = solution_notebook(self.sheet)
        cells.require_valid_layout(self.solution, self.sheet)
        self.notes: list[str] = []

    def is_in_step(self) -> bool:
        """Whether the target already holds this copy, line ends aside."""
        return not self._leftovers() and all(map(self._is_in_target, self._files))

    def write(self) -> bool:
        """Check the sheet and write its copy. False if that was there already."""
        require_sound(self.sheet, every_variant=True)
        self.notes += advice_on(self.sheet, self.solution)
        self._require_untouched()
        if not self.sheet.translation:  # whose solution is the key itself
            execution.require_full_marks(self.solution, self.sheet)
        beside = {name: file for name, file in self._files.items() if name != self.notebook_name}
        execution.require_blank(self._notebook, self.sheet, beside)
        if self.is_in_step():
            self._keep_record()
            return False
        # The checks take a while, in which somebody may have saved.
        self._require_untouched()
        if replaced := self._definitions_in_target():
            self.notes += handed_out.changes_since(replaced, self.sheet)
            self._keep_record()
        for name in self._leftovers():
            (self.target / name).unlink()
        for name, content in self._files.items():
            write_atomically(self.target / name, content)
        self._keep_record()
        return True

    @cached_property
    def _notebook(self) -> NotebookNode:
        notebook = student_notebook(self.solution, self.sheet)
        if self._one_file:
            pack_into(notebook, self.sheet.student_files(), self._install)
        return notebook

    @cached_property
    def _files(self) -> dict[str, bytes]:
        """The notebook goes last, as it records what was released."""
        beside = {} if self._one_file else self.sheet.student_files()
        write_record(self._notebook, self.notebook_name, beside)
        return {**beside, self.notebook_name: (nbformat.writes(self._notebook) + "\n").encode()}

    def _is_in_target(self, name: str) -> bool:
        path = self.target / name
        return path.is_file() and digest_of(path.read_bytes()) == digest_of(self._files[name])

    def _keep_record(self) -> None:
        """Keep the questions.py that the target now holds, for the grader."""
        definitions = self._definitions_in_target()
        try:
            if definitions is not None:
                handed_out.keep(definitions, self.sheet)
        except OSError as error:
            self.notes.append(
                f"No record of this copy could be kept ({error.strerror}), so `qnlearn grade` "
                "may not notice if you correct a key later."
            )

    def _definitions_in_target(self) -> bytes | None:
        if (self.target / DEFINITIONS).is_file():
            return (self.target / DEFINITIONS).read_bytes()
        if self._notebook_path.is_file():
            return files_in(cells.read_notebook(self._notebook_path)).get(DEFINITIONS)
        return None

    def _leftovers(self) -> list[str]:
        """Files of an earlier release that must go, above all a key once a sheet is assessed."""
        earlier = {DEFINITIONS, HANDOUT, WORKED, *read_record(self._notebook_path)}
        # The record may have been edited, so only names found inside the target count.
        present = (path for path in self.target.rglob("*") if path.is_file())
        names = {path.relative_to(self.target).as_posix() for path in present}
        return sorted((earlier & names) - self._files.keys())

    def _require_untouched(self) -> None:
        released = read_record(self._notebook_path)
        for name in [*self._files, *self._leftovers()]:
            path = self.target / name
            if not path.exists() or (name in self._files and self._is_in_target(name)):
                continue
            found = digest_of(path.read_bytes())
            # An update of the course brings files that no release of the instructor's wrote.
            twin = (shipped_folder(self.sheet.name) or self.sheet.folder) / name
            if twin != path.resolve() and twin.is_file() and found == digest_of(twin.read_bytes()):
                continue
            if name == self.notebook_name and released:
                found = digest_of_cells(cells.read_notebook(path))
            if found != released.get(name):
                raise SheetError(
                    f"Somebody has worked in {path}, so it was left as it is. "
                    f"Move the folder {self.target} away, or release to another place."
                )
