"""Two searches that move ADMs between rings, and cross layouts that are no design on their way.

Both keep the number of ADMs near a target, one below the best design, and weigh each uncovered pair by how often it
has been uncovered lately. `anneal` also prices the excess, and suits rings that capacity limits. `swap` is a tabu
search that allows no new excess, and suits rings that their nodes limit.
"""

from __future__ import annotations

from typing import Any

import cython

from subproblems.vectors import doubles, ints, longs, words

if not cython.compiled:
    from math import log

    from master.sonet.search.layout_kernel import Layout
    from subproblems.compiled import bit

# Temperatures, beside a first weight of 1,000 for an average pair.
_HOT = cython.declare(cython.int, 160)
_COLD = cython.declare(cython.int, 70)


class Mover(Layout):
    """The cost of a layout is the price of its ADMs, the weight of its uncovered pairs and the price of its excess."""

    def __init__(
        self, arrays: Any, rings: list[list[int]], target: int, least_rings: int, max_nodes: int, seed: int
    ) -> None:
        """Start from these rings, filled up to `target` ADMs. At least `least_rings` of them stay in use."""
        Layout.__init__(self, arrays, len(rings), max_nodes)
        self.target, self.least_rings, self.best = target, least_rings, 0
        self.best_member, self.best_size = ints(len(self.member)), ints(self.rings)
        self.gain, self.gain_volume = longs(self.rings), longs(self.rings)
        self.version, self.tabu = longs(range(self.rings + 1)), longs(self.rings * self.nodes)
        self.refusal_key, self.refusal = longs(1 << 13), longs(1 << 13)
        self.tight = words(self.words)  # the rings that the excess can reach
        self.moves = self.sweeps = self.turn = 0
        self.state = (seed + 1) * 2654435761 % 2147483646 + 1
        self.luck = doubles(1024)  # exponentially distributed
        for draw in range(1024):
            self.luck[draw] = -log((draw + 0.5) / 1024)

        mean: cython.double = arrays.total / self.pairs
        self.adm_price = 1000.0
        self.channel_price = self.channel_base = 700 / mean
        self.base, self.extra = longs(self.pairs), doubles(self.pairs)
        for pair in range(self.pairs):
            share: cython.double = self.volume[pair] / mean if self.capacitated else 1
            # To leave a large demand uncovered must cost about as much as to overload a ring with it.
            self.base[pair] = cython.cast(cython.longlong, max(850 + 150 * share, 700 * (share - 3)))
            self.reweigh(pair, self.base[pair])
        for ring, nodes in enumerate(rings):
            for node in nodes:
                self.reroute(node, ring, -1, -1, -1)
                self.add(node, ring)
        with cython.nogil:
            self._fill()

    def best_rings(self) -> list[list[int]]:
        """The node sets of the best design, which has `best` ADMs. That is 0 until there is one."""
        rings = [self.best_member[k * self.max_nodes :][: self.best_size[k]] for k in range(self.rings)]
        return [list(ring) for ring in rings if len(ring) > 1]

    def anneal(self, until: cython.longlong, length: cython.longlong) -> None:
        """Simulated annealing until `work` reaches `until`. It is cold at `length`. Other threads run meanwhile."""
        with cython.nogil:
            while self.work < until:
                self._sweep(length)

    def swap(self, until: cython.longlong, length: cython.longlong) -> None:
        """The same for tabu search. It cannot remove excess, so it anneals while the start has some."""
        with cython.nogil:
            while self.work < until:
                if self.excess > 0:
                    self._sweep(length)
                else:
                    self._swap()

    def _fill(self) -> None:
        """Give the smallest ring the node that covers most, up to the target. Then route the channels."""
        while self.adms < self.target:
            ring: cython.int = 0
            for k in range(self.rings):
                if self.size[k] < self.size[ring]:
                    ring = k
            if self.size[ring] >= min(self.max_nodes, self.nodes):
                break
            best: cython.int = -1
            offset: cython.int = self._random(self.nodes)
            row: cython.int = ring * self.nodes
            for k in range(self.nodes):
                node: cython.int = (k + offset) % self.nodes
                if not self.holds(ring, node) and (best < 0 or self.score[row + node] > self.score[row + best]):
                    best = node
            self.reroute(best, ring, -1, -1, -1)
            self.add(best, ring)
            self.work += self.rings + 2 * self.nodes
        self.logged = 0
        while self.balance(self.excess) > self.excess:
            self.logged = 0
        self._note()

    def _sweep(self, length: cython.longlong) -> None:
        """Try to move the ADMs of the next ring. After the last ring, adapt the prices."""
        temperature: cython.double = _HOT - (_HOT - _COLD) * self.work / (length + 1.0)
        ring: cython.int = self.turn % self.rings
        self.turn += 1
        self.work += 5
        for _ in range(self.size[ring]):
            self._insert(temperature)
            if self.size[ring] > 0:
                self._displace(self.member[ring * self.max_nodes + self._random(self.size[ring])], ring, temperature)
        if ring == 0:
            self._adapt()

    def _insert(self, temperature: cython.double) -> None:
        """Try one more ADM, half of the time one that covers a pair."""
        node: cython.int = self._random(self.nodes)
        ring: cython.int = self._random(self.rings)
        if self.missing > 0 and self._random(2):
            pair: cython.int = self.uncovered[self._random(self.missing)]
            node = self.first[pair] if self._random(2) else self.second[pair]
            host: cython.int = self.first[pair] + self.second[pair] - node
            if self.count[host] > 0:
                ring = self.ring_of[host * self.rings + self._random(self.count[host])]
        if self.size[ring] < self.max_nodes and not self.holds(ring, node):
            self.allowance = temperature * self.luck[self._random(1024)]
            entry: cython.int = ring * self.nodes + node
            price: cython.double = self.adm_price * (1 + 0.03 * (self.adms - self.target + 0.5))
            self._attempt(node, ring, -1, -1, price - self.score[entry], self.stake[entry])

    def _displace(self, leaver: cython.int, left: cython.int, temperature: cython.double) -> None:
        """Try to drop an ADM; then either to give its place to another node, or to move it to another ring."""
        row: cython.int = left * self.nodes
        loss: cython.longlong = self.score[row + leaver]
        self.allowance = temperature * self.luck[self._random(1024)]
        needed: cython.double = loss - self.allowance
        may_shrink: cython.bint = self.size[left] != 2 or self.used > self.least_rings
        price: cython.double = self.adm_price * (1 + 0.03 * (self.adms - self.target - 0.5))
        if may_shrink and self._attempt(-1, -1, leaver, left, loss - price, 0):
            return
        # An ADM that only adds capacity could go anywhere, and would take most of the time.
        if loss == 0 and self.capacitated and self._random(4):
            return
        # Augmenting paths are what takes time, so the first move that they refuse ends the turn.
        self.refused = False
        if self._random(2):
            self.work += 30 + self.nodes // 2
            node: cython.int = self._random(self.nodes)
            for _ in range(self.nodes):
                node = node + 1 if node + 1 < self.nodes else 0
                if self.score[row + node] >= needed and not self.holds(left, node):
                    gain: cython.longlong = self.score[row + node]
                    won: cython.longlong = self.stake[row + node]
                    pair: cython.int = self.pair_of[leaver * self.nodes + node] - 1
                    if pair >= 0 and self.cover[pair] == 0:
                        gain, won = gain - self.weight[pair], won - self.volume[pair]
                    if self._attempt(node, left, leaver, left, loss - gain, won) or self.refused:
                        return
        elif may_shrink:
            self._gains(leaver, left)
            ring: cython.int = self._random(self.rings)
            for _ in range(self.rings):
                ring = ring + 1 if ring + 1 < self.rings else 0
                if self.gain[ring] >= needed and 0 < self.size[ring] < self.max_nodes and not self.holds(ring, leaver):
                    gain, won = self.gain[ring], self.gain_volume[ring]
                    if self._attempt(leaver, ring, leaver, left, loss - gain, won) or self.refused:
                        return

    def _gains(self, node: cython.int, left: cython.int) -> None:
        """For each ring, the weight and the volume that the node would cover there once it is off `left`."""
        for k in range(self.rings):
            self.gain[k] = self.score[k * self.nodes + node]
            self.gain_volume[k] = self.stake[k * self.nodes + node]
        for k in range(left * self.max_nodes, left * self.max_nodes + self.size[left]):
            partner: cython.int = self.member[k]
            pair: cython.int = self.pair_of[node * self.nodes + partner] - 1
            if pair >= 0 and self.cover[pair] == 1:
                for place in range(partner * self.rings, partner * self.rings + self.count[partner]):
                    self.gain[self.ring_of[place]] += self.weight[pair]
                    self.gain_volume[self.ring_of[place]] += self.volume[pair]
                self.work += 4 + self.count[partner]
        self.work += 30 + self.rings + self.size[left]

    def _adapt(self) -> None:
        """Raise the price of whatever is violated, and let all prices fall back slowly."""
        self.sweeps += 1
        if self.adms != self.target:
            self.adm_price *= 1.01 if self.adms > self.target else 0.99
            self.adm_price = min(max(self.adm_price, 50), 1e6)
        for k in range(self.missing):
            pair: cython.int = self.uncovered[k]
            self.extra[pair] += 0.02 * self.base[pair]
            self.reweigh(pair, self.base[pair] + cython.cast(cython.longlong, self.extra[pair]))
        if self.excess > 0:
            self.channel_price += 0.006 * self.channel_base
        if self.sweeps % 8 == 0:
            self.channel_price = self.channel_base + 0.99 * (self.channel_price - self.channel_base)
            for k in range(self.pairs):
                if self.extra[k] >= 1:
                    self.extra[k] *= 0.99
                    self.reweigh(k, self.base[k] + cython.cast(cython.longlong, self.extra[k]))
            self.work += 3 * self.pairs

    def _swap(self) -> None:
        """Cover a random pair with one more ADM, and give up the ADM that costs least, in the best way not tabu."""
        self.turn += 1
        self.allowance = 0
        weakest: cython.int = self._weakest()
        spare: cython.int = weakest % self.nodes
        spare_ring: cython.int = weakest // self.nodes
        if self.missing == 0 or self.adms > self.target:
            if weakest >= 0:
                self.tabu[weakest] = self.turn + (2 if self._attempt(-1, -1, spare, spare_ring, 0, 0) else self.adms)
            return
        pair: cython.int = self.uncovered[self._random(self.missing)]
        least: cython.longlong = 0
        best_node: cython.int = -1
        best_ring: cython.int = -1
        best_leaver: cython.int = -1
        best_left: cython.int = -1
        best_won: cython.longlong = 0
        for side in range(2):
            host: cython.int = self.first[pair] if side else self.second[pair]
            node: cython.int = self.second[pair] if side else self.first[pair]
            for place in range(host * self.rings, host * self.rings + self.count[host]):
                ring: cython.int = self.ring_of[place]
                entry: cython.int = ring * self.nodes + node
                if self.tabu[entry] > self.turn:
                    continue
                size: cython.int = self.size[ring]
                # A member of the ring leaves; or, if there is room, the node leaves another ring, or the weakest goes.
                for k in range(size + (self.count[node] + 1 if size < self.max_nodes else 0)):
                    gain: cython.longlong = self.score[entry]
                    won: cython.longlong = self.stake[entry]
                    leaver: cython.int = node
                    left: cython.int = ring
                    other: cython.int
                    if k < size:
                        leaver = self.member[ring * self.max_nodes + k]
                        if leaver == host:
                            continue
                        other = self.pair_of[node * self.nodes + leaver] - 1
                        if other >= 0 and self.cover[other] == 0:
                            gain, won = gain - self.weight[other], won - self.volume[other]
                    elif k < size + self.count[node]:
                        left = self.ring_of[node * self.rings + k - size]
                        for j in range(ring * self.max_nodes, ring * self.max_nodes + size):
                            other = self.pair_of[node * self.nodes + self.member[j]] - 1
                            if self.holds(left, self.member[j]) and other >= 0 and self.cover[other] == 1:
                                gain, won = gain + self.weight[other], won + self.volume[other]
                        self.work += size
                    elif self.adms < self.target:
                        leaver = left = -1
                    elif weakest >= 0 and spare != node and spare_ring != ring:
                        leaver, left = spare, spare_ring
                    else:
                        continue
                    change: cython.longlong = self._random(16) - gain
                    if leaver >= 0:
                        if self.tabu[left * self.nodes + leaver] > self.turn:
                            continue
                        change += self.score[left * self.nodes + leaver]
                    if (best_node < 0 or change < least) and self._least_excess(node, ring, leaver, left, won) <= 0:
                        least, best_won = change, won
                        best_node, best_ring, best_leaver, best_left = node, ring, leaver, left
                self.work += 4 * (size + self.count[node])
        if best_node >= 0 and self._attempt(best_node, best_ring, best_leaver, best_left, 0, best_won):
            self.tabu[best_ring * self.nodes + best_node] = self.turn + 2 + self._random(3)
            if best_leaver >= 0:
                self.tabu[best_left * self.nodes + best_leaver] = self.turn + 2 + self._random(3)
        self._stress()

    def _stress(self) -> None:
        """After a step of tabu search, the uncovered pairs weigh more. Now and then all weights fall back."""
        for k in range(self.missing):
            self.reweigh(self.uncovered[k], self.weight[self.uncovered[k]] + 60)
        if self.turn % 1000 == 0:
            for k in range(self.pairs):
                self.reweigh(k, self.base[k] + (self.weight[k] - self.base[k]) * 3 // 4)
            self.work += 4 * self.pairs

    def _weakest(self) -> cython.int:
        """The entry of the ADM that covers least on its own, of those not tabu; or -1."""
        weakest: cython.int = -1
        least: cython.longlong = 0
        ring: cython.int = self._random(self.rings)
        for _ in range(self.rings):
            ring = ring + 1 if ring + 1 < self.rings else 0
            for place in range(ring * self.max_nodes, ring * self.max_nodes + self.size[ring]):
                entry: cython.int = ring * self.nodes + self.member[place]
                if (weakest < 0 or self.score[entry] < least) and self.tabu[entry] <= self.turn:
                    weakest, least = entry, self.score[entry]
        self.work += 40 + self.adms + 2 * self.rings
        return weakest

    def _attempt(
        self,
        node: cython.int,
        ring: cython.int,
        leaver: cython.int,
        left: cython.int,
        change: cython.double,
        won: cython.longlong,
    ) -> cython.bint:
        """Let `node` join `ring` and `leaver` leave `left`, if the cost rises by no more than the allowance.

        `change` is the rise but for the excess, and `won` the volume that `ring` would newly cover.
        """
        spare: cython.double = (self.allowance - change) / self.channel_price + self.excess
        if spare < 0:
            return False
        limit: cython.longlong = cython.cast(cython.longlong, min(spare, self.covered + won))
        if self._least_excess(node, ring, leaver, left, won) > limit:
            return False
        before: cython.longlong = self.excess
        excess: cython.longlong = self.reroute(node, ring, leaver, left, limit)
        if excess > limit:
            self.undo()
            self.refused = True
            key: cython.longlong = self._key(node, ring, leaver, left)
            self.refusal_key[key & 8191], self.refusal[key & 8191] = key, excess - before
            return False
        self.moves += 1
        if leaver >= 0:
            self.remove(leaver, left)
        if node >= 0:
            self.add(node, ring)
        self.version[ring + 1] += self.rings * (ring >= 0)
        self.version[left + 1] += self.rings * (left >= 0)
        self._note()
        return True

    def _least_excess(
        self, node: cython.int, ring: cython.int, leaver: cython.int, left: cython.int, won: cython.longlong
    ) -> cython.longlong:
        """An estimate from below of the excess after a move, which spares most moves their augmenting paths."""
        if not self.capacitated:
            return 0
        self.work += 15
        capacity: cython.longlong = self.capacity
        lost: cython.longlong = self.stake[left * self.nodes + leaver] if leaver >= 0 else 0
        inner_lost: cython.longlong = self.inner[left * self.nodes + leaver] if leaver >= 0 else 0
        # Rings overloaded by what they alone cover; all rings together; and the rings that the excess can reach.
        forced: cython.longlong = self.forced_excess
        total: cython.longlong = self.covered - lost + won - self.usable
        trapped: cython.longlong = self.excess
        if leaver >= 0 and self.tight[left >> 6] & bit(left):
            trapped -= lost
        if leaver >= 0 and left != ring:
            forced += max(self.forced[left] - lost, capacity) - max(self.forced[left], capacity)
            total -= min(self.inside[left] - inner_lost, capacity) - min(self.inside[left], capacity)
            lost = inner_lost = 0
        if node >= 0:
            inner: cython.longlong = self.inner[ring * self.nodes + node] - inner_lost
            if left == ring and self.pair_of[node * self.nodes + leaver]:
                inner -= self.volume[self.pair_of[node * self.nodes + leaver] - 1]
            forced += max(self.forced[ring] - lost + won, capacity) - max(self.forced[ring], capacity)
            total -= min(self.inside[ring] + inner, capacity) - min(self.inside[ring], capacity)
            trapped = trapped + won if self.tight[ring >> 6] & bit(ring) else 0
        least: cython.longlong = max(forced, total, trapped)
        key: cython.longlong = self._key(node, ring, leaver, left)
        return max(least, self.excess + self.refusal[key & 8191]) if self.refusal_key[key & 8191] == key else least

    def _key(self, node: cython.int, ring: cython.int, leaver: cython.int, left: cython.int) -> cython.longlong:
        """A hash of a move. A refusal is remembered until one of its rings changes, or for some moves elsewhere."""
        age: cython.longlong = self.moves // 200 + self.sweeps // 64 + self.turn // 65536
        key: cython.longlong = (age << 21) + (node + 1) * (self.nodes + 1) + leaver + 1
        key = ((key & 0x7FFFFFFF) * 1540483477 + self.version[ring + 1] * 40503) & 0x7FFFFFFF
        key = (key * 1274126177 + self.version[left + 1]) & 0x7FFFFFFF
        return key * 1103515245 >> 18

    def _note(self) -> None:
        """After a move: keep the layout if it is a design within the target, and aim one lower."""
        for k in range(self.words):
            self.tight[k] = self.full[k]
        if self.missing == 0 and self.excess == 0 and (self.best == 0 or self.adms < self.best):
            self.best = self.adms
            self.target = min(self.target, self.adms - 1)
            for k in range(self.rings):
                self.best_size[k] = self.size[k]
            for k in range(self.rings * self.max_nodes):
                self.best_member[k] = self.member[k]

    def _random(self, below: cython.longlong) -> cython.int:
        """A number from 0 up to `below`, by multiply-with-carry, which is the same compiled or not."""
        carry: cython.longlong = self.state >> 32
        self.state = 2083801278 * (self.state - (carry << 32)) + carry
        return (self.state & 0x7FFFFFFF) * below >> 31
