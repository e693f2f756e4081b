"""A block's LP at any values of its links, with a checked certificate for each answer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subproblems.budget import Budget
from subproblems.linear.backends import BACKENDS, Answer, Linprog, Placed, Warm
from subproblems.linear.block import Block
from subproblems.linear.lifting_kernel import Lifting
from subproblems.linear.program import FEASIBILITY, Vector
from subproblems.linear.scip.simplex import Basis, Status

# The master meets a feasibility cut only within its tolerance, so an LP that misses by less than this is widened.
_SLACK = FEASIBILITY / 2
_FINER = 1e-12, 1e-9
_GAP = 1e-7
# Lifting a row takes time in the square of its length.
_LONGEST_LIFTED = 200


class Outcome(NamedTuple):
    """If optimal, `cost >= constant + slope @ links` holds wherever the binary links are 0 or 1.

    If infeasible, `0 >= constant + slope @ links` holds at every feasible point.
    """

    status: Status
    constant: float
    slope: Vector
    values: Vector
    cost: float = np.nan
    multipliers: Vector = np.empty(0)
    """The weight of each row in the cut."""


class Relaxation:
    """An answer counts only if its primal and its dual side agree. If they do not, the other back end is asked."""

    def __init__(self, block: Block, solver: str = "scip") -> None:
        self._placed = Placed(block)
        self._lifting = Lifting(block.program, block.size, self._placed, _LONGEST_LIFTED)
        self._order = sorted(BACKENDS, key=lambda name: name != solver)
        self._solvers: dict[str, Warm | Linprog] = {}

    def solve(self, point: Sequence[float] | Vector, budget: Budget) -> Outcome:
        """The LP with its links at `point`."""
        self._placed.point[:] = point
        outcome = self._solve(0.0, budget)
        if outcome.status == "failed" or (outcome.status == "infeasible" and _is_narrow(outcome, self._placed.point)):
            widened = self._solve(_SLACK, budget)
            # A steep cost gains much from a little slack, so it gets no more than it needs.
            finer = (
                self._solve(slack, budget) for slack in (_FINER if widened.status in ("optimal", "failed") else ())
            )
            return next((f for f in finer if f.status == "optimal"), outcome if widened.status == "failed" else widened)
        return outcome

    def visit(self, point: Sequence[float], budget: Budget) -> None:
        """Leave the warm solver at the optimal basis of `point`, if it is the one in use."""
        self._placed.point[:] = point
        if self._order[0] == "scip" and self._placed.kernel.place(0.0) < 0:
            self._solver("scip").solve(budget)

    def basis(self) -> Basis | None:
        """The warm solver's basis, if it is in use."""
        solver = self._solvers.get("scip")
        return solver.simplex.basis() if isinstance(solver, Warm) else None

    def start_from(self, basis: Basis | None) -> None:
        """Have the warm solver go on from an earlier `basis`."""
        if basis is not None and isinstance(solver := self._solvers.get("scip"), Warm):
            solver.simplex.start_from(basis)

    def _solver(self, name: str) -> Warm | Linprog:
        if name not in self._solvers:
            self._solvers[name] = BACKENDS[name](self._placed)
        return self._solvers[name]

    def _solve(self, slack: float, budget: Budget) -> Outcome:
        placed = self._placed
        if (column := placed.kernel.place(slack)) >= 0:
            return self._outcome("infeasible", placed.kernel.prove_crossing(column), np.nan)
        claims = []
        for name in self._order:
            answer = self._solver(name).solve(budget)
            if outcome := self._checked(answer):
                return outcome
            claims.append(answer.status)
            del self._solvers[name]
        return Outcome("unbounded" if "unbounded" in claims else "failed", -np.inf, np.empty(0), np.empty(0))

    def _checked(self, answer: Answer) -> Outcome | None:
        kernel, cost = self._placed.kernel, np.nan
        proved = answer.constant + kernel.height()
        if answer.status == "optimal":
            violation, cost = kernel.violation(), kernel.spent()
            sound = violation <= 0.4 * FEASIBILITY and cost - proved <= _GAP * max(1.0, abs(cost))
            answer = Answer("optimal", answer.constant + self._lifting.lift())
        elif answer.status == "infeasible":
            sound = proved > 1e-12 * max(1.0, abs(answer.constant))
        else:
            sound = answer.status == "stopped"
        return self._outcome(answer.status, answer.constant, cost) if sound else None

    def _outcome(self, status: Status, constant: float, cost: float) -> Outcome:
        placed = self._placed
        return Outcome(status, constant, placed.slope.copy(), placed.values.copy(), cost, placed.multipliers.copy())


def _is_narrow(outcome: Outcome, point: Vector) -> bool:
    """Whether the point misses the feasibility cut by little."""
    scale = max(1.0, abs(outcome.constant), float(np.abs(outcome.slope).max(initial=0)))
    return bool(outcome.constant + outcome.slope @ point < 100 * FEASIBILITY * scale)
