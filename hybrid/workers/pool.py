"""Shares the questions of a round among workers.

A subproblem stays with the worker that first took it. Its check so sees the same questions in the same order with any
number of workers, and a check that starts warm gives the same verdicts.
"""

import os
import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from hybrid.plugins.faults import fault
from hybrid.state.events import Stop
from hybrid.state.run import Run
from hybrid.workers.checker import Raised, portable, serve
from hybrid.workers.cluster import Cluster, connected
from hybrid.workers.messages import Messages
from hybrid.workers.parcel import pack
from hybrid.workers.supervisor import POLL_SECONDS, Job, Lost, Supervisor
from instances.errors import InputError
from subproblems.budget import Budget
from subproblems.subproblem import Question, Subproblem
from subproblems.verdict import Undecided, Verdict

# A question is blamed once this many workers have died with it alone.
_LOSSES = 3


def pool(subproblems: Sequence[Subproblem], run: Run, workers: int | None, scheduler: object) -> "Pool | None":
    """Workers that last as long as the run: local processes, or processes on Dask. None if there can be none."""
    if os.name != "posix":
        raise InputError("workers and scheduler need Linux or macOS")
    named, messages = {part.name: part for part in subproblems}, Messages.about(subproblems)
    service, most = partial(serve, named, messages.objects), min(workers or len(named), len(named))
    if scheduler is not None:
        cluster = run.cleanup.enter_context(connected(scheduler, pack(service)))
        while not (seats := cluster.count_seats()) and not run.budget.expired():
            run.warn("the scheduler has no workers yet: waiting for one")
            time.sleep(POLL_SECONDS)
        return Pool(named, messages, cluster, min(seats, most), run)
    supervisor = run.cleanup.enter_context(closing(Supervisor(service, most)))
    try:
        supervisor.start()
    except InputError as error:
        run.warn(f"the checks stay in this process, which cannot fork beside another thread or on macOS, and {error}")
        return None
    return Pool(named, messages, supervisor, most, run)


@dataclass(eq=False)
class _Share:
    """What the worker in one seat has to do in a round. Questions are given by their place in the round."""

    seat: int
    waiting: list[int] = field(default_factory=list)
    sent: list[int] = field(default_factory=list)
    careful: bool = False
    """After a loss, questions go one at a time, which shows whether one of them is the cause."""


@dataclass
class Pool:
    """Answers questions as one process would, only sooner."""

    subproblems: dict[str, Subproblem]
    messages: Messages
    supervisor: Supervisor | Cluster
    seats: int
    run: Run
    homes: dict[str, int] = field(default_factory=dict)
    """The seat of each subproblem that has one."""
    taken: Counter[int] = field(default_factory=Counter)
    """How many subproblems each seat has taken."""

    def answers(self, questions: Sequence[tuple[str, Question]], budget: Budget) -> Iterator[Verdict]:
        """Yields the verdicts in order, and ends early if the run does. The first fault in that order is raised."""
        start, this = time.perf_counter(), _Round(self, questions, budget)
        try:
            this.work()
        finally:
            for unfinished in (share for share in this.shares if share.sent):
                self.supervisor.cancel(unfinished.seat)
            # The subproblems share the time on the clock, so that the parts of a run still add up.
            scale = (time.perf_counter() - start) / (sum(this.seconds.values()) or 1.0)
            for name, seconds in this.seconds.items():
                self.run.stats.charge(name, seconds * scale)
        for verdict in this.verdicts:
            if verdict is None:
                return
            if not isinstance(verdict, Raised):
                yield verdict
            elif isinstance(verdict.error, Stop):
                budget.stop.set()
                yield Undecided()
                return
            else:
                raise verdict.error from verdict.cause


class _Round:
    """One call's questions on their way through the workers."""

    def __init__(self, pool: Pool, questions: Sequence[tuple[str, Question]], budget: Budget) -> None:
        self._pool, self._questions, self._budget = pool, questions, budget
        self.verdicts: list[Verdict | Raised | None] = [None] * len(questions)
        self.seconds: dict[str, float] = {}
        self._needed = len(questions)
        """One process would never have come to the questions after a fault."""
        self._losses: Counter[int] = Counter()
        self.shares = [_Share(seat) for seat in range(pool.seats)]
        homeless: dict[str, list[int]] = {}
        for place, (name, _) in enumerate(questions):
            seat = pool.homes.get(name)
            (homeless.setdefault(name, []) if seat is None else self.shares[seat].waiting).append(place)
        self._homeless = deque(homeless.items())

    def work(self) -> None:
        pool = self._pool
        # Only the end of the run is worth a worker's life. A check sees to an earlier deadline by itself.
        while not pool.run.budget.expired():
            for share in sorted(self.shares, key=lambda share: pool.taken[share.seat]):
                if not share.sent:
                    self._feed(share)
            if not any(share.sent and share.sent[0] < self._needed for share in self.shares):
                return
            for job, reply in pool.supervisor.collect():
                (self._mend if isinstance(reply, Lost) else self._take)(self.shares[job.seat or 0], reply)
            pool.run.tick()

    def _feed(self, share: _Share) -> None:
        """Send a worker all that is its own, or else some of the subproblems that have no worker yet."""
        pool, waiting = self._pool, [place for place in share.waiting if place < self._needed]
        while not waiting and self._homeless:
            # The portions shrink, so that the workers end together however uneven the checks are.
            parts = 8 if self._roams(self._homeless[0][0]) else 2
            for _ in range(max(1, len(self._homeless) // (parts * pool.seats))):
                name, places = self._homeless.popleft()
                if not self._roams(name):
                    pool.homes[name] = share.seat
                pool.taken[share.seat] += 1
                waiting += (place for place in places if place < self._needed)
        waiting.sort()
        size = 1 if share.careful else len(waiting)
        share.sent, share.waiting = waiting[:size], waiting[size:]
        if share.sent:
            batch = [self._questions[place] for place in share.sent], portable(self._budget)
            pool.supervisor.submit(Job(pool.messages.dumps(batch), share.seat))

    def _roams(self, name: str) -> bool:
        """Whether the subproblem's check keeps nothing from call to call, so that any worker may take it."""
        return getattr(self._pool.subproblems[name].check, "stateless", False) is True

    def _take(self, share: _Share, reply: bytes) -> None:
        for place, (verdict, seconds) in zip(share.sent, self._pool.messages.loads(reply), strict=False):
            name = self._questions[place][0]
            self.seconds[name] = self.seconds.get(name, 0.0) + seconds
            self._settle(place, verdict)
        share.sent = []

    def _mend(self, share: _Share, loss: Lost) -> None:
        lost, share.sent = share.sent, []
        ending = loss.ending + (f", after printing {loss.output.splitlines()[-1]!r}" if loss.output else "")
        self._losses[lost[0]] += len(lost) == 1
        if self._losses[lost[0]] < _LOSSES:
            self._pool.run.warn(f"a worker process ended with {ending}; a new one does its checks again")
            share.waiting, share.careful = lost + share.waiting, True
        else:
            part = self._pool.subproblems[self._questions[lost[0]][0]]
            problem = f"ended its worker process {_LOSSES} times, the last with {ending}"
            self._settle(lost[0], Raised(fault("subproblem", part.name, part.check, problem)))

    def _settle(self, place: int, verdict: Verdict | Raised) -> None:
        self.verdicts[place] = verdict
        if type(verdict) is Raised:
            self._needed = min(self._needed, place)
