"""Looks for weights w on the pairs where a fractional point has: sum of ceil(w(S) / k) y_S < ceil(W / k)."""

from __future__ import annotations

from itertools import accumulate

import cython

from subproblems.vectors import doubles, ints

if not cython.compiled:
    from subproblems.compiled import Doubles, Ints


@cython.final
@cython.cclass
class Rounder:
    """A tabu search from each seed pair, on a whole weight for each pair. A move adds 1 to a weight or takes 1 off."""

    share: Doubles
    set_start: Ints
    set_pair: Ints
    pair_start: Ints
    pair_set: Ints
    remainder: Ints  # of each set's weight, by the divisor
    weight: Ints
    best_weight: Ints
    near: Ints  # the pairs that have shared a set with a weighted one: the first `near_count`
    near_count: cython.int
    is_near: Ints
    work: cython.longlong
    moved: Ints  # the step at which each pair's weight last changed; negative if it fell

    def __init__(self, shares: list[float], holders: list[list[int]]) -> None:
        """`holders` lists, for each pair, the sets that it is inside."""
        pairs_of: list[list[int]] = [[] for _ in shares]
        for pair, sets in enumerate(holders):
            for number in sets:
                pairs_of[number].append(pair)
        self.share, self.remainder = doubles(len(shares) + 1), ints(len(shares) + 1)
        for number, share in enumerate(shares):
            self.share[number] = share
        self.set_start = ints(accumulate(map(len, pairs_of), initial=0))
        self.set_pair = ints([pair for pairs in pairs_of for pair in pairs])
        self.pair_start = ints(accumulate(map(len, holders), initial=0))
        self.pair_set = ints([number for sets in holders for number in sets])
        self.weight, self.best_weight, self.moved = ints(len(holders)), ints(len(holders)), ints(len(holders))
        self.near, self.is_near, self.work = ints(len(holders)), ints(len(holders)), 0

    def operations(self) -> int:
        """How many entries the searches so far have read."""
        return self.work

    def search(
        self, seed: cython.int, divisor: cython.int, steps: cython.int, price: cython.double
    ) -> tuple[float, list[tuple[int, int]]]:
        """The best weights met in so many steps, and their violation less `price` for each unit of weight."""
        total: cython.int = 0
        activity: cython.double = 0
        best: cython.double = 0
        self.near[0], self.is_near[seed], self.near_count = seed, 1, 1
        move: cython.int = seed + 1
        for step in range(1, steps + 1):
            pair: cython.int = abs(move) - 1
            change: cython.int = 1 if move > 0 else -1
            activity += self._effect(pair, change, divisor)
            self._apply(pair, change, divisor)
            self.moved[pair] = change * step
            total += change
            depth: cython.double = (total + divisor - 1) // divisor - activity - price * total
            if depth > best + 1e-9:
                best = depth
                for k in range(self.near_count):
                    self.best_weight[self.near[k]] = self.weight[self.near[k]]
            move = self._best_move(divisor, step, price)
            if move == 0:
                break
        found = []
        for k in range(self.near_count):
            pair = self.near[k]
            if self.best_weight[pair]:
                found.append((pair, self.best_weight[pair]))
            self.weight[pair] = self.best_weight[pair] = self.is_near[pair] = self.moved[pair] = 0
            for step in range(self.pair_start[pair], self.pair_start[pair + 1]):
                self.remainder[self.pair_set[step]] = 0
        return best, found

    @cython.cfunc
    def _best_move(self, divisor: cython.int, step: cython.int, price: cython.double) -> cython.int:
        """The move that wastes least in rounding: pair + 1 to add, its negative to take off, or 0 for none."""
        best: cython.int = 0
        least: cython.double = 1e9
        for k in range(self.near_count):
            pair: cython.int = self.near[k]
            recent: cython.bint = self.moved[pair] != 0 and abs(self.moved[pair]) + 2 * divisor > step
            if self.weight[pair] < divisor - 1 and not (recent and self.moved[pair] < 0):
                waste: cython.double = self._effect(pair, 1, divisor) - 1.0 / divisor + price
                if waste < least - 1e-9:
                    best, least = pair + 1, waste
            if self.weight[pair] > 0 and not (recent and self.moved[pair] > 0):
                waste = self._effect(pair, -1, divisor) + 1.0 / divisor - price
                if waste < least - 1e-9:
                    best, least = -pair - 1, waste
        return best

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _effect(self, pair: cython.int, change: cython.int, divisor: cython.int) -> cython.double:
        """What the move would add to the left side."""
        effect: cython.double = 0
        self.work += self.pair_start[pair + 1] - self.pair_start[pair]
        for k in range(self.pair_start[pair], self.pair_start[pair + 1]):
            effect += self.share[self.pair_set[k]] * (self.remainder[self.pair_set[k]] == (change < 0))
        return effect * change

    @cython.cfunc
    def _apply(self, pair: cython.int, change: cython.int, divisor: cython.int) -> cython.int:
        self.weight[pair] += change
        for k in range(self.pair_start[pair], self.pair_start[pair + 1]):
            s: cython.int = self.pair_set[k]
            self.remainder[s] = (self.remainder[s] + change + divisor) % divisor
            for j in range(self.set_start[s], self.set_start[s + 1]):
                if not self.is_near[self.set_pair[j]]:
                    self.near[self.near_count], self.is_near[self.set_pair[j]] = self.set_pair[j], 1
                    self.near_count += 1
        return 0
