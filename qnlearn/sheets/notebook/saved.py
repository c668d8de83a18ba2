"""A student's notebook: where it is saved, which questions it holds, and what its code sets."""

import os
import re
import symtable
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from qnlearn.formats.notebook import NotebookError, SavedCell, read_cells

_FOLDER_AT_IMPORT = os.path.abspath(os.curdir)
_SETS_ID = re.compile(r"^student_id *= *([^#\n]*)", re.MULTILINE)
_BARE_WORDS = re.compile(r"(?=.*\d)\w[\w .,&+*/@-]{0,99}")

# The variables of a running notebook.
Namespace = Mapping[str, object]


def code_in(cells: Sequence[SavedCell]) -> str:
    return "\n".join(cell.source for cell in cells if cell.kind == "code")


def questions_in(cells: Sequence[SavedCell]) -> list[str]:
    """The questions that a notebook was made with. A misspelt call is not one."""
    asked = {name for cell in cells for name in cell.calls("ask")}
    answered = {a or b for a, b in re.findall(r"^(?:def (\w+)|(\w+) *=)", code_in(cells), re.M)}
    checked = dict.fromkeys(name for cell in cells for name in cell.calls("check"))
    return [name for name in checked if name in asked | answered]


def home_folders(namespace: Namespace) -> list[Path]:
    """Where the running notebook may lie, even if it has changed its working folder."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    folders = [
        *(path.parent for path in _named_paths(namespace) if path.is_absolute()),
        getattr(shell, "starting_dir", None),
        _FOLDER_AT_IMPORT,
    ]
    return list(dict.fromkeys(Path(folder) for folder in [Path.cwd(), *folders] if folder))


def read_own_notebook(name: str, namespace: Namespace) -> list[SavedCell] | None:
    """The running notebook as it was last saved; None where that is out of reach, as on Colab."""
    names = [*(path.name for path in _named_paths(namespace)), f"{name}.ipynb"]
    for path in (folder / file for file in names for folder in home_folders(namespace)):
        try:
            cells = read_cells(path.read_bytes())
        except (OSError, NotebookError):
            continue
        if any("open_sheet" in cell.source and name in cell.source for cell in cells):
            return cells
    return None


def code_run(name: str, namespace: Namespace) -> list[str]:
    """The cells that this session has run or, outside IPython, the saved notebook's code."""
    if isinstance(history := namespace.get("_ih"), list):
        return history
    return [cell.source for cell in read_own_notebook(name, namespace) or () if cell.kind == "code"]


def _named_paths(namespace: Namespace) -> list[Path]:
    """VS Code, JupyterLab and a script each tell the file's name in a way of their own."""
    named = [namespace.get(key) for key in ("__vsc_ipynb_file__", "__session__", "__file__")]
    named.append(os.environ.get("JPY_SESSION_NAME"))
    return [Path(path) for path in named if path and isinstance(path, str)]


def unquoted_id(code: str, student_id: str) -> str:
    """What was last typed as the ID, if it lacks quotes and Python made something else of it.

    For example, `student_id = 2021-145` gives the number 1876, and `2021/145` gives no ID.
    """
    typed = ["", *_SETS_ID.findall(code)][-1].strip()
    if not _BARE_WORDS.fullmatch(typed) or re.fullmatch(r"[1-9]\d*(\.0*)?", typed):
        return ""
    is_calculated = typed[0].isdigit() and student_id.lstrip("-").isdigit()
    return typed if is_calculated or not student_id else ""


def names_in(source: str) -> tuple[set[str], set[str], set[str]]:
    """The names that a cell assigns, imports, and reads outside its functions."""
    from IPython.core.inputtransformer2 import TransformerManager

    try:
        with warnings.catch_warnings(action="ignore"):
            code = TransformerManager().transform_cell(re.sub(r"\A%%.*", "", source))
            symbols = symtable.symtable(code, "cell", "exec").get_symbols()
    except (SyntaxError, ValueError):
        symbols = []
    return (
        {symbol.get_name() for symbol in symbols if symbol.is_assigned()},
        {symbol.get_name() for symbol in symbols if symbol.is_imported()},
        {symbol.get_name() for symbol in symbols if symbol.is_referenced()},
    )
