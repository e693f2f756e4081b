"""Finds the block that makes a split model infeasible."""

from dataclasses import replace

import numpy as np

from hybrid.classical.whole import Whole
from hybrid.state.run import Run
from instances.names import printable
from subproblems.budget import Budget
from subproblems.linear.program import Indices, Program
from subproblems.linear.scip.integer import proved_infeasible


def culprit(whole: Whole, run: Run) -> str | None:
    """Why the model is infeasible, if the master's rows and one block are enough to make it so."""
    programs = {"": whole.master} | {name: part.block.program for name, part in whole.blocks.items()}
    for block, program in programs.items():
        for column in np.flatnonzero(program.lower > program.upper).tolist():
            names = whole.own_names(block) if block else whole.master_names
            return f"no value is within the bounds of {printable(names[column])}"
    # The answer is known already, so this may not take much longer than the run did.
    budget, asked = run.budget.within(max(2.0, run.stats.seconds)), run.stats.subproblems
    if proved_infeasible(whole.master, budget):
        return "the master's own constraints have no solution, whatever the blocks do"

    def rejections(block: str) -> int:
        return sum(asked[name].infeasible for name in (block, f"relaxed {block}") if name in asked)

    for block in sorted(filter(rejections, whole.blocks), key=rejections, reverse=True):
        if budget.expired():
            break
        if _blocks_all(whole, block, budget):
            return f"{whole.title(block)}, has no solution at any point that the master's constraints allow"
    return None


def _blocks_all(whole: Whole, block: str, budget: Budget) -> bool:
    master, own = whole.master, whole.blocks[block].block
    place = {name: column for column, name in enumerate(whole.master_names)}
    links = np.array([place[name] for name in whole.link_names(block)], int)
    columns = np.concatenate([len(place) + np.arange(own.size), links])
    return proved_infeasible(_stacked(master, own.program, own.size, columns), budget)


def _stacked(top: Program, below: Program, size: int, columns: Indices) -> Program:
    """The rows of both. The first `size` columns of `below` are new, and `columns` says where each of them goes."""
    joined = {name: np.concatenate([getattr(top, name), getattr(below, name)]) for name in ("value", "lhs", "rhs")}
    for name in ("cost", "lower", "upper", "integer"):
        joined[name] = np.concatenate([getattr(top, name), getattr(below, name)[:size]])
    start = np.concatenate([top.start, top.start[-1] + below.start[1:]])
    return replace(top, start=start, index=np.concatenate([top.index, columns[below.index]]), **joined)
