"""Running the instructor's code on inputs that it was never meant for, in bounded time."""

import sys
from collections.abc import Callable
from functools import cache
from time import perf_counter
from types import FrameType
from typing import TypeVar

# Work is counted in lines and calls, which are the same on every machine. The clock is for keys
# whose time goes elsewhere.
SECONDS = 0.7
_MAX_STEPS = 400_000
# One run may take this many steps, and ten times those of the first.
_SPARE_STEPS = 20_000
_LIBRARIES = {*sys.stdlib_module_names, "numpy", "scipy", "sympy", "mpmath", "pandas"}
_Result = TypeVar("_Result")


class OutOfTime(Exception):
    """No further run fits into the time that a check has."""


class _Runaway(BaseException):
    """Not an Exception, so that no `except Exception` in a key keeps it going."""


class Budget:
    """The time for one diagnosis. `key_seconds` is what one run of the key is known to take."""

    def __init__(self, key_seconds: float, spent: float) -> None:
        self._key_seconds = key_seconds
        self._deadline = perf_counter() + SECONDS - spent
        self._max_steps: int | None = None
        self._steps = self._earlier_steps = 0

    def require_time(self, seconds: float = 0) -> None:
        if perf_counter() + seconds > self._deadline or self._earlier_steps > _MAX_STEPS:
            raise OutOfTime

    def run(self, work: Callable[[], _Result]) -> _Result | None:
        """What the work returns, or None if it fails or runs away."""
        self.require_time(self._key_seconds)
        previous, self._steps = sys.gettrace(), 0
        sys.settrace(self._on_call)
        try:
            result = work()
        except (Exception, _Runaway):
            result = None
        finally:
            sys.settrace(previous)
        self._earlier_steps += self._steps
        if self._max_steps is None:
            self._max_steps = _SPARE_STEPS + (0 if result is None else 10 * self._steps)
        return result

    def _on_call(self, frame: FrameType, event: str, argument: object) -> Callable | None:
        package = _package_of(frame.f_globals.get("__name__"))
        # A library that is stopped half way, in an import above all, may stay broken.
        if package in _LIBRARIES or frame.f_code is Budget.run.__code__:
            return None
        self._on_step(frame, event, argument)
        return None if package == "qnlearn" else self._on_step

    def _on_step(self, frame: FrameType, event: str, argument: object) -> Callable | None:
        self._steps += 1
        if self._steps % 256 == 0:
            allowed = self._max_steps or 10 * _SPARE_STEPS
            if self._steps > allowed or perf_counter() > self._deadline:
                raise _Runaway
        return self._on_step


@cache
def _package_of(module: object) -> str:
    return str(module).partition(".")[0]
