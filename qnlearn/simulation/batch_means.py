"""Confidence intervals from one long run, by the method of batch means.

Neighbouring jobs are correlated, but long parts of a run are nearly independent. So the run is
cut into batches, and the variance between batches gives a Student t interval. Each measure is a
ratio of two totals, such as job-time over time, whose variance comes from the delta method.

Each batch is cut further into cells. The correlation between cells shows if a run is too short.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from qnlearn.models import ModelError
from qnlearn.models.values import is_real_number, shorten
from qnlearn.results import MEASURES

BATCHES = 20
CELLS = 8 * BATCHES

Estimate: TypeAlias = float | np.ndarray


@dataclass(frozen=True)
class Ratio:
    """Two totals for each batch (the first axis), which estimate their ratio."""

    numerator: np.ndarray
    denominator: np.ndarray

    @property
    def estimate(self) -> np.ndarray:
        """NaN where nothing was observed."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.numerator.sum(axis=0) / self.denominator.sum(axis=0)

    @property
    def residuals(self) -> np.ndarray:
        """Each batch's own value less the estimate, weighted by the batch's size."""
        with np.errstate(invalid="ignore", divide="ignore"):
            scale = self.denominator.sum(axis=0) / max(len(self.denominator), 1)
            return (self.numerator - self.estimate * self.denominator) / scale

    def column(self, index: int) -> "Ratio":
        """The ratio for one entry of the last axis."""
        return Ratio(self.numerator[..., index], self.denominator[..., index])

    def half_width(self, confidence: float) -> np.ndarray:
        return half_width(self.residuals, confidence)

    def interval(self, measure: str, confidence: float) -> np.ndarray:
        """The low and the high end, within the range that the measure can have."""
        estimate, margin = self.estimate, self.half_width(confidence)
        is_fraction = measure in ("probability", "marginal") or (
            measure in MEASURES and MEASURES[measure].is_fraction
        )
        return np.clip([estimate - margin, estimate + margin], 0, 1 if is_fraction else np.inf)

    def correlation(self) -> np.ndarray:
        """Between neighbouring batches; 0 where the measure is constant up to rounding."""
        residuals = self.residuals
        power = (residuals**2).sum(axis=0)
        varies = power > len(residuals) * (1e-7 * self.estimate) ** 2
        lagged = (residuals[1:] * residuals[:-1]).sum(axis=0)
        return np.where(varies, lagged / np.where(varies, power, 1), 0)


def half_width(residuals: np.ndarray, confidence: float) -> np.ndarray:
    """Student's interval for the mean of each column, widened for skewness.

    A queue's batch means are skewed to the right, and the plain interval then covers too seldom.
    The first Cornish–Fisher term moves the quantile t by skewness × (2t² + 1) / (6√n). It is added
    on both sides, which keeps the interval symmetric and makes it a little wider than necessary.
    """
    from scipy.special import stdtrit

    count = len(residuals)
    if count < 2:
        return np.full(residuals.shape[1:], np.inf)
    t = stdtrit(count - 1, (1 + confidence) / 2)
    deviation = np.sqrt((residuals**2).sum(axis=0) / (count - 1))
    skewness = ((residuals / np.where(deviation > 0, deviation, 1)) ** 3).mean(axis=0)
    return (t + abs(skewness) * (2 * t**2 + 1) / (6 * count**0.5)) * deviation / count**0.5


def read_confidence(confidence: object) -> float:
    if not is_real_number(confidence) or not 0 < float(confidence) < 1:
        raise ModelError(
            f"The confidence is {shorten(confidence)}. Give a number between 0 and 1: 0.95."
        )
    return float(confidence)


def require_measure(measure: object, names: Sequence[str]) -> None:
    if not isinstance(measure, str) or measure not in names:
        raise ModelError(
            f"There is no measure {shorten(measure)}. Give one of these names, in quotes: "
            f"{', '.join(names)}."
        )


def as_estimate(values: np.ndarray) -> Estimate:
    """A plain float in place of an array without axes."""
    return float(values) if np.ndim(values) == 0 else values


def cell_edges(end: float, warmup: float, is_timed: bool) -> np.ndarray:
    """Times or counts of completions that cut what follows the warm-up into equal cells."""
    if is_timed:
        return np.linspace(float(warmup) * end, end, CELLS + 1)
    first = int(warmup * end)
    return np.unique(first + (end - first) * np.arange(CELLS + 1, dtype=np.int64) // CELLS)


def at_batch_edges(values: np.ndarray) -> np.ndarray:
    """From values at the edges of the cells, those at the edges of the batches."""
    return values[np.unique(np.arange(BATCHES + 1) * (len(values) - 1) // BATCHES)]
