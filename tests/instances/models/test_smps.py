import csv
import gzip
import re
from collections import Counter

import numpy as np
import pytest
from pyscipopt import Model

import hybrid
from instances.models.smps import files_of_set, read_smps
from tests.instances.models.programs import Program
from tests.instances.models.samples import SMPS, shop, write

COR, TIM, STO = (SMPS[f"shop.{kind}"] for kind in ("cor", "tim", "sto"))


def solved(path, **keywords):
    return hybrid.decompose(*hybrid.split(path, **keywords))


def test_random_programs_in_every_form_agree_with_their_extensive_forms(tmp_path):
    seen = Counter()
    for seed in range(45):
        program = Program(seed)
        result, optimum = solved(program.write(tmp_path), max_blocks=(1000, 2, 1)[seed % 3]), program.optimum()
        expected = ("infeasible", None) if optimum is None else ("optimal", pytest.approx(optimum, abs=1e-4))
        assert (result.status, result.objective) == expected, seed
        seen.update([result.status, program.stages])
    assert seen.keys() == {"optimal", "infeasible", 2, 3, 4}


def test_the_variables_have_the_names_of_scips_extensive_form(tmp_path):
    model = Model()
    model.hideOutput()
    model.readProblem(str(write(tmp_path, SMPS)))
    model.optimize()
    expected = {variable.name: model.getVal(variable) for variable in model.getVars()}
    for master in (None, ["order", "sell_1_0"]):
        assert solved(tmp_path / "shop.smps", master=master).solution.values == pytest.approx(expected)


def test_scip_ignores_add_so_that_its_reader_will_not_do(tmp_path):
    path, model = shop(tmp_path, "INDEP DISCRETE ADD\n rhs demand 9 TWO 0.5\n rhs demand 29 TWO 0.5"), Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    assert (model.getObjVal(), solved(path).objective) == (-37, -40)


@pytest.mark.parametrize(
    "files",
    [
        {"shop.sto": STO, "shop.cor": COR, "shop.tim": TIM},
        {"SHOP.TIME": TIM, "SHOP.CORE": COR, "SHOP.STOCH": STO},
        {"shop-2.sto.gz": gzip.compress(STO.encode()), "shop.mps": COR, "shop.tim": TIM, "shop-3.sto": ""},
        {"shop.sto.small": STO, "shop.cor": COR, "shop.tim": TIM},
        SMPS | {"shop.smps": "* the set\r\nC:\\Models\\SHOP.STO\r\n.\\shop.cor\r\nshop.tim\r\n"},
        {"a.smps": "my core\nwhen\nwhat\n", "my core": COR, "when": TIM, "what": STO},
    ],
)
def test_any_file_names_the_set(tmp_path, files):
    assert solved(write(tmp_path, files)).objective == -40


@pytest.mark.parametrize("row", ["obj", "stock"])
def test_the_first_stage_may_have_no_row(tmp_path, row):
    core = re.sub(r" L  budget\n|budget +\d+", "", COR)
    assert solved(write(tmp_path, SMPS | {"shop.cor": core, "shop.tim": TIM.replace("budget", row)})).objective == -40


def test_a_core_alone_is_a_deterministic_model(tmp_path):
    with pytest.warns(hybrid.InputWarning, match="read as a deterministic model"):
        assert solved(write(tmp_path, {"shop.cor": COR})).objective == -3


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"shop.sto": STO, "shop.cor": COR}, "shop.sto: no time file"),
        ({"a.cor": COR, "a.tim": TIM, "a-1.sto": STO, "a-2.sto": STO}, r"several stoch files .*a-1.sto, a-2.sto"),
        (SMPS | {"shop.tim": TIM.replace("stock", "stok")}, "shop.tim: line 4: unknown row 'stok'"),
        (SMPS | {"shop.tim": TIM.replace("stock", "demand")}, "the row 'stock' is of the period 'ONE', but has"),
        (SMPS | {"shop.tim": TIM.replace("    sell stock TWO\n", "")}, "no column in a second period"),
        (SMPS | {"shop.sto": STO.replace("0.5", "0.4")}, "shop.sto: line 3: .* add up to 0.8"),
        # In fixed format the line BL would be a slip too, and a later one.
        (
            SMPS | {"shop.sto": "STOCH\nINDEP\n rhs demand 1 0.9\nBLOCKS\n BL Y TWO 1\n sell obj -4\nENDATA"},
            "line 3: .* add up to 0.9",
        ),
        (SMPS | {"shop.sto": STO.replace("30", "thirty")}, "line 6: 'thirty' is not a number"),
        (SMPS | {"shop.sto": STO.replace("TWO", "THREE")}, "line 3: unknown period 'THREE'"),
        (SMPS | {"shop.sto": STO.replace("high 'ROOT'", "high lo")}, "line 5: unknown parent 'lo'"),
        (SMPS | {"shop.sto": STO.replace("rhs demand 30", "rsh demand 30")}, "line 6: unknown column 'rsh'"),
        (SMPS | {"shop.sto": STO.replace("demand", "budget")}, "line 5: 'rhs budget' is needed in the period 'ONE'"),
        (SMPS | {"shop.sto": STO.replace("10", "10 demand 11")}, "line 3: 'rhs demand' has two values"),
        (SMPS | {"shop.sto": STO.replace("ENDATA", "INDEP\n rhs demand 1 1\nENDATA")}, "line 8: .* has a law already"),
        (SMPS | {"shop.sto": STO.replace("SCENARIOS DISCRETE", "CHANCE")}, "line 2: the section CHANCE cannot"),
        (SMPS | {"shop.sto": STO.replace("DISCRETE", "DISCRETE DIVIDE")}, "line 2: SCENARIOS cannot be 'DIVIDE'"),
    ],
)
def test_a_slip_is_named(tmp_path, files, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.split(write(tmp_path, files))


def test_too_many_scenarios_are_refused_with_their_count(tmp_path):
    lines = [f" {name} {k} 0.01" for name in ("rhs demand", "rhs stock", "sell obj") for k in range(100)]
    with pytest.raises(hybrid.InputError, match=r"it has 1,000,000 scenarios.*--samples"):
        hybrid.split(shop(tmp_path, "\n".join(["INDEP DISCRETE", *lines])))
    wide = COR.replace("RHS", "".join(f" y{k} obj 1\n" for k in range(6000)) + "RHS")
    shop(tmp_path, "\n".join(["INDEP DISCRETE", *lines[:200]]))
    with pytest.raises(hybrid.InputError, match=r"its 10,000 scenarios have 60,030,002 rows and columns"):
        hybrid.split(write(tmp_path, {"shop.cor": wide}))
    with pytest.raises(hybrid.InputError, match=r"infinitely many scenarios.*--samples"):
        hybrid.split(shop(tmp_path, "INDEP NORMAL\n rhs demand 20 TWO 4"))


@pytest.mark.parametrize(
    ("body", "mean", "variance"),
    [
        ("INDEP NORMAL\n rhs demand 20 TWO 4", 20, 4),
        ("INDEP UNIFORM ADD\n rhs demand 2 TWO 8", 6, 3),
        ("INDEP NORMAL MULTIPLY\n sell obj 1 0.04", -5, 1),
        ("INDEP DISCRETE\n rhs demand 0 0.9\n rhs demand 10 0.1\n rhs demand 999 0", 1, 9),
    ],
)
def test_a_sample_follows_its_law(tmp_path, body, mean, variance):
    tree = read_smps(files_of_set(shop(tmp_path, body)), 50_000, 1).tree
    assert (tree.values.mean(), tree.values.var()) == pytest.approx((mean, variance), rel=0.04)
    assert tree.weight[np.unique(tree.node[:, 1], return_index=True)[1], 1].sum() == pytest.approx(1)


@pytest.mark.parametrize("body", ["INDEP UNIFORM\n rhs demand 0 40", "INDEP\n rhs demand 5 0.3\n rhs demand 30 0.7"])
def test_the_optimum_is_that_of_the_sample_and_says_so(tmp_path, body):
    path = shop(tmp_path, body)
    demands = read_smps(files_of_set(path), 25, 3).tree.values
    result = solved(path, samples=25, seed=3)
    assert result.objective == pytest.approx(min(2 * x - 5 * np.minimum(x, demands).mean() for x in demands.flat))
    assert result.to_dict()["sample"] == {"size": 25, "seed": 3} and "a sample of 25 scenarios" in str(result)
    assert result.objective != solved(path, samples=25, seed=4).objective


def sampled(path, samples, seed, **options):
    return hybrid.decompose(*hybrid.split(path, samples=samples, seed=seed), **options)


@pytest.mark.filterwarnings("error")
def test_a_study_sweeps_the_size_and_the_seed(tmp_path):
    path = shop(tmp_path, "INDEP UNIFORM\n rhs demand 0 40")
    study = hybrid.Study([path], solve=sampled, grid={"samples": [3, 6], "seed": [0, 1]})
    report = study.run(tmp_path / "runs.db", workers=1)
    expected = {sampled(path, samples, seed).objective for samples in (3, 6) for seed in (0, 1)}
    assert {run.objective for run in report.runs} == expected and len(expected) == 4 and not report.contradictions


def test_scenarios_share_their_arrays_and_no_extensive_form_is_built(tmp_path):
    model, variables, blocks = hybrid.split(write(tmp_path, SMPS))
    low, high = (part.block.program for part in model.whole.blocks.values())
    assert {name for name in vars(low) if getattr(low, name) is not getattr(high, name)} == {"lhs", "rhs"}
    assert hybrid.decompose(model, variables, blocks).objective == -40 and "found" not in vars(model.whole)
    assert hybrid.audit_problem(*hybrid.split(tmp_path / "shop.smps")).status == "valid"


def test_a_solution_is_verified_against_each_scenario(tmp_path, monkeypatch):
    monkeypatch.setattr("hybrid.classical.checks.BlockCheck._witness", lambda self, values: {"sell": 20})
    result = solved(write(tmp_path, SMPS))
    assert result.solution is None and "in block 1, which holds scenario 1" in result.warnings[0]


@pytest.mark.filterwarnings("ignore:.*add up to 1.0002")
@pytest.mark.parametrize("name", ["env-aggr.smps", "lands.smps", "pltexpA2_16.smps", "stocfor2.smps"])
def test_published_optima(data, name):
    folder = data / "two-stage" / "linear"
    known = dict(csv.reader((folder / "optima.csv").read_text().splitlines()))
    result = solved(folder / name)
    assert (result.status, result.objective) == ("optimal", pytest.approx(float(known[name])))
