"""The calls into CP-SAT."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from types import SimpleNamespace
from typing import Any

from instances.errors import InputError
from instances.names import quoted
from subproblems.budget import Budget
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided, Verdict

# Presolve costs a small model more than it saves, spoils cores, and has been seen to abort the process.
_SETTINGS = {"num_workers": 1, "cp_model_presolve": False, "catch_sigint_signal": False}
QUICK: Mapping[str, Any] = {"cp_model_probing_level": 0, "symmetry_level": 0}
"""The parameters for a model that is likely to be easy."""


def is_cpsat(model: Any) -> bool:
    """Whether this is a `CpModel`. Asking does not import OR-Tools."""
    return any(kind.__name__ == "CpModel" and kind.__module__.startswith("ortools.") for kind in type(model).__mro__)


def cp_model() -> Any:
    """The module of that name."""
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        raise InputError("a CP-SAT model needs OR-Tools: pip install 'hybrid-benders[cpsat]'") from None
    return cp_model


def parsed(text: str, model: Any = None) -> Any:
    """`model`, filled from CP-SAT's text format. The default is just enough of a `CpModel` to solve, which is quick."""
    model = model or SimpleNamespace(proto=_proto_type()())
    if not hasattr(model.proto, "parse_text_format"):  # before OR-Tools 9.15
        from google.protobuf import text_format

        text_format.Parse(text, model.proto)
    elif not model.proto.parse_text_format(text):
        raise ValueError("CP-SAT cannot read a model in its text format")
    return model


def new_solver(budget: Budget, **parameters: Any) -> Any:
    """A `CpSolver` with one worker, which keeps within `budget`."""
    solver = cp_model().CpSolver()
    for name, value in {**_SETTINGS, "max_time_in_seconds": float(budget.seconds_left), **parameters}.items():
        setattr(solver.parameters, name, value)
    if budget.effort is not None:
        solver.parameters.max_number_of_conflicts = budget.effort
    return solver


def status_of(solver: Any, model: Any, report: Callable[[list[int]], None] | None = None) -> str:
    """Solve, and `report` each solution. The answer is "OPTIMAL", "FEASIBLE", "INFEASIBLE" or "UNKNOWN"."""
    status: str = solver.status_name(solver.solve(model, report and _reporter_type()(report)))
    if status == "MODEL_INVALID":
        raise ValueError(f"CP-SAT finds the model invalid: {' '.join(solver.solution_info().split())[:300]}")
    return status


def cpsat_verdict(
    model: Any,
    budget: Budget,
    *,
    assume: Mapping[Any, Any] | None = None,
    witness: Callable[[Any], Any] | None = None,
    **parameters: Any,
) -> Verdict:
    """Solve a CP-SAT model within a check's budget, and return the verdict that the outcome proves.

    If the model minimises, its objective is the cost, and a solve that runs out of time gives a `LowerBound` with the
    best solution. `model` is left as it was.

    Args:
        model: A `cp_model.CpModel`.
        budget: The check's budget.
        assume: `{name: literal}`. The literals are assumed to hold, and an infeasible verdict has as its `core` the
            names of those that the proof needs. So the model must depend on the question through these alone.
        witness: `witness(solver)` reads what you want of a solution. The default witness is None.
        **parameters: CP-SAT's parameters. The defaults are one worker and no presolve.
    """
    if not is_cpsat(model):
        raise InputError(f"cpsat_verdict takes a cp_model.CpModel, not {quoted(model)}")
    model, priced = model.clone(), model.has_objective()
    real = _has(model.proto, "floating_point_objective")
    if priced and (model.proto.floating_point_objective.maximize if real else model.proto.objective.scaling_factor < 0):
        raise InputError("the model maximises, and a cost is to be least: minimise the negated objective")
    model.proto.assumptions.extend([literal.index for literal in (assume or {}).values()])
    solver = new_solver(budget, **parameters)
    status = status_of(solver, model)
    if status == "INFEASIBLE":
        if priced and assume:
            # With an objective, CP-SAT's core has all the assumptions.
            model.clear_objective()
            again = new_solver(budget.within(budget.seconds_left / 4), **parameters)
            solver = again if status_of(again, model) == "INFEASIBLE" else solver
        needed = set(solver.sufficient_assumptions_for_infeasibility())
        core = [name for name, literal in assume.items() if literal.index in needed] if assume else None
        return proved(Infeasible(core=core))
    if status == "UNKNOWN":
        # A solve that ends before its search reports a bound of 0, which it has not proved.
        bound = solver.best_objective_bound if priced else 0
        return LowerBound(bound) if bound and math.isfinite(bound) else Undecided()
    found = Feasible(witness(solver) if witness else None, solver.objective_value if priced else None)
    return proved(found) if status == "OPTIMAL" or not priced else LowerBound(solver.best_objective_bound, best=found)


def proved(verdict: Verdict) -> Verdict:
    """CP-SAT's status shows whether a limit cut it short, so its verdict stands however late it comes."""
    return verdict._noting(_confirmed=True) if isinstance(verdict, Feasible | Infeasible) else verdict


def _has(proto: Any, name: str) -> bool:
    return bool(proto.HasField(name) if hasattr(proto, "HasField") else getattr(proto, f"has_{name}")())


@cache
def _proto_type() -> Any:
    return type(cp_model().CpModel().proto)


@cache
def _reporter_type() -> Any:
    class Reporter(cp_model().CpSolverSolutionCallback):  # type: ignore[misc]
        def __init__(self, report: Callable[[list[int]], None]) -> None:
            super().__init__()
            self._report = report

        def on_solution_callback(self) -> None:
            self._report(list(self.response_proto.solution))

    return Reporter
