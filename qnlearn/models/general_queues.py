"""Single queues beyond M/M/c/K: general distributions, priorities, and abandonment."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from qnlearn.models.base import Model
from qnlearn.models.description import Description, JobClass, Station, death_rate
from qnlearn.models.disciplines import read_discipline
from qnlearn.models.distributions import Distribution, read_distribution
from qnlearn.models.labels import read_labels, read_once
from qnlearn.models.queues import overridden_rates, read_limit, read_rates
from qnlearn.models.types import DistributionLike, Names, Number, OneEach
from qnlearn.models.values import Value, frozen_array, read_flag, read_rate


class GeneralQueue(Model):
    """One station with unlimited room, outside the M/M/c/K family."""

    servers: int = 1
    capacity = math.inf


class MG1(GeneralQueue):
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
    arrival_rate: Value
    service_rate: Value
    service: Distribution
    discipline: str

    def __init__(
        self,
        arrival_rate: Number,
        service_rate: Number,
        service: DistributionLike,
        discipline: str = "fcfs",
    ):
        vars(self).update(
            read_rates(arrival_rate, service_rate),
            service=read_distribution(service),
            discipline=read_discipline(discipline),
        )

    def describe(self) -> Description:
        jobs = JobClass((self.service_rate,), (self.arrival_rate,), service=self.service)
        return Description((Station(discipline=self.discipline),), (jobs,), notation="M/G/1")


class GGc(GeneralQueue):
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
    arrival_rate: Value
    service_rate: Value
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
        vars(self).update(
            read_rates(arrival_rate, service_rate),
            servers=read_limit(servers, "The number of servers", "qn.MMInf"),
            arrivals=read_distribution(arrivals, "arrivals"),
            service=read_distribution(service),
        )

    def describe(self) -> Description:
        jobs = JobClass(
            (self.service_rate,), (self.arrival_rate,), service=self.service, arrivals=self.arrivals
        )
        station = Station(servers=self.servers)
        return Description((station,), (jobs,), notation=f"G/G/{self.servers}")


class ErlangA(GeneralQueue):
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
    arrival_rate: Value
    service_rate: Value
    abandonment_rate: Value

    def __init__(
        self, arrival_rate: Number, service_rate: Number, servers: int, abandonment_rate: Number
    ):
        vars(self).update(
            read_rates(arrival_rate, service_rate),
            servers=read_limit(servers, "The number of servers", "qn.MMInf"),
            abandonment_rate=read_rate(abandonment_rate, "The abandonment rate", may_be_zero=True),
        )

    def birth_rate(self, n: int) -> Value:
        """The rate of going from n jobs to n + 1."""
        return self.arrival_rate

    def death_rate(self, n: int) -> Value:
        """The rate of going from n jobs to n − 1, by service or by abandonment."""
        return death_rate(n, self.servers, self.service_rate, self.abandonment_rate)

    def describe(self) -> Description:
        rates = overridden_rates(self, ErlangA)
        # A subclass's death rate cannot be split into service and abandonment.
        abandonment_rate = 0 if "death_rate" in rates else self.abandonment_rate
        station = Station(servers=self.servers, abandonment_rate=abandonment_rate, **rates)
        jobs = JobClass((self.service_rate,), (self.arrival_rate,))
        return Description((station,), (jobs,), notation=f"M/M/{self.servers}+M")


class PriorityQueue(GeneralQueue):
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
        vars(self).update(
            arrival_rates=frozen_array(
                labels.read_rates(arrivals, "The arrival rate of", may_be_zero=True)
            ),
            service_rates=frozen_array(labels.read_rates(services, "The service rate of")),
            service=tuple(map(read_distribution, distributions)),
            preemptive=read_flag(preemptive, "preemptive"),
            classes=labels.names,
        )

    def describe(self) -> Description:
        classes = tuple(
            JobClass(
                (self.service_rates.item(c),),
                (self.arrival_rates.item(c),),
                service=self.service[c],
                name=name,
            )
            for c, name in enumerate(self.classes)
        )
        station = Station(discipline="preemptive" if self.preemptive else "priority")
        return Description((station,), classes)

    def _arguments(self) -> dict[str, Any]:
        # Without names of its own, a copy may have another number of classes.
        is_named = not self.description.class_labels.are_numbered
        return super()._arguments() | {"classes": self.classes if is_named else None}

    def _completed(self, changes: dict[str, Any]) -> dict[str, Any]:
        if classes := self._renamed(self.description.class_labels, changes, "classes"):
            self._merge(changes, classes, "arrival_rates", "service_rates", "service")
        return changes
