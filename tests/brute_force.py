"""Exhaustive answers for tiny ring design instances, and strategies that draw such instances.

Only the data types come from the product. Nothing here calls a solver, a flow or the verifier.
"""

import heapq
from functools import cache, lru_cache
from itertools import combinations, count, product
from operator import le, sub

from hypothesis import strategies as st

from hybrid import Design, Instance, Ring


def overloaded(instance, rings):
    """A smallest set of pairs that the node sets `rings` cannot carry. If there is none, a split exists (Hall)."""
    capacity = _capacity(instance)
    # Each pair, its volume, and a bit for each ring that holds it.
    demands = [
        ((i, j), volume, sum(1 << k for k, ring in enumerate(rings) if i in ring and j in ring))
        for (i, j), volume in instance.demands.items()
    ]
    for size in range(1, len(demands) + 1):
        for chosen in combinations(demands, size):
            total = held = 0
            for _, volume, bits in chosen:
                total += volume
                held |= bits
            if total > held.bit_count() * capacity:
                return tuple(pair for pair, _, _ in chosen)
    return None


def optimum(instance, limits=None):
    """The fewest ADMs, or None if there is no design. `limits` gives the most rings for some of the nodes."""
    return _optimum(instance, frozenset((limits or {}).items()))


@lru_cache(maxsize=10_000)
def _optimum(instance, limits):
    """Best first. Rings that leave some pairs overloaded can only be mended by one more that holds one of them."""
    sets, holds = _useful_sets(instance.nodes, tuple(instance.demands), instance.max_nodes)
    queue, seen = [(0, ())], set()
    while queue:
        adms, chosen = heapq.heappop(queue)
        rings = [sets[s] for s in chosen]
        if any(sum(node in ring for ring in rings) > limit for node, limit in limits):
            continue
        pairs = overloaded(instance, rings)
        if pairs is None:
            return adms
        if len(chosen) == instance.rings:
            continue
        for s, nodes in enumerate(sets):
            if not holds[s].isdisjoint(pairs) and (more := tuple(sorted((*chosen, s)))) not in seen:
                seen.add(more)
                heapq.heappush(queue, (adms + len(nodes), more))
    return None


@lru_cache(maxsize=100)
def _useful_sets(nodes, pairs, max_nodes):
    """The node sets in which no node is idle, and the pairs that each holds."""
    sets = [ring for size in range(2, max_nodes + 1) for ring in combinations(nodes, size)]
    holds = {ring: {(i, j) for i, j in pairs if i in ring and j in ring} for ring in sets}
    sets = [ring for ring in sets if set(ring) == set().union(*holds[ring])]
    return sets, [holds[ring] for ring in sets]


@lru_cache(maxsize=100)
def designs(instance):
    """Every design in which each ADM carries traffic, once, whatever the order of its rings.

    These are all the ways to deal the channels out, so keep the total demand to about 10.
    """
    pairs, rings = list(instance.demands), {}
    for channels in product(*(range(volume, -1, -1) for volume in instance.demands.values())):
        traffic = {pair: amount for pair, amount in zip(pairs, channels, strict=True) if amount}
        nodes = [node for node in instance.nodes if any(node in pair for pair in traffic)]
        if 0 < sum(channels) <= _capacity(instance) and len(nodes) <= instance.max_nodes:
            rings[channels] = Ring(nodes, traffic)

    @cache
    def fitting(left):
        """The rings that fit in `left` and carry its first pair, each with its rank and the channels that it leaves."""
        first = next(p for p, amount in enumerate(left) if amount)
        return [
            (k, ring, tuple(map(sub, left, channels)))
            for k, (channels, ring) in enumerate(rings.items())
            if channels[first] and all(map(le, channels, left))
        ]

    def deal(left, earliest, chosen):
        if not any(left):
            yield Design(chosen)
        elif len(chosen) != instance.rings:
            for k, ring, rest in fitting(left):
                if k >= earliest:
                    yield from deal(rest, k, (*chosen, ring))

    return tuple(deal(tuple(instance.demands.values()), 0, ()))


def padded(instance, design):
    """The designs with one idle ADM more than `design`, on one of its rings or on a new one."""
    if len(design.rings) != instance.rings:
        yield from (Design([*design.rings, Ring([node], {})]) for node in instance.nodes)
    for k, ring in enumerate(design.rings):
        for node in instance.nodes:
            if node not in ring.nodes and len(ring.nodes) < instance.max_nodes:
                yield Design([*design.rings[:k], Ring([*ring.nodes, node], ring.traffic), *design.rings[k + 1 :]])


def _capacity(instance):
    return instance.capacity or sum(instance.demands.values())


def changed(instance, **changes):
    """`instance` with other limits or demands."""
    limits = {"max_nodes": instance.max_nodes, "capacity": instance.capacity, "rings": instance.rings, **changes}
    return Instance(limits.pop("nodes", instance.nodes), limits.pop("demands", instance.demands), **limits)


def scaled(instance, factor):
    """`instance` with every volume and the capacity multiplied by `factor`. That changes no optimum."""
    demands = {pair: volume * factor for pair, volume in instance.demands.items()}
    return changed(instance, demands=demands, capacity=instance.capacity and instance.capacity * factor)


SHAPES = (
    "plain",
    "demand above b",
    "r = 2",
    "isolated nodes",
    "several components",
    "no demands",
    "tight m",
    "m costs ADMs",
    "no m",
    "no capacity",
)


@st.composite
def tiny_instances(draw, shape=None, most_demand=30, most_pairs=6):
    """Instances of at most 7 nodes, of one of `SHAPES` or of any. For `designs`, pass `most_demand=9` or so."""
    rng = draw(st.randoms(use_true_random=True))
    return tiny_instance(rng, shape or draw(st.sampled_from(SHAPES)), most_demand, most_pairs)


def tiny_instance(rng, shape, most_demand=30, most_pairs=6):
    """One such instance. Its rings are nearly full, since that is where a solver goes wrong."""
    if shape == "m costs ADMs":
        return _dearer_for_its_ring_limit(rng, most_demand)
    if shape == "several components":
        size, cut = 6, rng.choice([3, 4])
        sides = [list(combinations(side, 2)) for side in (range(1, cut), range(cut, size + 1))]
        pairs = [pair for side in sides for pair in rng.sample(side, rng.randint(1, min(len(side), most_pairs // 2)))]
    else:
        size = rng.choice([3, 4, 4, 5, 5, 5])
        possible = list(combinations(range(1, size + 1), 2))
        pairs = rng.sample(possible, min(len(possible), rng.randint(most_pairs // 2, most_pairs)))
    demands = dict.fromkeys(pairs, 1)
    for pair in rng.choices(
        pairs, [rng.random() ** 2 + 0.01 for _ in pairs], k=rng.randint(1, most_demand - len(pairs))
    ):
        demands[pair] += 1
    total = sum(demands.values())
    capacity = -(-total // rng.choice([1, 2, 2, 3, 3, 4])) + rng.choice([0, 0, 1])
    if shape == "demand above b":
        capacity = max(-(-total // 5), min(capacity, max(demands.values()) - 1))
        largest = max(demands, key=demands.get)
        demands[largest] = max(demands[largest], capacity + 1)
    instance = Instance(
        range(1, size + 1 + 2 * (shape == "isolated nodes")),
        {} if shape == "no demands" else demands,
        max_nodes=2 if shape == "r = 2" else rng.choice([3, 3, 4, 4, 5]),
        capacity=None if shape == "no capacity" else capacity,
    )
    if shape == "no m":
        return instance
    fewest = next(m for m in count() if optimum(changed(instance, rings=m)) is not None)
    return changed(instance, rings=fewest if shape == "tight m" else max(0, fewest + rng.choice([-1, 0, 0, 1, 1, 3])))


def _dearer_for_its_ring_limit(rng, most_demand):
    """These are rare. Full rings and few pairs make them common enough to wait for."""
    while True:
        rings = rng.choice([2, 2, 3])
        capacity = rng.randint(2, most_demand // rings)
        pairs = rng.sample(list(combinations(range(1, 6), 2)), rng.choice([3, 3, 4]))
        ends = [0, *sorted(rng.sample(range(1, rings * capacity), len(pairs) - 1)), rings * capacity]
        demands = {pair: ends[p + 1] - ends[p] for p, pair in enumerate(pairs)}
        instance = Instance(range(1, 6), demands, max_nodes=rng.choice([3, 4, 4]), capacity=capacity, rings=rings)
        best = optimum(instance) or 0
        if best > _fewest_by_counting(instance) and best > optimum(changed(instance, rings=None)):
            return instance


def _fewest_by_counting(instance):
    """No design has fewer ADMs, since each node needs room on its rings for its channels and for its neighbours."""
    stars = ([volume for pair, volume in instance.demands.items() if node in pair] for node in instance.nodes)
    return sum(max(-(-sum(star) // instance.capacity), -(-len(star) // (instance.max_nodes - 1))) for star in stars)
