"""Partial Benders decomposition (Crainic, Hewitt, Maggioni and Rei 2021): blocks whose rows the master holds too."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from hybrid.classical.checks import BlockCheck, IntegerCheck
from hybrid.reporting.figures import counted
from hybrid.state.run import Run
from instances.errors import unknown
from subproblems.linear.program import Program
from subproblems.subproblem import Name, Subproblem

# The most matrix entries that the master takes unasked, where cuts could do the job too.
_ROOM = 200_000
# Cuts get nowhere if so many rounds have found no point that every LP accepts, or so many have left such a gap.
_INFEASIBLE_ROUNDS, _ROUNDS, _GAP = 30, 100, 0.05
# MIP blocks that need the master, but are too large for it, first have so many rounds of Lagrangian cuts.
_LAGRANGIAN_ROUNDS = 10
# Where a MIP is far from its LP, no-goods visit the candidates one by one. After so many rounds of MIPs, the master has
# room for so many entries for each round, so that a larger model must have wasted more before it is given up on.
_MIP_ROUNDS, _ROOM_A_ROUND = 30, 100


class Keeper:
    """Chooses the blocks to keep: those that match the comma-separated patterns, or with "auto" those that need it.

    A kept block is still a subproblem, which has the last word on a candidate that is in doubt.
    """

    def __init__(self, subproblems: Sequence[Subproblem], patterns: str) -> None:
        self._left: dict[str, Any] = {p.name: p.check for p in subproblems if isinstance(p.check, BlockCheck)}
        self._auto, self._complete = patterns == "auto", len(self._left) == len(subproblems)
        self.asked: list[str] = []
        """The blocks to keep from the start."""
        for pattern in () if patterns in ("auto", "none") else map(str.strip, patterns.split(",")):
            if not (found := [name for name in self._left if fnmatchcase(name, pattern)]):
                raise unknown("block to keep", pattern, ["auto", "none", *self._left])
            self.asked += found
        self._passed = False
        self._size = sum(len(block.program.value) for block in {check.block for check in self._left.values()})
        self._integer = next((n for n, c in self._left.items() if isinstance(c, IntegerCheck) and c.has_nogood), "")

    @property
    def holds_all(self) -> bool:
        """Whether the master has every subproblem's rows."""
        return self._complete and not self._left

    @property
    def uncuttable(self) -> list[str]:
        """The MIP blocks outside the master that no no-good describes."""
        return [name for name, check in self._left.items() if isinstance(check, IntegerCheck) and not check.has_nogood]

    def due(self, run: Run, *, stuck: bool = False) -> tuple[list[str], str]:
        """The blocks to keep now, and why. The search is `stuck` if it has ended with no proof."""
        if self.asked or not self._auto or not self._left:
            return self.asked, ""
        stats, first = run.stats.subproblems, next(iter(self._left))
        rounds = stats[first].calls if first in stats else 0
        if (stuck or rounds == 0 or rounds >= _LAGRANGIAN_ROUNDS) and (names := self.uncuttable):
            tries = stats[names[0]].calls if names[0] in stats else 0
            if stuck or tries >= _LAGRANGIAN_ROUNDS or sum(map(self._entries, names)) <= _ROOM:
                return names, "cuts cannot describe a MIP whose links are continuous or unbounded"
        if stuck and run.stats.counters["blocks_kept"] and self._size <= _ROOM:
            return list(self._left), "the search has ended with no proof"
        tries = stats[self._integer].calls if self._integer in self._left and self._integer in stats else 0
        if tries >= _MIP_ROUNDS:
            fits = self._size <= min(_ROOM, _ROOM_A_ROUND * tries)
            return (list(self._left), f"{tries} rounds of MIPs have given no proof") if fits else ([], "")
        if rounds < _INFEASIBLE_ROUNDS or self._passed or run.stats.cuts["level"]:
            return [], ""
        infeasible, gap = sum(stats[name].infeasible for name in self._left if name in stats), run.objective - run.bound
        if run.solution is None and infeasible >= rounds and not run.stats.cuts["optimality"] > infeasible / 10:
            why = f"{rounds} rounds have given little but feasibility cuts"
        elif rounds >= _ROUNDS and not gap < _GAP * abs(run.objective - run.rule.constant):
            why = f"{rounds} rounds have left a wide gap"
        else:
            return [], ""
        self._passed = True
        if any(isinstance(check, IntegerCheck) for check in self._left.values()):
            return [], ""
        names = sorted(self._left, key=lambda name: -stats[name].infeasible)
        return names[: np.searchsorted(np.cumsum(list(map(self._entries, names))), _ROOM)], why

    def take(self, run: Run, names: Sequence[str], why: str) -> dict[str, BlockCheck]:
        """Take note that the master is to hold these blocks. A MIP's rows stand for those of its relaxation."""
        exact = {name for name in names if isinstance(self._left[name], IntegerCheck)}
        relaxed = {f"relaxed {name}" for name in exact}
        checks = {name: self._left[name] for name in names if name not in relaxed}
        self._left = {name: check for name, check in self._left.items() if name not in {*names, *relaxed}}
        self.asked = []
        run.stats.counters["blocks_kept"] += len(checks)
        # The master's optimum is no longer that of its own rows and the cuts.
        run.pool.uncut = -np.inf
        if why:
            lost = "decomposition does not pay on this model, and one MIP solver may be faster"
            effect = f"{lost}: the master now holds {counted(len(checks), 'block')}, since {why}"
            run.emit("note", message=effect if self.holds_all else effect.removeprefix(f"{lost}: "))
        return checks

    def _entries(self, name: str) -> int:
        return len(self._left[name].block.program.value)


def rows_of(check: BlockCheck) -> tuple[Program, list[Name]]:
    """A block's program, with its cost variable and a row for that, and the master's names for its last columns."""
    program, size = check.block.program, check.block.size
    if not isinstance(check, IntegerCheck):
        program = replace(program, integer=program.integer & (np.arange(len(program.cost)) >= size))
    if check.cost is None:
        return program, list(check.links)
    program = program.with_columns([-np.inf], [np.inf], [False])
    columns = np.append(program.cost.nonzero()[0], len(program.cost) - 1)
    weights = np.append(-program.cost[columns[:-1]], 1)
    return program.with_rows([0, len(columns)], columns, weights, [0], [np.inf]), [*check.links, check.cost]
