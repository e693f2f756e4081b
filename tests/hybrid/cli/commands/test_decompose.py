import csv
import json
import os
from pathlib import Path

import pytest

from hybrid.cli import main
from tests.hybrid.classical.models import by_scip, depots
from tests.instances.models.samples import ANN, LP, SMPS, shop, write


@pytest.fixture
def run(capfd):
    return lambda line: (main(line.split()), *capfd.readouterr())


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in SMPS.items():
        Path(name).write_text(text)
    for kind in ("mps", "lp", "cip"):
        depots()[0].writeProblem(f"depots.{kind}", verbose=False)


@pytest.mark.parametrize(
    "words", ["depots.mps", "depots.lp --master y[0-2] --master y[34]", "depots.cip --mode iterate"]
)
def test_a_file_is_split_logged_and_solved(run, files, words):
    status, out, err = run(f"decompose {words} --json --output result.json")
    result = json.loads(out)
    assert (status, result["status"], result["objective"]) == (0, "optimal", pytest.approx(by_scip(depots)))
    assert result == json.loads(Path("result.json").read_text())
    assert {name[0] for name in result["values"]} == {"x", "y"} and all(result["values"].values())
    assert result["stats"]["seconds"] > result["stats"]["time"]["split"] > 0
    assert "4 LP blocks: each with 30 variables, 11 rows, 5 links" in err


def test_the_first_stage_of_an_smps_file_is_the_master(run, files):
    status, out, err = run("decompose shop.smps --json")
    assert (status, json.loads(out)["objective"], json.loads(out)["values"]["order"]) == (0, -40, 30)
    assert "master: 1 variable (0 integer), 1 constraint" in err


def test_the_log_and_the_json_say_that_it_is_a_sample(run, tmp_path):
    path = shop(tmp_path, "INDEP NORMAL\n rhs demand 20 4")
    status, out, err = run(f"decompose {path} --samples 8 --seed 2 --json")
    assert (status, json.loads(out)["sample"]) == (0, {"size": 8, "seed": 2})
    assert "a sample of 8 drawn with seed 2" in err and "8 LP blocks" in err


def test_the_blocks_may_come_from_a_file(run, tmp_path):
    path = write(tmp_path, {"a.lp": LP, "a.ann": ANN.replace("'y'", "'x'").replace("default='1'", "default='0'")})
    status, out, err = run(f"decompose {path} --blocks {tmp_path / 'a.ann'} --json")
    assert (status, json.loads(out)["objective"]) == (0, 20) and "no blocks" in err


def test_the_exit_status_tells_infeasible_from_unknown(run, files):
    Path("none.lp").write_text("Min\n x\nSubject To\n x - y >= 2\n x + y <= 1\nBinary\n y\nEnd\n")
    assert run("decompose none.lp")[0] == 1
    assert run("decompose depots.mps --time-limit 0")[0] == 3


@pytest.mark.parametrize(
    ("words", "damage", "message"),
    [
        ("depots.mps --master z*", {}, "depots.mps: the pattern 'z*' matches no variable"),
        ("depots.mps --output depots.mps", {}, "would overwrite the model"),
        ("depots.mps --cuts inout", {}, "did you mean 'in_out'"),
        ("absent.mps", {}, "absent.mps: cannot read it: No such file"),
        ("a.xyz", {"a.xyz": "x"}, "a format is known by the name's ending"),
        ("a.mps", {"a.mps": "NAME a\nROWS\n N obj\n"}, "a.mps: line 3: the file ends with no ENDATA"),
        ("a.lp", {"a.lp": "Min\n x\nSubject To\n x >= 1\n"}, "it may have been cut short"),
        ("shop.smps", {"shop.smps": "nonsense\n"}, "it must list a .cor file"),
        ("shop.smps", {"shop.sto": SMPS["shop.sto"].replace("rhs demand 30", "rhs")}, "shop.sto: line 6: expected"),
        ("a.cip", {"a.cip": "VARIABLES\n nonsense\nEND\n"}, "a.cip: SCIP cannot read it"),
        ("shop.smps --output shop.sto", {}, "would overwrite the model"),
        ("shop.smps --samples 0", {}, "samples must be a whole number of at least 1"),
        ("depots.mps --samples 5", {}, "only a stochastic program"),
        ("depots.mps --master y* --blocks a.dec", {}, "not both"),
    ],
)
def test_bad_input_gets_one_line(run, files, words, damage, message):
    for name, text in damage.items():
        Path(name).write_text(text)
    status, out, err = run(f"decompose {words}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.skipif("HYBRID_DATA" not in os.environ, reason="HYBRID_DATA is not set")
@pytest.mark.parametrize("name", ["miplib/egout.mps", "sslp/sslp_5_25_50.smps"])
def test_published_optima(run, name):
    folder = Path(os.environ["HYBRID_DATA"], "two-stage")
    known = {row["name"]: row["optimum"] for row in csv.DictReader((folder / "known.csv").read_text().splitlines())}
    result = json.loads(run(f"decompose {folder / name} --json")[1])
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(float(known[Path(name).stem])))
