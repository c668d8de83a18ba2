"""Solution notebooks that qnlearn writes: a draft for a questions.py, or that of a sheet.md."""

import re
from collections.abc import Iterable
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from qnlearn.formats.markdown import protect_dollars
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import DEFINITIONS, shipped_folder, write_atomically
from qnlearn.sheets.folder import SheetFolder, load_sheet
from qnlearn.sheets.help.template import BLOCK
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.notebook.saved import names_in
from qnlearn.sheets.release.cells import NOTEBOOK_METADATA, calls, read_notebook, role, written_role
from qnlearn.sheets.release.verification import require_intact_backslashes, require_sound
from qnlearn.sheets.sheet_md.code import LINE_NOTE

_HEADING = re.compile(r"## (?:\d+\. )?(.*)\n*")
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
_EXPLANATION = """\
<!-- BEGIN SOLUTION -->
**Solution.** Explain the answer here. Students do not get this cell.
<!-- END SOLUTION -->"""
_NAMES = """\
from pathlib import Path as data_file
from qnlearn.sheets.worked_names import *"""
_MODEL_ANSWER = "<!-- BEGIN SOLUTION -->\n{}\n<!-- END SOLUTION -->"


def write_draft(folder: Path) -> tuple[Path, list[str], list[str]]:
    """Start <sheet>.ipynb, or add cells for the questions that it lacks.

    Returns the notebook, the questions that got cells, and those of them that need an answer.
    """
    require_intact_backslashes(folder / DEFINITIONS)
    sheet = load_sheet(folder)
    if sheet.translation:
        raise SheetError(f"{sheet.source.path} needs no notebook. `qnlearn release` makes it.")
    require_sound(sheet, every_variant=False)
    path = sheet.folder / f"{sheet.name}.ipynb"
    saved = path.read_bytes() if path.exists() else None
    if saved is None:
        added, notebook = list(sheet.questions), _new_notebook(sheet)
    else:
        added = _add_missing_questions(notebook := read_notebook(path), sheet)
    if not added:
        raise SheetError(f"{path} has cells for every question already, and was left as it is.")
    if saved != (path.read_bytes() if path.exists() else None):
        raise SheetError(f"{path} was saved just now, and was left as it is. Try again.")
    write_atomically(path, f"{nbformat.writes(notebook)}\n".encode())
    names = [question.name for question in added]
    return path, names, [name for name in names if name not in sheet.origins]


def solution_notebook(sheet: SheetFolder) -> NotebookNode:
    """The instructor's notebook: the one in the folder, or one made from sheet.md."""
    path = sheet.folder / f"{sheet.name}.ipynb"
    return _new_notebook(sheet) if sheet.translation else read_notebook(path)


def _new_notebook(sheet: SheetFolder) -> NotebookNode:
    translation = sheet.translation
    outline: list[str | Question] = list(sheet.questions)
    if translation:
        outline = [i if isinstance(i, str) else sheet.question(i.name) for i in translation.outline]
    places = [index for index, item in enumerate(outline) if not isinstance(item, str)]
    before, after = (
        [cell for text in texts for cell in _text_cells(str(text))]
        for texts in (outline[: places[0]], outline[places[-1] + 1 :])
    )
    lead = f"{before.pop(0).source}\n\n" if before and before[0].cell_type == "markdown" else ""
    title = (translation and protect_dollars(translation.title)) or sheet.name
    imports = "".join(f"{line}\n" for line in _imports_for(sheet, sheet.questions))
    cells = [
        new_markdown_cell(f"# {title}\n\n{lead}{_INTRODUCTION}\n\n{_help_on(sheet)}"),
        new_code_cell(_SET_UP.format(name=sheet.name, imports=imports and f"{imports}\n")),
        *before,
    ]
    for item in outline[places[0] : places[-1] + 1]:
        cells += _text_cells(item) if isinstance(item, str) else _numbered_cells(sheet, item)
    cells += [new_markdown_cell("## Your score"), new_code_cell("sheet.summary()"), *after]
    for number, cell in enumerate(cells, start=1):
        cell.id = f"cell-{number}"
    return new_notebook(cells=cells, metadata=NOTEBOOK_METADATA)


def _add_missing_questions(notebook: NotebookNode, sheet: SheetFolder) -> list[Question]:
    """Their cells go after the other questions, before the score."""
    cells = notebook.cells
    asked = {name for cell in cells for name in (*calls(cell, "ask"), *calls(cell, "check"))}
    missing = [question for question in sheet.questions if question.name not in asked]
    code = {index: cell.source for index, cell in enumerate(cells) if cell.cell_type == "code"}
    end = max((index for index in code if "sheet.summary(" in code[index]), default=len(cells))
    if end < len(cells) and re.fullmatch(r"## [^\n]*\s*", cells[end - 1].source):
        end -= 1
    new = [
        cell
        for number, question in enumerate(missing, start=len(asked) + 1)
        for cell in _numbered_cells(sheet, question, number)
    ]
    present = "\n".join(code.values()).split("\n")
    if imports := [line for line in _imports_for(sheet, missing) if line not in present]:
        new.insert(1, new_code_cell("\n".join(imports)))
    if notebook.nbformat_minor < 5:  # which has no ids
        for cell in new:
            del cell["id"]
    cells[end:end] = new
    return missing


def _text_cells(text: str) -> list[NotebookNode]:
    """Text from sheet.md, whose blocks of Python are for students to run."""
    pieces = BLOCK.split(text)
    cells = [new_markdown_cell(protect_dollars(pieces[0].strip()))]
    for code, prose in zip(pieces[2::3], pieces[3::3], strict=True):
        cells += [new_code_cell(code.strip()), new_markdown_cell(protect_dollars(prose.strip()))]
    return [cell for cell in cells if cell.source]


def _numbered_cells(sheet: SheetFolder, question: Question, number: int = 0) -> list[NotebookNode]:
    name = question.name
    title = name.replace("_", " ").capitalize()
    in_file = sheet.translation.questions[name] if sheet.translation else None
    if name in sheet.origins:
        where, original = sheet.origins[name]
        title, cells = _included_cells(_solution_cells(sheet, where), original, name)
    elif sheet.translation and in_file:
        common = sheet.translation.hidden_code
        steps = [_NAMES, common, LINE_NOTE.sub("", in_file.answer_cell)]
        cells = _cells_of(question, "\n".join(filter(None, steps)))
    else:
        cells = _cells_of(question)
    number = number or sheet.questions.index(question) + 1
    return [new_markdown_cell(f"## {number}. {(in_file and in_file.title) or title}"), *cells]


def _help_on(sheet: SheetFolder) -> str:
    if sheet.assessed:
        return "This sheet is assessed: a check says only whether your answer has the right form."
    solution = (
        '`sheet.steps("name")` checks each step of a calculation, '
        '`sheet.solution("name")` shows a worked solution, '
        if sheet.offers_solutions
        else ""
    )
    return (
        f'**Stuck?** In a new cell, `sheet.hint("name")` gives a hint, {solution}and '
        '`sheet.practice("name")` asks the question with new numbers. '
        "Neither they nor the checks cost points."
    )


def _cells_of(question: Question, solution: str = "") -> list[NotebookNode]:
    name, form = question.name, question.prompt.form
    ask = new_code_cell(f'sheet.ask("{name}")')
    if question.by_hand:
        model = _MODEL_ANSWER.format(question.answer or "Write a model answer here.")
        answer = new_markdown_cell(model, metadata={"nbgrader": written_role(question)})
        return [ask, answer, new_code_cell(f'sheet.check("{name}")')]
    lines = [f'given = sheet.given("{name}")'] if question.prompt.shown_names else []
    lines += [
        solution if solution and x == f"{name} = ..." else x for x in question.draft(name, form)
    ]
    check = role(f"check-{name}", points=question.points)
    return [
        ask,
        new_code_cell("\n".join(lines), metadata={"nbgrader": role(f"answer-{name}")}),
        new_code_cell(f'sheet.check("{name}")', metadata={"nbgrader": check}),
        *([] if solution else [new_markdown_cell(_EXPLANATION)]),
    ]


def _imports_for(sheet: SheetFolder, questions: Iterable[Question]) -> list[str]:
    """What the first cells of the included sheets import, beyond what every sheet's does."""
    sources = dict.fromkeys(sheet.origins[q.name][0] for q in questions if q.name in sheet.origins)
    first = (next(c for c in _solution_cells(sheet, s) if c.cell_type == "code") for s in sources)
    lines = [line for cell in first for line in _IMPORT.findall(cell.source)]
    return list(dict.fromkeys(["import numpy as np", *lines] if sheet.translation else lines))


def _included_cells(
    cells: list[NotebookNode], question: str, name: str
) -> tuple[str, list[NotebookNode]]:
    """The question's title, and its cells from the ask to the explanation, under `name`."""
    asked = next((i for i, cell in enumerate(cells) if question in calls(cell, "ask")), None)
    if asked is None:
        raise SheetError(f"{question} has no cells in its own sheet. Run `qnlearn draft` on that.")
    headings = {
        index: found[1]
        for index, cell in enumerate(cells)
        if cell.cell_type == "markdown" and (found := _HEADING.match(cell.source))
    }
    ends = [i for i, cell in enumerate(cells) if calls(cell, "ask") or ".summary(" in cell.source]
    end = min((index for index in (*headings, *ends) if index > asked), default=len(cells))
    part = [
        new_code_cell(re.sub(rf"(?<![\w.]){question}\b", name, cell.source))
        if cell.cell_type == "code"
        else new_markdown_cell(cell.source)
        for cell in cells[asked:end]
    ]
    _supply_earlier_work(part, cells[:asked])
    return headings.get(max((i for i in headings if i < asked), default=-1), name), part


def _supply_earlier_work(part: list[NotebookNode], earlier: list[NotebookNode]) -> None:
    """An answer may use what its sheet imported for a question that is not included."""
    answer = next(cell for cell in part if "BEGIN SOLUTION" in cell.source)
    code = [cell.source for cell in earlier if cell.cell_type == "code"][1:]
    for line in dict.fromkeys(_IMPORT.findall("\n".join(code))):
        used = any(re.search(rf"\b{name}\b", answer.source) for name in names_in(line)[1])
        if used and line not in answer.source:
            answer.source = f"{line}\n\n{answer.source}"


def _solution_cells(sheet: SheetFolder, where: str) -> list[NotebookNode]:
    source = sheet.included[where]
    folder = source.path.parent if source.is_own else shipped_folder(where, "solutions")
    if folder is None:
        raise SheetError(f"This copy of qnlearn came without the solutions of {where}.")
    other = SheetFolder(folder, source) if source.is_own else load_sheet(folder)
    has_notebook = (folder / f"{other.name}.ipynb").is_file() or other.translation
    return (solution_notebook(other) if has_notebook else _new_notebook(other)).cells
