"""The JSON that goes to a student's code (packed inputs), and that comes back (its outcome)."""

import io
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from qnlearn.sheets.errors import CODE_ERRORS, FormError, SheetError, Unanswered

# {"value": ...}, {"problem": "..."} or {}. With a dict's values comes "order", a list of its keys.
Collected = dict[str, Any]
# The arguments of one call, as `pack` gives them.
Packed = list[object]
MAX_MESSAGE_LENGTH = 300


def outcome(work: Callable[[], object]) -> Collected:
    """Run a student's code, and report its value or why there is none."""
    try:
        with quiet():
            return {"value": work()}
    except NotImplementedError:
        return {}
    except FormError as error:
        return {"problem": str(error)[:MAX_MESSAGE_LENGTH]}
    except CODE_ERRORS as error:
        return {"problem": f"It raised {_describe(error)}"[:MAX_MESSAGE_LENGTH]}


def _describe(error: BaseException) -> str:
    try:
        return f"{type(error).__name__}: {error}"
    except Exception:
        return type(error).__name__


def value_in(collected: object) -> object:
    """The value that was collected; raises if there is none, or a problem in its place."""
    if not isinstance(collected, dict) or not collected:
        raise Unanswered
    if "value" in collected:
        return collected["value"]
    problem = collected.get("problem")
    if not isinstance(problem, str):
        raise FormError("This answer could not be read.")
    raise FormError(_printable(problem))


def order_note(collected: object) -> str:
    """Tell the student in which order a dict was read, since that order was only inferred."""
    order = collected.get("order") if isinstance(collected, dict) else None
    if not isinstance(order, list):
        return ""
    keys = _printable(", ".join(key for key in order if isinstance(key, str)))
    return (
        f"Your dict was read in this order: {keys}. If the question asks for another order, "
        "give a list instead."
    )


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text[:MAX_MESSAGE_LENGTH])


class _Sink(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def quiet() -> Iterator[None]:
    """Prints would bury the feedback, and nbgrader gives no points to a cell that warns."""
    sink = _Sink()
    with redirect_stdout(sink), redirect_stderr(sink), warnings.catch_warnings(action="ignore"):
        yield


def pack(value: object) -> Any:
    """The value as JSON that keeps tuples, arrays, fractions and infinity apart."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Fraction):
        return {"fraction": [value.numerator, value.denominator]}
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else {"float": str(float(value))}
    if isinstance(value, list):
        return [pack(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": pack(list(value))}
    if isinstance(value, np.ndarray):
        return {"array": pack(value.tolist())}
    raise SheetError(
        f"A {type(value).__name__} cannot be handed to students. "
        "Use numbers, text, lists, tuples or arrays."
    )


def unpack(packed: object) -> Any:
    """A fresh copy of the value that was packed."""
    if isinstance(packed, list):
        return [unpack(item) for item in packed]
    if not isinstance(packed, dict):
        return packed
    ((tag, content),) = packed.items()
    if tag == "fraction":
        return Fraction(*content)
    if tag == "float":
        return float(content)
    return tuple(unpack(content)) if tag == "tuple" else np.array(unpack(content))
