"""Linear rows on SCIP's variables."""

import ctypes
import math
from collections.abc import Iterable
from functools import cache
from typing import Any, TypeAlias

from pyscipopt import SCIP_LPSOLSTAT, SCIP_STAGE, Expr, ExprCons, Model, Variable
from pyscipopt.scip import Term

from subproblems.linear.scip.library import function, pointer_to

Terms: TypeAlias = list[tuple[Variable, float]]

# SCIP takes a coefficient up to its epsilon for zero, and does not see a row whose numbers are near its tolerance.
_EPSILON, FAINT = 1e-9, 1e-3
# SCIP compares numbers to a relative 1e-6, and takes 1e-9 for zero. From rows with coefficients above these, its
# presolve and its cutting planes have each been seen to remove feasible points.
_FOR_PRESOLVE, _FOR_SEPARATORS = 5e5, 1e7
# Its cutting planes have done so from big-M rows with far smaller ones, and those from aggregated rows first.
BIG_M, _BIG_M_FOR_SEPARATORS = 2e3, 2e4
_NO_AGGREGATION = {f"separating/{name}/freq": -1 for name in ("aggregation", "cmir", "flowcover", "knapsackcover")}
_PARALLEL = ("cutoffbound", "lowerbound", "partialobjective")


def distrust(model: Model, before: float, largest: float, big_m: float = 0) -> None:
    """Turn off the parts of SCIP that are unsafe, now that the largest coefficient has grown from `before`."""
    if before <= _FOR_PRESOLVE < largest:
        model.setParam("presolving/maxrounds", 0)
    if before <= _FOR_SEPARATORS < largest or big_m > _BIG_M_FOR_SEPARATORS:
        model.setParams(_no_separators())
    elif big_m > BIG_M:
        model.setParams(_NO_AGGREGATION)


def distrust_objective(model: Model) -> None:
    """Turn off the parts of SCIP that treat the objective as a row, if its coefficients are too large for that."""
    if any(abs(variable.getObj()) > _FOR_PRESOLVE for variable in model.getVars()):
        model.setParams(_NO_AGGREGATION)
        model.setParams({f"constraints/linear/detect{name}": False for name in _PARALLEL})


@cache
def _no_separators() -> dict[str, Any]:
    return {name: -1 for name in Model().getParams() if name.startswith("separating/") and name.endswith("/freq")}


def is_open(model: Model) -> bool:
    """Whether the model is before a search or between two, so that anything in it may change."""
    return bool(model.getStage() == SCIP_STAGE.PROBLEM)


def is_solving(model: Model) -> bool:
    """Whether SCIP is in its tree, and so past presolve."""
    return bool(model.getStage() == SCIP_STAGE.SOLVING)


def add_row(model: Model, terms: Iterable[tuple[Variable, float]], lhs: float | None, rhs: float | None) -> None:
    """Add the constraint `lhs <= terms <= rhs`, where None leaves a side open."""
    if is_open(model):
        # Filling an empty constraint is several times faster than building an expression.
        constraint = model.addCons(ExprCons(Expr(), lhs, rhs))
        for variable, coefficient in terms:
            model.addCoefLinear(constraint, variable, coefficient)
        return
    weights: dict[Any, float] = {}
    for variable, coefficient in terms:
        term = Term(variable)
        weights[term] = weights.get(term, 0.0) + coefficient
    model.addCons(ExprCons(Expr(weights), lhs, rhs))


def add_to_lp(model: Model, name: str, terms: Terms, lhs: float | None, rhs: float | None, force: bool = False) -> bool:
    """Offer the node's LP a row, which it may drop again. Returns False if the row shows the node to be infeasible.

    A row that is not forced in joins SCIP's own pool of cuts.
    """
    row = model.createEmptyRowUnspec(name, lhs, rhs, local=False, removable=True)
    model.cacheRowExtensions(row)
    for variable, coefficient in terms:
        model.addVarToRow(row, variable, coefficient)
    model.flushRowExtensions(row)
    if not force:
        model.addPoolCut(row)
    infeasible = model.addCut(row, forcecut=force)
    model.releaseRow(row)
    return not infeasible


def add_removable(model: Model, terms: Terms, lhs: float | None, rhs: float | None) -> None:
    """Add a constraint in mid-search that leaves the LP once it is slack, which keeps the LP small."""
    row = ExprCons(Expr({Term(variable): weight for variable, weight in terms}), lhs, rhs)
    model.addCons(row, check=False, propagate=False, removable=True)


def add_forced(model: Model, terms: Terms, lhs: float | None, rhs: float | None) -> None:
    """Add a constraint in mid-search, and put it in the LP at once.

    SCIP would do so only if it were violated by a share of its side. That is too coarse for the last cuts on
    continuous variables, where no branching can close the gap.
    """
    add_row(model, terms, lhs, rhs)
    if model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL:
        add_to_lp(model, "forced", terms, lhs, rhs, force=True)


def add_either(model: Model, *, at_least: tuple[Variable, float], at_most: tuple[Variable, float]) -> None:
    """Add the constraint that at least one of these two bounds holds."""
    scip, made = pointer_to(model), ctypes.c_void_p()
    variables = (ctypes.c_void_p * 2)(at_least[0].ptr(), at_most[0].ptr())
    kinds, bounds = (ctypes.c_int * 2)(0, 1), (ctypes.c_double * 2)(at_least[1], at_most[1])
    create = function("SCIPcreateConsBasicBounddisjunction", "ppsippp")
    create(scip, ctypes.byref(made), b"either", 2, variables, kinds, bounds)
    function("SCIPaddCons", "pp")(scip, made)
    function("SCIPreleaseCons", "pp")(scip, ctypes.byref(made))


def conditioned(terms: Terms, lhs: float | None, rhs: float | None) -> tuple[Terms, float | None, float | None]:
    """A row of tiny numbers, scaled up. A term that SCIP would still drop goes into the sides at its worst."""
    # The largest coefficient says little: it is often the 1 of a cost variable.
    *_, second, largest = sorted([0.0, 0.0, *(abs(weight) for _, weight in terms)])
    size = max(second, abs(lhs or 0), abs(rhs or 0)) or largest
    factor = max(1.0, min(1 / size, 1e9 / largest)) if largest and size < FAINT else 1.0
    lower, upper = -math.inf if lhs is None else lhs * factor, math.inf if rhs is None else rhs * factor
    kept = Terms()
    for variable, weight in terms:
        weight *= factor
        if abs(weight) > _EPSILON:
            kept.append((variable, weight))
        elif weight:
            ends = weight * variable.getLbOriginal(), weight * variable.getUbOriginal()
            lower, upper = lower - max(ends), upper - min(ends)
    return kept, None if lhs is None else lower, None if rhs is None else upper
