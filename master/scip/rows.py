"""Linear rows on SCIP's variables."""

import ctypes
from array import array
from collections.abc import Iterable
from typing import Any, TypeAlias

from pyscipopt import SCIP_LPSOLSTAT, SCIP_STAGE, Expr, ExprCons, Model, Variable
from pyscipopt.scip import Term

from subproblems.linear.scip.library import function, pointer_to

Terms: TypeAlias = list[tuple[Variable, float]]


def is_open(model: Model) -> bool:
    """Whether the model is before a search or between two, so that anything in it may change."""
    return bool(model.getStage() == SCIP_STAGE.PROBLEM)


def is_solving(model: Model) -> bool:
    """Whether SCIP is in its tree, and so past presolve."""
    return bool(model.getStage() == SCIP_STAGE.SOLVING)


def add_row(model: Model, terms: Iterable[tuple[Variable, float]], lhs: float | None, rhs: float | None) -> None:
    """Add the constraint `lhs <= terms <= rhs`, where None or infinity leaves a side open."""
    # This is quicker than PySCIPOpt's expressions. SCIP adds up the terms of a repeated variable.
    members, weights = array("Q"), array("d")
    for variable, weight in terms:
        members.append(variable.ptr())
        weights.append(weight)
    entries = len(members), members.buffer_info()[0], weights.buffer_info()[0]
    _add(model, "SCIPcreateConsBasicLinear", "ippdd", *entries, *_sides(lhs, rhs))


def add_to_lp(model: Model, name: str, terms: Terms, lhs: float | None, rhs: float | None, force: bool = False) -> bool:
    """Offer the node's LP a row, which it may drop again. Returns False if the row shows the node to be infeasible.

    A row that is not forced in joins SCIP's own pool of cuts.
    """
    row = model.createEmptyRowUnspec(name, *_sides(lhs, rhs), local=False, removable=True)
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
    row = ExprCons(Expr({Term(variable): weight for variable, weight in terms}), *_sides(lhs, rhs))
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
    variables = (ctypes.c_void_p * 2)(at_least[0].ptr(), at_most[0].ptr())
    kinds, bounds = (ctypes.c_int * 2)(0, 1), (ctypes.c_double * 2)(at_least[1], at_most[1])
    _add(model, "SCIPcreateConsBasicBounddisjunction", "ippp", 2, variables, kinds, bounds)


def _add(model: Model, constructor: str, signature: str, *arguments: Any) -> None:
    """Add the constraint that one of SCIP's constructors makes of these arguments, under the next default name."""
    scip, made = pointer_to(model), ctypes.c_void_p()
    place, name = ctypes.addressof(made), b"c%d" % (model.getNConss() + 1)
    function(constructor, f"pps{signature}", True)(scip, place, name, *arguments)
    function("SCIPaddCons", "pp", True)(scip, made)
    function("SCIPreleaseCons", "pp", True)(scip, place)


def _sides(lhs: float | None, rhs: float | None) -> tuple[float, float]:
    return -1e20 if lhs is None else max(lhs, -1e20), 1e20 if rhs is None else min(rhs, 1e20)


def derive_nothing_from(model: Model, places: Iterable[int]) -> None:
    """Keep SCIP's separators and propagators off these constraints, which still hold.

    A row that sums up a block's costs is dense and yields no cut, but trying took over nine tenths of a root's time.
    """
    constraints = model.getConss()
    for place in places:
        model.setModifiable(constraints[place], True)
