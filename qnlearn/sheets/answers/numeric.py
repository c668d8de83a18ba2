"""Numbers, vectors and matrices as nested lists of floats, and how two of them compare.

An answer may also come as a dict, as what SymPy's solvers return, or as a qnlearn result.
"""

import math
import re
from collections.abc import Collection, Iterable, Mapping, ValuesView
from decimal import Decimal
from itertools import islice
from numbers import Complex, Real
from typing import Any

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import Model
from qnlearn.results import Result
from qnlearn.sheets.errors import FormError

# A number, or lists of them nested to any depth.
Numbers = float | list[float] | list["Numbers"]
# None if the rows differ in length.
Shape = tuple[int, ...] | None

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
_MAX_KEYS_NAMED = 12
_ASKS = re.compile(
    r"(?:^|(?<=[.:!?])\s+|\n\n)(?:(?:Find|Give|Answer|Return|Compute|Calculate|Estimate|Work out)\b"
    r"|[^.?]*\?)"
)


def to_floats(value: object) -> Numbers:
    """A float, or nested lists of floats, from however a student typed them."""
    remaining = MAX_NUMBERS

    def convert(item: object, depth: int) -> Numbers:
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


def shape_of(numbers: Numbers) -> Shape:
    if not isinstance(numbers, list):
        return ()
    inner = {shape_of(item) for item in numbers} or {()}
    common = inner.pop()
    return None if inner or common is None else (len(numbers), *common)


def layout_of(numbers: object) -> object:
    """The nesting alone, to compare the shapes of ragged results such as (X, [L1, L2])."""
    return [layout_of(item) for item in numbers] if isinstance(numbers, list) else None


def describe_shape(shape: Shape) -> str:
    if shape is None:
        return "a list whose parts differ in length"
    if not shape:
        return "a single number"
    if len(shape) == 1:
        return f"a list of {shape[0]} number{'' if shape[0] == 1 else 's'}"
    return f"a {' × '.join(map(str, shape))} {'matrix' if len(shape) == 2 else 'array'}"


def reshaped(numbers: Numbers, shape: Shape) -> Numbers:
    """The numbers in this shape if only axes of length 1 differ, as a column does from a list."""
    own = shape_of(numbers)
    if own is None or shape is None or own == shape:
        return numbers
    if [size for size in own if size != 1] != [size for size in shape if size != 1]:
        return numbers
    return np.reshape(numbers, shape).tolist()


def read_numbers(value: object, wanted: tuple[int, ...]) -> Numbers:
    """Floats in the shape that a question asks for. Raises `FormError` for another shape."""
    numbers = reshaped(to_floats(value), wanted)
    if (shape := shape_of(numbers)) != wanted:
        raise FormError(
            f"This is {describe_shape(shape)}; the question asks for {describe_shape(wanted)}."
        )
    return numbers


def flatten(numbers: Numbers) -> list[float]:
    if not isinstance(numbers, list):
        return [numbers]
    return [number for item in numbers for number in flatten(item)]


def agreement(given: Numbers, expected: Numbers, tolerance: float) -> list[bool]:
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


def agree(given: Numbers, expected: Numbers, tolerance: float) -> bool:
    return layout_of(given) == layout_of(expected) and all(agreement(given, expected, tolerance))


def _without_array(item: Any) -> object:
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


def what_is_asked(text: str) -> str:
    """A question's text from the sentence in which its story ends and the asking starts."""
    found = _ASKS.search(text)
    return " ".join(text[found.start() if found else 0 :].replace("*", "").split())


def unwrapped(answer: object, name: str = "", text: str = "") -> object:
    """The numbers or formulas in an answer, in the order that the question's text has them."""
    if (entries := _entries(answer)) is not None:
        return [entries[key] for key in _by_number(entries) or _by_mention(entries, text)]
    # SymPy's solvers return a FiniteSet of solutions, and each may be a Tuple.
    if type(answer).__name__ == "FiniteSet" and isinstance(answer, Collection) and len(answer) == 1:
        (answer,) = answer
    is_tuple = type(answer).__name__ == "Tuple"
    if isinstance(answer, Iterable) and (is_tuple or isinstance(answer, ValuesView | range)):
        return list(islice(answer, MAX_NUMBERS + 1))
    if to_numpy := getattr(type(answer), "to_numpy", None):
        return to_numpy(answer)
    if isinstance(answer, Displayable) and not isinstance(answer, Model):
        return _measure_asked_for(answer, name, text)
    return answer


def dict_order(answer: object, text: str) -> list[str]:
    """The keys of a dict in the order in which it is read, if the student may mean another."""
    entries = _entries(answer) or {}
    if len(entries) < 2 or _by_number(entries):
        return []
    return [_label(key) for key in _by_mention(entries, text)[:_MAX_KEYS_NAMED]]


def _entries(answer: object) -> dict[object, object] | None:
    if isinstance(answer, list) and len(answer) == 1:
        answer = answer[0]  # The only solution in a list of solutions.
    return dict(islice(answer.items(), MAX_NUMBERS + 1)) if isinstance(answer, Mapping) else None


def _label(key: object) -> str:
    return str(key)[:60]


def _by_number(keys: Collection[object]) -> list[object]:
    """Keys such as v1 and v2, sorted by their numbers. Empty for other keys."""
    numbered = {k: found for k in keys if (found := re.fullmatch(r"(\D*)(\d+)\D?", _label(k)))}
    if len(numbered) < len(keys) or len({found[1] for found in numbered.values()}) != 1:
        return []
    return sorted(keys, key=lambda key: int(numbered[key][2]))


def _by_mention(keys: Collection[object], text: str) -> list[object]:
    """The keys as the text, or else its asking part, names them. If in doubt, as they were typed.

    A passage settles the order only if its first and its last mentions of the keys agree.
    """
    asks = _ASKS.search(text)
    for passage in (text, text[asks.start() :] if asks else ""):
        places = {key: _mentions(_label(key), passage) for key in keys}
        if all(places.values()):
            by_first = sorted(keys, key=lambda key: places[key][0])
            if by_first == sorted(keys, key=lambda key: places[key][-1]):
                return by_first
    return list(keys)


def _mentions(label: str, text: str) -> list[int]:
    # A single letter counts only as a symbol: "a" is a word too.
    before = r"(?<=[$`\[(])|(?<=, )" if len(label) == 1 else r"\b"
    after = r"(?=[$`\]),])" if len(label) == 1 else r"\b"
    mentions = re.finditer(rf"(?:{before}){re.escape(label)}{after}", text)
    return [found.start() for found in mentions]


def _measure_asked_for(result: Displayable, name: str, text: str) -> object:
    """The one measure that the question names. Choosing among several is the student's work."""
    measures = [
        measure
        for measure in (result.measures if isinstance(result, Result) else dir(result))
        if measure[0] != "_"
        and not callable(getattr(type(result), measure, None))
        and measure not in ("model", "method", "measures", "chain", "time", "states", "population")
    ]
    asked = what_is_asked(text).casefold().replace("utilisation", "utilization")
    named = [measure for measure in measures if measure.replace("_", " ") in asked]
    named = [one for one in named if not any(one != other and one in other for other in named)]
    usual = [measure for measure in ("flows", "probabilities") if measure in measures]
    for choice in ([name] if name in measures else [], named, usual):
        if len(choice) == 1:
            return getattr(result, choice[0])
    examples = named or [measure for measure in measures if "mean" in measure] or measures
    raise FormError(
        f"This is a whole {type(result).__name__[:60]}. Take from it the numbers that the question "
        f"asks for, with an attribute such as {', '.join('.' + m for m in examples[:4])}."
    )
