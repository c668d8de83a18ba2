import ast
import math
import re
from itertools import product

import pytest

import qnlearn as qn
from qnlearn.widgets.topics.closed_networks import QUARRY
from tests.widgets.inspection import faults

DEMANDS = (2, 3, 4)


def weight(state):
    return math.prod(demand**n for demand, n in zip(DEMANDS, state, strict=False))


def numbers_in_boxes(frame):
    return [int(n) for n in re.findall(r'stroke-width="[12]"/><text[^>]*>(\d+)<', frame.svg)]


def listed_states(line):
    return [ast.literal_eval(f"({state},)") for state in re.findall(r"\(([\d, ]+)\)", line)]


@pytest.mark.parametrize("filled", range(1, 10))
def test_each_cell_is_the_sum_over_the_states_that_it_lists(filled):
    frame = qn.widgets.convolution_table().set(filled=filled)
    m, n = (filled - 1) // 3 + 1, (filled - 1) % 3 + 1
    states = [state for state in product(range(n + 1), repeat=m) if sum(state) == n]
    assert frame.caption.startswith(f"g({n}, {m}) = {sum(map(weight, states))} ")
    assert f" {len(states)} state" in frame.caption
    idle, busy = map(listed_states, frame.html.split("From ")[1:])
    assert sorted(idle) == [state for state in states if state[-1] == 0]
    assert sorted(busy) == [state for state in states if state[-1] > 0]


def test_cells_stay_hidden_until_their_turn():
    widget = qn.widgets.convolution_table()
    assert numbers_in_boxes(widget.frame) == [1, 2, 4, 8, 1, 5, 19, 1]
    assert numbers_in_boxes(widget.set(filled=0)) == [1, 1, 1]
    last = widget.set(filled=9)
    assert numbers_in_boxes(last)[-4:] == [1, 9, 55, 285]
    assert "65 + 4 × 55 = 285" in last.html
    assert "G(3)" in last.caption


def test_several_servers_draw_on_the_whole_column():
    frame = qn.widgets.convolution_table(QUARRY.replace(servers=[1, 1, 2])).set(filled=9)
    assert "1 × 65 + 4 × 19 + 8 × 5 + 16 × 1 = 197" in frame.html
    assert frame.svg.count('stroke-width="2"') == 5


def test_the_largest_table_with_every_kind_of_station():
    names = ["<i>", "$a$", "b&c", "d" * 40, "e", "f"]
    rates, servers = [1, 2, lambda n: n**0.5, 0.1, 3, 7], [2, 1, 1, math.inf, 1, 1]
    widget = qn.widgets.convolution_table(qn.cycle(8, rates, servers=servers, names=names))
    for filled in range(49):
        widget.set(filled=filled)
        assert faults(widget) == []
    assert f"and {math.comb(12, 5) - 10} more" in widget.frame.html
    assert "<span>$</span>a" in widget.set(filled=9).html


def test_refuses_a_table_that_does_not_fit():
    with pytest.raises(qn.TooLargeError, match="1 to 8 jobs, but this network has 100"):
        qn.widgets.convolution_table(qn.cycle(100, [1, 2]))
