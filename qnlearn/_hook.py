"""The one way from a model or result up into the display layer."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qnlearn.display import View


class Displayable:
    """Shows itself in a notebook and as plain text through `qnlearn.display.render`."""

    def _view(self) -> "View":
        from qnlearn.display import render

        return render(self)

    def _repr_mimebundle_(
        self, include: object = None, exclude: object = None
    ) -> dict[str, object]:
        return self._view().mimebundle()

    def __str__(self) -> str:
        return self._view().text()

    def __repr__(self) -> str:
        return str(self)
