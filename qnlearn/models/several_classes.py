"""Networks with several classes of job (Baskett, Chandy, Muntz and Palacios, 1975)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from qnlearn.models.description import Description, JobClass, Station, Workload
from qnlearn.models.errors import ModelError
from qnlearn.models.labels import (
    REQUIRED,
    Labels,
    is_collection,
    is_labelled,
    is_pandas,
    items,
    read_labels,
    without_blanks,
)
from qnlearn.models.networks import BaseNetwork
from qnlearn.models.types import Names, Number, OneEach, Table
from qnlearn.models.values import (
    Value,
    as_exact,
    capitalized,
    frozen_array,
    is_sequence,
    is_symbolic,
    read_count,
    read_list,
    read_rate,
    rounded_like,
    shorten,
)

# Each table of work, and what one of its entries is called.
_TABLES = {"demands": "demand", "visits": "number of visits", "service_times": "service time"}


class MultiClassNetwork(BaseNetwork):
    """A network whose jobs come in classes, each with its own demands. A job keeps its class.

    A list may be a dict by name or a pandas Series. A table has a row for each class and a column
    for each station, and may be a dict of dicts or a DataFrame. A class does not visit the stations
    that its row leaves out, or where it is NaN. Numbers may be fractions, but not symbols.

    Parameters
    ----------
    demands : table
        The service time that one job needs at the station, over all its visits.
    populations, arrival_rates : list, with one value per class
        A closed class has a population and an open class an arrival rate, with None for the other.
    servers : int, or one per station
        ``math.inf`` makes a delay station.
    names, classes : list of str, optional
        The stations and the classes, in order. By default they are the labels of the table, or else
        "station 1", "class 1" and so on. There may be 1,000 stations and 100 classes.
    visits, service_times : table
        In place of demands: the visits per job, and the mean time of one visit. A single row of
        service times holds for every class. `visits` may also go with `demands`; without it, a job
        visits each station once. Replacing the demands or the service times keeps the visits.
    disciplines : "ps" or "fcfs", or one per station
        Processor sharing, or first come, first served.

    Examples
    --------
    >>> import qnlearn as qn
    >>> server = qn.MultiClassNetwork(
    ...     {"query": {"cpu": 1, "disk": 3}, "report": {"cpu": 2, "disk": 4}},
    ...     populations={"query": 1, "report": 1},
    ... )
    >>> qn.solve(server, exact=True).system_throughput.tolist()
    [Fraction(3, 19), Fraction(2, 19)]
    """

    _parameters = (
        *_TABLES,
        "populations",
        "arrival_rates",
        "servers",
        "disciplines",
        "names",
        "classes",
    )
    demands: np.ndarray
    visits: np.ndarray
    service_times: np.ndarray
    populations: tuple[int | None, ...]
    arrival_rates: tuple[Number | None, ...]
    disciplines: tuple[str, ...]
    classes: tuple[str, ...]
    _given: dict[str, np.ndarray]

    def __init__(
        self,
        demands: Table | None = None,
        populations: OneEach[int | None] | None = None,
        arrival_rates: OneEach[Number | None] | None = None,
        servers: float | OneEach[float] = 1,
        names: Names | None = None,
        classes: Names | None = None,
        *,
        visits: Table | None = None,
        service_times: Table | OneEach[Number] | None = None,
        disciplines: str | OneEach[str] = "ps",
    ):
        tables = _given_tables(demands, visits, service_times)
        what, first = next(iter(tables.items()))
        job_classes, stations = _read_axes(first, what, classes, names)
        job_classes = job_classes.keyed_by(populations, arrival_rates)
        stations = stations.keyed_by(servers, disciplines)
        given: dict[str, np.ndarray] = {}
        for what, table in tables.items():
            defaults = np.zeros((len(job_classes), len(stations)), dtype=object)
            if what == "service_times":
                defaults[given["visits"] != 0] = REQUIRED
            rows = _cells(table, what, job_classes, stations, defaults)
            for c, row in enumerate(rows):
                subject = f"The {_TABLES[what]} of {job_classes.label(c)} at"
                rows[c] = stations.check(row, _read_amount, subject)
            given[what] = frozen_array(rows)
        vars(self).update(names=stations.names, classes=job_classes.names, _given=given)
        vars(self).update(self._all_tables() | _read_loads(job_classes, populations, arrival_rates))
        disciplines = stations.as_list(disciplines, "disciplines", "ps", one_for_all=True)
        vars(self).update(
            servers=self._read_servers(stations, servers),
            disciplines=tuple(stations.check(disciplines, _read_discipline, "The discipline at")),
        )

    @property
    def class_count(self) -> int:
        """The number of classes."""
        return len(self.classes)

    @property
    def closed_classes(self) -> list[int]:
        """The indices of the classes that have a population."""
        return [c for c, jobs in enumerate(self.populations) if jobs is not None]

    @property
    def open_classes(self) -> list[int]:
        """The indices of the classes that have an arrival rate."""
        return [c for c, jobs in enumerate(self.populations) if jobs is None]

    def class_label(self, c: int) -> str:
        """The class as a message names it.

        Parameters
        ----------
        c : int
            Its index, from 0.

        Returns
        -------
        str

        Examples
        --------
        >>> import qnlearn as qn
        >>> network = qn.MultiClassNetwork([[1], [2]], [1, 1], classes=["web", "batch"])
        >>> print(network.class_label(1))
        class 2 ("batch")
        """
        return self._classes.label(c)

    def describe(self) -> Description:
        stations = tuple(
            Station(name, self.servers[i], discipline=self.disciplines[i])
            for i, name in enumerate(self.names)
        )
        classes = []
        for c, name in enumerate(self.classes):
            visits, times = tuple(self.visits[c].tolist()), tuple(self.service_times[c].tolist())
            work = Workload(
                visits, times, tuple(self.demands[c].tolist()), self.arrival_rates[c] or 0
            )
            rates = tuple(1 / time if time else None for time in times)
            classes.append(
                JobClass(rates, workload=work, population=self.populations[c], name=name)
            )
        return Description(stations, tuple(classes), is_network=True)

    @cached_property
    def _classes(self) -> Labels:
        return Labels("class", self.classes)

    def _symbols(self) -> set[object]:
        return set()  # The constructor refuses them.

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {what: self._given.get(what) for what in _TABLES}

    def _completed(self, changes: dict[str, Any]) -> dict[str, Any]:
        for what in changes.keys() & {"populations", "arrival_rates"}:
            changes[what] = without_blanks(changes[what], None)
        stations = self._fill_in(changes, self._stations, "servers", "disciplines")
        classes = self._fill_in(changes, self._classes, "populations", "arrival_rates")
        for what in changes.keys() & _TABLES:
            if stations and classes and is_labelled(table := changes[what]):
                current = self._given.get(what, getattr(self, what))
                rows, columns = classes.keyed_by(table), stations.keyed_by(_first_row(table))
                changes[what] = _cells(table, what, rows, columns, current, keep_rows=True)
        if "demands" in changes:
            return {"service_times": None} | changes
        if "service_times" in changes:
            return {"demands": None, "visits": self._given.get("visits", self.visits)} | changes
        return changes

    def _all_tables(self) -> dict[str, np.ndarray]:
        """Demands, visits and service times. Where a class needs no service, all three hold 0."""
        by_demand = "demands" in self._given
        times = self._given["demands" if by_demand else "service_times"]
        visits = self._given.get("visits", np.ones(times.shape))
        cells = np.zeros((3, *times.shape), dtype=object)
        for c, i in zip(*np.nonzero(times != 0), strict=True):
            count, time = pair = visits.item(c, i), times.item(c, i)
            if count == 1:
                cells[:, c, i] = time, 1, time
            elif count != 0 and by_demand:
                cells[:, c, i] = time, count, rounded_like(as_exact(time) / as_exact(count), pair)
            elif count != 0:
                cells[:, c, i] = rounded_like(as_exact(time) * as_exact(count), pair), count, time
            elif by_demand:
                raise ModelError(
                    f"The demand of {self.class_label(c)} at {self.label(i)} is {time}, but it "
                    "makes no visits there. Give it visits, or make the demand 0."
                )
        for c, row in enumerate(cells[0]):
            if not any(row):
                raise ModelError(
                    f"The demands of {self.class_label(c)} are all 0, so its jobs would take no "
                    "time. Give it a demand at some station, or leave the class out."
                )
        return dict(zip(_TABLES, map(frozen_array, cells), strict=True))


def _read_loads(classes: Labels, populations: object, arrival_rates: object) -> dict[str, Value]:
    jobs = _per_class(classes, populations, "populations", None)
    rates = _per_class(classes, arrival_rates, "arrival_rates", None)
    for c in range(len(classes)):
        label = classes.label(c)
        if (jobs[c] is None) == (rates[c] is None):
            has = "neither a population nor" if jobs[c] is None else "both a population and"
            raise ModelError(
                f"{capitalized(label)} has {has} an arrival rate. Give one, and None "
                "for the other, as in populations=[5, None], arrival_rates=[None, 0.2]."
            )
        if jobs[c] is None:
            rates[c] = _read_amount(rates[c], f"The arrival rate of {label}")
        else:
            jobs[c] = read_count(jobs[c], f"The population of {label}")
    return {"populations": tuple(jobs), "arrival_rates": tuple(rates)}


def _given_tables(demands: object, visits: object, service_times: object) -> dict[str, Any]:
    if (demands is None) == (service_times is None) or (demands is None and visits is None):
        raise ModelError(
            "Give either demands, or visits and service_times. Each has a row for every class "
            "and a column for every station, as in demands=[[1, 3], [2, 4]]."
        )
    tables = {}
    for what, table in zip(_TABLES, (demands, visits, service_times), strict=True):
        if table is None:
            continue
        if not is_labelled(table):
            # Iterating over a SymPy matrix would give its cells, not its rows.
            rows = read_list(np.asarray(table) if hasattr(table, "shape") else table, what)
            table = [list(row) if is_sequence(row) and not is_pandas(row) else row for row in rows]
        tables[what] = table
    return tables


def _rows(table: Any) -> list[Any]:
    return [row for _, row in items(table)] if is_labelled(table) else table


def _first_row(table: Any) -> Any:
    return table.iloc[0] if is_pandas(table) and table.ndim == 2 and len(table) else table


def _check_table(table: object, what: str) -> None:
    rows = _rows(table)
    if not rows or not all(map(is_collection, rows)):
        raise ModelError(
            f"{what} is {shorten(table)}. Give a row for every class, with a number for "
            "every station, as in [[1, 3], [2, 4]]."
        )


def _read_axes(table: Any, what: str, classes: Any, names: Any) -> tuple[Labels, Labels]:
    """The classes, which are the table's rows, and the stations, which are its columns."""
    _check_table(table, what)
    rows = _rows(table)
    columns = rows[0]
    if all(isinstance(row, Mapping) for row in rows):  # Any of them may leave stations out.
        columns = {name: None for row in rows for name in row}
    found = read_labels("class", classes, table, what), read_labels("station", names, columns, what)
    if is_pandas(table) and names is not None and set(table.index) == set(found[1].names):
        raise ModelError(f"The rows of {what} are the stations. Transpose it with .T.")
    return found


def _per_class(classes: Labels, given: object, what: str, default: object) -> list[Any]:
    if given is None:
        return [default] * len(classes)
    try:
        return classes.as_list(without_blanks(given, None), what, default)
    except ModelError as error:
        hint = "In a table, each row is a class and each column a station."
        raise ModelError(f"{error} {hint}") from None


def _cells(
    table: object,
    what: str,
    classes: Labels,
    stations: Labels,
    defaults: np.ndarray,
    *,
    keep_rows: bool = False,
) -> list[list[Any]]:
    """The table as lists, with `defaults` for the cells, and perhaps rows, that it leaves out."""
    if what == "service_times" and not any(map(is_collection, _rows(table))):
        table = [table] * len(classes)
    _check_table(table, what)
    rows = _per_class(classes, table, what, {} if keep_rows else REQUIRED)
    for c, row in enumerate(rows):
        if is_pandas(row):  # A blank cell counts as left out.
            given = stations.entries(without_blanks(row, None), f"{what}[{c}]")
            row = {i: value for i, value in given.items() if value is not None}
        rows[c] = stations.as_list(row, f"{what}[{c}]", defaults[c].tolist())
    return rows


def _read_amount(value: object, what: str) -> Value:
    if is_symbolic(amount := read_rate(value, what, may_be_zero=True)):
        raise ModelError(
            f"{what} is the formula {amount}, and a network with several classes takes numbers "
            "only. Put a number in its place; exact=True then gives fractions."
        )
    return amount


def _read_discipline(value: object, what: str) -> str:
    if not isinstance(value, str) or value.lower() not in ("ps", "fcfs"):
        raise ModelError(
            f'{what} is {shorten(value)}. Write "ps" for processor sharing or "fcfs" for first '
            "come, first served. For a delay station, set its servers to math.inf."
        )
    return value.lower()
