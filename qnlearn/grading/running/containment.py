"""Find the best containment that this machine offers, and start hosts in it.

The best is bubblewrap, with a system that holds Python, its libraries and nobody's files.
"""

import json
import os
import shutil
import site
import stat
import subprocess
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import psutil

from qnlearn.grading.errors import one_line
from qnlearn.grading.running.settings import (
    MAX_PROCESSES,
    MAX_SCRATCH_BYTES,
    SANDBOX_SCRATCH,
    Containment,
)

_FIRST_SPARE_USER = 0x7000_0000
_NOBODY = 65534
_THREAD_POOLS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_WINDOWS_NEEDS = ("SYSTEMROOT", "WINDIR", "COMSPEC", "PATHEXT")
_APPARMOR_SWITCH = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")
_APPARMOR_REMEDY = (
    " The likely cause is AppArmor, as on Ubuntu 24.04. To allow the sandbox, run `sudo apt "
    "install apparmor-profiles && sudo cp /usr/share/apparmor/extra-profiles/bwrap-userns-restrict "
    "/etc/apparmor.d/ && sudo apparmor_parser -r /etc/apparmor.d/bwrap-userns-restrict`."
)
PACKAGE = Path(__file__).absolute().parents[2]

# Not all of /usr or /etc: people keep work in /usr/src and secrets in /etc.
_SYSTEM = (
    *(f"{top}/{name}" for top in ("", "/usr") for name in ("bin", "lib", "lib64")),
    "/usr/share/zoneinfo",
    "/etc/alternatives",
    "/etc/ld.so.cache",
)
_LIBRARIES = ("numpy", "scipy", "sympy", "matplotlib", "IPython", "ipywidgets", "psutil")
_SUPERVISOR_NEEDS = ("SETUID", "SETGID", "KILL", "CHOWN", "DAC_OVERRIDE", "FOWNER", "SYS_PTRACE")


def choose_containment(private: Sequence[Path]) -> tuple[Containment, str]:
    """The containment to use, and a notice of what it leaves unprotected, if anything."""
    if sys.platform != "linux":
        # Windows has no fork, and macOS's system libraries do not survive one.
        return Containment(), _notice(Containment(), "the sandbox needs Linux")
    users = (True, False) if os.getuid() == 0 else (False,)
    reason = "bubblewrap is not installed (the package is called bubblewrap)"
    remedy = ""
    if shutil.which("bwrap"):
        for switch_user in users:
            for nested in (True, False):
                candidate = Containment(True, nested, True, switch_user)
                if not (failure := _self_test(candidate, private)):
                    return candidate, _notice(candidate, "")
        reason = f"bubblewrap does not work here ({failure})"
        remedy = _APPARMOR_REMEDY if _is_caused_by_apparmor(failure) else ""
    plain = Containment(fork=True)
    if users[0] and not _self_test(replace(plain, switch_user=True), private):
        plain = replace(plain, switch_user=True)
    return plain, _notice(plain, reason) + remedy


def host_command(containment: Containment, private: Sequence[Path]) -> list[str]:
    """The command that starts a host."""
    wrapper = bubblewrap_command(containment, private) if containment.sandbox else []
    host = ["-P", "-m", f"{__package__}.host", json.dumps(asdict(containment))]
    return [*wrapper, sys.executable, *host]


def clean_environment(containment: Containment, scratch: str) -> dict[str, str]:
    """A host's environment, which takes nothing personal from the operator's."""
    home = SANDBOX_SCRATCH if containment.sandbox else scratch
    libraries = library_folders()
    if PACKAGE.parent not in libraries:
        libraries.insert(0, PACKAGE.parent)
    return {
        **{name: os.environ[name] for name in _WINDOWS_NEEDS if name in os.environ},
        **dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP", "MPLCONFIGDIR"), home),
        **dict.fromkeys(_THREAD_POOLS, "1"),
        "IPYTHONDIR": home,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
        "PYTHONPATH": os.pathsep.join(map(str, libraries)),
        "PYTHONUTF8": "1",
        "PYTHONHASHSEED": "0",
        "PYTHONBREAKPOINT": "0",
        "MPLBACKEND": "agg",
        "PIP_NO_INDEX": "1",
        "MALLOC_ARENA_MAX": "1",  # each thread's own arena would take 64 MB of the memory limit
        "LANG": "C.UTF-8",
    }


def scratch_folder(containment: Containment) -> tempfile.TemporaryDirectory[str]:
    """A host's own folder. If its runs become another user, that user can reach it."""
    parent = Path(tempfile.gettempdir()).resolve()
    if containment.switch_user and not all(
        folder.stat().st_mode & stat.S_IXOTH for folder in (parent, *parent.parents)
    ):
        parent = Path("/tmp")
    scratch = tempfile.TemporaryDirectory(prefix="qnlearn-", dir=parent, ignore_cleanup_errors=True)
    if containment.switch_user:
        os.chmod(scratch.name, 0o711)
    return scratch


def spare_user(containment: Containment) -> int | None:
    """A user number for this thread's runs that nobody else has, if runs switch users."""
    if not containment.switch_user:
        return None
    user = _FIRST_SPARE_USER + threading.get_native_id()
    ranges = (line.split() for line in Path("/proc/self/uid_map").read_bytes().splitlines())
    exists = any(0 <= user - int(first) < int(count) for first, _, count in ranges)
    return user if exists else _NOBODY


def max_tasks(containment: Containment) -> int:
    """The kernel's limit for a run. It counts all of a user's threads, the run's or not."""
    # The supervisor's limit comes first, because it can name the cause.
    allowance = MAX_PROCESSES + 16
    if sys.platform == "win32" or containment.switch_user:
        return allowance
    if containment.sandbox and _counts_by_namespace():
        return allowance
    others = (process.info for process in psutil.process_iter(["uids", "num_threads"]))
    mine = (facts for facts in others if facts["uids"] and facts["uids"].real == os.getuid())
    return 4 * allowance + sum(facts["num_threads"] or 1 for facts in mine)


def _counts_by_namespace() -> bool:
    major, minor = os.uname().release.replace("-", ".").split(".")[:2]
    return (int(major), int(minor)) >= (5, 14)


def _self_test(containment: Containment, private: Sequence[Path]) -> str:
    """Why this containment fails here, or nothing if it works."""
    try:
        with scratch_folder(containment) as scratch:
            result = subprocess.run(
                [*host_command(containment, private), json.dumps(spare_user(containment))],
                env=clean_environment(containment, scratch),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=120,
            )
    except (OSError, subprocess.TimeoutExpired) as error:
        return one_line(str(error))
    if result.returncode == 0:
        return ""
    lines = result.stderr.decode("utf-8", "replace").strip().splitlines()
    return one_line(lines[-1]) if lines else f"exit status {result.returncode}"


def _is_caused_by_apparmor(failure: str) -> bool:
    with suppress(OSError):
        if _APPARMOR_SWITCH.read_bytes().strip() == b"1":
            return True
    return "RTM_NEWADDR" in failure or "uid map: Permission denied" in failure


def _notice(containment: Containment, reason: str) -> str:
    if containment.sandbox:
        if os.getuid() != 0 or containment.switch_user:
            return ""
        return (
            "Only root can read this Python installation, so students' code runs as root in the "
            "sandbox, without capabilities. Grading as an ordinary user is safer."
        )
    files = (
        "read any file that every user may read, which may include"
        if containment.switch_user
        else "read and change your files, including"
    )
    leftovers = "" if sys.platform == "linux" else " A process that detaches itself may survive."
    return (
        f"No sandbox: {reason}. Time, memory, processes and output are limited, but students' "
        f"code can use the network and {files} the solutions and other submissions.{leftovers}"
    )


def library_folders() -> list[Path]:
    """Where the grader's own Python finds its packages, in the order that it looks."""
    folders = {*site.getsitepackages(), site.getusersitepackages()}
    for name in _LIBRARIES:
        if (spec := find_spec(name)) and spec.origin:
            folders.add(str(Path(spec.origin).parents[1]))
    return [Path(entry) for entry in sys.path if entry in folders and os.path.isdir(entry)]


def bubblewrap_command(containment: Containment, private: Iterable[Path]) -> list[str]:
    """Everything up to the program to run. The `private` paths are hidden wherever they are."""
    command = [shutil.which("bwrap") or "bwrap", "--die-with-parent", "--new-session", "--as-pid-1"]
    command += [f"--unshare-{kind}" for kind in ("pid", "net", "ipc", "uts", "cgroup-try")]
    command += ["--cap-drop", "ALL"]
    if os.getuid() == 0:
        # Root gets no user namespace: runs must become a real other user for limits to bind.
        for name in (*_SUPERVISOR_NEEDS, *(["SYS_ADMIN"] if containment.nested else [])):
            command += ["--cap-add", f"CAP_{name}"]
    else:
        command += ["--unshare-user"]
    command += ["--proc", "/proc", "--dev", "/dev"]
    for folder in (SANDBOX_SCRATCH, "/tmp", "/dev/shm"):
        size = ["--size", str(MAX_SCRATCH_BYTES)] if _knows("--size", command[0]) else []
        mode = ["--perms", "1777"] if _knows("--perms", command[0]) else []
        command += [*size, *mode, "--tmpfs", folder]
    command += _mounts(private)
    return [*command, "--remount-ro", "/dev", "--remount-ro", "/", "--chdir", "/", "--"]


@cache
def _knows(option: str, program: str) -> bool:
    return option.encode() in subprocess.run([program, "--help"], capture_output=True).stdout


def _mounts(private: Iterable[Path]) -> list[str]:
    links = [Path(name) for name in _SYSTEM if os.path.islink(name)]
    shown = {path for path in _needed() if not any(map(path.is_relative_to, links))}
    secrets = {path.resolve() for path in (*private, *_bundled_copies(shown)) if path.exists()}
    hidden = {
        place / secret.relative_to(place.resolve())
        for place in shown
        for secret in secrets
        if place.resolve() in secret.parents
    }
    arguments = [word for link in links for word in ("--symlink", os.readlink(link), str(link))]
    folders_made, covered_folders = set(), []
    # Parents go first, so a secret inside a library is hidden and a library inside one is not.
    for path in sorted(shown | hidden):
        above = next((folder for folder in path.parents if folder in shown | hidden), None)
        if path in shown and above not in shown:
            for folder in reversed(path.parents[:-1]):
                if folder not in folders_made:  # bubblewrap would make them private to root
                    folders_made.add(folder)
                    arguments += ["--dir", str(folder)]
            arguments += ["--ro-bind", str(path), str(path)]
        elif path not in shown and above in shown:
            if path.is_dir():
                covered_folders.append(str(path))
                arguments += ["--tmpfs", str(path)]
            else:
                arguments += ["--ro-bind", os.devnull, str(path)]
    return arguments + [word for folder in covered_folders for word in ("--remount-ro", folder)]


def _needed() -> set[Path]:
    paths = {*map(Path, _SYSTEM), PACKAGE, *library_folders(), Path(sysconfig.get_path("stdlib"))}
    for prefix in (sys.prefix, sys.base_prefix, sys.base_exec_prefix):
        paths |= {Path(prefix, name) for name in ("bin", "lib", "lib64", "pyvenv.cfg")}
    paths |= {path.resolve() for path in paths}
    program = Path(sys.executable)
    while True:  # each link on the way to the interpreter must be there
        if not any(map(program.is_relative_to, paths)):
            paths.add(program)
        if not program.is_symlink():
            return {path for path in paths if path.exists()}
        program = Path(os.path.normpath(program.parent / program.readlink()))


def _bundled_copies(shown: Iterable[Path]) -> list[Path]:
    """The solutions that the wheel ships, in this and any other installation in sight."""
    patterns = ("qnlearn", "*-packages/qnlearn", "python*/*-packages/qnlearn")
    others = [copy for place in shown for pattern in patterns for copy in place.glob(pattern)]
    return [package / "_bundled" for package in (PACKAGE, *others)]
