"""The Python in sheet.md: reading it with its line numbers, trying it, and writing it out."""

import ast
import re
import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from qnlearn.sheets.answers.outcomes import quiet
from qnlearn.sheets.errors import CODE_ERRORS, describe_error
from qnlearn.sheets.help.template import BLOCK, VALUE
from qnlearn.sheets.sheet_md.sections import Block, Fault, Section, suggestion

# Ends each translated statement, so that a later error can be traced to its line in sheet.md.
LINE_NOTE = re.compile(r"  # sheet\.md, line (\d+)$", re.MULTILINE)
_UNCLOSED = r"This << has no closing >>. For the sign in mathematics, write \ll."
_HAS_STATE = re.compile(r"\b(next|pop|random)\b")
_STAR_IMPORT = "In a solution, name what you import, and do not use *."


class Statement(NamedTuple):
    """`is_shown` marks a value that a solution shows and does not keep."""

    line: int
    node: ast.stmt
    is_shown: bool = False

    @property
    def code(self) -> str:
        lines = ast.unparse(self.node).split("\n")
        note = f"  # sheet.md, line {self.line}"
        # A line of a docstring cannot take a comment.
        return "\n".join(lines if '"""' in "".join(lines) else (line + note for line in lines))


class _WithoutPrinting(ast.NodeTransformer):
    """The key runs at every check, and must not print its values."""

    def visit_Expr(self, node: ast.Expr) -> ast.stmt:
        function = getattr(getattr(node.value, "func", None), "id", None)
        return ast.Pass() if function in ("print", "display") else node


def statements_in(blocks: Iterable[Block], label: str, faults: list[Fault]) -> list[Statement]:
    """The statements in the blocks with this label."""
    labelled = (block for block in blocks if block.label == label)
    return [step for block in labelled for step in _parse(block.code, block.line + 1, faults)]


def assignments_in(
    blocks: Iterable[Block], label: str, faults: list[Fault]
) -> dict[str, Statement]:
    """The value of each `name = value` in the blocks with this label, as an expression."""
    found: dict[str, Statement] = {}
    for line, node, _ in statements_in(blocks, label, faults):
        match node:
            case ast.Assign([ast.Name(name)], value) if name not in found:
                found[name] = Statement(line, ast.Expr(value))
            case ast.Assign([ast.Name(name)]):
                faults.append(Fault(line, f"`{name}` is set twice."))
            case _:
                faults.append(Fault(line, f"In a `{label}` block, write `name = value`."))
    return found


def steps_in(section: Section, faults: list[Fault]) -> list[Statement]:
    """The code of a worked solution, in the order in which it runs."""
    body, steps = section.body, []
    for block in BLOCK.finditer(body):
        code = VALUE.sub(lambda v: f"({v[1]} := {v[2]})" if v[1] else f"({v[2]})", block[2])
        steps += _parse(code, section.line_at(block.start(2)), faults)
    for step in steps:
        if isinstance(step.node, ast.ImportFrom) and step.node.names[0].name == "*":
            faults.append(Fault(step.line, _STAR_IMPORT))
    prose = BLOCK.sub(lambda block: " " * len(block[0]), body)
    for value in VALUE.finditer(prose):
        line = section.line_at(value.start())
        if "<<" in value[2] and re.search(r"[$\\]|\n\n", value[2]):
            faults.append(Fault(line, _UNCLOSED))
        elif value[1]:
            steps += _parse(f"{value[1]} = ({value[2]})", line, faults)
        else:
            parsed = _parse(f"({value[2]})", line, faults)
            steps += [step._replace(is_shown=not value[3]) for step in parsed]
    if (start := VALUE.sub(lambda value: " " * len(value[0]), prose).find("<<")) >= 0:
        faults.append(Fault(section.line_at(start), _UNCLOSED))
    return sorted(steps, key=lambda step: step.line)


def run(
    statements: Iterable[Statement],
    names: dict[str, object],
    faults: list[Fault],
    question: str,
    allowed: tuple[type[Exception], ...] = (),
) -> None:
    """Run each statement. An error that only follows from an earlier one is not reported."""
    failed: set[str] = set()
    for statement in statements:
        try:
            with quiet():
                exec(ast.unparse(statement.node), names)
        except SystemExit as error:
            faults.append(Fault(statement.line, f"Question {question}: {describe_error(error)}"))
        except Exception as error:
            if not isinstance(error, allowed) and not failed & names_in([statement], ast.Load):
                faults.append(Fault(statement.line, _explain(error, names)))
            failed |= names_in([statement], ast.Store)


def evaluate(expression: Statement, names: dict[str, object], faults: list[Fault]) -> Any:
    """The value of an expression, or None if it fails."""
    try:
        return eval(ast.unparse(expression.node), names)
    except CODE_ERRORS as error:
        faults.append(Fault(expression.line, _explain(error, names)))
        return None


def names_in(statements: Iterable[Statement], use: type[ast.expr_context]) -> set[str]:
    """The variables that these statements read (`ast.Load`) or set (`ast.Store`)."""
    nodes = (node for statement in statements for node in ast.walk(statement.node))
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, use)}


def body_of(steps: Sequence[Statement], givens: Collection[str], holder: str) -> str:
    """The steps as lines of Python, after one that takes the `givens` they use from `holder`."""
    kept = [step for step in steps if not step.is_shown and not isinstance(step.node, ast.Pass)]
    used = [name for name in givens if name in names_in(kept, ast.Load) | names_in(kept, ast.Store)]
    taking = f"{', '.join(used)} = {', '.join(f'{holder}.{name}' for name in used)}"
    return "\n".join([*([taking] if used else []), *(step.code for step in kept)])


def needed_steps(steps: Sequence[Statement], outer: Collection[str]) -> list[Statement]:
    """The steps without the assignments on which the last one does not depend.

    `outer` are the names that the sheet defines above its questions.
    """
    steps = [step for step in steps if not step.is_shown]
    own = {*outer, *names_in(steps, ast.Store), *(getattr(s.node, "name", "") for s in steps)}
    # A function reads its variables when it is called, which may be many steps later.
    read_later = names_in(filter(_defines_function, steps), ast.Load)
    needed: set[str] = set()
    kept = []
    for step in reversed(steps):
        match step.node:
            case ast.Assign([ast.Name(name)], value) if not _may_have_effect(value, own):
                if names_in([step], ast.Store).isdisjoint(needed | read_later):
                    continue
                needed.discard(name)
            case _:
                needed |= names_in([step], ast.Store)  # as in `a += 1`
        needed |= names_in([step], ast.Load)
        kept.append(step)
    return kept[::-1]


def _defines_function(step: Statement) -> bool:
    return any(isinstance(node, ast.FunctionDef | ast.Lambda) for node in ast.walk(step.node))


def _may_have_effect(value: ast.expr, own: Collection[str]) -> bool:
    """Whether it holds a call such as `a.pop()`, or calls the sheet's own code."""
    calls = [ast.unparse(node.func) for node in ast.walk(value) if isinstance(node, ast.Call)]
    return any(call.split(".")[0] in own or _HAS_STATE.search(call) for call in calls)


def function(
    name: str, steps: Sequence[Statement], givens: Sequence[str], outer: Collection[str]
) -> str:
    """A function of `v`, as questions.py has them, that returns the value of the last step."""
    *earlier, (line, result, _) = steps
    assert isinstance(result, ast.Expr)
    body = body_of([*earlier, Statement(line, ast.Return(result.value))], givens, "v")
    # A step may read one of the sheet's `outer` names, and then give it another value.
    shadowed = sorted(names_in(earlier, ast.Store).intersection(outer) - {"v"})
    defaults = "".join(f", {variable}={variable}" for variable in shadowed)
    return f"def {name}(v{defaults}):\n{textwrap.indent(body, '    ')}"


def _parse(code: str, line: int, faults: list[Fault]) -> list[Statement]:
    try:
        nodes = ast.parse(code).body
    except (SyntaxError, ValueError) as error:
        where = line + (getattr(error, "lineno", None) or 1) - 1
        message = f"This is not valid Python: {getattr(error, 'msg', error)}."
        if re.search(r"\blambda\b", getattr(error, "text", None) or ""):
            message += " `lambda` cannot be a variable: use `lam`."
        faults.append(Fault(where, message))
        return []
    return [Statement(line + node.lineno - 1, _WithoutPrinting().visit(node)) for node in nodes]


def _explain(error: BaseException, names: Collection[str]) -> str:
    if isinstance(error, NameError) and error.name:
        offer = suggestion(error.name, names)
        return f"`{error.name}` has no value here. {offer if offer.endswith('?') else ''}".strip()
    power = ". For a power, write ** and not ^." if "for ^" in str(error) else ""
    return describe_error(error) + power
