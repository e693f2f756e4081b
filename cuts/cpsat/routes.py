"""The rounded capacity inequalities of vehicle routing, for any quantity that grows along a route."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cuts.cpsat.dual_feasible import Integers
from cuts.cpsat.relaxation import Point, Separator, truths
from subproblems.budget import Budget
from subproblems.cpsat.box import Box, variable_of
from subproblems.cpsat.constraints import Circuit, Expression, Linear, total, truth
from subproblems.cpsat.residual import components
from subproblems.cpsat.structure import Structure

_LARGEST, _MOST_NODES, _PER_ROUND = 2**40, 300, 30


class _Step(NamedTuple):
    """If the arc holds, after >= before + gap."""

    arc: int
    before: int
    after: int
    gap: int


def capacity(structure: Structure) -> Iterator[Separator]:
    """For routes in the master: the arcs within a set S of nodes <= |S| - ceil(demand of S / capacity).

    The quantity, such as a load or a time, is one that arcs enforce a rise in. A node's demand is the least rise into
    it, or out of it, and the capacity is the most that the bounds let one route gather.
    """
    box, steps = structure.box, defaultdict[int, list[_Step]](list)
    for row in structure.stated:
        if isinstance(row, Linear) and len(row.enforced) == 1 and sorted(row.terms.values()) == [-1, 1]:
            for terms, gap in (side for side in row.sides(box) if side.terms):
                after, before = sorted(terms, key=terms.__getitem__)
                steps[row.enforced[0]].append(_Step(row.enforced[0], before, after, gap))
    for routes in (c for c in structure.stated if isinstance(c, Circuit) and c.depot is not None and not c.enforced):
        optional = {i for i, j, _ in routes.arcs if i == j} | {routes.depot}
        arcs = [arc for arc in routes.arcs if optional.isdisjoint(arc[:2]) and not box.holds(~arc[2])]
        if len(routes.nodes) <= _MOST_NODES and structure.master.issuperset(variable_of(arc[2]) for arc in arcs):
            found = [(i, j, step) for i, j, arc in arcs for step in steps[arc] if step.gap >= 0]
            for group in components([(step.before, step.after) for _, _, step in found]):
                ends = (
                    end for i, j, step in map(found.__getitem__, group) for end in ((i, step.before), (j, step.after))
                )
                quantity = dict(end for end, _ in reversed(Counter(ends).most_common()))
                if len(quantity) > 2 and all(max(map(abs, box.span({v: 1}))) < _LARGEST for v in quantity.values()):
                    yield _of_quantity(quantity, arcs, steps, box)


def _of_quantity(
    quantity: Mapping[int, int], arcs: Sequence[tuple[int, int, int]], steps: Mapping[int, list[_Step]], box: Box
) -> Separator:
    """`quantity` has the variable of each node."""
    place = {node: number for number, node in enumerate(quantity)}
    least, most = np.array([box.span({variable: 1}) for variable in quantity.values()]).T
    rises, inner = np.full((len(place), len(place)), 4 * _LARGEST), []
    for i, j, arc in (arc for arc in arcs if arc[0] in place and arc[1] in place):
        gaps = [step.gap for step in steps[arc] if (step.before, step.after) == (quantity[i], quantity[j])]
        rises[place[i], place[j]] = min(rises[place[i], place[j]], max([least[place[j]] - most[place[i]], *gaps]))
        inner.append((place[i], place[j], arc))
    into, out = (np.where((rise := rises.min(axis)) < 4 * _LARGEST, rise, 0) for axis in range(2))
    ways = [(into, most.max() - (least - into).min()), (out, (most + out).max() - least.min())]
    demands, room = max(ways, key=lambda way: way[0].sum() / max(way[1], 1))
    return partial(_overloaded, np.array(inner).T, demands, max(int(room), 1), np.array(box.least))


def _overloaded(
    arcs: Integers, demands: Integers, room: int, least: Integers, point: Point, _: Budget
) -> Iterator[Expression]:
    """A set grows from each node, by the node that the point ties most closely to it. Its worst stage is kept."""
    (tails, heads, literals), count = arcs, len(demands)
    ties = np.zeros((count, count))
    np.add.at(ties, (tails, heads), truths(literals, np.maximum(point, least)))
    ties, seeds = ties + ties.T, np.arange(count)
    inside, pull, within = np.eye(count, dtype=bool), ties.copy(), np.zeros(count)
    load, worst, sets = demands.copy(), np.full(count, 1e-3), np.zeros((count, count), bool)
    for size in range(2, count + 1):
        new = np.where(inside, -np.inf, pull + 1e-6 * demands / room).argmax(axis=1)
        within, load, pull = within + pull[seeds, new], load + demands[new], pull + ties[new]
        inside[seeds, new] = True
        worse = (excess := within - size + np.maximum(-(-load // room), 1)) > worst
        worst[worse], sets[worse] = excess[worse], inside[worse]
    distinct = {sets[k].tobytes(): sets[k] for k in np.argsort(-worst) if sets[k].any()}
    for members in list(distinct.values())[:_PER_ROUND]:
        most = int(members.sum() - max(-(-demands[members].sum() // room), 1))
        used = literals[members[tails] & members[heads]].tolist()
        yield total([(1, Expression({}, -most)), *((1, truth(literal)) for literal in used)])
