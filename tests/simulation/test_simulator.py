"""Seeds, limits, interrupts, progress and bad input."""

import copy
import pickle
import tracemalloc

import numpy as np
import pytest
import sympy

import qnlearn as qn
from qnlearn.simulation.meter import Meter
from tests.simulation.examples import FEEDBACK, TANDEM


def test_a_seed_repeats_and_leaves_numpys_own_generator_alone():
    before = np.random.get_state()[1].copy()
    first, again, other = (qn.simulate(FEEDBACK, 2_000, seed) for seed in (7, 7, 8))
    assert np.array_equal(first.mean_number, again.mean_number)
    assert not np.array_equal(first.mean_number, other.mean_number)
    assert np.array_equal(before, np.random.get_state()[1])


def test_a_drawn_seed_is_kept():
    run = qn.simulate(FEEDBACK, 2_000, seed=None)
    assert np.array_equal(run.mean_number, qn.simulate(FEEDBACK, 2_000, run.seed).mean_number)


@pytest.mark.parametrize("model", [FEEDBACK, TANDEM])
def test_a_longer_run_extends_a_shorter_one(model):
    short, long = (qn.simulate(model, n, record=True).path.times for n in (3_000, 2e4))
    assert np.array_equal(short, long[: len(short)])


def test_the_warm_up_is_left_out():
    model = qn.cycle(200, [10, 1])  # Every job starts at the fast station, and soon leaves it.
    assert qn.simulate(model, 4_000, warmup=0).mean_number[0] > 0.8
    assert qn.simulate(model, 4_000).mean_number[0] == pytest.approx(1 / 9, abs=0.03)


@pytest.mark.parametrize("completions", [1, 2, 21, 161])
def test_tiny_runs(completions):
    run = qn.simulate(FEEDBACK, completions, record=True)
    assert run.completions == completions
    assert run.marginal(0).sum() == pytest.approx(1)
    assert "too short" in str(run)


@pytest.mark.parametrize("options", [{}, {"record": True}, {"replications": 2}])
@pytest.mark.parametrize(
    "model",
    [FEEDBACK, qn.BirthDeath([1, 2], [3, 4]), qn.PriorityQueue([1, 1], 4), qn.cycle(2, [1])],
)
def test_a_run_can_be_copied_and_pickled(model, options):
    run = qn.simulate(model, 500, **options)
    for twin in (copy.deepcopy(run), pickle.loads(pickle.dumps(run))):
        assert twin == run
        assert np.array_equal(twin.marginal(0), run.marginal(0))
        assert np.array_equal(twin.jobs(0).waiting_time, run.jobs(0).waiting_time)


def test_a_replay_ignores_later_changes_to_a_rate_function():
    speed = [2]
    run = qn.simulate(qn.tandem(1, [lambda n: speed[0]]), 3_000)
    speed[0] = 50
    assert 1 - run.probability((0,)) == pytest.approx(run.utilization[0])


@pytest.mark.parametrize(("model", "sizes"), [(FEEDBACK, (20_000, 70_000)), (TANDEM, (1e5, 2e6))])
@pytest.mark.slow
def test_memory_does_not_grow_with_the_run(model, sizes):
    qn.simulate(model, 10)
    peaks = []
    for completions in sizes:
        tracemalloc.start()
        qn.simulate(model, completions, progress=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 1e6


def test_a_small_replication_keeps_little():
    qn.simulate(qn.MM1(1, 2), 20, replications=2)
    tracemalloc.start()
    pooled = qn.simulate(qn.MM1(1, 2), 20, replications=50)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept / len(pooled.runs) < 9_000  # The first release kept 10,700 bytes.


def interrupt_after(monkeypatch, completions):
    add = Meter.add

    def interrupted(meter, events):
        if meter.completions >= completions:
            raise KeyboardInterrupt
        add(meter, events)

    monkeypatch.setattr(Meter, "add", interrupted)


@pytest.mark.parametrize("done", [1, 60_000])
@pytest.mark.parametrize(("asked", "record"), [(10**12, False), (10**6, True)])
def test_an_interrupt_returns_what_was_done(monkeypatch, asked, record, done):
    interrupt_after(monkeypatch, done)
    run = qn.simulate(FEEDBACK, asked, record=record)
    monkeypatch.undo()
    assert run.stopped_early
    assert "interrupted" in str(run)
    assert done <= run.completions < done + 10_000
    assert run.marginal(0).sum() == pytest.approx(1, abs=1e-9)
    whole = qn.simulate(FEEDBACK, run.completions, warmup=0.1 if done > 1 else 0)
    assert run.duration == pytest.approx(whole.duration)
    assert run.mean_number == pytest.approx(whole.mean_number, rel=0.01)


def test_an_interrupt_before_any_work_is_passed_on(monkeypatch):
    interrupt_after(monkeypatch, 0)
    with pytest.raises(KeyboardInterrupt):
        qn.simulate(FEEDBACK)


@pytest.mark.parametrize("arrival_rate", [50, 1e12])
def test_a_runaway_queue_stops_before_memory_runs_out(monkeypatch, arrival_rate):
    monkeypatch.setattr("qnlearn.simulation.simulator.MAX_JOBS", 5_000)
    run = qn.simulate(qn.MM1(arrival_rate, 1), record=True)
    assert run.stopped_early
    assert "jobs were present" in str(run)


def test_progress_shows_only_on_long_runs(monkeypatch, capsys):
    qn.simulate(FEEDBACK, 2_000)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr("qnlearn.simulation.progress.QUIET_SECONDS", -1)
    qn.simulate(FEEDBACK, 2_000, progress=False)
    assert capsys.readouterr() == ("", "")
    qn.simulate(FEEDBACK, 2_000)
    assert "Simulating" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"completions": 0}, qn.ModelError, "1 or more"),
        ({"completions": 2.5}, qn.ModelError, "whole number"),
        ({"completions": 10**13}, qn.TooLargeError, "fewer"),
        ({"completions": 10**8, "record": True}, qn.TooLargeError, "record"),
        ({"seed": -1}, qn.ModelError, "seed"),
        ({"seed": "one"}, qn.ModelError, "seed"),
        ({"warmup": 1000}, qn.ModelError, "share"),
        ({"record": "path"}, qn.ModelError, "True"),
        ({"progress": "no"}, qn.ModelError, "True or False"),
        ({"model": qn.MM1(sympy.Symbol("a"), 1)}, qn.ModelError, "symbols"),
        ({"model": "M/M/1"}, qn.ModelError, "not a model"),
        ({"model": qn.cycle(10**7, [1, 1])}, qn.TooLargeError, "population"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        qn.simulate(**{"model": FEEDBACK} | options)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda run: run.interval("mean"), "mean_number"),
        (lambda run: run.interval(run.mean_number), "in quotes"),
        (lambda run: run.interval("mean_number", 95), "between 0 and 1"),
        (lambda run: run.interval("probability"), "which state"),
        (lambda run: run.probability((1, 2, 3)), "one per station"),
        (lambda run: run.probability((-1, 2)), "whole number"),
        (lambda run: run.interval("mean_number", state=(0, 0)), "has no state"),
        (lambda run: run.interval("total_number", station=0), "whole network"),
        (lambda run: run.path.until("noon"), "Give a number"),
        (lambda run: run.marginal(2), "no station"),
        (lambda run: run.marginal(0, up_to=10**9), "smaller"),
    ],
)
def test_bad_questions(ask, message):
    with pytest.raises(qn.ModelError, match=message):
        ask(qn.simulate(FEEDBACK, 100, record=True))
