"""Bounds a program in a way that owes nothing to SCIP's search: in normal numbers, by a certified LP or by HiGHS."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from master.numerics.pipeline import normalised
from subproblems.budget import Budget
from subproblems.linear.block import Block
from subproblems.linear.program import Program, Vector
from subproblems.linear.relaxation import Relaxation

# What rounding may have added to a bound, as a share of it.
_ERROR = 1e-12


class Relaxed(NamedTuple):
    """No solution is below `bound`. `point` is the optimum of the relaxation, if it has one that could be found."""

    bound: float = -math.inf
    point: Vector | None = None
    unbounded: bool = False


Solver: TypeAlias = Callable[[Program, Budget], Relaxed]


def relax(program: Program, solver: Solver, budget: Budget, box: float = math.inf, *, ease: bool = False) -> Relaxed:
    """Solve a program in normal numbers. If it is unbounded, the point is the optimum in a `box` of this size."""
    normal, frame = normalised(program, presolve=True, ease=ease)
    if (normal.lower > normal.upper).any():
        return Relaxed(math.inf)
    bound, point, unbounded = solver(normal, budget)
    if unbounded and box < math.inf:
        # The box is as large in stated units too. A subproblem can say nothing of a value that it takes for infinite.
        point = solver(normal.boxed(np.minimum(box * np.maximum(frame.scale, 1), 1e17) / frame.scale), budget).point
    if math.isfinite(bound):
        bound = frame.value(bound - _ERROR * abs(bound))
    return Relaxed(
        bound, None if point is None else np.clip(frame.back(point), program.lower, program.upper), unbounded
    )


def certified(program: Program, budget: Budget) -> Relaxed:
    """The LP relaxation. Its bound is worked out from the duals, so an error of the LP solver can only weaken it."""
    outcome = Relaxation(Block(program, len(program.cost))).solve(np.empty(0), budget)
    if outcome.status == "optimal":
        return Relaxed(outcome.constant, outcome.values)
    return Relaxed(math.inf if outcome.status == "infeasible" else -math.inf, None, outcome.status == "unbounded")
