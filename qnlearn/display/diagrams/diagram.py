"""A model as an SVG diagram: stations and links, a chain of states, or a line for each class."""

import math
from itertools import pairwise

from qnlearn.display.diagrams import diagram_graph as graphs
from qnlearn.display.diagrams import diagram_shapes as shapes
from qnlearn.display.diagrams.diagram_graph import Node, label
from qnlearn.display.diagrams.diagram_layout import Layout, text_width
from qnlearn.display.formatting import clipped
from qnlearn.display.palette import BLUE, LIGHT_GREY, PALETTE
from qnlearn.display.table import shown_indices
from qnlearn.models import OUTSIDE, Description, JobClass, Station

# Past these, stations are left out. Shrunk to a notebook's width, the text stays above 8 pixels.
_MAX_STATIONS, _MAX_WIDTH, _MAX_HEIGHT = 12, 1000, 640
_MAX_STATES = 8
# A diagram with classes has at most this many of them, and of stations.
_MAX_LINES = _MAX_STOPS = 6
_STATIONS_Y, _FIRST_LINE_Y, _LINE_PITCH = 38, 126, 50


def diagram_svg(model: Description, lit: int | None = None) -> str:
    """The diagram of any model. `lit` is a station to highlight in a network with one class."""
    if model.has_only_listed_rates:
        return _chain_svg(model)
    if model.is_network and model.has_classes:
        return _classes_svg(model)
    return drawn(layout_of(model), lit)


def layout_of(model: Description) -> Layout:
    """The layout of a queue, or of as many of a network's stations as can be read."""
    if not model.is_network:
        return Layout(graphs.queue_graph(model))
    count, routes = len(model.stations), model.classes[0].routes()
    for shown in range(min(count, _MAX_STATIONS), 0, -1):
        if shown == count - 1:
            continue  # a box for one station takes as much room as the station
        layout = Layout(graphs.network_graph(model, routes, shown))
        if layout.width <= _MAX_WIDTH and layout.height <= _MAX_HEIGHT:
            break
    return layout


def drawn(layout: Layout, lit: int | None = None, extra: str = "") -> str:
    """The SVG of a layout, with any `extra` elements on top."""
    nodes = layout.graph.nodes
    if lit is not None:
        lit = next((i for i, node in enumerate(nodes[: lit + 1]) if node.kind == "rest"), lit)
    parts = [
        shapes.line(route, (i, j), head=j == OUTSIDE or nodes[j].kind != "junction")
        for (i, j), route in layout.routes.items()
    ]
    parts += map(shapes.line_label, layout.routes.values())
    parts += [shapes.station(node, layout.centres[i], lit=i == lit) for i, node in enumerate(nodes)]
    return shapes.document([*parts, extra], layout.width, layout.height, max_scale=1.15)


def _chain_svg(chain: Description) -> str:
    capacity = int(chain.stations[0].capacity)
    states = shown_indices(capacity + 1, _MAX_STATES)
    # Each gap shows the rates of the step that starts on its left, or else ends on its right.
    steps = [right - 1 if left is None and right else left or 0 for left, right in pairwise(states)]
    rates = [(label(chain.birth_rate(n)), label(chain.death_rate(n + 1))) for n in steps]
    radius = max(17, text_width(str(capacity)) / 2 + 3)
    pitch = max(2 * radius + 44, *(text_width(rate) + 12 for pair in rates for rate in pair))
    left, y, parts = radius + 14, radius + 36, []
    for k, (up, down) in enumerate(rates):
        near, far = left + k * pitch + 0.8 * radius, left + (k + 1) * pitch - 0.8 * radius
        for rate, side, start, end in ((up, -1, near, far), (down, 1, far, near)):
            level, bend = y + side * 0.6 * radius, ((near + far) / 2, y + side * (radius + 14))
            parts += [
                f'<path d="M{start:.1f} {level:.1f}Q{bend[0]:.1f} {bend[1]:.1f} {end:.1f} '
                f'{level:.1f}" fill="none" stroke="{shapes.LINE}" stroke-width="1.4"/>',
                shapes.arrowhead((end, level), bend),
                shapes.text(rate, bend[0], bend[1] + side * 2),
            ]
    for k, state in enumerate(states):
        x = left + k * pitch
        if state is not None:
            look = f'fill="{shapes.FILL}" stroke="{BLUE}" stroke-width="1.5"'
            parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" {look}/>')
        parts.append(shapes.text("…" if state is None else str(state), x, y, bold=True))
    return shapes.document(parts, 2 * left + pitch * len(rates), 2 * y, max_scale=1.15)


def _classes_svg(network: Description) -> str:
    """A metro map: a class stops where it has a demand. A closed one loops, an open one leaves."""
    stations = shown_indices(len(network.stations), _MAX_STOPS)
    classes = shown_indices(len(network.classes), _MAX_LINES)
    nodes = [Node("rest", "more") if i is None else _node(network.stations[i], i) for i in stations]
    stops = [[_stop(network, c, i) for i in stations] for c in classes]
    titles = [("⋮", "") if c is None else _title(network.classes[c]) for c in classes]
    x = left = 26 + max(text_width(text) for title in titles for text in title)
    columns = []
    for k, node in enumerate(nodes):
        texts = [node.name, *node.details, *(row[k] for row in stops)]
        room = max(104, 12 + max(map(text_width, texts)))
        columns.append(x + 14 + room / 2)
        x += room
    right, bottom = x + 24, _FIRST_LINE_Y + _LINE_PITCH * (len(classes) - 1)
    parts = []
    for node, x in zip(nodes, columns, strict=True):
        parts.append(f'<path d="M{x:.1f} 92V{bottom}" stroke="{LIGHT_GREY}" stroke-width="1"/>')
        parts.append(shapes.station(node, (x, _STATIONS_Y)))
    for row, c in enumerate(classes):
        y, colour = _FIRST_LINE_Y + _LINE_PITCH * row, PALETTE[row]
        parts.append(shapes.text(titles[row][0], left / 2, y - 4, bold=True))
        parts.append(shapes.text(titles[row][1], left / 2, y + 11))
        if c is not None:
            parts.append(_line(left, right, y, colour, closed=network.classes[c].is_closed))
        for text, x in zip(stops[row], columns, strict=True):
            if text:
                parts += [
                    f'<rect x="{x - 2:.1f}" y="{y - 23}" width="4" height="16" fill="white"/>',
                    f'<circle cx="{x:.1f}" cy="{y}" r="5" fill="{colour}"/>',
                    shapes.text(text, x, y - 15),
                ]
    return shapes.document(parts, right + 14, bottom + 28, max_scale=1.1)


def _node(station: Station, index: int) -> Node:
    servers, title = station.servers, graphs.station_title(station, index)
    if servers == math.inf:
        return Node("delay", title, ("delay",))
    detail = station.discipline.upper() + (f", {label(servers)} servers" if servers > 1 else "")
    return Node("queue", title, (detail,), int(min(servers, 3)))


def _title(jobs: JobClass) -> tuple[str, str]:
    if jobs.is_closed:
        return clipped(str(jobs.name)), f"N = {label(jobs.population)}"
    return clipped(str(jobs.name)), f"λ = {label(jobs.total_arrival_rate)}"


def _stop(network: Description, c: int | None, i: int | None) -> str:
    work = None if c is None else network.classes[c].workload
    if work is None or i is None or work.demands[i] == 0:
        return ""
    visits, time = work.visits[i], work.service_times[i]
    return f"D = {label(time)}" if visits == 1 else f"D = {label(visits)} × {label(time)}"


def _line(left: float, right: float, y: float, colour: str, *, closed: bool) -> str:
    if closed:
        shape = f'rect x="{left:.1f}" y="{y}" width="{right - left:.1f}" height="14" rx="7"'
    else:
        shape = f'path d="M{left:.1f} {y}H{right - 6:.1f}"'
    tips = [left + 26, right - 10 if closed else right]
    heads = "".join(shapes.arrowhead((x, y), (left, y)) for x in tips)
    return f'<{shape} fill="none" stroke="{colour}" stroke-width="2"/>{heads}'
