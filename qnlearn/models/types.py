"""The types of what the public functions take and return."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar

import numpy as np

from qnlearn.models.distributions import Distribution

if TYPE_CHECKING:
    from sympy import Expr as Formula
else:

    class Formula:
        """Stands for a SymPy expression, because SymPy is slow to import."""


T = TypeVar("T")


class Labelled(Protocol):
    """A pandas Series or DataFrame."""

    @property
    def iloc(self) -> object: ...


class SciPyDistribution(Protocol):
    """Such as ``scipy.stats.lognorm(0.5)``."""

    def support(self) -> tuple[float, float]: ...


Number: TypeAlias = float | Fraction | Formula
ServiceRate: TypeAlias = Number | Callable[[int], Number]
DistributionLike: TypeAlias = Distribution | SciPyDistribution | None
Names: TypeAlias = Sequence[str] | np.ndarray | Labelled
# A value for each station or class: in order, or by name or index.
OneEach: TypeAlias = Sequence[T] | np.ndarray | Mapping[str, T] | Mapping[int, T] | Labelled
Table: TypeAlias = OneEach[OneEach[Number]]
