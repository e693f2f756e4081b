"""The node sets of some rings, with what a move on them would change: the pairs covered, and the channels that fit.

A pair is covered while some ring holds both of its nodes. Every covered pair is routed in full, so a ring may be
overloaded. Augmenting paths keep down the excess: the channels above capacity on all rings together.
A layout is a design when no pair is uncovered and there is no excess.
"""

from __future__ import annotations

from typing import Any

import cython

from subproblems.vectors import ints, longs, words

if not cython.compiled:
    from subproblems.compiled import Ints, Longs, Words, bit, lowest

# A search for an augmenting path gives up after so many rings. Room that lies further away seldom decides a move.
_REACH = cython.declare(cython.int, 32)


class Layout:
    """Tables by ring and node have their entry at `ring * nodes + node`. No ring and no node is -1."""

    def __init__(self, arrays: Any, rings: int, max_nodes: int) -> None:
        """So many empty rings, of `max_nodes` nodes at most."""
        nodes, pairs = arrays.nodes, len(arrays.pairs)
        self.nodes, self.pairs, self.rings, self.words = nodes, pairs, rings, (rings + 63) // 64
        self.max_nodes, self.capacity = max_nodes, arrays.capacity
        self.capacitated = arrays.capacity < arrays.total
        self.first, self.second, self.volume = arrays.first, arrays.second, arrays.volume
        self.start, self.incident, self.other = arrays.start, arrays.incident, arrays.other
        self.pair_of: Ints = ints(nodes * nodes)  # the pair's number plus one, or 0
        for pair in range(self.pairs):
            self.pair_of[self.first[pair] * self.nodes + self.second[pair]] = pair + 1
            self.pair_of[self.second[pair] * self.nodes + self.first[pair]] = pair + 1

        self.on: Words = words(nodes * self.words)  # each node's rings as a bitset
        self.member, self.size = ints(rings * self.max_nodes), ints(rings)
        self.ring_of, self.count = ints(nodes * rings), ints(nodes)
        self.cover = ints(pairs)
        self.uncovered, self.rank = ints(range(pairs)), ints(range(pairs))
        self.missing = pairs  # the uncovered pairs
        self.adms = self.used = 0  # a ring is used if it has two nodes

        # For a member, the weight and the volume of its pairs that only this ring covers. For any other node, those
        # of its uncovered pairs that it would cover by joining.
        self.weight: Longs = longs(pairs)
        self.score, self.stake = longs(rings * nodes), longs(rings * nodes)
        self.inner = longs(rings * nodes)  # the volume between a node and the ring's members
        # A ring carries at least the volume that it alone covers, and at most the volume inside it.
        self.forced, self.inside = longs(rings), longs(rings)
        self.forced_excess = self.usable = self.covered = 0

        # A piece is the channels of one pair on one ring.
        self.slots = min(pairs, self.max_nodes * (self.max_nodes - 1) // 2 + self.max_nodes) if self.capacitated else 0
        self.piece_pair, self.channels = ints(rings * self.slots), longs(rings * self.slots)
        self.pieces, self.load = ints(rings), longs(rings)
        self.overloaded, self.seen, self.full = words(self.words), words(self.words), words(self.words)
        self.queue, self.via_ring, self.via_pair = ints(rings), ints(rings), ints(rings)
        room = 1000 + 3 * self.max_nodes + 20 * rings
        self.log_ring, self.log_pair, self.log_channels = ints(room), ints(room), longs(room)
        self.logged = self.excess = 0
        self.work = nodes * nodes // 8 + 4 * rings * nodes + 20 * pairs
        """The turns of the inner loops so far."""

    def holds(self, ring: cython.int, node: cython.int) -> cython.bint:
        """Whether the node is on the ring."""
        return self.on[node * self.words + (ring >> 6)] & bit(ring) != 0

    def add(self, node: cython.int, ring: cython.int) -> None:
        """Put the node on the ring. `reroute` must have moved the channels."""
        for k in range(ring * self.max_nodes, ring * self.max_nodes + self.size[ring]):
            pair: cython.int = self.pair_of[node * self.nodes + self.member[k]] - 1
            if pair < 0:
                continue
            if self.cover[pair] == 0:
                self._offer(pair, -self.weight[pair], -self.volume[pair])
                self._rely(pair, ring, 1)
                self.missing -= 1
                last: cython.int = self.uncovered[self.missing]
                self.uncovered[self.rank[pair]], self.rank[last] = last, self.rank[pair]
                self.covered += self.volume[pair]
            elif self.cover[pair] == 1:
                self._rely(pair, self._holder(pair), -1)
            self.cover[pair] += 1
        self.member[ring * self.max_nodes + self.size[ring]] = node
        self.ring_of[node * self.rings + self.count[node]] = ring
        self._enter(node, ring, 1)

    def remove(self, node: cython.int, ring: cython.int) -> None:
        """Take the node off the ring. `reroute` must have moved the channels."""
        self._enter(node, ring, -1)
        k: cython.int = ring * self.max_nodes
        while self.member[k] != node:
            k += 1
        self.member[k] = self.member[ring * self.max_nodes + self.size[ring]]
        k = node * self.rings
        while self.ring_of[k] != ring:
            k += 1
        self.ring_of[k] = self.ring_of[node * self.rings + self.count[node]]
        for k in range(ring * self.max_nodes, ring * self.max_nodes + self.size[ring]):
            pair: cython.int = self.pair_of[node * self.nodes + self.member[k]] - 1
            if pair < 0:
                continue
            self.cover[pair] -= 1
            if self.cover[pair] == 0:
                self._rely(pair, ring, -1)
                self._offer(pair, self.weight[pair], self.volume[pair])
                self.uncovered[self.missing], self.rank[pair] = pair, self.missing
                self.missing += 1
                self.covered -= self.volume[pair]
            elif self.cover[pair] == 1:
                self._rely(pair, self._holder(pair), 1)

    def reweigh(self, pair: cython.int, weight: cython.longlong) -> None:
        """Set the penalty for leaving the pair uncovered."""
        change: cython.longlong = weight - self.weight[pair]
        self.weight[pair] = weight
        if self.cover[pair] == 0:
            self._offer(pair, change, 0)
        elif self.cover[pair] == 1:
            row: cython.int = self._holder(pair) * self.nodes
            self.score[row + self.first[pair]] += change
            self.score[row + self.second[pair]] += change

    def _offer(self, pair: cython.int, weight: cython.longlong, volume: cython.longlong) -> None:
        """Count an uncovered pair for each of its nodes, on each ring of the other."""
        for side in range(2):
            host: cython.int = self.first[pair] if side else self.second[pair]
            guest: cython.int = self.second[pair] if side else self.first[pair]
            for k in range(host * self.rings, host * self.rings + self.count[host]):
                entry: cython.int = self.ring_of[k] * self.nodes + guest
                self.score[entry] += weight
                self.stake[entry] += volume
            self.work += 2 + self.count[host]

    def _rely(self, pair: cython.int, ring: cython.int, sign: cython.int) -> None:
        """The ring becomes (1) or ceases to be (-1) the only one that covers the pair."""
        one: cython.int = ring * self.nodes + self.first[pair]
        two: cython.int = ring * self.nodes + self.second[pair]
        self.score[one] += sign * self.weight[pair]
        self.score[two] += sign * self.weight[pair]
        self.stake[one] += sign * self.volume[pair]
        self.stake[two] += sign * self.volume[pair]
        self.forced_excess -= max(self.forced[ring], self.capacity)
        self.forced[ring] += sign * self.volume[pair]
        self.forced_excess += max(self.forced[ring], self.capacity)

    def _enter(self, node: cython.int, ring: cython.int, sign: cython.int) -> None:
        """What the node's coming (1) or going (-1) means for the counts, and for its neighbours on this ring."""
        row: cython.int = ring * self.nodes
        self._toggle(node, ring)
        self.used -= self.size[ring] > 1
        self.size[ring] += sign
        self.used += self.size[ring] > 1
        self.count[node] += sign
        self.adms += sign
        self.usable -= min(self.inside[ring], self.capacity)
        self.inside[ring] += sign * self.inner[row + node]
        self.usable += min(self.inside[ring], self.capacity)
        for k in range(self.start[node], self.start[node + 1]):
            pair: cython.int = self.incident[k]
            self.inner[row + self.other[k]] += sign * self.volume[pair]
            if self.cover[pair] == 0:
                self.score[row + self.other[k]] += sign * self.weight[pair]
                self.stake[row + self.other[k]] += sign * self.volume[pair]
        self.work += 20 + self.start[node + 1] - self.start[node] + 4 * self.size[ring]

    def _holder(self, pair: cython.int) -> cython.int:
        """The first ring that covers the pair, or -1."""
        for word in range(self.words):
            both: cython.ulonglong = self.on[self.first[pair] * self.words + word]
            both &= self.on[self.second[pair] * self.words + word]
            if both:
                return 64 * word + lowest(both)
        return -1

    def _toggle(self, node: cython.int, ring: cython.int) -> None:
        if node >= 0:
            self.on[node * self.words + (ring >> 6)] ^= bit(ring)

    def reroute(
        self, node: cython.int, ring: cython.int, leaver: cython.int, left: cython.int, limit: cython.longlong
    ) -> cython.longlong:
        """Route as if `node` had joined `ring` and `leaver` had left `left`, and `balance`. `undo` takes it back."""
        pair: cython.int
        self.logged = 0
        if not self.capacitated:
            return 0
        self._toggle(node, ring)
        self._toggle(leaver, left)
        if leaver >= 0:
            for k in range(left * self.slots + self.pieces[left] - 1, left * self.slots - 1, -1):
                pair = self.piece_pair[k]
                if leaver == self.first[pair] or leaver == self.second[pair]:
                    channels: cython.longlong = self.channels[k]
                    self._send(left, pair, -channels)
                    holder: cython.int = self._holder(pair)
                    if holder >= 0:
                        self._send(holder, pair, channels)
        if node >= 0:
            for k in range(ring * self.max_nodes, ring * self.max_nodes + self.size[ring]):
                pair = self.pair_of[node * self.nodes + self.member[k]] - 1
                if pair >= 0 and self.cover[pair] == 0 and self.holds(ring, self.member[k]):
                    self._send(ring, pair, self.volume[pair])
        excess: cython.longlong = self.balance(limit) if limit >= 0 else self.excess
        self._toggle(node, ring)
        self._toggle(leaver, left)
        return excess

    def balance(self, limit: cython.longlong) -> cython.longlong:
        """Reduce the excess and return it; or, as soon as more than `limit` is stuck, return what is.

        Afterwards `full` has the rings that the excess can reach. A search too long to undo gives up, as if above.
        """
        stuck: cython.longlong = 0
        for word in range(self.words):
            self.full[word] = 0
        for word in range(self.words):
            while self.overloaded[word] & ~self.full[word]:
                stuck += self._relieve(64 * word + lowest(self.overloaded[word] & ~self.full[word]))
                if stuck > limit:
                    return stuck
                if self.logged + 2 * self.rings > len(self.log_ring):
                    return limit + 1
        return self.excess

    def undo(self) -> None:
        """Put the channels back as they were before the last `reroute`."""
        while self.logged > 0:
            self.logged -= 1
            self._shift(self.log_ring[self.logged], self.log_pair[self.logged], -self.log_channels[self.logged])

    def _relieve(self, source: cython.int) -> cython.longlong:
        """Send excess to the nearest ring with room. If there is none, return the excess of all the rings reached."""
        width: cython.int = self.words
        for word in range(width):
            self.seen[word] = self.full[word]
        self.seen[source >> 6] |= bit(source)
        self.queue[0] = source
        head: cython.int = 0
        tail: cython.int = 1
        stuck: cython.longlong = 0
        while head < min(tail, _REACH):
            ring: cython.int = self.queue[head]
            head += 1
            stuck += self.load[ring] - self.capacity
            self.work += 6 + self.pieces[ring] * (1 + width) // 2
            for word in range(width):
                unseen: cython.ulonglong = ~self.seen[word]
                for k in range(ring * self.slots, ring * self.slots + self.pieces[ring]):
                    pair: cython.int = self.piece_pair[k]
                    ends: cython.ulonglong = self.on[self.first[pair] * width + word] & unseen
                    ends &= self.on[self.second[pair] * width + word]
                    while ends:
                        end: cython.int = 64 * word + lowest(ends)
                        unseen &= ~ends | (ends - 1)
                        ends &= ends - 1
                        self.via_ring[end], self.via_pair[end] = ring, pair
                        if self.load[end] < self.capacity:
                            self._augment(source, end)
                            return 0
                        self.queue[tail] = end
                        tail += 1
                self.seen[word] = ~unseen
        for word in range(width):
            self.full[word] = self.seen[word]
        return stuck

    def _augment(self, source: cython.int, end: cython.int) -> None:
        amount: cython.longlong = min(self.load[source] - self.capacity, self.capacity - self.load[end])
        ring: cython.int = end
        while ring != source:
            amount = min(amount, self.channels[self._piece(self.via_ring[ring], self.via_pair[ring])])
            ring = self.via_ring[ring]
        while end != source:
            self._send(end, self.via_pair[end], amount)
            self._send(self.via_ring[end], self.via_pair[end], -amount)
            end = self.via_ring[end]

    def _piece(self, ring: cython.int, pair: cython.int) -> cython.int:
        """The place of the pair's piece on the ring, or the first free place."""
        place: cython.int = ring * self.slots
        end: cython.int = place + self.pieces[ring]
        while place < end and self.piece_pair[place] != pair:
            place += 1
        return place

    def _send(self, ring: cython.int, pair: cython.int, channels: cython.longlong) -> None:
        self.log_ring[self.logged], self.log_pair[self.logged] = ring, pair
        self.log_channels[self.logged] = channels
        self.logged += 1
        self._shift(ring, pair, channels)

    def _shift(self, ring: cython.int, pair: cython.int, channels: cython.longlong) -> None:
        """Add channels of a pair to a ring, or take them off."""
        place: cython.int = self._piece(ring, pair)
        if place == ring * self.slots + self.pieces[ring]:
            self.pieces[ring] += 1
            self.piece_pair[place], self.channels[place] = pair, 0
        self.channels[place] += channels
        if self.channels[place] == 0:
            self.pieces[ring] -= 1
            last: cython.int = ring * self.slots + self.pieces[ring]
            self.piece_pair[place], self.channels[place] = self.piece_pair[last], self.channels[last]
        before: cython.longlong = self.load[ring]
        self.load[ring] += channels
        self.excess += max(before + channels, self.capacity) - max(before, self.capacity)
        if (before > self.capacity) != (before + channels > self.capacity):
            self.overloaded[ring >> 6] ^= bit(ring)
        self.work += 6 + self.pieces[ring] // 8
