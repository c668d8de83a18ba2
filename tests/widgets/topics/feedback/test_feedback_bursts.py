import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import poisson

import qnlearn as qn
from tests.widgets.captions import number_after
from tests.widgets.topics.pictures import bars


@pytest.fixture(scope="module")
def widget():
    return qn.widgets.feedback_bursts()


def exact_dispersion(returning, hours=2, size=40):
    """Variance over mean of the arrivals in a period, from the chain that counts them."""
    outside, service = 10 * (1 - returning), 20
    busy = np.diag(np.arange(size) > 0)
    counted = outside * np.eye(size, k=1) + service * returning * busy
    rates = counted + service * (1 - returning) * np.eye(size, k=-1)
    generator = rates - np.diag(rates.sum(axis=1))
    # The blocks of this exponential hold E[count] and E[count (count - 1)] / 2.
    blocks = expm(hours * (np.kron(np.eye(3), generator) + np.kron(np.eye(3, k=1), counted)))
    start = 0.5 ** np.arange(1, size + 1)
    _, mean, pairs = (start @ blocks[:size]).reshape(3, size).sum(axis=1)
    return (2 * pairs + mean - mean**2) / mean


@pytest.mark.parametrize("returning", [0.0, 0.5, 0.9])
def test_the_stream_changes_and_the_queue_does_not(widget, returning):
    caption = widget.set(returning=returning).caption
    timeline, stream, queue = widget.stage.figure.axes
    assert number_after("New jobs make", caption) == pytest.approx(10 - 10 * returning)
    # About 1,200 periods give a variance to some 5%.
    assert number_after("variance / mean =", caption) == pytest.approx(
        exact_dispersion(returning), rel=0.15
    )
    [(present, shares)] = bars(queue)
    assert shares == pytest.approx(0.5 ** (present + 1), abs=0.03)
    assert number_after("present is about", caption) == pytest.approx(1, abs=0.15)
    assert stream.lines[0].get_ydata() == pytest.approx(poisson.pmf(range(56), 20))
    new, again = (len(ticks.get_segments()) for ticks in timeline.collections)
    assert again / (new + again) == pytest.approx(returning, abs=0.1 if returning else 0)


def test_without_returns_the_counts_are_poisson(widget):
    widget.set(returning=0.0)
    [(counts, shares)] = bars(widget.stage.figure.axes[1])
    assert shares == pytest.approx(poisson.pmf(counts.round(), 20), abs=0.025)
