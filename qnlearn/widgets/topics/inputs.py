"""What a student gives to a widget: the kind of model, and the unit of time."""

from qnlearn.display.formatting import plain
from qnlearn.models import Model


def kind_of(model: object) -> str | None:
    """One of "M/M/c/K queue", "open network", "closed network" and "network with classes".

    None for anything else, which no widget can draw.
    """
    if not isinstance(model, Model):
        return None
    description = model.description
    if description.is_network and description.has_classes:
        return "network with classes"
    if description.is_network:
        return "closed network" if description.is_closed else "open network"
    is_markovian = description.notation.startswith("M/M/") and "+" not in description.notation
    return "M/M/c/K queue" if is_markovian and not description.is_state_dependent else None


def unit_of(time_unit: str | None, model: object, usual: str) -> str:
    """The lesson's unit goes with the lesson's model only."""
    return time_unit or (usual if model is None else "time unit")


def plural(unit: str) -> str:
    """Words take an s; symbols such as ms and min do not."""
    return unit + "s" if (len(unit) > 3 or unit == "day") and not unit.endswith("s") else unit


def duration(time: float, unit: str, digits: int = 3) -> str:
    number = plain(time, digits)
    return f"{number} {unit if number == '1' else plural(unit)}"
