"""Lesson 4: open networks in which jobs can return to a station."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qnlearn.display.formatting import plain
from qnlearn.display.palette import BLUE, GREEN, GREY, INK, ORANGE, RED
from qnlearn.display.plot_style import bars, literal
from qnlearn.models import ModelError, OpenNetwork
from qnlearn.simulation import simulate
from qnlearn.solvers.dispatch import solve
from qnlearn.solvers.traffic import traffic_equations
from qnlearn.widgets.framework import Explorer, Frame, Slider
from qnlearn.widgets.framework.stage import name_columns
from qnlearn.widgets.topics.inputs import unit_of
from qnlearn.widgets.topics.tandems import read_rates

_STABLE = "#bfe6db"
_IMPOSSIBLE = "#ececec"
_EXAMPLE = (
    "qn.OpenNetwork(arrival_rates=[4, 0], service_rates=[15, 10], routing=[[0.5, 0.5], [0.1, 0.2]])"
)


def stability_region(
    network: OpenNetwork | None = None, *, time_unit: str | None = None
) -> Explorer:
    """The flows and the stability region of two stations with routing [[α, 1 − α], [β₁, β₂]].

    Parameters
    ----------
    network : OpenNetwork, optional
        Two single servers. Jobs enter at the first and leave from the second. Its routing is
        where the sliders start.
    time_unit : str, optional
        The network's unit of time, in the singular, for the labels.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.stability_region(qn.tandem(2, [3, 4]))
    >>> print(widget.frame.caption)
    λ₁ = 2 and λ₂ = 2 jobs per time unit, so the loads are 0.67 and 0.50. ...
    """
    unit = unit_of(time_unit, network, "hour")
    if network is None:
        network = _network(4, (15, 10), 0.5, 0.1, 0.2)
    arrival, first, second = read_rates(network, _EXAMPLE)
    if network.exit_probabilities[0] > 1e-12:
        raise ModelError(f"Jobs must leave from station 2 only, as in {_EXAMPLE}.")
    rates = (first, second)
    top = 1.35 * max(arrival, *rates)

    def backdrop(figure: Figure) -> None:
        left, right = figure.subplots(1, 2, width_ratios=[5, 4])
        left.fill([1, 1, 0], [0, 1, 1], color=_IMPOSSIBLE, linewidth=0)
        left.text(0.72, 0.72, "β₁ + β₂ > 1:\nimpossible", ha="center", color=GREY)
        left.set(xlim=(0, 1), xlabel="β₁, probability of going back to 1")
        left.set(ylim=(0, 1), ylabel="β₂, probability of repeating 2")
        left.set(title="Where the network is stable")
        left.fill([], [], color=_STABLE, label="stable")
        left.plot([], [], color=GREEN, label="λ₁ = μ₁")
        left.plot([], [], "--", color=RED, label="λ₂ = μ₂")
        right.set(title="Throughputs", ylim=(0, top), ylabel=f"jobs per {literal(unit)}")
        name_columns(right, ["station 1", "station 2"])
        right.fill([], [], color=BLUE, label="first visits")
        right.fill([], [], color=ORANGE, label="repeats")
        right.plot([], [], color=INK, label="μ")
        region, flows = (axes.get_legend_handles_labels()[0] for axes in (left, right))
        figure.legend(handles=region, loc="outside lower left", ncols=3, columnspacing=1)
        figure.legend(handles=flows, loc="outside lower right", ncols=3, columnspacing=1)

    def draw(axes: list[Axes], alpha: float, beta1: float, beta2: float) -> Frame:
        left, right = axes
        # For each β₂, the β₁ at which station 1 is saturated, and that at which station 2 is.
        y = np.linspace(0, 1, 201)
        limits = (1 - arrival / (first * (1 - alpha))) * (1 - y), 1 - arrival / second - y
        left.fill_betweenx(y, np.minimum(*limits).clip(0), color=_STABLE, linewidth=0)
        left.plot(limits[0], y, color=GREEN)
        left.plot(limits[1], y, "--", color=RED)
        left.plot(beta1, beta2, "o", color=INK, markersize=8, clip_on=False)
        right.hlines(rates, [-0.42, 0.58], [0.42, 1.42], color=INK, zorder=3)
        alt = f"The stable region for α = {alpha:g}, with a dot at β₁ = {beta1:g}, β₂ = {beta2:g}"
        if beta1 + beta2 > 1 - 1e-9:
            sentence = (
                "Jobs leave the network with probability 1 − β₁ − β₂, so β₁ + β₂ must stay "
                "below 1. At 1 nobody leaves, and above it these are not probabilities."
            )
            return Frame(sentence, alt=f"{alt}.", warning=True)
        chosen = _network(arrival, rates, alpha, beta1, beta2)
        traffic = traffic_equations(chosen)
        bars(right, [0, 1], arrival, width=0.6, color=BLUE)
        bars(right, [0, 1], traffic.flows - arrival, width=0.6, bottom=arrival, color=ORANGE)
        flows = "λ₁ = {} and λ₂ = {}".format(*(plain(flow, 3) for flow in traffic.flows))
        alt += ", and each station's throughput beside its service rate."
        if not traffic.is_stable:
            sentence = f"The equations give {flows} jobs per {unit}, but {_overload(chosen)}."
            return Frame(sentence, alt=alt, warning=True)
        solution = solve(chosen)
        return Frame(
            f"{flows} jobs per {unit}, so the loads are {solution.utilization[0]:.2f} and "
            f"{solution.utilization[1]:.2f}. On average {plain(solution.total_number, 3)} jobs "
            "are in the network.",
            alt=alt,
        )

    (alpha, _), (beta1, beta2) = network.routing.astype(float).tolist()
    controls = {
        "alpha": Slider("α, station 1 again", 0.0, 0.95, alpha, step=0.01),
        "beta1": Slider("β₁, back from 2 to 1", 0.0, 0.9, beta1, step=0.01),
        "beta2": Slider("β₂, station 2 again", 0.0, 0.9, beta2, step=0.01),
    }
    return Explorer("Feedback and stability", controls, draw, backdrop=backdrop, height=330)


def _network(
    arrival: float, rates: tuple[float, float], alpha: float, beta1: float, beta2: float
) -> OpenNetwork:
    routing = [[alpha, round(1 - alpha, 12)], [beta1, beta2]]
    return OpenNetwork(arrival_rates=[arrival, 0], service_rates=rates, routing=routing)


def _overload(network: OpenNetwork) -> str:
    flows = traffic_equations(network, exact=True).flows
    full = [i for i, rate in enumerate(network.service_rates) if float(flows[i]) >= rate]
    limits = " and ".join(
        f"station {i + 1} serves at most {plain(network.service_rates[i], 3)}" for i in full
    )
    return f"{limits}. The network is unstable, so there is no steady state"


_FLOW, _SERVICE_RATE = 10, 20  # per hour
_VISITS = 24_000
_HOURS_SHOWN = 12
_WINDOW = 2
_ARRIVALS = np.arange(56)
_PRESENT = np.arange(8)


def feedback_bursts() -> Explorer:
    """One station whose jobs may come straight back: its arrivals, and its queue.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.feedback_bursts()
    >>> print(widget.frame.caption)
    New jobs make 2 of the 10 arrivals an hour. ...
    """
    mean, load = _FLOW * _WINDOW, _FLOW / _SERVICE_RATE
    poisson = [math.exp(-mean) * mean**n / math.factorial(n) for n in _ARRIVALS.tolist()]

    def backdrop(figure: Figure) -> None:
        timeline, stream, queue = figure.subplot_mosaic("tt;sq", height_ratios=[1, 3]).values()
        timeline.set(title="Arrivals at the station", xlabel="time (hours)", xlim=(0, _HOURS_SHOWN))
        timeline.set(ylim=(-0.6, 1.6), yticks=[0, 1], yticklabels=["returning", "new"])
        timeline.grid(False)
        stream.set(title="The arrivals", xlabel=f"arrivals in {_WINDOW} hours")
        stream.set(ylabel="fraction of periods", xlim=(-1, len(_ARRIVALS)), ylim=(0, 0.125))
        queue.set(title="The queue", xlabel="jobs present, n", ylabel="fraction of time")
        queue.set(xlim=(-0.7, _PRESENT[-1] + 0.7), ylim=(0, 0.6))
        queue.fill([], [], color=GREEN, label="simulated")
        queue.plot([], [], "o-", color=INK, label="with Poisson arrivals")
        figure.legend(loc="outside lower center", ncols=2)

    def draw(axes: list[Axes], returning: float) -> Frame:
        timeline, stream, queue = axes
        outside = _FLOW * (1 - returning)
        station = OpenNetwork(
            arrival_rates=[outside], service_rates=[_SERVICE_RATE], routing=[[returning]]
        )
        run = simulate(station, completions=_VISITS, record=True, progress=False)
        arrivals = run.arrival_times(0)
        hours = arrivals - arrivals[0]
        shown = hours < _HOURS_SHOWN
        again = np.isin(arrivals[shown], run.departure_times(0)[: 10 * shown.sum()])
        timeline.vlines(hours[shown][~again], 0.6, 1.4, color=BLUE, linewidth=1)
        timeline.vlines(hours[shown][again], -0.4, 0.4, color=ORANGE, linewidth=1)
        # The last period is unfinished.
        counts = np.bincount((hours // _WINDOW).astype(int))[:-1]
        shares = np.bincount(counts, minlength=len(_ARRIVALS))[_ARRIVALS] / len(counts)
        bars(stream, _ARRIVALS, shares, color=GREEN)
        stream.plot(_ARRIVALS, poisson, color=INK)
        present = run.marginal(0)[: len(_PRESENT)]
        bars(queue, _PRESENT[: len(present)], present, color=GREEN)
        queue.plot(_PRESENT, (1 - load) * load**_PRESENT, "o", color=INK)
        return Frame(
            f"New jobs make {outside:.2g} of the {_FLOW} arrivals an hour. The counts have "
            f"variance / mean = {counts.var() / counts.mean():.1f} (Poisson: 1). The mean number "
            f"present is about {run.mean_number[0]:.1f} (M/M/1: {load / (1 - load):g}).",
            alt="A timeline of new and returning jobs, arrivals per period beside the Poisson "
            "distribution, and queue lengths beside the geometric distribution.",
        )

    controls = {"returning": Slider("return probability r", 0.0, 0.9, 0.8, step=0.1, slow=True)}
    return Explorer("Feedback and bursts", controls, draw, backdrop=backdrop, height=390)
