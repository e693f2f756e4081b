import random

import pytest
from pyscipopt import Model

import hybrid
from hybrid import Cut, Subproblem
from tests.hybrid.saving.changing import Curve, Depots, Loads, Rings, Shop
from tests.hybrid.saving.test_reuse import knapsack


def read(path):
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def optimum_of(result, path):
    result.write_master(path)
    (model := read(path)).optimize()
    assert model.getStatus() in ("optimal", "infeasible")
    return model.getObjVal() if model.getStatus() == "optimal" else None


def exported(seed, folder):
    """Holds the file of a random run, which may be stopped early, to its promises. Returns whether it has a proof."""
    rng, events = random.Random(seed), []
    problem = [Loads, Depots, Loads, Rings, Loads, Curve, Shop][seed % 7](rng)

    def stop(event):
        events.append(event)
        if len(events) == 12 and seed % 5 == 0:
            raise hybrid.Stop

    result, optimum = problem.solve(on_event=stop), problem.optimum()
    found = optimum_of(result, folder / f"master.{rng.choice(['lp', 'mps'])}")
    if optimum is not None:
        assert getattr(problem, "sign", 1) * (found - optimum) <= 1e-5, seed
    if result.proved_by_cuts:
        assert found == (None if optimum is None else pytest.approx(optimum, rel=1e-5)), seed
    return result.proved_by_cuts


def test_the_file_gives_a_bound_and_where_the_result_says_so_the_optimum(tmp_path):
    assert {exported(seed, tmp_path) for seed in (*range(13), 134)} == {True, False}


@pytest.mark.parametrize("options", [{}, {"pricing": "always"}, {"strategy": "compact"}, {"strategy": "cp"}])
def test_every_ring_strategy_writes_a_bound(options, tmp_path):
    result = hybrid.solve(Rings(random.Random(5), 5 if options else 7).instance, **options)
    found = optimum_of(result, tmp_path / "master.lp")
    assert found == pytest.approx(result.objective) if result.proved_by_cuts else found <= result.objective + 1e-6
    assert result.proved_by_cuts or options


def test_a_cutoff_cut_is_left_out(tmp_path):
    @hybrid.cut_generator(when="start")
    def better(context):
        yield Cut({"a": 1}, "<=", 0, promise="cutoff")

    result = knapsack(5, cuts=["default", better], start={"a": 1, "d": 1})
    assert optimum_of(result, tmp_path / "master.lp") <= result.objective == -37


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_awkward_names_are_replaced_and_listed_and_no_digit_is_lost(suffix, tmp_path):
    names = ["good", ("x", 1), "x_1", "x 1", 7, "e5", "end", "Straße", "a\nb", "constant", "", "inf", "n" * 300]
    model = Model()
    x = {name: model.addVar(lb=None if k else -2, ub=k / 7, obj=1 / 3) for k, name in enumerate(names)}
    model.addVar("good", ub=0)
    model.addCons((x["good"] + x[7] <= 0.1) >= -1)
    model.addObjoffset(2.5)
    model.setMaximize()
    result = hybrid.decompose(model, x, Subproblem("any", [], lambda question, budget: True))
    path = tmp_path / f"master.{suffix}"
    assert optimum_of(result, path) == pytest.approx(result.objective)
    written = read(path)
    variables = {variable.name: variable for variable in written.getVars()}
    assert len(variables) == len(names) + 2
    assert (variables["good"].getLbOriginal(), variables["x_1"].getUbOriginal()) == (-2, 2 / 7)
    pairs = dict(
        line[2:].split(" = ")[::-1] for line in path.read_text().splitlines() if line[0] in "*\\" and " = " in line
    )
    assert variables[pairs["x(1)"]].getUbOriginal() == 1 / 7
    assert variables[pairs["end"]].getObj() == 1 / 3
    assert hybrid.decompose(*hybrid.split(path, "*")).objective == pytest.approx(result.objective)


def test_another_format_is_refused(tmp_path):
    with pytest.raises(hybrid.InputError, match=r"must end in \.lp or \.mps"):
        knapsack(5).write_master(tmp_path / "master.cip")
