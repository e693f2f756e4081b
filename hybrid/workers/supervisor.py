"""Has worker processes do jobs, holds each job to its limits, and replaces the processes that are lost.

A process runs a service. That first sends a line of text about itself, and then a reply to each request. Before a
reply, it may send a `Notice`. The supervisor has no thread of its own: it does its work inside `collect`.
"""

import math
import pickle
import select
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, partial
from typing import Any

from hybrid.workers.parcel import pack
from hybrid.workers.process import Process, Service
from master.errors import SolverError

POLL_SECONDS = 0.025
# Imports from a cluster's busy file system can be this slow.
_START_SECONDS = 300
_PROMPT_START_SECONDS = 5
# The most that we put down to imports in a process that has done one job.
_PLAIN_PROCESS_BYTES = 256 * 2**20
_LOG_BYTES = 2**20


@dataclass(eq=False, slots=True)
class Job:
    """A request for a worker."""

    request: Any
    seat: int | None = None
    """Jobs with the same seat go to the same process, one at a time. With None, any free process will do."""
    code: str = ""
    """Jobs that differ in this never share a process."""
    seconds: float = math.inf
    """The most time after `Notice.CLOCK`."""
    memory: float = math.inf
    """The most resident bytes."""


class Notice(Enum):
    """What a service may say about its job: that the clock starts now, or that the process should do no other."""

    CLOCK = auto()
    SPENT = auto()


@dataclass(frozen=True)
class Lost:
    """In place of the reply to a job whose process has ended."""

    cause: str
    """"crashed", "hung" or "out_of_memory". Or, seldom by the job's own doing, "killed", or on Dask "vanished"."""
    ending: str
    seconds: float = 0.0
    output: str = ""
    greeting: str = ""


class Supervisor:
    """Does up to `size` jobs at a time on this machine. A `service` that is already packed never runs in a fork."""

    def __init__(self, service: Service | bytes, size: int = 1) -> None:
        parcel = partial(bytes, service) if isinstance(service, bytes) else cache(partial(pack, service))
        self._seats = [_Seat(partial(Process, parcel, service if callable(service) else None)) for _ in range(size)]
        self._looked = time.monotonic()

    @property
    def room(self) -> int:
        """How many more jobs it can take."""
        return sum(seat.job is None for seat in self._seats)

    def start(self) -> None:
        """Start the processes now, and not with their first jobs. Raises if the service cannot get to them."""
        connections = [seat.started().connection for seat in self._seats]
        if connections and connections[0].poll(_PROMPT_START_SECONDS):
            self._seats[0].read(Job(None))

    def submit(self, job: Job) -> None:
        """Begin a job, for which there must be room."""
        seat = next(seat for seat in self._seats if seat.job is None) if job.seat is None else self._seats[job.seat]
        seat.begin(job)

    def collect(self, seconds: float = POLL_SECONDS) -> list[tuple[Job, Any]]:
        """The jobs that have ended, each with its reply or a `Lost`. Waits for one, but only for so long."""
        deadline, poll = time.monotonic() + seconds, select.poll()
        ended: list[tuple[Job, Any]] = []
        busy = [(seat.started().connection.fileno(), seat, seat.job) for seat in self._seats if seat.job]
        for descriptor, _, _ in busy:
            poll.register(descriptor, select.POLLIN)
        while not ended and time.monotonic() <= deadline:
            ready = dict(poll.poll(1000 * POLL_SECONDS))
            if due := time.monotonic() >= self._looked + POLL_SECONDS:
                self._looked = time.monotonic()
            for descriptor, seat, job in busy:
                reply = seat.read(job) if descriptor in ready else seat.inspect(job) if due else None
                if reply is not None:
                    seat.job = None
                    ended.append((job, reply))
        return ended

    def cancel(self, seat: int) -> None:
        """Give up the job of this seat, and end its process."""
        self._seats[seat].close()

    def close(self) -> None:
        """End all jobs and processes."""
        for seat in self._seats:
            seat.close()


class _Seat:
    """A process, or the one that replaces it. It is kept from job to job, with all that it has imported or built."""

    def __init__(self, start: Callable[[], Process]) -> None:
        self.job: Job | None = None
        self._start, self._code = start, ""
        self._process: Process | None = None

    def started(self) -> Process:
        if self._process is None:
            self._process, self._greeting, self._spent = self._start(), "", False
            self._fresh_memory, self._since = 0, time.monotonic()
        return self._process

    def begin(self, job: Job) -> None:
        # A seat's jobs are too short to look before each, and its owner has to hear of a loss anyway.
        if job.seat is None and self._process and (job.code != self._code or not self._process.alive()):
            self.close()
        process, self.job, self._code = self.started(), job, job.code
        self._since, self._allowed = time.monotonic(), _START_SECONDS + job.seconds
        process.forget_output()
        # A large request would block until the process has done its imports, and the others would have to wait.
        if self._greeting:
            process.send(pickle.dumps(job.request))

    def read(self, job: Job) -> Any:
        """Take the next message, and return the reply if it is that."""
        try:
            message = self.started().connection.recv()
        except (EOFError, OSError):
            return self._lost("crashed")
        if isinstance(message, SolverError):
            raise message
        if not self._greeting:
            self._greeting = message
            if self.job:
                self.begin(job)
        elif message is Notice.CLOCK:
            self._since, self._allowed = time.monotonic(), job.seconds
        elif message is Notice.SPENT:
            self._spent = True
        else:
            return message if job.memory == math.inf else self._weigh(job) or message
        return None

    def inspect(self, job: Job) -> Lost | None:
        """End a process that is past a limit of its job."""
        process = self.started()
        process.forget_output(above=_LOG_BYTES)
        if not process.alive():
            return self.read(job) if process.connection.poll() else self._lost("crashed")
        if self._greeting and job.memory < math.inf and process.memory() > job.memory:
            return self._lost("out_of_memory")
        if time.monotonic() > self._since + self._allowed:
            return self._lost("hung")
        return None

    def _weigh(self, job: Job) -> Lost | None:
        """What one job leaves behind must not count against the next."""
        memory = self.started().memory()
        if memory > job.memory:
            return self._lost("out_of_memory")
        fresh = self._fresh_memory = self._fresh_memory or min(memory, _PLAIN_PROCESS_BYTES)
        if self._spent or memory - fresh > (job.memory - fresh) / 10:
            self.close()
        return None

    def _lost(self, cause: str) -> Lost:
        seconds = time.monotonic() - self._since
        if cause == "hung":
            self.started().print_stack()
        status, output = self.close()
        ending = f"exit status {status}" if status >= 0 else f"signal {-status} ({signal.strsignal(-status)})"
        if cause == "crashed" and status == -signal.SIGKILL:
            cause = "killed"
        elif not self._greeting:
            raise SolverError(f"a worker process could not start: {(output or ending).splitlines()[-1]}")
        return Lost(cause, ending, seconds, output, self._greeting)

    def close(self) -> tuple[int, str]:
        process, self._process, self.job = self._process, None, None
        return process.close() if process else (0, "")
