"""The parts of a widget that have their own JavaScript."""

from pathlib import Path

import anywidget
import traitlets

_HERE = Path(__file__).parent


class Screen(anywidget.AnyWidget):
    """Unlike `ipywidgets.Image` it has alt text, and keeps a picture until the next is decoded."""

    _esm = (_HERE / "screen.js").read_text(encoding="utf-8")
    _css = (_HERE / "widgets.css").read_text(encoding="utf-8")

    png = traitlets.Bytes().tag(sync=True)
    svg = traitlets.Unicode().tag(sync=True)
    alt = traitlets.Unicode().tag(sync=True)
    caption = traitlets.Unicode().tag(sync=True)
    warning = traitlets.Bool().tag(sync=True)
    busy = traitlets.Bool().tag(sync=True)


class Draft(anywidget.AnyWidget):
    """The browser stores each keystroke, and restores the text when the widget is next shown.

    `start` has the first text of each `Text` control, in their order. Widgets with the same start
    share one stored draft. `shown` has the texts that the kernel last read, and their code.
    """

    _esm = (Path(__file__).parent / "draft.js").read_text(encoding="utf-8")

    start = traitlets.Dict().tag(sync=True)
    shown = traitlets.Dict().tag(sync=True)
    restored = traitlets.Bool().tag(sync=True)

    def __init__(self, start: dict[str, str]) -> None:
        super().__init__(start=start)
