"""A worked solution as steps that the student fills in, on their own numbers.

Each value that the solution shows and names, as in ``<<rho = jobs / mu>>``, becomes a blank.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from qnlearn.sheets.answers.numeric import agreement, flatten, to_floats
from qnlearn.sheets.diagnosis.givens import is_numeric, listed
from qnlearn.sheets.errors import FormError
from qnlearn.sheets.help.template import NUMBER, Placeholder, number_in, split_steps, work_through
from qnlearn.sheets.kinds.question import Question

_MARKER = re.compile("\0(\\d+)\0")
_CHECK = re.compile(r"^\*\*Check\b.*", re.MULTILINE | re.DOTALL)
_LAST_STEP = "**Put it together.** The answer to the question, in the order that it asks for, is"
# A value on the way may be this far out, since it may come from rounded values.
_TOLERANCE = 0.01
_MAX_LENGTH = 500
_SPELLINGS = str.maketrans({"×": "*", "·": "*", "÷": "/", "−": "-", "^": "**", "%": "/100"})
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "exp": math.exp,
    "log": math.log,
    "ln": math.log,
    "sqrt": math.sqrt,
    "factorial": lambda n: math.gamma(n + 1),
}
_UNREADABLE = (
    "Type a number without its unit, or arithmetic such as `12 / 60` or `exp(-0.5)`. "
    "Put commas between several numbers."
)


class Step(NamedTuple):
    """`text` has a marker for each placeholder. `blanks` are those that the student fills in."""

    text: str
    blanks: list[int]


class GuidedSteps:
    """The steps of one variant, and how far the student has come."""

    def __init__(
        self, question: Question, section: str, variant: int, values: dict[str, object]
    ) -> None:
        self._tolerance = question.tolerance
        self._givens = question.prompt.given(variant)
        self._answer = flatten(question.key(variant))
        self._placeholders: list[Placeholder] = []
        self._found: list[int] = []
        text, _ = work_through(section, values, self._marker)
        self.steps = self._steps_in(text)
        self.wrong_tries = 0

    @property
    def position(self) -> int:
        """The index of the current step, or the number of steps once all are done."""
        return sum(step.blanks[-1] in self._found for step in self.steps)

    @property
    def is_finished(self) -> bool:
        return self.position == len(self.steps)

    def progress(self) -> float:
        """The fraction of the blanks that are filled in."""
        return len(self._found) / sum(len(step.blanks) for step in self.steps)

    def values(self, position: int) -> list[float]:
        """The values that a step asks for."""
        return self._numbers(self.steps[position].blanks)

    def text(self, position: int, *, filled: bool = False) -> str:
        """A step in Markdown, without anything that would give away a value still to be found."""
        step = self.steps[position]
        if filled:
            return _MARKER.sub(lambda found: self._placeholders[int(found[1])].text, step.text)
        is_last = position == len(self.steps) - 1
        hidden = [b for b in step.blanks if b not in self._found or (is_last and self._is_final(b))]
        known = self._numbers(blank for blank in self._found if blank not in hidden)
        known += [x for value in self._givens.values() if is_numeric(value) for x in _flat(value)]
        secrets = [x for x in self._numbers(hidden) + self._answer if not is_among(x, known)]
        # The names whose values would give a blank away, and what stands in their place.
        stand_ins: dict[str | None, str] = {}

        def show(found: re.Match[str]) -> str:
            placeholder = self._placeholders[index := int(found[1])]
            if index in hidden:
                symbol = r"\checkmark" if index in self._found else self._box(step, index)
            elif placeholder.names_read & stand_ins.keys():
                symbol = stand_ins.get(placeholder.expression, r"\ldots")
            else:
                stand_ins.pop(placeholder.name, None)
                return NUMBER.sub(
                    lambda number: "…" if is_among(number_in(number), secrets) else number[0],
                    placeholder.text,
                )
            stand_ins[placeholder.name] = symbol
            if not placeholder.text or placeholder.text.startswith("|"):
                return ""  # A table waits until its values are found.
            return symbol if placeholder.in_formula else f"${symbol}$"

        return _MARKER.sub(show, step.text)

    def request(self) -> str:
        """What to type for the current step."""
        step = self.steps[self.position]
        blanks = [blank for blank in step.blanks if blank not in self._found]
        sizes = {blank: len(self._numbers([blank])) for blank in blanks}
        names = [
            f"${self._box(step, blank)}$" + (f" ({size} numbers)" if size > 1 else "")
            for blank, size in sizes.items()
        ]
        commas = ", with commas between the numbers" if sum(sizes.values()) > 1 else ""
        return f"Find {listed(names)}{commas}."

    def submit(self, typed: object) -> str:
        """Check values for the current step's blanks, in order, and return the reply."""
        step = self.steps[self.position]
        try:
            numbers = read_values(typed)
        except FormError as error:
            return str(error)
        blanks = step.blanks
        if len(numbers) != len(self._numbers(blanks)):
            blanks = [blank for blank in blanks if blank not in self._found]
        ends = np.cumsum([len(self._numbers([blank])) for blank in blanks]).tolist()
        if len(numbers) not in ends:
            needed = "1 number" if ends[-1] == 1 else f"{ends[-1]} numbers"
            advice = "Write decimals with a point, as in 0.25."
            return f"This step needs {needed}, and you gave {len(numbers)}. {advice}"
        for blank, start, end in zip(blanks, [0, *ends], ends, strict=False):
            if end > len(numbers):
                break
            if fault := self._fault(blank, numbers[start:end]):
                self.wrong_tries += 1
                return f"**Not right yet.** For ${self._box(step, blank)}$, {fault}"
            if blank not in self._found:
                self._found.append(blank)
                self.wrong_tries = 0
        return "**Right.**"

    def _fault(self, blank: int, given: list[float]) -> str:
        """What is wrong with these numbers for a blank, or nothing."""
        value = np.asarray(self._placeholders[blank].value)
        right = self._numbers([blank])
        close = list(map(_is_count if value.dtype.kind in "iu" else _is_close, given, right))
        verdicts = agreement(given, right, self._tolerance) if self._is_final(blank) else close
        if all(verdicts):
            return ""
        place = verdicts.index(False)
        subject = f"your number {place + 1}" if len(given) > 1 else "your value"
        if close[place]:
            return f"{subject} is close, but the answer needs more digits."
        for factor in (60, 100, 1000, 3600):
            for scale, word in ((factor, "large"), (1 / factor, "small")):
                if right[place] and _is_close(given[place], scale * right[place]):
                    return f"{subject} is {factor} times too {word}. Check its unit."
        return f"{subject} is too {'high' if given[place] > right[place] else 'low'}."

    def _marker(self, placeholder: Placeholder) -> str:
        self._placeholders.append(placeholder)
        return f"\0{len(self._placeholders) - 1}\0"

    def _steps_in(self, text: str) -> list[Step]:
        """A step with nothing to find becomes the introduction to the next one."""
        steps, introduction = [], ""
        for part in split_steps(text):
            introduction += f"{_CHECK.sub('', part).strip()}\n\n"
            if blanks := list(filter(self._is_blank, map(int, _MARKER.findall(introduction)))):
                steps.append(Step(introduction.strip(), blanks))
                introduction = ""
        asked = self._numbers(blank for step in steps for blank in step.blanks)
        if not all(is_among(entry, asked, 1e-6) for entry in self._answer):
            marker = self._marker(Placeholder("", "0", self._answer, "the answer", False))
            steps.append(Step(f"{introduction}{_LAST_STEP} {marker}.", [int(marker[1:-1])]))
        return steps

    def _is_blank(self, index: int) -> bool:
        """A named value, unless it is only another name for one of the question's numbers."""
        placeholder = self._placeholders[index]
        is_finite = is_numeric(placeholder.value) and np.isfinite(_flat(placeholder.value)).all()
        if not (placeholder.name and placeholder.text and is_finite):
            return False
        node = ast.parse(f"({placeholder.expression})", mode="eval").body
        while isinstance(node, ast.Subscript):
            node = node.value
        return not (isinstance(node, ast.Name) and node.id in self._givens)

    def _is_final(self, blank: int) -> bool:
        return all(is_among(number, self._answer, 1e-6) for number in self._numbers([blank]))

    def _numbers(self, blanks: Iterable[int]) -> list[float]:
        return [number for blank in blanks for number in _flat(self._placeholders[blank].value)]

    @staticmethod
    def _box(step: Step, blank: int) -> str:
        label = f"_{{{step.blanks.index(blank) + 1}}}" if len(step.blanks) > 1 else ""
        return rf"\boxed{{?{label}}}"


def is_among(number: float, others: Iterable[float], tolerance: float = 5e-4) -> bool:
    """By default, to the four digits that a worked solution shows."""
    return any(math.isclose(abs(number), abs(other), rel_tol=tolerance) for other in others)


def _is_close(number: float, target: float) -> bool:
    """Rounding to two significant digits or to two decimals is accepted too, but not to 0."""
    # The small change makes a half, as in 0.125, round both ways.
    near = (target * (1 - 1e-9), target * (1 + 1e-9))
    rounded = [float(format(x, style)) for x in near for style in (".2g", ".2f")]
    return agreement([number], [target], _TOLERANCE)[0] or (number != 0 and number in rounded)


def _is_count(number: float, target: float) -> bool:
    """A count that is off by one is a mistake, however large it is."""
    return math.isclose(number, target) or number == float(f"{target:.3g}")


def _flat(value: object) -> list[float]:
    return np.asarray(value, dtype=float).ravel().tolist()


def read_values(typed: object) -> list[float]:
    """The numbers in a text, a number or a list, as one flat list. Raises `FormError`."""
    if not isinstance(typed, str):
        return flatten(to_floats(typed))
    if len(typed) > _MAX_LENGTH:
        raise FormError(f"This is longer than {_MAX_LENGTH} characters.")
    try:
        tree = ast.parse(typed.translate(_SPELLINGS).strip(), mode="eval")
        return flatten(to_floats(_entries(tree.body)))
    except ArithmeticError:
        raise FormError("This divides by zero, or is too large.") from None
    except (SyntaxError, KeyError, TypeError, ValueError, RecursionError, MemoryError):
        raise FormError(_UNREADABLE) from None


def _entries(node: ast.expr) -> list[float]:
    if isinstance(node, ast.List | ast.Tuple):
        return [number for entry in node.elts for number in _entries(entry)]
    return [_value(node)]


def _value(node: ast.expr) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return float(number)
        case ast.Name("e"):
            return math.e
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_value(operand))
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left), _value(right))
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name), [argument], []):
            return _FUNCTIONS[name](_value(argument))
    raise FormError(_UNREADABLE)
