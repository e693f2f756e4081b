"""Depth-first search for an assignment of nodes to rings, within a limit on each node's count.

Rings grow a node at a time, so nothing is listed in advance and `r` may be large. The search takes the uncovered
pair with the fewest places to go: an open ring, or one new ring, which leaves no symmetry between rings. Once every
pair is covered, a maximum flow splits the demands. If some pairs are overloaded, one more ring must hold one of them,
and the search branches on that. Each node keeps its rings as a bitset of `stride` words.
"""

from __future__ import annotations

from typing import Any

import cython

from subproblems.vectors import grown, ints, longs, words

if not cython.compiled:
    from subproblems.compiled import Ints, Longs, Words, bit, lowest, popcount
    from subproblems.sonet.flow_kernel import Flow

NONE, FOUND, LIMIT = 0, 1, 2


@cython.final
@cython.cclass
class Search:
    """One search at a time on one instance."""

    nodes: cython.int
    max_nodes: cython.int
    capacity: cython.longlong
    capacitated: cython.bint
    first: Ints
    second: Ints
    volume: Longs
    demand: Longs  # of each node, in all

    pairs: Ints  # those that the search must cover: the first `pair_count`
    pair_count: cython.int
    limited: Ints
    members: Ints  # the nodes of those pairs: the first `member_count`
    member_count: cython.int
    left: Ints  # how many more rings each node may join
    uncovered: Ints
    pool: Ints  # the ring of the flow that stands for those a node may yet join, or -1 if they take all its demand
    failures: Longs  # how often each node took part in a dead end

    most_rings: cython.int
    open_rings: cython.int
    stride: cython.int
    span: cython.int  # the words that the open rings take
    size: Ints
    inside: Words
    banned: Words
    joinable: Words
    room_for_one: Words
    room_for_two: Words
    holding: Words  # the rings that hold an overloaded pair

    moves: Ints  # a stack of (pair, ring, the node banned after it failed)
    top: cython.int
    flow: Flow
    effort: cython.longlong
    steps: cython.longlong
    poll: cython.longlong
    budget: Any

    def __init__(self, arrays: Any) -> None:
        self.nodes, self.max_nodes, self.capacity = arrays.nodes, arrays.max_nodes, arrays.capacity
        self.capacitated = arrays.capacity < arrays.total
        self.first, self.second, self.volume = arrays.first, arrays.second, arrays.volume
        self.demand = longs(self.nodes + 1)
        for p in range(len(self.first)):
            self.demand[self.first[p]] += self.volume[p]
            self.demand[self.second[p]] += self.volume[p]
        self.pairs, self.moves = ints(len(self.first) + 1), ints(3 * 64)
        self.limited, self.members = ints(self.nodes + 1), ints(self.nodes + 1)
        self.left, self.uncovered = ints(self.nodes + 1), ints(self.nodes + 1)
        self.failures, self.pool = longs(self.nodes + 1), ints(self.nodes + 1)
        self.stride = 0

    def run(self, limits: dict[int, int], rings: int, spare: bool, budget: Any) -> int:
        """Search with at most `rings` rings. With `spare`, pairs that have no limited node are left out."""
        self._empty(rings)
        for i in range(self.nodes):
            self.left[i], self.limited[i], self.uncovered[i], self.failures[i] = self.most_rings, 0, 0, 1
        for node, limit in limits.items():
            self.left[node], self.limited[node] = min(limit, self.most_rings), 1
        self.pair_count = self.member_count = 0
        for p in range(len(self.first)):
            if not spare or self.limited[self.first[p]] or self.limited[self.second[p]]:
                self.pairs[self.pair_count] = p
                self.pair_count += 1
                self.uncovered[self.first[p]] = self.uncovered[self.second[p]] = 1
        for i in range(self.nodes):
            if self.uncovered[i]:
                self.members[self.member_count] = i
                self.member_count += 1
        self.budget, self.steps, self.top = budget, 0, 0
        self.effort = -1 if budget.effort is None else min(budget.effort, 2**62)
        self.poll = 1 + (20_000 if cython.compiled else 200) // (self.pair_count + 1)
        outcome: cython.int = self._search(0)
        # Rings past `most_rings` were not tried, so running out of those proves nothing.
        return LIMIT if outcome == NONE and self.most_rings < rings else outcome

    def rings(self) -> list[list[int]]:
        """After FOUND: the nodes of each ring."""
        found: list[list[int]] = [[] for _ in range(self.open_rings)]
        for i in range(self.nodes):
            for w in range((self.open_rings + 63) >> 6):
                word: cython.ulonglong = self.inside[i * self.stride + w]
                while word:
                    found[64 * w + lowest(word)].append(i)
                    word &= word - 1
        return found

    def _empty(self, rings: int) -> None:
        self.most_rings, self.open_rings = min(rings, 100_000), 0
        if self.most_rings >= 64 * self.stride:
            self.stride = self.most_rings // 64 + 1
            cells = self.nodes * self.stride + 1
            self.inside, self.banned, self.joinable = words(cells), words(cells), words(cells)
            self.room_for_one, self.room_for_two = words(self.stride), words(self.stride)
            self.holding, self.size = words(self.stride), ints(64 * self.stride)
            self.flow = Flow(len(self.first), 64 * self.stride + self.nodes)
        for k in range(self.nodes * self.stride):
            self.inside[k] = self.banned[k] = 0
        for k in range(self.stride):
            self.room_for_one[k] = self.room_for_two[k] = 0
        for k in range(64 * self.stride):
            self.size[k] = 0

    @cython.cfunc
    def _search(self, depth: cython.int) -> cython.int:
        """Returns 0 for NONE, 1 for FOUND or 2 for LIMIT. Only NONE restores the state."""
        if self.steps == self.effort or depth > 5_000 or (self.steps % self.poll == 0 and self.budget.expired()):
            return 2
        self.steps += 1
        pair: cython.int = self._hardest_pair()
        if pair == -2 or not self._neighbours_fit() or (self.capacitated and not self._demand_fits()):
            return 0
        base: cython.int = self.top
        for w in range(self.span):
            self.holding[w] = 0
        if pair >= 0:
            self._push_moves(pair)
        elif not self.capacitated or self._split():
            return 1
        else:
            self._push_relief()
        return self._branch(base, depth)

    @cython.cfunc
    def _branch(self, base: cython.int, depth: cython.int) -> cython.int:
        """Try each move on the stack above `base`. A node that failed on a ring is banned from it for the rest."""
        for move in range(base, self.top, 3):
            i: cython.int = self.first[self.moves[move]]
            j: cython.int = self.second[self.moves[move]]
            ring: cython.int = self.moves[move + 1]
            at_i: cython.int = i * self.stride + (ring >> 6)
            at_j: cython.int = j * self.stride + (ring >> 6)
            if (self.banned[at_i] | self.banned[at_j]) & bit(ring):
                continue
            add_i: cython.bint = not self.inside[at_i] & bit(ring)
            add_j: cython.bint = not self.inside[at_j] & bit(ring)
            if add_i:
                self._toggle(i, ring, 1)
            if add_j:
                self._toggle(j, ring, 1)
            outcome: cython.int = self._search(depth + 1)
            if outcome != 0:
                return outcome
            if add_j:
                self._toggle(j, ring, -1)
            if add_i:
                self._toggle(i, ring, -1)
            if add_i != add_j:
                self.moves[move + 2] = at_i if add_i else at_j
                self.banned[self.moves[move + 2]] ^= bit(ring)
        for move in range(base, self.top, 3):
            if self.moves[move + 2] >= 0:
                self.banned[self.moves[move + 2]] ^= bit(self.moves[move + 1])
        self.top = base
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _toggle(self, node: cython.int, ring: cython.int, step: cython.int) -> cython.int:
        """Put a node on a ring (step 1) or take it off (step -1)."""
        w: cython.int = ring >> 6
        self.inside[node * self.stride + w] ^= bit(ring)
        self.left[node] -= step
        self.open_rings += (self.size[ring] == 0) - (self.size[ring] + step == 0)
        self.size[ring] += step
        self.room_for_one[w] &= ~bit(ring)
        self.room_for_two[w] &= ~bit(ring)
        if 0 < self.size[ring] < self.max_nodes:
            self.room_for_one[w] |= bit(ring)
        if 0 < self.size[ring] < self.max_nodes - 1:
            self.room_for_two[w] |= bit(ring)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _shared(self, pair: cython.int, w: cython.int) -> cython.ulonglong:
        """Word `w` of the rings that hold the pair."""
        return self.inside[self.first[pair] * self.stride + w] & self.inside[self.second[pair] * self.stride + w]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _options(self, pair: cython.int, w: cython.int) -> cython.ulonglong:
        """Word `w` of the open rings that do not hold the pair, but could."""
        i: cython.int = self.first[pair] * self.stride + w
        j: cython.int = self.second[pair] * self.stride + w
        one: cython.ulonglong = (self.inside[i] & self.joinable[j]) | (self.inside[j] & self.joinable[i])
        return one | (self.joinable[i] & self.joinable[j] & self.room_for_two[w])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _may_open(self, pair: cython.int) -> cython.bint:
        return (
            self.left[self.first[pair]] > 0 and self.left[self.second[pair]] > 0 and self.open_rings < self.most_rings
        )

    @cython.cfunc
    def _hardest_pair(self) -> cython.int:
        """The uncovered pair with the fewest options for its failures. -1: all are covered. -2: one has no option."""
        self.span = (self.open_rings + 63) >> 6
        for k in range(self.member_count):
            node: cython.int = self.members[k]
            self.uncovered[node] = 0
            for w in range(self.span):
                at: cython.int = node * self.stride + w
                taken: cython.ulonglong = self.inside[at] | self.banned[at]
                self.joinable[at] = self.room_for_one[w] & ~taken if self.left[node] > 0 else 0
        best: cython.int = -1
        best_score: cython.double = 0
        for k in range(self.pair_count):
            pair: cython.int = self.pairs[k]
            shared: cython.ulonglong = 0
            for w in range(self.span):
                shared |= self._shared(pair, w)
            if shared:
                continue
            i: cython.int = self.first[pair]
            j: cython.int = self.second[pair]
            self.uncovered[i] += 1
            self.uncovered[j] += 1
            options: cython.int = self._may_open(pair)
            for w in range(self.span):
                options += popcount(self._options(pair, w))
            if options == 0:
                self.failures[i] += 1
                self.failures[j] += 1
                return -2
            score: cython.double = self._urgency(i) + self._urgency(j)
            score /= (options - 0.999) * options
            if best < 0 or score > best_score:
                best, best_score = pair, score
        return best

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _urgency(self, node: cython.int) -> cython.double:
        return self.failures[node] / (0.25 + self.left[node] * 1.0 * self.left[node])

    @cython.cfunc
    def _neighbours_fit(self) -> cython.bint:
        """Whether each node's unmet neighbours fit in the free places on its rings and on those it may yet join."""
        for k in range(self.member_count):
            node: cython.int = self.members[k]
            places: cython.longlong = min(self.left[node], self.nodes)
            places *= self.max_nodes - 1
            if self.uncovered[node] <= places:
                continue
            for w in range(self.span):
                word: cython.ulonglong = self.inside[node * self.stride + w] & self.room_for_one[w]
                while word:
                    places += self.max_nodes - self.size[64 * w + lowest(word)]
                    word &= word - 1
            if self.uncovered[node] > places:
                self.failures[node] += 1
                return False
        return True

    @cython.cfunc
    def _demand_fits(self) -> cython.bint:
        """Whether the demands fit, if each pair had every ring that it might still get.

        A pair that may open a ring is charged to one of its limited nodes. It can use that node's rings, and a pool
        of b channels for each ring that the node may yet join.
        """
        self._clear_flow()
        for k in range(self.member_count):
            node: cython.int = self.members[k]
            # Asking first whether the pool takes everything keeps the product from overflowing.
            ample: cython.bint = self.left[node] > self.demand[node] // self.capacity
            self.flow.set_ring(self.open_rings + k, self.demand[node] if ample else self.left[node] * self.capacity)
            self.pool[node] = -1 if ample else self.open_rings + k
        for k in range(self.pair_count):
            pair: cython.int = self.pairs[k]
            payer: cython.int = -1
            if self._may_open(pair):
                payer = self.first[pair]
                node = self.second[pair]
                if self.pool[payer] < 0 or (self.pool[node] >= 0 and self.demand[node] > self.demand[payer]):
                    payer = node
                if self.pool[payer] < 0:
                    continue
                self.flow.add_arc(self.pool[payer], self.volume[pair])
            for w in range(self.span):
                word: cython.ulonglong = self._shared(pair, w) | self._options(pair, w)
                self._add_arcs(pair, w, word & self.inside[payer * self.stride + w] if payer >= 0 else word)
            if not self.flow.route(self.volume[pair]):
                self.failures[self.first[pair]] += 1
                self.failures[self.second[pair]] += 1
                return False
        return True

    @cython.cfunc
    def _split(self) -> cython.bint:
        """Whether the demands fit on the rings as they are."""
        self._clear_flow()
        for k in range(self.pair_count):
            for w in range(self.span):
                self._add_arcs(self.pairs[k], w, self._shared(self.pairs[k], w))
            if not self.flow.route(self.volume[self.pairs[k]]):
                return False
        return True

    @cython.cfunc
    def _clear_flow(self) -> cython.int:
        self.flow.clear()
        for ring in range(self.open_rings):
            self.flow.set_ring(ring, self.capacity)
        return 0

    @cython.cfunc
    @cython.inline
    def _add_arcs(self, pair: cython.int, w: cython.int, word: cython.ulonglong) -> cython.int:
        # One channel more than the pair could use, so that no arc is ever what stops the flow.
        while word:
            self.flow.add_arc(64 * w + lowest(word), self.volume[pair] + 1)
            word &= word - 1
        return 0

    @cython.cfunc
    def _push_relief(self) -> cython.int:
        """After a failed split: the moves that put an overloaded pair on a ring that holds none."""
        for k in range(self.flow.reach):
            for w in range(self.span):
                self.holding[w] |= self._shared(self.pairs[self.flow.reached[k]], w)
        for k in range(self.flow.reach):
            self._push_moves(self.pairs[self.flow.reached[k]])
        return 0

    @cython.cfunc
    def _push_moves(self, pair: cython.int) -> cython.int:
        """The pair's options outside `holding`: rings that lack one node, a new ring, then rings that lack both."""
        for lacking in range(1, 3):
            for w in range(self.span):
                i: cython.int = self.first[pair] * self.stride + w
                j: cython.int = self.second[pair] * self.stride + w
                touched: cython.ulonglong = self.inside[i] | self.inside[j]
                word: cython.ulonglong = self._options(pair, w) & ~self.holding[w]
                word &= touched if lacking == 1 else ~touched
                while word:
                    self._push(pair, 64 * w + lowest(word))
                    word &= word - 1
            if lacking == 1 and self._may_open(pair):
                self._push(pair, self.open_rings)
        return 0

    @cython.cfunc
    def _push(self, pair: cython.int, ring: cython.int) -> cython.int:
        if self.top == len(self.moves):
            self.moves = grown(self.moves)
        self.moves[self.top], self.moves[self.top + 1], self.moves[self.top + 2] = pair, ring, -1
        self.top += 3
        return 0
