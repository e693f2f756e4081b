"""Prices for the nodes, pairs and sums; the sets that pay at those prices; and the bound that they prove."""

import math
import random
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from master.sonet import work
from master.sonet.pricing.pricer_kernel import Exact, Ring, Tabu
from master.sonet.pricing.semidefinite import largest_excess
from master.sonet.sets import Reals
from master.sonet.sets_kernel import Sums
from subproblems.sonet.arrays import Arrays
from subproblems.sonet.blas import one_thread

Nodes: TypeAlias = tuple[int, ...]
"""A node set, as the nodes' positions in rising order."""
Found: TypeAlias = list[tuple[float, Nodes]]
"""Sets, each with its profit: minus its reduced cost."""
Pause: TypeAlias = Callable[[float], bool]
"""Takes the work since its last call, and returns whether to go on."""

# The thresholds of the exact search are these quantiles of the channels' prices. Most rings' lie low.
_QUANTILES = np.linspace(0, 1, 16) ** 1.5
# The semidefinite bound takes a second or so on this many nodes.
_MOST_FOR_MATRIX = 60
# A profit or a dual value is a sum of fewer than a million terms, each computed to 1.2e-16 of its size. So this
# share of the terms' sizes is more than rounding can have changed it by.
ROUNDING = 2e-10


class Pricer:
    """Both searches on one instance. With `connected`, only the connected sets need to be priced."""

    def __init__(self, arrays: Arrays, pause: Pause, *, connected: bool, seed: int) -> None:
        self.arrays, self._pause, self.random = arrays, pause, random.Random(seed)
        self.volumes: Reals = np.minimum(np.array(arrays.volume, dtype=float), arrays.capacity)
        """The most channels of each pair that one ring carries."""
        self.ring = Ring(arrays)
        self._tabu = Tabu(self.ring, [self.random.getrandbits(64) for _ in range(arrays.nodes)])
        self._exact = Exact(self.ring, connected, len(_QUANTILES) + 1)
        self._prices: Any = None
        self.work = 0.0
        """All that has been spent so far, on the searches and on the LP."""
        self.margin = 0.0
        """What rounding can have taken off a profit."""
        self.set_sums([])

    def spend(self, work: float) -> bool:
        """Count some work, and give the rest of the run its turn. Returns whether to go on."""
        self.work += work
        return self._pause(work)

    def set_sums(self, names: Sequence[Any]) -> None:
        """These `served` sums take part from now on. Prices must be set again."""
        self.ring.set_sums(Sums(self.arrays.number, list(names)))
        self._largest = np.array([-(-cap // step) for _, _, cap, step in names], dtype=float)

    def set_prices(self, costs: Reals, pairs: Reals, sums: Reals, rewards: Reals) -> None:
        """What each node costs, and what a pair's `volumes` earn. What a sum or a size earns may be negative."""
        self._costs, self._rewards = costs, rewards
        self._prices = prices = pairs / self.volumes
        ranked: Any = np.argsort(-prices, kind="stable").astype(np.int32)
        arrays: list[Any] = [np.array(costs), prices, ranked, np.append(sums, 0.0), rewards]
        self.ring.set_prices(*(array.data for array in arrays))
        size = costs.sum() + pairs.sum() + np.abs(sums) @ self._largest + np.abs(rewards).sum()
        self._ranked, self.margin = ranked, ROUNDING * float(size)

    def improve(self, starts: list[Nodes], steps: int, least: float) -> Found:
        """Different sets with a profit above `least`, by so many steps of tabu search from each start."""
        found: Found = []
        salt, batch = self.random.getrandbits(64), 1 + 200_000 // (steps * self.arrays.max_nodes * self.arrays.nodes)
        for first in range(0, len(starts), batch):
            more, operations = self._tabu.search(starts[first : first + batch], steps, least, salt)
            found += more
            if not self.spend(work.tabu_pricing(operations)):
                break
        return found

    def prove(self, excess: float, *, effort: float = math.inf, wanted: int = 1) -> tuple[float, Found]:
        """A number that no set's profit per node is above, and sets with more than `excess`, which is at least 0.

        The number is infinite if the search took more than `effort`.
        """

        def going(operations: int) -> bool:
            nonlocal effort
            spent = work.exact_pricing(operations)
            effort -= spent
            return self.spend(spent) and effort > 0

        done, found = self._exact.search(self._thresholds(), self._growths(excess), excess, wanted, going)
        best = max([excess, *(profit / len(nodes) for profit, nodes in found)])
        return best + self.margin if done else math.inf, found

    def prove_loosely(self) -> float:
        """Such a number with no search. It is infinite on a large graph, or if capacity or sums play a part."""
        arrays = self.arrays
        if (
            arrays.nodes > _MOST_FOR_MATRIX
            or arrays.capacity < arrays.total
            or len(self._largest)
            or self._rewards.any()
        ):
            return math.inf
        weights = np.zeros((arrays.nodes, arrays.nodes))
        weights[list(arrays.first), list(arrays.second)] = self._prices * self.volumes
        with one_thread():
            return largest_excess(weights + weights.T, self._costs, arrays.max_nodes, ROUNDING, self.spend)

    def _growths(self, excess: float) -> list[float]:
        """For each size, the most that a set loses in rewards when a node leaves, though the rest may fall apart.

        A node that is left alone has no reward. If all are, they have at least the least costs, and the excess.
        """
        rewards: list[float] = self._rewards.tolist()
        if not any(rewards):
            return rewards
        alone = np.cumsum(np.sort(self._costs) + excess).tolist()
        parts, growths = [0.0, 0.0], [0.0, 0.0, rewards[2] - alone[0]]
        for rest in range(2, len(rewards) - 1):
            least = min(rewards[size] + parts[rest - size] for size in range(2, rest + 1))
            parts.append(min(0.0, least))
            growths.append(rewards[rest + 1] - min(least, alone[rest - 1]))
        return growths

    def _thresholds(self) -> list[float]:
        if self.arrays.capacity >= self.arrays.total:
            return [0.0]
        rising = self._ranked[::-1]
        channels = np.cumsum(self.volumes[rising])
        return sorted({0.0, *self._prices[rising[np.searchsorted(channels, _QUANTILES * channels[-1])]].tolist()})
