"""The files of a sheet's folder: their names and format, finding them, and running their code."""

import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path, PurePosixPath
from types import ModuleType

from qnlearn.formats.text import decode
from qnlearn.sheets.errors import CODE_ERRORS, SheetError, describe_error
from qnlearn.sheets.variants import digest

DEFINITIONS = "questions.py"
SHEET_MD = "sheet.md"
HANDOUT = "questions.json"
WORKED = "worked.md"
DEFINITIONS_MODULE = "qnlearn_questions_"
FORMAT = 1

# The folders of the sheets whose code is running, the innermost last.
_being_read: ContextVar[tuple[Path, ...]] = ContextVar("being_read", default=())
_COPY = re.compile(r"questions_[\w-]+\.py")


def require_known_format(version: object) -> None:
    if not isinstance(version, int) or not 1 <= version <= FORMAT:
        raise SheetError(
            f"This sheet is in format {version!r}, and this qnlearn reads formats up to {FORMAT}. "
            "Install a newer qnlearn."
        )


def shipped_folder(name: str, part: str = "exercises") -> Path | None:
    """The folder of the sheet of this name that comes with qnlearn, if there is one."""
    package = Path(__file__).resolve().parents[1]
    folders = (root / part / name for root in (package / "_bundled", package.parent))
    return next((folder for folder in folders if definitions_in(folder)), None)


def definitions_in(folder: Path) -> Path | None:
    """The file that defines the sheet in this folder, if there is one."""
    found = [folder / name for name in (SHEET_MD, DEFINITIONS) if (folder / name).is_file()]
    if len(found) > 1:
        raise SheetError(f"{folder} holds both {SHEET_MD} and {DEFINITIONS}. Keep one of them.")
    return found[0] if found else None


def read_worked(folder: Path) -> str:
    """The text of a folder's worked.md, or "" if it has none."""
    return decode((folder / WORKED).read_bytes())[0] if (folder / WORKED).is_file() else ""


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """Lets `Sheet.include` know which folder it was called from."""
    token = _being_read.set((*_being_read.get(), folder.resolve()))
    try:
        yield
    finally:
        _being_read.reset(token)


def definitions_module(definitions: Path, content: bytes) -> ModuleType:
    """An empty module in which to run a sheet's code."""
    # Not imported: every sheet's file has the same name, and an edit must count at once.
    name = f"{DEFINITIONS_MODULE}{digest(str(definitions), content.hex()) % 10**12}"
    module = module_from_spec(ModuleSpec(name, SourceFileLoader(name, str(definitions))))
    module.__file__ = str(definitions)
    sys.modules[name] = module
    return module


def run_definitions(definitions: Path, code: bytes) -> dict[str, object]:
    """The variables that this code sets, when it is run as the file `definitions`."""
    module = definitions_module(definitions, code)
    try:
        with reading(definitions.parent):
            exec(compile(code, str(definitions), "exec"), vars(module))
    except CODE_ERRORS as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == module.__file__]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise SheetError(f"{definitions}, line {line}: {describe_error(error)}") from error
    return vars(module)


def copy_name(source: str) -> str:
    """The file in a students' copy that holds the questions included from an own sheet."""
    return f"questions_{PurePosixPath(source).name}.py"


def is_copy(name: str) -> bool:
    return bool(_COPY.fullmatch(name))


def own_source(source: str) -> Path:
    """The file that defines an own sheet: in a students' copy, beside this sheet, or at a path."""
    *outer, home = _being_read.get() or [Path.cwd()]
    if (copy := home / copy_name(source)).is_file():
        return copy
    folder = ((home if "/" in source else home.parent) / source).resolve()
    if folder in (*outer, home):
        raise SheetError(f"{home.name} and {folder.name} include each other, which cannot be.")
    if (path := definitions_in(folder)) is None:
        raise SheetError(
            f"No sheet {source!r} comes with qnlearn, and there is none in {folder}. "
            'The course\'s sheets have names like "sheet03".'
        )
    return path
