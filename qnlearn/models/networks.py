"""Open (Jackson) and closed (Gordon–Newell) networks."""

import math
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from qnlearn.models.base import Model
from qnlearn.models.description import Description, JobClass, Station, death_rate
from qnlearn.models.errors import ModelError
from qnlearn.models.labels import Labels, is_labelled, items, read_labels, read_once
from qnlearn.models.routing import exit_probability, read_routing, routing_rows
from qnlearn.models.types import Names, Number, OneEach, ServiceRate, Table
from qnlearn.models.values import (
    LARGEST_RATE,
    SMALLEST_RATE,
    Value,
    frozen_array,
    is_formula,
    is_symbolic,
    read_count,
    read_rate,
    read_servers,
)


class BaseNetwork(Model):
    """A model with named stations. Index 0 is "station 1"."""

    names: tuple[str, ...]
    servers: tuple[float, ...]

    @property
    def station_count(self) -> int:
        """The number of stations."""
        return len(self.names)

    def label(self, station: int) -> str:
        """The station as a message names it.

        Parameters
        ----------
        station : int
            Its index, from 0.

        Returns
        -------
        str

        Examples
        --------
        >>> import qnlearn as qn
        >>> line = qn.tandem(1, {"web": 2, "db": 5})
        >>> print(line.label(1))
        station 2 ("db")
        """
        return self._stations.label(station)

    def index(self, station: int | str) -> int:
        """The index of a station, from 0.

        Parameters
        ----------
        station : int or str
            Its index or name.

        Returns
        -------
        int

        Examples
        --------
        >>> import qnlearn as qn
        >>> line = qn.tandem(1, {"web": 2, "db": 5})
        >>> line.index("db")
        1
        """
        return self._stations.index(station)

    @cached_property
    def _stations(self) -> Labels:
        return Labels("station", self.names)

    def _read_servers(self, stations: Labels, servers: object) -> tuple[float, ...]:
        counts = stations.as_list(servers, "servers", 1, one_for_all=True)
        return tuple(stations.check(counts, read_servers, "The number of servers at"))


class Network(BaseNetwork):
    """Stations joined by random routing, with one class of job.

    A subclass may override `total_rate`. Every station then counts as load-dependent.
    """

    _is_closed: ClassVar[bool] = False
    service_rates: np.ndarray
    routing: np.ndarray

    def __init__(self, stations: Labels, service_rates: object, routing: object, servers: object):
        rates = stations.as_list(service_rates, "service_rates")
        rates = stations.check(rates, _read_service_rate, "The service rate of")
        vars(self).update(
            names=stations.names,
            service_rates=frozen_array(rates),
            servers=self._read_servers(stations, servers),
            routing=read_routing(routing, stations, closed=self._is_closed),
        )
        for station, rate in enumerate(rates):
            if _is_rate_function(rate):  # One that is plainly broken fails here.
                Network.total_rate(self, station, 1)

    @property
    def job_visits(self) -> tuple[int, Number] | None:
        """None for an open network, in which a job is whatever comes from outside."""
        return None

    def is_load_dependent(self, station: int) -> bool:
        """Whether the station's rate was given as a function of the number of jobs present.

        Parameters
        ----------
        station : int
            Its index, from 0.

        Returns
        -------
        bool

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.cycle(3, [1, lambda n: n**0.5]).is_load_dependent(1)
        True
        """
        is_overridden = type(self).total_rate is not Network.total_rate
        return is_overridden or _is_rate_function(self.service_rates[station])

    def total_rate(self, station: int, n: int) -> Number:
        """The rate at which the station completes services while it holds n jobs.

        Parameters
        ----------
        station : int
            Its index, from 0.
        n : int

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.cycle(3, [1, 5], servers=[1, 2]).total_rate(1, n=3)
        10.0
        """
        rate = self.service_rates.item(station)
        if n == 0:
            return 0
        if not _is_rate_function(rate):
            return death_rate(n, self.servers[station], rate)

        def what() -> str:
            return f"The service rate of {self.label(station)} at n = {n}"

        try:
            value = rate(n if is_symbolic(n) else int(n))
        except Exception as error:
            raise ModelError(
                f"{what()} could not be computed ({type(error).__name__}: {error}). The function "
                "must take the number of jobs present and return the station's total rate."
            ) from error
        if type(value) in (int, float) and SMALLEST_RATE <= value <= LARGEST_RATE:
            return value  # The solvers call this for every n, so the usual case is kept quick.
        return read_rate(value, what())

    def _stations_and_rates(self) -> tuple[tuple[Station, ...], tuple[Value, ...]]:
        stations, rates = [], []
        for i, rate in enumerate(self.service_rates.tolist()):
            function = partial(self.total_rate, i) if self.is_load_dependent(i) else None
            stations.append(Station(self.names[i], self.servers[i], death_rate=function))
            rates.append(None if function else rate)
        return tuple(stations), tuple(rates)

    def _completed(self, changes: dict[str, Any]) -> dict[str, Any]:
        by_station = ("arrival_rates", "service_rates", "servers")
        stations = self._fill_in(changes, self._stations, *by_station)
        if stations and is_labelled(routing := changes.get("routing")):
            current = self.routing.tolist()
            changes["routing"] = routing_rows(routing, stations.keyed_by(routing), current)
        return changes


class OpenNetwork(Network):
    """A Jackson network: jobs arrive from outside, move between stations, and leave.

    Each argument gives a value for every station: as a list, as a dict by name or index, or as a
    pandas Series. A station that a dict leaves out has no arrivals, no route and one server.

    Parameters
    ----------
    arrival_rates : list, dict or Series
        The rates of the Poisson streams from outside.
    service_rates : list, dict or Series
        The rate of one server, or a function from the number of jobs present to the station's total
        rate. The function is kept, not copied, so it must always give the same rate for the same n.
    routing : matrix, dict of dicts, or DataFrame
        ``routing[i][j]`` is the probability of going from station i to station j. With the rest of
        a row's probability, a job leaves. In a DataFrame, rows are "from" and NaN means no route.
    servers : int, or list, dict or Series
        ``math.inf`` makes a delay station.
    names : list of str, optional
        The stations, in order. By default they are the keys of `service_rates`, or else of
        `routing`, or else "station 1", "station 2" and so on. There may be 1,000.

    Examples
    --------
    >>> import qnlearn as qn
    >>> shop = qn.OpenNetwork(
    ...     arrival_rates={"web": 4},
    ...     service_rates={"web": 8, "database": 5},
    ...     routing={"web": {"database": 0.8}, "database": {"web": 0.25}},
    ... )
    >>> qn.solve(shop).utilization.round(3).tolist()
    [0.625, 0.8]
    """

    _parameters = ("arrival_rates", "service_rates", "routing", "servers", "names")
    arrival_rates: np.ndarray

    def __init__(
        self,
        *,
        arrival_rates: OneEach[Number],
        service_rates: OneEach[ServiceRate],
        routing: Table,
        servers: float | OneEach[float] = 1,
        names: Names | None = None,
    ):
        service_rates = read_once(service_rates)
        stations = _read_stations(names, service_rates, routing).keyed_by(arrival_rates, servers)
        super().__init__(stations, service_rates, routing, servers)
        given = stations.as_list(arrival_rates, "arrival_rates", 0)
        rates = stations.check(given, partial(read_rate, may_be_zero=True), "The arrival rate at")
        if all(rate == 0 for rate in rates):
            raise ModelError(
                "Every arrival rate is 0, so no job ever enters. Make one positive, or use "
                "qn.ClosedNetwork for a fixed population."
            )
        vars(self)["arrival_rates"] = frozen_array(rates)

    @property
    def exit_probabilities(self) -> np.ndarray:
        """For each station, the probability that a job leaves the network after it."""
        return frozen_array([exit_probability(row) for row in self.routing.tolist()])

    def describe(self) -> Description:
        stations, rates = self._stations_and_rates()
        jobs = JobClass(rates, tuple(self.arrival_rates.tolist()), self.routing)
        return Description(stations, (jobs,), is_network=True)


class ClosedNetwork(Network):
    """A Gordon–Newell network: a fixed population of jobs circulates for ever.

    Parameters
    ----------
    population : int
        The number of jobs.
    service_rates, routing, servers, names
        As for `OpenNetwork`, except that each row of `routing` sums to 1.
    visits_to_first : number, optional
        How often one job visits the first station, for the measures per job. See `job_visits`.

    Examples
    --------
    >>> import qnlearn as qn
    >>> system = qn.ClosedNetwork(
    ...     population=2,
    ...     service_rates={"cpu": 2, "disk": 1},
    ...     routing={"cpu": {"cpu": 0.5, "disk": 0.5}, "disk": {"cpu": 1}},
    ... )
    >>> qn.solve(system, exact=True).system_throughput
    Fraction(4, 3)
    """

    _parameters = ("population", "service_rates", "routing", "servers", "names", "visits_to_first")
    _is_closed = True
    population: int
    visits_to_first: Number | None

    def __init__(
        self,
        *,
        population: int,
        service_rates: OneEach[ServiceRate],
        routing: Table,
        servers: float | OneEach[float] = 1,
        names: Names | None = None,
        visits_to_first: Number | None = None,
    ):
        if visits_to_first is not None:
            visits_to_first = read_rate(visits_to_first, "visits_to_first")
        vars(self).update(
            population=read_count(population, "The population"), visits_to_first=visits_to_first
        )
        service_rates = read_once(service_rates)
        stations = _read_stations(names, service_rates, routing).keyed_by(servers)
        super().__init__(stations, service_rates, routing, servers)

    @property
    def job_visits(self) -> tuple[int, Number]:
        """What counts as one job: a station's index, and how often a job visits that station.

        Without `visits_to_first`, a job is one visit to the first delay station, as when a user
        thinks and then submits a request. If there is none, it is one visit to the first station.
        """
        if self.visits_to_first is not None:
            return 0, self.visits_to_first
        return (self.servers.index(math.inf) if math.inf in self.servers else 0), 1

    def describe(self) -> Description:
        stations, rates = self._stations_and_rates()
        jobs = JobClass(rates, routing=self.routing, population=self.population)
        return Description(stations, (jobs,), is_network=True, job_visits=self.job_visits)

    def _completed(self, changes: dict[str, Any]) -> dict[str, Any]:
        if "routing" in changes:  # The old visits do not hold for the new routes.
            changes = {"visits_to_first": None} | changes
        return super()._completed(changes)

    def _compared(self) -> dict[str, Any]:
        return super()._compared() | {"visits_to_first": self.job_visits}


def _read_stations(names: object, service_rates: object, routing: object) -> Labels:
    """The stations, which `routing` names if nothing else does."""
    stations = read_labels("station", names, service_rates, "service_rates")
    rows = [label for label, _ in items(routing)] if is_labelled(routing) else []
    has_new_names = any(isinstance(row, str) and row not in stations.names for row in rows)
    if names is not None or not has_new_names or not stations.are_numbered:
        return stations.keyed_by(routing)
    if len(rows) != len(stations):
        raise ModelError(
            f"routing has rows for {len(rows)} of {len(stations)} stations, so their names "
            "and order are unknown. Give names=[...], or service_rates as a dict by name."
        )
    return read_labels("station", rows, service_rates, "service_rates")


def _read_service_rate(rate: object, what: str) -> Value:
    return rate if _is_rate_function(rate) else read_rate(rate, what)


def _is_rate_function(rate: object) -> bool:
    return callable(rate) and not is_formula(rate)
