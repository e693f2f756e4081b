"""A worker process that cannot outlive us, however we end."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import TypeAlias

import psutil

from hybrid.workers.forking import fork
from instances.errors import describe
from master.errors import SolverError

Service: TypeAlias = Callable[[Connection], None]
"""What a worker runs, given its end of the connection."""

_START = "import sys; sys.path[:] = sys.argv[2:]; from hybrid.workers.process import main; main(int(sys.argv[1]))"
# The guard's input is a pipe from us, which the system closes even on SIGKILL. A thread inside the worker
# could not do this job, because compiled code may never let it run.
_GUARD = 'trap "" INT TERM; read -r _; kill -s KILL -- "-$1"; [ -z "$2" ] || rm -rf -- "$2"'
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_LOG_KEPT = 4000
_guards: "weakref.WeakSet[subprocess.Popen[bytes]]" = weakref.WeakSet()


class Process:
    """The process, with all that it starts, its temporary folder and its output.

    Args:
        parcel: Returns the packed service, for a new interpreter.
        service: The service itself, if a fork will do. The process then prints where we do, and otherwise to a log.
    """

    def __init__(self, parcel: Callable[[], bytes], service: Service | None) -> None:
        self.connection, theirs = Pipe()
        self._folder, self._log = "", None if service else tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        with theirs:
            pid = fork(lambda: self._serve(service, theirs)) if service else None
            packed = None if pid else parcel()
            self._process = psutil.Process(pid) if pid else self._spawn(theirs.fileno())
        command, nowhere = ["/bin/sh", "-c", _GUARD, "guard", str(self._process.pid), self._folder], subprocess.DEVNULL
        self._guard = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, bufsize=0, start_new_session=True
        )
        _guards.add(self._guard)
        self._children: list[psutil.Process] = []
        self._children_listed = time.monotonic()
        if packed:
            self.send(packed)

    def _serve(self, service: Service, theirs: Connection) -> None:
        self.connection.close()
        with suppress(EOFError, ConnectionError):
            service(theirs)

    def _spawn(self, descriptor: int) -> psutil.Process:
        self._folder = tempfile.mkdtemp(prefix="hybrid-study-")
        return psutil.Popen(
            [sys.executable, "-u", "-c", _START, str(descriptor), *map(str, sys.path)],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            pass_fds=[descriptor],
            env={**dict.fromkeys(_THREAD_LIMITS, "1"), **os.environ, "TMPDIR": self._folder},
            start_new_session=True,
        )

    def send(self, message: bytes) -> None:
        """Hand over a message. If the process has died, the next read from it will say so."""
        with suppress(ConnectionError):
            self.connection.send_bytes(message)

    def memory(self) -> int:
        """The resident bytes of the process and its children."""
        # Listing children reads the whole process table.
        if time.monotonic() > self._children_listed + 1:
            self._children_listed = time.monotonic()
            with suppress(psutil.Error):
                self._children = self._process.children(recursive=True)
        total = 0
        for process in (self._process, *self._children):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def alive(self) -> bool:
        """Whether it still runs. A child of its own may hold the connection open after it has died."""
        with suppress(psutil.Error):
            return self._process.status() != psutil.STATUS_ZOMBIE
        return False

    def forget_output(self, above: int = 0) -> None:
        """Drop what it has printed, if that is more than `above` bytes. It shares our position in the log."""
        if self._log and self._log.tell() > above:
            self._log.truncate(self._log.seek(0))

    def print_stack(self) -> None:
        """Have it say where it is, and end."""
        with suppress(psutil.Error):
            self._process.send_signal(signal.SIGUSR1)
            self._process.wait(2)

    def close(self) -> tuple[int, str]:
        """End it, and return its exit status and the last of what it has printed."""
        # A fork has no group of its own for the first moment of its life.
        with suppress(psutil.Error, OSError):
            self._process.kill()
            os.killpg(self._process.pid, signal.SIGKILL)
        self._guard.communicate(b"\n")
        self.connection.close()
        status, output = int(self._process.wait() or 0), b""
        if self._log:
            with self._log as log:
                log.seek(max(0, log.tell() - _LOG_KEPT))
                output = log.read()
        return status, output.decode(errors="replace").strip()


def main(descriptor: int) -> None:
    """The program of a new interpreter, whose first message is the packed service."""
    with Connection(descriptor) as connection, suppress(EOFError, ConnectionError):
        try:
            service = connection.recv()
        except Exception as error:
            connection.send(SolverError(f"a worker process cannot load its code: {describe(error)}"))
        else:
            service(connection)


def _leave_guards() -> None:
    """A fork that kept a guard's pipe open would hide our death from it."""
    for guard in _guards:
        if guard.stdin:
            guard.stdin.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_guards)
