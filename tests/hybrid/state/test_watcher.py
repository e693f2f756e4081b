"""Real signals, sent to processes that are in the middle of a run."""

import importlib.util
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from pyscipopt import Model

import hybrid
from tests.hybrid.state import programs
from tests.hybrid.state.programs import hard_master, knapsack, ring_design, under_asyncio, with_handlers
from tests.waiting import hang

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
needs_ortools = pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="needs OR-Tools")


def outcome(program, number=None):
    """What the program returns or raises, in a process that gets the signal once it is ready."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [programs.__name__, "hybrid.decomposition", "hybrid.sonet.solve", "ortools.sat.python.cp_model"]
    )
    ours, theirs = context.Pipe()
    process = context.Process(target=programs.run, args=(program, theirs))
    process.start()
    theirs.close()
    try:
        if number is not None:
            assert ours.poll(60) and ours.recv() == "ready"
            os.kill(process.pid, number)
        assert ours.poll(60), "the run did not end"
        message = ours.recv()
        assert message != "ready", "the run went on to another check"
        return message
    finally:
        process.kill()
        process.join()


def case(slow, *arguments, **options):
    marks = [needs_ortools] if "cp_sat" in slow.__name__ else []
    name = "-".join([slow.__name__, *arguments, *options.values()])
    return pytest.param(partial(knapsack, slow, *arguments, **options), id=name, marks=marks)


@pytest.mark.parametrize(
    "program",
    [
        case(programs.scip),
        case(programs.scip, mode="iterate"),
        case(programs.scip, "generator"),
        case(programs.cp_sat, "heuristic"),
        case(programs.scip_on_a_thread),
        case(programs.many_small_scips),
        case(programs.swallowing),
        case(programs.nested),
        case(programs.cp_sat),
        case(programs.cp_sat_with_workers, mode="iterate"),
        case(programs.sleep_after_cp_sat),
        pytest.param(partial(under_asyncio, partial(knapsack, programs.scip)), id="asyncio"),
    ],
)
def test_ctrl_c_in_a_plugin_ends_the_run_with_a_true_bound(program):
    error = outcome(program, signal.SIGINT)
    assert type(error) is hybrid.Interrupted
    assert error.result.status in ("feasible", "unknown")
    assert error.result.bound is None or error.result.bound >= 7


@pytest.mark.parametrize(
    ("program", "number"),
    [
        (partial(under_asyncio, hard_master), signal.SIGINT),
        (partial(hard_master, mode="iterate"), signal.SIGTERM),
        (partial(knapsack, programs.scip), signal.SIGTERM),
        (partial(ring_design, programs.scip), signal.SIGINT),
    ],
)
def test_either_signal_ends_any_kind_of_run(program, number):
    error = outcome(program, number)
    assert type(error) is hybrid.Interrupted
    assert error.result.status in ("feasible", "unknown")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(("then", "raised"), [(tuple, hybrid.Interrupted), (hang, KeyboardInterrupt)])
def test_a_signal_before_the_run_has_begun_is_neither_lost_nor_fatal(number, then, raised):
    error = outcome(partial(under_asyncio, partial(programs.signalled_before_the_run, number, then)))
    assert type(error) is raised
    assert raised is KeyboardInterrupt or error.result.status == "unknown"


@pytest.mark.parametrize(
    "program",
    [
        hard_master,
        ring_design,
        case(programs.scip_with_callback),
        case(programs.swallowing, mode="iterate"),
        case(programs.cp_sat_with_workers),
        case(programs.sleep, "strengthener"),
    ],
)
@pytest.mark.parametrize(
    ("number", "raised"), [(signal.SIGALRM, TimeoutError("the program's own")), (signal.SIGTERM, SystemExit(3))]
)
def test_what_the_programs_handler_raises_comes_out_as_itself(program, number, raised):
    assert repr(outcome(partial(with_handlers, program), number)) == repr(raised)


def test_a_signal_that_another_thread_receives_wakes_the_main_one():
    program = partial(with_handlers, partial(knapsack, programs.signalled_on_another_thread))
    assert type(outcome(program)) is TimeoutError


@pytest.mark.parametrize(
    ("program", "number"),
    [
        (partial(knapsack, programs.paused_scip), signal.SIGINT),
        (programs.off_the_main_thread, signal.SIGINT),
        (partial(knapsack, programs.ending_a_child), None),
    ],
)
def test_a_signal_that_is_not_for_the_run_leaves_its_answer_alone(program, number):
    result = outcome(program, number)
    assert (result.status, result.objective) == ("optimal", 7)


@pytest.fixture
def alarm():
    before = signal.signal(signal.SIGALRM, programs.time_out)
    yield partial(signal.setitimer, signal.ITIMER_REAL, 0.05)
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)


def test_a_check_may_catch_its_own_timer(alarm):
    def slow():
        model = programs.scip_model()
        with pytest.raises(TimeoutError):
            alarm()
            model.optimize()
        return True

    assert knapsack(slow).objective == 7


def test_a_timer_that_a_check_sets_and_does_not_catch_is_not_blamed_on_it(alarm):
    with pytest.raises(TimeoutError):
        knapsack(lambda: (alarm(), hang()))


def test_an_event_loop_still_hears_of_its_signals_and_all_is_put_back():
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    reader.settimeout(10)
    methods, finders = dict(vars(Model)), list(sys.meta_path)
    before = signal.signal(signal.SIGUSR2, handler := lambda *_: None)
    signal.set_wakeup_fd(writer.fileno())
    with reader, writer:
        try:
            assert knapsack(lambda: signal.raise_signal(signal.SIGUSR2) is None).objective == 7
        finally:
            assert signal.set_wakeup_fd(-1) == writer.fileno()
            assert signal.signal(signal.SIGUSR2, before) is handler
        assert reader.recv(64) == bytes([signal.SIGUSR2])
    assert (dict(vars(Model)), sys.meta_path) == (methods, finders)


def logging_through_python():
    model = programs.scip_model(2)
    model.redirectOutput()
    model.optimize()
    return model.getParam("misc/catchctrlc") and model.getStatus() in ("optimal", "infeasible")


def test_a_check_may_redirect_its_log_and_keeps_its_settings(capsys):
    assert knapsack(logging_through_python).objective == 7
    assert "SCIP Status" in capsys.readouterr().out


PLUGIN = """
import sys
import hybrid
from hybrid.cli import watchdog
from tests.hybrid.state import programs

@hybrid.cut_generator(when="start")
def slow(context):
    programs.say = lambda word: print(word, file=sys.stderr, flush=True)
    watchdog._GRACE_SECONDS = 600
    assert "ortools" not in sys.modules
    programs.cp_sat()
    yield from ()
"""


@needs_ortools
def test_the_command_survives_a_solver_that_a_plugin_imports_late(tmp_path):
    (tmp_path / "slow.py").write_text(PLUGIN)
    command = [sys.executable, "-m", "hybrid", "solve", "example", "--plugin", tmp_path / "slow.py"]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = subprocess.Popen(command, cwd=Path(__file__).parents[3], text=True, **pipes)
    signal.signal(signal.SIGINT, before)
    try:
        assert "ready\n" in process.stderr
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode == 130
    assert "feasible" in out
