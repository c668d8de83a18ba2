"""Read one column of times or durations as floats. An error names the row that caused it."""

import datetime
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Number
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from qnlearn.models.errors import ModelError, TooLargeError
from qnlearn.models.labels import is_pandas
from qnlearn.models.records.clock import DAY, HOUR, days_passed
from qnlearn.models.values import shorten

if TYPE_CHECKING:
    import pandas as pd

Time: TypeAlias = float | str | datetime.date | datetime.time | datetime.timedelta | np.generic
Times: TypeAlias = Iterable[Time]
Form: TypeAlias = Literal["number", "date", "clock", "timedelta"]

MAX_ROWS = 10**7
_SAMPLE_ROWS = 200
_TIMEDELTA_WITHOUT_UNIT = np.dtype("timedelta64")

_DATE = r"\d{4}-\d\d-\d\d"
_ZONE = r" ?(?:Z|[+-]\d\d(?::?\d\d)?)"
_LOCAL_DATE = _DATE + r"(?:[T ][ \d:.,]*)?"
_ZONED_DATE = _DATE + r"[T ][ \d:.,]*" + _ZONE
# Such as 20240301_080104. The seconds, their fraction and the zone are optional.
_COMPACT_DATE = (
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)[T _-]?([0-2]\d):?([0-5]\d)"
    rf"(?::?(\d\d)(?:\.?(\d+))?)?(?:\.0)?({_ZONE})?"
)
_ANY_COMPACT_DATE = rf"(?:19|20)\d{{6}}[T _-]?[\d:.]{{4,}}(?:{_ZONE})?"
_HOURS = r"-?(?:\d+ days? \+?)?\d+"
_ANY_CLOCK = _HOURS + r":\d\d(?::\d\d(?:\.\d+)?)?"
_CLOCK = _HOURS + r":[0-5]\d:[0-5]\d(?:\.\d+)?"


@dataclass(frozen=True, eq=False)
class Column:
    """A column as numbers, in the order given. Every form but "number" is in seconds.

    Dates count from `start`, the earliest of them, and clock times from the first midnight.
    `labels` is the pandas index, if there was one. `notes` say what the reader had to assume.
    """

    values: np.ndarray
    form: Form = "number"
    start: "pd.Timestamp | None" = None
    labels: "pd.Index | None" = None
    notes: tuple[str, ...] = ()

    @property
    def in_seconds(self) -> bool:
        return self.form != "number"

    def row(self, position: int | np.integer) -> str:
        """Name a row as the user would look it up: by pandas index, or by position from 0."""
        return f"row {position if self.labels is None else self.labels[position]}"

    def rows(self, positions: np.ndarray) -> str:
        """Name the first of some rows, and say how many there are."""
        others = f" (the first of {len(positions):,} such rows)" if len(positions) > 1 else ""
        return self.row(positions[0]) + others


def read_times(given: Times | None, what: str, max_rows: float = MAX_ROWS) -> Column:
    """Read the times at which things happened. `what` names the argument in errors."""
    entries = _one_column(given, what, max_rows)
    column = _read(entries, what, are_durations=False)
    if column.form not in ("clock", "timedelta") or column.values.min() < 0:
        return column
    if column.values.max() < DAY:
        return _across_midnight(column)
    if column.form == "clock" and "day" not in str(_entry(entries, column.values.argmax())):
        return _with_hours_past_24(column, entries, what)
    return column


def read_durations(given: Times | None, what: str) -> Column:
    """Read how long things took. `what` names the argument in errors."""
    column = _read(_one_column(given, what, MAX_ROWS), what, are_durations=True)
    if column.form == "date":
        raise ModelError(f"{what} holds dates, not durations. Subtract each start from its end.")
    if (negative := np.flatnonzero(column.values < 0)).size:
        raise ModelError(
            f"In {what}, {column.rows(negative)} is negative: {column.values[negative[0]]:g}. "
            "Were a start and an end swapped, or did the clock pass midnight or change? "
            "Fix the row, or leave it out."
        )
    return column


def _one_column(given: object, what: str, max_rows: float) -> Any:
    """Check the size of the input, and return it as a list, an array or a pandas column."""
    if isinstance(given, str | bytes | dict) or not np.iterable(given):
        raise ModelError(
            f"{what} is {shorten(given)}. Give a list of values, or one column of a pandas "
            'table, such as table["time"].'
        )
    is_indexed = hasattr(given, "__len__") and hasattr(given, "__getitem__")
    entries: Any = given if is_indexed else list(given)
    if getattr(entries, "ndim", 1) != 1:
        if entries.shape[1:] != (1,):
            raise ModelError(
                f"{what} is a table of shape {entries.shape}. Give one column of it, such as "
                'table["time"].'
            )
        entries = entries.iloc[:, 0] if is_pandas(entries) else np.ravel(entries)
    if len(entries) > max_rows:
        raise TooLargeError(
            f"{what} has {len(entries):,} rows; the limit is {max_rows:,}. Use a part of the log."
        )
    if not len(entries):
        raise ModelError(f"{what} is empty. Did a filter leave no rows?")
    return entries


def _entry(entries: Any, position: int | np.integer) -> object:
    return (entries.iloc if is_pandas(entries) else entries)[int(position)]


def _read(entries: Any, what: str, *, are_durations: bool) -> Column:
    values = _plain_numbers(entries)
    if values is None or (not are_durations and any(map(_is_compact_date, values[[0, -1]]))):
        column = _convert(entries, are_durations)
    else:
        column = Column(values)
    if is_pandas(entries):
        column = replace(column, labels=entries.index)
    if (unread := np.flatnonzero(~np.isfinite(column.values))).size:
        cause = _why_unread(_entry(entries, unread[0]), column.form, are_durations)
        raise ModelError(f"In {what}, {column.rows(unread)} {cause}")
    return column


def _plain_numbers(entries: Any) -> np.ndarray | None:
    """Copy a column of ordinary numbers without loading pandas. Return None for anything else."""
    dtype = getattr(entries, "dtype", None)
    if isinstance(dtype, np.dtype) and (dtype.kind in "fiu" or dtype == _TIMEDELTA_WITHOUT_UNIT):
        return np.array(np.ma.filled(np.ma.array(entries, dtype=float), np.nan))
    if dtype is None and set(map(type, entries)) <= {int, float, np.float64}:
        with suppress(OverflowError):
            return np.array(entries, dtype=float)
    return None


def _is_compact_date(number: float) -> bool:
    """Whether a number is a timestamp such as 20240301080104, as `pd.read_csv` leaves it."""
    digits = f"{number:.0f}"
    return len(digits) in (12, 14, 17) and re.fullmatch(_COMPACT_DATE, digits) is not None


def _convert(entries: Any, are_durations: bool) -> Column:
    """Read any column, with NaN where a row cannot be read.

    Most rows decide the form, so that an error names the row that differs.
    """
    import pandas as pd

    # In a mixed list, pandas would take a plain number for nanoseconds.
    types = set() if hasattr(entries, "dtype") else set(map(type, entries))
    dtype = object if len(types) > 1 or int in types else None
    series = pd.Series(entries, dtype=dtype).reset_index(drop=True)
    if series.dtype.kind == "M":
        return Column(_seconds(series - series.min()), "date", series.min())
    if series.dtype.kind == "m":
        return Column(_seconds(series), "timedelta")

    sample = series.iloc[:: len(series) // _SAMPLE_ROWS + 1].dropna()
    if _share(_text(sample), _DATE + ".*") >= 0.5:
        return _dates(_text(series))
    if not are_durations and _share(_text(sample), _COMPACT_DATE) >= 0.5:
        return _dates([_with_separators(row) for row in _text(series)])
    if 2 * sum(map(_is_timedelta, sample)) >= len(sample) > 0:
        valid = series.mask(series.map(_lacks_unit).astype(bool))
        return Column(_seconds(pd.to_timedelta(valid, errors="coerce")), "timedelta")
    if _share(_text(sample), _ANY_CLOCK) >= 0.5:
        text = _text(series)
        if not are_durations:  # As a duration, 1:30 could be in hours or in minutes.
            text = [row if row.count(":") > 1 else row + ":00" for row in text]
        valid = pd.Series(_matching(text, _CLOCK))
        return Column(_seconds(pd.to_timedelta(valid, errors="coerce")), "clock")
    return Column(np.array([_number(entry) for entry in series.astype(object)]))


def _text(series: "pd.Series") -> list[str]:
    return [str(entry).strip() for entry in series.tolist()]


def _share(text: list[str], pattern: str) -> float:
    return sum(bool(re.fullmatch(pattern, row)) for row in text) / max(len(text), 1)


def _matching(text: list[str], pattern: str) -> np.ndarray:
    """Replace each row that does not have this form by None."""
    matches = re.compile(pattern, re.ASCII).fullmatch
    return np.array([row if matches(row) else None for row in text], dtype=object)


def _seconds(timedeltas: "pd.Series") -> np.ndarray:
    return timedeltas.dt.total_seconds().to_numpy(float, copy=True)


def _dates(text: list[str]) -> Column:
    import pandas as pd

    sample = text[:: len(text) // _SAMPLE_ROWS + 1]
    has_zone = _share(sample, _ZONED_DATE) > _share(sample, _LOCAL_DATE)
    valid = _matching(text, _ZONED_DATE if has_zone else _LOCAL_DATE)
    dates = pd.Series(pd.to_datetime(valid, format="ISO8601", utc=True, errors="coerce"))
    # The earliest date is read again from its text, to keep its own time zone or lack of one.
    start = pd.Timestamp(text[dates.idxmin()]) if dates.notna().any() else None
    return Column(_seconds(dates - dates.min()), "date", start)


def _with_separators(row: str) -> str:
    """Write a compact timestamp in the usual form, and leave any other row as it is."""
    if not (match := re.fullmatch(_COMPACT_DATE, row)):
        return row
    year, month, day, hour, minute, second, fraction, zone = match.groups("")
    return f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}.{fraction or '0'}{zone}"


def _is_timedelta(entry: object) -> bool:
    return isinstance(entry, datetime.timedelta | np.timedelta64)


def _lacks_unit(entry: object) -> bool:
    """Whether an entry among timedeltas is a plain number, other than 0, or an impossible time."""
    if _is_timedelta(entry):
        return False
    if re.fullmatch(_ANY_CLOCK, text := str(entry).strip()):
        return not re.fullmatch(_CLOCK, text)
    return abs(_number(entry)) > 0 or isinstance(entry, bool | np.bool_)


def _number(entry: Any) -> float:
    if isinstance(entry, str):
        # Python would read 0301_080104 as one number.
        if "_" in entry and not re.fullmatch(r"\d{1,3}(_\d{3})+(\.\d*)?", entry.strip()):
            return math.nan
    elif isinstance(entry, bool | np.bool_ | np.timedelta64 | np.datetime64):
        return math.nan
    try:
        return float(entry)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _why_unread(entry: object, form: Form, are_durations: bool) -> str:
    text = str(entry).strip()
    if text.casefold() in ("", "nan", "nat", "none", "<na>", "--"):
        return (
            "has no value. Fill it in, or leave such rows out of every column: "
            "table = table.dropna()."
        )
    shown = shorten(str(entry))
    if form in ("timedelta", "clock") and math.isfinite(_number(entry)):
        return (
            f"is {shown}, a number without a unit, but other rows have one. Give every row in the "
            'same form: pd.Timedelta(5, "s") and "0:00:05" are both five seconds.'
        )
    if form == "number" and _is_timedelta(entry):
        return (
            f"is the timedelta {shown}, but other rows are numbers without a unit. Give every row "
            "in the same form: pd.Timedelta(value).total_seconds() is a number of seconds."
        )
    if re.fullmatch(_ANY_CLOCK, text) and re.search(r":[6-9]\d", text):
        return f"is {shown}, but minutes and seconds end at 59. Fix the row, or leave it out."
    if form == "date" and re.fullmatch(f"{_LOCAL_DATE}|{_ZONED_DATE}|{_ANY_COMPACT_DATE}", text):
        return (
            f"is {shown}, which is not a possible date and time in the form of the other rows. "
            "Check its figures, and give a time zone in every row or in none."
        )
    if isinstance(entry, Number) and form == "number":
        return f"is {shown}, which is not a finite time. Fix the row, or leave it out."
    forms = (
        "numbers or durations such as 0:01:30"
        if are_durations
        else "numbers, or times such as 2024-03-01 14:05:30. Read dates of any other form with "
        'pd.to_datetime(column, format="%d/%m/%Y %H:%M") or the like'
    )
    return (
        f"is {shown}, which cannot be read. Give all rows in one form: {forms}. "
        'For decimal commas, use pd.read_csv(..., decimal=",").'
    )


def _across_midnight(column: Column) -> Column:
    days = days_passed(column.values)
    if not days.any():
        return column
    values = column.values + DAY * days
    first = np.where(days > 0, values, np.inf).argmin()
    note = (
        f"The clock times seem to pass midnight, so they are taken as times of {days.max() + 1:,} "
        f"days. The second day starts at {column.row(first)}. If that is wrong, give the dates too."
    )
    return replace(column, values=values, notes=(note,))


def _with_hours_past_24(column: Column, entries: object, what: str) -> Column:
    """Accept 24:10 where a log runs on into the next day, but refuse a stray 25:00 or 99:00."""
    late = np.flatnonzero(column.values >= DAY)
    early = np.sort(column.values[column.values < DAY])
    are_few = early.size > 0 and len(late) <= max(1, len(early) // 10)
    usual_gap = max(2 * HOUR, 3 * np.diff(early).max(initial=0))
    if are_few and column.values[late].min() - early[-1] > usual_gap:
        raise ModelError(
            f"In {what}, {column.rows(late)} is {shorten(str(_entry(entries, late[0])))}, but "
            "the hours of a clock end at 23. Fix the row, or leave it out. If these are times "
            "since a start, give pd.to_timedelta(column)."
        )
    note = (
        f"The hour in {column.rows(late)} is 24 or more, which no clock shows. The times are "
        "taken as running on into the next day."
    )
    return replace(column, notes=(note,))
