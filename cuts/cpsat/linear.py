"""The blocks' LP relaxations, which give the cuts of classical Benders."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cuts.cpsat.relaxation import Point, Separator
from subproblems.budget import Budget
from subproblems.cpsat.constraints import Circuit, Constraint, Expression, Linear
from subproblems.cpsat.restating import degrees
from subproblems.cpsat.structure import Structure

_SHARE = 1 / 3
_MOST_VARIABLES = 10_000
# The LP of a large model takes seconds. The search for solutions first gets so many LP points to go by.
_EARLY_POINTS = 8


def linear(structure: Structure) -> Iterator[Separator]:
    """y * (A x - b) <= 0, for a block's rows A x <= b and any y >= 0, with its own variables at their best bounds.

    The first y are the duals of the whole model's LP, and later ones show that a point breaks a block's LP. Those are
    sought ever more seldom while they find nothing, and not in a large model.
    """
    if any(isinstance(c, Circuit) or _couples(c, structure) for group in structure.groups for c in group):
        yield _Programs(structure)


def _couples(row: Constraint, structure: Structure) -> bool:
    """`projection` has most of what a row on one of the block's own variables says, and a big-M row says little."""
    return isinstance(row, Linear) and not row.enforced and len(row.terms.keys() - structure.master) > 1


class _Programs:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._calls, self._fractional, self._due, self._pause = structure, 0, 0, 0, 1
        self._first: list[Expression] | None = None
        self._large = sum(len(block.variables) for block in structure.blocks) > _MOST_VARIABLES

    def __call__(self, point: Point, budget: Budget) -> Iterator[Expression]:
        self._fractional += bool((point % 1).any())
        if self._first is None and (self._fractional > _EARLY_POINTS or not self._large):
            self._state()
            self._first = list(self._summed(self._of_the_whole(budget)))
        yield from self._first or ()
        self._calls += 1
        if self._first is not None and self._calls > self._due and not self._large:
            rows = [row for row in self._summed(self._against(point, budget)) if row.at(point) > 1e-4]
            self._pause = 1 if rows else 4 * self._pause
            self._due = self._calls + self._pause - 1
            yield from rows

    def _state(self) -> None:
        """The rows as `matrix @ x + offsets <= 0`. The master's own are those of block 0."""
        structure, box = self._structure, self._structure.box
        groups: list[Sequence[Constraint]] = [structure.rows, *structure.groups]
        sides, blocks, equations = list[Expression](), list[int](), list[int]()
        for block, group in enumerate(groups):
            for row in chain.from_iterable(degrees(c) if isinstance(c, Circuit) else [c] for c in group):
                if isinstance(row, Linear):
                    equations += [len(sides)] if row.is_equation(box) else []
                    sides += row.linearised(box)
            blocks += [block] * (len(sides) - len(blocks))
        values = np.fromiter(chain.from_iterable(side.terms.values() for side in sides), float)
        columns = np.fromiter(chain.from_iterable(side.terms for side in sides), np.int32)
        starts = np.cumsum([0, *(len(side.terms) for side in sides)], dtype=np.int32)
        self._matrix = sparse.csr_array((values, columns, starts), (len(sides), len(box.least)))
        self._offsets, self._blocks = np.array([side.offset for side in sides], float), np.array(blocks, np.int32)
        self._equations = np.array(equations, int)
        """The first of the two rows of each equation."""
        self._bounds = np.array([box.least, box.most], float).T
        self._in_master = np.isin(np.arange(len(box.least)), list(structure.master))

    def _of_the_whole(self, budget: Budget) -> NDArray[np.float64]:
        costs, weights = np.zeros(len(self._bounds)), self._structure.model.weights
        costs[list(weights)] = list(weights.values())
        # HiGHS is much quicker if it is told which rows are equations.
        first = self._equations
        rest, y = np.setdiff1d(np.arange(len(self._offsets)), [first, first + 1]), np.zeros(len(self._offsets))
        rows = (part for kind in (rest, first) for part in (self._matrix[kind], -self._offsets[kind]))
        if (solved := _solved(costs, *rows, bounds=self._bounds, budget=budget)).status == 0:
            y[rest], y[first], y[first + 1] = -solved.ineqlin.marginals, -solved.eqlin.marginals, solved.eqlin.marginals
        return y

    def _against(self, point: Point, budget: Budget) -> NDArray[np.float64]:
        """Each block has one slack, by which all its rows may be broken."""
        own, count = np.flatnonzero(self._blocks), len(self._structure.groups)
        slacks = sparse.csr_array((-np.ones(len(own)), (np.arange(len(own)), self._blocks[own] - 1)), (len(own), count))
        rows, y = self._matrix[own], np.zeros(len(self._offsets))
        solved = _solved(
            np.concatenate([np.zeros((~self._in_master).sum()), np.ones(count)]),
            sparse.hstack([rows[:, ~self._in_master], slacks]),
            -self._offsets[own] - rows @ (point * self._in_master),
            bounds=np.vstack([self._bounds[~self._in_master], [(0, np.inf)] * count]),
            budget=budget,
        )
        if solved.status == 0:
            y[own] = -solved.ineqlin.marginals
        return y

    def _summed(self, y: NDArray[np.float64]) -> Iterator[Expression]:
        """The sum of each block's rows. It pays for the terms that it drops, and for the rounding of the sums."""
        for block in np.unique(self._blocks[(y > 1e-9) & (self._blocks > 0)]):
            used = np.flatnonzero((y > 1e-9) & (self._blocks == block))
            rows, weights, offsets = self._matrix[used], y[used], self._offsets[used]
            sums, size = weights @ rows, weights @ (abs(rows) @ abs(self._bounds).max(axis=1) + abs(offsets))
            if (largest := abs(sums[self._in_master]).max(initial=0)) > 1e-7:
                kept = self._in_master & (abs(sums) > 1e-4 * largest)
                offset = weights @ offsets + (sums[~kept, None] * self._bounds[~kept]).min(axis=1).sum() - 1e-12 * size
                unit = np.sqrt(largest * abs(sums[kept]).min())
                terms = zip(np.flatnonzero(kept).tolist(), (sums[kept] / unit).tolist(), strict=True)
                yield Expression(dict(terms), float(offset / unit))  # type: ignore[arg-type]


def _solved(*arguments: Any, bounds: Any, budget: Budget) -> Any:
    from scipy.optimize import linprog

    options: Any = {"time_limit": _SHARE * min(budget.seconds_left, 1e6), "presolve": False}
    return linprog(*arguments, bounds=bounds, options=options)  # type: ignore[call-overload]
