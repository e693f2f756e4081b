"""What a checkpoint and a result keep of a ring instance, and its master as plain arrays."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cuts.cut import Cut
from cuts.names import at_least
from cuts.sonet.variables import count, ring_set, served
from hybrid.saving.export import Export
from hybrid.saving.names import Names
from hybrid.saving.statement import Statement, integer_master, outlines
from instances.sonet.design import Design, Ring
from instances.sonet.formats.listing import LIMITS
from instances.sonet.instance import Instance
from master.model import Master
from master.sonet.counts import CountMaster
from master.sonet.ring_sets import RingSetMaster
from master.sonet.sets import RingSets, list_sets
from subproblems.budget import Budget
from subproblems.subproblem import Subproblem

# With more node sets than this, the cuts on them would make a file of gigabytes.
_MOST_SETS = 50_000
_LIMITED = ", with the ring limit"


def is_exported(master: CountMaster) -> bool:
    """Whether the exported master is sure to be as strong as this one. That with the ring limit lacks earlier cuts."""
    listed = isinstance(master, RingSetMaster) and len(master.sets) <= _MOST_SETS
    return master.instance.rings is None and (listed or type(master) is CountMaster)


class RingStatement(Statement):
    """`counted` is the bound that counting gives."""

    compares_instance = False

    def __init__(self, instance: Instance, subproblems: Sequence[Subproblem], counted: float) -> None:
        super().__init__("ring design", outlines(subproblems, {}, {part.name: "rings" for part in subproblems}))
        self._instance, self._counted = instance, counted
        # A bound past all that the ring limit allows proves that there is no design, but the master need not show it.
        self.is_whole = instance.rings is None or counted <= instance.rings * instance.max_nodes

    def facts(self, names: Names) -> dict[str, Any]:
        instance = self._instance
        demands = [[*pair, volume] for pair, volume in instance.demands.items()]
        limits = {name: getattr(instance, name) for name in LIMITS}
        return {**super().facts(names), "the nodes": instance.nodes, "the demands": demands, **limits}

    def is_within(self, now: Mapping[str, Any], then: Mapping[str, Any]) -> bool:
        """With more demand or tighter limits, each design is a design of the earlier instance too."""
        return (
            now["the nodes"] == then.get("the nodes")
            and all(then[name] is None or (now[name] is not None and now[name] <= then[name]) for name in LIMITS)
            and all(self._instance.demands.get((i, j), 0) >= volume for i, j, volume in then["the demands"])
        )

    def stage(self, master: Master) -> str:
        limited = "" if master.instance.rings is None else _LIMITED
        return f"{master.name} on {master.describe()['rings'] or 'any'} rings{limited}"

    def plain(self, solution: Design) -> Any:
        return [(ring.nodes, dict(ring.traffic)) for ring in solution.rings]

    def offers(self, plain: Any) -> Iterator[Any]:
        """The design, and then its rings alone, which may be able to carry other demands."""
        yield Design([Ring(nodes, traffic) for nodes, traffic in plain])
        yield [[node for node in nodes if node in self._instance.position] for nodes, _ in plain]

    def export(self, cuts: Mapping[Cut, str], objective: float) -> Export:
        """The `hybrid` formulation if its node sets can be listed, and otherwise the counts alone."""
        limited = [cut for cut, stage in cuts.items() if stage.endswith(_LIMITED)]
        instance = self._instance if limited else self._instance.without_ring_limit()
        master, sets = CountMaster(instance), list_sets(instance, Budget())
        sets = sets if sets is not None and 0 < len(sets) <= _MOST_SETS else None
        bounds = {count(i): (master.least[i], most) for i, most in master.most(objective + 0.5).items()}
        rows = [Cut(dict.fromkeys(bounds, 1), ">=", self._counted)] if math.isfinite(self._counted) else []
        names = [ring_set(sets.nodes(k)) for k in range(len(sets))] if sets else []
        if sets:
            bounds |= {name: (0, sets.copies(k)) for k, name in enumerate(names)}
            rows += [Cut({count(i): -1} | {y: 1 for y in names if i in y[1]}, "==", 0) for i in instance.nodes]
            rows += [Cut({served({p: 1}): 1}, ">=", instance.rings_for(d)) for p, d in instance.demands.items()]
            rows += [Cut(dict.fromkeys(names, 1), "<=", min(instance.rings, 10**9))] if instance.rings else []
        own, added = (
            [found for cut in given if (found := _expanded(cut, bounds, sets, names))]
            for given in (rows, limited or cuts)
        )
        export = integer_master(bounds, set(map(count, instance.nodes)), own, added)
        note = "The node sets are too many to list, so this has only the counts and the cuts on them."
        return export if sets else export._replace(notes=[note])


def _expanded(cut: Cut, columns: Mapping[Any, Any], sets: RingSets | None, names: Sequence[Any]) -> Cut | None:
    """The cut on the columns and on the binaries of the counts, or None if it needs other variables."""
    terms: dict[Any, float] = {}
    for name, coefficient in cut.terms.items():
        if name[0] == "at_least":
            parts = [(at_least(count(name[1]), name[2]), 1.0)]
        elif name[0] == "served" and sets:
            (row,) = sets.list.rows(sets.sums([name]), np.arange(len(sets), dtype=np.int32).data, 0, 0)
            parts = [(names[k], weight) for k, weight in row]
        elif name in columns or (name[0] == "ring_set" and sets):
            parts = [(name, 1.0)] * (name in columns)
        else:
            return None
        for variable, weight in parts:
            terms[variable] = terms.get(variable, 0) + coefficient * weight
    return replace(cut, terms=terms)
