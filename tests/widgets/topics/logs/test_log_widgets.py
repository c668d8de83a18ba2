import numpy as np
import pytest

import qnlearn as qn


def test_the_replay_by_hand():
    # On one server these wait 0, 1, 2 and 0. With λ = 1/4 and S = 2, M/M/c gives 2;
    # the gaps 1, 1, 10 have an SCV of 9/8 and the services one of 0.
    widget = qn.widgets.log_replay([12, 0, 1, 2], [2, 2, 2, 2], time_unit="s")
    caption = widget.set(servers=1).caption
    assert "mean wait is 0.75 s; Allen–Cunneen gives 1.1 s and M/M/c 2 s" in caption
    assert "utilization is 0.5, and 95% of the jobs wait at most 2 s" in caption


def test_a_rota_is_costed_and_tried_by_hand():
    # Two pairs: in each, one customer waits 100 s for the other if a single server is on duty.
    widget = qn.widgets.staff_rota([10, 10, 4000, 4000], [100], until=5400)
    caption = widget.set(rota="2, 1").caption
    assert "costs 2.5 server-hours" in caption
    assert "50 s with the recorded arrivals, which miss the target in 1 of 2 hours" in caption
    assert "and 0 s with the recorded" in widget.set(extra=1).caption
    assert "Type 2 whole numbers" in widget.set(rota="2 1 1").caption


def test_logs_that_do_not_fit_are_refused():
    with pytest.raises(qn.TooLargeError, match="a part of the log"):
        qn.widgets.log_replay(np.arange(60_000), [0.5])
    with pytest.raises(qn.ModelError, match="from opening time"):
        qn.widgets.staff_rota([1.7e9, 1.7e9 + 1], [1])


@pytest.mark.slow
@pytest.mark.parametrize("entry", ["x", "0", "2.5", "-1", "1234567"])
def test_a_bad_entry_of_the_rota_is_named(entry):
    widget = qn.widgets.staff_rota([10, 4000, 8000], [100])
    assert f"Entry 2 of the schedule is '{entry}'" in widget.set(rota=f"1 {entry} 1").caption


def test_the_bars_of_the_worst_rota_stay_inside_the_chart():
    widget = qn.widgets.staff_rota(np.arange(0, 7200, 30), [300])
    widget.set(rota="1")
    waits = widget.stage.axes[1]
    heights = [bar.vertices[:, 1].max() for bars in waits.collections for bar in bars.get_paths()]
    assert 40_000 < max(heights) < waits.get_ylim()[1]
    [legend] = widget.stage.figure.legends
    assert not legend.get_window_extent().overlaps(waits.bbox)
