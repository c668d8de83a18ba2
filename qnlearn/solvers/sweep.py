"""Solve a model for each value of one parameter."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from typing import TYPE_CHECKING, Any

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models import Model, ModelError, UnstableError
from qnlearn.models.types import Number
from qnlearn.models.values import Value, is_sequence, is_whole_number, shorten
from qnlearn.numerics.limits import MAX_SWEEP_VALUES, check_limit
from qnlearn.results import MEASURES
from qnlearn.results.result import Result, labelled_if_approximate
from qnlearn.solvers.dispatch import solve

if TYPE_CHECKING:
    import pandas as pd

Axes = tuple[tuple[str, ...], ...]  # the names of a result's classes and stations


def sweep(
    model: Model | Callable[..., Model],
    *,
    at: int | str | tuple[int | str, int | str] | None = None,
    using: Callable[..., Result] = solve,
    **parameter: Iterable[object],
) -> "Sweep":
    """Solve a model for each value of one parameter.

    Parameters
    ----------
    model : Model, or a function from a value to a model
    at : int, str or a pair of them, optional
        Vary only this entry of the parameter: a station or class by index or name, or the row
        and column of a table.
    using : function
        What to call on each model, such as `approximate` or `simulate`.
    **parameter
        One parameter that `model.replace` accepts, with the list of its values.

    Returns
    -------
    Sweep
        It shows as a table and a plot. A value at which the model is overloaded leaves a gap
        and a note, and raises no error.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.sweep(qn.MM1(1, 4), arrival_rate=[2, 3, 4]).series("mean_number")
    {'': [1.0, 3.0, nan]}
    >>> line = qn.tandem(1, {"web": 2, "db": 3})
    >>> qn.sweep(line, service_rates=[2, 5], at="db").series("utilization")
    {'web': [0.5, 0.5], 'db': [0.5, 0.2]}
    """
    if len(parameter) != 1:
        raise ModelError(
            f"sweep varies one parameter, and was given {len(parameter)}. Name it with its values, "
            "as in qn.sweep(queue, arrival_rate=[1, 2, 3])."
        )
    [(name, given)] = parameter.items()
    values = list(islice(given, MAX_SWEEP_VALUES + 1)) if is_sequence(given) else []
    if not values:
        raise ModelError(f"{name} is {shorten(given)}. Give a list of the values to try.")
    check_limit(len(values), MAX_SWEEP_VALUES, "The sweep has {} values or more", "Take fewer.")
    if not callable(using):
        raise ModelError(f"using is {shorten(using)}. Give a function, such as qn.approximate.")
    models = [_changed(model, name, at, value) for value in values]
    outcomes = [_result_or_overload(using, changed) for changed in models]
    results = [outcome if isinstance(outcome, Result) else None for outcome in outcomes]
    if not any(results):
        raise UnstableError(f"The model is overloaded at every value. At the first: {outcomes[0]}")
    place = ", ".join(map(str, at)) if isinstance(at, tuple) else at
    return Sweep(name if at is None else f"{name}[{place}]", tuple(values), tuple(results))


def _result_or_overload(using: Callable[..., Result], model: Model) -> Result | str:
    """The result, or the reason why there is no steady state."""
    try:
        result = using(model)
    except UnstableError as error:
        return str(error)
    _clear_cached_properties(model)
    if not isinstance(result, Result):
        raise ModelError("`using` must give measures, as qn.solve, approximate and simulate do.")
    return "jobs arrive faster than they can be served." if result._is_overloaded else result


def _clear_cached_properties(model: Model) -> None:
    """A sweep keeps thousands of models, and a model's description is as large as its result."""
    kept = {
        name: value
        for name, value in vars(model).items()
        if not isinstance(getattr(type(model), name, None), cached_property)
    }
    object.__setattr__(model, "__dict__", kept)  # A dict would not shrink if keys were deleted.


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Displayable):
    """The results of a model for each value of one parameter.

    Attributes
    ----------
    parameter : str
    values : tuple
    results : tuple
        The result for each value, or None where the model is overloaded.

    Examples
    --------
    >>> import qnlearn as qn
    >>> swept = qn.sweep(qn.MM1(1, 4), arrival_rate=[2, 3])
    >>> swept.to_frame()["mean_number"].to_dict()
    {2: 1.0, 3: 3.0}
    """

    parameter: str
    values: tuple[object, ...]
    results: tuple[Result | None, ...]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each value, with columns such as system_throughput and mean_number[disk].

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import qnlearn as qn
        >>> loads = qn.sweep(qn.MM1(1, 4), arrival_rate=[1, 2])
        >>> loads.to_frame()["utilization"].to_dict()
        {1: 0.25, 2: 0.5}
        """
        import pandas as pd

        columns = self._columns(self.measures)
        labels = [str(value) if is_sequence(value) else value for value in self.values]
        frame = pd.DataFrame(columns, index=pd.Index(labels, name=self.parameter))
        return labelled_if_approximate(frame, self._solved[0])

    def plot(self, measure: str | None = None) -> object:
        """Plot a measure against the parameter, with a curve for each station or class.

        Parameters
        ----------
        measure : str, optional
            Its name. By default, the first measure of the sweep's table.

        Returns
        -------
        picture
            A notebook shows it.

        Examples
        --------
        >>> import qnlearn as qn
        >>> loads = qn.sweep(qn.MM1(1, 4), arrival_rate=[1, 2])
        >>> picture = loads.plot("mean_number")
        """
        return self._view().plot(measure)  # type: ignore[attr-defined]  # only SweepView has it

    @property
    def measures(self) -> tuple[str, ...]:
        """The measures in the frame. `series` and `plot` take every measure of a result."""
        first = self._solved[0]
        return (*first._totals, *first._columns)

    def series(self, measure: str) -> dict[str, list[Number]]:
        """One measure at each value of the parameter.

        Parameters
        ----------
        measure : str
            Its name.

        Returns
        -------
        dict of lists
            By station or class. A single number has the label "". An overloaded model gives NaN.

        Examples
        --------
        >>> import qnlearn as qn
        >>> loads = qn.sweep(qn.MM1(1, 4), arrival_rate=[1, 2])
        >>> loads.series("utilization")
        {'': [0.25, 0.5]}
        """
        if measure not in list(MEASURES) or not any(r._has(measure) for r in self._solved):
            known = ", ".join(self._solved[0].measures)
            raise ModelError(f"There is no measure {shorten(measure)}. Choose from {known}.")
        rows = [_labelled(*pair, measure) for pair in zip(self.results, self._axes, strict=True)]
        labels = dict.fromkeys(label for row in rows for label in row)
        return {label: [row.get(label, math.nan) for row in rows] for label in labels}

    def _columns(self, measures: Iterable[str]) -> dict[str, list[Value]]:
        return {
            f"{measure}[{label}]" if label else measure: series
            for measure in measures
            for label, series in self.series(measure).items()
        }

    @cached_property
    def _axes(self) -> list[Axes]:
        return [tuple(r.model.describe().axes.values()) if r else () for r in self.results]

    @property
    def _solved(self) -> list[Result]:
        return [result for result in self.results if result is not None]


def _labelled(result: Result | None, axes: Axes, measure: str) -> dict[str, Value]:
    if result is None or not result._has(measure):
        return {}
    values = np.asarray(getattr(result, measure))
    labels = map(", ".join, product(*axes[: values.ndim]))
    return dict(zip(labels, values.ravel().tolist(), strict=True))


def _changed(model: object, name: str, at: object, value: object) -> Model:
    if isinstance(model, Model):
        return model.replace(**{name: value if at is None else _with_entry(model, name, at, value)})
    if callable(model) and at is None and isinstance(made := model(value), Model):
        return made
    raise ModelError(
        f"sweep needs a model, or else a function that returns one and no `at`, not "
        f"{shorten(model)}. A solution keeps its own in solution.model."
    )


def _with_entry(model: Model, name: str, at: object, value: object) -> Any:
    """The model's list or matrix `name`, with one entry changed."""
    keys = at if isinstance(at, tuple) else (at,)
    if not all(isinstance(key, str) or is_whole_number(key) for key in keys):
        raise ModelError(f"at is {shorten(at)}. Give a name or an index, or a tuple of two.")
    if name not in model._parameters:
        return {at: value}  # For a shorthand's parameter, `replace` fills in the other entries.
    entries = np.array(getattr(model, name), dtype=object)
    if len(keys) != entries.ndim:
        needs = ("no `at`", "one station or class in `at`", "a pair, at=(row, column)")
        raise ModelError(f"{name} takes {needs[entries.ndim]}, and was given at={shorten(at)}.")
    axes = model.description.axes
    by_class = "class" in axes and name not in ("servers", "disciplines", "names")
    rows, columns = axes.get("class" if by_class else "station", ()), axes.get("station", ())
    entries[tuple(map(_position, keys, (rows, columns), entries.shape))] = value
    return entries.tolist()


def _position(key: Any, labels: tuple[str, ...], count: int) -> int:
    if isinstance(key, str) and key in labels:
        return labels.index(key)
    if is_whole_number(key) and 0 <= key < count:
        return int(key)
    named = f" or one of {shorten(labels)}" if labels else ""
    remedy = f"Give an index from 0 to {count - 1}{named}."
    raise ModelError(f"There is no entry {shorten(key)}. {remedy}")
