"""The course's widgets, quick questions and teaching aids. Each is one line in a notebook."""

# ruff: noqa: F401 (editors and mypy read the imports, which never run)
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qnlearn.display.plots.plot_lines import plot
    from qnlearn.display.published import published
    from qnlearn.widgets.question_views import predict, quiz
    from qnlearn.widgets.topics.assumptions import broken_assumptions
    from qnlearn.widgets.topics.closed_networks import state_simplex, two_node_explorer
    from qnlearn.widgets.topics.convolution import convolution_table, overflow_explorer
    from qnlearn.widgets.topics.feedback import feedback_bursts, stability_region
    from qnlearn.widgets.topics.logs import log_replay, staff_rota
    from qnlearn.widgets.topics.mean_values import mva_stepper, population_sweep
    from qnlearn.widgets.topics.several_classes import class_mix, lattice_stepper
    from qnlearn.widgets.topics.single_queues import (
        buffer_sizing,
        little_areas,
        load_and_delay,
        pooling,
        state_flows,
    )
    from qnlearn.widgets.topics.systems import upgrade_planner, workbench
    from qnlearn.widgets.topics.tandems import departure_gaps, lattice_balance, reversed_film
    from qnlearn.widgets.topics.tour import network_animation
    from qnlearn.widgets.topics.variability import down_the_line, job_in_progress, who_waits

# The widgets of each module in `topics`.
_TOPICS = {
    "tour": ["network_animation"],
    "single_queues": ["state_flows", "little_areas", "load_and_delay", "buffer_sizing", "pooling"],
    "tandems": ["departure_gaps", "reversed_film", "lattice_balance"],
    "feedback": ["stability_region", "feedback_bursts"],
    "closed_networks": ["two_node_explorer", "state_simplex"],
    "convolution": ["convolution_table", "overflow_explorer"],
    "mean_values": ["mva_stepper", "population_sweep"],
    "systems": ["upgrade_planner", "workbench"],
    "assumptions": ["broken_assumptions"],
    "variability": ["job_in_progress", "down_the_line", "who_waits"],
    "several_classes": ["lattice_stepper", "class_mix"],
    "logs": ["log_replay", "staff_rota"],
}
_MODULES = {
    "plot": "qnlearn.display.plots.plot_lines",
    "predict": "qnlearn.widgets.question_views",
    "published": "qnlearn.display.published",
    "quiz": "qnlearn.widgets.question_views",
    **{name: f"{__name__}.topics.{topic}" for topic, names in _TOPICS.items() for name in names},
}

__all__ = list(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"There is no widget {name!r}. There are: {', '.join(__dir__())}.")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
