"""Lesson 3: two stations in series. Burke's theorem, and the product form that follows."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qnlearn.display.diagrams import diagram_shapes as shapes
from qnlearn.display.formatting import plain
from qnlearn.display.html_table import Html, html_table
from qnlearn.display.palette import BLUE, GREEN, GREY, INK, LIGHT_GREY, ORANGE, RED
from qnlearn.display.plot_style import bars, literal, whole_ticks
from qnlearn.models import ModelError, OpenNetwork, tandem
from qnlearn.simulation import Deterministic, Erlang, HyperExponential, simulate
from qnlearn.widgets.framework import Choice, Explorer, Frame, Slider
from qnlearn.widgets.topics.inputs import is_network, plural, unit_of


def read_rates(model: OpenNetwork, example: str) -> tuple[float, float, float]:
    """The outside arrival rate and the two service rates. `example` shows a model that fits."""
    if (
        not is_network(model)
        or model.description.is_closed
        or model.is_symbolic
        or model.servers != (1, 1)
        or model.description.is_state_dependent
        or model.arrival_rates[1] != 0
    ):
        raise ModelError(
            "This widget needs an open network of two single servers, with numbers for rates "
            f"and outside arrivals at the first station only, such as {example}."
        )
    first, second = map(float, model.service_rates)
    return float(model.arrival_rates[0]), first, second


def read_tandem(model: OpenNetwork | None) -> tuple[float, float, float]:
    """The arrival rate and the service rates of a stable line of two: lesson 3's for None."""
    if model is None:
        model = tandem(3, [4, 5])
    example = "qn.tandem(3, [4, 5])"
    arrival, first, second = read_rates(model, example)
    if model.routing.tolist() != [[0, 1], [0, 0]]:
        raise ModelError(f"Every job must visit station 1, then station 2, and leave: {example}.")
    for station, rate in enumerate((first, second)):
        if arrival >= rate:
            raise ModelError(
                f"Jobs arrive at rate {arrival:g}, but {model.label(station)} serves at most "
                f"{rate:g}, so there is no steady state to show. Raise its service rate."
            )
    return arrival, first, second


_JOBS = 40_000
_DISTRIBUTIONS = {
    "constant": Deterministic(),
    "steady": Erlang(4),
    "exponential": None,
    "erratic": HyperExponential(scv=4),
}
_LABELS = {"steady": "low variance", "erratic": "high variance"}
_GAP_COMMENTS = {
    "constant": "No gap is shorter than one service, so departures are quite regular.",
    "steady": "Very short gaps are rare, so departures are more regular than Poisson.",
    "exponential": "The two kinds of gap add up to the exponential curve, whatever the load.",
    "erratic": "Jobs collect during a long service and then leave close together, in bursts.",
}
# In mean gaps. An odd width keeps a constant service time off the edges of the bins.
_EDGES = 0.1303 * np.arange(28)
_MAX_DENSITY = 1.8
_COUNTS = np.arange(11)


def departure_gaps(network: OpenNetwork | None = None, *, time_unit: str | None = None) -> Explorer:
    """The gaps between departures as the service distribution changes, and the next queue.

    Parameters
    ----------
    network : OpenNetwork, optional
        Two stations in series, from `qnlearn.tandem`. The controls change the first one.
    time_unit : str, optional
        The network's unit of time, in the singular, for the labels.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.departure_gaps(qn.tandem(2, [3, 4]))
    >>> print(widget.frame.caption)
    The two kinds of gap add up to the exponential curve, whatever the load. ...
    """
    arrival, first, second = read_tandem(network)
    unit = unit_of(time_unit, network, "minute")
    edges, next_load = _EDGES / arrival, arrival / second
    geometric = (1 - next_load) * next_load**_COUNTS

    def backdrop(figure: Figure) -> None:
        left, right = figure.subplots(1, 2, width_ratios=[3, 2])
        left.set(title="Gaps between departures from station 1", xlim=(0, edges[-1]))
        left.set(xlabel=f"gap ({literal(plural(unit))})", ylabel=f"density (per {literal(unit)})")
        left.set(ylim=(0, _MAX_DENSITY * arrival))
        right.set(title="The queue at station 2", xlim=(-0.7, _COUNTS[-1] + 0.7))
        right.set(xlabel="jobs present, n", ylabel="fraction of time")
        right.set(ylim=(0, min(1, 1.4 * geometric[0])))
        left.fill([], [], color=BLUE, label="next job was waiting")
        left.fill([], [], color=ORANGE, label="queue was empty")
        right.fill([], [], color=GREEN, label="station 2, simulated")
        right.plot([], [], "o-", color=INK, label="with Poisson arrivals")
        figure.legend(loc="outside lower center", ncols=4, columnspacing=1.2)

    def draw(axes: list[Axes], service: str, load: float) -> Frame:
        left, right = axes
        line = tandem(arrival, [arrival / load, second])
        services = [_DISTRIBUTIONS[service], None]
        run = simulate(line, completions=2 * _JOBS, service=services, record=True, progress=False)
        gaps = np.diff(run.departure_times(0))
        waited = run.waiting_times(0)[1:] > 0
        busy = np.histogram(gaps[waited], edges)[0] / (len(gaps) * edges[1])
        idle = np.histogram(gaps[~waited], edges)[0] / (len(gaps) * edges[1])
        centres, width = edges[:-1] + edges[1] / 2, 0.9 * edges[1]
        bars(left, centres, idle, width=width, color=ORANGE)
        bars(left, centres, busy, width=width, color=BLUE, bottom=idle)
        left.plot(edges, arrival * np.exp(-arrival * edges), color=INK)
        shares = run.marginal(1)[: len(_COUNTS)]
        bars(right, _COUNTS[: len(shares)], shares, color=GREEN)
        right.plot(_COUNTS, geometric, "o", color=INK)

        cut = " The tallest bar is cut off." if max(busy + idle) > _MAX_DENSITY * arrival else ""
        return Frame(
            f"{_GAP_COMMENTS[service]} Mean gap: {plain(gaps.mean(), 2)} {plural(unit)}. Station 2 "
            f"holds about {plain(run.mean_number[1], 2)} jobs; the M/M/1 formula says "
            f"{plain(next_load / (1 - next_load), 2)}.{cut}",
            alt="A histogram of departure gaps beside the exponential density, and the next "
            "station's queue lengths beside the geometric distribution.",
        )

    services = {_LABELS.get(name, name): name for name in _DISTRIBUTIONS}
    controls = {
        "service": Choice("service at station 1", services, "exponential", slow=True),
        "load": Slider("its load ρ₁", 0.1, 0.9, arrival / first, step=0.05, slow=True),
    }
    return Explorer("Departures from a queue", controls, draw, backdrop=backdrop)


_MEAN_ARRIVALS = 18
_MAX_PRESENT = 8
_FILM_COMMENTS = {
    "exponential": "Without titles and colours, you could not tell which plot runs forwards.",
    "constant": "Backwards, many steps up come at equal intervals, so they are not Poisson.",
}


def reversed_film(network: OpenNetwork | None = None, *, time_unit: str | None = None) -> Explorer:
    """The number of jobs at a queue over time, above the same period played backwards.

    Parameters
    ----------
    network : OpenNetwork, optional
        Two stations in series, from `qnlearn.tandem`. The film is of the first.
    time_unit : str, optional
        The network's unit of time, in the singular, for the labels.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.reversed_film(qn.tandem(2, [3, 4]))
    >>> print(widget.frame.caption)
    The 20 departures step down in the upper plot, and up in the lower one. ...
    """
    arrival_rate, service_rate, _ = read_tandem(network)
    unit = unit_of(time_unit, network, "minute")
    length = _MEAN_ARRIVALS / arrival_rate

    def backdrop(figure: Figure) -> None:
        panels = figure.subplots(2, 1, sharex=True)
        for panel, title in zip(panels, ("Forwards", "Backwards"), strict=True):
            panel.set(title=title, ylabel="jobs present", ylim=(-0.4, _MAX_PRESENT))
            whole_ticks(panel.yaxis, 5, any_step=True)
        panels[1].set(xlim=(0, length), xlabel=f"time in the video ({literal(plural(unit))})")
        panels[0].plot([], [], color=BLUE, lw=2, label="a job really arrived")
        panels[0].plot([], [], color=ORANGE, lw=4, label="a job really left")
        figure.legend(loc="outside lower center", ncols=2)

    def draw(panels: list[Axes], service: str, take: int) -> Frame:
        arrivals, departures = _history(arrival_rate, service_rate, service, take)
        events = np.sort(np.concatenate([arrivals, departures]))
        edges = np.concatenate([[0], events[(events > 0) & (events < length)], [length]])
        middles = (edges[:-1] + edges[1:]) / 2
        present = arrivals.searchsorted(middles) - departures.searchsorted(middles)
        left = np.diff(present) < 0
        for panel, times in zip(panels, (edges, length - edges), strict=True):
            panel.hlines(present, times[:-1], times[1:], color=GREY)
            steps = (times[1:-1], present[:-1], present[1:])
            panel.vlines(*(part[~left] for part in steps), color=BLUE, linewidth=2)
            panel.vlines(*(part[left] for part in steps), color=ORANGE, linewidth=4)
        cut = " The longest queue is cut off." if present.max() > _MAX_PRESENT else ""
        return Frame(
            f"The {left.sum()} departures step down in the upper plot, and up in the lower one. "
            f"{_FILM_COMMENTS[service]}{cut}",
            alt="The number of jobs over time, and its mirror image, in which each departure is "
            "a step up.",
        )

    controls = {
        "service": Choice("service", list(_FILM_COMMENTS), "exponential"),
        "take": Slider("random sample", 1, 9, 3),
    }
    title = "A queue, forwards and backwards in time"
    return Explorer(title, controls, draw, backdrop=backdrop, height=400)


def _history(
    arrival_rate: float, service_rate: float, service: str, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Times of arrival and departure. Half are before time 0, so the film has no cold start."""
    rng = np.random.default_rng(seed)
    jobs = 20 * _MEAN_ARRIVALS
    arrivals = np.cumsum(rng.exponential(1 / arrival_rate, jobs)) - jobs / 2 / arrival_rate
    sizes = rng.exponential(size=jobs) if service == "exponential" else np.ones(jobs)
    departures, free_at = np.empty(jobs), -np.inf
    for job in range(jobs):
        departures[job] = free_at = max(arrivals[job], free_at) + sizes[job] / service_rate
    return arrivals, departures


State = tuple[int, int]

_COLUMNS, _ROWS = 6, 4
_RADIUS = 19
_WIDTH, _HEIGHT = 720, 335
_STEPS = {"λ": (1, 0), "μ₁": (-1, 1), "μ₂": (0, -1)}
# For each place, the transition by which a job leaves it, and the one by which a job joins it.
_PLACES = {"outside": ("λ", "μ₂"), "station 1": ("μ₁", "λ"), "station 2": ("μ₂", "μ₁")}
_COLOURS = dict(zip(_PLACES, (BLUE, RED, GREEN), strict=True))


class _Flow(NamedTuple):
    move: str
    source: State
    target: State
    value: float


def lattice_balance(network: OpenNetwork | None = None) -> Explorer:
    """The flows into and out of a state (i, j) of two stations in line, for a guess at π.

    Parameters
    ----------
    network : OpenNetwork, optional
        Two stations in series, from `qnlearn.tandem`.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.lattice_balance(qn.tandem(2, [3, 4]))
    >>> print(widget.frame.caption)
    With π(i, j) ∝ 0.6667ⁱ × 0.5ʲ, state (2, 1) balances: the flow out is 2 and the flow ...
    """
    arrival, first, second = read_tandem(network)
    rates = dict(zip(_STEPS, (arrival, first, second), strict=True))
    loads = (arrival / first, arrival / second)
    guesses = {"product form": loads, "loads swapped": loads[::-1], "all equal": (1.0, 1.0)}

    def draw(i: int, j: int, guess: str) -> Frame:
        a, b = guesses[guess]

        def flow(move: str, source: State) -> _Flow:
            weight = a ** source[0] * b ** source[1]
            return _Flow(move, source, _moved(source, move), rates[move] * weight)

        # The flow out and the flow in, for each place that has a job to give.
        pairs = {
            place: (flow(leave, (i, j)), flow(join, _moved((i, j), join, -1)))
            for place, (leave, join) in _PLACES.items()
            if min(_moved((i, j), leave)) >= 0
        }
        out = sum(leaving.value for leaving, _ in pairs.values())
        into = sum(entering.value for _, entering in pairs.values())
        verdict = "balances" if math.isclose(out, into) else "does not balance"
        return Frame(
            f"With π(i, j) ∝ {plain(a)}ⁱ × {plain(b)}ʲ, state ({i}, {j}) {verdict}: "
            f"the flow out is {plain(out)} and the flow in is {plain(into)}.",
            alt=f"A grid of states. ({i}, {j}) is marked, with its arrows out and its arrows in, "
            f"{len(pairs)} of each.",
            svg=_lattice((i, j), pairs),
            html=_table(pairs, rates),
        )

    controls = {
        "i": Slider("jobs at station 1, i", 0, _COLUMNS - 2, 2),
        "j": Slider("jobs at station 2, j", 0, _ROWS - 2, 1),
        "guess": Choice("guess for π", list(guesses)),
    }
    return Explorer("Local balance on the lattice of states", controls, draw)


def _moved(state: State, move: str, sign: int = 1) -> State:
    return state[0] + sign * _STEPS[move][0], state[1] + sign * _STEPS[move][1]


def _centre(state: State) -> tuple[float, float]:
    return 75 + 120 * state[0], 282 - 84 * state[1]


def _arrow(source: State, target: State, colour: str, width: float, dashes: str = "none") -> str:
    (x0, y0), (x1, y1) = _centre(source), _centre(target)
    length = math.hypot(x1 - x0, y1 - y0) - 2 * _RADIUS - 4
    angle, head = math.degrees(math.atan2(y1 - y0, x1 - x0)), 6 + 2 * width
    place = f"translate({x0} {y0}) rotate({angle:.1f}) translate({_RADIUS + 2})"
    return (
        f'<g transform="{place}"><path d="M0 0H{length - head:.1f}" stroke="{colour}" '
        f'stroke-width="{width}" stroke-dasharray="{dashes}"/>'
        f'<path d="M{length:.1f} 0l{-head} {-head / 2}v{head}z" fill="{colour}"/></g>'
    )


def _rate_label(flow: _Flow) -> str:
    (x0, y0), (x1, y1) = _centre(flow.source), _centre(flow.target)
    across, down = {"λ": (-4, -13), "μ₁": (13, -8), "μ₂": (15, -5)}[flow.move]
    label = shapes.text(flow.move, (x0 + x1) / 2 + across, (y0 + y1) / 2 + down, bold=True)
    return f'<g font-size="14">{label}</g>'


def _lattice(chosen: State, pairs: dict[str, tuple[_Flow, _Flow]]) -> str:
    states = [(i, j) for i in range(_COLUMNS) for j in range(_ROWS)]
    links = [(state, _moved(state, move)) for state in states for move in _STEPS]
    faint = [link for link in links if link[1] in states and chosen not in link]
    parts = [_arrow(source, target, LIGHT_GREY, 1) for source, target in faint]
    for place, (out, into) in pairs.items():
        parts.append(_arrow(out.source, out.target, _COLOURS[place], 3))
        parts.append(_arrow(into.source, into.target, _COLOURS[place], 3, "6 3"))
        parts += [_rate_label(out), _rate_label(into)]
    fills = {end: shapes.FILL for out, into in pairs.values() for end in (out.target, into.source)}
    fills[chosen] = shapes.LIT_FILL
    for state in states:
        x, y = _centre(state)
        fill, ink = (fills[state], INK) if state in fills else ("white", GREY)
        parts.append(f'<circle cx="{x}" cy="{y}" r="{_RADIUS}" fill="{fill}" stroke="{ink}"/>')
        parts.append(shapes.text("{}, {}".format(*state), x, y, bold=state == chosen, colour=ink))
    parts.append(shapes.text("jobs at station 1, i →", 375, _HEIGHT - 16))
    upwards = shapes.text("jobs at station 2, j →", -156, 30)
    parts.append(f'<g transform="rotate(-90)">{upwards}</g>')
    return shapes.document(parts, _WIDTH, _HEIGHT)


def _table(pairs: dict[str, tuple[_Flow, _Flow]], rates: dict[str, float]) -> str:
    def term(flow: _Flow) -> Html:
        rate = rates[flow.move]
        numbers = f"{plain(rate)} × {plain(flow.value / rate)}"
        return Html(f"{flow.move} π{flow.source} = {numbers} = <b>{plain(flow.value)}</b>")

    terms = {place: (term(out), term(into)) for place, (out, into) in pairs.items()}
    head = ["where", "flow out (solid): a job leaves it", "flow in (dashed): a job joins it"]
    body = [
        [Html(f'<b style="color:{colour}">■</b> {place}'), *terms.get(place, ["none"] * 2)]
        for place, colour in _COLOURS.items()
    ]
    style = "margin:0;font-size:13px;table-layout:auto"
    return html_table([head], body, style=style, cell_style="text-align:left")
