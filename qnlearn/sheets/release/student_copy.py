"""The students' notebook, made by nbgrader's preprocessors and one of our own."""

import copy
import re
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.nbgraderformat import MetadataValidator, ValidationError
from nbgrader.utils import is_solution

from qnlearn.formats.markdown import protect_dollars
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import WORKED
from qnlearn.sheets.folder import SheetFolder, load_sheet, sheets_opened_in
from qnlearn.sheets.notebook import written
from qnlearn.sheets.prompts import Prompt
from qnlearn.sheets.release import cells

_STUB_AT_TOP_LEVEL = re.compile(r"^(# YOUR CODE HERE)\nraise NotImplementedError\(\)$", re.M)
_SOLUTION_REGION = re.compile(r"^[^\n]*BEGIN SOLUTION.*?END SOLUTION[^\n]*", re.M | re.DOTALL)
_OPEN_CALL = re.compile(r"""^([^#\n]*\bopen_sheet\(\s*["'][\w-]+["'])[^()]*\)""", re.MULTILINE)


class ClearSheetSolutions(preprocessors.ClearSolutions):
    """nbgrader's ClearSolutions, with stubs that run, a blank ID and the questions' text.

    It treats a notebook that is not a qnlearn sheet just as ClearSolutions does.
    """

    def preprocess(self, nb: NotebookNode, resources: dict) -> tuple[NotebookNode, dict]:
        if not sheets_opened_in(cells.code_of(nb)):
            return super().preprocess(nb, resources)
        sheet = resources.get("qnlearn_sheet") or _sheet_for_stock_nbgrader(resources)
        cells.require_valid_layout(nb, sheet)
        cells.assign_roles(nb, sheet)
        _blank_written_answers(nb, sheet)
        nb.cells = [
            shown
            for index, cell in enumerate(nb.cells)
            if self._clear(cell, index, sheet)
            for shown in _with_question_text(cell, sheet)
        ]
        for index, cell in enumerate(nb.cells):
            cell["id"] = f"cell-{index + 1}"
            _drop_unused_attachments(cell)
        nb.metadata = nbformat.from_dict(cells.NOTEBOOK_METADATA)
        nb.nbformat_minor = 5
        return nb, resources

    def _clear(self, cell: NotebookNode, index: int, sheet: SheetFolder) -> bool:
        """Take the solution out of a cell, and tell whether students need what is left."""
        if not is_solution(cell) and "BEGIN SOLUTION" in cell.source:
            explanation = preprocessors.ClearSolutions(
                text_stub="", code_stub={"python": ""}, enforce_metadata=False
            )
            explanation.preprocess_cell(cell, {"language": "python"}, index)
            cell.source = cell.source.strip()
            return bool(cell.source)
        if cell.source == written.STUB:
            return True
        answers = cells.answers_in(cell, sheet)
        self.preprocess_cell(cell, {"language": "python"}, index)
        if cell.cell_type == "code":
            set_after = cells.names_set_by(cell)
            stub = "".join(f"\n{name} = ..." for name in answers if name not in set_after)
            source = _STUB_AT_TOP_LEVEL.sub(rf"\1{stub}", cell.source, count=1)
            source = _STUB_AT_TOP_LEVEL.sub(r"\1", source)
            source = cells.ID_LINE.sub('student_id = ""', source)
            cell.source = _OPEN_CALL.sub(rf'\1, edition="{sheet.edition}")', source)
        return True


def student_notebook(solution: NotebookNode, sheet: SheetFolder) -> NotebookNode:
    """A copy of the solution with no answer, explanation, output or stray metadata."""
    notebook = copy.deepcopy(solution)
    resources = {"qnlearn_sheet": sheet}
    for step in (
        ClearSheetSolutions(),
        preprocessors.LockCells(),
        preprocessors.ClearOutput(),
        preprocessors.ClearHiddenTests(enforce_metadata=False),
        preprocessors.ClearMarkScheme(enforce_metadata=False, check_attachment_leakage=False),
    ):
        notebook, resources = step.preprocess(notebook, resources)
    for cell in notebook.cells:
        _drop_unused_attachments(cell)
    try:
        MetadataValidator().validate_nb(notebook)
    except Exception as error:
        reason = error.message if isinstance(error, ValidationError) else error
        raise SheetError(f"nbgrader rejects the cells' metadata: {reason}") from error
    return preprocessors.ComputeChecksums().preprocess(notebook, resources)[0]


def _sheet_for_stock_nbgrader(resources: dict) -> SheetFolder:
    sheet = load_sheet(resources["metadata"]["path"])
    if sheet.assessed:
        raise SheetError(
            f"{sheet.name} is assessed, and nbgrader would hand out its questions.py with the key. "
            "Use `qnlearn release` and `qnlearn grade` for it."
        )
    if sheet.key_files() != {sheet.source.path.name: sheet.source.path.read_bytes()}:
        raise SheetError(
            f"{sheet.name} depends on files outside its folder, such as a course.toml with a term, "
            "and nbgrader would not hand those out. Use `qnlearn release` for it."
        )
    if (sheet.folder / WORKED).is_file() and not sheet.offers_solutions:
        raise SheetError(
            f"nbgrader would hand out the {WORKED} of {sheet.name}. Set worked_solutions=True, "
            "or move that file away."
        )
    return sheet


def _blank_written_answers(notebook: NotebookNode, sheet: SheetFolder) -> None:
    """An empty text cell for each, under a label by which it is found without its metadata."""
    for name in (question.name for question in sheet.questions if question.by_hand):
        index = cells.written_cell_of(notebook, name)
        answer = notebook.cells[index]
        # What stands outside the markers is the instructor's word to the students.
        lead = _SOLUTION_REGION.sub("", answer.source).strip()
        label = _cell_before(answer, f"{lead}\n\n{written.label(name)}".strip())
        label["attachments"] = answer.get("attachments", {})
        answer.source = written.STUB
        notebook.cells.insert(index, label)


def _with_question_text(cell: NotebookNode, sheet: SheetFolder) -> list[NotebookNode]:
    """A copy has no outputs, so the text that `sheet.ask` would show goes into Markdown."""
    prompts = [q.prompt for q in sheet.questions if q.name in cells.calls(cell, "ask")]
    alone = len(prompts) == 1 and re.fullmatch(r"sheet\.ask\([^()]*\)", cell.source.strip())
    # A written answer is looked for after the cell that asks for it, so that cell stays.
    if alone and not prompts[0].shown_names and not prompts[0].kind.by_hand:
        return [_cell_before(cell, protect_dollars(prompts[0].markdown(None)))]
    return [*(_cell_before(cell, _preview(prompt)) for prompt in prompts), cell]


def _cell_before(cell: NotebookNode, text: str) -> NotebookNode:
    """A text cell with the tags of `cell`. It takes over the slide type, as it comes first."""
    metadata = copy.deepcopy(cells.shared_metadata(cell))
    cell.metadata.pop("slideshow", None)
    return nbformat.v4.new_markdown_cell(text, metadata=metadata)


def _preview(prompt: Prompt) -> str:
    offer = " with your numbers, or click here to read it without them."
    if not prompt.shown_names:
        offer = ", or click here to read it."
    return (
        f"<details><summary>Run the next cell for the question{offer}</summary>\n\n"
        f"{protect_dollars(prompt.markdown(None))}\n\n</details>"
    )


def _drop_unused_attachments(cell: NotebookNode) -> None:
    text = unquote(cell.source)
    used = {k: v for k, v in cell.pop("attachments", {}).items() if f"attachment:{k}" in text}
    if used:
        cell["attachments"] = used
