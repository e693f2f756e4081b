"""Makes a block into the right kind of subproblem, with a cost variable in the master."""

import math
from collections.abc import MutableMapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import Model, Variable

from cuts.names import name_text
from hybrid.classical.checks import IntegerCheck, LinearCheck
from instances.errors import InputError, unknown
from master.numerics.objective import power_of_two
from master.numerics.pipeline import normalised
from master.numerics.relaxations import certified, relax
from master.numerics.tightening import with_small_big_ms
from subproblems.budget import Budget
from subproblems.linear.backends import BACKENDS
from subproblems.linear.block import Block
from subproblems.subproblem import Name, Subproblem

# Typical costs outside this range are scaled into it, where the master's absolute tolerances suit them.
_PLAIN_COSTS = (2.0**-4, 2.0**14)
# A cost variable's bound must stay well short of what SCIP takes for infinite.
_LARGEST_COST = 1e17
# Along a ray, the cost must fall by this share of its terms to be more than a rounding error.
_FALLS = 1e-9


def cost_name(block: str) -> str:
    """The name of a block's cost variable."""
    return f"cost of {block}"


def attach(
    model: Model,
    variables: MutableMapping[Any, Variable],
    name: str,
    block: Block,
    names: Sequence[Any],
    links: Sequence[Name],
    lp_solver: str,
) -> list[Subproblem]:
    """The subproblems of a block whose own variables have `names`. Its cost variable joins the master."""
    if lp_solver not in BACKENDS:
        raise unknown("lp_solver", lp_solver, BACKENDS)
    block, cost = replace(block, program=with_small_big_ms(block.program)), None
    unit, least, unbounded = 1.0, 0.0, ""
    if block.program.cost.any():
        unit = _unit(block)
        block = replace(block, program=replace(block.program, cost=block.program.cost / unit))
        least = least_cost(block)
        if _LARGEST_COST < abs(least) < math.inf:
            more = 2 * power_of_two(abs(least) / _LARGEST_COST)
            block = replace(block, program=replace(block.program, cost=block.program.cost / more))
            unit, least = unit * more, least / more
    # A block that its integers make infeasible may have an unbounded LP too, which would give no verdict.
    if math.isinf(least) and (column := falling_column(block)) is not None:
        # That is an error only if the problem has a solution, which the run will tell.
        block = replace(block, program=replace(block.program, cost=0 * block.program.cost))
        unbounded = (
            f"{name} is unbounded wherever it is feasible, since {name_text(names[column])} can improve the objective "
            "without limit: give that variable a bound"
        )
    if block.program.cost.any():
        cost = cost_name(name)
        if cost in variables:
            raise InputError(f"the master already has a variable named {cost!r}: give the block another name")
        weight = -unit if model.getObjectiveSense() == "maximize" else unit
        # A block that is infeasible at every point may have any bound.
        lower = least if math.isfinite(least) else 0 if least > 0 else None
        variables[cost] = model.addVar(cost.replace(" ", "_"), lb=lower, obj=weight)
    arguments = (block, names, links, cost, lp_solver)
    monotone = block.monotone
    linear = LinearCheck(*arguments, unbounded=unbounded)
    relaxed = Subproblem(name, links, linear, cost=cost, monotone=monotone, fractional=True)
    if not block.integer:
        return [relaxed]
    # Shrinking a cost no-good takes more MIP solves than it saves.
    monotone = monotone if cost is None or block.binary_links else False
    exact = Subproblem(name, links, IntegerCheck(*arguments), cost=cost, monotone=monotone, stage=1)
    return [replace(relaxed, name=f"relaxed {name}"), exact]


def _unit(block: Block) -> float:
    """What one unit of the cost variable is worth: a power of two, and 1 for costs of ordinary size."""
    sizes = np.abs(block.program.cost[block.program.cost != 0])
    typical = float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2])
    return 2.0 ** round(math.log2(typical / min(max(typical, _PLAIN_COSTS[0]), _PLAIN_COSTS[1])))


def least_cost(block: Block) -> float:
    """A lower bound on the cost. An LP is solved for it only where the variables' bounds will not do."""
    least = block.least_by_bounds()
    if least > -math.inf and (block.binary_links or not block.integer):
        return least
    bound = relax(block.program, certified, Budget()).bound
    # Just under a round number, the bound would leave its margin in the last digits of the master's solutions.
    return max(least, near if math.isclose(near := float(f"{bound:.9g}"), bound, rel_tol=2e-12) else bound)


def falling_column(block: Block) -> int | None:
    """A variable on a ray along which the cost falls for ever, if there is one. The links have no bearing on that."""
    old = normalised(replace(block.program, integer=block.program.integer & False))[0]
    lhs, rhs = (np.where(np.isinf(side), side, 0.0) for side in (old.lhs, old.rhs))
    own = np.arange(len(old.cost)) < block.size
    lower, upper = (np.where(np.isinf(bound) & own, np.sign(bound), 0.0) for bound in (old.lower, old.upper))
    ray = certified(replace(old, lower=lower, upper=upper, lhs=lhs, rhs=rhs), Budget()).point
    return (
        None
        if ray is None or old.cost @ ray > -_FALLS * np.abs(old.cost) @ np.abs(ray) - 1e-12
        else int((old.cost * ray).argmin())
    )
