import pytest
from pyscipopt import Model

import hybrid
from tests.hybrid.logic.mixed import disagreement


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_problems_that_mix_every_feature_agree_with_enumeration(first):
    assert {seed: fault for seed in range(first, first + 40) if (fault := disagreement(seed))} == {}


def test_a_part_that_stops_at_the_cost_limit_goes_on_if_another_has_a_negative_cost():
    def check(part, budget):
        cost = sum({"a": -4, "b": 6, "c": 0}[name] for name in part)
        return hybrid.LowerBound(budget.cost_limit) if cost >= budget.cost_limit else hybrid.Feasible(cost=cost)

    model = Model()
    x = {name: model.addVar(vtype="B", obj=price) for name, price in (("a", 1), ("b", -5), ("c", 1))}
    x["cost"] = model.addVar(obj=1)
    part = hybrid.Subproblem("sum", ["a", "b", "c"], check, cost="cost", parts=lambda q: [{name: 1} for name in q])
    result = hybrid.decompose(model, x, part, start={"c": 0})
    assert (result.status, result.objective) == ("optimal", -2)
