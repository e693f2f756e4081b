"""Keeps a second runner off a store or a checkpoint.

The filelock package takes the same kind of lock, but it would leave its lock file beside every store.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from instances.errors import InputError
from instances.names import printable

_held: set[int] = set()


@contextmanager
def locked(store: str | os.PathLike[str], rival: str) -> Iterator[None]:
    """Hold the lock on a file beside `store`, or blame the `rival`. The system frees it when we die."""
    if os.name != "posix":
        raise InputError("a study or a checkpoint needs Linux or macOS; on Windows, use WSL")
    import fcntl

    name, path = printable(os.fspath(store)), f"{os.path.realpath(store)}.lock"
    while True:
        with open(path, "ab") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{name} is in use: {rival}") from None
            except OSError as error:
                raise InputError(f"cannot lock {name}: {error.strerror}") from None
            # The last holder removes the file, and may have done so after we opened it.
            if not _still_named(file.fileno(), path):
                continue
            _held.add(file.fileno())
            try:
                yield
            finally:
                _held.discard(file.fileno())
                with suppress(OSError):
                    os.unlink(path)
            return


def _still_named(descriptor: int, path: str) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False


def _let_go() -> None:
    """A forked worker may outlive us, and would keep our locks for as long as it had their files open."""
    while _held:
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), _held.pop(), inheritable=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go)
