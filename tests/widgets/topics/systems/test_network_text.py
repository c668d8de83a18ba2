"""The workbench's lines, read and written, and its Python."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qnlearn as qn
from qnlearn.widgets.topics.network_text import as_lines, as_python, read_network

quickly = settings(max_examples=60, deadline=None, derandomize=True, database=None)
names = st.text(max_size=8) | st.text("a 1:,()\"'#->→\\\n$<", max_size=6)
rates = st.floats(1e-9, 1e9) | st.integers(1, 999).map(lambda ms: 1 / (ms / 1000))


@st.composite
def networks(draw):
    count = draw(st.integers(1, 4))

    def each(values, **options):
        return draw(st.lists(values, min_size=count, max_size=count, **options))

    closed, routing = draw(st.booleans()), []
    for station in range(count):
        weights = each(st.integers(0, 3))
        weights[(station + 1) % count] += closed
        total = sum(weights) + (not closed)
        routing.append([weight / total for weight in weights])
    parts = {
        "service_rates": each(rates),
        "routing": routing,
        "servers": each(st.sampled_from([1, 3, math.inf])),
        "names": each(names, unique=True),
    }
    if closed:
        return qn.ClosedNetwork(population=draw(st.integers(1, 2000)), **parts)
    return qn.OpenNetwork(arrival_rates=[draw(rates), *each(rates | st.just(0))[1:]], **parts)


@quickly
@given(networks())
def test_lines_and_python_both_give_the_network_back(network):
    assert read_network(str(getattr(network, "population", "")), as_lines(network)) == network
    namespace = {}
    exec(as_python(network), namespace)
    assert namespace["network"] == network


def test_the_widest_network_fits_the_limit_and_survives():
    network = qn.from_visits(5, [math.sqrt(i) for i in range(1, 13)], [math.pi] * 12)
    assert read_network("5", as_lines(network)) == network
    namespace = {}
    exec(as_python(network), namespace)
    assert namespace["network"] == network


def test_lines_are_written_as_a_person_would():
    network = qn.central_server(2, 1 / 0.03, [40, 100 / 7], [1 / 3, 0.5], cpus=2)
    assert as_lines(network).splitlines() == [
        "CPU: time 0.03, servers 2 -> CPU (1/6), disk 1 (1/3), disk 2 (0.5)",
        "disk 1: rate 40 -> CPU",
        "disk 2: rate 100/7 -> CPU",
    ]


def test_case_spacing_comments_and_line_ends_do_not_matter():
    text = "# a shop\r\n\r\n till 1 : Rate=4, ARRIVALS 1 / 2,→ bags(.25), # rest leave\r\n"
    text += "bags:\ttime 2e0,\N{NO-BREAK SPACE}servers ∞ # no queue\n"
    assert read_network(" ", text) == qn.OpenNetwork(
        arrival_rates=[0.5, 0],
        service_rates=[4, 0.5],
        routing=[[0, 0.25], [0, 0]],
        servers=[1, math.inf],
        names=["till 1", "bags"],
    )


@pytest.mark.parametrize(
    ("population", "text", "complaint"),
    [
        ("2", "", "no stations yet"),
        ("two", "a: rate 1 -> a", "The population is 'two'"),
        ("2.5", "a: rate 1 -> a", "whole number"),
        ("0", "a: rate 1 -> a", "1 or more"),
        ("2001", "a: rate 1 -> a", "above 2,000"),
        ("2", "\na rate 1 -> a", "Line 2. Start with the station's name and a colon"),
        ("2", "a: -> a", "time or the rate"),
        ("2", "a: rate 1, time 1 -> a", "just one"),
        ("2", "a: rate 1, rate 2 -> a", "comes twice"),
        ("2", "a: speed 1 -> a", "none of time, rate, servers, arrivals"),
        ("2", "a: time 1,5 -> a", "with a point"),
        ("2", "a: time 8 ms -> a", "no unit"),
        ("2", "a: time -> a", "The time is missing"),
        ("2", "a: time 0 -> a", "above zero"),
        ("2", "a: time −1 -> a", "above zero"),
        ("2", "a: time 1/0 -> a", "divides by zero"),
        ("2", "a: time 1e999 -> a", "finite"),
        ("2", "a: time nan -> a", "one number"),
        ("2", "a: time 2**3 -> a", "one number"),
        ("2", "a: time abs(1) -> a", "one number"),
        ("2", "a: time 1, servers 1.5 -> a", "whole number"),
        ("2", "a: time 1 -> a\na: time 2 -> a", "Line 2. There is already a station 'a'"),
        ("2", "a: time 1 -> A", "Line 1. There is no station 'A'.*choose from 'a'"),
        ("2", "a: time 1 -> a 0.5", "goes in brackets"),
        ("2", "a: time 1 -> a (0.5", "not a list of routes"),
        ("2", "a: time 1 -> a (0.5), a (0.5)", "two routes"),
        ("2", "a: time 1 -> a, b", "each needs its probability"),
        ("2", "a: time 1 -> a (-1)", "zero or more"),
        ("2", "a: time 1 -> a (75)", "add up to 75, which is above 1"),
        ("2", "a: time 1 -> b\nb: time 1", "Line 2. .* add up to 0. No job leaves"),
        ("2", "a: time 1 -> a\nb: time 1 -> b", "is not connected"),
        ("2", "a: time 1, arrivals 1 -> a", "clear the population"),
        ("2", r'"a\q": time 1', "backslash"),
        ("2", r'"\ud800": time 1', "backslash"),
        ("", "a: time 1", "has no jobs"),
        ("", "a: time 1, arrivals 1 -> a", "none can leave"),
        pytest.param("", "".join(f"s{i}: time 1\n" for i in range(13)), "12 stations", id="many"),
        pytest.param("", "#" * 20_001, "20,000 characters", id="long"),
    ],
)
def test_a_bad_entry_is_explained(population, text, complaint):
    with pytest.raises(qn.ModelError, match=complaint):
        read_network(population, text)


@settings(quickly, max_examples=200)
@given(st.integers(0, 60), st.integers(0, 3), names | st.text("0123456789./e-", max_size=5))
def test_any_slip_of_the_keys_gives_a_network_or_a_sentence(start, length, typed):
    text = "a: time 2, servers 3 -> a (0.5), b (1/2)\nb: rate 4 -> a"
    try:
        network = read_network("3", text[:start] + typed + text[start + length :])
    except qn.ModelError as error:
        assert len(str(error).split()) >= 6
    else:
        assert qn.solve(network).mean_number.sum() == pytest.approx(3)
