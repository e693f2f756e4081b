"""A mixed-integer linear program as plain arrays."""

from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from subproblems.linear.rows_kernel import well_within

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]

# SCIP's feasibility tolerance, which is relative for values above 1.
FEASIBILITY = 1e-6
# The tolerance of a row on integer variables alone is relative to no more than this.
_COARSEST = 1e3


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x` subject to `lhs <= A @ x <= rhs` and `lower <= x <= upper`, with some `x` integer.

    Row `r` of `A` has the entries `value[start[r]:start[r + 1]]`, in the columns that `index` gives. No entry is zero,
    and no row has a column twice. A missing side or bound is infinite.
    """

    cost: Vector
    lower: Vector
    upper: Vector
    integer: Mask
    start: Indices
    index: Indices
    value: Vector
    lhs: Vector
    rhs: Vector

    @classmethod
    def unconstrained(cls, lower: Vector, upper: Vector, integer: Mask) -> Self:
        """These variables, with no costs and no rows."""
        none = np.empty(0)
        return cls(
            np.zeros(len(lower)), lower, upper, integer, np.zeros(1, np.int32), np.empty(0, np.int32), none, none, none
        )

    @property
    def row_of_entry(self) -> Indices:
        """The row of each entry of `A`."""
        return np.arange(len(self.lhs), dtype=np.int32).repeat(self.start[1:] - self.start[:-1])

    @property
    def step(self) -> float:
        """What the cost of every solution is a multiple of, where the costs are binary fractions on integers, or 0."""
        scaled = np.abs(self.cost[self.cost != 0]) * 2.0**20
        if not self.integer[self.cost != 0].all() or (scaled % 1).any() or scaled.max(initial=0) >= 2**62:
            return 0.0
        return int(np.gcd.reduce(scaled.astype(np.int64))) / 2**20

    def matrix(self) -> Any:
        """`A`, as a scipy array."""
        from scipy.sparse import csr_array

        # Before scipy 1.15, `milp` refuses indices of 64 bits.
        parts = self.value, self.index.astype(np.int32, copy=False), self.start.astype(np.int32, copy=False)
        return csr_array(parts, shape=(len(self.lhs), len(self.cost)))

    def with_rows(self, start: Any, index: Any, value: Any, lhs: Any, rhs: Any) -> Self:
        """The program with these rows after its own. Their `start` counts from 0."""
        return replace(
            self,
            start=np.concatenate([self.start, self.start[-1] + np.asarray(start[1:], int)]).astype(np.int32),
            index=np.concatenate([self.index, np.asarray(index, int)]).astype(np.int32),
            value=np.concatenate([self.value, np.asarray(value, float)]),
            lhs=np.concatenate([self.lhs, np.asarray(lhs, float)]),
            rhs=np.concatenate([self.rhs, np.asarray(rhs, float)]),
        )

    def with_dense_rows(self, matrix: Vector, rhs: Vector) -> Self:
        """The program with the rows `matrix @ x <= rhs` after its own."""
        rows, columns = matrix.nonzero()
        start = np.searchsorted(rows, np.arange(len(rhs) + 1))
        return self.with_rows(start, columns, matrix[rows, columns], np.full(len(rhs), -np.inf), rhs)

    def with_columns(self, lower: Any, upper: Any, integer: Any) -> Self:
        """The program with these variables after its own, at no cost and in no row."""
        more = {"cost": np.zeros(len(lower)), "lower": lower, "upper": upper, "integer": integer}
        return replace(self, **{name: np.append(getattr(self, name), part) for name, part in more.items()})

    def boxed(self, size: Vector | float) -> Self:
        """The program with each missing bound put `size` beyond the other bound, or beyond 0."""
        lower = np.where(np.isinf(self.lower), np.minimum(self.upper, 0) - size, self.lower)
        upper = np.where(np.isinf(self.upper), np.maximum(self.lower, 0) + size, self.upper)
        return replace(self, lower=lower, upper=upper)

    def rounded(self, point: Vector) -> Vector:
        """The point with its integer variables rounded."""
        return np.where(self.integer, np.rint(point), point)

    def part(self, rows: Indices, columns: Indices, place: Indices | None = None) -> Self:
        """These rows on these columns, which must include all that the rows use.

        `place` is scratch space with an element for each column, for a caller who takes many parts.
        """
        place = np.empty(len(self.cost), np.int32) if place is None else place
        place[columns] = np.arange(len(columns))
        start, entries = gathered(self.start, rows)
        return type(self)(
            self.cost[columns],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            start,
            place[self.index[entries]],
            self.value[entries],
            self.lhs[rows],
            self.rhs[rows],
        )

    def without_zeros(self, kept: Mask) -> Self:
        """The program on the `kept` columns, given that the rest are 0. A row that is left empty and holds goes too."""
        entries = kept[self.index]
        lengths = np.bincount(self.row_of_entry[entries], minlength=len(self.lhs))
        rows = (lengths > 0) | (self.lhs > 0) | (self.rhs < 0)
        return type(self)(
            self.cost[kept],
            self.lower[kept],
            self.upper[kept],
            self.integer[kept],
            np.concatenate([[0], np.cumsum(lengths[rows])]).astype(np.int32),
            (np.cumsum(kept, dtype=np.int32) - 1)[self.index[entries]],
            self.value[entries],
            self.lhs[rows],
            self.rhs[rows],
        )

    def broken_rows(self, point: Vector, tolerance: float = FEASIBILITY) -> Indices:
        """The rows that `point` violates.

        A row with integer coefficients on integer variables must hold exactly. Any other may miss by `tolerance` of
        its side, or of 1; by less if its own numbers are below 1. A big-M earns no tolerance: in `x + M y <= M + 3`
        with y = 1, the side counts as 3.
        """
        arrays: Any = [np.ascontiguousarray(each, np.int32) for each in (self.start, self.index)]
        arrays += [np.ascontiguousarray(each, float) for each in (self.value, self.lhs, self.rhs, point)]
        if len(point) >= len(self.cost) and well_within(tolerance, *arrays):
            return np.empty(0, np.intp)
        terms, rows, finest = self.value * point.take(self.index), self.row_of_entry, np.ones(len(self.lhs))
        size = np.bincount(rows, np.abs(terms), len(finest))
        whole = np.where(integer := self.integer[self.index], terms, 0)
        np.minimum.at(finest, rows, np.abs(self.value))
        decimal = integer & (self.value % 1 != 0)
        parts = (whole, terms - whole, ~integer, decimal, decimal & (terms != 0), np.abs(whole))
        fixed, rest, continuous, inexact, rounded, large = (np.bincount(rows, part, len(finest)) for part in parts)
        left = np.clip(rest, self.lhs - fixed, self.rhs - fixed)
        side = np.minimum(np.abs(left + fixed), np.where(continuous, np.abs(left), _COARSEST * finest))
        scale = np.where(continuous + inexact, np.maximum(side, np.where(side, np.minimum(finest, size), finest)), 1)
        rounding = 1e-15 * large * (rounded > 0) + 1e-14 * (size - large)
        return np.flatnonzero(~(np.abs(rest - left) <= tolerance * scale + rounding))

    def broken_columns(self, point: Vector) -> Indices:
        """The variables that are outside their bounds at `point`, or fractional though they are integer."""
        slack = FEASIBILITY * np.maximum(1.0, np.abs(point))
        outside = ~((point >= self.lower - slack) & (point <= self.upper + slack))
        return np.flatnonzero(outside | (self.integer & (point != np.rint(point))))


def gathered(start: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """For some rows or columns of a compressed matrix: their new `start`, and where their entries are now."""
    first = start[chosen]
    lengths = start[chosen + 1] - first
    packed = np.zeros(len(chosen) + 1, np.int32)
    np.cumsum(lengths, out=packed[1:])
    return packed, np.repeat(first - packed[:-1], lengths) + np.arange(packed[-1])
