"""Runs SCIP within a budget, with callbacks whose exceptions are not lost."""

from collections.abc import Callable

from pyscipopt import SCIP_RESULT, Model

from master.errors import NumericalTrouble, SolverError
from master.scip.plugins import include_heartbeat
from subproblems.budget import Budget
from subproblems.linear.scip.library import quiet_errors

# A good solution is easier to read than the first, so a search for any goes on for a little after that.
_POLISHING_NODES = 20


class Optimizer:
    """`beat()` is called before every node and after every round of cuts, and returns whether to go on."""

    def __init__(self, model: Model, budget: Budget, seed: int, beat: Callable[[], bool]) -> None:
        self._model, self._budget = model, budget
        self._error: BaseException | None = None

        def heartbeat() -> int:
            if not beat():
                self.halt()
            return SCIP_RESULT.DIDNOTFIND

        # SCIP crashes in a second search if it has kept the statistics of the first.
        model.setParams({"misc/catchctrlc": False, "misc/resetstat": True})
        model.setParam("randomization/randomseedshift", seed % 2**31)
        include_heartbeat(model, self.guard(heartbeat, SCIP_RESULT.DIDNOTRUN))

    def __call__(self) -> str:
        """Solve the model, and return SCIP's status."""
        model, self._error = self._model, None
        model.setParam("limits/time", min(self._budget.seconds_left, 1e20))
        try:
            while True:
                with quiet_errors():
                    model.optimizeNogil()
                # The program may have a handler of its own for the signal, which lets the run go on.
                if model.getStatus() != "userinterrupt" or self._error or self._budget.expired():
                    break
        except Exception as error:
            # PySCIPOpt has no class for each of SCIP's errors.
            kind = NumericalTrouble if "error in LP solver" in str(error) else SolverError
            raise self._error or kind(f"SCIP failed: {error}") from error
        if self._error is not None:
            raise self._error
        return str(model.getStatus())

    def guard(self, callback: Callable[..., int], failed: int) -> Callable[..., int]:
        """PySCIPOpt would print an exception and drop it. Keep it, end the search, and raise it afterwards."""

        def guarded(*arguments: object) -> int:
            if self._error is None:
                try:
                    return callback(*arguments)
                except BaseException as error:
                    self._error = error
            self.halt()
            return failed

        return guarded

    def halt(self) -> None:
        """End the search soon. Unlike interruptSolve, a limit may be set at any stage."""
        self._model.setParam("limits/time", 0.0)


def solve_alone(model: Model, budget: Budget, best: bool) -> str:
    """Solve a model with no subproblems, and return SCIP's status. If not for the `best`, any good solution will do."""
    optimizer = Optimizer(model, budget, 0, lambda: not budget.expired())
    model.hideOutput()
    model.setParam("limits/solutions", -1 if best else 1)
    if (status := optimizer()) != "sollimit":
        return status
    model.setParams({"limits/solutions": -1, "limits/totalnodes": model.getNTotalNodes() + _POLISHING_NODES})
    return optimizer()
