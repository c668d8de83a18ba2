"""Notes on arrival times and service times that seem to differ in their unit or order of rows.

Plain numbers are never converted, since their unit can only be guessed.
"""

import numpy as np

from qnlearn.models.records.arrivals import Arrivals
from qnlearn.models.records.columns import Column

# The years 1990 to 2050, in seconds since 1970 and as a spreadsheet's days since 1899-12-30.
_EPOCH_SECONDS = (6.3e8, 2.6e9)
_SPREADSHEET_DAYS = (32_874, 55_153)
_EPOCH_UNITS = {
    "ms": ("milliseconds", 1e3),
    "us": ("microseconds", 1e6),
    "ns": ("nanoseconds", 1e9),
}
_MIN_ROWS = 20


def mismatch_notes(arrivals: Arrivals, services: Column | None) -> list[str]:
    """What `describe_log` and a replay both say about the two columns together."""
    notes = _unit_notes(arrivals, services)
    if services is not None and _are_reordered(arrivals.column, services):
        notes.append(
            "The arrival times and the service times have the same pandas labels in different "
            "orders, and are paired by position. To pair them by label, give "
            "service_times.loc[arrival_times.index]."
        )
    return notes


def _are_reordered(first: Column, second: Column) -> bool:
    one, other = first.labels, second.labels
    if one is None or other is None or len(one) != len(other) or one.equals(other):
        return False
    return bool(one.is_unique and one.isin(other).all())


def _unit_notes(arrivals: Arrivals, services: Column | None) -> list[str]:
    """Name the likely unit of the times, and the remedy, if the two columns seem to disagree."""
    times, load = arrivals.times, None
    if times[0] == times[-1]:
        return []
    if services is not None:
        load = float(services.values.mean() * (len(times) - 1) / (times[-1] - times[0]))
    if not arrivals.column.in_seconds:
        services_in_seconds = services is not None and services.in_seconds
        if note := _on_encoded_times(times, load, services_in_seconds):
            return [note]
    notes = []
    if services is not None and services.in_seconds != arrivals.column.in_seconds:
        plain = "arrival" if services.in_seconds else "service"
        notes.append(
            f"The {plain} times have no unit, and are taken as seconds. If they are minutes, "
            "multiply them by 60."
        )
    # A load above the number of rows means that one service lasts longer than the whole log.
    if load and len(times) >= _MIN_ROWS and not 1e-3 < load < np.clip(len(times), 200, 10_000):
        notes.append(
            f"The offered load is {load:,.6g}, which is unusual. If the arrival times and the "
            "service times are in different units, convert each column from its own unit, as in "
            'pd.to_timedelta(column, unit="ms").'
        )
    return notes


def _on_encoded_times(times: np.ndarray, load: float | None, services_in_seconds: bool) -> str:
    """Recognise dates and clock times that were stored as plain numbers."""
    for unit, (name, per_second) in _EPOCH_UNITS.items():
        units_may_differ = load is None or services_in_seconds or load < 0.1
        if units_may_differ and _lie_within(times[[0, -1]] / per_second, _EPOCH_SECONDS):
            return _note(f"{name} since 1970", f'pd.to_datetime(column, unit="{unit}")')
    if _are_spreadsheet_dates(times, load):
        remedy = 'pd.to_datetime(column, unit="D", origin="1899-12-30")'
        return _note("days, as in Excel's serial dates", remedy)
    if load is not None and load > 1_000 and _lie_within(times, (0, 1)):
        remedy = 'pd.to_timedelta(column, unit="D")'
        return _note("fractions of a day, as in Excel's times", remedy)
    if _lie_within(times, (0, 235_959)) and _skip_like_a_clock(times):
        digits = 4 if times[-1] < 2400 else 6
        form = "%H%M%S"[:digits]
        return (
            "The arrival times look like clock times without colons, such as 0805 or 080530, but "
            "are taken as plain numbers. If they are clock times, give "
            f"pd.to_datetime(column.astype(int).astype(str).str.zfill({digits}), "
            f'format="{form}").dt.time.'
        )
    may_be_days = _lie_within(times, (19_900_101, 20_501_231))
    if may_be_days and _are_day_numbers(times):
        return (
            "The arrival times look like dates such as 20240301, but are taken as plain numbers. "
            "If they are dates, give "
            'pd.to_datetime(column.astype(int).astype(str), format="%Y%m%d").'
        )
    if _skip_like_a_clock(times) or (may_be_days and _skip_like_a_clock(np.round(times * 1e6))):
        return (
            "The arrival times look like timestamps such as 240301080104, but are taken as plain "
            "numbers. If they are timestamps, read the column as text, and give its format, as in "
            'pd.to_datetime(column, format="%y%m%d%H%M%S").'
        )
    return ""


def _note(unit: str, remedy: str) -> str:
    return (
        f"The arrival times look like {unit}, and service times and rates are taken in the same "
        f"unit. If those are in seconds, the load is wrong: give {remedy} as the arrival times."
    )


def _lie_within(times: np.ndarray, limits: tuple[float, float]) -> bool:
    return bool(limits[0] <= times[0] and times[-1] <= limits[1])


def _are_spreadsheet_dates(times: np.ndarray, load: float | None) -> bool:
    """Seconds since midnight have the same size, so the span and the load must also fit days."""
    if not _lie_within(times, _SPREADSHEET_DAYS) or not (times % 1).any():
        return False
    span = times[-1] - times[0]
    if load is None:
        return bool(span < 400 and len(times) > 3 * span)
    return bool(load > 1_000 or (load > 50 and span < 400))


def _skip_like_a_clock(times: np.ndarray) -> bool:
    """Whether these are whole numbers whose last two digits skip from 59 to 00."""
    if len(times) < _MIN_ROWS or times[-1] - times[0] < 100 or (times[:_MIN_ROWS] % 1).any():
        return False
    endings = times % 100
    # By chance, 20 different endings are all below 60 in fewer than one log in 100,000.
    return bool((endings < 60).all() and len(np.unique(endings)) >= _MIN_ROWS)


def _are_day_numbers(times: np.ndarray) -> bool:
    months, days = np.divmod(times % 10_000, 100)
    return bool(np.isin(months, range(1, 13)).all() and np.isin(days, range(1, 32)).all())
