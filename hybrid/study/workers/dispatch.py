"""Has a supervisor do the runs, here or on Dask, and makes an outcome of whatever becomes of each."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from hybrid.study.workers.task import FAILURES, Outcome, Task
from hybrid.study.workers.worker import serve
from hybrid.workers.attachment import without_copies
from hybrid.workers.cluster import Cluster, connected
from hybrid.workers.parcel import pack
from hybrid.workers.supervisor import POLL_SECONDS, Job, Lost, Supervisor

# These may be bad luck, so the run is tried again.
_TRIES = {"killed": 2, "vanished": 3}
_SUBMITTED_AT_ONCE = 100


@contextmanager
def supervising(
    workers: int = 1, scheduler: object = None, say: Callable[[str], None] = print
) -> Iterator[Supervisor | Cluster]:
    """A supervisor for runs: of so many local processes, or with a `scheduler` of processes on Dask."""
    with closing(Supervisor(pack(serve), workers)) if scheduler is None else connected(scheduler, pack(serve)) as it:
        if isinstance(it, Cluster) and not it.count_seats():
            say("the scheduler has no workers yet: waiting for one")
        yield it


def outcomes(tasks: Iterable[Task], supervisor: Supervisor | Cluster) -> Iterator[list[tuple[str, Outcome]]]:
    """Yields the runs that have ended since it last did, and at least once a second, for the progress bar's clock."""
    jobs = [Job(task, code=task.code, seconds=task.kill_after, memory=task.memory_bytes) for task in tasks]
    waiting, following = deque[Job](), {job.request.run: list[Job]() for job in jobs}
    for job in jobs:
        following.get(job.request.after, waiting).append(job)
    left, losses, ended = len(jobs), Counter[Job](), list[tuple[str, Outcome]]()
    while left:
        # The workers have their next runs before the caller stores the last ones.
        for _ in range(min(len(waiting), supervisor.room, _SUBMITTED_AT_ONCE)):
            supervisor.submit(waiting.popleft())
        yield ended
        ended = []
        for job, reply in supervisor.collect(POLL_SECONDS if waiting and supervisor.room else 1):
            losses[job] += 1
            if isinstance(reply, Lost) and losses[job] < _TRIES.get(reply.cause, 1):
                waiting.appendleft(job)
            else:
                ended.append((job.request.run, _outcome(job.request, reply)))
                waiting.extendleft(following.pop(job.request.run, ()))
        left -= len(ended)
    yield ended


def outcome_of(task: Task, supervisor: Supervisor | Cluster) -> Outcome:
    """How one run ends, whatever it does to its process."""
    return next(outcome for ended in outcomes([task], supervisor) for _, outcome in ended)


def _outcome(task: Task, reply: Outcome | Lost) -> Outcome:
    if isinstance(reply, Lost):
        cause = {
            "hung": f"still running after {reply.seconds:.3g} s",
            "out_of_memory": f"used more than {task.memory_bytes >> 20} MiB",
            "vanished": "every Dask worker that took this run was lost",
        }.get(reply.cause, f"the process ended with {reply.ending}")
        status, message = reply.cause if reply.cause in FAILURES else "crashed", f"{cause}\n{reply.output}".strip()
        reply = Outcome(status, reply.seconds, message=message, machine=reply.greeting or "{}")
    return replace(reply, message=without_copies(reply.message).encode(errors="backslashreplace").decode())
