import csv
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

import hybrid
from hybrid.cli import main
from tests.hybrid.study.toys import gone, proof, store_of
from tests.waiting import until


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored():
    """Each stored run with its time, which would differ if it were done again."""
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect("file:s.db?mode=rw", uri=True)) as db:
        return set(db.execute("SELECT id, seconds FROM runs"))
    return set()


def survive_kills(counts):
    """Kills the study once it has stored each number of runs, then lets it finish. Returns the rows of its CSV."""
    command, kept = [sys.executable, "-m", "hybrid", "study", "run", "s.toml", "--workers", "2", "--quiet"], set()
    for count in counts:
        with subprocess.Popen(command) as study:
            until(lambda: len(stored()) > max(count, len(kept)) or study.poll() is not None)  # noqa: B023
            children = psutil.Process(study.pid).children(recursive=True)
            study.kill()
        assert study.returncode == -9
        until(lambda: all(gone(child.pid) for child in children))  # noqa: B023
        assert kept < stored()
        kept = stored()
    subprocess.run(command, check=True)
    assert kept < stored()
    assert main(["study", "report", "s.db", "--csv", "s.csv"]) == 0
    with open("s.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(stored()) == len({(row["instance"], row["strategy"], row["seed"]) for row in rows})
    assert {row["status"] for row in rows} == {"optimal"}
    return rows


def test_a_study_of_90_runs_survives_three_kills(data):
    Path("s.toml").write_text(
        f"instances = ['{data}/sherali-smith/s3*.txt']\n"
        f"[grid]\nstrategy = ['hybrid', 'counts']\nseed = {list(range(3))}"
    )
    with open(data / "sherali-smith/optima.csv") as file:
        optima = {row[0]: row[2] for row in csv.reader(file)}
    rows = survive_kills([5, 20, 40])
    assert len(rows) == 90
    assert [row["objective"] for row in rows] == [optima[row["instance"]] for row in rows]


def test_a_generated_study_survives_a_kill():
    Path("s.toml").write_text(
        f"[generate]\nnodes = 9\npairs = 14\n[grid]\nstrategy = ['hybrid', 'counts']\nseed = {list(range(60))}"
    )
    rows = survive_kills([0])
    assert [int(row["objective"]) for row in rows] == [hybrid.solve(hybrid.generate(9, 14)).objective] * 120


def test_dry_run_says_what_is_left_and_writes_nothing(capsys):
    Path("s.toml").write_text("instances = 'example'\ntime_limit = 90\n[grid]\nseed = [0, 1, 2]")
    assert main(["study", "run", "s.toml", "--dry-run", "--workers", "2"]) == 0
    assert capsys.readouterr().out == "3 of 3 runs left: 3 min on 2 workers if each takes its whole time limit\n"
    assert list(Path().iterdir()) == [Path("s.toml")]
    assert main(["study", "run", "s.toml", "--workers", "1"]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines()[1].split()[:4] == ["default", "3", "3", "0"]
    assert "3/3 runs" in err
    assert sorted(Path().iterdir()) == [Path("s.db"), Path("s.toml")]
    Path("s.toml").write_text("instances = 'example'\ntime_limit = 90\n[grid]\nseed = [0, 1, 2, 3]")
    assert main(["study", "run", "s.toml", "--dry-run"]) == 0
    out = capsys.readouterr().out
    assert out.startswith("1 of 4 runs left: 90 s")
    assert "by the runs so far" in out


def test_report_writes_each_format_and_warns_of_a_contradiction(capfd):
    pytest.importorskip("matplotlib")
    store_of(Path("s.db"), {"x": {("a", 0): proof(1)}, "y": {("a", 0): proof(2, 6)}})
    assert (
        main(["study", "report", "s.toml", "--csv", "-", "--latex", "t.tex", "--html", "p.html", "--plot", "p.svg"])
        == 0
    )
    out, err = capfd.readouterr()
    assert [line[:4] for line in out.splitlines()] == ["inst", "a,x,", "a,y,"]
    assert err.startswith("warning: runs of the same problem contradict each other")
    for name, mark in {"t.tex": r"\toprule", "p.html": "<!doctype html>", "p.svg": "Performance profile"}.items():
        assert mark in Path(name).read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "required"),
        ("run missing.toml", "cannot read it"),
        ("run s.db", "is a store"),
        ("run s.toml --workers 0", "workers must be"),
        ("run s.toml --workers 2 --scheduler x", "not both"),
        ("run s.toml --store s.toml", "not the store of a study"),
        ("report missing.db", "No such file"),
        ("report s.db --csv s.db", "would overwrite the store"),
        ("report s.db --csv s.toml", "would overwrite the study"),
        ("report s.db --html none/p.html", "folder does not exist"),
        ("report s.db --plot p.doc", "must end in"),
        ("report s.db --shift -1", "at least 0"),
    ],
)
def test_bad_usage_is_one_line_and_exit_2(words, message, capsys):
    Path("s.toml").write_text("instances = 'example'")
    before = store_of(Path("s.db"), {"x": {("a", 0): proof(1)}}).read_bytes()
    assert main(["study", *words.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert Path("s.db").read_bytes() == before
