from collections import Counter

import numpy as np
import pytest

from hybrid.classical.blocks import falling_column, least_cost
from subproblems.budget import Budget
from subproblems.linear import backends
from subproblems.linear.relaxation import Relaxation
from tests.subproblems.linear.blocks import block_of, cost_at, random_block

INF = np.inf


@pytest.mark.parametrize(
    ("solver", "size"), [("scip", 4), ("scip", 40), ("linprog", 4)], ids=["warm", "sifted", "linprog"]
)
def test_each_cut_is_tight_at_its_point_and_valid_at_all_others(solver, size, monkeypatch):
    monkeypatch.setattr("subproblems.linear.relaxation.BACKENDS", {solver: backends.BACKENDS[solver]})
    rng, seen = np.random.default_rng(size), Counter()
    for _ in range(15):
        block = random_block(rng, size=size)
        relaxation, points = Relaxation(block, solver), rng.choice([0, 0, 0.4, 1, 2], (6, 3))
        costs = np.array([cost_at(block, point) for point in points])
        for k, point in enumerate(points):
            outcome = relaxation.solve(point, Budget())
            seen[outcome.status] += 1
            claimed = outcome.constant + points @ outcome.slope
            if costs[k] == INF:
                assert outcome.status == "infeasible"
                assert claimed[k] > 1e-6
                assert (claimed[costs < INF] <= 1e-7).all()
            else:
                assert [outcome.cost, claimed[k]] == pytest.approx([costs[k]] * 2, abs=1e-7)
                assert (claimed <= costs + 1e-7).all()
                assert not len(block.program.broken_rows(np.concatenate([outcome.values, point])))
    assert min(seen["optimal"], seen["infeasible"]) >= 10


def supply():
    """Two sources, of which the cheaper is limited by the link, must meet a demand of 4."""
    return block_of([1, 3, 0], [[1, 1, 0], [1, 0, -1]], [4, -INF], [INF, 0], [0, 0, 0], [INF, 2, 9], [0, 0, 0], 2)


@pytest.mark.parametrize(
    "lie",
    [
        ("optimal", 6.0, [0, 2]),
        ("optimal", 0.0, [2, 2]),
        ("infeasible", -1.0, [0, 0]),
        ("failed", 0.0, [0, 0]),
    ],
    ids=["infeasible values", "a duality gap", "a ray that proves nothing", "an error"],
)
def test_an_answer_with_no_certificate_is_left_to_the_other_back_end(lie, monkeypatch):
    def solve(self, budget):
        self._placed.slope[:], self._placed.values[:] = 0, lie[2]
        return backends.Answer(*lie[:2])

    monkeypatch.setattr(backends.Warm, "solve", solve)
    assert Relaxation(supply()).solve(np.array([3.0]), Budget()).cost == pytest.approx(6)
    monkeypatch.setattr(backends.Linprog, "solve", solve)
    assert Relaxation(supply()).solve(np.array([3.0]), Budget()).status == "failed"


def test_a_point_that_misses_by_a_rounding_error_is_feasible():
    relaxation = Relaxation(supply())
    assert relaxation.solve(np.array([2 - 3e-7]), Budget()).cost == pytest.approx(8, abs=1e-5)
    assert relaxation.solve(np.array([2 - 3e-5]), Budget()).status == "infeasible"


def test_a_long_solve_stops_with_its_budget(monkeypatch):
    monkeypatch.setattr("subproblems.linear.scip.simplex._PIVOTS", 1)
    block = block_of([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1] * 3, [INF] * 3, [0] * 3, [9] * 3, [0] * 3, 3)
    assert Relaxation(block).solve(np.empty(0), Budget(deadline=0)).status == "stopped"
    assert Relaxation(block).solve(np.empty(0), Budget()).cost == pytest.approx(1.5)


def test_the_least_cost_is_over_all_values_of_the_links():
    assert least_cost(block_of([2, 0], [[1, 1]], [5], [INF], [-INF, 0], [INF, 3], [0, 0], 1)) == 4


def test_only_a_ray_of_the_blocks_own_variables_makes_it_unbounded():
    sales = block_of([-1, 0], [[1, -1]], [-INF], [0], [0, 0], [INF, INF], [0, 0], 1)
    assert (least_cost(sales), falling_column(sales)) == (-INF, None)
    free = block_of([1, -2, 0], [[1, -1, 1]], [0], [INF], [0, 0, 0], [INF, INF, 1], [0, 0, 0], 2)
    assert falling_column(free) == 1


def test_lifted_cuts_are_valid_at_binary_points_and_stronger(monkeypatch):
    """Three clients go to two servers, whose rows are of any kind, and which may take an overflow at a price."""
    rng, gains, points = np.random.default_rng(5), [], np.array([[0, 0], [0, 1], [1, 0], [1, 1]], float)
    for _ in range(25):
        rows = [[*np.repeat(np.eye(3)[i], 2), 0, 0, 0, 0] for i in range(3)]
        for own in np.eye(2):
            rows.append([*np.kron(rng.integers(-1, 6, 3), own), *-own, *(-rng.integers(3, 9) * own)])
        lhs = [1, 1, 1, *rng.choice([-INF, -INF, -6], 2)]
        cost, upper = [*rng.integers(-9, 3, 6), 20, 20, 0, 0], [*[1] * 6, INF, rng.choice([4, INF]), 1, 1]
        block = block_of(cost, rows, lhs, [1, 1, 1, 0, 0], [0] * 10, upper, [0] * 8 + [1, 1], 8)
        costs, point = np.array([cost_at(block, point) for point in points]), rng.choice([0, 0.3, 1], 2)
        lifted = Relaxation(block).solve(point, Budget())
        with monkeypatch.context() as patch:
            patch.setattr("subproblems.linear.relaxation._LONGEST_LIFTED", 0)
            plain = Relaxation(block).solve(point, Budget())
        if lifted.status == "optimal":
            assert (lifted.constant + points @ lifted.slope <= costs + 1e-7).all()
            gains += list(lifted.constant - plain.constant + points @ (lifted.slope - plain.slope))
    assert min(gains) > -1e-9 and max(gains) > 1
