"""sheet.md as a questions.py, a worked.md and the text of the notebook.

The Python is run as it is written, one question at a time, so that a fault in one question does
not hide those in the others.
"""

import linecache
import re
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from qnlearn.formats.text import decode
from qnlearn.sheets.errors import CODE_ERRORS, SheetError, describe_error
from qnlearn.sheets.files import definitions_module
from qnlearn.sheets.help.template import BLOCK, VALUE
from qnlearn.sheets.sheet_md import code
from qnlearn.sheets.sheet_md.question import QuestionTranslator, read_options
from qnlearn.sheets.sheet_md.sections import Block, Fault, Section, read_sections

SHEET_MD_FORMAT = 1
_OPTIONS = {"term": str, "assessed": bool, "files": list, "worked_solutions": bool, "format": int}
_STRAY_OPTION = re.compile(rf"^\s*({'|'.join(_OPTIONS)})\s*(=|: *\S+ *$)", re.MULTILINE)
_PICTURE = re.compile(r"!\[[^\]]*\]\((?!\w+:|\.\./)(?:\./)?([^()\s]+)")
# Signs that a text goes on with the solution above it: in its heading, and in its prose.
_SOLUTION_HEADING = re.compile(
    r"\W*(step|check|(the |final )?(answer|solution|result)|method|alternative|another|why|"
    r"explanation|proof|derivation|remark|discussion|conclusion|mistake|marking|rubric)",
    re.IGNORECASE,
)
_SOLUTION_PROSE = re.compile(r"=|≈|\\approx|\banswer is\b|^\*\*(Step|Check|\d)", re.MULTILINE)
_HEADER = '''\
"""Made from sheet.md by qnlearn. This file holds the key: try the sheet before you read on."""

from pathlib import Path

from qnlearn.sheets import Mistake, Sheet
from qnlearn.sheets.worked_names import *

data_file = Path(__file__).parent.joinpath'''


@dataclass
class Translation:
    """`outline` lists the file's texts (as Markdown) and questions, in order.

    `possible_leaks` stop the sheet from being handed out, but not from being graded.
    `notes` name the other texts that follow a solution.
    """

    path: Path
    variables: dict[str, Any]
    title: str = ""
    outline: list[str | QuestionTranslator] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    possible_leaks: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    hidden_code: str = ""
    asks_for_solutions: bool = False
    python: str = ""
    python_for_students: str = ""

    @property
    def questions(self) -> dict[str, QuestionTranslator]:
        return {item.name: item for item in self.outline if not isinstance(item, str)}

    @property
    def worked(self) -> str:
        common = f"```python hidden\n{self.hidden_code}\n```\n\n" if self.hidden_code else ""
        solved = (question for question in self.questions.values() if question.worked)
        return common + "\n".join(f"## {q.name}\n\n{q.worked}\n" for q in solved)

    def line_of(self, error: BaseException | None, question: str) -> int:
        """The line of the statement that raised an error, or else of the question's heading."""
        line = self.questions[question].line
        while error:
            for frame in traceback.extract_tb(error.__traceback__):
                note = code.LINE_NOTE.search(frame.line or "")
                if note and frame.filename.startswith(str(self.path)):
                    line = int(note[1])
            error = error.__cause__
        return line


def translate(path: Path, course_term: str) -> Translation:
    """Read and run a sheet.md. The questions that have faults are left out of its `sheet`."""
    content = path.read_bytes()
    module = definitions_module(path, content + course_term.encode())
    result = Translation(path, vars(module))
    filename = f"{path} ({module.__name__})"

    def add(python: str, line: int, for_students: str | None = None) -> bool:
        try:
            padded = "\n" * result.python.count("\n") + python
            exec(compile(padded, filename, "exec"), result.variables)
        except CODE_ERRORS as error:
            result.faults.append(Fault(line, describe_error(error)))
            return False
        result.python += f"{python}\n\n\n"
        result.python_for_students += f"{code.LINE_NOTE.sub('', for_students or python)}\n\n\n"
        return True

    sections = read_sections(decode(content)[0], result.faults)
    texts = [section for section in sections if section.level == 1]
    blocks = [block for text in texts for block in text.blocks]
    add(_HEADER, 1)
    line, options = _read_sheet_options(texts, blocks, result)
    result.asks_for_solutions = options.get("worked_solutions", False)
    # The solutions are the key, which a practice copy holds in any case.
    options = {"worked_solutions": True, **options, "term": options.get("term") or course_term}
    arguments = "".join(f", {name}={value!r}" for name, value in options.items())
    for label, where, _ in blocks:
        if label in ("vary", "derive", "where", "symbols"):
            result.faults.append(Fault(where, f"A `{label}` block belongs under a question."))
    hidden = code.statements_in(blocks, "hidden", result.faults)
    for statement in hidden:
        add(statement.code, statement.line)
    result.hidden_code = code.LINE_NOTE.sub("", "\n".join(s.code for s in hidden))
    if not add(f"sheet = Sheet({path.parent.name!r}{arguments})", line):
        add('sheet = Sheet("unnamed")', line)
    seed = (path.parent.name, options["term"])
    for section in sections:
        _require_pictures(section, options.get("files", []), result.faults)
        if section.level == 1 and section.follows_key:
            _look_for_leak(section, result)
        if section.level == 2:
            question = QuestionTranslator(section, seed, result.variables)
            result.faults += question.faults
            if question.faults:
                continue
            if add(question.python(), section.line, question.python(for_students=True)):
                result.outline.append(question)
        elif section.heading and not result.title and not result.questions:
            result.title = section.heading
            result.outline += filter(None, [section.text])
        elif section.heading or section.text:
            heading = f"## {section.heading}" if section.heading else ""
            result.outline.append(f"{heading}\n\n{section.text}".strip())
    if not any(section.level == 2 for section in sections):
        result.faults.append(Fault(1, "There is no question yet. Start one with `## name`."))
    # The diagnosis of wrong answers reads the key's source from here.
    linecache.cache[filename] = (0, None, result.python.splitlines(keepends=True), filename)
    return result


def _read_sheet_options(
    texts: list[Section], blocks: list[Block], result: Translation
) -> tuple[int, dict[str, Any]]:
    """The line on which the options start, and their values."""
    faults, folder = result.faults, result.path.parent
    found = read_options(blocks, _OPTIONS, result.variables, faults)
    line, version = found.pop("format", (1, 1))
    if not 1 <= version <= SHEET_MD_FORMAT:
        raise SheetError(
            f"{result.path}, line {line}: This file is in format {version}, and this qnlearn reads "
            f"formats up to {SHEET_MD_FORMAT}. Install a newer qnlearn."
        )
    line, files = found.get("files", (1, []))
    for name in [name for name in files if not (folder / str(name)).is_file()]:
        faults.append(Fault(line, f"There is no file {name} in the sheet's folder."))
    for text in texts:
        # Passing over a misplaced `assessed` would hand out the key.
        for stray in _STRAY_OPTION.finditer(text.body):
            message = f"Set `{stray[1]}` in a block that starts with ```python options."
            faults.append(Fault(text.line_at(stray.start(1)), message))
        for value in VALUE.finditer(text.body):
            message = "Only a question, which starts with `## name`, can show values."
            faults.append(Fault(text.line_at(value.start()), message))
    return line, {name: value for name, (_, value) in found.items()}


def _look_for_leak(text: Section, result: Translation) -> None:
    """A `#` heading ends a solution, but its author may have meant it as a part of that."""
    what = f"`# {text.heading}` ends the question above it, so students get the text under it."
    remedy = (
        "If it is part of the solution, start the heading with ####. "
        "If it is for them, put <!-- for students --> at the end of the heading."
    )
    sets_answer = any(re.search(rf"\b{name} *=(?!=)", text.body) for name in result.questions)
    is_worked = sets_answer or _SOLUTION_PROSE.search(BLOCK.sub("", text.body))
    if is_worked or _SOLUTION_HEADING.match(text.heading) or "=" in text.heading:
        result.possible_leaks.append(Fault(text.line, f"{what} {remedy}"))
    elif text.text:
        result.notes.append(f"In line {text.line}, {what} {remedy}")


def _require_pictures(section: Section, files: list[str], faults: list[Fault]) -> None:
    for picture in _PICTURE.finditer(section.body):
        if (name := unquote(picture[1])) not in files:
            message = f'Students need this picture. Add files = ["{name}"] to the sheet\'s options.'
            faults.append(Fault(section.line_at(picture.start()), message))
