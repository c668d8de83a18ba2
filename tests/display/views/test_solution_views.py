import qnlearn as qn
from qnlearn.results import MAIN_MEANS
from qnlearn.results.measures import station_measures


def test_a_solution_from_ones_own_solver_shows_the_measures_that_it_has():
    measures = station_measures(1, 0.5, 0.25, 1)
    solution = qn.QueueSolution(qn.MM1K(1, 2, 3), "formula", **measures)
    rows = str(solution).splitlines()[2:]
    assert tuple(row.split()[0] for row in rows) == MAIN_MEANS
