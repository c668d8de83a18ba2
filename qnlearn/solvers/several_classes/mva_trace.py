"""Mean value analysis over the lattice of populations, written out one equation at a time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import ModelError, MultiClassNetwork
from qnlearn.models.labels import is_labelled
from qnlearn.models.values import Value, is_sequence, read_count, shorten
from qnlearn.numerics.arithmetic import arithmetic_for
from qnlearn.numerics.limits import MAX_TRACE_CELLS, check_limit
from qnlearn.results import MultiClassSolution
from qnlearn.solvers.several_classes.exact import METHODS, check_size, choose_method
from qnlearn.solvers.several_classes.mva import Lattice
from qnlearn.solvers.several_classes.workload import NetworkDemands, means_from_waits

Vector = tuple[int, ...]


@dataclass(frozen=True, repr=False, eq=False)
class ClassEquation(Displayable):
    """One line of the recursion. `job_class` is None for a station's total, and `station` for a
    class's throughput. `_inputs` are the numbers on the right-hand side."""

    quantity: Literal["residence_time", "system_throughput", "mean_number"]
    population: Vector
    job_class: int | None
    station: int | None
    value: Value
    _model: MultiClassNetwork
    _inputs: tuple[Value, ...]


class LatticeStep(MultiClassSolution):
    """The network's measures at one population vector, and the equations that gave them."""

    population: Vector
    equations: tuple[ClassEquation, ...]


class LatticeTrace(Displayable, Sequence[LatticeStep]):
    """A step for every population vector but the empty one, sorted by their totals.

    Attributes
    ----------
    model : MultiClassNetwork
    populations : tuple
        The vectors. Each has a count for every class.

    Examples
    --------
    >>> import qnlearn as qn
    >>> trace = qn.trace_mva(qn.MultiClassNetwork([[1, 3], [2, 4]], populations=[1, 1]))
    >>> trace.populations
    ((0, 1), (1, 0), (1, 1))
    >>> trace.step((1, 0)).system_throughput.tolist()
    [0.25, 0.0]
    """

    def __init__(self, work: NetworkDemands, vectors: list[Vector], ahead: np.ndarray):
        self.model, self.populations = work.network, tuple(vectors[1:])
        self._work, self._ahead = work, dict(zip(vectors, ahead, strict=True))

    def step(self, population: Sequence[int] | Mapping[str, int]) -> LatticeStep:
        """The step for one population vector.

        Parameters
        ----------
        population : list, dict or Series
            The number of jobs of each class.

        Returns
        -------
        MultiClassSolution
            It also has the `equations` that gave its measures.

        Examples
        --------
        >>> import qnlearn as qn
        >>> trace = qn.trace_mva(qn.MultiClassNetwork([[1, 3], [2, 4]], [2, 1]))
        >>> trace.step((1, 0)).system_throughput.tolist()
        [0.25, 0.0]
        """
        counts: Any = population if is_sequence(population) else [population]
        if is_labelled(population):
            labels = self.model.description.class_labels.keyed_by(population)
            counts = labels.as_list(population, "The population", 0)
        n = tuple(read_count(jobs, "A class's population") for jobs in counts)
        if n not in self._ahead or not any(n):
            raise ModelError(
                f"The trace has no population {shorten(population)}. Give a count for each class, "
                f"with at least one job and at most {self.model.populations}."
            )
        work = self._work
        ahead = 0 * work.demands
        for c in np.flatnonzero(n).tolist():
            ahead[c, work.queues] = self._ahead[one_fewer(n, c)]
        fields = means_from_waits(self.model.replace(populations=n), work.arithmetic, ahead)
        equations = tuple(self._equations(n, fields, ahead))
        return LatticeStep(method="mva", **fields, population=n, equations=equations)

    def __len__(self) -> int:
        return len(self.populations)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(map(self.step, self.populations[index]))
        return self.step(index if isinstance(index, tuple) else self.populations[index])

    def _equations(
        self, n: Vector, fields: dict[str, Value], ahead: np.ndarray
    ) -> Iterator[ClassEquation]:
        model, demands, export = self.model, self._work.demands, self._work.arithmetic.export
        times, flows = fields["residence_time"].tolist(), fields["system_throughput"].tolist()
        present = [c for c, jobs in enumerate(n) if jobs]
        queues = [i for i, servers in enumerate(model.servers) if servers != math.inf]
        for c in present:
            for i in queues:
                if demands[c, i] != 0:
                    inputs = export(demands[c, i]), export(ahead[c, i])
                    yield ClassEquation("residence_time", n, c, i, times[c][i], model, inputs)
            spent = tuple(time for time in times[c] if time != 0)
            yield ClassEquation("system_throughput", n, c, None, flows[c], model, spent)
        for i in queues:
            pairs = tuple((flows[c], times[c][i]) for c in present if demands[c, i] != 0)
            total = export(fields["mean_number"][:, i].sum())
            yield ClassEquation("mean_number", n, None, i, total, model, pairs or ((0,),))


def trace_lattice(network: MultiClassNetwork, exact: bool) -> LatticeTrace:
    """At multi-server stations, where MVA is unstable, convolution supplies the waits."""
    if network.open_classes:
        label = network.class_label(network.open_classes[0])
        raise ModelError(
            f"trace_mva needs a population for every class, and {label} is open. Use qn.solve, or "
            "trace the closed classes alone, with each demand divided by 1 − the open "
            "classes' utilization of its station."
        )
    cells = math.prod(jobs + 1 for jobs in network.populations if jobs) * network.station_count
    what = "The trace would have {} cells (stations × population vectors)"
    check_limit(cells, MAX_TRACE_CELLS, what, "Use qn.solve, which keeps no trace.")
    work = NetworkDemands(network, arithmetic_for(network, exact))
    method = choose_method(work, None)
    # Convolution's floats are scaled for the full population, and would underflow far from it.
    precise = arithmetic_for(network, exact, high_precision=method == "convolution")
    with precise.context():
        check_size(precise_work := NetworkDemands(network, precise), method)
        lattice = Lattice(work.populations)
        ahead = METHODS[method](precise_work, lattice, np.arange(lattice.size))
    vectors = np.zeros((lattice.size, network.class_count), dtype=int)
    vectors[:, work.closed] = lattice.jobs.T
    ahead = ahead.astype(work.arithmetic.dtype)
    return LatticeTrace(work, [tuple(n) for n in vectors.tolist()], ahead)


def one_fewer(population: Vector, c: int) -> Vector:
    """n − 1_c."""
    return tuple(jobs - 1 if k == c else jobs for k, jobs in enumerate(population))
