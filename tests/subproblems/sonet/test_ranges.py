import random
from collections import defaultdict
from itertools import combinations, product

import pytest

from instances.errors import InputError
from instances.sonet.example import example
from instances.sonet.instance import Instance
from subproblems.sonet.flow import flow_split
from subproblems.sonet.ranges import ranges

SECTION_8 = [[4, 8, 10, 12, 13], [1, 4, 9, 11, 13], [4, 5, 6], [2, 3, 7, 10, 13], [2, 5, 7, 9, 12]]


def shares_by_enumeration(instance, rings):
    """Every number of channels that each (ring, pair) has in some feasible split."""
    ways = []
    for pair, demand in instance.demands.items():
        held = [k for k, nodes in enumerate(rings) if set(pair) <= set(nodes)]
        amounts = (shares for shares in product(range(demand + 1), repeat=len(held)) if sum(shares) == demand)
        ways.append([[(k, pair, share) for k, share in zip(held, shares, strict=True)] for shares in amounts])
    seen = defaultdict(set)
    for choice in product(*ways):
        arcs, loads = [arc for way in choice for arc in way], [0] * len(rings)
        for k, _, share in arcs:
            loads[k] += share
        if max(loads) <= instance.capacity:
            for k, pair, share in arcs:
                seen[k, pair].add(share)
    return seen


def test_the_design_of_section_8():
    found = ranges(example(), SECTION_8)
    assert found[0][10, 13] == (5, 9)
    assert found[3][10, 13] == (0, 4)
    assert found[2] == {(4, 5): (4, 4), (5, 6): (5, 5)}


def test_a_design_gives_what_its_node_sets_give():
    design = flow_split(example(), SECTION_8).witness
    assert ranges(example(), design) == ranges(example(), [ring.nodes for ring in design.rings])


def test_ranges_agree_with_enumeration():
    rng, open_ranges, refused = random.Random(0), 0, 0
    for _ in range(300):
        pairs = rng.sample(list(combinations(range(4), 2)), rng.randint(2, 4))
        demands = {pair: rng.randint(1, 3) for pair in pairs}
        rings = [rng.sample(range(4), rng.randint(3, 4)) for _ in range(rng.randint(2, 4))]
        capacity = -(-sum(demands.values()) // len(rings)) + rng.randint(0, 1)
        instance = Instance(range(4), demands, max_nodes=4, capacity=capacity)
        expected = shares_by_enumeration(instance, rings)
        if not expected:
            refused += 1
            with pytest.raises(InputError, match="cannot carry"):
                ranges(instance, rings)
            continue
        found = {
            (k, pair): set(range(least, most + 1))
            for k, ring in enumerate(ranges(instance, rings))
            for pair, (least, most) in ring.items()
        }
        assert found == expected
        open_ranges += any(len(shares) > 1 for shares in found.values())
    assert open_ranges > 100
    assert refused > 10


def test_without_a_capacity_a_shared_pair_may_go_anywhere():
    instance = Instance("abc", {("a", "b"): 7, ("b", "c"): 2}, max_nodes=3)
    assert ranges(instance, ["abc", "ab"]) == [{("a", "b"): (0, 7), ("b", "c"): (2, 2)}, {("a", "b"): (0, 7)}]


def test_many_copies_of_a_ring_at_a_large_volume():
    capacity, copies = 10**13, 20_000
    instance = Instance([1, 2], {(1, 2): capacity * copies - 1}, max_nodes=2, capacity=capacity)
    assert ranges(instance, [[1, 2]] * copies) == [{(1, 2): (capacity - 1, capacity)}] * copies


@pytest.mark.parametrize(
    ("rings", "cause"),
    [
        ([*SECTION_8, [1, 99]], "ring 6 has 99, which is not a node"),
        ([*SECTION_8, range(1, 7)], "ring 6 has 6 nodes"),
        (SECTION_8 * 2, "has 10 rings"),
        (SECTION_8[:-1], "does not get its"),
    ],
)
def test_rings_that_break_a_rule_are_refused(rings, cause):
    with pytest.raises(InputError, match=cause):
        ranges(example(), rings)
