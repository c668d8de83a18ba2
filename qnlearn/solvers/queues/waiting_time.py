"""The distributions of the waiting time and the response time under first come, first served.

A job that finds every server busy and j jobs waiting needs j + 1 of those ahead to leave. They
leave at rate cμ, or at cμ + jθ, …, cμ + θ, cμ if waiting jobs give up at rate θ. So the time V
until its turn is Erlang; with abandonment, e^(−θV) has the beta distribution B(cμ/θ, j + 1).
Averaging over j, as arrivals find it, sums only positive terms, at any size and any load.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import cast

import numpy as np

from qnlearn.models import ModelError
from qnlearn.models.values import Value, is_symbolic, read_number, shorten
from qnlearn.numerics.arithmetic import SYMBOLIC
from qnlearn.results import QueueSolution
from qnlearn.solvers.queues.birth_death import ListedDistribution


class ExponentialWait:
    """In M/M/c the average over j collapses: P(W > t) = C e^(−(cμ − λ) t), with Erlang's C."""

    def __init__(self, solution: QueueSolution):
        self.wait_probability, self.mean = solution.wait_probability, solution.mean_waiting_time

    def cdf(self, time: Value) -> Value:
        waits, mean = self.wait_probability, self.mean
        if any(map(is_symbolic, (waits, mean, time))):
            from sympy import exp, factor

            waits, mean, time = map(SYMBOLIC.read, (waits, mean, time))
            return 1 - waits * exp(-factor(waits / mean) * time) if mean != 0 else SYMBOLIC.read(1)
        times = _read_times(time)
        rate = float(waits / mean) if mean else 0.0
        late = (float(waits) if mean else 0.0) * np.exp(-rate * np.maximum(times, 0))
        return _scalar(np.where(times < 0, 0.0, 1 - late))

    served_within = cdf

    def quantile(self, probability: float) -> float:
        late = 1 - _read_share(probability, is_symbolic(self.mean))
        if late >= self.wait_probability:
            return 0.0
        return float(self.mean / self.wait_probability) * math.log(self.wait_probability / late)


class StagedWait:
    """For M/M/c/K and Erlang A, whose arrivals find the steady-state distribution."""

    def __init__(self, solution: QueueSolution):
        if solution.model.is_symbolic:
            raise ModelError("With a capacity, the waiting-time distribution needs plain numbers.")
        station, jobs = solution.model.description.single_queue
        found = cast(ListedDistribution, solution._counts[0]).head.astype(float)
        if station.capacity < math.inf:
            found = found[:-1]  # A job that finds the queue full is not admitted.
        found, servers = found / found.sum(), station.servers
        self._at_once, self._queued = float(found[:servers].sum()), found[servers:]
        self._rate = servers * float(jobs.service_rates[0])
        self._abandonment = float(station.abandonment_rate)
        if self._abandonment * len(self._queued) ** 2 < 1e-17 * self._rate:
            self._abandonment = 0.0  # too small to change a float, and cμ/θ might overflow

    def cdf(self, time: Value) -> Value:
        """The wait ends at the job's turn, or when its own patience does."""

        def ended(t: float) -> float:
            turn = self._at_once + self._turn_by(t, self._queued, self._rate)
            return turn - (1 - turn) * math.expm1(-self._abandonment * t)

        return _at_each(ended, time)

    def served_within(self, time: Value) -> Value:
        """A job is served if j + 1 departures all happen before it gives up at its own rate θ."""
        stages = np.arange(1, len(self._queued) + 1)
        served = self._queued * self._rate / (self._rate + stages * self._abandonment)
        rate = self._rate + self._abandonment
        return _at_each(lambda t: self._at_once + self._turn_by(t, served, rate), time)

    def quantile(self, probability: float) -> float:
        probability = _read_share(probability)
        if probability <= self._at_once or not self._queued.any():
            return 0.0
        return _invert(self.cdf, probability, 1 / (self._rate + self._abandonment))

    def _turn_by(self, time: float, weights: np.ndarray, last_rate: float) -> float:
        """Σ weights[j] · P(j + 1 departures take at most `time`), the last at `last_rate`."""
        from scipy.special import betainc, gammainc

        def done(j: Value) -> Value:
            if not self._abandonment:
                return gammainc(j + 1, last_rate * time)
            gone = -math.expm1(-self._abandonment * time)
            return betainc(j + 1, last_rate / self._abandonment, gone)

        # Only a narrow band of j is neither sure to be done nor sure not to be.
        places = range(len(weights))
        sure = bisect_left(places, True, key=lambda j: done(j) < 1)
        impossible = bisect_left(places, True, lo=sure, key=lambda j: done(j) < 1e-40)
        band = sure + np.flatnonzero(weights[sure:impossible])
        return float(weights[:sure].sum() + weights[band] @ done(band))


class ResponseTime:
    """In M/M/c a job is served for an Exp(μ) time. With probability C it first waits an Exp(δ)
    time, where δ = cμ − λ. So P(R ≤ t) = 1 − e^(−μt) − C μ (e^(−μt) − e^(−δt)) / (δ − μ).
    """

    def __init__(self, solution: QueueSolution):
        station, jobs = solution.model.description.single_queue
        self._symbolic = solution.model.is_symbolic
        self._service, self._waits = jobs.service_rates[0], solution.wait_probability
        self._drain = station.servers * self._service - jobs.arrival_rates[0]
        if station.servers == 1:  # the mixture is then a single exponential
            self._service, self._waits = self._drain, 0
        if self._waits == 0:
            self._drain = self._service

    def cdf(self, time: Value) -> Value:
        return _scalar(self._cdf_and_density(time)[0])

    def density(self, time: Value) -> Value:
        return _scalar(self._cdf_and_density(time)[1])

    def quantile(self, probability: float) -> float:
        probability = _read_share(probability, self._symbolic)
        return _invert(self.cdf, probability, 100 / float(min(self._service, self._drain)))

    def _cdf_and_density(self, time: Value) -> tuple[Value, Value]:
        """`overlap` is (e^(−μt) − e^(−δt)) / (δ − μ), which has a limit at δ = μ."""
        if self._symbolic or is_symbolic(time):
            from sympy import exp

            service, drain, waits = map(SYMBOLIC.read, (self._service, self._drain, self._waits))
            time, gap = SYMBOLIC.read(time), drain - service
            served, unserved = 1 - exp(-service * time), exp(-service * time)
            overlap = unserved * (time if gap == 0 else (1 - exp(-gap * time)) / gap)
        else:
            service, drain, waits = map(float, (self._service, self._drain, self._waits))
            given = _read_times(time)
            times, gap = np.maximum(given, 0), abs(drain - service)
            served = -np.expm1(-service * times)
            unserved = np.where(given < 0, 0, np.exp(-service * times))
            integral = times if gap == 0 else -np.expm1(-gap * times) / gap
            overlap = np.exp(-min(service, drain) * times) * integral
        density = service * ((1 - waits) * unserved + waits * drain * overlap)
        return served - waits * service * overlap, density


def _invert(cdf: Callable[[float], float], probability: float, latest: float) -> float:
    """The time at which `cdf` reaches the probability. `latest` is a first guess at a bound."""
    from scipy.optimize import brentq

    for _ in range(64):
        if cdf(latest) >= probability:
            return float(brentq(lambda t: cdf(t) - probability, 0, latest, xtol=1e-300))
        latest *= 2
    return latest  # only a probability within round-off of 1 gets here


def _at_each(function: Callable[[float], float], time: Value) -> Value:
    times = _read_times(time)
    values = [0.0 if t < 0 else min(function(t), 1.0) for t in times.ravel().tolist()]
    return _scalar(np.reshape(values, times.shape))


def _scalar(value: Value) -> Value:
    return float(value) if isinstance(value, np.ndarray | np.floating) and not value.ndim else value


def _read_times(time: Value) -> np.ndarray:
    try:
        if time is not None and np.asarray(time).dtype.kind not in "mM":  # no NumPy dates or spans
            return np.minimum(np.asarray(time, dtype=float), 1e200)
    except (TypeError, ValueError):
        pass
    raise ModelError(f"The time is {shorten(time)}. Give a number or an array, in the rates' unit.")


def _read_share(probability: Value, has_symbols: bool = False) -> float:
    probability = read_number(probability, "The probability")
    if has_symbols or is_symbolic(probability) or not 0 <= probability < 1:
        raise ModelError(
            f"A quantile needs a model without symbols and a probability from 0 to below 1 "
            f"(0.95 for 95%); this one is {probability}."
        )
    return float(probability)
