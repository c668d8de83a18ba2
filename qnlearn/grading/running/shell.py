"""IPython as a notebook has it, but with no person: nothing is shown, typed or installed.

A cell goes on past the import of a package that the grader lacks. Students put `import seaborn`
into the cell that also holds their ID, and every answer would be lost if that cell stopped there.
"""

import ast
import builtins
import getpass
import io
import os
import re
import sys
from collections.abc import Callable
from contextlib import nullcontext
from subprocess import SubprocessError
from types import CodeType, FunctionType
from typing import Any

from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from qnlearn.grading.running.settings import MAX_OUTPUT

ABSENT = "not installed for the grader"
# They install, or concern the student's own computer and Jupyter.
_IDLE_MAGICS = ("pip", "conda", "mamba", "micromamba", "uv", "cd", "store", "autosave", "clear")
_INSTALL_COMMAND = re.compile(r"\b(pip[\d.]*|conda|(micro)?mamba|uv|apt(-get)?)\b.*\b(install|add)")
_MAX_PROMPTS = 100
_OPENING = re.compile(r"^student_id *=|\bopen_sheet\(", re.MULTILINE)
# These would run the cell as one statement, so that no line of it could be passed over.
_WRAPPER = re.compile(r"\A\s*%%(time|capture( +--[\w-]+)*( +(?P<name>\w+))?) *\n")
_CELL_MAGIC = re.compile(r"\s*%(%(\w+).*)", re.DOTALL)


class MissingPackage:
    """Takes any call, such as `sns.set_theme()`, and is of no use in a calculation."""

    @classmethod
    def named(cls, module: str) -> "MissingPackage":
        """One whose type tells the cause, since errors name the type of the object involved."""
        return type(f"{module} ({ABSENT})", (cls,), {})()

    def __getattr__(self, name: str) -> "MissingPackage":
        if name.startswith("_"):
            raise AttributeError(name)
        return self

    def __call__(self, *arguments: object, **_: object) -> object:
        # A decorator, such as numba's jit, leaves a function's results as they are.
        decorates = len(arguments) == 1 and isinstance(arguments[0], FunctionType)
        return arguments[0] if decorates else self


class ImportGuard(ast.NodeTransformer):
    """Guards a cell's top-level imports. One inside the student's own `try` fails as usual."""

    def __init__(self) -> None:
        self.missing: list[str] = []

    def visit_Module(self, node: ast.Module) -> ast.Module:
        node.body = [guarded for statement in node.body for guarded in _guarded(statement)]
        return node

    def stand_in(self, module: str, names: list[str], namespace: dict[str, Any]) -> None:
        """Bind the names that a failed import should have, unless they are bound already."""
        if not module.startswith("google.colab"):  # no grader could install it
            self.missing.append(module)
        for name in names:
            namespace.setdefault(name, MissingPackage.named(module))


def _guarded(statement: ast.stmt) -> list[ast.stmt]:
    if isinstance(statement, ast.Import):  # apart, so that one missing package spoils no other
        return [_attempt(ast.Import([alias]), alias.name) for alias in statement.names]
    if isinstance(statement, ast.ImportFrom) and statement.module not in (None, "__future__"):
        return [_attempt(statement, str(statement.module))]
    return [statement]


def _attempt(statement: ast.Import | ast.ImportFrom, module: str) -> ast.stmt:
    names = [alias.asname or alias.name.partition(".")[0] for alias in statement.names]
    rescue = f"get_ipython().import_guard.stand_in({module!r}, {names!r}, globals())"
    code = f"try:\n {ast.unparse(statement)}\nexcept ModuleNotFoundError:\n {rescue}"
    return ast.parse(code).body[0]


class OutputFlood(BaseException):
    """A cell printed too much. `except Exception` in the student's loop must not catch it."""


class _Sink(io.RawIOBase):
    """Counts output and drops it."""

    written = 0

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return 1

    def close(self) -> None:
        """Every cell's streams share this sink."""

    def write(self, data: Any) -> int:
        self.written += len(data)
        if self.written > MAX_OUTPUT:
            self.written = 0
            raise OutputFlood
        return len(data)


class _NothingTyped(str):
    """An empty reply that `int(input())` accepts too, so that the rest of its cell runs."""

    def __int__(self) -> int:
        return 1

    def __float__(self) -> float:
        return 1.0


class CellRun:
    """Decides which statements of a cell run. It runs at most `max_statements`.

    It goes on past a line that could work on the student's computer, and past whatever then
    fails because of it. The cell that opens the sheet goes on past any error.
    """

    def __init__(
        self,
        source: str,
        max_statements: float,
        on_statement: Callable[[int], None],
        on_going_on: Callable[[], None],
    ) -> None:
        self.source = _WRAPPER.sub("", source)
        self.captured_as = (wrapper := _WRAPPER.match(source)) and wrapper["name"]
        self.passed_over: list[BaseException] = []
        self._opens_the_sheet = bool(_OPENING.search(source))
        self._done, self._max_statements = 0, max_statements
        self._on_statement, self._on_going_on = on_statement, on_going_on

    def takes_another(self) -> bool:
        self._on_statement(self._done)
        self._done += 1
        return self._done <= self._max_statements

    def goes_past(self, error: BaseException, code: CodeType) -> bool:
        if not isinstance(error, Exception) or isinstance(error, MemoryError):
            return False
        if not (self.passed_over or self._opens_the_sheet or _depends_on_the_computer(error, code)):
            return False
        if not self.passed_over:
            self._on_going_on()
        self.passed_over.append(error.with_traceback(None))
        return True


def _depends_on_the_computer(error: Exception, code: CodeType) -> bool:
    """A path, a package, a program, a variable of the environment, a system call or a magic."""
    return (
        isinstance(error, OSError | ImportError | UsageError | SubprocessError)
        or not {"run_line_magic", "environ", "getenv"}.isdisjoint(code.co_names)
        or (isinstance(error, AttributeError) and error.obj is os)
        or ABSENT in str(error)
    )


class GradingShell(InteractiveShell):
    """Runs cells and tells how they ended."""

    _sink = _Sink()
    _prompts = 0
    import_guard = ImportGuard()
    _cell: "CellRun | None" = None

    @classmethod
    def create(cls) -> "GradingShell":
        """The shell that `get_ipython()` returns in this process and its forks."""
        config = Config()
        config.HistoryManager.enabled = False  # it would start a thread, which forks lose
        config.InteractiveShell.display_page = True
        shell = cls.instance(config=config)
        # Drawing tables and figures for nobody would be most of the work.
        formatter: Any = shell.display_formatter
        formatter.format = lambda *_, **__: ({}, {})
        for name in _IDLE_MAGICS:
            shell.register_magic_function(lambda line: None, "line", name)
        shell.ast_transformers.append(cls.import_guard)
        return shell

    def begin_step(self) -> None:
        """Reset the limits on output, which is dropped, and on prompts, which get no text."""
        sys.stdout, sys.stderr = (
            io.TextIOWrapper(self._sink, "utf-8", "replace")  # type: ignore[type-var]
            for _ in range(2)
        )
        builtins.input = getpass.getpass = self._reply
        self._sink.written = self._prompts = 0
        self.import_guard.missing.clear()

    def execute(self, cell: CellRun) -> BaseException | None:
        """Run one cell and return what ended it early."""
        self._cell = cell
        try:
            with capture_output() if cell.captured_as else nullcontext() as output:
                result = self.run_cell(self._without_absent_magic(cell.source), store_history=True)
            if cell.captured_as:
                self.user_ns[cell.captured_as] = output
        finally:
            self._cell = None
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close("all")  # as the inline backend does
        return result.error_before_exec or result.error_in_exec

    def _without_absent_magic(self, source: str) -> str:
        """Above Python code, a cell magic that the grader lacks becomes one line that fails."""
        found = _CELL_MAGIC.match(source)
        if not found or self.find_cell_magic(found[2]):
            return source
        try:
            ast.parse(self.transform_cell(found[1]))
        except (SyntaxError, ValueError):
            return source
        return found[1]

    async def run_code(self, code_obj: CodeType, result: Any = None, **options: Any) -> bool:
        """IPython calls this for each statement of a cell, and stops if it returns True."""
        cell, self._cell = self._cell, None  # a cell that a magic runs is part of the statement
        try:
            if cell and not cell.takes_another():
                return True
            failed = await super().run_code(code_obj, result, **options)
            if failed and cell and cell.goes_past(result.error_in_exec, code_obj):
                result.error_in_exec, failed = None, False
            return failed
        finally:
            self._cell = cell

    def system(self, cmd: str) -> None:
        if not _INSTALL_COMMAND.search(cmd):
            self.system_raw(cmd)

    def getoutput(self, cmd: str, split: bool = True, depth: int = 0) -> Any:
        command = "echo" if _INSTALL_COMMAND.search(cmd) else cmd
        return super().getoutput(command, split, depth + 1)

    def enable_matplotlib(self, gui: str | None = None) -> tuple[None, str]:
        return None, "agg"

    def enable_gui(self, gui: str | None = None) -> None:
        """There is no screen."""

    def ask_exit(self) -> None:
        """`exit()` in one cell must not cost the answers in the others."""

    def showtraceback(self, *_: object, **__: object) -> None:
        """Formatting a traceback is slow, and `execute` returns the error."""

    showsyntaxerror = showtraceback

    def _format_exception_for_storage(self, *_: object, **__: object) -> dict[str, Any]:
        """IPython 9 formats it for its history too, which takes seconds after a deep recursion."""
        return {}

    def _reply(self, *_: object, **__: object) -> str:
        self._prompts += 1
        if self._prompts > _MAX_PROMPTS:
            raise EOFError("nobody is there to type")
        return _NothingTyped()
