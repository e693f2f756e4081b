"""Copies this process, when that is safe. A copy starts in milliseconds, and has even the objects that do not pickle.

Only the thread that forks lives on in the copy. Any lock that another thread holds stays locked there for ever, and
whatever that thread was changing stays half changed. So we never fork beside a thread that is at work.
"""

import gc
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

FORKS = sys.platform == "linux"
"""The system libraries of macOS do not work in a copy."""

# A thread that runs nothing but these shares nothing with a check: it waits for work, or serves a notebook or a log.
_NOTEBOOKS = {"IPython", "ipykernel", "decorator", "zmq", "tornado"}
_PACKAGES = sys.stdlib_module_names | _NOTEBOOKS | {"distributed", "tqdm", "execnet"}
_MODULES = {"hybrid.state.watcher", "hybrid.cli.watchdog", "hybrid.workers.cluster"}


def fork(work: Callable[[], object]) -> int | None:
    """The id of a copy that does `work` in a session of its own, or None if no copy would be safe."""
    flush()
    # HiGHS and OpenMP keep a pool of threads for each thread that has used them, and a copy has none of those.
    with ThreadPoolExecutor(1) as fresh:
        return fresh.submit(_fork, work, threading.get_ident()).result()


def flush() -> None:
    """Write out what has been printed: a copy would print it again, and a killed process never."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()


def _fork(work: Callable[[], object], caller: int) -> int | None:
    if not FORKS or _others_at_work(caller):
        return None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
        if pid := os.fork():
            return pid
    try:
        os.setsid()
        # A collection would write to every object, and so copy all the memory that the two processes share.
        gc.freeze()
        work()
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _others_at_work(caller: int) -> bool:
    stacks = [top for thread, top in sys._current_frames().items() if thread not in (caller, threading.get_ident())]
    modules = {str(frame.f_globals.get("__name__")) for top in stacks for frame, _ in traceback.walk_stack(top)}
    return any(module.partition(".")[0] not in _PACKAGES for module in modules - _MODULES)
