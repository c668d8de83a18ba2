import itertools
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qnlearn as qn
from tests.widgets.captions import number_after

STATES = list(itertools.product(range(5), range(3)))


def flows(frame):
    return number_after("flow out is", frame.caption), number_after("flow in is", frame.caption)


def rows(frame):
    """The flows out and in of each place that has arrows."""
    found = re.findall(r"■</b> ([^<]+)</td>((?:(?!</tr>).)*)", frame.html)
    values = {place: re.findall(r"<b>(.*?)</b>", cells) for place, cells in found}
    return {place: tuple(map(float, pair)) for place, pair in values.items() if pair}


@settings(max_examples=25, deadline=None)
@given(
    st.integers(1, 6),
    st.tuples(st.integers(1, 6), st.integers(1, 6)),
    st.sampled_from(STATES),
    st.sampled_from(["product form", "loads swapped", "all equal"]),
)
def test_totals_are_those_of_the_balance_equation(lam, spare, state, guess):
    (mu1, mu2), (i, j) = (lam + s for s in spare), state
    x, y = {
        "product form": (lam / mu1, lam / mu2),
        "loads swapped": (lam / mu2, lam / mu1),
        "all equal": (1, 1),
    }[guess]
    out = lam + mu1 * (i > 0) + mu2 * (j > 0)
    into = mu2 * y + lam / x * (i > 0) + mu1 * x / y * (j > 0)
    frame = qn.widgets.lattice_balance(qn.tandem(lam, [mu1, mu2])).set(i=i, j=j, guess=guess)
    totals = re.search(r"out is (\S+) and the flow in is (\S+)\.$", frame.caption).groups()
    weight = x**i * y**j
    assert list(map(float, totals)) == pytest.approx([out * weight, into * weight], rel=1e-3)
    assert ("does not balance" in frame.caption) == (abs(out - into) > 1e-9)


def test_the_product_form_balances_each_place_and_empty_stations_have_no_arrows():
    widget = qn.widgets.lattice_balance()
    for i, j in STATES:
        frame = widget.set(i=i, j=j)
        rates = {"outside": 3, "station 1": 4 * (i > 0), "station 2": 5 * (j > 0)}
        expected = {place: rate * 0.75**i * 0.6**j for place, rate in rates.items() if rate}
        assert rows(frame) == {p: pytest.approx((f, f), rel=1e-3) for p, f in expected.items()}
        assert frame.svg.count('stroke-dasharray="6 3"') == len(expected)


def test_equal_weights_fail_on_the_edges_only():
    widget = qn.widgets.lattice_balance()
    failing = [
        (i, j)
        for i, j in STATES
        if "does not balance" in widget.set(i=i, j=j, guess="all equal").caption
    ]
    assert failing == [state for state in STATES if 0 in state]
    assert flows(widget.set(i=2, j=0)) == (3 + 4, 3 + 5)
