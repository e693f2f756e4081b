"""Finds the blocks that a program falls into once the master's variables are fixed."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from subproblems.linear.block import Block
from subproblems.linear.program import Indices, Mask, Program

# How many rows count as a few, in the order that they are tried, and how many blocks as many.
_FEW, _MANY = (1, 3, 10), 3


@dataclass(frozen=True, eq=False)
class Part:
    """A block, and where its own columns, its links and its rows are in the whole program."""

    block: Block
    columns: Indices | range
    links: Indices
    rows: Indices | range


def find_blocks(
    program: Program, in_master: Mask, most: int, labels: Indices | None = None
) -> tuple[Indices, list[Part]]:
    """The rows on master variables alone, and the blocks in the order of their first variables.

    Blocks that have no link are joined. If more than `most` remain, neighbours are joined, LPs and MIPs apart.
    Columns with the same `labels` stay together.
    """
    columns, own, row_of = len(program.cost), ~in_master[program.index], program.row_of_entry
    count, label = _components(program, own)
    if labels is not None:
        merged = np.arange(count)
        merged[label[:columns][~in_master]] = count + labels[~in_master]
        count, label = count + labels.max() + 1, merged[label]
    of_column, of_row = label[:columns], label[columns:]

    real, linked, integer = np.zeros((3, count), bool)
    real[of_column[~in_master]] = True
    linked[of_row[row_of[~own]]] = True
    integer[of_column[program.integer]] = True
    group = np.full(count, -1)
    share = min(1.0, most / max(1, int((real & linked).sum())))
    for kind in (integer, ~integer):
        members = np.flatnonzero(real & linked & kind)
        groups = max(1, round(share * len(members)))
        group[members] = group.max(initial=-1) + 1 + np.arange(len(members)) * groups // max(1, len(members))
        group[real & ~linked & kind] = group.max(initial=-1) + 1
    master_rows, *rows_of = _grouped(group[of_row], group.max(initial=-1))
    _, *columns_of = _grouped(group[of_column], group.max(initial=-1))

    free = replace(program, cost=np.where(in_master, 0.0, program.cost))
    place, parts = np.empty(columns, np.int32), []
    order = np.flatnonzero(~own)
    links_of = _grouped(group[of_row[row_of[order]]], group.max(initial=-1))[1:]
    for block_rows, block_columns, entries in zip(rows_of, columns_of, links_of, strict=True):
        links = np.unique(program.index[order[entries]])
        block = Block(free.part(block_rows, np.concatenate([block_columns, links]), place), len(block_columns))
        parts.append(Part(block, block_columns, links, block_rows))
    return master_rows, sorted(parts, key=lambda part: part.columns[0])


def joining_rows(block: Block) -> tuple[Indices, int]:
    """A few rows without which the block would fall into many, and how many. It is 0 if no such rows are found.

    The suspects are the longest rows, and those of a rare length, since rows inside the parts repeat from part to part.
    """
    program, own = block.program, block.program.index < block.size
    row_of, columns = program.row_of_entry, len(program.cost)
    lengths = np.bincount(row_of[own], minlength=len(program.lhs))
    long = np.flatnonzero(lengths >= _MANY)
    orders = long[np.argsort(-lengths[long])], long[np.lexsort((-lengths[long], np.bincount(lengths)[lengths[long]]))]

    def parts(without: Indices) -> tuple[Indices, Indices]:
        """The component of each column, and the number of entries in each component."""
        kept = own & ~np.isin(row_of, without)
        count, label = _components(program, kept)
        return label, np.bincount(label[program.index[kept]], minlength=count)

    for rows in (order[:few] for few in _FEW for order in orders):
        label, sizes = parts(rows)
        touched = (label[:columns][program.index[program.start[row] : program.start[row + 1]]] for row in rows)
        rows = rows[[np.count_nonzero(sizes[np.unique(labels)]) > 1 for labels in touched]]
        sizes = parts(rows)[1] if len(rows) else sizes
        if (count := int(np.count_nonzero(sizes))) >= max(_MANY, 2 * len(rows)) and 2 * sizes.max() <= sizes.sum():
            return np.sort(rows), count if len(rows) else 0
    return long[:0], 0


def _components(program: Program, entries: Mask) -> tuple[int, Indices]:
    """The connected components that these entries make: their count, and that of each column and then of each row."""
    rows, columns = len(program.lhs), len(program.cost)
    lengths = np.bincount(program.row_of_entry[entries], minlength=rows)
    arcs = np.concatenate([np.zeros(columns + 1, int), np.cumsum(lengths)])
    graph = csr_array((np.ones(arcs[-1]), program.index[entries], arcs), shape=(columns + rows,) * 2)
    return connected_components(graph, directed=True, connection="weak")


def _grouped(labels: Indices, last: int) -> list[Indices]:
    """The places of each label, from -1 to `last`."""
    ends = np.cumsum(np.bincount(labels + 1, minlength=last + 2))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])
