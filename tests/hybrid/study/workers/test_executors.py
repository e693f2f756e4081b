"""One suite for the local and the Dask executor, and then what only a cluster can suffer."""

import os
import signal
import socket
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import hybrid
from tests.hybrid.study.toys import behave, double, gone, noted
from tests.waiting import until

ROOT = Path(__file__).parents[4]
PLUGIN = """
import ctypes, threading
import hybrid

@hybrid.cut_generator(when="start")
def rogue(context, how="well"):
    if how == "crash":
        ctypes.string_at(0)
    while how == "loop":
        pass
    if how == "hoard":
        hoard = b"x" * 400 * 2**20
        threading.Event().wait()
    if how == "raise":
        raise KeyError("as told")
    return []
"""


def stored(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("SELECT count(*) FROM runs").fetchone()[0]


def test_each_run_is_done_once_and_a_new_seed_runs_alone(where, tmp_path):
    def study(seeds):
        return hybrid.Study([1, 2, 3], solve=double, grid={"seed": seeds}).run(tmp_path / "s.db", **where)

    first = study([0, 1])
    before = {run.id: first.result(run) for run in first.runs}
    assert len({result["pid"] for result in before.values()}) <= 2
    second = study([0, 1, 2])
    assert [(run.seed, run.objective) for run in second.runs] == [(s, 2 * i) for s in range(3) for i in (1, 2, 3)]
    assert [second.result(run)["seed"] for run in second.runs] == [run.seed for run in second.runs]
    assert {run.id: second.result(run) for run in second.runs if run.seed < 2} == before
    assert stored(tmp_path / "s.db") == 9


def test_a_plugin_that_crashes_loops_or_hoards_costs_only_its_own_run(tmp_path):
    (tmp_path / "cuts.py").write_text(PLUGIN)
    configurations = {how: {"rogue.how": how} for how in ("crash", "loop", "hoard", "raise", "well")}
    configurations["loop"].update(time_limit=1.5, grace=0.1)
    configurations["hoard"].update(memory_limit=400)
    study = hybrid.Study("example", plugin=tmp_path / "cuts.py", configurations=configurations, local_search=False)
    report = study.run(tmp_path / "s.db", workers=2, progress=False)
    crash, loop, hoard, error, well = report.runs
    assert [run.status for run in report.runs] == ["crashed", "hung", "out_of_memory", "error", "optimal"]
    assert "Segmentation fault" in crash.message
    assert 'File "cuts.py", line 8 in rogue' in crash.message
    assert "in rogue" in loop.message
    assert "400 MiB" in hoard.message
    assert "as told" in error.message
    assert "hybrid-study-" not in error.message
    assert well.objective == hybrid.solve("example").objective
    assert "Failed runs" in str(report)


def test_the_limits_hold_on_dask(cluster, tmp_path):
    hang, hoard = {"how": "hang", "time_limit": 0.1, "grace": 0.1}, {"how": "hoard", "memory_limit": 256}
    study = hybrid.Study([1], solve=behave, configurations={"hang": hang, "hoard": hoard})
    report = study.run(tmp_path / "s.db", scheduler=cluster.address, progress=False)
    assert [run.status for run in report.runs] == ["hung", "out_of_memory"]


def test_only_retry_failed_does_a_failed_run_again(where, tmp_path):
    note, other = tmp_path / "note", tmp_path / "other"
    configurations = {"flaky": {"how": "fail the first time", "note": str(note)}, "sound": {"note": str(other)}}
    study = hybrid.Study([7], solve=behave, configurations=configurations)
    for _ in range(2):
        flaky, _ = study.run(tmp_path / "s.db", **where).runs
        assert (flaky.status, flaky.message) == ("crashed", "the process ended with exit status 9")
    assert [run.status for run in study.run(tmp_path / "s.db", retry_failed=True, **where).runs] == ["optimal"] * 2
    assert (len(noted(note)), len(noted(other)), stored(tmp_path / "s.db")) == (2, 1, 2)


def test_files_travel_as_they_were_at_the_start(where, tmp_path):
    def solve(path):
        for file in tmp_path.glob("*.txt"):
            file.unlink(missing_ok=True)
        return {"status": "optimal", "objective": int(path.read_text())}

    for number in (1, 2, 3):
        (tmp_path / f"{number}.txt").write_text(str(number))
    report = hybrid.Study(tmp_path / "*.txt", solve=solve).run(tmp_path / "s.db", **where)
    assert [(run.instance, run.objective) for run in report.runs] == [("1", 1), ("2", 2), ("3", 3)]


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_study_that_is_ended_leaves_no_process_and_no_folder(where, ending, tmp_path):
    note = tmp_path / "note"
    script = (
        "import hybrid; from tests.hybrid.study.toys import behave\n"
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"hybrid.Study([1], solve=behave, how='hang with a child', note={str(note)!r}, time_limit=600)"
        f".run({str(tmp_path / 's.db')!r}, **{where!r})"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, stderr=subprocess.DEVNULL) as study:
        try:
            until(lambda: len(noted(note)) == 2)
            processes = [*noted(note), *(child.pid for child in psutil.Process(study.pid).children(recursive=True))]
            folder = Path(psutil.Process(processes[0]).environ()["TMPDIR"])
            with pytest.raises(hybrid.InputError, match="is in use"):
                hybrid.Study([1], solve=double).run(tmp_path / "s.db")
            study.send_signal(ending)
            study.wait(60)
        finally:
            study.kill()
    until(lambda: all(map(gone, processes)) and not folder.exists())
    assert stored(tmp_path / "s.db") == 0


@pytest.mark.parametrize("patience", [0, 3], ids=["dask gives up", "dask tries again"])
def test_the_run_of_a_lost_dask_worker_is_done_again_and_stored_once(cluster, patience, tmp_path):
    cluster.fill()
    cluster.client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", patience))
    note = tmp_path / "note"
    study = hybrid.Study(
        [1], solve=behave, configurations={"lost": {"how": "hang the first time", "note": str(note)}, "other": {}}
    )
    with ThreadPoolExecutor() as pool:
        running = pool.submit(study.run, tmp_path / "s.db", scheduler=cluster.address, progress=False)
        [sandbox] = until(lambda: noted(note))
        [worker] = [worker for worker in cluster.workers if worker.pid == psutil.Process(sandbox).ppid()]
        worker.kill()
        worker.wait()
        report = running.result(120)
    assert [run.status for run in report.runs] == ["optimal", "optimal"]
    assert (len(noted(note)), stored(tmp_path / "s.db")) == (2, 2)
    until(lambda: all(map(gone, noted(note))))


def test_a_client_serves_as_the_scheduler_for_more_runs_than_its_backlog(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("hybrid.workers.cluster._BACKLOG", 4)
    report = hybrid.Study(range(20), solve=double).run(tmp_path / "s.db", scheduler=cluster.client, progress=False)
    assert [run.objective for run in report.runs] == list(range(0, 40, 2))
    assert cluster.client.status == "running"


def test_a_scheduler_that_is_not_there_is_an_input_error(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("hybrid.workers.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(hybrid.InputError, match="cannot reach a Dask scheduler"):
            hybrid.Study([1], solve=double).run(tmp_path / "s.db", scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")


def test_a_lost_scheduler_ends_the_study_with_an_error(cluster, tmp_path):
    """This comes last, since it ends the cluster."""
    note = tmp_path / "note"
    study = hybrid.Study([1], solve=behave, how="hang the first time", note=str(note))
    with ThreadPoolExecutor() as pool:
        running = pool.submit(study.run, tmp_path / "s.db", scheduler=cluster.address, progress=False)
        until(lambda: noted(note))
        cluster.client.close()
        os.kill(cluster.scheduler.pid, signal.SIGKILL)
        with pytest.raises(hybrid.SolverError, match="lost the Dask scheduler"):
            running.result(120)
    until(lambda: all(map(gone, noted(note))))
