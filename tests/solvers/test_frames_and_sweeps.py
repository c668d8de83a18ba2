"""Measures by name, as frames, and over a range of one parameter."""

import ast
import inspect
import math
import pickle
import subprocess
import sys
from functools import partial

import pytest

import qnlearn as qn

LINE = qn.tandem(1, [2, 3], names=["web", "disk"])


def test_a_station_by_name_or_index():
    solution = qn.solve(LINE)
    assert (
        solution.station("disk").mean_number
        == solution.station(1).mean_number
        == pytest.approx(0.5)
    )
    assert solution.to_frame().loc["web", "residence_time"] == pytest.approx(1)
    with pytest.raises(qn.ModelError, match="'web', 'disk'"):
        solution.station("dsk")
    with pytest.raises(AttributeError, match="mean_number"):
        _ = solution.station("web").length


def test_a_station_lists_its_measures_and_can_be_pickled():
    disk = pickle.loads(pickle.dumps(qn.solve(LINE).station("disk")))
    assert (disk.name, disk.mean_number) == ("disk", pytest.approx(0.5))
    assert set(dir(disk)) == {"name", *qn.solve(LINE).to_frame().columns}


def test_a_queue_has_one_row_and_a_priority_queue_one_per_class():
    assert qn.solve(qn.ErlangA(1, 1, 1, 1)).to_frame()["abandonment_probability"].tolist() == [
        pytest.approx(1 / math.e)
    ]
    frame = qn.solve(qn.PriorityQueue([1, 1], 4)).to_frame()
    assert frame["mean_waiting_time"].to_dict() == pytest.approx(
        {"class 1": 1 / 6, "class 2": 1 / 3}
    )


def test_a_simulated_sweep_leaves_the_same_gap():
    using = partial(qn.simulate, completions=5_000)
    swept = qn.sweep(qn.MM1(1, 2), arrival_rate=[1, 2.5], using=using)
    assert swept.results[1] is None and math.isnan(swept.to_frame().loc[2.5, "mean_number"])
    assert "Overloaded, so left empty: arrival_rate = 2.5." in str(swept)
    with pytest.raises(qn.UnstableError, match="every value"):
        qn.sweep(LINE, arrival_rates=[5], at="web", using=using)


def test_a_sweep_over_a_parameter_of_a_shorthand():
    office = qn.from_demands(1, {"cpu": 1, "disk": 2}, think_time=5)
    assert qn.sweep(office, think_time=[1, 7]).series("job_throughput") == {
        "": pytest.approx([1 / 4, 1 / 10])
    }
    assert qn.sweep(office, demands=[4, 14], at="disk").series("job_throughput") == {
        "": pytest.approx([1 / 10, 1 / 20])
    }


def test_a_sweep_leaves_a_gap_where_the_model_is_overloaded():
    swept = qn.sweep(qn.MM1(1, 4), arrival_rate=[1, 2, 4])
    assert swept.to_frame()["mean_number"].tolist() == pytest.approx(
        [1 / 3, 1, math.nan], nan_ok=True
    )
    assert "Overloaded, so left empty: arrival_rate = 4." in str(swept)
    assert "<img" in swept._repr_mimebundle_()["text/html"]


def test_a_sweep_over_one_entry_a_function_or_a_shape():
    swept = qn.sweep(LINE, service_rates=[2, 5], at="disk")
    assert swept.to_frame()["mean_number[disk]"].to_dict() == pytest.approx({2: 1, 5: 0.25})
    assert "disk goes from 1 to 0.25" in swept.plot("mean_number").alt
    back = qn.sweep(LINE, routing=[0.25], at=("disk", "web")).to_frame()
    assert back["throughput[web]"].item() == pytest.approx(4 / 3)
    thinking = qn.sweep(partial(qn.from_demands, 1, [1]), think_time=[0, 3]).to_frame()
    assert thinking["system_throughput"].tolist() == pytest.approx([1, 0.25])
    shapes = qn.sweep(
        qn.MG1(1, 2, None), service=[qn.Deterministic(), qn.Erlang(2)], using=qn.approximate
    )
    assert "against SCV of service: it goes from 0.25 to 0.375" in shapes.plot().alt
    assert "Kingman" in str(shapes) and "Kingman" in shapes.to_frame().attrs["approximation"]


def test_a_sweep_of_simulations():
    swept = qn.sweep(
        qn.cycle(1, [1, 1]), population=[1, 3], using=partial(qn.simulate, completions=20_000)
    )
    assert swept.to_frame()["system_throughput"].tolist() == pytest.approx([0.5, 0.75], rel=0.05)
    assert "throughput" in str(swept)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one parameter"),
        ({"servers": 3}, "list of the values"),
        ({"speed": [1]}, "no parameter 'speed'"),
        ({"servers": [1], "at": "dsk"}, "no entry 'dsk'"),
        ({"arrival_rate": [1], "at": [0]}, "a name or an index"),
        ({"routing": [0.1], "at": "disk"}, "a pair"),
        ({"servers": range(1, 10**12)}, "limit is 10,000"),
        ({"servers": [1], "using": qn.traffic_equations}, "must give measures"),
        ({"arrival_rates": [5, 6], "at": 0}, "overloaded at every value"),
    ],
)
def test_a_muddled_sweep_is_explained(options, message):
    with pytest.raises(qn.ModelError, match=message):
        qn.sweep(LINE, **options)


def test_solving_and_printing_load_nothing_heavy():
    code = (
        "import sys, qnlearn as qn; print(qn.solve(qn.ErlangA(2, 1, 2, 1)), qn.shape([1, 2]), "
        "qn.sweep(qn.cycle(1, [1, 2]), population=[1, 2])); "
        "assert not {'pandas', 'scipy', 'sympy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_editors_see_every_name_that_loads_on_first_use():
    imports = (
        n for n in ast.walk(ast.parse(inspect.getsource(qn))) if isinstance(n, ast.ImportFrom)
    )
    seen = {alias.asname: node.module for node in imports for alias in node.names if alias.asname}
    lazy = {name: f"qnlearn.{module}" for name, module in qn._MODULE_OF.items()}
    assert seen == lazy | dict.fromkeys(qn._SUBPACKAGES, "qnlearn")


def test_a_sweep_keeps_only_what_defines_its_models():
    swept = qn.sweep(qn.from_demands(3, [1, 2], think_time=4), think_time=[5, 6])
    assert swept.series("think_time")[""] == pytest.approx([5, 6])
    model = swept.results[0].model
    assert "description" not in vars(model)
    assert qn.solve(model.replace(think_time=6)) == swept.results[1]
