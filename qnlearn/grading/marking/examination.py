"""Run a notebook and take its answers out: as they stood at each check, and at the end."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from qnlearn.grading.errors import Ungradable, one_line
from qnlearn.grading.intake.notebook import Cell
from qnlearn.grading.running.channel import Message
from qnlearn.grading.running.run import Collected, Run
from qnlearn.grading.running.settings import MAX_CHECKS_KEPT
from qnlearn.sheets.kinds.kind import kind_of
from qnlearn.sheets.variants import normalise_id

_MAX_REPLAYS = 8

Requests = Mapping[str, Message]


@dataclass(frozen=True)
class Candidate:
    """An answer, and the ID that stood with it, in a cell or, if that is None, at the end."""

    collected: Collected
    student_id: str
    cell: int | None = None


@dataclass(frozen=True)
class Answers:
    """All that a run gave. None of it is trusted.

    `own_id` is the ID that the work was begun with. `id_restored` is true if `student_id` was
    empty when it was needed, and was filled in from another cell.
    """

    final_id: str
    own_id: str
    final: dict[str, Collected]
    checked: dict[str, list[Candidate]] = field(default_factory=dict)
    problems: list[tuple[Cell, str]] = field(default_factory=list)
    id_restored: bool = False

    def values(self, name: str) -> list[Candidate]:
        """An answer as it stood at each check, and then at the end."""
        return [*self.checked.get(name, []), Candidate(self.final[name], self.final_id)]


def examine(run: Run, requests_for: Callable[[str], Requests]) -> Answers:
    """A function that changed after its check is tried in a new run that ends at that check."""
    recording = _mapping(run.recording())
    final_id = _as_typed(recording.get("final_id"))
    first_id, used_id = _as_typed(recording.get("first_id")), _as_typed(recording.get("used_id"))
    # A notebook that ends with the ID that it began with has only looked at another.
    own_id = final_id if normalise_id(first_id) == normalise_id(final_id) else used_id or final_id
    requests = requests_for(final_id)
    final = run.collect(requests)
    problems = run.problems
    checked: dict[str, list[Candidate]] = {name: [] for name in requests}
    replays, deadline = 0, time.monotonic() + run.limits.notebook_seconds
    for name, request in requests.items():
        tried = [_mapping(recording.get("functions")).get(name)]
        seen = _mapping(recording.get("seen")).get(name)
        for check in map(_mapping, seen[:MAX_CHECKS_KEPT] if isinstance(seen, list) else []):
            value, cell, moment = check.get("value"), check.get("cell"), check.get("moment")
            if not isinstance(cell, int) or not isinstance(moment, int):
                continue
            if not kind_of(request).is_called:
                checked[name].append(Candidate(Collected(value), _as_typed(check.get("id")), cell))
            elif value not in tried and replays < _MAX_REPLAYS and time.monotonic() < deadline:
                tried.append(value)
                replays += 1
                with suppress(Ungradable):
                    earlier = run.until(cell, moment).collect({name: request})
                    checked[name].append(Candidate(earlier[name], final_id, cell))
    return Answers(final_id, own_id, final, checked, problems, recording.get("restored") is True)


def _mapping(value: object) -> Message:
    return value if isinstance(value, dict) else {}


def _as_typed(typed: object) -> str:
    """The ID with its case kept, as a gradebook may want it."""
    normal = normalise_id(typed)
    shown = one_line(typed) if isinstance(typed, str) else normal
    return shown if normal and normalise_id(shown) == normal else normal
