"""Reading a notebook file, whatever its encoding, line ends and format version.

This reads the JSON itself. nbformat is slow to import, is absent in the browser, and rejects
notebooks over faults in their metadata, ids and outputs that do no harm here.
"""

import json
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from qnlearn.formats.text import decode, plain_line_ends

if TYPE_CHECKING:
    from nbformat import NotebookNode

_NEWEST_FORMAT = 4
_NOTEBOOK_START = re.compile(r'\s*\{.*?"(cells|worksheets|nbformat)"\s*:', re.DOTALL)
_CONFLICT = re.compile(r"^ *<{7}( .*)?$", re.MULTILINE)
_PYTHON = re.compile(r"^(import \w|from \w+ import |def \w+\()", re.MULTILINE)
_OTHER_FORMATS = {
    "%pdf": "a PDF document",
    "pk\x03\x04": "a zip archive or an Office document",
    "<!doctype html": "a web page",
    "<html": "a web page",
    "{\\rtf": "a rich-text document",
}
_CALL = re.compile(r"""^[^#\n]{0,200}?\bsheet\.(ask|given|check)\(\s*["'](\w+)["']""", re.MULTILINE)
# Cell metadata that the course sets, or that an editor writes when a notebook is opened or run.
_AUTOMATIC_METADATA = {
    *("nbgrader", "deletable", "editable", "cellView", "jupyter", "collapsed", "scrolled"),
    *("trusted", "execution", "ExecuteTime", "jp-MarkdownHeadingCollapsed"),
    *("id", "colab", "colab_type", "outputId", "executionInfo", "vscode", "pycharm", "metadata"),
}


class NotebookError(ValueError):
    """A file cannot be read as a notebook. The message gives the cause."""


class EmptyFile(NotebookError):
    """The file holds nothing."""


class TruncatedFile(NotebookError):
    """The file stops in the middle."""


class NewerFormat(NotebookError):
    """The notebook's format is newer than those that this module knows."""


@dataclass(frozen=True)
class SavedCell:
    """One cell. `role` is nbgrader's name for it, and `shown` is the text of its saved outputs.

    `pictures` has, for each picture among its outputs and attachments, the data by MIME type.
    """

    kind: str
    source: str
    role: str = ""
    shown: str = ""
    metadata: Mapping[str, Any] = field(default_factory=dict, compare=False)
    attachments: Mapping[str, Any] = field(default_factory=dict, compare=False)
    pictures: Sequence[Mapping[str, str]] = field(default=(), compare=False)

    def calls(self, method: str) -> list[str]:
        """The questions named in `sheet.ask(...)`, `sheet.given(...)` or `sheet.check(...)`."""
        return [name for called, name in _CALL.findall(self.source) if called == method]


def read_json(content: bytes | str) -> dict[str, Any]:
    """A notebook file's JSON, which has a list of cells. Raises `NotebookError` otherwise."""
    text = (content if isinstance(content, str) else decode(content)[0]).strip()
    try:
        notebook = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise _why_unreadable(text, error) from None
    _entries(notebook)
    return notebook


def read_cells(content: bytes | str) -> list[SavedCell]:
    """The cells of a notebook file. Raises `NotebookError` if code may have been lost."""
    entries = _entries(read_json(content))
    cells = saved_cells(entries)
    for number, (entry, cell) in enumerate(zip(entries, cells, strict=True), start=1):
        is_text = all(isinstance(line, str) for line in _source_lines(entry))
        if not isinstance(entry, dict) or (cell.kind == "code" and not is_text):
            raise _not_a_notebook(f"cell {number} is damaged")
    return cells


def read_node(content: bytes | str) -> "NotebookNode":
    """A notebook file in nbformat's version 4, for code that edits it and writes it again."""
    import nbformat

    text = json.dumps(read_json(content))
    try:
        with warnings.catch_warnings(action="ignore"):
            notebook = nbformat.reads(text, as_version=4)
        for cell in notebook.cells:
            cell.source = plain_line_ends(cell.source)
    except (ValueError, AttributeError, KeyError, TypeError, nbformat.ValidationError) as error:
        raise _not_a_notebook("its cells or its format version are damaged") from error
    return notebook


def saved_cells(entries: Iterable[object]) -> list[SavedCell]:
    """The cells in a notebook's JSON list of them. What is damaged counts as empty."""
    return [_cell(entry if isinstance(entry, dict) else {}) for entry in entries]


def looks_like_notebook(start: bytes) -> bool:
    """Whether a file that begins with these bytes is a notebook, whatever its name."""
    return bool(_NOTEBOOK_START.match(decode(start)[0]))


def personal_metadata(metadata: Mapping[str, Any]) -> dict[str, Any]:
    """The part of a cell's metadata that a person has set, such as tags and a slide type."""
    found = {key: value for key, value in metadata.items() if key not in _AUTOMATIC_METADATA}
    # The course folds some cells of its lessons, and tags them for the book.
    is_folded = "cellView" in metadata or _field(metadata, "jupyter", "source_hidden")
    if is_folded and found.get("tags") == ["hide-input"]:
        del found["tags"]
    # JupyterLab writes these blank values as soon as its property inspector is opened.
    blank: tuple[object, ...] = ("", [], {}, None, {"slide_type": ""}, {"slide_type": None})
    return {key: found[key] for key in sorted(found) if found[key] not in blank}


def _entries(notebook: object) -> list[object]:
    if isinstance(notebook, dict):
        version = notebook.get("nbformat")
        if isinstance(version, int) and version > _NEWEST_FORMAT:
            raise NewerFormat(
                f"The notebook's format, {str(version)[:9]}, is newer than this qnlearn reads."
            )
        pages = notebook.get("worksheets", [notebook])  # formats 2 and 3 have worksheets
        if isinstance(pages, list) and all(isinstance(_field(p, "cells"), list) for p in pages):
            return [entry for page in pages for entry in page["cells"]]
    raise _not_a_notebook("it is JSON without a list of cells")


def _cell(entry: dict[str, Any]) -> SavedCell:
    kind = _text(entry.get("cell_type"))
    # Only code cells have outputs, which identifies them if the type is damaged.
    if kind not in ("markdown", "raw") and "outputs" in entry:
        kind = "code"
    lines = [line for line in _source_lines(entry) if isinstance(line, str)]
    # Format 2 stored lines without their ends.
    bare = "input" in entry and not any(line.endswith(("\n", "\r")) for line in lines)
    outputs = entry["outputs"] if isinstance(entry.get("outputs"), list) else []
    metadata, attachments = entry.get("metadata"), entry.get("attachments")
    attachments = attachments if isinstance(attachments, dict) else {}
    bundles = [*(_field(output, "data") for output in outputs), *attachments.values()]
    pictures = (
        {mime: _text(data) for mime, data in bundle.items() if mime.startswith("image/")}
        for bundle in bundles
        if isinstance(bundle, dict)
    )
    return SavedCell(
        kind,
        _text("\n".join(lines) if bare else lines),
        _text(_field(metadata, "nbgrader", "grade_id")),
        "\n".join(_text(_field(output, "data", "text/plain")) for output in outputs),
        metadata if isinstance(metadata, dict) else {},
        attachments,
        list(filter(None, pictures)),
    )


def _source_lines(entry: object) -> list[object]:
    source = _field(entry, "source") or _field(entry, "input") or ""
    return source if isinstance(source, list) else [source]


def _field(found: object, *keys: str) -> object:
    for key in keys:
        found = found.get(key) if isinstance(found, Mapping) else None
    return found


def _text(found: object) -> str:
    """A notebook stores text as a string or as a list of lines. Anything else counts as empty."""
    lines = found if isinstance(found, list) else [found]
    return plain_line_ends("".join(line for line in lines if isinstance(line, str)))


def _why_unreadable(text: str, error: Exception) -> NotebookError:
    if not text:
        return EmptyFile("The file is empty.")
    if isinstance(error, json.JSONDecodeError):
        if conflict := _CONFLICT.search(text):
            line = text.count("\n", 0, conflict.start()) + 1
            return NotebookError(
                f"The file is damaged at line {line} by Git's markers of a merge conflict. "
                "Resolve the conflict, and see that Jupyter opens the file."
            )
        at_the_end = re.fullmatch(r"[\w\\.+-]{0,12}", text[error.pos :])
        if text.startswith("{") and (at_the_end or error.msg.startswith("Unterminated")):
            return TruncatedFile(
                "The file is truncated: it stops in the middle, as after a broken upload."
            )
        if _NOTEBOOK_START.match(text[:4096]):
            return _not_a_notebook(f"its JSON is damaged at line {error.lineno}")
    start = text[:20].lower()
    known = (kind for mark, kind in _OTHER_FORMATS.items() if start.startswith(mark))
    other = "a Python script" if _PYTHON.search(text[:4096]) else "some other kind of file"
    return _not_a_notebook(f"it is {next(known, other)}")


def _not_a_notebook(reason: str) -> NotebookError:
    return NotebookError(f"The file is not a notebook: {reason}.")
