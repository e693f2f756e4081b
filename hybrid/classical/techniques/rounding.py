"""A heuristic that rounds the master's LP optimum."""

import math
from collections.abc import Iterator
from typing import Any

from hybrid.classical.master import ClassicalMaster
from hybrid.plugins.heuristic import HeuristicContext, heuristic
from master.custom import FullCandidate

# The work of a call to a subproblem of a later stage, of an offer and of a search node, in calls of the first stage.
_LATER, _OFFER, _NODE = 50, 20, 2
# A run that has had so many rounds, and so much work or a sixth of its time, gets a first solution at any cost.
_FIRST_ROUNDS, _FIRST_WORK = 8, 20_000


@heuristic(when=("fractional", "node"))
def rounding(context: HeuristicContext, share: float = 0.1) -> Iterator[dict[Any, float]]:
    """Round each integer variable up from a threshold: first a half, then others until the point is a solution.

    Between nodes it offers the best candidate that only the first stage has seen. It waits until it would make no more
    than `share` of the run's work, which is counted in calls and nodes. It has one more turn when a third of the time
    limit is left.
    """
    master, run, memo = context.master, context.run, context.memo
    assert isinstance(master, ClassicalMaster)
    candidate = master.promising if context.when == "node" else context.candidate
    if not isinstance(candidate, FullCandidate) or run.stats.cuts["level"]:
        return
    if not memo:
        weights = {part.name: _LATER if part.stage else 1 for part in context.subproblems}
        integer = {name for name in master.variables if master.domain(name).integer}
        first = _FIRST_ROUNDS * list(weights.values()).count(1)
        memo.update(spent=0, weights=weights, once=sum(weights.values()), integer=integer, first=first, last=True)
    before, is_last = _work(context), memo["last"] and candidate.whole and 2 * run.budget.seconds_left < run.seconds
    # A first solution is worth more.
    allowed = before * (max(share, 0.5) if context.incumbent is None else share)
    is_first = context.incumbent is None and not memo["spent"] and before >= memo["first"]
    is_first = is_first and (before > _FIRST_WORK or 5 * run.seconds > run.budget.seconds_left)
    if memo["spent"] + memo["once"] > allowed and not is_first and not is_last:
        return
    counts, memo["last"] = run.stats.heuristics["rounding"], memo["last"] and not is_last
    master.promising = None if candidate is master.promising else master.promising
    for threshold in (0.5,) if candidate.whole else (0.5, 0.25, 1e-6, 1 - 1e-6):
        point = {
            name: math.ceil(x - threshold) if name in memo["integer"] else x for name, x in candidate.everything.items()
        }
        if not master.admits(rounded := master.candidate(point, 0, True)):
            continue
        rejected = counts.rejected
        yield dict(rounded)
        if counts.rejected == rejected:
            break
        memo["spent"] += _OFFER
    memo["spent"] += _work(context) - before


def _work(context: HeuristicContext) -> int:
    weights, stats = context.memo["weights"], context.run.stats
    return int(_NODE * stats.nodes + sum(weights[name] * asked.calls for name, asked in stats.subproblems.items()))
