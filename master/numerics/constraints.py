"""Checks a point against a model's constraints as they were stated, and completes a point that lacks some values."""

import ctypes
import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscipopt import SCIP_STAGE, Model, Variable

from master.numerics.objective import is_discrete
from subproblems.linear.program import COARSEST
from subproblems.linear.scip.extraction import extract
from subproblems.linear.scip.library import function, pointer_to

Point = NDArray[np.float64]
"""A value for each variable of the model."""

_TOLERANCE = 1e-6
# With larger numbers, rounding alone could make a linear program seem infeasible.
_TRUSTED = 1e8


class Constraints:
    """A copy of the model's bounds and linear rows, taken before any cut is added. SCIP checks the other kinds.

    A row with integer coefficients on integer variables must hold exactly. Any other may miss by SCIP's default
    tolerance, 1e-6 of its side or of 1; by less if its own numbers are smaller than 1. A big-M earns no tolerance:
    in `x + M y <= M + 3` with y = 1, the side counts as 3.
    """

    def __init__(self, model: Model, variables: Sequence[Variable]) -> None:
        self._model, self._variables = model, variables
        column = {variable.ptr(): k for k, variable in enumerate(variables)}
        self.integer = np.array([is_discrete(variable) for variable in variables], dtype=bool)
        self.least = _sides([variable.getLbOriginal() for variable in variables])
        self.most = _sides([variable.getUbOriginal() for variable in variables])
        every = model.getConss()
        rows = [row for row in every if row.getConshdlrName() == "linear" and row.isChecked()]
        kinds = {row.getConshdlrName() for row in every} - {"linear"}
        foreign = _handlers(model) - _own_handlers()
        self.has_python_constraints = bool(kinds & foreign)
        self.all_linear = not kinds and not foreign
        self.kinds = kinds
        """The names of SCIP's handlers for the constraints that are not linear."""
        self._names = [row.name for row in rows]
        self.checking = False
        """Whether SCIP is checking a point for us, so that our own constraint handler must let it pass."""
        counts, columns, weights = [], list[int](), list[float]()
        for row in rows:
            members = model.getConsVars(row) or ()
            counts.append(len(members))
            columns += [column[variable.ptr()] for variable in members]
            weights += model.getConsVals(row) or ()
        self._row = np.repeat(np.arange(len(counts)), counts)
        self._column, self._weight = np.array(columns, dtype=np.intp), np.array(weights, dtype=float)
        self._lhs, self._rhs = (_sides([side(row) for row in rows]) for side in (model.getLhs, model.getRhs))
        self.largest = float(np.abs(self._weight).max(initial=0))
        self._discrete = self._sum(~self.integer[self._column]) == 0
        exact = self._discrete & (self._sum(self._weight % 1 != 0) == 0)
        self._exact, self._finest = exact, np.ones(len(counts))
        np.minimum.at(self._finest, self._row, np.abs(self._weight))
        mixed = self.integer[self._column] & ~self._discrete[self._row]
        self.steepness = np.zeros(len(counts))
        """For each row with continuous variables, the largest ratio of an integer one's coefficient to another."""
        np.maximum.at(self.steepness, self._row[mixed], (np.abs(self._weight) / self._finest[self._row])[mixed])
        self.height = np.zeros(len(counts))
        """For each other row, its largest coefficient."""
        np.maximum.at(self.height, self._row, np.abs(self._weight) * self._discrete[self._row])
        self.stated = rows
        """SCIP's constraint for each row."""
        self._on_integer = self.integer[self._column]
        inexact = self._sum(self._on_integer & (self._weight % 1 != 0)) > 0
        self._rounding = np.where(self._on_integer, 1e-15 * inexact[self._row], 1e-10)
        self._every = set(every)
        self._twin = self._copy() if kinds and not foreign else None

    def in_other_kinds(self) -> NDArray[np.bool_]:
        """Whether each variable may be in a constraint that is not linear."""
        if self._twin is None:
            return np.full(len(self._variables), not self.all_linear)
        found = extract(self._model)
        listed = [found.pointers[other.columns] for other in found.nonlinear if other.columns is not None]
        used = np.isin([variable.ptr() for variable in self._variables], np.concatenate([found.pointers[:0], *listed]))
        # Some kinds do not list their variables, but all lock them. A row does so once for each of its sides.
        sides = np.isfinite([self._lhs, self._rhs]).sum(axis=0)[self._row]
        copies = map(self._twin[0].getTransformedVar, self._twin[1])
        locks = np.array([copy.getNLocksDown() + copy.getNLocksUp() for copy in copies])
        used |= locks != np.bincount(self._column, sides, len(locks))
        return used

    def fault(self, point: Point, *, linear_only: bool = False) -> str:
        """What the point breaks, if anything."""
        outside = (point < self.least - _TOLERANCE) | (point > self.most + _TOLERANCE)
        if outside.any():
            return f"the bounds of the variable {self._variables[int(outside.argmax())].name}"
        broken = self.broken(point)
        if broken.any():
            return f"the constraint {self._names[int(broken.argmax())]}"
        return "" if linear_only or self.all_linear or self._scip_accepts(point) else "a constraint that is not linear"

    def row(self, number: int) -> tuple[NDArray[np.intp], Point, float, float]:
        """A row's columns, its coefficients and its sides."""
        entries = slice(*np.searchsorted(self._row, [number, number + 1]))
        return self._column[entries], self._weight[entries], float(self._lhs[number]), float(self._rhs[number])

    def rows_with(self, columns: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether each row has one of these variables."""
        return self._sum(columns[self._column]) > 0

    def is_clean(self, point: Point) -> bool:
        """Whether the rows with continuous variables hold with no more than a rounding error."""
        return not (self.broken(point, 0.0) & ~self._discrete).any()

    def complete(
        self, point: Point, free: NDArray[np.bool_], least: Point, costs: Point, seconds: float
    ) -> tuple[Point | None, bool]:
        """The cheapest point that meets the linear rows, and differs only in `free` variables, from `least` up.

        Returns that point or None, and whether that is proved. The other variables go into the sides, so that no
        tolerance on them can open a row.
        """
        touched = self.rows_with(free)
        if (self.broken(point) & ~touched).any() or (least > self.most + _TOLERANCE)[free].any():
            return None, True
        if not free.any():
            return point, True
        from scipy.optimize import Bounds, LinearConstraint, milp

        fixed = self._matrix @ np.where(free, 0.0, point)
        sides = (self._lhs - fixed)[touched], (self._rhs - fixed)[touched]
        # HiGHS has an absolute tolerance, so it is given numbers of about 1 where it may be.
        numbers = np.abs(np.concatenate([*sides, least[free]]))
        largest = numbers[np.isfinite(numbers)].max(initial=0)
        unit = largest if 0 < largest < 1 and not self.integer[free].any() else 1.0
        found = milp(
            costs[free] / (np.abs(costs[free]).max() or 1.0),
            integrality=self.integer[free],
            bounds=Bounds(np.minimum(least, self.most)[free] / unit, self.most[free] / unit),
            constraints=LinearConstraint(self._matrix[touched][:, free], sides[0] / unit, sides[1] / unit),
            options={"time_limit": min(seconds, 1e9), "mip_rel_gap": 0},
        )
        if found.x is None:
            return None, found.status == 2 and largest < _TRUSTED
        completed = point.copy()
        completed[free] = np.where(self.integer[free], np.round(found.x), found.x * unit)
        return completed, found.status == 0

    @cached_property
    def _matrix(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((self._weight, (self._row, self._column)), shape=(len(self._names), len(self._variables)))

    def broken(self, point: Point, tolerance: float = _TOLERANCE) -> NDArray[np.bool_]:
        """Whether the point breaks each row."""
        terms = self._weight * point[self._column]
        whole = np.where(self._on_integer, terms, 0)
        fixed, rest, sizes = self._sum(whole), self._sum(terms - whole), np.abs(terms)
        left = np.clip(rest, self._lhs - fixed, self._rhs - fixed)
        side = np.minimum(np.abs(left + fixed), np.where(self._discrete, COARSEST * self._finest, np.abs(left)))
        scale = np.maximum(side, np.where(side == 0, self._finest, np.minimum(self._finest, self._sum(sizes))))
        slack = tolerance * np.where(self._exact, 1.0, scale) + self._sum(self._rounding * sizes)
        broken: NDArray[np.bool_] = np.abs(rest - left) > slack
        return broken

    def _sum(self, entries: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(self._row, entries, len(self._names))

    def _copy(self) -> tuple[Model, list[Variable]]:
        """The model as it was stated, past the problem stage, in which some constraints cannot check a point."""
        twin = Model(sourceModel=self._model, origcopy=True)
        copies = sorted(twin.getVars(), key=Variable.getIndex)
        place = {variable.ptr(): k for k, variable in enumerate(self._model.getVars())}
        twin.setParams({"presolving/maxrounds": 0, "misc/catchctrlc": False})
        twin.hideOutput()
        twin.presolve()
        return twin, [copies[place[variable.ptr()]] for variable in self._variables]

    def _scip_accepts(self, point: Point) -> bool:
        model, variables = self._twin or (self._model, self._variables)
        solution = model.createOrigSol()
        for k in np.flatnonzero(point).tolist():
            model.setSolVal(solution, variables[k], point[k])
        # Cuts that were added between searches are no part of the model as it was stated. Once a search has ended,
        # SCIP will not leave them out, but the point is then one that the search found under them.
        fixed = self._twin or model.getStage() == SCIP_STAGE.SOLVED
        cuts = [] if fixed else [row for row in model.getConss(transformed=False) if row not in self._every]
        for cut in cuts:
            model.setCheck(cut, False)
        self.checking = True
        try:
            return bool(model.checkSol(solution, printreason=False, original=True))
        finally:
            self.checking = False
            model.freeSol(solution)
            for cut in cuts:
                model.setCheck(cut, True)


def _sides(values: list[float]) -> Point:
    sides = np.array(values, dtype=float)
    return np.where(np.abs(sides) >= 1e20, np.copysign(math.inf, sides), sides)


def _handlers(model: Model) -> set[str]:
    """The names of a model's constraint handlers, which PySCIPOpt does not show."""
    scip, name_of = pointer_to(model), function("SCIPconshdlrGetName", "p:s")
    handlers = ctypes.cast(function("SCIPgetConshdlrs", "p:p")(scip), ctypes.POINTER(ctypes.c_void_p))
    return {name_of(handlers[k]).decode() for k in range(function("SCIPgetNConshdlrs", "p:i")(scip))}


@cache
def _own_handlers() -> set[str]:
    return _handlers(Model())
