"""The master and the blocks that a .dec or an .ann file gives a model."""

import os
from pathlib import Path

import numpy as np

from instances.errors import InputError, warn
from instances.models.partition import MASTER, read_partition
from instances.names import printable, quoted
from subproblems.linear.program import Indices
from subproblems.linear.scip.extraction import Extract


def labels_from(path: str | os.PathLike[str], found: Extract) -> Indices:
    """The block of each column, or `MASTER`.

    A variable that the file does not place is in a block if all of its rows are. A row that it does not place is the
    master's.
    """
    program, row_names = found.program, [*found.row_names, *(other.name for other in found.nonlinear)]
    given = read_partition(Path(path), *({name: k for k, name in enumerate(of)} for of in (row_names, found.names)))
    of_row, rows, columns = np.full(len(row_names), MASTER), program.row_of_entry, len(found.names)
    of_row[list(given.rows)] = list(given.rows.values())
    least, most = _range(columns, program.index, of_row[rows])
    labels = np.where(least == most, most, MASTER)
    for other in found.nonlinear:
        labels[other.columns if other.columns is not None else []] = MASTER
    labels[list(given.variables)] = list(given.variables.values())

    own = labels[program.index] != MASTER
    least, most = _range(len(program.lhs), rows[own], labels[program.index[own]])
    for row in np.flatnonzero(least < most)[:1]:
        raise InputError(f"{printable(os.fspath(path))}: the row {quoted(row_names[row])} has variables of two blocks")
    # A .dec file is often written for Dantzig-Wolfe, where such blocks are no trouble.
    awkward = ~own & (~program.integer | np.isinf(program.upper - program.lower))[program.index]
    moved = program.integer & (labels != MASTER) & np.isin(labels, most[rows[awkward]])
    if moved.any():
        some = f"{moved.sum():,} of the blocks' integer variables, such as {printable(found.names[moved.argmax()])},"
        warn(f"{some} join the master, because their blocks depend on continuous or unbounded master variables")
    labels[moved] = MASTER
    return labels


def _range(count: int, groups: Indices, values: Indices) -> tuple[Indices, Indices]:
    """The least and the most value of each group. An empty group has its least above its most."""
    least, most = np.full(count, np.iinfo(int).max), np.full(count, MASTER)
    np.minimum.at(least, groups, values)
    np.maximum.at(most, groups, values)
    return least, most
