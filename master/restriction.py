"""A copy of a custom master's linear rows, which a heuristic restricts and solves again and again."""

import random
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from cuts.cut import Cut
from master.custom import CustomMaster, FullCandidate
from subproblems.budget import Budget
from subproblems.linear.scip.integer import best_within
from subproblems.subproblem import Name

Bounds: TypeAlias = dict[Name, tuple[float, float]]

_NODES = 30
# Each solve has its own noise in the objective, of this size beside the largest coefficient.
_NOISE = 1e-3


class Restriction:
    """It lacks the constraints that are not linear, so its points need to be verified."""

    def __init__(self, master: CustomMaster, rng: random.Random) -> None:
        self._master, self._stated, self._cuts = master, master.stated, set[Cut]()
        self._rng = np.random.default_rng(rng.getrandbits(32))

    def add(self, cuts: Iterable[Cut]) -> None:
        """Keep these cuts for all later solves."""
        new = [cut for cut in dict.fromkeys(cuts) if cut not in self._cuts]
        self._cuts.update(new)
        self._stated = self._stated.with_cuts(new)

    def best(
        self, bounds: Bounds, rows: Iterable[tuple[Mapping[Name, float], float]], cutoff: float, budget: Budget
    ) -> FullCandidate | None:
        """A good point below `cutoff`, within further `bounds` and `rows` of (terms, most), if one is found soon."""
        master, program = self._master, self._stated.with_cuts([Cut(terms, "<=", most) for terms, most in rows]).program
        lower, upper, priced = program.lower.copy(), program.upper.copy(), np.flatnonzero(program.cost)
        for name, (least, most) in bounds.items():
            column = master.column[name]
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        if (lower > upper).any():
            return None
        # A row at the cutoff itself could be met by bending the others within their tolerance.
        most = cutoff - master.objective_at({})
        most -= _NOISE * abs(most) if np.isfinite(most) and not program.integer[priced].all() else 0
        program = program.with_rows([0, len(priced)], priced, program.cost[priced], [-np.inf], [most])
        noise = self._rng.random(len(lower)) * (program.integer & (upper == lower + 1))
        cost = program.cost + _NOISE * (np.abs(program.cost).max() or 1) * noise
        point = best_within(replace(program, cost=cost, lower=lower, upper=upper), budget.with_effort(_NODES))
        return None if point is None else master.candidate(master.values(point[: len(master.column)]), 0, whole=True)
