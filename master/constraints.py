"""Checks a point against a master's constraints as they were stated, and completes a point that lacks some values."""

import math
from dataclasses import replace

import numpy as np

from master.numerics.highs import highs
from master.numerics.pipeline import LARGE, shifted
from master.numerics.relaxations import Relaxed, certified, relax
from master.scip.inspection import OtherConstraints
from master.stated import Stated
from subproblems.budget import Budget
from subproblems.linear.program import FEASIBILITY, Mask, Vector

# Where no completion is the cheapest, one in a box of this size will do.
_BOX = 1e4


class Constraints:
    """A point has a value for each column of `stated`. Only the `checked` rows must hold."""

    def __init__(self, stated: Stated, checked: Mask, others: OtherConstraints) -> None:
        self._stated, self._checked, self.others = stated, checked, others
        self.integer, self.least, self.most = stated.program.integer, stated.program.lower, stated.program.upper

    def fault(self, point: Vector, *, linear_only: bool = False) -> str:
        """What the point breaks, if anything."""
        for column in np.flatnonzero((point < self.least - FEASIBILITY) | (point > self.most + FEASIBILITY))[:1]:
            return f"the bounds of the variable {self._stated.labels[column]}"
        for row in self._broken(point)[:1]:
            return f"the constraint {self._stated.row_names[row]}"
        return (
            ""
            if linear_only or not self.others.exist or self.others.accept(point)
            else "a constraint that is not linear"
        )

    def is_clean(self, point: Vector) -> bool:
        """Whether the rows with continuous variables hold with no more than a rounding error."""
        # The terms of a far integer are taken from the sides exactly, so that their rounding hides nothing.
        far = point * (self.integer & (np.abs(point) > LARGE))
        broken = shifted(self._stated.program, far).broken_rows(point - far, 0.0)
        return not (self._rows_with(~self.integer) & self._checked)[broken].any()

    def complete(self, point: Vector, free: Mask, least: Vector, budget: Budget) -> Relaxed:
        """The cheapest point that meets the linear rows, and differs only in `free` variables, from `least` up.

        The other variables go into the sides, so that no tolerance on them can open a row.
        """
        program, touched = self._stated.program, self._rows_with(free)
        if not touched[self._broken(point)].all() or (least > self.most + FEASIBILITY)[free].any():
            return Relaxed(math.inf)
        lower, upper = np.where(free, np.minimum(least, self.most), point), np.where(free, self.most, point)
        for binary, value, slack in self.others.switches:
            upper[slack] = 0 if point[binary] == value and not free[binary] else upper[slack]
        rest = replace(program, lower=lower, upper=upper).part(np.flatnonzero(touched), np.arange(len(point)))
        solver = highs if self.integer[free].any() else certified
        found = relax(rest, solver, budget, _BOX) if free.any() else Relaxed(-math.inf, point)
        if found.point is None:
            return found
        completed = program.rounded(found.point)
        # A solver's last digits are too few for a row with huge terms. One step of iterative refinement gives more.
        if len(self._broken(completed)) and (step := relax(shifted(rest, completed), solver, budget).point) is not None:
            completed = program.rounded(completed + step)
        # No other completion would suit the constraints that have no free variable.
        if (
            self.others.exist
            and not (free & (self.others.used | self.integer)).any()
            and not self.others.accept(completed)
        ):
            return Relaxed(math.inf)
        return found._replace(point=completed)

    def _broken(self, point: Vector) -> np.ndarray:
        broken = self._stated.program.broken_rows(point)
        return broken[self._checked[broken]]

    def _rows_with(self, columns: Mask) -> Mask:
        program = self._stated.program
        return np.bincount(program.row_of_entry, columns[program.index], len(program.lhs)) > 0
