"""Says where in custom code something went wrong."""

import inspect
import traceback
from functools import partial
from types import CodeType
from typing import Any

from instances.errors import describe
from instances.names import printable
from master.errors import PluginError, RunError

FAULTS = (Exception, SystemExit)
"""What custom code may raise that counts as its fault. Ctrl-C does not."""


def unwrapped(function: Any) -> Any:
    """The plain function behind decorators, partial applications and callable objects."""
    function = inspect.unwrap(function)
    if isinstance(function, partial):
        return unwrapped(function.func)
    return function if inspect.isroutine(function) else type(function).__call__


def code_of(function: Any) -> CodeType | None:
    """The code that a call of `function` runs, if that is Python."""
    return getattr(unwrapped(function), "__code__", None)


def fault(kind: str, name: str, function: Any, problem: str, line: int | None = None) -> PluginError:
    """The error for a function that did something wrong: at `line`, or else where it is defined."""
    code = code_of(function)
    place = f" ({printable(code.co_filename)}, line {line or code.co_firstlineno})" if code else ""
    return PluginError(f"{kind} {name!r}{place} {problem}")


def blame(kind: str, name: str, function: Any, error: BaseException, hint: str = "") -> BaseException:
    """What to raise for an `error` that came out of `function`. One that only passed through it stays as it is."""
    if isinstance(error, RunError):
        return error
    code = code_of(function)
    line = code and last_line(error, code.co_filename)
    blamed = fault(kind, name, function, f"failed: {describe(error)}{hint}", line)
    blamed.__cause__ = error
    return blamed


def last_line(error: BaseException, file: str) -> int | None:
    """The line of `file` that is nearest to where `error` was raised."""
    if isinstance(error, SyntaxError) and error.filename == file:
        return error.lineno
    lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == file]
    return lines[-1] if lines else None
