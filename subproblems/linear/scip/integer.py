"""Solves a block's MIP with SCIP. A SCIP instance takes megabytes, so all the blocks of a thread share one."""

import threading
import weakref
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Eventhdlr, Model

from subproblems.budget import Budget
from subproblems.linear.program import Program, Vector
from subproblems.linear.scip.building import state
from subproblems.linear.scip.library import ScipError, function, pointer_to, quiet_errors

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
_shared = threading.local()


@dataclass(frozen=True)
class Search:
    """`values` are checked against the program. They are `optimal`, or else the best found above `bound`."""

    values: Vector | None = None
    bound: float = -np.inf
    optimal: bool = False
    finished: bool = True
    """Whether the search came to its end, and not to a limit."""

    @property
    def infeasible(self) -> bool:
        """Whether there is proved to be no solution."""
        return self.bound == np.inf


def gap(program: Program, cost: float) -> float:
    """A solution of this `cost` is optimal within so much, which is well inside the master's tolerance."""
    return min(1e-8 * cost, program.step / 2 or np.inf)


def solve_integer(program: Program, guess: Vector, bound: float, budget: Budget) -> Search:
    """Solve within the budget's time and its `effort` in nodes. A `guess` that rounds to a known `bound` will do."""
    search = _judged(program, guess, bound, True)
    return search if search.optimal else _judged(program, *_solver().solve(program, budget))


def best_within(program: Program, budget: Budget) -> Vector | None:
    """The best solution that a search within the budget finds."""
    return _judged(program, *_solver().solve(program, budget)).values


def verified(program: Program, point: Vector) -> Vector | None:
    """The point with its integer variables rounded, if that is a solution."""
    point = np.clip(program.rounded(point), program.lower, program.upper)
    return None if len(program.broken_rows(point)) or len(program.broken_columns(point)) else point


def proved_infeasible(program: Program, budget: Budget) -> bool:
    """Whether a search within the budget proves that there is no solution."""
    return _solver().solve(replace(program, cost=np.zeros(len(program.cost))), budget)[1] == np.inf


def _solver() -> "_Solver":
    return vars(_shared).get("solver") or vars(_shared).setdefault("solver", _Solver())  # type: ignore[no-any-return]


def _judged(program: Program, found: Vector | None, bound: float, finished: bool) -> Search:
    if found is None or (point := verified(program, found)) is None:
        return Search(None, bound, False, finished)
    cost = float(program.cost @ point)
    return Search(point, min(bound, cost), cost - bound <= gap(program, max(1.0, abs(cost))), finished)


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

    def solve(self, program: Program, budget: Budget) -> tuple[Vector | None, float, bool]:
        """The best solution, the bound, and whether the search finished."""
        model, scip = self._model, pointer_to(self._model)
        self._watch.budget = budget
        model.setParam("limits/time", min(budget.seconds_left, 1e20))
        model.setParam("limits/totalnodes", -1 if budget.effort is None else min(budget.effort, 2**62))
        model.setParam("separating/maxroundsroot", -1 if budget.effort != 1 else _QUICK_ROUNDS)
        try:
            variables = state(model, program)
            with quiet_errors():
                function("SCIPsolve", "p")(scip)
            values, bound = None, model.getDualbound()
            if best := function("SCIPgetBestSol", "p:p")(scip):
                values = np.zeros(len(variables))
                read = function("SCIPgetSolVals", "ppipp")
                read(scip, best, len(variables), variables.ctypes.data, values.ctypes.data)
            # The LP relaxation has an optimum, so the MIP is not unbounded.
            if model.getStatus() in ("infeasible", "inforunbd"):
                return None, np.inf, True
            return values, -np.inf if model.isInfinity(abs(bound)) else bound, model.getStatus() == "optimal"
        except ScipError:
            return None, -np.inf, True
        finally:
            function("SCIPfreeProb", "p")(scip)
            function("SCIPcreateProbBasic", "ps")(scip, b"block")
