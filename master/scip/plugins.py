"""The PySCIPOpt plugins through which a search calls back. Each callback returns a SCIP_RESULT."""

import weakref
from collections.abc import Callable, Container
from typing import Any, TypeAlias

from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Conshdlr, Heur, Model

Callback: TypeAlias = Callable[..., int]
Answer: TypeAlias = Any

# SCIP branches on fractional variables at priority 0, and enforces its own constraints down to about -8,000,000.
_BEFORE_BRANCHING = 1
_LAST = -(10**8)


def include_heartbeat(model: Model, beat: Callback) -> None:
    """Call `beat()` before every node and after every round of cuts, where it may set the objective limit."""
    timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
    model.includeHeur(_Heartbeat(beat), "benders", "reports to the Benders loop", "B", timingmask=timing)
    _spare_at_exit(model)


def include_handlers(
    model: Model,
    *,
    early: Callback | None,
    enforce: Callback,
    check: Callback,
    separate: Callback,
    unseen: Container[int],
) -> None:
    """Call `early()` at each node's LP optimum, `enforce(has_lp)` once all else holds there, and `check(solution)`.

    No check or cut depends on the variables whose addresses are `unseen`.
    """
    model.includeConshdlr(
        _Subproblems(enforce, check, separate, unseen),
        "subproblems",
        "the Benders subproblems",
        enfopriority=_LAST,
        chckpriority=_LAST,
        sepafreq=1,
        needscons=False,
    )
    _spare_at_exit(model)
    if early is not None:
        model.includeConshdlr(
            _Early(early), "early", "checks before branching", enfopriority=_BEFORE_BRANCHING, needscons=False
        )


def _spare_at_exit(model: Model) -> None:
    """PySCIPOpt crashes if it frees a model with plugins late in Python's shutdown. One that lives so long is kept."""
    reference = weakref.ref(model)

    def keep() -> None:
        if (alive := reference()) is not None:
            import ctypes

            ctypes.pythonapi.Py_IncRef(ctypes.py_object(alive))

    weakref.finalize(model, keep)


class _Heartbeat(Heur):
    def __init__(self, beat: Callback) -> None:
        self.beat = beat

    def heurexec(self, *_: Any, **__: Any) -> Answer:
        return {"result": self.beat()}


class _Subproblems(Conshdlr):
    def __init__(self, enforce: Callback, check: Callback, separate: Callback, unseen: Container[int]) -> None:
        self.enforce, self.check, self.separate, self.unseen = enforce, check, separate, unseen

    def consenfolp(self, constraints: Any, nusefulconss: Any, solinfeasible: Any) -> Answer:
        # A point that breaks another constraint is no candidate.
        return {"result": SCIP_RESULT.INFEASIBLE if solinfeasible else self.enforce(True)}

    def consenfops(self, constraints: Any, nusefulconss: Any, solinfeasible: Any, objinfeasible: Any) -> Answer:
        # A pseudo solution that breaks another constraint, or lies under the node's bound, is no candidate.
        if objinfeasible:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return {"result": SCIP_RESULT.INFEASIBLE if solinfeasible else self.enforce(False)}

    def conscheck(
        self,
        constraints: Any,
        solution: Any,
        checkintegrality: Any,
        checklprows: Any,
        printreason: Any,
        completely: Any,
    ) -> Answer:
        # A complete check goes on after a broken constraint, so the solution may not be one of the master's.
        return {"result": SCIP_RESULT.INFEASIBLE if completely else self.check(solution)}

    def conssepalp(self, *_: Any, **__: Any) -> Answer:
        return {"result": self.separate()}

    def conslock(self, constraint: Any, locktype: Any, nlockspos: Any, nlocksneg: Any) -> None:
        # Either way of moving a variable may fail a subproblem. Without locks, presolve would fix it.
        locks = nlockspos + nlocksneg
        # SCIP passes each lock on to its copy of the variable. Asking for that copy would be unsafe: this also runs
        # while the copies are freed, and PySCIPOpt would keep a pointer to it.
        for variable in self.model.getVars():
            if variable.ptr() not in self.unseen:
                self.model.addVarLocksType(variable, locktype, locks, locks)


class _Early(Conshdlr):
    """An accelerator only: `_Subproblems` has the last word on every solution."""

    def __init__(self, enforce: Callback) -> None:
        self.enforce = enforce

    def consenfolp(self, *_: Any, **__: Any) -> Answer:
        return {"result": self.enforce()}

    def consenfops(self, *_: Any, **__: Any) -> Answer:
        return {"result": SCIP_RESULT.FEASIBLE}

    def conscheck(self, *_: Any, **__: Any) -> Answer:
        return {"result": SCIP_RESULT.FEASIBLE}

    def conslock(self, *_: Any, **__: Any) -> None:
        """It stands for no constraint, so it locks nothing."""
