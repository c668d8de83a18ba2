"""G(N) by its definition: list every state, and add up the weights (Gordon and Newell, 1967)."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import ClosedNetwork
from qnlearn.models.types import Number
from qnlearn.models.values import Value
from qnlearn.numerics import limits
from qnlearn.numerics.arithmetic import arithmetic_for, logarithm, tidy
from qnlearn.results.solutions import ClosedSolution, check_constant_fits
from qnlearn.solvers.closed_networks.product_form import ProductForm
from qnlearn.solvers.registry import require


class WeightedState(NamedTuple):
    state: tuple[int, ...]
    weight: Number
    probability: Number


class Enumeration(Displayable, Sequence[WeightedState]):
    """Every state of a closed network. Iterating gives (state, weight, probability).

    Attributes
    ----------
    states : list of tuple
        The number of jobs at each station.
    weights, probabilities : ndarray
        One for each state.
    normalizing_constant, log_normalizing_constant : float
        G(N), the sum of the weights, and its natural logarithm.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.enumerate_states(qn.cycle(1, [1, 4]))[0]
    WeightedState(state=(1, 0), weight=1.0, probability=0.8)
    """

    def __init__(self, network: ClosedNetwork, exact: bool):
        count = limits.state_count(network)
        remedy = 'Use qn.solve(network, method="convolution"), which lists no states.'
        limits.check_limit(count, limits.MAX_STATES, "The network has {} states", remedy)
        entries = count * network.station_count
        limits.check_limit(entries, limits.MAX_STATE_ENTRIES, "States × stations is {}", remedy)
        self.model = network
        arithmetic = arithmetic_for(network, exact, high_precision=True)
        self._form = form = ProductForm(network, arithmetic)
        form.check_size(entries)
        self._states = compositions(network.population, network.station_count)
        with arithmetic.context():
            self._weights = form.weight(self._states.T)
            self._constant = tidy(self._weights.sum())
            self._shares = self._weights / self._constant

    @cached_property
    def states(self) -> list[tuple[int, ...]]:
        """Each state, as the number of jobs at every station."""
        return list(map(tuple, self._states.tolist()))

    @cached_property
    def weights(self) -> np.ndarray:
        """Π f_i(n_i) for each state."""
        self._check_fits_floats()
        return self._form.arithmetic.export_array(self._weights)

    @cached_property
    def probabilities(self) -> np.ndarray:
        """The probability of each state: its weight divided by G(N)."""
        return self._form.arithmetic.export_array(self._shares)

    @property
    def normalizing_constant(self) -> Number:
        """G(N). If no float can hold it, this raises an error that points to its logarithm."""
        self._check_fits_floats()
        return self._form.arithmetic.export(self._constant)

    @property
    def log_normalizing_constant(self) -> Number:
        """The natural logarithm of G(N)."""
        return logarithm(self._constant)

    def _check_fits_floats(self) -> None:
        if not self._form.arithmetic.exact:
            check_constant_fits(self.log_normalizing_constant, self.model.population)

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[i] for i in range(len(self))[row]]
        return WeightedState(self.states[row], self.weights.item(row), self.probabilities.item(row))


def enumerate_states(network: ClosedNetwork, exact: bool = False) -> Enumeration:
    """List each state of a closed network with its weight and probability, and sum G(N).

    The weight of (n_1, …, n_M) is Π D_i^n_i at single servers, with demands D_i = v_i / μ_i.
    There are C(N + M − 1, M − 1) states, so this is for small networks.

    Parameters
    ----------
    network : ClosedNetwork
    exact : bool
        Give fractions, as in `solve`.

    Returns
    -------
    Enumeration

    Examples
    --------
    >>> import qnlearn as qn
    >>> listing = qn.enumerate_states(qn.cycle(2, [1, 2]))
    >>> listing.states
    [(2, 0), (1, 1), (0, 2)]
    >>> listing.weights, listing.normalizing_constant
    (array([1.  , 0.5 , 0.25]), 1.75)
    """
    require(network, ClosedNetwork, "enumerate_states")
    return Enumeration(network, exact)


def solve_by_enumeration(network: ClosedNetwork, exact: bool) -> ClosedSolution:
    listed = Enumeration(network, exact)
    table = StateTable(listed._form, listed._states, listed._shares)
    return table.solution("enumeration", listed._constant)


def compositions(total: int, parts: int) -> np.ndarray:
    """All ways to split `total`, from (total, 0, …) down: put parts − 1 bars among the jobs."""
    slots = total + parts - 1
    bars = [(-1, *chosen, slots) for chosen in combinations(range(slots), parts - 1)]
    return np.diff(np.array(bars[::-1]), axis=1) - 1


class StateTable:
    """The probability of every state, whether from the weights or from the Markov chain."""

    def __init__(self, form: ProductForm, states: np.ndarray, probabilities: np.ndarray):
        self._form, self._states, self._probabilities = form, states, probabilities

    def solution(self, method: str, constant: Value) -> ClosedSolution:
        with self._form.arithmetic.context():
            means = self._form.means_from([self._totals(i) for i in self._form.stations])
        return self._form.solution(method, means, constant, _joint=self)

    def marginal(self, station: int) -> np.ndarray:
        with self._form.arithmetic.context():
            return self._form.arithmetic.export_array(self._totals(station))

    def probability(self, state: tuple[int, ...]) -> Value:
        return self._form.arithmetic.export(self._probabilities[self._rows[state]])

    def _totals(self, station: int) -> np.ndarray:
        totals = self._form.arithmetic.array([0]).repeat(self._form.population + 1)
        np.add.at(totals, self._states[:, station], self._probabilities)
        return totals

    @cached_property
    def _rows(self) -> dict[tuple[int, ...], int]:
        return {tuple(state): row for row, state in enumerate(self._states.tolist())}
