"""One question of sheet.md, as the Python that adds it to a `Sheet`."""

import ast
import re
import string
from collections.abc import Mapping, Sequence
from functools import partial
from types import SimpleNamespace, UnionType
from typing import Any

import qnlearn.sheets.worked_names as worked_names
from qnlearn.models import Model, ModelError
from qnlearn.sheets.errors import SheetError, describe_error
from qnlearn.sheets.help.template import BLOCK, VALUE, table
from qnlearn.sheets.kinds.written import LIST_ITEM, rubric_item
from qnlearn.sheets.marks import COMMON_MISTAKES
from qnlearn.sheets.sheet_md import code
from qnlearn.sheets.sheet_md.code import Statement
from qnlearn.sheets.sheet_md.sections import Block, Fault, Section, suggestion
from qnlearn.sheets.variants import Lists, Variants

_HEADING = re.compile(r"`?(\w+)`?(?:\s*:\s*(.+?))?(?:\s*\((\d+(?:\.\d+)?)\s*[Pp]oints?\))?")
_CHOICE = re.compile(r"(?:\[([ xX])\]\s+)?(.*)", re.DOTALL)
_ONLY_NAMES = "Only a solution calculates. Here, show a name from `vary` or `derive`."
# Each option's type, and the kinds that take it.
_OPTIONS: dict[str, tuple[type | UnionType, str]] = {
    "tolerance": (int | float, "number"),
    "exact_routing": (bool, "model"),
    "include": (str, "included"),
    "question": (str, "included"),
    "void": (str, ""),
}


def read_options(
    blocks: list[Block],
    types: Mapping[str, type | UnionType],
    names: dict[str, object],
    faults: list[Fault],
) -> dict[str, tuple[int, Any]]:
    """The line and the value of each valid option in the `options` blocks."""
    examples: dict[object, str]
    examples = {bool: "True or False", str: "text in quotes", list: "a list of file names"}
    options = {}
    for name, statement in code.assignments_in(blocks, "options", faults).items():
        before = len(faults)
        if name not in types:
            message = f"There is no option `{name}` here. {suggestion(name, types)}"
            if name == "points":
                message = "Give a question's points in its heading: `## name (2 points)`."
            faults.append(Fault(statement.line, message))
        elif isinstance(value := code.evaluate(statement, names, faults), types[name]):
            options[name] = (statement.line, value)
        else:
            del faults[before:]
            wanted = examples.get(types[name], "a number")
            faults.append(Fault(statement.line, f"`{name}` must be {wanted}."))
    return options


class QuestionTranslator:
    """Reads a question, and tries its code on one variant, which also shows its kind.

    `names` holds what the sheet's hidden blocks define. The results mean nothing if there are
    `faults`.
    """

    def __init__(self, section: Section, seed: tuple[str, str], names: dict[str, object]) -> None:
        self.faults: list[Fault] = []
        self.advice: list[str] = []
        self.line = section.line
        self.worked = self.answer_cell = ""
        self._section, self._names = section, names
        self._functions: list[str] = []
        self._arguments: dict[str, str] = {}
        self._givens: list[str] = []
        self._marking = ""
        self._derived_from: dict[str, set[str]] = {}
        self._read_heading()
        self._seed = (*seed, self.name)
        self._require_known_parts()
        types = {name: allowed for name, (allowed, _) in _OPTIONS.items()}
        options = read_options(section.blocks, types, names, self.faults)
        self._options = {name: value for name, (_, value) in options.items()}
        self._kind = self._read_inclusion() if "include" in options else self._read()
        for name, (line, value) in options.items():
            if (kind := _OPTIONS[name][1]) and self._kind and kind != self._kind:
                self._fault(line, f"`{name}` is only for {kind} questions, not {self._kind} ones.")
            elif kind in ("number", "model"):
                self._arguments[name] = repr(value)

    def python(self, *, for_students: bool = False) -> str:
        """The functions and the call. Students do not get the marking scheme."""
        arguments = self._arguments | ({"points": repr(self._points)} if self._points else {})
        if self._marking and not for_students:
            arguments["answer"] = repr(self._marking)
        method, first = self._kind, [repr(self.name), repr(self._section.text)]
        if self._kind == "included":
            method, first = "include", [repr(self._options["include"])]
            original = self._options.get("question", self.name)
            first.append(repr(original) if original == self.name else f"{self.name}={original!r}")
        lines = "".join(f"    {a},\n" for a in [*first, *map("=".join, arguments.items())])
        call = f"sheet.{method}(\n{lines})"
        if "void" in self._options:
            call += f"\nsheet.void({self.name!r}, {self._options['void']!r})"
        return "\n\n\n".join([*self._functions, call])

    def _fault(self, line: int, message: str) -> None:
        self.faults.append(Fault(line, message))

    def _read_heading(self) -> None:
        heading = self._section.heading
        found = _HEADING.fullmatch(heading)
        if not found or re.search(r"\(\s*-?[\d.,]+\s*([pm]\w*\.?)?\)$", found[2] or "", re.I):
            self._fault(
                self.line,
                f"Write `## {heading}` as `## name (2 points)` or `## name: A title (2 points)`. "
                "The name is the variable for the answer. Other text starts with a single #.",
            )
        self.name = found[1] if found else ""
        self.title = (found and found[2]) or ""
        points = found and found[3]
        self._points: float | None = None
        if points:
            self._points = float(points) if "." in points else int(points)
            if not self._points:
                self._fault(self.line, "A question must be worth more than 0 points.")

    def _require_known_parts(self) -> None:
        for part in ("Solution", "Choices", "Marking"):
            for repeated in self._section.named(part)[1:]:
                self._fault(repeated.line, f"This question already has a `### {part}`.")
        for block in self._section.blocks:
            if block.label == "hidden":
                self._fault(block.line, "Put hidden code in a solution, or above the questions.")

    def _read_inclusion(self) -> str:
        blocks = [block for block in self._section.blocks if block.label != "options"]
        if self._section.text or self._section.parts or blocks:
            self._fault(self.line, "An included question has only its heading and its options.")
        return "included"

    def _read(self) -> str:
        """Returns the kind of question, or "" if faults hide it."""
        section = self._section
        values = self._read_variants()
        self._require_plain_values([section, *section.named("Hint")])
        if not section.text:
            self._fault(self.line, "This question has no text.")
        if hints := [hint.text for hint in section.named("Hint")]:
            self._arguments["hints"] = repr(hints)
        symbols = self._read_symbols()
        solution = next(iter(section.named("Solution")), Section(3, "", self.line))
        self.worked = solution.text
        before = len(self.faults)
        steps = code.steps_in(solution, self.faults)
        if section.named("Choices"):
            steps += self._read_choices(section.named("Choices")[0], steps)
        names = None
        if values is not None and len(self.faults) == before:
            names = {**self._names, "table": table, **values, **symbols}
            code.run(steps, names, self.faults, self.name)
        if section.named("Marking"):
            return self._read_marking(section.named("Marking")[0])
        if len(self.faults) == before:
            self._require_answer(solution, steps, "solution")
        is_solved = names is not None and len(self.faults) == before
        self._note_unshown_numbers(steps)
        self.answer_cell = self._answer_from_shown_numbers(steps)
        self._givens += symbols
        self._arguments["answer"] = self._define("answer", [*steps, self._result(solution)])
        if parts := section.named("Mistake"):
            found = [self._read_mistake(m, steps, names if is_solved else None) for m in parts]
            lines = "".join(f"        {mistake},\n" for mistake in found)
            self._arguments["mistakes"] = f"[\n{lines}    ]"
        if section.named("Choices") or symbols:
            return "choice" if section.named("Choices") else "formula"
        if not is_solved or names is None:
            return ""
        if getattr(names.get(self.name), "free_symbols", None):
            self._fault(self.line, "The answer is a formula, so it needs a `symbols` block.")
        return "model" if isinstance(names.get(self.name), Model) else "number"

    def _read_variants(self) -> dict[str, object] | None:
        """The values of the first variant, or None if there are faults."""
        before, blocks = len(self.faults), self._section.blocks
        vary = code.assignments_in(blocks, "vary", self.faults)
        derive = code.assignments_in(blocks, "derive", self.faults)
        where = code.statements_in(blocks, "where", self.faults)
        self._givens, self._are_givens_known = [*vary, *derive], len(self.faults) == before
        for name in vary.keys() & derive.keys():
            self._fault(derive[name].line, f"`{name}` is in the `vary` block too.")
        for condition in (c for c in where if not isinstance(c.node, ast.Expr)):
            self._fault(condition.line, "Each line of a `where` block is a condition, like a < b.")
        lists = {name: self._read_list(name, statement) for name, statement in vary.items()}
        if len(self.faults) > before:
            return None
        if vary:
            self._arguments["vary"] = _dict({name: ast.unparse(s.node) for name, s in vary.items()})
        # Each rule may read only the values that come before it.
        self._givens, functions = list(vary), {}
        for name, rule in derive.items():
            functions[name] = self._define(f"derive_{name}", [rule])
            self._givens.append(name)
            self._derived_from[name] = code.names_in([rule], ast.Load)
        if derive:
            self._arguments["derive"] = _dict(functions)
        if where:
            conditions = [c.node.value for c in where if isinstance(c.node, ast.Expr)]
            every = ast.BoolOp(ast.And(), conditions) if conditions[1:] else conditions[0]
            both = Statement(where[0].line, ast.Expr(every))
            self._arguments["where"] = self._define("where", [both])
        return self._first_variant(lists, derive, where)

    def _read_list(self, name: str, statement: Statement) -> Sequence[object]:
        before = len(self.faults)
        values = code.evaluate(statement, self._names, self.faults)
        try:
            if len(self.faults) == before:
                Variants(("",), {name: values}, {}, None).fingerprint()
        except (SheetError, TypeError):
            message = f"`{name}` needs a list or range of values, like [2, 3, 4]."
            self._fault(statement.line, message)
        return values

    def _first_variant(
        self, lists: Lists, derive: dict[str, Statement], where: list[Statement]
    ) -> dict[str, object] | None:
        faults: list[Fault] = []
        line = self.line

        def apply(rule: Statement, v: SimpleNamespace) -> object:
            nonlocal line
            line, value = rule.line, code.evaluate(rule, self._names | vars(v), faults)
            if faults:
                raise SheetError
            return value

        rules = {name: partial(apply, rule) for name, rule in derive.items()}
        variants = Variants(self._seed, lists, rules, lambda v: all(apply(c, v) for c in where))
        try:
            return variants.values(0)
        except (SheetError, ValueError) as error:
            self.faults += faults or [Fault(line, describe_error(error))]
            return None

    def _read_symbols(self) -> dict[str, object]:
        domains = code.assignments_in(self._section.blocks, "symbols", self.faults)
        if not domains:
            return {}
        import sympy

        for name, domain in domains.items():
            code.evaluate(domain, self._names, self.faults)
            if name in self._givens:
                self._fault(domain.line, f"`{name}` cannot be both a symbol and a number.")
        self._arguments["symbols"] = _dict({n: ast.unparse(d.node) for n, d in domains.items()})
        return {name: sympy.Symbol(name) for name in domains}

    def _require_plain_values(self, sections: list[Section]) -> None:
        """Texts and hints show the student's numbers, and calculate nothing."""
        for section in sections if self._are_givens_known else ():
            for value in VALUE.finditer(section.body):
                inside, line = value[0][2:-2].strip(), section.line_at(value.start())
                if not inside.isidentifier():
                    self._fault(line, f"{value[0].splitlines()[0]} cannot be shown. {_ONLY_NAMES}")
                elif inside not in self._givens:
                    offer = suggestion(inside, self._givens)
                    self._fault(line, f"No `vary` or `derive` block sets `{inside}`. {offer}")

    def _answer_from_shown_numbers(self, steps: list[Statement]) -> str:
        """A notebook's `given` holds only the numbers that the text shows."""
        shown = {value[2] for value in VALUE.finditer(self._section.text)}
        kept = [step for step in steps if not step.is_shown]
        needed = code.names_in(kept, ast.Load) - code.names_in(kept, ast.Store)
        cell = code.body_of(steps, [name for name in self._givens if name in shown], "given")
        if missing := ", ".join(name for name in self._givens if name in needed - shown):
            remedy = f"The text does not show {missing}. Replace this line with a calculation."
            return f"raise NotImplementedError({remedy!r})\n{cell}"
        return cell

    def _note_unshown_numbers(self, steps: list[Statement]) -> None:
        shown = {value[2] for value in VALUE.finditer(self._section.text)}
        for name, sources in reversed(self._derived_from.items()):
            shown |= sources if name in shown else set()
        used = code.names_in(steps, ast.Load) - code.names_in(steps, ast.Store)
        for name, sources in reversed(self._derived_from.items()):
            used = used - {name} | sources if name in used - shown else used
        self.advice += [
            f"Its solution needs `{name}`, which its text does not show. Can students answer it?"
            for name in self._givens
            if name in used - shown
        ]

    def _read_choices(self, part: Section, steps: list[Statement]) -> list[Statement]:
        """Returns the step that sets the answer, if a choice is ticked."""
        items = [_CHOICE.findall(text)[0] for _, text in self._items(part)]
        choices = dict(zip(string.ascii_lowercase, items, strict=False))
        self._arguments["options"] = repr({letter: text for letter, (_, text) in choices.items()})
        ticked = [letter for letter, (tick, _) in choices.items() if tick.strip()]
        if not 2 <= len(items) <= len(string.ascii_lowercase):
            self._fault(part.line, "List from 2 to 26 choices, each on a line that starts `- [ ]`.")
        elif len(ticked) != (0 if self.name in code.names_in(steps, ast.Store) else 1):
            self._fault(
                part.line,
                "Tick exactly one choice with `- [x]`. If the right one depends on the numbers, "
                f"tick none and let the solution set `{self.name}` to its letter.",
            )
        elif ticked and self.name.isidentifier():
            if self.worked:
                self.worked += f'\n\n<<{self.name} = "{ticked[0]}";>>'
            target, letter = ast.Name(self.name, ast.Store()), ast.Constant(ticked[0])
            return [Statement(part.line, ast.Assign([target], letter, lineno=0))]
        return []

    def _read_marking(self, part: Section) -> str:
        items = [(line, rubric_item(text)) for line, text in self._items(part)]
        for line in [line for line, item in items if not item] or ([] if items else [part.line]):
            self._fault(line, "Write each item of the marking as `- 1 point: what earns it`.")
        total = round(sum(item.points for _, item in items if item), 9)
        if all(item for _, item in items) and total and self._points not in (None, total):
            message = f"The items add up to {total:g}, but the heading has {self._points:g}."
            self._fault(part.line, message)
        self._points = int(total) if total == int(total) else total
        for other in (*self._section.named("Mistake"), *self._section.named("Choices")):
            self._fault(other.line, f"A written question has no `### {other.part}`.")
        # A model answer with values in it is shown from the worked solution, with numbers.
        is_plain = not VALUE.search(self.worked) and not BLOCK.search(self.worked)
        self._marking = f"{self.worked if is_plain else ''}\n\n{part.text}".strip()
        return "written"

    def _read_mistake(
        self, part: Section, solution: list[Statement], names: dict[str, object] | None
    ) -> str:
        before = len(self.faults)
        steps = code.steps_in(part, self.faults)
        feedback = " ".join(VALUE.sub("", BLOCK.sub("", part.body)).split())
        for step in (step for step in steps if step.is_shown):
            self._fault(step.line, "A mistake's feedback is plain text, and cannot show values.")
        if len(self.faults) == before:
            self._require_answer(part, steps, "mistake")
        if names is not None:
            # A mistake may overload its model or divide by zero in some variants.
            allowed = (ModelError, ArithmeticError)
            code.run(steps, dict(names), self.faults, self.name, allowed)
        name = part.heading.removesuffix("(may pass)").rstrip()
        if not name:
            self._fault(part.line, "Name the mistake: `### Mistake: wrong time unit`.")
        elif not feedback and name not in COMMON_MISTAKES:
            offer = suggestion(name, COMMON_MISTAKES)
            remedy = "Add a sentence of feedback, or use a name that brings its own."
            self._fault(part.line, f"{remedy} {offer}")
        number = self._section.named("Mistake").index(part) + 1
        outer = self._names.keys() - worked_names.__all__
        needed = code.needed_steps([*solution, *steps, self._result(part)], outer)
        result = self._define(f"mistake_{number}", needed)
        option = "" if name == part.heading else ", may_pass=True"
        return f"Mistake({name!r}, {result}, {feedback!r}{option})"

    def _require_answer(self, part: Section, steps: list[Statement], what: str) -> None:
        if self.name in code.names_in(steps, ast.Store) or not self.name.isidentifier():
            return
        message = f"The {what} never sets `{self.name}`. Add <<{self.name} = ...>> to it."
        if not part.part:
            message = "This question needs a `### Solution`, or `### Marking` if a person marks it."
        self._fault(part.line, message)

    def _items(self, part: Section) -> list[tuple[int, str]]:
        if stray := re.search(r"\S", LIST_ITEM.sub(lambda item: " " * len(item[0]), part.body)):
            message = f"`### {part.part}` holds only a list, whose items start with `- `."
            self._fault(part.line_at(stray.start()), message)
        if value := VALUE.search(part.body):
            self._fault(part.line_at(value.start()), f"`### {part.part}` cannot show values.")
        items = LIST_ITEM.finditer(part.body)
        return [(part.line_at(item.start()), " ".join(item[1].split())) for item in items]

    def _result(self, part: Section) -> Statement:
        return Statement(part.line, ast.Expr(ast.Name(self.name, ast.Load())))

    def _define(self, role: str, steps: list[Statement]) -> str:
        """Write a function that returns the value of its last step, and give its name."""
        name = f"_{self.name}_{role}"
        self._functions.append(code.function(name, steps, self._givens, self._names))
        return name


def _dict(entries: dict[str, str]) -> str:
    return f"{{{', '.join(f'{name!r}: {value}' for name, value in entries.items())}}}"
