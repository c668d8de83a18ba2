"""What all models share: they cannot change, compare by value, and describe themselves."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any, ClassVar, NamedTuple, NoReturn, Self

import numpy as np

from qnlearn._hook import Displayable
from qnlearn.models.description import Description
from qnlearn.models.errors import ModelError
from qnlearn.models.labels import NAMES_ARGUMENT, Labels, is_pandas, read_labels, read_once
from qnlearn.models.values import shorten

_signature = cache(inspect.signature)  # A sweep asks for it once for every value.


class Shorthand(NamedTuple):
    """How a function such as `from_demands` built a network, for `replace` to call it again.

    `read_arguments` takes the network, which may have been changed since. It returns the stations
    that the function's lists are about, and the current value of each of the function's arguments.
    """

    build: Callable[..., Any]
    read_arguments: Callable[[Any], tuple[Labels, dict[str, Any]]]

    def rebuild(self, network: "Model", changes: dict[str, object]) -> Any:
        """Call the function again with the changes that it takes, and then make the others."""
        stations, arguments = self.read_arguments(network)
        if self.build(**arguments) != network:
            raise ModelError(
                f"This network has been changed in a way that qn.{self.build.__name__} cannot "
                "express, so its parameters no longer apply. Replace them first and make the other "
                "change afterwards, or replace service_rates, routing or servers instead."
            )
        if "servers" not in changes and len(set(arguments.get("servers", ()))) == 1:
            arguments["servers"] = arguments["servers"][0]  # This fits any number of stations.
        stations = stations.keyed_by(*changes.values())
        others = {}
        for name, value in changes.items():
            if name not in arguments:
                others[name] = value
            elif isinstance(arguments[name], list):
                arguments[name] = stations.merged(value, name, arguments[name])
            else:
                arguments[name] = value
        rebuilt = self.build(**arguments)
        return rebuilt.replace(**others) if others else rebuilt


class Model(Displayable):
    """A queueing system, as validated data that cannot change.

    A new kind of model names its constructor's arguments in `_parameters`, stores each as an
    attribute with ``vars(self).update(...)``, and defines `describe`.
    """

    _parameters: ClassVar[tuple[str, ...]]
    _shorthand: Shorthand | None = None

    def describe(self) -> Description:
        """Build the model's stations and classes. Each kind of model defines this.

        Returns
        -------
        Description
            `description` keeps it, so read that instead of calling this again.

        Examples
        --------
        >>> import qnlearn as qn
        >>> qn.MMc(3, 2, servers=2).describe().stations[0].servers
        2
        """
        raise NotImplementedError(f"{type(self).__name__} must define describe().")

    @cached_property
    def description(self) -> Description:
        """The model in the form that all models share."""
        return self.describe()

    def replace(self, **changes: object) -> Self:
        """Make a copy with some parameters changed.

        Parameters
        ----------
        **changes
            Arguments of the model's class, or of the shorthand that built it. A dict or Series
            changes only the stations or classes that it names. In `routing`, it replaces the whole
            row of each station that it names.

        Returns
        -------
        Model
            Of the same class.

        Notes
        -----
        One number for `servers` applies to every station of the network. That includes the delay
        station of `machine_repairman` and the think station of `from_demands`, which then become
        queues. To keep them, name the stations to change, as below, or replace `repairers`. If
        the same call also changes a parameter that only the shorthand has, such as `think_time`,
        then `servers` has the shorthand's meaning.

        Examples
        --------
        >>> import qnlearn as qn
        >>> system = qn.from_demands(10, {"cpu": 0.2, "disk": 0.3}, think_time=5)
        >>> system.replace(servers={"disk": 2}, think_time=8).servers
        (1, 2, inf)
        """
        unknown = [name for name in changes if name not in self._parameters]
        if not unknown:
            _check_constructor(self)
            copy = type(self)(**(self._arguments() | self._completed(changes)))
            vars(copy)["_shorthand"] = self._shorthand
            return copy
        known = dict.fromkeys(self._parameters)
        if self._shorthand:
            known |= dict.fromkeys(_signature(self._shorthand.build).parameters)
            unknown = [name for name in unknown if name not in known]
            if not unknown:
                return self._shorthand.rebuild(self, changes)
        raise ModelError(
            f"{type(self).__name__} has no parameter {unknown[0]!r}. "
            f"Its parameters are {', '.join(known)}."
        )

    @cached_property
    def is_symbolic(self) -> bool:
        """Whether any rate or probability is a SymPy formula."""
        return bool(self._symbols())

    def _symbols(self) -> set[object]:
        values = []
        for argument in self._arguments().values():
            if not isinstance(argument, np.ndarray):
                values.append(argument)
            elif argument.dtype == object:
                values.extend(argument.flat)
        for station in self.description.stations:  # One value shows if a function gives formulas.
            if station.birth_rate:
                values.append(station.birth_rate(0))
            if station.death_rate:
                values.append(station.death_rate(1))
        return {symbol for value in values for symbol in getattr(value, "free_symbols", ())}

    def _arguments(self) -> dict[str, Any]:
        """The arguments with which the constructor builds this model again."""
        return {name: getattr(self, name) for name in self._parameters}

    def _completed(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The changes that `replace` was given, with whatever else follows from them."""
        return changes

    def _fill_in(self, changes: dict[str, Any], labels: Labels, *parameters: str) -> Labels | None:
        """Add to `changes` the current value of each station or class that a dict leaves out.

        Return the stations or classes under their new names. Return None if their number changes,
        since no current value can then be kept.
        """
        what, count = NAMES_ARGUMENT[labels.noun], len(labels)
        if (names := read_once(changes.get(what))) is not None:
            renames_some = is_pandas(names) and set(names.index) <= set(labels.names)
            if renames_some or isinstance(names, Mapping):
                names = labels.merged(names, what, labels.names)
            labels = read_labels(labels.noun, names, names, what)
            changes[what] = labels.names
        if len(labels) != count:
            return None
        changed = [name for name in parameters if name in changes]
        labels = labels.keyed_by(*(changes[name] for name in changed))
        for name in changed:
            changes[name] = labels.merged(changes[name], name, getattr(self, name))
        return labels

    def _compared(self) -> dict[str, Any]:
        """The values in which two equal models agree."""
        return self._arguments()

    def _key(self) -> tuple[object, ...]:
        values = self._compared().values()
        return type(self), *(tuple(v.flat) if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(
            f"A model cannot be changed. Make a changed copy with model.replace({name}=...)."
        )

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A model cannot be changed.")

    def __reduce__(self) -> tuple[object, ...]:
        # Copies go through the constructor, so that their arrays are read-only too.
        _check_constructor(self)
        return _rebuild, (type(self), self._arguments()), {"_shorthand": self._shorthand}


def require_model(model: object, function: str) -> None:
    if not isinstance(model, Model):
        given = f"a {type(model).__name__}" if isinstance(model, Displayable) else shorten(model)
        raise ModelError(
            f"{function} needs a model, and {given} is not a model. Give one such as qn.MM1(3, 4) "
            "or a qn.OpenNetwork; a solution keeps its own in solution.model."
        )


def _check_constructor(model: Model) -> None:
    """A subclass's copy would lose any argument of its own that `_parameters` leaves out."""
    kind: type = type(model)
    needed = _constructor_parameters(kind, model._parameters)
    if set(needed) != set(model._parameters):
        raise ModelError(
            f"{kind.__name__} cannot be copied, since its _parameters are not the arguments of "
            "its constructor.",
            f"In the class, set _parameters = {needed}, and store each new one in the constructor "
            "with vars(self).update(...).",
        )


@cache
def _constructor_parameters(kind: type, declared: tuple[str, ...]) -> tuple[str, ...]:
    """The constructor's arguments. If it takes **kwargs, the declared ones count too."""
    parameters = inspect.signature(kind).parameters.values()
    names = [p.name for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        names += [name for name in declared if name not in names]
    return tuple(names)


def _rebuild(kind: type[Model], arguments: dict[str, Any]) -> Model:
    return kind(**arguments)
