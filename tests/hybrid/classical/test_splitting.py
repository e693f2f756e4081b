import json
import pickle

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import hybrid
from tests.hybrid.classical.models import by_scip, depots, servers


@pytest.mark.parametrize("build", [depots, servers])
def test_the_result_is_the_solution_of_the_whole_model(build):
    model, master = build()
    result = hybrid.decompose(*hybrid.split(model, master=master))
    values = result.solution.values
    assert (result.status, result.objective) == ("optimal", pytest.approx(by_scip(build)))
    assert list(values) == [v.name for v in sorted(model.getVars(), key=lambda v: v.getIndex())]
    assert sum(v.getObj() * values[v.name] for v in model.getVars()) == pytest.approx(result.objective)
    assert json.loads(json.dumps(result.to_dict()))["values"] == {name: x for name, x in values.items() if x}
    assert pickle.loads(pickle.dumps(result)).solution == result.solution
    again = hybrid.decompose(*hybrid.split(model, master), start=result)
    assert {best for *_, best in again.stats.bounds} == {None, result.objective}


@pytest.mark.parametrize("build", [depots, servers])
def test_the_answer_does_not_depend_on_the_workers(build):
    one, two = (hybrid.decompose(*hybrid.split(*build()), workers=workers) for workers in (1, 2))
    assert (one.solution, one.stats.cuts, one.stats.nodes) == (two.solution, two.stats.cuts, two.stats.nodes)


def test_the_master_may_be_given_in_many_ways():
    model = Model()
    y = np.array([model.addVar(f"y[{j}]", "B") for j in range(2)])
    model.addCons(model.addVar("x", obj=1) >= y[0] + y[1] + model.addVar("y0"))
    for master in (None, y, list(y), {"a": y[0], "b": [y[1]]}, ["y[0]", y[1]], "y[*]", "y[[]?]"):
        assert list(hybrid.split(model, master)[1]) == ["y[0]", "y[1]", "cost of block 1"]


def test_variables_of_one_name_are_told_apart():
    model = Model()
    y = model.addVar("x", vtype="B", obj=1)
    model.addCons(model.addVar("x", obj=3) + y >= 2)
    assert hybrid.decompose(*hybrid.split(model)).solution.values == {"x": 1, "x#2": 1}


@pytest.mark.parametrize("master", [[], "*"], ids=["no master", "no blocks"])
def test_either_side_may_be_empty(master):
    result = hybrid.decompose(*hybrid.split(servers()[0], master))
    assert (result.status, result.objective) == ("optimal", pytest.approx(by_scip(servers)))


def test_a_nonlinear_constraint_stays_in_the_master():
    def build():
        model, y = depots()
        model.addConsSOS1(y[:3])
        model.addCons(y[3] * y[4] <= 0)
        model.addConsIndicator(y[0] + y[1] <= 0, y[3])
        return model, y

    assert by_scip(build) > by_scip(depots) + 1
    assert hybrid.decompose(*hybrid.split(*build())).objective == pytest.approx(by_scip(build))


def test_a_logic_based_check_joins_the_blocks():
    def build():
        model, y = depots()
        model.addCons(quicksum(y) <= 2)
        return model, y

    model, variables, blocks = hybrid.split(*depots())
    few = hybrid.Subproblem("few", [f"y{j}" for j in range(5)], lambda question, _: len(question) <= 2, monotone=True)
    result = hybrid.decompose(model, variables, [*blocks, few])
    assert result.objective == pytest.approx(by_scip(build))
    assert result.objective > by_scip(depots) and result.stats.cuts["nogood"] and result.stats.cuts["optimality"]


def test_a_solution_that_breaks_the_whole_model_is_never_returned(monkeypatch):
    monkeypatch.setattr("hybrid.classical.checks.BlockCheck._witness", lambda self, values: {})
    result = hybrid.decompose(*hybrid.split(*depots()))
    assert (result.status, result.solution) == ("unknown", None)
    assert "in the whole model it breaks the constraint" in result.warnings[0]


def test_the_audit_needs_no_reference_and_finds_a_wrong_cut():
    assert hybrid.audit_problem(*hybrid.split(*servers(scenarios=1))).status == "valid"

    @hybrid.cut_generator(when="start")
    def wrong(context):
        yield hybrid.Cut({"y0": 1, "y1": 1, "y2": 1}, "<=", 1)

    report = hybrid.audit_problem(*hybrid.split(*servers(scenarios=1)), cuts=[wrong], heuristics="none")
    assert len(report.wrong) == 1


def mixed(kind="C", most=1):
    model = Model()
    y, n = model.addVar("y", kind, ub=most), model.addVar("n", "I", obj=1)
    model.addCons(n >= y)
    return model, y, n


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda model, y, n: (model, "z*"), r"the pattern 'z\*' matches no variable; the names are like y, n"),
        (lambda model, y, n: (model, [mixed()[1], model]), "master takes variables, names and patterns"),
        (lambda model, y, n: (model, model.addCons(y * n <= 1, "bent") and n), "bent cannot be split.*put y in the"),
        (lambda model, y, n: (model, model.addVar("z", obj=-1) is None or [y, n]), "unbounded .* since z can improve"),
        (lambda model, y, n: (None, None), "split takes a pyscipopt.Model or the path"),
        (lambda model, y, n: (model, model.delVar(y) and n), "y was deleted, but a constraint still uses it"),
    ],
)
def test_what_cannot_be_split_is_refused(attempt, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.decompose(*hybrid.split(*attempt(*mixed())))


def test_a_variable_of_another_model_is_refused():
    (model, *_), (_other, y, _) = mixed(), mixed()
    with pytest.raises(hybrid.InputError, match="y is not a variable of this model"):
        hybrid.split(model, y)
