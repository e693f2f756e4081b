"""Makes the SCIP model of a file that is more than a plain MIP."""

import ctypes
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyscipopt import ExprCons, Model, Variable, quicksum

from instances.errors import InputError, warn
from instances.models.mps import Core
from instances.models.stated import OBJECTIVE, Stated
from instances.names import printable, quoted
from subproblems.linear.program import Program
from subproblems.linear.scip.building import keeping_faint_numbers, refuse_fainter, state, variables_at
from subproblems.linear.scip.library import function, pointer_to

HELPERS = ("indslack", "qmatrixvar", "quadobjvar")
"""How the names begin of the variables that stand for an indicator's slack or a quadratic objective."""
_LOWER, _UPPER = 0, 1


def read_by_scip(file: Path, text: str | None = None) -> Model:
    """The model in a file of one of SCIP's other formats, or in the decoded `text` of a CIP file."""
    model = Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        log, errors = Path(folder, "log"), Path(folder, "errors")
        if text is not None:
            lines = "\n".join(map(str.rstrip, text.split("\n"))) + "\n"
            (file := Path(folder, "model.cip")).write_text(lines, "utf-8", "replace")
        model.setLogfile(str(log))
        try:
            with _errors_to(errors), keeping_faint_numbers(model):
                model.readProblem(str(file))
        except Exception as error:
            if "plugin was not found" in str(error):
                raise InputError("a format is known by the name's ending, such as .mps, .lp, .cip or .smps") from None
            said = re.search(r"ERROR: *(.*\S)", errors.read_text(errors="replace"))
            raise InputError(printable(f"SCIP cannot read it: {said[1] if said else error}")) from None
        finally:
            model.setLogfile(None)
        if said := re.search(r"^warning\W*(.*\S)", log.read_text(errors="replace"), re.I | re.M):
            warn(printable(f"SCIP warns: {said[1]}"))
    return model


def nonlinear_model(stated: Stated, program: Program) -> Model:
    """The model whose linear part is `program`. Its helper variables have the names that SCIP's readers give them."""
    model, names = Model(stated.name), list(stated.columns)
    model.hideOutput()
    refuse_fainter(program, names, stated.row_names)
    with keeping_faint_numbers(model):
        _fill(model, stated, program, names)
    return model


def _fill(model: Model, stated: Stated, program: Program, names: list[str]) -> None:
    special = sorted({*stated.products, *stated.indicators} - {OBJECTIVE})
    plain, semi = np.setdiff1d(np.arange(len(program.lhs)), special), sorted(stated.semicontinuous)
    linear = replace(program.part(plain, np.arange(len(names))), cost=np.array(stated.cost))
    linear.lower[semi], linear.upper[semi] = np.minimum(linear.lower[semi], 0), np.maximum(linear.upper[semi], 0)
    pointers = state(model, linear, names, [stated.row_names[row] for row in plain])
    x = variables_at(model, pointers)
    model.addObjoffset(stated.offset)
    if stated.maximise:
        model.setMaximize()

    def quadratic(row: int) -> Any:
        return quicksum(value * x[i] * x[j] for i, j, value in stated.products.get(row, ()))

    if OBJECTIVE in stated.products:
        total = model.addVar("qmatrixvar" if isinstance(stated, Core) else "quadobjvar", lb=None, obj=1)
        model.addCons((quadratic(OBJECTIVE) - total) * (-1 if stated.maximise else 1) <= 0, "quadratic_objective")
    for row in special:
        entries, name = range(program.start[row], program.start[row + 1]), stated.row_names[row]
        total = quadratic(row) + quicksum(float(program.value[k]) * x[program.index[k]] for k in entries)
        lhs, rhs = np.clip([program.lhs[row], program.rhs[row]], -model.infinity(), model.infinity()).tolist()
        if row not in stated.indicators:
            model.addCons(ExprCons(total, lhs, rhs), name)
            continue
        column, active = stated.indicators[row]
        if x[column].vtype() != "BINARY" or row in stated.products:
            raise InputError(f"the indicator {quoted(names[column])} must be binary, and its row {quoted(name)} linear")
        limits = [(sign, side) for sign, side in ((1, rhs), (-1, -lhs)) if side < model.infinity()]
        for (sign, side), suffix in zip(limits, ("", "_eqneg"), strict=False):
            model.addConsIndicator(sign * total <= side, x[column], active, name + suffix)
    for name, order, members in stated.sets:
        add = model.addConsSOS1 if order == 1 else model.addConsSOS2
        add([x[column] for column in members], list(members.values()), name)
    for column in semi:
        _add_gap(model, x[column], program.lower[column], program.upper[column])


def _add_gap(model: Model, variable: Variable, lower: float, upper: float) -> None:
    """The variable is 0 or within these bounds."""
    if lower <= 0 <= upper:
        return
    scip, made, pointers = pointer_to(model), ctypes.c_void_p(), np.full(2, variable.ptr(), np.int64)
    kinds = np.array([_UPPER, _LOWER], np.int32)
    ends = np.clip([0.0, lower] if lower > 0 else [upper, 0.0], -model.infinity(), model.infinity())
    name, arrays = f"semicont_{variable.name}".encode(), (array.ctypes.data for array in (pointers, kinds, ends))
    function("SCIPcreateConsBasicBounddisjunction", "ppsippp")(scip, ctypes.byref(made), name, 2, *arrays)
    function("SCIPaddCons", "pp")(scip, made)
    function("SCIPreleaseCons", "pp")(scip, ctypes.byref(made))


@contextmanager
def _errors_to(file: Path) -> Iterator[None]:
    """SCIP writes its errors straight to descriptor 2."""
    with file.open("wb") as stream:
        before = os.dup(2)
        os.dup2(stream.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(before, 2)
            os.close(before)
