"""Relaxations of `circuit` and `routes`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cuts.cpsat.dual_feasible import Integers
from cuts.cpsat.relaxation import Point, Separator, truths
from subproblems.budget import Budget
from subproblems.cpsat.box import variable_of
from subproblems.cpsat.constraints import ONE, Circuit, Expression, Linear, total, truth
from subproblems.cpsat.structure import Structure

# The amounts of the assignment LP are rounded to so many parts, since its solver takes integers.
_PARTS = 1_000


def assignment(structure: Structure) -> Iterator[Expression | Separator]:
    """In a row that sums the costs of a block's arcs, that sum is at least the sum of (u + v) * visited over the nodes.

    Each visited node has one arc out and one in, so this holds for any u and v with u[i] + v[j] <= cost[i, j]. The
    first rows take the cheapest arcs, and later ones the duals of the assignment LP at the master's point.
    """
    box, master = structure.box, structure.master
    for constraints in structure.groups:
        for circuit in (c for c in constraints if isinstance(c, Circuit) and not c.enforced):
            place = {node: number for number, node in enumerate(sorted(circuit.nodes))}
            skips = {i: arc for i, j, arc in circuit.arcs if i == j != circuit.depot and variable_of(arc) in master}
            visits = [truth(~skips[node]) if node in skips else ONE for node in place]
            arcs = [
                (place[i], place[j], a) for i, j, a in circuit.arcs if (i != j or i not in skips) and not box.holds(~a)
            ]
            if circuit.depot in place:
                # The depot is visited once for each node, and a free loop takes up the visits that start no route.
                visits[0] = Expression({}, len(circuit.arcs))
                arcs.append((0, 0, -len(box.least) - 1))
            rows = (row for row in constraints if isinstance(row, Linear) and len(row.terms) > len(place))
            for side in (side for row in rows if not row.enforced for side in row.sides(box)):
                rest = dict(side.terms)
                prices = [rest.pop(arc) if rest.get(arc, 0) > 0 and arc not in master else 0 for _, _, arc in arcs]
                if 0 < (largest := max(prices, default=0)) < 2**30 and not master.isdisjoint(rest):
                    # An arc that does not exist may have any cost.
                    costs = np.full((len(place), len(place)), 4 * largest)
                    np.minimum.at(costs, tuple(np.array(arcs)[:, :2].T), prices)
                    row = partial(_priced, structure.projected(Expression(rest, side.offset)), visits)
                    yield from (row(_cheapest(way, rank)) for way in (costs, costs.T) for rank in range(2))
                    yield partial(_separate, costs, visits, row)


def subtours(structure: Structure) -> Iterator[Separator]:
    """For arcs in the master: the arcs that leave a set of nodes >= visited[i] + visited[k] - 1, for i in it and k not.

    For routes, k is the depot. The sets that are tried are the components of the point's arcs.
    """
    box, master = structure.box, structure.master
    for circuit in (c for c in structure.stated if isinstance(c, Circuit) and c.arcs and not c.enforced):
        if all(variable_of(arc) in master or not box.is_open(variable_of(arc)) for _, _, arc in circuit.arcs):
            nodes, ends = np.unique(np.array(circuit.arcs)[:, :2], return_inverse=True)
            literals = np.array(circuit.arcs)[:, 2]
            yield partial(_disconnected, ends.reshape(-1, 2).T, literals, circuit.depot in nodes, np.array(box.least))


def _disconnected(
    ends: Integers, literals: Integers, depot: bool, least: Integers, point: Point, _: Budget
) -> Iterator[Expression]:
    (tails, heads), count, values = ends, ends.max() + 1, truths(literals, np.maximum(point, least))
    loops = (tails == heads) & ((tails > 0) | (not depot))
    visited = 1 - np.bincount(tails[loops], values[loops], count)
    used = values > 1e-6
    graph = sparse.coo_array((values[used], (tails[used], heads[used])), (count, count))
    labels, k = connected_components(graph, directed=False)[1], 0 if depot else visited.argmax()
    for label in set(labels[visited > 1e-6]) - {labels[k]}:
        inside = labels == label
        i = np.where(inside, visited, 0).argmax()
        relieving = (inside[tails] & ~inside[heads]) | (loops & ((tails == i) | (tails == k)))
        yield total([(1, ONE), *((-1, truth(literal)) for literal in literals[relieving].tolist())])


def _priced(rest: Expression, visits: list[Expression], prices: Integers) -> Expression:
    return total([(1, rest), *zip(prices.tolist(), visits, strict=True)])


def _cheapest(costs: Integers, rank: int) -> Integers:
    """u + v, starting from the cheapest arc into each node, or from the second cheapest in case a depot's are free."""
    return _completed(costs, (costs - np.sort(costs, axis=0)[min(rank, len(costs) - 1)]).min(axis=1))


def _completed(costs: Integers, u: Integers) -> Integers:
    """u + v, where v is as large as u allows, and u then as large as v allows."""
    v = (costs - u[:, None]).min(axis=0)
    return np.asarray((costs - v).min(axis=1) + v)


def _separate(
    costs: Integers, visits: list[Expression], row: partial[Expression], point: Point, _: Budget
) -> Iterator[Expression]:
    amounts = np.array([visit.at(point) for visit in visits])
    on = np.flatnonzero(amounts > 1e-6)
    if len(on) < 2:
        return
    own_u, own_v = _duals(costs[np.ix_(on, on)], np.ceil(_PARTS * amounts[on]).astype(np.int64))
    # A node that is not visited would cost so much to insert. Two such nodes share what their own arc falls short by.
    u, v = (costs[:, on] - own_v).min(axis=1), (costs[on] - own_u[:, None]).min(axis=0)
    u -= (u[:, None] + v - costs).max(axis=1).clip(0) // 2
    yield row(_completed(costs, u))


def _duals(costs: Integers, amounts: Integers) -> tuple[Integers, Integers]:
    """Those of the LP that sends each node's amount out of it and into it: shortest paths beside an optimal flow."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow  # type: ignore[import-untyped]

    network, count = SimpleMinCostFlow(), len(costs)
    tails, heads = np.divmod(np.arange(count**2), count)
    arcs = network.add_arcs_with_capacity_and_unit_cost(tails, count + heads, amounts[tails], costs.ravel())
    network.set_nodes_supplies(np.arange(2 * count), np.concatenate([amounts, -amounts]))
    u = np.zeros(count, np.int64)
    if network.solve() == network.OPTIMAL:
        used = np.where(network.flows(arcs).reshape(costs.shape) > 0, costs, -(2**60))
        for _ in range(count):
            if (u == (u := np.maximum(u, (used - (costs - u[:, None]).min(axis=0)).max(axis=1)))).all():
                break
    return u, (costs - u[:, None]).min(axis=0)
