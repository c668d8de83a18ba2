"""The origin of a replay: the moment of the log that is time 0 of the run."""

import datetime

from qnlearn.models.errors import ModelError
from qnlearn.models.records.clock import DAY
from qnlearn.models.records.columns import Column, Time, read_times
from qnlearn.models.values import shorten

_EXAMPLES = {
    "date": '"2024-03-01 08:00"',
    "clock": '"08:00"',
    "timedelta": '"08:00"',
    "number": "0",
}


def read_origin(origin: Time, arrivals: Column) -> float:
    """Place the origin on the scale of the arrival times, which must not come before it."""
    wrong_form = ModelError(
        f"origin is {shorten(origin)}. Give one time in the form of the arrival times, such as "
        f"origin={_EXAMPLES[arrivals.form]}."
    )
    try:
        given = read_times([origin], "origin")
    except ModelError:
        raise wrong_form from None
    if given.in_seconds != arrivals.in_seconds or (given.form == "date" and arrivals.start is None):
        raise wrong_form
    time = float(given.values[0]) if arrivals.start is None else _since_start(given, arrivals)
    earliest = arrivals.values.argmin()
    if time > arrivals.values[earliest]:
        raise ModelError(
            f"origin is {shorten(str(origin))}, but in arrival_times, {arrivals.row(earliest)} is "
            f"earlier: {_describe_time(arrivals.values[earliest], arrivals)}. Give an earlier "
            "origin, or leave out the rows before it."
        )
    return time


def _since_start(origin: Column, arrivals: Column) -> float:
    """An origin without a date or a time zone takes those of the first arrival."""
    start, moment = arrivals.start, origin.start
    assert start is not None
    if moment is None:
        midnight = start.tz_localize(None).normalize()
        moment = midnight + datetime.timedelta(seconds=float(origin.values[0]))
    if moment.tzinfo is None:
        moment = moment.tz_localize(start.tzinfo, ambiguous=True, nonexistent="shift_forward")
    elif start.tzinfo is None:
        raise ModelError(
            "origin has a time zone, but the arrival times have none. Give the origin without one."
        )
    return (moment - start).total_seconds()


def _describe_time(time: float, arrivals: Column) -> str:
    """Write a time from the scale of the arrival times in the form that the log had."""
    if not arrivals.in_seconds:
        return f"{time:.15g}"
    elapsed = datetime.timedelta(seconds=float(time))
    if arrivals.start is None:
        return str(elapsed)
    moment = arrivals.start + elapsed  # The start may have nanoseconds, which `elapsed` has lost.
    return str(moment.round("us", ambiguous=bool(moment.dst())))


def origin_notes(time: float | None, arrivals: Column, has_periods: bool) -> list[str]:
    """State where time 0 is, if an origin was given or if periods are counted from it."""
    if time is not None:
        note = f"The origin, time 0 of the run, is {_describe_time(time, arrivals)}."
        if has_periods:
            note += " The first period starts then."
    elif has_periods and (arrivals.in_seconds or arrivals.values.min() > 100 * DAY):
        meaning = {"date": ", the first arrival", "clock": ", midnight"}.get(arrivals.form, "")
        note = (
            f"The first period starts at {_describe_time(0, arrivals)}{meaning}. To start it at "
            f"another time, give an origin, such as origin={_example(arrivals)}."
        )
    else:
        return []
    if has_periods and (start := arrivals.start) is not None:
        end = start + datetime.timedelta(seconds=float(arrivals.values.max()))
        if start.utcoffset() != end.utcoffset():
            note += (
                " The clocks change during the log, but every period keeps its length, so later "
                "periods start at other local times."
            )
    return [note]


def _example(arrivals: Column) -> str:
    """The full hour before the first arrival, or for plain numbers the first arrival itself."""
    first = float(arrivals.values.min())
    if arrivals.start is not None:
        return f'"{arrivals.start:%Y-%m-%d %H}:00"'
    return f'"{int(first // 3600):02}:00"' if arrivals.in_seconds else repr(first)
