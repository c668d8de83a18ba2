"""Putting a students' copy on disk without overwriting anybody's work."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode

from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import DEFINITIONS, HANDOUT, WORKED, shipped_folder, write_atomically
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
        files = self._files(*self._parts())
        paths = {name: self.target / name for name in files}
        return not self._leftovers(files) and all(
            path.is_file() and digest_of(path.read_bytes()) == digest_of(files[name])
            for name, path in paths.items()
        )

    def write(self) -> bool:
        """Check the sheet and write its copy. False if that was there already."""
        require_sound(self.sheet, every_variant=True)
        self.notes += advice_on(self.sheet, self.solution)
        notebook, beside = self._parts()
        files = self._files(notebook, beside)
        self._require_untouched(files)
        if not self.sheet.translation:  # whose solution is the key itself
            execution.require_full_marks(self.solution, self.sheet)
        execution.require_blank(notebook, self.sheet, beside)
        if self.is_in_step():
            self._keep_record(self._definitions_in_target())
            return False
        # The checks take a while, in which somebody may have saved.
        self._require_untouched(files)
        if replaced := self._definitions_in_target():
            self.notes += handed_out.changes_since(replaced, self.sheet)
            self._keep_record(replaced)
        for name in self._leftovers(files):
            (self.target / name).unlink()
        for name, content in files.items():
            write_atomically(self.target / name, content)
        self._keep_record(self._definitions_in_target())
        return True

    def _keep_record(self, definitions: bytes | None) -> None:
        try:
            if definitions is not None:
                handed_out.keep(definitions, self.sheet)
        except OSError as error:
            self.notes.append(
                f"No record of this copy could be kept ({error.strerror}), so `qnlearn grade` "
                "may not notice if you correct a key later."
            )

    def _parts(self) -> tuple[NotebookNode, dict[str, bytes]]:
        notebook, beside = student_notebook(self.solution, self.sheet), self.sheet.student_files()
        if not self._one_file:
            return notebook, beside
        pack_into(notebook, beside, self._install)
        return notebook, {}

    def _files(self, notebook: NotebookNode, beside: dict[str, bytes]) -> dict[str, bytes]:
        """The notebook goes last, as it records what was released."""
        write_record(notebook, self.notebook_name, beside)
        return {**beside, self.notebook_name: (nbformat.writes(notebook) + "\n").encode()}

    def _definitions_in_target(self) -> bytes | None:
        if (self.target / DEFINITIONS).is_file():
            return (self.target / DEFINITIONS).read_bytes()
        notebook = self.target / self.notebook_name
        return (
            files_in(cells.read_notebook(notebook)).get(DEFINITIONS) if notebook.is_file() else None
        )

    def _leftovers(self, files: dict[str, bytes]) -> list[str]:
        """Files of an earlier release that must go, above all a key once a sheet is assessed."""
        earlier = {DEFINITIONS, HANDOUT, WORKED, *read_record(self.target / self.notebook_name)}
        present = (path for path in self.target.rglob("*") if path.is_file())
        return sorted(
            earlier & {p.relative_to(self.target).as_posix() for p in present} - set(files)
        )

    def _require_untouched(self, files: dict[str, bytes]) -> None:
        released = read_record(self.target / self.notebook_name)
        for name in [*files, *self._leftovers(files)]:
            path = self.target / name
            if not path.exists():
                continue
            found = digest_of(path.read_bytes())
            if name in files and found == digest_of(files[name]):
                continue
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
