import pytest
import sympy

import qnlearn as qn

LINE = qn.tandem(3, [4, 5])
FOR_LINES = ["departure_gaps", "lattice_balance"]


@pytest.mark.parametrize("name", [*FOR_LINES, "stability_region"])
@pytest.mark.parametrize(
    "model",
    [
        qn.MM1(3, 4),
        qn.cycle(3, [4, 5]),
        qn.tandem(3, [4]),
        qn.tandem(3, [4, 5, 6]),
        qn.tandem(sympy.Symbol("a"), [4, 5]),
        LINE.replace(servers=[2, 1]),
        LINE.replace(service_rates=[4, lambda n: 5 + min(n, 3)]),
        LINE.replace(arrival_rates=[1, 1]),
    ],
)
def test_a_model_that_does_not_fit_is_told_what_would(name, model):
    with pytest.raises(qn.ModelError, match=r"two single servers.*such as qn\."):
        getattr(qn.widgets, name)(model)


@pytest.mark.parametrize("name", FOR_LINES)
def test_a_line_must_be_stable_and_have_no_loop(name):
    with pytest.raises(qn.ModelError, match=r'station 2 \("till"\) serves at most 3'):
        getattr(qn.widgets, name)(qn.tandem(3, [4, 3], names=["counter", "till"]))
    with pytest.raises(qn.ModelError, match="then station 2, and leave"):
        getattr(qn.widgets, name)(LINE.replace(routing=[[0, 1], [0.1, 0]]))


def test_the_stability_region_needs_one_exit():
    with pytest.raises(qn.ModelError, match="leave from station 2 only"):
        qn.widgets.stability_region(LINE.replace(routing=[[0, 0.5], [0.4, 0]]))
