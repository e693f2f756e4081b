"""Kills a run with SIGKILL, again and again, and holds its end to the optimum."""

import os
import random
import signal
import threading
import time
import traceback
from unittest.mock import patch

from hybrid.saving import checkpoint
from tests.hybrid.saving.changing import Curve, Depots, Loads, Rings, Shop, agrees

_MOST_KILLS = 3
KINDS = {
    "rings": lambda rng: Rings(rng, 9),
    "custom": lambda rng: Curve(rng, 3, 12) if rng.random() < 0.2 else Loads(rng, 7),
    "split": lambda rng: Depots(rng, 6, 4),
    "CP-SAT": lambda rng: Shop(rng, 8),
}


def in_a_copy(work):
    """The exit status of a forked process that does `work`: 0 if that gives a true value, and -9 if it is killed."""

    def fork():
        if pid := os.fork():
            pids.append(pid)
            return
        try:
            os._exit(0 if work() else 1)
        except BaseException:
            traceback.print_exc()
            os._exit(2)

    # A solver's pool of threads belongs to the thread that used it, and a copy would wait for that pool for ever.
    pids, thread = [], threading.Thread(target=fork)
    thread.start()
    thread.join()
    return os.waitstatus_to_exitcode(os.waitpid(pids[0], 0)[1])


def killer(events, seconds=0.0):
    """A listener that kills this process, so long after so many events."""

    def listen(event):
        nonlocal events
        events -= 1
        if events == 0 and seconds:
            threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGKILL)).start()
        elif events == 0:
            os.kill(os.getpid(), signal.SIGKILL)

    return listen


def survive(seed, folder):
    """One random problem. Returns its kind, and how often it was killed."""
    rng, path, events = random.Random(seed), folder / f"{seed}.ckpt", []
    kind = list(KINDS)[seed % len(KINDS)]
    problem, start = KINDS[kind](rng), time.process_time()
    unbroken = problem.solve(on_event=events.append)
    assert unbroken.status in ("optimal", "infeasible")
    seconds, workers = time.process_time() - start, {"workers": 2} if kind != "rings" and rng.random() < 0.4 else {}
    kills = 0
    for life in range(_MOST_KILLS + 1):
        delay = rng.uniform(0, min(seconds, 0.1) / 4) * (life > 0 and rng.random() < 0.6)
        listener = killer(rng.randint(1, 1 + len(events) * 2 // 3), delay) if life < _MOST_KILLS else None
        options = {"checkpoint": path, "on_event": listener, "recheck": rng.random() < 0.6, **workers}
        # These runs are so short that they would otherwise write little.
        with patch.object(checkpoint, "_PATIENCE", rng.choice([0, checkpoint._PATIENCE])):
            status = in_a_copy(lambda: agrees(problem.solve(**options), unbroken.objective))  # noqa: B023
        assert status in (0, -signal.SIGKILL), (seed, life, status)
        kills += status != 0
        if not status:
            break
    return kind + " with workers" * bool(workers), kills
