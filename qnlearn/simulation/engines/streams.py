"""Random numbers. Each use has its own stream, so changing one station leaves the rest alone.

NumPy draws the numbers in blocks. Some distributions give other numbers for another size of
block, so a change to those sizes would change what a seed gives.
"""

import math
from collections.abc import Callable, Iterator
from heapq import merge
from itertools import chain, islice, repeat
from typing import TypeVar

import numpy as np

from qnlearn.models import ModelError
from qnlearn.models.distributions import Exponential
from qnlearn.simulation.events import OUTSIDE, chunk_sizes
from qnlearn.simulation.plan import Plan

Sampler = Callable[[int], np.ndarray]
_Number = TypeVar("_Number", int, float)

_GAPS, _SERVICE, _ROUTING, _PATIENCE, _RESIDUAL_SERVICE = range(5)


def _generator(plan: Plan, use: int, index: int = 0) -> np.random.Generator:
    key = (use, index, plan.replication) if plan.replication else (use, index)
    return np.random.default_rng(np.random.SeedSequence(plan.seed, spawn_key=key))


def _one_by_one(sampler: Sampler) -> Iterator[_Number]:
    """The sampler's values, without a Python call for each. A memoryview is quicker than a list."""
    return chain.from_iterable(sampler(size).data for size in chunk_sizes(64, 1024))


def exponentials(plan: Plan, rate: float, use: int = _GAPS) -> Sampler:
    generator = _generator(plan, use)
    return lambda size: generator.standard_exponential(size) / rate


def unit_gaps(plan: Plan) -> Iterator[float]:
    """Times between arrivals at the rate 1, to be divided by a birth rate."""
    return _one_by_one(exponentials(plan, 1.0))


def service_times(plan: Plan, index: int) -> Sampler:
    """Times at a place of fixed speed; amounts of work with mean 1 at a load-dependent one."""
    generator, place = _generator(plan, _SERVICE, index), plan.places[index]
    return lambda size: place.service.sample(generator, size) / place.rate


def services(plan: Plan) -> list[Iterator[float]]:
    """For each place, its service times: those of the log if there is one, or else drawn."""
    logged = plan.day.service_times if plan.day else {}
    replayed = {i: _replayed(i, times) for i, times in logged.items()}
    return [
        replayed.get(place % plan.station_count) or _drawn_services(plan, place)
        for place in range(len(plan.places))
    ]


def _drawn_services(plan: Plan, place: int) -> Iterator[float]:
    times, population = _one_by_one(service_times(plan, place)), plan.populations.get(place)
    if not population or not plan.has_ps:
        return times
    # Under processor sharing, equal jobs that start together would stay together for ever.
    # So each job of a closed class starts with a random part of its first service left.
    parts = _generator(plan, _RESIDUAL_SERVICE, place).random(population).tolist()
    return chain([part * next(times) for part in parts], times)


def _replayed(station: int, times: np.ndarray) -> Iterator[float]:
    yield from times.tolist()
    raise ModelError(
        f"The {len(times):,} recorded service times of station {station + 1} have run out. Give "
        "one for every visit, or draw from them with service=qn.shape(times)."
    )


def patience(plan: Plan) -> Iterator[float]:
    """How long each job is willing to wait."""
    rate = plan.abandonment_rate
    return _one_by_one(exponentials(plan, rate, _PATIENCE)) if rate else repeat(math.inf)


def next_places(plan: Plan, source: int, weights: dict[int, float]) -> Iterator[int]:
    """Where each job goes from `source`."""
    if len(weights) <= 1:
        return repeat(next(iter(weights), OUTSIDE))
    generator = _generator(plan, _ROUTING, source + 1)
    targets, shares = np.array(list(weights)), np.cumsum(list(weights.values()))
    edges = shares[:-1] / shares[-1]
    return _one_by_one(lambda size: targets[edges.searchsorted(generator.random(size), "right")])


def arrivals(plan: Plan) -> Iterator[tuple[float, int]]:
    """The time and the place of each arrival from outside, in order."""
    day = plan.day
    if not plan.entries:
        return iter(())
    places = next_places(plan, OUTSIDE, plan.entries)
    if day and day.arrival_times is not None:
        given = places if day.classes is None else day.classes.tolist()
        return zip(day.arrival_times.tolist(), given, strict=False)
    stream: Iterator[tuple[float, int]]
    if plan.interarrivals:
        streams = [zip(_renewals(plan, i, rate), repeat(i)) for i, rate in plan.entries.items()]
        stream = merge(*streams)
    else:  # Poisson streams merge into one, whose arrivals choose their places at random.
        stream = zip(_renewals(plan, 0, sum(plan.entries.values())), places, strict=False)
    return islice(stream, len(day.service_times[0])) if day and day.service_times else stream


def _renewals(plan: Plan, place: int, rate: float) -> Iterator[float]:
    """The times of a renewal process. A day rescales them to its own rates, and ends them."""
    generator, gap = _generator(plan, _GAPS, place), plan.interarrivals.get(place, Exponential())

    def blocks() -> Iterator[memoryview]:
        last = 0.0
        for size in chunk_sizes(64, 1024):
            gaps = gap.sample(generator, size) / rate
            gaps[0] += last
            times = np.cumsum(gaps)
            last = times[-1]
            if plan.day:
                times = plan.day.rescale_arrivals(times)
            yield times.data
            if len(times) < size:
                return

    return chain.from_iterable(blocks())
