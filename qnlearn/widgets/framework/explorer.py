"""Controls, a picture that follows them, and a sentence that says what the picture shows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import ipywidgets

from qnlearn.display.formatting import escape
from qnlearn.display.plot_style import WIDTH
from qnlearn.display.plots.picture import Picture, quick_png, small_png
from qnlearn.models.errors import ModelError
from qnlearn.widgets.framework.controls import Button, Control
from qnlearn.widgets.framework.screen import Draft, Screen
from qnlearn.widgets.framework.stage import Stage
from qnlearn.widgets.framework.still import WithStill, still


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


_MAX_STAGES = 12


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
        backdrop: Callable[..., Any] | None = None,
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
        for control in self.controls.values():
            control.align(max(len(other.label) for other in self.controls.values()))
        rows = [control.row for control in self.controls.values()]
        heading = ipywidgets.Label(title, _dom_classes=["qn-title"])
        if draft:
            rows.append(draft)
            draft.on_msg(
                lambda _, texts, __: self.set(**{name: texts[name] for name in draft.start})
            )
        bar = ipywidgets.Box(rows, _dom_classes=["qn-controls"])
        super().__init__([heading, bar, self.screen, self.panel], _dom_classes=["qn-widget"])
        self.set()
        for control in self.controls.values():
            control.input.observe(partial(self._follow, control), "value")

    @property
    def values(self) -> dict[str, Any]:
        """Where the controls stand."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, **values: Any) -> Frame:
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

    def _follow(self, control: Control, change: Any) -> None:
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

    def _stage_for(self, backdrop: Callable[..., Any]) -> Stage:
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

    def _pictures(self) -> list[Picture]:
        frame = self.frame
        pictures = [Picture(small_png(self.stage.figure), frame.alt, WIDTH)] if self.stage else []
        if frame.svg:
            pictures.append(Picture.of_svg(frame.svg, frame.alt))
        return pictures

    def _settings(self) -> str:
        return " · ".join(filter(None, (control.setting() for control in self.controls.values())))

    def _still(self) -> dict[str, Any]:
        body = f"<p>{escape(self.frame.caption)}</p>{self.frame.html}"
        return still(self.title, self._settings(), self._pictures(), body)

    def __repr__(self) -> str:
        alt = f"[{self.frame.alt}]" if self.frame.alt else ""
        return "\n".join(filter(None, [self.title, self._settings(), alt, self.frame.caption]))
