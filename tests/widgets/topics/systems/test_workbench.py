import html
import math
import re

import pytest
import sympy

import qnlearn as qn
from tests.widgets.inspection import faults
from tests.widgets.topics.systems.by_hand import office

WEB = """CPU: time 0.008, arrivals {} -> disk (0.75), archive (0.2)
disk: time 0.016 -> CPU
archive: time 0.025 -> CPU"""


def text_of(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


def rows_of(frame):
    rows = re.findall("<tr>(<td.*?)</tr>", frame.html)
    return [list(map(text_of, re.findall("<td.*?</td>", row))) for row in rows]


def run_python_of(frame):
    """The network that the code builds, and the value of its last line."""
    *statements, last = text_of(re.findall("<pre.*?</pre>", frame.html, re.S)[-1]).split("\n")
    namespace = {}
    exec("\n".join(statements), namespace)
    return namespace["network"], eval(last, namespace)


def test_the_office_is_solved():
    frame = qn.widgets.workbench().frame
    flow, time, numbers = office(30)
    assert f"X = {flow:.4g} " in frame.caption
    assert f"T = {10 + time:.4g} s, {time:.4g} of them" in frame.caption
    assert f'("disk"), with a utilization of {0.24 * flow:.1%}' in frame.caption
    devices = zip(rows_of(frame)[1:], (20, 15, 4), (0.16, 0.24, 0.1), numbers, strict=True)
    for row, visits, demand, number in devices:
        expected = [visits * flow, demand * flow, number, number / (visits * flow)]
        assert list(map(float, row[2:])) == pytest.approx(expected, rel=5e-4)


def test_an_edit_opens_the_network():
    frame = qn.widgets.workbench().set(population="", stations=WEB.format(2.723))
    time = sum(demand / (1 - 2.723 * demand) for demand in (0.16, 0.24, 0.1))
    assert f"T = {time:.4g} " in frame.caption
    network, solution = run_python_of(frame)
    assert isinstance(network, qn.OpenNetwork)
    assert solution.system_response_time == pytest.approx(time)


def test_the_simulation_is_near_the_formula_and_its_python_repeats_it():
    bench = qn.widgets.workbench(qn.MM1(1, 2))
    first, frame = bench.set(simulated=True), bench.set(simulated=True)
    exact, simulated = rows_of(frame)
    assert exact == ["station 1", "exact", "1", "0.5", "1", "1"]
    assert simulated != rows_of(first)[1]
    for cell, truth in zip(simulated[2:], (1, 0.5, 1, 1), strict=True):
        estimate, margin = map(float, cell.split("±"))
        assert abs(estimate - truth) < 3 * margin < 0.15
    _, run = run_python_of(frame)
    estimate, margin = map(float, simulated[4].split("±"))
    low, high = run.interval("mean_number", station=0)
    assert (estimate - margin, estimate + margin) == pytest.approx((low, high), abs=1e-3)


def test_an_overloaded_network_is_explained_and_can_still_be_simulated():
    bench = qn.widgets.workbench()
    frame = bench.set(population="", stations=WEB.format(5), simulated=True)
    assert frame.warning
    assert '("disk") is overloaded' in frame.caption
    assert "no steady state" in frame.html
    assert "±" not in frame.html
    assert float(rows_of(frame)[1][3]) > 0.99


def test_a_bad_entry_keeps_the_text_and_shows_the_help_but_no_old_results():
    bench = qn.widgets.workbench()
    frame = bench.set(stations="CPU time 1")
    assert frame.warning
    assert frame.caption.startswith("Line 1.")
    assert "<details open>" in frame.html
    assert (frame.svg, rows_of(frame), bench.values["stations"]) == ("", [], "CPU time 1")


@pytest.mark.parametrize(
    "network",
    [
        qn.central_server(4, 1 / 0.03, [7, 100 / 7], [1 / 3, 0.5], cpus=2),
        qn.cycle(3, [1, 2], servers=math.inf),
        qn.tandem(0.1, [1, 2, 3], servers=[2, math.inf, 1]),
    ],
)
def test_the_python_rebuilds_the_students_own_model(network):
    bench = qn.widgets.workbench(network)
    # The text has no place for what counts as one job, and the workbench shows nothing per job.
    assert run_python_of(bench.frame)[0] == network.replace(routing=network.routing)
    assert not bench.frame.warning
    assert faults(bench) == []


def test_names_stay_text():
    names = ["<i>till</i> & $x$", "it's \"], x=[\\", "</pre>\nsecond line"]
    network = qn.cycle(2, [1, 2, 3], names=names)
    bench = qn.widgets.workbench(network)
    assert run_python_of(bench.frame)[0] == network
    assert rows_of(bench.frame)[0][0] == names[0]
    assert "<i>till" not in bench.frame.svg + bench._repr_mimebundle_()["text/html"]
    assert "$x$" not in bench.frame.html
    assert faults(bench) == []


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        ("CPU: time 1", "takes a network"),
        (qn.MM1K(1, 2, 3), "unlimited room"),
        (qn.cycle(2, [1, sympy.Symbol("mu")]), "not a symbol"),
        (qn.cycle(2, [1, lambda n: n]), "or a function"),
        (qn.cycle(2, [1] * 13), "12 stations"),
        (qn.cycle(2001, [1, 2]), "above 2,000"),
    ],
)
def test_a_model_that_it_cannot_hold_is_refused(model, complaint):
    with pytest.raises(qn.ModelError, match=complaint):
        qn.widgets.workbench(model)
