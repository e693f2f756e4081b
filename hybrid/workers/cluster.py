"""The supervisor on Dask. Each job is a task that hands it to a `Supervisor` there, so that it can be killed."""

import asyncio
import math
import pickle
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from itertools import count, zip_longest
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from hybrid.workers.supervisor import POLL_SECONDS, Job, Lost, Supervisor
from instances.errors import InputError
from instances.names import printable
from master.errors import SolverError

_CONNECT_SECONDS = 10
# Enough backlog for an adaptive cluster to grow on, and little enough for the scheduler's memory.
_BACKLOG = 5000
_IDLE_SECONDS = 3
_VANISHED = Lost("vanished", "the loss of its Dask worker")


@contextmanager
def connected(scheduler: Any, service: bytes) -> Iterator["Cluster"]:
    """A supervisor on `scheduler`, which is an address, a cluster or a client. One that is given stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'hybrid-benders[dask]'") from None
    given = isinstance(scheduler, Client)
    try:
        client = nullcontext(scheduler) if given else Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {printable(scheduler)}: {printable(error)}") from None
    with client as opened, closing(Cluster(opened, service)) as cluster:
        yield cluster


class Cluster:
    """Takes jobs as a `Supervisor` does. Dask moves the jobs and the seats of a lost worker to another."""

    def __init__(self, client: Any, service: bytes) -> None:
        self._client, self._service, self._name, self._numbers = client, service, uuid4().hex, count()
        self._futures: dict[Job, Any] = {}
        self._ended = SimpleQueue[tuple[Job, Any]]()
        self._addresses: list[str] = []
        self._leases: dict[int, tuple[str, Any]] = {}
        """For each seat, a name and a copy of the service. The seat's process lasts while Dask keeps that copy."""

    @property
    def room(self) -> int:
        """How many more jobs it can take."""
        return _BACKLOG - len(self._futures)

    def count_seats(self) -> int:
        """There is a seat for each thread that the cluster has now. The Dask workers take turns."""
        turns = zip_longest(*([address] * threads for address, threads in self._client.nthreads().items()))
        self._addresses = [address for turn in turns for address in turn if address]
        return len(self._addresses)

    def submit(self, job: Job) -> None:
        """Add a job to the scheduler's backlog."""
        self._check_connection()
        name, service, number, place = self._name, self._service, next(self._numbers), {}
        if job.seat is not None:
            place = {"workers": [self._addresses[job.seat]], "allow_other_workers": True}
            if job.seat not in self._leases:
                name = uuid4().hex
                self._leases[job.seat] = name, self._client.submit(bytes, service, key=f"lease-{name}", **place)
            name, service = self._leases[job.seat]
        key = f"{'check' if place else 'run'}-{name}-{number}"
        future = self._client.submit(_do, pickle.dumps(job), name, service, key=key, priority=-number, **place)
        self._futures[job] = future
        asyncio.run_coroutine_threadsafe(self._fetch(job, future), self._client.loop.asyncio_loop)

    async def _fetch(self, job: Job, future: Any) -> None:
        from distributed import KilledWorker

        try:
            self._ended.put((job, await future))
        except Exception as error:
            self._ended.put((job, _VANISHED if isinstance(error, KilledWorker) else error))

    def collect(self, seconds: float = POLL_SECONDS) -> list[tuple[Job, Any]]:
        """The jobs that have ended, each with its reply or a `Lost`. Waits for one, but only for so long."""
        ended: list[tuple[Job, Any]] = []
        with suppress(Empty):
            while True:
                job, reply = self._ended.get(timeout=0 if ended else seconds)
                if future := self._futures.pop(job, None):
                    future.release()
                    ended.append((job, reply))
        error = next((reply for _, reply in ended if isinstance(reply, Exception)), None)
        self._check_connection(error)
        if error:
            problem = f"a Dask worker cannot do its work ({printable(error)})"
            raise SolverError(f"{problem}; check that it has this version of the package") from error
        return ended

    def _check_connection(self, error: Exception | None = None) -> None:
        if self._client.status != "running" or isinstance(error, CancelledError):
            advice = "" if self._leases else "; run the study again to resume it"
            raise SolverError(f"lost the Dask scheduler{advice}")

    def cancel(self, seat: int) -> None:
        """Give up the job of this seat, and end its process."""
        self._futures = {job: future for job, future in self._futures.items() if job.seat != seat}
        if seat in self._leases and self._client.status == "running":
            self._client.cancel([self._leases.pop(seat)[1]])

    def close(self) -> None:
        """End all jobs and processes."""
        if self._client.status == "running":
            self._client.cancel([*self._futures.values(), *(lease for _, lease in self._leases.values())])


_idle: dict[Supervisor, tuple[str, float]] = {}
"""On a Dask worker, whom each supervisor that has no job works for, and when its last job ended."""


def _do(pickled: bytes, name: str, service: bytes) -> Any:
    """The Dask task. It ends soon after nobody wants its result any more."""
    from distributed import get_worker

    host = get_worker()
    task = host.state.tasks[host.get_current_task()]
    supervisor = next((each for each, (owner, _) in _idle.copy().items() if owner == name and _claim(each)), None)
    if supervisor is None:
        supervisor = Supervisor(service)
        threading.Thread(target=_retire, args=(supervisor, name, host), daemon=True).start()
    job = pickle.loads(pickled)
    try:
        supervisor.submit(job if job.seat is None else replace(job, seat=0))
        while task.state != "cancelled" and host.status.name not in ("closing", "closed"):
            if ended := supervisor.collect():
                return ended[0][1]
        return _VANISHED
    finally:
        if not supervisor.room:
            supervisor.close()
        _idle[supervisor] = name, time.monotonic()


def _claim(supervisor: Supervisor) -> bool:
    """Of the threads that try to take an idle supervisor, only one gets it."""
    return _idle.pop(supervisor, None) is not None


def _retire(supervisor: Supervisor, name: str, host: Any) -> None:
    """A program that is killed cannot tell us so. Its processes end when they have neither a lease nor new jobs."""
    while True:
        time.sleep(_IDLE_SECONDS / 10)
        leased = f"lease-{name}" in host.data and host.status.name != "closed"
        _, since = _idle.get(supervisor, (name, math.inf))
        if not leased and time.monotonic() > since + _IDLE_SECONDS and _claim(supervisor):
            return supervisor.close()
