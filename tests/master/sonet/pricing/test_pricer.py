"""Exact pricing against a list of all the sets."""

import math
import random
from functools import cache
from itertools import chain, combinations

import networkx as nx
import numpy as np
import pytest

import hybrid
from cuts.sonet.variables import served
from master.sonet.pricing.pricer import Pricer
from master.sonet.pricing.semidefinite import largest_excess
from subproblems.sonet.arrays import Arrays


def priced(seed, connected):
    """A pricer at random prices, and the profit of every set that it must price, worked out from the definition."""
    rng = random.Random(seed)
    nodes = rng.randint(4, 9)
    most = math.comb(nodes, 2) if seed % 2 else nodes + 2
    pairs = sorted(rng.sample(list(combinations(range(nodes), 2)), rng.randint(3, most)))
    demands = {pair: rng.choice([1, 2, 3, 5, 30]) for pair in pairs}
    capacity, size = rng.choice([None, 4, 12, 25]), rng.randint(2, nodes)
    pricer = Pricer(
        Arrays(hybrid.Instance(range(nodes), demands, max_nodes=size, capacity=capacity)),
        lambda work: True,
        connected=connected,
        seed=seed,
    )
    sums = [
        served(
            {p: rng.randint(1, 3) for p in rng.sample(pairs, rng.randint(1, len(pairs)))},
            rng.choice([None, 1, 4]),
            rng.randint(1, 3),
        )
        for _ in range(rng.choice([0, 0, 1, 4]))
    ]
    costs = np.array([rng.choice([0, 1, 1, 3 * rng.random()]) for _ in range(nodes)], dtype=float)
    worth = np.array([rng.choice([0, 0.5, rng.random()]) for _ in pairs], dtype=float)
    rewards = np.array([rng.uniform(-0.4, 0.6) for _ in sums])
    pricer.set_sums(sums)
    steps = [rng.choice([0, 0, rng.uniform(-1, 1)]) if seed % 3 == 0 else 0 for _ in range(size - 1)]
    by_size = np.cumsum([0, 0, *steps], dtype=float)
    pricer.set_prices(costs, worth, rewards, by_size)

    volume = {p: min(demands[p], capacity or 10**6) for p in pairs}
    channels_of = {p: [price / volume[p]] * volume[p] for p, price in zip(pairs, worth.tolist(), strict=True)}

    @cache
    def profit(ring):
        inside = [p for p in pairs if p[0] in ring and p[1] in ring]
        channels = sorted(chain.from_iterable(map(channels_of.get, inside)), reverse=True)
        amounts = [
            math.ceil(min(cap, sum(w for p, w in weights if p in inside)) / step) for _, weights, cap, step in sums
        ]
        return sum(channels[:capacity]) + rewards @ amounts + by_size[len(ring)] - costs[list(ring)].sum()

    graph = nx.Graph(pairs)
    neighbours = {node: set(graph[node]) for node in graph}

    def fits(ring):
        """It is connected, or else it has no idle node."""
        if not connected:
            return not any(neighbours[node].isdisjoint(ring) for node in ring)
        reached, rest = [ring[0]], set(ring[1:])
        for node in reached:
            reached += rest & neighbours[node]
            rest -= neighbours[node]
        return not rest

    rings = [ring for k in range(2, size + 1) for ring in combinations(sorted(graph), k)]
    return pricer, profit, list(filter(fits, rings))


@pytest.mark.parametrize("connected", [True, False])
def test_exact_pricing_finds_the_largest_profit_per_node(connected):
    profitable = 0
    for seed in range(240):
        pricer, profit, rings = priced(seed, connected)
        best = max(0.0, *(profit(ring) / len(ring) for ring in rings))
        profitable += best > 0
        for excess, wanted in ((0.0, 1), (0.0, 5), (0.99 * best, 1), (best + 0.1, 1)):
            proved, found = pricer.prove(excess, wanted=wanted)
            assert max(best, excess) <= proved, seed
            # It may also come upon a set with an idle node, which it need not price.
            idle = [] if connected else [value / len(ring) for value, ring in found]
            assert proved <= max([best, excess, *idle]) + 1e-7, seed
            assert all(value == pytest.approx(profit(ring)) for value, ring in found), seed
    assert 80 < profitable < 240


def test_the_semidefinite_bound_is_above_every_profit_and_near_the_best():
    rng = np.random.default_rng(0)
    for nodes, size in [(4, 4), (6, 2), (8, 4), (9, 6), (9, 9)]:
        weights = np.triu(rng.random((nodes, nodes)) * (rng.random((nodes, nodes)) < 0.7), 1)
        costs = rng.random(nodes) / 2
        rings = [list(ring) for k in range(2, size + 1) for ring in combinations(range(nodes), k)]
        best = max(0, *((weights[ring][:, ring].sum() - costs[ring].sum()) / len(ring) for ring in rings))
        assert best <= largest_excess(weights + weights.T, costs, size, 1e-10, lambda work: True) < best + 0.15


def test_the_tabu_search_gives_true_profits_of_different_sets_that_fit():
    given = 0
    for seed in range(30):
        pricer, profit, rings = priced(seed, connected=True)
        found = pricer.improve(rings[:20], 6, -0.5)
        given += len(found)
        assert len({ring for _, ring in found}) == len(found)
        for value, ring in found:
            assert 2 <= len(ring) <= pricer.arrays.max_nodes
            assert -0.5 < value == pytest.approx(profit(ring))
    assert given > 50


def test_a_search_that_is_cut_short_proves_nothing_and_spoils_nothing():
    instance = hybrid.generate(30, 60, max_nodes=12, capacity=96, seed=1)
    going = True
    pricer = Pricer(Arrays(instance), lambda work: going, connected=True, seed=0)
    pricer.set_prices(np.ones(30), np.full(60, 0.7), np.empty(0), np.zeros(13))
    first, _ = pricer.prove(0.0)
    going = False
    assert pricer.prove(0.0)[0] == math.inf
    going = True
    assert pricer.prove(0.0, effort=1)[0] == math.inf
    assert pricer.prove(0.0)[0] == first < math.inf
