import math
from xml.etree import ElementTree

import qnlearn as qn
from qnlearn.display.diagrams.diagram import diagram_svg

MIXED = qn.MultiClassNetwork(
    visits=[[1, 4], [0, 1]],
    service_times=[[10, 0.25], [0, 2]],
    populations=[1, None],
    arrival_rates=[None, 0.25],
    servers=[math.inf, 1],
    names=["users", "<b>$db$"],
    classes=["<i>", "web"],
)


def texts(network):
    return [node.text for node in ElementTree.fromstring(diagram_svg(network.description)).iter()]


def test_the_diagram_shows_each_class_where_it_has_a_demand():
    shown = texts(MIXED)
    assert [t for t in shown if t and t.startswith("D =")] == ["D = 10", "D = 4 × 0.25", "D = 2"]
    assert {"N = 1", "λ = 0.25", "<i>", "2. <b>$db$"} <= set(shown)


def test_a_large_network_is_abridged():
    network = qn.MultiClassNetwork([[1] * 40] * 30, [5] * 30)
    assert {"more", "⋮", "station 40", "class 30"} <= set(texts(network))
    assert len(str(qn.approximate(network)).splitlines()) < 50


def test_the_table_gives_the_response_time_without_thinking():
    first = str(qn.solve(MIXED, exact=True)).splitlines()[2]
    assert first.split() == ["<i>", "1", "1/12", "12", "2"]


def test_names_stay_text():
    trace = qn.trace_mva(MIXED.replace(populations=[1, 1], arrival_rates=None))
    for subject in (MIXED, qn.solve(MIXED), trace, trace[-1]):
        bundle = subject._repr_mimebundle_()
        markup = bundle.get("text/html") or bundle["text/latex"]
        assert "<i>" not in markup
        assert "$db$" not in markup.replace('alt="', "\0").split("\0")[0]
