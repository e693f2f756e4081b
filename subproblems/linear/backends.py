"""The two ways to solve a block's LP once its links are placed. Neither is trusted: the caller checks the answer."""

from typing import Any, NamedTuple

import numpy as np

from subproblems.budget import Budget
from subproblems.linear.block import Block
from subproblems.linear.duality_kernel import Loaded, Placement
from subproblems.linear.program import Indices, Vector, gathered
from subproblems.linear.scip.simplex import Simplex, Status

# An LP is sifted if it has this many columns for each row.
_WIDE = 10


class Placed:
    """A block's LP with its links at a point: the arrays that its `kernel` reads and writes."""

    start: Indices
    index: Indices
    value: Vector
    point: Vector
    left: Vector
    right: Vector
    low: Vector
    high: Vector
    values: Vector
    duals: Vector
    reduced: Vector
    slope: Vector
    multipliers: Vector

    def __init__(self, block: Block) -> None:
        self.cost = block.program.cost[: block.size]
        self.kernel = Placement(block.program, block.size, self)

    def prove_infeasible(self, ray: Vector) -> float:
        """The constant in the feasibility cut of a ray."""
        self.duals[:] = ray / (np.abs(ray).max(initial=0) or 1)
        return self.kernel.prove(0)


class Answer(NamedTuple):
    """What a solver claims, and the constant of the cut that it proves. The slope and the values are in `Placed`."""

    status: Status
    constant: float = -np.inf


class _Buffers:
    places: Indices
    least: Vector
    most: Vector
    solved: Vector


class Warm:
    """SCIP's LP solver, which keeps its basis from one point to the next.

    An LP with far more columns than rows is sifted: the solver holds only the columns that pricing has asked for.
    """

    def __init__(self, placed: Placed) -> None:
        self._placed, self.simplex, self._buffers = placed, Simplex(), _Buffers()
        self._loaded: Any = Loaded(placed.kernel, self._buffers)
        changes = (self._buffers.places, self._buffers.least, self._buffers.most)
        self._set_bounds, self._set_sides = self.simplex.setters(*changes)
        self._read = self.simplex.reader(self._buffers.solved, placed.duals)
        self.simplex.add_rows(placed.left, placed.right)
        self._sifted = len(placed.cost) >= _WIDE * len(placed.left) > 0
        if self._sifted:
            self._load(self._best(np.inf, placed.cost, 3))
        else:
            self._load(np.arange(len(placed.cost), dtype=np.int32))

    def solve(self, budget: Budget) -> Answer:
        """Solve the LP where it is placed now."""
        placed, loaded = self._placed, self._loaded
        if count := loaded.moved_bounds():
            self._set_bounds(count)
        if count := loaded.moved_sides():
            self._set_sides(count)
        if self._sifted and (count := loaded.stranded()):
            self._load(self._buffers.places[:count])
        each = 2
        while True:
            status = self.simplex.solve(budget)
            if status == "optimal":
                self._read()
                constant = placed.kernel.prove(1)
            elif status == "infeasible":
                constant = placed.prove_infeasible(self.simplex.ray())
            else:
                return Answer(status)
            if not self._sifted or not loaded.priced(0):
                loaded.spread()
                return Answer(status, constant)
            if budget.expired():
                return Answer("stopped")
            self._load(self._best(0, placed.reduced if status == "optimal" else placed.cost, each))
            if status == "infeasible":
                # A ray shows one fault at a time, and there are likely to be many of its kind.
                self._load(self._best(np.inf, placed.cost, each))
                each *= 2

    def _best(self, below: float, price: Vector, each: int) -> Indices:
        """Of the resting columns with a reduced cost below this, the `each` with the lowest price in each row."""
        places = self._buffers.places
        columns = places[: self._loaded.priced(below)]
        return places[: self._loaded.first_in_rows(columns[np.argsort(price[columns], kind="stable")], each)]

    def _load(self, columns: Indices) -> None:
        placed = self._placed
        start, entries = gathered(placed.start, columns)
        low, high = placed.low[columns], placed.high[columns]
        self.simplex.add_columns(placed.cost[columns], low, high, start, placed.index[entries], placed.value[entries])
        self._loaded.take(columns)


class Linprog:
    """scipy's `linprog`, from scratch at each point. It has no rays, so a phase-one LP stands in for them."""

    def __init__(self, placed: Placed) -> None:
        from scipy.sparse import csc_array, vstack

        self._placed = placed
        matrix = csc_array((placed.value, placed.index, placed.start), shape=(len(placed.left), len(placed.cost)))
        self._below, self._above = np.isfinite(placed.left), np.isfinite(placed.right)
        self._matrix = vstack([-matrix.tocsr()[self._below], matrix.tocsr()[self._above]], format="csr")

    def solve(self, budget: Budget) -> Answer:
        """Solve the LP where it is placed now."""
        from scipy.sparse import eye_array, hstack

        placed = self._placed
        bounds = np.stack([placed.low, placed.high], 1)
        result = self._run(placed.cost, self._matrix, bounds, budget)
        if result.status == 0:
            placed.values[:], placed.duals[:] = result.x, self._duals(result)
            return Answer("optimal", placed.kernel.prove(1))
        if result.status == 1:
            return Answer("stopped")
        rows = self._matrix.shape[0]
        cost = np.concatenate([np.zeros(len(bounds)), np.ones(rows)])
        bounds = np.concatenate([bounds, np.tile([0, np.inf], (rows, 1))])
        first = self._run(cost, hstack([self._matrix, -eye_array(rows)], format="csr"), bounds, budget)
        if first.status:
            return Answer("stopped" if first.status == 1 else "failed")
        if first.fun > 0:
            return Answer("infeasible", placed.prove_infeasible(self._duals(first)))
        return Answer("unbounded" if result.status == 3 else "failed")

    def _run(self, cost: Vector, matrix: Any, bounds: Any, budget: Budget) -> Any:
        from scipy.optimize import linprog

        sides = np.concatenate([-self._placed.left[self._below], self._placed.right[self._above]])
        tolerances = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        options: Any = {"time_limit": budget.seconds_left, "presolve": False, **tolerances}
        return linprog(cost, matrix, sides, bounds=bounds, method="highs-ds", options=options)

    def _duals(self, result: Any) -> Vector:
        below, above = np.split(result.ineqlin.marginals, [np.count_nonzero(self._below)])
        duals = np.zeros(len(self._below))
        duals[self._below] -= below
        duals[self._above] += above
        return duals


BACKENDS: dict[str, type[Warm] | type[Linprog]] = {"scip": Warm, "linprog": Linprog}
