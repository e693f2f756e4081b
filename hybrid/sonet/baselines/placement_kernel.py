"""The second stage of Smith's search: depth first over the x_ik, with each node on exactly its count of rings.

Rings are filled in turn. A branch puts a node on the ring, and on the way back keeps it off. Each rule below is one
constraint of the paper; it returns False at a dead end. The search keeps its own stack, and can pause after any round.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cython

from hybrid.sonet.baselines.counts_kernel import COMPLETE, EXHAUSTED, PAUSED
from subproblems.vectors import ints, longs

if not cython.compiled:
    from subproblems.compiled import Ints, Longs
    from subproblems.sonet.flow_kernel import Flow

    _OPEN, _ON, _OFF = 0, 1, 2


@cython.final
@cython.cclass
class Placement:
    """One search at a time on one instance. A cell is node i and ring k, and has the number i * rings + k."""

    nodes: cython.int
    pairs: cython.int
    max_nodes: cython.int
    capacity: cython.longlong
    capacitated: cython.bint
    first: Ints
    second: Ints
    volume: Longs
    start_of: Ints
    incident: Ints
    other: Ints
    needed: Ints  # the rings that each pair must share

    sbds: cython.bint
    pair_rule: cython.bint
    merge_rule: cython.bint
    neighbour_rule: cython.bint
    early_split: cython.bint
    fewest_first: cython.bint

    rings: cython.int
    room: cython.int  # the rings that the arrays are made for
    total: cython.longlong
    count: Ints
    cell: Ints
    node_on: Ints
    node_open: Ints
    ring_on: Ints
    ring_open: Ints
    shared: Ints  # the rings that hold each pair
    places: Ints  # the rings that hold each pair, or may yet
    ring_volume: Longs  # the demand of the pairs that each ring holds, or may yet
    lightest: Longs
    flow: Flow

    trail: Ints  # the cells in the order that they were decided
    changes: cython.int
    path: Ints  # the branches taken, as places on the trail; a cell that is off there has been refuted
    depth: cython.int
    ring_path: Ints  # where each ring's branches start on the path
    dead_end: cython.bint
    failures: cython.longlong

    def __init__(self, arrays: Any, switches: Any) -> None:
        self.nodes, self.pairs, self.max_nodes = arrays.nodes, len(arrays.pairs), arrays.max_nodes
        self.capacity, self.capacitated = arrays.capacity, arrays.capacity < arrays.total
        self.first, self.second, self.volume = arrays.first, arrays.second, arrays.volume
        self.start_of, self.incident, self.other = arrays.start, arrays.incident, arrays.other
        self.needed = ints([-(-volume // arrays.capacity) for volume in arrays.volume])
        self.sbds, self.early_split = switches.sbds, switches.early_split
        self.pair_rule, self.merge_rule = switches.pair_rule, switches.merge_rule
        self.neighbour_rule, self.fewest_first = switches.neighbour_rule, switches.node_order == "fewest-rings"
        self.count, self.node_on, self.node_open = ints(self.nodes), ints(self.nodes), ints(self.nodes)
        self.shared, self.places, self.lightest = ints(self.pairs), ints(self.pairs), longs(self.max_nodes + 1)
        self.room = self.failures = 0

    def start(self, counts: Sequence[int], rings: cython.int) -> None:
        """Begin a search for these counts, on so many rings."""
        if rings > self.room:
            self.room, cells = rings, self.nodes * rings
            self.cell, self.trail, self.path = ints(cells), ints(cells), ints(cells)
            self.ring_on, self.ring_open, self.ring_path = ints(rings), ints(rings), ints(rings + 1)
            self.ring_volume, self.flow = longs(rings), Flow(self.pairs, rings)
        self.rings, self.changes, self.depth, self.total, self.dead_end = rings, 0, 0, 0, False
        demand: cython.longlong = 0
        for i in range(self.nodes * rings):
            self.cell[i] = _OPEN
        for i in range(self.nodes):
            self.count[i], self.node_on[i], self.node_open[i] = counts[i], 0, rings
            self.total += self.count[i]
        for i in range(self.pairs):
            self.shared[i], self.places[i] = 0, rings
            demand += self.volume[i]
        for i in range(rings):
            self.ring_on[i], self.ring_open[i], self.ring_volume[i] = 0, self.nodes, demand

    def advance(self, rounds: cython.int) -> int:
        """Search on for at most so many rounds of propagation. After COMPLETE, `members` has the rings."""
        for _ in range(rounds):
            if self.dead_end and not self._backtrack():
                return EXHAUSTED
            before: cython.int = self.changes
            self.dead_end = not (self._nodes() and self._rings() and self._pairs())
            if not self.dead_end and self.changes == before:
                self.dead_end = not (self._neighbours() and self._symmetry())
            if not self.dead_end and self.changes == before:
                self.dead_end = not (self._merge() and self._split())
                if not self.dead_end and not self._branch():
                    return COMPLETE
            self.failures += self.dead_end
        return PAUSED

    def members(self) -> list[list[int]]:
        """After COMPLETE: the nodes of each ring."""
        return [[i for i in range(self.nodes) if self._at(i, k) == _ON] for k in range(self.rings)]

    def backtracks(self) -> int:
        """How often propagation has failed."""
        return self.failures

    @cython.cfunc
    def _branch(self) -> cython.bint:
        """Put a node on the first ring that is still open. Returns whether there was one."""
        k: cython.int = 0
        best: cython.int = -1
        while k < self.rings and self.ring_open[k] == 0:
            k += 1
        if k == self.rings:
            return False
        for i in range(self.nodes):
            if self._at(i, k) == _OPEN and (best < 0 or (self.fewest_first and self._precedes(i, best))):
                best = i
        self._decide(best, k, _ON)
        return True

    @cython.cfunc
    def _precedes(self, i: cython.int, j: cython.int) -> cython.bint:
        """The smaller count first, and then the larger degree."""
        if self.count[i] != self.count[j]:
            return self.count[i] < self.count[j]
        return self.start_of[i + 1] - self.start_of[i] > self.start_of[j + 1] - self.start_of[j]

    @cython.cfunc
    def _backtrack(self) -> cython.bint:
        """Refute the last branch that put a node on a ring. Returns whether there was one."""
        while self.depth:
            self.depth -= 1
            cell: cython.int = self.trail[self.path[self.depth]]
            if self.cell[cell] == _ON:
                while self.changes > self.path[self.depth]:
                    self.changes -= 1
                    self._tally(self.trail[self.changes], -1)
                    self.cell[self.trail[self.changes]] = _OPEN
                self._decide(cell // self.rings, cell % self.rings, _OFF)
                return True
        return False

    @cython.cfunc
    def _nodes(self) -> cython.bint:
        """|N_i| = n_i."""
        for i in range(self.nodes):
            missing: cython.int = self.count[i] - self.node_on[i]
            if missing < 0 or missing > self.node_open[i]:
                return False
            if self.node_open[i] and (missing == 0 or missing == self.node_open[i]):
                for k in range(self.rings):
                    self._set(i, k, _ON if missing else _OFF)
        return True

    @cython.cfunc
    def _rings(self) -> cython.bint:
        """|R_k| <= r, and the sizes add up to t. By the pair rule, a ring is empty or holds a pair."""
        places: cython.longlong = 0
        for k in range(self.rings):
            most: cython.int = 0 if self.pair_rule and self.ring_volume[k] == 0 else self.max_nodes
            if self.ring_on[k] > most:
                return False
            if self.ring_on[k] == most and self.ring_open[k]:
                for i in range(self.nodes):
                    self._set(i, k, _OFF)
            places += min(most, self.ring_on[k] + self.ring_open[k])
        return places >= self.total

    @cython.cfunc
    def _pairs(self) -> cython.bint:
        """The two nodes of a pair share a ring, or as many as their demand fills."""
        for p in range(self.pairs):
            if self.places[p] < self.needed[p]:
                return False
            if self.places[p] == self.needed[p] and self.shared[p] < self.needed[p]:
                for k in range(self.rings):
                    if self._may_hold(p, k):
                        self._set(self.first[p], k, _ON)
                        self._set(self.second[p], k, _ON)
        return True

    @cython.cfunc
    def _neighbours(self) -> cython.bint:
        """With n_i = 1 or 2, the rings of node i hold all its neighbours.

        Once it has its rings, `_pairs` sees to that. Before, it stays off a last ring that would leave one out.
        """
        for i in range(self.nodes if self.neighbour_rule else 0):
            if self.count[i] > 2 or self.node_on[i] != self.count[i] - 1:
                continue
            taken: cython.int = -1
            for k in range(self.rings):
                if self._at(i, k) == _ON:
                    taken = k
            for place in range(self.start_of[i], self.start_of[i + 1]):
                j: cython.int = self.other[place]
                if taken < 0 or self._at(j, taken) == _OFF:
                    for k in range(self.rings):
                        if self._at(j, k) == _OFF:
                            self._set(i, k, _OFF)
        return True

    @cython.cfunc
    def _symmetry(self) -> cython.bint:
        """SBDS. A refuted branch and the placements above it fail together, and so do they with two rings swapped."""
        step: cython.int = 0
        if not self.sbds:
            return True
        for k in range(self.rings + 1):
            while step < self.depth and self.trail[self.path[step]] % self.rings < k:
                step += 1
            self.ring_path[k] = step
        for step in range(self.depth):
            cell: cython.int = self.trail[self.path[step]]
            if self.cell[cell] == _OFF:
                i: cython.int = cell // self.rings
                ring: cython.int = cell % self.rings
                for k in range(self.rings):
                    if self._at(i, k) != _OFF and not self._forbid_swap(step, i, ring, k):
                        return False
        return True

    @cython.cfunc
    def _forbid_swap(self, refuted: cython.int, i: cython.int, ring: cython.int, twin: cython.int) -> cython.bint:
        """Node i failed on `ring`. So not all of these hold: i is on `twin`, and each has the other's placements."""
        last: cython.int = i * self.rings + twin if self._at(i, twin) == _OPEN else -1
        for side in range(2):
            source: cython.int = twin if side else ring
            target: cython.int = ring if side else twin
            for step in range(self.ring_path[source], min(self.ring_path[source + 1], refuted)):
                cell: cython.int = self.trail[self.path[step]]
                image: cython.int = cell - source + target
                if self.cell[cell] == _OFF or self.cell[image] == _ON:
                    continue
                if self.cell[image] == _OFF or last >= 0:
                    return True
                last = image
        if last >= 0:
            self._set(last // self.rings, last % self.rings, _OFF)
        return last >= 0

    @cython.cfunc
    def _merge(self) -> cython.bint:
        """Two rings in use have more than r nodes between them, or can have more than b channels."""
        if not self.merge_rule:
            return True
        for size in range(self.max_nodes + 1):
            self.lightest[size] = self.capacity + 1
        for k in range(self.rings):
            most: cython.int = self.ring_on[k] + self.ring_open[k]
            if self.ring_on[k] and most < self.max_nodes:
                load: cython.longlong = self.ring_volume[k] if self.capacitated else 0
                for size in range(1, self.max_nodes - most + 1):
                    if self.lightest[size] + load <= self.capacity:
                        return False
                self.lightest[most] = min(self.lightest[most], load)
        return True

    @cython.cfunc
    def _split(self) -> cython.bint:
        """The demands can be split between the rings that may hold them. How they are split is never branched on.

        Bounds on the shares would not do: three pairs of 5, on the same two rings of 7, keep the bounds 0 to 5.
        """
        if not self.capacitated or not (self.early_split or self.changes == self.nodes * self.rings):
            return True
        self.flow.clear()
        for k in range(self.rings):
            self.flow.set_ring(k, self.capacity)
        for p in range(self.pairs):
            for k in range(self.rings):
                if self._may_hold(p, k):
                    self.flow.add_arc(k, self.capacity)
            if not self.flow.route(self.volume[p]):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _at(self, i: cython.int, k: cython.int) -> cython.int:
        return self.cell[i * self.rings + k]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _may_hold(self, p: cython.int, k: cython.int) -> cython.bint:
        return self._at(self.first[p], k) != _OFF and self._at(self.second[p], k) != _OFF

    @cython.cfunc
    def _decide(self, i: cython.int, k: cython.int, value: cython.int) -> None:
        self.path[self.depth] = self.changes
        self.depth += 1
        self._set(i, k, value)

    @cython.cfunc
    def _set(self, i: cython.int, k: cython.int, value: cython.int) -> None:
        """Decide a cell, if it is still open."""
        cell: cython.int = i * self.rings + k
        if self.cell[cell] == _OPEN:
            self.cell[cell] = value
            self.trail[self.changes] = cell
            self.changes += 1
            self._tally(cell, 1)

    @cython.cfunc
    def _tally(self, cell: cython.int, sign: cython.int) -> None:
        """Count a decided cell in, or out again."""
        i: cython.int = cell // self.rings
        k: cython.int = cell % self.rings
        on: cython.bint = self.cell[cell] == _ON
        self.node_open[i] -= sign
        self.ring_open[k] -= sign
        if on:
            self.node_on[i] += sign
            self.ring_on[k] += sign
        for place in range(self.start_of[i], self.start_of[i + 1]):
            p: cython.int = self.incident[place]
            partner: cython.int = self._at(self.other[place], k)
            if on and partner == _ON:
                self.shared[p] += sign
            elif not on and partner != _OFF:
                self.places[p] -= sign
                self.ring_volume[k] -= sign * self.volume[p]
