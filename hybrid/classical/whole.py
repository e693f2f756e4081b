"""The model that was split, against which each solution is verified."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from pyscipopt import Model, Variable, quicksum

from hybrid.classical.blocks import cost_name
from hybrid.custom.result import CustomResult, Solution
from hybrid.reporting.figures import counted
from hybrid.reporting.plain import plain
from instances.names import printable
from master.custom import SplitModel
from subproblems.linear.program import Indices, Program, Vector
from subproblems.linear.scip.building import state, variables_at
from subproblems.linear.scip.extraction import Extract
from subproblems.linear.stages import distinct
from subproblems.linear.structure import Part, joining_rows

# A block is worth parting if it has one in so many of the blocks' variables.
_MOST = 4


class Whole:
    """The model as it was stated, its master's program and its blocks."""

    def __init__(self, found: Extract, columns: Indices, rows: Indices, parts: list[Part]) -> None:
        self.found, self.master_rows, self.master_columns = found, rows, columns
        names = [self.names[column] for column in columns.tolist()]
        self._begin(found.program.part(rows, columns), names, parts, found.sign, found.offset)
        self.master_row_names, self._nonlinear = [found.row_names[row] for row in rows], len(found.nonlinear)

    def _begin(self, master: Program, names: list[str], parts: list[Part], sign: int, offset: float) -> None:
        self.master, self.master_names, self.sign, self.offset, self._nonlinear = master, names, sign, offset, 0
        self.blocks = {f"block {number}": part for number, part in enumerate(parts, 1)}
        self.size = len(names) + sum(part.block.size for part in parts)
        self.entries = len(master.value) + sum(len(part.block.program.value) for part in parts)
        self.units: dict[str, float] = {}
        """What one unit of each block's cost variable is worth."""
        self.notes: list[str] = []
        self.sample: dict[str, int] | None = None

    @property
    def program(self) -> Program:
        """The linear part of the model."""
        return self.found.program

    @cached_property
    def names(self) -> list[str]:
        """The names of the model's variables. Where several share one, the later ones have #2, #3 and so on."""
        return distinct(self._stated_names())

    @cached_property
    def column(self) -> dict[str, int]:
        """The column of each name."""
        return dict(zip(self.names, range(len(self.names)), strict=True))

    def _stated_names(self) -> list[str]:
        return self.found.names

    def own_names(self, block: str) -> Sequence[str]:
        """The names by which a block's witness gives its variables."""
        return list(map(self.names.__getitem__, np.asarray(self.blocks[block].columns).tolist()))

    def link_names(self, block: str) -> list[str]:
        """The master's names for a block's links."""
        return list(map(self.names.__getitem__, self.blocks[block].links.tolist()))

    def title(self, block: str) -> str:
        """A block's name, with what its user can know it by."""
        return f"{block}, which holds {self.names[self.blocks[block].columns[0]]}"

    def describe(self) -> list[str]:
        """The structure, as lines for a log."""
        integer, rows = int(self.master.integer.sum()), len(self.master.lhs) + self._nonlinear
        blocks = [part.block for part in self.blocks.values()]
        inner = sum(int(block.program.integer[: block.size].sum()) for block in blocks)
        lines = [
            *self.notes,
            f"model: {_size(self.size, integer + inner, rows + sum(len(block.program.lhs) for block in blocks))}",
            f"master: {_size(len(self.master_names), integer, rows)}",
        ]
        for kind in ("LP", "MIP"):
            if alike := [block for block in blocks if block.integer == (kind == "MIP")]:
                sizes = {(block.size, len(block.program.lhs), block.links) for block in alike}
                most = map(counted, map(max, zip(*sizes, strict=True)), ("variable", "row", "link"))
                each = "" if len(alike) == 1 else "each with " if len(sizes) == 1 else "each with up to "
                lines.append(f"{counted(len(alike), f'{kind} block')}: {each}{', '.join(most)}")
        return [*lines, *self.advice()] if blocks else [*lines, "no blocks: every variable is in the master"]

    def advice(self) -> list[str]:
        """Names the few rows, if there are such, that hold most of the model together in one block."""
        name, part = max(self.blocks.items(), key=lambda item: item[1].block.size)
        if _MOST * part.block.size < self.size - len(self.master_names):
            return []
        rows, count = joining_rows(part.block)
        names = printable(", ".join(self.found.row_names[part.rows[row]] for row in rows))
        subject = f"the row {names} joins" if len(rows) == 1 else f"the rows {names} join"
        cure = "give each one's share of such a row a variable in the master"
        return [f"{subject} what would be {count:,} blocks into {name}: to part them, {cure}"] if count else []

    def fault(self, solution: Solution) -> str | None:
        """What the solution breaks in the model as it was stated. The master holds the nonlinear constraints."""
        return self._broken(self.program, self._point(solution), self.names, self.found.row_names.__getitem__)

    @staticmethod
    def _broken(program: Program, point: Vector, names: list[str], row_name: Callable[[int], str]) -> str | None:
        for column in program.broken_columns(point)[:1]:
            return f"the bounds or the type of {names[column]}"
        for row in program.broken_rows(point)[:1]:
            return f"the constraint {row_name(row)}"
        return None

    def completed(self, solution: Solution, others: list[Any]) -> Solution:
        """The solution with every variable of the model, and the `others` that have joined the master since."""
        values: dict[Any, float] = dict.fromkeys(self.names, 0)
        point, integer = self._point(solution), np.zeros(self.size, bool)
        for part in self.blocks.values():
            if part.block.integer:
                integer[part.columns] = part.block.program.integer[: part.block.size]
        used = np.flatnonzero(point)
        for column, value, is_integer in zip(used.tolist(), point[used].tolist(), integer[used].tolist(), strict=True):
            values[self.names[column]] = round(value) if is_integer else value
        for name in compress(self.master_names, self.master.integer):
            values[name] = round(values[name])
        values.update((name, solution.values[name]) for name in others)
        return replace(solution, values=values)

    def unspent(self, solution: Solution, costs: Collection[Any]) -> float:
        """What the blocks cost less than these of their cost variables say.

        A block's solution may use the tolerance of its rows, and so cost less than a bound that its variable covers.
        """
        point, total = self._point(solution), 0.0
        for name, part in self.blocks.items():
            if (cost := cost_name(name)) in self.units and cost in costs:
                spent = part.block.program.cost[: part.block.size] @ point[part.columns]
                total += self.units[cost] * solution.values[cost] - float(spent)
        return total

    def reference(self) -> tuple[Model, dict[Any, Variable]]:
        """The linear part of the model for an audit, with a variable that covers each block's cost."""
        found, model = self.found, Model()
        model.hideOutput()
        every = variables_at(
            model, state(model, replace(found.program, cost=found.sign * found.program.cost), self.names)
        )
        variables = {name: every[self.column[name]] for name in self.master_names}
        for name, part in self.blocks.items():
            if (cost := cost_name(name)) in self.units:
                variables[cost] = model.addVar(lb=None)
                total = quicksum(float(found.program.cost[column]) * every[column] for column in part.columns)
                model.addCons(total * (1 / self.units[cost]) <= variables[cost])
        model.addObjoffset(found.sign * found.offset)
        if found.sign < 0:
            model.setMaximize()
        return model, variables

    def _point(self, solution: Solution) -> Vector:
        point = np.zeros(len(self.names))
        values = {name: solution.values[name] for name in self.master_names}
        for name in self.blocks:
            values |= solution.witnesses.get(name, ())
        point[list(map(self.column.__getitem__, values))] = list(values.values())
        return point


def whole_of(model: Model) -> Whole | None:
    """The linear model that was split, if this master came from one."""
    return model.whole if isinstance(model, SplitModel) and isinstance(model.whole, Whole) else None


@dataclass(frozen=True, kw_only=True)
class WholeResult(CustomResult):
    """A result whose solution has a value for every variable of the model that was split."""

    sample: dict[str, int] | None = None
    """The size and the seed of the sample that the result is for, if the scenarios were drawn."""

    def __str__(self) -> str:
        sampled = self.sample and f"{counted(self.sample['size'], 'scenario')} drawn with seed {self.sample['seed']}"
        return super().__str__() + (f"; this is for a sample of {sampled}" if sampled else "")

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data, with an entry in `values` for each variable that is not zero."""
        data = super().to_dict()
        data.update({"sample": self.sample} if self.sample else {})
        return {**data, "values": {str(name): plain(value) for name, value in data["values"]}}


def _size(variables: int, integer: int, constraints: int) -> str:
    return f"{counted(variables, 'variable')} ({integer:,} integer), {counted(constraints, 'constraint')}"
