import math
import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qnlearn as qn
from qnlearn.widgets.topics.closed_networks import QUARRY


def cells(frame):
    """Each hexagon's probability, place and darkness, by state."""
    pattern = r'<path d="M(\S+) (\S+?)l[^>]*fill="#(\w\w)[^>]*><title>π\((.*?)\) = (.*?)</title>'
    return {
        tuple(map(int, state.split(","))): (float(chance), float(x), float(y), -int(red, 16))
        for x, y, red, state, chance in re.findall(pattern, frame.svg)
    }


def test_the_quarry_shows_weights_over_285():
    frame = qn.widgets.state_simplex().frame
    shown = cells(frame)
    assert len(shown) == 10
    for (a, b, c), (chance, *_) in shown.items():
        assert chance == pytest.approx(Fraction(2**a * 3**b * 4**c, 285), rel=0.005)
    assert "(0, 0, 3), with probability 0.225" in frame.caption
    assert f"{55 / 285:.3f} jobs per min" in frame.caption
    assert f"utilization {4 * 55 / 285:.3f}" in frame.svg


def test_likelier_is_darker_and_the_corners_are_where_their_labels_are():
    shown = cells(qn.widgets.state_simplex().frame)
    assert sorted(shown, key=lambda s: shown[s][0]) == sorted(shown, key=lambda s: shown[s][3])
    assert min(shown, key=lambda s: shown[s][1]) == (3, 0, 0)
    assert max(shown, key=lambda s: shown[s][1]) == (0, 3, 0)
    assert min(shown, key=lambda s: shown[s][2]) == (0, 0, 3)


@settings(max_examples=15, deadline=None)
@given(
    st.integers(1, 8),
    st.tuples(*[st.sampled_from([0.25, 1.0, 1.75, 3.0])] * 3),
    st.sampled_from([1, 2, 3, math.inf]),
)
def test_every_cell_agrees_with_the_markov_chain(population, stretches, servers):
    settings = {f"stretch_{i}": stretch for i, stretch in enumerate(stretches, 1)}
    frame = qn.widgets.state_simplex().set(population=population, servers=servers, **settings)
    network = QUARRY.replace(
        population=population,
        service_rates=QUARRY.service_rates / stretches,
        servers=[1, 1, servers],
    )
    truth = qn.solve(network, method="markov")
    assert len(cells(frame)) == (population + 1) * (population + 2) // 2
    for state, (chance, *_) in cells(frame).items():
        assert chance == pytest.approx(truth.probability(state), rel=0.0051)


def test_what_the_lesson_says_of_it():
    widget = qn.widgets.state_simplex()
    crowded = widget.set(population=20)
    assert "(0, 0, 20)" in crowded.caption
    assert "16.1 jobs on average" in crowded.svg
    assert max(cells(widget.set(servers=2)).items(), key=lambda cell: cell[1][0])[0][1] >= 18
    flat = widget.set(servers=1, stretch_1=1.5, stretch_3=0.75)
    assert f"equally likely, each with probability {1 / 231:.3g}" in flat.caption


def test_a_students_names_stay_text():
    network = qn.cycle(2, [1, 2, 3], names=["<b>&", "$x$", "a very long name indeed"])
    svg = qn.widgets.state_simplex(network).frame.svg
    assert "all at &lt;b&gt;&amp;" in svg
    assert "all at a very long…" in svg


@pytest.mark.parametrize(
    ("network", "words"),
    [
        (qn.MM1(1, 2), "needs a qn.ClosedNetwork"),
        (qn.cycle(3, [1, 2]), "draws 3 stations, but this network has 2"),
        (qn.cycle(21, [1, 2, 3]), "draws 1 to 20 jobs"),
        (qn.cycle(0, [1, 2, 3]), "draws 1 to 20 jobs"),
        (qn.cycle(3, [1, 2, lambda n: n]), "a fixed rate at every station"),
    ],
)
def test_refuses_what_it_cannot_draw(network, words):
    with pytest.raises(qn.ModelError, match=words):
        qn.widgets.state_simplex(network)
