"""The tables of a solution's measures. Each says what its numbers count."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from qnlearn.display import View, stacked, view_of
from qnlearn.display.formatting import counted, plain
from qnlearn.display.table import Table
from qnlearn.models import Description, Network
from qnlearn.models.values import Value
from qnlearn.results import (
    MAIN_MEANS,
    MEASURES,
    MultiClassSolution,
    NetworkSolution,
    PrioritySolution,
    QueueSolution,
    Result,
    StationMeasures,
)
from qnlearn.results.solutions import cycles_per_job

PER_VISIT_HEADINGS = {
    **{name: MEASURES[name].heading for name in ("throughput", "utilization", "mean_number")},
    "mean_response_time": "time per visit R",
}
_MEANINGS_UNDER_PS = {
    "mean_number_waiting": "jobs present beyond the first",
    "mean_waiting_time": "response time less the service time",
    "wait_probability": "share of jobs that find the server busy",
}
_METHODS = {
    "enumeration": ", by enumeration",
    "convolution": ", by convolution",
    "mva": ", by mean value analysis",
    "markov": ", from the Markov chain",
}


@view_of.register
def _queue(solution: QueueSolution) -> View:
    queue, [station] = solution.model.description, solution.model.description.stations
    meanings = {}  # where they differ from the table of measures
    if queue.has_abandonment:
        meanings["mean_waiting_time"] = "time until served or giving up"
    if station.discipline == "ps":
        meanings |= _MEANINGS_UNDER_PS
    elif station.discipline in ("plcfs", "srpt"):
        meanings["mean_waiting_time"] = "response time less the service time"
    rows = []
    for name in (name for name in queue_measures(queue) if name in solution.measures):
        meaning = meanings.get(name, MEASURES[name].meaning)
        symbol = "" if name == "throughput" else MEASURES[name].symbol
        rows.append([name, getattr(solution, name), f"{meaning}, {symbol}" if symbol else meaning])
    notes = [_servers_note(queue)] if queue.has_only_listed_rates else []
    columns = ["measure", "value", "meaning"]
    return Table(_title(solution), columns, rows, notes + _caveats(solution))


@view_of.register
def _priorities(solution: PrioritySolution) -> View:
    notes = [
        f"Over all jobs: waiting time {plain(solution.system_waiting_time)}; "
        f"response time {plain(solution.system_response_time)}."
    ]
    if solution.model.description.stations[0].discipline == "preemptive":
        notes.append("Waiting includes the time that a job spends interrupted.")
    return _table(solution, _title(solution), MAIN_MEANS, notes)


@view_of.register
def _network(solution: NetworkSolution) -> View:
    names = ["visit_ratios", *MAIN_MEANS]
    if "arrival_scv" in solution.measures:
        names.append("arrival_scv")
    if (population := solution.model.description.classes[0].population) is not None:
        title = _title(solution, f" with {counted(population, 'job')}")
        return _table(solution, title, names, _closed_notes(solution))
    note = (
        f"Whole network: throughput X = {plain(solution.system_throughput)}; jobs "
        f"{plain(solution.total_number)}; sojourn time T = {plain(solution.system_response_time)}."
    )
    return _table(solution, _title(solution), names, [note])


@view_of.register
def _classes(solution: MultiClassSolution) -> View:
    network = solution.model
    whole = {
        "class": network.classes,
        "jobs": solution.total_number,
        "throughput X": solution.system_throughput,
        "time per job T": solution.system_response_time,
    }
    if math.inf in network.servers:
        whole["response time (T without delays)"] = solution.interactive_response_time
    headings = PER_VISIT_HEADINGS | {"residence_time": "time per job T"}
    if ((network.visits == 0) | (network.visits == 1)).all():
        del headings["mean_response_time"], headings["throughput"]  # they would repeat T and X
    rows = [row for i in range(network.station_count) for row in _class_rows(solution, i, headings)]
    return stacked(
        Table(_title(solution), list(whole), list(zip(*whole.values(), strict=True))),
        Table("", ["station", "class", *headings.values()], rows, _caveats(solution)),
    )


@view_of.register
def _station(station: StationMeasures) -> View:
    classes = station._result.model.description.axes.get("class", ["value"])
    rows = [[name, *np.ravel(getattr(station, name))] for name in station._result._columns]
    return Table(f"At {station.name}", ["measure", *classes], rows, _caveats(station._result))


def queue_measures(queue: Description) -> list[str]:
    """The measures that a single queue's table shows, whether it was solved or simulated."""
    names = [*MAIN_MEANS, "wait_probability"]
    if queue.stations[0].capacity < math.inf:
        names.append("loss_probability")
    if queue.has_abandonment:
        names.append("abandonment_probability")
    return names


def job_meaning(network: Network) -> str:
    """What counts as one job in a closed network."""
    assert network.job_visits is not None
    station, visits = network.job_visits
    return f"{plain(visits)} {'visit' if visits == 1 else 'visits'} to {network.names[station]}"


def is_one(value: Value) -> bool:
    return math.isclose(value, 1) if isinstance(value, float) else bool(value == 1)


def _table(solution: Result, title: str, names: Sequence[str], notes: list[str]) -> Table:
    """A column for each of these measures, and a row for each station or class."""
    [(axis, labels)] = solution.model.description.axes.items()
    columns = [axis, *(MEASURES[name].heading for name in names)]
    rows = list(zip(labels, *(getattr(solution, name) for name in names), strict=True))
    return Table(title, columns, rows, notes + _caveats(solution))


def _title(solution: Result, size: str = "") -> str:
    if solution.approximation:
        return f"Approximate steady state{size}"
    return f"Steady state{size}{_METHODS.get(solution.method, '')}"


def _caveats(result: Result) -> list[str]:
    return [str(result.approximation)] if result.approximation else []


def _class_rows(solution: MultiClassSolution, i: int, names: Iterable[str]) -> list[list[Value]]:
    """A row for each class that visits station i, and one for them all."""
    network = solution.model
    columns = {name: getattr(solution, name)[:, i] for name in names}
    rows = [
        [name, *(column[c] for column in columns.values())]
        for c, name in enumerate(network.classes)
        if network.demands[c, i] != 0
    ]
    if len(rows) != 1:
        totals = (None if "time" in name else v.sum() for name, v in columns.items())
        rows.append(["all", *totals])
    return [["" if k else network.names[i], *row] for k, row in enumerate(rows)]


def _closed_notes(solution: NetworkSolution) -> list[str]:
    network = solution.model
    notes = [
        f"System throughput X = {plain(solution.system_throughput)} (at {network.names[0]}); "
        f"cycle time T = {plain(solution.system_response_time)}."
    ]
    if not is_one(cycles_per_job(network, solution.visit_ratios)):
        notes.append(
            f"Those count visits to {network.names[0]}. Per job ({job_meaning(network)}): "
            f"job_throughput = {plain(solution.job_throughput)}; "
            f"job_response_time = {plain(solution.job_response_time)}."
        )
    if solution.think_time != 0:
        notes.append(
            f"That includes {plain(solution.think_time)} at delay stations. Without this think "
            f"time, interactive_response_time = {plain(solution.interactive_response_time)}."
        )
    return notes


def _servers_note(chain: Description) -> str:
    """For a queue of which only the birth and death rates are known."""
    [station], rate, servers = chain.stations, chain.death_rate, 1
    note = f"U, Lq, W and the share who wait assume {counted(int(station.servers), 'server')}."
    while servers < station.capacity and is_one(rate(servers + 1) / rate(1) / (servers + 1)):
        servers += 1
    if servers <= station.servers:
        return note
    return f"{note} The death rates look like {servers}: if so, give BirthDeath servers={servers}."
