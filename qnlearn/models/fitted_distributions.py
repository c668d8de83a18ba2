"""Distributions fitted to data: to measured times, or to their mean and SCV."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qnlearn.models.distributions import MAX_SCV, Distribution
from qnlearn.models.errors import ModelError
from qnlearn.models.records import Times, read_durations
from qnlearn.models.types import Number
from qnlearn.models.values import (
    is_sequence,
    is_symbolic,
    read_number,
    read_rate,
    shorten,
    simplest_fraction,
)

_MAX_SUMMED_EXACTLY = 200


def shape(
    times: Times | None = None, *, mean: Number | None = None, scv: Number | None = None
) -> "Sampled | Gamma":
    """The distribution of measured times, or one with a given mean and SCV.

    A model scales every distribution to its own rate, so give the model the rate 1 / mean.

    Parameters
    ----------
    times : list, array or Series, optional
        Up to 10,000,000 measured times. A simulation draws from these times themselves.
    mean : float, optional
        1 by default.
    scv : float, optional
        In place of `times`: the squared coefficient of variation, which is the variance divided by
        the squared mean, from 0 to 1,000,000. It gives a gamma distribution.

    Returns
    -------
    Distribution
        It has the attributes `mean` and `scv`. The variance of measured times divides by n.

    Examples
    --------
    >>> import qnlearn as qn
    >>> jobs = qn.shape([1, 1, 1, 5])
    >>> jobs.mean, jobs.scv
    (2.0, 0.75)
    >>> queue = qn.MG1(0.4, 1 / jobs.mean, jobs)
    """
    if times is not None and mean is None and scv is None:
        return Sampled(times)
    if times is not None or scv is None:
        raise ModelError(
            "Give either measured times, as in qn.shape([1, 1, 5]), or a squared coefficient of "
            "variation, as in qn.shape(mean=2, scv=0.5)."
        )
    scale, ratio = read_rate(1 if mean is None else mean, "The mean"), read_number(scv, "The SCV")
    if is_symbolic(scale) or is_symbolic(ratio) or not 0 <= ratio <= MAX_SCV:
        raise ModelError(
            f"qn.shape needs a plain number for its mean and an SCV from 0 to {MAX_SCV:,}, not "
            f"mean={scale} and scv={ratio}. The SCV is the variance over the squared mean."
        )
    return Gamma(float(scale), float(ratio))


@dataclass(frozen=True)
class Gamma(Distribution):
    """The gamma distribution: constant at an SCV of 0, Erlang at 1/k and exponential at 1."""

    mean: float
    scv: float

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        if self.scv < 1e-30:
            return np.ones(size)
        return generator.standard_gamma(1 / self.scv, size) * self.scv


class Sampled(Distribution):
    """Each of the measured times is equally likely."""

    def __init__(self, times: Times) -> None:
        if not is_sequence(times):
            raise ModelError(
                f"The times are {shorten(times)}. Give a list of measured times, or name the "
                "arguments: qn.shape(mean=2, scv=0.5)."
            )
        self._times = np.sort(read_durations(times, "times").values)
        if not self._times.any():
            raise ModelError(
                "There is no time above zero, so the times cannot be scaled to a rate."
            )

    @cached_property
    def mean(self) -> float:
        return float(self._times.mean())

    @cached_property
    def scv(self) -> float:  # type: ignore[override]
        if len(self._times) > _MAX_SUMMED_EXACTLY:
            return float((self._times / self.mean).var())
        # Rounding only once lets exact=True find a small example's fraction again.
        times = [simplest_fraction(time) for time in self._times.tolist()]
        return float(len(times) * sum(time**2 for time in times) / sum(times) ** 2 - 1)

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        return generator.choice(self._times, size) / self.mean

    def point_masses(self) -> tuple[np.ndarray, np.ndarray]:
        return np.unique(self._times, return_counts=True)

    @property
    def is_exponential(self) -> bool:
        return False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sampled) and np.array_equal(self._times, other._times)

    def __hash__(self) -> int:
        return hash((len(self._times), self.mean))

    def __repr__(self) -> str:
        return f"Sampled({len(self._times):,} times, mean={self.mean:.4g}, scv={self.scv:.4g})"
