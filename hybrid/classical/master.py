"""A master whose subproblems give cuts at fractional points. Its LP is cut first, outside SCIP's search."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from pyscipopt import Model, Variable

from cuts.candidate import Candidate
from cuts.cut import Cut
from hybrid.classical.checks import BlockCheck, Solved
from hybrid.classical.keeping import Keeper, rows_of
from hybrid.classical.root import RootLp
from hybrid.state.run import Run
from master.custom import CustomMaster
from master.loop import Loop
from master.numerics.objective import Objective
from master.numerics.pipeline import Frame
from master.reader import Reader
from master.scip.rows import add_forced, add_removable, derive_nothing_from, is_solving
from master.scip.settings import BEST_FIRST, insist, prefer, spend_little
from master.stated import Stated
from subproblems.budget import Budget
from subproblems.linear.scip.building import state, variables_at
from subproblems.linear.scip.extraction import extract
from subproblems.linear.scip.integer import verified
from subproblems.subproblem import Name

# The root loop ends when so many rounds have raised the bound by less than this share of it.
_STALL_ROUNDS, _STALL = 20, 1e-6


class ClassicalMaster(CustomMaster):
    """Most root cuts end up slack, and those never reach SCIP."""

    def __init__(self, model: Model, variables: Mapping[Name, Variable]) -> None:
        super().__init__(model, variables)
        self._root: RootLp | None = None
        self.discrete = False
        """Whether fixing the integer variables settles the objective."""
        self.lean = False
        """Whether the blocks hold most of the problem, so that SCIP should spend little on the master."""
        self.promising: Candidate | None = None
        """Of the candidates whose MIPs have not been solved, the one with the best objective by their LPs."""
        self._values: list[float] = []
        self._usual: dict[str, Any] = {}
        self._keeper: Keeper | None = None
        self._kept: dict[str, tuple[BlockCheck, Frame]] = {}
        self._due: tuple[list[str], str] = [], ""

    def keep_with(self, keeper: Keeper, run: Run) -> None:
        """From now on, take the rows of the blocks that `keeper` chooses."""
        self._keeper, self._run = keeper, run

    def is_outdated(self, *, stuck: bool = False) -> bool:
        if self._keeper and not self._due[0]:
            self._due = self._keeper.due(self._run, stuck=stuck)
        return bool(self._due[0])

    def holds(self, block: str) -> bool:
        """Whether the master has this block's rows."""
        return block in self._kept

    def kept_solutions(self, candidate: Candidate) -> Iterator[Solved]:
        """Each kept block, with the values that SCIP has given its own variables if they solve it."""
        values = iter(candidate.observed)
        for name, (check, frame) in self._kept.items():
            own = frame.back(np.fromiter(values, float, check.block.size))
            point = verified(
                check.block.fixed(links := np.array([candidate[n] for n in check.links])), np.append(own, links)
            )
            yield name, check, None if point is None else point[: len(own)]

    def searched(self) -> Stated:
        return self.stated.with_blocks(rows_of(check) for check, _ in self._kept.values())

    def reopen(self) -> None:
        super().reopen()
        self._keep_blocks()

    def normalise(self, costs: Collection[Name]) -> Objective:
        self._objective = super().normalise(costs)
        return self._objective

    def relax(self, loop: Loop, budget: Budget) -> Candidate | None:
        if self.is_outdated():
            kept = self._root.kept() if self._root else []
            if self._keep_blocks():
                self._root = None
                return None
            self._open_root()
            self.tighten(kept)
        if self._root is None and self.variables:
            self._open_root()
        while (root := self._root) is not None and (point := root.solve(budget)) is not None:
            value, rule = float(root.cost @ point), self.translation.rule(self._objective)
            candidate = self._read(point[: len(self.variables)].tolist(), rule.value(value), 1e-9)
            if not root.boxed:
                self._values.append(rule.value(value) - rule.constant)
                going = loop.advance(0, rule.bound(value))
                return candidate if going and not self._stalled() else None
            if cuts := loop.separate(candidate):
                self.tighten(cuts)
            elif not root.widen():
                break
        return None

    def tighten(self, cuts: Iterable[Cut]) -> None:
        assert self._root is not None
        plain, frame = list[Cut](), dict(self.translation.moved)
        for cut in cuts:
            (plain.append if cut.terms.keys() <= self.column.keys() else self.add)(cut)
        rows = list(self.translation.rows(plain))
        if self.translation.moved != frame:
            plain[:0] = self._root.kept()
            self._open_root()
            self.tighten(plain)
        else:
            self._root.add([(list(map(self.column.__getitem__, names)), *rest) for names, *rest in rows], plain)

    def build(self, loop: Loop, budget: Budget) -> bool:
        root, self._root = self._root, None
        for cut in root.kept() if root else ():
            self.add(cut)
        if self.lean:
            self._usual = spend_little(self.model)
            self.separation_frequency = -1 if self.best_first else 1
        if self.best_first:
            prefer(self.model, BEST_FIRST)
        return True

    def add(self, cut: Cut) -> None:
        if not is_solving(self.model) or (self.discrete and cut.family != "optimality"):
            super().add(cut)
        else:
            (add_removable if self.discrete else add_forced)(self.model, *self.linear(cut))

    def _keep_blocks(self) -> bool:
        """Take the blocks that are due. Returns whether they were the last, which leaves SCIP an ordinary MIP."""
        if self._keeper is None or not self._due[0]:
            return False
        blocks, self._due = self._keeper.take(self._run, *self._due), ([], "")
        if self._keeper.holds_all:
            insist(self.model, self._usual)
            self.lean, self.best_first, self.separation_frequency = False, False, -1
        made, cost_rows = [], []
        for name, check in blocks.items():
            program, names = rows_of(check)
            program, frame = self.translation.extension(program, names)
            made.append(
                state(self.model, program, last=[self.variables[name].ptr() for name in names])[: check.block.size]
            )
            self._kept[name] = check, frame
            cost_rows += [self.model.getNConss() - 1] if check.cost is not None else []
        derive_nothing_from(self.model, cost_rows)
        self.observed = [*self.observed, *variables_at(self.model, np.concatenate(made))]
        return self._keeper.holds_all

    def _open_root(self) -> None:
        pointers = {name: variable.ptr() for name, variable in self.variables.items()}
        self._root = RootLp(Stated.of(extract(self.model), pointers).program)
        self._read = Reader(self, self.translation.moved)

    def _stalled(self) -> bool:
        values = self._values
        return len(values) > _STALL_ROUNDS and values[-1] - values[-1 - _STALL_ROUNDS] <= _STALL * abs(values[-1])
