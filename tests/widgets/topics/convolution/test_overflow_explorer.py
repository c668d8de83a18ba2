import math
import sys
from fractions import Fraction

import pytest

import qnlearn as qn
from qnlearn.widgets.topics.convolution import WAFER_PLANT


@pytest.fixture(scope="module")
def minutes():
    """G(0) to G(400) for the plant, exactly."""
    return qn.trace_convolution(WAFER_PLANT.replace(population=400), exact=True).table[:, -1]


@pytest.mark.parametrize(("largest", "first"), [(60, 170), (3600, 85)])
def test_overflow_comes_where_the_exact_constant_passes_the_largest_float(minutes, largest, first):
    exact = [g * Fraction(largest, 60) ** n for n, g in enumerate(minutes)]
    assert exact[first - 1] < sys.float_info.max < exact[first]
    assert f"G({first}) overflows" in qn.widgets.overflow_explorer().set(largest=largest).caption


def test_in_days_the_answers_go_wrong_and_then_underflow(minutes):
    widget = qn.widgets.overflow_explorer()
    assert "G(239) underflows" in widget.set(largest=1 / 24).caption
    assert minutes[239] / 1440**239 < math.ulp(0)
    computed = widget.stage.axes[1].lines[-2].get_ydata()
    assert len(computed) == 238
    assert computed[200] == pytest.approx(1)
    assert abs(computed[-1] - 1) > 0.01


def test_in_hours_both_curves_are_right_throughout(minutes):
    widget = qn.widgets.overflow_explorer()
    assert "every G(N) up to there fits" in widget.set(largest=1).caption
    size, busy = (axes.lines[-1].get_ydata() for axes in widget.stage.axes)
    assert size == pytest.approx([math.log10(g / 60**n) for n, g in enumerate(minutes)])
    assert busy == pytest.approx([float(60 * g) for g in minutes[:-1] / minutes[1:]])


def test_starts_from_a_students_own_unit():
    # One station: G(N) is 1000^N, and a float ends at 1.8e308.
    caption = qn.widgets.overflow_explorer(qn.cycle(5, [0.001])).frame.caption
    assert "G(103) overflows" in caption
