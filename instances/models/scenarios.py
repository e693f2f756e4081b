"""The scenario tree that some laws give: all of it, or a sample."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from instances.errors import InputError, warn
from instances.limits import MAX_SCENARIO_VALUES, MAX_SCENARIOS
from instances.models.stoch import Element, Laws

_ADVICE = "solve a sample of them with --samples N, or samples=N in Python"


@dataclass(frozen=True, eq=False)
class Tree:
    """Scenario `s` gives `values[s]` to the `elements`. At stage `t` it is in `node[s, t]`, which has `weight[s, t]`.

    The nodes of each stage are numbered from 0, and a node's weight is its probability.
    """

    elements: list[Element]
    values: Any
    node: Any
    weight: Any


def every_scenario(laws: Laws, stages: int) -> Tree:
    """Each combination of outcomes, with the first law's changing most slowly."""
    if laws.continuous:
        raise InputError(f"a continuous law gives it infinitely many scenarios: {_ADVICE}")
    count = math.prod(len(law.probability) for law in laws.discrete)
    if count > MAX_SCENARIOS:
        shown = f"{count:,}" if count < 10**15 else f"{Decimal(count):.3g}"
        raise InputError(f"it has {shown} scenarios, and at most {MAX_SCENARIOS:,} are listed: {_ADVICE}")
    tree, run = _empty(laws, count, stages), count
    for law in laws.discrete:
        run //= len(law.probability)
        outcome = np.arange(count) // run % len(law.probability)
        tree.values[:, law.elements] = law.values[outcome]
        for stage, history in enumerate(law.history.T):
            if history.any():
                _refine(tree, stage, history[outcome])
                tree.weight[:, stage] *= np.bincount(history, law.probability)[history[outcome]]
    return tree


def sample(laws: Laws, stages: int, count: int, seed: int) -> Tree:
    """So many independent draws, of equal weight. Draws share a node for as long as their outcomes are the same."""
    tree, rng = _empty(laws, count, stages), np.random.default_rng(seed)
    for law in laws.discrete:
        ends = np.cumsum(law.probability)
        outcome = np.searchsorted(ends, rng.random(count) * ends[-1], "right")
        tree.values[:, law.elements] = law.values[outcome]
        for stage, history in enumerate(law.history.T):
            if history.any():
                _refine(tree, stage, history[outcome])
    for other in laws.continuous:
        drawn = rng.standard_normal(count) if other.normal else rng.random(count)
        tree.values[:, other.elements] = (other.shift + other.scale * drawn)[:, None]
        tree.node[:, other.stage :] = np.arange(count)[:, None]
    for stage, nodes in enumerate(tree.node.T):
        tree.weight[:, stage] = np.bincount(nodes)[nodes] / count
    if stages > 2:
        warn("with more than two stages a sample is optimistic, since a node with few draws foresees its future")
    return tree


def _empty(laws: Laws, count: int, stages: int) -> Tree:
    if count * (len(laws.elements) + 2 * stages) > MAX_SCENARIO_VALUES:
        raise InputError(f"{count:,} scenarios would have more than the limit of {MAX_SCENARIO_VALUES:,} values")
    shape = count, stages
    return Tree(laws.elements, np.empty((count, len(laws.elements))), np.zeros(shape, np.int64), np.ones(shape))


def _refine(tree: Tree, stage: int, history: Any) -> None:
    """Parts the scenarios of each node that differ in `history`."""
    tree.node[:, stage] = np.unique(tree.node[:, stage] * (int(history.max()) + 1) + history, return_inverse=True)[1]
