"""Where a diagram's nodes and links go.

Nodes stand in columns, in the order in which jobs reach them. A link to the next column is direct.
A link that skips columns runs along a lane above, and one that goes back along a lane below. Links
share a lane only when they have the same target, so lines merge but never split unlabelled.
"""

import unicodedata
from dataclasses import dataclass

from qnlearn.display.diagrams.diagram_graph import Graph, Node
from qnlearn.models import OUTSIDE

Point = tuple[float, float]
Link = tuple[int, int]
# A vertical track beside a column: what it is for, and the target if it leads to a lane.
Track = tuple[str, int]

LINE_HEIGHT = 15
_MARGIN = 14
_LANE_GAP = 16
# Links from and to the outside run level at the ends of the diagram. Elsewhere they are stubs.
_ENTER, _LEAVE, _STUB = ("enter", 0), ("leave", 0), ("stub", 0)
_DIRECT, _LOOP = ("direct", 0), ("loop", 0)
_START, _END = 0, 1  # the two ends of a link: at the right of a column, and at the left of one


@dataclass(frozen=True)
class Route:
    """A line through `points`. If `curved`, the middle of its three segments is an S-bend."""

    points: list[Point]
    label: str
    label_at: Point
    curved: bool = False
    arrow_at: Point | None = None


def text_width(text: str) -> float:
    """Roughly, at 12 pixels. It errs on the wide side."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" or c in "MWmw@" for c in text)
    capitals = sum(c.isupper() for c in text)
    return 6.7 * len(text) + 5.5 * wide + 2 * capitals


class Layout:
    """`centres` by node and `routes` by link, in a box of `width` by `height`."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._column = _columns(graph)
        self._members = [
            [i for i in range(len(graph.nodes)) if self._column[i] == column]
            for column in range(max(self._column) + 1)
        ]
        self._kinds = {link: self._kind(*link) for link in graph.links}
        self._x: dict[int, float] = {}
        self._tracks: dict[tuple[int, int, Track], float] = {}
        self._edges: dict[tuple[int, int], float] = {}
        self.width = self._place_columns()
        self._y: dict[int, float] = {}
        self._lanes: dict[Track, float] = {}
        self.height = self._place_rows()
        self.centres = [(self._x[self._column[i]], self._y[i]) for i in range(len(graph.nodes))]
        self.routes = {link: self._route(link) for link in graph.links}

    def _kind(self, i: int, j: int) -> Track:
        if i == OUTSIDE:
            return _ENTER if self._column[j] == 0 else _STUB
        if j == OUTSIDE:
            return _LEAVE if self._column[i] == len(self._members) - 1 else _STUB
        if i == j:
            return _LOOP
        ahead = self._column[j] - self._column[i]
        if ahead == 1:
            return _DIRECT
        return ("above" if ahead > 1 else "below", j)

    def _ends(self, column: int, end: int) -> list[Link]:
        """The links that have this end in a column."""
        return [link for link in self.graph.links if link[end] in self._members[column]]

    def _room(self, links: list[Link], *kinds: Track) -> float:
        labels = [self.graph.links[link] for link in links if self._kinds[link] in kinds]
        return max(map(text_width, labels), default=0)

    def _side(self, column: int, end: int) -> tuple[dict[Track, float], float]:
        """The tracks on one side of a column, by distance from it, and the room that they take."""
        links = self._ends(column, end)

        def reach(track: Track) -> tuple[bool, float]:
            """Loops are nearest to the column, then stubs, then lanes by how far they go."""
            far = [link[1 - end] for link in links if self._kinds[link] == track]
            if track in (_LOOP, _STUB):
                return False, track == _STUB
            return True, max(abs(self._column[node] - column) for node in far)

        tracks = sorted({self._kinds[link] for link in links} - {_ENTER, _LEAVE, _DIRECT})
        inset = 6 if end == _END else 0  # room for an arrowhead
        distances, used = {}, {"up": 6.0, "down": 6.0}
        for track in sorted(tracks, key=reach):
            # Beside a lone station, a track going up can be in line with one going down.
            way = "down" if track[0] == "below" and len(self._members[column]) == 1 else "up"
            labelled = track == _STUB or (end == _START and track != _LOOP)
            room = max(16, self._room(links, track) + 6 if labelled else 0)
            distances[track] = used[way] + room / 2 + inset
            used[way] += room
        return distances, max(used.values()) + inset

    def _place_columns(self) -> float:
        links, x = list(self.graph.links), float(_MARGIN)
        if _ENTER in self._kinds.values():
            x += max(30, self._room(links, _ENTER))
        for column, members in enumerate(self._members):
            half = max(_half_room(self.graph.nodes[i]) for i in members)
            before, room_before = self._side(column, _END)
            after, room_after = self._side(column, _START)
            self._edges[column, _END] = x
            centre = self._x[column] = x + room_before + half
            self._tracks |= {(column, _END, t): centre - half - d for t, d in before.items()}
            self._tracks |= {(column, _START, t): centre + half + d for t, d in after.items()}
            x = self._edges[column, _START] = centre + half + room_after
            if column + 1 < len(self._members):
                room = self._room(self._ends(column, _START), _DIRECT)
                fans = len(members) > 1 or len(self._members[column + 1]) > 1
                x += room + (48 if fans else 12)
        if _LEAVE in self._kinds.values():
            x += max(30, self._room(links, _LEAVE) + 12)
        return x + _MARGIN

    def _place_rows(self) -> float:
        nodes = self.graph.nodes
        self._rise = max(node.half_height for node in nodes) + 14
        has_link_above = {max(link) for link, kind in self._kinds.items() if kind in (_LOOP, _STUB)}
        above = self._rise + (18 if has_link_above else -6)
        below = max(node.half_height + LINE_HEIGHT * len(node.lines) for node in nodes)
        stacked = any(len(self._members[self._column[i]]) > 1 for i in has_link_above)
        pitch = below + self._rise + (26 if stacked else -2)
        rows = max(map(len, self._members))
        up, down = self._lane_levels("above"), self._lane_levels("below")
        top = _MARGIN + _LANE_GAP * max(up.values(), default=0) + (6 if up else 0)
        for members in self._members:
            for row, i in enumerate(members):
                self._y[i] = top + above + (row + (rows - len(members)) / 2) * pitch
        bottom = top + above + (rows - 1) * pitch + below + 4
        self._lanes |= {lane: top - 6 - _LANE_GAP * (n - 1) - 8 for lane, n in up.items()}
        self._lanes |= {lane: bottom + _LANE_GAP * n - 4 for lane, n in down.items()}
        return bottom + _LANE_GAP * max(down.values(), default=0) + _MARGIN - 4

    def _lane_levels(self, side: str) -> dict[Track, int]:
        """Short lanes go nearest to the stations, and lanes that overlap get different levels."""
        spans: dict[Track, set[int]] = {}
        for link, lane in self._kinds.items():
            if lane[0] == side:
                first, last = sorted(self._column[node] for node in link)
                spans.setdefault(lane, set()).update(range(first, last + 1))
        levels: dict[Track, int] = {}
        for lane in sorted(spans, key=lambda lane: len(spans[lane])):
            overlapping = [level for other, level in levels.items() if spans[other] & spans[lane]]
            levels[lane] = max(overlapping, default=0) + 1
        return levels

    def _port(self, node: int, end: int) -> Point:
        x, y = self.centres[node]
        return x + (-1 if end == _END else 1) * self.graph.nodes[node].half_width, y

    def _route(self, link: Link) -> Route:
        (i, j), kind, text = link, self._kinds[link], self.graph.links[link]
        if OUTSIDE in link:
            return self._outside_route(link)
        (x0, y0), (x1, y1) = start, finish = self._port(i, _START), self._port(j, _END)
        source, target = self._column[i], self._column[j]
        if kind == _DIRECT:
            left, right = self._edges[source, _START], self._edges[target, _END]
            siblings = sum(k == kind and a == i for (a, _), k in self._kinds.items())
            t, lift = (0.5, 9) if y0 == y1 else (0.32, 0)
            t = 0.68 if siblings > 1 else t  # where links that fan out are well apart
            at = (left + t * (right - left), y0 + t * t * (3 - 2 * t) * (y1 - y0) - lift)
            return Route([start, (left, y0), (right, y1), finish], text, at, curved=True)
        out, back = self._tracks[source, _START, kind], self._tracks[target, _END, kind]
        lane = y0 - self._rise if kind == _LOOP else self._lanes[kind]
        points = [start, (out, y0), (out, lane), (back, lane), (back, y1), finish]
        if kind == _LOOP:
            return Route(points, text, ((x0 + x1) / 2, lane - 9), arrow_at=(x1 + 12, lane))
        towards = 1 if back > out else -1
        at = (out, y0 + (24 if lane > y0 else -21))
        return Route(points, text, at, arrow_at=(back - towards * 34, lane))

    def _outside_route(self, link: Link) -> Route:
        enters = link[_START] == OUTSIDE
        end = _END if enters else _START
        node, text = link[end], self.graph.links[link]
        x, y = self._port(node, end)
        if self._kinds[link] == _STUB:
            track = self._tracks[self._column[node], end, _STUB]
            points = [(x, y), (track, y), (track, y - self._rise - 2)]
            at = (track, y - self._rise - 11)
        else:
            far = _MARGIN if enters else self.width - _MARGIN
            points = [(x, y), (far, y)]
            middle = (far + self._edges[self._column[node], end]) / 2
            at = (middle if enters else middle - 4, y - 11)
        return Route(points[::-1] if enters else points, text, at)


def _half_room(node: Node) -> float:
    return max(node.half_width, *(text_width(text) / 2 for text in (node.name, *node.details)))


def _columns(graph: Graph) -> list[int]:
    """Each node's longest distance from a way in, not counting the links that close a loop."""
    count = len(graph.nodes)
    visited: set[int] = set()
    finished: list[int] = []

    def visit(i: int) -> None:
        if i not in visited:
            visited.add(i)
            for j in range(count):
                if (i, j) in graph.links:
                    visit(j)
            finished.append(i)

    junctions = [i for i, node in enumerate(graph.nodes) if node.kind == "junction"]
    for i in [*junctions, *(j for i, j in graph.links if i == OUTSIDE), *range(count)]:
        visit(i)
    order, columns = finished[::-1], [0] * count
    for position, j in enumerate(order):
        feeders = [i for i in order[:position] if (i, j) in graph.links]
        columns[j] = max((columns[i] + 1 for i in feeders), default=0)
    return columns
