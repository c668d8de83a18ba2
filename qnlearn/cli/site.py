"""`qnlearn site`: write the course as a static web site."""

import argparse
import shlex
import signal
import sys
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from qnlearn.launcher.copying import DEFAULT_FOLDER, differs_from_shipped

_TOOLS = (
    "beautifulsoup4",
    "jupyterlite-core",
    "jupyterlite-pyodide-kernel",
    "myst-nb",
    "sphinx-book-theme",
    "sphinx-mathjax-offline",
)


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "site",
        help="write the course as a web site that runs in the browser",
        description="Write a folder that any web host can serve: the book at OUT/index.html, and "
        "JupyterLite in OUT/lite/. Only a folder that this command made is replaced.",
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="OUT", help="new, empty, or an earlier site")
    add(
        "--course",
        type=Path,
        metavar="DIR",
        help="publish your own course: the folder with course/, exercises/ and course.toml",
    )
    add("--url", help="the address that the site will have; adds notebooks for Colab and VS Code")
    add(
        "--pyodide",
        type=Path,
        metavar="FOLDER",
        help="serve this copy of Pyodide, so that nothing is asked of any other host",
    )
    add(
        "--sheets",
        type=Path,
        action="append",
        default=[],
        metavar="FOLDER",
        help="add a released sheet or a sheet.md, or a folder of such sheets; may be repeated",
    )
    parser.set_defaults(run=_site)


def _site(
    folder: Path, course: Path | None, url: str | None, pyodide: Path | None, sheets: list[Path]
) -> int:
    from qnlearn.formats.course import CourseError
    from qnlearn.site.errors import SiteError

    folder = folder.expanduser()
    try:
        for tool in _TOOLS:
            distribution(tool)
    except PackageNotFoundError as error:
        return _refuse(
            f'It needs {error.name}, from the extra `site`. Run `pip install ".[site]"` in the '
            'qnlearn folder, or `pip install "qnlearn[site] @ git+URL"`.'
        )
    from qnlearn.site.build import build_site

    # As an exception, a request to stop lets a half-done update of the folder be undone.
    on_terminate = signal.signal(signal.SIGTERM, _terminate)
    try:
        build_site(
            folder,
            course=course and course.expanduser(),
            url=url,
            pyodide=pyodide and pyodide.expanduser(),
            sheets=sheets,
            report=lambda line: print(line, flush=True),
        )
    except (SiteError, CourseError, OSError) as error:
        return _refuse(str(error))
    except _Terminated:
        return 128 + signal.SIGTERM
    finally:
        signal.signal(signal.SIGTERM, on_terminate)
    print(
        f"The site is in {folder.resolve()}. To try it, run\n"
        f"    python -m http.server --bind 127.0.0.1 --directory {shlex.quote(str(folder))}\n"
        "and open http://127.0.0.1:8000/"
    )
    if not course:
        _mention_unused_edits(folder)
    return 0


def _mention_unused_edits(site: Path) -> None:
    here = Path.cwd()
    for course in (here, here / DEFAULT_FOLDER, here.parent):
        if differs_from_shipped(course):
            print(
                f"This site has the course that comes with qnlearn. Your edited lessons in "
                f"{course} are not being used. To publish them, run\n"
                f"    qnlearn site {shlex.quote(str(site))} --course {shlex.quote(str(course))}"
            )
            return


class _Terminated(BaseException):
    """Not SystemExit, which would be reported as a fault in a sheet's code."""


def _terminate(number: int, frame: object) -> None:
    raise _Terminated


def _refuse(reason: str) -> int:
    print(f"qnlearn: the site was not made. {reason}", file=sys.stderr)
    return 1
