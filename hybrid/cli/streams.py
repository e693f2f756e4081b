"""Standard output and error, which may be closed, full, or unable to show a node's name."""

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from hybrid.cli import exits
from instances.errors import InputError, InputWarning, describe
from instances.names import printable
from master.errors import RunError


def prepare() -> None:
    """Makes both streams take any text: a closed one drops it, and a narrow encoding escapes what it lacks."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115 - it lasts as long as the process
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def show(text: str | bytes = "", end: str = "\n") -> None:
    """Prints text, or bytes as they are, now. Raises `BrokenPipeError` if the reader has gone, or else `InputError`."""
    try:
        if isinstance(text, bytes):
            sys.stdout.buffer.write(text)
        else:
            print(text, end=end)
        sys.stdout.flush()
    except OSError as error:
        discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def say(label: str, message: object) -> None:
    """Prints one line to standard error, if anybody is there to read it."""
    with suppress(OSError):
        print(f"{label}: {printable(message)}", file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Prints each warning raised inside as one line on standard error."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_: say("warning", message)
        yield


def complain(error: BaseException) -> int:
    """Says in one line what went wrong, and returns the exit status. That is never 1, which is a verdict."""
    if os.environ.get("HYBRID_DEBUG"):
        sys.excepthook(type(error), error, error.__traceback__)
    if isinstance(error, InputError | RunError):
        say("error", error)
    else:
        say("error", f"{describe(error)} (set HYBRID_DEBUG=1 for the traceback)")
    return exits.BAD_INPUT if isinstance(error, InputError) else exits.FAILED


def settle(stream: TextIO) -> None:
    """Flushes `stream` or drops what it holds. Python would otherwise try at exit, and change the exit status."""
    try:
        stream.flush()
    except OSError:
        discard(stream)


def discard(stream: TextIO) -> None:
    """Discards what `stream` holds, and all that is written to it later."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
