"""course.toml: the title, term and parts of a course."""

import difflib
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from qnlearn.formats.text import decode

COURSE_FILE = "course.toml"
FORMAT = 1

_COURSE_KEYS = {"format": int, "title": str, "term": str, "description": str, "part": list}
_PART_KEYS = {"title": str, "note": str, "lessons": list, "sheets": list, "hidden": bool}
_EXPECTED = {
    int: "a whole number",
    str: "text in quotes",
    bool: "true or false, without quotes",
    list: 'a list of names in quotes, such as ["a", "b"]',
}


class CourseError(ValueError):
    """A course.toml that cannot be used. The message lists all of its faults."""


@dataclass(frozen=True)
class Part:
    """A week or a chapter. A lesson is named without `.ipynb`, and a sheet by its folder."""

    title: str = ""
    note: str = ""
    lessons: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    hidden: bool = False


@dataclass(frozen=True)
class Course:
    """`term` is empty if the file names none."""

    title: str
    term: str
    description: str
    parts: tuple[Part, ...]

    @property
    def lessons(self) -> list[str]:
        return [name for part in self.parts for name in part.lessons]

    @property
    def sheets(self) -> list[str]:
        return [name for part in self.parts for name in part.sheets]


def read_course(path: Path) -> Course:
    try:
        table = tomllib.loads(decode(path.read_bytes())[0])
    except tomllib.TOMLDecodeError as error:
        raise CourseError(f"{path} is not valid TOML: {error}.") from None
    if isinstance(version := table.get("format"), int) and not 1 <= version <= FORMAT:
        raise CourseError(
            f"{path} is in format {version}, and this qnlearn reads formats up to {FORMAT}. "
            "Install a newer qnlearn."
        )
    entries = table.pop("part", [])
    faults = _faults(table, _COURSE_KEYS)
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        faults.append("Start each part with the line [[part]], in double brackets.")
        entries = []
    for number, entry in enumerate(entries, start=1):
        faults += [f"Part {number}: {fault}" for fault in _faults(entry, _PART_KEYS)]
    require_no_faults(path, faults)

    title = table.get("title", "").strip() or "Queueing networks"
    parts = tuple(Part(**entry | _names(entry)) for entry in entries)
    course = Course(title, table.get("term", ""), table.get("description", ""), parts)
    for kind, names in (("lesson", course.lessons), ("sheet", course.sheets)):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        faults += [f'The {kind} "{name}" is listed twice.' for name in repeated]
    require_no_faults(path, faults)
    return course


def course_term(folder: Path) -> str:
    """The term in the nearest course.toml above a folder, or "" if there is none."""
    paths = (parent / COURSE_FILE for parent in folder.resolve().parents)
    path = next(filter(Path.is_file, paths), None)
    return read_course(path).term if path else ""


def require_no_faults(path: Path, faults: list[str]) -> None:
    if faults:
        raise CourseError("\n  ".join([f"Correct {path}:", *faults]))


def suggestion(name: str, known: Iterable[str]) -> str:
    """A question that offers the most similar known name, if there is one."""
    return "".join(f' Did you mean "{n}"?' for n in difflib.get_close_matches(name, list(known), 1))


def _faults(table: Mapping[str, object], keys: Mapping[str, type]) -> list[str]:
    faults = []
    for key, value in table.items():
        if key not in keys:
            advice = suggestion(key, keys) or f" The keys are {', '.join(keys)}."
            if key in _COURSE_KEYS:
                advice = " Move it above the first [[part]]."
            faults.append(f'There is no key "{key}".{advice}')
        elif type(value) is not keys[key] or (
            isinstance(value, list) and not all(isinstance(item, str) for item in value)
        ):
            faults.append(f'"{key}" must be {_EXPECTED[keys[key]]}. It is {value!r}.')
    return faults


def _names(entry: Mapping[str, list[str]]) -> dict[str, tuple[str, ...]]:
    return {
        key: tuple(name.removesuffix(".ipynb") for name in entry.get(key, []))
        for key in ("lessons", "sheets")
    }
