"""Every widget's update, beside drawing the same picture as a new Matplotlib figure.

Run: python -m benchmarks.widgets [--browser] [WIDGET ...]

It prints the table of docs/widgets.md. `--browser` adds the time from slider to picture.
"""

import argparse
import random
import sys
import time
from statistics import median

from benchmarks.widgets_in_browser import slider_to_picture
from qnlearn.widgets.framework import Choice, Slider, Toggle
from tools.widget_catalogue import EXPLORERS, build

MAX_RATIO, AIM_MILLISECONDS = 0.5, 100
MOVES, SLOW_MOVES = 21, 7


def positions(control):
    """Every value that a student can choose. None for a button or a text box."""
    if isinstance(control, Slider):
        low, high, step = control.input.min, control.input.max, control.input.step
        return [low + k * step for k in range(int((high - low) / step + 1e-9) + 1)]
    if isinstance(control, Choice):
        return control.choices
    return control.extremes() if isinstance(control, Toggle) else None


def following(widget):
    """The names of the controls that follow a drag."""
    return [name for name, control in widget.controls.items() if not control.slow]


def moves(widget):
    """One control at a time, from where it starts to a random position, and no move twice."""
    start, chance = widget.values, random.Random(0)
    names = following(widget) or list(widget.controls)
    count = MOVES if following(widget) else SLOW_MOVES
    options = []
    for name in names:
        others = [value for value in positions(widget.controls[name]) or [] if value != start[name]]
        options.append([{**start, name: v} for v in chance.sample(others, min(count, len(others)))])
    in_turn = [ones[k] for k in range(count) for ones in options if k < len(ones)]
    return in_turn[:count] or [start] * count


def milliseconds(widget, values):
    started = time.process_time()
    widget.set(**values)
    return 1000 * (time.process_time() - started)


def kernel_times(name):
    """The median update, and the median with a new figure each time: None if there is no figure.

    Both end with the PNG encoded and sent. The update goes first, so that any cache of results
    helps the new figure.
    """
    reused, renewed = build(name), build(name)
    updates, redraws = [], []
    for values in moves(reused):
        updates.append(milliseconds(reused, values))
        if renewed.stage:
            renewed.forget_backdrops()
            redraws.append(milliseconds(renewed, values))
    return median(updates), median(redraws) if redraws else None, bool(following(reused))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="WIDGET", help="default: all")
    parser.add_argument("--browser", action="store_true", help="also measure in JupyterLab")
    options = parser.parse_args()
    names = options.names or EXPLORERS
    if unknown := set(names) - set(EXPLORERS):
        parser.error(f"no such widget: {', '.join(unknown)}. There are: {', '.join(EXPLORERS)}")
    waits = slider_to_picture(names) if options.browser else {}

    print("| Widget | Moves | Update, ms | New figure, ms | Ratio | Slider to picture, ms |")
    print("| --- | --- | --: | --: | --: | --: |")
    missed, late = [], []
    for name in names:
        update, redraw, follows = kernel_times(name)
        cells = [f"`{name}`", "with the drag" if follows else "on release", f"{update:.0f}"]
        cells += [f"{redraw:.0f}", f"{update / redraw:.2f}"] if redraw else ["no figure", "–"]
        cells.append(f"{waits[name]:.0f}" if name in waits else "–")
        print(f"| {' | '.join(cells)} |", flush=True)
        if follows and redraw and update > MAX_RATIO * redraw:
            missed.append(name)
        if follows and waits.get(name, 0) >= AIM_MILLISECONDS:
            late.append(name)
    print("\nOf the widgets that follow a drag:")
    print(f"ratio at most {MAX_RATIO}: {'MISSED by ' + ', '.join(missed) if missed else 'met'}")
    if waits:
        print(f"under {AIM_MILLISECONDS} ms: {'MISSED by ' + ', '.join(late) if late else 'met'}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
