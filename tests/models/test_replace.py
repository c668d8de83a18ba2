"""Changed copies of a model, equality, and pickling."""

import math
import pickle
from fractions import Fraction

import pandas as pd
import pytest
import sympy
from scipy import stats

import qnlearn as qn

SHOP = qn.OpenNetwork(
    arrival_rates={"web": 1, "db": 2},
    service_rates={"web": 8, "db": 4},
    routing={"web": {"web": 0.1, "db": 0.5}, "db": {"web": 0.25}},
    servers=[2, 3],
)
CLASSES = qn.MultiClassNetwork(
    [[1, 3], [2, 4]], [2, 1], servers=[2, 3], names=["cpu", "disk"], classes=["query", "report"]
)
# For each shorthand, some arguments and other values for them. Long decimals show any rounding.
SHORTHANDS = [
    (qn.tandem, {"arrival_rate": (1, 0.5), "service_rates": ([2, 3], [4, 5])}),
    (
        qn.machine_repairman,
        {"machines": (5, 6), "failure_rate": (1, 2), "repair_rate": (4, 3), "repairers": (1, 2)},
    ),
    (
        qn.central_server,
        {
            "population": (3, 4),
            "cpu_rate": (10, 20),
            "disk_rates": ([2, 4], [3, 5]),
            "disk_probabilities": ([0.3, 0.6], [0.5, 0.5]),
            "cpus": (2, 3),
        },
    ),
    (
        qn.from_visits,
        {
            "population": (3, 4),
            "visit_ratios": ([math.e, 2], [3, 1]),
            "service_times": ([math.pi, Fraction(1, 3)], [1, 2]),
            "servers": ([1, 2], 3),
        },
    ),
    (
        qn.from_demands,
        {
            "population": (3, 4),
            "demands": ([math.pi, 0.7310585786300049], [sympy.Symbol("d"), 2]),
            "think_time": (math.e, 0),
            "servers": ([1, 2], [2, 2, math.inf]),
        },
    ),
]


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_a_partial_change_keeps_the_rest(form):
    repaired = qn.machine_repairman(5, 1, 4).replace(servers=form({"repair": 2}))
    assert repaired == qn.machine_repairman(5, 1, 4, 2)
    for name, expected in {"arrival_rates": [1, 7], "service_rates": [8, 7]}.items():
        assert SHOP.replace(**{name: form({"db": 7})}) == SHOP.replace(**{name: expected})
    assert CLASSES.replace(populations=form({"report": 5})).populations == (2, 5)
    assert CLASSES.replace(servers=form({"disk": 1})).servers == (2, 1)
    assert CLASSES.replace(demands={"report": form({"cpu": 9})}).demands.tolist() == [
        [1, 3],
        [9, 4],
    ]
    queue = qn.PriorityQueue([1, 2], [5, 6]).replace(service_rates=form({"class 2": 9}))
    assert queue.service_rates.tolist() == [5, 9]
    system = qn.from_demands(3, {"cpu": 1, "disk": 2}, 5).replace(demands=form({"disk": 4}))
    assert system == qn.from_demands(3, {"cpu": 1, "disk": 4}, 5)


def test_one_number_of_servers_applies_to_delay_stations_too():
    shop, system = qn.machine_repairman(5, 1, 4), qn.from_demands(3, {"disk": 2}, think_time=4)
    assert shop.replace(servers=2).servers == system.replace(servers=2).servers == (2, 2)
    assert shop.replace(repairers=2).servers == (math.inf, 2)
    assert system.replace(servers={"disk": 2}).servers == (2, math.inf)


def test_routing_is_replaced_by_the_row():
    assert SHOP.replace(routing={"web": {"db": 1}}).routing.tolist() == [[0, 1], [0.25, 0]]


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_other_changes_go_by_the_new_names(form):
    renamed = SHOP.replace(names=form({"db": "store"}), servers={"store": 9})
    assert (renamed.names, renamed.servers) == (("web", "store"), (2, 9))


@pytest.mark.parametrize(("build", "values"), SHORTHANDS)
def test_a_shorthands_own_parameters_can_be_replaced(build, values):
    first = {name: old for name, (old, _) in values.items()}
    model = pickle.loads(pickle.dumps(build(**first)))
    changes = {name: new for name, (_, new) in values.items() if name != "servers"}
    for name, value in changes.items():
        assert model.replace(**{name: value}) == build(**first | {name: value})
        assert model.replace(**{name: value}).replace(**{name: first[name]}) == model
    assert model.replace(**changes) == build(**first | changes)


def test_earlier_changes_outlive_a_shorthands_parameter():
    system = qn.from_demands(3, {"cpu": 1, "disk": 2}).replace(population=9, servers={"disk": 2})
    system = system.replace(service_rates={"cpu": 4}).replace(think_time=5)
    assert system == qn.from_demands(9, {"cpu": 0.25, "disk": 2}, 5, servers=[1, 2])
    assert qn.from_demands(3, [1, 2], 5).replace(demands=[1, 2, 3]) == qn.from_demands(
        3, [1, 2, 3], 5
    )


def test_a_change_that_the_shorthand_cannot_express_is_not_lost():
    system, routing = qn.from_demands(3, [1], 5), [[0.5, 0.5], [1, 0]]
    with pytest.raises(qn.ModelError, match="Replace them first"):
        system.replace(routing=routing).replace(think_time=2)
    changed = system.replace(think_time=2).replace(routing=routing)
    assert changed == system.replace(routing=routing).replace(service_rates={"think": 0.5})
    assert changed == system.replace(think_time=2, routing=routing)


def test_an_unknown_parameter_gets_the_whole_list():
    with pytest.raises(qn.ModelError, match=r"'think'.*population.*demands, think_time"):
        qn.from_demands(3, [1]).replace(think=2)


def test_a_priority_queue_may_gain_a_class():
    more = {"arrival_rates": [1, 1, 1], "service_rates": 9, "service": None}
    assert qn.PriorityQueue([1, 2], 9).replace(**more) == qn.PriorityQueue(**more)


def test_a_partial_change_of_stations_keeps_the_rest_when_a_class_is_dropped():
    one_class = {"demands": [[1, 3]], "populations": [2], "arrival_rates": None, "classes": ["q"]}
    assert CLASSES.replace(servers={"disk": 1}, **one_class).servers == (2, 1)


def test_models_that_give_different_results_are_not_equal():
    assert qn.from_visits(4, [1, 2], [1, 1]) != qn.from_visits(4, [2, 4], [1, 1])
    assert qn.from_demands(4, [1, 2]) == qn.cycle(4, [1, 0.5])
    # These have the same mean and variance.
    skewed = stats.rv_discrete(values=([1, 4], [2 / 3, 1 / 3]))
    mirrored = stats.rv_discrete(values=([0, 3], [1 / 3, 2 / 3]))
    assert qn.MG1(1, 2, skewed) != qn.MG1(1, 2, mirrored)
    assert qn.MG1(1, 2, stats.gamma(2)) == qn.MG1(1, 2, stats.gamma(2))
