"""`simulate`: read the options, make a plan, and feed the engine's moves to the meter."""

import math
import secrets
from collections.abc import Callable, Iterable, Mapping
from copy import copy

from qnlearn.models import Model, ModelError, TooLargeError
from qnlearn.models.records import Time, Times
from qnlearn.models.types import DistributionLike, OneEach
from qnlearn.models.values import (
    is_real_number,
    is_sequence,
    is_whole_number,
    read_count,
    read_flag,
    shorten,
)
from qnlearn.simulation.day import read_time
from qnlearn.simulation.engines import moves
from qnlearn.simulation.events import Events
from qnlearn.simulation.meter import Meter
from qnlearn.simulation.plan import Plan, make_plan
from qnlearn.simulation.progress import progress_bar
from qnlearn.simulation.recording import MAX_RECORDED
from qnlearn.simulation.replay import read_replay
from qnlearn.simulation.result import Replications, Simulation

MAX_COMPLETIONS = 10**12
MAX_JOBS = 2 * 10**6
MAX_REPLICATED_PLACES = 20_000


def simulate(
    model: Model,
    completions: int | None = None,
    seed: int | None = 1,
    *,
    until: float | None = None,
    replications: int | None = None,
    service: DistributionLike | OneEach[DistributionLike] = None,
    arrivals: DistributionLike | OneEach[DistributionLike] = None,
    discipline: str | OneEach[str | None] | None = None,
    arrival_times: Times | None = None,
    service_times: Times | Mapping[str, Times] | None = None,
    classes: Iterable[int | str] | None = None,
    arrival_rate: Iterable[float] | Callable[[float], float] | None = None,
    servers: Iterable[int] | None = None,
    period: float | None = None,
    origin: Time | None = None,
    warmup: float | None = None,
    record: bool = False,
    progress: bool | None = None,
) -> Simulation:
    """Follow the jobs of a model one by one, and estimate its measures.

    An open model starts empty, and a closed one with every job at its first station.
    Interrupting a run (Ctrl+C, or the notebook's stop button) returns what was done so far.

    A log to replay, or an arrival rate or a number of servers that varies, makes the run a *day*.
    A day has no warm-up, is always recorded, and continues after the last arrival until every job
    has left.

    Parameters
    ----------
    model : Model
        Any queue or network. If it is overloaded, the result says that there is no steady state.
    completions : int, optional
        Services to complete, over all stations, the warm-up included. By default 100,000.
    seed : int or None
        The same seed gives the same run. None draws one, which the result keeps as `seed`.
    until : float, optional
        Run to this time, in place of a number of completions. In a day, arrivals stop then.
    replications : int, optional
        Make this many independent runs, and take the intervals from their differences.
    service, arrivals : distribution, or one per station, optional
        The distribution of the service times, and of the times between arrivals from outside:
        `qn.Deterministic()`, `qn.shape(times)` or a SciPy distribution, for example. Each is scaled
        to the model's rate, so that the load stays the same. For several stations, give a list, or
        a dict or Series by name. For a `PriorityQueue`, those go by class.
    discipline : str, or one per station, optional
        As for `MG1`. Under "ps", each of n jobs on c servers is served at the speed min(1, c/n).
        "plcfs" and "srpt" need a single server.
    arrival_times, service_times, classes : one value per job, optional
        A log to replay, in any order. What is left out is drawn at the model's rates. A network
        takes `service_times` as a dict by station. `classes` are a `PriorityQueue`'s, by name or
        index.
    arrival_rate : one per period, or function of time, optional
        The total rate of arrivals, in place of the model's.
    servers : one per period, optional
        For a single queue. A server that goes off duty finishes its job first.
    period : float, optional
        How long each entry of `arrival_rate` and `servers` lasts.
    origin : timestamp, clock time or number, optional
        The moment of a replayed log that is time 0, when the first period starts. By default the
        first arrival for dated timestamps, midnight for clock times, and 0 for numbers.
    warmup : float, optional
        The share of the run, at its start, that the estimates leave out. By default 0.1.
    record : bool
        Keep every move, for `Simulation.path` and the lists of times. It changes no estimate.
        Without it, memory does not grow with the length of the run.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after three seconds of work.

    Returns
    -------
    Simulation
        The estimates, with their confidence intervals. With `replications`, a `Replications`.

    Examples
    --------
    >>> import qnlearn as qn
    >>> run = qn.simulate(qn.MM1(1, 2), completions=100_000, seed=1)
    >>> round(run.mean_number, 1)
    1.0
    >>> low, high = run.interval("mean_number")
    >>> low < qn.solve(qn.MM1(1, 2)).mean_number < high
    True

    Constant service times halve the wait:

    >>> round(qn.simulate(qn.MM1(1, 2), service=qn.Deterministic()).mean_waiting_time, 2)
    0.25

    A replay of three jobs:

    >>> replay = qn.simulate(qn.MM1(1, 2), arrival_times=[0, 1, 2], service_times=[3, 1, 1])
    >>> replay.jobs().waiting_time
    array([0., 2., 2.])
    """
    record = read_flag(record, "record")
    progress = None if progress is None else read_flag(progress, "progress")
    until = None if until is None else read_time(until, "until")
    plan = make_plan(model, _read_seed(seed), service, arrivals, discipline)
    plan.is_timed = until is not None
    if period is not None and not (is_sequence(arrival_rate) or is_sequence(servers)):
        raise ModelError(
            "period is how long each entry of arrival_rate=[...] or servers=[...] lasts. Give "
            "such a list, or leave it out. For a replay's waits by period, use run.by_period(60)."
        )
    log = arrival_times, service_times, classes, origin
    if any(option is not None for option in (*log, arrival_rate, servers)):
        _check_day(plan, arrival_times, arrival_rate, servers)
        day = read_replay(plan, *log, until, has_periods=servers is not None)
        day.set_schedules(arrival_rate, servers, period)
        plan.set_day(day)
        record = True
    end, warmup = _read_end(plan, completions, until), _read_warmup(plan, warmup)
    count = 1 if replications is None else read_count(replications, "replications", least=1)
    _check_size(plan, end, record, count)
    if replications is None:
        return _run(plan, end, warmup, record, progress)

    runs: list[Simulation] = []
    try:
        with progress_bar(count, "replications", progress) as show_done:
            for number in range(count):
                plan = copy(plan)
                plan.replication = number
                runs.append(_run(plan, end, warmup, record, progress=False))
                show_done(len(runs))
                if runs[-1].stopped_early:
                    break
    except KeyboardInterrupt:
        if not runs:
            raise
    return Replications(runs, count)


def _run(plan: Plan, end: float, warmup: float, record: bool, progress: bool | None) -> Simulation:
    """One run, to a time if the plan is timed and otherwise to a count of completions."""
    meter, stop_reason, recorded = Meter(plan, end, warmup), "", 0
    chunks: list[Events] = []
    try:
        with progress_bar(plan.day.jobs if plan.day else end, plan.unit, progress) as show_done:
            for events in moves(plan, end):
                if record:
                    chunks.append(events)
                    recorded += len(events.time)
                meter.add(events)
                show_done(meter.completions if plan.day else meter.reached)
                if meter.jobs.sum() > MAX_JOBS:
                    stop_reason = f"more than {MAX_JOBS:,} jobs were present"
                    break
                if recorded > 3 * MAX_RECORDED:
                    stop_reason = f"more than {3 * MAX_RECORDED:,} moves were recorded"
                    break
    except KeyboardInterrupt:
        if not meter.completions:
            raise
        stop_reason = "it was interrupted"
    kept = None
    if record:  # A run that stopped early may have recorded moves that the meter never counted.
        kept = Events.join(chunks)
        kept = kept.until(meter.reached) if plan.is_timed else kept.until_count(int(meter.reached))
    edges, totals = meter.cell_readings()
    return Simulation(
        plan, edges, totals, kept, stop_reason if meter.reached < end else "", progress
    )


def _check_day(plan: Plan, arrival_times: object, arrival_rate: object, servers: object) -> None:
    if plan.is_closed or plan.population or plan.birth_rate:
        raise ModelError(
            "A replay or a varying rate needs a model whose jobs all come from outside, whatever "
            "it holds: not a closed network or class, and not a BirthDeath queue."
        )
    if arrival_times is not None and arrival_rate is not None:
        raise ModelError("Give arrival_times to replay or an arrival_rate to draw from, not both.")
    if is_sequence(servers) and (plan.is_network or not plan.stations[0].is_plain):
        raise ModelError(
            "The number of servers can vary only at a single first-come-first-served queue."
        )


def _read_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbits(32)
    if not is_whole_number(seed) or seed < 0:
        raise ModelError(
            f"The seed is {shorten(seed)}. Give a whole number, 0 or more, or None for a new run."
        )
    return int(seed)


def _read_end(plan: Plan, completions: int | None, until: float | None) -> float:
    if not plan.is_timed:
        count = 100_000 if completions is None else completions
        return read_count(count, "The number of completions", least=1)
    if completions is not None:
        ends = (
            "A replay or a day ends when its last job leaves" if plan.day else "until ends the run"
        )
        raise ModelError(f"{ends}, so leave out completions.")
    return math.inf if plan.day or until is None else until


def _read_warmup(plan: Plan, warmup: float | None) -> float:
    if warmup is None:
        return 0.1
    if not is_real_number(warmup) or not 0 <= float(warmup) < 1:
        raise ModelError(
            f"warmup is {shorten(warmup)}. Give the share of the run to leave out, "
            "from 0 up to but not including 1, such as 0.1."
        )
    if plan.day and warmup:
        raise ModelError(
            "A replay or a day starts empty and counts every job, so it has no warm-up. Leave out "
            "warmup. To look at a part of it, use run.by_period(length) or run.jobs()."
        )
    return warmup


def _check_size(plan: Plan, end: float, record: bool, replications: int) -> None:
    if plan.is_timed:
        size = replications * (plan.day.jobs if plan.day else end * plan.least_rate)
        about = f"about {size:.2g}"
    else:
        size = replications * end
        about = f"{size:,}"
    if size > MAX_RECORDED and plan.day:
        raise TooLargeError(
            f"A replay or a day may have {MAX_RECORDED:,} jobs over all its replications, and "
            f"this has {about}. Ask for fewer, and check that rates and times share one unit."
        )
    if size > MAX_COMPLETIONS:
        raise TooLargeError(f"A run may have {MAX_COMPLETIONS:,} completions. Ask for fewer.")
    if size > MAX_RECORDED and record:
        raise TooLargeError(
            f"A recorded run may have {MAX_RECORDED:,} completions, and this one has "
            f"{about}. Ask for fewer, or leave out record=True."
        )
    if replications > (limit := MAX_REPLICATED_PLACES // len(plan.places)):
        raise TooLargeError(f"This model may have {limit:,} replications. Ask for fewer.")
    if plan.population > MAX_JOBS:
        raise TooLargeError(
            f"A simulation may hold {MAX_JOBS:,} jobs, and the population is "
            f"{plan.population:,}. Use qn.approximate."
        )
