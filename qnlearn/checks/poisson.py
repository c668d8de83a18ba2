"""Is a stream of times a Poisson process?"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from qnlearn.checks.significance import DEFAULT_LEVEL, percent, read_level
from qnlearn.checks.verdict import Verdict
from qnlearn.models import ModelError
from qnlearn.models.records import Times, read_times

MIN_EVENTS = 200
LAGS = 5
EVENTS_PER_WINDOW = 20


class Finding(NamedTuple):
    """One property of a Poisson stream: a figure that describes it, and its test."""

    name: str
    figure: str
    observed: float
    expected: float
    p_value: float
    holds: bool


@dataclass(frozen=True, repr=False, eq=False)
class PoissonVerdict(Verdict):
    """The verdict of `poisson_stream`.

    Attributes
    ----------
    level : float
        The significance level.
    rate : float
        The number of events per unit of time.
    gaps, counts : numpy.ndarray
        The times between events, and the number of events in each of some equal windows.
    findings : tuple
        One for each test, with its `name`, `p_value` and `holds`. Each also describes the stream
        by a `figure`, with its `observed` value and the value `expected` of a Poisson process.

    Examples
    --------
    >>> import qnlearn as qn
    >>> verdict = qn.checks.poisson_stream(range(0, 1000, 2))
    >>> verdict.rate, [finding.name for finding in verdict.findings if not finding.holds]
    (0.5, ['exponential gaps', 'dispersion of counts'])
    """

    level: float
    rate: float
    gaps: np.ndarray
    counts: np.ndarray
    findings: tuple[Finding, ...]


def poisson_stream(times: Times, *, level: float = DEFAULT_LEVEL) -> PoissonVerdict:
    """Test whether events at the given times form a Poisson stream, of any rate.

    Three tests share the level equally, and the check fails if one of them does:

    - exponential gaps: Kolmogorov–Smirnov after Durbin's transformation, which is exact although
      the rate is unknown;
    - independent gaps: Ljung–Box on the ranks of the gaps, at lags 1 to 5;
    - dispersion: χ² on the counts in equal windows, whose variance should equal their mean.

    Parameters
    ----------
    times : array
        When the events happened, in order: numbers or timestamps. At least 200.
    level : float
        The probability that a true Poisson stream fails the check.

    Returns
    -------
    PoissonVerdict

    Examples
    --------
    Burke's theorem says that the departures from M/M/1 are a Poisson stream.

    >>> import qnlearn as qn
    >>> run = qn.simulate(qn.MM1(4, 5), completions=20_000, record=True)
    >>> qn.checks.poisson_stream(run.departure_times()).holds
    True
    """
    level, events = read_level(level), _read_times(times)
    gaps = np.diff(events)
    windows = len(gaps) // EVENTS_PER_WINDOW
    counts, _ = np.histogram(events[1:-1], windows, range=(events[0], events[-1]))
    results = (_exponential(gaps), _independent(gaps), _dispersion(counts))
    findings = tuple(Finding(*result, holds=result[-1] >= level / 3) for result in results)
    broken = [finding.name for finding in findings if not finding.holds]
    outcome = f"Rejected: {', '.join(broken)}" if broken else "All three tests pass"
    return PoissonVerdict(
        claim="the stream is Poisson",
        holds=not broken,
        reason=f"{outcome} ({len(events):,} events, level {percent(level)}).",
        level=level,
        rate=float(1 / gaps.mean()),
        gaps=gaps,
        counts=counts,
        findings=findings,
    )


TestOutcome = tuple[str, str, float, float, float]


def _exponential(gaps: np.ndarray) -> TestOutcome:
    # The spacings of sorted exponentials, times the number still to come, are exponential again;
    # so their partial sums, as shares of the total, are a sorted uniform sample.
    sums = np.cumsum(np.diff(np.sort(gaps), prepend=0) * np.arange(len(gaps), 0, -1))
    p_value = stats.ks_1samp(sums[:-1] / sums[-1], stats.uniform.cdf).pvalue
    variation = float(gaps.std() / gaps.mean())
    return "exponential gaps", "standard deviation / mean", variation, 1.0, float(p_value)


def _independent(gaps: np.ndarray) -> TestOutcome:
    ranks = centred_ranks(gaps)
    count, lags = len(gaps), np.arange(1, LAGS + 1)
    correlations = np.array([ranks[lag:] @ ranks[:-lag] for lag in lags]) / (ranks @ ranks or 1)
    statistic = count * (count + 2) * np.sum(correlations**2 / (count - lags))
    p_value = float(stats.chi2.sf(statistic, LAGS))
    return "independent gaps", "rank correlation of neighbours", correlations[0], 0.0, p_value


def _dispersion(counts: np.ndarray) -> TestOutcome:
    index, freedom = float(counts.var(ddof=1) / max(counts.mean(), 1)), len(counts) - 1
    chi2 = stats.chi2(freedom)
    p_value = float(2 * min(chi2.cdf(index * freedom), chi2.sf(index * freedom)))
    return "dispersion of counts", "variance / mean", index, 1.0, p_value


def centred_ranks(values: np.ndarray) -> np.ndarray:
    # Equal values differ by floating-point error, in patterns that a test must not see.
    ranks = stats.rankdata(np.round(values / values.mean(), 6))
    return np.asarray(ranks - ranks.mean())


def _read_times(times: Times) -> np.ndarray:
    try:
        array = read_times(times, "times", max_rows=np.inf).values
    except ModelError as error:
        raise ModelError(
            f"{error} The check needs one list of finite event times, such as "
            "run.departure_times() from run = qn.simulate(model, record=True)."
        ) from None
    if len(array) < MIN_EVENTS:
        raise ModelError(
            f"There are {len(array)} events, and the tests need at least {MIN_EVENTS}. "
            "Observe the stream for longer."
        )
    if (np.diff(array) < 0).any() or array[0] == array[-1]:
        raise ModelError(
            "The times do not increase. If they are gaps, give np.cumsum(gaps); "
            "if they are several streams joined, give np.sort(times)."
        )
    return array
