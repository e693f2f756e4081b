import numpy as np
import pytest
from pyscipopt import Model

import hybrid


def newsvendor(*, maximise=False):
    """A paper costs 2, and there is no limit on the order."""
    model = Model()
    variables = {"order": model.addVar("order", obj=-2 if maximise else 2)}
    if maximise:
        model.setMaximize()
    return model, variables


def sales(demand, **changes):
    """With probability a half, papers sell for 5 up to the demand, and the rest for 1."""
    given = {"cost": [2.5, 0.5], "recourse": [[1, 1]], "technology": [[-1]], "links": ["order"], "rhs": 0}
    return hybrid.Matrices(**{**given, "upper": [demand, np.inf], "maximise": True, **changes})


@pytest.mark.parametrize("lp_solver", ["scip", "linprog"])
@pytest.mark.parametrize("maximise", [False, True])
def test_matrices_with_no_bound_on_their_cost(maximise, lp_solver):
    model, variables = newsvendor(maximise=maximise)
    blocks = [hybrid.add_block(model, variables, str(d), sales(d), lp_solver=lp_solver)[0] for d in (100, 3000)]
    result = hybrid.decompose(model, variables, blocks)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3200 if maximise else -3200))
    assert result.solution.witnesses["100"] == pytest.approx({0: 100, 1: 2900})


@pytest.mark.parametrize("by_name", [False, True])
def test_a_mip_under_an_integer_link(by_name):
    """Up to 7 crates earn 4 each, and a van takes 3 of them for 7. The block has a constant cost of 1."""
    model, block = Model(), Model()
    variables = {("crates", 1): model.addVar("crates", "I", ub=7, obj=-4)}
    link = block.addVar("crates" if by_name else "copy")
    block.addCons(3 * block.addVar("vans", "I", obj=7) >= link)
    block.addObjoffset(1)
    subproblems = hybrid.add_block(model, variables, "fleet", block, links=None if by_name else {("crates", 1): link})
    result = hybrid.decompose(model, variables, subproblems)
    assert [(part.name, part.stage) for part in subproblems] == [("relaxed fleet", 0), ("fleet", 1)]
    assert (result.status, result.objective, result.solution.witnesses["fleet"]) == ("optimal", -9, {"vans": 2})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"technology": [[1, 2]]}, r"its shape is \(1, 2\)"),
        ({"links": ["ordre"]}, "did you mean 'order'"),
        ({"cost": [1, 2, 3]}, "cost must be a number, or 2 of them"),
        ({"recourse": [[1, np.nan]]}, "recourse must be a matrix of finite numbers"),
        ({"lower": 20}, "variable 0 must lie between 20.0 and 10.0"),
    ],
)
def test_bad_matrices_are_refused_and_leave_the_master_alone(changes, message):
    model, variables = newsvendor()
    with pytest.raises(hybrid.InputError, match=f"block 'day': .*{message}"):
        hybrid.add_block(model, variables, "day", sales(10, **changes))
    assert (model.getNVars(), len(variables)) == (1, 1)


def test_an_unbounded_block_is_refused_once_the_problem_has_a_solution():
    model, variables = newsvendor()
    subproblems = hybrid.add_block(model, variables, "day", sales(10, rhs=np.inf))
    with pytest.raises(hybrid.InputError, match="day is unbounded wherever it is feasible, since"):
        hybrid.decompose(model, variables, subproblems)


@pytest.mark.parametrize(
    ("name", "cost", "message"), [("other", 0, "say which they are in links="), ("order", 1, "has a cost here")]
)
def test_a_model_with_bad_links_is_refused(name, cost, message):
    block = Model()
    block.addCons(block.addVar(name, obj=cost) >= block.addVar("sold"))
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.add_block(*newsvendor(), "day", block)
