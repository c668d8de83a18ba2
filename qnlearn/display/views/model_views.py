"""A model shows as its diagram, and in plain text as a table. Both come from its description."""

import math
from collections.abc import Callable

from qnlearn.display import Markup, View, view_of
from qnlearn.display.diagrams.diagram import diagram_svg
from qnlearn.display.diagrams.diagram_graph import shows_arrival_scv, shows_service_scv
from qnlearn.display.formatting import counted, escape, plain
from qnlearn.display.plots.picture import Picture
from qnlearn.display.table import Table, abridged
from qnlearn.models import OUTSIDE, Description, JobClass, Model
from qnlearn.models.values import Value

_MAX_TARGETS = 6
_MAX_DESCRIBED = 8
_MAX_COLUMNS = 6
_DISCIPLINES = {"fcfs": "", "ps": " with processor sharing"}


@view_of.register
def _model(model: Model) -> View:
    return Markup(_text(model.description), lambda: _html(model.description))


def _text(model: Description) -> str:
    if model.is_network:
        return (_demands_table if model.has_classes else _network_table)(model).text()
    if model.has_classes:
        return _classes_table(model, heading(model)).text()
    if model.has_only_listed_rates:
        return _chain_table(model).text()
    return f"{heading(model)}: {_queue_details(model)}"


def _html(model: Description) -> str:
    title = f'<div style="margin-bottom:4px"><b>{escape(heading(model))}</b></div>'
    picture = Picture.of_svg(diagram_svg(model), alt_text(model)).html()
    if model.has_classes and not model.is_network:
        picture += _classes_table(model, "").html()
    return title + picture


def heading(model: Description) -> str:
    """What kind of model it is, and how large."""
    if model.title:
        return model.title
    if not model.is_network:
        return _queue_heading(model)
    closed = [jobs.is_closed for jobs in model.classes]
    kind = "Closed" if all(closed) else "Mixed" if any(closed) else "Open"
    title = f"{kind} network of {counted(len(model.stations), 'station')}"
    if model.has_classes:
        return f"{title} with {len(closed)} {'class' if len(closed) == 1 else 'classes'}"
    population = model.classes[0].population
    return title if population is None else f"{title} with {counted(population, 'job')}"


def alt_text(model: Description) -> str:
    """What the model's diagram shows, for a reader who cannot see it."""
    start = f"Diagram. {heading(model)}"
    if model.has_only_listed_rates:
        return f"{start}, with an arrow each way between neighbouring states."
    if not model.is_network:
        return f"{start}: {_queue_details(model)}."
    if model.has_classes:
        stations = ", ".join(abridged(model.station_labels.names, _MAX_COLUMNS))
        return f"{start}: {stations}. A line for each class shows its demands. {_loads(model)}"
    (jobs,) = model.classes
    routes = [
        f"From {model.station_labels.label(i)} jobs go to {_targets(jobs.route_from(i))}."
        for i in range(min(len(model.stations), _MAX_DESCRIBED))
    ]
    return " ".join([f"{start}.", *routes])


def _queue_heading(queue: Description) -> str:
    (station,) = queue.stations
    if queue.has_only_listed_rates:
        return f"Birth–death chain on the states 0 to {station.capacity:,}"
    if station.discipline in ("priority", "preemptive"):
        rule = "preemptive" if station.discipline == "preemptive" else "non-preemptive"
        return f"Priority queue, {rule}: {queue.classes[0].name} goes first"
    notation = queue.notation.removesuffix("+M")
    title = f"{notation} queue" if notation else "Queue"
    if queue.is_state_dependent:
        return f"{title} with state-dependent rates"
    if queue.notation.endswith("+M"):
        return f"{title} with abandonment (Erlang A)"
    return title + _DISCIPLINES.get(station.discipline, f" with {station.discipline.upper()}")


def _queue_details(queue: Description) -> str:
    station, jobs = queue.single_queue
    if queue.has_classes:
        servers = "one server" if station.servers == 1 else f"{plain(station.servers)} servers"
        return f"{servers} and {len(queue.classes)} streams of arrivals"
    if station.birth_rate:
        details = [f"arrival rates {_first_rates(queue.birth_rate, 0)}"]
    else:
        details = [f"arrival rate {plain(jobs.arrival_rates[0])}"]
    if station.death_rate:
        details.append(f"total service rates {_first_rates(queue.death_rate, 1)}")
    else:
        each = "" if station.servers == 1 else " per server"
        details.append(f"service rate {plain(jobs.service_rates[0])}{each}")
    if queue.has_abandonment:
        details.append(f"abandonment rate {plain(station.abandonment_rate)} per waiting job")
    if shows_arrival_scv(queue):
        details.append(f"SCV of gaps {plain(jobs.arrivals.scv)}")
    if shows_service_scv(queue):
        details.append(f"SCV of service {plain(jobs.service.scv)}")
    return ", ".join(details)


def _first_rates(rate: Callable[[int], Value], first: int) -> str:
    return f"{plain(rate(first))}, {plain(rate(first + 1))}, … at n = {first}, {first + 1}, …"


def _classes_table(queue: Description, title: str) -> Table:
    rows = [
        (jobs.name, jobs.arrival_rates[0], jobs.service_rates[0], jobs.service.scv)
        for jobs in queue.classes
    ]
    return Table(title, ["class", "arrival rate", "service rate", "SCV of service"], rows)


def _chain_table(chain: Description) -> Table:
    def row(n: int) -> list[Value]:
        return [n, chain.birth_rate(n), chain.death_rate(n)]

    columns = ["state", "birth rate", "death rate"]
    states = range(int(chain.stations[0].capacity) + 1)
    return Table(heading(chain), columns, states, cells=row, row_name=None)


def _network_table(network: Description) -> Table:
    (jobs,) = network.classes

    def row(i: int) -> list[Value]:
        station, arrivals = network.stations[i], jobs.arrival_rates[i : i + 1]  # none if closed
        rate = "depends on n" if station.death_rate else jobs.service_rates[i]
        return [i + 1, station.name, station.servers, *arrivals, rate, _targets(jobs.route_from(i))]

    rates = ["service rate"] if jobs.is_closed else ["arrival rate", "service rate"]
    columns = ["", "station", "servers", *rates, "then to"]
    return Table(heading(network), columns, range(len(network.stations)), cells=row, row_name=None)


def _demands_table(network: Description) -> Table:
    headings = abridged([f"demand of {jobs.name}" for jobs in network.classes], _MAX_COLUMNS)
    workloads = [jobs.workload for jobs in network.classes if jobs.workload]
    rows = []
    for i, station in enumerate(network.stations):
        discipline = "delay" if station.servers == math.inf else station.discipline
        demands = abridged([workload.demands[i] for workload in workloads], _MAX_COLUMNS)
        rows.append([station.name, station.servers, discipline, *demands])
    columns = ["station", "servers", "discipline", *headings]
    return Table(heading(network), columns, rows, [_loads(network)])


def _loads(network: Description) -> str:
    def load(jobs: JobClass) -> str:
        if jobs.is_closed:
            return f"{jobs.name}: population {jobs.population:,}"
        return f"{jobs.name}: arrival rate {plain(jobs.total_arrival_rate)}"

    return "; ".join(abridged([load(jobs) for jobs in network.classes], _MAX_COLUMNS)) + "."


def _targets(route: dict[int, Value]) -> str:
    stations = [j for j in route if j != OUTSIDE]
    listed = [f"{j + 1} (p = {plain(route[j])})" for j in stations[:_MAX_TARGETS]]
    if len(stations) > _MAX_TARGETS:
        listed.append(f"{len(stations) - _MAX_TARGETS} more")
    if OUTSIDE in route:
        listed.append(f"outside (p = {plain(route[OUTSIDE])})")
    return ", ".join(listed)
