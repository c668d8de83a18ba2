"""Little's law on one sample path. It holds exactly there, so the check needs no statistics."""

from dataclasses import dataclass

import numpy as np

from qnlearn.checks.verdict import Verdict
from qnlearn.models import ModelError
from qnlearn.models.disciplines import DISCIPLINES
from qnlearn.models.values import shorten
from qnlearn.results.result import station_index
from qnlearn.simulation import Simulation
from qnlearn.simulation.events import ABANDONED, OUTSIDE, Events
from qnlearn.simulation.meter import sojourn_ends
from qnlearn.simulation.plan import Plan
from qnlearn.simulation.recording import Recording
from qnlearn.simulation.result import recording_of

# For each time, the fields of a visit's record at which it begins and ends.
_TIMES = {
    "response": ("arrived", "time"),
    "waiting": ("arrived", "started"),
    "service": ("started", "time"),
}
_NUMBERS = ("present", "waiting", "in service")
_ROUND_OFF = 1e-7


@dataclass(frozen=True, repr=False, eq=False)
class LittleVerdict(Verdict):
    """The verdict of `littles_law`.

    If the claim holds, then mean_number = rate × mean_time + edge_effect.

    Attributes
    ----------
    number, time : str
        Which number and which time were compared.
    mean_number : float
        The area under the path, divided by the length of the observed period.
    rate, mean_time : float
        The arrival rate, and the mean of the times of the jobs that arrived in the period.
    edge_effect : float
        What the jobs that were inside at the start of the period add to the mean number, less
        what the jobs still inside at its end would have added later.

    Examples
    --------
    >>> import math
    >>> import qnlearn as qn
    >>> v = qn.checks.littles_law(qn.simulate(qn.MM1(1, 2), completions=2_000, record=True))
    >>> math.isclose(v.mean_number, v.rate * v.mean_time + v.edge_effect)
    True
    """

    number: str
    time: str
    mean_number: float
    rate: float
    mean_time: float
    edge_effect: float


def littles_law(
    run: Simulation,
    station: int | str | None = None,
    *,
    number: str = "present",
    time: str = "response",
) -> LittleVerdict:
    """Check that mean number = arrival rate × mean time, on the path of a recorded run.

    The number is the area under the path, and the time comes from the jobs' own records. Jobs
    that are inside at an end of the observed period are counted exactly. So the two sides agree up
    to rounding, unless they describe different parts of the system.

    Parameters
    ----------
    run : Simulation
        From ``qn.simulate(model, record=True)``.
    station : int or str, optional
        Its index or name. By default, the whole system.
    number : {"present", "waiting", "in service"}
        Which jobs to count.
    time : {"response", "waiting", "service"}
        Which time to average.

    Returns
    -------
    LittleVerdict

    Examples
    --------
    >>> import qnlearn as qn
    >>> run = qn.simulate(qn.MM1(1, 2), completions=2_000, record=True)
    >>> qn.checks.littles_law(run, number="waiting", time="waiting").holds
    True
    >>> qn.checks.littles_law(run, number="waiting", time="response").holds
    False
    """
    recording = recording_of(run)
    for name, value, choices in ("number", number, _NUMBERS), ("time", time, tuple(_TIMES)):
        if not isinstance(value, str) or value not in choices:
            raise ModelError(f"{name} is {shorten(value)}. Give one of {choices}.")
    _require_simple_service(recording.plan, number, time, station)
    index = None if station is None else station_index(run.model, station)
    events, start = recording.events, run.warmup_time
    if index is None:
        stations, end = list(range(len(recording.plan.stations))), _oldest_entry(recording)
        jobs, visits = events.select(_exits(recording)), events.select(events.source >= 0)
        job_arrivals, arrivals = jobs.entered, visits.entered
    else:
        stations, end = [index], _oldest_arrival(recording, index)
        visits = events.select(events.source == index)
        job_arrivals = arrivals = visits.arrived
    count = np.count_nonzero((job_arrivals >= start) & (job_arrivals < end))
    if not count:
        raise ModelError("No job both came and went after the warm-up. Simulate for longer.")
    begins, ends = (getattr(visits, field) for field in _TIMES[time])
    if index is None and time == "response":
        arrivals, begins, ends = jobs.entered, jobs.entered, jobs.time
    whole = (ends - begins)[(arrivals >= start) & (arrivals < end)].sum()
    inside = (ends.clip(start, end) - begins.clip(start, end)).sum()

    period = end - start
    mean_number = _area(recording, stations, number, start, end) / period
    rate, mean_time = count / period, float(whole / count)
    edge_effect = float(inside - whole) / period
    balanced = abs(mean_number - inside / period) <= _ROUND_OFF * max(mean_number, 1e-3)
    sides = f"The mean number is {mean_number:.4g} and rate × time is {rate * mean_time:.4g}"
    if recording.plan.overloaded:
        reason = f"{sides}. The model is overloaded, so neither settles to a long-run average."
    elif balanced:
        reason = f"{sides}. The jobs present at the start or the end explain any difference."
    else:
        reason = f"{sides}. The two count jobs inside different boundaries."
    place, description = "", run.model.description
    if index is not None and description.is_network:
        place = f"at {description.station_labels.label(index)}, "
    return LittleVerdict(
        claim=f"{place}mean number {number} = arrival rate × mean {time} time",
        holds=bool(balanced and not recording.plan.overloaded),
        reason=reason,
        number=number,
        time=time,
        mean_number=mean_number,
        rate=rate,
        mean_time=mean_time,
        edge_effect=edge_effect,
    )


def _require_simple_service(plan: Plan, number: str, time: str, station: object) -> None:
    if plan.class_count and plan.population and station is None:
        raise ModelError("The cycles of closed classes are not timed one by one. Give a station.")
    is_split = any(DISCIPLINES[place.discipline].preempts for place in plan.places)
    if (number, time) != ("present", "response") and (is_split or (plan.day and plan.day.servers)):
        raise ModelError(
            "With processor sharing, preemption or shifts, it is not recorded who is in service. "
            'Check the response time: number="present" and time="response".'
        )


def _exits(recording: Recording) -> np.ndarray:
    """The events that end a job's response time or cycle, abandonments included."""
    events = recording.events
    gave_up = np.flatnonzero(events.target == ABANDONED)
    return np.union1d(sojourn_ends(events, recording.plan.is_closed), gave_up)


def _area(
    recording: Recording, stations: list[int], number: str, start: float, end: float
) -> float:
    spans = np.diff(recording.times.clip(start, end))
    area = 0.0
    for station in stations:
        present = recording.states[:-1, station]
        busy = np.minimum(present, recording.plan.stations[station].servers)
        area += spans @ {"present": present, "waiting": present - busy, "in service": busy}[number]
    return float(area)


def _oldest_arrival(recording: Recording, station: int) -> float:
    """When the oldest job still at the station came. Every earlier visit is on record in full."""
    events = recording.events
    at_start = np.zeros(recording.plan.initial_state()[station])
    came = np.concatenate((at_start, events.time[events.target == station]))
    return _first_missing(came, events.arrived[events.source == station], events)


def _oldest_entry(recording: Recording) -> float:
    """The same for the whole system."""
    events, plan = recording.events, recording.plan
    ends = _exits(recording)
    entries = ends if plan.is_closed else (events.source == OUTSIDE) & (events.target >= 0)
    came = np.concatenate((np.zeros(plan.population), events.time[entries]))
    return _first_missing(came, events.entered[ends], events)


def _first_missing(came: np.ndarray, gone: np.ndarray, events: Events) -> float:
    """The first of the sorted times `came` that is not among `gone`, or the end of the run."""
    differs = np.append(came[: len(gone)] != np.sort(gone), True)
    return float(np.concatenate((came, events.time[-1:], [0.0]))[np.argmax(differs)])
