"""The model that was split, against which each solution is verified."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyscipopt import Model, Variable, quicksum

from hybrid.classical.blocks import cost_name
from hybrid.custom.result import CustomResult, Solution
from hybrid.reporting.figures import counted
from hybrid.reporting.plain import plain
from subproblems.linear.program import Indices, Vector
from subproblems.linear.scip.building import state
from subproblems.linear.scip.extraction import Extract
from subproblems.linear.structure import Part


class Whole:
    """`names` are those of the model's variables. Where several share one, the later ones have #2, #3 and so on."""

    def __init__(self, found: Extract, columns: Indices, rows: Indices, parts: list[Part]) -> None:
        self._found, self._rows, self.names = found, rows, found.names
        self.program = found.program
        self.column = dict(zip(self.names, range(len(self.names)), strict=True))
        if len(self.column) < len(self.names):
            self.names = _distinct(self.names)
            self.column = {name: column for column, name in enumerate(self.names)}
        self.master_names = [self.names[column] for column in columns.tolist()]
        self.blocks = {f"block {number}": part for number, part in enumerate(parts, 1)}
        self.units: dict[str, float] = {}
        """What one unit of each block's cost variable is worth."""

    def describe(self) -> list[str]:
        """The structure, as lines for a log."""
        program, nonlinear = self._found.program, len(self._found.nonlinear)
        integer = sum(bool(program.integer[self.column[name]]) for name in self.master_names)
        lines = [
            f"model: {_size(len(self.names), int(program.integer.sum()), len(program.lhs) + nonlinear)}",
            f"master: {_size(len(self.master_names), integer, len(self._rows) + nonlinear)}",
        ]
        for kind in ("LP", "MIP"):
            if parts := [part for part in self.blocks.values() if part.block.integer == (kind == "MIP")]:
                sizes = {(len(part.columns), len(part.rows), len(part.links)) for part in parts}
                most = map(counted, map(max, zip(*sizes, strict=True)), ("variable", "row", "link"))
                each = "" if len(parts) == 1 else "each with " if len(sizes) == 1 else "each with up to "
                lines.append(f"{counted(len(parts), f'{kind} block')}: {each}{', '.join(most)}")
        return lines if self.blocks else [*lines, "no blocks: every variable is in the master"]

    def fault(self, solution: Solution) -> str | None:
        """What the solution breaks in the model as it was stated. The master holds the nonlinear constraints."""
        found, point = self._found, self._point(solution)
        for column in found.program.broken_columns(point)[:1]:
            return f"the bounds or the type of {self.names[column]}"
        for row in found.program.broken_rows(point)[:1]:
            return f"the constraint {found.row_names[row]}"
        return None

    def completed(self, solution: Solution, others: list[Any]) -> Solution:
        """The solution with every variable of the model, and the `others` that have joined the master since."""
        values: dict[Any, float] = dict.fromkeys(self.column, 0)
        point, integer = self._point(solution), self._found.program.integer
        used = np.flatnonzero(point)
        for column, value, is_integer in zip(used.tolist(), point[used].tolist(), integer[used].tolist(), strict=True):
            values[self.names[column]] = round(value) if is_integer else value
        return replace(solution, values=values | {name: solution.values[name] for name in others})

    def reference(self) -> tuple[Model, dict[Any, Variable]]:
        """The linear part of the model for an audit, with a variable that covers each block's cost."""
        found, model = self._found, Model()
        model.hideOutput()
        pointers = state(model, replace(found.program, cost=found.sign * found.program.cost), self.names)
        wrapped = {variable.ptr(): variable for variable in model.getVars()}
        every = [wrapped[pointer] for pointer in pointers.tolist()]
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


class SplitModel(Model):
    """The master that `split` makes, which remembers the whole model."""

    whole: Whole


@dataclass(frozen=True, kw_only=True)
class WholeResult(CustomResult):
    """A result whose solution has a value for every variable of the model that was split."""

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data, with an entry in `values` for each variable that is not zero."""
        data = super().to_dict()
        return {**data, "values": {str(name): plain(value) for name, value in data["values"]}}


def _size(variables: int, integer: int, constraints: int) -> str:
    return f"{counted(variables, 'variable')} ({integer:,} integer), {counted(constraints, 'constraint')}"


def _distinct(names: list[str]) -> list[str]:
    taken, seen, distinct = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name}#{seen[name]}" in taken:
            seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return distinct
