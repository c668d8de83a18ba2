"""Runs in each kind of containment, those that this machine would not choose included."""

import os
import time
from dataclasses import dataclass

import psutil
import pytest

from qnlearn.grading.errors import Ungradable
from qnlearn.grading.intake.notebook import Cell
from qnlearn.grading.running import containment as containment_module
from qnlearn.grading.running import run as run_module
from qnlearn.grading.running.containment import choose_containment
from qnlearn.grading.running.run import Run, Worker
from qnlearn.grading.running.settings import Containment, Limits
from tests.grading import machine

pytestmark = pytest.mark.slow

KILL = "import os; os._exit(1)"
SLEEP = "import time; time.sleep(20)"


@dataclass(frozen=True)
class ShortLimits(Limits):
    notebook_seconds = 3


def run_cells(worker, *sources):
    cells = [Cell(number, source) for number, source in enumerate(sources, start=1)]
    run = Run(worker, cells, {"data/given.txt": b"given"}, {"requests": [], "written_id": None})
    try:
        return run.recording()["final_id"], {cell.number: problem for cell, problem in run.problems}
    finally:
        worker.end()


@pytest.fixture(scope="module")
def warm():
    worker = Worker(choose_containment([])[0], ShortLimits(timeout=1), [])
    yield worker
    worker.close()


def test_without_fork_as_on_windows_and_macos():
    worker = Worker(Containment(), Limits(), [])
    try:
        typed, problems = run_cells(worker, KILL, "student_id = open('data/given.txt').read()")
    finally:
        worker.close()
    assert (typed, problems) == ("given", {1: "killed the Python process"})


def test_without_signals_a_stopped_cell_keeps_its_work_too():
    deaf = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)\n{SLEEP}"
    caught = f"try:\n    {SLEEP}\nfinally:\n    student_id += 'b'"
    worker = Worker(Containment(), Limits(timeout=1), [])
    try:
        typed, problems = run_cells(
            worker, "student_id = 'a'", caught, f"student_id += 'c'\n{deaf}"
        )
    finally:
        worker.close()
    assert typed == "abc"
    assert problems == dict.fromkeys([2, 3], "ran past the time limit of 1 s and was stopped")


def test_where_namespaces_cannot_be_nested_each_run_gets_its_own_sandbox(tmp_path):
    machine.require_sandbox()
    (tmp_path / "private").touch()
    look = f"import os; student_id = str([*map(os.path.exists, ['/tmp/left', '{tmp_path}'])])"
    worker = Worker(Containment(True, False, True, os.getuid() == 0), Limits(), [])
    try:
        assert run_cells(worker, "open('/tmp/left', 'w').close()", look) == ("[True, False]", {})
        assert run_cells(worker, look) == ("[False, False]", {})
    finally:
        worker.close()


@machine.linux_only
def test_one_warm_host_serves_run_after_run(warm):
    run_cells(warm, "pass")
    host = psutil.Process().children()
    for _ in range(10):
        assert run_cells(warm, KILL, "student_id = 'a'")[0] == "a"
    assert psutil.Process().children() == host


@machine.linux_only
def test_what_a_cell_did_before_it_was_stopped_is_kept(warm):
    typed, problems = run_cells(warm, f"student_id = 'a'\n{SLEEP}")
    assert (typed, problems) == ("a", {1: "ran past the time limit of 1 s and was stopped"})


def test_many_slow_cells_use_up_the_notebooks_time(warm):
    started = time.monotonic()
    typed, problems = run_cells(warm, "student_id = 'a'", *[SLEEP] * 50, "student_id = 'b'")
    assert typed == "a" and time.monotonic() - started < 40
    assert "those after it were not run" in problems[max(problems)]


def test_a_notebook_that_keeps_dying_is_given_up(warm, monkeypatch):
    monkeypatch.setattr(run_module, "MAX_RESTARTS", 1)
    with pytest.raises(Ungradable, match=r"started 2 times.*Cell 1 .* killed"):
        run_cells(warm, KILL, KILL, KILL)


@machine.linux_only
def test_a_cell_that_forks_or_writes_nonsense_to_the_grader(warm):
    nonsense = (
        "import os\nfor fd in range(3, 20):\n    try: os.write(fd, b'[[\\n')\n    except: pass"
    )
    typed, problems = run_cells(warm, "import os; os.fork()", nonsense, "student_id = 'a'")
    assert (typed, list(problems)) == ("a", [2])


def test_random_numbers_are_the_same_in_every_run(warm):
    draw = "import random, numpy; student_id = str(random.random() + numpy.random.rand())"
    first, second = (run_cells(warm, draw)[0] for _ in range(2))
    assert float(first) and first == second


@machine.linux_only
@pytest.mark.parametrize("complaint", ["No permissions", "loopback: Failed RTM_NEWADDR"])
def test_a_bubblewrap_that_cannot_make_namespaces(tmp_path, monkeypatch, complaint):
    monkeypatch.setattr(containment_module, "_APPARMOR_SWITCH", tmp_path / "absent")
    broken = tmp_path / "bwrap"
    broken.write_text(f"#!/bin/sh\necho 'bwrap: {complaint}' >&2\nexit 1\n", encoding="ascii")
    broken.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    containment, notice = choose_containment([])
    assert containment.fork and not containment.sandbox
    assert complaint in notice and "network" in notice
    assert ("bwrap-userns-restrict" in notice) == ("RTM_NEWADDR" in complaint)
