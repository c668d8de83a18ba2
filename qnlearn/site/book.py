"""The book: the lessons from their saved outputs, the sheets and the manual, set by Sphinx."""

import re
import shutil
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path

from qnlearn.formats.markdown import advice_on_cell
from qnlearn.formats.notebook import read_cells
from qnlearn.launcher.copying import visible_files
from qnlearn.site.contents import REVISION_PAGES, Contents
from qnlearn.site.errors import Report
from qnlearn.site.links import linked_files, relink
from qnlearn.site.output import write_files
from qnlearn.site.pages import front_page, markdown_page, notebook_page, place_in_book
from qnlearn.site.reference import reference_pages
from qnlearn.site.subprocesses import run_tool

_THEME = Path(__file__).with_name("book_theme")
_MATHJAX = "sphinx-mathjax-offline"


def build_book(
    contents: Contents, downloads: Mapping[str, str], out: Path, scratch: Path, report: Report
) -> None:
    """Write the book to `out`. `downloads` has the path of each notebook's stand-alone form."""
    pages = reference_pages()
    files = contents.files | contents.manual | {"index.md": front_page(contents, pages)}
    files = _in_the_book(files)

    def locate(target: str) -> str | None:
        is_built = target.endswith(".html")  # such as a button's target
        return place_in_book(target) if target in files or is_built else None

    for name, content in files.items():
        content = relink(name, content, locate)
        if name.endswith(".ipynb"):
            for cell in read_cells(content):
                if cell.kind == "markdown" and (advice := advice_on_cell(cell.source)):
                    report(f"{name}: {advice}")
            content = notebook_page(name, content, contents, downloads.get(name))
        elif name.endswith(".md"):
            content = markdown_page(name, content)
        pages[place_in_book(name)] = content
    for warning in _run_sphinx(pages, contents.course.title, out, scratch):
        report(warning)


def _in_the_book(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Markdown beside a notebook is a page only if it is linked to. Questions never are."""
    linked = set(REVISION_PAGES).union(*(linked_files(*file) for file in files.items()))
    return {
        name: content
        for name, content in files.items()
        if not name.startswith(("course/", "exercises/"))
        or name.endswith(".ipynb")
        or (name in linked and not name.startswith("course/questions/"))
    }


def _run_sphinx(pages: Mapping[str, bytes], title: str, out: Path, scratch: Path) -> list[str]:
    source = scratch / "source"
    write_files(source, pages)
    write_files(scratch, {str(p): (_THEME / p).read_bytes() for p in visible_files(_THEME)})
    (scratch / "title.txt").write_text(title, "utf-8")
    _copy_mathjax(scratch / "static/mathjax")
    arguments = ["sphinx", "-q", "-b", "html", "-c", ".", "-d", "doctrees", "source", "html"]
    warnings = run_tool("Sphinx", arguments, scratch)
    unused = shutil.ignore_patterns("*.map", ".buildinfo", "searchtools.js", "language_data.js")
    shutil.copytree(scratch / "html", out, ignore=unused, dirs_exist_ok=True)
    lines = warnings.replace(f"{source.resolve()}/", "").splitlines()
    return [line for line in lines if re.search(r"\b(WARNING|ERROR|CRITICAL):", line)]


def _copy_mathjax(target: Path) -> None:
    """The build with every TeX package in it, so that no formula sends for another file."""
    mathjax = Path(str(distribution(_MATHJAX).locate_file(f"{_MATHJAX}/static/mathjax")))
    paths = [mathjax / "tex-chtml-full.js", *mathjax.glob("output/chtml/fonts/woff-v2/*")]
    write_files(target, {path.relative_to(mathjax).as_posix(): path.read_bytes() for path in paths})
