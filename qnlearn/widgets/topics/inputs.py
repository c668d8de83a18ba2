"""What a student gives to a widget: a model, which must fit the picture, and a unit of time."""

from typing import TypeGuard

from qnlearn.display.formatting import plain, shortened
from qnlearn.models import (
    ClosedNetwork,
    Model,
    ModelError,
    MultiClassNetwork,
    Network,
    Queue,
    TooLargeError,
)


def is_mmck_queue(model: object) -> TypeGuard[Queue]:
    """Whether it is an M/M/c/K queue with constant rates and no abandonment."""
    if not isinstance(model, Model) or model.description.is_network:
        return False
    notation = model.description.notation
    is_markovian = notation.startswith("M/M/") and "+" not in notation
    return is_markovian and not model.description.is_state_dependent


def is_network(model: object) -> TypeGuard[Network]:
    """Whether it is an open or closed network with one class of job."""
    return isinstance(model, Model) and list(model.description.axes) == ["station"]


def is_network_with_classes(model: object) -> TypeGuard[MultiClassNetwork]:
    return isinstance(model, Model) and list(model.description.axes) == ["class", "station"]


def require_drawable(
    network: ClosedNetwork, widget: str, *, stations: range, population: range | None = None
) -> None:
    """Refuse a network that the widget has no room for."""
    if not (is_network(network) and network.description.is_closed):
        raise ModelError(f"{widget} needs a qn.ClosedNetwork, not {type(network).__name__}.")
    if network.is_symbolic:
        raise ModelError(f"{widget} draws numbers. Put numbers in place of the symbols.")
    for count, room, noun, remedy in [
        (network.station_count, stations, "stations", "qn.solve takes any number."),
        (network.population, population, "jobs", "Try network.replace(population=3)."),
    ]:
        if room is not None and count not in room:
            wanted = room[0] if len(room) == 1 else f"{room[0]} to {room[-1]}"
            error = TooLargeError if count > room[-1] else ModelError
            raise error(f"{widget} draws {wanted} {noun}, but this network has {count}. {remedy}")


def require_fixed_rates(network: ClosedNetwork, widget: str, *, single: bool) -> None:
    """Refuse load-dependent stations and, if `single`, those with several servers."""
    for i, servers in enumerate(network.servers):
        if network.is_load_dependent(i) or (single and servers != 1):
            kind = "one server of fixed rate" if single else "a fixed rate"
            raise ModelError(
                f"{widget} needs {kind} at every station. Change {network.label(i)}, "
                "or use qn.solve."
            )


def short_names(network: ClosedNetwork) -> list[str]:
    """The stations' names, cut to fit a picture."""
    return [shortened(name, 12) for name in network.names]


def unit_of(time_unit: str | None, model: object, usual: str) -> str:
    """The lesson's unit goes with the lesson's model only."""
    return time_unit or (usual if model is None else "time unit")


def plural(unit: str) -> str:
    """Words take an s; symbols such as ms and min do not."""
    return unit + "s" if (len(unit) > 3 or unit == "day") and not unit.endswith("s") else unit


def duration(time: float, unit: str, digits: int = 3) -> str:
    number = plain(time, digits)
    return f"{number} {unit if number == '1' else plural(unit)}"
