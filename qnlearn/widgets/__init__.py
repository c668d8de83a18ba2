"""The course's widgets, quick questions and teaching aids. Each is one line in a notebook."""

from importlib import import_module
from typing import Any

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


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"There is no widget {name!r}. There are: {', '.join(__dir__())}.")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
