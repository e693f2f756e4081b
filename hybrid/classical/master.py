"""A master whose subproblems give cuts at fractional points. Its LP is cut first, outside SCIP's search."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pyscipopt import SCIP_LPSOLSTAT, SCIP_STAGE, Expr, ExprCons, Model, Variable
from pyscipopt.scip import Term

from cuts.candidate import Candidate
from cuts.cut import Cut
from hybrid.classical.root import RootLp, Row
from master.custom import CustomMaster
from master.loop import Loop
from master.numerics.objective import Objective
from master.scip.rows import add_row
from subproblems.budget import Budget
from subproblems.linear.scip.extraction import extract
from subproblems.linear.scip.library import function, pointer_to
from subproblems.subproblem import Name

# The root loop ends when so many rounds have raised the bound by less than this share of it.
_STALL_ROUNDS, _STALL = 20, 1e-6

# Each solution of SCIP's heuristics costs a round of subproblems, and its cutting planes find little in dense cuts.
_FEW_ROUNDS: dict[str, Any] = {
    "separating/maxrounds": 1,
    "separating/gomory/freq": -1,
    "separating/aggregation/freq": -1,
}
_HEURISTIC = re.compile(r"heuristics/\w+/freq")
_BEST_FIRST: dict[str, Any] = {"nodeselection/bfs/stdpriority": 1_000_000, "nodeselection/bfs/maxplungedepth": 0}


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
            self._prefer(_FEW_ROUNDS | dict.fromkeys(filter(_HEURISTIC.fullmatch, self.model.getParams()), -1))
            self.separation_frequency = -1 if self.best_first else 1
        if self.best_first:
            self._prefer(_BEST_FIRST)
        return True

    def add(self, cut: Cut) -> None:
        model = self.model
        if model.getStage() != SCIP_STAGE.SOLVING or (self.discrete and cut.family != "optimality"):
            super().add(cut)
            return
        terms, lhs, rhs = self.linear(cut)
        if self.discrete:
            # Slack cuts may leave the LP, which keeps it small.
            row = ExprCons(Expr({Term(variable): weight for variable, weight in terms}), lhs, rhs)
            model.addCons(row, check=False, propagate=False, removable=True)
            return
        add_row(model, terms, lhs, rhs)
        # A constraint enters the LP only if it is violated by a share of its side. That is too coarse for the last
        # cuts on continuous variables, where no branching can close the gap.
        if model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL:
            forced = model.createEmptyRowUnspec(cut.family, lhs, rhs, local=False, removable=True)
            for variable, weight in terms:
                model.addVarToRow(forced, variable, weight)
            model.addCut(forced, forcecut=True)
            model.releaseRow(forced)

    def _prefer(self, settings: Mapping[str, Any]) -> None:
        """Set those of SCIP's parameters that the model has at their defaults."""
        for name, value in settings.items():
            given = self.model.getParam(name)
            self.model.resetParam(name)
            self.model.setParam(name, value if given == self.model.getParam(name) else given)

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
