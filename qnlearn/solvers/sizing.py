"""The smallest capacity, number of servers or population that meets a target."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from qnlearn.models import (
    ClosedNetwork,
    ErlangA,
    MMcK,
    ModelError,
    TooLargeError,
    UnstableError,
)
from qnlearn.models.types import Number
from qnlearn.models.values import (
    Value,
    is_symbolic,
    read_count,
    read_rate,
    short_number,
    simplest_fraction,
)
from qnlearn.numerics.limits import MAX_POPULATION, MAX_QUEUE_STATES
from qnlearn.solvers.closed_networks.bounds import bounds
from qnlearn.solvers.dispatch import solve
from qnlearn.solvers.registry import require, require_numbers

# A result that meets its target exactly must not miss it by round-off.
_ROUND_OFF = 1e-12
_MAX_SCANNED = 500


def least_capacity(
    arrival_rate: Number, service_rate: Number, loss: Number, *, servers: int = 1
) -> int:
    """The smallest capacity at which an M/M/c/K queue loses at most a given share of its jobs.

    Parameters
    ----------
    arrival_rate : float
    service_rate : float
        The rate of one server.
    loss : float
        The largest acceptable loss probability.
    servers : int

    Returns
    -------
    int
        The capacity K, which counts the jobs in service too.

    Raises
    ------
    ModelError
        If no capacity is enough. The message gives the smallest possible loss.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.least_capacity(arrival_rate=125, service_rate=500, loss=1e-6)
    10
    """
    flow, rate = _plain(arrival_rate, "arrival rate"), _plain(service_rate, "service rate")
    queue = MMcK(flow, rate, servers, servers)
    loss = _probability(loss, "loss target")
    if flow:
        floor = 1 - servers * simplest_fraction(rate) / simplest_fraction(flow)
        if simplest_fraction(loss) <= floor:
            raise ModelError(
                f"No capacity brings the loss down to {short_number(loss)}: jobs arrive faster "
                f"than they are served, so it stays above {short_number(floor)}. Serve faster, "
                "or add a server."
            )

    def meets(capacity: int) -> bool:
        return solve(queue.replace(capacity=capacity)).loss_probability <= loss * (1 + _ROUND_OFF)

    return _least(meets, queue.servers, MAX_QUEUE_STATES, "capacity")


def least_servers(
    arrival_rate: Number,
    service_rate: Number,
    *,
    mean_waiting_time: Number | None = None,
    wait_probability: Number | None = None,
    service_level: Number | None = None,
    within: Number | None = None,
    loss_probability: Number | None = None,
    waiting_room: int | None = None,
    abandonment_probability: Number | None = None,
    abandonment_rate: Number | None = None,
) -> int:
    """The smallest number of servers that meets every target given.

    The queue is M/M/c. With a loss target or a waiting room it is M/M/c/K, and with an
    abandonment rate it is Erlang A.

    Parameters
    ----------
    arrival_rate : float
    service_rate : float
        The rate of one server.
    mean_waiting_time, wait_probability : float, optional
        The largest acceptable value of each.
    service_level, within : float, optional
        At least this share of all arrivals must start service within this time.
    loss_probability : float, optional
        The largest acceptable share of arrivals that find the queue full.
    waiting_room : int, optional
        The number of places for waiting. With a loss target it is 0 by default: Erlang B.
    abandonment_probability : float, optional
        The largest acceptable share of arrivals that give up.
    abandonment_rate : float, optional
        1 / the mean patience.

    Returns
    -------
    int

    Raises
    ------
    ModelError
        If no number of servers meets a target, or if the targets can be met by losing jobs.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.least_servers(arrival_rate=10, service_rate=1, service_level=0.8, within=0.1)
    14
    >>> qn.least_servers(arrival_rate=10, service_rate=1, loss_probability=0.01)
    18
    """
    flow, rate = _plain(arrival_rate, "arrival rate"), _plain(service_rate, "service rate")
    if loss_probability is not None and waiting_room is None:
        waiting_room = 0
    if abandonment_probability is not None and abandonment_rate is None:
        raise ModelError("An abandonment target needs abandonment_rate, 1 / the mean patience.")
    if waiting_room is not None and abandonment_rate is not None:
        raise ModelError(
            "No model here has both a limited waiting room and abandonment. Give a loss target "
            "or an abandonment rate, not both."
        )
    places = None if waiting_room is None else read_count(waiting_room, "The waiting room")
    giving_up = 0 if abandonment_rate is None else _plain(abandonment_rate, "abandonment rate")
    shares = {
        "wait_probability": wait_probability,
        "loss_probability": loss_probability,
        "abandonment_probability": abandonment_probability,
    }
    limits = {m: _probability(p, m.replace("_", " ")) for m, p in shares.items() if p is not None}
    if mean_waiting_time is not None:
        limits["mean_waiting_time"] = _positive(mean_waiting_time, "mean waiting time")
    level, time = _service_level(service_level, within)
    if not limits and not level:
        raise ModelError(
            "Give a target: mean_waiting_time=..., wait_probability=..., service_level=... with "
            "within=..., loss_probability=... or abandonment_probability=..."
        )
    if not level and loss_probability is None and abandonment_probability is None:
        _check_target_is_not_empty(limits, flow, rate, places, giving_up)

    def meets(servers: int) -> bool:
        try:
            if places is None:
                solution = solve(ErlangA(flow, rate, servers, giving_up))
            else:
                solution = solve(MMcK(flow, rate, servers, servers + places))
        except UnstableError:
            return False
        if level and solution.service_level(time) < level * (1 - _ROUND_OFF):
            return False
        return all(getattr(solution, m) <= limit * (1 + _ROUND_OFF) for m, limit in limits.items())

    load = max(1, math.floor(flow / rate))
    servers = _least(meets, load, MAX_QUEUE_STATES, "number of servers")
    if servers > load:
        return servers
    # Where jobs are lost or give up, fewer servers than the load may do.
    too_many = _least(lambda cut: cut == load or not meets(load - cut), 1, load, "reduction")
    return load - too_many + 1


def _check_target_is_not_empty(
    limits: dict[str, Value], flow: Value, rate: Value, places: int | None, giving_up: Value
) -> None:
    """Refuse limits on waiting that one server meets at any load, because it turns jobs away."""
    if places is not None:
        longest_wait, measure = places / rate, "loss_probability"
    elif giving_up:
        longest_wait, measure = 1 / giving_up, "abandonment_probability"
    else:
        return
    allows_any_wait = (
        limits.get("mean_waiting_time", math.inf) >= longest_wait
        and limits.get("wait_probability", 1) == 1
    )
    if places == 0 or (allows_any_wait and flow > rate):
        cause = "nobody can wait" if places == 0 else "no mean wait can be that long"
        raise ModelError(
            f"The target is empty without a limit on losses: {cause}, so one server meets it "
            "however many jobs are lost.",
            f"Add a limit such as {measure}=0.01.",
        )


def _service_level(level: Number | None, within: Number | None) -> tuple[Value, Value]:
    """The share to serve in time, and that time. The share is 0 if there is no such target."""
    if (level is None) != (within is None):
        raise ModelError(
            "A service level needs both a share and a time. For 80% within 20 units of time, "
            "give service_level=0.8, within=20."
        )
    if level is None:
        return 0, 0
    time = _plain(within, "time to start service within")
    if not 0 < (share := _plain(level, "service level")) < 1:
        raise ModelError(
            f"The service level is {share}. Give a share above 0 and below 1, which no finite "
            "system attains: 80% is 0.8."
        )
    return share, time


def least_population(network: ClosedNetwork, throughput: Number) -> int:
    """The smallest population at which a closed network reaches a throughput.

    Parameters
    ----------
    network : ClosedNetwork
        Its own population is ignored. With load-dependent stations the throughput may fall as
        well as rise, so every population up to 500 is tried in turn.
    throughput : float
        The `system_throughput` to reach.

    Returns
    -------
    int

    Raises
    ------
    ModelError
        If no population is enough. The message gives the highest possible throughput.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.least_population(qn.cycle(1, [1, 2]), throughput=0.9)
    3
    """
    require(network, ClosedNetwork, "least_population")
    require_numbers(network, "least_population")
    target = _plain(throughput, "throughput target")

    @cache
    def flow(population: int) -> float:
        return float(solve(network.replace(population=population)).system_throughput)

    def meets(population: int) -> bool:
        return flow(population) >= target * (1 - _ROUND_OFF)

    if any(map(network.is_load_dependent, range(network.station_count))):
        for population in range(_MAX_SCANNED + 1):
            if meets(population):
                return population
        best = max(range(_MAX_SCANNED + 1), key=flow)
        raise ModelError(
            f"No population up to {_MAX_SCANNED} reaches a throughput of {short_number(target)}. "
            f"The most is {short_number(flow(best))}, with {best} jobs."
        )
    limit = bounds(network)
    # With a second station the bottleneck is sometimes idle, so its limit is never attained.
    margin = _ROUND_OFF if network.station_count == 1 else -_ROUND_OFF
    if limit.bottleneck is not None and target > limit.most_throughput * (1 + margin):
        raise ModelError(
            f"No population reaches a throughput of {short_number(target)}: the limit is "
            f"{short_number(limit.most_throughput)}, at which {network.label(limit.bottleneck)} "
            "is always busy. Speed that station up, or lower the target."
        )
    return _least(meets, 0, MAX_POPULATION, "population")


def _least(meets: Callable[[int], bool], start: int, limit: int, what: str) -> int:
    """Double the step until the target is met, then bisect."""
    low, high = start, start
    while high > limit or not meets(high):
        if high >= limit:
            raise TooLargeError(f"The target needs a {what} above {limit:,}, the limit. Relax it.")
        low, high = high + 1, min(limit, 2 * high - start + 1)
    return low + bisect_left(range(low, high), True, key=meets)


def _plain(value: Value, what: str) -> Value:
    if is_symbolic(value):
        raise ModelError(f"The {what} is {value}. Sizing needs a number, not a symbol.")
    return read_rate(value, f"The {what}", may_be_zero=True)


def _positive(value: Value, what: str) -> Value:
    if (target := _plain(value, what)) == 0:
        raise ModelError(
            f"The {what} cannot be met: 0 is the limit, which no finite system attains. "
            "Give a target above 0."
        )
    return target


def _probability(value: Value, what: str) -> Value:
    if (target := _positive(value, what)) > 1:
        raise ModelError(f"The {what} is {target}. Give a probability: 5% is 0.05.")
    return target
