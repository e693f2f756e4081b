"""The implied constraints of Smith (2005), section 5, as clauses on the counts.

All three rest on one fact. A node on k rings meets at most k (r - 1) others. A neighbour that is on one ring only is
on one of those rings, and so are all of its own neighbours. So the hub meets them too.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import TypeAlias

from instances.sonet.instance import Instance, Node
from subproblems.budget import Budget

Clause: TypeAlias = dict[Node, int]
"""Some node of the clause is on at least its number of rings."""

# Triples grow with the square of r, so only the first so many are looked at.
_MOST_TRIPLES = 200_000


def pair_clauses(instance: Instance, budget: Budget) -> Iterator[Clause]:
    """n_i + n_j >= 3, for a pair of nodes that each fit one ring with their neighbours, but do not fit it together."""
    return _pairs(instance, 1, budget)


def hub_clauses(instance: Instance, budget: Budget) -> Iterator[Clause]:
    """n_i + n_j >= 4, where i needs two rings, its neighbour j needs one, and the two have over 2r - 3 others."""
    return _pairs(instance, 2, budget)


def triple_clauses(instance: Instance, budget: Budget) -> Iterator[Clause]:
    """If n_i = n_j = 1 then n_k >= 3, where k needs two rings, has neighbours i and j, and the three have over 2r - 4.

    The paper also asks that i and j have no demand, and that their degrees add up to r - 1 or more. It says that
    they then cannot share a ring. They can, since k is counted twice, but the conclusion holds either way.
    """
    neighbours, others = instance.neighbours, instance.max_nodes - 1
    triples = (
        (hub, i, j, beyond)
        for hub, leaves in _hubs(instance, 2, budget)
        for beyond in [{leaf: _beyond(instance, hub, leaf) for leaf in leaves}]
        for i, j in combinations(leaves, 2)
    )
    for hub, i, j, beyond in islice(triples, _MOST_TRIPLES):
        if budget.expired():
            return
        apart = j not in neighbours[i] and len(neighbours[i]) + len(neighbours[j]) >= others
        if apart and len(neighbours[hub]) + len(beyond[i] | beyond[j]) > 2 * others:
            yield {hub: 3, i: 2, j: 2}


def _pairs(instance: Instance, rings: int, budget: Budget) -> Iterator[Clause]:
    neighbours, position = instance.neighbours, instance.position
    for hub, leaves in _hubs(instance, rings, budget):
        room = rings * (instance.max_nodes - 1) - len(neighbours[hub])
        for leaf in leaves:
            repeat = rings == 1 and position[leaf] < position[hub]
            if not repeat and len(neighbours[leaf]) - 1 > room and len(_beyond(instance, hub, leaf)) > room:
                yield {hub: rings + 1, leaf: 2}


def _hubs(instance: Instance, rings: int, budget: Budget) -> Iterator[tuple[Node, list[Node]]]:
    """Each node whose degree needs exactly this many `rings`, with its neighbours whose degree needs only one."""
    neighbours, others = instance.neighbours, instance.max_nodes - 1
    for hub in instance.nodes:
        if budget.expired():
            return
        if (rings - 1) * others < len(neighbours[hub]) <= rings * others:
            yield hub, [leaf for leaf in neighbours[hub] if len(neighbours[leaf]) <= others]


def _beyond(instance: Instance, hub: Node, leaf: Node) -> set[Node]:
    """The nodes that a leaf adds to those that the hub must meet."""
    return instance.neighbours[leaf].keys() - instance.neighbours[hub].keys() - {hub}
