"""The pattern LP on SCIP's LP solver, by column generation. It serves the root and every node of the tree."""

import math
from collections.abc import Iterable, Sequence
from itertools import compress, count, pairwise
from typing import Any

import numpy as np

from master.scip.settings import plain_lp
from master.sonet import work
from master.sonet.pricing.pricer import Nodes, Pause
from master.sonet.pricing.rows import Row, Rows
from master.sonet.sets import Reals

_EPSILON = 1e-6
# The LP solver stops after so many pivots, divided by its rows, to let us look at the clock.
_PIVOTS = 60_000
# A set must have this profit to be worth a pivot, and the tabu search takes so many steps from each set in use.
_PROFIT, _STEPS = 1e-3, 8
# The patterns kept for each row, and the solves with no dual after which an optional row goes.
_KEPT, _IDLE = 2, 5
# A value must be so far above an integer for a proof of the next to be tried.
_CLEARLY = 0.01
# More rounds of pricing than this mean that tolerances keep the LP from moving.
MOST_ROUNDS = 1000


class PatternLP:
    """The columns are the counts, one expensive column that meets every row, and then some patterns."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self._first = rows, rows.nodes + 1
        self._pivots = max(50, _PIVOTS // len(rows.rhs))
        self._lp = lp = plain_lp(self._pivots)
        lp.addRows([[] for _ in rows.rhs], rows.rhs.tolist())
        counts = [[(i, 1.0)] for i in range(rows.nodes)]
        for k, row in enumerate(rows.cuts, rows.fixed):
            for i, weight in row.counts.items():
                counts[i].append((k, weight))
        lp.addCols(counts, [1.0] * rows.nodes, rows.lower.tolist(), rows.upper.tolist())
        # It costs four times as much as a ring for each pair.
        cost = 8 * float(np.ceil(rows.rhs[rows.nodes : rows.fixed]).sum())
        lp.addCol(list(enumerate(np.maximum(1.0, rows.rhs).tolist())), cost)
        self.sets: list[Nodes] = []
        self._new: list[Row] = []
        self._dual = True
        self.objective = 0.0
        self.counts: Reals = rows.lower
        self.shares: Reals = np.empty(0)

    def add(self, rows: Iterable[Row]) -> None:
        """These rows join at the next solve."""
        self._new += rows

    def enter(self, sets: list[Nodes], columns: tuple[Any, Any, Any] | None = None) -> None:
        """Add these patterns, or else each set's best at the duals last set."""
        self._lp.addCols(_listed(*columns or self.rows.columns(sets), self.rows))
        self.sets += sets

    def restrict(self, lower: Reals, upper: Reals) -> None:
        """Give the counts these bounds."""
        rows = self.rows
        for i in np.flatnonzero((lower != rows.lower) | (upper != rows.upper)).tolist():
            self._lp.chgBound(i, lower[i], upper[i])
        rows.lower, rows.upper, self._dual = lower, upper, True

    def solve(
        self, known: float, enough: float, pause: Pause, *, effort: float = math.inf, rounds: int = 2
    ) -> float | None:
        """Generate columns, and return a proved bound: `known`, or the LP's value rounded up, but `enough` at most.

        Exact pricing runs only where it can raise the bound, for `effort` at most. Where nothing can, there are so many
        `rounds` of pricing. With None, there is no LP point: time is up, or the LP solver has failed.
        """
        self._add_rows()
        rows, pricer = self.rows, self.rows.pricer
        for done in count():
            if not self._optimise(pause):
                return None
            level = int(min(math.ceil(self.objective - _CLEARLY), enough))
            if done >= (rounds if level <= known else MOST_ROUNDS):
                break
            starts = [self.sets[k] for k in np.flatnonzero(self.shares > _EPSILON).tolist()]
            found = pricer.improve(list(dict.fromkeys(starts)), _STEPS, _PROFIT, pause)
            excess = max((profit / len(nodes) for profit, nodes in found), default=0.0)
            allowed = rows.excess_for(level) if level > known else -1
            # The duals need not be optimal: it is enough that they leave room for the profits that are left.
            if excess < (allowed if level == enough else allowed / 2):
                excess, more = pricer.prove(allowed, pause, effort=effort, wanted=10, hasty=True)
                if not more:
                    return level if rows.bound(excess) > level - 0.999 else known
                found += more
            if not found:
                break
            self._drop_columns()
            self.enter([nodes for _, nodes in sorted(found, reverse=True)[: 30 + rows.fixed // 10]])
        return known

    def _optimise(self, pause: Pause) -> bool:
        lp, rows = self._lp, self.rows
        while True:
            try:
                self.objective = lp.solve(self._dual)
            except Exception:
                # This LP only speeds things up: the tree is complete without it.
                return False
            pivots = lp.getNIterations()
            going = pause(work.pattern_simplex(pivots, lp.nrows(), lp.ncols()))
            if lp.isOptimal():
                break
            if not going or pivots < self._pivots:
                return False
        self._dual, values = False, np.array(lp.getPrimal())
        self.counts, self.shares = values[: rows.nodes], values[self._first :]
        rows.set_duals(np.array(lp.getDual()))
        return going

    def drop_rows(self, *, sums: bool = False) -> None:
        """After a solve: take out the optional rows that have long been slack, and with `sums` all that have a sum."""
        lp, rows = self._lp, self.rows
        slack = np.array(lp.getActivity()[rows.fixed :]) > rows.rhs[rows.fixed :] + _EPSILON
        for row, loose in zip(rows.cuts, slack.tolist(), strict=True):
            row.idle = row.idle + 1 if loose and row.optional else 0
            row.idle = _IDLE if sums and row.sums and row.optional else row.idle
        if any(idle := [row.idle >= _IDLE for row in rows.cuts]):
            for first, last in runs(idle):
                lp.delRows(rows.fixed + first, rows.fixed + last)
            rows.set_cuts([row for row in rows.cuts if row.idle < _IDLE])
            self._dual = False

    def _drop_columns(self) -> None:
        lp, rows = self._lp, self.rows
        kept = _KEPT * len(rows.rhs)
        if len(self.sets) > 1.5 * kept:
            costs = np.array(lp.getRedcost()[self._first :])
            stale = costs > max(np.partition(costs, kept)[kept], _EPSILON)
            for first, last in runs(stale.tolist()):
                lp.delCols(self._first + first, self._first + last)
            self.sets, self.shares = list(compress(self.sets, ~stale)), self.shares[~stale]

    def _add_rows(self) -> None:
        if not self._new:
            return
        rows, new, old, self._new, self._dual = self.rows, self._new, self.rows.cuts, [], True
        terms = [{**row.counts, rows.nodes: max(1.0, row.rhs)} for row in new]
        if any(row.sums for row in new):
            rows.set_cuts(new)
            entries, places, starts = rows.columns(self.sets)
            columns, wanted = np.repeat(np.arange(len(self.sets)), np.diff(starts)) + self._first, places >= rows.fixed
            for place, column, entry in zip(
                *(each[wanted].tolist() for each in (places, columns, entries)), strict=True
            ):
                terms[place - rows.fixed][column] = terms[place - rows.fixed].get(column, 0.0) + entry
        self._lp.addRows([list(row.items()) for row in terms], [row.rhs for row in new])
        rows.set_cuts([*old, *new])


def runs(flags: Sequence[bool]) -> list[tuple[int, int]]:
    """The first and last place of each run of true flags, from the last run back."""
    edges = np.flatnonzero(np.diff([False, *flags, False])).tolist()
    return [(first, end - 1) for first, end in zip(edges[::2], edges[1::2], strict=True)][::-1]


def _listed(entries: Any, places: Any, starts: Any, rows: Rows) -> list[list[tuple[int, float]]]:
    """Sparse columns as the LP solver takes them."""
    terms = list(zip(places.tolist(), entries.tolist(), strict=True))
    columns = [terms[first:end] for first, end in pairwise(starts.tolist())]
    if any(len(row.sums) > 1 for row in rows.cuts):
        for column in columns:
            merged: dict[int, float] = {}
            for place, entry in column:
                merged[place] = merged.get(place, 0.0) + entry
            column[:] = merged.items()
    return columns
