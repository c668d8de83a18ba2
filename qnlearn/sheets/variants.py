"""From a student's ID to their numbers.

Everything here is a function of SHA-256 alone. Students' numbers depend on every detail of it,
so none of it may change: tests/sheets/golden/ pins the results.
"""

import hashlib
import json
import math
import operator
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from numbers import Integral, Real
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from qnlearn.sheets.errors import SheetError

# A question has this many variants and an ID picks one. A finite set can be checked in full
# before release, and handed out as a table that holds none of the instructor's code.
VARIANT_COUNT = 500
_MAX_ID_LENGTH = 100
_MAX_ATTEMPTS = 2000
_SAMPLED_VARIANTS = 25

# The values to pick from, for each name.
Lists = Mapping[str, Sequence[object]]
# A rule of `derive` or `where`. It gets `v`, which has one variant's values as attributes.
Rule = Callable[[SimpleNamespace], object]
_Option = TypeVar("_Option")


def normalise_id(student_id: object) -> str:
    """The ID without case, surrounding spaces or invisible marks; "" if it is no ID."""
    if isinstance(student_id, bool):
        return ""
    if isinstance(student_id, Real):
        if not abs(student_id) < 10**_MAX_ID_LENGTH or student_id % 1:
            return ""
        student_id = str(math.floor(student_id))
    if not isinstance(student_id, str) or len(student_id) > 10 * _MAX_ID_LENGTH:
        return ""
    text = " ".join(unicodedata.normalize("NFKC", student_id).casefold().split())
    text = "".join(c for c in text if unicodedata.category(c) not in ("Cc", "Cf", "Cs")).strip()
    return text if len(text) <= _MAX_ID_LENGTH else ""


def digest(*parts: str | int) -> int:
    """A 256-bit number that depends on the parts and on nothing else."""
    return int.from_bytes(hashlib.sha256(json.dumps(parts).encode("ascii")).digest(), "big")


class Draw:
    """Reproducible round numbers for the inputs of a function question."""

    def __init__(self, *seed: str | int) -> None:
        self._seed = seed
        self._drawn = 0

    def choice(self, options: Sequence[_Option]) -> _Option:
        """One of the options."""
        return options[self.integer(0, len(options) - 1)]

    def integer(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`, both included."""
        # Not len(range(...)), which overflows in a browser's 32 bits.
        low, high = operator.index(low), operator.index(high)
        if high < low:
            raise SheetError(f"There is nothing to draw from {low} to {high}.")
        self._drawn += 1
        return low + digest(*self._seed, self._drawn) % (high - low + 1)

    def number(self, low: float, high: float) -> float:
        """One of 1,001 evenly spaced numbers from `low` to `high`."""
        return _tidy(low + (high - low) * self.integer(0, 1000) / 1000)

    def numbers(self, low: float, high: float, count: int) -> np.ndarray:
        """An array of `count` such numbers."""
        return np.array([self.number(low, high) for _ in range(count)])

    def shares(self, count: int, total: float = 1.0) -> np.ndarray:
        """An array of `count` positive numbers that add up to `total`: a row of routing."""
        weights = np.array([self.integer(1, 9) for _ in range(count)])
        return total * weights / weights.sum()


class Variants:
    """The variants of one question's numbers, worked out on demand."""

    def __init__(
        self, seed: tuple[str, ...], vary: Lists, derive: Mapping[str, Rule], where: Rule | None
    ) -> None:
        for name, options in vary.items():
            # A set has no order that is the same in every process.
            if isinstance(options, str) or not isinstance(options, Sequence | np.ndarray):
                raise SheetError(f"vary[{name!r}] must be a list or range of values to pick from.")
            if len(options) == 0:
                raise SheetError(f"vary[{name!r}] is empty. List at least one value.")
        self.seed = seed
        self.vary = dict(vary)
        self.names = (*vary, *derive)
        self.derive = dict(derive)
        self._where = where
        self._known: dict[int, dict[str, object]] = {}

    def values(self, variant: int) -> dict[str, object]:
        if variant not in self._known:
            *_, self._known[variant] = self._draws(variant)
        return self._known[variant]

    def describe(self, variant: int) -> str:
        """A variant's values for a message, as in "calls=4, minutes=2"."""
        return ", ".join(f"{name}={value}" for name, value in self.values(variant).items())

    def fingerprint(self) -> int:
        """Changes with the lists of values, and, as far as a sample shows, with the rules."""
        lists = [
            (name, [_tidy(option) for option in self.vary[name]]) for name in sorted(self.vary)
        ]
        sample = [sorted(self.values(variant).items()) for variant in range(_SAMPLED_VARIANTS)]
        return digest(*self.seed, repr(lists), repr(sample))

    def rejected(self, variant: int) -> list[dict[str, object]]:
        """The draws that `where` refused before it accepted this variant's values."""
        return list(self._draws(variant))[:-1]

    def _draws(self, variant: int) -> Iterator[dict[str, object]]:
        """Draw values until `where` accepts them."""
        for attempt in range(_MAX_ATTEMPTS):
            values = {
                name: _tidy(options[digest(*self.seed, variant, attempt, name) % len(options)])
                for name, options in self.vary.items()
            }
            for name, rule in self.derive.items():
                values[name] = _tidy(rule(SimpleNamespace(**values)))
            yield values
            if self._where is None or self._where(SimpleNamespace(**values)):
                return
        raise SheetError(
            f"`where` rejected {_MAX_ATTEMPTS} draws in a row. Loosen it, or change `vary`."
        )


def variant_of(seed: Sequence[str], student_id: object) -> int:
    """Which of a question's variants belongs to this student."""
    return digest(*seed, normalise_id(student_id)) % VARIANT_COUNT


def _tidy(value: object) -> Any:
    """The value as it is printed, so that 1 - 0.7 is 0.3 in the text and in the marking."""
    if isinstance(value, np.ndarray):
        return _tidy(value.tolist())
    if isinstance(value, list | tuple):
        return tuple(_tidy(item) for item in value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(f"{float(value):.12g}")
    raise SheetError(
        f"A question's values are numbers, text or lists of them, not {type(value).__name__}."
    )
