"""The `qnlearn` command.

Each command is a function whose parameters are its options. It imports what it needs when it
runs, so that every command starts quickly.
"""

import argparse
import io
import sys
from collections.abc import Sequence

from qnlearn import __version__
from qnlearn.cli import course, grading, sheets, site
from qnlearn.grading.errors import GradingError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # Windows redirects output as cp1252, which lacks λ and Ł: write those as escapes.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="qnlearn", description="A course on queueing networks.")
    parser.add_argument("--version", action="version", version=f"qnlearn {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in (course, sheets, grading, site):
        module.add_commands(commands)
    parsed, unknown = parser.parse_known_args(arguments)
    options = vars(parsed)
    command, run = options.pop("command"), options.pop("run")
    if command == "lab":
        options["arguments"] = unknown
    elif unknown:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    try:
        return int(run(**options))
    except (GradingError, OSError) as error:
        print(f"qnlearn {command}: {error}", file=sys.stderr)
        return 2
