"""Reasons not to trust a run, in words. Each `why_` function returns "" if it finds none."""

import numpy as np

from qnlearn.models.disciplines import DISCIPLINES, by_class
from qnlearn.simulation.batch_means import BATCHES, Ratio
from qnlearn.simulation.meter import Total
from qnlearn.simulation.plan import Plan

MIN_COMPLETIONS = 1_000
MIN_COMPLETIONS_AT_A_STATION = 200
# The jobs present must be replaced this many times, or slow jobs are missing from the averages.
MIN_TURNOVERS = 2 * BATCHES
# If neighbouring cells are no more correlated than this, a batch is about ten times as long as
# the correlation lasts.
MAX_CORRELATION = 0.4
_MAX_CLOCK_STEP = 0.01  # The clock's rounding error, as a share of a mean service time.


class ShortRunWarning(UserWarning):
    """A confidence interval comes from a run that is too short to trust."""


def why_no_steady_state(plan: Plan, is_replicated: bool = False) -> str:
    if plan.day:
        return (
            "A replay or a day has no steady state: its averages describe these jobs only. For "
            "intervals, draw some of it at random and ask for replications."
        )
    if not plan.overloaded:
        return ""
    scope = "this run only, and have no confidence intervals"
    if is_replicated:
        scope = "runs of this length only"
    return (
        f"There is no steady state: {_label(plan, plan.overloaded[0])} is overloaded, so jobs "
        f"pile up without limit. Averages describe {scope}. Raise the service rate or add a server."
    )


def why_too_short(plan: Plan, cells: np.ndarray) -> str:
    """Judge the run of a stable model from its totals in each cell."""
    if plan.is_idle or plan.overloaded or plan.day or not (reason := _too_little(plan, cells)):
        return ""
    longer = "as long a run" if plan.is_timed else "the completions"
    return f"This run is too short to trust: {reason}. Try ten times {longer}."


def why_each_too_short(too_short: list[bool]) -> str:
    """Short replications agree with each other, but all are biased by the way that they start."""
    if sum(too_short) <= len(too_short) / 2:
        return ""
    return (
        "This run is too short to trust as a steady state: each replication may still remember "
        "how it began. The intervals hold for runs of this length; for the long run, make fewer "
        "and longer ones."
    )


def why_unreliable(plan: Plan, duration: float) -> str:
    """Problems that a longer run would not solve."""
    if _is_deterministic(plan):
        return (
            "Nothing in this run is random after its start: every time is constant and every path "
            "fixed. The jobs may keep in step, so the averages depend on how they start. Let "
            "one station's times vary."
        )
    is_limited = plan.has_capacity or plan.abandonment_rate or plan.birth_rate or plan.day
    for index, place in enumerate(plan.places):
        station = index % plan.station_count
        if plan.day and station in plan.day.service_times:
            continue
        if np.spacing(duration) * place.rate_alone > _MAX_CLOCK_STEP:
            return (
                f"Service times at {_label(plan, station)} are lost in rounding: they are about "
                f"{1 / place.rate_alone:.1g}, and the clock reached {duration:.1g}. Use qn.solve, "
                "or rates closer in size."
            )
        # Then the mean wait is proportional to the second moment of the service time.
        rule = DISCIPLINES[place.discipline]
        is_like_mg1 = place.servers == 1 and not place.total_rate
        is_like_mg1 &= not rule.preempts or rule.rank is by_class
        if plan.entries and not is_limited and is_like_mg1 and not place.service.has_variance:
            return (
                f"Service times at {_label(plan, station)} have infinite variance, so the mean "
                "wait is infinite: its estimate grows with the run, and its interval cannot be "
                "trusted."
            )
    return ""


def why_too_rare(plan: Plan, measure: str, ratio: Ratio) -> str:
    """If most batches never saw an event, their variance says little about the error."""
    can_happen = {
        "probability": True,
        "loss_probability": plan.has_capacity,
        "abandonment_probability": plan.abandonment_rate > 0,
        "wait_probability": plan.stations[0].servers < plan.capacity
        and plan.stations[0].discipline != "plcfs",
    }
    if plan.is_idle or not can_happen.get(measure):
        return ""
    seen = np.count_nonzero(ratio.numerator, axis=0).max()
    if 2 * seen >= min(BATCHES, len(ratio.numerator)):
        return ""
    return (
        f"This run is too short to trust for so rare an event: only {seen} of "
        f"{len(ratio.numerator)} batches saw it. Run far longer, or use qn.solve."
    )


def _is_deterministic(plan: Plan) -> bool:
    if plan.entries or not plan.population or not (plan.has_ps or plan.class_count):
        return False
    places = [plan.places[i] for i in plan.reachable]
    return all(place.service.scv == 0 and len(place.routes) == 1 for place in places)


def _too_little(plan: Plan, cells: np.ndarray) -> str:
    departures = cells[:, Total.DEPARTURES].sum(axis=0)
    if departures.sum() < MIN_COMPLETIONS:
        return f"only {departures.sum():,.0f} completions follow the warm-up"
    number = Ratio(cells[:, Total.JOB_TIME], cells[:, Total.CLOCK])
    is_slow = number.correlation() > MAX_CORRELATION
    is_slow |= departures < MIN_TURNOVERS * number.estimate
    for place in plan.reachable:
        job_class, station = divmod(place, plan.station_count)
        label = _label(plan, station)
        if plan.class_count:
            label += f" (for {plan.description.classes[job_class].name})"
        if departures[place] < MIN_COMPLETIONS_AT_A_STATION:
            return f"{label} served only {departures[place]:,.0f} jobs after the warm-up"
        if is_slow[place]:
            return f"the number of jobs at {label} changes too slowly to average out"
    return ""


def _label(plan: Plan, station: int) -> str:
    return plan.description.station_labels.label(station) if plan.is_network else "the queue"
