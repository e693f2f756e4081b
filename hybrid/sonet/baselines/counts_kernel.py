"""The first stage of Smith's search: depth first over the counts n_i, within bounds on their total.

A branch gives a node its least count, and on the way back rules that count out. The search keeps its own stack, and
can pause after any round of propagation.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate

import cython

from subproblems.vectors import grown, ints

if not cython.compiled:
    from subproblems.compiled import Ints

EXHAUSTED, COMPLETE, PAUSED = 0, 1, 2


@cython.final
@cython.cclass
class Counts:
    """Gives each vector of counts that meets the bounds and the clauses, one at a time."""

    nodes: cython.int
    least: Ints
    most: Ints
    least_total: cython.longlong
    most_total: cython.longlong
    order: Ints
    smallest_domain: cython.bint

    clauses: cython.int
    clause_start: Ints
    clause_node: Ints
    clause_rings: Ints

    trail: Ints  # a stack of (node, its least count, its most count), from before each change
    changes: cython.int
    branches: Ints  # the trail's length at each open branch; the change there is the branch's own
    depth: cython.int
    dead_end: cython.bint
    failures: cython.longlong

    def __init__(
        self,
        least: Sequence[int],
        most: Sequence[int],
        clauses: Sequence[Mapping[int, int]],
        order: Sequence[int] | None,
    ) -> None:
        """A clause says that one of its nodes has at least its count. With no `order`, the smallest domain is first."""
        self.nodes, self.least, self.most = len(least), ints(least), ints(most)
        self.smallest_domain = order is None
        self.order = ints(range(self.nodes) if order is None else order)
        self.clauses, self.clause_start = len(clauses), ints(accumulate(map(len, clauses), initial=0))
        self.clause_node = ints([node for clause in clauses for node in clause])
        self.clause_rings = ints([rings for clause in clauses for rings in clause.values()])
        self.trail, self.branches = ints(3 * 64), ints(self.nodes + 1)
        self.changes = self.failures = 0

    def start(self, least_total: int, most_total: int) -> None:
        """Begin again, for totals in this range."""
        self._undo(0)
        self.least_total, self.most_total, self.depth, self.dead_end = least_total, most_total, 0, False

    def cap(self, most_total: int) -> None:
        """Go on from here with a lower limit on the total."""
        self.most_total = most_total

    def advance(self, rounds: cython.int) -> int:
        """Search on for at most so many rounds of propagation. After COMPLETE, `counts` has the next vector."""
        for _ in range(rounds):
            if self.dead_end:
                if self.depth == 0:
                    return EXHAUSTED
                self._backtrack()
            before: cython.int = self.changes
            if not (self._total() and self._clauses()):
                self.failures += 1
                self.dead_end = True
            elif self.changes == before and not self._branch():
                self.dead_end = True
                return COMPLETE
        return PAUSED

    def counts(self) -> list[int]:
        """After COMPLETE: the count of each node."""
        return [self.least[i] for i in range(self.nodes)]

    def backtracks(self) -> int:
        """How often propagation has failed."""
        return self.failures

    @cython.cfunc
    def _branch(self) -> cython.bint:
        """Give the next open node its least count. Returns whether there was one."""
        best: cython.int = -1
        for place in range(self.nodes):
            i: cython.int = self.order[place]
            width: cython.int = self.most[i] - self.least[i]
            if width and (best < 0 or (self.smallest_domain and width < self.most[best] - self.least[best])):
                best = i
        if best >= 0:
            self.branches[self.depth] = self.changes
            self.depth += 1
            self._narrow(best, self.least[best], self.least[best])
        return best >= 0

    @cython.cfunc
    def _backtrack(self) -> None:
        self.depth -= 1
        self._undo(self.branches[self.depth])
        i: cython.int = self.trail[self.changes]
        self._narrow(i, self.least[i] + 1, self.most[i])
        self.dead_end = False

    @cython.cfunc
    def _total(self) -> cython.bint:
        """Bounds consistency on the sum of the counts."""
        above: cython.longlong = self.most_total
        below: cython.longlong = -self.least_total
        for i in range(self.nodes):
            if self.least[i] > self.most[i]:
                return False
            above -= self.least[i]
            below += self.most[i]
        if above < 0 or below < 0:
            return False
        for i in range(self.nodes):
            if self.most[i] - self.least[i] > min(above, below):
                self._narrow(i, max(self.least[i], self.most[i] - below), min(self.most[i], self.least[i] + above))
        return True

    @cython.cfunc
    def _clauses(self) -> cython.bint:
        """A clause with one way left to hold takes it."""
        for clause in range(self.clauses):
            ways: cython.int = 0
            last: cython.int = 0
            for place in range(self.clause_start[clause], self.clause_start[clause + 1]):
                if self.most[self.clause_node[place]] >= self.clause_rings[place]:
                    ways += 1
                    last = place
            if ways == 0:
                return False
            i: cython.int = self.clause_node[last]
            if ways == 1 and self.least[i] < self.clause_rings[last]:
                self._narrow(i, self.clause_rings[last], self.most[i])
        return True

    @cython.cfunc
    def _narrow(self, i: cython.int, least: cython.int, most: cython.int) -> None:
        top: cython.int = self.changes
        if top == len(self.trail):
            self.trail = grown(self.trail)
        self.trail[top], self.trail[top + 1], self.trail[top + 2] = i, self.least[i], self.most[i]
        self.changes += 3
        self.least[i], self.most[i] = least, most

    @cython.cfunc
    def _undo(self, changes: cython.int) -> None:
        while self.changes > changes:
            self.changes -= 3
            i: cython.int = self.trail[self.changes]
            self.least[i], self.most[i] = self.trail[self.changes + 1], self.trail[self.changes + 2]
