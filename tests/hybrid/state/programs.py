"""Programs that the tests send signals to. Each says with `ready` at which moment the signal should fall."""

import asyncio
import os
import random
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Model, quicksum

import hybrid
from hybrid.engine.execution import at_work
from hybrid.state import solves, watcher
from tests.waiting import hang, until

say = print


def ready(condition=lambda: True):
    """Asks for the signal as soon as `condition` holds. The program goes on meanwhile."""
    threading.Thread(target=lambda: until(condition) and say("ready"), daemon=True).start()


def search(model):
    ready(lambda: model.getStage() == SCIP_STAGE.SOLVING)
    model.optimize()


def market_split(rows=5):
    """Equations that take any solver hours. With two rows they take a moment, and still have a solution."""
    rng = random.Random(0)
    weights = [[rng.randrange(100) for _ in range(10 * rows - 5)] for _ in range(rows)]
    return [(row, sum(row) // 2) for row in weights]


def scip_model(rows=5):
    model, equations = Model(), market_split(rows)
    model.hideOutput()
    x = [model.addVar(vtype="B") for _ in equations[0][0]]
    for row, side in equations:
        model.addCons(quicksum(weight * each for weight, each in zip(row, x, strict=True)) == side)
    return model


def scip():
    model = scip_model()
    search(model)
    return model.getNSols() > 0


def scip_with_callback():
    model = scip_model()
    model.attachEventHandlerCallback(lambda *_: None, [SCIP_EVENTTYPE.NODEFOCUSED])
    search(model)
    return model.getNSols() > 0


def scip_on_a_thread():
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(scip).result()


def many_small_scips():
    ready()
    while True:
        model = Model()
        model.hideOutput()
        model.addVar(vtype="B", obj=1)
        for _ in range(100):
            model.optimize()
            model.freeTransform()


def cp_sat(workers=1):
    from ortools.sat.python import cp_model

    model, solver, equations = cp_model.CpModel(), cp_model.CpSolver(), market_split()
    x = [model.new_bool_var("") for _ in equations[0][0]]
    for row, side in equations:
        model.add(cp_model.LinearExpr.weighted_sum(x, row) == side)
    solver.parameters.num_workers = workers
    ready(lambda: any(not solve.resumes for solve in solves.running))
    return solver.solve(model) == cp_model.OPTIMAL


def cp_sat_with_workers():
    return cp_sat(4)


def signalled_on_another_thread():
    """The system gives a signal to any thread, and Python's handler then waits for the main one to wake up."""
    main = threading.main_thread().ident

    def send():
        until(lambda: sys._current_frames()[main].f_code is threading.Condition.wait.__code__ and began.is_set())
        signal.pthread_kill(threading.get_ident(), signal.SIGALRM)

    began = threading.Event()
    threading.Thread(target=send, daemon=True).start()
    began.set()
    hang()


def sleep():
    ready()
    time.sleep(600)


def sleep_after_cp_sat():
    from ortools.sat.python import cp_model

    cp_model.CpSolver().solve(cp_model.CpModel())
    sleep()


def swallowing():
    with suppress(BaseException):
        scip()
    return False


def nested():
    return knapsack(scip).status == "optimal"


def knapsack(slow, place="check", **options):
    """The optimum is 7, where the first two items are chosen. That is when `slow` is called."""
    model = Model()
    x = {k: model.addVar(vtype="B", obj=3 + k) for k in range(3)}
    model.setMaximize()

    def check(question, _):
        if place == "check" and set(question) == {0, 1}:
            return slow()
        if place == "strengthener" and len(question) == 2:
            slow()
        return sum(2 + k for k in question) <= 5

    @hybrid.cut_generator
    def generator(context):
        if place == "generator":
            slow()
        yield from ()

    @hybrid.heuristic(when="node")
    def heuristic(context):
        slow()
        yield {}

    if place == "heuristic":
        options["heuristics"] = [heuristic]
    return hybrid.decompose(
        model, x, hybrid.Subproblem("fits", list(x), check, monotone=True), cuts=[generator], **options
    )


def hard_master(**options):
    model = scip_model()
    x = dict(enumerate(model.getVars()))
    ready(lambda: at_work and solves.running)
    return hybrid.decompose(model, x, hybrid.Subproblem("any", list(x), lambda *_: True), **options)


def signalled_before_the_run(number, then):
    """`decompose` reads its subproblems before it starts the run."""
    model = scip_model()
    x = dict(enumerate(model.getVars()))

    def subproblems():
        signal.raise_signal(number)
        then()
        yield hybrid.Subproblem("any", list(x), lambda *_: True)

    # A busy machine must not make a short preparation count as a long one.
    watcher._GRACE_SECONDS = 0 if then is hang else 60
    return hybrid.decompose(model, x, subproblems())


def ring_design(slow=None):
    @hybrid.cut_generator(when="start")
    def generator(context):
        (slow or ready)()
        yield from ()

    return hybrid.solve("example" if slow else hybrid.generate(nodes=80, pairs=200), cuts=[generator])


def under_asyncio(program):
    async def main():
        return program()

    return asyncio.run(main())


def time_out(*_):
    raise TimeoutError("the program's own")


def with_handlers(program):
    signal.signal(signal.SIGALRM, time_out)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(3))
    signal.alarm(600)
    return program()


def paused_scip():
    """A search that the handler of the signal has to see before it may end."""
    model = scip_model()
    signal.signal(signal.SIGINT, lambda *_: model.setParam("limits/nodes", model.getNNodes() + 5))
    search(model)
    return model.getStatus() == "nodelimit"


def off_the_main_thread():
    """The main thread gets its KeyboardInterrupt, and the check's SCIP solves on."""
    model = scip_model()

    def slow():
        search(model)
        return model.getStatus() == "nodelimit"

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(knapsack, slow)
        try:
            future.result()
        except KeyboardInterrupt:
            model.setParam("limits/nodes", 1)
            return future.result()


def ending_a_child():
    """The signal comes in the child's first moments, while it still has the handlers of the run."""
    restore = watcher._watcher.restore
    watcher._watcher.restore = lambda: (os.kill(os.getpid(), signal.SIGTERM), restore())
    if not (child := os.fork()):
        os._exit(0)
    del watcher._watcher.restore
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGTERM


def run(program, pipe):
    """Send word when `program` is ready, and then what it returned or raised."""
    global say
    say = pipe.send
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        pipe.send(program())
    except BaseException as error:
        pipe.send(error)
