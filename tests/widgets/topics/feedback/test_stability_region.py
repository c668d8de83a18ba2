from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import qnlearn as qn
from tests.widgets.captions import number_after
from tests.widgets.inspection import faults
from tests.widgets.topics.pictures import bars


@pytest.fixture(scope="module")
def widget():
    return qn.widgets.stability_region()


def assert_shows_van_foreests_flows(widget, gamma, rates, *percents):
    alpha, beta1, beta2 = (Fraction(percent, 100) for percent in percents)
    frame = widget.set(alpha=float(alpha), beta1=float(beta1), beta2=float(beta2))
    region, columns = widget.stage.figure.axes
    if beta1 + beta2 >= 1:
        assert frame.warning
        assert "must stay below 1" in frame.caption
        assert bars(columns) == []
        return
    second = gamma / (1 - beta1 - beta2)
    flows = [second * (1 - beta2) / (1 - alpha), second]
    (_, first_visits), (_, repeats) = bars(columns)
    assert first_visits + repeats == pytest.approx(flows)
    shown = [number_after(name, frame.caption) for name in ("λ₁ =", "λ₂ =")]
    assert shown == pytest.approx(flows, rel=0.0051)

    loads = [flow / rate for flow, rate in zip(flows, rates, strict=True)]
    assert frame.warning == (max(loads) >= 1)
    for station, load in enumerate(loads, 1):
        assert (f"station {station} serves at most" in frame.caption) == (load >= 1)
    if max(loads) < 1:
        present = sum(load / (1 - load) for load in loads)
        assert number_after("On average", frame.caption) == pytest.approx(present, rel=0.0051)
    if abs(max(loads) - 1) > 0.02:
        # Nudged off the axes, which are the region's own edges.
        dot = region.lines[-1].get_xydata()[0] + 1e-6
        assert region.collections[0].get_paths()[0].contains_point(dot) == (max(loads) < 1)


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 95), st.integers(0, 60), st.integers(0, 60))
@example(0, 0, 0)
@example(95, 0, 0)
@example(0, 90, 0)
@example(95, 9, 90)
@example(95, 90, 90)
@example(0, 70, 30)  # nobody leaves
@example(0, 10, 50)  # λ₂ = μ₂ exactly
@example(0, 3, 57)
@example(60, 30, 10)  # λ₁ = μ₁ exactly
def test_flows_region_and_verdict_follow_the_closed_form(widget, alpha, beta1, beta2):
    assert_shows_van_foreests_flows(widget, 4, (15, 10), alpha, beta1, beta2)


def test_a_students_own_network_sets_the_rates_and_the_sliders():
    network = qn.OpenNetwork(
        arrival_rates=[30, 0], service_rates=[50, 200], routing=[[0.1, 0.9], [0.05, 0.7]]
    )
    widget = qn.widgets.stability_region(network, time_unit="day")
    assert widget.values == {"alpha": 0.1, "beta1": 0.05, "beta2": 0.7}
    assert "λ₁ = 40 and λ₂ = 120 jobs per day" in widget.frame.caption
    assert faults(widget) == []
    for percents in [(0, 0, 0), (10, 20, 70), (40, 0, 85), (0, 0, 90)]:
        assert_shows_van_foreests_flows(widget, 30, (50, 200), *percents)


def test_the_lessons_unit_is_not_put_on_a_students_network():
    assert "per time unit" in qn.widgets.stability_region(qn.tandem(1, [2, 3])).frame.caption
