"""The functions of SCIP's C interface that PySCIPOpt leaves out, or wraps only for one element at a time."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from pyscipopt import Model, scip

_TYPES: dict[str, Any] = {
    "p": ctypes.c_void_p,
    "i": ctypes.c_int,
    "d": ctypes.c_double,
    "s": ctypes.c_char_p,
    "v": None,
}
_OKAY = 1
_quiet: list[None] = []
_unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class ScipError(RuntimeError):
    """A function of SCIP's returned an error code."""


@cache
def function(name: str, signature: str, holding_gil: bool = False) -> Any:
    """A C function. `signature` is like "pi:d": the arguments, then the result.

    The letters are p for a pointer, i for an int, d for a double, s for a string and v for nothing. With no result
    letter the function returns a SCIP_RETCODE, and an error is raised as `ScipError`. Other threads run during
    a call, unless it is made `holding_gil`.
    """
    arguments, _, result = signature.partition(":")
    found = (ctypes.PyDLL(_library()._name) if holding_gil else _library())[name]
    found.argtypes = [_TYPES[letter] for letter in arguments]
    if result:
        found.restype = _TYPES[result]
    else:
        found.errcheck = _checked
    return found


def address_of(name: str) -> int:
    """Where a function is, for a kernel to call."""
    return ctypes.cast(_library()[name], ctypes.c_void_p).value or 0


def pointer_to(model: Model) -> int:
    """The model's `SCIP*`."""
    return int(_unwrap(model.to_ptr(False), b"scip"))


@contextmanager
def quiet_errors() -> Iterator[None]:
    """SCIP prints no ERROR lines inside, in any thread. Each failure still comes out as an exception."""
    _quiet.append(None)
    route_errors()
    try:
        yield
    finally:
        _quiet.pop()
        route_errors()


def route_errors() -> None:
    """Send SCIP's error messages to the C stream, or nowhere inside `quiet_errors`."""
    if _quiet:
        function("SCIPmessageSetErrorPrinting", "pp:v")(None, None)
    else:
        function("SCIPmessageSetErrorPrintingDefault", ":v")()


def _caller(signature: str) -> Any:
    kind = ctypes.CFUNCTYPE(_TYPES[signature[-1]], *(_TYPES[letter] for letter in signature[:-2]))
    return lambda address, *arguments: kind(int(address))(*map(int, arguments))


# How a kernel that is not compiled calls the function at an address. Its `.pxd` has the same names.
call_real, call_int, call_text, call_pointer = map(_caller, ("p:d", "p:i", "p:s", "p:p"))
call_side, call_count, call_list = map(_caller, ("ppp:d", "pppp:i", "pppip:i"))


@cache
def _library() -> ctypes.CDLL:
    # Windows does not look for a symbol in the libraries that a module depends on, so there we open SCIP itself.
    package = Path(scip.__file__).parent
    for path in (scip.__file__, *package.parent.glob("[Pp]y[Ss][Cc][Ii][Pp][Oo]pt*/libscip*"), "libscip"):
        library = ctypes.CDLL(str(path))
        if hasattr(library, "SCIPlpiCreate"):
            break
    return library


def _checked(code: Any, called: Any, arguments: Any) -> Any:
    if code != _OKAY:
        raise ScipError(f"{called.__name__} failed with code {code}")
    return code
