"""JupyterLite, holding the course. live_page/ has what it runs in the browser."""

import hashlib
import json
import shutil
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from jupyter_core.paths import ENV_JUPYTER_PATH, jupyter_path

from qnlearn.formats.notebook import read_json
from qnlearn.launcher.jupyter import LAB_EXTENSION
from qnlearn.site import pyodide
from qnlearn.site.errors import SiteError
from qnlearn.site.output import write_files
from qnlearn.site.subprocesses import run_tool
from qnlearn.site.wheels import course_wheel, pure_wheel

# Served by the site in the installed versions, which are the ones that the extensions match.
_PURE_PACKAGES = (
    "anywidget",
    "comm",
    "ipywidgets",
    "mistune",
    "mpmath",
    "psygnal",
    "sympy",
    "tqdm",
    "typing-extensions",
)
_AT_START = (*pyodide.AT_START, "comm", "qnlearn")
_EXTENSIONS = (
    "@jupyterlite/pyodide-kernel-extension",
    "@jupyter-widgets/jupyterlab-manager",
    "anywidget",
)
_KERNEL = {
    "kernelspec": {"name": "python", "display_name": "Python (Pyodide)", "language": "python"},
    "language_info": {
        "codemirror_mode": {"name": "python", "version": 3},
        "file_extension": ".py",
        "mimetype": "text/x-python",
        "name": "python",
        "nbconvert_exporter": "python",
        "pygments_lexer": "ipython3",
        "version": "3.8",
    },
}
_PAGE = Path(__file__).with_name("live_page")
_PAGE_SCRIPTS = (
    "records",
    "versions",
    "drive",
    "documents",
    "kernels",
    "download",
    "versions_dialog",
    "bar",
)


def build_live(
    files: Mapping[str, bytes],
    own_pyodide: pyodide.PyodideFolder | None,
    out: Path,
    scratch: Path,
    title: str = "Queueing networks",
) -> None:
    """Write JupyterLite to `out`, with `files` in its file browser."""
    notebooks = {name: _as_opened(data) for name, data in files.items() if name.endswith(".ipynb")}
    build = {
        "apps": ["lab"],
        "output_dir": str(out),
        "ignore_sys_prefix": True,
        "ignore_contents": [],
        "federated_extensions": [*map(str, map(_extension, _EXTENSIONS)), str(LAB_EXTENSION)],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
    }
    scripts = _scripts()
    # A browser that holds an earlier script in its cache does not use it for this address.
    query = f"?v={hashlib.sha256(b''.join(scripts.values())).hexdigest()[:12]}"
    page_settings = _page_settings(own_pyodide is not None, query)
    settings = {
        "jupyter_lite_config.json": {"LiteBuildConfig": build},
        "jupyter-lite.json": {"jupyter-config-data": {"appName": title, **page_settings}},
    }
    write_files(scratch / "files", {**files, **notebooks})
    write_files(scratch, {name: json.dumps(value).encode() for name, value in settings.items()})
    run_tool("JupyterLite", ["jupyterlite_core", "build"], scratch)

    write_files(out / "qnlearn", scripts)
    _write_packages(out / "qnlearn", files)
    if own_pyodide:
        # After the build, or JupyterLite would find it and start it without start.js.
        own_pyodide.copy_to(out / "pyodide")
    page = out / "lab/index.html"
    ours = (
        f'<link rel="stylesheet" href="../qnlearn/bar.css{query}">'
        f'<script src="../qnlearn/bar.js{query}"></script>'
    )
    page.write_text(page.read_text("utf-8").replace("<script", f"{ours}<script", 1), "utf-8")
    shutil.rmtree(out / "doc", ignore_errors=True)


def _scripts() -> dict[str, bytes]:
    """The page gets one script, so that a cache cannot give it parts of two releases."""
    parts = [(_PAGE / f"page/{name}.js").read_bytes() for name in _PAGE_SCRIPTS]
    return {
        "bar.js": b"\n".join([b'(() => {\n"use strict";', *parts, b"})();\n"]),
        "bar.css": (_PAGE / "page/bar.css").read_bytes(),
        "start.js": (_PAGE / "kernel/start.js").read_bytes(),
        "on_demand.py": (_PAGE / "kernel/on_demand.py").read_bytes(),
    }


def _page_settings(has_own_pyodide: bool, query: str) -> dict[str, object]:
    kernel = {
        "pyodideUrl": f"./qnlearn/start.js{query}",
        "disablePyPIFallback": has_own_pyodide,
        "loadPyodideOptions": {
            "siteURL": "./qnlearn/",
            "indexURL": "./pyodide/" if has_own_pyodide else pyodide.OFFICIAL_HOME,
            # The kernel installs Jedi unless it is listed here. start.js leaves it for later.
            "packages": [*_AT_START, "jedi"],
        },
    }
    return {
        "exposeAppInBrowser": True,
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
        # Its dialog would erase every file without keeping a version.
        "disabledExtensions": ["@jupyterlite/application-extension:clear-browser-data"],
        # documents.js saves instead.
        "settingsOverrides": {"@jupyterlab/docmanager-extension:plugin": {"autosave": False}},
    }


def _write_packages(folder: Path, files: Mapping[str, bytes]) -> None:
    """The site's wheels, and their entries for Pyodide's list of packages."""
    # A sheet or a lesson that was moved out of its folder finds its questions in the wheel.
    folders = ("exercises/", "course/questions/")
    wheels = {name: pure_wheel(folder, name) for name in _PURE_PACKAGES}
    wheels["qnlearn"] = course_wheel(folder, files, bundle=folders)
    packages = {}
    for name, wheel in wheels.items():
        digest = hashlib.sha256(wheel.read_bytes()).hexdigest()
        # A rebuilt wheel keeps its name. In a new folder it is not taken from a browser's cache.
        file_name = f"{digest[:12]}/{wheel.name}"
        (folder / file_name).parent.mkdir()
        wheel.rename(folder / file_name)
        packages[name] = {
            "name": name,
            "version": version(name),
            "file_name": file_name,
            "sha256": digest,
            "imports": [name.replace("-", "_")],
            "depends": [],
            "install_dir": "site",
            "package_type": "package",
        }
    on_demand = [name for name in (*pyodide.ON_DEMAND, *packages) if name not in _AT_START]
    listing = {"packages": packages, "onDemand": on_demand}
    (folder / "packages.json").write_text(json.dumps(listing), "utf-8")


def _as_opened(content: bytes) -> bytes:
    """The notebook, marked as trusted and with the metadata that JupyterLite would give it.

    Trust shows its outputs in full. Opening must change nothing, because a changed notebook is
    saved in the browser, and from then on hides the site's newer versions.
    """
    notebook = read_json(content)
    notebook["metadata"] |= _KERNEL
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell["metadata"]["trusted"] = True
    return json.dumps(notebook, indent=1).encode()


def _extension(name: str) -> Path:
    for root in [*ENV_JUPYTER_PATH, *jupyter_path()]:
        if (folder := Path(root, "labextensions", name)).is_dir():
            return folder
    raise SiteError(f"The JupyterLab extension {name} is missing. Install qnlearn[site] again.")
