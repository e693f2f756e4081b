import io
import math
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from pyscipopt import Model

import hybrid
from hybrid.engine.execution import at_work, execute
from hybrid.engine.result import Result
from hybrid.state.options import Options
from master.errors import PluginError, SolverError

SIGNALS = [signal.SIGINT, signal.SIGTERM]


@pytest.fixture(autouse=True)
def default_handlers():
    """A test runner that was started in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler), signal.signal(signal.SIGTERM, signal.SIG_DFL)
    yield
    for number, handler in zip(SIGNALS, before, strict=True):
        signal.signal(number, handler)


def run_with(*steps, **settings):
    def work(run):
        run.prove(3)
        run.offer("a solution", 7, "a test")
        for step in steps:
            step(run)

    return execute(work, Result.of, Options(**settings))


def raising(error):
    def step(_):
        raise error

    return step


@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_asks_the_work_to_stop_and_then_raises_with_the_result(number):
    seen = []
    with pytest.raises(hybrid.Interrupted) as caught:
        run_with(lambda _: signal.raise_signal(number), lambda run: seen.append(run.over))
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert seen == [True]
    assert (result.status, result.objective, result.bound) == ("feasible", 7, 3)
    assert [signal.getsignal(number) for number in SIGNALS] == [signal.default_int_handler, signal.SIG_DFL]


def test_a_second_signal_breaks_into_work_that_does_not_stop():
    seen = []
    with pytest.raises(hybrid.Interrupted) as caught:
        run_with(*[lambda _: signal.raise_signal(signal.SIGINT)] * 2, seen.append)
    assert not seen
    assert caught.value.result.objective == 7


def test_an_error_after_a_signal_is_still_an_interruption():
    with pytest.raises(hybrid.Interrupted) as caught:
        run_with(lambda _: signal.raise_signal(signal.SIGINT), raising(OSError("cut short")))
    assert str(caught.value.__cause__) == "cut short"


def test_a_programs_own_handler_is_left_alone():
    seen = []
    signal.signal(signal.SIGTERM, lambda number, _: seen.append(number))
    assert run_with(lambda _: signal.raise_signal(signal.SIGTERM)).status == "feasible"
    assert seen == [signal.SIGTERM]


def test_a_solve_runs_off_the_main_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(hybrid.solve, "example").result().objective == 23


@pytest.mark.parametrize("kind", ["incumbent", "stage", "cut"])
def test_ctrl_c_in_any_phase_of_a_real_solve_leaves_a_true_result(kind):
    sent = []

    def interrupt(event):
        if event.kind == kind and not sent:
            sent.append(event)
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(hybrid.Interrupted) as caught:
        hybrid.solve("example", on_event=interrupt)
    result = caught.value.result
    assert result.bound <= 23 <= result.objective
    assert hybrid.verify(result.instance, result.design) == []


@pytest.mark.parametrize("error", [ZeroDivisionError("by zero"), MemoryError()])
def test_an_unexpected_error_is_a_solver_error_with_the_best_result(error):
    with pytest.raises(SolverError, match=type(error).__name__) as caught:
        run_with(raising(error))
    assert caught.value.__cause__ is error
    assert (caught.value.result.objective, caught.value.result.bound) == (7, 3)


def test_a_run_that_fails_after_its_proof_is_not_optimal(capsys):
    with pytest.raises(PluginError) as caught:
        run_with(lambda run: run.prove(7), raising(PluginError("a cut was wrong")), progress=True)
    assert capsys.readouterr().err.endswith("| failed\n")
    assert (caught.value.result.status, caught.value.result.bound) == ("feasible", 3)


def test_a_run_that_fails_after_its_proof_is_not_infeasible():
    def work(run):
        run.prove(math.inf)
        raise SolverError("SCIP failed")

    with pytest.raises(SolverError) as caught:
        execute(work, Result.of, Options())
    assert caught.value.result.status == "unknown"


def test_bad_input_stays_bad_input():
    with pytest.raises(hybrid.InputError):
        run_with(raising(hybrid.InputError("no such thing")))


def test_a_listener_may_stop_the_run_and_is_blamed_for_its_own_errors():
    assert hybrid.solve("example", on_event=raising(hybrid.Stop())).status in ("feasible", "unknown")
    with pytest.raises(PluginError, match="on_event failed at the event 'bound': KeyError"):
        run_with(on_event=raising(KeyError("x")))


def test_the_outer_run_is_the_first_at_work():
    seen = []

    def look(_):
        seen.extend(conclude(run).objective for run, conclude in at_work)

    run_with(lambda run: run.offer("better", 5, "a test"), lambda _: run_with(look))
    assert (seen, at_work) == ([5, 7], [])


def test_a_solve_is_silent_unless_asked(capfd):
    hybrid.solve("example")
    assert capfd.readouterr() == ("", "")


def test_the_log_has_a_row_for_an_incumbent_and_one_for_the_end(capsys):
    run_with(lambda run: run.warn("mind\x1b"), lambda run: run.prove(7), progress=True)
    header, *rows = [[cell.strip() for cell in line.split("|")] for line in capsys.readouterr().err.splitlines()]
    assert header == ["time", "nodes", "bound", "best", "gap", "cuts", "event"]
    assert rows[-3][1:] == ["0", "3", "7", "57.1%", "0", "* a test"]
    assert rows[-2] == ["warning: mind\\x1b"]
    assert rows[-1][1:] == ["0", "7", "7", "0%", "0", "optimal"]


def test_the_log_and_the_gap_have_the_users_sign_when_maximising(capsys):
    model = Model()
    chosen = {k: model.addVar(vtype="B", obj=k) for k in (2, 3)}
    model.setMaximize()
    one = hybrid.Subproblem(
        "one", list(chosen), lambda asked, _: hybrid.Feasible() if sum(asked.values()) < 2 else hybrid.Infeasible()
    )
    result = hybrid.decompose(model, chosen, one, progress=True)
    assert [cell.strip() for cell in capsys.readouterr().err.splitlines()[-1].split("|")[2:5]] == ["3", "3", "0%"]
    assert str(result).endswith("optimal: objective 3")
    assert str(replace(result, status="feasible", bound=6)).endswith("(bound 6, gap 100.0%)")


def test_a_flurry_of_incumbents_does_not_flood_the_log(capsys):
    run_with(lambda run: [run.offer(k, 7 - k / 1000, "a test") for k in range(1, 1001)], progress=True)
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) < 100
    assert lines[-1].split("|")[3].strip() == "6"


def test_a_log_that_cannot_be_written_does_not_end_the_run(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    sys.stderr.close()
    assert run_with(progress=True).objective == 7
