"""Read the log that a run replays: each job's arrival time, service time and class."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from qnlearn.models import ModelError
from qnlearn.models.labels import is_pandas
from qnlearn.models.records import Column, Time, Times, read_durations
from qnlearn.models.records.arrivals import read_arrivals
from qnlearn.models.records.origin import origin_notes, read_origin
from qnlearn.models.records.units import mismatch_notes
from qnlearn.models.values import is_sequence, shorten
from qnlearn.results.result import station_index
from qnlearn.simulation.day import Day
from qnlearn.simulation.plan import Plan


def read_replay(
    plan: Plan,
    arrival_times: Times | None,
    service_times: Times | Mapping[str, Times] | None,
    classes: Iterable[int | str] | None,
    origin: Time | None,
    until: float | None,
    has_periods: bool,
) -> Day:
    """Return a day with whatever was recorded, and with the notes that `describe_log` gives."""
    columns = _read_services(plan, service_times)
    durations = {station: column.values for station, column in columns.items()}
    if arrival_times is None:
        if origin is not None:
            raise ModelError("origin is a moment in a log. Give arrival_times, or leave it out.")
        if classes is not None or (durations and plan.is_network):
            raise ModelError("Give arrival_times too: each job's record begins with its arrival.")
        return Day(len(durations[0]) if durations else math.inf, until, service_times=durations)

    arrivals = read_arrivals(arrival_times)
    column, rows, count = arrivals.column, arrivals.order, len(arrivals.times)
    zero = None if origin is None else read_origin(origin, column)
    times = arrivals.times if zero is None else arrivals.times - zero
    if times[0] < 0:
        raise ModelError(
            f"In arrival_times, {column.row(rows[0])} is {times[0]:g}, and a run starts at "
            "time 0. Subtract the earliest time from them all."
        )
    if until is not None and until < times[0]:
        raise ModelError(f"until is {until:g}, before the first arrival, at {times[0]:g}.")
    if durations and not plan.is_network and len(durations[0]) != count:
        raise ModelError(
            f"There are {count:,} arrival_times and {len(durations[0]):,} service_times. Give "
            "one for each job. To draw from a sample of times, give service=qn.shape(times)."
        )

    notes = arrivals.notes
    for services in columns.values() or [None]:
        notes += [note for note in mismatch_notes(arrivals, services) if note not in notes]
    return Day(
        count,
        until,
        arrival_times=times if until is None else times[times <= until],
        rows=rows,
        in_seconds=column.in_seconds,
        classes=None if classes is None else _read_classes(plan, classes, count)[rows],
        service_times={i: d[rows] if len(d) == count else d for i, d in durations.items()},
        notes=(*notes, *origin_notes(zero, column, has_periods)),
    )


def _read_services(plan: Plan, given: object) -> dict[int, Column]:
    if given is None:
        return {}
    if not plan.is_network or (len(plan.places) == 1 and not isinstance(given, Mapping)):
        given = {0: given}
    elif is_pandas(given) and (given.ndim == 2 or all(map(is_sequence, given))):
        given = dict(given.items())
    if not isinstance(given, Mapping) or (plan.is_network and plan.class_count):
        raise ModelError(
            "A network replays service times if it has one class, and takes them by station: "
            'service_times={"cpu": [...], "disk": [...]}.'
        )
    records = {}
    for station, times in given.items():
        index = station_index(plan.model, station)
        what = f"service_times[{station!r}]" if plan.is_network else "service_times"
        if plan.stations[index].total_rate:
            raise ModelError(f"{what} cannot be replayed: that station is load-dependent.")
        records[index] = read_durations(times, what)
    return records


def _read_classes(plan: Plan, given: Iterable[int | str], count: int) -> np.ndarray:
    if plan.is_network or not plan.class_count:
        raise ModelError("classes gives each job's priority, so it needs a qn.PriorityQueue.")
    if not is_sequence(given):
        raise ModelError(f"classes is {shorten(given)}. Give a list, with the class of each job.")
    indices = {name: c for c, name in enumerate(plan.description.class_labels.names)}
    items = [indices.get(item, item) if isinstance(item, str) else item for item in given]
    last = plan.class_count - 1
    if len(items) != count:
        raise ModelError(
            f"There are {count:,} arrival_times and {len(items):,} classes. Give one for each job."
        )
    for row, item in enumerate(items):
        if is_sequence(item) or item not in range(last + 1):
            label = given.index[row] if is_pandas(given) else row
            raise ModelError(
                f"In classes, row {label} is {shorten(item)}. Give whole numbers from 0, which "
                f"goes first, to {last}, or the names {shorten(tuple(indices))}."
            )
    return np.array(items, dtype=np.int32)
