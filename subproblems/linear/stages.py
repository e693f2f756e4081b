"""Lays out nodes of a scenario tree as one program: the first stage, a block of subtrees, or the extensive form."""

from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from instances.models.smps import Stochastic
from instances.models.stated import Stated, sides
from subproblems.linear.program import Indices, Mask, Program, Vector, gathered


class Nodes(NamedTuple):
    """Nodes with each after its parent. A node is given by its stage and by one of the scenarios that pass it."""

    stage: Indices
    scenario: Indices


def program_of(model: Stated) -> Program:
    """The linear part of a model, minimised."""
    places = np.array(model.entry_rows), np.array(model.entry_columns)
    matrix = csr_array((np.array(model.entry_values), places), shape=(len(model.row_names), len(model.cost)))
    matrix.eliminate_zeros()
    cost, integer = np.array(model.cost) * (-1 if model.maximise else 1), np.array(model.integer, bool)
    lower, upper = (
        _inwards(np.array(model.lower, float), 1, integer),
        _inwards(np.array(model.upper, float), -1, integer),
    )
    start, index = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    lhs, rhs = np.array(model.lhs, float), np.array(model.rhs, float)
    return Program(cost, lower, upper, integer, start, index, matrix.data, lhs, rhs)


class Stages:
    """A stochastic program as tables: for each kind of number, the core's values and which of them are random."""

    def __init__(self, stochastic: Stochastic) -> None:
        core, self.tree, self.periods = stochastic.core, stochastic.tree, stochastic.periods
        self.names, self.row_names = list(core.columns), core.row_names
        self.sign = -1 if core.maximise else 1
        elements, count = list(enumerate(self.tree.elements)), len(self.names)
        # The matrix has a place for each random entry, though the core may have none there.
        keys = np.array(core.entry_rows, np.int64) * count + np.array(core.entry_columns)
        drawn = np.array([e.row * count + e.column for _, e in elements if e.kind == "entry"], np.int64)
        stated = np.array(core.entry_values)
        every = np.union1d(keys[stated != 0], drawn)
        value = np.zeros(len(every))
        value[np.searchsorted(every, keys[stated != 0])] = stated[stated != 0]
        self.start, self.index = np.searchsorted(every, np.arange(len(core.row_names) + 1) * count), every % count
        self.integer, self.sense = np.array(core.integer, bool), np.array(core.senses, str)
        self.given = {
            kind: np.array(getattr(core, kind), float) for kind in ("cost", "lower", "upper", "side", "width")
        }
        self.given["entry"] = value
        self.element = {kind: np.full(len(values), -1) for kind, values in self.given.items()}
        self.offset = core.offset
        for k, (kind, row, column) in elements:
            if kind == "offset":
                self.offset = -float(self.tree.weight[self._leaves, -1] @ self.tree.values[self._leaves, k])
            else:
                place = np.searchsorted(every, row * count + column) if kind == "entry" else max(row, column)
                self.element[kind][place] = k
        self._layouts: dict[bytes, Layout] = {}

    @cached_property
    def _leaves(self) -> Indices:
        return np.unique(self.tree.node[:, -1], return_index=True)[1]

    @property
    def scenarios(self) -> int:
        """The number of scenarios that differ."""
        return len(self._leaves)

    def groups(self, most: int) -> list[Nodes]:
        """The root alone, then the subtrees of the second stage. Neighbours are joined to leave at `most` so many."""
        node = self.tree.node
        firsts = [np.unique(nodes, return_index=True)[1] for nodes in node.T[1:]]
        stage, scenario = np.repeat(np.arange(1, node.shape[1]), list(map(len, firsts))), np.concatenate(firsts)
        subtrees = len(firsts[0])
        order = np.argsort(node[scenario, 1], kind="stable")
        ends = np.cumsum(np.bincount(node[scenario, 1] * min(most, subtrees) // subtrees))[:-1]
        root = Nodes(np.zeros(1, int), np.zeros(1, int))
        return [root, *map(Nodes, np.split(stage[order], ends), np.split(scenario[order], ends))]

    def layout(self, nodes: Nodes) -> "Layout":
        """The layout of the nodes. Nodes that make trees of the same shape get the very same one."""
        paths, ancestors = self.tree.node[nodes.scenario], np.full((len(nodes.stage), self.tree.node.shape[1]), -1)
        for stage in np.unique(nodes.stage):
            own, below = np.flatnonzero(nodes.stage == stage), nodes.stage >= stage
            order = np.argsort(paths[own, stage])
            ancestors[below, stage] = own[order[np.searchsorted(paths[own, stage], paths[below, stage], sorter=order)]]
        if (key := ancestors.tobytes()) not in self._layouts:
            self._layouts[key] = Layout(self, nodes.stage, ancestors)
        return self._layouts[key]

    def suffixes(self, nodes: Nodes) -> list[str]:
        """What each node adds to the core's names: its stage and its number, as in SCIP's extensive form."""
        pairs = zip(nodes.stage.tolist(), self.tree.node[nodes.scenario, nodes.stage].tolist(), strict=True)
        return [f"_{stage}_{number}" if stage else "" for stage, number in pairs]


class Layout:
    """Where each column, row and entry of a program comes from: its place in the core, and its node.

    The first `size` columns are the nodes' own. The first-stage columns that their rows use follow, as `links`.
    """

    def __init__(self, stages: Stages, stage: Indices, ancestors: Indices) -> None:
        self._stages, of_column = stages, stages.periods.of_column
        first_column, self.columns, self.column_node = _copies(of_column, stage)
        _, self.rows, self.row_node = _copies(stages.periods.of_row, stage)
        self._start, entries = gathered(stages.start, self.rows)
        entry_node, used = np.repeat(self.row_node, np.diff(self._start)), stages.index[entries]
        owner, rank = ancestors[entry_node, of_column[used]], np.empty(len(of_column), int)
        order = np.argsort(of_column, kind="stable")
        rank[order] = np.arange(len(order)) - np.searchsorted(of_column[order], of_column[order])
        links = np.unique(used[owner < 0])
        self.size, self.links = len(self.columns), rank[links]
        linked = self.size + np.searchsorted(links, used)
        self._index = np.where(owner < 0, linked, first_column[owner] + rank[used]).astype(np.int32)
        every, every_node = np.concatenate([self.columns, links]), np.pad(self.column_node, (0, len(links)))
        self._integer, self._sense = stages.integer[every], stages.sense[self.rows]
        sources = dict.fromkeys(("cost", "lower", "upper"), (every, every_node)) | {"entry": (entries, entry_node)}
        sources |= dict.fromkeys(("side", "width"), (self.rows, self.row_node))
        self._random: dict[str, tuple[Vector, Indices, Indices, Indices]] = {}
        for kind, (source, node) in sources.items():
            places = np.flatnonzero(stages.element[kind][source] >= 0)
            self._random[kind] = stages.given[kind][source], places, node[places], stages.element[kind][source[places]]
        self._made: dict[tuple[Any, ...], Any] = {}

    @cached_property
    def labels(self) -> list[str]:
        """The core's name for each own column. A second copy of a column has #2 after it, and so on."""
        return distinct([self._stages.names[column] for column in self.columns.tolist()])

    @cached_property
    def place(self) -> dict[str, int]:
        """The column of each label."""
        return {label: column for column, label in enumerate(self.labels)}

    def program(self, nodes: Nodes) -> Program:
        """The nodes' program, with each cost weighted by probability. Programs share each array that they agree on."""
        tree = self._stages.tree
        drawn = {kind: tree.values[nodes.scenario[n], elements] for kind, (_, _, n, elements) in self._random.items()}

        def shared(make: Any, kinds: tuple[str, ...], *more: Any) -> Any:
            key = (kinds, *(values.tobytes() for values in (*map(drawn.__getitem__, kinds), *more)))
            if key not in self._made:
                self._made[key] = make(*(self._filled(kind, drawn[kind]) for kind in kinds), *more)
            return self._made[key]

        cost = shared(self._weighted, ("cost",), tree.weight[nodes.scenario, nodes.stage])
        lower = shared(lambda values: _inwards(values, 1, self._integer), ("lower",))
        upper = shared(lambda values: _inwards(values, -1, self._integer), ("upper",))
        start, index, value = shared(self._matrix, ("entry",))
        lhs, rhs = shared(lambda *values: sides(self._sense, *values), ("side", "width"))
        return Program(cost, lower, upper, self._integer, start, index, value, lhs, rhs)

    def _filled(self, kind: str, drawn: Vector) -> Vector:
        given, places, _, _ = self._random[kind]
        values = given.copy()
        values[places] = drawn
        return values

    def _weighted(self, cost: Vector, weight: Vector) -> Vector:
        return cost * np.pad(self._stages.sign * weight[self.column_node], (0, len(self.links)))

    def _matrix(self, value: Vector) -> tuple[Indices, Indices, Vector]:
        if (kept := value != 0).all():
            return self._start, self._index, value
        return np.concatenate([[0], np.cumsum(kept)], dtype=np.int32)[self._start], self._index[kept], value[kept]


def distinct(names: list[str]) -> list[str]:
    """The names, with #2, #3 and so on after those that have come before."""
    taken, seen, result = set(names), Counter[str](), []
    if len(taken) == len(names):
        return names
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name}#{seen[name]}" in taken:
            seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return result


def _copies(stage_of: Indices, stage: Indices) -> tuple[Indices, Indices, Indices]:
    """Each node gets a copy of its stage's rows or columns. Returns the starts, the originals and the nodes."""
    order = np.argsort(stage_of, kind="stable")
    start, places = gathered(np.searchsorted(stage_of[order], np.arange(stage.max() + 2)), stage)
    return start, order[places], np.repeat(np.arange(len(stage)), np.diff(start))


def _inwards(bound: Vector, direction: int, integer: Mask) -> Vector:
    """Lower bounds for the `direction` 1 and upper ones for -1, rounded where the variable is integer, as SCIP does."""
    return np.where(integer, direction * np.ceil(direction * bound - 1e-6) + 0.0, bound)
