"""Models that a contributor writes: each works, or gets an error whose remedy works."""

import math
import pickle

import pytest

import qnlearn as qn
from qnlearn.models import Model
from qnlearn.models.description import Description, JobClass, Station
from qnlearn.solvers.queues.single_queue import solve_birth_death
from qnlearn.solvers.registry import SOLVERS

JOBS = JobClass(service_rates=(2,), arrival_rates=(1,))
CLASSES = (JOBS._replace(name="a"), JOBS._replace(name="b"))
PHASES = (JOBS._replace(service=qn.Erlang(2)),)


class Described(Model):
    _parameters = ("station", "classes")

    def __init__(self, station, classes=(JOBS,)):
        vars(self).update(station=station, classes=classes)

    def describe(self):
        return Description((self.station,), self.classes)


SOLVERS.register(Described)(solve_birth_death)


class Line(qn.OpenNetwork):
    def __init__(self, load):
        super().__init__(arrival_rates=[load, 0], service_rates=[2, 4], routing=[[0, 1], [0, 0]])
        vars(self).update(load=load)


class CopyableLine(Line):
    _parameters = ("load",)


class Pressed(qn.MM1):
    def __init__(self, *args, pressure=1, **kwargs):
        super().__init__(*args, **kwargs)
        vars(self).update(pressure=pressure)


class Hurried(qn.ClosedNetwork):
    def total_rate(self, station, n):
        return n * super().total_rate(station, n)


def test_a_server_that_speeds_up_in_proportion_has_a_poisson_number_of_jobs():
    solution = qn.solve(Described(Station(death_rate=lambda n: 2 * n)))
    assert solution.probability(0) == pytest.approx(math.exp(-0.5))


@pytest.mark.parametrize(
    "model",
    [
        Described(Station(discipline="srpt")),
        Described(Station(discipline="lcfs")),
        Described(Station(discipline="priority"), CLASSES),
        Described(Station(), PHASES),
    ],
    ids=["srpt", "lcfs", "classes", "phases"],
)
def test_the_birth_death_solver_refuses_what_it_would_ignore(model):
    with pytest.raises(qn.ModelError, match=r"one FCFS queue.*qn.simulate"):
        qn.solve(model)
    assert qn.simulate(model, completions=100).total_number > 0


@pytest.mark.parametrize("classes", [PHASES, CLASSES], ids=["phases", "classes"])
def test_a_chain_without_a_solution_still_has_a_steady_state(classes):
    model = Described(Station(capacity=1), classes)
    with pytest.raises(qn.ModelError, match=r"steady_state\(\)"):
        qn.solve(model, "markov")
    load = len(classes) / 2  # Erlang's loss formula holds for any distribution.
    assert qn.markov_chain(model).steady_state().mean() == pytest.approx(load / (1 + load))


def test_a_death_rate_cannot_be_combined_with_abandonment():
    with pytest.raises(qn.ModelError, match="both a death_rate and an abandonment_rate"):
        qn.solve(Described(Station(abandonment_rate=1, death_rate=lambda n: 2 * n)))


@pytest.mark.parametrize("copy", [pickle.dumps, Model.replace])
def test_a_copy_never_loses_a_subclasses_own_argument(copy):
    with pytest.raises(qn.ModelError, match=r"_parameters = \('load',\)"):
        copy(Line(1))
    with pytest.raises(qn.ModelError, match=r"\('pressure', 'arrival_rate', 'service_rate'\)"):
        copy(Pressed(1, 2, pressure=3))


def test_a_subclass_that_names_its_arguments_is_swept_and_pickled():
    line = pickle.loads(pickle.dumps(CopyableLine(1)))
    assert qn.sweep(line, load=[0.5, 1]).series("utilization")["station 1"] == [0.25, 0.5]


@pytest.mark.parametrize("method", ["convolution", "mva", "enumeration", "markov"])
def test_a_networks_total_rate_can_be_overridden(method):
    network = Hurried(population=3, service_rates=[1, 2], routing=[[0, 1], [1, 0]])
    # Both stations now act as delays, so each job is at the first for 2/3 of its time.
    assert list(qn.solve(network, method, exact=True).mean_number) == [2, 1]
    assert qn.simulate(network, completions=5_000).mean_number == pytest.approx([2, 1], abs=0.1)
    assert "station 1" in str(network)
