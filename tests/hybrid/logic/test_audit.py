"""An honest core, saving, part or copy passes the audit, and a false one is refuted."""

from functools import partial

import pytest
from pyscipopt import Model, quicksum

import hybrid
from tests.hybrid.logic.bins import SIZES, fits, problem, reference


@pytest.mark.parametrize("false", [False, True])
def test_a_core(false):
    def check(items, budget):
        return fits(items, budget) or hybrid.Infeasible(core=list(items)[: 1 if false else None])

    report = hybrid.audit_problem(*problem(check), reference=reference)
    assert report.findings and report.status == ("wrong" if false else "valid")
    assert ("monotone, core, copies" in str(report)) == false


@pytest.mark.parametrize("false", [False, True])
def test_savings(false):
    def build(whole=True):
        model = Model()
        x = {i: model.addVar(vtype="B", obj=-4) for i in SIZES} | {"load": model.addVar(obj=1)}
        if whole:
            model.addCons(quicksum(SIZES[i] * x[i] for i in SIZES) <= x["load"])
        return model, x

    def check(items, budget):
        return hybrid.Feasible(cost=sum(map(SIZES.get, items)), savings={i: SIZES[i] - false for i in items})

    part = hybrid.Subproblem("load", SIZES, check, cost="load")
    report = hybrid.audit_problem(*build(whole=False), part, reference=build)
    assert report.findings and report.status == ("wrong" if false else "valid")
    assert ("savings." in str(report)) == false


@pytest.mark.parametrize("false", [False, True])
def test_parts_that_are_not_independent(false):
    def parts(items):
        return [{i: 1} for i in items] if false else [items]

    report = hybrid.audit_problem(*problem(parts=parts), reference=reference)
    assert report.status == report.to_dict()["status"] == ("wrong" if false else "valid")
    assert str(report).endswith("accepted a solution that the reference rejects") == false


@pytest.mark.parametrize("rooms", [(10, 10, 10, 25), (5, 10, 10, 10)])
def test_copies_that_are_not_alike(rooms):
    assert hybrid.audit_problem(*problem(), reference=partial(reference, rooms)).status == "wrong"
