"""Puts the nodes on the points of a geometry, so that its lines make good rings. Several nodes may share a point."""

from __future__ import annotations

from typing import Any

import cython

from subproblems.vectors import doubles, ints

if not cython.compiled:
    from master.sonet.search.recreate_kernel import Chance


class Placer:
    """Simulated annealing on the ADMs, the nodes above the limit and the channels above capacity."""

    def __init__(self, arrays: Any, lines: list[list[int]], seed: int) -> None:
        self.chance = Chance(seed)
        self.nodes, self.max_nodes, self.points = arrays.nodes, arrays.max_nodes, 1 + max(map(max, lines))
        self.start, self.incident, self.other = arrays.start, arrays.incident, arrays.other
        self.share = doubles(len(arrays.pairs))
        for pair, volume in enumerate(arrays.volume):
            self.share[pair] = min(volume, arrays.capacity) / arrays.capacity
        through: list[list[int]] = [[] for _ in range(self.points)]
        self.joining = ints(self.points * self.points)
        for line, points in enumerate(lines):
            for first in points:
                through[first].append(line)
                for second in points:
                    self.joining[first * self.points + second] = line
        self.degree, self.through = len(through[0]), ints([line for each in through for line in each])
        self.size, self.load, self.point = ints(len(lines)), doubles(len(lines)), ints([-1] * self.nodes)
        # About the ADMs that it takes to carry one ring's worth of channels.
        self.price = 1.0 * self.nodes * self.degree * arrays.capacity / arrays.total * (arrays.capacity < arrays.total)
        for node in range(self.nodes):
            self._toggle(node, node % self.points, 1)

    def rings(self) -> list[list[int]]:
        """The nodes on each line that has two or more, as far as a ring holds them."""
        rings: list[list[int]] = [[] for _ in self.size]
        for node in range(self.nodes):
            for line in self.through[self.point[node] * self.degree :][: self.degree]:
                rings[line].append(node)
        return [ring[: self.max_nodes] for ring in rings if len(ring) > 1]

    def anneal(self, steps: cython.int, temperature: cython.double) -> None:
        """Try so many moves of one node, or swaps of two. Other threads run meanwhile."""
        with cython.nogil:
            for _ in range(steps):
                node: cython.int = self.chance.below(self.nodes)
                partner: cython.int = self.chance.below(2 * self.nodes)
                here: cython.int = self.point[node]
                there: cython.int = self.point[partner] if partner < self.nodes else self.chance.below(self.points)
                change: cython.double = self._move(node, there) + self._move(partner, here)
                if change > self.chance.allowance(temperature):
                    self._move(partner, there)
                    self._move(node, here)

    def _move(self, node: cython.int, point: cython.int) -> cython.double:
        if node >= self.nodes:
            return 0
        change: cython.double = self._toggle(node, self.point[node], -1)
        return change + self._toggle(node, point, 1)

    def _toggle(self, node: cython.int, point: cython.int, sign: cython.int) -> cython.double:
        """Put the node on the point (1) or take it off (-1). Returns the change in the cost."""
        change: cython.double = 0
        shared: cython.double = 0
        first: cython.int = point * self.degree
        for k in range(first, first + self.degree):
            change -= self._cost(self.through[k])
        for k in range(self.start[node], self.start[node + 1]):
            there: cython.int = self.point[self.other[k]]
            if there == point:
                shared += self.share[self.incident[k]]
            elif there >= 0:
                self.load[self.joining[point * self.points + there]] += sign * self.share[self.incident[k]]
        for k in range(first, first + self.degree):
            self.size[self.through[k]] += sign
            self.load[self.through[k]] += sign * shared / self.degree
            change += self._cost(self.through[k])
        self.point[node] = point if sign > 0 else -1
        return change

    def _cost(self, line: cython.int) -> cython.double:
        """The square evens out the loads, which leaves room to repair the overloads."""
        load: cython.double = self.load[line]
        adms: cython.int = (self.size[line] > 1) * self.size[line] + 3 * max(0, self.size[line] - self.max_nodes)
        cost: cython.double = adms + self.price * (2 * max(0.0, load - 1) + 0.3 * load * load)
        return cost
