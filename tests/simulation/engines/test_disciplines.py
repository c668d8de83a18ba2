"""Distributions, processor sharing, priorities, abandonment and classes, against exact values."""

import math

import numpy as np
import pytest

import qnlearn as qn
from qnlearn.models.disciplines import DISCIPLINES, Discipline
from tests.simulation.examples import FEEDBACK, STATION_MEASURES, assert_near

pytestmark = pytest.mark.filterwarnings("ignore:This run is too short")
BURSTY = qn.HyperExponential(3)
MIXED = qn.MultiClassNetwork(
    visits=[[1, 2.5, 0.5], [0, 0.5, 0.4]],
    service_times=[[2, 0.2, 0.5], [0, 0.8, 0.5]],
    populations=[3, None],
    arrival_rates=[None, 0.6],
    servers=[math.inf, 1, 1],
    disciplines=["ps", "ps", "fcfs"],
    names=["think", "cpu", "disk"],
)
MODELS = {
    "M/D/1": qn.MG1(0.6, 1, qn.Deterministic()),
    "shared": qn.MG1(0.6, 1, BURSTY, "ps"),
    "abandonment": qn.ErlangA(5, 1, 4, 0.5),
    "priority": qn.PriorityQueue([0.3, 0.2, 0.1], [2, 1, 0.5], [None, qn.Erlang(2), None]),
    "preemption": qn.PriorityQueue([0.3, 0.3], [2, 0.7], qn.Deterministic(), preemptive=True),
    "open classes": qn.MultiClassNetwork([[1, 2], [3, 0]], arrival_rates=[0.5, 0.2], servers=2),
    "closed classes": qn.MultiClassNetwork([[1, 2], [3, 1], [1, 1]], [2, 3, 0], servers=[2, 1]),
    "mixed classes": MIXED,
    "per job": qn.from_demands(4, [0.3, 0.2], think_time=2),
}


@pytest.mark.parametrize("kind", MODELS)
def test_every_measure_of_the_solution_is_estimated(kind):
    run, solution = qn.simulate(MODELS[kind], 30_000), qn.solve(MODELS[kind])
    frame, exact = run.to_frame(), solution.to_frame()
    assert frame.index.equals(exact.index)
    assert list(frame.columns) == list(exact.columns)
    for measure in (*exact.columns, *solution._totals):
        assert np.shape(getattr(run, measure)) == np.shape(getattr(solution, measure))
        assert_near(run, measure, getattr(solution, measure))


def test_a_station_by_name():
    run = qn.simulate(MIXED, 5_000, record=True)
    assert np.array_equal(run.station("cpu").mean_number, run.mean_number[:, 1])
    assert np.array_equal(
        run.interval("mean_number", station="cpu")[0], run.interval("mean_number")[0][:, 1]
    )
    law = run.marginal("cpu")
    assert law @ np.arange(len(law)) == pytest.approx(run.mean_number[:, 1].sum())
    jobs = run.jobs("cpu")
    means = [jobs.waiting_time[jobs.job_class == c].mean() for c in (0, 1)]
    assert means == pytest.approx(run.mean_waiting_time[:, 1])
    with pytest.raises(qn.ModelError, match="whole network"):
        run.interval("system_throughput", station=0)


def test_only_sharing_ignores_the_shape():
    exact = qn.solve(FEEDBACK)
    shared = qn.simulate(FEEDBACK, 40_000, service=qn.Deterministic(), discipline="ps")
    for measure in STATION_MEASURES:
        assert_near(shared, measure, getattr(exact, measure))
    partly = qn.simulate(FEEDBACK, 40_000, service=qn.Deterministic(), discipline={"disk": "ps"})
    assert partly.interval("mean_number", station="cpu")[1] < exact.mean_number[0]


def test_constant_times_in_a_closed_ring():
    ring = qn.MultiClassNetwork([[1, 2], [2, 1]], [2, 2])
    assert "Nothing in this run is random" in str(
        qn.simulate(ring, 2_000, service=qn.Deterministic())
    )
    run = qn.simulate(ring, 20_000, service=[qn.Deterministic(), None])
    assert not run.notes
    assert_near(run, "system_throughput", qn.solve(ring).system_throughput)


def test_sharing_a_limited_room():
    model = qn.MMcK(3, 1, 2, 4)
    run = qn.simulate(model, 20_000, service=BURSTY, discipline="ps")
    for measure in ("loss_probability", "wait_probability", "mean_waiting_time"):
        assert_near(run, measure, getattr(qn.solve(model), measure))


def test_each_entry_has_its_own_stream():
    net = qn.OpenNetwork(arrival_rates=[1, 0.5], service_rates=[2, 2], routing=np.zeros((2, 2)))
    run = qn.simulate(net, 20_000, arrivals={0: qn.Deterministic()}, record=True)
    assert np.diff(run.arrival_times(0)) == pytest.approx(1)
    # D/M/1 at load 1/2: the root of s = exp(−2(1 − s)) is 0.20319.
    assert_near(run, "mean_number", [0.5 / (1 - 0.20319), 1 / 3])


def test_the_law_of_the_wait_with_abandonment():
    model = MODELS["abandonment"]
    run, exact = qn.simulate(model, 40_000), qn.solve(model)
    assert run.completions == 40_000
    assert run.waiting_time_cdf([0, 0.5]) == pytest.approx(
        exact.waiting_time_cdf([0, 0.5]), abs=0.02
    )
    assert run.service_level(0.5) == pytest.approx(exact.service_level(0.5), abs=0.02)
    assert run.waiting_time_quantile(0.9) == pytest.approx(
        exact.waiting_time_quantile(0.9), rel=0.05
    )
    assert run.probability(4) == pytest.approx(exact.probability(4), abs=0.01)


def test_a_birth_death_queue_with_servers():
    model = qn.BirthDeath([2, 2, 2, 2], [1, 2, 2, 2], servers=2)
    assert_near(qn.simulate(model, 10_000), "mean_waiting_time", qn.solve(model).mean_waiting_time)


@pytest.mark.parametrize(
    "model",
    [
        qn.MG1(2, 1, None, "ps"),
        qn.GGc(3, 1, 2, qn.Erlang(2), None),
        qn.PriorityQueue([0.6, 0.6], 1),
        MIXED.replace(arrival_rates=[None, 3]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_overload(model):
    run = qn.simulate(model, 2_000)
    assert "overloaded" in str(run)
    with pytest.raises(qn.UnstableError):
        run.interval("mean_number")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (FEEDBACK, {"discipline": "lifo"}, "no discipline"),
        (FEEDBACK, {"discipline": ["ps"]}, "one per station"),
        (FEEDBACK, {"arrivals": 3}, "gap distribution"),
        (qn.cycle(2, [1, 1]), {"arrivals": BURSTY}, "closed network"),
        (qn.tandem(1, [lambda n: 2]), {"discipline": "ps"}, "load-dependent"),
        (qn.BirthDeath([1], [1]), {"arrivals": BURSTY}, "BirthDeath"),
        (MODELS["abandonment"], {"discipline": "ps"}, "gives up"),
        (MODELS["priority"], {"arrivals": [BURSTY]}, "one per class"),
        (qn.MultiClassNetwork(np.ones((50, 50)), [1] * 50), {}, "2,500 pairs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_options(model, options, message):
    with pytest.raises(qn.ModelError, match=message):
        qn.simulate(model, **options)


def test_a_new_discipline_is_one_row_of_the_table(monkeypatch):
    def longest_first(job_class, number, work_left):
        return -work_left

    row = Discipline("longest remaining processing time", longest_first, preempts=True)
    monkeypatch.setitem(DISCIPLINES, "lrpt", row)
    log = {"arrival_times": [0, 1, 2, 3], "service_times": [4, 2, 3, 1]}
    jobs = qn.simulate(qn.MM1K(1, 1, 3), discipline="lrpt", **log).jobs()
    # The third job interrupts the first, which has 2 left. The fourth finds the queue full.
    assert jobs.departure_time.tolist() == [7, 9, 5, 3]
    assert jobs.waiting_time[:3].tolist() == [3, 6, 0]
    assert jobs.outcome[3] == "lost"
