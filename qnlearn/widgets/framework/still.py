"""What stands in for a widget where there is no kernel: on GitHub, or in a lesson not yet run."""

from collections.abc import Sequence

import ipywidgets
from IPython.display import display

from qnlearn.display.formatting import escape
from qnlearn.display.plots.picture import Picture
from qnlearn.widgets.saving import WIDGET_VIEW

STILL_NOTE = "A still picture. To get the controls, run the notebook down to this cell."


def still(
    title: str, settings: str, pictures: Sequence[Picture], caption: str, panel: str = ""
) -> dict[str, object]:
    """The HTML form, and the bare image for viewers that show no HTML. Only `panel` is HTML."""
    images = "".join(picture.html() for picture in pictures)
    html = (
        '<div style="max-width:720px;padding:10px 12px;border:1px solid rgba(128,128,128,0.35);'
        f'border-radius:8px"><div><b>{escape(title)}</b></div>'
        f'<div style="margin:4px 0 8px;font-size:13px">{escape(settings)}</div>'
        f'<div style="text-align:center;background-color:white;border-radius:6px">{images}</div>'
        f'<div style="margin-top:8px"><p>{escape(caption)}</p>{panel}</div>'
        f'<div style="font-size:12px"><i>{STILL_NOTE}</i></div></div>'
    )
    return {**(pictures[0].mimebundle() if pictures else {}), "text/html": html}


class WithStill:
    """Put before a widget's base class, it shows the widget together with its `_still()`."""

    model_id: str

    def _still(self) -> dict[str, object]:
        raise NotImplementedError

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        return {WIDGET_VIEW: view, **self._still(), "text/plain": repr(self)}

    # ipywidgets 7, which Colab has, shows a widget by this method and never asks for the other.
    if hasattr(ipywidgets.Widget, "_ipython_display_"):

        def _ipython_display_(self, **_: object) -> None:
            display(self._repr_mimebundle_(), raw=True)
