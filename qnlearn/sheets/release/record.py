"""What a released notebook records of itself and its files, to tell later work from them."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from nbformat import NotebookNode

from qnlearn.formats.notebook import personal_metadata
from qnlearn.sheets.authoring import define_source
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import DEFINITIONS, FORMAT, WORKED, is_copy, require_known_format
from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.packed import files_in, pack_into
from qnlearn.sheets.release.cells import read_notebook


def write_record(notebook: NotebookNode, name: str, beside: Mapping[str, bytes]) -> None:
    released = {file: digest_of(content) for file, content in beside.items()}
    released[name] = digest_of_cells(notebook)
    notebook.metadata["qnlearn"] = {"format": FORMAT, "released": released}


def read_record(path: Path) -> dict[str, str]:
    """The digest of each file that was released with this notebook; empty if it was not."""
    try:
        record = read_notebook(path).metadata["qnlearn"]
        version, released = record["format"], dict(record["released"])
    except (OSError, KeyError, TypeError, ValueError):
        return {}
    require_known_format(version)
    return released


def released_files(folder: Path) -> dict[str, bytes]:
    """The files of a students' copy, its notebook too, if they are all still as released."""
    notebook = folder / f"{folder.resolve().name}.ipynb"
    record = read_record(notebook)
    if notebook.name not in record:
        raise SheetError(f"{folder} is not a students' copy. Make one with `qnlearn release`.")
    files = {}
    for name, digest in record.items():
        path = folder / name
        if not path.is_file() or not path.resolve().is_relative_to(folder.resolve()):
            raise SheetError(f"{path} is missing. Release the sheet again.")
        files[name] = path.read_bytes()
        found = digest_of_cells(read_notebook(path)) if path == notebook else digest_of(files[name])
        if found != digest:
            raise SheetError(f"{path} has changed since its release. Release the sheet again.")
    # Earlier versions gave out the worked solutions of any sheet with a name like "sheet13".
    held = files | files_in(read_notebook(notebook))
    if WORKED in held and DEFINITIONS in held and not any(map(is_copy, held)):
        sheet = SheetFolder(folder, define_source(folder / DEFINITIONS, held[DEFINITIONS]))
        if not sheet.offers_solutions:
            raise SheetError(
                f"{folder} holds {WORKED}, although the sheet does not set worked_solutions=True. "
                "Release the sheet again."
            )
    return files


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def digest_of_cells(notebook: NotebookNode) -> str:
    """Tags and slide types count as work. What opening and saving changes does not."""
    work = [[cell.cell_type, cell.source, cell.get("outputs", [])] for cell in notebook.cells]
    for parts, cell in zip(work, notebook.cells, strict=True):
        if metadata := personal_metadata(cell.get("metadata", {})):
            parts.append(metadata)
    return digest_of(json.dumps(work).encode())


def one_file(folder: Path, requirement: str | None) -> NotebookNode:
    """The released, untouched sheet in this folder as one notebook."""
    files = released_files(folder)
    name = f"{folder.resolve().name}.ipynb"
    del files[name]
    notebook = read_notebook(folder / name)
    del notebook.metadata["qnlearn"]
    files = files or files_in(notebook)
    notebook.cells = [cell for cell in notebook.cells if cell.get("id") != "set-up"]
    pack_into(notebook, files, requirement)
    return notebook
