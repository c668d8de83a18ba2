"""A notebook that works alone, as on Colab: its first cell holds the files that it needs.

Released notebooks import `unpack_files` from here.
"""

import base64
import io
import mimetypes
import re
import tempfile
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import DEFINITIONS, HANDOUT, WORKED, is_copy

if TYPE_CHECKING:
    from nbformat import NotebookNode

_CALL = re.compile(r'^unpack_files\("""([^"]*)"""\)', re.MULTILINE)
# They are removed when Python ends.
_folders: list[tempfile.TemporaryDirectory[str]] = []
# The grader takes a million characters of code, and the student needs some of them.
_MAX_CELL_LENGTH = 800_000
_REQUIREMENT = re.compile(r"[\w./][\w .:/@+=~#?&%,<>\[\]-]*")
_OPENING = """\
# @title Run this cell first: it sets the notebook up. There is nothing in it to read or change.
import importlib.util

if importlib.util.find_spec("qnlearn") is None:
    {install}"""
_INSTALL = '%pip install --quiet "{}"\n    importlib.invalidate_caches()'
_ASK = 'raise ModuleNotFoundError("Install qnlearn as your instructor says, then run this again.")'


def packing_call(files: Mapping[str, bytes]) -> str:
    """The Python statement that brings these files back."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(files.items()):
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return f'unpack_files("""{base64.b64encode(buffer.getvalue()).decode()}""")'


def files_in(notebook: "NotebookNode") -> dict[str, bytes]:
    """The files that are packed into a notebook."""
    found = _CALL.search("\n".join(cell.source for cell in notebook.cells))
    return _read(found[1]) if found else {}


def unpack_files(packed: str) -> None:
    """Put the data in the working folder, overwriting nothing, and the questions out of the way.

    Every sheet's questions have the same file name, and notebooks may share a folder.
    """
    files = _read(packed)
    _folders.insert(0, tempfile.TemporaryDirectory(prefix="qnlearn-"))
    for name, content in files.items():
        own = name in (DEFINITIONS, HANDOUT, WORKED) or is_copy(name)
        for path in [Path(_folders[0].name, name), *([] if own else [Path(name)])]:
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            elif path.read_bytes() != content:
                print(f"Another {name} is here already. Rename it, and run this cell again.")


def unpacked_folders() -> list[Path]:
    """Where `unpack_files` has put questions, the latest first."""
    return [Path(folder.name) for folder in _folders]


def _read(packed: str) -> dict[str, bytes]:
    damaged = "This notebook's first cell is damaged. Copy that cell from a fresh notebook."
    try:
        with zipfile.ZipFile(io.BytesIO(base64.b64decode(packed))) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
    except (ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise SheetError(damaged) from error
    if any(re.search(r"^/|[\\:]", name) or ".." in PurePosixPath(name).parts for name in files):
        raise SheetError(damaged)
    return files


def set_up_cell(files: Mapping[str, bytes], requirement: str | None) -> "NotebookNode":
    """A folded cell that has pip install `requirement` if qnlearn is missing, and unpacks files."""
    from nbformat.v4 import new_code_cell  # slow to import, and students do not need it

    if requirement is not None and not _REQUIREMENT.fullmatch(requirement):
        raise SheetError(f"Give the address of a wheel or a repository, not {requirement!r}.")
    source = _OPENING.format(install=_ASK if requirement is None else _INSTALL.format(requirement))
    if files:
        source += f"\nfrom qnlearn.sheets.packed import unpack_files\n\n{packing_call(files)}"
    metadata = {"cellView": "form", "jupyter": {"source_hidden": True}}
    return new_code_cell(source, id="set-up", metadata=metadata)


def pack_into(
    notebook: "NotebookNode", files: Mapping[str, bytes], requirement: str | None
) -> None:
    """Make a students' notebook independent of the files that would lie beside it."""
    set_up = set_up_cell(files, requirement)
    if len(set_up.source) > _MAX_CELL_LENGTH:
        raise SheetError(
            f"Its files pack into {len(set_up.source):,} characters, and one notebook can hold "
            f"{_MAX_CELL_LENGTH:,}. Make the data smaller, or hand out the folder."
        )
    for name, content in files.items():
        if (kind := mimetypes.guess_type(name)[0] or "").startswith("image/"):
            address = f"data:{kind};base64,{base64.b64encode(content).decode()}"
            for cell in (cell for cell in notebook.cells if cell.cell_type == "markdown"):
                cell.source = cell.source.replace(f"]({name})", f"]({address})")
    first_code = next(i for i, cell in enumerate(notebook.cells) if cell.cell_type == "code")
    notebook.cells.insert(first_code, set_up)
