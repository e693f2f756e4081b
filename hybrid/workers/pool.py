"""Shares the questions of a round among workers.

A subproblem stays with the worker that first took it. Its check so sees the same questions in the same order with any
number of workers, and a check that starts warm gives the same verdicts.
"""

import os
import sys
import time
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from typing import Any

from hybrid.plugins.faults import fault
from hybrid.state.events import Stop
from hybrid.state.run import Run
from hybrid.workers.checker import Raised, serve
from hybrid.workers.cluster import Cluster, connected
from hybrid.workers.messages import Messages
from hybrid.workers.parcel import pack
from hybrid.workers.supervisor import POLL_SECONDS, Job, Lost, Supervisor
from instances.errors import InputError
from master.errors import SolverError
from subproblems.budget import Budget
from subproblems.subproblem import Question, Subproblem
from subproblems.verdict import Undecided, Verdict

# A question is blamed once this many workers have died with it alone.
_LOSSES = 3


def pool(subproblems: Sequence[Subproblem], run: Run, workers: int | None, scheduler: object) -> "Pool | None":
    """Workers that last as long as the run: local processes, or processes on Dask. None if there can be none."""
    if os.name != "posix":
        raise InputError("workers and scheduler need Linux or macOS")
    named, messages = {part.name: part for part in subproblems}, Messages(subproblems)
    service = partial(serve, named, messages)
    most = min(workers or sys.maxsize, sys.maxsize if any(part.parts for part in subproblems) else len(named))
    if scheduler is not None:
        cluster = run.cleanup.enter_context(connected(scheduler, pack(service)))
        while not (seats := cluster.count_seats()) and not run.budget.expired():
            run.warn("the scheduler has no workers yet: waiting for one")
            time.sleep(POLL_SECONDS)
        return Pool(named, messages, cluster, min(seats, most), run)
    supervisor = run.cleanup.enter_context(closing(Supervisor(service, most)))
    try:
        supervisor.start()
    except (InputError, SolverError) as error:
        supervisor.close()
        run.warn(f"the checks stay in this process: a fork is unsafe beside other threads and on macOS, and {error}")
        return None
    return Pool(named, messages, supervisor, most, run)


@dataclass(eq=False)
class _Share:
    """What the worker in one seat has to do. Questions are given by their place in the round."""

    seat: int
    subproblems: int = 0
    waiting: list[int] = field(default_factory=list)
    sent: list[int] = field(default_factory=list)
    careful: bool = False
    """After a loss, questions go one at a time, which shows whether one of them is the cause."""


class Pool:
    """Answers questions as one process would, only sooner."""

    def __init__(
        self, named: dict[str, Subproblem], messages: Messages, supervisor: Supervisor | Cluster, seats: int, run: Run
    ) -> None:
        self._subproblems, self._messages, self._supervisor, self._run = named, messages, supervisor, run
        self._shares = [_Share(seat) for seat in range(seats)]
        self._homes: dict[str, _Share] = {}

    def answers(self, questions: Sequence[tuple[str, Question]], budget: Budget) -> Iterator[Verdict]:
        """Yields the verdicts in order, and ends early if the run does. The first fault in that order is raised."""
        start = time.perf_counter()
        self._deal(questions, budget)
        try:
            self._work()
        finally:
            for share in self._shares:
                if share.sent:
                    self._supervisor.cancel(share.seat)
                share.waiting, share.sent, share.careful = [], [], False
            # The subproblems share the time on the clock, so that the parts of a run still add up.
            scale = (time.perf_counter() - start) / (sum(self._seconds.values()) or 1.0)
            for name, seconds in self._seconds.items():
                self._run.stats.charge(name, seconds * scale)
        for verdict in takewhile(lambda verdict: verdict is not None, self._verdicts):
            if not isinstance(verdict, Raised):
                yield verdict
            elif isinstance(verdict.error, Stop):
                budget.stop.set()
                yield Undecided()
                return
            else:
                raise verdict.error from verdict.cause

    def _deal(self, questions: Sequence[tuple[str, Question]], budget: Budget) -> None:
        """Begin a round, with each question in its subproblem's home, if that has one."""
        self._questions, self._budget = questions, budget
        self._losses: list[int] = []
        self._verdicts: list[Any] = [None] * len(questions)
        self._seconds: dict[str, float] = defaultdict(float)
        self._needed = len(questions)
        """One process would never have come to the questions after a fault."""
        homeless: dict[object, list[int]] = {}
        for place, (name, _) in enumerate(questions):
            share, group = self._homes.get(name), place if self._subproblems[name].parts else name
            (share.waiting if share else homeless.setdefault(group, [])).append(place)
        self._homeless = deque(homeless.values())

    def _work(self) -> None:
        # Only the end of the run is worth a worker's life. A check sees to an earlier deadline by itself.
        while not self._run.budget.expired():
            for share in sorted(self._shares, key=lambda share: share.subproblems) if self._homeless else self._shares:
                while not share.sent and (share.waiting or self._homeless):
                    self._feed(share)
            if not any(share.sent and share.sent[0] < self._needed for share in self._shares):
                return
            for job, reply in self._supervisor.collect():
                (self._mend if isinstance(reply, Lost) else self._take)(self._shares[job.seat or 0], reply)
            self._run.tick()

    def _feed(self, share: _Share) -> None:
        """Send a worker all that is its own, or else some of the subproblems that have no worker yet."""
        if not share.waiting:
            # The portions shrink, so that the workers end together however uneven the checks are.
            parts = 8 if _roams(self._asked(self._homeless[0][0])) else 2
            for _ in range(max(1, len(self._homeless) // (parts * len(self._shares)))):
                places = self._homeless.popleft()
                if not _roams(part := self._asked(places[0])):
                    self._homes[part.name] = share
                share.subproblems += 1
                share.waiting += places
        waiting = sorted(place for place in share.waiting if place < self._needed)
        size = 1 if share.careful else len(waiting)
        share.sent, share.waiting = waiting[:size], waiting[size:]
        if share.sent:
            batch = [self._questions[place] for place in share.sent], self._budget
            self._supervisor.submit(Job(self._messages.dumps(batch), share.seat))

    def _take(self, share: _Share, reply: bytes) -> None:
        for place, (verdict, seconds) in zip(share.sent, self._messages.loads(reply), strict=False):
            self._seconds[self._questions[place][0]] += seconds
            self._settle(place, verdict)
        share.sent = []

    def _mend(self, share: _Share, loss: Lost) -> None:
        lost, share.sent = share.sent, []
        ending = loss.ending + (f", after printing {loss.output.splitlines()[-1]!r}" if loss.output else "")
        self._losses += lost if len(lost) == 1 else []
        if self._losses.count(lost[0]) < _LOSSES:
            self._run.warn(f"a worker process ended with {ending}; a new one does its checks again")
            share.waiting, share.careful = lost + share.waiting, True
        else:
            part, problem = self._asked(lost[0]), f"ended its worker process {_LOSSES} times, the last with {ending}"
            self._settle(lost[0], Raised(fault("subproblem", part.name, part.check, problem)))

    def _settle(self, place: int, verdict: Verdict | Raised) -> None:
        self._verdicts[place] = verdict
        if type(verdict) is Raised:
            self._needed = min(self._needed, place)

    def _asked(self, place: int) -> Subproblem:
        return self._subproblems[self._questions[place][0]]


def _roams(part: Subproblem) -> bool:
    """Whether any worker may take the subproblem: it has parts, or its check keeps nothing from call to call."""
    return part.parts is not None or getattr(part.check, "stateless", False) is True
