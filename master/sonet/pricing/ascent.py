"""Nearly optimal duals and good columns for the pattern LP, with no matrix to factorise."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import hstack, vstack

from master.sonet import work
from master.sonet.pricing.pricer import Nodes
from master.sonet.pricing.rows import Rows
from master.sonet.pricing.scaling_kernel import sweep
from master.sonet.sets import Reals

# The columns kept for each row, the sweeps and the tabu steps of a round, and the logarithm of the share of a column
# with no reduced cost.
_KEPT, _SWEEPS, _STEPS, _PRIOR = 6, 25, 8, -3.0
# With less smoothing than this, the shares settle much more slowly than the duals do.
_FOR_POINT = 0.05


class Ascent:
    """Column generation on a smoothed dual: a column with reduced cost c counts as exp(-c / smoothing) rings.

    A round prices from the columns that count most, and then moves each dual in turn until its row is just met.
    The duals stay central, so they need no other stabilisation. Cuts take part if they are on sums alone, and cover.
    """

    def __init__(self, rows: Rows, first: list[Nodes], earlier: "Ascent | None", prices: list[float]) -> None:
        """It starts from the sets `first`, and from an `earlier` ascent with fewer cuts or else from any `prices`."""
        self._rows, arrays, nodes = rows, rows.pricer.arrays, rows.nodes
        self._random = np.random.default_rng(rows.pricer.random.getrandbits(64))
        covering = [
            not (row.counts or row.large) and min(row.rhs, min(row.sums.values(), default=0)) > 0 for row in rows.cuts
        ]
        self._used = np.flatnonzero([*(rows.lower > 0), *[True] * len(arrays.pairs), *covering])
        # Here a node's row says that it is on its least count of rings, and the dual of that lowers its cost from 1.
        self._signs = np.where(np.arange(len(rows.rhs)) < nodes, -1.0, 1.0)
        self._needs = np.concatenate([rows.lower, rows.rhs[nodes:]])
        self._duals = np.zeros(len(rows.rhs))
        self._duals[nodes : rows.fixed] = 0.3
        known = earlier._duals if earlier else prices
        self._duals[: len(known)] = known
        self._mark = self._random.random(len(rows.rhs))
        self._set_duals()
        self.sets: list[Nodes] = list(zip(arrays.first, arrays.second, strict=True))
        self.matrix = self._columns(self.sets)
        self.shares: Reals = np.ones(len(self.sets))
        if earlier is not None:
            self.sets, self.shares = earlier.sets, earlier.shares
            self.matrix = vstack([earlier.matrix, self._columns(self.sets)[len(earlier._duals) :]], format="csc")
        self._sizes = np.array(list(map(len, self.sets)), dtype=float)
        self.waiting = first
        """Sets that join in the next round."""

    def round(self, smoothing: float) -> bool:
        """Price, and move the duals. Returns whether to go on."""
        rows, pairs = self._rows, self._rows.fixed - self._rows.nodes
        many, most = 20 + rows.fixed // 3, rows.pricer.arrays.max_nodes
        chosen = self._random.choice(len(self.sets), many, p=self.shares / self.shares.sum()).tolist()
        starts = [self.sets[k] for k in chosen]
        found = rows.pricer.improve([*self.waiting, *starts], _STEPS, -8 * smoothing)
        # Growing from a pair, or shrinking from two sets together, reaches sets that are unlike those in use.
        others = [self.sets[k] for k in self._random.choice(pairs, many // 8).tolist()]
        joined = (tuple({*first, *second}) for first, second in pairwise(starts[: many // 8]))
        others += [nodes for nodes in joined if len(nodes) <= most]
        found += rows.pricer.improve(others, _STEPS + min(most, 2 * _STEPS), -8 * smoothing)
        new, self.waiting = [*self.waiting, *(nodes for _, nodes in found)], []
        self.sets += new
        self.matrix = hstack([self.matrix, self._columns(new)], format="csc")
        self._sizes = np.concatenate([self._sizes, list(map(len, new))])
        costs = self.costs()
        # The two-node sets come first and always stay, so that no row is empty.
        _, distinct = np.unique(self.matrix.T @ self._mark, return_index=True)
        distinct = distinct[distinct >= pairs]
        cheapest = distinct[np.argsort(costs[distinct], kind="stable")[: _KEPT * rows.fixed]]
        kept = np.concatenate([np.arange(pairs), cheapest])
        self.matrix, self._sizes = self.matrix[:, kept], self._sizes[kept]
        self.sets = [self.sets[k] for k in kept.tolist()]
        self._duals, self.shares = self._sweep(smoothing, _SWEEPS)
        self._set_duals()
        return rows.pricer.spend(work.scaling_round(self.matrix.nnz, _SWEEPS))

    def prices(self) -> list[float]:
        """The duals of the nodes and the pairs."""
        return list(self._duals[: self._rows.fixed].tolist())

    def costs(self) -> Reals:
        """The reduced cost of each column."""
        costs: Reals = self._sizes - self.matrix.T @ self._duals
        return costs

    def excess(self) -> float:
        """The largest profit per node of a column, or 0."""
        return -float((self.costs() / self._sizes).min(initial=0.0))

    def _sweep(self, smoothing: float, sweeps: int) -> tuple[Reals, Reals]:
        """The duals and the shares after so many sweeps."""
        shares = np.exp(np.clip(_PRIOR - self.costs() / smoothing, -200, 200))
        matrix, used = self.matrix.tocsr()[self._used], self._used
        lengths = np.diff(matrix.indptr)
        scales = np.maximum.reduceat(matrix.data, matrix.indptr[:-1])
        entries, duals = matrix.data / np.repeat(scales, lengths), self._duals[used] * scales
        needs, most = self._needs[used] / scales, np.where(used < self._rows.nodes, 1.0, np.inf)
        starts, columns = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        arrays = (starts, columns, entries, needs, most, duals, shares)
        arguments: list[Any] = [*(array.data for array in arrays), smoothing]
        for _ in range(sweeps):
            sweep(*arguments)
        moved = np.zeros(len(self._duals))
        moved[used] = duals / scales
        return moved, shares

    def _set_duals(self) -> None:
        self._rows.set_duals(self._signs * self._duals + (self._signs < 0))

    def _columns(self, sets: list[Nodes]) -> Any:
        return self._signed(self._rows.columns(sets))

    def _signed(self, matrix: Any) -> Any:
        matrix.data *= self._signs[matrix.indices]
        return matrix

    def point(self) -> tuple[list[Nodes], Reals]:
        """Sets and their shares that carry all the demand. Two-node sets take what the sweeps have left."""
        rows = self._rows
        _, shares = self._sweep(_FOR_POINT, 4 * _SWEEPS)
        shares[shares < 1e-4] = 0.0
        shares[: rows.fixed - rows.nodes] += np.maximum(0, self._needs - self.matrix @ shares)[rows.nodes : rows.fixed]
        return self.sets, shares

    def best(self, count: int) -> tuple[list[Nodes], Any, Reals]:
        """The sets, the patterns and the shares of the two-node sets, and of so many others with the largest shares."""
        pairs = self._rows.fixed - self._rows.nodes
        chosen = np.concatenate([np.arange(pairs), pairs + np.argsort(-self.shares[pairs:], kind="stable")[:count]])
        patterns = self._signed(self.matrix[:, chosen])[: self._rows.fixed]
        return [self.sets[k] for k in chosen.tolist()], patterns, self.shares[chosen]
