"""The language of worked.md: Markdown whose numbers are computed as it is read.

``<<a * b>>`` shows a value, ``<<x = a * b>>`` also keeps it, and ``<<x = a * b;>>`` only keeps it.
A block of Python is shown and run; one that opens with ```` ```python hidden ```` is only run.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from numbers import Integral, Real
from operator import attrgetter
from typing import NamedTuple

import numpy as np

import qnlearn.sheets.worked_names as worked_names
from qnlearn.formats.markdown import formula_spans

VALUE = re.compile(r"<<\s*(?:(\w+)\s*=(?!=))?(.+?)(;?)\s*>>", re.DOTALL)
BLOCK = re.compile(r"^```python( hidden)?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_HEADING = re.compile(r"^## +(\w+) *$", re.MULTILINE)
_STEP_START = re.compile(r"^(?=\*\*(?:Step )?\d+[.:)* ]|\d+\. )", re.MULTILINE)
# A title that holds a named value is not matched, so that the value is.
_TITLE = r"^\*\*(?:\d+\. |(?=Check))((?:(?!<<)[^\n])*?)\*\*"
# A number as it is shown, unless it is a subscript or the label of a step.
NUMBER = re.compile(r"(?<![\d._])(?<!^\*\*)(\d+(?:\.\d+)?)(?: \\times 10\^\{(-?\d+)\})?", re.M)


class Placeholder(NamedTuple):
    """One ``<<name = expression>>``. Its `text` is empty if the value is only kept."""

    name: str | None
    expression: str
    value: object
    text: str
    in_formula: bool

    @property
    def names_read(self) -> set[str]:
        return set(re.findall(r"(?<![\w.])[^\W\d]\w*", self.expression))


class Program(NamedTuple):
    """A worked solution's code: (the step's title, a statement), which end by setting `answer`."""

    statements: tuple[tuple[str, str], ...]
    names: dict[str, object]
    answer: str


def split_sections(text: str) -> dict[str, str]:
    """The text under each `## question`, after the hidden code on top."""
    opening, *rest = _HEADING.split(text)
    common = "".join(f"{block[0]}\n" for block in BLOCK.finditer(opening) if block[1])
    return {name: common + body for name, body in zip(rest[::2], rest[1::2], strict=True)}


def work_through(
    section: str, values: dict[str, object], show: Callable[[Placeholder], str] = attrgetter("text")
) -> tuple[str, dict[str, object]]:
    """The Markdown for these values, and the variables that it ends with.

    `show` gives the text that takes the place of each placeholder.
    """
    names = _starting_names(values)
    pieces = BLOCK.split(section)
    shown = [_fill(pieces[0], names, show)]
    for hidden, code, prose in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        listing = _run(code, names, show)
        shown += ["" if hidden else f"```python\n{listing}```", _fill(prose, names, show)]
    return "\n\n".join(part.strip() for part in shown if part.strip()), names


def as_program(section: str, values: dict[str, object], answer: str) -> Program:
    """What a worked solution computes, without what it only shows."""
    statements, title = [], ""
    for found in re.finditer(f"{BLOCK.pattern}|{VALUE.pattern}|{_TITLE}", section, BLOCK.flags):
        _, block, name, expression, _, heading = found.groups()
        if heading is not None:
            title = "" if re.match(r"Check|.*\\", heading) else re.sub(r"[$*]|[.:,]$", "", heading)
        elif block:
            statements.append((title, VALUE.sub(lambda value: f"({value[2]})", block)))
        elif name or ":=" in (expression or ""):
            statements.append((title, f"{name} = ({expression})" if name else f"({expression})"))
    return Program(tuple(statements), _starting_names(values), answer)


def split_steps(text: str) -> list[str]:
    """A worked solution, cut before each numbered step. An introduction stays with the first."""
    introduction, *steps = _STEP_START.split(text)
    return [step.strip() for step in (introduction + "".join(steps[:1]), *steps[1:])]


def number_in(found: re.Match[str]) -> float:
    """The value of a match of `NUMBER`."""
    return float(f"{found[1]}e{found[2] or 0}")


def numbers_in(text: str) -> list[float]:
    return [number_in(found) for found in NUMBER.finditer(text)]


def table(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """A Markdown table."""
    lines = [headings, ["--:"] * len(headings), *([in_prose(v) for v in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def as_code(value: object, digits: int) -> str:
    """The value as a student would type it."""
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(as_code(item, digits) for item in value)}]"
    if isinstance(value, dict):
        entries = (f"{as_code(k, digits)}: {as_code(v, digits)}" for k, v in value.items())
        return f"{{{', '.join(entries)}}}"
    if isinstance(value, str):
        return f'"{value}"'
    return _rounded(value, digits) if isinstance(value, Real) else str(value)


def _starting_names(values: dict[str, object]) -> dict[str, object]:
    names = {name: getattr(worked_names, name) for name in worked_names.__all__}
    return names | {"table": table, **values}


def _fill(prose: str, names: dict[str, object], show: Callable[[Placeholder], str]) -> str:
    formulas = formula_spans(VALUE.sub(lambda found: "0" * len(found[0]), prose))

    def fill(found: re.Match[str]) -> str:
        value = _evaluate(found, names)
        in_formula = any(found.start() in formula for formula in formulas)
        typeset = _latex if in_formula else in_prose
        text = "" if found[3] else typeset(value)
        return show(Placeholder(found[1], found[2].strip(), value, text, in_formula))

    return VALUE.sub(fill, prose)


def _run(code: str, names: dict[str, object], show: Callable[[Placeholder], str]) -> str:
    """Run a block of code, and return it as it is shown."""
    filled = {}
    for found in VALUE.finditer(code):
        value = _evaluate(found, names)
        filled[found.start()] = Placeholder(None, found[2], value, as_code(value, 10), False)
    exec(VALUE.sub(lambda found: filled[found.start()].text, code), names)
    return VALUE.sub(lambda found: show(filled[found.start()]), code)


def _evaluate(found: re.Match[str], names: dict[str, object]) -> object:
    value = eval(f"({found[2]})", names)
    if found[1]:
        names[found[1]] = value
    return value


def in_prose(value: object) -> str:
    """A value as Markdown, to four digits."""
    latex = _latex(value)
    return latex if isinstance(value, str) or not re.search(r"[\\^_]", latex) else f"${latex}$"


def _latex(value: object) -> str:
    if hasattr(value, "free_symbols"):
        import sympy

        lambdas = {symbol: r"\lambda" for symbol in value.free_symbols if str(symbol) == "lam"}
        return sympy.latex(value, symbol_names=lambdas)
    if isinstance(value, list | tuple | np.ndarray):
        if len(value) and isinstance(value[0], list | tuple | np.ndarray):
            rows = r" \\ ".join(" & ".join(map(_latex, row)) for row in value)
            return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"
        return ", ".join(map(_latex, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_latex(item)}" for key, item in value.items())
    if not isinstance(value, Real) or isinstance(value, Fraction):
        return str(value)
    text = _rounded(value, 4).replace("inf", r"\infty")
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)


def _rounded(value: Real, digits: int) -> str:
    if isinstance(value, Integral) or 10**digits - 1 <= abs(float(value)) < 1e9:
        return str(round(value))
    return f"{float(value) + 0:.{digits}g}"
