from itertools import product

import numpy as np
import pytest

from subproblems.budget import Budget
from subproblems.linear.relaxation import Relaxation
from subproblems.linear.scip.integer import solve_integer
from tests.subproblems.linear.blocks import block_of, cost_at, random_block

INF = np.inf


@pytest.mark.parametrize("integer", [False, True])
def test_tightening_keeps_the_cost_at_integral_points(integer):
    rng, changed = np.random.default_rng(1), 0
    while changed < 12:
        block = random_block(rng, size=4, integer=integer)
        if len((tight := block.tightened()).program.lhs) > len(block.program.lhs):
            changed += 1
            for point in rng.integers(0, 3, (5, 3)):
                assert cost_at(tight, point) == pytest.approx(cost_at(block, point), abs=1e-5)


def test_tightening_gives_the_strong_formulation_of_a_fixed_charge():
    """A demand of 2 costs 1 a unit from a site with room for 100, and 5 from elsewhere."""
    block = block_of([1, 5, 0], [[1, 1, 0], [1, 0, -100]], [2, -INF], [INF, 0], [0] * 3, [INF, INF, 1], [0, 0, 1], 2)
    assert (cost_at(block, [0.5]), cost_at(block.tightened(), [0.5])) == pytest.approx((2, 6))


def test_a_monotone_block_never_costs_more_in_its_direction():
    rng, seen = np.random.default_rng(2), []
    while len(seen) < 6 or len(set(seen)) < 2:
        block = random_block(rng, size=3)
        if (way := block.monotone) and (len(seen) < 6 or way not in seen):
            seen.append(way)
            costs = {point: cost_at(block, point) for point in product((0, 2), repeat=3)}
            for low, high in product(costs, repeat=2):
                easy, hard = (high, low) if way == "up" else (low, high)
                assert any(np.less(high, low)) or costs[easy] <= costs[hard] + 1e-7


def test_the_shared_solver_finds_each_mips_optimum():
    rng, costs = np.random.default_rng(3), []
    for _ in range(60):
        block, point = random_block(rng, size=5, integer=True), rng.integers(0, 3, 3).astype(float)
        if (relaxed := Relaxation(block).solve(point, Budget())).status == "optimal":
            search = solve_integer(block.fixed(point), np.concatenate([relaxed.values, point]), relaxed.cost, Budget())
            costs.append(INF if search.infeasible else block.program.cost @ search.values)
            assert costs[-1] == pytest.approx(cost_at(block, point), abs=1e-5)
    assert INF in costs and len(costs) > 20


def test_a_limit_leaves_a_mip_undecided():
    program = block_of([-5, -4], [[4, 3]], [-INF], [9], [0, 0], [2, 2], [1, 1], 2).program
    search = solve_integer(program, np.array([0.75, 2]), program.cost @ [0.75, 2], Budget(deadline=0))
    assert (search.values, search.infeasible) == (None, False)
    assert solve_integer(program, np.array([0.75, 2]), program.cost @ [0.75, 2], Budget()).values.tolist() == [2, 0]
