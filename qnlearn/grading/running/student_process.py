"""The process in which a student's code runs. Nothing that it sends back is trusted."""

import json
import math
import os
import random
import re
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import IO, NoReturn

import numpy as np
import psutil

from qnlearn.grading.running import channel, linux
from qnlearn.grading.running.channel import Message
from qnlearn.grading.running.recorder import Recorder
from qnlearn.grading.running.settings import (
    MAX_ANSWER_BYTES,
    MAX_OUTPUT,
    MAX_SCRATCH_BYTES,
    MEGABYTE,
    NOTEBOOK_FOLDER,
    PROGRESS_FILE,
    STOP_FILE,
)
from qnlearn.grading.running.shell import ABSENT, CellRun, GradingShell, MissingPackage, OutputFlood
from qnlearn.sheets.kinds.kind import collect
from qnlearn.sheets.worksheet import FOLDER_VARIABLE

_PRELOADED = (
    "sympy",
    "matplotlib.pyplot",
    "ipywidgets",
    "qnlearn.sheets",
    "qnlearn.solvers.dispatch",
)


@cache
def shell() -> GradingShell:
    """The shell of this process."""
    return GradingShell.create()


def warm_up() -> None:
    """Load what nearly every notebook needs, once, before any fork."""
    for name in _PRELOADED:
        import_module(name)
    import_module("matplotlib.pyplot").switch_backend("agg")
    # SymPy and IPython load much of themselves on first use.
    shell().run_cell("__import__('sympy').simplify('x / (1 - x) + 1');", silent=True)


def serve(orders: IO[bytes], replies: IO[bytes]) -> NoReturn:
    """Accept the limits, then carry out steps until the supervisor ends this process."""
    try:
        nowhere = os.open(os.devnull, os.O_RDWR)
        for descriptor in (0, 1):
            os.dup2(nowhere, descriptor)
        setup = channel.read(orders)
        _set_up(setup)
        steps = _Steps(Path(setup["folder"]))
        os.dup2(nowhere, 2)  # until now, a failure was the grader's and worth showing
        channel.send(replies, {})
        me = os.getpid()
        while True:
            reply = steps.attempt(channel.read(orders))
            if os.getpid() != me:  # the cell forked, and only one of the two may answer
                break
            channel.send(replies, reply)
    except Exception:
        sys.excepthook = sys.__excepthook__
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(1)


def _set_up(setup: Message) -> None:
    shell()
    home = os.environ[FOLDER_VARIABLE] = os.path.join(setup["folder"], NOTEBOOK_FOLDER)
    os.chdir(home)
    for name in ("HOME", "USERPROFILE", "TMPDIR", "TEMP"):
        os.environ[name] = setup["folder"]
    import_module("tempfile").tempdir = None  # type: ignore[attr-defined]
    sys.path[:0] = ["", home]
    # Grading the same notebook twice should give the same score.
    random.seed(0)
    np.random.seed(0)
    warnings.simplefilter("ignore")
    vars(import_module("matplotlib"))["use"] = lambda *_, **__: None  # there is no screen
    if sys.platform != "win32":
        os.setsid()
        _set_limits(setup)
    if sys.platform == "linux":
        linux.drop_privileges(setup["user"])
        linux.allow_inspection(True)  # the supervisor measures this process's memory
    if not setup["forked"]:
        stop_file = Path(setup["folder"], STOP_FILE)
        threading.Thread(target=_stop_when_asked, args=(stop_file,), daemon=True).start()


def _stop_when_asked(stop_file: Path) -> None:
    """Windows has no signal that one process can send to interrupt another."""
    while True:
        time.sleep(0.05)
        with suppress(OSError):
            stop_file.unlink()
            if hasattr(signal, "pthread_kill"):  # only then must it reach the main thread
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
            else:
                signal.raise_signal(signal.SIGINT)


def _set_limits(setup: Message) -> None:
    import resource

    for kind, value in (
        (resource.RLIMIT_AS, psutil.Process().memory_info().vms + setup["memory"] * MEGABYTE),
        (resource.RLIMIT_NPROC, setup["max_tasks"]),
        (resource.RLIMIT_FSIZE, MAX_SCRATCH_BYTES),
        (resource.RLIMIT_NOFILE, 256),
        (resource.RLIMIT_CORE, 0),
    ):
        # The limit is already lower, or this system lacks it; the supervisor watches too.
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (value, value))


class _Steps:
    """The grader's steps: watch the checks, run a cell, give an answer, tell what was seen."""

    def __init__(self, folder: Path) -> None:
        self._recorder = Recorder(shell().user_ns)
        self._progress = folder / PROGRESS_FILE

    def attempt(self, step: Message) -> Message:
        shell().begin_step()
        try:
            try:
                signal.signal(signal.SIGINT, signal.default_int_handler)
                return self._carry_out(step)
            finally:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
        except BaseException as error:
            return {"problem": _describe(error)}

    def _carry_out(self, step: Message) -> Message:
        if "watch" in step:
            self._recorder.watch(step["watch"])
            return {}
        if "source" in step:
            return self._run_cell(step)
        value = _answer(step["request"]) if "request" in step else self._recorder.recording()
        if len(json.dumps(value)) > MAX_ANSWER_BYTES:
            return {"problem": f"is past the limit of {MAX_ANSWER_BYTES // MEGABYTE} MB"}
        return {"value": value}

    def _run_cell(self, step: Message) -> Message:
        self._recorder.cell = step["cell"]
        limit = step.get("statements", math.inf)
        cell = CellRun(step["source"], limit, self._tell_progress, self._recorder.record)
        error = shell().execute(cell)
        self._recorder.typed_id()
        problems = []
        if missing := ", ".join(dict.fromkeys(shell().import_guard.missing)):
            problems.append(f"went on without {missing} ({ABSENT}, nor handed in)")
        if cell.passed_over:
            more = len(cell.passed_over) - 1
            lines = f"that line and {more} more that failed" if more else "that line"
            problems.append(
                f"{_describe(cell.passed_over[0]).rstrip('.')}; it went on past {lines}"
            )
        if error is not None:
            problems.append(_describe(error))
        return {"problem": " and ".join(problems)} if problems else {}

    def _tell_progress(self, statements_done: int) -> None:
        """If the next statement cannot be stopped, a new run can still do those before it."""
        with suppress(OSError), self._progress.open("r+b", buffering=0) as stream:
            stream.write(b"%9d" % statements_done)


def _answer(request: Message) -> Message:
    namespace = shell().user_ns
    if isinstance(answer := namespace.get(request["name"]), MissingPackage):
        return {"problem": f"It needs the package {type(answer).__name__}."}
    return collect(namespace, request)


def _describe(error: BaseException) -> str:
    if isinstance(error, OutputFlood):
        return f"printed more than {MAX_OUTPUT // MEGABYTE} MB of output and was stopped"
    if isinstance(error, MemoryError):
        return "ran out of memory"
    message = str(error.msg if isinstance(error, SyntaxError) else error)[:300]
    if isinstance(error, SyntaxError) and re.match("<{7} |={7}$|>{7} ", error.text or ""):
        message = "it holds Git's markers of a merge conflict"
    return f"raised {type(error).__name__}" + (f": {message}" if message else "")


if __name__ == "__main__":
    # It may have to list the fonts, which must not count as a cell's time.
    import_module("matplotlib.pyplot")
    serve(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
