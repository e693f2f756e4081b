import enum
import math
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import hybrid
from hybrid import Cut, Feasible, Subproblem
from tests.hybrid.saving.changing import Depots, Loads, Rings, Shop, agrees, compare


def counts(result):
    return tuple(result.stats.counters[f"cuts_{fate}"] for fate in ("kept", "dropped", "unchecked"))


def calls(result):
    return sum(stats.calls for stats in result.stats.subproblems.values())


def knapsack(room, names="abcd", most=1, least_cost=None, check=None, **options):
    """The most valuable items whose sizes fit."""
    model, size = Model(), dict(zip(names, (4, 3, 2, 1), strict=True))
    x = {name: model.addVar(vtype="I", ub=most, obj=-10 - size[name] ** 2) for name in names}
    fits = check or (lambda question, budget: sum(size[name] * n for name, n in question.items()) <= room)
    cost = {} if least_cost is None else {"cost": model.addVar(lb=least_cost, obj=1)}
    part = Subproblem("fit", x, fits, monotone=True, cost="cost" if cost else None)
    return hybrid.decompose(model, x | cost, part, **options)


def test_reuse_finds_the_optimum_after_random_changes(tmp_path):
    results = [result for seed in range(10) for result in compare(seed, tmp_path, 3)[1:]]
    assert all(map(sum, zip(*map(counts, results), strict=True)))


@pytest.mark.parametrize("form", Loads.FORMS)
def test_no_cut_outlives_a_check_that_has_become_easier(form):
    problem = Loads(random.Random(1), 4, form)
    before = problem.solve()
    problem.room, problem.size, problem.salt = [40, 40], [1] * 4, 5
    after = problem.solve(reuse=before)
    assert agrees(after, problem.optimum())
    assert after.objective != before.objective
    assert counts(after)[0] == 0 or problem.costed or form == "erratic"


def test_the_users_word_is_taken_and_a_cut_left_unchecked_stays_so():
    tight = knapsack(4)
    assert knapsack(7, reuse=tight, recheck=False).objective == tight.objective > knapsack(7).objective
    stopped = knapsack(7, reuse=tight, time_limit=0)
    assert stopped.cuts == ()
    assert counts(stopped) == (0, 0, len(tight.cuts))
    assert knapsack(7, reuse=stopped, recheck=False).objective == knapsack(7).objective


def test_the_users_word_does_not_cover_what_the_cuts_took_from_the_master():
    assert knapsack(4, most=3, reuse=knapsack(4), recheck=False).objective == knapsack(4, most=3).objective

    def priced(question, budget):
        return Feasible(cost=13 * sum(question.values()))

    high = knapsack(0, least_cost=20, check=priced)
    assert knapsack(0, least_cost=0, check=priced, reuse=high, recheck=False).objective == -20


def test_new_costs_need_few_checks():
    problem = Loads(random.Random(3), 11, "plain")
    before = problem.solve(mode="check")
    problem.price = [[price + (j + m) % 3 for m, price in enumerate(row)] for j, row in enumerate(problem.price)]
    cold, warm = problem.solve(mode="check"), problem.solve(mode="check", reuse=before)
    assert warm.objective == cold.objective
    assert calls(warm) <= calls(cold) / 2
    assert "{} kept, {} dropped, {} not needed".format(*counts(warm)) in str(warm)


@pytest.mark.parametrize("groups", [None, 1])
def test_only_the_cuts_of_a_changed_block_are_in_doubt(groups):
    problem = Depots(random.Random(2), 4, 3)
    problem.integer, problem.options = False, {"cut_groups": groups}
    before = problem.solve()
    problem.fixed[0] += 5
    assert counts(problem.solve(reuse=before, time_limit=0)) == (len(before.cuts), 0, 0)
    problem.demand[2] = 1
    kept = problem.solve(reuse=before, time_limit=0).cuts
    assert {cut.subproblem for cut in kept} <= {"block 1", "block 2"}
    assert not any("cost of block 3" in cut.terms for cut in kept)
    assert kept or groups
    assert agrees(problem.solve(reuse=before), problem.optimum())


def test_a_cpsat_block_is_known_to_be_the_same_or_not():
    problem = Shop(random.Random(1), 6)
    problem.options = {"cuts": "nogood", "heuristics": "none"}
    before = problem.solve()
    problem.price.reverse()
    assert counts(problem.solve(reuse=before, time_limit=0))[0] == len(before.cuts) > 0
    problem.due = [due + 20 for due in problem.due]
    assert counts(problem.solve(reuse=before, time_limit=0))[0] == 0
    assert agrees(problem.solve(reuse=before), problem.optimum())


def test_ring_design_keeps_its_cuts_and_its_bound_only_for_a_harder_instance():
    instance = replace(Rings(random.Random(5), 9).instance, capacity=7)
    before = hybrid.solve(instance)
    harder = hybrid.solve(replace(instance, max_nodes=3), reuse=before, time_limit=0)
    assert harder.bound >= before.objective
    assert counts(harder)[0] == len(before.cuts) > 0
    easier = hybrid.solve(replace(instance, capacity=30), reuse=before)
    assert counts(easier) == (0, len(before.cuts), 0)
    assert easier.objective == hybrid.solve(replace(instance, capacity=30)).objective < before.objective


def test_a_cutoff_cut_holds_only_for_the_same_problem():
    @hybrid.cut_generator(when="start")
    def better(context):
        yield Cut({"a": 1}, "<=", 0, promise="cutoff")

    before = knapsack(4, cuts=["default", better], start={"a": 1})
    assert "better" in {cut.generator for cut in before.cuts}
    assert not before.proved_by_cuts
    assert "better" in {cut.generator for cut in knapsack(4, reuse=before, recheck=False).cuts}
    assert "better" not in {cut.generator for cut in knapsack(4, reuse=before).cuts}
    assert "better" not in {cut.generator for cut in knapsack(4, most=2, reuse=before, recheck=False).cuts}


def test_the_dominance_cuts_of_two_runs_are_never_mixed():
    def solve(first, second, **options):
        model = Model()
        x = {name: model.addVar(vtype="B", obj=-1) for name in "ab"}
        rule = hybrid.cut_generator(
            lambda context: Cut({first: 1, second: -1}, ">=", 0, promise="dominance"), when="start", name="rule"
        )
        one = Subproblem("one", x, lambda question, budget: len(question) < 2, monotone=True)
        return hybrid.decompose(model, x, one, cuts=["default", rule], **options)

    assert solve("b", "a", reuse=solve("a", "b", on_event=stop_at_a_cut), recheck=False).objective == -1


def stop_at_a_cut(event):
    if event.kind == "cut":
        raise hybrid.Stop


def test_a_check_that_is_not_monotone_sees_only_points_of_the_master():
    def check(question, budget):
        assert len(question) == 2
        return hybrid.Infeasible(core=["a"]) if "a" in question else True

    def solve(**options):
        model = Model()
        x = {name: model.addVar(vtype="B", obj=ord(name)) for name in "abcd"}
        model.addCons(quicksum(x.values()) == 2)
        return hybrid.decompose(model, x, Subproblem("pair", x, check), mode="iterate", **options)

    again = solve(reuse=solve())
    assert (again.objective, counts(again)[0]) == (ord("b") + ord("c"), 1)


class Colour(enum.Enum):
    RED = 1


class Plain:
    def __init__(self, number):
        self.number = number


@pytest.mark.parametrize(
    "names",
    [
        lambda: [Colour.RED, ("n", np.int64(3)), ("x", frozenset({"p", ("q", 1.5)})), None],
        lambda: [Plain(1), Plain(2), (Plain(3), b"\xff"), "\udc80\n"],
        lambda: [object(), object(), math.inf, ()],
    ],
)
def test_any_hashable_name_finds_its_variable_in_a_new_model(names, tmp_path):
    first = knapsack(5, names(), checkpoint=tmp_path / "run")
    for earlier in ({"checkpoint": tmp_path / "run"}, {"reuse": first}, {"reuse": pickle.loads(pickle.dumps(first))}):
        again = knapsack(5, today := names(), recheck=False, **earlier)
        assert (again.objective, len(again.cuts)) == (first.objective, len(first.cuts))
        assert {name for cut in again.cuts for name in cut.terms} <= set(today)
        assert counts(again) == (len(first.cuts), 0, 0)
        assert calls(again) - calls(first) * ("checkpoint" in earlier) == 1


def test_the_cuts_of_a_result_name_their_origin_and_pickle():
    result = knapsack(5)
    for cuts in (result.cuts, pickle.loads(pickle.dumps(result)).cuts, pickle.loads(pickle.dumps(result.cuts))):
        assert len(cuts) == result.stats.cuts.total() > 0
        for cut in cuts:
            assert isinstance(cut, Cut)
            assert (cut.generator, cut.subproblem, cut.core.keys()) == ("nogood", "fit", cut.terms.keys())
            assert not cut.removes(result.solution.values)
    assert "terms" not in str(result.to_dict())


def test_a_result_with_no_cuts_gives_its_solution():
    old = replace(knapsack(5), _kept=None)
    sources = []
    knapsack(5, reuse=old, on_event=lambda event: sources.append(event.data.get("source")))
    assert old.cuts == ()
    assert "an earlier run" in sources
    with pytest.raises(hybrid.InputError, match="holds no master"):
        old.write_master("master.lp")


def test_a_bound_does_not_outlive_a_constraint_that_is_not_linear():
    def solve(most, **options):
        model = Model()
        x = {name: model.addVar(vtype="I", ub=5, obj=-1) for name in "ab"}
        model.addCons(quicksum(v * v for v in x.values()) <= most)
        return hybrid.decompose(model, x, [], **options)

    assert not solve(2).proved_by_cuts
    assert solve(50, reuse=solve(2), recheck=False).objective == -10


@pytest.mark.parametrize(("reuse", "message"), [(3, "expected a result or the path"), ("none.ckpt", "cannot read")])
def test_what_cannot_be_reused_is_refused(reuse, message):
    with pytest.raises(hybrid.InputError, match=f"reuse: {message}"):
        knapsack(5, reuse=reuse)
