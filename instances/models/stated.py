"""A model as its file states it."""

import math
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.models.source import undeclared
from instances.names import quoted

OBJECTIVE = -1
"""The number of the objective among the rows."""


@dataclass(eq=False)
class Stated:
    """Optimise `cost @ x + offset` subject to `lhs <= A @ x <= rhs` and `lower <= x <= upper`.

    `A` is a list of entries, where those of one row and column add up. A missing side or bound is infinite.
    """

    name: str = "model"
    maximise: bool = False
    offset: float = 0.0
    columns: dict[str, int] = field(default_factory=dict)
    cost: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)
    lhs: Any = field(default_factory=list)
    rhs: Any = field(default_factory=list)
    entry_rows: "array[int]" = field(default_factory=partial(array, "i"))
    entry_columns: "array[int]" = field(default_factory=partial(array, "i"))
    entry_values: "array[float]" = field(default_factory=lambda: array("d"))
    products: dict[int, list[tuple[int, int, float]]] = field(default_factory=partial(defaultdict, list))
    """The quadratic terms of a row or of the objective: two columns and a coefficient."""
    indicators: dict[int, tuple[int, bool]] = field(default_factory=dict)
    """A row that holds only where this binary column has this value."""
    sets: list[tuple[str, int, dict[int, float]]] = field(default_factory=list)
    """The special ordered sets: a name, the type 1 or 2, and the weight of each column."""
    semicontinuous: set[int] = field(default_factory=set)
    """The columns that may also be 0, outside their bounds."""

    @property
    def linear(self) -> bool:
        """Whether it is a plain MIP."""
        return not (self.products or self.indicators or self.sets or self.semicontinuous)

    def column(self, name: str) -> int:
        """The number of a column. A new one is continuous, and at least 0."""
        if (column := self.columns.get(name)) is None:
            column = self.columns[name] = len(self.cost)
            self.cost.append(0.0)
            self.lower.append(0.0)
            self.upper.append(math.inf)
            self.integer.append(False)
        return column

    def known(self, name: str) -> int:
        """The number of a column that has been declared."""
        if (column := self.columns.get(name)) is None:
            raise undeclared("column", name, self.columns)
        return column

    def check_limits(self) -> None:
        """Refuses a bound or a side that is infinite the wrong way round."""
        for names, least, most in ((self.columns, self.lower, self.upper), (self.row_names, self.lhs, self.rhs)):
            for k in np.flatnonzero(np.isposinf(least) | np.isneginf(most))[:1]:
                raise InputError(f"{quoted(list(names)[k])} has a limit that no number meets: 1e20 or more is infinite")

    def enter(self, row: int, column: int, value: float) -> None:
        """Adds to a coefficient of a row or of the objective."""
        if row == OBJECTIVE:
            self.cost[column] += value
        else:
            self.entry_rows.append(row)
            self.entry_columns.append(column)
            self.entry_values.append(value)


def sides(sense: Any, side: Any, width: Any) -> tuple[Any, Any]:
    """Both sides of MPS rows, from their types L, G or E, their right-hand sides, and their ranges or NaN."""
    equal = sense == "E"
    reach = np.where(np.isnan(width), np.where(equal, 0.0, np.inf), np.abs(width))
    below = (sense == "L") | (equal & (width < 0))
    with np.errstate(invalid="ignore"):
        far = np.where(np.isinf(reach), np.where(below, -np.inf, np.inf), np.where(below, side - reach, side + reach))
    return np.where(below, far, side), np.where(below, side, far)
