"""A whole site: the book, JupyterLite in lite/, and stand-alone notebooks in notebooks/."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from qnlearn.site.book import build_book
from qnlearn.site.contents import gather
from qnlearn.site.errors import Report
from qnlearn.site.live import build_live
from qnlearn.site.output import prepare_folder, publish
from qnlearn.site.pyodide import PyodideFolder
from qnlearn.site.stand_alone import site_address, write_stand_alone


def build_site(
    folder: Path,
    *,
    course: Path | None = None,
    url: str | None = None,
    pyodide: Path | None = None,
    sheets: Sequence[Path] = (),
    report: Report = print,
) -> None:
    """Everything is checked and built first, so a failure leaves an earlier site as it was."""
    prepare_folder(folder)
    address = None if url is None else site_address(url)
    own_pyodide = PyodideFolder(pyodide) if pyodide else None
    with tempfile.TemporaryDirectory(prefix="qnlearn-site-") as temporary:
        scratch = Path(temporary).resolve()
        built = scratch / "site"
        contents = gather(course, sheets, scratch, report)
        downloads = {}
        if address:
            downloads = write_stand_alone(contents.files, address, built, scratch / "alone", report)
        report("Building the book ...")
        build_book(contents, downloads, built, scratch / "book", report)
        report("Building JupyterLite ...")
        title = contents.course.title
        build_live(contents.files, own_pyodide, built / "lite", scratch / "live", title)
        (built / ".nojekyll").touch()  # or GitHub Pages leaves out _static/
        publish(built, folder)
