"""`hybrid.add_block`: an LP or a MIP that the user states, as a SCIP model or as matrices."""

from collections.abc import Mapping, MutableMapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyscipopt import Model, Variable
from scipy.sparse import csr_array, hstack

from cuts.names import name_text
from hybrid.classical.blocks import attach
from instances.errors import InputError, located, unknown
from instances.names import quoted
from master.numerics.objective import is_discrete
from subproblems.linear.block import Block
from subproblems.linear.program import Program, Vector
from subproblems.linear.scip.extraction import extract
from subproblems.subproblem import Name, Subproblem


@dataclass(frozen=True, kw_only=True, eq=False)
class Matrices:
    """Minimise `cost @ x` subject to `lhs <= recourse @ x + technology @ y <= rhs` and `lower <= x <= upper`.

    A matrix is anything that `scipy.sparse.csr_array` takes. A single number stands for a vector of it. A witness
    names each variable by its position in `x`.

    Args:
        cost: The objective coefficient of each variable.
        recourse: The matrix on the block's own variables `x`.
        technology: The matrix on the master's variables `y`.
        links: The names of `y` in the master, one for each column of `technology`.
        lhs: The left side of each row.
        rhs: The right side of each row.
        lower: The lower bound of each variable.
        upper: The upper bound of each variable.
        integer: Whether each variable is integer.
        maximise: Whether `cost @ x` is a profit.
    """

    cost: Any
    recourse: Any
    technology: Any
    links: Sequence[Any]
    lhs: Any = -np.inf
    rhs: Any = np.inf
    lower: Any = 0.0
    upper: Any = np.inf
    integer: Any = False
    maximise: bool = False


def add_block(
    model: Model,
    variables: MutableMapping[Any, Variable],
    name: str,
    block: Model | Matrices,
    *,
    links: Mapping[Any, Variable] | None = None,
    lp_solver: str = "scip",
) -> list[Subproblem]:
    """Make an LP or a MIP into subproblems for `decompose`, and give the master a variable for its cost.

    The optimum of a block that minimises is a cost, and that of one that maximises is a profit. Either counts in the
    master's objective with the sign that this implies. The block is copied, so it may be changed and added again.

    Args:
        model: The master, with its objective already set. The cost variable is added to it.
        variables: The master's variables by name. The cost variable is added as "cost of NAME".
        name: The name of the block, under which a solution's `witnesses` has the values of its variables.
        block: A PySCIPOpt model with linear constraints, or `Matrices`.
        links: For a model, the variables that stand for the master's, by the master's names. The default is each
            variable whose SCIP name is that of a variable in `variables`. Their bounds and types come from the master.
        lp_solver: "scip" keeps the LP warm in SCIP's LP solver, and "linprog" solves it afresh with scipy.

    Returns:
        One subproblem for an LP. For a MIP there are two: its LP relaxation, and the MIP itself at a later stage.
    """
    if not isinstance(model, Model) or not isinstance(variables, MutableMapping):
        raise InputError("add_block takes the master as a pyscipopt.Model, then a dict of its variables by name")
    if not isinstance(name, str) or not name:
        raise InputError(f"a block is named by a string, not {quoted(name)}")
    with located(f"block {name!r}"):
        offset = 0.0
        if isinstance(block, Matrices) and links is None:
            program, names, linked = _from_matrices(block)
        elif isinstance(block, Model) and block is not model:
            program, names, linked, offset = _from_model(block, variables, links)
        else:
            raise InputError("it must be a pyscipopt.Model of its own, or hybrid.Matrices, which names its own links")
        if not names:
            raise InputError("it has no variables of its own")
        for column, link in enumerate(linked, len(names)):
            if link not in variables:
                raise unknown("master variable", name_text(link), list(map(name_text, variables)))
            least, most = variables[link].getLbOriginal(), variables[link].getUbOriginal()
            program.lower[column] = -np.inf if model.isInfinity(-least) else least
            program.upper[column] = np.inf if model.isInfinity(most) else most
            program.integer[column] = is_discrete(variables[link])
        subproblems = attach(model, variables, name, Block(program, len(names)), names, linked, lp_solver)
    model.addObjoffset(-offset if model.getObjectiveSense() == "maximize" else offset)
    return subproblems


def _from_model(
    block: Model, variables: Mapping[Any, Variable], links: Mapping[Any, Variable] | None
) -> tuple[Program, Sequence[Any], list[Name], float]:
    found = extract(block)
    for constraint in found.nonlinear:
        raise InputError(f"its constraint {constraint.name} is of the kind {constraint.kind!r}, and not linear")
    if links is None:
        keys = {variable.name: key for key, variable in variables.items()}
        linked = {column: keys[name] for column, name in enumerate(found.names) if name in keys}
        if not linked:
            raise InputError("none of its variables has the name of one of the master's: say which they are in links=")
        # SCIP names unnamed variables x1, x2 and so on in every model, so that such names match by accident.
        if all(found.names[column] == f"x{column + 1}" for column in linked) and 0 in linked:
            raise InputError("its variables match the master's only by SCIP's default names: give links=")
    else:
        if not isinstance(links, Mapping):
            raise InputError(f"links maps the master's names to the block's variables, and {quoted(links)} does not")
        columns, linked = {pointer: column for column, pointer in enumerate(found.pointers.tolist())}, {}
        for key, variable in links.items():
            if not isinstance(variable, Variable) or variable.ptr() not in columns:
                raise InputError(f"the link {name_text(key)} is not a variable of the block")
            if linked.setdefault(columns[variable.ptr()], key) != key:
                raise InputError(f"the block's variable {variable.name} stands for two of the master's")
    for column in linked:
        if found.program.cost[column]:
            raise InputError(f"the link {found.names[column]} has a cost here, which belongs in the master's objective")
    own = [column for column in range(len(found.names)) if column not in linked]
    program = found.program.part(np.arange(len(found.row_names)), np.array([*own, *linked], int))
    return program, [found.names[column] for column in own], list(linked.values()), found.offset


def _from_matrices(given: Matrices) -> tuple[Program, Sequence[Any], list[Name]]:
    own, linking, links = _matrix("recourse", given.recourse), _matrix("technology", given.technology), [*given.links]
    rows, size = own.shape
    if linking.shape != (rows, len(links)):
        raise InputError(
            f"technology must have the {rows} rows of recourse and a column for each of the {len(links)} links, "
            f"but its shape is {linking.shape}"
        )
    if len(set(links)) < len(links):
        raise InputError("links names a variable twice")
    matrix = hstack([own, linking], format="csr")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    cost, lower, upper, integer = (
        np.concatenate([_vector(name, getattr(given, name), size), np.zeros(len(links))])
        for name in ("cost", "lower", "upper", "integer")
    )
    lhs, rhs = _vector("lhs", given.lhs, rows), _vector("rhs", given.rhs, rows)
    if np.isinf(cost).any():
        raise InputError("cost must be finite")
    for kind, least, most in (("variable", lower, upper), ("row", lhs, rhs)):
        for place in np.flatnonzero((least > most) | (least == np.inf) | (most == -np.inf))[:1]:
            raise InputError(f"{kind} {place} must lie between {least[place]} and {most[place]}, which nothing does")
    start, index = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    program = Program(
        -cost if given.maximise else cost, lower, upper, integer != 0, start, index, matrix.data, lhs, rhs
    )
    lower, upper = np.where(program.integer, np.ceil(lower), lower), np.where(program.integer, np.floor(upper), upper)
    return replace(program, lower=lower, upper=upper), range(size), links


def _matrix(name: str, given: Any) -> Any:
    try:
        matrix = csr_array(given, dtype=float)
    except (TypeError, ValueError):
        matrix = None
    if matrix is None or matrix.ndim != 2 or not np.isfinite(matrix.data).all():
        raise InputError(f"{name} must be a matrix of finite numbers")
    return matrix


def _vector(name: str, given: Any, length: int) -> Vector:
    try:
        vector = np.broadcast_to(np.asarray(given, float), length)
    except (TypeError, ValueError):
        vector = None
    if vector is None or np.isnan(vector).any():
        raise InputError(f"{name} must be a number, or {length} of them, not {quoted(given)}")
    return np.where(np.abs(vector) >= 1e20, np.copysign(np.inf, vector), vector)
