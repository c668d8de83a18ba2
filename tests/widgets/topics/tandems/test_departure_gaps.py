import numpy as np
import pytest

import qnlearn as qn
from tests.widgets.captions import number_after
from tests.widgets.inspection import faults
from tests.widgets.topics.pictures import bars

# Of the service time at station 1, over its squared mean.
VARIANCES = {"constant": 0, "steady": 1 / 4, "exponential": 1, "erratic": 4}


@pytest.fixture(scope="module")
def widget():
    return qn.widgets.departure_gaps()


def shares_of_gaps(widget):
    """The bins' edges, and the share of all gaps in each bin that are idle and that are busy."""
    (centres, idle), (_, busy) = bars(widget.stage.figure.axes[0])
    width = centres[1] - centres[0]
    return np.append(centres - width / 2, centres[-1] + width / 2), idle * width, busy * width


@pytest.mark.parametrize("load", [0.1, 0.75, 0.9])
def test_each_colour_follows_its_own_density_and_together_they_are_exponential(widget, load):
    widget.set(service="exponential", load=load)
    edges, idle, busy = shares_of_gaps(widget)
    all_gaps, busy_gaps = -np.diff(np.exp(-3 * edges)), -load * np.diff(np.exp(-3 / load * edges))
    assert idle + busy == pytest.approx(all_gaps, abs=0.006)
    assert busy == pytest.approx(busy_gaps, abs=0.006)
    assert widget.stage.figure.axes[0].lines[0].get_ydata() == pytest.approx(3 * np.exp(-3 * edges))


@pytest.mark.parametrize("service", VARIANCES)
def test_the_mean_gap_and_the_share_of_busy_gaps_do_not_depend_on_the_law(widget, service):
    frame = widget.set(service=service, load=0.1)
    assert number_after("Mean gap:", frame.caption) == pytest.approx(1 / 3, abs=0.01)
    assert shares_of_gaps(widget)[2].sum() == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize("load", [0.5, 0.9])
def test_constant_service_makes_one_spike_and_no_shorter_gap(widget, load):
    frame = widget.set(service="constant", load=load)
    edges, idle, busy = shares_of_gaps(widget)
    spike = edges.searchsorted(load / 3) - 1
    assert np.flatnonzero(busy).tolist() == [spike]
    assert not idle[:spike].any()
    assert busy[spike] == pytest.approx(load, abs=0.02)
    assert "is cut off" in frame.caption


def plain_simulation(service):
    """The mean number at the scanner, from two waiting-time recursions that use no qnlearn."""
    rng, jobs = np.random.default_rng(0), 1_000_000
    slow = (1 - np.sqrt(3 / 5)) / 2
    phase = rng.choice([slow, 1 - slow], jobs, p=[slow, 1 - slow])
    shapes = {
        "constant": np.ones(jobs),
        "steady": rng.gamma(4, 1 / 4, jobs),
        "exponential": rng.exponential(1, jobs),
        "erratic": rng.exponential(1 / (2 * phase)),
    }
    assert shapes[service].var() == pytest.approx(VARIANCES[service], rel=0.03)

    def leave(come, needs):
        done = needs.cumsum()
        return done + np.maximum.accumulate(come - done + needs)

    desk = leave(rng.exponential(1 / 3, jobs).cumsum(), shapes[service] / 4)
    return 3 * np.mean(leave(desk, rng.exponential(1 / 5, jobs)) - desk)


@pytest.mark.parametrize(
    ("service", "in_lesson"),
    [("constant", 1.1), ("steady", 1.2), ("exponential", 1.5), ("erratic", 2.4)],
)
def test_the_next_queue_is_as_the_lesson_says(widget, service, in_lesson):
    truth = plain_simulation(service)
    assert truth == pytest.approx(in_lesson, abs=0.06)
    caption = widget.set(service=service, load=0.75).caption
    assert number_after("holds about", caption) == pytest.approx(truth, rel=0.08)
    assert "the M/M/1 formula says 1.5" in caption


def test_a_students_own_line():
    widget = qn.widgets.departure_gaps(qn.tandem(200, [210, 800]), time_unit="second")
    assert widget.values["load"] == pytest.approx(200 / 210)
    assert "Mean gap: 0.005 seconds" in widget.frame.caption
    assert "formula says 0.33" in widget.frame.caption
    [(counts, shares)] = bars(widget.stage.figure.axes[1])
    assert shares == pytest.approx(0.75 * 0.25**counts, abs=0.01)
    assert faults(widget) == []
