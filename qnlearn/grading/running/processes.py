"""Find, measure and end the processes that a run has started."""

from contextlib import suppress
from pathlib import Path
from typing import Literal

import psutil


def descendants(process: psutil.Process) -> list[psutil.Process]:
    """Every process below this one, or none if it has gone."""
    try:
        return process.children(recursive=True)
    except psutil.Error:
        return []


def hold_more_than(processes: list[psutil.Process], limit: int) -> bool:
    """Whether these processes together hold more than `limit` bytes of memory."""
    # Resident sizes are quick to read, but count shared pages once for every fork.
    resident = sum(memory(process, "rss") for process in processes)
    return resident > limit and sum(map(_share, processes)) > limit


def memory(process: psutil.Process, kind: Literal["rss", "vms"]) -> int:
    """The bytes that a process has resident (rss) or mapped (vms), or 0 if it has gone."""
    try:
        return int(getattr(process.memory_info(), kind))
    except psutil.Error:
        return 0


def seconds_kept_waiting(process: psutil.Process) -> float:
    """How long a process has stood ready while others had the processor; 0 if unknown."""
    try:
        return int(Path(f"/proc/{process.pid}/schedstat").read_bytes().split()[1]) / 1e9
    except (OSError, IndexError, ValueError):
        return 0.0


def end_descendants(process: psutil.Process) -> None:
    """Kill everything below a process, freezing it first so that nothing forks meanwhile."""
    frozen: set[psutil.Process] = set()
    for _ in range(100):
        found = set(descendants(process)) - frozen
        if not found:
            break
        for child in found:
            with suppress(psutil.Error):
                child.suspend()
        frozen |= found
    for child in frozen:
        with suppress(psutil.Error):
            child.kill()


def _share(process: psutil.Process) -> int:
    try:
        return int(process.memory_full_info().pss)
    except (psutil.Error, AttributeError):
        return memory(process, "rss")
