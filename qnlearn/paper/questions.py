"""A question as it is asked on paper, and its entry in the key. All text is Markdown."""

import re
from pathlib import PurePosixPath

from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.help.worked import WorkedSolutions
from qnlearn.sheets.kinds.question import Question

PICTURE = re.compile(r"!\[([^\]]*)\]\((?:\./)?([^()\s]+)[^()]*\)")
_CLOSING_ANSWER = re.compile(r"\s*\*\*Answer[ a-z]*:\*\* `[^\n]*`$")


def needs_computer(sheet: SheetFolder, question: Question) -> str:
    """Why the question cannot be answered on paper, or "" if it can."""
    if question.is_called:
        return "it asks for a Python function"
    text = PICTURE.sub("", question.text)
    if files := [name for name in sheet.data_files if PurePosixPath(name).name in text]:
        return f"it uses the file {files[0]}"
    if call := re.search(r"\b[Uu]se\s+`(qn\.\w+)", text):
        return f"its text says to use {call[1]}"
    return ""


def asked(question: Question, variant: int) -> str:
    """The text with a student's numbers. A notebook's closing line gives way to one for paper."""
    statement, instruction = question.prompt.statement(variant), question.paper_instruction()
    return f"{statement}\n\n*{instruction}*" if instruction else statement


def solution(sheet: SheetFolder, worked: WorkedSolutions, question: Question, variant: int) -> str:
    """What the marker needs besides the answer: the steps, and how to judge other answers."""
    paragraphs = []
    if question.name in sheet.worked_sections:
        paragraphs.append(_CLOSING_ANSWER.sub("", worked.text(question.name, variant)))
    paragraphs = question.paper_solution(variant, paragraphs)
    mistakes = [
        f"{question.paper_answer(variant, mistake)} ({mistake.name})"
        for mistake in question.mistakes
        if question.is_literal and question.key(variant, mistake) is not None
    ]
    if mistakes:
        paragraphs.append(f"**Expected mistakes:** {'; '.join(mistakes)}.")
    return "\n\n".join(paragraphs)
