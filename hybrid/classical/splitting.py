"""`hybrid.split`: a whole model as a master and its blocks."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fnmatch import translate
from typing import Any

import numpy as np
from pyscipopt import Model, Variable

from hybrid.classical.blocks import attach
from hybrid.classical.whole import SplitModel, Whole
from instances.errors import InputError, located, whole_number
from instances.names import printable, quoted
from subproblems.linear.program import Mask
from subproblems.linear.scip.building import copy_nonlinear, state
from subproblems.linear.scip.extraction import Extract, extract
from subproblems.linear.structure import find_blocks
from subproblems.subproblem import Subproblem

MOST_BLOCKS = 1_000


def split(
    model: Model, master: Any = None, *, max_blocks: int = MOST_BLOCKS, lp_solver: str = "scip"
) -> tuple[Model, dict[Any, Variable], list[Subproblem]]:
    """Split a model into the arguments of `decompose`, which then returns the solution of the whole model.

    With the master's variables fixed, the rest fall into independent blocks. Each becomes an LP or a MIP subproblem.
    `model` is left as it was. The new master may be given more constraints, and the list more subproblems.

    Args:
        model: A PySCIPOpt model. A constraint that is not linear may use the master's variables alone.
        master: The master's variables: variables, names and patterns such as "y*", alone or in lists, dicts or arrays.
            The default is the integer variables.
        max_blocks: If there are more blocks than this, neighbours are joined into one subproblem.
        lp_solver: "scip" keeps each LP warm in SCIP's LP solver, and "linprog" solves it afresh with scipy.

    Returns:
        The master, its variables by their names in `model` along with the blocks' cost variables, and the subproblems.
    """
    if not isinstance(model, Model):
        raise InputError(f"split takes a pyscipopt.Model, not {quoted(model)}")
    most = whole_number("max_blocks", max_blocks, 1)
    found = extract(model)
    in_master = found.program.integer.copy() if master is None else _selected(found, master)
    for constraint in found.nonlinear:
        # SCIP makes a slack variable for each indicator constraint, which nobody should have to name.
        for column in constraint.columns if constraint.kind == "indicator" and constraint.columns is not None else ():
            in_master[column] |= found.names[column].startswith("indslack")
        _check_stays(constraint, found, in_master)
    rows, parts = find_blocks(found.program, in_master, most)
    columns = np.flatnonzero(in_master)

    whole = Whole(found, columns, rows, parts)
    new = SplitModel(model.getProbName())
    new.hideOutput()
    new.whole, program = whole, found.program.part(rows, columns)
    names = whole.master_names
    made = state(new, replace(program, cost=found.sign * program.cost), names, [found.row_names[row] for row in rows])
    copy_nonlinear(model, new, found, rows, columns)
    new.addObjoffset(found.sign * found.offset)
    if found.sign < 0:
        new.setMaximize()
    wrapped = {variable.ptr(): variable for variable in new.getVars()}
    variables: dict[Any, Variable] = {
        name: wrapped[pointer] for name, pointer in zip(names, made.tolist(), strict=True)
    }

    subproblems, every = [], np.array(whole.names, object)
    for name, part in whole.blocks.items():
        own, links = every[part.columns].tolist(), every[part.links].tolist()
        with located(f"{name}, which holds {own[0]}"):
            subproblems += attach(new, variables, name, part.block, own, links, lp_solver)
    whole.units = {name: abs(variables[name].getObj()) for name in variables.keys() - names}
    return new, variables, subproblems


def _selected(found: Extract, master: Any) -> Mask:
    chosen, pointers, texts = np.zeros(len(found.names), bool), [], set()
    for entry in _flattened(master):
        if isinstance(entry, Variable):
            pointers.append(entry)
        elif isinstance(entry, str):
            texts.add(entry)
        else:
            raise InputError(f"master takes variables, names and patterns, not {quoted(entry)}")
    wanted = np.array([variable.ptr() for variable in pointers], np.int64)
    chosen |= np.isin(found.pointers, wanted)
    for stranger in np.flatnonzero(~np.isin(wanted, found.pointers[chosen]))[:1]:
        raise InputError(f"the master variable {printable(pointers[stranger].name)} is not a variable of this model")
    if texts:
        # A name comes first, so that one such as y[1] is not read as a pattern.
        chosen |= (named := np.fromiter(map(texts.__contains__, found.names), bool, len(chosen)))
        texts -= {found.names[column] for column in np.flatnonzero(named)}
    for pattern in sorted(texts):
        # Brackets are common in names, so they stand for themselves unless that matches nothing.
        for reading in dict.fromkeys([pattern.replace("[", "[[]"), pattern]):
            matched = np.fromiter(map(bool, map(re.compile(translate(reading)).match, found.names)), bool, len(chosen))
            if matched.any():
                break
        else:
            some = ", ".join(found.names[:: max(1, len(found.names) // 3)][:4])
            raise InputError(printable(f"the pattern {pattern!r} matches no variable; the names are like {some}"))
        chosen |= matched
    return chosen


def _flattened(given: Any) -> Iterator[Any]:
    if isinstance(given, np.ndarray):
        yield from given.flat
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | Variable) and not hasattr(given, "terms"):
        for part in given.values() if isinstance(given, Mapping) else given:
            yield from _flattened(part)
    else:
        yield given


def _check_stays(constraint: Any, found: Extract, in_master: Mask) -> None:
    what = printable(f"the constraint {constraint.name} cannot be split: it is of the kind {constraint.kind!r}")
    if constraint.columns is None:
        raise InputError(f"{what}, whose variables SCIP does not list")
    for column in constraint.columns[~in_master[constraint.columns]][:1]:
        raise InputError(f"{what} and a block must be linear, so put {printable(found.names[column])} in the master")
