"""A figure whose axes are drawn once. Each update draws only what moves, over a saved copy."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import cast

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from qnlearn.display.plot_style import new_figure, styled


class Stage:
    """`backdrop(figure)` draws what holds still. An update gets what it returns, or every axes."""

    def __init__(self, backdrop: Callable[[Figure], object], height: int) -> None:
        with new_figure(height) as figure:
            panels = backdrop(figure)
            figure.canvas.draw()
        figure.set_layout_engine("none")
        for axes in figure.axes:
            axes.set_autoscale_on(False)
        self.figure = figure
        self.axes = figure.axes if panels is None else panels
        self._canvas = cast(FigureCanvasAgg, figure.canvas)
        self._background = self._canvas.copy_from_bbox(figure.bbox)
        self._still = set(self._artists())
        self._first_outline = self._outline()

    @contextmanager
    def repainting(self) -> Iterator[object]:
        """Whatever is added to the axes in this block replaces what the last block added."""
        for artist in self._moving():
            artist.remove()
        with styled():
            for axes in self.figure.axes:
                axes.containers.clear()
                axes.set_prop_cycle(None)
            try:
                yield self.axes
            finally:
                self._canvas.restore_region(self._background)
                for artist in sorted(self._moving(), key=Artist.get_zorder):
                    self.figure.draw_artist(artist)
        if self._outline() != self._first_outline:
            raise RuntimeError(
                "An update changed the limits, scale, title or labels of its axes, which are drawn "
                "only once. Set them in the backdrop, or declare the control with scene=True."
            )

    def _moving(self) -> list[Artist]:
        return [artist for artist in self._artists() if artist not in self._still]

    def _artists(self) -> list[Artist]:
        owners: list[Artist] = [self.figure, *self.figure.axes]
        return [artist for owner in owners for artist in owner.get_children()]

    def _outline(self) -> list[tuple[object, ...]]:
        return [
            (
                axes.get_title("left"),
                (axes.get_xlim(), axes.get_xscale(), axes.get_xlabel()),
                (axes.get_ylim(), axes.get_yscale(), axes.get_ylabel()),
            )
            for axes in self.figure.axes
        ]


def name_columns(axes: Axes, names: Sequence[str]) -> None:
    """Make the x axis a row of named places 0, 1, …, for bars."""
    axes.set(xlim=(-0.6, len(names) - 0.4), xticks=range(len(names)), xticklabels=names)
    axes.grid(False, axis="x")
