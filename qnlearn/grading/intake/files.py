"""The files in a folder tree or a zip archive. Archives are read in place, never unpacked."""

import io
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from qnlearn.grading.errors import GradingError, Status, Ungradable, one_line
from qnlearn.grading.output import STATE_FOLDER
from qnlearn.grading.running.settings import MEGABYTE

MAX_FILE_BYTES = 50 * MEGABYTE
MAX_FILES = 20_000
MAX_ARCHIVE_BYTES = 4096 * MEGABYTE
MAX_FILES_OF_A_STUDENT = 500
MAX_STUDENT_ARCHIVE_BYTES = 200 * MEGABYTE

_SYSTEM_FILES = {"__macosx", "__pycache__", "thumbs.db", "desktop.ini"}
_NOT_SUBMISSIONS = ("pyvenv.cfg", STATE_FOLDER)  # a Python environment; earlier results
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800


@dataclass(frozen=True)
class File:
    """A path inside SUBMISSIONS, with forward slashes, and the means to read it later."""

    path: str
    reader: Callable[[int], bytes]

    def read(self, count: int = MAX_FILE_BYTES) -> bytes:
        """The first `count` bytes. Raises `Ungradable` for a file that must not be read."""
        try:
            return self.reader(count)
        except OSError as error:
            reason = error.strerror or "input error"
            raise Ungradable(Status.REFUSED, f"The file cannot be read: {reason}.") from None
        except _DAMAGE:
            raise Ungradable(Status.TRUNCATED, "The file is damaged inside its archive.") from None


def list_files(source: Path, leave_out: Collection[Path], stack: ExitStack) -> list[File]:
    """Every file under `source`, with students' own archives opened one level deep."""
    if source.is_dir():
        found = _walk(source.resolve(), {path.resolve() for path in leave_out})
        files = list(islice(found, MAX_FILES + 1))
        if len(files) > MAX_FILES:
            raise GradingError(
                f"{source} holds more than {MAX_FILES:,} files, which is the limit. "
                "Name the folder that holds only the submissions."
            )
    elif not source.is_file():
        raise GradingError(f"There is no file or folder {source}. Check the path.")
    elif source.suffix.lower() == ".zip":
        try:
            archive = stack.enter_context(_open_archive(source, MAX_FILES, MAX_ARCHIVE_BYTES))
        except Ungradable as error:
            raise GradingError(f"{source}: {error.note} Nothing was graded.") from None
        files = [
            File(name, partial(_read_member, archive, member)) for name, member in _members(archive)
        ]
    else:
        real = source.resolve()
        files = [File(source.name, partial(_read_from_disk, real, real.parent))]
    return sorted((inner for file in files for inner in _opened(file)), key=lambda file: file.path)


def _is_system_file(name: str) -> bool:
    hidden = name.startswith(".") and not name.lower().endswith(".ipynb")
    return hidden or name.startswith(("._", ".~", "~$")) or name.lower() in _SYSTEM_FILES


def _walk(root: Path, leave_out: set[Path]) -> Iterator[File]:
    pending = [root]
    while pending:
        for path in pending.pop().iterdir():
            if _is_system_file(path.name) or path in leave_out:
                continue
            if path.is_symlink() or not os.path.isdir(path) or not os.access(path, os.R_OK):
                name = path.relative_to(root).as_posix()
                yield File(name, partial(_read_from_disk, path, root))
            elif not any(os.path.exists(path / mark) for mark in _NOT_SUBMISSIONS):
                pending.append(path)


def _read_from_disk(path: Path, root: Path, count: int) -> bytes:
    if not Path(os.path.realpath(path)).is_relative_to(root):
        raise Ungradable(Status.REFUSED, "The file is a link that leads outside the submissions.")
    facts = path.stat()
    if not stat.S_ISREG(facts.st_mode):
        raise Ungradable(Status.REFUSED, "This is not an ordinary file that can be read.")
    _check_size(facts.st_size)
    with path.open("rb") as stream:
        return stream.read(min(count, facts.st_size))


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise Ungradable(
            Status.REFUSED,
            f"The file is too large: {size / MEGABYTE:,.1f} MB, and the limit is "
            f"{MAX_FILE_BYTES // MEGABYTE} MB. Clear the notebook's outputs and save it again.",
        )


def _open_archive(source: Path | IO[bytes], max_files: int, largest: int) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(source)
    except _DAMAGE:
        raise Ungradable(
            Status.TRUNCATED, "The archive is truncated or is not a zip file. Fetch it again."
        ) from None
    members = archive.infolist()
    outside = next((member for member in members if _leads_outside(member.filename)), None)
    if outside:
        fault = f"has a path that leads outside it ({one_line(outside.filename, 80)})"
    elif len(members) > max_files:
        fault = f"holds {len(members):,} files; the limit is {max_files:,}"
    elif sum(member.file_size for member in members) > largest:
        fault = f"unpacks to more than the limit of {largest // MEGABYTE:,} MB"
    else:
        return archive
    archive.close()
    raise Ungradable(Status.REFUSED, f"The archive is refused: it {fault}.")


def _leads_outside(name: str) -> bool:
    name = name.replace("\\", "/")
    # Some exporters list the archive's own root as "/".
    return name != "/" and (".." in name.split("/") or bool(re.match(r"/|[A-Za-z]:/", name)))


def _members(archive: zipfile.ZipFile) -> Iterator[tuple[str, zipfile.ZipInfo]]:
    for member in archive.infolist():
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & _UTF8_NAME:
            with suppress(UnicodeError):  # macOS writes UTF-8 without saying so
                name = name.encode("cp437").decode("utf-8")
        parts = [part for part in name.split("/") if part not in ("", ".")]
        if parts and not name.endswith("/") and not any(map(_is_system_file, parts)):
            yield "/".join(parts), member


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, count: int) -> bytes:
    _check_size(member.file_size)
    if stat.S_ISLNK(member.external_attr >> 16):
        raise Ungradable(Status.REFUSED, "The file is a link, which may lead outside its archive.")
    # zipfile bounds the memory that it takes to unpack these two methods, and no others.
    ordinary = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if member.flag_bits & _ENCRYPTED or not ordinary:
        raise Ungradable(
            Status.REFUSED, "The file has a password or an unusual compression. Use a plain zip."
        )
    with archive.open(member) as stream:
        return stream.read(min(count, member.file_size + 1))


def _opened(file: File) -> list[File]:
    if not file.path.lower().endswith(".zip"):
        return [file]
    try:
        with _students_archive(file) as archive:
            inner = [
                File(f"{file.path}/{name}", partial(_read_inner, file, member))
                for name, member in _members(archive)
            ]
    except Ungradable as error:
        return [File(file.path, partial(_refuse, error.status, error.note))]
    return inner or [File(file.path, partial(_refuse, Status.EMPTY, "The archive is empty."))]


def _students_archive(file: File) -> zipfile.ZipFile:
    return _open_archive(io.BytesIO(file.read()), MAX_FILES_OF_A_STUDENT, MAX_STUDENT_ARCHIVE_BYTES)


def _read_inner(file: File, member: zipfile.ZipInfo, count: int) -> bytes:
    with _students_archive(file) as archive:
        return _read_member(archive, member, count)


def _refuse(status: Status, note: str, count: int) -> bytes:
    raise Ungradable(status, note)
