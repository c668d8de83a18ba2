"""A finished plot in one line, so that a lesson needs no plotting code."""

from collections.abc import Iterable, Mapping
from typing import SupportsFloat

import numpy as np
from matplotlib.artist import Artist

from qnlearn.display.palette import PALETTE
from qnlearn.display.plot_style import bars as draw_bars
from qnlearn.display.plot_style import literal, new_figure, whole_ticks
from qnlearn.display.plots.picture import Picture

_LINE_STYLES = ("-", "--", "-.", ":")
_MAX_MARKERS = 30


def plot(
    x: Iterable[SupportsFloat | str],
    curves: Mapping[str, Iterable[SupportsFloat]] | Iterable[SupportsFloat],
    *,
    xlabel: str,
    ylabel: str,
    title: str = "",
    alt: str = "",
    bars: bool = False,
    log_x: bool = False,
    log_y: bool = False,
) -> Picture:
    """Plot one or more series against `x`.

    Parameters
    ----------
    x : list
        The values along the horizontal axis.
    curves : list, or dict of lists
        One value for each `x`, or a dictionary of such series by name.
    xlabel, ylabel, title : str
        Plain text. Give the units in the labels.
    alt : str, optional
        What the plot shows, for a reader who cannot see it. By default, the labels and ranges.
    bars : bool
        Draw bars side by side, not lines.
    log_x, log_y : bool
        Use a logarithmic axis.

    Returns
    -------
    Picture
        It shows itself when it is last in a cell.

    Examples
    --------
    >>> import qnlearn as qn
    >>> picture = qn.widgets.plot([0.5, 0.8, 0.9], [1, 4, 9], xlabel="load", ylabel="jobs")
    """
    across = np.array(list(x), float)
    named = curves if isinstance(curves, Mapping) else {"": curves}
    series = {str(name): np.array(list(values), float) for name, values in named.items()}
    if not series or not across.size:
        raise ValueError("There is nothing to plot. Give at least one series with one value.")
    for name, values in series.items():
        if values.shape != across.shape:
            raise ValueError(
                f"{name or 'The series'} has {values.size} values but x has {across.size}. "
                "Give one value for each x."
            )
    whole = bool(np.all(across == np.round(across)))
    with new_figure(280) as figure:
        axes = figure.subplots()
        axes.set(xlabel=literal(xlabel), ylabel=literal(ylabel), title=literal(title))
        axes.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
        gaps = np.diff(np.unique(across))
        width = 0.8 * (gaps.min() if gaps.size else 1) / len(series)
        marker = "o" if whole and across.size <= _MAX_MARKERS else ""
        handles: list[Artist] = []
        for k, values in enumerate(series.values()):
            colour = PALETTE[k % len(PALETTE)]
            if bars:
                centres = across + (k - (len(series) - 1) / 2) * width
                handles.append(draw_bars(axes, centres, values, width=width, color=colour))
            else:
                line = _LINE_STYLES[k % len(_LINE_STYLES)]
                handles += axes.plot(across, values, color=colour, linestyle=line, marker=marker)
        if whole and not log_x:
            whole_ticks(axes.xaxis)
        if not log_y and not any((values < 0).any() for values in series.values()):
            axes.set_ylim(bottom=0)
        if any(series):
            figure.legend(handles, [literal(name) for name in series], loc="outside right upper")
    trends = "; ".join(f"{name or 'it'} {_trend(y)}" for name, y in series.items())
    return Picture.of(figure, alt or f"Plot of {ylabel} against {xlabel}: {trends}.")


def _trend(y: np.ndarray) -> str:
    first, peak, last = (f"{value:.3g}" for value in (y[0], np.fmax.reduce(y), y[-1]))
    trend = f"goes from {first} to {last}"
    return trend if peak in (first, last) else f"{trend}, with a peak of {peak}"
