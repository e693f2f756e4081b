"""A CP-SAT model as the audit's reference, and as a check of the user's own."""

import pytest
from ortools.sat.python import cp_model
from pyscipopt import Model

import hybrid
from tests.hybrid.cpsat.models import made
from tests.hybrid.cpsat.test_split import machines

SIZES = {"a": 4, "b": 3, "c": 3, "d": 2}


def box(room):
    model = cp_model.CpModel()
    packed = {item: model.new_int_var(0, 2, item) for item in SIZES}
    model.add(sum(size * packed[item] for item, size in SIZES.items()) <= room)
    model.maximize(sum(packed.values()) + 1)
    return model, packed


def problem(room):
    model = Model()
    packed = {item: model.addVar(vtype="I", ub=2, obj=1) for item in SIZES}
    model.addObjoffset(1)
    model.setMaximize()

    def fits(items, budget):
        return sum(SIZES[item] * count for item, count in items.items()) <= room

    return model, packed, hybrid.Subproblem("box", SIZES, fits, monotone=True)


@pytest.mark.parametrize("reference", [lambda: box(7), box(7)[0]], ids=["function", "model"])
def test_a_check_is_audited_against_a_cpsat_model(reference):
    report = hybrid.audit_problem(*problem(7), reference=reference)
    assert report.status == "valid" and report.findings and not report.notes
    wrong = hybrid.audit_problem(*problem(6), reference=reference).wrong[0]
    assert sum(size * wrong.solution[item] for item, size in SIZES.items()) == 7
    assert wrong.objective == sum(wrong.solution.values()) + 1
    assert "may accept too much" in hybrid.audit_problem(*problem(10), reference=reference).notes[0]


def test_a_reference_that_does_not_match_is_refused():
    model, packed = box(7)
    with pytest.raises(hybrid.InputError, match="reference: it has no variable for the master's"):
        hybrid.audit_problem(*problem(7), reference=lambda: (model, {"a": packed["a"]}))
    with pytest.raises(hybrid.InputError, match="not a variable, a literal or a linear expression"):
        hybrid.audit_problem(*problem(7), reference=lambda: (model, dict.fromkeys(packed, "a")))
    model.minimize(packed["a"])
    with pytest.raises(hybrid.InputError, match="opposite senses"):
        hybrid.audit_problem(*problem(7), reference=model)


@pytest.mark.parametrize(("weight", "status"), [(0.2, "valid"), (0.51, "wrong")])
def test_a_split_model_is_its_own_reference(weight, status):
    @hybrid.cut_generator(when="start")
    def crowded(context):
        yield hybrid.Cut({f"x_{j}_0": weight for j in range(5)}, "<=", 1.5)

    assert hybrid.audit_problem(*hybrid.split(*machines()[:2]), plugin=crowded, heuristics="none").status == status


def test_every_cut_of_random_split_models_is_valid():
    reports = [hybrid.audit_problem(*hybrid.split(*made(seed)), heuristics="none") for seed in range(100, 130)]
    assert [str(report) for report in reports if not report or report.notes] == []
    assert sum(len(report.findings) for report in reports) > 50


def test_one_call_gives_a_witness_a_cost_or_a_core():
    model = cp_model.CpModel()
    on, end = {job: model.new_bool_var("") for job in "abc"}, model.new_int_var(0, 6, "")
    model.add(end >= 4 * on["a"] + 4 * on["b"])
    model.minimize(end + 1)
    before, budget = str(model.proto), hybrid.Budget()
    found = hybrid.cpsat_verdict(model, budget, assume={"a": on["a"]}, witness=lambda solver: solver.value(end))
    assert (type(found), found.cost, found.witness) == (hybrid.Feasible, 5, 4)
    assert hybrid.cpsat_verdict(model, budget, assume=on).core == ["a", "b"]
    assert isinstance(hybrid.cpsat_verdict(model, budget.within(0)), hybrid.Undecided)
    assert str(model.proto) == before
    model.maximize(end)
    with pytest.raises(hybrid.InputError, match="maximises"):
        hybrid.cpsat_verdict(model, budget)


def test_a_solve_that_is_cut_short_gives_only_a_bound():
    model = machines(makespan=True)[0]
    least = hybrid.cpsat_verdict(model, hybrid.Budget()).cost
    verdict = hybrid.cpsat_verdict(model, hybrid.Budget(), stop_after_first_solution=True)
    assert isinstance(verdict, hybrid.LowerBound) and verdict.cost <= least <= verdict.best.cost
