"""Starting JupyterLab on the course, with this Python as the notebooks' kernel."""

import json
import os
import sqlite3
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ipykernel.kernelspec import RESOURCES
from jupyter_client.kernelspec import KernelSpecManager
from nbformat.sign import NotebookNotary

from qnlearn.formats.notebook import read_node
from qnlearn.launcher.copying import bundled_files, bundled_folder

FIRST_LESSON = "course/00_start_here.ipynb"
# The extension that remembers a student's guesses and place, and the file in which it keeps them.
LAB_EXTENSION = Path(__file__).resolve().parents[1] / "widgets/labextensions/qnlearn"
PROGRESS = ".qnlearn-progress.json"


class CourseKernels(KernelSpecManager):
    """Makes "python3" the Python that runs this server, whatever else has taken that name."""

    def find_kernel_specs(self) -> dict[str, str]:
        return super().find_kernel_specs() | {"python3": str(RESOURCES)}

    def _find_spec_directory(self, kernel_name: str) -> str | None:
        # For ipykernel's own directory, Jupyter builds the command from sys.executable.
        return self.find_kernel_specs().get(kernel_name)


def open_lab(folder: Path, options: Sequence[str]) -> None:
    """Run JupyterLab until it is stopped. Its token and address are left at their defaults."""
    from jupyterlab.labapp import LabApp

    prepare_server(folder)
    os.chdir(folder)
    sys.argv = ["jupyter-lab", *with_course_options(Path.cwd(), options)]
    LabApp.serverapp_config["tornado_settings"] = {"page_config_hook": _without_announcements}
    LabApp.launch_instance()


def prepare_server(folder: Path) -> None:
    """What the process that serves the course in `folder` needs before it starts."""
    with suppress(OSError):  # Without the file, the extension uses the browser's storage.
        (folder / PROGRESS).touch()
    _trust_shipped_notebooks()
    # Terminals and `!pip` should find this environment's programs first.
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.getenv("PATH", "")])


def opening_page(folder: Path) -> str:
    """The address of the notebook in which the student stopped, or else of the first lesson.

    If an instructor has removed that lesson, it is the address of the lessons' folder.
    """
    notebook = FIRST_LESSON if (folder / FIRST_LESSON).exists() else "course"
    with suppress(OSError, ValueError, KeyError, TypeError):
        last = json.loads((folder / PROGRESS).read_bytes())["notebook"]
        if (folder / last).is_file() and not Path(last).anchor and ".." not in Path(last).parts:
            notebook = last
    return f"/lab/tree/{quote(notebook)}"


def with_course_options(folder: Path, options: Sequence[str]) -> list[str]:
    """The options that open the course in `folder`, unless `options` say otherwise."""
    given = {option.partition("=")[0] for option in options}
    ours = {
        "--ServerApp.root_dir": str(folder),
        "--ServerApp.kernel_spec_manager_class": f"{__name__}.{CourseKernels.__name__}",
        "--ContentsManager.pre_save_hook": "qnlearn.widgets.saving.before_save",
        "--ContentsManager.allow_hidden": "True",  # for PROGRESS
        "--LabApp.extra_labextensions_path": str(LAB_EXTENSION.parent),
        "--LabApp.default_url": opening_page(folder),
    }
    return [*(f"{name}={value}" for name, value in ours.items() if name not in given), *options]


def split_folder(arguments: Sequence[str]) -> tuple[str | None, list[str]]:
    """Tell DIR from JupyterLab's options: it is the first word that is no option or its value."""
    from jupyter_server.serverapp import flags as server_flags
    from jupyterlab.labapp import LabApp

    flags = {*LabApp.flags, *server_flags}
    is_value = False
    for position, word in enumerate(arguments):
        if not word.startswith("-") and not is_value:
            return word, [*arguments[:position], *arguments[position + 1 :]]
        is_value = word.startswith("-") and "=" not in word and word.lstrip("-") not in flags
    return None, list(arguments)


def _without_announcements(_handler: object, page: dict[str, Any]) -> dict[str, Any]:
    """JupyterLab's offer of news would cover a corner of the first lesson."""
    disabled = [*page.get("disabledExtensions", []), "@jupyterlab/apputils-extension:announcements"]
    return page | {"disabledExtensions": disabled}


def _trust_shipped_notebooks() -> None:
    """So that their saved outputs show in full. Only the content that we ship is signed."""
    with suppress(OSError, sqlite3.Error):  # a read-only home only costs some styling
        notary = NotebookNotary()
        for relative in bundled_files():
            if relative.suffix == ".ipynb":
                notary.sign(read_node((bundled_folder() / relative).read_bytes()))
        notary.store.close()
