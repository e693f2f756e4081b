"""A last resort for a first solution, where feasibility cuts alone do not lead to one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from hybrid.classical.whole import whole_of
from hybrid.plugins.heuristic import HeuristicContext, heuristic
from subproblems.linear.scip.integer import best_within

# A model with more matrix entries is not one to give to SCIP whole.
_LARGEST = 50_000


@heuristic(when=("fractional", "failure"))
def neighbourhood(context: HeuristicContext, rounds: int = 150, nodes: int = 1000) -> Iterator[dict[Any, float]]:
    """Fix some of the master's integral values in the model that was split, and search the rest for so many `nodes`.

    It runs after each so many `rounds` without any solution. It fixes half of the values at first, and then ever fewer.
    One search takes at most a tenth of the time that is left.
    """
    assert context.master is not None and context.candidate is not None
    whole, memo = whole_of(context.master.model), context.memo
    if whole is None or context.incumbent is not None or whole.entries > _LARGEST:
        return
    memo["rounds"] = memo.get("rounds", 0) + 1
    if memo["rounds"] % max(1, rounds):
        return
    memo["share"] = memo.get("share", 2.0) / 4
    program = whole.program
    lower, upper = program.lower.copy(), program.upper.copy()
    for name in whole.master_names:
        column, value = whole.column[name], context.candidate[name]
        if program.integer[column] and value == round(value) and context.rng.random() < memo["share"]:
            lower[column] = upper[column] = value
    point = best_within(
        replace(program, lower=lower, upper=upper),
        context.budget.within(context.budget.seconds_left / 10).with_effort(nodes),
    )
    if point is not None:
        yield {name: float(point[whole.column[name]]) for name in whole.master_names}
