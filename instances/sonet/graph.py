"""The demand graph, and the connected parts of a design."""

from collections.abc import Collection, Iterable, Sequence

from instances.sonet.design import Design, Ring
from instances.sonet.instance import Instance, Node, Pair


def components(instance: Instance, pairs: Iterable[Pair]) -> list[list[Node]]:
    """The node sets that `pairs` connect, each in the order of the instance's nodes."""
    import networkx as nx

    graph: nx.Graph[Node] = nx.from_edgelist(pairs)
    return [sorted(nodes, key=instance.position.__getitem__) for nodes in nx.connected_components(graph)]


def parts(instance: Instance, design: Design) -> Design:
    """Each ring split into the parts that its traffic connects. That costs no ADM, but may break the ring limit."""
    rings = []
    for ring in design.rings:
        traffic = {pair: channels for pair, channels in ring.traffic.items() if channels}
        if _is_one_part(ring.nodes, traffic):
            rings.append(Ring(ring.nodes, traffic))
            continue
        for nodes in components(instance, traffic):
            members = set(nodes)
            rings.append(Ring(nodes, {pair: channels for pair, channels in traffic.items() if pair[0] in members}))
    return Design(rings)


def _is_one_part(nodes: Sequence[Node], pairs: Collection[Pair]) -> bool:
    """Nearly every ring is, and seeing that here is far quicker than making a graph of each."""
    reached, before = set(nodes[:1]), 0
    while len(reached) > before:
        before = len(reached)
        for i, j in pairs:
            if i in reached or j in reached:
                reached.update((i, j))
    return len(reached) == len(nodes) > 1
