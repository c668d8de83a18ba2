"""Lesson 10's widgets show what the lesson says of them."""

import re

import numpy as np
import pytest

import qnlearn as qn
from qnlearn.widgets.topics import variability as rules


def numbers(frame):
    return [float(number) for number in re.findall(r"\d+\.?\d*", frame.caption.replace(",", ""))]


def test_visitors_find_the_mean_height():
    *_, scv, _, share, found, height = numbers(qn.widgets.job_in_progress().set(longest=11))
    assert (scv, height) == (2.25, 3.25)
    assert (share, found) == pytest.approx((55, 3.25), rel=0.03)


@pytest.mark.parametrize("rule", rules.RULES)
@pytest.mark.parametrize("day", range(1, 6))
def test_each_job_is_drawn_with_all_its_printing_and_no_rule_ends_the_day_sooner(rule, day):
    arrivals, kinds = rules._sample(day)
    sizes, departures = np.where(kinds, 11, 1), rules._departures(arrivals, kinds, rule)
    moments, speeds = rules.speeds_between_events(arrivals, departures, rule)
    assert np.diff(moments) @ speeds == pytest.approx(sizes)
    free_at = 0
    for arrival, size in zip(arrivals, sizes, strict=True):
        free_at = max(arrival, free_at) + size
    assert departures.max() == pytest.approx(free_at)


def test_the_long_run_waits_are_those_worked_in_the_lesson():
    by_hand = [
        (13, 13),
        (2.6 / 0.64, 2.6 / 0.128),
        (2.6 / 0.112, 2.6 / 0.56),
        (0.18 / 0.64, 2.6 / 0.128 + 11 * 0.36 / 0.64),
        (4, 44),
    ]
    assert np.array([*map(rules.long_run_waits, rules.RULES)]) == pytest.approx(np.array(by_hand))


def test_an_erratic_station_does_most_harm_at_the_front():
    widget = qn.widgets.down_the_line()
    last, first = numbers(widget.frame), numbers(widget.set(place=0))
    assert first[0] == pytest.approx(4 * (5 + 2.92 + 0.25 + 1.2112 + 0.25), abs=0.05)
    assert first[1] > 1.25 * last[1]
    assert (first[0], last[0]) == pytest.approx((first[1], last[1]), rel=0.1)
