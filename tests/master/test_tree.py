"""What SCIP would do to a master whose constraints it cannot see, and what PySCIPOpt would do to our callbacks."""

import gc
import signal
import weakref

import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import hybrid
from master import tree
from master.scip import plugins, settings

OFF = SCIP_PARAMSETTING.OFF


def binaries(prices):
    model = Model()
    return model, {i: model.addVar(vtype="B", obj=price) for i, price in enumerate(prices)}


def only(x, *allowed):
    """A subproblem that accepts just these sets of variables at 1."""
    return hybrid.Subproblem("only", x, lambda question, budget: set(question) in allowed)


def answer(model, x, subproblems, **keywords):
    result = hybrid.decompose(model, x, subproblems, **keywords)
    return result.status, result.objective


def test_variables_are_locked(monkeypatch):
    """No row holds them, so presolve would fix each at its cheaper end."""

    def solve():
        model, x = binaries([1, 2, -4])
        return answer(model, x, only(x, {0, 1}))

    assert solve() == ("optimal", 3)
    monkeypatch.setitem(settings.HIDDEN_CONSTRAINTS, "misc/allowstrongdualreds", True)
    assert solve() == ("optimal", 3)
    monkeypatch.setattr(plugins._Subproblems, "conslock", lambda *_: None)
    assert solve() == ("infeasible", None)


def test_symmetry_and_dual_reductions_are_off():
    """To SCIP the variables are all alike, and the subproblem wants a pair that it would rule out."""

    def solve(wanted):
        model, x = binaries([1] * 5)
        model.addCons(quicksum(x.values()) == 2)
        model.setHeuristics(OFF)
        found = answer(model, x, only(x, wanted))
        return found, model.getParam("misc/usesymmetry"), model.getParam("misc/allowstrongdualreds")

    assert list(map(solve, [{0, 1}, {1, 3}, {3, 4}])) == [(("optimal", 2), 0, False)] * 3


@pytest.mark.parametrize("lp", [1, -1], ids=["LP", "pseudo"])
def test_the_current_solution_is_enforced_and_not_the_best(lp):
    model, x = binaries([1, 2, 4, 8])
    model.addCons(quicksum(x.values()) >= 1)
    model.setParam("lp/solvefreq", lp)
    model.setHeuristics(OFF)
    start = model.createSol()
    for variable in x.values():
        model.setSolVal(start, variable, 1)
    model.addSol(start)
    events = []
    assert answer(model, x, only(x, set(), {0, 2}, {3}, set(x)), on_event=events.append) == ("optimal", 5)
    assert next(event.data["objective"] for event in events if event.kind == "incumbent") == 15


def test_cuts_may_name_variables_that_presolve_would_replace_and_there_is_no_restart():
    model, x = binaries([1, 1, 2, 2, 4, 4])
    model.addCons(x[0] == x[1])
    model.addCons(x[2] + x[3] == 1)
    model.addCons(x[4] + x[5] == x[0] + x[2])
    model.setParams({"limits/autorestartnodes": 1, "presolving/immrestartfac": 0.0, "presolving/restartfac": 0.0})
    runs = []
    allowed = only(x, {0, 1, 3, 5}, {0, 1, 2, 4, 5}, {1, 3})
    assert answer(model, x, allowed, on_event=lambda event: runs.append(model.getNRuns())) == ("optimal", 8)
    assert max(runs) == 1


def test_a_solution_that_breaks_the_master_is_never_accepted():
    model, x = binaries([-1, -2, -4])
    model.addConsSOS1(list(x.values()))
    start = model.createSol()
    for variable in x.values():
        model.setSolVal(start, variable, 1)
    model.addSol(start)
    model.setParam("display/allviols", True)
    model.setPresolve(OFF)
    assert answer(model, x, hybrid.Subproblem("any", x, lambda question, budget: True)) == ("optimal", -4)


def test_nonlinear_constraints_hold():
    model, x = binaries([-1, -2, -4])
    cost = model.addVar(obj=0.1)
    model.addCons(cost * cost + x[0] * x[2] <= 4.5)
    part = hybrid.Subproblem("size", x, lambda question, budget: hybrid.Feasible(cost=len(question)), cost="cost")
    assert answer(model, {**x, "cost": cost}, part) == ("optimal", pytest.approx(-5.8))


def test_an_undecided_solution_that_presolve_left_is_no_proof():
    model, x = binaries([1, 1])
    model.addCons(x[0] + x[1] >= 2)
    assert answer(model, x, hybrid.Subproblem("open", x, lambda *_: hybrid.Undecided())) == ("unknown", None)


@pytest.mark.parametrize("callback", ["_beat", "_enforce", "_check"])
def test_an_exception_in_a_callback_is_raised_and_not_printed(callback, monkeypatch, capfd):
    monkeypatch.setattr(tree.Tree, callback, lambda *_: 1 / 0)
    model, x = binaries([1, 2, 4])
    if callback == "_enforce":
        model.setParam("lp/solvefreq", -1)
        model.setHeuristics(OFF)
    with pytest.raises(hybrid.SolverError, match="ZeroDivisionError") as caught:
        answer(model, x, only(x, {1}))
    assert caught.value.result.status in ("unknown", "feasible") and capfd.readouterr() == ("", "")


def test_ctrl_c_reaches_python():
    model, x = binaries([1, 2, 4])
    with pytest.raises(hybrid.Interrupted):
        answer(model, x, hybrid.Subproblem("key", x, lambda *_: signal.raise_signal(signal.SIGINT) or False))


def test_rows_are_added_after_a_solve():
    model, x = binaries([1, 2, 4])
    result = hybrid.decompose(model, x, only(x, {0, 2}), mode="iterate")
    assert (result.status, result.objective, result.stats.cuts.total()) == ("optimal", 5, 5)


@pytest.mark.parametrize("mode", ["check", "iterate"])
def test_no_search_outlives_its_run(mode, monkeypatch):
    trees, start = [], tree.Tree.__init__
    monkeypatch.setattr(tree.Tree, "__init__", lambda t, *a, **k: trees.append(weakref.ref(t)) or start(t, *a, **k))
    model, x = binaries([1, 2, 4])
    answer(model, x, only(x, {0, 2}), mode=mode)
    assert model.getNVars() == 3
    del model, x
    hybrid.solve(hybrid.generate(7, 12, seed=0, max_nodes=4), strategy="counts", local_search=False, mode=mode)
    gc.collect()
    assert len(trees) >= 2 and not any(reference() for reference in trees)
