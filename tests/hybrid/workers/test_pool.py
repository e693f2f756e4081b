import itertools
import os
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path

import psutil
import pytest
from pyscipopt import Model, quicksum

import hybrid
from hybrid.workers import forking
from tests.waiting import hang, until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="workers need POSIX")
needs_fork = pytest.mark.skipif(not forking.FORKS, reason="needs forked workers")


class Item:
    """A name that no copy equals."""


class Bin:
    """A check with a memory, as one that starts warm has. Its witness tells all that it has been asked."""

    def __init__(self, sizes, room, before):
        self.sizes, self.room, self.before, self.asked = sizes, room, before, []

    def __call__(self, question, budget):
        self.before(question)
        self.asked.append(load := sum(self.sizes[name] for name in question))
        if load <= self.room:
            return hybrid.Feasible((os.getpid(), self.asked))
        return hybrid.Infeasible(cuts=[hybrid.Cut(self.sizes, "<=", self.room)] if self.room % 2 else [])


def knapsacks(seed=0, before=lambda k, question: None):
    """A master, five subproblems, and the optimum by brute force."""
    rng, model = random.Random(seed), Model()
    profits = {("take", Item()): rng.randint(5, 30) for _ in range(7)}
    x = {name: model.addVar(vtype="B") for name in profits}
    model.setObjective(quicksum(profits[name] * x[name] for name in x), "maximize")
    bins = [
        Bin({name: rng.randint(1, 9) for name in x}, rng.randint(12, 25), lambda question, k=k: before(k, question))
        for k in range(5)
    ]
    subsets = (subset for size in range(8) for subset in itertools.combinations(x, size))
    fitting = (subset for subset in subsets if all(sum(map(each.sizes.get, subset)) <= each.room for each in bins))
    best = max(sum(map(profits.get, subset)) for subset in fitting)
    parts = [hybrid.Subproblem(f"bin {k}", list(x), each, monotone=True) for k, each in enumerate(bins)]
    return (model, x, parts), best


def solved(seed=0, before=lambda k, question: None, **options):
    problem, best = knapsacks(seed, before)
    result = hybrid.decompose(*problem, **options)
    assert (result.status, result.objective) == ("optimal", best)
    return result


def course(result):
    asked = [history for _, history in result.solution.witnesses.values()]
    return asked, list(result.solution.values.values()), result.stats.subproblems, result.stats.cuts, result.stats.nodes


def processes(result):
    return {pid for pid, _ in result.solution.witnesses.values()}


@pytest.fixture(autouse=True)
def no_process_is_left(monkeypatch):
    monkeypatch.setattr("hybrid.workers.cluster._IDLE_SECONDS", 0.2)
    before = set(psutil.Process().children())
    yield
    until(lambda: set(psutil.Process().children()) <= before)


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    settings = {"processes": False, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, protocol="tcp", **settings) as cluster, cluster.get_client() as client:
        yield client


@needs_fork
@pytest.mark.parametrize("mode", ["check", "iterate"])
@pytest.mark.parametrize("seed", range(3))
def test_the_whole_run_is_the_same_with_any_number_of_workers(seed, mode):
    alone = solved(seed, mode=mode, workers=1)
    assert processes(alone) == {os.getpid()}
    for workers in (2, 9):
        result = solved(seed, mode=mode, workers=workers)
        assert course(result) == course(alone)
        assert len(processes(result) - {os.getpid()}) == min(workers, 5)
        assert sum(result.stats.time.values()) <= result.stats.seconds


@needs_fork
def test_a_check_need_not_pickle_and_prints_once(capfd):
    model = Model()
    print("before", end=" ")
    solved(before=lambda k, question: k == 0 and len(question) == 7 and print(model.getNVars()), workers=2)
    assert capfd.readouterr().out == "before 0\n"


@contextmanager
def another_thread_in(work):
    """`work` is given a function, inside which its thread stays until the block ends."""
    inside, done = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(work, lambda: (inside.set(), done.wait()))
        inside.wait()
        try:
            yield
        finally:
            done.set()


class Lazy:
    """In Python 3.11, all instances share the lock of the property."""

    def __init__(self, work=tuple):
        self.work = work

    @cached_property
    def value(self):
        return self.work()


def test_a_lock_that_another_thread_holds_does_not_hang_the_workers():
    with another_thread_in(lambda stay: Lazy(stay).value):
        result = solved(before=lambda *_: Lazy().value, workers=2, time_limit=60)
    assert len(processes(result) - {os.getpid()}) == 2
    assert course(result) == course(solved())


class Unloadable:
    def __reduce__(self):
        return int, ("no number",)


@pytest.mark.parametrize("kind", [Model, Unloadable])
def test_checks_that_can_neither_fork_nor_travel_stay_here_with_a_warning(kind, monkeypatch):
    monkeypatch.setattr("hybrid.workers.supervisor._PROMPT_START_SECONDS", 90)
    held = kind()
    with another_thread_in(lambda stay: stay()):
        result = solved(before=lambda *_: held, workers=2)
    assert processes(result) == {os.getpid()}
    assert "the checks stay in this process" in result.warnings[0]


@needs_fork
def test_a_thread_that_only_waits_for_work_does_not_prevent_a_fork():
    model = Model()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(tuple).result()
        assert os.getpid() not in processes(solved(before=lambda *_: model.getNVars(), workers=2))


@needs_fork
def test_the_parts_of_one_subproblem_are_spread_over_the_workers(tmp_path):
    def check(question, budget):
        (tmp_path / str(os.getpid())).touch()
        return True

    model = Model()
    x = {k: model.addVar(vtype="B", obj=-1) for k in range(6)}
    part = hybrid.Subproblem("each", list(x), check, monotone=True, parts=lambda asked: [{k: 1} for k in asked])
    assert hybrid.decompose(model, x, part, workers=3).objective == -6
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("forks", sorted({False, forking.FORKS}))
def test_the_items_of_copies_come_back_as_themselves(forks, monkeypatch):
    monkeypatch.setattr(forking, "FORKS", forks)
    model, sizes = Model(), {Item(): size for size in (2, 3, 4)}
    x = {(k, b): model.addVar(vtype="B", obj=-1) for k in range(3) for b in "ab"}

    def fits(question, budget):
        return hybrid.Feasible(list(question)) if sum(map(sizes.get, question)) <= 5 else hybrid.Infeasible()

    links = {b: {item: (k, b) for k, item in enumerate(sizes)} for b in "ab"}
    result = hybrid.decompose(model, x, hybrid.copies("bin", links, fits, monotone=True), workers=2)
    assert list(result.solution.witnesses.values()) == [list(sizes)[:2]] * 2


def dying_once(folder):
    def before(k, question):
        if k == 2 and len(question) < 7 and not (folder / "died").exists():
            (folder / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)

    return before


def test_a_lost_worker_is_replaced(tmp_path):
    assert "signal 9" in solved(before=dying_once(tmp_path), workers=2).warnings[0]


@needs_fork
def test_a_check_that_always_kills_its_worker_is_blamed():
    with pytest.raises(hybrid.PluginError, match=r"'bin 3' \(.*test_pool.py, line \d+\) ended .* exit status 7"):
        solved(before=lambda k, _: k == 3 and os._exit(7), workers=2)


def failing(later, k, question):
    """The first fault in the order of the subproblems is the last in time."""
    if k == 1:
        until(later.exists)
        raise KeyError("the first")
    if k == 2:
        later.touch()
        raise ValueError("a later one")
    if k > 2:
        hang()


@pytest.mark.parametrize("forks", sorted({False, forking.FORKS}))
def test_an_exception_is_blamed_as_in_one_process(forks, monkeypatch, tmp_path):
    monkeypatch.setattr(forking, "FORKS", forks)
    errors, causes = [], []
    for workers in (4 if forks else 2, 1):
        with pytest.raises(hybrid.PluginError) as caught:
            solved(before=partial(failing, tmp_path / "later"), workers=workers)
        errors.append((str(caught.value), repr(caught.value.__cause__), caught.value.result.status))
        causes.append(caught.value.__cause__)
    assert errors[0] == errors[1]
    assert "in failing" in causes[0].__notes__[0]


@needs_fork
def test_a_witness_that_cannot_be_sent_is_blamed():
    (model, x, _), _ = knapsacks()
    part = hybrid.Subproblem("locked", list(x), lambda *_: hybrid.Feasible(threading.Lock()))
    with pytest.raises(hybrid.PluginError, match=r"'locked' .* cannot leave its worker process"):
        hybrid.decompose(model, x, part, workers=2)


def stopping(*_):
    raise hybrid.Stop


@needs_fork
@pytest.mark.parametrize(("before", "limit"), [(stopping, None), (hang, 0.2)])
def test_a_stop_and_a_time_limit_end_the_run_with_a_true_bound(before, limit):
    problem, best = knapsacks(before=before)
    result = hybrid.decompose(*problem, workers=2, time_limit=limit)
    assert result.status == "unknown"
    assert result.bound is None or result.bound >= best


@pytest.mark.parametrize("workers", [0, 1.5, "two", True])
def test_a_bad_number_of_workers_is_refused(workers):
    with pytest.raises(hybrid.InputError, match="workers"):
        solved(workers=workers)


PROGRAM = """
import os, signal, sys, threading
import hybrid
from pyscipopt import Model

def check(question, budget):
    os.write(1, b"%d\\n" % os.getpid())
    signal.pause()

def solve():
    model = Model()
    parts = [hybrid.Subproblem(k, [0], check) for k in "ab"]
    hybrid.decompose(model, {0: model.addVar(vtype="B")}, parts, workers=2)

signal.signal(signal.SIGINT, signal.default_int_handler)
for _ in range(int(sys.argv[1]) - 1):
    threading.Thread(target=solve).start()
try:
    solve()
except hybrid.Interrupted as interrupt:
    print(interrupt.result.status)
"""


@needs_fork
@pytest.mark.parametrize(
    ("number", "threads", "said"), [(signal.SIGINT, 1, "unknown\n"), (signal.SIGKILL, 1, ""), (signal.SIGKILL, 2, "")]
)
def test_no_worker_outlives_its_program(number, threads, said):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    command = [sys.executable, "-c", PROGRAM, str(threads)]
    with subprocess.Popen(
        command, cwd=Path(__file__).parents[3], text=True, start_new_session=True, **pipes
    ) as process:
        try:
            assert len({int(process.stdout.readline()) for _ in range(2 * threads)}) == 2 * threads
            os.killpg(process.pid, number)
            # The workers share the pipe, so it ends only when they have.
            assert process.communicate(timeout=30)[0] == said
        finally:
            process.kill()


def test_dask_gives_the_same_run(client):
    result = solved(scheduler=client.scheduler.address)
    assert course(result) == course(solved())
    assert len(processes(result) - {os.getpid()}) == 2
    until(lambda: not any(map(psutil.pid_exists, processes(result))))


def test_a_run_outlasts_a_dask_worker_and_a_process_on_the_other(client, tmp_path):
    workers = list(client.cluster.workers.values())

    def lose_one(event):
        if event.kind == "cut" and len(workers) == 2:
            client.sync(workers.pop().close)

    assert "signal 9" in solved(before=dying_once(tmp_path), scheduler=client, on_event=lose_one).warnings[0]
    assert len(workers) == 1


def test_a_stop_ends_the_checks_that_hang_on_dask(client, tmp_path):
    def before(k, question):
        (tmp_path / str(os.getpid())).touch()
        hang()

    def stop(event):
        if len(list(tmp_path.iterdir())) == 2:
            raise hybrid.Stop

    problem, _ = knapsacks(before=before)
    assert hybrid.decompose(*problem, scheduler=client, on_event=stop).stopped_by == "a request to stop"
    until(lambda: not any(psutil.pid_exists(int(file.name)) for file in tmp_path.iterdir()))


def test_a_check_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(hybrid.InputError, match="cannot be sent to a worker"):
        solved(before=lambda *_: lock, scheduler="tcp://127.0.0.1:1")
