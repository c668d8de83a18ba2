"""A submitted notebook, or a sheet that was exported as a script, within the grader's limits."""

import ast
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from qnlearn.formats.notebook import (
    EmptyFile,
    NewerFormat,
    NotebookError,
    SavedCell,
    TruncatedFile,
    read_cells,
)
from qnlearn.formats.text import decode
from qnlearn.grading.errors import Status, Ungradable, one_line
from qnlearn.sheets.folder import sheets_opened_in

MAX_CELLS = 2_000
MAX_CODE = 1_000_000
_SCRIPT_CELL = re.compile(r"^# ?(?:In ?\[[ \d*]*\]:|%%).*$", re.MULTILINE)
_REFUSALS = {
    NotebookError: (Status.NOT_A_NOTEBOOK, "Hand in the .ipynb file that Jupyter saves."),
    EmptyFile: (Status.EMPTY, "Save the notebook and hand it in again."),
    TruncatedFile: (Status.TRUNCATED, "Hand it in again."),
    NewerFormat: (Status.REFUSED, "Upgrade qnlearn."),
}


@dataclass(frozen=True)
class Cell:
    """A code cell and its place among all the notebook's cells, counted from 1."""

    number: int
    source: str

    @property
    def label(self) -> str:
        """Jupyter shows no cell numbers, so the first line of code helps to find the cell."""
        lines = [line.strip() for line in self.source.splitlines() if line.strip()]
        first = next((line for line in lines if not line.startswith("#")), lines[0])
        return f"Cell {self.number} ({one_line(first, 40)})"


@dataclass(frozen=True)
class Notebook:
    """`cells` are the code cells that hold anything, and `saved` all cells, with their outputs."""

    cells: list[Cell]
    saved: list[SavedCell]
    is_script: bool = False

    @property
    def code(self) -> str:
        return "\n".join(cell.source for cell in self.cells)


def is_exported_sheet(text: str) -> bool:
    """Whether a file that begins so is a sheet that was exported as a Python script."""
    is_code = re.search(r"^\w+ *= *[\w.]*open_sheet\(", text, re.MULTILINE) and "```" not in text
    return bool(is_code and sheets_opened_in(text)) and not text.lstrip().startswith(("{", "<"))


def read_notebook(data: bytes) -> Notebook:
    """Raises `Ungradable` with the cause if there is no code to run."""
    text = decode(data)[0]
    is_script = len(text) <= MAX_CODE and is_exported_sheet(text)
    try:
        saved = _script_cells(text) if is_script else read_cells(text)
    except NotebookError as error:
        status, remedy = _REFUSALS[type(error)]
        raise Ungradable(status, f"{error} {remedy}") from None
    if len(saved) > MAX_CELLS:
        raise Ungradable(
            Status.REFUSED, f"The notebook has {len(saved):,} cells; the limit is {MAX_CELLS:,}."
        )
    cells = [
        Cell(number, cell.source)
        for number, cell in enumerate(saved, start=1)
        if cell.kind == "code" and cell.source.strip()
    ]
    if not cells:
        raise Ungradable(Status.EMPTY, "The notebook is empty: it has no code.")
    if sum(len(cell.source) for cell in cells) > MAX_CODE:
        raise Ungradable(
            Status.REFUSED, f"The notebook's code is past the limit of {MAX_CODE:,} characters."
        )
    return Notebook(cells, saved, is_script)


def _script_cells(text: str) -> list[SavedCell]:
    """Jupyter and VS Code mark where cells start. Without marks, each statement is a cell."""
    sources = _SCRIPT_CELL.split(text)
    if len(sources) == 1:
        with suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ends = [0, *(statement.end_lineno for statement in ast.parse(text).body)]
            lines = text.split("\n")
            sources = ["\n".join(lines[start:end]) for start, end in pairwise(ends)]
    return [SavedCell("code", source.strip()) for source in sources]
