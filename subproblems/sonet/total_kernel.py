"""Depth-first search for a design within a limit on its ADMs in all, where the rings are few and capacity binds.

The nodes are placed one at a time, those on the fewest rings first, and each is given all its rings at once. A set of
rings is a bit mask. By Hall's theorem the demands can be split if, for each set M of rings, the pairs that share no
ring outside M fit in M. The search looks ahead on that: a node yet to be placed must meet its placed neighbours, and
it can keep their demand out of M only by joining more rings, for which there are only so many ADMs.
"""

from __future__ import annotations

from typing import Any

import cython

from subproblems.vectors import ints, longs

if not cython.compiled:
    from subproblems.compiled import Ints, Longs

NONE, FOUND, LIMIT = 0, 1, 2
MOST_RINGS = 11


@cython.final
@cython.cclass
class TotalSearch:
    """One search at a time on one instance."""

    nodes: cython.int
    max_nodes: cython.int
    capacity: cython.longlong
    demand: cython.longlong
    volume: Longs  # by node, then node
    carried: Longs  # the most that a ring of each size carries
    fresh: Longs  # the most that new rings with so many ADMs carry

    total: cython.int
    most_rings: cython.int
    least: Ints
    most: Ints
    order: Ints  # the placed nodes, then the others
    mask: Ints
    size: Ints
    width: cython.int  # how many masks there can be
    bits: Ints  # of each mask

    load: Longs  # of each mask: the demand of the placed pairs that share no ring outside it
    missed: Longs  # by node, then mask: the node's demand with the placed nodes that are on none of those rings
    options: Ints  # by node: the masks that meet all its placed neighbours
    option_count: Ints
    fewest: Ints  # the rings in a node's smallest option
    lightest: Longs
    table: Longs
    culprit: cython.int  # the set of rings that last overflowed
    question: Any
    stopped_at: cython.int  # the depth at which the last run hit its limit: `path` and `mask` lead back there
    path: Ints
    incomplete: cython.bint
    steps: cython.longlong
    effort: cython.longlong
    budget: Any

    def __init__(self, arrays: Any, carried: list[int]) -> None:
        """`carried[k]` is no less than the channels that any ring of k nodes can carry."""
        self.nodes, self.max_nodes, self.capacity = arrays.nodes, arrays.max_nodes, arrays.capacity
        self.volume, self.demand, self.carried = longs(self.nodes * self.nodes), arrays.total, longs(carried)
        for i, j, volume in zip(arrays.first, arrays.second, arrays.volume, strict=True):
            self.volume[i * self.nodes + j] = self.volume[j * self.nodes + i] = volume
        self.width, self.size = 1 << MOST_RINGS, ints(MOST_RINGS)
        self.bits = ints([mask.bit_count() for mask in range(self.width)])
        self.mask, self.option_count, self.fewest = ints(self.nodes), ints(self.nodes), ints(self.nodes)
        self.load, self.lightest, self.path = longs(self.width), longs(MOST_RINGS + 1), ints(self.nodes)
        self.missed, self.options = longs(self.nodes * self.width), ints(self.nodes * self.width)

    def begin(self, order: list[int], least: list[int], most: list[int], total: int, rings: int) -> None:
        """Take a question: bounds on the counts, the ADMs and the rings. Ties between nodes go by `order`."""
        self.question, self.most, self.total, self.most_rings = (order, least), ints(most), total, rings
        self.steps, self.culprit, self.incomplete, self.stopped_at = 0, 0, False, 0
        self.table, self.fresh = longs(total + 1), longs(total + 1)
        for adms in range(2, total + 1):
            sizes = range(1, min(adms, self.max_nodes) + 1)
            self.fresh[adms] = min(self.demand, max([self.fresh[adms - k] + self.carried[k] for k in sizes]))

    def run(self, budget: Any) -> int:
        """Go on from where the last run on this question hit its limit. The effort covers them all."""
        order, least = self.question
        self.order, self.least, self.size = ints(order), ints(least), ints(MOST_RINGS)
        self.budget, self.effort = budget, 2**62 if budget.effort is None else min(budget.effort, 2**62)
        outcome: cython.int = self._search(0, 0, 0, self.total - sum(least)) if sum(least) <= self.total else NONE
        return LIMIT if outcome == NONE and self.incomplete else outcome

    def rings(self) -> list[list[int]]:
        """After FOUND: the nodes of each ring."""
        return [[i for i in self.order if self.mask[i] >> k & 1] for k in range(MOST_RINGS) if self.size[k]]

    def spent(self) -> int:
        """The search nodes that this question has taken."""
        return self.steps

    @cython.cfunc
    def _search(self, placed: cython.int, rings: cython.int, used: cython.int, spare: cython.int) -> cython.int:
        """`spare` is the ADMs left once each node has its least count. Returns 0, 1 or 2: NONE, FOUND or LIMIT."""
        if placed < self.stopped_at:
            return self._choose(placed, rings, used, spare)
        self.stopped_at = 0
        if self.steps >= self.effort or (self.steps % (64 if cython.compiled else 1) == 0 and self.budget.expired()):
            self.stopped_at = placed
            return 2
        self.steps += 1
        if not self._rings_suffice(rings, used) or not self._loads_fit(placed, rings, used, spare):
            return 0
        if placed == len(self.order):
            return 1
        return self._choose(placed, rings, used, spare)

    @cython.cfunc
    def _choose(self, placed: cython.int, rings: cython.int, used: cython.int, spare: cython.int) -> cython.int:
        """The node with the lowest least count is on just so many rings, or else on more."""
        at: cython.int = placed
        for k in range(placed + 1, len(self.order)):
            if self.least[self.order[k]] < self.least[self.order[at]]:
                at = k
        node: cython.int = self.order[at]
        for k in range(at, placed, -1):
            self.order[k] = self.order[k - 1]
        self.order[placed] = node
        outcome: cython.int = 0
        if placed >= self.stopped_at or (node == self.path[placed] and self.least[node] == self.bits[self.mask[node]]):
            self.path[placed] = node
            outcome = self._place(node, placed, rings, used, spare)
        for k in range(placed, at):
            self.order[k] = self.order[k + 1]
        self.order[at] = node
        if outcome == 0 and spare and self.least[node] < self.most[node]:
            self.least[node] += 1
            outcome = self._choose(placed, rings, used, spare - 1)
            self.least[node] -= 1
        return outcome

    @cython.cfunc
    def _place(
        self, node: cython.int, placed: cython.int, rings: cython.int, used: cython.int, spare: cython.int
    ) -> cython.int:
        full: cython.int = self._full(rings)
        # Of two neighbouring rings with the same nodes, the first is joined first.
        twins: cython.int = ((1 << rings) - 1) & ~1
        for k in range(placed):
            twins &= ~(self.mask[self.order[k]] ^ (self.mask[self.order[k]] << 1))
        for old in range(self.mask[node] & ((1 << rings) - 1) if placed < self.stopped_at else 0, 1 << rings):
            new: cython.int = self.least[node] - self.bits[old]
            if new < 0 or rings + new > self.most_rings or old & full or old & twins & ~(old << 1):
                continue
            k = 0
            while k < placed and (old & self.mask[self.order[k]] or not self.volume[node * self.nodes + self.order[k]]):
                k += 1
            if k < placed:
                continue
            if rings + new > len(self.size):
                self.incomplete = True
                continue
            self.mask[node] = old | ((1 << new) - 1) << rings
            for k in range(rings + new):
                self.size[k] += self.mask[node] >> k & 1
            outcome: cython.int = self._search(placed + 1, rings + new, used + self.least[node], spare)
            if outcome:
                return outcome
            for k in range(rings + new):
                self.size[k] -= self.mask[node] >> k & 1
        return 0

    @cython.cfunc
    def _full(self, rings: cython.int) -> cython.int:
        full: cython.int = 0
        for k in range(rings):
            full |= (self.size[k] == self.max_nodes) << k
        return full

    @cython.cfunc
    def _rings_suffice(self, rings: cython.int, used: cython.int) -> cython.bint:
        """Whether the ADMs that are left can make rings of sizes that carry all the demand."""
        left: cython.int = self.total - used
        for adms in range(left + 1):
            self.table[adms] = self.fresh[adms]
        for ring in range(rings):
            size: cython.int = self.size[ring]
            for adms in range(left, -1, -1):
                best: cython.longlong = 0
                for more in range(min(adms, self.max_nodes - size) + 1):
                    best = max(best, self.table[adms - more] + self.carried[size + more])
                    if self.carried[size + more] == self.capacity:
                        break
                self.table[adms] = min(best, self.demand)
        return self.table[left] == self.demand

    @cython.cfunc
    def _loads_fit(self, placed: cython.int, rings: cython.int, used: cython.int, spare: cython.int) -> cython.bint:
        """Whether Hall's condition can hold for each set of the open rings."""
        masks: cython.int = 1 << rings
        for mask in range(masks):
            self.load[mask] = 0
        for a in range(placed):
            node: cython.int = self.order[a]
            for k in range(a):
                self.load[self.mask[node] & self.mask[self.order[k]]] += self.volume[node * self.nodes + self.order[k]]
        for k in range(rings):
            for mask in range(masks):
                if mask >> k & 1:
                    self.load[mask] += self.load[mask ^ (1 << k)]
        for mask in range(masks):
            if self.load[mask] > self.bits[mask] * self.capacity:
                return False
        # The ADMs that the open rings may yet get: what they cannot carry needs new rings.
        left: cython.int = self.total - used
        k = 0
        while k <= left and self.fresh[k] < self.demand - rings * self.capacity:
            k += 1
        left -= k
        full: cython.int = self._full(rings)
        for a in range(placed, len(self.order)):
            node = self.order[a]
            if not self._list_options(node, placed, masks, full, min(self.most[node], self.least[node] + spare)):
                return False
            left -= self.fewest[node]
            spare -= max(0, self.fewest[node] - self.least[node])
        if left < 0 or spare < 0:
            return False
        for k in range(masks):
            mask = (self.culprit + k) & (masks - 1)
            if mask and not self._can_spare(mask, placed, masks, left):
                self.culprit = mask
                return False
        return True

    @cython.cfunc
    def _list_options(
        self, node: cython.int, placed: cython.int, masks: cython.int, full: cython.int, most: cython.int
    ) -> cython.int:
        """Fill in `missed`, `options` and `fewest` for a node on `most` rings at most. Returns how many options."""
        first: cython.int = node * self.width
        for mask in range(masks):
            self.missed[first + mask] = 0
        for k in range(placed):
            volume: cython.longlong = self.volume[node * self.nodes + self.order[k]]
            away: cython.int = (masks - 1) & ~self.mask[self.order[k]]
            mask = away
            while mask:
                self.missed[first + mask] += volume
                mask = (mask - 1) & away
            self.missed[first] += volume
        count: cython.int = 0
        self.fewest[node] = most
        for mask in range(masks):
            if self.missed[first + mask] == 0 and self.bits[mask] <= most and not mask & full:
                self.options[first + count] = mask
                self.fewest[node] = min(self.fewest[node], self.bits[mask])
                count += 1
        self.option_count[node] = count
        return count

    @cython.cfunc
    def _can_spare(self, rings: cython.int, placed: cython.int, masks: cython.int, left: cython.int) -> cython.bint:
        """Whether the other nodes can keep these rings from overflowing, with `left` ADMs more than their fewest.

        It is a knapsack problem: `table` has the least load for each number of those ADMs.
        """
        room: cython.longlong = self.bits[rings] * self.capacity - self.load[rings]
        worst: cython.longlong = 0
        for a in range(placed, len(self.order)):
            first: cython.int = self.order[a] * self.width
            k = 0
            while self.bits[self.options[first + k]] > self.fewest[self.order[a]]:
                k += 1
            worst += self.missed[first + (self.options[first + k] & ~rings)]
        if worst <= room:
            return True
        for adms in range(left + 1):
            self.table[adms] = 0
        for a in range(placed, len(self.order)):
            node: cython.int = self.order[a]
            first = node * self.width
            top: cython.int = 0
            for k in range(len(self.lightest)):
                self.lightest[k] = self.missed[first]
            for k in range(first, first + self.option_count[node]):
                more: cython.int = self.bits[self.options[k]] - self.fewest[node]
                if self.missed[first + (self.options[k] & ~rings)] < self.lightest[more]:
                    self.lightest[more], top = self.missed[first + (self.options[k] & ~rings)], max(top, more)
            for adms in range(left, -1, -1):
                best: cython.longlong = self.table[adms] + self.lightest[0]
                for k in range(1, min(adms, top) + 1):
                    best = min(best, self.table[adms - k] + self.lightest[k])
                self.table[adms] = best
        return self.table[left] <= room
