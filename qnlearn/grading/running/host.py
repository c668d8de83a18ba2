"""The host process, and the supervisor that it forks for each run.

The host imports the libraries once. A supervisor starts the student's process, passes it the
grader's steps, and holds it to the limits. Only supervisors read the standard input, after the
fork, so no run can find an earlier submission in the memory that it inherits.
"""

import base64
import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from qnlearn.grading.running import channel, linux, processes
from qnlearn.grading.running.channel import Closed, Inbox, Message
from qnlearn.grading.running.settings import (
    MAX_PROCESSES,
    MEGABYTE,
    NOTEBOOK_FOLDER,
    PROGRESS_FILE,
    STOP_FILE,
    Containment,
)

_TICK = 0.1
_GRACE = 1.0
_MAX_EXTENSION = 3
_START_SECONDS = 300.0


def main(containment: Containment) -> int:
    """Serve runs until the grader closes the connection."""
    os.umask(0o022)
    if containment.fork:
        from qnlearn.grading.running.student_process import warm_up

        warm_up()
        gc.freeze()  # or each fork's collector would touch, and so copy, every page
    if not containment.serves_many:
        return _serve_one(containment)
    linux.adopt_orphans()
    while True:
        supervisor = os.fork()
        if not supervisor:
            os._exit(_serve_one(containment))
        if os.waitpid(supervisor, 0)[1]:
            processes.end_descendants(psutil.Process())
            return 1


def self_test(containment: Containment, user: int | None) -> None:
    """Fail, quickly, if this machine cannot contain a run in this way."""
    if containment.nested:
        linux.enter_new_namespaces()
    linux.drop_privileges(user)
    if not containment.sandbox:
        os.chdir(os.environ["TMPDIR"])  # this user must reach the folder that will hold the sheet
    for module in (os, psutil, linux):
        with open(str(module.__file__), "rb"):
            pass


def _serve_one(containment: Containment) -> int:
    try:
        if containment.nested:
            linux.enter_new_namespaces()
        with open(0, "rb", closefd=False) as orders, open(1, "wb", closefd=False) as replies:
            supervise(containment, orders, replies)
    except (Closed, BrokenPipeError):
        return 1
    except Exception:
        traceback.print_exc()
        return 1
    return 0


def supervise(containment: Containment, orders: IO[bytes], replies: IO[bytes]) -> None:
    """Serve one run: a setup, then lists of steps, until an empty list or a fatal step."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        linux.adopt_orphans()
        linux.allow_inspection(False)
    with (
        tempfile.TemporaryDirectory(prefix="run-", ignore_cleanup_errors=True) as folder,
        # Held open, so that nothing that the run puts in its place is ever read.
        Path(folder, PROGRESS_FILE).open("w+b", buffering=0) as progress,
    ):
        try:
            student = _StudentProcess(containment.fork, replies, progress)
            setup = channel.read(orders)
            _write_files(Path(folder), setup.pop("files"), setup["user"])
            student.set_up(setup | {"folder": folder, "forked": containment.fork})
            channel.send(replies, {"started": True})
            while (order := channel.read(orders))["steps"]:
                if not student.take_all(order):
                    return
            # Until it has this, the grader sends nothing that is meant for the next supervisor.
            channel.send(replies, {"ended": True})
        finally:
            processes.end_descendants(psutil.Process())
            if sys.platform != "win32":
                with suppress(ChildProcessError):
                    while True:
                        os.wait()


def _write_files(folder: Path, files: dict[str, str], user: int | None) -> None:
    (folder / NOTEBOOK_FOLDER).mkdir(parents=True)
    while files:
        name = next(iter(files))
        path = Path(os.path.normpath(folder / NOTEBOOK_FOLDER / name))
        content = base64.b64decode(files.pop(name))
        # The sheet's files come first, and keep their place whatever a student's are called.
        with suppress(OSError, ValueError):
            if path.is_relative_to(folder):
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as stream:
                    stream.write(content)
    if user is not None:
        for path in (folder, *folder.rglob("*")):
            os.chown(path, user, user)


class _StudentProcess:
    """The supervisor's connection to the student's process."""

    def __init__(self, fork: bool, grader: IO[bytes], progress: IO[bytes]) -> None:
        self._progress = progress
        pid, self._orders, replies = _fork_student_process() if fork else _spawn_student_process()
        self._process = psutil.Process(pid)
        self._inbox = Inbox(replies)
        self._grader = grader

    def set_up(self, setup: Message) -> None:
        self._timeout, self._memory = setup["timeout"], setup["memory"] * MEGABYTE
        self._folder, self._forked = Path(setup["folder"]), setup["forked"]
        channel.send(self._orders, setup)
        deadline = time.monotonic() + _START_SECONDS
        while self._inbox.get(_TICK) is None:
            channel.send(self._grader, {"waiting": True})
            if time.monotonic() > deadline:
                raise Closed
        # A limit on what the run adds, not on the libraries that it starts with.
        self._max_memory = self._memory + self._process.memory_info().rss

    def take_all(self, order: Message) -> bool:
        """Carry out the steps of an order, and say whether the process can take more."""
        deadline = time.monotonic() + order["seconds"]
        for step in order["steps"]:
            reply = self._take(step) if time.monotonic() < deadline else {"skipped": True}
            channel.send(self._grader, reply)
            if reply.get("fatal"):
                return False
        return True

    def _take(self, step: Message) -> Message:
        """Carry out one step. A fatal reply means that the process must be replaced."""
        size_before = processes.memory(self._process, "vms")
        timeout = step.get("timeout") or self._timeout
        too_slow = f"ran past the time limit of {round(timeout, 2):g} s and was stopped"
        reply = self._wait(timeout, step)
        if reply is None:
            # Press Stop first, as the student would: what the cell did until then is kept.
            with suppress(psutil.Error, OSError):
                if self._forked:
                    self._process.send_signal(signal.SIGINT)
                else:
                    os.close(os.open(self._folder / STOP_FILE, os.O_CREAT | os.O_EXCL))
            reply = self._wait(_GRACE) or {"fatal": True, "statements": self._statements_done()}
            reply["problem"] = too_slow
            with suppress(OSError):  # the step may have ended by itself
                (self._folder / STOP_FILE).unlink()
        if "problem" in reply and not reply.get("fatal"):
            # What a failed cell still holds would starve the cells after it.
            grown = processes.memory(self._process, "vms") - size_before
            if excess := self._exceeded_limit():
                return {"problem": excess, "fatal": True}
            return reply | {"fatal": grown > self._memory / 4}
        return reply

    def _wait(self, seconds: float, step: Message | None = None) -> Message | None:
        started, waited_before = time.monotonic(), processes.seconds_kept_waiting(self._process)

        def in_time() -> bool:
            # A busy machine is not the student's fault.
            waited = processes.seconds_kept_waiting(self._process) - waited_before
            return time.monotonic() - started < seconds + min(waited, _MAX_EXTENSION * seconds)

        died = {"problem": "killed the Python process", "fatal": True}
        while in_time():
            try:
                if step is not None:
                    channel.send(self._orders, step)
                    step = None
                reply = self._inbox.get(min(_TICK, seconds))
            except Closed:
                return died
            if reply is not None:
                problem = {"problem": str(reply["problem"])} if "problem" in reply else {}
                return {"value": reply.get("value")} | problem
            # If the grader has been killed this raises, and the run is cleared away.
            channel.send(self._grader, {"waiting": True})
            if excess := self._exceeded_limit():
                return {"problem": excess, "fatal": True}
            if self._has_died():  # a child of it may still hold the pipe open
                return died
        return None

    def _statements_done(self) -> int:
        try:
            self._progress.seek(0)
            return int(self._progress.read(9))
        except (OSError, ValueError):
            return 0

    def _exceeded_limit(self) -> str:
        family = processes.descendants(psutil.Process())
        if len(family) >= MAX_PROCESSES:
            return f"reached the limit of {MAX_PROCESSES} processes"
        return "ran out of memory" if processes.hold_more_than(family, self._max_memory) else ""

    def _has_died(self) -> bool:
        try:
            return bool(self._process.status() == psutil.STATUS_ZOMBIE)
        except psutil.Error:
            return True


def _fork_student_process() -> tuple[int, IO[bytes], IO[bytes]]:
    from qnlearn.grading.running import student_process

    (orders_out, orders_in), (replies_out, replies_in) = os.pipe(), os.pipe()
    pid = os.fork()
    for descriptor in (orders_out, replies_in) if pid else (orders_in, replies_out):
        os.close(descriptor)
    if not pid:
        student_process.serve(os.fdopen(orders_out, "rb"), os.fdopen(replies_in, "wb"))
    return pid, os.fdopen(orders_in, "wb"), os.fdopen(replies_out, "rb")


def _spawn_student_process() -> tuple[int, IO[bytes], IO[bytes]]:
    command = [sys.executable, "-P", "-m", f"{__package__}.student_process"]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdin and process.stdout
    return process.pid, process.stdin, process.stdout


if __name__ == "__main__":
    chosen = Containment(**json.loads(sys.argv[1]))
    if len(sys.argv) > 2:
        self_test(chosen, json.loads(sys.argv[2]))
    else:
        os._exit(main(chosen))
