"""The pattern LP, by column generation. It serves the root and every node of the tree."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from master.sonet import work
from master.sonet.pricing.interior import Interior
from master.sonet.pricing.pricer import Found, Nodes
from master.sonet.pricing.rows import Row, Rows
from master.sonet.sets import Reals
from subproblems.sonet.blas import one_thread

# A set must have this profit to be worth another round. The tabu search takes between so many steps from each start.
_PROFIT, _STEPS = 1e-3, (8, 100)
# The patterns kept for each row, and the solves with no dual after which an optional row goes.
_KEPT, _IDLE = 3.5, 5
# A value must be so far above an integer for a proof of the next to be tried. Closer ones take very many rounds.
_CLEARLY = 0.05
# The ADMs by which a solve may miss the optimum: in the first round, in the last, and for a point that is to be cut.
_ROUGH, _FINE, _SHARP = 0.3, 0.002, 1e-6
# More rounds of pricing, or more steps in one, mean that rounding errors keep the LP from moving.
_MOST_ROUNDS, _MOST_STEPS = 300, 60


class PatternLP:
    """The columns are the patterns, the counts, one expensive column that meets every row, and the rows' slacks."""

    def __init__(self, rows: Rows, sets: list[Nodes], patterns: Any, shares: Reals) -> None:
        """It starts from the duals last set, and from these patterns: columns on the rows of the nodes and pairs."""
        self.rows, self.sets, self._patterns, self.shares = rows, sets, patterns, shares
        self._on_cuts = rows.columns(sets)[rows.fixed :]
        self._cuts, self._local, self._most = list(rows.cuts), list[Row](), rows.upper
        self._mark = np.random.default_rng(0).random(rows.fixed)
        # It costs four times as much as a ring for each pair.
        self._penalty = 8 * float(np.ceil(rows.rhs[rows.nodes : rows.fixed]).sum())
        self._slacks: Reals = np.empty(0)
        # The usual work of a proof and of a tabu step, and the work that does not count towards the next proof.
        self._proof_work, self._step_work, self._uncounted = 0.0, 1.0, 0.0
        self.objective, self.bound, self.counts = 0.0, 0, rows.lower
        self.last_proof = 0.0
        """The work of the last exact pricing in the last solve, or 0."""
        self._keep_duals()

    def add(self, rows: Iterable[Row]) -> None:
        """These rows join at the next solve."""
        self._cuts += rows

    def restrict(self, lower: Reals, upper: Reals, local: list[Row]) -> None:
        """Give the counts these bounds. The `local` rows, which are on sizes, hold until the next call."""
        self.rows.lower, self.rows.upper, self._local = lower, upper, local

    def lacks(self, rows: Iterable[Row]) -> dict[Row, float]:
        """How far the last point falls short of each of these rows on sizes."""
        large = dict(enumerate(np.cumsum(np.bincount(list(map(len, self.sets)), self.shares)[::-1])[::-1].tolist()))
        return {row: row.rhs - sum(large.get(size, 0) * weight for size, weight in row.large.items()) for row in rows}

    def solve(
        self,
        known: int,
        enough: float,
        *,
        effort: float = math.inf,
        rounds: int = 1,
        report: Callable[[int], None] | None = None,
    ) -> bool:
        """Generate columns, and raise `bound` from `known` to the LP's value rounded up, but to `enough` at most.

        Exact pricing runs only where it can raise the bound, for `effort` at most. Where nothing can, there are so many
        `rounds` of pricing. `report` is told the bound after each. With False, there is no LP point: time is up, or the
        method has failed.
        """
        rows, self.bound, self.last_proof, accuracy, shift = self.rows, known, 0.0, _ROUGH, _ROUGH
        # Rows on sizes are dense, so a local row waits until it is broken.
        local = [row for row in self._local if self._cut_duals.get(row, 0) > 1e-3]
        broken = self._broken(local)
        for done in range(_MOST_ROUNDS):
            local += broken
            if rows.cuts != self._cuts + local:
                rows.set_cuts(self._cuts + local)
                self._on_cuts = rows.columns(self.sets)[rows.fixed :]
            if not self._optimise(accuracy, shift, enough):
                return False
            level, broken = int(min(math.ceil(self.objective - _CLEARLY), enough)), self._broken(local)
            if level <= self.bound and done >= rounds and not broken:
                break
            before = self.bound
            found, excess = self._price(level, enough, effort)
            if report:
                report(self.bound)
            best = max([0.0, *(profit for profit, _ in found)])
            finished = before < self.bound == level or (best < _PROFIT and accuracy <= _FINE)
            if excess == math.inf or self.bound >= enough or (finished and not broken):
                break
            accuracy = max(_FINE, min(accuracy, excess * self.objective / 4 + accuracy / 8))
            shift = max(best, accuracy / 10)
            self.enter([nodes for _, nodes in found])
        return True

    def sharpen(self) -> None:
        """After a solve: go on to an optimum over the columns at hand, where most shares are 0."""
        self._optimise(_SHARP, _FINE, math.inf)

    def enter(self, sets: list[Nodes]) -> None:
        """Add each set's best pattern at the duals last set, in place of those with the largest reduced costs."""
        rows, new = self.rows, self.rows.columns(sets)
        patterns = hstack([self._patterns, new[: rows.fixed]], format="csc")
        on_cuts = hstack([self._on_cuts, new[rows.fixed :]], format="csc")
        profits = patterns.T @ rows.duals[: rows.fixed] + on_cuts.T @ rows.duals[rows.fixed :]
        sets, shares = self.sets + sets, np.concatenate([self.shares, np.zeros(len(sets))])
        _, distinct = np.unique(patterns.T @ self._mark, return_index=True)
        kept = distinct[np.argsort(-(profits + shares)[distinct], kind="stable")[: int(_KEPT * rows.fixed)]]
        self._patterns, self._on_cuts, self.shares = patterns[:, kept], on_cuts[:, kept], shares[kept]
        self.sets = [sets[k] for k in kept.tolist()]

    def drop_rows(self, *, sums: bool = False) -> None:
        """After a solve: take out the optional rows that have long been slack, and with `sums` all that have a sum."""
        for row, slack in zip(self.rows.cuts, self._slacks.tolist(), strict=True):
            row.idle = row.idle + 1 if slack > self._cut_duals[row] else 0
            row.idle = _IDLE if sums and row.sums else row.idle
        self._cuts = [row for row in self._cuts if row.idle < _IDLE or not row.optional]

    def _broken(self, taken: list[Row]) -> list[Row]:
        """The two local rows that the last point breaks most, of those not `taken`."""
        lacks = self.lacks(row for row in self._local if row not in taken)
        return sorted((row for row in lacks if lacks[row] > 0.01), key=lacks.__getitem__)[-2:]

    def _price(self, level: int, enough: float, effort: float) -> tuple[Found, float]:
        """Good sets, and the largest profit per node among them, which is infinite if a proof ran out of effort.

        The duals need not be optimal for a proof: it is enough that they leave room for the profits that are left.
        So that a run which ends early has most of the bound, a proof may aim short of `level`: at least halfway there,
        and only once the rounds have cost as much as a proof.
        """
        rows, pricer, found = self.rows, self.rows.pricer, Found()
        chosen = np.argsort(-self.shares, kind="stable")[: 20 + rows.fixed // 3].tolist()
        starts = list(dict.fromkeys(self.sets[k] for k in chosen))
        # A set that only the exact search finds costs another proof, so expensive proofs earn a longer tabu search.
        longer = min(_STEPS[1], int(self._proof_work / 10 / len(starts) / self._step_work))
        for steps in (_STEPS[0], longer)[: 1 + (longer > _STEPS[0])]:
            before = pricer.work
            found += pricer.improve(starts, steps, -0.05)
            self._step_work, excess = (pricer.work - before) / steps / len(starts), _excess(found)
            aim = min(level, math.ceil(rows.bound(2 * excess + 1e-4) - 0.002))
            aim = level if level == enough and excess < rows.excess_for(level) else aim
            early = aim < level and (2 * aim < level + self.bound or pricer.work - self._uncounted < self._proof_work)
            if aim <= self.bound or early:
                return found, excess
        before = pricer.work
        proved, more = rows.prove(aim, effort, wanted=100)
        self.last_proof = pricer.work - before
        self._proof_work, self._uncounted = (self._proof_work + self.last_proof) / 2, pricer.work
        self.bound = max(self.bound, min(level, math.ceil(rows.bound(proved) - 0.001)))
        return found + more, _excess(found + more) if proved < math.inf else math.inf

    def _optimise(self, accuracy: float, shift: float, enough: float) -> bool:
        rows, patterns, base = self.rows, len(self.sets), float(self.rows.lower.sum())
        free = np.flatnonzero(rows.lower < rows.upper)
        method = self._start(free, shift)
        with one_thread():
            for _ in range(_MOST_STEPS):
                # A node that is far beyond what is enough needs little accuracy.
                if method.doubt <= max(accuracy, (base + method.objective - enough) / 4) or not method.step():
                    break
                if not rows.pricer.spend(work.interior_step(len(method.duals), method.matrix.nnz)):
                    return False
        if method.doubt > max(_ROUGH, (base + method.objective - enough) / 4):
            return False
        self.objective, self.shares, self.counts = base + method.objective, method.x[:patterns], rows.lower.copy()
        self.counts[free] += method.x[patterns : patterns + len(free)]
        self._slacks = method.x[-len(method.duals) :][rows.fixed : len(rows.rhs)]
        rows.set_duals(method.duals[: len(rows.rhs)])
        self._keep_duals()
        self._uncounted += (spent := work.interior_start(method.matrix.nnz))
        return rows.pricer.spend(spent)

    def _start(self, free: Any, shift: float) -> Interior:
        """The `free` counts are measured from their lower bounds. An upper bound from branching is one more row."""
        rows, on_counts = self.rows, self.rows.on_counts()
        capped = np.flatnonzero(rows.upper[free] < self._most[free])
        rhs = np.concatenate([rows.rhs - on_counts @ rows.lower, (rows.lower - rows.upper)[free[capped]]])
        others = np.zeros((len(rhs), len(free) + 1))
        others[: len(rows.rhs), :-1], others[:, -1] = on_counts[:, free], np.maximum(1.0, rhs)
        others[np.arange(len(rows.rhs), len(rhs)), capped] = -1
        patterns: Any = vstack([self._patterns, self._on_cuts], format="csc")
        patterns.resize((len(rhs), len(self.sets)))
        places = np.arange(len(rhs) + 1, dtype=np.int32)
        slacks = csc_array((-np.ones(len(rhs)), places[:-1], places))
        matrix = hstack([patterns, csc_array(others), slacks], format="csc")
        costs = np.concatenate([np.zeros(len(self.sets)), np.ones(len(free)), [self._penalty], np.zeros(len(rhs))])
        duals = np.concatenate([self._duals, [self._cut_duals.get(row, 0.0) for row in rows.cuts]])
        duals = np.concatenate([duals, np.maximum(0, (duals[:, None] * on_counts).sum(axis=0)[free[capped]] - 1)])
        x = np.concatenate([self.shares, np.maximum(0, self.counts - rows.lower)[free], np.zeros(1 + len(rhs))])
        x[-len(rhs) :] = np.maximum(0, matrix @ x - rhs)
        return Interior(matrix, costs, rhs, x, duals, shift)

    def _keep_duals(self) -> None:
        rows = self.rows
        self._duals = rows.duals[: rows.fixed]
        self._cut_duals = dict(zip(rows.cuts, rows.duals[rows.fixed :].tolist(), strict=True))


def _excess(found: Found) -> float:
    return max([0.0, *(profit / len(nodes) for profit, nodes in found)])
