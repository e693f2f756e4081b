"""Reads a SCIP model into arrays. It makes no Python object for a variable, which would take most of the time."""

import ctypes
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from pyscipopt import Model
from scipy.sparse import csr_array

from instances.errors import InputError
from instances.names import printable
from subproblems.linear.program import Indices, Mask, Program, Vector
from subproblems.linear.scip import extraction_kernel as kernel
from subproblems.linear.scip.library import address_of, function, pointer_to

# The constraint handlers whose constraints are single linear rows.
_LINEAR = (b"linear", b"setppc", b"logicor", b"knapsack", b"varbound")
_CONTINUOUS = 3


@dataclass(frozen=True)
class Nonlinear:
    """A constraint that is no linear row. `columns` is None if SCIP cannot list its variables."""

    name: str
    kind: str
    columns: Indices | None
    pointer: int
    negated: tuple[int, ...] = ()
    """The places in `columns` that stand for a negation. An indicator constraint has its binary, and then its slack."""


@dataclass(frozen=True, eq=False)
class Extract:
    """A model's objective is `sign * (program.cost @ x + offset)`, so that the program is always minimised."""

    program: Program
    sign: int
    offset: float
    names: list[str]
    row_names: list[str]
    nonlinear: list[Nonlinear]
    pointers: Indices
    """Each column's `SCIP_VAR*`, which is what `Variable.ptr` returns."""
    row_pointers: Indices
    """Each row's `SCIP_CONS*`."""

    @classmethod
    def of(cls, program: Program, sign: int, offset: float, names: list[str], row_names: list[str]) -> Self:
        """A linear model that no SCIP holds, so that its pointers are null."""
        return cls(
            program, sign, offset, names, row_names, [], np.zeros(len(names), int), np.zeros(len(row_names), int)
        )

    @cached_property
    def checked(self) -> Mask:
        """Whether a solution must meet each row. One that need not is a cut of the user's."""
        return _ints("SCIPconsIsChecked", self.row_pointers).astype(bool)


def extract(model: Model) -> Extract:
    """The original problem of `model`, with its variables in the order that they were made."""
    scip = pointer_to(model)
    variables = _listed(scip, "Vars")
    variables = variables[np.argsort(_ints("SCIPvarGetIndex", variables))]
    column_at = np.empty(len(variables), np.int32)
    column_at[_ints("SCIPvarGetProbindex", variables)] = np.arange(len(variables))

    def columns(pointers: Indices) -> tuple[Indices, Any]:
        """The column of each variable, and the places of those that stand for the negation of their column."""
        places = _ints("SCIPvarGetProbindex", pointers)
        negated = np.flatnonzero(places < 0)
        # `delVar` leaves the variable in its constraints, with no place in the model. SCIP crashes on those.
        twins = np.where(_ints("SCIPvarIsNegated", pointers[negated]), 0, pointers[negated])
        twins[twins == 0] = _pointers("SCIPvarGetNegationVar", pointers[negated][twins == 0])
        places[negated] = _ints("SCIPvarGetProbindex", twins)
        for name in _texts("SCIPvarGetName", twins[places[negated] < 0][:1]):
            raise InputError(f"the variable {printable(name)} was deleted, but a constraint still uses it")
        return column_at[places], negated

    constraints = _listed(scip, "Conss")
    handlers = _pointers("SCIPconsGetHdlr", constraints)
    kinds = {handler: function("SCIPconshdlrGetName", "p:s")(handler) for handler in set(handlers.tolist())}
    linear = np.isin(handlers, [handler for handler, kind in kinds.items() if kind in _LINEAR])
    start, members, value, lhs, rhs = _rows(scip, constraints[linear])
    lhs, rhs = _infinite(model, lhs), _infinite(model, rhs)
    index, negated = columns(members)
    if len(negated):
        constants = value[negated] * _reals("SCIPvarGetNegationConstant", members[negated])
        shift = np.bincount(np.searchsorted(start, negated, "right") - 1, constants, len(lhs))
        lhs, rhs = lhs - shift, rhs - shift
        value[negated] *= -1
    matrix = csr_array((value, index, start), shape=(len(lhs), len(variables)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()

    sign = -1 if model.getObjectiveSense() == "maximize" else 1
    integer = _ints("SCIPvarGetType", variables) != _CONTINUOUS
    lower = _infinite(model, _reals("SCIPvarGetLbOriginal", variables))
    upper = _infinite(model, _reals("SCIPvarGetUbOriginal", variables))
    cost = sign * _reals("SCIPvarGetObj", variables)
    program = Program(cost, lower, upper, integer, matrix.indptr, matrix.indices, matrix.data, lhs, rhs)
    nonlinear = []
    for pointer, handler in zip(constraints[~linear].tolist(), handlers[~linear].tolist(), strict=True):
        name, used = function("SCIPconsGetName", "p:s")(pointer).decode(errors="replace"), _members(scip, pointer)
        listed, negated = (None, ()) if used is None else columns(used)
        nonlinear.append(Nonlinear(name, kinds[handler].decode(), listed, pointer, tuple(negated)))
    names = _texts("SCIPvarGetName", variables)
    row_names = _texts("SCIPconsGetName", constraints[linear])
    return Extract(
        program, sign, sign * model.getObjoffset(), names, row_names, nonlinear, variables, constraints[linear]
    )


def _rows(scip: int, rows: Any) -> tuple[Indices, Indices, Vector, Vector, Vector]:
    """The rows' starts, the variable and the coefficient of each entry, and both sides."""
    success, lengths = ctypes.c_uint(), np.zeros(len(rows) + 1, np.int32)
    common = (scip, rows, ctypes.addressof(success))
    kernel.fill_counts(address_of("SCIPgetConsNVars"), *common, lengths[1:].ctypes.data if len(rows) else 0)
    start: Any = np.cumsum(lengths, dtype=np.int32)
    members, values = np.empty(start[-1], np.int64), np.empty(start[-1])
    kernel.fill_lists(address_of("SCIPgetConsVars"), *common, start, members.ctypes.data)
    kernel.fill_lists(address_of("SCIPgetConsVals"), *common, start, values.ctypes.data)
    sides: Any = np.empty((2, len(rows)))
    kernel.fill_sides(address_of("SCIPconsGetLhs"), *common, sides[0])
    kernel.fill_sides(address_of("SCIPconsGetRhs"), *common, sides[1])
    return start, members, values, sides[0], sides[1]


def _members(scip: int, constraint: int) -> Indices | None:
    count, success = ctypes.c_int(), ctypes.c_uint()
    function("SCIPgetConsNVars", "pppp")(scip, constraint, ctypes.byref(count), ctypes.byref(success))
    if not success:
        return None
    members = np.empty(count.value, np.int64)
    function("SCIPgetConsVars", "pppip")(scip, constraint, members.ctypes.data, count, ctypes.byref(success))
    return members if success else None


def _listed(scip: int, what: str) -> Indices:
    count = function(f"SCIPgetNOrig{what}", "p:i")(scip)
    first = function(f"SCIPgetOrig{what}", "p:p")(scip)
    return np.frombuffer(ctypes.string_at(first, 8 * count) if count else b"", np.int64).copy()


def _reals(getter: str, pointers: Any) -> Vector:
    results: Any = np.empty(len(pointers))
    kernel.fill_reals(address_of(getter), pointers, results)
    return results  # type: ignore[no-any-return]


def _ints(getter: str, pointers: Any) -> Indices:
    results: Any = np.empty(len(pointers), np.int32)
    kernel.fill_ints(address_of(getter), pointers, results)
    return results  # type: ignore[no-any-return]


def _pointers(getter: str, pointers: Any) -> Indices:
    results: Any = np.empty(len(pointers), np.int64)
    kernel.fill_pointers(address_of(getter), pointers, results)
    return results  # type: ignore[no-any-return]


def _texts(getter: str, pointers: Any) -> list[str]:
    return kernel.texts(address_of(getter), pointers)


def _infinite(model: Model, values: Vector) -> Vector:
    return np.where(np.abs(values) >= model.infinity(), np.copysign(np.inf, values), values)
