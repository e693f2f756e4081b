"""The `hybrid` formulation where the node sets are priced, and not listed."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cuts.candidate import Candidate
from cuts.cut import Cut
from cuts.names import at_least
from cuts.sonet.variables import count, ring_set, served
from instances.sonet.design import Design
from instances.sonet.instance import Instance
from master.loop import Loop
from master.scip.settings import BEST_FIRST, insist
from master.sonet.pricing.branching import Branching
from master.sonet.pricing.patterns import PatternLP
from master.sonet.pricing.pricer import Nodes, Pricer
from master.sonet.pricing.root import Root
from master.sonet.pricing.rows import Row, Rows, rows_of
from master.sonet.served import ServedMaster
from master.sonet.sets import Reals
from subproblems.budget import Budget
from subproblems.sonet.arrays import Arrays

_WHOLE = 1e-5
# Below the root, a node's bound is raised by so much at most. The search seldom gets further.
_AHEAD = 3
# The pairs of the instance times those inside a ring, and the nodes times those on a ring, up to which pricing pays.
_MOST_PAIRS, _MOST_NODES = 60_000, 100_000


def can_price(instance: Instance, design: Design | None) -> bool:
    """Whether a round of pricing is quick enough, if the rings are like those of `design`."""
    rings = design.rings[:100] if design else []
    inside = sum(len(instance.pairs_inside(ring.nodes)) for ring in rings) / (len(rings) or 1)
    nodes = len(instance.nodes)
    return len(instance.demands) * inside <= _MOST_PAIRS and nodes * min(nodes, instance.max_nodes) <= _MOST_NODES


class PricedMaster(ServedMaster):
    """Branch and price. SCIP's tree holds the counts, and at each node the pattern LP chooses the ring sets for them.

    Where the counts are all fixed and the LP still stands, CP decides.

    `incumbent()` gives the first columns, and `known` is a bound from elsewhere, which the LP must beat to be worth a
    tree. An earlier run may have `proved` more. Fractional points are cut at every `cut_frequency` levels of the tree.
    """

    def __init__(
        self,
        instance: Instance,
        incumbent: Callable[[], Design | None],
        *,
        known: float = 0,
        proved: float = 0,
        seed: int = 0,
        cut_frequency: int = 0,
    ) -> None:
        super().__init__(instance)
        self._incumbent, self._cut_frequency = incumbent, cut_frequency
        # SCIP offers the optimum of its own LP, which knows next to nothing, before it asks for ours.
        self.rests_on_cp = False
        self._count_cuts: dict[Cut, None] = {}
        self._branching, self._branched = Branching(instance), list[Any]()
        pricer = Pricer(Arrays(instance), self._pause, connected=instance.rings is None, seed=seed)
        lower, upper = (np.array(list(ends.values()), dtype=float) for ends in (self.least, self.most(math.inf)))
        self._root = Root(Rows(pricer, lower, upper), known)
        self._root.raise_bound(proved)
        for pair, demand in instance.demands.items():
            if instance.capacity and demand > instance.capacity and demand % instance.capacity:
                self.add(Cut({served({pair: 1}): 1}, ">=", instance.rings_for(demand)))
        if instance.rings is not None:
            self.add(Cut({served(dict.fromkeys(instance.demands, 1), 1): 1}, "<=", min(instance.rings, 10**9)))

    def state(self) -> Any:
        return self._root.state()

    def resume(self, state: Any) -> None:
        self._root.resume(state)

    def knows(self, name: Any) -> bool:
        match name:
            case ("large_rings", int(size)):
                return size >= 2
            case ("all_at_least", frozenset(nodes), int()):
                return nodes <= self.least.keys()
        return super().knows(name)

    def candidate(self, values: Mapping[Any, float], objective: float, whole: bool) -> Candidate:
        # SCIP's values of these say only which branch this is.
        values = {name: x for name, x in values.items() if name[0] not in ("large_rings", "all_at_least")}
        return super().candidate(values, objective, whole)

    def derived(self, values: Mapping[Any, float]) -> Callable[[Any], float]:
        """A candidate of counts alone leaves the rings open. Their sums are NaN there, so no cut on them removes it."""
        others = super().derived(values)
        sizes = [(len(name[1]), copies) for name, copies in values.items() if name[0] == "ring_set"]

        def derive(name: Any) -> float:
            if _on_counts([name]) or not self.knows(name):
                return others(name)
            if name[0] == "all_at_least":
                return min([1, *(max(0, values.get(count(node), 0) - name[2] + 1) for node in name[1])])
            if values and not sizes:
                return math.nan
            return (
                sum(copies for size, copies in sizes if size >= name[1]) if name[0] == "large_rings" else others(name)
            )

        return derive

    def add(self, cut: Cut) -> None:
        self._add(cut, optional=False)

    def tighten(self, cuts: Iterable[Cut]) -> None:
        for cut in cuts:
            self._add(cut, optional=True)

    def relax(self, loop: Loop, budget: Budget) -> Candidate | None:
        self._loop, position = loop, self.instance.position
        design = self._incumbent()
        first = [tuple(sorted(map(position.__getitem__, ring.nodes))) for ring in design.rings] if design else []
        point = self._root.solve(first, lambda: loop.cutoff)
        return self._point(*point) if self._pause(0) and point else None

    def build(self, loop: Loop, budget: Budget) -> bool:
        return self._root.deserves_tree(guarded=bool(self._branching.guarded)) and super().build(loop, budget)

    def extend(self, budget: Budget) -> bool:
        # Each node costs far more than moving to it does, so the one with the lowest bound is always next.
        insist(self.model, BEST_FIRST)
        self._branched = [*self.early, *self._branching.extend(self)]
        return True

    def relax_node(self, loop: Loop, early: bool) -> tuple[float, Sequence[Cut], tuple[Any, float] | None]:
        model, lp, cuts = self.model, self._root.pattern_lp(), list[Cut]()
        node: Any = model.getCurrentNode()
        variables = {name: model.getTransformedVar(self.variables[name]) for name in self._branched}
        bounds = {name: (round(each.getLbLocal()), round(each.getUbLocal())) for name, each in variables.items()}
        lower, upper = np.array([bounds[name] for name in self.early], dtype=float).T
        lp.restrict(lower, upper, self._branching.rows(bounds))
        known = math.ceil(max(node.getLowerbound(), self._root.bound) - 0.1)
        if node.getDepth():
            solved = lp.solve(known, min(_level(loop.cutoff), known + _AHEAD))
        else:
            solved = self._root.solve_lp(known, _level(loop.cutoff))
        self.rests_on_cp = not solved
        if not solved or lp.bound >= loop.cutoff:
            return lp.bound, (), None
        lp.drop_rows()
        separating = self._cut_frequency and node.getDepth() % self._cut_frequency == 0
        if separating or not (branch := self._branching.choose(lp, bounds, 0.05)):
            lp.sharpen()
            branch = self._branching.choose(lp, bounds, 10 * _WHOLE)
        if separating:
            found = loop.separate(self._point(lp.counts, lp.sets, lp.shares))
            cuts += [cut for cut in found if _on_counts(cut.terms)]
            self.tighten(cut for cut in found if not _on_counts(cut.terms) and self._root.affords_cuts)
        if branch is None:
            branch = self._at_whole_counts(lp, loop, early, cuts)
        self.rests_on_cp = branch is None
        return lp.bound, cuts, branch

    def _at_whole_counts(self, lp: PatternLP, loop: Loop, early: bool, cuts: list[Cut]) -> tuple[Any, float] | None:
        """Have the subproblems judge the LP's counts, which adds to `cuts`, and branch away from them."""
        lower, upper = lp.rows.lower, lp.rows.upper
        counts = np.minimum(np.rint(lp.counts), upper)
        values = {name: int(value) for name, value in zip(self.early, counts, strict=True) if value}
        candidate = self.candidate(values, counts.sum(), whole=True)
        # The LP has only a weak form of the no-goods, so its counts may break one.
        broken = next((cut for cut in self._count_cuts if cut.removes(candidate)), None)
        if broken is None:
            cuts += loop.evaluate(self._point(counts, lp.sets, lp.shares) if early else candidate)[0]
        free = np.flatnonzero(counts < upper).tolist()
        if free:
            named = {self.instance.position[name[1]] for cut in [broken, *cuts][:2] if cut for name in _counts_in(cut)}
            best = min(free, key=lambda i: (i not in named, counts[i]))
            return self.early[best], counts[best] + 0.5
        best = int((counts - lower).argmax())
        return (self.early[best], counts[best] - 0.5) if counts[best] > lower[best] else None

    def _add(self, cut: Cut, *, optional: bool) -> None:
        """SCIP's model takes the cuts on counts alone. The LP takes them all, but may lose those that SCIP has."""
        if guard := next((name for name in cut.terms if name[0] == "all_at_least"), None):
            rest = replace(cut, terms={name: weight for name, weight in cut.terms.items() if name != guard})
            self._branching.guard(guard, rows_of(rest, self.instance, self.least, optional=True))
            return
        on_counts = _on_counts(cut.terms)
        if on_counts:
            super().add(cut)
            self._count_cuts[cut] = None
        for row in rows_of(cut, self.instance, self.least, optional=optional or on_counts):
            if _is_objective(row, len(self.least)):
                # As a row it would flatten the LP, and with it all that guides the branching.
                self._root.raise_bound(row.rhs)
            else:
                self._root.add(row)

    def _pause(self, work: float) -> bool:
        self.work += work
        return self._loop is not None and self._loop.advance(0, self._root.bound)

    def _point(self, counts: Reals, sets: list[Nodes], shares: Reals) -> Candidate:
        nodes = self.instance.nodes
        values: dict[Any, float] = dict(zip(self.early, counts.tolist(), strict=True))
        for node, rings in zip(nodes, counts.tolist(), strict=True):
            if node in self._linked:
                values |= {at_least(node, k + 1): min(1, rings - k) for k in range(self.least[node], math.ceil(rings))}
        for k in np.flatnonzero(shares > _WHOLE).tolist():
            name = ring_set(map(nodes.__getitem__, sets[k]))
            values[name] = values.get(name, 0) + float(shares[k])
        values = {name: round(x) if abs(x - round(x)) < _WHOLE else x for name, x in values.items() if x > _WHOLE}
        objective = sum(values.get(name, 0) for name in self.early)
        return self.candidate(values, objective, whole=self.built and all(type(x) is int for x in values.values()))


def _counts_in(cut: Cut) -> list[Any]:
    return [name for name in cut.terms if _on_counts([name])]


def _on_counts(names: Iterable[Any]) -> bool:
    return all(name[0] in ("count", "at_least") for name in names)


def _is_objective(row: Row, nodes: int) -> bool:
    return not row.sums and not row.large and len(row.counts) == nodes and set(row.counts.values()) == {1}


def _level(cutoff: float) -> float:
    """The least bound that closes a node."""
    return math.ceil(cutoff) if cutoff < math.inf else cutoff
