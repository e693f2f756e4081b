"""Gives CP-SAT's search for solutions its share of a run."""

import threading
from collections.abc import Iterator
from typing import Any

from hybrid.cpsat.search import Search
from hybrid.cpsat.whole import Whole
from hybrid.plugins.heuristic import HeuristicContext, heuristic
from instances.errors import InputError
from subproblems.budget import Budget


@heuristic(when=("start", "fractional", "failure", "node", "end"))
def cpsat(whole: Whole, context: HeuristicContext, share: float = 0.25) -> Iterator[dict[str, int]]:
    """CP-SAT looks for solutions, in the whole model and near the best one. None of its bounds is used.

    It has `share` of the time. With several workers it has a thread of its own in place of that.
    """
    run, memo = context.run, context.memo
    if not memo:
        if not 0 <= share < 1:
            raise InputError(f"cpsat.share must be at least 0 and below 1, not {share}")
        memo["search"] = Search(whole, context.rng)
        if share and (getattr(context.options, "workers", None) or 1) > 1:
            memo["thread"] = _Background(memo["search"], run.budget)
            run.cleanup.callback(memo["thread"].close, run.stats.heuristics["cpsat"])
    search: Search = memo["search"]
    if context.solution is not None:
        search.incumbent = context.solution.vector
    if "thread" in memo:
        if memo["thread"].error:
            raise memo["thread"].error
    else:
        while search.seconds < share * run.seconds and not (run.over or search.done or search.found):
            search.step(run.budget)
    found, search.found = search.found, None
    if found is not None:
        yield dict(zip(whole.names, found, strict=True))


class _Background:
    """It only publishes what it finds, so the run itself stays on one thread."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self._search, self._budget = search, Budget(budget.deadline)
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def close(self, stats: Any) -> None:
        """Stop the thread, and charge the heuristic with its time."""
        self._budget.stop.set()
        while self._thread.is_alive():
            self._search.halt()
            self._thread.join(0.002)
        stats.seconds += self._search.seconds

    def _work(self) -> None:
        try:
            while not (self._budget.expired() or self._search.done):
                self._search.step(self._budget)
        except Exception as error:
            self.error = error
