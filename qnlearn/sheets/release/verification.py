"""The checks of a sheet's questions before its release. They need no kernel.

In every variant, the key must pass and no listed mistake may. No LaTeX may have lost a backslash.
"""

import contextlib
import io
import re
import tokenize
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from qnlearn.formats.markdown import advice_on_cell, bare_dollars, formula_spans
from qnlearn.sheets.errors import CODE_ERRORS, SheetError, describe_error
from qnlearn.sheets.files import WORKED
from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.help.worked import WorkedSolutions
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.release.cells import name_cell
from qnlearn.sheets.sheet_md.sections import Fault, report
from qnlearn.sheets.variants import VARIANT_COUNT

if TYPE_CHECKING:
    from nbformat import NotebookNode

# The tokens of one statement.
Tokens = list[tokenize.TokenInfo]

_ESCAPE = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
# A tab, a line break or a character's code may be meant, so those count only in LaTeX's words.
_COMMAND = re.compile(
    r"\\([abfvr][A-Za-z]*|[0-7]|[xuUN][A-Za-z]+"
    r"|t(au|heta|imes|o|op|ext[a-z]*|ilde|frac|binom|anh?|ag|iny|herefore|riangle[a-z]*|hinspace|t)"
    r"|n(u|e|eq|eg|i|ot|otin|abla|mid|[lg]eq|less|gtr|sim|exists|ewline|olimits|onumber|earrow"
    r"|[lg]eqslant|ormalsize|(left|right|Left|Right)arrow|subseteq))"
)
_INTENDED = re.compile(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|r\\n)")
_ADDS_QUESTION = re.compile(r"""\w+ \. \w+ \( (?:name = )?["'](\w+)["'] ,""")


def require_sound(sheet: SheetFolder, *, every_variant: bool) -> None:
    """Raise one SheetError with the faults of all questions and their worked solutions."""
    translation, worked = sheet.translation, WorkedSolutions(sheet)
    faults = [*translation.faults, *translation.possible_leaks] if translation else []
    # If the sheet is refused anyway, the author should hear of everything at once.
    every_variant = every_variant or bool(faults)
    for question in (q for q in sheet.questions if q.name not in sheet.voided):
        try:
            verify(question, None if every_variant else [0], every_mistake=every_variant)
            if every_variant and question.name in worked:
                distinct = {repr(question.variants.values(v)): v for v in range(VARIANT_COUNT)}
                for variant in distinct.values():
                    worked.text(question.name, variant)
        except SheetError as error:
            line = translation.line_of(error, question.name) if translation else 0
            faults.append(Fault(line, str(error)))
    if faults and not every_variant:
        require_sound(sheet, every_variant=True)
    if faults:
        raise SheetError(report(sheet.source.path, faults))


def verify(
    question: Question, variants: Iterable[int] | None = None, *, every_mistake: bool = True
) -> None:
    """Raise a SheetError at the first fault, in the variants given or else in all of them.

    With `every_mistake`, a mistake that is recognised in none of these variants is a fault.
    """
    if question.by_hand:
        return
    diagnosed: set[str | None] = set()
    for variant in question.distinct_variants() if variants is None else variants:
        numbers = ""
        try:
            numbers = question.variants.describe(variant)
            diagnosed |= _diagnoses(question, variant)
        except CODE_ERRORS as error:
            where = f", with {numbers}" if numbers else ""
            raise SheetError(f"Question {question.name}{where}: {describe_error(error)}") from error
    for mistake in question.mistakes:
        if every_mistake and mistake.name not in diagnosed:
            raise SheetError(
                f"Question {question.name}: the mistake {mistake.name!r} is never recognised. "
                "Its result fails, has the wrong form, or equals that of another mistake."
            )


def _advice_on_worked_solutions(sheet: SheetFolder) -> list[str]:
    if sheet.translation:
        if sheet.offers_solutions and not sheet.translation.asks_for_solutions:
            return ["Students get the worked solutions, unless you set worked_solutions = False."]
        return [] if sheet.offers_solutions else list(sheet.translation.notes)
    if not sheet.offers_solutions:
        if (sheet.folder / WORKED).is_file() and not sheet.assessed:
            return [f"Students do not get {WORKED}. To give it to them, set worked_solutions=True."]
        return []
    standing = [q.name for q in sheet.questions if q.name not in sheet.voided and not q.by_hand]
    missing = [name for name in standing if name not in sheet.worked_sections]
    return [f"{WORKED} has no solution for {', '.join(missing)}."] if missing else []


def advice_on(sheet: SheetFolder, solution: "NotebookNode") -> list[str]:
    """Notes on what is ambiguous in a sheet, though no reason to refuse it."""
    notes = _advice_on_worked_solutions(sheet)
    for question in sheet.questions:
        advice = [] if question.name in sheet.voided else question.advice()
        if sheet.translation:
            advice += sheet.translation.questions[question.name].advice
        where, _ = sheet.origins.get(question.name, ("", ""))
        if where and sheet.included[where].sheet.assessed and not sheet.assessed:
            advice.append(f"It is from the assessed {where}, and this practice copy holds its key.")
        texts = [question.prompt.markdown(0), *(question.prompt.fill(h, 0) for h in question.hints)]
        if signs := [words for text in texts for words in bare_dollars(text)]:
            advice.append(
                f'The dollar sign in "{signs[0]}" is shown as it is, and starts no formula. '
                f"To confirm that, write \\${'' if sheet.translation else ' in a raw string'}."
            )
        notes += [f"Question {question.name}: {line}" for line in advice]
    for index, cell in enumerate(solution.cells):
        if cell.cell_type == "markdown" and (warning := advice_on_cell(cell.source)):
            notes.append(f"In {name_cell(solution, index)}, {warning}")
    return notes


def _diagnoses(question: Question, variant: int) -> set[str | None]:
    reference = question.prompt.read(question.as_collected(variant))
    # Unlike mark(), this lets a fault in the instructor's code show itself.
    mark = question.judge(variant, "grade", reference)
    if mark.status != "correct":
        raise SheetError(f"its own answer does not pass. {mark.feedback}")
    names = set()
    for mistake in question.mistakes:
        mark = question.mark(variant, "grade", question.as_collected(variant, mistake))
        if mark.status == "correct" and not mistake.may_pass:
            raise SheetError(
                f"the mistake {mistake.name!r} would pass. Change the numbers, rule these out "
                "with `where`, or tighten the tolerance. If the sheet is already handed out, give "
                "the mistake may_pass=True, or in sheet.md end its heading with (may pass)."
            )
        names.add(mark.mistake)
    return names


def require_intact_backslashes(definitions: Path) -> None:
    r"""Refuse a LaTeX command whose backslash Python reads as an escape, as in "\frac".

    This reads the source of questions.py. A finished string cannot show whether a line break was
    typed as one or came from "\nu", and "\xi" does not even compile.
    """
    statements = _statements(definitions.read_bytes()) if definitions.is_file() else []
    for statement in statements:
        for line, text in _escaped_strings(statement):
            if command := _damaged_command(text):
                line += text[: text.index(command)].count("\n")
                question = _question_of(statement, statements)
                raise SheetError(
                    f"{f'Question {question}, ' if question else ''}{definitions.name}, line "
                    f"{line}: Python reads the backslash of {command} as an escape, so students "
                    'would not see this text as you typed it. Use a raw string, as in r"$\\rho$": '
                    "put an r before the opening quotes, and do not double its backslashes."
                )


def _statements(code: bytes) -> list[Tokens]:
    """Loading the sheet reports any fault in the syntax."""
    statements: list[Tokens] = [[]]
    skipped = (tokenize.ENCODING, tokenize.COMMENT, tokenize.NL, tokenize.INDENT, tokenize.DEDENT)
    faults = (tokenize.TokenError, SyntaxError, ValueError)
    with contextlib.suppress(*faults), warnings.catch_warnings(action="ignore"):
        for token in tokenize.tokenize(io.BytesIO(code).readline):
            if token.type == tokenize.NEWLINE:
                statements.append([])
            elif token.type not in skipped:
                statements[-1].append(token)
    return [statement for statement in statements if statement]


def _escaped_strings(statement: Tokens) -> Iterator[tuple[int, str]]:
    """The line and the source of each string that is not raw."""
    is_raw = False
    for token in statement:
        # From Python 3.12, an f-string comes in parts.
        name = tokenize.tok_name[token.type]
        if name in ("STRING", "FSTRING_START"):
            is_raw = bool(re.match("[bf]?r", token.string, re.IGNORECASE))
        if name in ("STRING", "FSTRING_MIDDLE") and not is_raw:
            yield token.start[0], token.string


def _damaged_command(text: str) -> str | None:
    for escape in _ESCAPE.finditer(text):
        if _COMMAND.fullmatch(escape[0]) and not _INTENDED.match(text, escape.start()):
            return escape[0]
    for formula in (text[span.start : span.stop] for span in formula_spans(text)):
        if tab := next((e for e in _ESCAPE.findall(formula) if re.match(r"\\t[a-z]", e)), None):
            return tab
        # The two backslashes that end a row of a matrix become one.
        has_rows = "\\begin" in formula and "\\" * 4 not in formula
        if has_rows and re.search(r"(?<!\\)\\\\[\s\d\[-]", formula):
            return "\\\\"
    return None


def _question_of(statement: Tokens, statements: list[Tokens]) -> str | None:
    """The question that this statement adds, or else the first that uses the name which it sets."""
    name = statement[0].string if statement[1:] and statement[1].string in ("=", ":") else None
    users = (other for other in statements if any(token.string == name for token in other))
    for candidate in (statement, *users):
        if found := _ADDS_QUESTION.match(" ".join(token.string for token in candidate[:8])):
            return found[1]
    return None
