"""What a file says, before the rules that all formats share make an instance of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from instances.amounts import Amount, amount, shown, whole
from instances.errors import InputError, unknown, warn
from instances.limits import MAX_CHANNELS, MAX_NODES, MAX_PAIRS
from instances.names import quoted
from instances.sonet.instance import Instance, Node, Pair

# Where it stands, its two nodes, and its volume as a number or as text.
Entry: TypeAlias = tuple[str, Node, Node, object]

MERGE_RULES = ("sum", "max")
_LIMIT_RANGES = {"max_nodes": (1, 10**9), "capacity": (1, MAX_CHANNELS), "rings": (0, 10**9)}
LIMITS = tuple(_LIMIT_RANGES)


@dataclass(frozen=True)
class Listing:
    """The entries of one file, and the limits that it states.

    `uncapacitated` is for a file that says that it has no capacity, not one that is silent about it.
    """

    nodes: Sequence[Node]
    entries: Iterable[Entry]
    has_volumes: bool = True
    max_nodes: int | None = None
    capacity: int | None = None
    rings: int | None = None
    uncapacitated: bool = False
    name: str | None = None


def listing_of(instance: Instance) -> Listing:
    """The listing that gives `instance` back."""
    return Listing(
        instance.nodes,
        ((f"pair {(i, j)!r}", i, j, volume) for (i, j), volume in instance.demands.items()),
        max_nodes=instance.max_nodes,
        capacity=instance.capacity,
        rings=instance.rings,
        uncapacitated=instance.capacity is None,
        name=instance.name,
    )


def limit(key: str, value: object, what: str | None = None) -> int:
    """`value` as the limit `key`: "max_nodes", "capacity" or "rings"."""
    return whole(value, what or key, *_LIMIT_RANGES[key])


def with_limits(listing: Listing, stated: Mapping[Any, Any]) -> Listing:
    """The listing with the limits that `stated` has under their usual names. A capacity of None means no limit."""
    max_nodes, capacity, rings = (None if stated.get(key) is None else limit(key, stated[key]) for key in LIMITS)
    uncapacitated = "capacity" in stated and capacity is None
    return replace(listing, max_nodes=max_nodes, capacity=capacity, rings=rings, uncapacitated=uncapacitated)


def check_listed_once(nodes: Iterable[tuple[str, Node]]) -> None:
    """Refuses a node that is declared twice. Each comes with its place."""
    places: dict[Node, str] = {}
    for place, node in nodes:
        if node in places:
            raise InputError(f"{place}: node {quoted(str(node))} is already listed at {places[node]}")
        places[node] = place


def check_node_count(count: int) -> None:
    """Refuses more nodes than the limit."""
    if count > MAX_NODES:
        raise InputError(f"there are more nodes than the limit of {MAX_NODES:,}")


def check_pair_count(count: int) -> None:
    """Refuses more pairs than the limit. A pair counts each time that it is listed."""
    if count > MAX_PAIRS:
        raise InputError(f"there are more pairs than the limit of {MAX_PAIRS:,}")


def demands_of(listing: Listing, merge: str | None, channel_size: object) -> tuple[dict[Pair, int], dict[Node, str]]:
    """The channels of each pair, and the place of each node's self-traffic. Volumes are merged, then rounded up."""
    if merge is not None and merge not in MERGE_RULES:
        raise unknown("merge rule", merge, MERGE_RULES)
    size = None if channel_size is None else amount(channel_size, "the channel size")
    if size == 0:
        raise InputError("the channel size must be above 0")
    if size is not None and not listing.has_volumes:
        raise InputError("--channel-size does not apply, since there are no volumes")
    demands, self_traffic = {}, {}
    for pair, (place, volume) in _merged(listing, merge).items():
        if pair[0] == pair[1]:
            self_traffic[pair[0]] = place
            continue
        channels = volume if size is None else -(-volume // size)
        if not isinstance(channels, int):
            raise InputError(
                f"{place}: the volume {shown(volume)} is not a whole number; give --channel-size to round it up"
            )
        if channels > MAX_CHANNELS:
            raise InputError(f"{place}: the demand is above the limit of {MAX_CHANNELS:,} channels")
        demands[pair] = channels
    return demands, self_traffic


def warn_of_self_traffic(places: Mapping[Node, str]) -> None:
    """Gives one warning for all the traffic from a node to itself, which no ring has to carry."""
    if places:
        node, place = next(iter(places.items()))
        others = f", and likewise {len(places) - 1} more" if len(places) > 1 else ""
        warn(f"{place}: self-traffic was dropped, since it needs no ring: node {quoted(node)} to itself{others}")


def _merged(listing: Listing, merge: str | None) -> dict[Pair, tuple[str, Amount]]:
    """Each pair with demand, in the direction first seen, with its first place and its volume."""
    check_node_count(len(listing.nodes))
    nodes = set(listing.nodes)
    found: dict[Pair, tuple[str, Amount]] = {}
    mirrored: dict[Pair, str] = {}
    for count, (place, i, j, given) in enumerate(listing.entries, 1):
        try:
            if count > MAX_PAIRS or i not in nodes or j not in nodes:
                check_pair_count(count)
                raise _not_a_node(j if i in nodes else i, listing.nodes)
            volume = amount(given, "the volume")
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if not volume:
            continue
        pair, entry = (j, i) if (j, i) in found else (i, j), (place, volume)
        if found.setdefault(pair, entry) is not entry and listing.has_volumes and i != j:
            first, before = found[pair]
            if merge:
                total = before + volume if merge == "sum" else max(before, volume)
                found[pair] = first, total.numerator if total.denominator == 1 else total
            elif volume == before and pair != (i, j) and pair not in mirrored:
                mirrored[pair] = place
            else:
                raise InputError(
                    f"{place}: pair {quoted(i)}-{quoted(j)} has the volume {shown(volume)}, and already has "
                    f"{shown(before)} at {first if pair == (i, j) else mirrored.get(pair, first)}; "
                    "give --merge sum or --merge max"
                )
    return found


def _not_a_node(name: Node, nodes: Sequence[Node]) -> InputError:
    if isinstance(nodes, range) and nodes:
        return InputError(f"node {quoted(name)} is out of range: {nodes[0]} to {nodes[-1]}")
    return InputError(f"node {quoted(name)} is not among the nodes")
