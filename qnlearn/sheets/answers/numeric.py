"""Numbers, vectors and matrices as nested lists of floats, and how two of them compare."""

import math
from decimal import Decimal
from numbers import Complex, Real
from typing import Any

import numpy as np

from qnlearn.sheets.errors import FormError

MAX_NUMBERS = 2000
_MAX_DEPTH = 4
_ROUNDING = 1e-9
_NOISE = 1e-12
_NOT_A_NUMBER = (
    "This is NaN, which comes of 0/0 or ∞ − ∞. Look for a divisor that is 0, or for terms so small "
    "or so large that they underflow to 0 or overflow."
)
_INFINITE = (
    "This is infinite. Look for a divisor that is 0 or has underflowed to 0, or for a term that "
    "overflows."
)
NOT_FINITE = (_NOT_A_NUMBER, _INFINITE)
_TOO_MANY = f"This holds more than {MAX_NUMBERS:,} numbers, or nests them too deeply."


def to_floats(value: Any) -> Any:
    """A float, or nested lists of floats, from however a student typed them."""
    remaining = MAX_NUMBERS

    def convert(item: Any, depth: int) -> Any:
        nonlocal remaining
        if depth > _MAX_DEPTH or remaining <= 0:
            raise FormError(_TOO_MANY)
        if type(item) is float and math.isfinite(item):
            remaining -= 1
            return item
        item = _without_array(item)
        if isinstance(item, list | tuple) and item:
            return [convert(entry, depth + 1) for entry in item]
        remaining -= 1
        return [] if isinstance(item, list | tuple) else _to_float(item)

    return convert(value, 0)


def shape_of(numbers: Any) -> tuple[int, ...] | None:
    """The shape as NumPy gives it, or None if the rows differ in length."""
    if not isinstance(numbers, list):
        return ()
    inner = {shape_of(item) for item in numbers} or {()}
    common = inner.pop()
    return None if inner or common is None else (len(numbers), *common)


def layout_of(numbers: Any) -> Any:
    """The nesting alone, to compare the shapes of ragged results such as (X, [L1, L2])."""
    return [layout_of(item) for item in numbers] if isinstance(numbers, list) else None


def describe_shape(shape: tuple[int, ...] | None) -> str:
    if shape is None:
        return "a list whose parts differ in length"
    if not shape:
        return "a single number"
    if len(shape) == 1:
        return f"a list of {shape[0]} number{'' if shape[0] == 1 else 's'}"
    return f"a {' × '.join(map(str, shape))} {'matrix' if len(shape) == 2 else 'array'}"


def reshaped(numbers: Any, shape: tuple[int, ...] | None) -> Any:
    """The numbers in this shape if only axes of length 1 differ, as a column does from a list."""
    own = shape_of(numbers)
    if own is None or shape is None or own == shape:
        return numbers
    if [size for size in own if size != 1] != [size for size in shape if size != 1]:
        return numbers
    return np.reshape(numbers, shape).tolist()


def read_numbers(value: object, wanted: tuple[int, ...]) -> Any:
    """Floats in the shape that a question asks for. Raises `FormError` for another shape."""
    numbers = reshaped(to_floats(value), wanted)
    if (shape := shape_of(numbers)) != wanted:
        raise FormError(
            f"This is {describe_shape(shape)}; the question asks for {describe_shape(wanted)}."
        )
    return numbers


def flatten(numbers: Any) -> list[float]:
    if not isinstance(numbers, list):
        return [numbers]
    return [number for item in numbers for number in flatten(item)]


def agreement(given: Any, expected: Any, tolerance: float) -> list[bool]:
    """For each entry, whether it is within a relative tolerance. The layouts are the same."""
    targets = flatten(expected)
    # Only an entry that is exactly zero has an absolute allowance, for rounding noise.
    noise = _NOISE * (max(map(abs, targets), default=0.0) or 1.0)
    return [
        abs(number) <= noise
        if target == 0
        else abs(number - target) <= (tolerance + _ROUNDING) * abs(target)
        for number, target in zip(flatten(given), targets, strict=True)
    ]


def agree(given: Any, expected: Any, tolerance: float) -> bool:
    return layout_of(given) == layout_of(expected) and all(agreement(given, expected, tolerance))


def _without_array(item: Any) -> Any:
    if isinstance(item, float | int):
        return item
    if getattr(item, "is_Matrix", False) is True:
        # SymPy has no vectors, so a single row or column stands for one.
        if item.rows * item.cols > MAX_NUMBERS:
            raise FormError(_TOO_MANY)
        return list(item) if 1 in item.shape else item.tolist()
    if hasattr(type(item), "shape") and hasattr(type(item), "tolist"):
        if math.prod(item.shape) > MAX_NUMBERS:
            raise FormError(_TOO_MANY)
        return item.tolist()
    return item


def _to_float(item: Any) -> float:
    if isinstance(item, str):
        is_percent = item.rstrip().endswith("%")
        more = ", and write a percentage as a fraction of 1" if is_percent else ""
        raise FormError(f"This is text, not a number. Leave out the quotes and the unit{more}.")
    if item is None or item is Ellipsis:
        raise FormError("A number is missing here.")
    is_formula = hasattr(type(item), "free_symbols")
    if is_formula and item.free_symbols:
        raise FormError("This still holds symbols. Put numbers in with .subs(...).")
    if isinstance(item, bool) or not (is_formula or isinstance(item, Complex | Decimal)):
        raise FormError(
            f"This is of type {type(item).__name__[:60]}, not a number. "
            "Print it to see what it holds, and give a number or a list of numbers."
        )
    try:
        number = complex(float(item)) if isinstance(item, Real | Decimal) else complex(item)
    except OverflowError:
        number = complex(math.inf)
    except (TypeError, ValueError):
        number = complex(math.nan)
    if not (math.isfinite(number.real) and math.isfinite(number.imag)):
        raise FormError(_INFINITE if math.isinf(number.real) else _NOT_A_NUMBER)
    if abs(number.imag) > 1e-12 * abs(number.real):
        raise FormError("This is a complex number. Look for a root or a power of a negative one.")
    return number.real
