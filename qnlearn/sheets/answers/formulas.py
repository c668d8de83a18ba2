"""A SymPy formula as a JSON tree, and that tree's value at a point.

The tree is ["Add", operand, ...], ["Symbol", "mu"], ["Rational", 1, 3] and so on. It comes from a
student, so it is never turned back into SymPy: fixed-precision decimals and a count of steps
bound the work, whatever it holds.
"""

import decimal
import math
import operator
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Set
from decimal import Decimal
from functools import lru_cache
from itertools import count
from typing import TYPE_CHECKING, Any

from qnlearn.sheets.errors import FormError

if TYPE_CHECKING:
    from sympy import Basic

Tree = list[Any]
# Where a symbol ranges: an interval (low, high), or single values.
Domain = tuple[float, float] | range | list[float]

_MAX_NODES = 3000
_MAX_DEPTH = 40
_MAX_STEPS = 20_000
_COST_OF_A_LOGARITHM = 40
_MAX_INTEGER = 10**100
_MAX_FACTORIAL = 500
_TOO_LONG = "This formula is too long to check. Simplify it, or write its sums in closed form."
_CONTEXT = decimal.Context(prec=40, Emax=9999, Emin=-9999)


def _whole(value: Decimal) -> int:
    if value != value.to_integral_value() or abs(value) > _MAX_FACTORIAL:
        raise ArithmeticError
    return int(value)


# The keys are the names of SymPy's classes.
_OPERATIONS: dict[str, Callable[..., Decimal | float]] = {
    "Add": lambda *terms: sum(terms),
    "Mul": lambda *factors: math.prod(factors),
    "Pow": lambda base, exponent: base**exponent if exponent else 1,
    "exp": Decimal.exp,
    "log": Decimal.ln,
    "Exp1": lambda: Decimal(1).exp(),
    "Pi": lambda: math.pi,
    "Abs": abs,
    "Min": min,
    "Max": max,
    "floor": lambda value: value.to_integral_value(decimal.ROUND_FLOOR),
    "ceiling": lambda value: value.to_integral_value(decimal.ROUND_CEILING),
    "factorial": lambda value: math.factorial(_whole(value)),
    "gamma": lambda value: math.factorial(_whole(value) - 1),
    "binomial": lambda top, bottom: math.comb(_whole(top), _whole(bottom)),
    "sinh": lambda value: (value.exp() - (-value).exp()) / 2,
    "cosh": lambda value: (value.exp() + (-value).exp()) / 2,
    "Equality": operator.eq,
    "Unequality": operator.ne,
    "LessThan": operator.le,
    "StrictLessThan": operator.lt,
    "GreaterThan": operator.ge,
    "StrictGreaterThan": operator.gt,
    "And": lambda *conditions: all(conditions),
    "Or": lambda *conditions: any(conditions),
    "BooleanTrue": lambda: 1,
    "BooleanFalse": lambda: 0,
}
_SLOW = {"Pow", "exp", "log", "Exp1", "sinh", "cosh", "factorial", "gamma", "binomial"}
_STRUCTURES = {"Sum", "Product", "Tuple", "Piecewise", "ExprCondPair", "Infinity"}
_ENDLESS = ["Infinity"]


@lru_cache(maxsize=256)
def symbol_key(name: str) -> str:
    """One spelling for λ, lambda and lamda, and for mu_1, mu1 and μ₁."""
    spelled = "".join(
        unicodedata.name(c, c).removeprefix("GREEK SMALL LETTER ").lower() if "α" <= c <= "ω" else c
        for c in unicodedata.normalize("NFKC", name)
    )
    return re.sub(r"^lam(bda|da)?(?![a-z])", "lamda", re.sub(r"[\\_{} ]", "", spelled))


def to_tree(formula: object) -> Tree:
    """The tree of a SymPy expression or a plain number."""
    import sympy

    if isinstance(formula, str):
        raise FormError("This is text. Leave out the quotes and build it from the SymPy symbols.")
    try:
        expression = sympy.sympify(formula, strict=True)
    except sympy.SympifyError:
        expression = None
    if isinstance(expression, sympy.Equality):
        if expression.lhs.is_Symbol and not expression.rhs.has(expression.lhs):
            return to_tree(expression.rhs)
        raise FormError("This is an equation. Solve it, and give the right-hand side alone.")
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise FormError(f"This is of type {type(formula).__name__[:60]}, not a SymPy formula.")
    pending = expression.has(sympy.Integral, sympy.Derivative, sympy.Limit, sympy.UnevaluatedExpr)
    if not pending and not expression.has(sympy.oo):
        return _as_tree(expression)
    try:
        return _as_tree(expression.doit())
    except FormError:
        if pending:
            raise
        # SymPy's closed form of a series may hold a function that cannot be evaluated here.
        return _as_tree(expression)


def _as_tree(expression: "Basic") -> Tree:
    import sympy

    nodes = count(1)

    def convert(node: sympy.Basic, depth: int) -> Tree:
        if next(nodes) > _MAX_NODES or depth > _MAX_DEPTH:
            raise FormError(_TOO_LONG)
        kind = type(node).__name__
        if node.is_Symbol:
            return ["Symbol", symbol_key(node.name[:60])]
        if node.is_Rational and max(abs(node.p), node.q) < _MAX_INTEGER:
            return ["Rational", int(node.p), int(node.q)]
        if kind == "Tuple" and len(node) == 3 and node[2] is sympy.oo:
            return [kind, *(convert(limit, depth + 1) for limit in node[:2]), _ENDLESS]
        if node.is_Number or node is sympy.zoo:
            if not node.is_finite or not math.isfinite(float(node)):
                raise FormError(
                    "This holds NaN or infinity. Look for a division by zero, or for a sum or "
                    "integral that does not converge."
                )
            return ["Float", float(node)]
        if kind not in _OPERATIONS and kind not in _STRUCTURES:
            raise FormError(f"The check cannot evaluate {kind[:60]}. Write the formula without it.")
        return [kind, *(convert(argument, depth + 1) for argument in node.args)]

    return convert(expression, 0)


def symbols_in(tree: object) -> set[str]:
    """The free symbols of a tree. Refuses anything that `to_tree` would not have made."""
    nodes = count(1)

    def visit(node: object, depth: int) -> set[str]:
        if next(nodes) > _MAX_NODES or depth > _MAX_DEPTH:
            raise FormError(_TOO_LONG)
        match node:
            case ["Symbol", str(name)]:
                return {name[:60]}
            case ["Rational", int(top), int(bottom)] if abs(top) + abs(bottom) < 2 * _MAX_INTEGER:
                return set()
            case ["Float", float(number)] if math.isfinite(number):
                return set()
            case [str(kind), *operands] if kind in _OPERATIONS or kind in _STRUCTURES:
                found = set().union(*(visit(operand, depth + 1) for operand in operands))
                if kind in ("Sum", "Product"):
                    found -= {_counter_of(limits) for limits in operands[1:]}
                return found
        raise FormError("This formula could not be read.")

    return visit(tree, 0)


def value_at(tree: Tree, point: Mapping[str, float]) -> float:
    """The value of a tree that `symbols_in` has accepted, or NaN where it has none."""
    values = {name: Decimal(repr(value)) for name, value in point.items()}
    with decimal.localcontext(_CONTEXT):
        try:
            return float(_Evaluation().value(tree, values))
        except FormError:
            raise
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return math.nan


def without_cancelling_symbols(tree: Tree, allowed: Set[str]) -> Tree:
    """The tree with numbers for any other symbols, if they cancel, as i does in x**i / x**i."""
    others = sorted(symbols_in(tree) - allowed)
    if not others:
        return tree
    # Whole numbers suit the limits of a sum, and small fractions suit a series.
    for start, step in ((3, 2), (0.13, 0.07)):
        point = {name: start + step * place for place, name in enumerate(sorted(allowed))}
        first, *rest = (
            value_at(tree, point | {name: 1 + n * (1 + place) for place, name in enumerate(others)})
            for n in (1, 2, 5)
        )
        if math.isfinite(first):
            cancels = all(math.isclose(first, other, rel_tol=1e-14) for other in rest)
            return _with_numbers(tree, others) if cancels else tree
    return tree


def _with_numbers(node: Tree, names: list[str]) -> Tree:
    if node[0] == "Symbol" and node[1] in names:
        return ["Rational", 2 + names.index(node[1]), 1]
    return [_with_numbers(part, names) if isinstance(part, list) else part for part in node]


def _counter_of(limits: object) -> str:
    match limits:
        case ["Tuple", ["Symbol", str(name)], _, _]:
            return name
    raise FormError("This formula could not be read.")


def _sum_of_series(terms: Iterator[Decimal]) -> Decimal:
    """Ends once several terms in a row no longer count, or when the sum has clearly run away."""
    total, negligible = Decimal(0), 0
    while negligible < 8:
        term = next(terms)
        total += term
        negligible = negligible + 1 if total and abs(term) < abs(total) / 10**13 else 0
        if abs(total) > _MAX_INTEGER:
            raise ArithmeticError
    return total


class _Evaluation:
    def __init__(self) -> None:
        self._steps = 0

    def value(self, node: Tree, point: Mapping[str, Decimal]) -> Decimal:
        kind, *operands = node
        self._spend(1)
        if kind == "Symbol":
            return point[operands[0]]
        if kind == "Rational":
            return Decimal(operands[0]) / operands[1]
        if kind == "Float":
            return Decimal(repr(operands[0]))
        if kind == "Piecewise":
            for _, piece, condition in operands:
                if self.value(condition, point):
                    return self.value(piece, point)
            raise ArithmeticError
        if kind in ("Sum", "Product"):
            return self._over_a_range(kind, operands, point)
        values = [self.value(operand, point) for operand in operands]
        whole_power = kind == "Pow" and values[1] == values[1].to_integral_value()
        if kind in _SLOW and not whole_power:
            self._spend(_COST_OF_A_LOGARITHM)
        return +Decimal(_OPERATIONS[kind](*values))

    def _over_a_range(
        self, kind: str, operands: list[Tree], point: Mapping[str, Decimal]
    ) -> Decimal:
        # SymPy lists the outermost counter last.
        *inner, (_, (_, counter), low, high) = operands
        body = [kind, *inner] if len(inner) > 1 else inner[0]
        first = _whole(self.value(low, point))
        endless = kind == "Sum" and high == _ENDLESS
        counts = count(first) if endless else range(first, _whole(self.value(high, point)) + 1)
        terms = (self.value(body, {**point, counter: Decimal(n)}) for n in counts)
        if endless:
            return _sum_of_series(terms)
        return Decimal(sum(terms) if kind == "Sum" else math.prod(terms))

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MAX_STEPS:
            raise FormError(_TOO_LONG)
