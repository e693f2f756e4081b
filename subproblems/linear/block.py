"""A block: a program in which some columns are links, whose values the master gives."""

from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import numpy as np

from subproblems.linear.program import Indices, Program, Vector
from subproblems.linear.tightening_kernel import cap_by_cost, find_switches, fix_forced


@dataclass(frozen=True, eq=False)
class Block:
    """The first `size` columns of `program` are the block's own. The rest are links, and cost nothing."""

    program: Program
    size: int

    @property
    def links(self) -> int:
        """The number of links."""
        return len(self.program.cost) - self.size

    @property
    def integer(self) -> bool:
        """Whether any of its own variables is integer."""
        return bool(self.program.integer[: self.size].any())

    @property
    def binary_links(self) -> bool:
        """Whether every link is 0 or 1."""
        program = self.program
        return bool((program.integer & (program.lower >= 0) & (program.upper <= 1))[self.size :].all())

    @property
    def monotone(self) -> Literal["up", "down", False]:
        """The way, if there is one, in which any link can move and only loosen the rows."""
        program = self.program
        linked = program.index >= self.size
        rows, positive = program.row_of_entry[linked], program.value[linked] > 0
        open_above, open_below = np.isinf(program.rhs[rows]), np.isinf(program.lhs[rows])
        if np.where(positive, open_above, open_below).all():
            return "up"
        return "down" if np.where(positive, open_below, open_above).all() else False

    def least_by_bounds(self) -> float:
        """The cost with every variable at its cheaper bound, which may be minus infinity."""
        cost = self.program.cost
        paid, earned = cost > 0, cost < 0
        return float(cost[paid] @ self.program.lower[paid] + cost[earned] @ self.program.upper[earned])

    def fixed(self, point: Vector) -> Program:
        """The program with its links fixed."""
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[self.size :] = upper[self.size :] = point
        return replace(self.program, lower=lower, upper=upper)

    def reduced(self) -> tuple["Block", Indices]:
        """The block without the variables that its rows force to 0, and which of its own columns remain.

        It also loses the rows that are then empty and hold.
        """
        old = self.program
        lower, upper = old.lower.copy(), old.upper.copy()
        arrays: Any = (old.start, old.index, old.value, old.lhs, old.rhs, lower, upper, self.size)
        fix_forced(*arrays)
        kept = (lower != 0) | (upper != 0)
        kept[self.size :] = kept[0] = True
        if kept.all():
            return self, np.arange(self.size)
        own = np.flatnonzero(kept[: self.size])
        return Block(replace(old, lower=lower, upper=upper).without_zeros(kept), len(own)), own

    def tightened(self) -> "Block":
        """A block with the same cost wherever the integer links are integral, and a stronger LP relaxation.

        Where `x` has the upper bound `u`, and an integer link `y = 0` forces `x = 0`, it gains the row `x <= u y`.
        The bound `u` may be the most that any row has a use for, if `x` earns nothing. So the weak formulation of a
        fixed charge becomes the strong one. Such a row is a moving bound, and adds nothing to the size of the LP.
        """
        old = self.program
        if not old.integer[self.size :].any():
            return self
        upper, switch = old.upper.copy(), np.full(self.size, -1, np.int32)
        rows = (old.start, old.index, old.value, old.lhs, old.rhs)
        common: Any = (*rows, old.integer.astype(np.int32), old.lower, upper)
        costing: Any = (old.cost, old.lower[: self.size].copy())
        cap_by_cost(*common, *costing)
        find_switches(*common, *cast(Any, [switch]))
        switched = np.flatnonzero(switch >= 0)
        count = len(switched)
        index, value = np.stack([switched, switch[switched]], 1), np.stack([np.ones(count), -upper[switched]], 1)
        sides = np.full(count, -np.inf), np.zeros(count)
        return Block(old.with_rows(2 * np.arange(count + 1), index.ravel(), value.ravel(), *sides), self.size)
