"""The queueing disciplines: the rules by which a station chooses the jobs that it serves.

To add one that serves the jobs in some order, add a row to `DISCIPLINES`. It can then be simulated.
"""

from collections.abc import Callable
from typing import NamedTuple

from qnlearn.models.errors import ModelError
from qnlearn.models.values import shorten


class Discipline(NamedTuple):
    """A row of `DISCIPLINES`.

    Attributes
    ----------
    title : str
    rank : function, optional
        Takes a job's class, its number in the order of arrival, and the work that it has left.
        The lowest rank is served first. None for processor sharing, which serves all jobs at once.
    preempts : bool
        Whether an arrival can interrupt or slow down a service that has begun.
    """

    title: str
    rank: Callable[[int, int, float], float] | None
    preempts: bool = False


def oldest_first(job_class: int, number: int, work_left: float) -> float:
    return number


def newest_first(job_class: int, number: int, work_left: float) -> float:
    return -number


def shortest_first(job_class: int, number: int, work_left: float) -> float:
    return work_left


def by_class(job_class: int, number: int, work_left: float) -> float:
    return job_class


DISCIPLINES = {
    "fcfs": Discipline("first come, first served", oldest_first),
    "ps": Discipline("processor sharing", None, preempts=True),
    "lcfs": Discipline("last come, first served", newest_first),
    "plcfs": Discipline("preemptive last come, first served", newest_first, preempts=True),
    "sjf": Discipline("shortest job first", shortest_first),
    "srpt": Discipline("shortest remaining processing time", shortest_first, preempts=True),
    "priority": Discipline("priority, without preemption", by_class),
    "preemptive": Discipline("priority, with preemption", by_class, preempts=True),
}


def read_discipline(name: object) -> str:
    """Read the name of a discipline that needs no classes."""
    titles = {key: row.title for key, row in DISCIPLINES.items() if row.rank is not by_class}
    if not isinstance(name, str) or name.lower() not in titles:
        choices = " or ".join(f'"{key}" ({title})' for key, title in titles.items())
        raise ModelError(
            f"There is no discipline {shorten(name)}. Choose {choices}. "
            "For priorities, use qn.PriorityQueue, which has one server."
        )
    return name.lower()
