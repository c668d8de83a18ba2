import pytest

import qnlearn as qn
from qnlearn.checks import littles_law
from tests.simulation.examples import EVERY_KIND, FEEDBACK

BOUNDARIES = {"present": "response", "waiting": "waiting", "in service": "service"}


@pytest.mark.parametrize("kind", EVERY_KIND)
@pytest.mark.parametrize("completions", [200, 5_000])
def test_it_holds_inside_any_boundary(kind, completions):
    run = qn.simulate(EVERY_KIND[kind], completions, record=True, service=qn.HyperExponential(3))
    for number, time in BOUNDARIES.items():
        assert littles_law(run, number=number, time=time)
        assert littles_law(run, 0, number=number, time=time)


@pytest.mark.parametrize("station", [None, "disk"])
def test_it_fails_for_every_mismatch(station):
    run = qn.simulate(FEEDBACK, 5_000, record=True)
    for number, matching in BOUNDARIES.items():
        for time in set(BOUNDARIES.values()) - {matching}:
            verdict = littles_law(run, station, number=number, time=time)
            assert not verdict
            assert "different boundaries" in verdict.reason


@pytest.mark.slow
def test_the_figures_are_the_queues_own_and_the_edge_effect_fades():
    verdict = littles_law(qn.simulate(qn.MM1(3, 4), 300_000, record=True))
    assert (verdict.mean_number, verdict.rate, verdict.mean_time) == pytest.approx(
        (3, 3, 1), rel=0.05
    )
    assert abs(verdict.edge_effect) < 0.01


def test_a_path_that_disagrees_with_the_jobs_clocks_is_caught():
    run = qn.simulate(qn.MM1(3, 4), 2_000, record=True)
    run._recording.events.started[:] += 0.001
    assert not littles_law(run, number="waiting", time="waiting")


def test_an_overloaded_run_has_no_averages():
    verdict = littles_law(qn.simulate(qn.MM1(2, 1), 2_000, record=True))
    assert not verdict
    assert "overloaded" in verdict.reason


def test_bad_input():
    with pytest.raises(qn.ModelError, match="in service"):
        littles_law(qn.simulate(FEEDBACK, 100, record=True), number="queue")
    with pytest.raises(qn.ModelError, match="No job"):
        littles_law(qn.simulate(qn.cycle(0, [1, 1]), record=True))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (qn.ErlangA(5, 1, 4, 0.5), {"completions": 2_000}),
        (qn.PriorityQueue([1, 1], 3), {"until": 500}),
        (qn.MMc(1, 1, 2), {"arrival_times": [5, 5, 5, 6, 9]}),
    ],
    ids=["abandonment", "priority", "replay"],
)
def test_it_holds_whatever_the_rule(model, options):
    run = qn.simulate(model, record=True, **options)
    assert qn.checks.littles_law(run)
    assert qn.checks.littles_law(run, number="waiting", time="waiting")
    assert not qn.checks.littles_law(run, number="waiting")


def test_under_sharing_only_the_response_time_is_checked():
    run = qn.simulate(qn.MG1(1, 2, None, "ps"), 2_000, record=True)
    assert qn.checks.littles_law(run)
    with pytest.raises(qn.ModelError, match="Check the response time"):
        qn.checks.littles_law(run, number="waiting", time="waiting")
