"""Whose work a file is: the sender in the name that a platform gave it, and the typed ID.

Students type their IDs in the wrong cell, or two in one text.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from qnlearn.formats.notebook import SavedCell
from qnlearn.sheets.variants import normalise_id

CANVAS, MOODLE, BLACKBOARD = "Canvas", "Moodle", "Blackboard"

_MOODLE = re.compile(r"(?P<name>.+?)(_(?P<account>\d+))?_assignsubmission_[a-z]+(_(?P<file>.*))?")
_BLACKBOARD = re.compile(
    r"(?P<upload>.*_(?P<account>[^_]+)_attempt_\d{4}(-\d\d){5})(_(?P<file>.+)|\.txt)"
)
_LATE = r"(?:(?P<late>LATE|late)_)?"
_FILE = r"(?:\d+_(?P<file>.+)|(?:text|link)\.html)"
_ANONYMOUS = re.compile(rf"{_LATE}(?P<account>anon_[A-Za-z0-9]+)_{_FILE}")
_AFTER_THE_NAME = re.compile(rf"(?<!_LATE)(?<!_late)_{_LATE}(?P<account>[1-9]\d*)_{_FILE}")
_GROUP_NUMBER = re.compile(r"_\d\d?_[1-9]\d\d+_\d{3,}_")
# A date in a file's name, as in sheet07_2026_10_final.ipynb, is not a Canvas account.
_DATED = re.compile(r"_20\d\d_\d\d?_")

_GROUP = re.compile(r"(group|groupe|gruppe|gruppo|grupo|groep|team|pair)\b[^-]*", re.IGNORECASE)
_MAX_PARTNERS = 10
_NEIGHBOURS = 2
_QUOTED = r"""["'“”‘’](?P<quoted>[^"'“”‘’\n]{1,100})["'“”‘’]"""
_SET_IN_CODE = re.compile(rf"^student_id *= *({_QUOTED}|(?P<bare>[1-9]\d*)) *(#|$)", re.MULTILINE)
_LABELLED = re.compile(
    r"^[#*> \t-]{0,9}(my |your )?(student[ _]?(id|number)|id)[* ]{0,4}(:|=| is )[*` ]{0,4}"
    rf"({_QUOTED}|(?P<bare>[\w.@/-]{{0,40}}\d[\w@/-]{{0,40}}))[*`. ]*(#|$)",
    re.MULTILINE | re.IGNORECASE,
)
_SURE_SEPARATOR = re.compile(r"\s*[,;&]\s*(?:and\s+)?|\s+(?:and|\+)\s+", re.IGNORECASE)
_ANY_SEPARATOR = re.compile(r"(?:[\s,;&+/|]|(?<=\s)and(?=\s))+", re.IGNORECASE)
_ONE_PERSON = re.compile(r"\d{1,3}(,\d{3})+|[A-Z][^\W\d]+, *[A-Z][^\W\d]+")

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Sender:
    """`upload` is the same for all the files that were handed in together."""

    platform: str
    name: str
    account: str
    upload: str
    late: bool = False

    @property
    def is_anonymous(self) -> bool:
        return self.platform == CANVAS and self.account.startswith("anon_")

    @property
    def may_be_a_group(self) -> bool:
        """Only the gradebook can tell for sure whether a Moodle folder is a group's."""
        return not self.account or bool(_GROUP.fullmatch(self.name))

    def __str__(self) -> str:
        return f"{self.name} ({self.account})" if self.name else self.account


def sender_of(path: str, accounts: Mapping[str, str] | None = None) -> tuple[Sender | None, str]:
    """The sender, and the file's path as the student had it: nothing for a receipt.

    `accounts` has the gradebook's names by account, which settle a name that reads two ways.
    """
    parts = path.split("/")
    for index, part in enumerate(parts):
        if found := _sender_in(part, "/".join(parts[:index]), accounts or {}):
            return found[0], "/".join(filter(None, [found[1], *parts[index + 1 :]]))
    return None, path


def with_receipt(sender: Sender, receipt: str) -> Sender:
    """Only Blackboard's receipt tells a name, and where a username with underscores starts."""
    found = re.match(r"\s*[^:\n]+: *(.*) \((\S+)\)", receipt)
    if not found or f"_{found[2]}_attempt_" not in sender.upload:
        return sender
    return Sender(BLACKBOARD, found[1], found[2], sender.upload)


def names_agree(one: str, other: str) -> bool:
    """Whether they share a word, given that a file's name may lose accents and spaces."""

    def spellings(name: str) -> set[str]:
        plain = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        words = re.findall(r"[^\W\d_]+", "".join(plain).casefold())
        return {*words, "".join(words)} - {""}

    return bool(spellings(one) & spellings(other))


def _sender_in(part: str, folder: str, accounts: Mapping[str, str]) -> tuple[Sender, str] | None:
    if found := _MOODLE.fullmatch(part):
        account = found["account"] or ""
        upload = f"{folder}/{found['name']}_{account}"
        return Sender(MOODLE, found["name"], account, upload), found["file"] or ""
    if found := _BLACKBOARD.fullmatch(part):
        upload = f"{folder}/{found['upload']}"
        return Sender(BLACKBOARD, "", found["account"], upload), found["file"] or ""
    readings = list(_canvas_readings(part, folder)) if "." in part else []
    # A group's name may end in a number, and a file's may begin with one.
    listed = [one for one in readings if one[0].account in accounts]
    named = [one for one in listed if names_agree(one[0].name, accounts[one[0].account])]
    ends_in_a_number = readings and _GROUP_NUMBER.match(part, len(readings[0][0].name))
    numbered = readings[1:] if ends_in_a_number else []
    return next(iter([*named, *listed[::-1], *numbered, *readings]), None)


def _canvas_readings(part: str, folder: str) -> Iterator[tuple[Sender, str]]:
    anonymous = _ANONYMOUS.fullmatch(part)
    places = (_AFTER_THE_NAME.fullmatch(part, place) for place in range(1, len(part)))
    for found in [anonymous] if anonymous else filter(None, places):
        if _DATED.match(part, max(found.start("account") - 1, 0)):
            return
        name, account = part[: found.start()], found["account"]
        sender = Sender(CANVAS, name, account, f"{folder}/{name}_{account}", bool(found["late"]))
        yield sender, found["file"] or ""


def written_id(cells: Sequence[SavedCell], sheets_text: str = "") -> tuple[str, int]:
    """The first ID that can be read without running anything, and its cell's number.

    Beside the cell that opens the sheet, a line such as "Student ID: s123" counts too, unless it
    is part of the sheet's own text.
    """
    numbered = list(enumerate(cells, start=1))
    opening = next((n for n, cell in numbered if "open_sheet(" in cell.source), 1)
    searches = [(n, cell, _SET_IN_CODE) for n, cell in numbered if cell.kind == "code"]
    searches += [(n, cell, _LABELLED) for n, cell in numbered if n <= opening + _NEIGHBOURS]
    for number, cell, pattern in searches:
        for found in pattern.finditer(cell.source):
            typed = found["quoted"] or found["bare"]
            if normalise_id(typed) and (pattern is _SET_IN_CODE or found[0] not in sheets_text):
                return typed, number
    return "", 0


def partners_in(typed: str, is_known: Callable[[str], object] = lambda _: False) -> list[str]:
    """The IDs in one text. A space or a slash separates only what are clearly IDs."""
    if is_known(typed):
        return [typed]
    sure = [part for part in _SURE_SEPARATOR.split(typed) if part]
    loose = [part for part in _ANY_SEPARATOR.split(typed) if part]
    alike = len(set(map(len, loose))) == 1 and all(
        re.fullmatch(r"[A-Za-z]+\d+|\d{5,}", part) for part in loose
    )
    if len(loose) > 1 and (alike or all(map(is_known, loose))):
        parts = loose
    elif _ONE_PERSON.fullmatch(typed) or not all(re.fullmatch(r"[\w.@/-]+", p) for p in sure):
        parts = []
    else:
        parts = sure
    distinct = list({normalise_id(part): part for part in parts}.values())
    return distinct if 1 < len(distinct) <= _MAX_PARTNERS else [typed]


class ById(Generic[Entry]):
    """Looks things up by an ID in any case, with or without the zeros that spreadsheets drop."""

    def __init__(self, entries: Iterable[tuple[str, Entry]]) -> None:
        self._exact: defaultdict[str, list[Entry]] = defaultdict(list)
        self._padded: defaultdict[str, set[str]] = defaultdict(set)
        for student_id, entry in entries:
            key = normalise_id(student_id)
            if key and not any(known is entry for known in self._exact[key][-1:]):
                self._exact[key].append(entry)
            if key.isdigit():
                self._padded[key.lstrip("0")].add(key)

    def __call__(self, student_id: str) -> list[Entry]:
        key = normalise_id(student_id)
        alike = self._padded.get(key.lstrip("0"), set())
        if key.isdigit() and key not in self._exact and len(alike) == 1:
            (key,) = alike
        return list(self._exact.get(key, []))
