"""States cardinality constraints with binaries, since SCIP 10.0.2 can remove their feasible points, or crash."""

import ctypes

from pyscipopt import Model, Variable, quicksum

from subproblems.linear.scip.library import function, pointer_to


def restate_cardinality(model: Model) -> set[int]:
    """Replace each cardinality constraint of `model`, and return the pointers of the binaries that this has added."""
    added = set[int]()
    constraints = [row for row in model.getConss() if row.getConshdlrName() == "cardinality"]
    known = {variable.ptr(): variable for variable in model.getVars()} if constraints else {}
    for constraint in constraints:
        handle = pointer_to(model), constraint.ptr()
        members = ctypes.cast(function("SCIPgetVarsCardinality", "pp:p")(*handle), ctypes.POINTER(ctypes.c_void_p))
        count = function("SCIPgetNVarsCardinality", "pp:i")(*handle)
        used = [_is_used(model, known[members[k]]) for k in range(count)]
        model.addCons(quicksum(used) <= function("SCIPgetCardvalCardinality", "pp:i")(*handle), constraint.name)
        model.delCons(constraint)
        added.update(binary.ptr() for binary in used if binary.ptr() not in known)
    return added


def _is_used(model: Model, variable: Variable) -> Variable:
    """A binary that is 1 unless `variable` is 0."""
    if variable.vtype() == "BINARY":
        return variable
    used = model.addVar(f"{variable.name}_is_used", "B")
    for sign, reach in ((1, variable.getUbOriginal()), (-1, -variable.getLbOriginal())):
        if model.isInfinity(reach):
            model.addConsIndicator(sign * variable <= 0, used, activeone=False)
        elif reach > 0:
            model.addCons(sign * variable <= reach * used)
    return used
