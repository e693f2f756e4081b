from dataclasses import replace

import pytest
from pyscipopt import Model

import hybrid
from tests.hybrid.classical.models import by_scip, depots, servers


def solved(build, **options):
    result = hybrid.decompose(*hybrid.split(*build()), **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(by_scip(build)))
    return result


def events(build, kind, **options):
    seen = []
    solved(build, on_event=lambda event: event.kind == kind and seen.append(event.data), **options)
    return seen


@pytest.mark.parametrize("mode", ["check", "iterate"])
def test_both_modes_cut_fractional_points(mode):
    questions = [data["question"] for data in events(depots, "verdict", mode=mode, cuts="none")]
    assert any(0.01 < value < 0.99 for question in questions for value in question.values())
    solved(servers, mode=mode)


@pytest.mark.parametrize(("groups", "costs"), [(None, 1), (2, 2), (1, 4)])
def test_the_cuts_of_a_group_are_summed(groups, costs):
    cuts = [data["cut"] for data in events(depots, "cut", cut_groups=groups) if data["cut"].family == "optimality"]
    assert max(sum(name.startswith("cost") for name in cut.terms) for cut in cuts) == costs
    solved(servers, cut_groups=groups)


def test_in_out_asks_between_the_masters_point_and_the_core():
    first = [events(depots, "verdict", params={"in_out.weight": weight})[0]["question"] for weight in (0.25, 0.5)]
    assert first == [dict.fromkeys(first[0], 0.75), dict.fromkeys(first[0], 0.5)] and len(first[0]) == 5
    with pytest.raises(hybrid.PluginError, match="weight must be above 0"):
        solved(depots, params={"in_out.weight": 2})


def test_a_pareto_optimal_cut_is_the_highest_at_the_core_point():
    """With the site shut, any price from 4 up is an optimal dual of its capacity. The least gives the best cut."""
    model = Model()
    y = model.addVar("y", ub=1)
    near, far = model.addVar(obj=1), model.addVar(obj=5)
    spare = model.addVar(obj=2)
    model.addCons(near + far + spare >= 3)
    model.addCons(near + spare <= 2 * y)
    (block,) = hybrid.split(model, y)[2]
    check = replace(block.check, pareto=True)
    (cut,) = check({}, hybrid.Budget()).cuts
    assert (dict(cut.terms), cut.rhs) == (pytest.approx({"cost of block 1": 1, "y": 8}), pytest.approx(15))
    solved(depots, pareto=True)


def test_rounding_finds_a_solution_before_the_search():
    assert events(depots, "incumbent")[0]["source"] == "rounding"
    assert events(depots, "incumbent", heuristics="none")[0]["source"] != "rounding"


def test_a_mip_is_solved_only_where_its_relaxation_passes():
    stats = solved(servers, heuristics="none").stats
    assert 0 < stats.subproblems["block 1"].calls < stats.subproblems["relaxed block 1"].calls
    assert stats.cuts["integer_l_shaped"] and not stats.cuts["cost_nogood"]


def test_a_bound_with_a_best_solution_gives_an_incumbent_and_no_proof():
    model = Model()
    variables = {"y": model.addVar(vtype="B", obj=1), "cost": model.addVar(obj=1)}

    def check(question, budget):
        return hybrid.LowerBound(3, best=hybrid.Feasible("plan", 5 if question else 9))

    result = hybrid.decompose(model, variables, hybrid.Subproblem("hard", ["y"], check, cost="cost"))
    assert (result.status, result.objective, result.solution.witnesses) == ("feasible", 6, {"hard": "plan"})
    assert result.bound == pytest.approx(3, abs=1e-5)


def test_the_neighbourhood_search_gives_a_first_solution():
    options = {"heuristics": "neighbourhood", "params": {"neighbourhood.rounds": 1}}
    assert events(depots, "incumbent", **options)[0]["source"] == "neighbourhood"
