"""Ring design as the audit sees it: which designs a cut must keep, and what its variables are on each."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

from hybrid.auditing.recording import Stage
from hybrid.auditing.reference import Example
from hybrid.auditing.search import Encoding, ScipReference
from hybrid.sonet.auditing.models import ConnectedSets, NodeSets, NumberedRings, OutOfBudget, served_on
from hybrid.sonet.auditing.support import Support
from hybrid.sonet.results.summary import describe_design
from instances.sonet.design import Design, Ring
from instances.sonet.graph import parts
from instances.sonet.instance import Instance, Node
from instances.sonet.verify import verify
from subproblems.budget import Budget

# With more node sets of one size than this, or more pairs, a model of the whole instance is slow or too large.
_FEW, _FEW_PAIRS = 2000, 40


@dataclass(frozen=True)
class RingReference(ScipReference):
    """The designs of `instance`. With `by_parts`, each is read as the rings that its traffic connects."""

    instance: Instance
    by_parts: bool
    place: str

    @classmethod
    def of(cls, stage: Stage, target: Instance) -> Self:
        """What the cuts of one master of a run on `target` make their promises about."""
        instance, formulation = stage.data["instance"], stage.data["formulation"]
        place = f"strategy {formulation}"
        if formulation == "compact":
            instance = replace(instance, rings=stage.data["rings"])
            place += f", on {instance.rings} rings numbered from 0"
        elif instance.rings != target.rings:
            place += ", with the ring limit left out"
        return cls(instance, formulation == "hybrid" and instance.rings is None, place)

    def encodings(self, names: Collection[Any], budget: Budget) -> Iterator[Encoding]:
        """The cuts' own part of a large instance comes first. Node sets are next, as they have no symmetry."""
        kinds = {name[0] for name in names}
        large = math.comb(len(self.instance.nodes), min(self.instance.max_nodes, len(self.instance.nodes) // 2)) > _FEW
        if kinds and kinds <= {"count", "at_least", "served"} and (large or len(self.instance.demands) > _FEW_PAIRS):
            with suppress(OutOfBudget):
                yield Support(self.instance, names, self.example, budget)
        models = [] if kinds & {"on_ring", "together"} else [NodeSets]
        models += [ConnectedSets] if self.by_parts else []
        with suppress(OutOfBudget):
            for model in models:
                yield model(self.instance, self.by_parts, self.example, budget)
        if self.instance.rings is not None and not kinds & {"ring_set", "served", "large_rings"}:
            with suppress(OutOfBudget):
                yield NumberedRings(self.instance, self.by_parts, self.example, budget)

    def example(self, solution: Design) -> Example | None:
        """The design as the master reads it, if the verifier passes it. Empty rings keep the others' numbers."""
        design = parts(self.instance, solution) if self.by_parts else solution
        if verify(self.instance, solution) or verify(self.instance, design):
            return None
        used = Design([ring for ring in design.rings if ring.nodes])
        lines = [describe_design(used), *(_line(k, ring) for k, ring in enumerate(design.rings) if ring.nodes)]
        return Example(used, design.adms, _Values([frozenset(ring.nodes) for ring in design.rings]), tuple(lines))


def _line(k: int, ring: Ring) -> str:
    traffic = ", ".join(f"{i}-{j}: {channels}" for (i, j), channels in ring.traffic.items())
    return f"ring {k}: nodes {', '.join(map(str, ring.nodes))}; channels {traffic or 'none'}"


class _Values(dict[Any, float]):
    """Any variable of any formulation, from its definition. Like a candidate's, they are not all listed."""

    def __init__(self, rings: Sequence[frozenset[Node]]) -> None:
        self._rings = rings

    def __missing__(self, name: Any) -> int:
        rings = self._rings
        match name:
            case ("count", node):
                return sum(node in ring for ring in rings)
            case ("at_least", node, least):
                return int(self["count", node] >= least)
            case ("all_at_least", nodes, least):
                return int(all(self["count", node] >= least for node in nodes))
            case ("large_rings", size):
                return sum(len(ring) >= size for ring in rings)
            case ("ring_set", nodes):
                return rings.count(nodes)
            case ("served", *_):
                return sum(served_on(name, ring) for ring in rings)
            case ("on_ring", node, k):
                return int(k < len(rings) and node in rings[k])
            case ("together", pair, k):
                return int(k < len(rings) and rings[k].issuperset(pair))
        raise KeyError(name)
