"""Lagrangian cuts (Zou, Ahmed and Sun 2019), for MIP blocks that no no-good describes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cuts.context import Context
from cuts.cut import Cut
from cuts.generator import cut_generator
from hybrid.classical.checks import IntegerCheck
from hybrid.classical.numbers import solve_mip
from master.numerics.relaxations import certified, relax
from subproblems.budget import Budget
from subproblems.linear.program import Program, Vector


@cut_generator(when="failure")
def lagrangian(context: Context, steps: int = 5) -> Iterator[Cut]:
    """cost >= L(p) + p @ links, where L(p) is the least of cost - p @ links over all the block's solutions and links.

    That holds for any prices p. The first are the LP's, and each of the further `steps` takes those that the solutions
    found so far make best at the candidate.
    """
    assert context.failure is not None
    name = context.failure.subproblem
    check: object = next(part.check for part in context.subproblems if part.name == name)
    if not isinstance(check, IntegerCheck) or check.has_nogood or check.cost is None or context._master.holds(name):
        return
    program, size, budget = check.block.program, check.block.size, context.budget
    point, first = check.linearised(context.failure.question, budget)
    found, prices, best = context.memo.setdefault(name, []), first.slope, -np.inf
    cuts: list[Cut] = []
    for _ in range(1 + steps if first.status == "optimal" else 0):
        priced = replace(program, cost=np.append(program.cost[:size], -prices))
        # A MIP solver cannot tell an unbounded problem from an infeasible one.
        if (relaxed := relax(priced, certified, budget).point) is None:
            break
        search = solve_mip(priced, relaxed, budget, check.confirm)
        if search.values is None or not np.isfinite(search.bound):
            break
        found.append(np.append(program.cost @ search.values, search.values[size:]))
        if (height := search.bound + float(prices @ point)) > best:
            best, cuts = height, check.optimality(search.bound, prices, "lagrangian")
        hope, prices = _best_prices(np.array(found), point, first.slope, budget)
        if hope - best <= 1e-3 * abs(best):
            break
    yield from cuts


def _best_prices(found: Vector, point: Vector, around: Vector, budget: Budget) -> tuple[float, Vector]:
    """The prices near `around` that promise the highest cut at `point`, by the solutions `found`, and that height."""
    costs, moves, count = found[:, 0], found[:, 1:] - point, len(point)
    reach = np.maximum(np.abs(around), np.ptp(costs) / np.maximum(np.abs(moves).max(axis=0), 1e-3)) + 1e-3 * costs.max()
    lower, upper = np.append(around - np.abs(reach), -np.inf), np.append(around + np.abs(reach), np.inf)
    program = replace(Program.unconstrained(lower, upper, lower > upper), cost=-np.eye(1, count + 1, count)[0])
    program = program.with_dense_rows(np.column_stack([moves, np.ones(len(costs))]), costs)
    best = relax(program, certified, budget).point
    return (-np.inf, around) if best is None else (best[-1], best[:-1])
