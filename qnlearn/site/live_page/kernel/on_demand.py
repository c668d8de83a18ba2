"""Runs in the browser's kernel: fetches a package at the moment that it is first imported.

JupyterLite sees only the imports written in a cell, and the library imports SciPy, SymPy and
Matplotlib where it first needs them.
"""

import hashlib
import io
import json
import logging
import sys
import sysconfig
import zipfile
from collections.abc import Callable
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

from pyodide_js import loadedPackages

if TYPE_CHECKING:
    from pyodide.ffi import JsBuffer

# start.js supplies these. The first takes a package's name, and the second a shared library's.
Fetch = Callable[[str], "JsBuffer | None"]
Link = Callable[[str], None]

_EXCEL_READERS = ("openpyxl", "xlrd")  # pandas asks for these, and the grader lacks them too


class OnDemand:
    def __init__(
        self, packages: dict[str, Any], fetch: Fetch, link: Link, advise_csv: Callable[[], None]
    ) -> None:
        self._packages, self._fetch, self._link = packages, fetch, link
        self._advise_csv = advise_csv
        self._providers = {
            module: name for name, package in packages.items() for module in package["imports"]
        }

    def find_spec(
        self, module: str, path: object = None, target: object = None
    ) -> ModuleSpec | None:
        if module in _EXCEL_READERS:
            self._advise_csv()
        if module not in self._providers:
            return None
        name = self._providers[module]
        # Other dependencies come when they are imported in their turn, and many never are.
        for needed in self._packages[name]["depends"]:
            if self._is_library(needed):
                self._load(needed)
        self._load(name)
        invalidate_caches()
        return PathFinder.find_spec(module)

    def _is_library(self, name: str) -> bool:
        return self._packages.get(name, {}).get("package_type") == "shared_library"

    def _load(self, name: str) -> None:
        package = self._packages[name]
        if hasattr(loadedPackages, package["name"]):
            return
        answer = self._fetch(name)
        content = answer.to_bytes() if answer else b""
        if hashlib.sha256(content).hexdigest() != package["sha256"]:
            raise ImportError(
                f"{name} could not be fetched. Check your connection and run the cell again. If "
                "that does not help, reload the page."
            )
        archive = zipfile.ZipFile(io.BytesIO(content))
        if self._is_library(name):
            archive.extractall("/usr/lib")
            for library in archive.namelist():
                self._link(library)
        else:
            archive.extractall(sysconfig.get_path("purelib"))
        setattr(loadedPackages, package["name"], "default channel")


class PostponedJedi(ModuleType):
    """Stands for Jedi while IPython starts. The real one is imported at the first completion."""

    NAMES = ("jedi", "jedi.api.helpers", "jedi.api.classes")  # what IPython imports
    settings = SimpleNamespace()

    def __getattr__(self, attribute: str) -> object:
        if attribute.startswith("__"):  # `inspect` asks every module for its file
            raise AttributeError(attribute)
        for name in self.NAMES:
            if sys.modules.get(name) is self:
                del sys.modules[name]
        jedi = import_module("jedi")
        vars(jedi.settings).update(vars(self.settings))
        return getattr(jedi, attribute)


def shorten_start() -> None:
    """Spare the kernel the imports that no cell needs. The browser compiles each from source."""
    sys.modules.update(dict.fromkeys(PostponedJedi.NAMES, PostponedJedi("jedi")))
    # IPython's shell for a terminal cannot run in a browser.
    terminal = sys.modules["IPython.terminal.embed"] = ModuleType("IPython.terminal.embed")
    vars(terminal)["embed"] = None
    # Each import would ask the page for the notebook's folder. IPython puts it back when ready.
    sys.path.remove("")


def install(listing: str, fetch: Fetch, link: Link, advise_csv: Callable[[], None]) -> None:
    # Last, so that it is asked only for what is not there.
    sys.meta_path.append(OnDemand(json.loads(listing), fetch, link, advise_csv))
    shorten_start()
    # Pyodide's Matplotlib announces this in red at every start.
    fonts = logging.getLogger("matplotlib.font_manager")
    fonts.addFilter(lambda record: "building the font cache" not in record.getMessage())
