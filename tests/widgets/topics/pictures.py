"""Reading numbers back from what a widget has drawn."""

import numpy as np


def bars(axes):
    """The centres and heights of each set of bars, in the order of drawing."""
    sets = [np.array([p.vertices[:4] for p in c.get_paths()]) for c in axes.collections]
    return [(s[:, :, 0].mean(axis=1), s[:, 1, 1] - s[:, 0, 1]) for s in sets if s.shape[1] == 4]


def lines(axes):
    """The lines that have points. The empty ones are there for the legend."""
    return [line for line in axes.lines if len(line.get_xdata())]
