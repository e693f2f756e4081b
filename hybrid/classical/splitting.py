"""`hybrid.split`: a whole model as a master and its blocks."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pyscipopt import Model, Variable

from hybrid.classical.blocks import attach
from hybrid.classical.files import ONLY_SMPS, read_model
from hybrid.classical.partition import labels_from
from hybrid.classical.problem import ClassicalProblem
from hybrid.classical.stochastic import Scenarios
from hybrid.classical.whole import Whole
from hybrid.custom.selecting import flattened, matching
from instances.errors import InputError, located, whole_number
from instances.models.partition import MASTER
from instances.models.smps import Stochastic
from instances.models.stated import Stated
from instances.names import printable, quoted
from master.custom import SplitModel
from subproblems.cpsat.solving import is_cpsat
from subproblems.linear.program import Mask
from subproblems.linear.scip.building import copy_nonlinear, keeping_faint_numbers, refuse_fainter, state, variables_at
from subproblems.linear.scip.extraction import Extract, extract
from subproblems.linear.scip.reading import HELPERS
from subproblems.linear.stages import program_of
from subproblems.linear.structure import find_blocks
from subproblems.subproblem import Subproblem

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

MOST_BLOCKS = 1_000


def split(
    model: "Model | CpModel | str | os.PathLike[str]",
    master: Any = None,
    *,
    max_blocks: int = MOST_BLOCKS,
    lp_solver: str = "scip",
    blocks: str | os.PathLike[str] | None = None,
    samples: int | None = None,
    seed: int = 0,
) -> tuple[Model, dict[Any, Variable], list[Subproblem]]:
    """Split a model into the arguments of `decompose`, which then returns the solution of the whole model.

    With the master's variables fixed, the rest fall into independent blocks. Each becomes an LP, MIP or CP-SAT check.
    `model` is left as it was. The new master may be given more constraints, and the list more subproblems.

    Args:
        model: A PySCIPOpt model, a `CpModel`, or the path of an MPS, LP, CIP, SMPS or CP-SAT file. Except in CP-SAT, a
            constraint that is not linear may use the master's variables alone.
        master: The master's variables: variables, names and patterns such as "y*", alone or in lists, dicts or arrays.
            The default is the first stage of an SMPS file, and otherwise the integer variables. CP-SAT has no default.
        max_blocks: If there are more blocks than this, neighbours are joined into one subproblem.
        lp_solver: "scip" keeps each LP warm in SCIP's LP solver, and "linprog" solves it afresh with scipy.
        blocks: The path of a .dec or an .ann file that gives the master and the blocks, in place of `master`.
        samples: Draw so many scenarios of an SMPS file, in place of listing them all.
        seed: The seed of those draws.

    Returns:
        The master, its variables by their names in `model` along with the blocks' cost variables, and the subproblems.
    """
    most = whole_number("max_blocks", max_blocks, 1)
    if master is not None and blocks is not None:
        raise InputError("give either the master's variables or a file of blocks, not both")
    if isinstance(model, str | os.PathLike):
        read = read_model(model, samples, seed)
        with located(os.fspath(model)):
            return _split(read, master, blocks, most, lp_solver)
    if not isinstance(model, Model | Stated | Stochastic) and not is_cpsat(model):
        raise InputError(
            f"split takes a pyscipopt.Model or the path of a model file, or a CpModel, not {quoted(model)}"
        )
    if samples is not None:
        raise InputError(ONLY_SMPS)
    return _split(model, master, blocks, most, lp_solver)


def _split(
    model: Any, master: Any, blocks: Any, most: int, lp_solver: str
) -> tuple[Model, dict[Any, Variable], list[Subproblem]]:
    if is_cpsat(model):
        from hybrid.cpsat.splitting import split_cpsat

        return split_cpsat(model, master, most)
    if isinstance(model, Stochastic):
        title, whole = model.core.name, _by_scenario(model, master, blocks, most)
    elif isinstance(model, Stated):
        sign = -1 if model.maximise else 1
        found = Extract.of(program_of(model), sign, sign * model.offset, list(model.columns), model.row_names)
        title, whole = model.name, _by_structure(found, master, blocks, most)
    else:
        title, whole = model.getProbName(), _by_structure(extract(model), master, blocks, most)

    new = SplitModel(title)
    new.hideOutput()
    new.whole, new.problem, names = whole, ClassicalProblem, whole.master_names
    refuse_fainter(whole.master, names, whole.master_row_names)
    with keeping_faint_numbers(new):
        made = state(new, replace(whole.master, cost=whole.sign * whole.master.cost), names, whole.master_row_names)
    if isinstance(model, Model):
        copy_nonlinear(model, new, whole.found, whole.master_rows, whole.master_columns)
    new.addObjoffset(whole.sign * whole.offset)
    if whole.sign < 0:
        new.setMaximize()
    variables: dict[Any, Variable] = dict(zip(names, variables_at(new, made), strict=True))

    subproblems = []
    for name, part in whole.blocks.items():
        own, links = whole.own_names(name), whole.link_names(name)
        with located(whole.title(name)):
            subproblems += attach(new, variables, name, part.block, own, links, lp_solver)
    whole.units = {name: abs(variables[name].getObj()) for name in variables.keys() - names}
    return new, variables, subproblems


def _by_scenario(model: Stochastic, master: Any, blocks: Any, most: int) -> Whole:
    """A block for each scenario. The extensive form is split only where that will not do."""
    scenarios = Scenarios(model, most)
    first, links = scenarios.master, np.concatenate([part.links for part in scenarios.blocks.values()])
    discrete = (first.integer & np.isfinite(first.lower) & np.isfinite(first.upper))[links].all()
    # A scenario's integer variables may be in a part of it that has none of the continuous links.
    if master is None and blocks is None and (discrete or not any(p.block.integer for p in scenarios.blocks.values())):
        return scenarios
    whole = _by_structure(scenarios.found, scenarios.master_names if master is None else master, blocks, most)
    whole.notes, whole.sample = scenarios.notes[:1], scenarios.sample
    return whole


def _by_structure(found: Extract, master: Any, blocks: Any, most: int) -> Whole:
    labels = None if blocks is None else labels_from(blocks, found)
    if labels is not None:
        in_master = labels == MASTER
    else:
        in_master = found.program.integer.copy() if master is None else _selected(found, master)
    for constraint in found.nonlinear:
        # Nobody should have to name a variable that they did not make.
        for column in constraint.columns if constraint.columns is not None else ():
            in_master[column] |= found.names[column].startswith(HELPERS)
        _check_stays(constraint, found, in_master)
    rows, parts = find_blocks(found.program, in_master, most, labels)
    return Whole(found, np.flatnonzero(in_master), rows, parts)


def _selected(found: Extract, master: Any) -> Mask:
    chosen, pointers, texts = np.zeros(len(found.names), bool), [], set()
    for entry in flattened(master):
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
    return chosen | matching(found.names, texts) if texts else chosen


def _check_stays(constraint: Any, found: Extract, in_master: Mask) -> None:
    what = printable(f"the constraint {constraint.name} cannot be split: it is of the kind {constraint.kind!r}")
    if constraint.columns is None:
        raise InputError(f"{what}, whose variables SCIP does not list")
    for column in constraint.columns[~in_master[constraint.columns]][:1]:
        raise InputError(f"{what} and a block must be linear, so put {printable(found.names[column])} in the master")
