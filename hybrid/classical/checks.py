"""The checks of a block. They pickle as arrays, and make their solvers when they are first asked."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from cuts.cut import Cut, cut_of_any_size
from hybrid.classical.numbers import relaxations_of, solve_mip
from subproblems.budget import Budget
from subproblems.linear.block import Block
from subproblems.linear.program import Vector
from subproblems.linear.relaxation import Outcome, Relaxation
from subproblems.subproblem import Name
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided, Verdict

# A term that can change a cut by less than this share of its numbers leaves it, and is paid for.
_NEGLIGIBLE = 1e-12
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class BlockCheck:
    """A block, with the master's names for its links and its cost."""

    block: Block
    names: Sequence[Any]
    """The names of the block's own variables, by which a witness gives those that are not 0."""
    links: Sequence[Name]
    cost: Name | None
    solver: str
    pareto: bool = False
    confirm: str = "auto"
    unbounded: str = ""
    """If the block is unbounded wherever it is feasible, the error that says so. It then has no costs."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, entry.name) for entry in fields(self))

    @cached_property
    def _reduced(self) -> tuple[Block, Sequence[Any]]:
        """The block as it is solved, and the names of its own variables."""
        block, kept = self.block.reduced()
        return block, self.names if block is self.block else [self.names[column] for column in kept.tolist()]

    @cached_property
    def _integer(self) -> bool:
        return self.block.integer

    @cached_property
    def _new_relaxation(self) -> Callable[[], Relaxation]:
        return relaxations_of(self._reduced[0], self.solver)

    def _point(self, question: Mapping[Any, float]) -> list[float]:
        return [question.get(name, 0.0) for name in self.links]

    @cached_property
    def _ends(self) -> tuple[list[float], list[float]]:
        program, size = self.block.program, self.block.size
        return program.lower[size:].tolist(), program.upper[size:].tolist()

    def _relaxed(self, relaxation: Relaxation, point: list[float], budget: Budget) -> Outcome:
        """The LP at `point`. With a link at a bound it has many optimal duals, most of which give weak cuts.

        A Pareto-optimal one gives the highest cut at a core point inside the bounds. It stays optimal over a short
        step towards that point, so the LP is solved there first, and its basis then serves for `point` itself.
        """
        if self.pareto:
            inner = [
                value + _STEP * min(1.0, most - least) * ((value == least) - (value == most))
                for value, least, most in zip(point, *self._ends, strict=True)
            ]
            if inner != point:
                relaxation.visit(inner, budget)
        return relaxation.solve(point, budget)

    def _witness(self, values: Vector) -> dict[Any, float]:
        used = values.nonzero()[0]
        return dict(zip(map(self._reduced[1].__getitem__, used.tolist()), values[used].tolist(), strict=True))

    def optimality(self, constant: float, slope: Vector, family: str = "optimality") -> list[Cut]:
        """cost >= constant + slope @ links."""
        return [] if self.cost is None else self._cuts({self.cost: 1}, constant, slope, family)

    def _feasibility(self, outcome: Outcome) -> list[Cut]:
        """0 >= constant + slope @ links, in numbers that are neither faint nor huge."""
        size = max(abs(outcome.constant), np.abs(outcome.slope).max(initial=0)) or 1.0
        scale = min(1.0, np.abs(outcome.slope).max(initial=0) or size)
        scale = 2.0 ** math.frexp(max(scale, size / 2**40))[1] / 2
        return self._cuts({}, outcome.constant / scale, outcome.slope / scale, "feasibility")

    def _cuts(self, terms: dict[Name, float], constant: float, slope: Vector, family: str) -> list[Cut]:
        """terms >= constant + slope @ links."""
        negligible = _NEGLIGIBLE * min(max(1.0, abs(constant)), 1e3)
        for name, weight, least, most in zip(self.links, slope.tolist(), *self._ends, strict=True):
            if weight and abs(weight) * (most - least) > negligible:
                terms[name] = -weight
            elif weight:
                constant += weight * (least if weight > 0 else most)
        return [cut_of_any_size(terms, float(constant), family)]


Solved: TypeAlias = tuple[str, BlockCheck, Vector | None]
"""A block's name, its check, and the values of its own variables in a solution."""


class LinearCheck(BlockCheck):
    """A block's LP, which is all of a continuous block and the relaxation of an integer one.

    Its duals give an optimality cut and its rays a feasibility cut. Both hold at any values of the links.
    """

    @cached_property
    def _relaxation(self) -> Relaxation:
        return self._new_relaxation()

    def __call__(self, question: Mapping[Any, float], budget: Budget) -> Verdict:
        outcome = self._relaxed(self._relaxation, self._point(question), budget)
        if outcome.status == "infeasible":
            return Infeasible(cuts=self._feasibility(outcome))
        if outcome.status != "optimal":
            return Undecided()
        cuts = self.optimality(outcome.constant, outcome.slope)
        if not self._integer:
            return Feasible(self._witness(outcome.values), outcome.cost, cuts=cuts)
        return Feasible() if self.cost is None else LowerBound(outcome.cost, cuts=cuts)


class IntegerCheck(BlockCheck):
    """A block's MIP. If its effort runs out, it gives its bound and its best solution."""

    stateless = True
    """It solves its LP afresh, so its verdicts are the same in any worker, and the workers can share out hard MIPs."""

    @cached_property
    def has_nogood(self) -> bool:
        """Whether every link is an integer variable with both bounds."""
        program = self.block.program
        return bool((program.integer & np.isfinite(program.upper - program.lower))[self.block.size :].all())

    def linearised(self, question: Mapping[Any, float], budget: Budget) -> tuple[Vector, Outcome]:
        """The values of the links, and the block's LP there."""
        point = self._point(question)
        return np.array(point, float), self._relaxed(self._new_relaxation(), point, budget)

    def __call__(self, question: Mapping[Any, float], budget: Budget) -> Verdict:
        (point, relaxed), block = self.linearised(question, budget), self._reduced[0]
        if relaxed.status == "infeasible":
            return Infeasible(cuts=self._feasibility(relaxed))
        if relaxed.status != "optimal":
            return Undecided()
        search = solve_mip(block.fixed(point), np.concatenate([relaxed.values, point]), budget, self.confirm)
        if search.infeasible:
            return Infeasible()
        best = None
        if search.values is not None:
            best = Feasible(self._witness(search.values[: block.size]), float(block.program.cost @ search.values))
        if self.cost is None:
            return best or Undecided()
        least = best.cost or 0.0 if best and search.optimal else max(search.bound, relaxed.cost)
        cuts = self._l_shaped(point, relaxed, least) if block.binary_links else []
        return replace(best, cuts=cuts) if best and search.optimal else LowerBound(least, cuts, best)

    def _l_shaped(self, point: Vector, relaxed: Outcome, cost: float) -> list[Cut]:
        """cost >= LP cut + gap * (1 - changes), where gap is what the LP cut lacks here, and changes counts the links
        that differ from `point`.

        With no change this is the MIP's cost, and with any it is at most the LP cut. So the LP cut takes the place of
        the constant lower bound in the usual integer L-shaped cut, which keeps the coefficients small.
        """
        gap = max(0.0, cost - relaxed.constant - float(relaxed.slope @ point))
        constant, slope = relaxed.constant + gap * (1 - point.sum()), relaxed.slope + gap * (2 * point - 1)
        return self.optimality(constant, slope, "integer_l_shaped")
