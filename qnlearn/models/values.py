"""Reading and checking the numbers that a model is made of."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, TypeGuard

import numpy as np

from qnlearn.models.errors import ModelError

# An int, a float, a Fraction or a SymPy expression.
Value = Any

# Between these, no product or quotient of two rates leaves the range of a float.
SMALLEST_RATE, LARGEST_RATE = 1e-100, 1e100


def is_formula(value: object) -> bool:
    """Whether this is a SymPy expression, tested without importing SymPy."""
    return hasattr(value, "free_symbols")


def is_symbolic(value: object) -> bool:
    """Whether this is a SymPy expression with a symbol in it."""
    return bool(getattr(value, "free_symbols", False))


def is_negative(value: Value) -> bool:
    """A formula counts only if it is negative for all values of its symbols."""
    return bool(value.is_negative if is_symbolic(value) else value < 0)


def is_whole_number(value: object) -> bool:
    """Whether this is an integer, and not a truth value."""
    return isinstance(value, Integral) and not isinstance(value, bool | np.timedelta64)


def is_real_number(value: object) -> TypeGuard[float]:
    """Whether this is a real number. Python counts truth values and NumPy's durations as such."""
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def is_plain_number(value: object) -> bool:
    """Whether it is a Python int or a finite float, which need no further reading."""
    return type(value) is int or (type(value) is float and math.isfinite(value))


def read_number(value: object, what: str) -> Value:
    """A finite Python number or a formula. `what` starts the error's sentence."""
    if is_plain_number(value):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, str | bytes):
        raise ModelError(f"{what} is the text {value!r}. Write a number, without quotes.")
    if isinstance(value, timedelta | np.timedelta64):  # NumPy's would pass as an integer.
        raise ModelError(
            f"{what} is the duration {value}. A model takes plain numbers, all in one unit of "
            'time. For seconds, divide it by np.timedelta64(1, "s").'
        )
    if is_formula(value) and hasattr(value, "is_Rational"):  # A SymPy matrix lacks this.
        return _read_sympy(value, what)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise ModelError(f"{what} is {shorten(value)}. Give one real number.")
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Rational):
        return Fraction(value)
    if not math.isfinite(value):
        raise ModelError(f"{what} is {value}. Give a finite number.")
    if isinstance(value, Decimal):
        return Fraction(value)
    if isinstance(value, np.float32 | np.float16):
        return float(simplest_fraction(value))  # widening would turn 0.2 into 0.200000003
    return float(value)


def read_rate(value: Value, what: str, *, may_be_zero: bool = False) -> Value:
    if type(value) in (int, float) and SMALLEST_RATE <= value <= LARGEST_RATE:
        return value
    rate = read_number(value, what)
    allowed = "zero or more" if may_be_zero else "above zero"
    if is_symbolic(rate):
        if rate.is_negative:
            raise ModelError(f"{what} is {rate}, which is negative. It must be {allowed}.")
    elif rate < 0 or (rate == 0 and not may_be_zero):
        raise ModelError(f"{what} is {rate}. It must be {allowed}.")
    elif rate != 0 and not SMALLEST_RATE <= rate <= LARGEST_RATE:
        raise ModelError(
            f"{what} is {shorten(rate)}, outside the range {SMALLEST_RATE} to {LARGEST_RATE}. "
            "Choose another unit of time."
        )
    return rate


def read_count(value: object, what: str, *, least: int = 0) -> int:
    count = read_number(value, what)
    if is_symbolic(count) or count != int(count) or count < least:
        raise ModelError(f"{what} is {count}. It must be a whole number, {least} or more.")
    return int(count)


def read_flag(value: object, what: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ModelError(f"{what} is {shorten(value)}. Give True or False.")
    return bool(value)


def read_servers(value: object, what: str) -> int | float:
    """A count of servers, or math.inf for a delay station."""
    if type(value) is int and value >= 1:
        return value
    if isinstance(value, str):
        raise ModelError(
            f"{what} is the text {value!r}. Write a whole number, or math.inf for a delay station."
        )
    is_number = isinstance(value, float | np.floating | Decimal) or is_formula(value)
    if is_number and value == math.inf:
        return math.inf
    return read_count(value, what, least=1)


def is_sequence(value: object) -> bool:
    if isinstance(value, (list, tuple)):
        return True
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    listlike = isinstance(value, Iterable) or hasattr(value, "rows")
    return listlike and not isinstance(value, str | bytes | Mapping | Set)


def read_list(values: Any, what: str) -> list[Any]:
    if not is_sequence(values):
        raise ModelError(f"{what} is {shorten(values)}. Give a list, such as [1, 2].")
    return list(values)


def frozen_array(values: object) -> np.ndarray:
    """A read-only copy: of floats where they lose nothing, otherwise of the objects as they are."""
    array = np.array(values, dtype=object)
    if all(type(v) is float or (type(v) is int and abs(v) < 2**53) for v in array.flat):
        array = array.astype(float)
    array.flags.writeable = False
    return array


def simplest_fraction(value: Value) -> Fraction:
    """The fraction with the least denominator that rounds to this float: 0.2 is 1/5."""
    if isinstance(value, Rational):
        return Fraction(value)
    exact = Fraction(float(value))
    if exact.denominator == 1:
        return exact
    if exact < 0:
        return -simplest_fraction(-value)
    kind = type(value)
    below, above = (Fraction(float(np.nextafter(value, kind(end)))) for end in (0, math.inf))
    return _simplest_between((below + exact) / 2, (exact + above) / 2)


def as_exact(value: Value) -> Value:
    return value if is_symbolic(value) else simplest_fraction(value)


def rounded_like(result: Value, given: Sequence[Value]) -> Value:
    """An exact result as a float, unless fractions or formulas were given.

    Rounding only once lets exact=True find the fraction again.
    """
    keep = any(is_symbolic(value) or isinstance(value, Fraction) for value in given)
    return result if keep else float(result)


def shorten(value: object) -> str:
    """A value as an error message quotes it."""
    text = repr(value).replace("\n", " ")
    return text if len(text) <= 60 else text[:57] + "..."


def short_number(value: Value) -> str:
    """A number as an error message quotes it."""
    return str(value) if is_symbolic(value) else f"{float(value):.10g}"


def capitalized(text: str) -> str:
    """Unlike str.capitalize, this leaves a station's name as it is."""
    return text[0].upper() + text[1:]


def _simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """Follow the two continued fractions for as long as they agree."""
    top, bottom, previous_top, previous_bottom = 1, 0, 0, 1
    while math.ceil(low) > high:
        whole = math.floor(low)
        top, previous_top = whole * top + previous_top, top
        bottom, previous_bottom = whole * bottom + previous_bottom, bottom
        low, high = 1 / (high - whole), 1 / (low - whole)
    last = math.ceil(low)
    return Fraction(last * top + previous_top, last * bottom + previous_bottom)


def _read_sympy(value: Value, what: str) -> Value:
    if value.free_symbols:
        return value
    if value.is_Rational:
        return int(value) if value.q == 1 else Fraction(int(value.p), int(value.q))
    if not value.is_real:
        raise ModelError(f"{what} is {value}. Give a finite real number.")
    return float(value)
