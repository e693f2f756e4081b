"""The second opinion finds and proves optima by itself, and the run says when it was asked."""

import math
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from pyscipopt import Model, quicksum
from scipy.optimize import linprog

import hybrid
from hybrid.engine import confirming
from master import tree
from master.numerics import opinion
from master.numerics.highs import highs
from subproblems.budget import Budget
from tests.master.numerics.programs import drawn, membership, points, program_of


class Exact:
    def __init__(self, program, best=math.inf):
        self.program, self.holds, self.limit = program, membership(program), best - 0.5

    def judge(self, point):
        if self.holds(point):
            self.limit = min(self.limit, self.program.cost @ point - 0.5)
        return opinion.Judged(self.program.cost @ point if self.holds(point) else math.inf)


def test_the_certified_search_agrees_with_enumeration():
    optima = []
    for seed in range(120):
        subject = Exact(program := drawn(seed, continuous=False))
        optima.append(min((program.cost @ p for p in filter(membership(program), points(program))), default=math.inf))
        assert opinion.second_opinion(subject, Budget(), 1e6, claimed=False) == subject.limit == optima[-1] - 0.5, seed
    assert 10 < optima.count(math.inf) < 100


@pytest.mark.parametrize(("best", "claimed", "proved"), [(-6, True, True), (-6, False, False), (-5, True, False)])
def test_highs_counts_only_where_it_agrees_with_a_claim(best, claimed, proved):
    subject = Exact(program_of([-1] * 13, [0] * 13, [1] * 13, [1] * 13, [([2] * 13, 0, 13)]), best)
    subject.program.cost[0] = -1 - 1e-3
    subject.limit = best - 2e-3
    subject.judge = lambda point: (
        setattr(subject, "limit", min(subject.limit, subject.program.cost @ point - 1e-3)) or opinion.Judged()
    )
    bound = opinion.second_opinion(subject, Budget(), 0, claimed=claimed)
    assert (bound >= subject.limit) == proved and bound <= -6.001 and subject.limit == pytest.approx(-6.002)


def test_a_model_error_in_highs_is_not_infeasible(monkeypatch):
    program = program_of([1], [0], [1], [1], [([1], 2, 3)])
    assert highs(program, Budget()).bound == math.inf
    error = SimpleNamespace(status=2, x=None, message="The problem is infeasible. (HiGHS Status 2: Model error)")
    monkeypatch.setattr("scipy.optimize.milp", lambda *_, **__: error)
    assert highs(program, Budget()).bound == -math.inf


def test_highs_gets_indices_of_32_bits():
    program = program_of([1], [0], [1], [1], [([1], 0, 3)]).part(np.arange(1), np.arange(1), np.empty(1, np.int64))
    assert program.index.dtype == np.int64 and program.matrix().indices.dtype == np.int32


def knapsack(big=1, **options):
    model = Model()
    x = {i: model.addVar(f"x{i}", "B", obj=-price) for i, price in enumerate((3, 4, 5))}
    model.addCons(quicksum((big + i) * x[i] for i in x) <= 2 * big + 2, "weight")
    return hybrid.decompose(
        model, x, hybrid.Subproblem("part", x, lambda chosen, budget: chosen.keys() != {0, 2}), **options
    )


@pytest.mark.parametrize(
    ("big", "confirm", "confirmed"),
    [(1, "auto", None), (1, "always", True), (10**6, "auto", True), (10**6, "never", None)],
)
def test_the_result_says_whether_it_ran(big, confirm, confirmed):
    result = knapsack(big, confirm=confirm)
    assert (result.status, result.objective, result.confirmed, result.to_dict()["confirmed"]) == (
        "optimal",
        -7,
        confirmed,
        confirmed,
    )
    assert any("the constraint weight has numbers from 1e+00 to 2e+06" in each for each in result.warnings) == (
        big > 1 and confirm == "auto"
    )


def test_the_log_begins_with_the_ranges(capfd):
    knapsack(1000, progress=True)
    assert "matrix 1e+03 to 1e+03, sides 2e+03 to 2e+03, objective 3e+00 to 5e+00" in capfd.readouterr().err


@pytest.mark.parametrize("mode", ["check", "iterate"])
def test_a_false_claim_is_refuted_and_no_event_shows_it(mode, monkeypatch):
    monkeypatch.setattr(tree.Tree, "_enforce", lambda *_: tree.scip.CLOSED)
    monkeypatch.setattr(tree.Tree, "_check", lambda *_: tree.scip.REFUSED)
    assert knapsack(mode=mode).status == "infeasible"
    events = []
    result = knapsack(10**6, mode=mode, on_event=events.append)
    assert (result.status, result.objective, result.confirmed) == ("optimal", -7, True)
    assert max(event.data["bound"] for event in events if event.kind == "bound") == -7


def test_with_no_verdict_the_run_keeps_only_the_bound_that_it_can_defend(monkeypatch):
    monkeypatch.setattr(confirming, "second_opinion", lambda *_, **__: -9.5)
    result = knapsack(10**6)
    assert (result.status, result.objective, result.bound, result.confirmed) == ("feasible", -7, -9, False)
    assert any("could not be confirmed" in each for each in result.warnings)


def test_a_plain_master_gets_it_too():
    class Plain(hybrid.Problem):
        def masters(self, run):
            model = Model()
            model.hideOutput()
            x = {i: model.addVar(vtype="B", obj=-1 - i) for i in range(2)}
            model.addCons((10**9 + 3) * x[0] + (10**9 + 4) * x[1] <= 2 * 10**9 + 8)
            yield hybrid.Master(model, x)

        def evaluate(self, candidate, checks):
            return hybrid.Evaluation(set(candidate), -sum(1 + i for i in candidate))

    result = hybrid.benders(Plain([], hybrid.Objective(step=1)))
    assert (result.status, result.objective, result.confirmed) == ("optimal", -3, True)


def either_or(kind, costs, weights):
    """Amounts of up to 4 with such costs, under one row and one constraint of this kind."""
    rows = [f"{' + '.join(f'{weight} x{k}' for k, weight in enumerate(weights))} <= 21"]
    bounds, rest = [f"{2 * (kind == 'semi-continuous')} <= x{k} <= 4" for k in range(5)], "Semi\n x0 x1 x2 x3 x4"
    if kind in ("S1", "S2"):
        rest = f"SOS\n s: {kind}:: x3:4 x0:1 x4:5 x1:2 x2:3"
    if kind == "indicator":
        rows += ["y = 1 -> x0 + x1 <= 0", "y = 0 -> x2 + x3 <= 0"]
        rest = "Binary\n y"
    objective = " + ".join(f"{cost} x{k}" for k, cost in enumerate(costs))
    return "\n".join(["Max", objective, "st", *rows, "Bounds", *bounds, rest, "End\n"])


SUPPORTS = {
    "S1": [{k} for k in range(5)],
    "S2": [{k, k + 1} for k in range(4)],
    "indicator": [{2, 3, 4}, {0, 1, 4}],
    "semi-continuous": [set(chosen) for size in range(6) for chosen in combinations(range(5), size)],
}


@pytest.mark.parametrize("kind", SUPPORTS)
def test_it_branches_on_either_or_constraints(kind, tmp_path, monkeypatch):
    """SCIP is made to find nothing, so the second opinion must find the optimum and prove it alone."""
    monkeypatch.setattr(tree.Tree, "_enforce", lambda *_: tree.scip.CLOSED)
    monkeypatch.setattr(tree.Tree, "_check", lambda *_: tree.scip.REFUSED)
    least = 2 * (kind == "semi-continuous")
    for seed in range(8):
        costs, weights = np.random.default_rng(seed).integers(1, 10, (2, 5))
        boxes = ([(least, 4) if k in used else (0, 0) for k in range(5)] for used in SUPPORTS[kind])
        best = max(-(linprog(-costs, [weights], [21], bounds=box).fun or 0) for box in boxes)
        (path := tmp_path / "model.lp").write_text(either_or(kind, costs, weights))
        result = hybrid.decompose(*hybrid.split(path, "*"), confirm="always", heuristics="none")
        assert (result.status, result.objective, result.confirmed) == ("optimal", pytest.approx(best), True), seed
