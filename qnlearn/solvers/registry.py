"""Which function works on which class of model, and the errors for a model of another class."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from qnlearn._hook import Displayable
from qnlearn.models import ClosedNetwork, Model, ModelError, Network
from qnlearn.models.values import shorten
from qnlearn.results.solutions import Solution

Solver = TypeVar("Solver", bound=Callable[..., Solution])


class Registry:
    """Functions by class of model. A subclass gets the function of its nearest base class."""

    def __init__(self, note: str = "") -> None:
        self._note = note  # It ends the error for an unknown method.
        self._entries: dict[type, tuple[Callable[..., Solution], tuple[str, ...]]] = {}

    def register(
        self, *model_classes: type[Model], methods: tuple[str, ...] = ()
    ) -> Callable[[Solver], Solver]:
        """A decorator. If the user names one of `methods`, the function gets it as `method=`."""

        def add(function: Solver) -> Solver:
            self._entries.update(dict.fromkeys(model_classes, (function, methods)))
            return function

        return add

    def find(self, model: Model, method: str | None) -> Callable[..., Solution] | None:
        """The function for this model and method, or None if none is registered for the model."""
        for model_class in type(model).__mro__:
            if model_class in self._entries:
                function, methods = self._entries[model_class]
                if method is None:
                    return function
                if method in methods:
                    return partial(function, method=method)
                choices = ", ".join(f'"{name}"' for name in methods)
                remedy = "Leave method out" + (f", or choose from {choices}" if methods else "")
                raise ModelError(
                    f"There is no method {shorten(method)} for this {type(model).__name__}.",
                    f"{remedy}. {self._note}".strip(),
                )
        return None


# A solver is called with the model and an Arithmetic.
SOLVERS = Registry(note='There is also "markov", for any model with finitely many states.')
# An approximation is called with the model, and the distributions given as arrivals and service.
APPROXIMATIONS = Registry()


_WANTED: dict[type, str] = {Network: "a network", ClosedNetwork: "a closed network"}


def require(model: object, model_class: type, function: str, also: type | None = None) -> None:
    if isinstance(model, (model_class, also or model_class)):
        return
    if isinstance(model, Model) and len(model.description.axes) == 2:  # classes and stations
        raise ModelError(
            f"{function} needs {_WANTED[model_class]} with one class of job. For a "
            "MultiClassNetwork, use qn.solve or qn.approximate, whose utilization shows the "
            "bottleneck."
        )
    given = type(model).__name__ if isinstance(model, Displayable) else shorten(model)
    raise ModelError(f"{function} needs {_WANTED[model_class]}, but was given {given}.")


def require_numbers(model: Model, function: str) -> None:
    if model.is_symbolic:
        raise ModelError(f"{function} compares sizes, so put numbers in place of the symbols.")
