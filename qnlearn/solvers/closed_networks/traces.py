"""Mean value analysis and Buzen's table, written out one equation at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import ClosedNetwork, ModelError, MultiClassNetwork, TooLargeError
from qnlearn.models.types import Number
from qnlearn.models.values import Value, read_count
from qnlearn.numerics.arithmetic import arithmetic_for, logarithm
from qnlearn.numerics.limits import MAX_MVA_TERMS, MAX_TRACE_CELLS, check_limit
from qnlearn.results.solutions import NetworkSolution, fits_float
from qnlearn.solvers.closed_networks.convolution import add_station, term_count
from qnlearn.solvers.closed_networks.mva import Level, levels, run_accurately
from qnlearn.solvers.closed_networks.product_form import Kind, ProductForm
from qnlearn.solvers.registry import require
from qnlearn.solvers.several_classes.mva_trace import LatticeTrace, trace_lattice


@dataclass(frozen=True, repr=False, eq=False)
class Equation(Displayable):
    """One line of the recursion. `station` is None for the system throughput.

    `_inputs` are the numbers on the right-hand side, as `display.equations` lays them out.
    """

    quantity: Literal["mean_response_time", "system_throughput", "throughput", "mean_number"]
    population: int
    station: int | None
    value: Number
    _kind: Kind | None
    _inputs: tuple[Value, ...]


class MvaStep(NetworkSolution):
    """The network's measures at one population, and the equations that gave them."""

    model: ClosedNetwork
    population: int
    equations: tuple[Equation, ...]
    _source = "A step of MVA"
    _for_probabilities = "qn.solve gives them, for the network with this population."


@dataclass(frozen=True, repr=False, eq=False)
class MvaTrace(Displayable, Sequence[MvaStep]):
    """The steps for populations 1 to N. `trace[0]` and `trace.step(1)` are the first.

    Attributes
    ----------
    model : ClosedNetwork
    visit_ratios : ndarray
    steps : tuple
        Each is a `NetworkSolution` that also has its `population` and its `equations`.

    Examples
    --------
    >>> import qnlearn as qn
    >>> trace = qn.trace_mva(qn.cycle(2, [1, 2]), exact=True)
    >>> [step.system_throughput for step in trace]
    [Fraction(2, 3), Fraction(6, 7)]
    """

    model: ClosedNetwork
    visit_ratios: np.ndarray
    steps: tuple[MvaStep, ...]

    def step(self, population: int) -> MvaStep:
        """The step for this population.

        Parameters
        ----------
        population : int
            From 1 to the network's population.

        Returns
        -------
        NetworkSolution
            It also has the `equations` that gave its measures.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.trace_mva(qn.cycle(3, [1, 2]), exact=True).step(1).system_throughput
        Fraction(2, 3)
        """
        if not 1 <= read_count(population, "The population") <= len(self):
            raise ModelError(f"The trace has populations 1 to {len(self)}, not {population}.")
        return self.steps[int(population) - 1]

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: Any) -> Any:
        return self.steps[index]


@overload
def trace_mva(network: ClosedNetwork, exact: bool = False) -> MvaTrace: ...
@overload
def trace_mva(network: MultiClassNetwork, exact: bool = False) -> LatticeTrace: ...
def trace_mva(
    network: ClosedNetwork | MultiClassNetwork, exact: bool = False
) -> MvaTrace | LatticeTrace:
    """Run mean value analysis and keep every step.

    For n = 1, …, N at single servers:

        R_i(n) = S_i (1 + L_i(n − 1))       the arrival theorem
        X(n)   = n / Σ v_i R_i(n)           Little's law for the network
        λ_i(n) = v_i X(n)                   the visit ratios
        L_i(n) = λ_i(n) R_i(n)              Little's law for the station

    Parameters
    ----------
    network : ClosedNetwork or MultiClassNetwork
        With several classes, all must be closed.
    exact : bool
        Give fractions, as in `solve`.

    Returns
    -------
    MvaTrace or LatticeTrace
        Its `step(n)` is the result with n jobs, and shows the equations that gave it. With
        several classes n is a tuple with a count for each.

    References
    ----------
    M. Reiser and S. Lavenberg, "Mean Value Analysis of Closed Multichain Queuing Networks",
    Journal of the ACM 27(2), 1980.

    Examples
    --------
    >>> import qnlearn as qn
    >>> step = qn.trace_mva(qn.cycle(3, [1, 2]), exact=True).step(2)
    >>> step.system_throughput
    Fraction(6, 7)
    >>> print(step.equations[0])
    R_1(2) = S_1 (1 + L_1(1)) = 1 × (1 + 2/3) = 5/3    [arrival theorem]
    """
    if isinstance(network, MultiClassNetwork):
        return trace_lattice(network, exact)
    _check_traceable(network, "trace_mva")
    return run_accurately(_trace, ProductForm(network, arithmetic_for(network, exact)))


def _check_traceable(network: ClosedNetwork, function: str) -> None:
    require(network, ClosedNetwork, function)
    cells = network.station_count * network.population
    what = "The trace would have {} cells (stations × population)"
    check_limit(cells, MAX_TRACE_CELLS, what, "Use qn.solve, which keeps no trace.")


def _trace(form: ProductForm) -> tuple[Level, MvaTrace]:
    computed = list(levels(form))
    steps = tuple(_step(form, n, computed[n - 1], computed[n]) for n in range(1, len(computed)))
    return computed[-1], MvaTrace(form.network, form.arithmetic.export_array(form.visits), steps)


def _step(form: ProductForm, n: int, before: Level, level: Level) -> MvaStep:
    fields, export = form.measures(level.means(form)), form.arithmetic.export_array
    visits, times, flows, numbers = (
        fields[name].tolist()
        for name in ("visit_ratios", "mean_response_time", "throughput", "mean_number")
    )
    throughput = fields["system_throughput"]
    service_times, seen = export(form.service_times).tolist(), export(before.number).tolist()
    equations = []
    for i, kind in enumerate(form.kinds):
        inputs = service_times[i], seen[i]
        if kind is Kind.VARYING:
            inputs = export(form.rates(i)[:n]), export(before.marginals[i])
        equations.append(Equation("mean_response_time", n, i, times[i], kind, inputs))
    equations.append(Equation("system_throughput", n, None, throughput, None, (visits, times)))
    for i in form.stations:
        equations.append(Equation("throughput", n, i, flows[i], None, (visits[i], throughput)))
    for i in form.stations:
        equations.append(Equation("mean_number", n, i, numbers[i], None, (flows[i], times[i])))
    return MvaStep(form.network, "mva", **fields, population=n, equations=tuple(equations))


@dataclass(frozen=True, repr=False, eq=False)
class Cell(Displayable):
    """g(population, station + 1): G for this many jobs at the stations up to `station`.

    It is the sum of coefficient × table[row, column] over `terms`, which are (coefficient, row,
    column). Column −1 is the network without stations: 1 in row 0, and 0 below.
    """

    population: int
    station: int
    value: Number
    terms: tuple[tuple[Value, int, int], ...]
    _trace: "ConvolutionTrace"


@dataclass(frozen=True, repr=False, eq=False)
class ConvolutionTrace(Displayable, Sequence[Cell]):
    """Buzen's table. Iterating gives the cells below row 0, down each column in turn.

    Attributes
    ----------
    table : ndarray
        `table[n, i]` is G for n jobs at stations 0 to i.
    demands : ndarray
        Each station's visit ratio × its mean service time.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.trace_convolution(qn.cycle(2, [1, 2])).table.tolist()
    [[1.0, 1.0], [1.0, 1.5], [1.0, 1.75]]
    """

    model: ClosedNetwork
    demands: np.ndarray
    table: np.ndarray
    _factors: dict[int, np.ndarray]  # of the stations that are not single servers

    @property
    def normalizing_constants(self) -> np.ndarray:
        """G(0), …, G(N): the last column."""
        return self.table[:, -1]

    @property
    def normalizing_constant(self) -> Number:
        """G(N), the last cell of the table."""
        return self.table.item(-1, -1)

    @property
    def log_normalizing_constant(self) -> Number:
        """The natural logarithm of G(N)."""
        return logarithm(self.normalizing_constant)

    def cell(self, population: int, station: int | str) -> Cell:
        """One cell with the sum that gave it.

        Parameters
        ----------
        population : int
            The row, from 1.
        station : int or str
            The column, as a station's index or name.

        Returns
        -------
        Cell
            A notebook shows the sum. Its `value` is the table's entry.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.trace_convolution(qn.cycle(2, [1, 2])).cell(2, 1).value
        1.75
        """
        n, i = read_count(population, "The population"), self.model.index(station)
        if not 1 <= n <= self.model.population:
            raise ModelError(f"The table's sums are in rows 1 to {self.model.population}, not {n}.")
        if i in self._factors:
            first = n if i == 0 else 0
            terms = tuple((self._factors[i].item(k), n - k, i - 1) for k in range(first, n + 1))
        else:
            terms = ((1, n, i - 1), (self.demands.item(i), n - 1, i))
        return Cell(n, i, self.table.item(n, i), terms, self)

    def __len__(self) -> int:
        return self.model.population * self.model.station_count

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        station, row = divmod(range(len(self))[index], self.model.population)
        return self.cell(row + 1, station)


def trace_convolution(network: ClosedNetwork, exact: bool = False) -> ConvolutionTrace:
    """Fill Buzen's table and keep every cell.

    At a single server g(n, m) = g(n, m − 1) + D_m g(n − 1, m): either station m is empty, or it
    holds a job that contributes a factor D_m. Elsewhere g(n, m) = Σ_k f_m(k) g(n − k, m − 1).

    Parameters
    ----------
    network : ClosedNetwork
    exact : bool
        Give fractions, as in `solve`.

    Returns
    -------
    ConvolutionTrace

    References
    ----------
    J. P. Buzen, "Computational Algorithms for Closed Queueing Networks with Exponential
    Servers", Communications of the ACM 16(9), 1973.

    Examples
    --------
    >>> import qnlearn as qn
    >>> trace = qn.trace_convolution(qn.cycle(2, [1, 2]))
    >>> trace.normalizing_constants
    array([1.  , 1.5 , 1.75])
    >>> print(trace.cell(2, station=1))
    g(2, 2) = g(2, 1) + D_2 g(1, 2) = 1 + 0.5 × 1.5 = 1.75
    """
    _check_traceable(network, "trace_convolution")
    form = ProductForm(network, arithmetic_for(network, exact, high_precision=True))
    others = form.delays + form.varying
    terms = len([i for i in others if i > 0]) * network.population**2 // 2
    check_limit(terms, MAX_MVA_TERMS, "The table's sums would have {} terms", "Use qn.solve.")
    form.check_size(term_count(form) + terms)
    columns: list[np.ndarray] = []
    with form.arithmetic.context():
        for i in form.stations:
            columns.append(add_station(form, columns[-1] if columns else None, i))
    if not form.arithmetic.exact:  # The last column bounds the others, so only it is checked.
        for n in (columns[-1].argmax(), columns[-1].argmin()):
            if not fits_float(logarithm(columns[-1][n])):
                raise TooLargeError(
                    f"G({n}) is about 10^{columns[-1][n].adjusted()}, which no float can hold. Use "
                    "qn.solve(network).log_normalizing_constant, or trace with exact=True."
                )
    export = form.arithmetic.export_array
    table = np.column_stack([export(column) for column in columns])
    factors = {i: export(form.factors[i]) for i in others}
    return ConvolutionTrace(network, export(form.demands), table, factors)
