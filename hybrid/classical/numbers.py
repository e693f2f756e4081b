"""A block's LP and MIP, solved through the pipeline where their numbers call for it, and answered in stated units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from master.numerics import pipeline
from master.numerics.opinion import Judged, second_opinion
from master.numerics.ranges import Ranges
from master.numerics.relaxations import certified, relax
from master.numerics.tightening import remainder
from subproblems.budget import Budget
from subproblems.linear.backends import Answer
from subproblems.linear.block import Block
from subproblems.linear.program import Program, Vector
from subproblems.linear.relaxation import Outcome, Relaxation
from subproblems.linear.scip.integer import Search, gap, solve_integer, verified

# Coefficients within this factor of each other cannot add up to an odd size in any chain of rows that people write.
_ALIKE = 16
# A block is solved many times, so its certified search gets only some dozen nodes before HiGHS is asked.
_WORK = 5e4
# SCIP's LP takes a smaller cost for a rounding error too easily.
_FAINT_COST = 1e-3
# The share of a cut's numbers that is noise from the duals, and the size up to which a scaled link is usual.
NOISE, _RANGE = 1e-14, 2.0**10


def is_ordinary(program: Program) -> bool:
    """Whether an LP solver's tolerances suit the program as it is."""
    # Probabilities make small costs common, so those have a wider range.
    costs = np.abs(program.cost)
    costs = np.where(costs < _FAINT_COST, costs, np.maximum(costs, pipeline.SMALL))
    numbers = np.abs(np.concatenate([program.lhs, program.rhs, program.lower, program.upper, costs]))
    entries = np.abs(program.value)
    if not pipeline.are_ordinary(np.append(numbers[(numbers > 0) & (numbers < np.inf)], entries)):
        return False
    if entries.max(initial=1) <= _ALIKE * entries.min(initial=1):
        return True
    return pipeline.are_ordinary(pipeline.sizes(program, ~program.integer))


class _NormalRelaxation(Relaxation):
    """The LP of a `stated` block whose numbers are not ordinary."""

    def __init__(self, stated: Block, normal: Block, frame: pipeline.Frame, solver: str) -> None:
        super().__init__(normal, solver)
        self._stated, self._frame, self._costs = stated, frame, np.abs(normal.program.cost).max(initial=0)
        self._shift, self._scale = frame.shift[stated.size :], frame.scale[stated.size :]
        self._is_shifted, self._is_mip = bool(self._shift.any()), stated.integer
        self._integer_links = stated.program.integer[stated.size :].nonzero()[0]
        self._ends = normal.program.lower[stated.size :], normal.program.upper[stated.size :]

    def solve(self, point: Sequence[float] | Vector, budget: Budget) -> Outcome:
        self._point, frame = np.asarray(point, float), self._frame
        outcome = super().solve((self._point - self._shift) / self._scale, budget)
        if outcome.status not in ("optimal", "infeasible"):
            return outcome
        noise = NOISE * max(np.abs(outcome.slope).max(initial=0), self._costs * (outcome.status == "optimal"))
        # A faint slope goes only where the constant can pay for its worst case, and does not feel it.
        slope, constant = outcome.slope / self._scale, outcome.constant
        for k in ((outcome.slope != 0) & (np.abs(outcome.slope) <= noise)).nonzero()[0].tolist():
            if abs(worst := min(outcome.slope[k] * end[k] for end in self._ends)) <= _RANGE * noise:
                slope[k], constant = 0, constant + worst
        if self._is_shifted:
            (constant,) = remainder(np.array([constant]), np.zeros(len(slope), int), slope, self._shift)
        if outcome.status == "infeasible":
            return outcome._replace(constant=constant, slope=slope)
        values = frame.back(outcome.values)
        cost = float(self._stated.program.cost[: len(values)] @ values)
        return Outcome("optimal", frame.value(constant), frame.unit * slope, values, cost)

    def visit(self, point: Sequence[float], budget: Budget) -> None:
        super().visit(((np.asarray(point) - self._shift) / self._scale).tolist(), budget)

    def _checked(self, answer: Answer) -> Outcome | None:
        """A solution must also meet the rows as they were stated."""
        outcome, program = super()._checked(answer), self._stated.program
        if (
            outcome is None
            or outcome.status != "optimal"
            or self._is_mip
            or (self._point[self._integer_links] % 1).any()
        ):
            return outcome
        point = np.concatenate([self._frame.back(outcome.values), self._point])
        return None if len(program.broken_rows(point)) else outcome


def relaxations_of(block: Block, solver: str = "scip") -> Callable[[], Relaxation]:
    """A function that makes the block's LP afresh."""
    if is_ordinary(block.program):
        return partial(Relaxation, block.tightened(), solver)
    program, frame = pipeline.normalised(block.program)
    return partial(_NormalRelaxation, block, Block(program, block.size).tightened(), frame, solver)


def solve_mip(program: Program, relaxed: Vector, budget: Budget, confirm: str) -> Search:
    """Solve a block with its links fixed. Outside SCIP's range, a bound stands only with a second opinion."""
    ranges, costs = Ranges(), np.abs(program.cost[program.cost != 0])
    ranges.note_rows(pipeline.shifted(program, np.where(program.lower == program.upper, program.lower, 0)))
    if not ranges.excess and costs.min(initial=1) >= _FAINT_COST and confirm != "always":
        search = solve_integer(program, relaxed, float(program.cost @ relaxed), budget)
        if search.optimal or search.infeasible or not search.finished:
            return search
    normal, frame = pipeline.normalised(program, presolve=True)
    if (normal.lower > normal.upper).any():
        return Search(None, math.inf)
    # The LP's bound includes the variables that presolve has fixed since, so it takes the stated costs.
    moved, subject = relaxed - frame.shift, _Fixed(program, frame.shift, budget)
    search = solve_integer(normal, moved / frame.scale, float(program.cost @ moved) / frame.unit, budget)
    if search.values is not None:
        subject.judge(frame.scale * search.values)
    if confirm == "never":
        bound = frame.unit * search.bound
    elif search.finished:
        bound = second_opinion(subject, budget, _WORK, claimed=search.optimal or search.infeasible)
    else:
        bound = -math.inf
    return Search(subject.best, frame.offset + bound, subject.best is not None and bound >= subject.limit)


class _Fixed:
    """A block's MIP as the subject of a second opinion, on its variables less a `shift`.

    What the shift costs is the same in every solution, and may cancel in the objective, so it earns no tolerance.
    """

    def __init__(self, stated: Program, shift: Vector, budget: Budget) -> None:
        self.program, self.limit = pipeline.recentred(stated, shift), math.inf
        self.best: Vector | None = None
        self._stated, self._shift, self._budget, self._cost = stated, shift, budget, math.inf

    def judge(self, point: Vector) -> Judged:
        stated, point = self._stated, self._stated.rounded(self._shift + point)
        values, costs = verified(stated, point), stated.cost
        if values is not None and np.abs(self._shift).max() > pipeline.LARGE:
            # Far from the origin, the room that `recentred` gives a row is worth taking back.
            lower, upper = (np.where(stated.integer, point, ends) for ends in (stated.lower, stated.upper))
            exact = relax(replace(stated, lower=lower, upper=upper), certified, self._budget).point
            values = values if exact is None or (exact := verified(stated, exact)) is None else exact
        if values is not None and (cost := float(costs @ (values - self._shift))) < self._cost:
            self.best, self._cost = values, cost
            self.limit = cost - gap(stated, max(abs(cost), np.abs(costs[costs != 0]).min(initial=1)))
        return Judged()
