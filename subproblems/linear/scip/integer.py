"""Solves a block's MIP with SCIP. A SCIP instance takes megabytes, so all the blocks of a thread share one."""

import threading
import weakref
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Eventhdlr, Model

from subproblems.budget import Budget
from subproblems.linear.program import FEASIBILITY, Program, Vector
from subproblems.linear.scip.building import state
from subproblems.linear.scip.library import function, pointer_to

# A block is solved many times and is mostly easy, so what pays only on one hard MIP is turned off.
_SETTINGS = {
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
    "separating/gomory/freq": -1,
    "separating/rapidlearning/freq": -1,
    "branching/pscost/priority": 100_000,
    "heuristics/vbounds/freq": -1,
}
# The rounds of cutting planes in a search of the root alone.
_QUICK_ROUNDS = 5
_FAINT, _LARGEST = 1e-2, 1e9
_shared = threading.local()


@dataclass(frozen=True)
class Search:
    """`values` are checked against the program. They are `optimal`, or else the best found above `bound`."""

    values: Vector | None = None
    bound: float = -np.inf
    optimal: bool = False

    @property
    def infeasible(self) -> bool:
        """Whether there is proved to be no solution."""
        return self.bound == np.inf


def solve_integer(program: Program, relaxed: Vector, budget: Budget) -> Search:
    """Solve within the budget's time and its `effort` in nodes. `relaxed` is the LP optimum."""
    search = _verified(program, relaxed, float(program.cost @ relaxed))
    if search.optimal:
        return search
    # A nearly integral value may open a big-M row. Then the search is repeated with a finer tolerance.
    for tolerance in (FEASIBILITY, 1e-9):
        finished, found, bound = _solver().solve(program, tolerance, budget)
        search = Search(None, bound) if found is None else _verified(program, found, bound)
        if search.optimal or search.infeasible or not finished:
            break
    return search


def best_within(program: Program, budget: Budget) -> Vector | None:
    """The best solution that a search within the budget finds."""
    _, found, bound = _solver().solve(program, FEASIBILITY, budget)
    return None if found is None else _verified(program, found, bound).values


def proved_infeasible(program: Program, budget: Budget) -> bool:
    """Whether a search within the budget proves that there is no solution."""
    return _solver().solve(replace(program, cost=np.zeros(len(program.cost))), FEASIBILITY, budget)[2] == np.inf


def _solver() -> "_Solver":
    if not hasattr(_shared, "solver"):
        _shared.solver = _Solver()
    return _shared.solver  # type: ignore[no-any-return]


def _scale(cost: Vector) -> float:
    """A power of two that lifts the smallest cost well above the LP's dual tolerance, as far as the largest allows."""
    sizes = np.abs(cost[cost != 0])
    wanted = min(_FAINT / sizes.min(initial=_FAINT), _LARGEST / sizes.max(initial=1))
    return float(2 ** np.floor(np.log2(max(1, wanted))))


def _verified(program: Program, point: Vector, bound: float) -> Search:
    """The point with its integer variables rounded, if that is a solution."""
    point = np.clip(np.where(program.integer, np.rint(point), point), program.lower, program.upper)
    if len(program.broken_rows(point)) or len(program.broken_columns(point)):
        return Search(None, bound)
    cost = float(program.cost @ point)
    return Search(point, min(bound, cost), cost - bound <= 1e-8 * max(1.0, abs(cost)))


class _Watch(Eventhdlr):
    """Gives Python a turn after each LP, so that a signal or a stop ends the search."""

    budget = Budget()

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.LPSOLVED | SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event: Any) -> None:
        if self.budget.expired():
            self.model.interruptSolve()


class _Solver:
    def __init__(self) -> None:
        self._model, self._watch = Model(), _Watch()
        self._model.hideOutput()
        self._model.includeEventhdlr(self._watch, "budget", "ends the search when the budget does")
        self._model.setHeuristics(SCIP_PARAMSETTING.FAST)
        self._model.setParams(_SETTINGS)
        # Left to the garbage collector, the handler could go before SCIP has last called it.
        weakref.finalize(self, self._model.free)

    def solve(self, program: Program, tolerance: float, budget: Budget) -> tuple[bool, Vector | None, float]:
        """Whether the search finished, its best solution and its bound."""
        model, scip = self._model, pointer_to(self._model)
        self._watch.budget = budget
        model.setParam("numerics/feastol", tolerance)
        model.setParam("limits/time", min(budget.seconds_left, 1e20))
        model.setParam("limits/totalnodes", -1 if budget.effort is None else min(budget.effort, 2**62))
        model.setParam("separating/maxroundsroot", -1 if budget.effort != 1 else _QUICK_ROUNDS)
        try:
            scale = _scale(program.cost)
            variables = state(model, replace(program, cost=scale * program.cost))
            function("SCIPsolve", "p")(scip)
            values, bound = None, model.getDualbound()
            if best := function("SCIPgetBestSol", "p:p")(scip):
                values = np.zeros(len(variables))
                read = function("SCIPgetSolVals", "ppipp")
                read(scip, best, len(variables), variables.ctypes.data, values.ctypes.data)
            # The LP relaxation has an optimum, so the MIP is not unbounded.
            if model.getStatus() in ("infeasible", "inforunbd"):
                return True, None, np.inf
            return model.getStatus() == "optimal", values, -np.inf if model.isInfinity(abs(bound)) else bound / scale
        finally:
            function("SCIPfreeProb", "p")(scip)
            function("SCIPcreateProbBasic", "ps")(scip, b"block")
