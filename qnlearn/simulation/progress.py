"""A progress bar that appears only if a run takes a long time."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# In CPU time, so that a busy machine does not add bars to a notebook of short runs.
QUIET_SECONDS = 3.0


@contextmanager
def progress_bar(
    total: float, unit: str, show: bool | None, label: str = "Simulating"
) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the amount done. If `show` is None, only a long run shows."""
    began, bar = time.process_time(), None

    def update(done: float) -> None:
        nonlocal bar
        is_long = time.process_time() - began > QUIET_SECONDS and done < 0.75 * total
        if bar is not None:
            bar.update(done - bar.n)
        elif show or (show is None and is_long):
            from tqdm import tqdm

            # A notebook shows stderr in red, like an error, and keeps the red box afterwards.
            is_notebook = type(sys.stdout).__module__.startswith("ipykernel")
            bar = tqdm(
                desc=label,
                total=total,
                initial=done,
                unit=f" {unit}",
                unit_scale=True,
                leave=False,
                file=sys.stdout if is_notebook else sys.stderr,
            )

    try:
        yield update
    finally:
        if bar is not None:
            bar.close()
