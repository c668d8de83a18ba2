"""Tables, diagrams and plots of models and results. Internal: results show themselves."""

from collections.abc import Callable
from functools import singledispatch
from importlib import import_module

# In CSS pixels. This width fits JupyterLab at 1280 with the file browser open.
PAGE_WIDTH = 720
# Loaded on demand, so that printing a table does not import Matplotlib or SciPy.
_VIEWS_BY_PACKAGE = {
    "qnlearn.models": "model_views",
    "qnlearn.markov": "markov_views",
    "qnlearn.solvers.sweep": "sweep_views",
    "qnlearn.results": "solution_views",
    "qnlearn.solvers": "solver_views",
    "qnlearn.simulation": "simulation_views",
    "qnlearn.checks.balance": "markov_views",
    "qnlearn.checks.comparison": "comparison_views",
    "qnlearn.checks": "check_views",
}


class View:
    """Something ready to be shown: as plain text by `print`, and as HTML in a notebook."""

    def text(self) -> str:
        raise NotImplementedError

    def html(self) -> str:
        raise NotImplementedError

    def mimebundle(self) -> dict[str, object]:
        return {"text/plain": self.text(), "text/html": self.html()}

    def _repr_mimebundle_(
        self, include: object = None, exclude: object = None
    ) -> dict[str, object]:
        return self.mimebundle()

    def __repr__(self) -> str:
        return self.text()


class Markup(View):
    """Text, and a function that gives the HTML. Only a notebook calls it: `print` draws nothing."""

    def __init__(self, text: str, make_html: Callable[[], str]) -> None:
        self._text, self._make_html = text, make_html

    def text(self) -> str:
        return self._text

    def html(self) -> str:
        return self._make_html()


class Typeset(View):
    """Text, and a function that gives the same as LaTeX for a notebook."""

    def __init__(self, text: str, make_latex: Callable[[], str]) -> None:
        self._text, self._make_latex = text, make_latex

    def text(self) -> str:
        return self._text

    def mimebundle(self) -> dict[str, object]:
        return {"text/plain": self._text, "text/latex": rf"$\displaystyle{self._make_latex()}$"}


def stacked(top: View, bottom: View) -> View:
    return Markup(f"{top.text()}\n{bottom.text()}", lambda: top.html() + bottom.html())


@singledispatch
def view_of(subject: object) -> View:
    """Each `*_views` module registers its types here."""
    raise TypeError(f"No view is registered for {type(subject).__name__}.")


def render(subject: object) -> View:
    """The view of a model or result."""
    for kind in type(subject).__mro__:
        for package, module in _VIEWS_BY_PACKAGE.items():
            if kind.__module__.startswith(package):
                import_module(f"{__name__}.views.{module}")
                break
    return view_of(subject)
