import math
import re

import pytest
import sympy

import qnlearn as qn
from qnlearn.display.diagrams.diagram_shapes import LIT_FILL
from qnlearn.widgets.topics.mean_values import INPUT, RESULT
from tests.widgets.inspection import faults

NETWORKS = [
    qn.machine_repairman(6, 0.1, 1, repairers=2),
    qn.cycle(3, [lambda n: math.sqrt(n), 2], names=["<b>$a$", "b"]),
    qn.cycle(40, [1e4 * k for k in range(1, 21)]),
    qn.cycle(0, [1, 2]),
    qn.cycle(2, [1]),
]


def rows(frame):
    return [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in frame.html.split("<tr>")[2:]]


def marked(frame, look):
    return re.findall(rf'{look}">(.*?)</td>', frame.html)


def test_a_step_shows_its_numbers_its_station_and_its_cells():
    frame = qn.widgets.mva_stepper().set(step=13)
    assert r"R_{3}(2) = S_{3} (1 + L_{3}(1)) = 5 \times (1 + 0.6798) = 8.399" in frame.html
    assert "station 3" in next(p for p in frame.svg.split("<g transform") if LIT_FILL in p)
    assert (marked(frame, INPUT), marked(frame, RESULT)) == (["0.680"], ["8.399"])
    assert rows(frame)[2] == ["1.079", "2.483", "8.399"] + [""] * 8


def test_the_last_step_holds_jensens_table():
    table = rows(qn.widgets.mva_stepper().set(step=100))
    assert table[5][3:5] + table[5][-3:] == ["43.478", "0.11500", "0.130", "0.537", "4.333"]
    assert table[10][3:5] + table[10][-3:] == ["86.541", "0.11555", "0.131", "0.552", "9.318"]


def test_fractions_and_symbols():
    routing = [[1 / 2, 1 / 2], [1, 0]]
    pair = qn.ClosedNetwork(population=3, service_rates=[1, 1], routing=routing)
    assert rows(qn.widgets.mva_stepper(pair, exact=True).set(step=21))[3][-2:] == ["34/15", "11/15"]
    symbolic = pair.replace(service_rates=[sympy.Symbol("mu")] * 2)
    assert r"\frac{14 \mu}{15}" in qn.widgets.mva_stepper(symbolic).set(step=17).html


@pytest.mark.parametrize("network", NETWORKS)
def test_the_stepper_takes_any_closed_network(network):
    widget = qn.widgets.mva_stepper(network)
    last = widget.controls["step"].extremes()[1]
    for step in {*range(min(last, 16) + 1), last // 2, last}:
        frame = widget.set(step=step)
        assert faults(widget) == []
        assert len(marked(frame, RESULT)) == (step > 0) and "" not in marked(frame, RESULT)
    assert "<b>$a" not in widget._repr_mimebundle_()["text/html"]


@pytest.mark.slow
def test_the_sweep_moves_the_bottleneck():
    widget = qn.widgets.population_sweep(time_unit="min")
    caption = widget.set(population=2).caption
    assert "0.1029 jobs per min (limit 0.11556)" in caption and "19.44 min" in caption
    assert "station 3" in widget.set(speed=2.75).caption
    assert re.search(r"limit 0\.325\).*station 2", widget.set(speed=3).caption)


@pytest.mark.slow
@pytest.mark.parametrize("network", NETWORKS)
def test_the_sweep_takes_any_closed_network(network):
    widget = qn.widgets.population_sweep(network)
    frame = widget.set(population=widget.controls["population"].extremes()[1], speed=4)
    assert not frame.warning and faults(widget) == []


@pytest.mark.parametrize("name", ["mva_stepper", "population_sweep"])
def test_an_open_network_is_refused(name):
    with pytest.raises(qn.ModelError, match=r"(?i)closed"):
        getattr(qn.widgets, name)(qn.tandem(1, [2]))


@pytest.mark.parametrize("name", ["mva_stepper", "population_sweep"])
def test_a_network_with_classes_is_refused(name):
    with pytest.raises(qn.ModelError, match=f"{name} needs a closed network with one class"):
        getattr(qn.widgets, name)(qn.MultiClassNetwork([[1, 3], [2, 4]], [2, 1]))
