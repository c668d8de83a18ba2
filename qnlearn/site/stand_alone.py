"""Notebooks that work alone, on Colab or in VS Code, and the wheel that they install."""

import posixpath
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from urllib.parse import quote, urlsplit

import nbformat
from nbformat import NotebookNode

from qnlearn.formats.notebook import read_node
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.packed import set_up_cell
from qnlearn.sheets.release.record import one_file
from qnlearn.site.errors import Report, SiteError
from qnlearn.site.output import write_files
from qnlearn.site.pages import book_anchor, place_in_book
from qnlearn.site.wheels import course_wheel

_FOLDER = "notebooks"
# A notebook installs the wheel by a name that holds the version that made it. The site serves the
# current library under each of these names too, so that downloaded notebooks keep working.
EARLIER_VERSIONS = ("0.1.0",)
_FILE_OR_FOLDER = re.compile(r"""["']([\w.-]+)[/"']""")
_QUESTION_FILE = re.compile(r"""["']([^"'\n]+\.md)#""")
_RELATIVE_LINK = re.compile(r"\]\(([^):#\s]+)(#[^)]*)?\)")


def site_address(url: str) -> str:
    """The address of the site's folder, ending in a slash, and safe to put into a command."""
    try:
        parts = urlsplit(url.strip())
        is_plain = re.fullmatch(r"[\w.:\[\]-]+", parts.netloc) and parts.port != 0
    except ValueError:
        is_plain = False
    if not is_plain or parts.scheme not in ("http", "https") or parts.query or parts.fragment:
        raise SiteError(
            f"--url takes the address that the site will have, such as "
            f"https://example.org/queueing/, with no password, ? or #. It was given {url!r}."
        )
    path = quote(parts.path.removesuffix("index.html"), safe="/%")
    return f"{parts.scheme}://{parts.netloc}{path.rstrip('/')}/"


def write_stand_alone(
    files: Mapping[str, bytes], address: str, site: Path, scratch: Path, report: Report
) -> dict[str, str]:
    """Returns, for each notebook that could be packed, the path of its new form in the site."""
    wheel = f"{address}{_FOLDER}/{course_wheel(site / _FOLDER, files).name}"
    for version in EARLIER_VERSIONS:
        course_wheel(site / _FOLDER, files, version)
    write_files(scratch, files)
    downloads = {}
    for name in (name for name in files if name.endswith(".ipynb")):
        path = PurePosixPath(name)
        try:
            if path.stem == path.parent.name:
                notebook = one_file(scratch / path.parent, wheel)
            else:
                notebook = _lesson(name, files, wheel)
        except SheetError as error:
            report(f"{name} is not offered for Colab. {error}")
            continue
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _linked_to_the_site(cell.source, name, address)
        downloads[name] = f"{_FOLDER}/{path.name}"
        nbformat.write(notebook, site / downloads[name])
    return downloads


def _lesson(name: str, files: Mapping[str, bytes], wheel: str) -> NotebookNode:
    """The lesson, with a set-up cell that holds the files and folders that its code names."""
    notebook = read_node(files[name])
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    text = "\n".join(cell.source for cell in code)
    # A lesson takes only its own file from the folder of questions.
    named = {*_QUESTION_FILE.findall(text), *_FILE_OR_FOLDER.findall(_QUESTION_FILE.sub("", text))}
    beside = {posixpath.relpath(other, posixpath.dirname(name)): other for other in files}
    needed = {
        path: files[other] for path, other in beside.items() if named & {path, path.split("/")[0]}
    }
    if code:
        notebook.cells.insert(notebook.cells.index(code[0]), set_up_cell(needed, wheel))
    return notebook


def _linked_to_the_site(text: str, name: str, address: str) -> str:
    def absolute(link: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(name), link[1]))
        page, is_page = re.subn(r"\.(ipynb|md)$", ".html", place_in_book(path))
        target = f"{address}{'' if is_page else 'lite/files/'}{page}"
        return f"]({target}{book_anchor(link[2] or '')})"

    return _RELATIVE_LINK.sub(absolute, text)
