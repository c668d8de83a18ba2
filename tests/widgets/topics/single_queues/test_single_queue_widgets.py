import itertools
import math
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import qnlearn as qn
from tests.widgets.captions import NUMBER, read
from tests.widgets.inspection import faults
from tests.widgets.topics.pictures import lines
from tests.widgets.topics.single_queues.reading import bar_spans, printed, textbook

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

DESK, GATEWAY, LINKS = qn.MM1(8, 10), qn.MM1K(125, 500, 13), qn.MMc(1.6, 0.5, 4)
SLOW = qn.MM1(Fraction(1, 3000), Fraction(1, 1000))
CALL_CENTRE = qn.MMc(9e4, 1e3, 100)
FLOODED = qn.MMcK(9, 2, 3, 8)
NO_ROOM = qn.MM1K(2, 3, 1)


def each(*queues):
    return pytest.mark.parametrize("queue", queues, ids=repr)


def positions(widget, name):
    control = widget.controls[name]
    return sorted({control.value, *control.extremes()})


def at_rate(queue, arrival_rate, capacity=None):
    return textbook(arrival_rate, queue.service_rate, queue.servers, capacity or queue.capacity)


@pytest.mark.slow
@each(DESK, CALL_CENTRE, FLOODED, NO_ROOM)
def test_load_and_delay_shows_the_distribution_and_the_means(queue):
    widget = qn.widgets.load_and_delay(queue)
    for load in [*positions(widget, "load"), 0.99, 1]:
        frame = widget.set(load=load)
        left, right = widget.stage.figure.axes
        rate = float(load * queue.servers * queue.service_rate)
        assert read("arrive at # per", frame.caption) == printed([rate])
        if load >= 1 and queue.capacity == math.inf:
            assert frame.warning and "no steady state" in frame.caption
            assert not left.collections
            continue
        true = at_rate(queue, rate)
        assert read("L = #.*R = #.*is # times", frame.caption) == printed(
            [true.number, true.response, true.response * queue.service_rate]
        )
        heights = [top for _, top in bar_spans(left.collections[0])]
        assert heights == pytest.approx([true.share(n) for n in range(len(heights))])
        dot = right.lines[-1].get_xydata()[0]
        assert dot == pytest.approx([load, min(true.response, right.get_ylim()[1])])
        if queue.capacity < math.inf:
            assert read("fraction # is lost", frame.caption) == printed([true.loss])
    assert faults(widget) == []


def test_load_and_delay_tells_the_lessons_story():
    widget = qn.widgets.load_and_delay()
    assert "R = 0.5 hours," in widget.frame.caption
    assert "R = 1 hour," in widget.set(load=0.9).caption
    caption = widget.set(load=0.95).caption
    assert "R = 2 hours," in caption and f"{0.95**21:.0%} of the time more than 20" in caption
    assert "grows by 1 per hour" in widget.set(load=1.1).caption
    loads, times = widget.stage.figure.axes[1].lines[0].get_data()
    assert times == pytest.approx(1 / (10 - 10 * loads))


def flows(frame):
    return read("left # times.*entered # times", frame.caption)


@pytest.mark.slow
@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(1, 25), st.integers(0, 6), st.integers(2, 19))
def test_state_flows_balance_only_when_the_guess_is_the_load(arrivals, state, twentieths):
    widget = qn.widgets.state_flows(qn.MM1(arrivals, 20))
    for ratio in {twentieths / 20, min(arrivals, 19) / 20}:
        frame = widget.set(state=state, ratio=ratio)
        here = (1 - ratio) * ratio**state
        out = here * (arrivals + 20 * (state > 0))
        into = here * (20 * ratio + arrivals / ratio * (state > 0))
        assert flows(frame) == printed([out, into], 4)
        verdict = "in balance" if ratio == arrivals / 20 else "fall" if out > into else "rise"
        assert verdict in frame.caption
        assert ("No guess can work" in frame.caption) == (arrivals >= 20)


def test_state_flows_labels_its_arrows_and_spells_out_both_sums():
    frame = qn.widgets.state_flows().set(state=0, ratio=0.1)
    assert r"\text{flow out} = 8\,\pi(0) = 8 \times 0.9 = 7.2" in frame.html
    assert r"\text{flow in} = 10\,\pi(1) = 10 \times 0.09 = 0.9" in frame.html
    labels = set(re.findall(f">({NUMBER})</text>", frame.svg))
    assert {"7.2", "0.72", "0.072", "0.9", "0.09", "0.009"} <= labels


@each(GATEWAY, LINKS, CALL_CENTRE, FLOODED, NO_ROOM)
def test_state_flows_shows_any_other_queue_in_its_steady_state(queue):
    widget = qn.widgets.state_flows(queue)
    share = at_rate(queue, queue.arrival_rate).share
    for state in positions(widget, "state"):
        frame = widget.set(state=state)
        up = queue.arrival_rate * (state < queue.capacity)
        flow = share(state) * (up + min(state, queue.servers) * queue.service_rate)
        assert flows(frame) == printed([flow, flow], 4)
        assert "in balance" in frame.caption and faults(widget) == []


def test_state_flows_explains_an_overloaded_pool():
    frame = qn.widgets.state_flows(qn.MMc(5, 1, 2)).frame
    assert frame.warning and "overloaded" in frame.caption


def segments(collection):
    return [(round(job), start, end) for (start, job), (end, _) in collection.get_segments()]


@pytest.mark.slow
@each(DESK, qn.MM1(1, 1000), qn.MM1(3, 2), qn.MM1K(30, 10, 4))
def test_little_areas_draws_one_run_in_both_panels(queue):
    widget = qn.widgets.little_areas(queue, seed=2)
    for until in positions(widget, "until"):
        frame = widget.set(until=until)
        top, bottom = widget.stage.figure.axes
        stays, waits, services = map(segments, top.collections)
        assert all(a[2] <= b[1] + 1e-9 * until for a, b in itertools.pairwise(services))
        total = sum(end - start for _, start, end in waits + services)
        assert read("add up to #.*area is #", frame.caption) == printed([total, total], 4)
        assert read("So far, #.*× #.*= #", frame.caption) == printed(
            [len(waits) / until, total / len(waits), total / until]
        )
    times, numbers = bottom.lines[0].get_data()
    middles = (times[:-1] + times[1:]) / 2
    assert [sum(a < t < b for _, a, b in stays) for t in middles] == list(numbers[:-1])
    assert faults(widget) == []


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_little_areas_shows_a_stretch_in_which_jobs_wait(seed):
    widget = qn.widgets.little_areas(seed=seed)
    frame = widget.set(until=widget.controls["until"].extremes()[1])
    assert 2 < read("= # jobs present", frame.caption)[0] < 8  # L is 4 in the long run


def test_buffer_sizing_gives_the_lessons_capacities():
    widget = qn.widgets.buffer_sizing()
    for rate, places in {125: 10, 175: 13, 250: 19, 450: 110, 500: 999_999}.items():
        caption = widget.set(arrival_rate=rate).caption
        assert read("needs K = #", caption) == [places]
        assert ("beyond the edge" in caption) == (places > 40)


@each(GATEWAY, CALL_CENTRE, FLOODED, qn.MMcK(6, 2, 3, 200))
def test_buffer_sizing_finds_the_least_capacity_or_says_that_there_is_none(queue):
    widget = qn.widgets.buffer_sizing(queue)
    rates, targets = positions(widget, "arrival_rate"), widget.controls["target"].extremes()
    for rate, target in itertools.product(rates, targets):
        frame = widget.set(arrival_rate=rate, target=target)
        axes = widget.stage.figure.axes[0]
        [curve] = [line for line in lines(axes) if line.get_marker() == "o"]
        for capacity, loss in curve.get_xydata()[::13]:
            true = at_rate(queue, rate, int(capacity)).loss
            assert loss == pytest.approx(max(true, 1e-30), rel=1e-8, abs=0)
        if queue.capacity < math.inf:
            assert read("loss probability is #", frame.caption) == printed(
                [at_rate(queue, rate).loss]
            )
        floor = 1 - queue.servers * queue.service_rate / rate
        assert frame.warning == (target <= floor)
        if frame.warning:
            assert read("stays above #", frame.caption) == printed([floor])
            continue
        least = int(read("needs K = #", frame.caption)[0])
        assert at_rate(queue, rate, least).loss <= target * (1 + 1e-12)
        assert least == queue.servers or at_rate(queue, rate, least - 1).loss > target
        marked = [line.get_xdata()[0] for line in lines(axes) if line.get_marker() == "D"]
        assert marked == ([least] if least <= curve.get_xdata()[-1] else [])
    assert faults(widget) == []


@each(LINKS, CALL_CENTRE, qn.MMc(1.98, 1, 2))
def test_pooling_compares_three_designs_of_one_total_rate(queue):
    widget, rate = qn.widgets.pooling(queue), float(queue.service_rate)
    for servers, load in itertools.product(
        widget.controls["servers"].extremes(), positions(widget, "load")
    ):
        frame = widget.set(servers=servers, load=load)
        flow = load * servers * rate
        designs = [
            textbook(flow / servers, rate),
            textbook(flow, rate, servers),
            textbook(flow, servers * rate),
        ]
        pattern = "Separate.*?R = #.*?W = #.*common.*?R = #.*?W = #.*fast.*?R = #.*?W = #"
        assert read(pattern, frame.caption) == printed(
            [time for design in designs for time in (design.response, design.wait)]
        )
        left, right = widget.stage.figure.axes
        waiting_bars = np.array(bar_spans(right.collections[1]))
        assert waiting_bars[:, 0] == pytest.approx([1 / rate, 1 / rate, 1 / (servers * rate)])
        assert waiting_bars[:, 1] == pytest.approx([design.response for design in designs])
        assert waiting_bars.max() <= right.get_ylim()[1]
        x, shared = lines(left)[1].get_xydata()[10]
        assert shared == pytest.approx(textbook(x * servers * rate, rate, servers).response)
    assert faults(widget) == []


def test_pooling_gives_the_lessons_times():
    assert qn.widgets.pooling().frame.caption == (
        "Separate queues: R = 10 ms, W = 8 ms. One common queue: R = 3.49 ms, W = 1.49 ms. "
        "One fast server: R = 2.5 ms, W = 2 ms."
    )


def test_pooling_explains_an_overloaded_queue_and_recovers():
    widget = qn.widgets.pooling(qn.MMc(3, 1, 2))
    assert widget.frame.warning and "no steady state" in widget.frame.caption
    assert read("common queue: R = #", widget.set(load=0.5).caption) == printed([4 / 3])


@pytest.mark.parametrize("name", qn.widgets._TOPICS["single_queues"])
@pytest.mark.parametrize(
    ("model", "advice"),
    [
        (qn.tandem(1, [2]), "single queue"),
        (qn.MMInf(1, 2), "jobs can wait"),
        (qn.MM1(sympy.Symbol("x"), 2), "numbers for its rates"),
        (qn.MM1(0, 2), "above 0"),
        (qn.MMc(1, 2, 101), "up to 100 servers"),
        (qn.MM1K(1, 2, 1001), "capacity of 1,000"),
    ],
)
def test_a_model_that_cannot_be_drawn_is_refused_with_advice(name, model, advice):
    with pytest.raises(qn.ModelError, match=advice):
        getattr(qn.widgets, name)(model)


@pytest.mark.parametrize(
    ("name", "queue", "advice"),
    [("pooling", GATEWAY, "lose no jobs"), ("little_areas", LINKS, "one server")],
)
def test_a_widget_refuses_a_queue_that_does_not_suit_it(name, queue, advice):
    with pytest.raises(qn.ModelError, match=advice):
        getattr(qn.widgets, name)(queue)


@pytest.mark.parametrize("name", qn.widgets._TOPICS["single_queues"])
def test_rates_may_be_fractions_and_the_unit_any_text(name):
    widget = getattr(qn.widgets, name)(SLOW, time_unit=r"<b>$\x$")
    assert r"<b>$\x$" in repr(widget) and r"<b>$\x" not in widget._repr_mimebundle_()["text/html"]
    assert faults(widget) == []
