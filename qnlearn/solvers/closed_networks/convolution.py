"""Buzen's convolution algorithm (1973).

G for a set of stations is the convolution of their factors, and station i holds n jobs with
probability f_i(n) · G_without_i(N − n) / G(N). `Convolution` computes just that, in numbers that
cannot overflow. `ScaledConvolution` is the faster version for floats.
"""

import math
from functools import reduce

import numpy as np

from qnlearn.models.values import Value
from qnlearn.numerics.arithmetic import FLOAT, HIGH_PRECISION, running_products, tidy
from qnlearn.numerics.limits import MAX_CONVOLUTION_TERMS, check_limit
from qnlearn.results import ClosedSolution
from qnlearn.solvers.closed_networks.product_form import Kind, Means, ProductForm

_NEGLIGIBLE = 1e-18
_MAX_HIGH_PRECISION_TERMS = 30_000_000


def add_station(form: ProductForm, column: np.ndarray | None, station: int) -> np.ndarray:
    """The next column of Buzen's table: g(0), …, g(N) with one more station."""
    factor = form.factors[station]
    if column is None:
        return factor
    if form.kinds[station] is not Kind.SINGLE:
        return np.array([factor[: n + 1].dot(column[n::-1]) for n in range(len(column))])
    column = column.copy()
    for n in range(1, len(column)):
        column[n] = tidy(column[n] + form.demands[station] * column[n - 1])
    return column


def term_count(form: ProductForm) -> int:
    """About how many multiplications it takes to fill the table once."""
    count, population = len(form.stations), form.population
    full = min(count - len(form.singles), max(count - 2, 0))
    return count * population + full * population**2 // 2


def convolve(form: ProductForm) -> "Convolution | ScaledConvolution":
    """The distribution of the network's state. Floats give way to decimals where they fail."""
    if form.arithmetic is not FLOAT:
        return Convolution(form)
    terms = len(form.varying) * form.population**2
    what = "Multi-server and load-dependent stations × population² is {}"
    check_limit(terms, MAX_CONVOLUTION_TERMS, what, "qn.bounds works at any size.")
    if form.population and (scaled := ScaledConvolution(form)).is_reliable:
        return scaled
    terms = len(form.stations) * term_count(form)
    what = "These rate functions need high-precision arithmetic, on {} terms"
    check_limit(terms, _MAX_HIGH_PRECISION_TERMS, what, "Use a smaller population.")
    return Convolution(ProductForm(form.network, HIGH_PRECISION))


def solve_by_convolution(form: ProductForm) -> ClosedSolution:
    form.check_size(len(form.stations) * term_count(form))
    return convolve(form).solution()


class Convolution:
    """Convolution in fractions, formulas or decimals."""

    def __init__(self, form: ProductForm):
        self._form = form
        self._weights: dict[int, np.ndarray] = {}
        with form.arithmetic.context():
            self._constant = tidy(self._marginal_weights(0).sum())

    def solution(self) -> ClosedSolution:
        form, constant = self._form, self._constant
        with form.arithmetic.context():
            means = form.means_from([self._marginal_weights(i) / constant for i in form.stations])
        return form.solution("convolution", means, constant, _joint=self)

    def probability(self, state: tuple[int, ...]) -> Value:
        with self._form.arithmetic.context():
            return self._form.arithmetic.export(self._form.weight(state) / self._constant)

    def marginal(self, station: int) -> np.ndarray:
        arithmetic = self._form.arithmetic
        with arithmetic.context():
            return arithmetic.export_array(self._marginal_weights(station) / self._constant)

    def _marginal_weights(self, station: int) -> np.ndarray:
        form = self._form
        if station not in self._weights:
            column = None
            # Adding the first station takes no work, so begin with a slow one to add.
            for other in sorted(form.stations, key=lambda i: form.kinds[i] is Kind.SINGLE):
                if other != station:
                    column = add_station(form, column, other)
            if column is None:
                column = form.arithmetic.array([1] + [0] * form.population)
            self._weights[station] = form.factors[station] * column[::-1]
        return self._weights[station]


class ScaledConvolution:
    """Convolution in floats, accurate at any population from 1 up.

    Multiplying every demand by x multiplies G(N) by x^N and changes no probability. Choose x near
    the true throughput, and divide each station's factors by their sum. They are then the
    probabilities of independent stations whose total is typically N, so that the table holds
    probabilities too: nothing overflows, only irrelevant cells underflow, and nothing is
    subtracted.
    """

    def __init__(self, form: ProductForm):
        self.form, self.population = form, form.population
        self._singles = sorted(form.singles, key=lambda i: -form.demands[i])
        ratios = {i: form.visits[i] / form.rates(i) for i in form.varying + form.delays}
        self.scale = _choose_scale(form.demands[self._singles], list(ratios.values()), form)
        self._loads: list[float] = (self.scale * form.demands).tolist()
        scaled = {i: running_products(self.scale * ratio) for i, ratio in ratios.items()}
        self._factors = {i: factor for i, (factor, _) in scaled.items()}
        self._log_sums = math.fsum(log_sum for _, log_sum in scaled.values())
        self._log_sums -= math.fsum(math.log1p(-self._loads[i]) for i in self._singles)
        self.column = self._fixed_rate_column(None)
        self._without: dict[int, np.ndarray] = {}  # the last column, with one station left out
        if form.varying:
            self._add_varying_stations(form.varying)
        # False only for odd rate functions, under which no scale makes N jobs typical.
        self.is_reliable = self.column[-2:].min() > 1e-30

    def solution(self) -> ClosedSolution:
        form, column = self.form, self.column
        throughput = float(self.scale * column[-2] / column[-1])
        in_service, waiting = throughput * form.demands, np.zeros(len(form.stations))
        for i in form.varying:
            in_service[i], waiting[i] = form.in_service_and_waiting(i, self.marginal(i))
        for i in self._singles:
            # P(at least k jobs) = load^k · g(N − k) / g(N). Its sum from k = 2 is Lq.
            last = min(self.population, self._reach(i, self._singles[0]) + 2)
            powers = self._loads[i] ** np.arange(2, last + 1)
            waiting[i] = powers.dot(column[::-1][2 : last + 1]) / column[-1]
        means = Means(throughput, in_service, waiting)
        log_g = math.log(column[-1]) + self._log_sums - self.population * math.log(self.scale)
        return form.solution("convolution", means, log_normalizing_constant=log_g, _joint=self)

    def marginal(self, station: int) -> np.ndarray:
        if station not in self._without:
            varying = [self._factors[i] for i in self.form.varying]
            self._without[station] = reduce(_join, varying, self._fixed_rate_column(station))
        factors = self._factor(station, np.arange(self.population + 1))
        return factors * self._without[station][::-1] / self.column[-1]

    def probability(self, state: tuple[int, ...]) -> float:
        factors = (float(self._factor(i, np.array(n))) for i, n in enumerate(state))
        return math.prod(factors, start=1 / float(self.column[-1]))

    def _factor(self, station: int, counts: np.ndarray) -> np.ndarray:
        if station in self._factors:
            return self._factors[station][counts]
        return (1 - self._loads[station]) * self._loads[station] ** counts

    def _add_varying_stations(self, stations: list[int]) -> None:
        """To leave each out, join the stations before it with those after it."""
        before = [self.column]
        for i in stations[:-1]:
            before.append(_join(before[-1], self._factors[i]))
        after, first = np.ones(1), stations[0]
        for i in reversed(stations):
            self._without[i] = _join(before.pop(), after)
            if i != first:
                after = _join(self._factors[i], after)
        self.column = _join(self._without[first], self._factors[first])

    def _fixed_rate_column(self, left_out: int | None) -> np.ndarray:
        column = np.zeros(self.population + 1)
        column[0] = 1
        delays = [self._factors[i] for i in self.form.delays if i != left_out]
        column = reduce(_join, delays, column)
        singles = [i for i in self._singles if i != left_out]
        for station in singles:
            # g(n) += load · g(n − 1) for all n at once, by doubling the stride.
            load, stride = self._loads[station], 1
            reach = self._reach(station, singles[0])
            while stride <= reach:
                column[stride:] += load**stride * column[:-stride]
                stride *= 2
            column *= 1 - load
        return column

    def _reach(self, station: int, busiest: int) -> int:
        """How many jobs at `station` still matter, once `busiest` is in the table."""
        relative = self.form.demands[station] / self.form.demands[busiest]
        if relative >= 1:
            return self.population
        return min(self.population, math.ceil(math.log(_NEGLIGIBLE) / math.log(relative)))


def _join(column: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Their convolution, as long as `column`. Ends that have underflowed to 0 cost nothing."""
    result = np.zeros(len(column))
    first, second = column.nonzero()[0], other.nonzero()[0]
    if len(first) and len(second) and (start := first[0] + second[0]) < len(column):
        product = np.convolve(column[first[0] : first[-1] + 1], other[second[0] : second[-1] + 1])
        product = product[: len(column) - start]
        result[start : start + len(product)] = product
    return result


def _choose_scale(single_demands: np.ndarray, ratios: list[np.ndarray], form: ProductForm) -> float:
    """Bisect for the throughput at which independent stations would hold N − ½ jobs."""
    counts = np.arange(form.population + 1)
    log_factors = [np.concatenate(([0], np.cumsum(np.log(ratio)))) for ratio in ratios]

    def mean_jobs(log_scale: float) -> float:
        loads = math.exp(log_scale) * single_demands
        total = (loads / (1 - loads)).sum()
        for log_factor in log_factors:
            exponents = log_factor + counts * log_scale
            weights = np.exp(np.maximum(exponents - exponents.max(), -100))
            total += (weights * counts).sum() / weights.sum()
        return float(total)

    low = math.log(0.1 / (single_demands.sum() + sum(ratio.max() for ratio in ratios)))
    if len(single_demands):
        high = -math.log(single_demands.max()) - 1e-12
    else:
        high = math.log(10 / min(ratio.min() for ratio in ratios))
    for _ in range(70):
        middle = (low + high) / 2
        excess = mean_jobs(middle) - (form.population - 0.5)
        if abs(excess) < 0.25:
            break
        low, high = (low, middle) if excess > 0 else (middle, high)
    return math.exp(middle)
