"""Bringing a student's folder up to date without ever touching anybody's work."""

import glob
import itertools
import json
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from qnlearn.formats.course import COURSE_FILE
from qnlearn.formats.writing import PARTIAL, staged, write_atomically
from qnlearn.launcher.versions import Version, released_versions

DEFAULT_FOLDER = "qnlearn-course"

_PACKAGE = Path(__file__).resolve().parent.parent
_ASSESSED = "questions.json"
# Lists the files that an instructor's folder has had, to tell a removed file from a new one.
_COPIED = ".qnlearn-copied.json"
_COPIED_FORMAT = 1


def bundled_folder() -> Path:
    """Where the notebooks are: inside an installed wheel, or beside the package in a clone."""
    inside = _PACKAGE / "_bundled"
    return inside if inside.is_dir() else _PACKAGE.parent


def bundled_files(*, instructor: bool = False) -> Iterator[Path]:
    """The course's files, relative to the bundled folder."""
    root = bundled_folder()
    if not (root / "course").is_dir():
        raise FileNotFoundError(f"This install has no notebooks in {root}. Reinstall qnlearn")
    for part in ("course", "exercises", *(["solutions"] if instructor else [])):
        yield from (part / relative for relative in visible_files(root / part))
    if instructor and (root / COURSE_FILE).is_file():
        yield Path(COURSE_FILE)


def differs_from_shipped(folder: Path) -> bool:
    """Whether this is a copy of the course with edited, added or removed lessons or parts."""
    root, released = bundled_folder(), released_versions()
    lessons = {path.relative_to(folder) for path in folder.glob("course/[!.]*.ipynb")}
    if not lessons or folder.samefile(root):
        return False
    for relative in lessons | {Path(path.name) for path in folder.glob(COURSE_FILE)}:
        shipped = [Version.of(relative, found)] if (found := _read(root / relative)) else []
        theirs = Version.of(relative, _read(folder / relative) or b"")
        if not theirs.is_unworked(shipped + released[relative]):
            return True
    return any(not (folder / path).exists() for path in _files_it_had(folder))


def visible_files(root: Path) -> Iterator[Path]:
    """The files under `root`, relative to it, without checkpoints and caches."""
    for path in sorted(root.rglob("*")):
        relative = path.relative_to(root)
        if path.is_file() and not any(name.startswith((".", "__")) for name in relative.parts):
            yield relative


@dataclass
class Changes:
    """What became of the course's files, by their paths inside the folder."""

    copied: list[Path] = field(default_factory=list)
    replaced: list[Path] = field(default_factory=list)
    kept: list[Path] = field(default_factory=list)
    outdated: list[Path] = field(default_factory=list)  # kept, though there is a newer version
    beside: list[Path] = field(default_factory=list)  # the newer versions, if they were asked for
    removed: list[Path] = field(default_factory=list)  # by an instructor, and not put back


def copy_course(
    folder: Path, *, instructor: bool = False, newer: bool = False, leave: Collection[Path] = ()
) -> Changes:
    """Copy what `folder` lacks, and replace what is still as an earlier release shipped it.

    With `newer`, a file that was worked in gets its newer version beside it. A student who
    deletes a file gets a fresh copy, but what an instructor has removed stays removed.
    """
    changes, released = Changes(), released_versions()
    had = _files_it_had(folder)
    # A removed sheet does not come back as a folder with only a later release's new file.
    gone = {path for file in had for path in (file, file.parent) if not (folder / path).exists()}
    gone.discard(Path(COURSE_FILE))
    for relative in bundled_files(instructor=instructor):
        target, content = folder / relative, (bundled_folder() / relative).read_bytes()
        if relative in gone or relative.parent in gone:
            changes.removed.append(relative)
            continue
        # Beside an instructor's assessed sheet, our files would be its key.
        if relative in leave or target.with_name(_ASSESSED).exists():
            changes.kept.append(relative)
            continue
        outcome = _update(target, content, released[relative])
        if outcome == "outdated":
            spare = _place_beside(target, content, released[relative])
            if spare and newer:
                _update(spare, content, released[relative])
                changes.beside.append(spare.relative_to(folder))
            if newer or not spare:
                outcome = "kept"
        getattr(changes, outcome).append(relative)
    if _is_instructors(folder):
        files = sorted(path.as_posix() for path in had.union(bundled_files(instructor=instructor)))
        record = json.dumps({"format": _COPIED_FORMAT, "files": files}, indent=0).encode()
        if record != _read(folder / _COPIED):
            write_atomically(folder / _COPIED, record)
    return changes


def _files_it_had(folder: Path) -> set[Path]:
    try:
        return set(map(Path, json.loads(_read(folder / _COPIED) or b"")["files"]))
    except (ValueError, LookupError, TypeError):
        # The first releases kept no list, but their lessons were numbered without a gap.
        root = bundled_folder()
        lessons = [path.relative_to(root) for path in sorted(root.glob("course/*.ipynb"))]
        while lessons and not (_is_instructors(folder) and (folder / lessons[-1]).exists()):
            lessons.pop()
        return set(lessons)


def _is_instructors(folder: Path) -> bool:
    return any((folder / name).exists() for name in (COURSE_FILE, "solutions"))


def copy_handouts(source: Path, folder: Path) -> list[Path]:
    """Copy the files that `folder` lacks. Returns those that it now holds as `source` does."""
    held = []
    for relative in visible_files(source):
        target, content = folder / relative, (source / relative).read_bytes()
        if not os.path.lexists(target):
            _create(target, content)
        found, parts = _read(target), Version.of(target, content).parts
        if found is not None and Version.of(target, found).parts == parts:
            held.append(relative)
    return held


def _update(target: Path, content: bytes, released: list[Version]) -> str:
    """Returns the name of the list in `Changes` that the file belongs to."""
    if not os.path.lexists(target):
        return "copied" if _create(target, content) else "kept"
    found = _read(target)
    if found is None or found == content:
        return "kept"
    theirs, current = Version.of(target, found), Version.of(target, content)
    if theirs == current or (theirs.parts == current.parts and theirs not in released):
        return "kept"  # this very version, perhaps with the student's own outputs
    if theirs.is_unworked(released) and replace_if_unchanged(target, found, content):
        return "replaced"
    return "outdated" if theirs.started_before(current, released) else "kept"


def _place_beside(target: Path, content: bytes, released: list[Version]) -> Path | None:
    """A name for the newer version that holds no work. None if that version is there already."""
    current = Version.of(target, content)
    for number in itertools.count(1):
        spare = target.with_stem(f"{target.stem}-newer{number if number > 1 else ''}")
        if not os.path.lexists(spare):
            break
        if (found := _read(spare)) is not None:
            theirs = Version.of(spare, found)
            if not theirs.started_before(current, released):
                return None
            if theirs.is_unworked(released):
                break
    return spare


def _read(path: Path) -> bytes | None:
    """None for a link, a folder or a file that we may not read: somebody put those there."""
    try:
        return path.read_bytes() if path.is_file() and not path.is_symlink() else None
    except PermissionError:
        return None


def _create(target: Path, content: bytes) -> bool:
    _remove_leftovers(target)
    with staged(target, content) as partial:
        try:
            os.link(partial, target)  # unlike a rename, this fails if the target has appeared
        except OSError:
            if os.path.lexists(target):
                return False
            partial.rename(target)  # memory sticks and some shares have no hard links
    return True


def replace_if_unchanged(target: Path, found: bytes, content: bytes) -> bool:
    """Write `content`, unless the file no longer holds `found`."""
    _remove_leftovers(target)
    with staged(target, content) as partial:
        if _read(target) != found:  # saved from an open JupyterLab meanwhile
            return False
        partial.replace(target)
    return True


def _remove_leftovers(target: Path) -> None:
    """A copy that was killed leaves its temporary file behind."""
    for leftover in target.parent.glob(f".{glob.escape(target.name)}.*{PARTIAL}"):
        leftover.unlink(missing_ok=True)
