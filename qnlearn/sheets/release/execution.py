"""Running the solution and the untouched copy in real kernels before anything is released."""

import copy
import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.marks import Mark
from qnlearn.sheets.release import cells

_SECONDS_PER_CELL = 120
_REPORT = """
import dataclasses as _dataclasses, json as _json
from qnlearn.sheets.folder import load_sheet as _load_sheet
from qnlearn.sheets.kinds.kind import collect as _collect
_sheet = _load_sheet({folder!r})
_marks = {{
    _r["name"]: _sheet.mark(student_id, _r["name"], _collect(globals(), _r))
    for _r in _sheet.requests(student_id)
    if _r["name"] not in _sheet.voided and not _sheet.question(_r["name"]).by_hand
}}
print("\\n" + _json.dumps({{_name: _dataclasses.asdict(_m) for _name, _m in _marks.items()}}))
"""


def require_full_marks(solution: NotebookNode, sheet: SheetFolder) -> None:
    """The solution must run to its end and answer every question rightly."""
    if not cells.ID_LINE.findall(cells.code_of(solution))[0].strip("\"' "):
        raise SheetError('The solution needs an ID of its own, such as `student_id = "demo"`.')
    files = sheet.key_files() | {name: path.read_bytes() for name, path in sheet.data_files.items()}
    for name, mark in _marks_after_running(solution, sheet, files, "the solution").items():
        if mark.status != "correct":
            index = _last_cell_setting(solution, name) or cells.check_cell_of(solution, name) or 0
            raise SheetError(
                f"The solution earns {mark.points:g} of {mark.max_points:g} for {name}, in "
                f"{cells.name_cell(solution, index)}. {mark.feedback or 'It is not answered.'}"
            )


def require_blank(copy_: NotebookNode, sheet: SheetFolder, files: Mapping[str, bytes]) -> None:
    """The students' copy must run to its end with nothing answered."""
    for name, mark in _marks_after_running(copy_, sheet, files, "the students' copy").items():
        if mark.status != "unanswered":
            raise SheetError(
                f"The students' copy would already answer {name}, in its "
                f"{cells.name_cell(copy_, _last_cell_setting(copy_, name) or 0)}. "
                "Put the answer between `### BEGIN SOLUTION` and `### END SOLUTION`."
            )


def _last_cell_setting(notebook: NotebookNode, name: str) -> int | None:
    setting = [i for i, cell in enumerate(notebook.cells) if name in cells.names_set_by(cell)]
    return setting[-1] if setting else None


def _marks_after_running(
    notebook: NotebookNode, sheet: SheetFolder, files: Mapping[str, bytes], what: str
) -> dict[str, Mark]:
    run = copy.deepcopy(notebook)
    run.cells.append(nbformat.v4.new_code_cell(_REPORT.format(folder=str(sheet.folder))))
    started = [0]

    def note_start(cell: NotebookNode, cell_index: int) -> None:
        started.append(cell_index)

    # With no kernel folders to search, "python3" is this very Python, which has qnlearn.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(run, km=manager, timeout=_SECONDS_PER_CELL, on_cell_start=note_start)
    client.extra_arguments = ["--HistoryManager.enabled=False", "--log-level=ERROR"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for name, content in files.items():
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_bytes(content)
        try:
            client.execute(cwd=scratch, cleanup_kc=True)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            inside = started[-1] < len(notebook.cells)
            place = cells.name_cell(notebook, started[-1]) if inside else "marking the answers"
            raise SheetError(f"In {what}, {place} {_failure(error)}") from error
    printed = "".join(out.text for out in run.cells[-1].outputs if out.get("name") == "stdout")
    return {name: Mark(**mark) for name, mark in json.loads(printed.splitlines()[-1]).items()}


def _failure(error: Exception) -> str:
    if isinstance(error, CellExecutionError):
        return f"raises {error.ename}: {error.evalue}"
    if isinstance(error, CellTimeoutError):
        return f"runs for more than {_SECONDS_PER_CELL} seconds."
    return "kills the kernel."
