"""Gives CP-SAT's search for solutions its share of a run, or a worker of its own."""

import os
import pickle
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection

from hybrid.cpsat.search import News, Search
from hybrid.cpsat.whole import Whole
from hybrid.plugins.heuristic import HeuristicContext, heuristic
from hybrid.state.options import Options, ParallelOptions
from hybrid.workers.parcel import pack
from instances.errors import InputError
from subproblems.budget import Budget

_POLL_SECONDS = 0.01
# After a solution, the loop gets so many times as long as it took to verify.
_REST = 6


@heuristic(when=("start", "fractional", "failure", "node", "end"))
def cpsat(whole: Whole, context: HeuristicContext, share: float = 0.25) -> Iterator[dict[str, int]]:
    """CP-SAT looks for solutions, in the whole model and near the best one. None of its bounds is used.

    It has `share` of the time. With several workers it has one of them in place of that, unless `share` is 0.
    """
    run, memo = context.run, context.memo
    if not memo:
        if not 0 <= share < 1:
            raise InputError(f"cpsat.share must be at least 0 and below 1, not {share}")
        memo["search"] = Search(whole, context.rng)
        if share and has_workers(context.options):
            memo["worker"] = _Worker(whole, memo["search"], context)
    search: Search = memo["search"]
    listener: Search | _Worker = memo.get("worker", search)
    if share and context.solution is not memo.get("told"):
        memo["told"] = context.solution
        listener.hear(News(context.solution.vector))
    if share and context.when == "fractional" and (point := context.candidate) is not None:
        number = whole.structure.number
        listener.hear(News(support=frozenset(number[name] for name in point if name in number and point[name] > 0.01)))
    if "worker" in memo and not memo["worker"].exchange():
        run.warn("the process of CP-SAT's search for solutions has crashed, so the search goes on in this one")
        del memo["worker"]
    while "worker" not in memo and search.seconds < share * run.seconds and not (run.over or search.done):
        search.step(run.budget)
        if search.found:
            break
    start, found, search.found = run.seconds, search.found, None
    if found is not None:
        yield dict(zip(whole.names, found, strict=True))
    context._rest(max(_POLL_SECONDS / 2, _REST * (run.seconds - start)))


def has_workers(options: Options) -> bool:
    """Whether the run has several workers on this machine."""
    return (
        os.name == "posix" and isinstance(options, ParallelOptions) and options.parallel and options.scheduler is None
    )


class _Worker:
    """A process that searches all the time. It answers each message with one, so neither side waits to write."""

    def __init__(self, whole: Whole, search: Search, context: HeuristicContext) -> None:
        from hybrid.workers.process import Process

        service = partial(_serve, search)
        self._whole, self._search, self._context = whole, search, context
        self._process, self._news = Process(partial(pack, service), service), list[News]()
        self._seconds = 0.0
        context.run.cleanup.push(self._close)

    def hear(self, news: News) -> None:
        """Keep news for the next exchange."""
        self._news.append(news)

    def exchange(self, wait: float = 0) -> bool:
        """Take what it has found, and tell it the news. Returns whether it still lives."""
        search, connection = self._search, self._process.connection
        try:
            if connection.poll(wait):
                found, self._seconds = connection.recv()
                search.found = found or search.found
                self._process.send(pickle.dumps(self._news))
                self._news = []
        except (EOFError, OSError):
            return False
        return True

    def _close(self, failed: object, *_: object) -> None:
        """It may have found a solution during the run's last check."""
        context, search, run = self._context, self._search, self._context.run
        try:
            wanted = not failed and not run.proved and all(self.exchange(5 * _POLL_SECONDS) for _ in range(2))
        finally:
            self._process.close()
            run.stats.heuristics["cpsat"].seconds += self._seconds
        if wanted and search.found:
            last = context._problem.verify(dict(zip(self._whole.names, search.found, strict=True)), context._checks)
            if last.solution is not None:
                run.offer(last.solution, last.objective, "cpsat")


def _serve(search: Search, connection: Connection) -> None:
    def talk() -> None:
        sent: Sequence[int] | None = None
        with suppress(EOFError, OSError):
            while True:
                found = search.found
                connection.send((None if found is sent else found, time.process_time()))
                sent = found
                for news in connection.recv():
                    search.hear(news)
                time.sleep(_POLL_SECONDS if search.found is sent else 0)

    talker = threading.Thread(target=talk, daemon=True)
    talker.start()
    search.isolated = True
    while not search.done:
        search.step(Budget())
    talker.join()
