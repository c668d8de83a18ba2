"""What a model's diagram holds, before it is laid out: nodes, links and their labels."""

import math
from dataclasses import dataclass

from qnlearn.display.formatting import clipped, plain, with_greek_letters
from qnlearn.models import OUTSIDE, Description, Station
from qnlearn.models.values import Value, is_formula

GLYPH_WIDTH = 78


@dataclass(frozen=True)
class Node:
    """`kind` is "queue", "delay", "variable" (load-dependent), "junction" or "rest"."""

    kind: str
    name: str = ""
    details: tuple[str, ...] = ()
    servers: int = 1

    @property
    def lines(self) -> tuple[str, ...]:
        """The text under the node."""
        return (self.name, *self.details) if self.name else self.details

    @property
    def half_height(self) -> float:
        return {1: 15, 2: 21, 3: 26}[self.servers] if self.kind == "queue" else 15

    @property
    def half_width(self) -> float:
        return 0 if self.kind == "junction" else GLYPH_WIDTH / 2


@dataclass(frozen=True)
class Graph:
    """Links map (from, to) to a label. Either end may be OUTSIDE."""

    nodes: list[Node]
    links: dict[tuple[int, int], str]


def label(value: Value, digits: int = 4) -> str:
    """A rate or probability in a few characters, with Greek symbols spelt as letters."""
    if is_formula(value):
        formula = with_greek_letters(value)
        # Keeps 1 − α − β from reading −α − β + 1.
        terms = sorted(formula.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        text = " + ".join(map(str, terms)).replace("+ -", "− ")
        return clipped(text.replace("**", "^").replace("*", "·"))
    return clipped(plain(value, digits))


def _rate(letter: str, value: Value) -> str:
    return f"rate {label(value)}" if is_formula(value) else f"{letter} = {label(value)}"


def shows_arrival_scv(queue: Description) -> bool:
    """Times that the notation calls general are shown as such, even if they are exponential."""
    return queue.notation.startswith("G/") or not queue.classes[0].arrivals.is_exponential


def shows_service_scv(queue: Description) -> bool:
    return "/G/" in queue.notation or not queue.classes[0].service.is_exponential


def station_title(station: Station, index: int) -> str:
    is_unnamed = station.name == f"station {index + 1}"
    return station.name if is_unnamed else f"{index + 1}. {clipped(station.name)}"


def queue_graph(queue: Description) -> Graph:
    station, jobs = queue.single_queue
    arrivals = _rate("λ", sum(each.total_arrival_rate for each in queue.classes))
    if queue.has_classes:
        order = [str(c + 1) for c in range(len(queue.classes))]
        order = order if len(order) <= 4 else [*order[:2], "…", order[-1]]
        node = Node("queue", "", ("class " + ", then ".join(order),), int(min(station.servers, 3)))
        return Graph([node], {(OUTSIDE, 0): arrivals, (0, OUTSIDE): ""})

    details = []
    if station.birth_rate:
        arrivals = "λ depends on n"
    if shows_arrival_scv(queue):
        arrivals += f", SCV {label(jobs.arrivals.scv, 3)}"
    if station.capacity != math.inf:
        details.append(f"capacity K = {label(station.capacity)}")
    if shows_service_scv(queue):
        discipline = "" if station.discipline == "fcfs" else f", {station.discipline.upper()}"
        details.append(f"SCV {label(jobs.service.scv, 3)}{discipline}")
    if queue.has_abandonment:
        details.append(f"waiting jobs give up at {_rate('θ', station.abandonment_rate)}")
    node = _station_node(station, jobs.service_rates[0], "", details)
    return Graph([node], {(OUTSIDE, 0): arrivals, (0, OUTSIDE): ""})


def network_graph(network: Description, routes: list[dict[int, Value]], shown: int) -> Graph:
    """The first `shown` stations, with one node for all the rest."""
    (jobs,), count = network.classes, len(network.stations)
    nodes = []
    for i, station in enumerate(network.stations[:shown]):
        nodes.append(_station_node(station, jobs.service_rates[i], station_title(station, i), []))
    if shown < count:
        nodes.append(Node("rest", f"{count - shown:,} more stations"))
    links = {
        (OUTSIDE, min(i, shown)): _rate("γ", rate) if i < shown else ""
        for i, rate in jobs.entries().items()
    }
    if count > 1 and jobs.is_closed and all(route == routes[0] for route in routes):
        # Where a job goes does not depend on where it was, so one junction routes them all.
        junction = len(nodes)
        links |= {(i, junction): "" for i in range(junction)}
        return Graph([*nodes, Node("junction")], links | _links(junction, routes[0], shown))
    for i, route in enumerate(routes[:shown]):
        links |= _links(i, route, shown)
    for route in routes[shown:]:
        links |= {(shown, j): "" for j in (*range(shown), OUTSIDE) if j in route}
    return Graph(nodes, links)


def _links(source: int, route: dict[int, Value], shown: int) -> dict[tuple[int, int], str]:
    shares: dict[int, Value] = {}
    for j, share in route.items():
        shares[min(j, shown)] = shares.get(min(j, shown), 0) + share
    return {(source, j): label(share, 3) if len(shares) > 1 else "" for j, share in shares.items()}


def _station_node(station: Station, rate: Value, title: str, details: list[str]) -> Node:
    if station.death_rate:
        return Node("variable", title, ("μ depends on n", *details))
    servers = station.servers
    service = _rate("μ", rate) + ("" if servers == 1 else f", c = {label(servers)}")
    if servers == math.inf:
        return Node("delay", title, (service, *details))
    return Node("queue", title, (service, *details), int(min(servers, 3)))
