"""The level method, and the scenarios that share their work under it."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from pyscipopt import Model, quicksum
from scipy.optimize import linprog
from scipy.sparse import block_diag, hstack, vstack

import hybrid
from hybrid.classical.techniques.level import Level
from hybrid.classical.techniques.recourse import Trial
from hybrid.classical.techniques.scenarios import clusters_of
from subproblems.budget import Budget
from subproblems.linear.block import Block
from subproblems.linear.scip.extraction import extract


class Program:
    """Minimise first @ x plus each scenario's weight times cost @ y, under recourse @ y + technology @ x >= side."""

    def __init__(self, seed, scenarios):
        rng = np.random.default_rng(seed)
        links, rows, columns = rng.integers(1, 6), rng.integers(1, 5), rng.integers(2, 7)
        self.first, self.reach = rng.integers(1, 9, links), rng.choice([20, 1e4, None])
        self.recourse = rng.integers(-2, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.7)
        self.cost, self.upper = rng.integers(0, 9, columns) * 1.0, [*rng.choice([3, 9, None], columns)]
        if rng.random() < 0.6:
            # A price on each shortfall makes the recourse complete.
            self.recourse, self.upper = np.hstack([self.recourse, np.eye(rows)]), self.upper + [None] * rows
            self.cost = np.append(self.cost, rng.integers(5, 60, rows))
        technology, varies = rng.integers(-1, 4, (rows, links)), rng.random() < 0.2
        self.technology = [technology + varies * rng.integers(0, 2, technology.shape) for _ in range(scenarios)]
        self.sides = rng.uniform(-3, 12, (scenarios, rows)).round(rng.integers(0, 3))
        self.weights = rng.dirichlet(np.ones(scenarios)) if rng.random() < 0.5 else np.full(scenarios, 1 / scenarios)

    def optimum(self):
        matrix = hstack([vstack(list(map(_sparse, self.technology))), block_diag([self.recourse] * len(self.sides))])
        bounds = [(0, self.reach)] * len(self.first) + [(0, upper) for upper in self.upper] * len(self.sides)
        cost = np.append(self.first, np.outer(self.weights, self.cost))
        return linprog(cost, -matrix, -self.sides.ravel(), bounds=bounds).fun

    def split(self, **options):
        model = Model()
        x = [model.addVar(f"x{j}", ub=self.reach, obj=float(price)) for j, price in enumerate(self.first)]
        for weight, technology, sides in zip(self.weights, self.technology, self.sides, strict=True):
            y = [model.addVar(ub=upper, obj=weight * price) for upper, price in zip(self.upper, self.cost, strict=True)]
            for row, side in zip(np.hstack([self.recourse, technology]), sides, strict=True):
                model.addCons(quicksum(float(a) * v for a, v in zip(row, y + x, strict=True)) >= side)
        return hybrid.split(model, x, **options)


def _sparse(matrix):
    return block_diag([matrix])


def test_random_programs_agree_with_their_extensive_forms():
    seen = Counter()
    for seed in range(40):
        program = Program(seed, [3, 12, 40][seed % 3])
        result = hybrid.decompose(*program.split(max_blocks=[100, 4][seed % 2]), level="always")
        optimum = program.optimum()
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        assert optimum is None or result.objective == pytest.approx(optimum, rel=2e-6), seed
        seen[result.status, set(result.stats.cuts) == {"level"}] += 1
    assert seen["optimal", True] > 20 and seen["infeasible", False]


def test_a_vertex_of_one_scenario_bounds_all_the_others():
    rng, shared = np.random.default_rng(0), 0
    for seed in range(25):
        parts = Program(seed, 6).split(max_blocks=3)[2]
        links = [np.array([int(name[1:]) for name in part.variables], int) for part in parts]
        for cluster in clusters_of([part.check.block for part in parts], links, "scip"):
            here, there = rng.uniform(0, 5, (2, 5))
            first = cluster.solve(0, here, Budget())
            bounds = cluster.constants(0, first) + first.slope @ there[cluster.links]
            for member, bound in enumerate(bounds):
                if (outcome := cluster.solve(member, there, Budget())).status == "optimal":
                    assert bound <= (outcome.cost if first.status == "optimal" else 0) + 1e-7
                    shared += member > 0
    assert shared > 50


def test_most_scenarios_need_no_lp_of_their_own():
    program = Program(1, 600)
    result = hybrid.decompose(*program.split())
    assert result.objective == pytest.approx(program.optimum(), rel=2e-6)
    assert sum(asked.calls for asked in result.stats.subproblems.values()) < 600


def test_threads_change_nothing():
    one, two = (hybrid.decompose(*Program(1, 270).split(), workers=workers) for workers in (1, 2))
    assert one.stats.cuts["level"] and (one.objective, one.stats.cuts) == (two.objective, two.stats.cuts)


@pytest.mark.parametrize("options", [{"level": "never"}, {"cut_groups": 1}, {"pareto": True}])
def test_another_technique_turns_it_off(options):
    program = Program(1, 100)
    result = hybrid.decompose(*program.split(), **options)
    assert result.objective == pytest.approx(program.optimum(), rel=2e-6) and "level" not in result.stats.cuts


@pytest.mark.parametrize("fall", [1e-2, 1e-5, 1e-6])
def test_the_nearest_point_is_found_far_down_a_flat_valley(fall):
    """The cost is |y| - fall * x, so the nearest point that costs -1 is at x = 1 / fall."""
    model = Model()
    for name in "xy":
        model.addVar(name, lb=-1e7, ub=1e7)
    start = SimpleNamespace(at=lambda point: Trial(point, 0, constant=0.0, slope=np.zeros(2)))
    level = Level(extract(model).program, start, np.zeros(2), 0, None)
    for side in (1, -1):
        level._add(Trial(np.zeros(2), 0, constant=0.0, slope=np.array([-fall, side])))
    assert level._nearest(-1) == pytest.approx([1 / fall, 0], rel=1e-3, abs=1e-3)
    assert level._nearest(-2e7 * fall) is None


def test_scenarios_share_an_lp_however_small_their_probabilities():
    def scenario(demand):
        """Buy at 2e-5 what the link leaves of the demand."""
        model = Model()
        model.addCons(model.addVar(obj=2e-5) + model.addVar() >= demand)
        return Block(extract(model).program, 1)

    (cluster,) = clusters_of(list(map(scenario, range(10, 50))), [np.array([0])] * 40, "scip")
    assert cluster.solve(7, np.array([3.0]), Budget()).cost * cluster.factors[7] == pytest.approx(14 * 2e-5)


@pytest.mark.parametrize(("kind", "level"), [("I", "auto"), ("C", "always")])
def test_a_faint_slope_on_an_unbounded_link_is_not_taken_for_noise(kind, level):
    """A free link, through three conversions, takes a shortfall of 100 away. The optimum is 0."""
    model = Model()
    free, paid = model.addVar("free", kind), model.addVar("paid", ub=1, obj=2e4)
    first, second, third, short = (model.addVar(obj=price) for price in (0, 0, 0, 1e3))
    for after, before in ((first, free), (second, first), (third, second)):
        model.addCons(after == 3e-7 * before)
    model.addCons(third + short + 10 * paid >= 100)
    result = hybrid.decompose(*hybrid.split(model, [free, paid]), level=level, keep="none", time_limit=60)
    assert result.bound <= 1e-6
