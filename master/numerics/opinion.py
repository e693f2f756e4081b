"""The second opinion on a proof: a branch and bound of our own, which has no tolerance for integrality.

Each node passes through the pipeline again, so a big-M is gone once its variable is fixed. The nodes are first bounded
by certified LPs. Where that would take too long, HiGHS bounds them, and its word counts if it agrees with SCIP's.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from master.errors import Unbounded
from master.numerics.highs import highs
from master.numerics.relaxations import Solver, certified, relax
from subproblems.budget import Budget
from subproblems.linear.program import Mask, Program, Vector

Box: TypeAlias = dict[int, tuple[float, float]]

# The work of a node is its matrix entries and so many more. A search that HiGHS cannot stand in for gets more.
_NODE, _LAST_RESORT = 1_000, 20
_HIGHS_NODES = 30
# An unbounded relaxation is solved in a box of each size in turn, for the cuts that will bound it.
_BOXES = (1e3, 1e6, 1e9, 1e12, 1e15)
_INTEGRAL, _INSIDE = 1e-9, 2e-15


class Judged(NamedTuple):
    """What is known of an integral point.

    Args:
        bound: A bound on the solutions that share its integer values.
        blamed: If no solution shares its values of these first columns, whatever the others are, a mask of them.
        ways: Bounds that the point is outside, and within one of which every solution lies.
        dependent: The integer columns whose values `bound` does not rest on.
    """

    bound: float = -math.inf
    blamed: Mask | None = None
    ways: Sequence[Box] = ()
    dependent: Sequence[int] = ()


class Subject(Protocol):
    """A problem, of which `program` is a relaxation."""

    @property
    def program(self) -> Program:
        """It may gain rows and columns."""

    @property
    def limit(self) -> float:
        """Only solutions below this matter. It falls as they are found, and is infinite while there is none."""

    def judge(self, point: Vector) -> Judged:
        """Take an integral point. It may become a solution, or lead to new rows."""


def second_opinion(subject: Subject, budget: Budget, work: float, *, claimed: bool, briefly: bool = False) -> float:
    """A bound on `subject` that can be defended. It is at least the limit if there is no better solution.

    Args:
        subject: The problem.
        budget: The time that is left.
        work: What the certified search may spend before HiGHS is asked, in matrix entries.
        claimed: Whether SCIP has claimed that nothing is below the limit.
        briefly: Whether to stop there, since SCIP will have another try.
    """
    limit, nodes = subject.limit, 1 + int(work / (_NODE + len(subject.program.value)))
    search, by_highs = (_Search(subject, solver, budget) for solver in (certified, highs))
    unfinished = search(nodes) < subject.limit == limit and claimed
    if unfinished and by_highs(_HIGHS_NODES, until_better=True) >= subject.limit == limit:
        return limit
    return search(0 if briefly else _LAST_RESORT * nodes)


class _Search:
    """Best first. A node that has led to a new cut is solved again, and does not count."""

    def __init__(self, subject: Subject, solver: Solver, budget: Budget) -> None:
        self._subject, self._solver, self._budget = subject, solver, budget
        self._order, self._boxes = count(0, -1), list(_BOXES)
        self._open: list[tuple[float, int, Box]] = [(-math.inf, next(self._order), {})]
        # The least bound among the nodes that could be neither closed nor branched on.
        self._floor = math.inf

    def __call__(self, nodes: int, *, until_better: bool = False) -> float:
        """Go on for so many nodes, and return the bound."""
        subject, first = self._subject, self._subject.limit
        while self._open and self._open[0][0] < min(
            subject.limit, self._floor if subject.limit < math.inf else math.inf
        ):
            if nodes <= 0 or self._budget.expired() or (until_better and subject.limit < first):
                break
            known, _, box = heapq.heappop(self._open)
            rows = len(subject.program.lhs)
            bound, children = self._explore(box, known)
            for child in children:
                heapq.heappush(self._open, (bound, next(self._order), child))
            if not children and bound < subject.limit:
                self._floor = min(self._floor, bound)
            nodes -= len(subject.program.lhs) == rows
        return min(subject.limit, self._floor, *(node[0] for node in self._open[:1]))

    def _explore(self, box: Box, known: float) -> tuple[float, list[Box]]:
        """The bound of a node, and the nodes that take its place."""
        subject, program = self._subject, self._within(box)
        bound, point, unbounded = relax(program, self._solver, self._budget, self._boxes[0], ease=True)
        if (bound := max(bound, known)) >= subject.limit:
            return bound, []
        free = program.integer & (program.lower < program.upper)
        if point is not None:
            rounded = program.rounded(point)
            off = np.abs(point - rounded)
            if off.max(initial=0) > _INTEGRAL:
                # A variable with few values comes first, since branching on it must come to an end.
                column = int((off / np.minimum(program.upper - program.lower + 1, 1e9) * (off > _INTEGRAL)).argmax())
                return bound, _children(box, program, column, [math.floor(point[column])])
            before = subject.program
            exact, blamed, ways, dependent = subject.judge(rounded)
            if ways:
                children = [child for way in ways if (child := _narrower(box, program, way)) is not None]
                return bound if children else math.inf, children
            if subject.program is not before:
                return bound, [box]
            bound = bound if np.delete(free, dependent).any() else max(bound, exact)
            if blamed is not None:
                blamed = np.append(blamed, np.zeros(len(free) - len(blamed), bool)) & (program.lower < program.upper)
                if not blamed.any():
                    return math.inf, []
                free = free & blamed if (free & blamed).any() else free
        if unbounded and len(self._boxes) > 1:
            del self._boxes[0]
            return bound, [box]
        if unbounded and point is not None and subject.limit < math.inf:
            raise Unbounded
        # Fixing a variable with no bounds, one value at a time, would never end.
        free &= np.isfinite(program.upper - program.lower)
        if bound < subject.limit and not free.any() and point is not None:
            # A point on a steep row may be a last digit short of a solution, so one just inside has its turn.
            before, inside = subject.program, relax(_narrowed(program), self._solver, self._budget).point
            if inside is not None:
                subject.judge(program.rounded(inside))
            return bound, [box] if subject.program is not before else []
        if bound >= subject.limit or not free.any():
            return bound, []
        return bound, _set_apart(box, program, free, point)

    def _within(self, box: Box) -> Program:
        """The program of a node. A loose form of the limit is a row of it, since that bounds many variables."""
        program, limit = self._subject.program, self._subject.limit
        lower, upper = program.lower.copy(), program.upper.copy()
        for column, ends in box.items():
            lower[column], upper[column] = ends
        program, priced = replace(program, lower=lower, upper=upper), np.flatnonzero(program.cost)
        if limit == math.inf:
            return program
        return program.with_rows([0, len(priced)], priced, program.cost[priced], [-math.inf], [limit + abs(limit) / 64])


def _narrowed(program: Program) -> Program:
    """The program with each side of an inequality moved in by a few of its last digits."""
    continuous = np.bincount(program.row_of_entry, ~program.integer[program.index], len(program.lhs)) > 0
    step = _INSIDE * (continuous & (program.lhs < program.rhs))
    return replace(
        program,
        lhs=program.lhs * (1 + step * np.sign(program.lhs)),
        rhs=program.rhs * (1 - step * np.sign(program.rhs)),
    )


def _set_apart(box: Box, program: Program, free: Mask, point: Vector | None) -> list[Box]:
    """Branch although no variable is fractional: on one in a row that the point breaks, and with few values."""
    width = np.where(free, program.upper - program.lower, np.inf)
    if point is None:
        point = np.clip(0, program.lower, program.upper)
    else:
        blamed = np.zeros(len(free), bool)
        blamed[program.index[np.isin(program.row_of_entry, program.broken_rows(program.rounded(point)))]] = True
        width = np.where(blamed & (width == 1), 0, width)
    column = int(width.argmin())
    return _children(box, program, column, [round(point[column]) - 1, round(point[column])])


def _children(box: Box, program: Program, column: int, ends: list[int]) -> list[Box]:
    """The node, cut up just after each of these values of a variable."""
    pieces = zip([-math.inf, *(end + 1 for end in ends)], [*ends, math.inf], strict=True)
    return [child for piece in pieces if (child := _narrower(box, program, {column: piece})) is not None]


def _narrower(box: Box, program: Program, more: Box) -> Box | None:
    """The part of a node that is within some more bounds, if there is any."""
    more = {k: (max(least, program.lower[k]), min(most, program.upper[k])) for k, (least, most) in more.items()}
    return box | more if all(least <= most for least, most in more.values()) else None
