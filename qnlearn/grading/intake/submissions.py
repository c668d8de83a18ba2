"""Tell submissions from their companions: the student's own modules and data.

Companions lie beside the notebook when it runs.
"""

import os
import posixpath
import re
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.machinery import PathFinder
from pathlib import PurePosixPath

from qnlearn.formats.notebook import looks_like_notebook
from qnlearn.formats.text import decode
from qnlearn.grading.errors import Ungradable, one_line
from qnlearn.grading.intake.files import MAX_FILES_OF_A_STUDENT, File
from qnlearn.grading.intake.identity import (
    BLACKBOARD,
    CANVAS,
    ById,
    Sender,
    names_agree,
    partners_in,
    sender_of,
    with_receipt,
    written_id,
)
from qnlearn.grading.intake.notebook import is_exported_sheet, read_notebook
from qnlearn.grading.results import Account
from qnlearn.grading.running.containment import library_folders
from qnlearn.grading.running.settings import MEGABYTE
from qnlearn.sheets.variants import normalise_id

_MAX_NOTEBOOKS_OF_A_STUDENT = 5
_TOP = "."
MAX_TOTAL_BYTES = 50 * MEGABYTE
_MAX_PLACES = 2
_MODULE_ENDINGS = (".py", ".pyc", ".pyw", ".so", ".pyd")
# Canvas numbers a file that was uploaded before, and browsers one that was downloaded before.
_COPY_NUMBER = re.compile(r"(-\d{1,2}| ?\(\d{1,2}\))+(?=\.\w+$)")


@dataclass(eq=False)
class Submission:
    """A file that gets a row. `companions` are the same student's, by their paths from it."""

    file: File
    sender: Sender | None
    own_path: str
    companions: dict[str, File] = field(default_factory=dict)

    @property
    def places(self) -> list[str]:
        """The upload or the folders that hold the file, the innermost first."""
        if self.sender:
            return [f"upload:{self.sender.upload}"]
        return [str(folder) for folder in PurePosixPath(self.file.path).parents]


def choose_submissions(
    files: list[File],
    sheet_files: Collection[str],
    one_student: bool = False,
    accounts: Sequence[Account] = (),
) -> tuple[list[Submission], list[str]]:
    """The submissions, and the paths of the files that only accompany one.

    Every notebook is a submission. So is any other file that may be all that a student sent,
    because that student must get a row. `accounts` are those of a Canvas gradebook.
    """
    listed = {account.key: account.name for account in accounts}
    everything = [Submission(file, *sender_of(file.path, listed)) for file in files]
    from_receipts = {
        one.sender: with_receipt(one.sender, _start_of(one.file, 1000))
        for one in everything
        if one.sender and one.sender.platform == BLACKBOARD and not one.own_path
    }
    for one in everything:
        one.sender = one.sender and from_receipts.get(one.sender, one.sender)
    for one in _not_from_canvas(everything, accounts):
        one.sender, one.own_path = None, one.file.path
    works = _works(everything)
    under: defaultdict[str, list[Submission]] = defaultdict(list)
    for work in works:
        for place in work.places:
            under[place].append(work)
    names = set(map(posixpath.basename, sheet_files))
    rows, spare = set(works), []
    uploads_with_a_file = {one.sender for one in everything if one.own_path}
    for one in everything:
        theirs = [work for work in _owners(one, under, one_student) if work is not one]
        for work in theirs if one.own_path else ():
            work.companions[_path_from(work, one)] = one.file
        if one in rows:
            continue
        beside_a_notebook = not one.sender and one.places[0] in under
        if (
            theirs
            or (beside_a_notebook and posixpath.basename(one.own_path) in names)
            or (not one.own_path and one.sender in uploads_with_a_file)
        ):
            spare.append(one.file.path)
        else:
            rows.add(one)
    return [one for one in everything if one in rows], spare


def _not_from_canvas(everything: list[Submission], accounts: Sequence[Account]) -> list[Submission]:
    """The files whose names only look like Canvas's, such as CS_301_20471193_quiz.ipynb.

    Canvas's pattern is just a name and two numbers, so unlike the other platforms' it needs
    support: the gradebook confirms the account, or nothing in the files contradicts it.
    """
    listed = {account.key: account for account in accounts}
    by_account: defaultdict[str, list[Submission]] = defaultdict(list)
    senders: defaultdict[str, set[Sender]] = defaultdict(set)
    for one in everything:
        if one.sender and one.sender.platform == CANVAS and not one.sender.is_anonymous:
            by_account[one.sender.account].append(one)
            senders[one.sender.account].add(one.sender)
    confirmed = {
        key
        for key in senders.keys() & listed.keys()
        if all(names_agree(sender.name, listed[key].name) for sender in senders[key])
    }
    doubted = []
    for key, files in by_account.items():
        if key in confirmed:
            continue
        ids = {one: _id_and_code(one)[0] for one in files if _is_notebook(one.file)}
        ids = {one: typed for one, typed in ids.items() if typed}
        is_strangers = False
        # A group's name is not its member's, so one such file in a real download is no evidence.
        if key in listed and ids and not confirmed:
            owns = ById((text, key) for text in listed[key].ids)
            is_strangers = not any(owns(one) for text in ids.values() for one in partners_in(text))
        if is_strangers or _contradict_one_account(senders[key], ids):
            doubted += files
    return doubted


def _contradict_one_account(senders: set[Sender], ids: dict[Submission, str]) -> bool:
    """Whether the notebooks, with the IDs typed in them, cannot be one Canvas account's."""
    names = {sender.name for sender in senders}
    uploads = {sender.upload for sender in senders}
    for one, typed in ids.items():
        digits = re.sub(r"\D", "", typed)
        start = one.file.path.removesuffix(one.own_path)
        # Where Canvas has the number of the attachment, this name has the student's ID.
        if (typed.isdigit() or len(digits) > 3) and start.endswith(f"_{digits}_"):
            return True
    # Two IDs may be one student's correction. Canvas writes a name in lower case, in one folder.
    could_be_canvas = len(uploads) == 1 and all(name == name.lower() for name in names)
    return len(names) > 1 or len(set(ids.values())) > (2 if could_be_canvas else 1)


def _owners(
    one: Submission, under: dict[str, list[Submission]], one_student: bool
) -> list[Submission]:
    """A file belongs to a notebook only if both lie in a place that is one student's."""
    place = next((place for place in one.places if place in under), None)
    if place is None:
        return []
    works = under[place]
    if one.sender or one_student or (len(works) == 1 and place != _TOP):
        return works
    if len(works) > _MAX_NOTEBOOKS_OF_A_STUDENT:
        return []
    ids = [_id_and_code(work)[0] for work in works if "open_sheet(" in _id_and_code(work)[1]]
    if len(set(ids)) > 1 or ids.count("") > 1:
        return []
    if place.lower().endswith(".zip"):
        return works
    # Here a file may as well be all that a classmate sent.
    beside = [work for work in works if work.places[0] == place]
    return [work for work in beside if is_named_in(one.own_path, _id_and_code(work)[1])]


@lru_cache(maxsize=_MAX_NOTEBOOKS_OF_A_STUDENT)
def _id_and_code(work: Submission) -> tuple[str, str]:
    try:
        notebook = read_notebook(work.file.read())
    except Ungradable:
        return "", ""
    return normalise_id(written_id(notebook.saved)[0]), notebook.code


def _works(everything: list[Submission]) -> list[Submission]:
    """The notebooks, and any sheet exported as a script that stands in for one."""
    notebooks = [one for one in everything if _is_notebook(one.file)]
    stems = {(one.places[0], PurePosixPath(one.own_path).stem) for one in notebooks}
    uploads = {one.sender for one in notebooks} - {None}
    return notebooks + [
        one
        for one in everything
        if one.file.path.lower().endswith(".py")
        and one.sender not in uploads
        and (one.places[0], PurePosixPath(one.own_path).stem) not in stems
        and is_exported_sheet(_start_of(one.file, 20_000))
    ]


def _path_from(work: Submission, companion: Submission) -> str:
    """A student's own zip counts as unpacked where it lies."""

    def unpacked(path: str) -> str:
        folders = (part for part in path.split("/")[:-1] if not part.lower().endswith(".zip"))
        return posixpath.join("/", *folders, posixpath.basename(path))

    home = posixpath.dirname(unpacked(work.own_path))
    return posixpath.relpath(unpacked(companion.own_path), home)


def _start_of(file: File, count: int) -> str:
    try:
        return decode(file.read(count))[0]
    except Ungradable:
        return ""


def _is_notebook(file: File) -> bool:
    if file.path.lower().endswith(".ipynb"):
        return True
    try:
        return looks_like_notebook(file.read(4096))
    except Ungradable:
        return file.path.lower().endswith(".zip")  # a refused archive may have held one


def is_named_in(path: str, code: str) -> bool:
    """Whether the code mentions this file, or imports it or its package."""
    file = PurePosixPath(_COPY_NUMBER.sub("", path))
    modules = "|".join(map(re.escape, [file.stem, *file.parts[-2:-1]]))
    imports = file.suffix == ".py" and re.search(
        rf"^[ \t]*(from|import|%run)\b.*\b({modules})\b", code, re.MULTILINE
    )
    return bool(imports) or file.name in code or PurePosixPath(path).name in code


def read_companions(
    companions: Mapping[str, File], code: str, sheet_files: Collection[str]
) -> tuple[dict[str, bytes], list[str]]:
    """The contents by path, and a note on each file that the code names but cannot have."""
    contents: dict[str, bytes] = {}
    notes, room = [], MAX_TOTAL_BYTES
    taken = {name.casefold() for name in sheet_files}
    named = {path for path in companions if is_named_in(path, code)}
    for path in sorted(companions, key=lambda path: path not in named):
        names = [name for name in (path, _COPY_NUMBER.sub("", path)) if _may_have(name, taken)]
        if path.casefold() in taken or (path.lower().endswith(".ipynb") and path not in named):
            continue
        try:
            data = companions[path].read(room + 1) if path in names else b""
        except Ungradable as error:
            reason = error.note.split(". ")[0].rstrip(".").replace("The file", "it")
        else:
            reason = "" if path in names else "it has the name of a library or of the sheet's key"
            if len(data) > room or len(contents) >= MAX_FILES_OF_A_STUDENT:
                reason = (
                    f"a notebook's own files are limited to {MAX_TOTAL_BYTES // MEGABYTE} MB "
                    f"and {MAX_FILES_OF_A_STUDENT} files"
                )
        if not reason:
            room -= len(data)
            contents |= {name: data for name in names if name == path or name not in companions}
            for place in _places_named(names[-1], code):
                is_free = place.casefold() not in taken and place not in {*companions, *contents}
                if is_free and len(data) <= room:
                    contents[place], room = data, room - len(data)
        elif path in named:
            notes.append(f"The file {one_line(path, 80)} was left out of the run: {reason}.")
    return contents, notes


def _places_named(path: str, code: str) -> list[str]:
    """Where the code seeks a data file: uploads lose folders, and Windows has backslashes."""
    name = PurePosixPath(path).name
    if name.lower().endswith(_MODULE_ENDINGS):
        return []
    folders = r"(?:\w[\w -]{0,60}(?:/|\\{1,2})){1,5}"
    found = re.findall(rf"""["'](?:\./)?({folders}{re.escape(name)})["']""", code)
    places = dict.fromkeys(place.replace("\\\\", "\\") for place in found)
    return [place.replace(os.sep, "/") for place in places][:_MAX_PLACES]


def _may_have(path: str, taken: Collection[str]) -> bool:
    """No file may stand in for the sheet's, for qnlearn or for any other library."""
    parts = [part for part in path.casefold().split("/") if part != ".."]
    if not parts or re.search(r"[\\:]", path) or path.casefold() in taken:
        return False
    if parts[-1] in ("questions.py", "questions.json"):
        return False
    top = parts[0].partition(".")[0]
    is_module = parts[-1].endswith(_MODULE_ENDINGS)
    return not (is_module and (top in ("qnlearn", "questions") or _is_installed(top)))


@cache
def _is_installed(module: str) -> bool:
    if module in sys.stdlib_module_names:
        return True
    spec = PathFinder.find_spec(module, [str(folder) for folder in library_folders()])
    return bool(spec and spec.origin)
