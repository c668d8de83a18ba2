import math

import pytest

import qnlearn as qn


def test_the_stepper_looks_back_along_the_arriving_jobs_own_class():
    stepper = qn.widgets.lattice_stepper(exact=True)
    query, report = stepper.set(step=12), stepper.set(step=15)
    assert "(1, 1) highlighted and an arrow to it from (0, 1)" in query.alt
    assert "finds 2/3 jobs, so its time there is 5" in query.caption
    assert "(1, 1) highlighted and an arrow to it from (1, 0)" in report.alt
    assert "finds 3/4 jobs, so its time there is 7" in report.caption


def test_a_mean_appears_only_once_it_is_computed():
    stepper = qn.widgets.lattice_stepper(exact=True)
    assert "29/19" not in stepper.set(step=17).svg
    assert "L₂ = 29/19" in stepper.set(step=18).svg


def test_the_bottleneck_moves_with_the_mix():
    mix = qn.widgets.class_mix()
    assert "Bottleneck: disk" in mix.set(first=30, second=4).caption
    assert "Bottleneck: CPU" in mix.set(first=60).caption
    alone = mix.set(first=0, second=1).caption
    assert "CPU 20%, disk 80%. Response times: reports 2.5 s." in alone


@pytest.mark.parametrize("widget", ["class_mix", "lattice_stepper"])
def test_a_network_of_ones_own(widget):
    show = getattr(qn.widgets, widget)
    own = qn.MultiClassNetwork(
        [[4, 1, 0], [0, 2, 1]], [2, 2], servers=[math.inf, 2, 1], classes=["$a", "<b>"]
    )
    explorer = show(own)
    last = {name: control.extremes()[-1] for name, control in explorer.controls.items()}
    assert not explorer.set(**last).warning
    for unfit in (qn.MM1(1, 2), own.replace(populations=[2, 500]), own.replace(servers=math.inf)):
        with pytest.raises(qn.ModelError, match="two closed classes"):
            show(unfit)
