"""How large a model's chain is, found without building it, and what to do if it is too large."""

import math
from bisect import bisect_right
from itertools import product

from qnlearn.markov.graph import MAX_STATES, MAX_TRANSITIONS, count_text
from qnlearn.markov.state_reduction import MAX_SYMBOLIC_STATES
from qnlearn.markov.stations import PhaseStation, PriorityStation, changed, keeps_order, visitors
from qnlearn.markov.transitions import QueueTransitions, counts_only, is_birth_death
from qnlearn.models import Model, TooLargeError
from qnlearn.models.description import Description

MAX_BIRTH_DEATH_STATES = 2_000_000
_MAX_STATE_ENTRIES = 10_000_000
_EXAMPLE_CUTOFF, _EXAMPLE_STATES = 50, 10_000

# The most jobs in all, or the most in each entry of the state.
Cutoff = int | tuple[float, ...] | None


def state_count(model: Model, cutoff: Cutoff = None) -> float:
    """The number of states in the model's chain, or a bound on it. It may be math.inf."""
    description = model.description
    if isinstance(cutoff, tuple):
        return math.prod(limit + 1 for limit in cutoff)
    max_jobs = math.inf if cutoff is None else cutoff
    if description.is_network:
        return _network_count(description, max_jobs)
    max_jobs = min(max_jobs, description.stations[0].capacity)
    transitions = QueueTransitions(model, exact=False)
    station = transitions.stations[0]
    if max_jobs == math.inf:
        return math.inf
    if isinstance(station, PhaseStation | PriorityStation):
        return transitions.arrival_phases * station.entry_count(int(max_jobs))
    if description.has_classes:
        return _network_count(description, max_jobs)
    return transitions.arrival_phases * (max_jobs + 1)


def largest_cutoff(model: Model, wanted: int, max_states: int) -> int:
    """The wanted cutoff, lowered until the chain has at most `max_states` states, or to 0."""
    cutoffs = range(1, min(wanted, max_states) + 1)
    return bisect_right(cutoffs, False, key=lambda n: state_count(model, n) > max_states)


def refuse_large_chain(model: Model, cutoff: Cutoff) -> None:
    description, count = model.description, state_count(model, cutoff)
    if count == math.inf:
        # The example must give a chain that can be solved, and soon.
        states = MAX_SYMBOLIC_STATES if model.is_symbolic else _EXAMPLE_STATES
        example = max(1, largest_cutoff(model, _EXAMPLE_CUTOFF, states))
        raise TooLargeError(
            "This model has unlimited room, so its chain is infinite. Cut it off, as in "
            f"qn.markov_chain(model, cutoff={example}), or {remedy_for(model, None)}."
        )
    if count > (limit := _max_states(description, cutoff)):
        raise TooLargeError(
            f"This model's chain has {count_text(count)} states, and the limit is {limit:,}.",
            f"Please {remedy_for(model, cutoff)}.",
        )
    population, stations = description.classes[0].population, len(description.stations)
    if population and count * stations**2 > MAX_TRANSITIONS and counts_only(description):
        routes = enumerate(description.classes[0].routes())
        route_count = sum(len(targets.keys() - {i}) for i, targets in routes)
        # A route can be taken in the states where its station holds a job.
        transitions = route_count * (count * population // (population + stations - 1))
        if transitions > MAX_TRANSITIONS:
            raise TooLargeError(
                f"This model's chain has {transitions:,} transitions between its {count:,} "
                f"states, and the limit is {MAX_TRANSITIONS:,}.",
                f"Please {remedy_for(model, cutoff)}.",
            )


def remedy_for(model: Model, cutoff: Cutoff) -> str:
    """What to do when the chain is too large. Only some models are sure to have a formula."""
    description = model.description
    # The formula for a finite queue lists its states too, and has the same limit.
    is_too_long = MAX_BIRTH_DEATH_STATES < description.stations[0].capacity < math.inf
    if is_too_long or not counts_only(description):
        other = "use qn.simulate(model)"
        if model.is_symbolic:
            other += " with numbers in place of the symbols"
    elif description.is_closed:
        other = 'use qn.solve(model, method="convolution")'
    else:
        other = "use qn.solve(model) with no method"
    return other if cutoff is None else f"lower the cutoff, or {other}"


def _max_states(description: Description, cutoff: Cutoff) -> int:
    if is_birth_death(description):
        return MAX_BIRTH_DEATH_STATES
    entries = len(description.stations) * len(description.classes)
    if any(keeps_order(description, i) for i in range(len(description.stations))):
        # An FCFS queue of several classes has an entry for each job.
        entries += sum(job_class.population or 0 for job_class in description.classes)
        entries += cutoff if isinstance(cutoff, int) else 0
    return min(MAX_STATES, _MAX_STATE_ENTRIES // entries) if description.is_network else MAX_STATES


def _network_count(description: Description, max_open_jobs: float) -> float:
    """The ways to place each closed class's jobs, and up to `max_open_jobs` others."""
    classes, stations = description.classes, range(len(description.stations))
    if not any(job_class.entries() for job_class in classes):
        max_open_jobs = 0
    if max_open_jobs == math.inf:
        return math.inf
    if not description.has_classes:
        population = classes[0].population
        if population is None:
            return math.comb(int(max_open_jobs) + len(stations), len(stations))
        return math.comb(population + len(stations) - 1, population)

    # Each closed class is a group of jobs, and the open classes together are the last group.
    closed = [c for c, job_class in enumerate(classes) if job_class.is_closed]
    sizes = [*(classes[c].population or 0 for c in closed), int(max_open_jobs)]
    # A place holds jobs of one class, or is an FCFS queue. The first is for absent open jobs.
    places = [[len(closed)]]
    for i in stations:
        groups = [closed.index(c) if c in closed else len(closed) for c in visitors(description, i)]
        places += [groups] if keeps_order(description, i) else [[group] for group in groups]
    unordered = math.prod(
        math.comb(size + sum(place.count(group) for place in places) - 1, size)
        for group, size in enumerate(sizes)
        if size
    )
    if all(len(place) == 1 for place in places):
        return unordered
    lower_bound = max(unordered, math.prod(size + 1 for size in sizes))
    if lower_bound > MAX_STATES:
        return lower_bound
    # Buzen's convolution, with every weight 1.
    ways = dict.fromkeys(product(*(range(size + 1) for size in sizes)), 0)
    ways[(0,) * len(sizes)] = 1
    for place, jobs in product(places, ways):
        ways[jobs] += sum(ways[changed(jobs, group, -1)] for group in place if jobs[group])
    return ways[tuple(sizes)]
