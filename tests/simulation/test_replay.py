"""Recorded jobs under each rule, against cases worked by hand and a tick-by-tick clerk."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qnlearn as qn

SHARED = qn.MG1(1, 2, None, "ps")
RECORDS = st.lists(
    st.tuples(st.integers(0, 12), st.integers(0, 5), st.integers(0, 2)), min_size=1, max_size=12
)
quick = settings(max_examples=60, deadline=None, derandomize=True)


def replay(model, arrivals, services, **options):
    return qn.simulate(model, arrival_times=arrivals, service_times=services, **options)


def clerk(arrivals, services, staff, capacity=math.inf):
    """Each job's wait, by looking at the queue at every whole time."""
    waits, line, ends = [math.nan] * len(arrivals), [], []
    for now in range(200):
        for newcomer in [None, *(k for k, time in enumerate(arrivals) if time == now)]:
            ends = [end for end in ends if end > now]
            if newcomer is not None and len(line) + len(ends) < capacity:
                line.append(newcomer)
            while line and sum(end > now for end in ends) < staff(now):
                job = line.pop(0)
                waits[job] = now - arrivals[job]
                ends.append(now + services[job])
    return waits


@quick
@given(RECORDS, st.integers(1, 3), st.integers(0, 3))
def test_waits_and_losses_with_ties_in_any_order(record, servers, room):
    arrivals, services, _ = zip(*record, strict=True)
    run = replay(qn.MMcK(1, 1, servers, servers + room), arrivals, services)
    jobs = run.jobs()
    expected = clerk(arrivals, services, lambda now: servers, servers + room)
    assert np.array_equal(jobs.waiting_time, expected, equal_nan=True)
    assert jobs.arrival_time.tolist() == list(arrivals)
    assert run.loss_probability == pytest.approx(np.isnan(expected).mean())
    assert run.mean_waiting_time == pytest.approx(np.nanmean(expected))
    assert run.path.states.min() == 0


@quick
@given(RECORDS, st.lists(st.integers(0, 3), min_size=5, max_size=5).filter(any))
def test_shifts(record, staff):
    arrivals, services, _ = zip(*record, strict=True)
    overtime = [count for count in staff if count][-1]
    expected = clerk(arrivals, services, lambda now: staff[now // 3] if now < 15 else overtime)
    run = replay(qn.MM1(1, 1), arrivals, services, servers=staff, period=3)
    assert run.jobs().waiting_time.tolist() == expected


@quick
@given(RECORDS, st.integers(1, 2))
def test_sharing_against_fractions(record, servers):
    arrivals, services, _ = zip(*record, strict=True)
    now, left, ends = Fraction(0), dict(enumerate(map(Fraction, services))), {}
    while left:
        present = [k for k in left if arrivals[k] <= now]
        speed = min(1, Fraction(servers, len(present) or 1))
        step = min(left[k] / speed if k in present else arrivals[k] - now for k in left)
        now += step
        for k in present:
            left[k] -= step * speed
            if not left[k]:
                ends[k] = now
                del left[k]
    jobs = replay(qn.MMc(1, 1, servers), arrivals, services, discipline="ps").jobs()
    assert jobs.departure_time == pytest.approx([ends[k] for k in range(len(ends))])
    assert jobs.service_time == pytest.approx(services, abs=1e-9)


@quick
@given(RECORDS)
def test_preemption_hides_later_classes(record):
    arrivals, services, classes = map(np.array, zip(*record, strict=True))
    model = qn.PriorityQueue([1, 1, 1], 9, preemptive=True)
    jobs = replay(model, arrivals, services + 1, classes=classes).jobs()
    assert jobs.job_class.tolist() == classes.tolist()
    assert jobs.service_time == pytest.approx(services + 1)
    for last in set(classes):
        # Those up to a class finish their work when they would alone, in any order.
        kept = classes <= last
        alone = replay(qn.MM1(1, 1), arrivals[kept], services[kept] + 1).jobs()
        assert jobs.departure_time[kept].max() == alone.departure_time.max()


@pytest.mark.parametrize(
    ("model", "options", "waits"),
    [
        (qn.PriorityQueue([1, 1], 9), {"discipline": "fcfs"}, [0, 3, 4]),
        (qn.PriorityQueue([1, 1], 9), {}, [0, 4, 2]),
        (qn.PriorityQueue([1, 1], 9, preemptive=True), {}, [1, 4, 0]),
        (qn.PriorityQueue([1, 1], 9), {"discipline": "ps"}, [3, 3, 2]),
    ],
)
def test_who_waits_under_each_rule(model, options, waits):
    run = replay(model, [0, 1, 2], [4, 2, 1], classes=[1, 1, 0], **options)
    assert run.jobs().waiting_time == pytest.approx(waits)
    assert run.mean_waiting_time == pytest.approx([waits[2], (waits[0] + waits[1]) / 2])
    assert run.duration == 7


def test_a_long_record_follows_lindleys_recursion_across_chunks():
    generator = np.random.default_rng(1)
    arrivals = np.sort(generator.integers(0, 9_000, 10_000))
    services, waits = generator.integers(0, 3, 10_000), [0]
    for gap, service in zip(np.diff(arrivals), services, strict=False):
        waits.append(max(0, waits[-1] + service - gap))
    run = replay(qn.MM1(1, 1), arrivals, services)
    assert run.jobs().waiting_time.tolist() == waits
    assert run.waiting_time_quantile(0.95) == sorted(waits)[9_499]
    assert run.waiting_time_cdf([0, 50]).tolist() == [
        np.mean(np.less_equal(waits, t)) for t in (0, 50)
    ]
    shared = replay(SHARED, arrivals, services)
    assert shared.duration == pytest.approx(run.duration)
    assert shared.jobs().service_time == pytest.approx(services, abs=1e-6)


def test_averages_begin_at_the_first_arrival():
    run = replay(qn.MM1(1, 1), [1e9, 1e9 + 1, 1e9 + 8], [3, 1, 2])
    assert (run.utilization, run.mean_number, run.throughput) == pytest.approx((0.6, 0.8, 0.3))
    assert run.marginal() == pytest.approx([0.4, 0.4, 0.2])
    assert not run.has_steady_state
    with pytest.raises(qn.ModelError, match="replications"):
        run.interval("mean_number")


def test_timestamps_count_in_seconds():
    times = pd.Series(pd.to_datetime(["2024-01-01 10:00:05", "2024-01-01 10:00:00"]))
    frame = replay(qn.MM1(1, 1), times, pd.to_timedelta([1, 7], unit="s")).jobs().to_frame()
    assert frame["waiting_time"].tolist() == [2, 0]


def test_what_is_not_recorded_is_drawn():
    only_arrivals = qn.simulate(qn.MG1(9, 0.5, qn.Deterministic()), arrival_times=[0, 1, 5])
    assert only_arrivals.jobs().waiting_time.tolist() == [0, 1, 0]
    only_services = qn.simulate(qn.GGc(1, 9, 1, qn.Deterministic(), None), service_times=[3, 1, 1])
    assert only_services.jobs().waiting_time.tolist() == [0, 2, 2]


def test_a_line_of_stations():
    line = qn.tandem(1, [2, 3], names=["cut", "pack"])
    run = replay(line, [1, 0], {"cut": [1, 2], "pack": [1, 4]})
    assert run.exit_times().tolist() == [6, 7]
    assert run.jobs("pack").waiting_time.tolist() == [0, 3]
    with pytest.raises(qn.ModelError, match="run out"):
        replay(line, [0, 1], {"cut": [1]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"service_times": [1]}, "2 arrival_times and 1 service_times"),
        ({"service_times": [1, -1]}, "row 1 is negative"),
        ({"arrival_times": [0, math.nan]}, "row 1 has no value"),
        ({"arrival_times": [0, -2]}, "row 1 is -2"),
        ({"arrival_times": [5, 6], "until": 2}, "before the first"),
        ({"completions": 10}, "leave out completions"),
        ({"warmup": 0.2}, "no warm-up"),
        ({"arrival_rate": [1], "period": 1}, "not both"),
        ({"classes": [0, 1]}, "PriorityQueue"),
        ({"model": qn.PriorityQueue([1, 1], 9), "classes": [1, 2]}, "row 1 is 2"),
        ({"model": qn.cycle(2, [1, 1])}, "closed network"),
        ({"model": qn.tandem(1, [2, 3])}, "by station"),
    ],
)
def test_bad_records(options, message):
    good = {"model": qn.MM1(1, 2), "arrival_times": [0, 1], "service_times": [1, 1]}
    with pytest.raises(qn.ModelError, match=message):
        qn.simulate(**good | options)


def test_a_replay_of_timestamps_says_that_it_counts_in_seconds():
    stamps = ["2024-03-01 10:00", "2024-03-01 10:01"]
    assert "in seconds" in str(qn.simulate(qn.MM1(1, 2), arrival_times=stamps))
    assert "in seconds" not in str(qn.simulate(qn.MM1(1, 2), arrival_times=[0, 60]))


def test_a_jobs_class_may_be_given_by_name():
    queue = qn.PriorityQueue({"urgent": 0.1, "routine": 0.2}, 1)
    log = {"arrival_times": [0, 1, 2], "service_times": [4, 2, 1]}
    run = qn.simulate(queue, **log, classes=pd.Series(["routine", "routine", "urgent"]))
    assert list(run.jobs().waiting_time) == [0, 4, 2]
    with pytest.raises(qn.ModelError, match=r"row 2 is 'vip'.*'urgent', 'routine'"):
        qn.simulate(queue, **log, classes=["routine", "routine", "vip"])
