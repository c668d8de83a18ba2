import math

import numpy as np
import pytest
import sympy

import qnlearn as qn
from tests.widgets.inspection import faults
from tests.widgets.topics.systems.by_hand import office


@pytest.fixture(scope="module")
def planner():
    return qn.widgets.upgrade_planner()


def choose(planner, speeds, population=70):
    cpu, disk, archive = speeds
    return planner.set(speed_2=cpu, speed_3=disk, speed_4=archive, population=population)


@pytest.mark.parametrize(
    ("speeds", "population", "slowest", "verdict", "bill"),
    [
        ((3, 1, 1), 70, "disk", "misses", "€8,000, within"),
        ((1, 4, 1), 70, "CPU", "misses", "€8,000, within"),
        ((1.5, 2, 1), 70, "disk", "misses", "€6,000, within"),
        ((1.5, 2, 2), 75, "disk", "meets", "€7,000, within"),
        ((1.5, 2, 2), 76, "disk", "misses", "€7,000, within"),
        ((2, 4, 1), 70, "archive", "meets", "€14,000, which is €6,000 over"),
    ],
)
def test_the_caption_of_a_plan(planner, speeds, population, slowest, verdict, bill):
    caption = choose(planner, speeds, population).caption
    _, time, _ = office(population, speeds)
    assert f"is {time:.3g} s, which {verdict} the target" in caption
    assert f'("{slowest}")' in caption
    assert f"costs {bill}" in caption


def test_the_picture_of_a_plan(planner):
    speeds = (1.5, 2, 2)
    caption = choose(planner, speeds).caption
    work, wait = planner.stage.axes
    widths = [bar.get_width() for bar in work.patches]
    assert widths == pytest.approx([0.16, 0.24, 0.1, 0.16 / 1.5, 0.12, 0.05])
    floor, curve, dot = (line.get_xydata() for line in wait.lines[-3:])
    for population, time in [*curve[::7], *dot]:
        assert time == pytest.approx(office(int(population), speeds)[1], rel=1e-9)
    jobs = curve[:, 0]
    assert np.interp(jobs, *floor.T) == pytest.approx(np.maximum(sum(widths[3:]), jobs * 0.12 - 10))
    assert f"utilization of {0.12 * office(70, speeds)[0]:.0%}" in caption


def test_a_time_beyond_the_axis_is_marked(planner):
    choose(planner, (1, 1, 1), 105)
    assert [text.get_text() for text in planner.stage.axes[1].texts] == ["off the scale"]
    assert faults(planner) == []


def test_own_network_with_two_servers_and_no_prices():
    shop = qn.machine_repairman(3, 1, 2, repairers=2).replace(names=["up", r"$\oops$ <b>"])
    planner = qn.widgets.upgrade_planner(shop, time_unit="h")
    # At rate 4, the weights of 0 to 3 machines down are 128, 96, 24 and 3.
    down = (96 + 2 * 24 + 3 * 3) / 251
    caption = planner.set(speed_2=2).caption
    assert f"is {down / (3 - down):.3g} h." in caption
    assert "costs" not in caption
    assert planner.stage.axes[0].patches[-1].get_width() == pytest.approx(1 / 8)
    assert faults(planner) == []


RING = qn.cycle(3, [1, 2], names=["a", "b"])


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"network": qn.MM1(1, 2)}, "needs a closed network"),
        ({"network": qn.cycle(3, [1, sympy.Symbol("mu")])}, "numbers in place of the symbols"),
        ({"network": qn.cycle(3, [1, lambda n: n])}, "not a function"),
        ({"network": qn.cycle(3, [1, 2], servers=math.inf)}, "no bottleneck"),
        ({"network": qn.cycle(2001, [1, 2])}, "2,000 jobs"),
        ({"offers": {"c": {2: 1}}}, "no station 'c'"),
        ({"offers": {"a": 2}}, "speeds and prices by station"),
        ({"offers": {"a": {0.5: 1}}}, "more than 1"),
        ({"offers": {"a": {2: -1}}}, "A price"),
        ({"budget": "lots"}, "The budget"),
        ({"target": 0}, "The target"),
    ],
)
def test_bad_arguments_are_explained(arguments, complaint):
    with pytest.raises(qn.ModelError, match=complaint):
        qn.widgets.upgrade_planner(**{"network": RING} | arguments)
