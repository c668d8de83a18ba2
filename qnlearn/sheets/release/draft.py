"""Solution notebooks that qnlearn writes: a draft for a questions.py, or that of a sheet.md.

The cells are made as plain JSON. The grader needs them too, and nbformat takes seconds to import.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from qnlearn.formats.markdown import protect_dollars
from qnlearn.formats.notebook import NotebookError, read_cells
from qnlearn.formats.writing import write_atomically
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import DEFINITIONS, shipped_folder
from qnlearn.sheets.folder import SheetFolder, load_sheet
from qnlearn.sheets.help.template import BLOCK
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.notebook.saved import names_in
from qnlearn.sheets.release.cells import NOTEBOOK_METADATA, calls, read_notebook, role, unreadable
from qnlearn.sheets.release.verification import require_intact_backslashes, require_sound
from qnlearn.sheets.sheet_md.code import LINE_NOTE

if TYPE_CHECKING:
    from nbformat import NotebookNode

# A cell, as a notebook's file has it.
Cell = dict[str, Any]

_HEADING = re.compile(r"^## (?:\d+\. )?(.*)")
_IMPORT = re.compile(r"^(?:import (?!qnlearn as)|from (?!qnlearn\.sheets\b)\S+ import ).*", re.M)
_INTRODUCTION = """\
Type your ID after `student_id`, and run the cells in order: your numbers depend on it. Under \
each question, put your answer in place of `...` and run the check. In an answer cell, `given` \
holds your numbers."""
_SET_UP = """\
student_id = "demo"  # your ID, between the quotes

{imports}import qnlearn as qn
from qnlearn.sheets import open_sheet

sheet = open_sheet("{name}")"""
_NAMES = """\
from pathlib import Path as data_file
from qnlearn.sheets.worked_names import *"""
_SOLUTION = "<!-- BEGIN SOLUTION -->\n{}\n<!-- END SOLUTION -->"
_EXPLANATION = "**Solution.** Explain the answer here. Students do not get this cell."


def write_draft(folder: Path) -> tuple[Path, list[str], list[str]]:
    """Start <sheet>.ipynb, or add cells for the questions that it lacks.

    Returns the notebook, the questions that got cells, and those of them that need an answer.
    """
    import nbformat

    require_intact_backslashes(folder / DEFINITIONS)
    sheet = load_sheet(folder)
    if sheet.translation:
        raise SheetError(f"{sheet.source.path} needs no notebook. `qnlearn release` makes it.")
    require_sound(sheet, every_variant=False)
    path = sheet.folder / f"{sheet.name}.ipynb"
    saved = path.read_bytes() if path.exists() else None
    if saved is None:
        added, notebook = list(sheet.questions), notebook_json(sheet)
    else:
        notebook = read_notebook(path)
        added = _add_missing_questions(notebook, sheet)
    if not added:
        raise SheetError(f"{path} has cells for every question already, and was left as it is.")
    if saved != (path.read_bytes() if path.exists() else None):
        raise SheetError(f"{path} was saved just now, and was left as it is. Try again.")
    write_atomically(path, f"{nbformat.writes(nbformat.from_dict(notebook))}\n".encode())
    names = [question.name for question in added]
    return path, names, [name for name in names if name not in sheet.origins]


def solution_notebook(sheet: SheetFolder) -> "NotebookNode":
    """The instructor's notebook: the one in the folder, or one made from sheet.md."""
    from nbformat import from_dict

    path = sheet.folder / f"{sheet.name}.ipynb"
    return from_dict(notebook_json(sheet)) if sheet.translation else read_notebook(path)


def notebook_json(sheet: SheetFolder) -> dict[str, Any]:
    """A new solution notebook. Only a sheet.md brings the answers to put in it."""
    translation = sheet.translation
    cells, end_of_questions = [], 0
    for item in translation.outline if translation else sheet.questions:
        if isinstance(item, str):
            cells += _text_cells(item)
        else:
            question = sheet.question(item.name)
            cells += _numbered_cells(sheet, question, sheet.questions.index(question) + 1)
            end_of_questions = len(cells)
    cells[end_of_questions:end_of_questions] = [_text("## Your score"), _code("sheet.summary()")]
    opening = [f"# {(translation and protect_dollars(translation.title)) or sheet.name}"]
    if translation and isinstance(translation.outline[0], str) and not _is_code(cells[0]):
        opening.append(cells.pop(0)["source"])
    imports = "".join(f"{line}\n" for line in _imports_for(sheet, sheet.questions))
    set_up = _SET_UP.format(name=sheet.name, imports=imports and f"{imports}\n")
    cells = [_text("\n\n".join([*opening, _INTRODUCTION, _help_on(sheet)])), _code(set_up), *cells]
    cells = [{"id": f"cell-{number}", **cell} for number, cell in enumerate(cells, start=1)]
    return {"nbformat": 4, "nbformat_minor": 5, "metadata": NOTEBOOK_METADATA, "cells": cells}


def _text(source: str, **metadata: object) -> Cell:
    return {"cell_type": "markdown", "source": source, "metadata": metadata}


def _code(source: str, **metadata: object) -> Cell:
    cell = {"cell_type": "code", "metadata": metadata, "execution_count": None}
    return cell | {"source": source, "outputs": []}


def _is_code(cell: Cell) -> bool:
    return cell["cell_type"] == "code"


def _add_missing_questions(notebook: dict[str, Any], sheet: SheetFolder) -> list[Question]:
    """Their cells go after the other questions, before the score."""
    cells = notebook["cells"]
    asked = {name for cell in cells for name in (*calls(cell, "ask"), *calls(cell, "check"))}
    missing = [question for question in sheet.questions if question.name not in asked]
    code = {index: cell["source"] for index, cell in enumerate(cells) if _is_code(cell)}
    end = max((index for index in code if "sheet.summary(" in code[index]), default=len(cells))
    if end < len(cells) and re.fullmatch(r"## [^\n]*\s*", cells[end - 1]["source"]):
        end -= 1
    new = []
    for number, question in enumerate(missing, start=len(asked) + 1):
        new += _numbered_cells(sheet, question, number)
    present = "\n".join(code.values()).split("\n")
    if imports := [line for line in _imports_for(sheet, missing) if line not in present]:
        new.insert(1, _code("\n".join(imports)))
    if notebook["nbformat_minor"] >= 5:  # earlier versions have no ids
        new = [{"id": uuid4().hex[:8], **cell} for cell in new]
    cells[end:end] = new
    return missing


def _text_cells(text: str) -> list[Cell]:
    """Text from sheet.md, whose blocks of Python are for students to run."""
    pieces = BLOCK.split(text)
    cells = [_text(protect_dollars(pieces[0].strip()))]
    for code, prose in zip(pieces[2::3], pieces[3::3], strict=True):
        cells += [_code(code.strip()), _text(protect_dollars(prose.strip()))]
    return [cell for cell in cells if cell["source"]]


def _numbered_cells(sheet: SheetFolder, question: Question, number: int) -> list[Cell]:
    name = question.name
    title = name.replace("_", " ").capitalize()
    in_file = sheet.translation.questions[name] if sheet.translation else None
    if name in sheet.origins:
        where, original = sheet.origins[name]
        title, cells = _included_cells(_solution_cells(sheet, where), original, name)
    elif sheet.translation and in_file:
        steps = [_NAMES, sheet.translation.hidden_code, LINE_NOTE.sub("", in_file.answer_cell)]
        cells = _cells_of(question, "\n".join(filter(None, steps)))
    else:
        cells = _cells_of(question)
    return [_text(f"## {number}. {(in_file and in_file.title) or title}"), *cells]


def _help_on(sheet: SheetFolder) -> str:
    if sheet.assessed:
        return "This sheet is assessed: a check says only whether your answer has the right form."
    solution = ""
    if sheet.offers_solutions:
        solution = '`sheet.steps("name")` checks each step of a calculation, '
        solution += '`sheet.solution("name")` shows a worked solution, '
    return (
        f'**Stuck?** In a new cell, `sheet.hint("name")` gives a hint, {solution}and '
        '`sheet.practice("name")` asks the question with new numbers. '
        "Neither they nor the checks cost points."
    )


def _cells_of(question: Question, solution: str = "") -> list[Cell]:
    name, points = question.name, question.points
    ask, check = f'sheet.ask("{name}")', f'sheet.check("{name}")'
    if question.by_hand:
        model = _SOLUTION.format(question.answer or "Write a model answer here.")
        answer = _text(model, nbgrader=role(f"answer-{name}", is_answer=True, points=points))
        return [_code(ask), answer, _code(check)]
    lines = [f'given = sheet.given("{name}")'] if question.prompt.shown_names else []
    for line in question.draft(name, question.prompt.form):
        lines.append(solution if solution and line == f"{name} = ..." else line)
    return [
        _code(ask),
        _code("\n".join(lines), nbgrader=role(f"answer-{name}", is_answer=True)),
        _code(check, nbgrader=role(f"check-{name}", is_answer=False, points=points)),
        *([] if solution else [_text(_SOLUTION.format(_EXPLANATION))]),
    ]


def _imports_for(sheet: SheetFolder, questions: Iterable[Question]) -> list[str]:
    """What the first cells of the included sheets import, beyond what every sheet's does."""
    sources = dict.fromkeys(sheet.origins[q.name][0] for q in questions if q.name in sheet.origins)
    first = (next(filter(_is_code, _solution_cells(sheet, source))) for source in sources)
    lines = [line for cell in first for line in _IMPORT.findall(cell["source"])]
    return list(dict.fromkeys(["import numpy as np", *lines] if sheet.translation else lines))


def _included_cells(cells: list[Cell], question: str, name: str) -> tuple[str, list[Cell]]:
    """The question's title, and its cells from the ask to the explanation, under `name`."""
    asked = next((i for i, cell in enumerate(cells) if question in calls(cell, "ask")), None)
    if asked is None:
        raise SheetError(f"{question} has no cells in its own sheet. Run `qnlearn draft` on that.")
    titles = [name, *(title for cell in cells[:asked] for title in _title_in(cell))]
    part: list[Cell] = []
    for cell in cells[asked:]:
        source = cell["source"]
        if part and (_title_in(cell) or calls(cell, "ask") or ".summary(" in source):
            break
        renamed = re.sub(rf"(?<![\w.]){question}\b", name, source)
        part.append(_code(renamed) if _is_code(cell) else _text(source))
    # An answer may use what its sheet imported for a question that is not included.
    answer = next(cell for cell in part if "BEGIN SOLUTION" in cell["source"])
    earlier = [cell["source"] for cell in cells[:asked] if _is_code(cell)][1:]
    for line in dict.fromkeys(_IMPORT.findall("\n".join(earlier))):
        used = any(re.search(rf"\b{word}\b", answer["source"]) for word in names_in(line)[1])
        if used and line not in answer["source"]:
            answer["source"] = f"{line}\n\n{answer['source']}"
    return titles[-1], part


def _title_in(cell: Cell) -> list[str]:
    return _HEADING.findall(cell["source"]) if cell["cell_type"] == "markdown" else []


def _solution_cells(sheet: SheetFolder, where: str) -> list[Cell]:
    """The cells of an included sheet's solution notebook."""
    source = sheet.included[where]
    folder = source.path.parent if source.is_own else shipped_folder(where, "solutions")
    if folder is None:
        raise SheetError(f"This copy of qnlearn came without the solutions of {where}.")
    other = SheetFolder(folder, source) if source.is_own else load_sheet(folder)
    path = folder / f"{other.name}.ipynb"
    if other.translation or not path.is_file():
        return notebook_json(other)["cells"]
    try:
        return [{"cell_type": c.kind, "source": c.source} for c in read_cells(path.read_bytes())]
    except NotebookError as error:
        raise unreadable(path, error) from error
