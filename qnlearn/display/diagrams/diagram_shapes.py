"""The SVG elements of a diagram. They use no ids or style sheets, which would clash on a page."""

import html
import math
from collections.abc import Iterable

from qnlearn.display import PAGE_WIDTH
from qnlearn.display.diagrams.diagram_graph import GLYPH_WIDTH, Node
from qnlearn.display.diagrams.diagram_layout import LINE_HEIGHT, Point, Route, text_width
from qnlearn.display.palette import BLUE, INK, RED

LINE = "#5f6b76"
FILL = "#e3f1fa"
LIT_FILL = "#ffd98a"
_BUFFER_WIDTH = 48
_CORNER = 9
_SLOT = 11
_DELAY_SEATS = (-24, -8, 8)


def document(parts: Iterable[str], width: float, height: float, max_scale: float = 1) -> str:
    """A whole picture, on a white card, scaled to fit the page."""
    scale = min(max_scale, PAGE_WIDTH / width)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width * scale:.0f}" '
        f'height="{height * scale:.0f}" viewBox="0 0 {width:.0f} {height:.0f}" font-size="12" '
        'font-family="Helvetica, Arial, sans-serif" text-anchor="middle">'
        f'<rect width="100%" height="100%" rx="6" fill="white"/>{"".join(parts)}</svg>'
    )


def text(content: str, x: float, y: float, *, bold: bool = False, colour: str = INK) -> str:
    """Text centred on a point."""
    weight = ' font-weight="bold"' if bold else ""
    place = f'x="{x:.1f}" y="{y + 4:.1f}"'
    return f'<text {place} fill="{colour}"{weight}>{html.escape(content)}</text>'


def arrowhead(tip: Point, origin: Point) -> str:
    angle = math.degrees(math.atan2(tip[1] - origin[1], tip[0] - origin[0]))
    place = f"translate({tip[0]:.1f} {tip[1]:.1f}) rotate({round(angle)})"
    return f'<path d="M0 0l-9 -4v8z" fill="{LINE}" transform="{place}"/>'


def line(route: Route, link: tuple[int, int], *, head: bool = True) -> str:
    heads = arrowhead(route.points[-1], route.points[-2]) if head else ""
    if route.arrow_at:
        heads += arrowhead(route.arrow_at, route.points[2])
    return (
        f'<path data-link="{link[0]} {link[1]}" d="{_path(route)}" fill="none" stroke="{LINE}" '
        f'stroke-width="1.4"/>{heads}'
    )


def line_label(route: Route) -> str:
    if not route.label:
        return ""
    (x, y), width = route.label_at, text_width(route.label)
    backing = f'<rect x="{x - width / 2:.1f}" y="{y - 7:.1f}" width="{width:.1f}" height="14" '
    return backing + 'fill="white"/>' + text(route.label, x, y)


def _server_places(node: Node) -> list[tuple[float, float, float]]:
    """The centre and radius of each circle, from the middle of the station."""
    radius = {1: 15, 2: 10, 3: 8.5}[node.servers]
    rows = [(k - (node.servers - 1) / 2) * (2 * radius + 1) for k in range(node.servers)]
    return [(GLYPH_WIDTH / 2 - 15, y, radius) for y in rows]


def job_places(node: Node, centre: Point) -> tuple[list[Point], list[Point]]:
    """Where to draw the jobs in service, and those that wait, from the head of the line."""
    x, y = centre
    if node.kind == "delay":
        return [(x + offset, y) for offset in _DELAY_SEATS], []
    head = x - GLYPH_WIDTH / 2 + _BUFFER_WIDTH - _SLOT / 2
    seats = [(x + dx, y + dy) for dx, dy, _ in _server_places(node)]
    return seats, [(head - _SLOT * k, y) for k in range(4)]


def station(node: Node, centre: Point, *, lit: bool = False) -> str:
    x, y = centre
    lines = [
        text(words, 0, node.half_height + 11 + LINE_HEIGHT * k, bold=bool(node.name) and k == 0)
        for k, words in enumerate(node.lines)
    ]
    look = f'fill="{LIT_FILL}" stroke="{RED}"' if lit else f'fill="{FILL}" stroke="{BLUE}"'
    return (
        f'<g transform="translate({x:.1f} {y:.1f})"><g {look} stroke-width="{2.6 if lit else 1.5}">'
        f"{_glyph(node)}</g>{''.join(lines)}</g>"
    )


def _glyph(node: Node) -> str:
    left = -GLYPH_WIDTH / 2
    box = f'<rect x="{left}" y="-15" width="{GLYPH_WIDTH}" height="30"'
    if node.kind == "junction":
        return f'<circle r="3" fill="{LINE}" stroke="none"/>'
    if node.kind == "rest":
        dots = "".join(f'<circle cx="{x}" r="1"/>' for x in (-10, 0, 10))
        return f'{box} rx="4" stroke-dasharray="4 3"/>{dots}'
    if node.kind == "delay":
        circles = "".join(f'<circle cx="{x}" r="6" stroke-width="1"/>' for x in _DELAY_SEATS)
        dots = "".join(f'<circle cx="{x}" r="0.4" stroke-width="1.2"/>' for x in (20, 25, 30))
        return f'{box} rx="15"/>{circles}{dots}'
    end, places = left + _BUFFER_WIDTH, _server_places(node)
    parts = [f'<path d="M{left} -12H{end}V12H{left}"/>']
    parts += [f'<path d="M{end - _SLOT * k} -12v24" stroke-width="1"/>' for k in (1, 2, 3)]
    if node.servers > 1:
        parts += [
            f'<path d="M{end} 0L{x} {y}L{-left} 0" fill="none" stroke-width="1"/>'
            for x, y, _ in places
        ]
    parts += [f'<circle cx="{x}" cy="{y}" r="{r}"/>' for x, y, r in places]
    if node.kind == "variable":
        parts.append(f'<path d="M{end + 1} 17l29 -35m-8 2l8 -2l-1 8" fill="none"/>')
    return "".join(parts)


def _path(route: Route) -> str:
    def at(x: float, y: float) -> str:
        return f"{x:.1f} {y:.1f}"

    def near(corner: Point, other: Point) -> str:
        share = min(0.5, _CORNER / max(math.dist(corner, other), 1e-9))
        return at(*(a + share * (b - a) for a, b in zip(corner, other, strict=True)))

    points = route.points
    if route.curved:
        start, (x0, y0), (x1, y1), finish = points
        middle = (x0 + x1) / 2
        bend = f"C{at(middle, y0)} {at(middle, y1)} {at(x1, y1)}"
        return f"M{at(*start)}H{x0:.1f}{bend}L{at(*finish)}"
    bends = "".join(
        f"L{near(corner, before)}Q{at(*corner)} {near(corner, after)}"
        for before, corner, after in zip(points, points[1:], points[2:], strict=False)
    )
    return f"M{at(*points[0])}{bends}L{at(*points[-1])}"
