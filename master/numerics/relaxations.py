"""Two ways to bound a program that owe nothing to SCIP's search: a certified LP, and HiGHS's branch and cut."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from master.numerics.pipeline import normalised
from subproblems.budget import Budget
from subproblems.linear.block import Block
from subproblems.linear.program import Program, Vector
from subproblems.linear.relaxation import Relaxation

# What rounding may have added to a bound, as a share of it.
_ERROR = 1e-12
_POLL_SECONDS = 0.05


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
        # A subproblem can say nothing of a value that solvers take for infinite.
        sizes = np.minimum(box, 1e17 / frame.scale)
        lower = np.where(np.isinf(normal.lower), np.minimum(normal.upper, 0) - sizes, normal.lower)
        upper = np.where(np.isinf(normal.upper), np.maximum(normal.lower, 0) + sizes, normal.upper)
        point = solver(replace(normal, lower=lower, upper=upper), budget).point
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


def highs(program: Program, budget: Budget) -> Relaxed:
    """The MIP itself. It is a relaxation only by HiGHS's tolerances, and its bound rests on HiGHS's word."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    def solve() -> None:
        options: Any = {"time_limit": min(budget.seconds_left, 1e9), "mip_rel_gap": 0}
        rows = LinearConstraint(program.matrix(), program.lhs, program.rhs)
        bounds = Bounds(program.lower, program.upper)
        kinds = program.integer.astype(int)
        results.append(milp(program.cost, integrality=kinds, bounds=bounds, constraints=rows, options=options))

    # scipy has no way to interrupt HiGHS, so a run that is told to stop leaves it behind.
    results: list[Any] = []
    (thread := threading.Thread(target=solve, daemon=True)).start()
    while thread.is_alive() and not budget.stop.is_set():
        thread.join(_POLL_SECONDS)
    for found in results:
        # Status 2 also stands for a model that HiGHS refuses.
        if found.status == 2 and "infeasible" in found.message and "Model error" not in found.message:
            return Relaxed(math.inf)
        if found.status in (0, 1) and found.x is not None:
            bound = found.mip_dual_bound if program.integer.any() else found.fun if found.status == 0 else -math.inf
            return Relaxed(bound, found.x)
    return Relaxed()
