"""A key or a worked solution, rebuilt from its source so that each step can be watched or altered.

`a * b` becomes `step(7, a, b)`, in a function and in the helpers that it calls from its own file.
The original is never touched. Without its source, a function has no steps.
"""

import ast
import copy
import inspect
import linecache
import operator
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple, TypeVar

from qnlearn.sheets.help.template import Program

OPERATORS: dict[type, tuple[str, Callable[..., object]]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("−", operator.sub),
    ast.Mult: ("×", operator.mul),
    ast.Div: ("/", operator.truediv),
    ast.Pow: ("**", operator.pow),
    ast.Lt: ("<", operator.lt),
    ast.LtE: ("≤", operator.le),
    ast.Gt: (">", operator.gt),
    ast.GtE: ("≥", operator.ge),
}
_OPERATIONS: dict[str, Callable[..., object]] = {
    **dict(OPERATORS.values()),
    ".": getattr,
    "[]": operator.getitem,
    "value": lambda value: value,
    "argument": lambda value: value,
    "=": lambda name, value: value,
}
_CACHED = type(lru_cache(abs))
_HOOK = "_qnlearn_step"
Site = tuple[str, int, int]
Change = Callable[["Step"], object]
_Definition = ast.Lambda | ast.FunctionDef
_Result = TypeVar("_Result")


class Step(NamedTuple):
    """`kind` is an operator's sign, "=", ".", "[]", "value", or "argument" for an integer."""

    site: Site
    kind: str
    operands: tuple[Any, ...]
    result: Any


class Working:
    """`function` behaves as the original does, unless `run` is told to change some steps."""

    def __init__(self, original: object) -> None:
        self._changes: Mapping[Site, Change] = {}
        self._steps: dict[Site, Step] | None = None
        self._copies: dict[FunctionType, FunctionType] = {}
        self.titles: list[str] = []
        # The products whose first factor has been the integer 0, as n is in a sum over states.
        self.start_from_zero: set[Site] = set()
        self.function = (
            self._solution(original) if isinstance(original, Program) else self._rebuilt(original)
        )

    def where(self, *steps: Step) -> str:
        """A sentence that names the worked solution's step, if these all lie in one."""
        title, *others = {step.site[0] for step in steps}
        is_named = title and title in self.titles and not others
        return f" Look at the step “{title}”." if is_named else ""

    def run(self, call: Callable[..., _Result], changes: Mapping[Site, Change]) -> _Result:
        """`call(function)`, with these steps' results changed."""
        self._changes = changes
        try:
            return call(self.function)
        finally:
            self._changes = {}

    def steps(self, call: Callable[..., object]) -> list[Step]:
        """The steps of `call(function)` in order; of one in a loop, only the last time round."""
        steps = self._steps = {}
        try:
            call(self.function)
        finally:
            self._steps = None
        return list(steps.values())

    def _step(self, site: Site, kind: str, *operands: object) -> object:
        result = _OPERATIONS[kind](*operands)
        if self._steps is not None:
            if type(operands[0]) is int and operands[0] == 0:
                self.start_from_zero.add(site)
            self._steps.pop(site, None)
            self._steps[site] = Step(site, kind, operands, result)
        change = self._changes.get(site)
        return change(Step(site, kind, operands, result)) if change else result

    def _solution(self, program: Program) -> Callable[[object], object]:
        self.titles = [title for title, _ in program.statements]
        code = _compiled_solution(program.statements)

        def function(v: object) -> object:
            exec(code, scope := {**program.names, **vars(v), _HOOK: self._step})
            return scope[program.answer]

        return function

    def _rebuilt(self, function: object) -> object:
        if not isinstance(function, FunctionType):
            return function
        if function not in self._copies and (code := _instrumented(function)):
            self._copy(function, code)
        return self._copies.get(function, function)

    def _copy(self, function: FunctionType, code: CodeType) -> None:
        # Compiled on its own, the function finds its closure's variables among its globals.
        closure = inspect.getclosurevars(function).nonlocals if function.__closure__ else {}
        scope = {**function.__globals__, **closure, _HOOK: self._step}
        twin = self._copies[function] = FunctionType(code, scope, None, function.__defaults__)
        twin.__kwdefaults__ = function.__kwdefaults__
        for name in _names_in(code):
            helper = scope.get(name)
            if isinstance(helper, _CACHED):
                helper = helper.__wrapped__
            if isinstance(helper, FunctionType) and helper.__globals__ is function.__globals__:
                scope[name] = self._rebuilt(helper)


@lru_cache(maxsize=64)
def _compiled_solution(statements: tuple[tuple[str, str], ...]) -> CodeType:
    rewriter, body = _Rewriter(""), []
    for title, source in statements:
        rewriter.owner = title
        body += rewriter.visit(ast.parse(source)).body
    return compile(ast.fix_missing_locations(ast.Module(body, [])), "<worked solution>", "exec")


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _instrumented(function: FunctionType) -> CodeType | None:
    try:
        # Not from the file: the Python of a sheet.md is only in this cache.
        linecache.checkcache(name := function.__code__.co_filename)
        return _compiled(function.__code__, "".join(linecache.getlines(name)))
    except (OSError, SyntaxError, ValueError):
        return None


@lru_cache(maxsize=16)
def _definitions(source: str) -> list[_Definition]:
    nodes = ast.walk(ast.parse(source))
    return [node for node in nodes if isinstance(node, _Definition)]


@lru_cache(maxsize=256)
def _compiled(code: CodeType, source: str) -> CodeType | None:
    # Several lambdas may start on one line: this one is the innermost around all its instructions.
    positions = code.co_positions()
    places = [(line, start) for line, _, start, end in positions if line and start and end]
    matches = [
        node
        for node in _definitions(source)
        if (_start(node)[0], getattr(node, "name", "<lambda>"))
        == (code.co_firstlineno, code.co_name)
        and all(_start(node) <= place <= (node.end_lineno, node.end_col_offset) for place in places)
    ]
    if not matches:
        return None
    node = copy.deepcopy(matches[-1])
    rewriter = _Rewriter(f"{code.co_name} {node.lineno} {node.col_offset}")
    if isinstance(node, ast.Lambda):
        node.body = rewriter.visit(node.body)
        statement: ast.stmt = ast.Expr(node)
    else:
        node.body = [rewriter.visit(line) for line in node.body]
        statement = node
    node.args.defaults, node.args.kw_defaults = [], [None] * len(node.args.kwonlyargs)
    tree = ast.fix_missing_locations(ast.Module([statement], []))
    module = compile(tree, code.co_filename, "exec")
    codes = (constant for constant in module.co_consts if isinstance(constant, CodeType))
    return next(inner for inner in codes if inner.co_name == code.co_name)


def _start(node: _Definition) -> tuple[int, int]:
    decorators = getattr(node, "decorator_list", None)
    return (decorators[0].lineno, 0) if decorators else (node.lineno, node.col_offset)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, owner: str) -> None:
        self.owner = owner
        self._count = 0

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        node.value = self.visit(node.value)
        if isinstance(target := node.targets[0], ast.Name):
            node.value = self._step(node.value, "=", ast.Constant(target.id), node.value)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        is_constant = all(isinstance(side, ast.Constant) for side in (node.left, node.right))
        is_large_constant = is_constant and isinstance(node.op, ast.Pow)
        if is_large_constant or type(node.op) not in OPERATORS:
            return self.generic_visit(node)
        operands = map(self._operand, (node.left, node.right))
        return self._step(node, OPERATORS[type(node.op)][0], *operands)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        sides = [self.visit(side) for side in (node.left, *node.comparators)]
        if not all(type(sign) in OPERATORS for sign in node.ops):
            return ast.Compare(sides[0], node.ops, sides[1:])
        links = zip(node.ops, sides, sides[1:], strict=False)
        steps = [self._step(node, OPERATORS[type(sign)][0], a, b) for sign, a, b in links]
        return steps[0] if len(steps) == 1 else ast.BoolOp(ast.And(), steps)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if not isinstance(node.ctx, ast.Load):
            return node
        return self._step(node, ".", self.visit(node.value), ast.Constant(node.attr))

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        by_station = isinstance(node.value, ast.Attribute) and isinstance(node.slice, ast.Constant)
        node.value = self.visit(node.value)
        if by_station and isinstance(node.ctx, ast.Load):
            return self._step(node, "[]", node.value, node.slice)
        return node  # Arithmetic on an index is the programmer's, not the student's.

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(node.func, ast.Attribute):
            node.func.value = self.visit(node.func.value)
        node.args = [self._argument(argument) for argument in node.args]
        for keyword in node.keywords:
            keyword.value = self._argument(keyword.value)
        return self._step(node, "value", node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        """A call made for its effect, such as a pause or a print, is left as it was written."""
        method = getattr(getattr(node.value, "func", None), "attr", None)
        return self.generic_visit(node) if method in ("append", "extend") else node

    def visit_Match(self, node: ast.Match) -> ast.AST:
        return node

    def _argument(self, node: ast.expr) -> ast.expr:
        if isinstance(node, ast.Constant) and type(node.value) is int:
            return self._step(node, "argument", node)
        return self._operand(node)

    def _operand(self, node: ast.expr) -> ast.expr:
        if isinstance(node, ast.Name | ast.List):
            return self._step(node, "value", self.visit(node))
        return self.visit(node)

    def _step(self, node: ast.expr, kind: str, *operands: ast.expr) -> ast.expr:
        self._count += 1
        site: Any = (self.owner, node.lineno, self._count)
        arguments = [ast.Constant(site), ast.Constant(kind), *operands]
        return ast.copy_location(ast.Call(ast.Name(_HOOK, ast.Load()), arguments, []), node)
