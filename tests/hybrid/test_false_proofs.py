"""Models that once gave a false proof, an error or no proof. The optima in `hard_models` are from exact fractions."""

import csv
import json
import math
import random
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pyscipopt import SCIP_RESULT, Model, Pricer, quicksum
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_matrix

import hybrid
from hybrid.cli import main

FILES = Path(__file__).with_name("hard_models")
EXPECTED = {row["file"]: row for row in csv.DictReader((FILES / "expected.csv").read_text().splitlines())}

both_modes = pytest.mark.parametrize("mode", ["check", "iterate"])


def accepting(names):
    return hybrid.Subproblem("anything", names, lambda question, budget: True)


@both_modes
def test_integers_far_from_the_origin(mode):
    lows, weights, costs = [10**7, 10**7, 10**6, 10**7, 0], [-29, 19, -22, 31, -49], [-3, -7, -10, 6, 7]
    points = [p for p in product(*(range(low, low + 4) for low in lows)) if np.dot(weights, p) == 188000017]
    assert min(np.dot(costs, point) for point in points) == -50000035
    model = Model()
    x = {i: model.addVar(vtype="I", lb=low, ub=low + 3, obj=costs[i]) for i, low in enumerate(lows)}
    model.addCons(quicksum(weight * x[i] for i, weight in enumerate(weights)) == 188000017)
    result = hybrid.decompose(model, x, accepting(x), mode=mode)
    assert (result.status, result.objective, result.bound) == ("optimal", -50000035, -50000035)
    assert tuple(result.solution.values[i] for i in x) in points


def decomposed(file, mode, capfd):
    """The JSON result of the command, and the optimum."""
    row = EXPECTED[file]
    main(["decompose", str(FILES / file), *row["options"].split(), "--mode", mode, "--time-limit", "20", "--json"])
    out, err = capfd.readouterr()
    assert out, err
    assert "ERROR" not in err
    return json.loads(out), float(row["optimum"])


@both_modes
@pytest.mark.parametrize("file", [file for file in EXPECTED if not file.startswith("faint")])
def test_small_models_with_steep_slopes_are_proved(file, mode, capfd):
    result, optimum = decomposed(file, mode, capfd)
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(optimum, rel=2e-6, abs=1e-6))


@both_modes
@pytest.mark.parametrize("file", [file for file in EXPECTED if file.startswith("faint")])
def test_a_faint_slope_gives_a_proof_or_a_true_bound_and_a_warning(file, mode, capfd):
    result, optimum = decomposed(file, mode, capfd)
    if result["status"] == "optimal":
        assert result["objective"] == pytest.approx(optimum, abs=1e-3)
    else:
        assert result["status"] in ("feasible", "unknown") and result["warnings"]
        assert result["bound"] is None or result["bound"] <= optimum + 1e-3


class CheapColumn(Pricer):
    """Has one column, which covers `row` at a cost of 5."""

    def __init__(self, row):
        self.row = row

    def pricerredcost(self):
        row = self.model.getTransformedCons(self.row)
        if self.model.getDualsolLinear(row) > 5 + 1e-6:
            self.model.addConsCoeff(row, self.model.addVar("cheap", obj=5, pricedVar=True), 1)
        return {"result": SCIP_RESULT.SUCCESS}

    def pricerfarkas(self):
        self.model.addConsCoeff(self.model.getTransformedCons(self.row), self.model.addVar(obj=5, pricedVar=True), 1)
        return {"result": SCIP_RESULT.SUCCESS}


def priced_master():
    model = Model()
    model.hideOutput()
    dear, y = model.addVar("dear", obj=14), model.addVar("y", "B", obj=1)
    model.includePricer(CheapColumn(model.addCons(dear >= 1, modifiable=True)), "cheap", "a cheap column")
    return model, {"y": y}


@both_modes
def test_a_master_with_a_pricer_is_solved_or_refused(mode):
    alone, _ = priced_master()
    alone.optimize()
    assert alone.getObjVal() == 5
    try:
        result = hybrid.decompose(*priced_master(), accepting(["y"]), mode=mode)
    except hybrid.InputError as error:
        assert "pric" in str(error)
    else:
        assert (result.status, result.objective) == ("optimal", 5)


def capacity_expansion(seed, days=12):
    """Plants and a battery for some typical days of a country's load, in MW and with a year's costs."""
    rng, model, weight = random.Random(seed), Model(), 365 / days
    plants = {"nuclear": (4.2e5, 10), "gas": (6.5e4, 90), "wind": (1.3e5, 0.1), "solar": (5.5e4, 0.1)}
    built = {name: model.addVar(f"build_{name}", obj=fixed) for name, (fixed, _) in plants.items()}
    power, energy = model.addVar("build_power", obj=2e4), model.addVar("build_energy", obj=1.5e4)
    for day in range(days):
        stored, breeze = [model.addVar(f"stored_{day}_{hour}") for hour in range(24)], rng.random()
        for hour in range(24):
            sun = max(0, math.sin(math.pi * (hour - 6) / 12)) * rng.uniform(0.4, 0.9)
            breeze = min(1, max(0.001, breeze + rng.uniform(-0.1, 0.1)))
            available = {"nuclear": 0.9, "gas": 1, "wind": round(breeze, 3), "solar": round(sun, 3)}
            made = {name: model.addVar(f"{name}_{day}_{hour}", obj=weight * plants[name][1]) for name in plants}
            charge, discharge = model.addVar(f"charge_{day}_{hour}"), model.addVar(f"discharge_{day}_{hour}")
            lost = model.addVar(f"lost_{day}_{hour}", obj=weight * 2e4)
            for name in plants:
                model.addCons(made[name] <= available[name] * built[name])
            model.addConss([charge <= power, discharge <= power, stored[hour] <= energy])
            model.addCons(stored[hour] == 0.999 * stored[hour - 1] + 0.92 * charge - discharge / 0.92)
            load = round(55e3 - 12e3 * math.cos(math.pi * (hour - 3) / 12) + rng.uniform(-3e3, 3e3))
            model.addCons(quicksum(made.values()) + discharge - charge + lost == load)
    return model


def by_highs(model):
    """The optimum of an LP whose variables are all at least 0."""
    variables, rows = model.getVars(), model.getConss()
    column, matrix = {v.name: j for j, v in enumerate(variables)}, lil_matrix((len(rows), len(variables)))
    for i, row in enumerate(rows):
        for name, weight in model.getValsLinear(row).items():
            matrix[i, column[name]] = weight
    sides = LinearConstraint(matrix, list(map(model.getLhs, rows)), list(map(model.getRhs, rows)))
    return milp([v.getObj() for v in variables], constraints=sides, bounds=Bounds(0, np.inf)).fun


@pytest.mark.parametrize("seed", [0, 2])
def test_capacity_expansion_in_megawatts_is_proved(seed):
    model = capacity_expansion(seed)
    result = hybrid.decompose(*hybrid.split(model, "build_*"), time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(by_highs(model), rel=2e-6))


@both_modes
@pytest.mark.parametrize("limit", ["a cost", "a row"])
def test_an_integer_link_with_no_upper_bound_and_a_far_optimum(limit, mode):
    model = Model()
    ordered = model.addVar("ordered", "I", obj=-1)
    if limit == "a cost":
        model.addCons(model.addVar("excess", obj=2) >= ordered - 3e9)
    else:
        model.addCons(model.addVar("stored", ub=3e9) >= ordered)
    result = hybrid.decompose(*hybrid.split(model, [ordered]), mode=mode, time_limit=20)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-3e9, rel=2e-6))


@both_modes
@pytest.mark.parametrize("cause", ["master", "other block", "integrality"])
def test_an_infeasible_model_with_a_block_that_would_be_unbounded(cause, mode):
    model = Model()
    y, z = model.addVar("y", "B", obj=1), model.addVar("z", "B")
    model.addCons(model.addVar("profit", obj=-1) >= y)
    if cause == "master":
        model.addCons(y + z >= 3)
    elif cause == "other block":
        model.addCons(model.addVar("x", ub=1) + y + z >= 4)
    else:
        model.addCons(model.addVar("x", ub=0.5) + 2 * y - 2 * z == 1)
    assert hybrid.decompose(*hybrid.split(model, [y, z]), mode=mode).status == "infeasible"


def test_what_highs_prints_does_not_spoil_the_json():
    """On this model HiGHS repairs a solution, and says so with `printf`."""
    command = [sys.executable, "-m", "hybrid", "decompose", FILES / "printing.lp", "--confirm", "always", "--json"]
    done = subprocess.run([*command, *(f"--master={name}" for name in ("w*", "y*", "z*"))], capture_output=True)
    assert json.loads(done.stdout)["objective"] == pytest.approx(8.094692410908142)


FAINT_ROWS = {
    "infeasible without it": ("x", "1e-9 b >= 4", ""),
    "dearer without it": ("100 y + x", "1e-9 b + 4 y >= 4", "Binary\n y\n"),
    "beside an SOS": ("100 y + x", "1e-9 b + 4 y >= 4", "Binary\n y\nSOS\n s: S1:: b:1 y:2\n"),
}


@pytest.mark.parametrize("case", FAINT_ROWS)
def test_a_faint_coefficient_of_a_file_reaches_the_master(case, tmp_path):
    objective, row, rest = FAINT_ROWS[case]
    (path := tmp_path / "bytes.lp").write_text(f"Min\n {objective}\nst\n {row}\n x - 1e-9 b >= 1\n{rest}End\n")
    result = hybrid.decompose(*hybrid.split(path, ["[by]"]))
    assert (result.status, result.objective) == ("optimal", pytest.approx(5))


def test_a_coefficient_that_scip_cannot_hold_is_refused(tmp_path):
    (path := tmp_path / "faint.lp").write_text("Min\n x\nst\n need: 1e-25 b >= 4\n x - b >= 1\nEnd\n")
    with pytest.raises(hybrid.InputError, match="1e-25 of b in the constraint need is too small"):
        hybrid.split(path, "b")


def test_a_bound_beyond_the_last_digit_of_a_float_does_not_pass_the_optimum():
    model = Model()
    x = {k: model.addVar(vtype="I", ub=1, obj=-(2**53) + 3 - k) for k in range(3)}
    result = hybrid.decompose(model, x, hybrid.Subproblem("two", x, lambda chosen, _: len(chosen) < 3, monotone=True))
    assert result.bound <= -(2**54) + 3 <= result.objective


def test_a_model_keeps_a_faint_coefficient_as_the_manual_says():
    model = Model()
    size, x = model.addVar("size"), model.addVar("x", obj=1)
    model.setParam("numerics/epsilon", 1e-20)
    model.addConss([1e-10 * size >= 4, x - 1e-10 * size >= 1])
    model.resetParam("numerics/epsilon")
    assert hybrid.decompose(*hybrid.split(model, [size])).objective == pytest.approx(5)
