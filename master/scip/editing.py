"""Changes the numbers of a user's SCIP model in place, where nothing in it depends on them."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from pyscipopt import Model, Variable

from master.numerics.objective import Objective
from master.scip.inspection import has_own_plugins
from master.scip.rows import add_row
from subproblems.linear.program import Mask, Program, Vector
from subproblems.linear.scip.extraction import Extract, extract


class Editor:
    """Its programs have a column for each of `variables`, and then one for each that the model has gained."""

    def __init__(self, model: Model, variables: Sequence[Variable], found: Extract, tied: Mask) -> None:
        self._model, self._given, self._found = model, variables, found
        self.variables = variables
        self.movable = self._in_editable_rows() & ~tied
        """Whether each of the given variables is only in rows that may be edited, and not `tied` in another way."""

    @cached_property
    def is_private(self) -> bool:
        """Whether no plugin of the user's can see the variables' values, so that they may be shifted and scaled."""
        return not has_own_plugins(self._model)

    def program(self) -> Program:
        """The model as it is now."""
        taken, self._found = {variable.ptr() for variable in self._given}, extract(self._model)
        self.variables = [*self._given, *(v for v in self._model.getVars() if v.ptr() not in taken)]
        return self._ordered()

    def write(self, new: Program, cost: Vector) -> Objective:
        """Make the model `new`, which has the rows of the last `program`, and return the rule for this `cost`."""
        model, old, variables = self._model, self._ordered(), self.variables
        for k in np.flatnonzero((old.lower != new.lower) | (old.upper != new.upper)).tolist():
            model.chgVarUb(variables[k], None)
            model.chgVarLb(variables[k], _finite(new.lower[k]))
            model.chgVarUb(variables[k], _finite(new.upper[k]))
        changed = ((old.matrix() != new.matrix()).sum(axis=1) > 0) | (old.lhs != new.lhs) | (old.rhs != new.rhs)
        constraints = {constraint.ptr(): constraint for constraint in model.getConss()}
        spans = list(pairwise(new.start.tolist()))
        for row in np.flatnonzero(changed & self._editable()).tolist():
            entries = slice(*spans[row])
            terms = zip(map(variables.__getitem__, new.index[entries]), new.value[entries].tolist(), strict=True)
            model.delCons(constraints[self._found.row_pointers[row]])
            add_row(model, terms, float(new.lhs[row]), float(new.rhs[row]))
        return Objective._state(model, [(variables[k], float(cost[k])) for k in cost.nonzero()[0].tolist()])

    def _ordered(self) -> Program:
        return self._found.program.part(np.arange(len(self._found.row_names)), self._places(self.variables))

    def _places(self, variables: Sequence[Variable]) -> np.ndarray:
        order = np.argsort(self._found.pointers)
        return order[np.searchsorted(self._found.pointers, [variable.ptr() for variable in variables], sorter=order)]

    def _editable(self) -> Mask:
        """A pseudo-Boolean constraint owns linear rows, and so does an indicator constraint, through its slack."""
        found = self._found
        if not found.nonlinear:
            return found.checked
        slack = np.array([name.startswith("indslack") for name in found.names])[found.program.index]
        owned = np.bincount(found.program.row_of_entry, slack, len(found.checked)) > 0
        editable: Mask = found.checked & ~owned & all(other.kind != "pseudoboolean" for other in found.nonlinear)
        return editable

    def _in_editable_rows(self) -> Mask:
        found = self._found
        movable = np.ones(len(found.names), bool)
        movable[found.program.index[~self._editable()[found.program.row_of_entry]]] = False
        return movable.take(self._places(self._given))


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
