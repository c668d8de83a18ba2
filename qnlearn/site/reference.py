"""The pages of the API reference. Sphinx fills them in from the docstrings."""

import inspect
from collections import defaultdict
from importlib import import_module

from qnlearn.results import Result
from qnlearn.results.measures import MEASURE_GROUPS, MEASURES
from qnlearn.sheets.worksheet import Worksheet

_PUBLIC_MODULES = ("qnlearn", "qnlearn.checks", "qnlearn.widgets", "qnlearn.sheets")
# A name in `qnlearn` itself is listed under the package that defines it.
_TITLES = {
    "models": "Models and distributions",
    "solvers": "Solvers",
    "results": "Results",
    "markov": "Markov chains",
    "simulation": "Simulation",
    "checks": "Checks and logs",
    "widgets": "Widgets",
    "sheets": "Exercise sheets",
}


def reference_pages() -> dict[str, bytes]:
    """The source of each page, by its path in the book, in reading order."""
    names = _public_names()
    pages = {"reference/measures.md": _measures_page()}
    for package, title in _TITLES.items():
        pages[f"reference/{package}.rst"] = _package_page(title, names.pop(package))
    assert not names, f"The reference has no page for {sorted(names)}."
    return {path: text.encode() for path, text in pages.items()}


def _public_names() -> dict[str, dict[str, object]]:
    by_package: dict[str, dict[str, object]] = defaultdict(dict)
    for module in map(import_module, _PUBLIC_MODULES):
        for name in sorted(module.__all__, key=str.lower):
            if callable(value := getattr(module, name)):
                home = value.__module__ if module.__name__ == "qnlearn" else module.__name__
                by_package[home.split(".")[1]][f"{module.__name__}.{name}"] = value
    by_package["sheets"]["qnlearn.sheets.worksheet.Worksheet"] = Worksheet  # from open_sheet
    return by_package


def _package_page(title: str, values: dict[str, object]) -> str:
    lines = [title, "=" * len(title), "", ".. autosummary::", "   :signatures: none", ""]
    lines += [f"   ~{name}" for name in values]
    for name, value in values.items():
        if inspect.isclass(value):
            lines += ["", f".. autoclass:: {name}", "   :members:"]
            # What all results share is shown once, under Result.
            shown_once = "" if value is Result else ", Result"
            lines += [f"   :inherited-members: BaseException, tuple, Sequence{shown_once}"]
            lines += [f"   :exclude-members: {', '.join(MEASURES)}"]  # they have their own page
        else:
            lines += ["", f".. autofunction:: {name}"]
    return "\n".join(lines) + "\n"


def _measures_page() -> str:
    lines = [
        "# Measures",
        "",
        "Solved, approximate and simulated results use the same names. Each is a long-run mean or "
        "a probability. A station's measure is a number for a single queue, and an array by "
        "station for a network. With several classes, it also has one entry for each class.",
    ]
    for title, measures in MEASURE_GROUPS.items():
        lines += ["", f"## {title}", ""]
        lines += ["| Name | Symbol | Meaning | Formula |", "| --- | --- | --- | --- |"]
        lines += [f"| `{m.name}` | {m.symbol} | {m.meaning} | {m.formula} |" for m in measures]
    return "\n".join(lines) + "\n"
