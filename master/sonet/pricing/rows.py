"""The rows of the pattern LP, and the bound that any duals for them give."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from cuts.cut import Cut
from instances.sonet.instance import Instance, Node
from master.sonet.pricing.pricer import ROUNDING, Found, Nodes, Pricer
from master.sonet.sets import Reals


@dataclass(eq=False)
class Row:
    """`counts` by node position, `sums` by `served` name and `large` rings by least size add up to `rhs` or more."""

    counts: dict[int, float]
    sums: dict[Any, float]
    rhs: float
    optional: bool
    large: dict[int, float] = field(default_factory=dict)
    idle: int = 0


def rows_of(cut: Cut, instance: Instance, least: Mapping[Node, int], *, optional: bool) -> Iterator[Row]:
    """A cut as rows that it implies. One that rewards a single ring set has none, since pricing cannot see that."""
    for sign in {">=": (1,), "<=": (-1,), "==": (1, -1)}[cut.sense]:
        row = Row({}, {}, sign * cut.rhs, optional)
        for name, coefficient in cut.terms.items():
            weight = sign * coefficient
            if name[0] == "served":
                row.sums |= {name: weight} if name[2] and weight else {}
            elif name[0] == "large_rings":
                row.large[name[1]] = weight
            elif name[0] in ("ring_set", "all_at_least"):
                if weight > 0:
                    break
            elif name[0] == "at_least" and name[2] <= least[name[1]]:
                row.rhs -= weight
            elif name[0] == "count" or weight > 0:
                if name[0] == "at_least":
                    # [n >= k] is at most (n - least) / (k - least).
                    weight /= name[2] - least[name[1]]
                    row.rhs += weight * least[name[1]]
                i = instance.position[name[1]]
                row.counts[i] = row.counts.get(i, 0.0) + weight
        else:
            yield row


class Rows:
    """A column is a *pattern*: a node set, and traffic that a ring on it can carry. The rows are, in this order:

    - for each node, its count is at least the rings that it is on;
    - for each pair, the rings carry its demand, in units of the most that one ring carries;
    - the `cuts`.
    """

    def __init__(self, pricer: Pricer, lower: Reals, upper: Reals) -> None:
        self.pricer, self.lower, self.upper = pricer, lower, upper
        self.nodes, self.fixed = pricer.arrays.nodes, pricer.arrays.nodes + len(pricer.volumes)
        self._needs = np.array(pricer.arrays.volume, dtype=float) / pricer.volumes
        self.value = 0.0
        """That of the duals last set."""
        self.set_cuts([])

    def set_cuts(self, cuts: list[Row]) -> None:
        """Have these cuts from now on."""
        self.cuts = cuts
        self.rhs: Reals = np.concatenate([np.zeros(self.nodes), self._needs, [row.rhs for row in cuts]])
        sums = [(self.fixed + k, name, weight) for k, row in enumerate(cuts) for name, weight in row.sums.items()]
        self.pricer.set_sums([name for _, name, _ in sums])
        self._row = np.array([*range(self.fixed), *(row for row, _, _ in sums)], dtype=np.int32)
        self._factor = np.array([*[-1.0] * self.nodes, *[1.0] * len(self._needs), *(weight for _, _, weight in sums)])
        self._counts: Reals = np.zeros((len(cuts), self.nodes))
        by_size = np.zeros((len(self.rhs), self.pricer.arrays.max_nodes + 1))
        for k, row in enumerate(cuts):
            self._counts[k, list(row.counts)] = list(row.counts.values())
            for size, weight in row.large.items():
                by_size[self.fixed + k, size:] += weight
        self._by_size: Any = csc_array(by_size)
        self.set_duals(np.zeros(len(self.rhs)))

    def set_duals(self, duals: Reals) -> None:
        """Price at these duals, which need not be optimal nor even feasible."""
        duals, nodes, fixed = np.maximum(duals, 0.0), self.nodes, self.fixed
        sums, rewards = duals[self._row[fixed:]] * self._factor[fixed:], duals @ self._by_size
        self.pricer.set_prices(duals[:nodes], duals[nodes:fixed], sums, rewards)
        self.duals: Reals = duals
        self.count_costs: Reals = 1 - duals[:nodes] - (duals[fixed:, None] * self._counts).sum(axis=0)
        counts = np.where(self.count_costs > 0, self.lower, self.upper)
        terms = np.concatenate([duals * self.rhs, self.count_costs * counts])
        self.value = float(terms.sum() - ROUNDING * np.abs(terms).sum())

    def bound(self, excess: float) -> float:
        """What the duals prove, if no set has a profit above `excess` for each of its nodes.

        Add up the rows times their duals: the z ADMs of a design are at least `value`, less the profits of its rings.
        Those have z nodes between them, so z >= value - excess * z.
        """
        return self.value / (1 + excess)

    def excess_for(self, level: int) -> float:
        """The largest excess that proves `level` ADMs. It is negative if the duals cannot."""
        return self.value / (level - 0.998) - 1 - self.pricer.margin

    def prove(self, level: int, effort: float, wanted: int) -> tuple[float, Found]:
        """`Pricer.prove`, with the largest excess that still proves `level` ADMs."""
        return self.pricer.prove(max(0.0, self.excess_for(level)), effort=effort, wanted=wanted)

    def columns(self, sets: list[Nodes]) -> Any:
        """The best pattern of each set at the duals last set, as a sparse matrix by columns."""
        starts, rows, entries = self.pricer.ring.columns(sets)
        places = np.array(rows, dtype=np.intp)
        parts = np.array(entries) * self._factor[places], self._row[places], np.array(starts, dtype=np.int32)
        matrix: Any = csc_array(parts, (len(self.rhs), len(sets)))
        matrix.sum_duplicates()
        return matrix + self._by_size[:, list(map(len, sets))] if sets and self._by_size.nnz else matrix

    def on_counts(self) -> Reals:
        """The columns of the counts."""
        return np.vstack([np.eye(self.fixed, self.nodes), self._counts])
