"""Lists the node sets that a ring may have, and evaluates sums over their pairs."""

from __future__ import annotations

from typing import Any

import cython

from subproblems.vectors import grown, ints, longs

if not cython.compiled:
    from math import exp

    from subproblems.compiled import Doubles, Ints, Longs

COMPILED = cython.compiled


@cython.final
@cython.cclass
class SetList:
    """Set s has the nodes `node[node_start[s]:node_start[s + 1]]`, and the pairs at the like places of `pair`."""

    count: cython.int
    node_start: Ints
    node: Ints
    pair_start: Ints
    pair: Ints

    def __init__(self) -> None:
        self.count = 0
        self.node_start, self.node, self.pair_start, self.pair = ints(64), ints(256), ints(64), ints(256)

    def __len__(self) -> int:
        return self.count

    def nodes_of(self, number: cython.int) -> list[int]:
        """The nodes of one set."""
        return [self.node[k] for k in range(self.node_start[number], self.node_start[number + 1])]

    def pairs_of(self, number: cython.int) -> list[int]:
        """The pairs inside one set."""
        return [self.pair[k] for k in range(self.pair_start[number], self.pair_start[number + 1])]

    def sizes(self) -> Ints:
        """The number of nodes in each set."""
        sizes: Ints = ints(self.count + 1)
        for s in range(self.count):
            sizes[s] = self.node_start[s + 1] - self.node_start[s]
        return sizes[: self.count]

    def price(self, node_cost: Doubles, sums: Sums, duals: Doubles, which: Ints, costs: Doubles) -> None:
        """Set `costs` to the reduced costs of the sets `which`: their nodes' costs, less each sum times its dual."""
        for position in range(len(which)):
            s: cython.int = which[position]
            cost: cython.double = 0
            for k in range(self.node_start[s], self.node_start[s + 1]):
                cost += node_cost[self.node[k]]
            for k in range(self._weigh(s, sums)):
                cost -= duals[sums.touched[k]] * sums.take(sums.touched[k])
            costs[position] = cost

    def cover(
        self, duals: Doubles, nodes: cython.int, smoothing: cython.double, which: Ints, costs: Doubles, covered: Doubles
    ) -> None:
        """Price the sets `which` on the `duals` of the nodes and then the pairs, into `costs`.

        Each adds exp(-cost / smoothing) to what its nodes and pairs have `covered`.
        """
        for position in range(len(which)):
            s: cython.int = which[position]
            cost: cython.double = 0
            for k in range(self.node_start[s], self.node_start[s + 1]):
                cost += 1 - duals[self.node[k]]
            for k in range(self.pair_start[s], self.pair_start[s + 1]):
                cost -= duals[nodes + self.pair[k]]
            costs[position] = cost
            if cost < 20 * smoothing:
                share: cython.double = exp(min(30.0, -cost / smoothing))
                for k in range(self.node_start[s], self.node_start[s + 1]):
                    covered[self.node[k]] += share
                for k in range(self.pair_start[s], self.pair_start[s + 1]):
                    covered[nodes + self.pair[k]] += share

    def columns(self, sums: Sums, which: Ints, offset: cython.int) -> list[list[tuple[int, int]]]:
        """The LP column of each set of `which`: -1 in the rows of its nodes, then its sums from row `offset` on."""
        columns = []
        for position in range(len(which)):
            s: cython.int = which[position]
            column = [(self.node[k], -1) for k in range(self.node_start[s], self.node_start[s + 1])]
            for k in range(self._weigh(s, sums)):
                column.append((offset + sums.touched[k], sums.take(sums.touched[k])))
            columns.append(column)
        return columns

    def rows(self, sums: Sums, which: Ints, first: cython.int, offset: cython.int) -> list[list[tuple[int, int]]]:
        """The LP row of each sum from number `first` on, where the sets `which` start at column `offset`."""
        rows: list[list[tuple[int, int]]] = [[] for _ in range(first, sums.count)]
        for position in range(len(which)):
            for k in range(self._weigh(which[position], sums)):
                coefficient: cython.longlong = sums.take(sums.touched[k])
                if sums.touched[k] >= first:
                    rows[sums.touched[k] - first].append((offset + position, coefficient))
        return rows

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _weigh(self, s: cython.int, sums: Sums) -> cython.int:
        """Add the set's pairs to `sums.total`. Returns how many sums that touched; each must then be taken."""
        touched: cython.int = 0
        for k in range(self.pair_start[s], self.pair_start[s + 1]):
            for entry in range(sums.start[self.pair[k]], sums.start[self.pair[k] + 1]):
                number: cython.int = sums.number[entry]
                sums.touched[touched] = number
                touched += sums.total[number] == 0
                sums.total[number] += sums.weight[entry]
        return touched

    @cython.cfunc
    def _append(self, nodes: Ints, size: cython.int, pairs: Ints, pair_count: cython.int) -> cython.int:
        """Add a set. Returns the entries that the list now holds."""
        node_end: cython.int = self.node_start[self.count]
        pair_end: cython.int = self.pair_start[self.count]
        if self.count + 2 > len(self.node_start):
            self.node_start, self.pair_start = grown(self.node_start), grown(self.pair_start)
        while node_end + size > len(self.node):
            self.node = grown(self.node)
        while pair_end + pair_count > len(self.pair):
            self.pair = grown(self.pair)
        for k in range(size):
            self.node[node_end + k] = nodes[k]
        for k in range(pair_count):
            self.pair[pair_end + k] = pairs[k]
        self.count += 1
        self.node_start[self.count], self.pair_start[self.count] = node_end + size, pair_end + pair_count
        return node_end + size + pair_end + pair_count


@cython.final
@cython.cclass
class Sums:
    """Sums of the form ceil(min(cap, weight of the pairs inside a set) / step), indexed by pair."""

    count: cython.int
    start: Ints
    number: Ints
    weight: Longs
    cap: Longs
    step: Longs
    total: Longs
    touched: Ints

    def __init__(self, number_of: dict[Any, int], names: list[Any]) -> None:
        """`names` are `served` names, and `number_of` numbers the pairs."""
        p: cython.int
        pairs: cython.int = len(number_of)
        self.count, self.start = len(names), ints(pairs + 2)
        self.total, self.touched = longs(self.count + 1), ints(self.count + 1)
        self.cap, self.step = longs(self.count + 1), longs(self.count + 1)
        for s in range(self.count):
            _, weights, self.cap[s], self.step[s] = names[s]
            for pair, _ in weights:
                p = number_of[pair]
                self.start[p + 2] += 1
        for p in range(pairs):
            self.start[p + 2] += self.start[p + 1]
        self.number, self.weight = ints(self.start[pairs + 1] + 1), longs(self.start[pairs + 1] + 1)
        for s in range(self.count):
            for pair, weight in names[s][1]:
                p = number_of[pair]
                self.number[self.start[p + 1]], self.weight[self.start[p + 1]] = s, weight
                self.start[p + 1] += 1

    def arrays(self) -> tuple[Any, ...]:
        """Where each pair's entries start, their sums and their weights; then each sum's cap and step, and a spare."""
        return self.start, self.number, self.weight, self.cap, self.step

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def take(self, number: cython.int) -> cython.longlong:
        """The coefficient of the set just weighed, which clears its total."""
        total: cython.longlong = min(self.total[number], self.cap[number])
        self.total[number] = 0
        if self.step[number] == 1:
            return total
        return min(total, 1) if total <= self.step[number] else (total - 1) // self.step[number] + 1


@cython.final
@cython.cclass
class Lister:
    """Wernicke's ESU algorithm, which meets each connected set once, from its least node.

    Without `connected`, it treats all nodes as adjacent, and keeps the sets where each node has a neighbour.
    """

    sets: SetList
    nodes: cython.int
    max_nodes: cython.int
    connected: cython.bint
    start: Ints
    incident: Ints
    other: Ints
    members: Ints
    degree: Ints  # of a member, inside the set; -1 for other nodes
    pairs: Ints
    frontier: Ints
    queued: Ints
    entries: cython.longlong
    visited: cython.longlong
    most: cython.longlong
    budget: Any

    def __init__(self, arrays: Any, connected: bool) -> None:
        self.sets, self.nodes, self.max_nodes, self.connected = SetList(), arrays.nodes, arrays.max_nodes, connected
        self.start, self.incident, self.other = arrays.start, arrays.incident, arrays.other
        self.members, self.degree = ints(self.nodes), ints([-1] * self.nodes)
        self.pairs, self.frontier, self.queued = ints(len(arrays.pairs)), ints(self.nodes), ints(self.nodes)

    def run(self, most: int, budget: Any) -> SetList | None:
        """All the sets, or None if they take more than `most` entries, or more time than there is."""
        self.most, self.budget, self.entries, self.visited = most, budget, 0, 0
        for root in range(self.nodes):
            end: cython.int = 0
            if not self.connected:
                for node in range(root + 1, self.nodes):
                    self.frontier[end] = node
                    end += self.start[node + 1] > self.start[node]
            if self.start[root + 1] > self.start[root] and not self._extend(root, 0, 0, 0, end):
                return None
        return self.sets

    @cython.cfunc
    def _extend(
        self, node: cython.int, size: cython.int, pairs: cython.int, begin: cython.int, end: cython.int
    ) -> cython.bint:
        """Add `node` to the set, list it, and go on with each of `frontier[begin:end]` and the new neighbours."""
        old_end: cython.int = end
        self.visited += 1
        # A set of 40 nodes has far too many subsets, and stopping here bounds the recursion.
        if (
            max(self.entries, self.visited) > self.most
            or size > 40
            or (self.visited % 4096 == 0 and self.budget.expired())
        ):
            return False
        self.members[size], self.degree[node] = node, 0
        for k in range(self.start[node], self.start[node + 1]):
            other: cython.int = self.other[k]
            if self.degree[other] >= 0:
                self.pairs[pairs] = self.incident[k]
                pairs += 1
                self.degree[other] += 1
                self.degree[node] += 1
            elif self.connected and other > self.members[0] and not self.queued[other]:
                self.frontier[end], self.queued[other] = other, 1
                end += 1
        if self._all_busy(size + 1):
            self.entries = self.sets._append(self.members, size + 1, self.pairs, pairs)
        if size + 1 < self.max_nodes:
            for k in range(begin, end):
                if not self._extend(self.frontier[k], size + 1, pairs, k + 1, end):
                    return False
        for k in range(old_end, end):
            self.queued[self.frontier[k]] = 0
        for k in range(self.start[node], self.start[node + 1]):
            self.degree[self.other[k]] -= self.degree[self.other[k]] > 0
        self.degree[node] = -1
        return True

    @cython.cfunc
    def _all_busy(self, size: cython.int) -> cython.bint:
        for k in range(size):
            if self.degree[self.members[k]] == 0:
                return False
        return True
