"""Solves a problem whose master and blocks are all LPs, by the level method in the root loop."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np

from cuts.candidate import Candidate
from cuts.cut import Cut, cut_of_any_size
from hybrid.classical.checks import BlockCheck, Solved
from hybrid.classical.techniques.level import Level
from hybrid.classical.techniques.recourse import Recourse, Undecidable
from hybrid.classical.techniques.scenarios import clusters_of
from hybrid.engine.problem import Evaluation
from hybrid.state.run import Run
from master.custom import CustomMaster, FullCandidate
from subproblems.linear.program import Vector

# Plain rounds come first, until there have been so many, or so many checks.
_ROUNDS, _CHECKS = 20, 100
# The method works on dense matrices: the master's, and the slopes of the scenarios' cuts.
_MOST_COLUMNS, _MOST_ROWS, _MOST_SLOPES = 500, 2_000, 4_000_000
# The exact cost of the best point, for a solution, is worked out once the other LP solves number so many times its own.
_SOLUTION_EVERY = 8
# Plain rounds take over once the bound has stood still so many times in a row.
_STALLED = 5

Assemble: TypeAlias = Callable[[Mapping[Any, float], Iterable[Solved]], Evaluation]


class ContinuousRoot:
    """It takes the place of the root's rounds of checks.

    Args:
        master: The master.
        blocks: The check of each block, by its name.
        assemble: Makes a verified solution of the master's values and the blocks'.
        at_once: Whether to have no plain round first.
        threads: How many threads solve the scenarios.
    """

    def __init__(
        self, master: CustomMaster, blocks: Mapping[str, BlockCheck], assemble: Assemble, *, at_once: bool, threads: int
    ) -> None:
        self._master, self._blocks, self._assemble, self._threads = master, blocks, assemble, threads
        costs = {check.cost for check in blocks.values()}
        self._names = [name for name in master.column if name not in costs]
        self._weights = np.array([master.weights.get(check.cost, 0) for check in blocks.values()], float)
        program = master.stated.program
        self._program = program.part(
            np.arange(len(program.lhs)), np.array([master.column[n] for n in self._names], int)
        )
        self._plain_rounds = 0 if at_once else min(_ROUNDS, math.ceil(_CHECKS / len(blocks)) - 1)
        self._level: Level | None = None
        self._offered: Vector | None = None
        self._solves_at_offer = self._stalled = 0
        columns = len(self._names)
        self._over = not (
            0 < columns <= _MOST_COLUMNS and len(program.lhs) <= _MOST_ROWS and columns * len(blocks) <= _MOST_SLOPES
        )

    def separate(self, candidate: Candidate, run: Run) -> Sequence[Cut]:
        """A cut that raises the root's bound, or none if this round is a plain one."""
        self._plain_rounds -= 1
        if self._plain_rounds >= 0 or self._over:
            return ()
        self._over = True
        with run.stats.timing("level method"):
            level = self._level = self._level or self._begin(candidate, run)
            try:
                before, cut = level.bound, level.advance(run.budget)
                self._offer_centre(run, level.is_done)
            except Undecidable:
                return ()
            finally:
                self._count(run)
        self._stalled = self._stalled + 1 if level.bound <= before else 0
        self._over = level.is_done or self._stalled > _STALLED
        return self._cut(cut)

    def _begin(self, candidate: Candidate, run: Run) -> Level:
        place, checks = {name: column for column, name in enumerate(self._names)}, list(self._blocks.values())
        links = [np.array([place[name] for name in check.links], int) for check in checks]
        clusters = clusters_of([check.block for check in checks], links, checks[0].solver)
        # SCIP's LP solver lets other threads run.
        each = run.cleanup.enter_context(ThreadPoolExecutor(self._threads)).map if self._threads > 1 else map
        self._recourse = Recourse(clusters, self._weights, len(place), each)
        self._scenarios = sum(len(cluster.members) for cluster in clusters)
        assert isinstance(candidate, FullCandidate)
        start = {**candidate.everything, **(run.solution.values if run.solution else {})}
        point = np.array([start.get(name, 0) for name in self._names], float)
        return Level(self._program, self._recourse, point, candidate.objective - run.rule.constant, run.rule)

    def _offer_centre(self, run: Run, done: bool) -> None:
        """Make a solution of the best point at the end, and on the way as often as is cheap."""
        assert self._level is not None
        level, solves = self._level, sum(run.stats.subproblems[name].calls for name in self._blocks)
        due = solves - self._solves_at_offer > (1 if run.solution is None else _SOLUTION_EVERY) * self._scenarios
        if level.centre.point is self._offered or not (done or due):
            return
        level.settle(0.0, run.budget)
        self._offered, self._solves_at_offer, centre = level.centre.point, solves, level.centre
        values = [np.zeros(check.block.size) for check in self._blocks.values()]
        for scenario, part in self._recourse.solutions(centre):
            values[scenario.block][scenario.first : scenario.first + len(part)] = part
        point = dict(zip(self._names, centre.point.tolist(), strict=True))
        found = self._assemble(point, zip(self._blocks, self._blocks.values(), values, strict=True))
        if found.solution is not None:
            run.offer(found.solution, found.objective, "level method")

    def _count(self, run: Run) -> None:
        for name, feasible, infeasible in zip(self._blocks, *self._recourse.solves.tolist(), strict=True):
            stats = run.stats.subproblems[name]
            stats.calls += feasible + infeasible
            stats.feasible += feasible
            stats.infeasible += infeasible
        self._recourse.solves[:] = 0

    def _cut(self, row: Vector) -> list[Cut]:
        """The weighted sum of the cost variables is at least `row[0] + row[1:] @ x`."""
        unit = self._weights.max() or 1.0
        if not np.isfinite(row).all():
            return []
        terms = {check.cost: w for check, w in zip(self._blocks.values(), self._weights / unit, strict=True) if w}
        terms |= {name: -slope / unit for name, slope in zip(self._names, row[1:].tolist(), strict=True) if slope}
        return [cut_of_any_size(terms, float(row[0] / unit), "level")]
