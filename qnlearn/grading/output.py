"""The output folder: whole files or none, results kept for the next run, edits never lost."""

import hashlib
import json
import os
import time
from collections.abc import Collection
from dataclasses import asdict
from itertools import count
from pathlib import Path

from qnlearn.formats.writing import PARTIAL, write_atomically
from qnlearn.grading.errors import GradingError, Status
from qnlearn.grading.results import Mark, Result

FORMAT = 2
STATE_FOLDER = ".qnlearn-grading"
HISTORY_FILE = "history.json"
_ADJUSTMENTS = "adjustments.txt"
_ABANDONED_SECONDS = 60


def write_output(path: Path, data: bytes, staging: Path | None = None) -> None:
    try:
        write_atomically(path, data, staging)
    except OSError as error:
        raise GradingError(
            f"{path} cannot be written: {error.strerror}. If a program has it open, close it; "
            "then run the same command again."
        ) from None


def remembered_adjustments(out: Path) -> list[Path]:
    """The files of adjustments that the last command in this folder used."""
    try:
        names = json.loads((out / STATE_FOLDER / _ADJUSTMENTS).read_bytes())
        return [Path(os.path.normpath(out.resolve() / name)) for name in names]
    except (OSError, ValueError, TypeError):
        return []


def require_known_format(out: Path) -> None:
    """Refuse a folder that a later release has written."""
    try:
        found = int((out / STATE_FOLDER / "format").read_bytes())
    except (OSError, ValueError):
        return
    if found > FORMAT:
        raise GradingError(
            f"{out} was written by a newer qnlearn (format {found}; this one reads "
            f"{FORMAT}). Upgrade qnlearn, or choose another --out."
        )


def stored_results(out: Path) -> list[Result]:
    """Every result that any run has kept in this folder."""
    paths = sorted((out / STATE_FOLDER / "results").glob("*.json"))
    return [result for path in paths if (result := _read_result(path))]


def _read_result(path: Path) -> Result | None:
    try:
        stored = json.loads(path.read_bytes())
        marks = {name: Mark(**mark) for name, mark in stored["marks"].items()}
        return Result(**stored | {"status": Status(stored["status"]), "marks": marks})
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


class OutputFolder:
    """DIR, and the hidden folder in it that lets the same command go on where it stopped."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.set_aside: list[Path] = []
        self._state = path / STATE_FOLDER
        # A file whose digest is not in this list has been edited by a person.
        self._ledger = self._state / "written.txt"
        self._published: set[Path] = set()
        require_known_format(path)
        try:
            (self._state / "results").mkdir(parents=True, exist_ok=True)
            self._ledger.touch()
        except OSError as error:
            raise GradingError(
                f"The folder {path} cannot be made: {error.strerror}. Choose another --out."
            ) from None
        self._ours = set(self._ledger.read_text("ascii", "replace").split())
        write_output(self._state / "format", b"%d\n" % FORMAT, self._state)
        for partial in self._state.glob(f".*{PARTIAL}"):
            if time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS:
                partial.unlink(missing_ok=True)

    def recall(self, key: str) -> Result | None:
        """The result kept under this key, unless it is missing or damaged."""
        return _read_result(self._state / f"results/{key}.json")

    def keep(self, key: str, result: Result) -> None:
        """Store a result the moment that it is known."""
        self.remember(f"results/{key}.json", asdict(result))

    def publish(self, name: str, data: bytes) -> None:
        """Write a report. If someone has edited the last one, it is kept under another name."""
        path = self.path / name
        self._published.add(path)
        if path.is_file() and path.read_bytes() == data:
            return
        if self.is_edited(path):
            names = (path.with_stem(f"{path.stem}.edited-{number}") for number in count(1))
            copy = next(name for name in names if not name.exists())
            write_output(copy, path.read_bytes(), self._state)
            self.set_aside.append(copy)
        with self._ledger.open("a", encoding="ascii") as ledger:
            ledger.write(f"\n{_digest(data)}")
        write_output(path, data, self._state)

    def is_edited(self, path: Path) -> bool:
        """Whether there is such a file, and it is not as it was written here."""
        return path.is_file() and _digest(path.read_bytes()) not in self._ours

    def remove_stale(self, *patterns: str, keep: Collection[Path] = ()) -> None:
        """Remove our untouched reports that match and that this run did not publish."""
        kept = {path.resolve() for path in (*keep, *self._published)}
        for path in [path for pattern in patterns for path in self.path.glob(pattern)]:
            if path.resolve() not in kept and path.is_file() and not self.is_edited(path):
                path.unlink()

    def remember_adjustments(self, paths: Collection[Path]) -> None:
        """So that a later command which forgets them does not undo them."""
        self.remember(_ADJUSTMENTS, [_path_from(self.path, path) for path in paths])

    def remember(self, name: str, content: object) -> None:
        """Store JSON data in the hidden folder."""
        write_output(self._state / name, json.dumps(content).encode(), self._state)


def _path_from(folder: Path, path: Path) -> str:
    """Relative, so that a course's folder can be moved, unless it is on another drive."""
    try:
        return os.path.relpath(path.resolve(), folder.resolve())
    except ValueError:
        return str(path.resolve())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
