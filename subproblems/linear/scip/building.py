"""Puts arrays into a SCIP model."""

import ctypes
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, pairwise

import numpy as np
from pyscipopt import Model, Variable

from instances.errors import InputError
from instances.names import printable
from subproblems.linear.program import Indices, Program
from subproblems.linear.scip.extraction import Extract, extract
from subproblems.linear.scip.library import function, pointer_to

FAINTEST = 1e-20
_BINARY, _INTEGER, _CONTINUOUS = 0, 1, 3
# The flags of a constraint, from `initial` to `stickingatnode`, as SCIP's basic constructors set them.
_ORDINARY = (1, 1, 1, 1, 1, 0, 0, 0, 0, 0)


def state(
    model: Model, program: Program, names: Sequence[str] = (), row_names: Sequence[str] = (), last: Sequence[int] = ()
) -> Indices:
    """Add the program's variables, costs and rows to `model`. Returns each column's `SCIP_VAR*`.

    The `last` columns are variables that the model has already, at these addresses.
    """
    scip, infinity = pointer_to(model), model.infinity()
    sides = (program.lower, program.upper, program.lhs, program.rhs)
    lower, upper, lhs, rhs = (np.clip(side, -infinity, infinity).tolist() for side in sides)
    binary = (program.lower >= 0) & (program.upper <= 1)
    kinds = np.where(program.integer, np.where(binary, _BINARY, _INTEGER), _CONTINUOUS).tolist()
    made, pointers = ctypes.c_void_p(), []
    place = ctypes.addressof(made)

    create, add = function("SCIPcreateVarBasic", "ppsdddi"), function("SCIPaddVar", "pp")
    release = function("SCIPreleaseVar", "pp")
    columns = zip(_labels(names, len(lower)), lower, upper, program.cost.tolist(), kinds, strict=True)
    for column in islice(columns, len(lower) - len(last)):
        create(scip, place, *column)
        add(scip, made)
        pointers.append(made.value)
        release(scip, place)
    variables = np.array([*pointers, *last], np.int64)

    members = variables[program.index]
    members_at, values_at = members.ctypes.data, program.value.ctypes.data
    create, add = function("SCIPcreateConsBasicLinear", "ppsippdd"), function("SCIPaddCons", "pp")
    release = function("SCIPreleaseCons", "pp")
    spans = pairwise(program.start.tolist())
    for name, (first, end), *both in zip(_labels(row_names, len(lhs)), spans, lhs, rhs, strict=True):
        create(scip, place, name, end - first, members_at + 8 * first, values_at + 8 * first, *both)
        add(scip, made)
        release(scip, place)
    return variables


@contextmanager
def keeping_faint_numbers(model: Model) -> Iterator[None]:
    """Inside, the model keeps numbers down to `FAINTEST`. Otherwise it drops one of 1e-9 as it is given."""
    usual = model.getParam("numerics/epsilon")
    model.setParam("numerics/epsilon", FAINTEST)
    try:
        yield
    finally:
        model.setParam("numerics/epsilon", usual)


def refuse_fainter(program: Program, names: Sequence[str], row_names: Sequence[str]) -> None:
    """Refuse a coefficient that SCIP cannot be made to keep."""
    for entry in np.flatnonzero(np.abs(program.value) <= FAINTEST)[:1]:
        place = f"{names[program.index[entry]]} in the constraint {row_names[program.row_of_entry[entry]]}"
        raise InputError(printable(f"the coefficient {program.value[entry]:g} of {place} is too small: rescale it"))


def variables_at(model: Model, pointers: Indices) -> list[Variable]:
    """The model's variables at these addresses."""
    wrapped = {variable.ptr(): variable for variable in model.getVars()}
    return list(map(wrapped.__getitem__, pointers.tolist()))


def copy_nonlinear(source: Model, target: Model, found: Extract, rows: Indices, columns: Indices) -> None:
    """Copy the nonlinear constraints of `source` to `target`, which has been given just these rows and columns."""
    if not found.nonlinear:
        return
    stated = extract(target)
    from_scip, to_scip = pointer_to(source), pointer_to(target)
    memory = function("SCIPblkmem", "p:p")(to_scip)
    twins, copies, made, valid = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_uint()
    for table in (twins, copies):
        function("SCIPhashmapCreate", "ppi")(ctypes.byref(table), memory, len(columns) + 1)
    try:
        for pair in zip(found.pointers[columns].tolist(), stated.pointers.tolist(), strict=True):
            function("SCIPhashmapInsert", "ppp")(twins, *pair)
        # An indicator constraint refers to a linear one.
        for pair in zip(found.row_pointers[rows].tolist(), stated.row_pointers.tolist(), strict=True):
            function("SCIPhashmapInsert", "ppp")(copies, *pair)
        copy = function("SCIPgetConsCopy", "ppppppps" + 11 * "i" + "p")
        for constraint in found.nonlinear:
            handler = function("SCIPconsGetHdlr", "p:p")(constraint.pointer)
            places = (from_scip, to_scip, constraint.pointer, ctypes.byref(made), handler, twins, copies, None)
            copy(*places, *_ORDINARY, True, ctypes.byref(valid))
            if not made or not valid:
                raise InputError(printable(f"the constraint {constraint.name} cannot be split: SCIP cannot copy it"))
            function("SCIPaddCons", "pp")(to_scip, made)
            function("SCIPreleaseCons", "pp")(to_scip, ctypes.byref(made))
    finally:
        for table in (twins, copies):
            function("SCIPhashmapFree", "p:v")(ctypes.byref(table))


def _labels(names: Sequence[str], count: int) -> Iterable[bytes]:
    return [name.encode() for name in names] or [b"%d" % number for number in range(count)]
