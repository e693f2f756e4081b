"""The errors that end a run without a verdict."""

from typing import Any


class RunError(RuntimeError):
    """A run failed. `result` has the best solution and the bound that it had reached."""

    result: Any = None


class SolverError(RunError):
    """A solver failed, or gave an answer that did not pass our own check."""


class NumericalTrouble(SolverError):
    """SCIP's LP solver gave up on the master. What the run had proved until then still holds."""


class PluginError(RunError):
    """A check or a plugin failed. The message names it, its file and the line."""


class Unbounded(SolverError):
    """The master's objective can fall without limit."""

    def __init__(self, message: str = "") -> None:
        advice = "give its variables bounds, unless the objective rewards a cost variable by mistake"
        super().__init__(message or f"the master is unbounded: {advice}")
