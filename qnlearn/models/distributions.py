"""Distributions of service times and of times between arrivals. A model's rate sets the mean."""

from __future__ import annotations  # or else the annotations would load numpy.random

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from qnlearn.models.errors import ModelError
from qnlearn.models.values import is_real_number, is_whole_number, shorten

MAX_SCV = 10**6


class Distribution(ABC):
    """A distribution of times, without its scale: a model scales it to the mean 1 / rate.

    Attributes
    ----------
    scv : float
        The squared coefficient of variation: the variance divided by the squared mean.
    """

    scv: float

    @property
    def has_variance(self) -> bool:
        """Whether the variance is finite."""
        return math.isfinite(self.scv)

    @property
    def is_exponential(self) -> bool:
        """Whether this is the exponential, under whatever name."""
        return self.scv == 1

    @abstractmethod
    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        """Draw independent values with mean 1.

        Parameters
        ----------
        generator : numpy.random.Generator
        size : int
            How many to draw.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> import numpy as np
        >>> qn.Deterministic().sample(np.random.default_rng(0), 3)
        array([1., 1., 1.])
        """

    def point_masses(self) -> tuple[np.ndarray, np.ndarray] | None:
        """A discrete distribution's values in rising order and their weights, in any units.

        Returns
        -------
        (ndarray, ndarray) or None
            None for a continuous distribution.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.Deterministic().point_masses()
        (array([1.]), array([1.]))
        """
        return (np.ones(1), np.ones(1)) if self.scv < 1e-30 else None

    def upper_quantile(self, shares: np.ndarray) -> np.ndarray:
        """The values that these shares of all values exceed, if the mean is 1.

        This is the formula for the gamma family, which includes the exponential and the Erlang.

        Parameters
        ----------
        shares : ndarray
            Each is between 0 and 1.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import qnlearn as qn
        >>> import numpy as np
        >>> qn.Exponential().upper_quantile(np.array([0.5, 0.05])).round(2)
        array([0.69, 3.  ])
        """
        from scipy.special import gammainccinv

        return np.asarray(gammainccinv(1 / self.scv, shares) * self.scv)


@dataclass(frozen=True)
class Exponential(Distribution):
    """The exponential distribution, with an SCV of 1. It is what ``service=None`` means.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.MG1(1, 2, qn.Exponential()) == qn.MG1(1, 2, None)
    True
    """

    scv: ClassVar[float] = 1.0  # type: ignore[misc]

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        return generator.standard_exponential(size)

    def upper_quantile(self, shares: np.ndarray) -> np.ndarray:
        return -np.log(shares)


@dataclass(frozen=True)
class Deterministic(Distribution):
    """Constant times: each is exactly the model's mean. The SCV is 0.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.MG1(0.5, 1, qn.Deterministic())).mean_waiting_time
    0.5
    """

    scv: ClassVar[float] = 0.0  # type: ignore[misc]

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        return np.ones(size)


@dataclass(frozen=True)
class Erlang(Distribution):
    """A sum of equal exponential phases, which is less variable than the exponential.

    Parameters
    ----------
    phases : int
        The SCV is 1 / phases. One phase is the exponential, and many approach a constant.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.Erlang(4).scv
    0.25
    """

    phases: int

    def __post_init__(self) -> None:
        if not is_whole_number(self.phases) or self.phases < 1:
            raise ModelError(
                f"An Erlang service needs a whole number of phases, 1 or more, not {self.phases!r}."
            )

    @property
    def scv(self) -> float:  # type: ignore[override]
        """The squared coefficient of variation, 1 / phases."""
        return 1 / self.phases

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        return generator.standard_gamma(self.phases, size) / self.phases


@dataclass(frozen=True)
class HyperExponential(Distribution):
    """Many short times and a few long ones, which is more variable than the exponential.

    It is a mixture of two exponentials with balanced means: each brings half of the work.

    Parameters
    ----------
    scv : float
        The squared coefficient of variation, from 1 to 1,000,000.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.MG1(0.5, 1, qn.HyperExponential(scv=4))).mean_waiting_time
    2.5
    """

    scv: float

    def __post_init__(self) -> None:
        if not is_real_number(self.scv) or not 1 <= self.scv <= MAX_SCV:
            raise ModelError(
                "A hyperexponential service needs a squared coefficient of variation from 1 to "
                f"{MAX_SCV:,}, not {self.scv!r}. For less variable service use qn.Erlang(phases)."
            )

    @property
    def _long_share(self) -> float:
        """The probability that a time comes from the exponential with the longer mean."""
        return (1 - math.sqrt((self.scv - 1) / (self.scv + 1))) / 2

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        long_share = self._long_share
        share = np.where(generator.random(size) < long_share, long_share, 1 - long_share)
        return generator.standard_exponential(size) / (2 * share)

    def upper_quantile(self, shares: np.ndarray) -> np.ndarray:
        # Newton's method on log P(S > x). That function is convex, so the steps never overshoot.
        weights = np.array([[self._long_share], [1 - self._long_share]])
        times = np.zeros(len(shares))
        for _ in range(30):
            terms = weights * np.exp(-2 * weights * times)
            tail, density = terms.sum(axis=0), (2 * weights * terms).sum(axis=0)
            times += np.log(tail / shares) * tail / density
        return times


class FromSciPy(Distribution):
    """A SciPy distribution, divided by its mean."""

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        # SciPy's newer classes, such as stats.Normal, have other names for their methods.
        self._is_classic = hasattr(distribution, "rvs")
        try:
            self._mean = float(distribution.mean())
            lowest = float(distribution.support()[0])
        except TypeError:
            raise ModelError(
                f"The service distribution {self} needs one value for each of its parameters, "
                "as in scipy.stats.gamma(2)."
            ) from None
        if lowest < 0:
            raise ModelError(
                f"The service distribution {self} can be negative, and a service time cannot. "
                "Choose one that starts at 0 or above, such as scipy.stats.lognorm(0.5)."
            )
        if not 0 < self._mean < math.inf:
            raise ModelError(
                f"The service distribution {self} has mean {self._mean:g}, so it cannot be "
                "scaled to the model's mean service time. Choose a positive, finite mean."
            )

    @cached_property
    def scv(self) -> float:  # type: ignore[override]
        given = self._distribution
        variance = float(given.var() if self._is_classic else given.variance())
        # SciPy gives nan, or even a negative number, for some variances that are infinite.
        return variance / self._mean**2 if variance >= 0 else math.inf

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        if self._is_classic:
            values = self._distribution.rvs(size=size, random_state=generator)
        else:
            values = self._distribution.sample(size, rng=generator)
        return np.asarray(values, dtype=float) / self._mean

    def point_masses(self) -> tuple[np.ndarray, np.ndarray] | None:
        given = self._distribution
        lowest, highest = given.support()
        if not hasattr(given, "pmf") or not given.pmf(given.median()) > 0:
            return None
        listed = getattr(getattr(given, "dist", given), "xk", None)
        if listed is not None:
            return listed - listed[0] + lowest, getattr(given, "dist", given).pk
        for count in (10**3, 10**5, 10**6):
            values = lowest + np.arange(min(count, highest - lowest + 1), dtype=float)
            weights = given.pmf(values)
            if math.isclose(values @ weights, self._mean, rel_tol=1e-12):
                return values, weights
        raise ModelError(
            f"The distribution {self} takes too many different values to list them.",
            "Give sampled sizes with qn.shape(sizes), or use qn.simulate(model).",
        )

    def upper_quantile(self, shares: np.ndarray) -> np.ndarray:
        given = self._distribution
        quantile = given.isf if self._is_classic else given.iccdf
        with np.errstate(all="ignore"):
            return np.asarray(quantile(shares) / self._mean)

    @property
    def is_exponential(self) -> bool:
        family = repr(self).partition("(")[0] in ("expon", "gamma", "erlang", "weibull_min")
        return family and self._distribution.support()[0] == 0 and math.isclose(self.scv, 1)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FromSciPy) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[object, ...]:
        # Two histograms, for example, have the same name and may have the same two moments.
        given = self._distribution
        quantile = given.ppf if self._is_classic else given.icdf
        return repr(self), self._mean, self.scv, *quantile(np.linspace(0.01, 0.99, 25)).tolist()

    def __repr__(self) -> str:
        given = self._distribution
        if not hasattr(given, "dist"):
            return str(getattr(given, "name", type(given).__name__))
        parameters = [*map(str, given.args), *(f"{k}={v}" for k, v in given.kwds.items())]
        return f"{given.dist.name}({', '.join(parameters)})"


def read_distribution(service: object, what: str = "service") -> Distribution:
    """Read what a user gave as one distribution, for the argument "service" or "arrivals"."""
    if service is None:
        return Exponential()
    if isinstance(service, Distribution):
        return service
    if isinstance(service, type) and issubclass(service, Distribution):
        raise ModelError(
            f"qn.{service.__name__} needs its brackets: write qn.Deterministic(), "
            "qn.Erlang(4) or qn.HyperExponential(scv=4)."
        )
    if hasattr(service, "support") and (hasattr(service, "rvs") or hasattr(service, "sample")):
        return FromSciPy(service)
    times = "service" if what == "service" else "gap"
    raise ModelError(
        f"{shorten(service)} is not a {times} distribution. Give qn.Deterministic(), qn.Erlang(4), "
        "qn.HyperExponential(scv=4), qn.shape(measured_times), qn.shape(scv=0.5), a SciPy "
        "distribution, or None for the exponential."
    )
