"""Lessons 1 and 2: one queue with Poisson arrivals and exponential service times."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from qnlearn.display.diagrams.transition_diagram import transition_picture
from qnlearn.display.formatting import latex, plain, without_round_off
from qnlearn.display.palette import BLUE, GREEN, GREY, LIGHT_GREY, ORANGE, RED, SKY
from qnlearn.display.plot_style import bars, literal, whole_ticks
from qnlearn.models import MM1, MM1K, MMc, MMcK, ModelError, Queue
from qnlearn.models.types import Number
from qnlearn.results import QueueSolution
from qnlearn.simulation import simulate
from qnlearn.solvers.dispatch import solve
from qnlearn.solvers.sizing import least_capacity
from qnlearn.widgets.framework import Explorer, Frame, Scale, Slider
from qnlearn.widgets.framework.controls import Control
from qnlearn.widgets.framework.stage import name_columns
from qnlearn.widgets.topics.inputs import duration, is_mmck_queue, plural, unit_of

MAX_SERVERS = 100
MAX_PLACES = 1000


def own_queue(queue: Queue) -> Queue:
    """The same queue with floats for rates, or an error that says what a widget needs."""
    if not is_mmck_queue(queue) or queue.servers == math.inf:
        raise ModelError(
            f"This widget takes a single queue with constant rates in which jobs can wait, not "
            f"{type(queue).__name__}. Give it qn.MM1, qn.MMc, qn.MM1K or qn.MMcK."
        )
    if queue.is_symbolic:
        raise ModelError("A widget cannot draw symbols. Give the queue numbers for its rates.")
    if queue.arrival_rate == 0:
        raise ModelError("With no arrivals there is nothing to show. Give an arrival rate above 0.")
    if queue.servers > MAX_SERVERS or MAX_PLACES < queue.capacity < math.inf:
        raise ModelError(
            f"This widget draws up to {MAX_SERVERS} servers and a capacity of {MAX_PLACES:,}. "
            "Use qn.solve for a larger queue."
        )
    rates = float(queue.arrival_rate), float(queue.service_rate)
    if queue.capacity < math.inf:
        return MMcK(*rates, int(queue.servers), int(queue.capacity))
    return MM1(*rates) if queue.servers == 1 else MMc(*rates, int(queue.servers))


def load_of(queue: Queue) -> float:
    return without_round_off(queue.arrival_rate / (queue.servers * queue.service_rate))


# The diagram holds still up to here.
_LAST_STATE = 6


def state_flows(queue: Queue | None = None, *, time_unit: str | None = None) -> Explorer:
    """Pick a state of a queue, and compare the flow out of it with the flow in.

    Parameters
    ----------
    queue : Queue, optional
        For an M/M/1 queue you guess the ratio r in π(n) = (1 − r) rⁿ. Any other queue is shown
        in its steady state.
    time_unit : str, optional
        What the rates are counted per, such as "hour".

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.state_flows(qn.MM1K(3, 4, 5))
    >>> print(widget.frame.caption)
    Each arrow shows a flow, in transitions per time unit. ...
    """
    from qnlearn.markov import markov_chain  # It loads SciPy, which the other widgets do without.

    unit = unit_of(time_unit, queue, "hour")
    model = own_queue(MM1(8, 10) if queue is None else queue)
    chain = markov_chain(model, cutoff=20) if model.capacity == math.inf else markov_chain(model)
    last, load = min(_LAST_STATE, model.capacity), load_of(model)

    def draw(state: int, ratio: float | None = None) -> Frame:
        probability: Callable[..., Number] = (
            solve(model).probability if ratio is None else lambda n: (1 - ratio) * ratio**n
        )
        equation = chain.balance_equation(state)
        leaving = [(rate, state) for _, rate in sorted(equation.out_of.items(), reverse=True)]
        entering = [(rate, source) for source, rate in sorted(equation.into.items())]
        out, out_html = _total_flow("out", leaving, probability)
        into, into_html = _total_flow("in", entering, probability)
        diagram = transition_picture(
            chain, state, label=lambda source, _, rate: plain(rate * probability(source), 3)
        )
        if math.isclose(out, into, rel_tol=1e-9):
            verdict = "It is in balance."
        else:
            drift = "fall" if out > into else "rise"
            verdict = f"Its probability would {drift}, so this guess is not the steady state."
            if load >= 1:
                verdict += " No guess can work, since jobs arrive at least as fast as they leave."
        return Frame(
            f"Each arrow shows a flow, in transitions per {unit}. State {state} is left "
            f"{plain(out)} times per {unit} and entered {plain(into)} times. {verdict}",
            alt=f"A row of states. State {state} is marked, with its arrows out and its arrows in.",
            svg=diagram.data.decode(),
            html=out_html + into_html,
        )

    controls: dict[str, Control] = {"state": Slider("state n", 0, last, min(2, last))}
    if model.description.notation == "M/M/1":
        ratios = sorted({k / 20 for k in range(2, 20)} | ({load} if load < 1 else set()))
        controls["ratio"] = Scale("guess r", {plain(r, 6): r for r in ratios}, 0.5)
    return Explorer("Flow out and flow in", controls, draw)


def _total_flow(
    name: str, terms: list[tuple[float, int]], probability: Callable[[int], Number]
) -> tuple[Number, str]:
    """The sum of rate × π(n) over the terms, and the same written out in HTML."""
    total = sum(rate * probability(n) for rate, n in terms)
    symbols = " + ".join(rf"{latex(rate)}\,\pi({n})" for rate, n in terms)
    numbers = " + ".join(rf"{latex(rate)} \times {latex(probability(n))}" for rate, n in terms)
    return total, rf"<div>$\text{{flow {name}}} = {symbols} = {numbers} = {latex(total)}$</div>"


_JOBS_EXPECTED = 16
_JOBS_SIMULATED = 2000
_POSITIONS = 40


def little_areas(
    queue: Queue | None = None, *, time_unit: str | None = None, seed: int = 1
) -> Explorer:
    """Little's law on a short run: response times add up to the area under the number of jobs.

    The run is a typical part of a longer one, and starts as a job finds the queue empty.

    Parameters
    ----------
    queue : Queue, optional
        A queue with one server.
    time_unit : str, optional
        What the rates are counted per, such as "hour".
    seed : int
        Another seed gives another run.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.little_areas(qn.MM1(3, 4))
    >>> print(widget.frame.caption)
    The bars add up to 9.356 time units, and the shaded area is 9.356. ...
    """
    unit = unit_of(time_unit, queue, "hour")
    model = own_queue(MM1(8, 10) if queue is None else queue)
    if model.servers > 1:
        raise ModelError("This widget draws a queue with one server. Give it qn.MM1 or qn.MM1K.")
    run = simulate(
        model, completions=_JOBS_SIMULATED, seed=seed, warmup=0, record=True, progress=False
    )
    # With one server jobs leave in the order in which they came, so the records pair up.
    ends = run.departure_times()
    starts = ends - run.response_times()
    first = _typical_start(starts, ends)
    origin = starts[first]
    starts, ends = starts[first:] - origin, ends[first:] - origin
    served_from = starts + run.waiting_times()[first:]
    pace = model.arrival_rate if model.capacity == np.inf else len(ends) / ends[-1]
    span = min(_JOBS_EXPECTED / pace, starts[-1])
    opening = np.abs(run.path.times - origin).argmin()
    moments = run.path.times[opening:] - run.path.times[opening]
    present = np.ravel(run.path.states)[opening:]
    jobs = int((starts < span).sum())

    def job_bars(axes: Axes, low: np.ndarray, high: np.ndarray, until: float, colour: str) -> None:
        rows = np.flatnonzero(low[:jobs] < until).tolist()
        lines = [[(low[row], row + 1), (min(high[row], until), row + 1)] for row in rows]
        collection = LineCollection(lines, color=colour, lw=min(6, 75 / jobs))
        axes.add_collection(collection, autolim=False)  # quicker than `hlines`

    def steps(until: float) -> tuple[np.ndarray, np.ndarray]:
        before = moments < until
        return np.append(moments[before], until), np.append(present[before], present[before][-1])

    def backdrop(figure: Figure) -> None:
        top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
        job_bars(top, starts, ends, span, LIGHT_GREY)
        top.set(xlim=(0, span), ylim=(0, jobs + 1), ylabel="job number", title="Job by job")
        top.plot([], [], color=ORANGE, lw=5, label="waiting")
        top.plot([], [], color=BLUE, lw=5, label="in service")
        top.legend(loc="upper left", ncols=2)
        times, numbers = steps(span)
        bottom.step(times, numbers, where="post", color=GREY, lw=1)
        bottom.set(ylim=(0, numbers.max() + 0.5), ylabel="jobs present", title="Moment by moment")
        bottom.set(xlabel=literal(f"time ({plural(unit)})"))
        whole_ticks(top.yaxis, 5)
        whole_ticks(bottom.yaxis, 5)

    def draw(axes: list[Axes], until: float) -> Frame:
        top, bottom = axes
        job_bars(top, starts, served_from, until, ORANGE)
        job_bars(top, served_from, ends, until, BLUE)
        times, numbers = steps(until)
        bottom.fill_between(times, numbers, step="post", color=SKY, alpha=0.7, lw=0)
        for panel in axes:
            panel.axvline(until, color=RED, lw=1.2)
        count = int((starts < until).sum())
        length = float((np.minimum(ends, until) - starts)[:count].sum())
        area = float(np.diff(times) @ numbers[:-1])
        return Frame(
            f"The bars add up to {duration(length, unit, 4)}, and the shaded area is "
            f"{plain(area)}. So far, {plain(count / until, 3)} jobs per {unit} × "
            f"{duration(length / count, unit)} per job = {plain(area / until, 3)} jobs "
            "present on average.",
            alt="Above, each job's response time as a bar. Below, the number present, shaded to t.",
        )

    marks = [span * k / _POSITIONS for k in range(1, _POSITIONS + 1)]
    positions = {plain(mark, 3): mark for mark in marks}
    controls = {"until": Scale(f"t ({plural(unit)})", positions, marks[3 * _POSITIONS // 4 - 1])}
    return Explorer("One area, counted two ways", controls, draw, backdrop=backdrop, height=360)


def _typical_start(starts: np.ndarray, ends: np.ndarray) -> int:
    """The job that finds the queue empty and starts the series of jobs with the most typical mean.

    A run's first jobs would mislead: it starts empty, so they hardly wait.
    """
    times = ends - starts
    finds_empty = np.append(True, starts[1:] > ends[:-1])
    candidates = np.flatnonzero(finds_empty[: -2 * _JOBS_EXPECTED])
    errors = [abs(times[job : job + _JOBS_EXPECTED].mean() - times.mean()) for job in candidates]
    return int(candidates[np.argmin(errors)])


_MAX_LOAD = 1.1
_HIGHEST_DRAWN = 0.96


def load_and_delay(queue: Queue | None = None, *, time_unit: str | None = None) -> Explorer:
    """How the number of jobs and the response time of a queue follow its load.

    Parameters
    ----------
    queue : Queue, optional
        Its servers stay as they are, and the slider changes its arrival rate.
    time_unit : str, optional
        What the rates are counted per, such as "hour".

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.load_and_delay(qn.MMc(3, 2, 2), time_unit="hour")
    >>> print(widget.frame.caption)
    Jobs arrive at 3 per hour. ...
    """
    unit = unit_of(time_unit, queue, "hour")
    model = own_queue(MM1(8, 10) if queue is None else queue)
    max_rate, is_unlimited = model.servers * model.service_rate, model.capacity == math.inf
    states = np.arange((19 + model.servers if is_unlimited else model.capacity) + 1)
    highest = max(_MAX_LOAD, load_of(model))

    def at(load: float) -> QueueSolution:
        return solve(model.replace(arrival_rate=load * max_rate))

    loads = np.linspace(0, 0.99 if is_unlimited else highest, 100)
    times = [at(load).mean_response_time for load in loads]
    ceiling = 1.05 * at(_HIGHEST_DRAWN if is_unlimited else highest).mean_response_time

    def backdrop(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        left.set(xlim=(-0.8, states[-1] + 0.8), ylim=(0, 1), title="How many are there?")
        left.set(xlabel="jobs present, n", ylabel="fraction of time, π(n)")
        whole_ticks(left.xaxis, 5)
        right.plot(loads, times, color=BLUE)
        right.axhline(1 / model.service_rate, color=GREY, ls=":", lw=1.5, label="service alone")
        right.axvspan(1, highest, color=GREY, alpha=0.15, lw=0, label="overloaded")
        right.set(xlim=(0, highest), ylim=(0, ceiling), title="How long does a job take?")
        right.set(xlabel="load ρ", ylabel=literal(f"mean response time R ({plural(unit)})"))
        right.legend(loc="upper left")

    def draw(axes: list[Axes], load: float) -> Frame:
        left, right = axes
        right.axvline(load, color=RED, lw=1)
        arrivals = f"Jobs arrive at {plain(load * max_rate, 3)} per {unit}"
        if is_unlimited and load >= 1:
            fate = "just as fast as they can be served. The mean queue grows"
            if load > 1:
                fate = f"but at most {plain(max_rate, 3)} are served. The queue grows by "
                fate += f"{plain((load - 1) * max_rate, 3)} per {unit}"
            return Frame(
                f"{arrivals}, {fate} without limit, so there is no steady state. "
                "Bring the load below 1.",
                alt="No distribution is drawn, because the queue is overloaded.",
                warning=True,
            )
        solution = at(load)
        time, number = float(solution.mean_response_time), solution.mean_number
        bars(left, states, [float(solution.probability(n)) for n in states])
        right.plot(load, min(time, ceiling), "o" if time <= ceiling else "^", color=RED, ms=8)
        if not is_unlimited:
            arrivals += f", and a fraction {plain(solution.loss_probability, 3)} is lost"
        beyond = solution.tail(states[-1])
        unseen = f" For {beyond:.0%} of the time more than {states[-1]} are present."
        return Frame(
            f"{arrivals}. The mean number is L = {plain(number, 3)}. The mean response time "
            f"is R = {duration(time, unit)}, which is {plain(time * model.service_rate, 3)} "
            f"times the mean service time.{unseen if beyond > 0.01 else ''}",
            alt=f"Left: bars of the number of jobs, with {solution.probability(0):.0%} of the time "
            f"at 0. Right: the mean response time rises with the load; a dot marks load {load:g}.",
        )

    controls = {"load": Slider("load ρ", 0.05, _MAX_LOAD, load_of(model), step=0.01)}
    return Explorer("Load and delay", controls, draw, backdrop=backdrop)


# Labels of one width, or the slider would change its length during a drag.
_TARGETS = {f"1 in 10{raised}": 10.0**-power for power, raised in enumerate("¹²³⁴⁵⁶⁷⁸⁹", 1)}
_LOWEST_DRAWN = 1e-10


def buffer_sizing(queue: Queue | None = None, *, time_unit: str | None = None) -> Explorer:
    """How much capacity a queue needs to keep its losses under a target.

    Parameters
    ----------
    queue : Queue, optional
        Its servers stay as they are. Its capacity, if it has one, is marked.
    time_unit : str, optional
        What the rates are counted per, such as "second".

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.buffer_sizing(qn.MM1K(3, 4, 10))
    >>> print(widget.frame.caption)
    The load is 0.75. ...
    """
    unit = unit_of(time_unit, queue, "second")
    model = own_queue(MM1K(125, 500, 13) if queue is None else queue)
    servers, max_rate = int(model.servers), model.servers * model.service_rate
    is_limited = model.capacity < math.inf
    largest = max(servers + 39, int(model.capacity) + 5 if is_limited else 0)
    capacities = np.arange(servers, largest + 1)

    def backdrop(figure: Figure) -> Axes:
        axes = figure.subplots()
        axes.set(xlim=(servers - 1, largest + 1), yscale="log", ylim=(_LOWEST_DRAWN, 2))
        axes.set(xlabel="capacity K (jobs, including those in service)", ylabel="loss probability")
        axes.set_yticks([10.0**-power for power in range(0, 11, 2)])
        axes.minorticks_off()
        whole_ticks(axes.xaxis, 10)
        axes.plot([], [], "o-", color=BLUE, ms=3.5, lw=1, label="loss, π(K)")
        axes.plot([], [], "--", color=RED, lw=1.5, label="target")
        axes.plot([], [], "D", color=GREEN, ms=8, label="least K that meets it")
        if is_limited:
            axes.axvline(model.capacity, color=GREY, ls=":", label="present capacity")
        figure.legend(loc="outside upper center", ncols=4)
        return axes

    def draw(axes: Axes, arrival_rate: float, target: float) -> Frame:
        losses = _losses(arrival_rate / model.service_rate, servers, largest)[servers:]
        axes.plot(capacities, np.maximum(losses, 1e-30), color=BLUE, marker="o", ms=3.5, lw=1)
        axes.axhline(target, color=RED, ls="--", lw=1.5)
        caption = f"The load is {plain(arrival_rate / max_rate, 3)}. "
        if is_limited:
            loss = plain(losses[int(model.capacity) - servers], 3)
            caption += f"With K = {model.capacity} the loss probability is {loss}. "
        alt = (
            f"On a logarithmic scale, the loss falls from {plain(losses[0], 2)} at "
            f"K = {servers} to {plain(losses[-1], 2)} at K = {largest}."
        )
        try:
            least = _least_capacity(arrival_rate, model, target)
        except ModelError as error:
            return Frame(caption + str(error), alt=alt, warning=True)
        if least <= largest:
            axes.plot(least, max(losses[least - servers], _LOWEST_DRAWN), "D", color=GREEN, ms=8)
        where = "" if least <= largest else ", beyond the edge of the plot"
        return Frame(f"{caption}The target needs K = {least:,}{where}.", alt=alt)

    rates = [without_round_off(max_rate * k / 20) for k in range(1, 26)]
    shown = {plain(rate, 6): rate for rate in sorted([*rates, model.arrival_rate])}
    shown[plain(model.arrival_rate, 6)] = model.arrival_rate  # It replaces a rate that looks equal.
    controls = {
        "arrival_rate": Scale(f"arrivals per {unit}", shown, model.arrival_rate),
        "target": Scale("lose at most", _TARGETS, 1e-6),
    }
    return Explorer("Sizing a buffer", controls, draw, backdrop=backdrop)


def _losses(offered: float, servers: int, largest: int) -> np.ndarray:
    """π(K) for every capacity K at once. One more place adds one weight to the sum."""
    losses = [1.0]
    for capacity in range(1, largest + 1):
        weight = losses[-1] * offered / min(capacity, servers)
        losses.append(weight / (1 + weight))
    return np.array(losses)


def _least_capacity(arrival_rate: float, model: Queue, target: float) -> int:
    servers, offered = int(model.servers), arrival_rate / model.service_rate
    if not math.isclose(offered, servers, rel_tol=1e-12):
        return least_capacity(arrival_rate, model.service_rate, target, servers=servers)
    # At load 1 each place adds 1 to 1/π(K), and the answer can lie past the solver's limit.
    shortfall = 1 / target - 1 / _losses(servers, servers, servers)[-1]
    return servers + max(0, math.ceil(round(shortfall, 4)))


_DESIGNS = ("separate queues", "one common queue", "one fast server")
_COLOURS = (ORANGE, BLUE, GREEN)
_LINES = ("--", "-", "-.")
_MAX_POOLED_LOAD = 0.9


def pooling(queue: Queue | None = None, *, time_unit: str | None = None) -> Explorer:
    """One fast server against c slow ones, with a common queue or separate queues.

    Parameters
    ----------
    queue : Queue, optional
        An M/M/c queue. Its service rate is that of one slow server.
    time_unit : str, optional
        What the rates are counted per, such as "ms".

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.pooling(qn.MMc(3, 1, 4))
    >>> print(widget.frame.caption)
    Separate queues: R = 4 time units, W = 3 time units. ...
    """
    unit = unit_of(time_unit, queue, "ms")
    model = own_queue(MMc(1.6, 0.5, 4) if queue is None else queue)
    if model.capacity < math.inf:
        raise ModelError("This widget compares queues that lose no jobs. Give it qn.MMc.")
    rate, own_load = model.service_rate, load_of(model)
    highest = max(_MAX_POOLED_LOAD, own_load if own_load < 1 else 0)
    loads = 1 - np.geomspace(1, (1 - highest) / 1.2, 30)

    def designs(servers: int, load: float) -> list[QueueSolution]:
        flow = load * servers * rate
        queues = MM1(load * rate, rate), MMc(flow, rate, servers), MM1(flow, servers * rate)
        return [solve(design) for design in queues]

    @cache
    def curves(servers: int) -> np.ndarray:
        return np.array([[s.mean_response_time for s in designs(servers, x)] for x in loads]).T

    def backdrop(figure: Figure) -> None:
        left, right = figure.subplots(1, 2, sharey=True)
        left.set(xlim=(0, 1), ylim=(0, 1.05 / (rate * (1 - highest))), title="At every load")
        left.set(xlabel="load ρ", ylabel=literal(f"mean response time R ({plural(unit)})"))
        for name, colour, line in zip(_DESIGNS, _COLOURS, _LINES, strict=True):
            left.plot([], [], line, color=colour, label=name)
        left.legend(loc="upper left")
        right.set(title="At the chosen load")
        name_columns(right, ["\n".join(name.rsplit(" ", 1)) for name in _DESIGNS])
        right.fill([], [], color=GREY, alpha=0.35, lw=0, label="waiting, W")
        right.fill([], [], color=GREY, lw=0, label="in service")
        right.legend(loc="upper right")

    def draw(axes: list[Axes], servers: int, load: float) -> Frame:
        left, right = axes
        for curve, colour, line in zip(curves(servers), _COLOURS, _LINES, strict=True):
            left.plot(loads, curve, color=colour, ls=line)
        if load >= 1:
            raise ModelError(
                "Jobs arrive at least as fast as the servers can work, however they are "
                "arranged, so there is no steady state. Bring the load below 1."
            )
        solutions = designs(servers, load)
        response = np.array([s.mean_response_time for s in solutions])
        waiting = np.array([s.mean_waiting_time for s in solutions])
        left.axvline(load, color=GREY, lw=1)
        left.scatter([load] * 3, response, color=_COLOURS, zorder=3)
        service = response - waiting
        bars(right, range(3), service, width=0.6, color=_COLOURS)
        bars(right, range(3), waiting, bottom=service, width=0.6, color=_COLOURS, alpha=0.35)
        times = [
            f"{name.capitalize()}: R = {duration(total, unit)}, W = {duration(wait, unit)}."
            for name, total, wait in zip(_DESIGNS, response, waiting, strict=True)
        ]
        return Frame(
            " ".join(times),
            alt=f"Mean response times of three designs with c = {servers}: as curves against the "
            f"load, and at load {load:g} as bars split into service and waiting.",
        )

    controls = {
        "servers": Slider("slow servers c", 1, 16, model.servers),
        "load": Slider("load ρ", 0.05, _MAX_POOLED_LOAD, own_load, step=0.01),
    }
    return Explorer("One fast server, or c slow ones?", controls, draw, backdrop=backdrop)
