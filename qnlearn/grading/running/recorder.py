"""Record the answers and the ID at each check, since a later cell may change them.

This runs in the student's process. It does not call a student's function, because the call could
have side effects or never end. It records a digest of the function's state, and the grader runs
the notebook again up to that check if the digest changes later.
"""

import builtins
import hashlib
import json
import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import wraps
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from qnlearn.grading.running.channel import Message
from qnlearn.grading.running.settings import MAX_ANSWER_BYTES, MAX_CHECKS_KEPT
from qnlearn.sheets.kinds.kind import collect, kind_of
from qnlearn.sheets.variants import normalise_id
from qnlearn.sheets.worksheet import Worksheet

_MAX_PARTS = 10_000
# Something that a function needs, and the names that the function may use as its attributes.
_Part = tuple[object, tuple[str, ...]]


class Reached(BaseException):
    """Ends a repeated run at the check whose answer the grader wants."""


class Recorder:
    """A moment is a check, a summary, or a failed line that its cell goes past."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self.cell = 0
        self._namespace = namespace
        self._requests: dict[str, Message] = {}
        self._seen: dict[str, list[Message]] = {}
        self._moment = 0
        self._stop_at: int | None = None
        self._first_id: object = None
        self._used_id: object = None
        self._last_id: object = None
        self._written_id: object = None
        self._restored = False

    def watch(self, orders: Message) -> None:
        """Replace the sheet's checks, whose output nobody would see, by recording."""
        self._requests = {request["name"]: request for request in orders["requests"]}
        self._written_id, self._stop_at = orders["written_id"], orders.get("stop_at")

        def check(sheet: Worksheet, name: str) -> None:
            if isinstance(name, str) and name in self._requests:
                self.record([name])
            else:
                original_check(sheet, name)

        original_check = Worksheet.check
        for name, method in (
            ("ask", Worksheet.ask),
            ("given", Worksheet.given),
            ("check", check),
            ("summary", lambda sheet: self.record()),
        ):
            setattr(Worksheet, name, self._with_id(method))

    def record(self, names: Iterable[str] | None = None) -> None:
        """Keep these answers, or all, as they stand."""
        self._moment += 1
        if self._moment == self._stop_at:
            raise Reached
        for name in self._requests if names is None else names:
            if not (value := self._answer(name)):
                continue
            seen, now = self._seen.setdefault(name, []), {"id": self.typed_id(), "value": value}
            if not seen or any(seen[-1][key] != now[key] for key in now):
                seen.append(now | {"cell": self.cell, "moment": self._moment})
                del seen[1 : 1 - MAX_CHECKS_KEPT]

    def typed_id(self) -> object:
        """The ID, or the last that there was if it is blank or gone."""
        typed = self._namespace.get("student_id")
        typed = typed.item() if isinstance(typed, np.generic) else typed
        if isinstance(typed, str | int | float) and normalise_id(typed):
            self._last_id = typed
            self._first_id = typed if self._first_id is None else self._first_id
        return self._written_id if self._last_id is None else self._last_id

    def recording(self) -> Message:
        """All that was recorded, and the state after the last cell."""
        functions = [q for q, request in self._requests.items() if kind_of(request).is_called]
        return {
            "final_id": self._restore_id(),
            "first_id": self._first_id,
            "used_id": self._used_id,
            "restored": self._restored,
            "seen": self._seen,
            "functions": {name: self._answer(name) for name in functions},
        }

    def _answer(self, name: str) -> Message:
        if kind_of(self._requests[name]).is_called:
            function = self._namespace.get(name)
            return {"state": state_of(function)} if callable(function) else {}
        value = collect(self._namespace, self._requests[name])
        share = MAX_ANSWER_BYTES // (2 * MAX_CHECKS_KEPT * len(self._requests))
        return value if len(json.dumps(value)) <= share else {}

    def _restore_id(self) -> object:
        typed = self.typed_id()
        if typed is not None and not normalise_id(self._namespace.get("student_id")):
            self._namespace["student_id"], self._restored = typed, True
        return typed

    def _with_id(self, method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def with_id(*arguments: Any, **keywords: Any) -> Any:
            typed = self._restore_id()
            self._used_id = typed if self._used_id is None else self._used_id
            return method(*arguments, **keywords)

        return with_id


def state_of(function: object) -> str:
    """Changes with the function's code, and with any name that it needs, rebound or mutated."""
    digest = hashlib.sha256()
    pending: list[_Part] = [(function, ())]
    visited: dict[object, object] = {}  # it keeps the parts alive, so that no id is used again
    while pending and len(visited) < _MAX_PARTS:
        part, names = pending.pop()
        if (id(part), names) not in visited:
            visited[id(part), names] = part
            try:
                pending += _parts_of(part, names, digest.update)
            except Exception:
                digest.update(b"%d" % id(part))
    return digest.hexdigest()


def _parts_of(part: object, names: tuple[str, ...], write: Callable[[bytes], None]) -> list[_Part]:
    """Write what is plain about a part, and return what it holds."""
    if isinstance(part, FunctionType) and _is_students(part):
        codes = list(_codes(part.__code__))
        names = tuple(sorted({name for code in codes for name in code.co_names}))
        for code in codes:
            constants = [one for one in code.co_consts if not isinstance(one, CodeType)]
            write(code.co_code + ascii([code.co_names, constants]).encode())
        scopes = (part.__globals__, vars(builtins))
        held = [scope[name] for name in names for scope in scopes if name in scope]
        for cell in part.__closure__ or ():
            with suppress(ValueError):
                held.append(cell.cell_contents)
        held += [part.__defaults__, part.__kwdefaults__, vars(part)]
    elif isinstance(part, ModuleType):
        write(part.__name__.encode())
        held = [vars(part)[name] for name in names if name in vars(part)]
    elif isinstance(part, type) and part.__module__ == "__main__":
        held = [*vars(part).values(), *part.__bases__]
    else:
        pickler = _Pickler(SimpleNamespace(write=write), protocol=5)
        pickler.held = held = [part.__wrapped__] if hasattr(part, "__wrapped__") else []
        pickler.dump(part)
    return [(one, names) for one in held]


class _Pickler(pickle.Pickler):
    """Sets aside what pickle would store by its name alone."""

    held: list[object]

    def reducer_override(self, part: object) -> Any:
        own_class = isinstance(part, type) and part.__module__ == "__main__"
        own_function = isinstance(part, FunctionType) and _is_students(part)
        if own_class or own_function or isinstance(part, ModuleType):
            self.held.append(part)
            return str, ()
        return NotImplemented


def _is_students(function: FunctionType) -> bool:
    in_own_module = function.__code__.co_filename.startswith(os.environ.get("HOME") or os.curdir)
    return in_own_module or function.__globals__.get("__name__") == "__main__"


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)
