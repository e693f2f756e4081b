"""A copy of a custom master's linear rows, which a heuristic restricts and solves again and again."""

import random
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from cuts.cut import Cut
from master.custom import CustomMaster, FullCandidate
from subproblems.budget import Budget
from subproblems.linear.program import Program
from subproblems.linear.scip.integer import best_within
from subproblems.subproblem import Name

Bounds: TypeAlias = dict[Name, tuple[float, float]]

_NODES = 30
# Each solve has its own noise in the objective, of this size beside the largest coefficient.
_NOISE = 1e-3


class Restriction:
    """It lacks the constraints that are not linear, and the cuts on `at_least`. So its points need to be verified."""

    def __init__(self, master: CustomMaster, rng: random.Random) -> None:
        self._master, self._cost = master, master.point(master.weights)
        self._rows = [master.constraints.row(k) for k in range(len(master.constraints.stated))]
        self._cuts: set[Cut] = set()
        self._rng = np.random.default_rng(rng.getrandbits(32))

    def add(self, cuts: Iterable[Cut]) -> None:
        """Keep these cuts for all later solves."""
        for cut in cuts:
            if cut not in self._cuts and cut.terms.keys() <= self._master.column.keys():
                self._cuts.add(cut)
                lhs, rhs = -np.inf if cut.sense == "<=" else cut.rhs, np.inf if cut.sense == ">=" else cut.rhs
                self._rows.append(self._row(cut.terms, lhs, rhs))

    def best(
        self, bounds: Bounds, rows: Iterable[tuple[Mapping[Name, float], float]], cutoff: float, budget: Budget
    ) -> FullCandidate | None:
        """A good point below `cutoff`, within further `bounds` and `rows` of (terms, most), if one is found soon."""
        master, constraints = self._master, self._master.constraints
        lower, upper = constraints.least.copy(), constraints.most.copy()
        for name, (least, most) in bounds.items():
            column = master.column[name]
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        if (lower > upper).any():
            return None
        further = [(master.weights, cutoff - master.objective_at({})), *rows]
        columns, values, lhs, rhs = zip(*self._rows, *(self._row(t, -np.inf, most) for t, most in further), strict=True)
        matrix = np.cumsum([0, *map(len, columns)]), np.concatenate(columns), np.concatenate(values)
        noise = self._rng.random(len(lower)) * (constraints.integer & (upper == lower + 1))
        cost = self._cost + _NOISE * (np.abs(self._cost).max() or 1) * noise
        program = Program(cost, lower, upper, constraints.integer, *matrix, np.array(lhs), np.array(rhs))
        point = best_within(program, budget.with_effort(_NODES))
        return None if point is None else master.candidate(master.values(point), 0, whole=True)

    def _row(self, terms: Mapping[Name, float], lhs: float, rhs: float) -> tuple[Any, Any, float, float]:
        terms = {name: value for name, value in terms.items() if value}
        columns = np.array([self._master.column[name] for name in terms], dtype=np.intp)
        return columns, np.array(list(terms.values()), dtype=float), lhs, rhs
