"""Controls, a picture that follows them, and a sentence that says what the picture shows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import anywidget
import ipywidgets
import traitlets

from qnlearn.display import PAGE_WIDTH
from qnlearn.display.plots.picture import Picture, quick_png, small_png
from qnlearn.models.errors import ModelError
from qnlearn.widgets.framework.controls import Button, Control, Toggle
from qnlearn.widgets.framework.stage import Stage
from qnlearn.widgets.framework.still import WithStill, still

_HERE = Path(__file__).parent
_MAX_STAGES = 12


@dataclass(frozen=True)
class Frame:
    """Shown from top to bottom: the plot, the SVG, the caption, the HTML.

    Attributes
    ----------
    caption
        A sentence or two with the live numbers. Plain text.
    alt
        What the plot or SVG shows, for a reader who cannot see it. Plain text.
    svg
        A whole ``<svg>`` element with its ``xmlns``, ``width`` and ``viewBox``.
    html
        Tables and equations, where ``$...$`` is typeset. Escape users' text.
    warning
        Whether to set the caption off as a warning.
    code
        Python that builds what is shown, which the button of a `Draft` copies.
    """

    caption: str
    alt: str = ""
    svg: str = ""
    html: str = ""
    warning: bool = False
    code: str = ""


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

    _esm = (_HERE / "draft.js").read_text(encoding="utf-8")

    start = traitlets.Dict().tag(sync=True)
    shown = traitlets.Dict().tag(sync=True)
    restored = traitlets.Bool().tag(sync=True)


class Explorer(WithStill, ipywidgets.VBox):
    """A widget.

    Parameters
    ----------
    title
        A few words that say what the widget shows.
    controls
        Each control, under the name by which `draw` receives its value.
    draw
        ``draw(axes, **values)`` adds what moves to the axes and returns a `Frame`. Without a
        backdrop it is ``draw(**values)``. If it raises a `ModelError`, the message is the caption.
    backdrop
        ``backdrop(figure)`` draws what holds still, and returns the `axes` that `draw` gets.
        If it returns nothing, `draw` gets the list of the figure's axes.
    height
        Of the figure, in CSS pixels.
    draft
        Keeps what is typed into the `Text` controls.
    """

    def __init__(
        self,
        title: str,
        controls: Mapping[str, Control],
        draw: Callable[..., Frame],
        *,
        backdrop: Callable[..., object] | None = None,
        height: int = 300,
        draft: Draft | None = None,
    ) -> None:
        self.title = title
        self.controls = dict(controls)
        self.frame = Frame("")
        self.draft = draft
        self.stage: Stage | None = None
        self.screen = Screen()
        self.panel = ipywidgets.HTMLMath(_dom_classes=["qn-panel", "jp-RenderedHTMLCommon"])
        self._draw, self._backdrop, self._height = draw, backdrop, height
        self._stages: dict[str, Stage] = {}
        self._updating = False
        longest = max((len(control.label) for control in controls.values()), default=0)
        for control in controls.values():
            if not isinstance(control, Toggle):  # whose label is on the right
                control.input.style.description_width = f"{0.82 * longest:.0f}ch"
        rows = [control.row for control in controls.values()]
        heading = ipywidgets.Label(title, _dom_classes=["qn-title"])
        if draft:
            rows.append(draft)
            draft.on_msg(lambda _, texts, __: self.set(**{key: texts[key] for key in draft.start}))
        bar = ipywidgets.Box(rows, _dom_classes=["qn-controls"])
        super().__init__([heading, bar, self.screen, self.panel], _dom_classes=["qn-widget"])
        self.set()
        for control in self.controls.values():
            control.input.observe(partial(self._follow, control), "value")

    @property
    def values(self) -> dict[str, object]:
        """Where the controls stand."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, **values: object) -> Frame:
        """Move some controls, update once, and return what is shown. A bug is raised, not shown."""
        self._updating = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
            self._show(self._next_frame())
        finally:
            for control in self.controls.values():
                if isinstance(control, Button):
                    control.value = False
            self._updating = False
        return self.frame

    def at(self, **values: object) -> "Explorer":
        """The widget itself, with some controls moved. Its still picture then shows that case."""
        if unknown := [name for name in values if name not in self.controls]:
            raise TypeError(
                f"This widget has no control {unknown[0]!r}. It has: {', '.join(self.controls)}."
            )
        self.set(**values)
        return self

    def forget_backdrops(self) -> None:
        """Make the next update draw a whole new figure."""
        self._stages.clear()

    def _follow(self, control: Control, change: object) -> None:
        if self._updating:
            return
        self.screen.busy = control.slow
        try:
            self.set()
        except Exception as error:
            # ipywidgets would hide it in the log, and leave an old picture beside new settings.
            sentence = f"This setting could not be drawn ({type(error).__name__}: {error})."
            self._show(Frame(sentence, alt=sentence, warning=True))
        finally:
            self.screen.busy = False

    def _next_frame(self) -> Frame:
        try:
            if self._backdrop is None:
                return self._draw(**self.values)
            self.stage = None
            self.stage = self._stage_for(self._backdrop)
            with self.stage.repainting() as axes:
                return self._draw(axes, **self.values)
        except ModelError as error:
            return Frame(str(error), alt=f"{self.title}: no result here.", warning=True)

    def _stage_for(self, backdrop: Callable[..., object]) -> Stage:
        scene = {name: control.value for name, control in self.controls.items() if control.scene}
        key = repr(scene)
        if key not in self._stages:
            if len(self._stages) == _MAX_STAGES:
                del self._stages[next(iter(self._stages))]
            self._stages[key] = Stage(partial(backdrop, **scene), self._height)
        return self._stages[key]

    def _show(self, frame: Frame) -> None:
        self.frame = frame
        with self.screen.hold_sync():
            self.screen.png = quick_png(self.stage.figure) if self.stage else b""
            self.screen.svg = frame.svg
            self.screen.alt = frame.alt
            self.screen.caption = frame.caption
            self.screen.warning = frame.warning
        self.panel.value = frame.html
        if self.draft:
            texts = {name: self.controls[name].value for name in self.draft.start}
            self.draft.shown = {"texts": texts, "code": frame.code}

    def _settings(self) -> str:
        return " · ".join(filter(None, (control.setting() for control in self.controls.values())))

    def _still(self) -> dict[str, object]:
        frame, stage = self.frame, self.stage
        pictures = [Picture(small_png(stage.figure), frame.alt, PAGE_WIDTH)] if stage else []
        if frame.svg:
            pictures.append(Picture.of_svg(frame.svg, frame.alt))
        return still(self.title, self._settings(), pictures, frame.caption, frame.html)

    def __repr__(self) -> str:
        alt = f"[{self.frame.alt}]" if self.frame.alt else ""
        return "\n".join(filter(None, [self.title, self._settings(), alt, self.frame.caption]))
