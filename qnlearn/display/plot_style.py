"""One look for every plot: an opaque white card, so that it also reads in a dark theme."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from qnlearn.display import PAGE_WIDTH
from qnlearn.display.palette import BLUE, GREY, INK, PALETTE

if TYPE_CHECKING:
    from matplotlib.typing import RcKeyType

PIXEL_RATIO = 1.5
_CSS_DPI = 100

_STYLE: "dict[RcKeyType, object]" = {
    "font.family": "DejaVu Sans",
    "font.size": 9.5,
    "mathtext.fontset": "dejavusans",
    "text.usetex": False,
    "text.color": INK,
    "figure.facecolor": "white",
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.1,
    "axes.facecolor": "white",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.labelsize": 9.5,
    "axes.titlecolor": INK,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "grid.color": "#e9e9e9",
    "grid.linewidth": 0.7,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 2,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "image.cmap": "viridis",
}


def styled() -> AbstractContextManager[None]:
    """Apply the course's style inside a `with` block, and leave the student's own alone."""
    return matplotlib.rc_context(_STYLE)


@contextmanager
def new_figure(height: int = 300, width: int = PAGE_WIDTH) -> Iterator[Figure]:
    """A styled figure that pyplot knows nothing of. Its size is in CSS pixels."""
    with styled():
        figure = Figure(
            figsize=(width / _CSS_DPI, height / _CSS_DPI),
            dpi=_CSS_DPI * PIXEL_RATIO,
            layout="constrained",
        )
        FigureCanvasAgg(figure)
        yield figure


def literal(text: str) -> str:
    """A user's text for a Matplotlib label, where dollar signs would start mathematics."""
    return text.replace("$", r"\$")


def whole_ticks(axis: Axis, max_intervals: int = 10, *, any_step: bool = False) -> None:
    """Ticks for an axis that counts. They go in steps of 1, 2, 5, 10, …, unless `any_step`."""
    steps = None if any_step else [1, 2, 5, 10]
    axis.set_major_locator(MaxNLocator(max_intervals, integer=True, steps=steps))


def bars(
    axes: Axes,
    x: ArrayLike,
    heights: ArrayLike,
    *,
    width: ArrayLike = 0.8,
    bottom: ArrayLike = 0,
    **style: Any,
) -> PolyCollection:
    """A bar chart as one artist, which draws many times faster than `Axes.bar`."""
    centre, low, rise = np.broadcast_arrays(*(np.asarray(a, float) for a in (x, bottom, heights)))
    half = np.asarray(width) / 2
    left, right, high = centre - half, centre + half, low + rise
    corners = np.array([[left, low], [left, high], [right, high], [right, low]]).transpose(2, 0, 1)
    style = {"color": BLUE, "linewidth": 0, **style}
    collection = PolyCollection(corners, **style)  # type: ignore[arg-type]
    collection.sticky_edges.y.append(0)
    # Finding the bars' extent is slow on a log scale, and a widget's limits are already fixed.
    is_scaled = axes.get_autoscalex_on() or axes.get_autoscaley_on()
    axes.add_collection(collection, autolim=is_scaled)
    if is_scaled:
        axes.autoscale_view()
    return collection
