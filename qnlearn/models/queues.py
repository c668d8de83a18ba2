"""Single queues: M/M/c/K, general distributions, abandonment, priorities and birth–death."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from qnlearn.models.base import Model
from qnlearn.models.description import Description, JobClass, Station, death_rate
from qnlearn.models.disciplines import read_discipline
from qnlearn.models.distributions import Distribution, read_distribution
from qnlearn.models.errors import ModelError
from qnlearn.models.labels import SORT_ADVICE, is_pandas, read_labels, read_once
from qnlearn.models.types import DistributionLike, Names, Number, OneEach
from qnlearn.models.values import Value, frozen_array, read_count, read_flag, read_list, read_rate


class BaseQueue(Model):
    """One station and one class. `servers` and `capacity` are math.inf where there is no limit."""

    _parameters: ClassVar[tuple[str, ...]] = ("arrival_rate", "service_rate")
    arrival_rate: Number
    service_rate: Number
    servers: float = 1
    capacity: float = math.inf

    def __init__(self, arrival_rate: Number, service_rate: Number):
        vars(self).update(
            arrival_rate=read_rate(arrival_rate, "The arrival rate", may_be_zero=True),
            service_rate=read_rate(service_rate, "The service rate"),
        )


class Queue(BaseQueue):
    """The M/M/c/K family.

    A subclass may override `birth_rate` or `death_rate`. Every method then uses them.
    """

    def birth_rate(self, n: int) -> Number:
        """The rate of going from n jobs to n + 1.

        Parameters
        ----------
        n : int
            The number of jobs present.

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> queue = qn.MMcK(3, 2, servers=2, capacity=4)
        >>> queue.birth_rate(3), queue.birth_rate(4)
        (3, 0)
        """
        return self.arrival_rate if n < self.capacity else 0

    def death_rate(self, n: int) -> Number:
        """The rate of going from n jobs to n − 1.

        Parameters
        ----------
        n : int
            The number of jobs present.

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> queue = qn.MMcK(3, 2, servers=2, capacity=4)
        >>> queue.death_rate(1), queue.death_rate(3)
        (2, 4)
        """
        return death_rate(n, self.servers, self.service_rate)

    def describe(self) -> Description:
        rates = _overridden_rates(self, Queue)
        station = Station(servers=self.servers, capacity=self.capacity, **rates)
        servers = "∞" if self.servers == math.inf else self.servers
        capacity = "" if self.capacity == math.inf else f"/{self.capacity}"
        jobs = JobClass((self.service_rate,), (self.arrival_rate,))
        return Description((station,), (jobs,), notation=f"M/M/{servers}{capacity}")


class MM1(Queue):
    """The M/M/1 queue: one server, and unlimited room to wait.

    Parameters
    ----------
    arrival_rate : number
        The rate λ of the Poisson arrivals. Like any rate, it may be a fraction or a SymPy formula.
    service_rate : number
        The rate μ of one server: 1 / the mean service time.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.MM1(arrival_rate=3, service_rate=4)).mean_number
    3.0

    For rates that depend on the number of jobs, override `birth_rate` or `death_rate`:

    >>> class Balking(qn.MM1):
    ...     def birth_rate(self, n):
    ...         return self.arrival_rate / (n + 1)
    >>> Balking(3, 4).description.birth_rate(2)
    1.0
    """


class MMc(Queue):
    """The M/M/c queue: several servers, and unlimited room to wait.

    Parameters
    ----------
    arrival_rate : number
        The rate λ of the Poisson arrivals. Like any rate, it may be a fraction or a SymPy formula.
    service_rate : number
        The rate μ of one server: 1 / the mean service time.
    servers : int
        The number of servers, c. They share one queue.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.MMc(1, 1, servers=2), exact=True).wait_probability
    Fraction(1, 3)
    """

    _parameters = ("arrival_rate", "service_rate", "servers")
    servers: int

    def __init__(self, arrival_rate: Number, service_rate: Number, servers: int):
        super().__init__(arrival_rate, service_rate)
        vars(self).update(servers=_read_servers(servers))


class MM1K(Queue):
    """The M/M/1/K queue: one server, and limited room.

    Parameters
    ----------
    arrival_rate : number
        The rate λ of the Poisson arrivals. Like any rate, it may be a fraction or a SymPy formula.
    service_rate : number
        The rate μ of one server: 1 / the mean service time.
    capacity : int
        The maximum number of jobs present, K, including those in service. Other arrivals are lost.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.MM1K(1, 2, capacity=2), exact=True).loss_probability
    Fraction(1, 7)
    """

    _parameters = ("arrival_rate", "service_rate", "capacity")
    capacity: int

    def __init__(self, arrival_rate: Number, service_rate: Number, capacity: int):
        super().__init__(arrival_rate, service_rate)
        vars(self).update(capacity=_read_capacity(capacity))


class MMcK(Queue):
    """The M/M/c/K queue: several servers, and limited room. With K = c it is Erlang's loss system.

    Parameters
    ----------
    arrival_rate : number
        The rate λ of the Poisson arrivals. Like any rate, it may be a fraction or a SymPy formula.
    service_rate : number
        The rate μ of one server: 1 / the mean service time.
    servers : int
        The number of servers, c. They share one queue.
    capacity : int
        The maximum number of jobs present, K, including those in service. Other arrivals are lost.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.MMcK(1, 1, servers=2, capacity=2), exact=True).loss_probability
    Fraction(1, 5)
    """

    _parameters = ("arrival_rate", "service_rate", "servers", "capacity")
    servers: int
    capacity: int

    def __init__(self, arrival_rate: Number, service_rate: Number, servers: int, capacity: int):
        super().__init__(arrival_rate, service_rate)
        vars(self).update(servers=_read_servers(servers), capacity=_read_capacity(capacity))
        if self.capacity < self.servers:
            raise ModelError(
                f"The capacity is {self.capacity}, less than the {self.servers} servers. Capacity "
                f"counts the jobs in service too, so make it at least {self.servers}."
            )


class MMInf(Queue):
    """The M/M/∞ queue: a server for every job, so that no job waits.

    Parameters
    ----------
    arrival_rate : number
        The rate λ of the Poisson arrivals. Like any rate, it may be a fraction or a SymPy formula.
    service_rate : number
        The rate μ of one server: 1 / the mean service time.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.MMInf(6, 2)).mean_number
    3.0
    """

    servers = math.inf


class MG1(BaseQueue):
    """The M/G/1 queue: Poisson arrivals, one server, and any distribution of service times.

    Parameters
    ----------
    arrival_rate : number
        The rate λ of the Poisson arrivals. Like any rate, it may be a fraction or a SymPy formula.
    service_rate : number
        The rate μ of one server: 1 / the mean service time.
    service : distribution
        Of the service times: `Deterministic`, `Erlang`, `HyperExponential`, one from `shape`, a
        SciPy distribution, or None for the exponential. It is scaled to the mean 1 / service_rate.
    discipline : {"fcfs", "lcfs", "plcfs", "ps", "sjf", "srpt"}
        First come, first served; last come, first served, without or with preemption; processor
        sharing; shortest job first, without preemption; or shortest remaining processing time.
        Jobs of equal size are served in order of arrival. An interrupted job resumes where it
        stopped, and the interruption counts as waiting.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.MG1(0.5, 1, qn.Deterministic()), exact=True).mean_waiting_time
    Fraction(1, 2)
    >>> round(qn.solve(qn.MG1(0.8, 1, qn.Exponential(), "srpt")).mean_response_time, 6)
    2.352773
    """

    _parameters = ("arrival_rate", "service_rate", "service", "discipline")
    service: Distribution
    discipline: str

    def __init__(
        self,
        arrival_rate: Number,
        service_rate: Number,
        service: DistributionLike,
        discipline: str = "fcfs",
    ):
        super().__init__(arrival_rate, service_rate)
        vars(self).update(
            service=read_distribution(service), discipline=read_discipline(discipline)
        )

    def describe(self) -> Description:
        jobs = JobClass((self.service_rate,), (self.arrival_rate,), service=self.service)
        return Description((Station(discipline=self.discipline),), (jobs,), notation="M/G/1")


class GGc(BaseQueue):
    """The G/G/c queue: any distributions of the times between arrivals and of the service times.

    All these times are independent. `solve` takes the queue only if it is M/M/c or M/G/1. Otherwise
    use `approximate` or `simulate`.

    Parameters
    ----------
    arrival_rate : number
        1 / the mean time between arrivals.
    service_rate : number
        The rate μ of one server: 1 / the mean service time.
    servers : int
        The number of servers, c. They share one queue.
    arrivals, service : distribution
        As `service` of `MG1`. Each is scaled to its rate.

    Examples
    --------
    >>> import qnlearn as qn
    >>> queue = qn.GGc(0.5, 1, 1, arrivals=qn.Erlang(2), service=qn.Erlang(2))
    >>> round(qn.approximate(queue, "kingman").mean_waiting_time, 6)
    0.5
    """

    _parameters = ("arrival_rate", "service_rate", "servers", "arrivals", "service")
    servers: int
    arrivals: Distribution
    service: Distribution

    def __init__(
        self,
        arrival_rate: Number,
        service_rate: Number,
        servers: int,
        arrivals: DistributionLike,
        service: DistributionLike,
    ):
        super().__init__(arrival_rate, service_rate)
        vars(self).update(
            servers=_read_servers(servers),
            arrivals=read_distribution(arrivals, "arrivals"),
            service=read_distribution(service),
        )

    def describe(self) -> Description:
        jobs = JobClass(
            (self.service_rate,), (self.arrival_rate,), service=self.service, arrivals=self.arrivals
        )
        station = Station(servers=self.servers)
        return Description((station,), (jobs,), notation=f"G/G/{self.servers}")


class ErlangA(BaseQueue):
    """The M/M/c queue in which waiting jobs give up. It is then stable at every load.

    Parameters
    ----------
    arrival_rate : number
        The rate λ of the Poisson arrivals. Like any rate, it may be a fraction or a SymPy formula.
    service_rate : number
        The rate μ of one server: 1 / the mean service time.
    servers : int
        The number of servers, c. They share one queue.
    abandonment_rate : number
        1 / the mean patience, which is exponential. A job in service does not give up. If a
        subclass overrides `death_rate`, every departure counts as a completed service.

    Examples
    --------
    >>> import qnlearn as qn
    >>> round(qn.solve(qn.ErlangA(3, 1, servers=2, abandonment_rate=1)).mean_number, 6)
    3.0
    """

    _parameters = ("arrival_rate", "service_rate", "servers", "abandonment_rate")
    servers: int
    abandonment_rate: Number

    def __init__(
        self, arrival_rate: Number, service_rate: Number, servers: int, abandonment_rate: Number
    ):
        super().__init__(arrival_rate, service_rate)
        vars(self).update(
            servers=_read_servers(servers),
            abandonment_rate=read_rate(abandonment_rate, "The abandonment rate", may_be_zero=True),
        )

    def birth_rate(self, n: int) -> Number:
        """The rate of going from n jobs to n + 1.

        Parameters
        ----------
        n : int
            The number of jobs present.

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> queue = qn.ErlangA(3, 2, servers=1, abandonment_rate=5)
        >>> queue.birth_rate(10)
        3
        """
        return self.arrival_rate

    def death_rate(self, n: int) -> Number:
        """The rate of going from n jobs to n − 1, by service or by abandonment.

        Parameters
        ----------
        n : int
            The number of jobs present.

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> queue = qn.ErlangA(3, 2, servers=1, abandonment_rate=5)
        >>> queue.death_rate(1), queue.death_rate(2)
        (2, 7)
        """
        return death_rate(n, self.servers, self.service_rate, self.abandonment_rate)

    def describe(self) -> Description:
        rates = _overridden_rates(self, ErlangA)
        # A subclass's death rate cannot be split into service and abandonment.
        abandonment_rate = 0 if "death_rate" in rates else self.abandonment_rate
        station = Station(servers=self.servers, abandonment_rate=abandonment_rate, **rates)
        jobs = JobClass((self.service_rate,), (self.arrival_rate,))
        return Description((station,), (jobs,), notation=f"M/M/{self.servers}+M")


class PriorityQueue(Model):
    """One server, and a Poisson stream for each class. The first class goes first.

    Each class is served first come, first served. As with stations, "class 1" has index 0. A list
    may be a dict by name or a pandas Series.

    Parameters
    ----------
    arrival_rates : list
        One per class, in order of priority. There may be 100 classes.
    service_rates : number, or one per class
    service : distribution, or one per class, optional
        As for `MG1`.
    preemptive : bool
        Whether an arrival interrupts a job of lower priority, which later resumes where it stopped.
    classes : list of str, optional
        In order of priority. By default the keys of `arrival_rates`, or else "class 1" and so on.

    Examples
    --------
    >>> import qnlearn as qn
    >>> queue = qn.PriorityQueue({"urgent": 0.25, "routine": 0.25}, service_rates=1)
    >>> qn.solve(queue, exact=True).mean_waiting_time.tolist()
    [Fraction(2, 3), Fraction(4, 3)]
    """

    _parameters = ("arrival_rates", "service_rates", "service", "preemptive", "classes")
    arrival_rates: np.ndarray
    service_rates: np.ndarray
    service: tuple[Distribution, ...]
    preemptive: bool
    classes: tuple[str, ...]
    servers = 1
    capacity = math.inf

    def __init__(
        self,
        arrival_rates: OneEach[Number],
        service_rates: Number | OneEach[Number],
        service: DistributionLike | OneEach[DistributionLike] = None,
        preemptive: bool = False,
        *,
        classes: Names | None = None,
    ):
        arrival_rates = read_once(arrival_rates)
        labels = read_labels("class", classes, arrival_rates, "arrival_rates")
        labels = labels.keyed_by(service_rates, service)
        arrivals = labels.as_list(arrival_rates, "arrival_rates")
        services = labels.as_list(service_rates, "service_rates", one_for_all=True)
        distributions = labels.as_list(service, "service", None, one_for_all=True)
        rate_or_zero = partial(read_rate, may_be_zero=True)
        arrivals = labels.check(arrivals, rate_or_zero, "The arrival rate of")
        vars(self).update(
            arrival_rates=frozen_array(arrivals),
            service_rates=frozen_array(labels.check(services, read_rate, "The service rate of")),
            service=tuple(map(read_distribution, distributions)),
            preemptive=read_flag(preemptive, "preemptive"),
            classes=labels.names,
        )

    def describe(self) -> Description:
        arrivals, services = self.arrival_rates.tolist(), self.service_rates.tolist()
        classes = tuple(
            JobClass((services[c],), (arrivals[c],), service=self.service[c], name=name)
            for c, name in enumerate(self.classes)
        )
        station = Station(discipline="preemptive" if self.preemptive else "priority")
        return Description((station,), classes)

    def _arguments(self) -> dict[str, Any]:
        # Without names of its own, a copy may have another number of classes.
        is_named = not self.description.class_labels.are_numbered
        return super()._arguments() | {"classes": self.classes if is_named else None}

    def _completed(self, changes: dict[str, Any]) -> dict[str, Any]:
        classes = self.description.class_labels
        self._fill_in(changes, classes, "arrival_rates", "service_rates", "service")
        return changes


class BirthDeath(Model):
    """A birth–death chain on the states 0, 1, …, K, read as a queue.

    Parameters
    ----------
    birth_rates : list of K rates
        Entry n is the rate from n to n + 1.
    death_rates : list of K rates
        Entry n is the rate from n + 1 back to n.
    servers : int
        How many of the jobs present count as in service. This decides the utilization and the
        measures of waiting, but not the probabilities.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.BirthDeath([2, 1], [2, 2]), exact=True).probability(2)
    Fraction(1, 5)
    """

    _parameters = ("birth_rates", "death_rates", "servers")
    birth_rates: np.ndarray
    death_rates: np.ndarray
    capacity: int
    servers: int

    def __init__(
        self,
        birth_rates: Sequence[Number] | np.ndarray,
        death_rates: Sequence[Number] | np.ndarray,
        servers: int = 1,
    ):
        births = _read_by_state(birth_rates, "birth_rates")
        deaths = _read_by_state(death_rates, "death_rates")
        if len(births) != len(deaths) or not births:
            raise ModelError(
                f"birth_rates has {len(births)} entries and death_rates has {len(deaths)}. Give "
                "the same number, at least one: births from states 0 to K−1, deaths from 1 to K."
            )
        births = [
            read_rate(rate, f"The birth rate in state {n}", may_be_zero=True)
            for n, rate in enumerate(births)
        ]
        deaths = [
            read_rate(rate, f"The death rate in state {n} (death_rates[{n - 1}])")
            for n, rate in enumerate(deaths, start=1)
        ]
        vars(self).update(
            birth_rates=frozen_array(births),
            death_rates=frozen_array(deaths),
            capacity=len(births),
            servers=read_count(servers, "The number of servers", least=1),
        )

    def birth_rate(self, n: int) -> Number:
        """The rate of going from n jobs to n + 1.

        Parameters
        ----------
        n : int
            The number of jobs present.

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> queue = qn.BirthDeath([3, 1], [2, 4])
        >>> queue.birth_rate(1)
        1.0
        """
        return self.birth_rates.item(n) if 0 <= n < self.capacity else 0

    def death_rate(self, n: int) -> Number:
        """The rate of going from n jobs to n − 1.

        Parameters
        ----------
        n : int
            The number of jobs present.

        Returns
        -------
        float, Fraction or formula

        Examples
        --------
        >>> import qnlearn as qn
        >>> queue = qn.BirthDeath([3, 1], [2, 4])
        >>> queue.death_rate(1)
        2.0
        """
        return self.death_rates.item(n - 1) if 0 < n <= self.capacity else 0

    def describe(self) -> Description:
        rates: dict[str, Any] = {"birth_rate": self.birth_rate, "death_rate": self.death_rate}
        rates |= _overridden_rates(self, BirthDeath)
        station = Station(servers=self.servers, capacity=self.capacity, **rates)
        return Description((station,), (JobClass((None,), (self.birth_rate(0),)),))


def _read_by_state(rates: Any, what: str) -> list[Value]:
    has_numbers_for_labels = is_pandas(rates) and rates.index.dtype.kind in "iuf"
    if has_numbers_for_labels and not rates.index.is_monotonic_increasing:
        raise ModelError(f"The labels of {what} are not in the order of the states. {SORT_ADVICE}")
    return read_list(rates, what)


def _overridden_rates(queue: Model, base: type[Model]) -> dict[str, Any]:
    """The queue's `birth_rate` and `death_rate`, if a subclass of `base` has replaced them."""
    return {
        name: partial(_checked_rate, queue, name)
        for name in ("birth_rate", "death_rate")
        if getattr(type(queue), name) is not getattr(base, name)
    }


def _checked_rate(queue: Model, name: str, n: int) -> Value:
    what = f"{type(queue).__name__}.{name}({n})"
    return read_rate(getattr(queue, name)(n), what, may_be_zero=name == "birth_rate" or n == 0)


def _read_servers(servers: object) -> int:
    return _read_limit(servers, "The number of servers", "qn.MMInf")


def _read_capacity(capacity: object) -> int:
    return _read_limit(capacity, "The capacity", "qn.MM1 or qn.MMc")


def _read_limit(value: object, what: str, unlimited_model: str) -> int:
    if isinstance(value, float) and value == math.inf:
        raise ModelError(f"{what} is inf. For no limit, use {unlimited_model}.")
    return read_count(value, what, least=1)
