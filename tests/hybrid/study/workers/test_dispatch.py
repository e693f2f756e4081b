import os
import sys

import pytest

import hybrid
from hybrid.study.workers.dispatch import outcome_of, supervising
from hybrid.study.workers.task import Call, Task
from hybrid.workers import process
from hybrid.workers.parcel import pack
from tests.hybrid.study.toys import behave, double


@pytest.fixture(scope="module")
def run():
    def run(solve, code="", kill_after=60, memory=1024, **options):
        task = Task("run", code, pack(Call(solve, options)), pack(1), None, kill_after, memory * 2**20)
        return outcome_of(task, supervisor)

    with supervising() as supervisor:
        yield run


@pytest.mark.parametrize(
    ("how", "limits", "status", "message"),
    [
        ("raise", {}, "error", "ZeroDivisionError: as told\nTraceback"),
        ("exit", {}, "error", "SystemExit: 3"),
        ("ask for too much", {}, "out_of_memory", "MemoryError"),
        ("segfault", {}, "crashed", "signal 11"),
        ("hang", {"kill_after": 0.2}, "hung", "in behave"),
        ("hoard", {"memory": 256}, "out_of_memory", "more than 256 MiB"),
    ],
)
def test_a_failure_is_recorded_and_the_next_run_is_sound(run, how, limits, status, message):
    outcome = run(behave, how=how, **limits)
    assert outcome.status == status
    assert message in outcome.message
    assert run(behave).status == "optimal"


@pytest.mark.parametrize(
    "result", [None, 5, {"status": "done"}, {"status": "optimal"}, {"status": "infeasible", "objective": 1}]
)
def test_what_is_no_result_is_an_error(run, result):
    outcome = run(lambda _: result)
    assert (outcome.status, outcome.message[:6]) == ("error", "solve ")


@pytest.mark.parametrize("how", ["get signalled", "get killed the first time"])
def test_a_signal_from_outside_is_not_the_failure_of_the_run(run, how, tmp_path):
    assert run(behave, how=how, note=tmp_path / "note").status == "optimal"


def test_a_result_is_stored_whatever_it_holds(run):
    outcome = run(lambda _: {"status": "feasible", "objective": 3, "bound": float("-inf"), "x": {(1, 2): {3}}})
    assert (outcome.objective, outcome.bound) == (3, None)
    assert outcome.result == '{"status":"feasible","objective":3,"bound":null,"x":[[[1,2],[3]]]}'


def test_a_process_is_kept_until_the_code_changes_or_memory_is_left_behind(run):
    def leak(instance):
        sys.leaked = b"x" * 300 * 2**20
        return double(instance)

    assert run(double).result == run(double).result != run(double, code="other").result
    assert run(double, code="other").result == run(leak, code="other").result != run(double, code="other").result


def test_workers_use_one_thread_for_linear_algebra(run):
    expected = int(os.environ.get("OPENBLAS_NUM_THREADS", 1))
    solve = lambda _: {"status": "optimal", "objective": int(os.environ["OPENBLAS_NUM_THREADS"])}  # noqa: E731
    assert run(solve, code="other").objective == expected


def test_a_worker_that_cannot_start_stops_the_study(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "_START", "raise ImportError('no solver')")
    with pytest.raises(hybrid.SolverError, match="could not start: ImportError: no solver"):
        hybrid.Study([1, 2], solve=double).run(tmp_path / "s.db", progress=False)
    assert hybrid.Report(tmp_path / "s.db").runs == []
