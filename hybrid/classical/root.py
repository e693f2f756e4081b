"""The LP relaxation of a master, which is cut round by round before the search."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from cuts.cut import Cut
from subproblems.budget import Budget
from subproblems.linear.program import Program, Vector
from subproblems.linear.scip.simplex import Simplex

# An unbounded LP is solved in a box of each size in turn, for the cuts that will bound it.
_BOXES = (1e2, 1e4, 1e6, 1e8, 1e10, 1e12)
# A cut leaves the LP after it has been slack for so many rounds.
_IDLE_ROUNDS = 3


class RootLp:
    """Cuts that stay slack leave it, and `kept` gives the others."""

    def __init__(self, program: Program) -> None:
        self._program, self._simplex = program, Simplex.of(program)
        self._labels = np.empty(0, object)
        self._idle = np.empty(0, int)
        self._boxes = list(_BOXES)
        self._value = -np.inf
        self.cost = program.cost
        self.boxed = False
        """Whether the last point is the optimum in a box, so that its value is no bound."""

    def add(self, rows: Sequence[tuple[Any, ...]], cuts: Sequence[Cut]) -> None:
        """Add cuts: each has its columns, its coefficients and its two sides."""
        if not rows:
            return
        columns, weights, lhs, rhs = zip(*rows, strict=True)
        start = np.cumsum([0, *map(len, columns)])
        entries = np.fromiter(chain(*columns), np.int32), np.fromiter(chain(*weights), float)
        self._simplex.add_rows(np.array(lhs, float), np.array(rhs, float), start, *entries)
        self._labels = np.concatenate([self._labels, np.fromiter(cuts, object)])
        self._idle = np.concatenate([self._idle, np.zeros(len(rows), int)])

    def solve(self, budget: Budget) -> Vector | None:
        """The optimum, if there is one."""
        status = self._simplex.solve(budget)
        self.boxed = status in ("unbounded", "failed")
        if self.boxed:
            return self._solve_boxed(budget)
        if status != "optimal":
            # Every cut may be needed to show that there is no point.
            self._idle[:] = 0
            return None
        point, duals = self._simplex.solution()
        self._idle = np.where(duals[len(self._program.lhs) :] == 0, self._idle + 1, 0)
        before, self._value = self._value, float(self._program.cost @ point)
        # Dropping cuts while the value stands still could go round in a circle.
        if self._value > before + 1e-9 * abs(self._value):
            self._drop(self._idle > _IDLE_ROUNDS)
        return point

    def widen(self) -> bool:
        """Go on to a larger box, if the last point came from one and there is another."""
        del self._boxes[: self.boxed]
        return self.boxed and bool(self._boxes)

    def kept(self) -> list[Cut]:
        """The cuts that are in the LP."""
        return list(self._labels)

    def _solve_boxed(self, budget: Budget) -> Vector | None:
        point = None
        while point is None and self._boxes:
            box = self._program.boxed(self._boxes[0])
            self._simplex.set_bounds(box.lower, box.upper)
            if self._simplex.solve(budget) == "optimal":
                point = self._simplex.solution()[0]
            else:
                del self._boxes[0]
        self._simplex.set_bounds(self._program.lower, self._program.upper)
        return point

    def _drop(self, idle: np.ndarray) -> None:
        if idle.any():
            own = len(self._program.lhs)
            places = self._simplex.drop_rows(np.concatenate([np.zeros(own, bool), idle]))[own:]
            order = np.flatnonzero(~idle)[np.argsort(places[~idle])]
            self._labels, self._idle = self._labels[order], self._idle[order]
