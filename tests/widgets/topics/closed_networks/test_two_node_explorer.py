import numpy as np
import pytest

import qnlearn as qn
from tests.widgets.inspection import faults
from tests.widgets.topics.pictures import lines


def plotted(widget):
    spread, busy = widget.stage.axes
    heights = [path.vertices[:, 1].max() for path in spread.collections[0].get_paths()]
    return heights, lines(busy)[0].get_ydata(), lines(busy)[2].get_ydata()


@pytest.mark.parametrize(("q", "p"), [(0, 0), (0.6, 0.1), (0.95, 0), (0.2, 0.95)])
def test_bars_and_curves_follow_the_closed_forms(q, p):
    widget = qn.widgets.two_node_explorer()
    widget.set(population=7, q=q, p=p)
    r = (1 - q) * 30 / ((1 - p) * 20)
    constants = (1 - r ** np.arange(1, 17)) / (1 - r)
    heights, first, second = plotted(widget)
    assert heights == pytest.approx(r ** np.arange(8) / constants[7])
    assert first == pytest.approx(constants[:-1] / constants[1:])
    assert second == pytest.approx(r * constants[:-1] / constants[1:])


def test_the_mean_is_the_corrected_one():
    caption = qn.widgets.two_node_explorer().set(population=3, first=10, second=20).caption
    assert f"hold {34 / 15:.3g} and {11 / 15:.3g} jobs" in caption


def test_equal_demands_are_uniform_and_nine_jobs_reach_ninety_percent():
    widget = qn.widgets.two_node_explorer()
    caption = widget.set(population=9, first=25, q=0.2).caption
    assert "equally likely" in caption
    assert "utilizations are 0.9 and 0.9" in caption
    assert plotted(widget)[0] == pytest.approx([0.1] * 10)


def test_the_queue_changes_sides_as_q_passes_a_third():
    widget = qn.widgets.two_node_explorer()
    assert "gather at station 2" in widget.set(q=0.3).caption
    assert "gather at station 1" in widget.set(q=0.35).caption


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_starts_from_a_students_network(scale):
    routing = [[0.5, 0.5], [0.75, 0.25]]
    network = qn.ClosedNetwork(population=4, service_rates=[3 * scale, scale], routing=routing)
    widget = qn.widgets.two_node_explorer(network)
    assert "r = 2," in widget.frame.caption
    assert plotted(widget)[0] == pytest.approx(np.array([1, 2, 4, 8, 16]) / 31)
    assert faults(widget) == []


def test_rates_are_in_the_students_own_unit():
    widget = qn.widgets.two_node_explorer(qn.cycle(3, [1, 2]), time_unit="ms")
    assert widget.controls["first"].label == "rate μ₁ (per ms)"


def test_refuses_several_servers():
    with pytest.raises(qn.ModelError, match="one server of fixed rate"):
        qn.widgets.two_node_explorer(qn.cycle(3, [1, 2], servers=[1, 2]))
