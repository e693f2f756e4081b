"""The range of numbers in which we take SCIP's word, and what is outside it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cuts.cut import Cut
from cuts.names import name_text
from master.numerics.pipeline import are_ordinary
from subproblems.linear.program import Mask, Program, Vector

# The most that a row's largest number may be over its smallest, with 1 counted among them.
_ROW = 1e5
# The same for the objective's coefficients, and the most values that a bounded integer variable may have.
_OBJECTIVE = 1e6
# The most that a number in a cut on a cost may be over the objective.
_COST_CUT = 1e4


class Ranges:
    """It is shown a program's rows and cuts once they have been shifted and tightened, but not scaled."""

    def __init__(self) -> None:
        self.costs: Mapping[Any, float] = {}
        """The cost variables, with their weights in the objective."""
        self.excess = ""
        """Something in the program itself that is outside the range, if there is any."""
        self._of_cuts = ""
        self._steepest: tuple[float, str] = 0.0, ""

    def outside(self, objective: float) -> str:
        """What is outside the range for a proof of an objective of this size, or "" if nothing is."""
        return self.excess or self._of_cuts or (self._steepest[1] if self._steepest[0] > _COST_CUT * objective else "")

    def note_rows(self, program: Program, columns: Sequence[Any] = (), rows: Sequence[str] = ()) -> None:
        """Take note of the program, whose columns and rows have these names."""
        sides, columns = np.abs([program.lhs, program.rhs]), columns or range(len(program.cost))
        # A side that is left by rounding stands for 0.
        least, most = _extremes(program, np.where(np.isinf(sides) | (sides < 1e-12), 1, sides), program.value != 0)
        width = np.where(program.integer, np.nan_to_num(program.upper - program.lower, posinf=0), 0)
        costs = np.abs(program.cost)
        step = costs[costs > 0].min(initial=np.inf)
        if (program.integer & (costs % 1 == 0) & (costs < 2**62))[costs > 0].all():
            # Such an objective is proved to its last digit.
            step = np.gcd.reduce(costs.astype(np.int64))
        if (most > _ROW * least).any():
            row = int((most / least).argmax())
            self.excess = f"the constraint {rows[row] if rows else row} {_spans(least[row], most[row])}"
        elif width.max(initial=0) > _OBJECTIVE:
            self.excess = f"the integer variable {columns[int(width.argmax())]} has a range of {width.max():.0e}"
        elif costs.max(initial=0) > _OBJECTIVE * step:
            self.excess = f"the objective has {costs.max():.0e} for {columns[int(costs.argmax())]}, beside {step:.0e}"

    def note_cuts(self, program: Program, names: Sequence[Any], cuts: Sequence[Cut]) -> None:
        """Take note of some cuts, which are the rows of `program`. A faint term on an integer variable does no harm."""
        side = np.abs(np.where(np.isinf(program.lhs), program.rhs, program.lhs))
        least, most = _extremes(program, np.maximum(side, 1)[None], ~program.integer[program.index])
        if not (wide := most > _ROW * least).any():
            return
        # Where a cut on a cost is wide only because the cost is large, what matters is the objective beside it.
        weights = np.array([self.costs.get(name, 0) for name in names], float)[program.index] / np.abs(program.value)
        worth = most * np.bincount(program.row_of_entry, np.abs(weights), len(side))
        for row in np.flatnonzero(wide & ((worth == 0) | (least < 1 / _ROW)))[:1]:
            self._of_cuts = self._of_cuts or f"a cut of the family {cuts[row].family} {_spans(least[row], most[row])}"
        # Beyond a million, SCIP's relative tolerance no longer tells an integer from the next.
        endless = (program.integer & np.isinf(program.upper - program.lower))[program.index]
        reach = endless * side[program.row_of_entry] / np.maximum(np.abs(program.value), 1)
        if reach.max(initial=0) > _OBJECTIVE and not self._of_cuts:
            name = name_text(names[program.index[reach.argmax()]])
            self._of_cuts = f"the integer variable {name} has no bound, and a cut lets it reach {reach.max():.0e}"
        if (worth := worth * wide).max() > self._steepest[0]:
            cut = cuts[int(worth.argmax())]
            cost = name_text(next(name for name in cut.terms if name in self.costs)) if worth.max() else ""
            self._steepest = worth.max(), f"a cut on {cost} has a term worth {worth.max():.0e} in the objective"

    def note_costs(self, costs: Vector, labels: Sequence[str]) -> None:
        """Take note of the objective once its variables have been scaled."""
        sizes = np.where(costs != 0, np.abs(costs), np.inf)
        if not self._of_cuts and np.abs(costs).max() > 100 * _OBJECTIVE * sizes.min():
            self._of_cuts = f"the variable {labels[int(sizes.argmin())]} counts for next to nothing in the objective"

    def note_scaled(self, labels: Sequence[str], names: Sequence[Any], sizes: Vector) -> None:
        """Take note of the sizes of the continuous variables. Only a cost may be far from 1."""
        for label, name, size in zip(labels, names, sizes, strict=True):
            if not self._of_cuts and name not in self.costs and not are_ordinary(size):
                self._of_cuts = f"the variable {label} has values of about {size:.0e}"


def describe(program: Program) -> str:
    """The sizes of a program's numbers, for the log."""
    kinds = {
        "matrix": program.value,
        "sides": np.concatenate([program.lhs, program.rhs]),
        "objective": program.cost,
        "bounds": np.concatenate([program.lower, program.upper]),
    }
    found = {kind: np.abs(numbers[(numbers != 0) & np.isfinite(numbers)]) for kind, numbers in kinds.items()}
    return ", ".join(f"{kind} {sizes.min():.0e} to {sizes.max():.0e}" for kind, sizes in found.items() if len(sizes))


def _extremes(program: Program, sides: Vector, may_be_least: Mask) -> tuple[Vector, Vector]:
    """The smallest and the largest of each row's numbers and 1."""
    rows, sizes, largest = program.row_of_entry, np.abs(program.value), np.zeros(len(program.lhs))
    np.maximum.at(largest, rows, sizes)
    least = np.minimum(np.minimum(sides.min(axis=0), 1), np.where(largest > 0, largest, 1))
    np.minimum.at(least, rows[may_be_least], sizes[may_be_least])
    return least, np.maximum(np.maximum(sides.max(axis=0), 1), largest)


def _spans(least: float, most: float) -> str:
    return f"has numbers from {least:.0e} to {most:.0e}"
