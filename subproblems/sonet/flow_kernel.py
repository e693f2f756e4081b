"""Maximum flow from pairs to rings, in whole numbers, one pair at a time."""

from __future__ import annotations

import cython

from subproblems.vectors import grown, ints, longs

if not cython.compiled:
    from subproblems.compiled import Ints, Longs


class Flow:
    """Give each ring its room. Then, for each pair in turn, add its arcs and route its demand.

    Pairs and arcs are numbered in the order that they come. When a pair cannot be routed in full, the pairs that
    its last search reached are overloaded: together they need more than their arcs and rings can take.
    """

    def __init__(self, pairs: int, rings: int) -> None:
        self.start: Ints = ints(pairs + 1)
        self.pair_seen: Ints = ints(pairs + 1)
        self.pair_via: Ints = ints(pairs + 1)
        self.reached: Ints = ints(pairs + 1)
        self.room: Longs = longs(rings + 1)
        self.ring_seen: Ints = ints(rings + 1)
        self.ring_via: Ints = ints(rings + 1)
        # The arcs into a ring form a list: from its `latest` arc, through each arc's `earlier` one.
        self.latest: Ints = ints(rings + 1)
        self.earlier: Ints = ints(2 * pairs + 1)
        self.ring: Ints = ints(2 * pairs + 1)
        self.owner: Ints = ints(2 * pairs + 1)
        self.limit: Longs = longs(2 * pairs + 1)
        self.sent: Longs = longs(2 * pairs + 1)
        self.pairs = self.arcs = self.stamp = self.reach = 0

    def clear(self) -> None:
        """Forget the pairs. Each ring must be set again before it is used."""
        self.pairs = self.arcs = self.stamp = 0

    def set_ring(self, ring: cython.int, room: cython.longlong) -> None:
        """An empty ring that takes `room` channels."""
        self.room[ring] = room
        self.latest[ring] = -1
        self.ring_seen[ring] = 0

    def add_arc(self, ring: cython.int, limit: cython.longlong) -> cython.int:
        """The next pair may put up to `limit` channels on `ring`."""
        arc: cython.int = self.arcs
        if arc == len(self.ring):
            self.ring, self.owner, self.earlier = grown(self.ring), grown(self.owner), grown(self.earlier)
            self.limit, self.sent = grown(self.limit), grown(self.sent)
        self.ring[arc] = ring
        self.owner[arc] = self.pairs
        self.limit[arc] = limit
        self.sent[arc] = 0
        self.earlier[arc] = self.latest[ring]
        self.latest[ring] = arc
        self.arcs += 1
        return arc

    def route(self, demand: cython.longlong) -> cython.bint:
        """Route the next pair, moving earlier ones where that helps. Returns whether all of it went."""
        source: cython.int = self.pairs
        self.pairs += 1
        self.start[source + 1] = self.arcs
        self.pair_seen[source] = 0
        for arc in range(self.start[source], self.arcs):
            amount: cython.longlong = min(demand, self.limit[arc], self.room[self.ring[arc]])
            self.sent[arc] = amount
            self.room[self.ring[arc]] -= amount
            demand -= amount
            if demand == 0:
                return True
        while demand > 0:
            end: cython.int = self._find_path(source)
            if end < 0:
                return False
            demand -= self._augment(source, end, demand)
        return True

    def overloaded(self) -> list[int]:
        """After a pair failed: the overloaded pairs."""
        return [self.reached[k] for k in range(self.reach)]

    def channels(self) -> list[int]:
        """The flow on each arc."""
        return [self.sent[arc] for arc in range(self.arcs)]

    def _find_path(self, source: cython.int) -> cython.int:
        """Breadth first, to the nearest ring with room. Returns that ring, or -1."""
        head: cython.int = 0
        self.stamp += 1
        self.pair_seen[source] = self.stamp
        self.reached[0] = source
        self.reach = 1
        while head < self.reach:
            pair: cython.int = self.reached[head]
            head += 1
            for arc in range(self.start[pair], self.start[pair + 1]):
                ring: cython.int = self.ring[arc]
                if self.ring_seen[ring] == self.stamp or self.sent[arc] == self.limit[arc]:
                    continue
                self.ring_seen[ring] = self.stamp
                self.ring_via[ring] = arc
                if self.room[ring] > 0:
                    return ring
                back: cython.int = self.latest[ring]
                while back >= 0:
                    other: cython.int = self.owner[back]
                    if self.sent[back] > 0 and self.pair_seen[other] != self.stamp:
                        self.pair_seen[other] = self.stamp
                        self.pair_via[other] = back
                        self.reached[self.reach] = other
                        self.reach += 1
                    back = self.earlier[back]
        return -1

    def _augment(self, source: cython.int, end: cython.int, most: cython.longlong) -> cython.longlong:
        """Send as much as the path to ring `end` takes, and return that."""
        arc: cython.int = self.ring_via[end]
        back: cython.int
        amount: cython.longlong = min(most, self.room[end], self.limit[arc] - self.sent[arc])
        while self.owner[arc] != source:
            back = self.pair_via[self.owner[arc]]
            arc = self.ring_via[self.ring[back]]
            amount = min(amount, self.sent[back], self.limit[arc] - self.sent[arc])
        self.room[end] -= amount
        arc = self.ring_via[end]
        self.sent[arc] += amount
        while self.owner[arc] != source:
            back = self.pair_via[self.owner[arc]]
            arc = self.ring_via[self.ring[back]]
            self.sent[back] -= amount
            self.sent[arc] += amount
        return amount
