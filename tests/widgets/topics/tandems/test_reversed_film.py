import numpy as np
import pytest

import qnlearn as qn
from qnlearn.widgets.topics.tandems import _history


def steps(panel):
    """The times and heights of the arrivals' steps, and of the departures'."""
    return [np.array(lines.get_segments()) for lines in panel.collections[-2:]]


def test_the_lower_film_is_the_mirror_image_of_the_upper():
    widget = qn.widgets.reversed_film(qn.tandem(3, [4, 5]))
    forwards, backwards = map(steps, widget.stage.figure.axes)
    for ahead, behind, rise in zip(forwards, backwards, (1, -1), strict=True):
        assert behind[..., 0] == pytest.approx(6 - ahead[..., 0])
        assert set(ahead[:, 1, 1] - ahead[:, 0, 1]) == {rise}
    assert f"The {len(forwards[1])} departures" in widget.frame.caption


@pytest.mark.parametrize(("service", "stay"), [("exponential", 1 / 2), ("constant", 3 / 8)])
def test_the_mean_stay_is_that_of_pollaczek_and_khinchine(service, stay):
    histories = [_history(2, 4, service, seed) for seed in range(100)]
    assert np.mean([left - came for came, left in histories]) == pytest.approx(stay, rel=0.05)
