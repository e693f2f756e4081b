"""A block's LP as a function of its links: its sides and bounds at a point, and the cut that multipliers prove."""

from __future__ import annotations

import math
from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from subproblems.compiled import Doubles, Ints


class Placement:
    """A row with one own variable is a bound that moves with the links. The other `rows` make up the LP.

    The kernel works in place on the attributes that it gives to `arrays`. `place` reads `point`, and writes the sides
    of the rows to `left` and `right` and the bounds to `low` and `high`. `prove` reads `duals`, and writes `slope`,
    `reduced` and the `multipliers` of all rows. `start`, `index` and `value` are the LP's matrix by columns, and
    `moving` marks the variables with such a bound.
    """

    def __init__(self, program: Any, size: cython.int, arrays: Any) -> None:
        start: Ints = program.start
        index: Ints = program.index
        value: Doubles = program.value
        count: cython.int = len(program.lhs)
        row: cython.int
        entry: cython.int
        column: cython.int
        self.size = size
        self.cost: Doubles = program.cost
        self.lower: Doubles = program.lower
        self.upper: Doubles = program.upper
        self.lhs: Doubles = program.lhs
        self.rhs: Doubles = program.rhs
        self.integer_link: Ints = program.integer[size:].astype(np.int32)

        # The links' entries by row, and the number of each row's place in the LP.
        linked = np.count_nonzero(program.index >= size)
        self.link_start: Ints = _ints(count + 1)
        self.link_index: Ints = _ints(linked)
        self.link_value: Doubles = _doubles(linked)
        self.bound_column: Ints = _ints(count) - 1
        self.bound_value: Doubles = _doubles(count)
        lengths = _ints(size + 2)
        ends: Ints = lengths
        filled: cython.int = 0
        for row in range(count):
            for entry in range(start[row], start[row + 1]):
                if index[entry] >= size:
                    self.link_index[filled], self.link_value[filled] = index[entry] - size, value[entry]
                    filled += 1
            self.link_start[row + 1] = filled
            single: cython.bint = start[row + 1] - start[row] - filled + self.link_start[row] == 1
            for entry in range(start[row], start[row + 1]):
                if index[entry] < size and single:
                    self.bound_column[row], self.bound_value[row] = index[entry], value[entry]
                elif index[entry] < size:
                    ends[index[entry] + 2] += 1
        is_bound = np.asarray(self.bound_column) >= 0
        self.rows: Ints = _places(~is_bound)
        self.bound_rows: Ints = _places(is_bound)

        np.cumsum(lengths, out=lengths)
        self.own_index: Ints = _ints(ends[size + 1])
        self.own_value: Doubles = _doubles(ends[size + 1])
        for row in range(len(self.rows)):
            for entry in range(start[self.rows[row]], start[self.rows[row] + 1]):
                column = index[entry]
                if column < size:
                    self.own_index[ends[column + 1]], self.own_value[ends[column + 1]] = row, value[entry]
                    ends[column + 1] += 1
        self.own_start: Ints = lengths[: size + 1]
        arrays.start, arrays.index, arrays.value = map(np.asarray, (self.own_start, self.own_index, self.own_value))
        arrays.rows = np.asarray(self.rows)
        arrays.moving = np.bincount(np.asarray(self.bound_column)[is_bound], minlength=size) > 0
        self.left: Doubles = _shared(arrays, "left", len(self.rows))
        self.right: Doubles = _shared(arrays, "right", len(self.rows))
        self.duals: Doubles = _shared(arrays, "duals", len(self.rows))
        self.low: Doubles = _shared(arrays, "low", size)
        self.high: Doubles = _shared(arrays, "high", size)
        self.reduced: Doubles = _shared(arrays, "reduced", size)
        self.values: Doubles = _shared(arrays, "values", size)
        self.point: Doubles = _shared(arrays, "point", len(self.cost) - size)
        self.slope: Doubles = _shared(arrays, "slope", len(self.cost) - size)
        self.multipliers: Doubles = _shared(arrays, "multipliers", count)
        self.activity: Doubles = _doubles(len(self.rows))
        # The row that gives each bound at the moment, or -1 for the variable's own.
        self.low_row: Ints = _ints(size)
        self.high_row: Ints = _ints(size)

    def place(self, slack: cython.double) -> cython.int:
        """Fix the links, and widen each side by the relative `slack`.

        Returns the column whose bounds cross by most, or -1. Bounds that cross only by rounding are made equal.
        """
        k: cython.int
        column: cython.int
        for k in range(len(self.rows)):
            row: cython.int = self.rows[k]
            self.left[k], self.right[k] = self._less_links(row, self.lhs[row]), self._less_links(row, self.rhs[row])
            if slack:
                self.left[k] -= slack * self._size(row, self.lhs[row])
                self.right[k] += slack * self._size(row, self.rhs[row])
        for column in range(self.size):
            self.low[column], self.high[column] = self.lower[column], self.upper[column]
            self.low_row[column] = self.high_row[column] = -1
        for k in range(len(self.bound_rows)):
            row = self.bound_rows[k]
            column = self.bound_column[row]
            least: cython.double = self._less_links(row, self.lhs[row])
            most: cython.double = self._less_links(row, self.rhs[row])
            if slack:
                least -= slack * self._size(row, self.lhs[row])
                most += slack * self._size(row, self.rhs[row])
            if self.bound_value[row] < 0:
                least, most = most, least
            least, most = least / self.bound_value[row], most / self.bound_value[row]
            # On a tie the moving bound wins, since its cut says more about other points.
            if least >= self.low[column]:
                self.low[column], self.low_row[column] = least, row
            if most <= self.high[column]:
                self.high[column], self.high_row[column] = most, row
        worst: cython.int = -1
        widest: cython.double = 1e-9
        for column in range(self.size):
            if self.low[column] > self.high[column]:
                if self.low[column] - self.high[column] > widest:
                    worst, widest = column, self.low[column] - self.high[column]
                # A variable's own bound is the one to keep exactly.
                if self.low_row[column] < 0:
                    self.high[column] = self.low[column]
                else:
                    self.low[column] = self.high[column]
        return worst

    def prove(self, weight: cython.double) -> cython.double:
        """The constant in `weight * cost >= constant + slope @ links`, which holds for every solution of the block.

        This is the Lagrangian bound, so it is valid whatever the duals are. The constant is minus infinity if a
        reduced cost leans on a missing bound by more than rounding explains.
        """
        infinity: cython.double = math.inf
        constant: cython.double = 0
        duals: Doubles = self.duals
        self._clear_slope()
        k: cython.int
        column: cython.int
        for k in range(len(self.rows)):
            if (duals[k] > 0 and self.left[k] == -infinity) or (duals[k] < 0 and self.right[k] == infinity):
                duals[k] = 0
            if duals[k]:
                constant += self._weigh(self.rows[k], duals[k])
        for column in range(self.size):
            reduced: cython.double = weight * self.cost[column]
            scale: cython.double = abs(reduced)
            for k in range(self.own_start[column], self.own_start[column + 1]):
                term: cython.double = duals[self.own_index[k]] * self.own_value[k]
                reduced -= term
                scale += abs(term)
            if abs(reduced) <= 1e-13 * scale:
                reduced = 0
            bound: cython.double = self.low[column] if reduced > 0 else self.high[column]
            if abs(bound) == infinity and abs(reduced) <= 1e-9 * max(1.0, scale):
                reduced = 0
            self.reduced[column] = reduced
            row: cython.int = self.low_row[column] if reduced > 0 else self.high_row[column]
            if reduced and row >= 0:
                constant += self._weigh(row, reduced / self.bound_value[row])
            elif reduced:
                constant += reduced * (self.lower[column] if reduced > 0 else self.upper[column])
        return constant

    def prove_crossing(self, column: cython.int) -> cython.double:
        """The constant in `0 >= constant + slope @ links`, which says that the column's bounds do not cross."""
        self._clear_slope()
        row: cython.int = self.low_row[column]
        constant: cython.double = self.lower[column] if row < 0 else self._weigh(row, 1 / self.bound_value[row])
        row = self.high_row[column]
        return constant + (-self.upper[column] if row < 0 else self._weigh(row, -1 / self.bound_value[row]))

    def height(self) -> cython.double:
        """`slope @ point`."""
        total: cython.double = 0
        k: cython.int
        for k in range(len(self.slope)):
            total += self.slope[k] * self.point[k]
        return total

    def spent(self) -> cython.double:
        """The cost of `values`."""
        total: cython.double = 0
        k: cython.int
        for k in range(self.size):
            total += self.cost[k] * self.values[k]
        return total

    def violation(self) -> cython.double:
        """Move `values` inside their bounds, and return the most by which they then miss a side, relative to it."""
        values: Doubles = self.values
        activity: Doubles = self.activity
        worst: cython.double = 0
        k: cython.int
        column: cython.int
        for k in range(len(self.rows)):
            activity[k] = 0
        for column in range(self.size):
            values[column] = min(max(values[column], self.low[column]), self.high[column])
            if values[column]:
                for k in range(self.own_start[column], self.own_start[column + 1]):
                    activity[self.own_index[k]] += self.own_value[k] * values[column]
        for k in range(len(self.rows)):
            if activity[k] < self.left[k]:
                worst = max(worst, (self.left[k] - activity[k]) / self._size(self.rows[k], self.lhs[self.rows[k]]))
            elif activity[k] > self.right[k]:
                worst = max(worst, (activity[k] - self.right[k]) / self._size(self.rows[k], self.rhs[self.rows[k]]))
        return worst

    def _clear_slope(self) -> None:
        k: cython.int
        for k in range(len(self.slope)):
            self.slope[k] = 0
        for k in range(len(self.multipliers)):
            self.multipliers[k] = 0

    def _less_links(self, row: cython.int, side: cython.double) -> cython.double:
        """What the links leave of a side. The sum is compensated, since a far link may cancel nearly all of it."""
        if abs(side) > 1e300:
            return side
        lost: cython.double = 0
        k: cython.int
        for k in range(self.link_start[row], self.link_start[row + 1]):
            term: cython.double = -self.link_value[k] * self.point[self.link_index[k]]
            total: cython.double = side + term
            lost += (side - total) + term if abs(side) >= abs(term) else (term - total) + side
            side = total
        return side + lost

    def _size(self, row: cython.int, side: cython.double) -> cython.double:
        """What the tolerance of a side is relative to. A big-M on an integer link does not count."""
        left: cython.double = side
        k: cython.int
        for k in range(self.link_start[row], self.link_start[row + 1]):
            if self.integer_link[self.link_index[k]]:
                left -= self.link_value[k] * self.point[self.link_index[k]]
        return max(1.0, min(abs(side), abs(left)))

    def _weigh(self, row: cython.int, multiplier: cython.double) -> cython.double:
        """Add a multiple of the row to a cut: its links go to `slope`, and its side is returned."""
        k: cython.int
        for k in range(self.link_start[row], self.link_start[row + 1]):
            self.slope[self.link_index[k]] -= multiplier * self.link_value[k]
        self.multipliers[row] = multiplier
        return multiplier * (self.lhs[row] if multiplier > 0 else self.rhs[row])


class Loaded:
    """What an LP solver holds of a placed block: all its rows, and `count` of its columns. The others rest at 0.

    Each method that returns a number leaves so many entries in the arrays that it gives to `arrays`: changes for the
    solver in `places`, `least` and `most`, or columns to load in `places`. The solver writes its values to `solved`.
    """

    def __init__(self, placed: Placement, arrays: Any) -> None:
        self.placed = placed
        self.count = 0
        room = max(placed.size, len(placed.rows))
        self.columns: Ints = _ints(placed.size)
        self.resting: Ints = _ints(placed.size) + 1
        self.low: Doubles = _doubles(placed.size)
        self.high: Doubles = _doubles(placed.size)
        self.left: Doubles = _doubles(len(placed.rows)) + math.nan
        self.right: Doubles = _doubles(len(placed.rows)) + math.nan
        arrays.places = _ints(room)
        self.places: Ints = arrays.places
        self.least: Doubles = _shared(arrays, "least", room)
        self.most: Doubles = _shared(arrays, "most", room)
        self.solved: Doubles = _shared(arrays, "solved", placed.size)

    def take(self, columns: Ints) -> None:
        """The solver has been given these columns, with their present bounds."""
        k: cython.int
        for k in range(len(columns)):
            column: cython.int = columns[k]
            self.columns[self.count], self.resting[column] = column, 0
            self.low[column], self.high[column] = self.placed.low[column], self.placed.high[column]
            self.count += 1

    def moved_bounds(self) -> cython.int:
        """The solver's columns whose bounds have changed."""
        placed: Placement = self.placed
        found: cython.int = 0
        k: cython.int
        for k in range(self.count):
            column: cython.int = self.columns[k]
            if self.low[column] != placed.low[column] or self.high[column] != placed.high[column]:
                self.low[column], self.high[column] = placed.low[column], placed.high[column]
                found = self._note(found, k, self.low[column], self.high[column])
        return found

    def moved_sides(self) -> cython.int:
        """The rows whose sides have changed."""
        placed: Placement = self.placed
        found: cython.int = 0
        k: cython.int
        for k in range(len(self.left)):
            if self.left[k] != placed.left[k] or self.right[k] != placed.right[k]:
                self.left[k], self.right[k] = placed.left[k], placed.right[k]
                found = self._note(found, k, self.left[k], self.right[k])
        return found

    def stranded(self) -> cython.int:
        """The resting columns for which 0 is not the lower bound."""
        found: cython.int = 0
        column: cython.int
        for column in range(self.placed.size):
            if self.resting[column] and self.placed.low[column] != 0:
                self.places[found] = column
                found += 1
        return found

    def priced(self, below: cython.double) -> cython.int:
        """The resting columns that can rise, and whose reduced cost is below this."""
        placed: Placement = self.placed
        found: cython.int = 0
        column: cython.int
        for column in range(placed.size):
            if placed.reduced[column] < below and self.resting[column] and placed.high[column] > 0:
                self.places[found] = column
                found += 1
        return found

    def first_in_rows(self, columns: Ints, each: cython.int) -> cython.int:
        """Those of `columns` that are among the first `each` in some row."""
        placed: Placement = self.placed
        seen: Ints = _ints(len(self.left))
        found: cython.int = 0
        k: cython.int
        entry: cython.int
        for k in range(len(columns)):
            column: cython.int = columns[k]
            taken: cython.bint = placed.own_start[column] == placed.own_start[column + 1]
            for entry in range(placed.own_start[column], placed.own_start[column + 1]):
                taken = taken or seen[placed.own_index[entry]] < each
                seen[placed.own_index[entry]] += 1
            if taken:
                self.places[found] = column
                found += 1
        return found

    def spread(self) -> None:
        """Put the solver's values in the block's."""
        k: cython.int
        for k in range(self.placed.size):
            self.placed.values[k] = 0
        for k in range(self.count):
            self.placed.values[self.columns[k]] = self.solved[k]

    def _note(self, found: cython.int, place: cython.int, least: cython.double, most: cython.double) -> cython.int:
        # This is the LP solver's infinity.
        self.places[found], self.least[found], self.most[found] = place, max(least, -1e100), min(most, 1e100)
        return found + 1


def _shared(arrays: Any, name: str, count: Any) -> Any:
    setattr(arrays, name, _doubles(count))
    return getattr(arrays, name)


def _ints(count: Any) -> Any:
    return np.zeros(count, np.int32)


def _doubles(count: Any) -> Any:
    return np.zeros(count)


def _places(mask: Any) -> Any:
    return np.flatnonzero(mask).astype(np.int32)
