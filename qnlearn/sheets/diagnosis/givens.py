"""What a key is a function of, and what the question's text calls each of those things."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from qnlearn.sheets.variants import Rule

# The inputs of a key, by name. Those of a function question may be of any type.
Values = Mapping[str, Any]
# The value of a given, or of a step of the working.
Quantity = float | np.ndarray
_MAX_ENTRIES = 6
_CHANGED = "<changed>"
_TIME = r"(?:millisecond|ms|second|minute|min|hour|day|week)s?\b"
_UNIT = re.compile(rf"(?P<percent>\\?%)| (?P<time>{_TIME})|(?: \w+){{0,2}}? (?:per|an?) {_TIME}")
_NO_NOUN = (
    "and|are|as|at|but|can|for|if|in|is|more|of|on|or|that|times|to|when|which|while|who|with"
)
_NOUN = re.compile(rf" (?!(?:{_NO_NOUN})\b)[a-z]{{2,}}\b")


@dataclass(frozen=True)
class Given:
    """One of a student's numbers or lists, a formula's symbol, or a function's argument.

    `label` is its name in a cause, the same for every student, and `phrase` is its name in a
    sentence. `unit` is "percent", "time", "rate", "count" or, if the text does not tell, "",
    going by the `words` that follow it.
    """

    name: str
    label: str
    phrase: str
    unit: str = ""
    index: int | None = None
    words: str = ""

    @property
    def is_entry(self) -> bool:
        return self.label.startswith("an entry")

    def value(self, values: Values) -> Quantity:
        value = values[self.name] if self.index is None else values[self.name][self.index]
        return np.array(value) if isinstance(value, list | tuple | np.ndarray) else value

    def replaced(self, values: Values, new: object) -> Values:
        old = values[self.name]
        if self.index is not None:
            new = [*old[: self.index], new, *old[self.index + 1 :]]
        if isinstance(old, np.ndarray):
            new = np.array(new)
        elif isinstance(new, np.ndarray | np.generic):
            new = new.tolist()
        new = _tuples(new) if isinstance(old, tuple) else new
        return {**values, self.name: new, _CHANGED: {self.name, *values.get(_CHANGED, ())}}


def rederived(values: Values, rules: Mapping[str, Rule], shown: list[str]) -> SimpleNamespace:
    """The `v` of a key, after a mistake. What the student reads in the text stays as it is."""
    v = SimpleNamespace(**{name: value for name, value in values.items() if name != _CHANGED})
    changed = values.get(_CHANGED, set())
    for name, rule in rules.items() if changed else ():
        if name not in changed and (name not in shown or not changed <= set(shown)):
            new = rule(v)
            setattr(v, name, _tuples(new.tolist() if isinstance(new, np.ndarray) else new))
    return v


def givens_in(text: str, values: Values) -> list[Given]:
    """Those of a variant's values that the student can see, alone or as an entry of a list."""
    text = " ".join(text.replace("*", "").split())
    givens = []
    for name, value in values.items():
        if (place := re.search(rf"<<\s*{name}\s*>>", text)) and is_numeric(value):
            unit, words = _unit_after(text[place.end() :])
            label, is_matrix = f"given.{name}", np.ndim(value) >= 2
            phrase = f"the matrix {label}" if is_matrix else f"the {show(value)}{words} ({label})"
            givens.append(Given(name, label, phrase, unit, words=words))
    hidden = [name for name in values if not re.search(rf"<<\s*{name}\s*>>", text)]
    return givens + [entry for given in givens for entry in _entries(given, values, hidden)]


def named_givens(values: Values) -> list[Given]:
    """Symbols and arguments, which go by their names."""
    return [Given(name, name, name) for name, value in values.items() if is_numeric(value)]


def unit_factors(text: str) -> list[int]:
    """The factors between the units of time that a student may have mixed up in this question."""
    rarer = {1000: r"\bms\b|millisecond", 3600: r"\bseconds?\b", 24: r"\bdays?\b", 7: r"\bweeks?\b"}
    return [60, *(factor for factor, words in rarer.items() if re.search(words, text))]


def is_numeric(value: object) -> bool:
    try:
        if not isinstance(value, list | tuple | np.ndarray):
            return _is_real(value)
        return np.size(value) > 0 and np.asarray(value).dtype.kind in "iuf"
    except ValueError:
        return False


def show(value: object, digits: int = 4) -> str:
    """A number or a list of numbers, briefly. Anything else, such as a formula, as it prints."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        more = ", …" if len(value) > 8 else ""
        return f"[{', '.join(show(entry, digits) for entry in value[:8])}{more}]"
    if isinstance(value, Real):
        return f"{float(value) + 0:.{digits if abs(value) < 10**digits else max(digits, 7)}g}"
    return str(value)


def rounded(value: Quantity, decimals: int, nudge: float = 1) -> Quantity:
    """As Python rounds it; with a nudge, a half goes up. Nobody rounds 0.04 to 0, or 0.9 to 1."""
    entries = [round(float(x) * nudge, decimals) for x in np.ravel(value)]
    result = np.reshape(entries, np.shape(value))
    is_likely = np.allclose(result, value, rtol=0.25, atol=0) and (decimals or np.min(value) > 2)
    return result[()] if is_likely else value


def listed(words: list[str], limit: int | None = None) -> str:
    """As in "a, b and c", or past the limit "a, b and 3 more"."""
    if limit and len(words) > limit:
        words = [*words[:limit], f"{len(words) - limit} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def _is_real(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _unit_after(rest: str) -> tuple[str, str]:
    if found := _UNIT.match(rest):
        return found.lastgroup or "rate", found[0].replace("\\", "")
    if noun := _NOUN.match(rest):
        # Only a plural reads well after "the 4": not "the 4 urgent".
        return "count", noun[0] if noun[0].endswith("s") else ""
    return "", ""


def _entries(given: Given, values: Values, hidden: list[str]) -> Iterator[Given]:
    """A list's entries. The key may read them under the names that the list was made from."""
    whole = given.value(values)
    if not isinstance(whole, np.ndarray) or not whole.ndim:
        return
    label = f"an entry of {given.label}"
    sources = [name for name in hidden if _is_real(values[name]) and values[name] in whole]
    for name in sources:
        yield Given(name, label, f"the {show(values[name])} in given.{given.name}", given.unit)
    if not sources and whole.ndim == 1 and len(whole) <= _MAX_ENTRIES:
        for index, entry in enumerate(whole):
            phrase = f"the {show(entry)} in given.{given.name}"
            yield Given(given.name, label, phrase, given.unit, index)


def _tuples(value: object) -> object:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value
