"""A master as the user stated it, on plain arrays, and cuts as further rows of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from cuts.cut import Cut
from cuts.names import name_text
from master.numerics.tightening import ROUNDING, with_entries
from subproblems.linear.program import Program
from subproblems.linear.scip.extraction import Extract


@dataclass(frozen=True, eq=False)
class Stated:
    """The linear part of a master. Its objective is that of a minimisation, and has no constant.

    Args:
        program: Its numbers, in the user's units.
        column: The column of each variable. The master's `variables` come first, in their order.
        labels: What to call each column in a message.
        row_names: The names of the rows. Those that came from cuts have none.
    """

    program: Program
    column: Mapping[Any, int]
    labels: Sequence[str]
    row_names: Sequence[str]

    @classmethod
    def of(cls, found: Extract, pointers: Mapping[Any, int]) -> Self:
        """A SCIP model, whose named variables are at these `pointers`."""
        place = {pointer: k for k, pointer in enumerate(found.pointers.tolist())}
        named = {name: place.pop(pointer) for name, pointer in pointers.items()}
        order = np.array([*named.values(), *place.values()], int)
        column = {name: k for k, name in enumerate([*named, *(object() for _ in place)])}
        program = found.program.part(np.arange(len(found.row_names)), order)
        return cls(program, column, [found.names[k] for k in order.tolist()], found.row_names)

    @property
    def is_narrow(self) -> bool:
        """Whether every variable is an integer with at most a thousand values."""
        return bool((self.program.integer & (self.program.upper - self.program.lower < 1e3)).all())

    def with_blocks(self, blocks: Iterable[tuple[Program, Sequence[Any]]]) -> Self:
        """The master with more rows. The last columns of each program have these names, and its others are new."""
        program, column = self.program, dict(self.column)
        for rows, names in blocks:
            own = len(rows.cost) - len(names)
            place = np.array([*range(len(column), len(column) + own), *map(column.__getitem__, names)], int)
            column.update((object(), k) for k in place[:own].tolist())
            program = program.with_columns(rows.lower[:own], rows.upper[:own], rows.integer[:own])
            program = program.with_rows(rows.start, place[rows.index], rows.value, rows.lhs, rows.rhs)
        labels = [*self.labels, *["of a block"] * (len(column) - len(self.labels))]
        return replace(self, program=program, column=column, labels=labels)

    def with_cuts(self, cuts: Sequence[Cut]) -> Self:
        """The master with a row for each cut, after two that tie each new binary `at_least(n, k)` to its variable.

        The cuts may name nothing but the columns and such binaries.
        """
        program, column = self.program, dict(self.column)
        new = [name for name in dict.fromkeys(name for cut in cuts for name in cut.terms) if name not in column]
        ties = list[Cut]()
        for name in new:
            column[name], (_, inner, k) = len(column), name
            least, most = program.lower[column[inner]], program.upper[column[inner]]
            ties += Cut({inner: 1, name: least - k}, ">=", least), Cut({inner: 1, name: k - 1 - most}, "<=", k - 1)
        if new:
            program = program.with_columns(np.zeros(len(new)), np.ones(len(new)), np.ones(len(new), bool))
        labels = [*self.labels, *map(name_text, new)]
        return replace(self, program=with_cuts(program, [*ties, *cuts], column), column=column, labels=labels)


def with_cuts(program: Program, cuts: Iterable[Cut], column: Mapping[Any, int]) -> Program:
    """The program with a row for each cut. A side that was worked out in floating point is eased by its last digit."""
    start, index, value, lhs, rhs = [0], list[int](), list[float](), list[float](), list[float]()
    for cut in cuts:
        index += map(column.__getitem__, cut.terms)
        value += cut.terms.values()
        start.append(len(index))
        slack = ROUNDING * abs(cut.rhs) if cut.rhs % 1 else 0
        lhs.append(-math.inf if cut.sense == "<=" else cut.rhs - slack)
        rhs.append(math.inf if cut.sense == ">=" else cut.rhs + slack)
    program = program.with_rows(start, index, value, lhs, rhs)
    return program if program.value.all() else with_entries(program, program.value != 0)
