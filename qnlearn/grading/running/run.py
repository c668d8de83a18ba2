"""The grader's side of running a notebook.

A `Worker` is the connection to one host process. A `Run` is one notebook on a worker: if a cell
kills Python, the run starts again without that cell.
"""

import base64
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from qnlearn.grading.errors import GradingError, Status, Ungradable, one_line
from qnlearn.grading.intake.notebook import Cell
from qnlearn.grading.running import channel, processes
from qnlearn.grading.running.channel import Closed, Inbox, Message
from qnlearn.grading.running.containment import (
    clean_environment,
    host_command,
    max_tasks,
    scratch_folder,
    spare_user,
)
from qnlearn.grading.running.settings import MAX_RESTARTS, Containment, Limits

_START_SECONDS = 300.0
_SILENT_SECONDS = 20.0
_MAX_PROBLEM_LENGTH = 300
_MAX_CRASHES = 3
_MIN_SECONDS = 0.25


class Cancelled(Exception):
    """The batch is stopping."""


class Worker:
    """Starts runs and passes steps to them, and replaces its host when that fails."""

    def __init__(
        self,
        containment: Containment,
        limits: Limits,
        private: Sequence[Path],
        stop: threading.Event | None = None,
    ) -> None:
        self.limits = limits
        self._containment = containment
        self._private = private
        self._stop = stop or threading.Event()
        self._host: subprocess.Popen[bytes] | None = None
        self._cleanup = ExitStack()
        self._running = False
        self._scratch: Path | None = None
        self._font_lists: dict[str, bytes] = {}

    def warm_up(self) -> None:
        """Start a host if there is none, without waiting for it."""
        if self._host is not None:
            return
        scratch = "/"
        if not self._containment.sandbox:
            scratch = self._cleanup.enter_context(scratch_folder(self._containment))
            self._scratch = Path(scratch)
            for name, content in self._font_lists.items():
                (self._scratch / name).write_bytes(content)
        self._log = self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._host = subprocess.Popen(
            host_command(self._containment, self._private),
            env=clean_environment(self._containment, scratch),
            cwd=scratch,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,  # Ctrl-C is for the grader, which then clears up
        )
        assert self._host.stdout
        self._inbox = Inbox(self._host.stdout)

    def begin(self, files: Mapping[str, bytes]) -> None:
        """Start a fresh run whose folder holds these files."""
        self.end()
        setup = {
            "files": {name: base64.b64encode(data).decode() for name, data in files.items()},
            "timeout": self.limits.timeout,
            "memory": self.limits.memory,
            "user": spare_user(self._containment),
            "max_tasks": max_tasks(self._containment),
        }
        for _ in range(2):  # with no sandbox, the last run may have killed the host
            self.warm_up()
            try:
                self._send(setup)
                self._receive(_START_SECONDS)
            except Closed:
                self._log.seek(0)
                complaint = self._log.read()[-2000:].decode("utf-8", "replace")
                self.close()
            else:
                self._running = True
                self._keep_font_lists()
                return
        raise GradingError(f"The process that runs notebooks did not start.\n{complaint}")

    def take(self, steps: list[Message], seconds: float) -> Iterator[Message]:
        """One reply for each step, up to the first fatal one, which ends the run."""
        if not steps:
            return
        try:
            self._send({"steps": steps, "seconds": seconds})
            for _ in steps:
                reply = self._receive(_SILENT_SECONDS)
                if reply.get("fatal"):
                    self._run_has_ended()
                    break
                yield reply
            else:
                return
        except Closed:
            self.close()
            reply = {"problem": "killed the Python process", "fatal": True}
        yield reply

    def end(self) -> None:
        """End the current run, if there is one, and everything that it started."""
        if self._running:
            try:
                self._send({"steps": []})
                self._receive(_SILENT_SECONDS)
            except Closed:
                self.close()
            self._run_has_ended()

    def close(self) -> None:
        """End the host too."""
        host, self._host, self._running = self._host, None, False
        if host is not None:
            if host.poll() is None:
                processes.end_descendants(psutil.Process(host.pid))
                host.kill()
            host.wait()
            assert host.stdin
            with suppress(OSError):
                host.stdin.close()
            self._inbox.close()
        self._cleanup.close()

    def _run_has_ended(self) -> None:
        self._running = False
        if self._host and not self._containment.serves_many:
            with suppress(subprocess.TimeoutExpired):
                self._host.wait(_SILENT_SECONDS)
            self.close()

    def _keep_font_lists(self) -> None:
        """Where each run has a host of its own, Matplotlib would scan every font each time."""
        if self._scratch and not self._font_lists:
            lists = self._scratch.glob("fontlist-*.json")
            self._font_lists = {path.name: path.read_bytes() for path in lists}

    def _send(self, message: Message) -> None:
        assert self._host and self._host.stdin
        channel.send(self._host.stdin, message)

    def _receive(self, patience: float) -> Message:
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            if self._stop.is_set():
                raise Cancelled
            if (message := self._inbox.get(0.1)) is None:
                continue
            if "waiting" not in message:
                return message
            deadline = time.monotonic() + patience
        raise Closed


@dataclass(frozen=True)
class Collected:
    """Plain data from the student's process, and the reason if there is none or only a part."""

    value: Any = None
    problem: str = ""


class Run:
    """A notebook whose cells run on the first request for something from it."""

    def __init__(
        self, worker: Worker, cells: Sequence[Cell], files: Mapping[str, bytes], watch: Message
    ) -> None:
        self._watch = watch
        self._cut_short: dict[Cell, int] = {}
        self._worker, self.limits = worker, worker.limits
        self._cells = list(cells)
        self._files = files
        self._problems: dict[Cell, str] = {}
        self._alive = False
        self._starts = 0
        self._seconds_left = 3 * worker.limits.notebook_seconds

    @property
    def problems(self) -> list[tuple[Cell, str]]:
        """What went wrong in cells, in the notebook's order."""
        return sorted(self._problems.items(), key=lambda item: item[0].number)

    def recording(self) -> object:
        """What the `Recorder` holds after the last cell."""
        return self._ask([{}])[0].value

    def until(self, cell: int, moment: int) -> "Run":
        """A new run of the same notebook that ends at a moment in this cell."""
        cells = [kept for kept in self._cells if kept.number <= cell]
        run = Run(self._worker, cells, self._files, {**self._watch, "stop_at": moment})
        run._cut_short, self._alive = dict(self._cut_short), False
        return run

    def collect(self, requests: Mapping[str, Message]) -> dict[str, Collected]:
        """The answer to each request. One that hangs or kills the process loses only itself."""
        answers = self._ask([{"request": request} for request in requests.values()])
        return {
            name: Collected(self._try_one_by_one(request), one.problem) if one.problem else one
            for (name, request), one in zip(requests.items(), answers, strict=True)
        }

    def _try_one_by_one(self, request: Message) -> object:
        """Call a function on each input separately, so that it earns the cases that work.

        A call that hangs or crashes counts as one that raised an error. The calls share one time
        limit equally. The result has the usual form of an answer, or is None if no call ends.
        """
        inputs, timeout = request.get("inputs", []), self.limits.timeout
        last_start = self._starts + _MAX_CRASHES
        outcomes, ended = [], False
        for arguments in inputs:
            if self._starts >= last_start or not self._can_restart():
                outcomes.append({"problem": "It was not tried, because earlier calls had crashed."})
                continue
            share = min(timeout, max(timeout / len(inputs), _MIN_SECONDS))
            (called,) = self._ask(
                [{"request": request | {"inputs": [arguments]}, "timeout": share}]
            )
            if called.problem:
                outcomes.append({"problem": f"It {called.problem}."})
                continue
            match called.value:
                case {"value": {"outcomes": [outcome]}} if outcome is not None:
                    outcomes.append(outcome)
                case {"value": _}:  # a verdict on the whole function, such as "delegated"
                    return called.value
                case _:
                    outcomes.append({})
            ended = True
        return {"value": {"outcomes": outcomes}} if ended else None

    def _can_restart(self) -> bool:
        return self._starts <= MAX_RESTARTS and self._seconds_left >= 0

    def _ask(self, steps: list[Message]) -> list[Collected]:
        answers: list[Collected] = []
        while len(answers) < len(steps):
            while not self._alive:
                self._run_cells()
            for reply in self._worker.take(steps[len(answers) :], float("inf")):
                answers.append(Collected(reply.get("value"), one_line(reply.get("problem", ""))))
                self._alive = not reply.get("fatal")
        return answers

    def _run_cells(self) -> None:
        if not self._can_restart():
            causes = " ".join(f"{cell.label} {problem}." for cell, problem in self.problems[:3])
            raise Ungradable(
                Status.REFUSED,
                f"The notebook was started {self._starts} times and never came to an end. {causes}",
            )
        self._starts += 1
        self._worker.begin(self._files)
        cells, seconds = list(self._cells), self.limits.notebook_seconds
        started = time.monotonic()
        steps = [{"watch": self._watch}, *map(self._step_for, cells)]
        watching, *replies = self._worker.take(steps, seconds)
        self._alive = not watching.get("fatal")
        for cell, reply in zip(cells, replies, strict=False):
            if reply.get("skipped"):
                self._problems[cell] = (
                    f"and those after it were not run: the notebook had used its {seconds:g} s"
                )
                self._cells = [kept for kept in self._cells if kept.number < cell.number]
                break
            if "problem" in reply:
                self._problems[cell] = one_line(reply["problem"], _MAX_PROBLEM_LENGTH)
            if reply.get("fatal"):
                self._alive = False
                if reply.get("statements") and cell not in self._cut_short:
                    self._cut_short[cell] = reply["statements"]
                else:
                    self._cells.remove(cell)
        self._seconds_left -= time.monotonic() - started

    def _step_for(self, cell: Cell) -> Message:
        limit = {"statements": self._cut_short[cell]} if cell in self._cut_short else {}
        return {"source": cell.source, "cell": cell.number, **limit}
