"""The root of the priced master: ascent, then the pattern LP where that is small, and a true bound throughout."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from master.sonet.pricing.ascent import Ascent
from master.sonet.pricing.patterns import PatternLP
from master.sonet.pricing.pricer import Nodes
from master.sonet.pricing.rows import Row, Rows
from master.sonet.sets import Reals

# The smoothing of each stage of the ascent.
_SMOOTHING = (0.2, 0.1, 0.05, 0.025, 0.012, 0.006, 0.003)
# The rows up to which the pattern LP takes over before the root is cut, up to which it finishes the root's bound, and
# up to which a tree on it is tried.
_SMALL, _MEDIUM, _LARGE = 200, 1500, 3000
# The root is cut until so many rounds have raised its value by less than this share.
_ROUNDS, _GAIN = 2, 0.002
# A proof is tried with each of these margins on the excess in turn: the wider, the quicker.
_MARGINS = (0.8, 0.45, 0.25, 0.12, 0.05, 0.025, 0.012, 0.005, 0.0)
# After each round of cuts, exact pricing may take this work, or four times what it took with no cuts.
_TRIAL = 20_000
# Where it takes more than this with no cuts, it could not bear any on sums.
_QUICK = 150_000
# The most work for exact pricing at the end of the ascent. It is given up if a tenth of that proves nothing.
_POLISH = 8_000_000


class Root:
    """`bound` holds for every design, whenever the pricer pauses."""

    def __init__(self, rows: Rows, known: float) -> None:
        self._rows, self._pricer = rows, rows.pricer
        self._new: list[Row] = []
        self._ascent: Ascent | None = None
        self._lp: PatternLP | None = None
        self._values: list[float] = []
        self._plain_work, self._missed = 0.0, False
        self._known = self.bound = max(known, float(rows.lower.sum()))
        # How far the first ascent has come: its stage, the prices of the nodes and the pairs, and its best sets.
        self._stage, self._prices, self._sets = 0, list[float](), list[Nodes]()
        self.affords_cuts = True
        """Whether exact pricing has stayed quick with the cuts on sums. They blunt its bounds."""

    def deserves_tree(self, *, guarded: bool) -> bool:
        """A large LP that has proved nothing new does not, unless branching will bring in `guarded` cuts."""
        return self._rows.fixed <= _LARGE and (guarded or not self._idle)

    @property
    def _idle(self) -> bool:
        return self._rows.fixed > _SMALL and self.bound <= self._known

    def state(self) -> dict[str, Any]:
        """The columns and the prices."""
        if self._ascent is not None:
            self._prices, self._sets = self._ascent.prices(), self._ascent.best(3 * self._rows.fixed)[0]
        sets = [list(map(int, nodes)) for nodes in dict.fromkeys(self._lp.sets if self._lp else self._sets)]
        return {"known": self._known, "stage": self._stage, "prices": self._prices, "sets": sets}

    def resume(self, state: dict[str, Any]) -> None:
        """Start from a `state`. The kernels trust their sets, so these are screened."""
        nodes, most = frozenset(range(self._rows.nodes)), self._pricer.arrays.max_nodes
        self._sets = [tuple(sorted(nodes & set(each))) for each in state["sets"] if 2 <= len(nodes & set(each)) <= most]
        if len(state["prices"]) == self._rows.fixed:
            self._known, self._stage, self._prices = state["known"], state["stage"], state["prices"]

    def add(self, row: Row) -> None:
        """This row joins at the next solve."""
        if self._lp is None:
            self._new.append(row)
        elif not (row.sums and row.optional and self._plain_work >= _QUICK):
            self._lp.add([row])

    def solve(self, first: list[Nodes], cutoff: Callable[[], float]) -> tuple[Reals, list[Nodes], Reals] | None:
        """A point to cut: its counts, sets and shares. None once the tree is a better buy than more cuts."""
        rows, values = self._rows, self._values
        if self._lp is None and (ascent := self._ascend(first)) and rows.fixed > _SMALL:
            values.append(rows.bound(ascent.excess()))
            sets, shares = ascent.point()
            counts = np.bincount(np.concatenate(sets), np.repeat(shares, list(map(len, sets))), rows.nodes)
            point = np.maximum(counts, rows.lower), sets, shares
            return point if len(values) < 2 or (values[-1] > values[-2] * (1 + _GAIN) and not self._idle) else None
        if not self._pricer.spend(0):
            return None
        lp, most = self.pattern_lp(), max(_TRIAL, 4 * self._plain_work) if values else math.inf
        if not self.solve_lp(math.ceil(self.bound - 1e-4), cutoff() + 0.5, effort=most, rounds=8):
            return None
        spent = lp.last_proof
        if not spent:
            before = self._pricer.work
            self._pricer.prove(0.02, effort=min(most, _QUICK))
            spent = self._pricer.work - before
        self._plain_work = self._plain_work or spent
        self.affords_cuts = spent < min(_QUICK, 2 * self._plain_work + _TRIAL / 10)
        values.append(lp.objective)
        stalled = len(values) > _ROUNDS and values[-1] < values[-1 - _ROUNDS] * (1 + _GAIN)
        done = stalled or (len(values) > 1 and spent >= min(most, _QUICK))
        lp.drop_rows(sums=done and not self.affords_cuts)
        if done:
            return None
        lp.sharpen()
        return lp.counts, lp.sets, lp.shares

    def solve_lp(self, known: int, enough: float, **limits: Any) -> bool:
        """`PatternLP.solve`, where nothing has been branched on, so that each bound holds for every design."""
        self.raise_bound(known)
        solved = self.pattern_lp().solve(known, enough, report=self.raise_bound, **limits)
        return self._pricer.spend(0) and solved

    def raise_bound(self, bound: float) -> None:
        """Take a bound that holds for every design."""
        self.bound = max(self.bound, bound)

    def pattern_lp(self) -> PatternLP:
        """The LP, which the tree goes on with."""
        if self._lp is None:
            ascent, rows = self._ascent, self._rows
            assert ascent is not None
            self._lp = PatternLP(rows, *ascent.best(4 * rows.fixed))
            self._lp.enter(ascent.waiting)
            self._lp.add(self._new)
            self._prices = ascent.prices()
            self._ascent = None
        return self._lp

    def _ascend(self, first: list[Nodes]) -> Ascent | None:
        """All the stages that pay, or after new cuts just one. None if told to stop."""
        rows, earlier = self._rows, self._ascent
        first = first if earlier else [*first, *self._sets]
        rows.set_cuts([*rows.cuts, *self._new])
        ascent = self._ascent = Ascent(rows, list(dict.fromkeys(first)), earlier, self._prices)
        self._new = []
        for smoothing in _SMOOTHING[-2:-1] if earlier else _SMOOTHING[self._stage :]:
            self._stage = self._stage if earlier else _SMOOTHING.index(smoothing)
            before = self._pricer.work
            if not all(self._round(ascent, smoothing) for _ in range(5)):
                return None
            if smoothing >= 0.1:
                continue
            quick = self._prove(ascent, (self._pricer.work - before) / 2) < math.inf
            # Where exact pricing is slow, it is far less so at these smoothed duals than at the LP's.
            if smoothing < 0.03 and ((quick and rows.fixed <= _SMALL) or rows.value < 1.005 * self._known):
                return ascent
            if smoothing < 0.02 and rows.fixed <= _MEDIUM and not self._idle:
                return ascent
        if self._idle and not earlier and self._prove(ascent, _POLISH / 10) == math.inf and self._idle:
            self.raise_bound(rows.bound(self._pricer.prove_loosely()))
            return ascent
        # Each set that the tabu search has missed costs the bound much, so exact pricing gets a turn at finding them.
        end = self._pricer.work + (_TRIAL if earlier or rows.fixed <= _MEDIUM else _POLISH)
        while self._prove(ascent, end - self._pricer.work) < math.inf and self._missed:
            if not self._round(ascent, smoothing):
                return None
        return ascent

    def _round(self, ascent: Ascent, smoothing: float) -> bool:
        """Near the end, a brief exact search adds the small sets that the tabu search has missed."""
        before = self._pricer.work
        going = ascent.round(smoothing)
        if going and smoothing < 0.02:
            _, found = self._pricer.prove(ascent.excess(), effort=self._pricer.work - before, wanted=100)
            ascent.waiting += [nodes for _, nodes in found]
        return going

    def _prove(self, ascent: Ascent, effort: float) -> float:
        """Raise the bound by exact pricing, step by step, until a set turns up that the tabu search has missed.

        Returns the last excess that it proved, which is infinite if `effort` was not enough.
        """
        rows, excess, end, proved = self._rows, ascent.excess(), self._pricer.work + effort, 0.0
        self._missed = False
        for margin in _MARGINS:
            level = math.ceil(rows.bound(excess + margin) - 0.01)
            if level > math.ceil(self.bound - 1e-4):
                proved, found = rows.prove(level, end - self._pricer.work, wanted=10)
                self.raise_bound(rows.bound(proved))
                ascent.waiting += [nodes for _, nodes in found]
                self._missed = bool(found)
                if found or proved == math.inf:
                    break
        return proved if self._pricer.work < end else math.inf
