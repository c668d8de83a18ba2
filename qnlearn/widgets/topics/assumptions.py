"""Lesson 9: two equal stations with one assumption of the product form broken."""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qnlearn.display.palette import BLUE, ORANGE
from qnlearn.display.plot_style import bars
from qnlearn.markov import StateDistribution, markov_chain
from qnlearn.models import UnstableError
from qnlearn.widgets.framework import Choice, Explorer, Frame, Scale, Slider

SERVICE_RATE = 10.0
# The mass at the cut times the cutoff is about the relative error in a mean.
_HARMLESS_CUT = 1e-4
_FIRST_CUTOFF = 24

State = tuple[int, int]
Transitions = Iterator[tuple[Hashable, float]]


def _tandem(
    state: State, rate: float, batch: int = 1, room: float = math.inf, limit: float = math.inf
) -> Transitions:
    """Station 1 is blocked while station 2 holds `room` jobs. At `limit`, arrivals are refused."""
    i, j = state
    if j < limit:
        yield (i + batch, j), rate / batch
    if i > 0 and j < room:
        yield (i - 1, j + 1), SERVICE_RATE
    if j > 0:
        yield (i, j - 1), SERVICE_RATE


def _shorter_queue(state: State, rate: float, share: float) -> Transitions:
    i, j = state
    to_first = 0.5
    if i != j:
        to_first += share / 2 if i < j else -share / 2
    yield (i + 1, j), 2 * rate * to_first
    yield (i, j + 1), 2 * rate * (1 - to_first)
    if i > 0:
        yield (i - 1, j), SERVICE_RATE
    if j > 0:
        yield (i, j - 1), SERVICE_RATE


def _phases(state: tuple[int, int, str], rate: float, scv: float) -> Transitions:
    """Station 1's service passes through exponential phases: Erlang's, or Coxian for scv > 1."""
    i, j, name = state
    phase = int(name)  # Held as text, so that the cutoff does not count it as a job.
    if scv <= 1:
        count = round(1 / scv)
        speed, goes_on = count * SERVICE_RATE, float(phase < count - 1)
    else:
        speed = 2 * SERVICE_RATE if phase == 0 else SERVICE_RATE / scv
        goes_on = 1 / (2 * scv) if phase == 0 else 0.0
    yield (i + 1, j, name), rate
    if i > 0:
        yield (i, j, str(phase + 1)), speed * goes_on
        yield (i - 1, j + 1, "0"), speed * (1 - goes_on)
    if j > 0:
        yield (i, j - 1, name), SERVICE_RATE


class Violation(NamedTuple):
    """The levels of one parameter of a chain's rule. The first level breaks nothing."""

    parameter: str
    levels: tuple[float, ...]
    story: str
    rule: Callable[..., Transitions] = _tandem
    start: Hashable = (0, 0)


def _service_scv(*levels: float) -> Violation:
    return Violation("scv", levels, "Service at station 1 has C² = {:.2g}.", _phases, (0, 0, "0"))


VIOLATIONS = {
    "flow balance": Violation(
        "time", (math.inf, 4, 2, 1, 0.5), "The system started empty only {:g} s ago."
    ),
    "one-step behaviour": Violation("batch", (1, 2, 3, 4, 5), "Jobs arrive {} at a time."),
    "routing homogeneity": Violation(
        "share",
        (0, 0.25, 0.5, 0.75, 1),
        "The stations are in parallel, and {:.0%} of the jobs pick the shorter queue.",
        _shorter_queue,
    ),
    "device homogeneity": Violation(
        "room", (math.inf, 6, 4, 3, 2), "Station 1 stops while station 2 holds {} jobs."
    ),
    "homogeneous arrivals": Violation(
        "limit", (math.inf, 4, 3, 2, 1), "Arrivals are refused while station 2 holds {} or more."
    ),
    "exponential service (more variable)": _service_scv(1, 2, 3, 4, 5),
    "exponential service (less variable)": _service_scv(1, 1 / 2, 1 / 3, 1 / 4, 1 / 5),
}


class Outcome(NamedTuple):
    """The true distribution and mean of the total number of jobs, and the load for the formula."""

    distribution: np.ndarray
    mean: float
    load: float


@cache
def outcome(name: str, level: int, load: float) -> Outcome:
    """Solve the chain of one violation, when each station is offered `load`."""
    parameter, levels, story, rule, start = VIOLATIONS[name]
    value, rate = levels[level], load * SERVICE_RATE
    if parameter == "room" and load >= 1 - 1 / (value + 1) - 1e-12:
        raise UnstableError(
            f"{story.format(value)} The pair can then pass at most "
            f"{SERVICE_RATE * value / (value + 1):.3g} jobs/s, and {rate:.3g} arrive, so the queue "
            f"has no limit. The formula still gives {2 * load / (1 - load):.3g} jobs."
        )
    settings = {"rate": rate, parameter: value}
    time = settings.pop("time", math.inf)  # It says when to look, and leaves the rule as it is.
    found = _solve(partial(rule, **settings), start, time)
    if parameter == "limit":  # The formula is given the jobs that get in.
        load *= found.mean(lambda state: state[1] < value)
    totals = np.bincount([state[0] + state[1] for state in found.states], found.probabilities)
    return Outcome(totals, float(totals @ np.arange(len(totals))), load)


def _solve(rule: Callable[..., Transitions], start: Hashable, time: float) -> StateDistribution:
    cutoff = _FIRST_CUTOFF
    while True:
        chain = markov_chain(start=start, transitions=rule, cutoff=cutoff)
        found = chain.steady_state() if time == math.inf else chain.distribution_at(time)
        if found.mass_at_cut * cutoff < _HARMLESS_CUT:
            return found
        # The mass falls about geometrically with the cutoff, which says how far to go.
        wanted = math.log(_HARMLESS_CUT / (4 * cutoff)) / math.log(found.mass_at_cut)
        cutoff = math.ceil(cutoff * max(1.3, wanted))


_MAX_BARS = 15
_LONGEST_TAIL = 20
_RAREST = 1e-4
_CROWD = 10
_LEVELS = {"none": 0, "a little": 1, "more": 2, "a lot": 3, "most": 4}


def broken_assumptions() -> Explorer:
    """Jackson's formula against the true Markov chain, with one assumption broken.

    Returns
    -------
    Explorer
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> widget = qn.widgets.broken_assumptions()
    >>> print(widget.frame.caption)
    Jobs arrive 2 at a time. ...
    """
    controls = {
        "name": Choice("assumption", list(VIOLATIONS), "one-step behaviour", slow=True),
        "level": Scale("size of the violation", _LEVELS, 1, slow=True),
        "load": Slider("load ρ", 0.2, 0.7, 0.6, step=0.1, slow=True),
    }
    title = "Jackson's formula with one assumption broken"
    return Explorer(title, controls, _draw, backdrop=_backdrop, height=310)


def _backdrop(figure: Figure) -> None:
    left, tail = figure.subplots(1, 2, subplot_kw={"xlabel": "n (jobs at both stations together)"})
    left.set(title="Number of jobs present", ylabel="probability of n")
    left.set(xlim=(-0.7, _MAX_BARS + 0.7), ylim=(0, 0.75), xticks=range(0, _MAX_BARS + 1, 5))
    tail.set(title="Tail probability", ylabel="probability of more than n", yscale="log")
    tail.set(xlim=(0, _LONGEST_TAIL), ylim=(_RAREST, 1), xticks=range(0, _LONGEST_TAIL + 1, 5))
    tail.set_yticks([1, 0.1, 0.01, 0.001, 0.0001], ["1", "0.1", "0.01", "0.001", "0.0001"])
    tail.minorticks_off()
    tail.plot([], [], "o--", color=ORANGE, label="Jackson's formula")
    bars(left, [], [], color=BLUE, label="exact, from the Markov chain")
    figure.legend(loc="outside lower center", ncols=2)


def _draw(axes: list[Axes], name: str, level: int, load: float) -> Frame:
    left, tail_axes = axes
    truth = outcome(name, level, round(load, 6))
    n = np.arange(_LONGEST_TAIL + 1)
    # n jobs can be shared in n + 1 ways, and the formula gives each the same probability.
    formula = (n + 1) * (1 - truth.load) ** 2 * truth.load**n
    true_tail, formula_tail = (1 - np.cumsum(p[: len(n)]) for p in (truth.distribution, formula))

    shown = slice(_MAX_BARS + 1)
    bars(left, n[shown], truth.distribution[shown], color=BLUE)
    left.plot(n[shown], formula[shown], "o--", color=ORANGE, linewidth=1.3)
    tail_axes.plot(n, np.maximum(true_tail, _RAREST / 100), color=BLUE, linewidth=3)
    tail_axes.plot(n, np.maximum(formula_tail, _RAREST / 100), "--", color=ORANGE)

    violation = VIOLATIONS[name]
    story = violation.story.format(violation.levels[level]) if level else "Nothing is broken."
    if not np.isclose(truth.load, load):
        story += f" The formula uses the accepted load, {truth.load:.2f}."
    jackson = 2 * truth.load / (1 - truth.load)
    error = jackson / truth.mean - 1
    verdict = f"{abs(error):.0%} too {'high' if error > 0 else 'low'}"
    if abs(error) < 0.005:
        verdict = "right to within 0.5%"
    true_mean, formula_mean = _jobs(truth.mean), _jobs(jackson)
    return Frame(
        f"{story} The true mean is {true_mean}. The formula gives {formula_mean}, which is "
        f"{verdict}. More than {_CROWD} are present {_share(true_tail[_CROWD])} of the time; the "
        f"formula gives {_share(formula_tail[_CROWD])}.",
        alt="The distribution of the number of jobs, and its tail on a logarithmic scale, by the "
        f"Markov chain (mean {true_mean}) and by the formula (mean {formula_mean}).",
    )


def _jobs(mean: float) -> str:
    """The cutoff affects a long queue more, so it gets one decimal fewer."""
    return f"{mean:.{2 if mean < 5 else 1}f} jobs"


def _share(probability: float) -> str:
    return f"{100 * probability:.2g}%" if probability >= _RAREST else f"under {_RAREST:.2%}"
