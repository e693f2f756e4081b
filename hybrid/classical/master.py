"""A master whose subproblems give cuts at fractional points. Its LP is cut first, outside SCIP's search."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from pyscipopt import Model, Variable

from cuts.candidate import Candidate
from cuts.cut import Cut
from hybrid.classical.root import RootLp, Row
from master.custom import CustomMaster
from master.loop import Loop
from master.numerics.objective import Objective
from master.scip.rows import add_forced, add_removable, is_solving
from master.scip.settings import BEST_FIRST, prefer, spend_little
from subproblems.budget import Budget
from subproblems.linear.scip.extraction import extract
from subproblems.linear.scip.library import function, pointer_to
from subproblems.subproblem import Name

# The root loop ends when so many rounds have raised the bound by less than this share of it.
_STALL_ROUNDS, _STALL = 20, 1e-6


class ClassicalMaster(CustomMaster):
    """Most root cuts end up slack, and those never reach SCIP."""

    def __init__(self, model: Model, variables: Mapping[Name, Variable]) -> None:
        super().__init__(model, variables)
        self._root: RootLp | None = None
        self.discrete = False
        """Whether fixing the integer variables settles the objective."""
        self.lean = False
        """Whether the blocks hold most of the problem, so that SCIP should spend little on the master."""
        self._values: list[float] = []

    def normalise(self) -> Objective:
        self._objective = super().normalise()
        return self._objective

    def relax(self, loop: Loop, budget: Budget) -> Candidate | None:
        root = self._root or self._open_root()
        while root is not None and (point := root.solve(budget)) is not None:
            value = float(self._cost @ point)
            point = np.clip(point[self._columns], self.constraints.least, self.constraints.most)
            nearest = np.rint(point)
            integral = self.constraints.integer & (np.abs(point - nearest) <= 1e-9)
            entries = zip(self.variables, point.tolist(), integral.tolist(), strict=True)
            values = {name: x for name, exact, rounded in entries if (x := round(exact) if rounded else exact)}
            whole = bool((integral == self.constraints.integer).all())
            candidate = self.candidate(values, self._objective.value(value), whole)
            if not root.boxed:
                self._values.append(value)
                going = loop.advance(0, self._objective.bound(value))
                return candidate if going and not self._stalled() else None
            if cuts := loop.separate(candidate):
                self.tighten(cuts)
            elif not root.widen():
                break
        return None

    def tighten(self, cuts: Iterable[Cut]) -> None:
        assert self._root is not None
        rows, kept = list[Row](), []
        for cut in cuts:
            if cut.terms.keys() <= self._place.keys():
                row = self.safe(cut)
                sides = -math.inf if row.sense == "<=" else row.rhs, math.inf if row.sense == ">=" else row.rhs
                rows.append((list(map(self._place.__getitem__, row.terms)), list(row.terms.values()), *sides))
                kept.append(cut)
            else:
                self.add(cut)
        self._root.add(rows, kept)

    def build(self, loop: Loop, budget: Budget) -> bool:
        root, self._root = self._root, None
        for cut in root.kept() if root else ():
            assert isinstance(cut, Cut)
            self.add(cut)
        if self.lean:
            spend_little(self.model)
            self.separation_frequency = -1 if self.best_first else 1
        if self.best_first:
            prefer(self.model, BEST_FIRST)
        return True

    def add(self, cut: Cut) -> None:
        if not is_solving(self.model) or (self.discrete and cut.family != "optimality"):
            super().add(cut)
        else:
            (add_removable if self.discrete else add_forced)(self.model, *self.linear(cut))

    def _open_root(self) -> RootLp | None:
        # With a pricer, the variables that the model has now do not make a relaxation.
        if function("SCIPgetNActivePricers", "p:i")(pointer_to(self.model)):
            return None
        found = extract(self.model)
        places = {pointer: column for column, pointer in enumerate(found.pointers.tolist())}
        self._place = {name: places[variable.ptr()] for name, variable in self.variables.items()}
        self._columns, self._cost = np.array(list(self._place.values()), int), found.program.cost
        self._root = RootLp(found.program) if self.variables else None
        return self._root

    def _stalled(self) -> bool:
        values = self._values
        return len(values) > _STALL_ROUNDS and values[-1] - values[-1 - _STALL_ROUNDS] <= _STALL * abs(values[-1])
