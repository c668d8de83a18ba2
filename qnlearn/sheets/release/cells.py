"""Reading a solution notebook, and telling what part each of its cells plays."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qnlearn.formats.notebook import NotebookError, SavedCell, personal_metadata, read_node
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.folder import SheetFolder, sheets_opened_in
from qnlearn.sheets.notebook.saved import names_in

if TYPE_CHECKING:  # nbformat is slow to import, and the grader does not need it
    from nbformat import NotebookNode

ID_LINE = re.compile(r"""^student_id\s*=\s*("[^"\n]*"|'[^'\n]*'|\d+)""", re.MULTILINE)
NOTEBOOK_METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
_NBGRADER_FIELDS = ("grade", "grade_id", "locked", "points", "schema_version", "solution", "task")
_MARKER = re.compile(r"(BEGIN|END) (SOLUTION|HIDDEN TESTS|MARK SCHEME)")
_NEAR_MARKER = re.compile(
    r"\W*(begin|end)[\s_-]*(solutions?|hidden[\s_-]*tests?|mark[\s_-]*scheme)\W*", re.IGNORECASE
)


def read_notebook(path: Path) -> NotebookNode:
    """The notebook, whatever its encoding, line ends and nbformat version."""
    try:
        return read_node(path.read_bytes())
    except NotebookError as error:
        raise unreadable(path, error) from error


def unreadable(path: Path, error: NotebookError) -> SheetError:
    return SheetError(f"{path} cannot be read. {error} Save it again from JupyterLab.")


def name_cell(notebook: NotebookNode, index: int) -> str:
    """Words by which a person can find the cell."""
    cell = notebook.cells[index]
    lines = [line for line in cell.source.splitlines() if line.strip() and not _MARKER.search(line)]
    label = cell.metadata.get("nbgrader", {}).get("grade_id")
    start = f"which begins `{lines[0].strip()[:50]}`" if lines else ""
    details = ", ".join(part for part in (label, start) if part)
    return f"cell {index + 1}" + (f" ({details})" if details else "")


def code_of(notebook: NotebookNode) -> str:
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")


def calls(cell: Mapping[str, Any], method: str) -> list[str]:
    """The questions that a cell names in `sheet.<method>("question")`."""
    return SavedCell("code", cell["source"]).calls(method) if cell["cell_type"] == "code" else []


def names_set_by(cell: NotebookNode) -> set[str]:
    """The notebook variables and functions that a cell sets."""
    return names_in(cell.source)[0] if cell.cell_type == "code" else set()


def answers_in(cell: NotebookNode, sheet: SheetFolder) -> list[str]:
    """The questions whose variables a cell sets."""
    names = names_set_by(cell)
    if sheet.translation:
        # A cell from sheet.md answers one question, though a step may have another's name.
        label = cell.metadata.get("nbgrader", {}).get("grade_id", "")
        names = names & {label.removeprefix("answer-"), *calls(cell, "given")} or names
    return [question.name for question in sheet.questions if question.name in names]


def check_cell_of(notebook: NotebookNode, question: str) -> int | None:
    """Where the cell stands whose value nbgrader will take as the question's points."""
    for index, cell in reversed(list(enumerate(notebook.cells))):
        if calls(cell, "check") == [question] and "BEGIN SOLUTION" not in cell.source:
            return index
    return None


def role(grade_id: str, *, is_answer: bool, points: float | None = None) -> dict[str, object]:
    """nbgrader's metadata for an answer or a test. An answer with `points` is marked by hand."""
    graded = points is not None
    metadata = {"grade": graded, "grade_id": grade_id, "locked": not is_answer, "schema_version": 3}
    metadata |= {"solution": is_answer, "task": False}
    return metadata | {"points": points} if graded else metadata


def written_cell_of(notebook: NotebookNode, question: str) -> int | None:
    """Where a written question's answer stands: the last text cell between its ask and check."""
    for index in reversed(range(check_cell_of(notebook, question) or 0)):
        cell = notebook.cells[index]
        if calls(cell, "ask") or calls(cell, "check"):
            break
        if cell.cell_type == "markdown" and "BEGIN SOLUTION" in cell.source:
            return index
    return None


def shared_metadata(cell: NotebookNode) -> dict[str, object]:
    """A cell's slide type and tags, which reach the students. Other metadata may be private."""
    personal = personal_metadata(cell.metadata)
    return {key: personal[key] for key in ("slideshow", "tags") if key in personal}


def assign_roles(notebook: NotebookNode, sheet: SheetFolder) -> None:
    """Give answer and check cells nbgrader's metadata, and drop all that students do not get."""
    from nbformat import from_dict

    for index, cell in enumerate(notebook.cells):
        known = cell.metadata.get("nbgrader", {})
        kept = {field: known[field] for field in _NBGRADER_FIELDS if field in known}
        holds_solution = cell.cell_type == "code" and "BEGIN SOLUTION" in cell.source
        if holds_solution and not kept.get("solution"):
            if answers := answers_in(cell, sheet):
                repeated = any(answers[0] in names_set_by(c) for c in notebook.cells[:index])
                suffix = f"-{index + 1}" if repeated else ""
                kept = role(f"answer-{answers[0]}{suffix}", is_answer=True)
            elif not _is_all_solution(cell.source):
                kept = role(f"working-{index + 1}", is_answer=True)
        cell.metadata = from_dict(shared_metadata(cell) | ({"nbgrader": kept} if kept else {}))
    for question in sheet.questions:
        name, points = question.name, question.points
        check = notebook.cells[check_cell_of(notebook, name)]
        if question.by_hand:
            answer = notebook.cells[written_cell_of(notebook, name)]
            answer.metadata["nbgrader"] = role(f"answer-{name}", is_answer=True, points=points)
            check.metadata.pop("nbgrader", None)
        else:
            check.metadata["nbgrader"] = role(f"check-{name}", is_answer=False, points=points)


def require_valid_layout(notebook: NotebookNode, sheet: SheetFolder) -> None:
    """Refuse unbalanced markers, and a notebook that lacks a part that every sheet needs."""
    for index, cell in enumerate(notebook.cells):
        if fault := _marker_fault(cell.source):
            raise SheetError(f"In {name_cell(notebook, index)}, {fault}.")
    code = code_of(notebook)
    if len(ID_LINE.findall(code)) != 1:
        raise SheetError('The notebook needs exactly one line `student_id = "demo"`, at the top.')
    if sheets_opened_in(code) != [sheet.name]:
        raise SheetError(f'The notebook needs one line `sheet = open_sheet("{sheet.name}")`.')
    for name in (question.name for question in sheet.questions):
        if not any(name in calls(cell, "ask") for cell in notebook.cells):
            raise SheetError(f'No cell asks question {name}. Add one with `sheet.ask("{name}")`.')
        if check_cell_of(notebook, name) is None:
            raise SheetError(f'Question {name} needs `sheet.check("{name}")` in a cell of its own.')
        if sheet.question(name).by_hand and written_cell_of(notebook, name) is None:
            raise SheetError(
                f"Question {name} needs a Markdown cell between its ask and its check, with a "
                "model answer between `<!-- BEGIN SOLUTION -->` and `<!-- END SOLUTION -->`."
            )


def _is_all_solution(source: str) -> bool:
    lines = source.strip().split("\n")
    only_one = source.count("BEGIN SOLUTION") == 1
    return only_one and "BEGIN SOLUTION" in lines[0] and "END SOLUTION" in lines[-1]


def _marker_fault(source: str) -> str | None:
    opened: list[str] = []
    for line in source.split("\n"):
        markers = _MARKER.findall(line)
        if len(markers) > 1:
            return "two markers share a line. Give each its own"
        if not markers and _NEAR_MARKER.fullmatch(line):
            return f"`{line.strip()}` is not quite a marker. Write it like `### BEGIN SOLUTION`"
        for word, region in markers:
            if word == "BEGIN" and region in opened:
                return f"BEGIN {region} comes twice with no END {region} between"
            if word == "BEGIN":
                opened.append(region)
            elif not opened or opened.pop() != region:
                return f"END {region} has no BEGIN {region}"
    return f"BEGIN {opened[-1]} has no END {opened[-1]}" if opened else None
