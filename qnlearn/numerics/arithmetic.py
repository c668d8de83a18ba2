"""The kinds of number that a solver can work in. Most algorithms are written once for all."""

import decimal
import math
from collections.abc import Iterable
from contextlib import AbstractContextManager
from decimal import Decimal
from fractions import Fraction
from typing import SupportsIndex

import numpy as np

from qnlearn.models import Model
from qnlearn.models.routing import exit_probability
from qnlearn.models.values import Value, is_formula, is_symbolic, simplest_fraction


class Arithmetic:
    """Floats. `read` brings a model's number in, and `export` hands a result out."""

    exact = False
    dtype: type = float

    def read(self, value: Value) -> Value:
        return float(value)

    def export(self, value: Value) -> Value:
        return float(value)

    def array(self, values: Iterable[Value]) -> np.ndarray:
        read = float if self is FLOAT else self.read  # This saves a Python call for each value.
        return np.array(list(map(read, values)), dtype=self.dtype)

    def export_array(self, values: Iterable[Value]) -> np.ndarray:
        return np.array([self.export(v) for v in values], dtype=object if self.exact else float)

    def routing(self, matrix: np.ndarray) -> np.ndarray:
        return matrix.astype(float)

    def context(self) -> AbstractContextManager[decimal.Context]:
        """Wrap every calculation in this."""
        return decimal.localcontext()

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        """The shared instances are compared with `is`, so they are pickled by name."""
        for name in ("FLOAT", "HIGH_PRECISION", "EXACT", "SYMBOLIC"):
            if globals()[name] is self:
                return name
        return super().__reduce_ex__(protocol)


class HighPrecision(Arithmetic):
    """Decimals with many digits and an exponent that never overflows. Results are floats."""

    dtype = object

    def __init__(self, digits: int = 34):
        self._context = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)

    def read(self, value: Value) -> Decimal:
        if isinstance(value, Fraction):
            return self._context.divide(value.numerator, value.denominator)
        return self._context.create_decimal(value)

    def context(self) -> AbstractContextManager[decimal.Context]:
        return decimal.localcontext(self._context)


class Exact(Arithmetic):
    """Fractions. A float is read as the simplest fraction that rounds to it."""

    exact = True
    dtype = object

    def read(self, value: Value) -> Value:
        return simplest_fraction(value)

    def export(self, value: Value) -> Value:
        return Fraction(value)

    def routing(self, matrix: np.ndarray) -> np.ndarray:
        return np.array([self._row(row) for row in matrix.tolist()], dtype=object)

    def _row(self, row: list[Value]) -> list[Value]:
        """Make a row that was meant to sum to 1 do so exactly."""
        entries = [self.read(p) for p in row]
        total = sum(entries)
        if any(map(is_symbolic, row)) or total == 1:
            return entries
        if float(1 - total) > 1e-9 or (total < 1 and exit_probability(row) > 0):
            return entries
        # An entry such as 1 − 0.7 carries the round-off, and shows it in its denominator.
        noisy = max(range(len(row)), key=lambda j: entries[j].denominator)
        if abs(1 - total) * 10**8 < entries[noisy]:
            entries[noisy] += 1 - total
            return entries
        return [p / total for p in entries]


class Symbolic(Exact):
    """SymPy formulas."""

    def read(self, value: Value) -> Value:
        import sympy

        if not is_formula(value):
            return sympy.Rational(simplest_fraction(value))
        return value.xreplace({f: self.read(float(f)) for f in value.atoms(sympy.Float)})

    def export(self, value: Value) -> Value:
        import sympy

        return _with_textbook_signs(_factored(sympy.cancel(value)))


def _factored(formula: Value) -> Value:
    """SymPy takes minutes to factor a long polynomial in λ and μ, but no time for one in λ / μ."""
    import sympy

    symbols = list(sympy.ordered(formula.free_symbols))
    is_long = any(power.exp.is_Integer and power.exp > 10 for power in formula.atoms(sympy.Pow))
    if len(symbols) != 2 or not is_long:
        return sympy.factor(formula)
    x, y = symbols
    factors = []
    for part, sign in zip(sympy.fraction(formula), (1, -1), strict=True):
        polynomial = part.as_poly(x, y)
        if polynomial is None or not polynomial.is_homogeneous:
            return sympy.factor(formula)
        constant, in_ratio = polynomial.eval(y, 1).factor_list()
        factors += [
            constant**sign,
            y ** (sign * (polynomial.total_degree() - polynomial.degree(x))),
        ]
        factors += [factor.homogenize(y).as_expr() ** (sign * power) for factor, power in in_ratio]
    return sympy.Mul(*factors)


def _with_textbook_signs(product: Value) -> Value:
    """SymPy writes −λ/(λ − μ) and α − 1 where a reader expects λ/(μ − λ) and 1 − α."""
    import sympy

    coefficient, factors = product.as_coeff_mul()
    powers = [list(factor.as_base_exp()) for factor in factors]
    sums = [power for power in powers if power[0].is_Add and power[1].is_Integer]
    for power in sums:
        if power[0].as_coeff_Add()[0] < 0:
            power[0], coefficient = -power[0], coefficient * (-1) ** power[1]
    for power in sorted(sums, key=lambda power: power[1]):
        is_difference = any(term.could_extract_minus_sign() for term in power[0].args)
        if coefficient < 0 and power[1] % 2 and is_difference and not power[0].as_coeff_Add()[0]:
            power[0], coefficient = -power[0], -coefficient
    return sympy.Mul(coefficient, *(base**exponent for base, exponent in powers))


FLOAT, HIGH_PRECISION, EXACT, SYMBOLIC = Arithmetic(), HighPrecision(), Exact(), Symbolic()


def arithmetic_for(model: Model, exact: bool, *, high_precision: bool = False) -> Arithmetic:
    if model.is_symbolic:
        return SYMBOLIC
    if exact:
        return EXACT
    return HIGH_PRECISION if high_precision else FLOAT


def tidy(value: Value) -> Value:
    """Cancel and factor a formula, or each in an array, so that it stays small. Numbers pass."""
    if isinstance(value, np.ndarray):
        return value if value.dtype != object else np.array([tidy(v) for v in value], dtype=object)
    if isinstance(value, np.floating):
        return float(value)
    return SYMBOLIC.export(value) if is_symbolic(value) else value


def logarithm(value: Value) -> Value:
    """The natural logarithm, also of a number that no float can hold."""
    if is_symbolic(value):
        import sympy

        return sympy.log(value)
    if isinstance(value, Decimal):
        with HIGH_PRECISION.context():
            return float(value.ln())
    if hasattr(value, "denominator"):
        return logarithm(
            HIGH_PRECISION.read(Fraction(int(value.numerator), int(value.denominator)))
        )
    return math.log(value)


def running_products(ratios: np.ndarray) -> tuple[np.ndarray, float]:
    """1, r₁, r₁r₂, … scaled to sum to 1, and the logarithm of what they summed to before.

    Mantissas and exponents are multiplied apart, so nothing overflows, and the relative error
    stays below 2e-16 per factor. Summing logarithms instead loses digits over long runs.
    """
    mantissas, small_exponents = np.frexp(np.concatenate(([1.0], ratios)))
    exponents = np.cumsum(small_exponents, dtype=np.int64)
    carry, shift = 1.0, 0
    for start in range(0, len(mantissas), 512):  # 512 mantissas cannot underflow
        block = slice(start, start + 512)
        mantissas[block], extra = np.frexp(np.cumprod(mantissas[block]) * carry)
        exponents[block] += extra.astype(np.int64) + shift
        carry, shift = mantissas[block][-1], shift + int(extra[-1])
    top = int(exponents[mantissas > 0].max())
    weights = np.ldexp(mantissas, np.maximum(exponents - top, -2000).astype(np.int32))
    total = weights.sum()
    return weights / total, math.log(total) + top * math.log(2)
