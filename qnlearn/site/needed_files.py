"""Which of the other files in course/ the published lessons and sheets need."""

import posixpath
import re
from collections.abc import Collection, Mapping
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from urllib.parse import unquote

from qnlearn.formats.notebook import NotebookError, read_cells
from qnlearn.formats.text import decode
from qnlearn.site.errors import Report

_CREDITS = re.compile(r"(readme|licen[cs]e|notice)\b", re.IGNORECASE)


def needed_files(
    published: Mapping[str, bytes],
    notes: str,
    held_back: Mapping[str, bytes],
    available: Mapping[str, bytes],
    report: Report,
) -> dict[str, bytes]:
    """The data, pictures, modules and questions in course/ that the published files name.

    A file that they only match, by its folder or a pattern, is left out if one of the files
    `held_back` names it in full.
    """
    left = {name for name in available if not name.endswith(".ipynb")} - set(published)
    hidden_text = "\n".join(_text(*file) for file in held_back.items())
    reserved = {name for name in left if _names(hidden_text, name)}
    needed: set[str] = set()
    text = "\n".join([notes, *(_text(*file) for file in published.items())])
    while text:
        patterns = _path_patterns(text)
        found = {name for name in left if _names(text, name)}
        found |= {name for name in left - reserved if _matches(patterns, name)}
        needed, left = needed | found, left - found
        text = "\n".join(_text(name, available[name]) for name in found if not _is_credits(name))
    folders = {posixpath.dirname(name) for name in needed} - {"course"}
    needed |= {name for name in left if _is_credits(name) and posixpath.dirname(name) in folders}
    if unused := sorted(left - needed - reserved):
        report(f"Not published, since no published page names them: {', '.join(unused)}.")
    return {name: available[name] for name in sorted(needed)}


def _is_credits(name: str) -> bool:
    return bool(_CREDITS.match(PurePosixPath(name).name))


def _text(name: str, content: bytes) -> str:
    """The part of a file that can name other files."""
    if not name.endswith(".ipynb"):
        return unquote(decode(content)[0]) if name.endswith((".md", ".py")) else ""
    try:
        return unquote("\n".join(cell.source for cell in read_cells(content)))
    except NotebookError:
        return ""


def _names(text: str, name: str) -> bool:
    """Whether the text holds the file's path from course/, or imports it."""
    path = name.removeprefix("course/")
    module = re.escape(PurePosixPath(path).parts[0].removesuffix(".py"))
    if path.endswith(".py") and re.search(rf"(?m)^\s*(from|import) +([\w, ]+, *)?{module}\b", text):
        return True
    return path in text and bool(re.search(rf"(?<![\w-]){re.escape(path)}(?![\w-])", text))


def _path_patterns(text: str) -> set[str]:
    """The strings that may stand for files: "data", "log.csv", "data/*.csv" or f"data/{day}"."""
    strings = re.findall(r"""["']([\w./*{}\[\]-]+)["']""", text)
    patterns = (re.sub(r"\{.*?\}", "*", string).removeprefix("./").strip("/") for string in strings)
    return {pattern for pattern in patterns if re.search(r"[^\W\d]", pattern)}


def _matches(patterns: Collection[str], name: str) -> bool:
    path = PurePosixPath(name).relative_to("course")
    if path.parts[0] == "questions":  # these hold answers, and a lesson names its own in full
        return False
    with_wildcards = (pattern for pattern in patterns if re.search(r"\*.*[./]|[./].*\*", pattern))
    return any(str(part) in patterns for part in (path.name, *path.parents[:-1])) or any(
        fnmatchcase(str(path), pattern) for pattern in with_wildcards
    )
