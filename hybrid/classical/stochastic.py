"""A stochastic program as a master and blocks, straight from its scenarios."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hybrid.classical.whole import Whole
from hybrid.custom.result import Solution
from hybrid.reporting.figures import counted
from instances.models.smps import Stochastic
from subproblems.linear.block import Block
from subproblems.linear.program import Indices, Vector
from subproblems.linear.scip.extraction import Extract
from subproblems.linear.stages import Nodes, Stages
from subproblems.linear.structure import Part


class Scenarios(Whole):
    """The extensive form is the root's columns and rows and then each block's, and is built only if it is asked for.

    A block's witness names its variables as the core does, so that the blocks share their names too.
    """

    def __init__(self, stochastic: Stochastic, most: int) -> None:
        stages = self._stages = Stages(stochastic)
        root, *groups = self._groups = stages.groups(most)
        first = stages.layout(root)
        self._layouts, parts, column, row = {}, [], first.size, len(first.rows)
        for number, nodes in enumerate(groups, 1):
            layout = self._layouts[f"block {number}"] = stages.layout(nodes)
            columns, rows = range(column, column := column + layout.size), range(row, row := row + len(layout.rows))
            parts.append(Part(Block(layout.program(nodes), layout.size), columns, layout.links, rows))
        self._begin(first.program(root), first.labels, parts, stages.sign, stages.sign * stages.offset)
        self.master_row_names = [stages.row_names[row] for row in first.rows]
        self.sample, count = stochastic.sample, stochastic.tree.node.shape[1]
        scenarios = counted(stages.scenarios, "scenario")
        self.notes = [f"stochastic program: {count} stages, {scenarios}"]
        if self.sample:
            drawn = f"a sample of {self.sample['size']:,} drawn with seed {self.sample['seed']}"
            self.notes = [f"stochastic program: {count} stages, {drawn} ({stages.scenarios:,} distinct)"]
        if count > 2:
            self.notes.append("each subtree of the second stage is one block, with its later stages inside it")

    @cached_property
    def found(self) -> Extract:  # type: ignore[override]
        """The extensive form."""
        nodes = Nodes(*map(np.concatenate, zip(*self._groups, strict=True)))
        layout = self._stages.layout(nodes)
        rows = self._named(nodes, self._stages.row_names, layout.rows, layout.row_node)
        return Extract.of(layout.program(nodes), self.sign, self.offset, self.names, rows)

    def _stated_names(self) -> list[str]:
        names = list(self.master_names)
        for nodes, layout in zip(self._groups[1:], self._layouts.values(), strict=True):
            names += self._named(nodes, self._stages.names, layout.columns, layout.column_node)
        return names

    def _named(self, nodes: Nodes, names: list[str], places: Indices, node: Indices) -> list[str]:
        suffixes = self._stages.suffixes(nodes)
        return [names[place] + suffixes[k] for place, k in zip(places.tolist(), node.tolist(), strict=True)]

    def own_names(self, block: str) -> Sequence[str]:
        return self._layouts[block].labels

    def link_names(self, block: str) -> list[str]:
        return [self.master_names[link] for link in self.blocks[block].links.tolist()]

    def title(self, block: str) -> str:
        nodes = self._groups[int(block.split()[1])]
        numbers = self._stages.tree.node[nodes.scenario, 1] + 1
        kind = "scenario" if nodes.stage.max() == 1 else "subtree"
        first, last = numbers.min(), numbers.max()
        return f"{block}, which holds {kind}" + (f" {first}" if first == last else f"s {first} to {last}")

    def advice(self) -> list[str]:
        return []

    def fault(self, solution: Solution) -> str | None:
        point, names = self._point(solution), self._stages.row_names
        first = point[: len(self.master_names)]
        if fault := self._broken(self.master, first, self.master_names, self.master_row_names.__getitem__):
            return fault
        for block, part in self.blocks.items():
            layout, values = self._layouts[block], np.concatenate([point[_span(part)], first[part.links]])
            if fault := self._broken(part.block.program, values, layout.labels, lambda row: names[layout.rows[row]]):  # noqa: B023
                return f"{fault} in {self.title(block)}"
        return None

    def _point(self, solution: Solution) -> Vector:
        point = np.zeros(self.size)
        point[: len(self.master_names)] = [solution.values[name] for name in self.master_names]
        for block, part in self.blocks.items():
            witness = solution.witnesses.get(block, {})
            point[_span(part)][list(map(self._layouts[block].place.__getitem__, witness))] = list(witness.values())
        return point


def _span(part: Part) -> slice:
    return slice(part.columns[0], part.columns[-1] + 1)
