"""An LP that stays in SCIP's LP solver between solves, so that the dual simplex method starts from its last basis."""

import ctypes
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from subproblems.budget import Budget
from subproblems.linear.program import Indices, Mask, Program, Vector
from subproblems.linear.scip.library import ScipError, function

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]
Basis: TypeAlias = tuple[Any, Any]

# SCIP_OBJSEN_MINIMIZE, and the members of SCIP_LPPARAM that we set.
_MINIMISE = 1
_PRESOLVING, _FEASIBILITY, _OPTIMALITY, _ITERATIONS, _TIMING = 3, 6, 7, 10, 16
# The budget is consulted after so many pivots, which unlike a time limit leaves the path the same in every run.
_PIVOTS = 2_000
_INFINITY = 1e100


class Simplex:
    """It starts with no rows and no columns. Indices are 32-bit arrays, and numbers are contiguous doubles."""

    def __init__(self) -> None:
        self._lp = ctypes.c_void_p()
        function("SCIPlpiCreate", "ppsi")(ctypes.byref(self._lp), None, b"lp", _MINIMISE)
        weakref.finalize(self, function("SCIPlpiFree", "p"), ctypes.byref(self._lp)).atexit = False
        self.rows = self.columns = self._pivots = 0
        self._set(_PRESOLVING, 0)
        # Not reading the clock saves time. A SCIP that is built on another LP solver may refuse to be told so.
        with suppress(ScipError):
            self._set(_TIMING, 0)
        for parameter, tolerance in ((_FEASIBILITY, 1e-8), (_OPTIMALITY, 1e-8)):
            function("SCIPlpiSetRealpar", "pid")(self._lp, parameter, tolerance)

    @classmethod
    def of(cls, program: Program) -> "Simplex":
        """The program's LP relaxation."""
        simplex = cls()
        simplex.add_columns(program.cost, program.lower, program.upper)
        simplex.add_rows(program.lhs, program.rhs, program.start, program.index, program.value)
        return simplex

    def add_columns(self, cost: Vector, lower: Vector, upper: Vector, *entries: Any) -> None:
        """`entries`, if there are any, are the columns' `start`, `index` and `value`."""
        self._add("SCIPlpiAddCols", "pippppippp", (cost, _finite(lower), _finite(upper)), entries)
        self.columns += len(cost)

    def add_rows(self, lhs: Vector, rhs: Vector, *entries: Any) -> None:
        """`entries`, if there are any, are the rows' `start`, `index` and `value`."""
        self._add("SCIPlpiAddRows", "pipppippp", (_finite(lhs), _finite(rhs)), entries)
        self.rows += len(lhs)

    def drop_rows(self, dropped: Mask) -> Indices:
        """Delete rows. Returns each old row's new place, or -1."""
        places = dropped.astype(np.int32)
        function("SCIPlpiDelRowset", "pp")(self._lp, places.ctypes.data)
        self.rows -= int(dropped.sum())
        return places

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        """Change the bounds of all columns."""
        arrays = np.arange(self.columns, dtype=np.int32), _finite(lower), _finite(upper)
        self.setters(*arrays)[0](self.columns)

    def setters(self, places: Indices, least: Vector, most: Vector) -> list[Callable[[int], object]]:
        """Functions that change bounds and sides, from so many entries of arrays that the caller keeps alive."""
        lp, addresses = self._lp, [array.ctypes.data for array in (places, least, most)]

        def setter(change: Any) -> Callable[[int], object]:
            return lambda count: change(lp, count, *addresses)

        return [setter(function(name, "pippp")) for name in ("SCIPlpiChgBounds", "SCIPlpiChgSides")]

    def reader(self, values: Vector, duals: Vector) -> Callable[[], object]:
        """A function that writes the `solution` to arrays that the caller keeps alive."""
        read = function("SCIPlpiGetSol", "pppppp")
        return partial(read, self._lp, None, values.ctypes.data, duals.ctypes.data, None, None)

    def solve(self, budget: Budget) -> Status:
        """After "optimal" there is a `solution`, and after "infeasible" a `ray`."""
        lp, pivots = self._lp, _PIVOTS
        try:
            while True:
                if pivots != self._pivots:
                    self._pivots = pivots
                    self._set(_ITERATIONS, pivots)
                function("SCIPlpiSolveDual", "p")(lp)
                if function("SCIPlpiIsOptimal", "p:i")(lp):
                    return "optimal"
                if not function("SCIPlpiIsIterlimExc", "p:i")(lp):
                    break
                if budget.expired():
                    return "stopped"
                pivots += pivots // 4
        except ScipError:
            return "failed"
        if function("SCIPlpiHasDualRay", "p:i")(lp):
            return "infeasible"
        return "unbounded" if function("SCIPlpiIsPrimalUnbounded", "p:i")(lp) else "failed"

    def solution(self) -> tuple[Vector, Vector]:
        """The values of the columns and the duals of the rows, which are positive where the left side binds."""
        values, duals = np.empty(self.columns), np.empty(self.rows)
        self.reader(values, duals)()
        return values, duals

    def basis(self) -> Basis:
        """The status of each column and of each row."""
        columns, rows = (ctypes.c_int * self.columns)(), (ctypes.c_int * self.rows)()
        function("SCIPlpiGetBase", "ppp", True)(self._lp, columns, rows)
        return columns, rows

    def start_from(self, basis: Basis) -> None:
        """Go on from an earlier `basis`. Columns that have been added since are at their lower bounds."""
        columns, rows = basis
        if len(columns) < self.columns:
            columns = (ctypes.c_int * self.columns)(*columns)
        if len(columns) == self.columns:
            function("SCIPlpiSetBase", "ppp")(self._lp, columns, rows)

    def ray(self) -> Vector:
        """Multipliers of the rows, signed like duals, that prove the LP infeasible."""
        ray = np.empty(self.rows)
        function("SCIPlpiGetDualfarkas", "pp")(self._lp, ray.ctypes.data)
        return ray

    def _set(self, parameter: int, setting: int) -> None:
        function("SCIPlpiSetIntpar", "pii")(self._lp, parameter, setting)

    def _add(self, name: str, signature: str, vectors: tuple[Vector, ...], entries: tuple[Any, ...]) -> None:
        start, index, value = entries or ((), (), ())
        matrix = (np.ascontiguousarray(start, np.int32), np.ascontiguousarray(index, np.int32), np.array(value, float))
        if len(vectors[0]):
            first, last = ([array.ctypes.data for array in arrays] for arrays in (vectors, matrix))
            function(name, signature)(self._lp, len(vectors[0]), *first, None, len(value), *last)


def _finite(values: Vector) -> Vector:
    return np.minimum(np.maximum(values, -_INFINITY), _INFINITY)
