"""Stations and classes by name, and the one reader of a value for each of them.

The values come as a list in order, as a dict by name or index, or as a pandas Series, which counts
as a dict. A DataFrame is a dict of its rows. Labels that are only pandas' row numbers leave the
values in their order. pandas itself is never imported.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self, TypeGuard, TypeVar

from qnlearn.models.errors import ModelError, TooLargeError
from qnlearn.models.values import is_sequence, read_list, shorten

if TYPE_CHECKING:
    import pandas as pd

MAX_STATIONS = 1_000
MAX_CLASSES = 100
REQUIRED = object()  # As a default: the value may not be left out.
SORT_ADVICE = "To take the values as they stand, add .to_numpy(). To sort them, add .sort_index()."
NAMES_ARGUMENT = {"station": "names", "class": "classes"}
_PLURAL = {"station": "stations", "class": "classes"}

T = TypeVar("T")


def is_pandas(given: object) -> TypeGuard["pd.Series | pd.DataFrame"]:
    return hasattr(given, "iloc")


def is_labelled(given: object) -> bool:
    if isinstance(given, (list, tuple, int, float)):  # The usual cases, for speed.
        return False
    return isinstance(given, Mapping) or is_pandas(given)


def is_collection(given: object) -> bool:
    """Whether it holds several values, in order or by label."""
    return is_labelled(given) or is_sequence(given)


def items(given: Any) -> list[tuple[Any, Any]]:
    """The labels and values of a dict or Series, or the labels and rows of a DataFrame."""
    if isinstance(given, Mapping):
        return list(given.items())
    if given.ndim == 2:
        return list(given.iterrows())
    return list(zip(given.index.tolist(), given.to_numpy(), strict=True))


def read_once(given: object) -> Any:
    """A generator as a list, for an argument that is looked at more than once."""
    return list(given) if isinstance(given, Iterator) else given


def without_blanks(given: Any, value: object) -> Any:
    """pandas marks what was left out as NaN. This puts `value` there instead."""
    if not is_pandas(given) or not given.isna().to_numpy().any():
        return given
    return given.astype(object).where(given.notna(), value)


@dataclass(frozen=True)
class Labels:
    """The names of a model's stations, or of its classes. Index 0 is "station 1", or "class 1".

    `keys` are pandas labels, other than the names, by which a Series may refer to them: those of
    the Series that gave the order, such as the row numbers of a sorted table.
    """

    noun: str
    names: tuple[str, ...]
    keys: tuple[object, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    @property
    def are_numbered(self) -> bool:
        """Whether the user has given no names."""
        return self.names == _numbered(self.noun, len(self)).names

    def label(self, index: int) -> str:
        """How a message names one: `station 2 ("disk")`."""
        return self._labels[index]

    def index(self, key: object) -> int:
        """The index, from 0, of one that is given by its name or its index."""
        if isinstance(key, str) and key in self._indices:
            return self._indices[key]
        if isinstance(key, Integral) and 0 <= int(key) < len(self):
            return int(key)
        raise ModelError(
            f"There is no {self.noun} {shorten(key)}. Give an index from 0 to {len(self) - 1} "
            f"(0 is the first {self.noun}) or one of {shorten(self.names)}."
        )

    def entries(self, given: object, what: str) -> dict[int, Any]:
        """The values that were given, by index."""
        if not is_labelled(given):
            return self._by_position(read_list(given, what), what)
        pairs = items(given)
        if is_pandas(given):
            labels = [label for label, _ in pairs]
            if all(str(label) in self._indices for label in labels):
                pairs = [(str(label), value) for label, value in pairs]
            elif set(labels) <= set(self.keys) and len(set(self.keys)) == len(self):
                indices = {key: i for i, key in enumerate(self.keys)}
                pairs = [(indices[label], value) for label, value in pairs]
            elif self._are_in_order(labels, what):
                return self._by_position([value for _, value in pairs], what)
        return self._by_label(pairs, what)

    def as_list(
        self, given: Any, what: str, default: object = REQUIRED, *, one_for_all: bool = False
    ) -> list[Any]:
        """A value for each. Those left out get `default`, which may be a list with one for each."""
        if type(given) in (list, tuple) and len(given) == len(self.names):
            return list(given)
        if one_for_all and not is_collection(given):
            return [given] * len(self.names)
        found = self.entries(given, what)
        defaults = default if isinstance(default, list) else [default] * len(self)
        values = [found.get(i, otherwise) for i, otherwise in enumerate(defaults)]
        for i, value in enumerate(values):
            if value is REQUIRED:
                raise ModelError(f"{what} has no value for {self.label(i)}. Give one.")
        return values

    def check(self, values: list[Any], read: Callable[[Any, str], T], subject: str) -> list[T]:
        """Check each value with a function such as `read_rate`. An error starts with `subject`."""
        pairs = zip(values, self._labels, strict=True)
        return [read(value, f"{subject} {label}") for value, label in pairs]

    def read_options(
        self, given: object, what: str, read: Callable[[Any], T], read_none: bool = False
    ) -> dict[int, T]:
        """An option for all, or for some of them, by index.

        An entry that is None is left out, unless `read_none` says that it has a meaning.
        """
        if given is None:
            return {}
        if not is_collection(given):  # Reading may be slow: do it once.
            return dict.fromkeys(range(len(self)), read(given))
        values = self.keyed_by(given).entries(without_blanks(given, None), what)
        return {i: read(value) for i, value in values.items() if read_none or value is not None}

    def merged(self, given: object, what: str, current: Iterable[object]) -> object:
        """For `replace`: a dict or Series keeps the current values that it leaves out."""
        return self.as_list(given, what, list(current)) if is_labelled(given) else given

    def keyed_by(self, *arguments: Any) -> Self:
        """Take `keys` from the first pandas argument that can only mean "all of them, in order"."""
        for given in arguments:
            if is_pandas(given) and len(given) == len(self) and not self.keys:
                labels = given.index.tolist()
                are_new_names = _are_text(labels) and self._indices.keys().isdisjoint(labels)
                if _are_row_numbers(labels) or (are_new_names and self.are_numbered):
                    return replace(self, keys=tuple(labels))
        return self

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    @cached_property
    def _labels(self) -> list[str]:
        pairs = zip(_numbered(self.noun, len(self)).names, self.names, strict=True)
        return [number if name == number else f'{number} ("{name}")' for number, name in pairs]

    def _by_position(self, values: list[T], what: str) -> dict[int, T]:
        if len(values) != len(self):
            entries = "entry" if len(values) == 1 else "entries"
            noun = self.noun if len(self) == 1 else _PLURAL[self.noun]
            raise ModelError(
                f"{what} has {len(values)} {entries}, but the model has {len(self)} {noun}. "
                f"Give one per {self.noun}."
            )
        return dict(enumerate(values))

    def _by_label(self, pairs: list[tuple[object, T]], what: str) -> dict[int, T]:
        found = {}
        for label, value in pairs:
            try:
                i = self.index(label)
            except ModelError as error:
                raise ModelError(f"{what} names a {self.noun} that is not there. {error}") from None
            if i in found:
                raise ModelError(f"{what} has two values for {self.label(i)}. Give only one.")
            found[i] = value
        return found

    def _are_in_order(self, labels: list[object], what: str) -> bool:
        """Whether pandas labels only number the rows. If not, they must be names or indices."""
        if tuple(labels) == self.keys:
            return True
        are_some_indices = len(labels) != len(self) and labels != list(range(len(labels)))
        if are_some_indices or any(isinstance(label, str) for label in labels):
            return False
        if not _are_row_numbers(labels):
            raise ModelError(
                f"{what} has the labels {shorten(labels)}, which are not names of "
                f"{_PLURAL[self.noun]} and are not in order. {SORT_ADVICE}"
            )
        return True


def read_labels(noun: str, names: Any, first: object, what: str) -> Labels:
    """The stations or classes of a new model.

    `first` is the argument `what`, which has a value for each. It gives their number and, unless
    there are `names`, their order and any names.
    """
    labels = [label for label, _ in items(first)] if is_labelled(first) else []
    if names is None and isinstance(first, Mapping) and not _are_text(labels):
        raise ModelError(f"{what} is a dict, so its keys must be the {_PLURAL[noun]}' names.")
    listed = None if names is None else read_list(names, NAMES_ARGUMENT[noun])
    if is_labelled(first):
        count = len(labels if listed is None else listed)
    else:
        count = len(read_list(first, what))
    _check_count(noun, count, what)
    numbered = _numbered(noun, count)
    if listed is None:
        if not labels:
            return numbered
        return _named(noun, labels) if _are_text(labels) else replace(numbered, keys=tuple(labels))

    named = _named(noun, numbered.as_list(listed, NAMES_ARGUMENT[noun]))
    if is_pandas(names) and not _are_text(names.index):
        return replace(named, keys=tuple(names.index))
    if is_pandas(first) and _are_renamed(labels, named.names):
        return replace(named, keys=tuple(labels))
    return named


@lru_cache
def _numbered(noun: str, count: int) -> Labels:
    return Labels(noun, tuple(f"{noun} {i + 1}" for i in range(count)))


def _named(noun: str, names: Iterable[object]) -> Labels:
    first_use: dict[str, int] = {}
    for number, name in enumerate(map(str, names), start=1):
        if name in first_use:
            raise ModelError(
                f"{_PLURAL[noun].capitalize()} {first_use[name]} and {number} are both named "
                f"{name!r}. Give each its own name."
            )
        first_use[name] = number
    return Labels(noun, tuple(first_use))


def _are_text(labels: Iterable[object]) -> bool:
    return all(isinstance(label, str) for label in labels)


def _are_row_numbers(labels: list[Any]) -> bool:
    """Whether they rise, as those of a table do after rows have been dropped."""
    return all(isinstance(label, int | float) for label in labels) and labels == sorted(labels)


def _are_renamed(labels: Sequence[object], names: Sequence[str]) -> bool:
    """Whether the names replace the labels one for one, with no sign of another order."""
    old, new = [str(label).casefold() for label in labels], [name.casefold() for name in names]
    return len(old) == len(new) and all(
        a == b or a not in new for a, b in zip(old, new, strict=True)
    )


def _check_count(noun: str, count: int, what: str) -> None:
    limit = MAX_STATIONS if noun == "station" else MAX_CLASSES
    if count == 0:
        raise ModelError(f"{what} is empty. A model needs at least one {noun}.")
    if count > limit:
        raise TooLargeError(
            f"{what} has {count:,} entries, and a model may have {limit:,} {_PLURAL[noun]}. "
            "Merge some that are alike, or model a part of the system."
        )
