"""The LP blocks of a problem as scenarios that share their work."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hybrid.classical.numbers import is_ordinary, relaxations_of
from master.numerics.pipeline import SMALL
from subproblems.budget import Budget
from subproblems.linear.block import Block
from subproblems.linear.program import Indices, Program, Vector
from subproblems.linear.relaxation import Outcome, Relaxation

# The most scenarios that share one LP and its dual vertices. One of `_SMALL` rows times columns has few bases.
_CLUSTER, _CLUSTER_OF_SMALL, _SMALL = 64, 256, 400
# Bunching costs as much as so many solves, and goes on while it has saved more than it has cost, less a credit.
_BUNCHING, _CREDIT = 3, 20
_EXACT = 1e-10


class Scenario(NamedTuple):
    """A block, or one of several alike that were joined into it.

    Args:
        block: The number of that block.
        first: Its first own column there.
        program: Its LP, with the links last.
        links: The master's column for each link.
    """

    block: int
    first: int
    program: Program
    links: Indices


class Cluster:
    """Scenarios that differ only in their sides and in a factor on their costs.

    They take turns in one LP, each from its own last basis. Multipliers that bound one of them bound them all.
    """

    def __init__(self, members: Sequence[Scenario], solver: str) -> None:
        self.members, self.links, first = members, members[0].links, members[0].program
        self.size = len(first.cost) - len(self.links)
        sizes = np.array([np.abs(member.program.cost).max() for member in members])
        cost = _lifted(members[int(sizes.argmax())].program.cost)
        self.factors: Vector = sizes / np.abs(cost).max() if sizes.any() else sizes + 1
        """Each member's cost, over that of the shared LP."""
        self._program = replace(first, cost=cost, lhs=first.lhs.copy(), rhs=first.rhs.copy())
        block = Block(self._program, self.size)
        self._relaxation = Relaxation(block, solver) if len(members) > 1 else relaxations_of(block, solver)()
        self._bases: list[Any] = [None] * len(members)
        sides = np.array([np.concatenate([member.program.lhs, member.program.rhs]) for member in members])
        self._random = np.flatnonzero((sides != sides[0]).any(axis=0))
        self._sides, self._row = sides[:, self._random], self._random % max(1, len(first.lhs))
        self._sign = np.where(self._random < len(first.lhs), 1.0, -1.0)
        self.credit = _CREDIT if len(members) > 1 and _is_small(first) else 0
        """Bunching pays while this is positive."""
        if self.credit:
            self._matrix, self._every_side = first.matrix().toarray(), np.split(sides, 2, axis=1)

    def solve(self, member: int, point: Vector, budget: Budget) -> Outcome:
        """The shared LP with a member's sides, at a point of the master."""
        if len(self.members) == 1:
            return self._relaxation.solve(point[self.links], budget)
        own = self.members[member].program
        self._program.lhs[:], self._program.rhs[:] = own.lhs, own.rhs
        self._relaxation.start_from(self._bases[member])
        outcome = self._relaxation.solve(point[self.links], budget)
        self._bases[member] = self._relaxation.basis()
        return outcome

    def constants(self, member: int, outcome: Outcome) -> Vector:
        """The constant of a member's cut for each member. The slope is the same for all."""
        if not len(self._random):
            return np.full(len(self.members), outcome.constant)
        # A positive multiplier is on the left side of its row, and a negative one on the right.
        weights = outcome.multipliers[self._row]
        changes: Vector = (self._sides - self._sides[member]) @ (weights * (weights * self._sign > 0))
        return outcome.constant + changes

    def bunch(self, member: int, own: Vector, others: Indices, bounds: Vector) -> Iterable[tuple[int, Vector]]:
        """Those of the `others` for which a member's basis is optimal too, with their solutions (Wets's bunching).

        `own` is that member's solution with its links, and `bounds` are lower bounds on the others' costs.
        """
        program, matrix, (lhs, rhs) = self._program, self._matrix, self._every_side
        activity, free = matrix @ own, (program.lower < own) & (own < program.upper)
        free[self.size :], near = False, 1e-9 * (1 + np.abs(activity))
        left = activity - lhs[member] <= near
        tight, lhs, rhs = left | (rhs[member] - activity <= near), lhs[others], rhs[others]
        moves, values = (np.where(left, lhs, rhs) - activity)[:, tight], np.repeat(own[None], len(others), 0)
        values[:, free] += np.linalg.lstsq(matrix[tight][:, free], moves.T, rcond=None)[0].T
        values = np.minimum(np.maximum(values, program.lower), program.upper)
        rows, costs = values @ matrix.T, values @ program.cost
        served = (np.maximum(lhs - rows, rows - rhs) <= _EXACT * (1 + np.abs(rows))).all(axis=1)
        served &= costs - bounds <= _EXACT * np.abs(costs)
        self.credit = min(self.credit + int(served.sum()) - _BUNCHING, 10 * _CREDIT)
        return zip(others[served].tolist(), values[served, : self.size], strict=True)


def clusters_of(blocks: Sequence[Block], links: Sequence[Indices], solver: str) -> list[Cluster]:
    """The blocks' scenarios, in clusters of about one size. `links` has the master's columns for each block."""
    kinds, shapes = defaultdict[Any, list[Scenario]](list), dict[Any, tuple[int, Program]]()
    for number, (block, columns) in enumerate(zip(blocks, links, strict=True)):
        program = block.program
        arrays = (program.start, program.index, program.value, program.lower, program.upper, columns)
        shape = tuple(array.tobytes() for array in arrays)
        if shape not in shapes:
            shapes[shape] = len(shapes), _first_scenario(block)
        shape_number, first = shapes[shape]
        count = block.size // (size := len(first.cost) - len(columns))
        costs = np.hstack([program.cost[: block.size].reshape(count, size), np.zeros((count, len(columns)))])
        lhs, rhs = program.lhs.reshape(count, len(first.lhs)), program.rhs.reshape(count, len(first.lhs))
        shares = np.round(costs / (np.abs(costs).max(axis=1, keepdims=True) + math.ulp(0)), 13)
        for part, kind in enumerate(np.hstack([shares, np.isinf(lhs), np.isinf(rhs)])):
            own = Program(**{**vars(first), "cost": costs[part], "lhs": lhs[part], "rhs": rhs[part]})
            kinds[shape_number, kind.tobytes()].append(Scenario(number, part * size, own, columns))
    small = all(_is_small(first) for _, first in shapes.values())
    most = min(_CLUSTER_OF_SMALL if small else _CLUSTER, math.ceil(sum(map(len, kinds.values())) / len(kinds)))
    clusters = []
    for members in kinds.values():
        count = math.ceil(len(members) / most) if _can_share(members) else len(members)
        clusters += [Cluster(members[first::count], solver) for first in range(count)]
    return clusters


def _lifted(cost: Vector) -> Vector:
    """The costs times a power of two, so that a small probability leaves none of them faint."""
    least = np.abs(cost[cost != 0]).min(initial=1)
    return np.ldexp(cost, max(0, -math.frexp(least / SMALL)[1] + 1))


def _is_small(program: Program) -> bool:
    return len(program.cost) * len(program.lhs) <= _SMALL


def _can_share(members: Sequence[Scenario]) -> bool:
    """The pipeline fits a program to its sides, so it cannot serve an LP whose sides change."""
    programs = [member.program for member in members]
    costs = np.array([program.cost for program in programs])
    sizes = np.abs(costs).max(axis=1, keepdims=True)
    if not np.allclose(costs * sizes[0], costs[0] * sizes, rtol=1e-13, atol=0):
        return False
    lhs, rhs = (np.abs([getattr(program, side) for program in programs]).max(axis=0) for side in ("lhs", "rhs"))
    return is_ordinary(replace(programs[0], cost=_lifted(costs[sizes.argmax()]), lhs=lhs, rhs=rhs))


def _first_scenario(block: Block) -> Program:
    """The first of as many equal and independent parts as the block is made of, which may be all of it."""
    program, size, rows = block.program, block.size, len(block.program.lhs)
    common = math.gcd(size, rows, len(program.value)) if len(program.value) else 1
    for count in (count for count in range(common, 1, -1) if not common % count):
        index = program.index.reshape(count, -1)
        index = np.where(index < size, index - size // count * np.arange(count)[:, None], index)
        arrays = index, np.diff(program.start), program.value, program.lower[:size], program.upper[:size]
        alike = all((array.reshape(count, -1) == array.reshape(count, -1)[0]).all() for array in arrays)
        if alike and ((index[0] < size // count) | (index[0] >= size)).all():
            return program.part(np.arange(rows // count), np.r_[: size // count, size : len(program.cost)])
    return program
