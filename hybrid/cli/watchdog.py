"""Ends the process when a solve does not end itself: compiled code in a plugin may never return."""

import copy
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TypeAlias

from hybrid.cli import exits, streams
from hybrid.engine.execution import at_work
from hybrid.state.run import Run
from hybrid.state.stats import Stats
from hybrid.state.watcher import seconds_since_interrupt

Report: TypeAlias = Callable[[Any, bool], int]
"""Takes the result and whether a signal ended the run, shows it, and returns the exit status."""

# How long a run has to end in good order. With the time to print, a limit then holds within a second.
_GRACE_SECONDS = 0.65
_TICK_SECONDS = 0.05


@contextmanager
def watchdog(report: Report) -> Iterator[None]:
    """If a run in the block outlasts a signal or its time limit, a thread reports it as it stands and exits."""
    done = threading.Event()
    thread = threading.Thread(target=_watch, args=(done, report, threading.current_thread()), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        # If the thread has begun to report, this never returns, so the result is printed only once.
        thread.join()


def _watch(done: threading.Event, report: Report, caller: threading.Thread) -> None:
    while caller is threading.main_thread() and not done.wait(_TICK_SECONDS):
        # Any other run is inside the first, in a plugin.
        for run, conclude in at_work[:1]:
            late, waited = time.monotonic() - run.budget.deadline, seconds_since_interrupt()
            # A large model takes a moment to wind down, and a long limit can spare it.
            if late > max(_GRACE_SECONDS, (run.seconds - late) / 20) or waited > _GRACE_SECONDS:
                _abandon(report, run, conclude, waited > 0)


def _abandon(report: Report, run: Run, conclude: Callable[[Run], Any], interrupted: bool) -> NoReturn:
    status = exits.INTERRUPTED
    try:
        run.warn("a solver or plugin did not stop in time and was abandoned; the design and the bound still hold")
        run.listeners = []
        status = report(conclude(_snapshot(run)), interrupted)
    except BrokenPipeError:
        status = exits.CLOSED_PIPE
    except Exception as error:
        status = streams.complain(error)
    finally:
        streams.settle(sys.stderr)
        os._exit(status)


def _snapshot(run: Run) -> Run:
    """A copy that the main thread will not change. Parts that are still running have no time charged to them yet."""
    frozen = copy.copy(run)
    stats = frozen.stats = Stats(**{name: copy.copy(value) for name, value in vars(run.stats).items()})
    stats.seconds, stats.time = run.seconds, {part: seconds for part, seconds in stats.time.items() if seconds > 0}
    return frozen
