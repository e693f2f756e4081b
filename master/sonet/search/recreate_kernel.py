"""Ruin and recreate on the traffic of a design, with simulated annealing.

The state is a set of pieces: so many channels of a pair on a ring. A node is on a ring while one of its pairs has
a piece there. A step takes a few nodes off their rings, or clears a few rings, and puts the traffic back greedily.
Limits on nodes, channels and rings always hold; a pair that finds no place stays unserved, at a penalty.
"""

from __future__ import annotations

from itertools import accumulate
from typing import Any

import cython

from subproblems.vectors import ints, longs

if not cython.compiled:
    from math import log


class Chance:
    """Park and Miller's random numbers, which are the same compiled or not."""

    def __init__(self, seed: int) -> None:
        self.state = (seed + 1) * 2654435761 % 2147483646 + 1

    def below(self, limit: cython.longlong) -> cython.int:
        """A number from 0 up to `limit`."""
        self.state = self.state * 48271 % 2147483647
        return (self.state * limit) >> 31

    def allowance(self, temperature: cython.double) -> cython.double:
        """The largest rise in the cost that simulated annealing accepts this time."""
        return -temperature * log((1 + self.below(1 << 20)) / (1.0 + (1 << 20)))


class Annealer:
    """Each pair's pieces, and each node's ADMs, lie in a fixed range of places, of which the first few are in use."""

    def __init__(self, arrays: Any, rings: int, seed: int) -> None:
        self.pairs, self.rings = len(arrays.pairs), rings
        self.max_nodes, self.capacity = arrays.max_nodes, arrays.capacity
        self.first, self.second = arrays.first, arrays.second
        self.start, self.incident, self.other = arrays.start, arrays.incident, arrays.other
        self.unserved = longs(arrays.volume)
        pieces = [volume // arrays.capacity + 3 for volume in arrays.volume]
        self.piece_start, self.piece_count = ints(accumulate(pieces, initial=0)), ints(self.pairs)
        self.piece_ring, self.piece_channels = ints(sum(pieces)), longs(sum(pieces))
        adms = [sum([pieces[p] for p in self.incident[self.start[i] : self.start[i + 1]]]) for i in range(arrays.nodes)]
        self.adm_start, self.adm_count = ints(accumulate(adms, initial=0)), ints(arrays.nodes)
        self.adm_ring, self.adm_pieces = ints(sum(adms)), ints(sum(adms))
        self.size, self.load, self.gain = ints(rings + 1), longs(rings + 1), ints(rings + 1)
        # `order` has the rings, with the `used` ones first, and `waiting` the pairs, with the `missing` unserved first.
        self.order, self.place, self.used = ints(range(rings + 1)), ints(range(rings + 1)), 0
        self.waiting, self.rank, self.missing = ints(range(self.pairs)), ints(range(self.pairs)), self.pairs
        # The changes of this step, to undo it. A step removes each piece once at most, and adds to it twice at most.
        self.log_pair, self.log_ring = ints(3 * sum(pieces)), ints(3 * sum(pieces))
        self.log_channels = longs(3 * sum(pieces))
        self.todo, self.trail = ints(self.pairs), ints(2 * self.pairs + 1)
        self.best_count, self.best_ring = ints(self.pairs), ints(sum(pieces))
        self.adms, self.logged, self.unsaved = 0, 0, False
        self.best = -1  # the fewest ADMs with all pairs served, once there are any
        self.chance = Chance(seed)

    def put(self, pair: int, ring: int, channels: int) -> None:
        """Serve a pair as a starting design does. Channels past the pair's last place stay unserved."""
        if self.piece_count[pair] < self.piece_start[pair + 1] - self.piece_start[pair]:
            self._shift(pair, ring, channels)

    def fewest(self) -> int | None:
        """The ADMs of the best design so far."""
        return self.best if self.best >= 0 else None

    def best_rings(self) -> list[set[int]]:
        """The node sets of the best design so far."""
        self._save()
        found: dict[int, set[int]] = {}
        for pair in range(self.pairs):
            for piece in range(self.piece_start[pair], self.piece_start[pair] + self.best_count[pair]):
                found.setdefault(self.best_ring[piece], set()).update((self.first[pair], self.second[pair]))
        return list(found.values())

    def anneal(self, steps: cython.int, temperature: cython.double, reach: cython.int) -> None:
        """Take so many steps, each of which frees about `reach` pairs at most. Other threads run meanwhile."""
        with cython.nogil:
            while steps > 0:
                self._step(temperature, reach)
                steps -= 1

    def _step(self, temperature: cython.double, reach: cython.int) -> None:
        before: cython.int = self.adms + 4 * self.missing
        self.logged = 0
        self._ruin(1 + self.chance.below(reach))
        self._recreate(reach)
        worse: cython.int = self.adms + 4 * self.missing - before
        if worse > 0 and worse > self.chance.allowance(temperature):
            self._replay(-1)
            return
        if self.unsaved and (worse > 0 or self.missing > 0):
            # Copying the best design is expensive, so it waits until the search is about to leave it.
            self._replay(-1)
            self._save()
            self._replay(1)
        if self.missing == 0 and (self.best < 0 or self.adms < self.best):
            self.best = self.adms
            self.unsaved = True

    def _ruin(self, pieces: cython.int) -> None:
        """Free at least so many pieces, all near one another."""
        pair: cython.int = self.chance.below(self.pairs)
        if self.missing > 0 and self.chance.below(2):
            pair = self.waiting[self.chance.below(self.missing)]
        tries: cython.int = 2 * pieces + 2
        while self.logged < pieces and tries > 0:
            tries -= 1
            node: cython.int = self.first[pair] if self.chance.below(2) else self.second[pair]
            if self.adm_count[node] > 0:
                ring: cython.int = self.adm_ring[self.adm_start[node] + self.chance.below(self.adm_count[node])]
                size: cython.int = self.size[ring]
                self._take_off(node, ring, self.chance.below(size) < 3 and self.chance.below(size) < 3)
            if self.logged > 0 and self.chance.below(4):
                pair = self.log_pair[self.chance.below(self.logged)]
            else:
                pair = self.incident[self.start[node] + self.chance.below(self.start[node + 1] - self.start[node])]

    def _take_off(self, node: cython.int, ring: cython.int, spread: cython.bint) -> None:
        """Free the node's pieces on the ring. With `spread`, go on to all that they connect."""
        waiting: cython.int = 1
        self.trail[0] = node
        while waiting > 0:
            waiting -= 1
            node = self.trail[waiting]
            for k in range(self.start[node], self.start[node + 1]):
                piece: cython.int = self._piece(self.incident[k], ring)
                if piece >= 0:
                    self._change(self.incident[k], ring, -self.piece_channels[piece])
                    self.trail[waiting] = self.other[k]
                    waiting += spread

    def _recreate(self, reach: cython.int) -> None:
        """Serve the unserved pairs in random order, first where that needs no new ADM."""
        # Those just freed stand last. With many older ones, a few are enough for one step.
        count: cython.int = min(self.missing, self.logged + reach)
        for k in range(count):
            other: cython.int = self.chance.below(k + 1)
            self.todo[k] = self.todo[other]
            self.todo[other] = self.waiting[self.missing - 1 - k]
        for k in range(count):
            self._serve_free(self.todo[k], False)
        for k in range(count):
            pair: cython.int = self.todo[k]
            while self.unserved[pair] > 0 and not self._serve_free(pair, True) and self._serve(pair):
                pass

    def _serve_free(self, pair: cython.int, split: cython.bint) -> cython.bint:
        """Use the rings that hold the pair already: one that takes all the rest, or with `split` any that has room."""
        node: cython.int = self.first[pair]
        for k in range(self.adm_start[node], self.adm_start[node] + self.adm_count[node]):
            ring: cython.int = self.adm_ring[k]
            room: cython.longlong = self.capacity - self.load[ring]
            if (room >= self.unserved[pair] or (split and room > 0)) and self._adm(self.second[pair], ring) >= 0:
                self._fill(pair, ring)
                if self.unserved[pair] == 0:
                    return True
        return False

    def _serve(self, pair: cython.int) -> cython.bint:
        """Add one node of the pair to a ring of the other, or both to some ring. Returns whether that served any."""
        best_ring: cython.int = -1
        best_score: cython.int = -1
        for side in range(2):
            host: cython.int = self.first[pair] if side else self.second[pair]
            guest: cython.int = self.second[pair] if side else self.first[pair]
            counted: cython.bint = False
            for k in range(self.adm_start[host], self.adm_start[host] + self.adm_count[host]):
                ring: cython.int = self.adm_ring[k]
                room: cython.longlong = self.capacity - self.load[ring]
                if self.size[ring] == self.max_nodes or room == 0 or self._adm(guest, ring) >= 0:
                    continue
                if room < self.unserved[pair] and self.chance.below(3):
                    continue
                if not counted:
                    self._count_gains(host, guest)
                    counted = True
                score: cython.int = 64 * (self.gain[ring] - (room < self.unserved[pair])) + self.chance.below(96)
                if score > best_score:
                    best_ring, best_score = ring, score
        if self.used < self.rings and (best_ring < 0 or self.chance.below(32) == 0):
            best_ring = self.order[self.used]
        if best_ring < 0:
            best_ring = self._ring_for_both(pair)
        if best_ring < 0 or not self._fill(pair, best_ring):
            return False
        self._gather(self.first[pair], best_ring)
        self._gather(self.second[pair], best_ring)
        return True

    def _count_gains(self, host: cython.int, guest: cython.int) -> None:
        """For each ring of `host`, how many unserved pairs of `guest` end there."""
        for adm in range(self.adm_start[host], self.adm_start[host] + self.adm_count[host]):
            self.gain[self.adm_ring[adm]] = 0
        for k in range(self.start[guest], self.start[guest + 1]):
            if self.unserved[self.incident[k]] > 0:
                node: cython.int = self.other[k]
                for adm in range(self.adm_start[node], self.adm_start[node] + self.adm_count[node]):
                    self.gain[self.adm_ring[adm]] = (self.gain[self.adm_ring[adm]] + 1) & 0xFFFFF

    def _ring_for_both(self, pair: cython.int) -> cython.int:
        """Some ring in use with a free channel and places for the nodes that it lacks, or -1."""
        offset: cython.int = self.chance.below(self.used + 1)
        for k in range(self.used):
            ring: cython.int = self.order[(k + offset) % self.used]
            if self.load[ring] < self.capacity and self.size[ring] < self.max_nodes:
                lacks: cython.int = (self._adm(self.first[pair], ring) < 0) + (self._adm(self.second[pair], ring) < 0)
                if self.size[ring] + lacks <= self.max_nodes:
                    return ring
        return -1

    def _gather(self, node: cython.int, ring: cython.int) -> None:
        """Serve on the ring the node's other unserved pairs that end there and fit whole."""
        for k in range(self.start[node], self.start[node + 1]):
            pair: cython.int = self.incident[k]
            if 0 < self.unserved[pair] <= self.capacity - self.load[ring] and self._adm(self.other[k], ring) >= 0:
                self._fill(pair, ring)

    def _fill(self, pair: cython.int, ring: cython.int) -> cython.bint:
        """Put as much of the pair on the ring as fits. Returns whether any did."""
        channels: cython.longlong = min(self.unserved[pair], self.capacity - self.load[ring])
        places: cython.int = self.piece_start[pair + 1] - self.piece_start[pair]
        if channels == 0 or (self.piece_count[pair] == places and self._piece(pair, ring) < 0):
            return False
        self._change(pair, ring, channels)
        return True

    def _change(self, pair: cython.int, ring: cython.int, channels: cython.longlong) -> None:
        self.log_pair[self.logged] = pair
        self.log_ring[self.logged] = ring
        self.log_channels[self.logged] = channels
        self.logged += 1
        self._shift(pair, ring, channels)

    def _replay(self, direction: cython.int) -> None:
        """Undo this step (-1), or do it again (1)."""
        for k in range(self.logged):
            entry: cython.int = k if direction > 0 else self.logged - 1 - k
            self._shift(self.log_pair[entry], self.log_ring[entry], direction * self.log_channels[entry])

    def _shift(self, pair: cython.int, ring: cython.int, channels: cython.longlong) -> None:
        """Add channels of a pair to a ring, or take them off, and keep all else in step."""
        piece: cython.int = self._piece(pair, ring)
        if piece < 0:
            piece = self.piece_start[pair] + self.piece_count[pair]
            self.piece_count[pair] += 1
            self.piece_ring[piece] = ring
            self.piece_channels[piece] = 0
            self._attach(self.first[pair], ring, 1)
            self._attach(self.second[pair], ring, 1)
        self.piece_channels[piece] += channels
        if self.piece_channels[piece] == 0:
            self.piece_count[pair] -= 1
            last: cython.int = self.piece_start[pair] + self.piece_count[pair]
            self.piece_ring[piece] = self.piece_ring[last]
            self.piece_channels[piece] = self.piece_channels[last]
            self._attach(self.first[pair], ring, -1)
            self._attach(self.second[pair], ring, -1)
        self.load[ring] += channels
        if self.unserved[pair] == 0:
            self._rank_at(pair, self.missing)
            self.missing += 1
        self.unserved[pair] -= channels
        if self.unserved[pair] == 0:
            self.missing -= 1
            self._rank_at(pair, self.missing)

    def _attach(self, node: cython.int, ring: cython.int, step: cython.int) -> None:
        """Count one piece more, or one fewer, at a node's ADM on a ring."""
        adm: cython.int = self._adm(node, ring)
        if adm < 0:
            adm = self.adm_start[node] + self.adm_count[node]
            self.adm_ring[adm] = ring
            self.adm_pieces[adm] = 1
        else:
            self.adm_pieces[adm] += step
            if self.adm_pieces[adm] > 0:
                return
            last: cython.int = self.adm_start[node] + self.adm_count[node] - 1
            self.adm_ring[adm] = self.adm_ring[last]
            self.adm_pieces[adm] = self.adm_pieces[last]
        self.adm_count[node] += step
        self.adms += step
        if self.size[ring] == 0:
            self._place_at(ring, self.used)
            self.used += 1
        self.size[ring] += step
        if self.size[ring] == 0:
            self.used -= 1
            self._place_at(ring, self.used)

    def _rank_at(self, pair: cython.int, rank: cython.int) -> None:
        other: cython.int = self.waiting[rank]
        self.waiting[self.rank[pair]], self.rank[other] = other, self.rank[pair]
        self.waiting[rank], self.rank[pair] = pair, rank

    def _place_at(self, ring: cython.int, place: cython.int) -> None:
        other: cython.int = self.order[place]
        self.order[self.place[ring]], self.place[other] = other, self.place[ring]
        self.order[place], self.place[ring] = ring, place

    def _piece(self, pair: cython.int, ring: cython.int) -> cython.int:
        for piece in range(self.piece_start[pair], self.piece_start[pair] + self.piece_count[pair]):
            if self.piece_ring[piece] == ring:
                return piece
        return -1

    def _adm(self, node: cython.int, ring: cython.int) -> cython.int:
        for adm in range(self.adm_start[node], self.adm_start[node] + self.adm_count[node]):
            if self.adm_ring[adm] == ring:
                return adm
        return -1

    def _save(self) -> None:
        if self.unsaved:
            for k in range(self.pairs):
                self.best_count[k] = self.piece_count[k]
            for k in range(self.piece_start[self.pairs]):
                self.best_ring[k] = self.piece_ring[k]
            self.unsaved = False
