"""HiGHS's branch and cut, as scipy has it."""

import ctypes
import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from master.numerics.relaxations import Relaxed
from subproblems.budget import Budget
from subproblems.linear.program import Program

_POLL_SECONDS = 0.05
_silencing: list[None] = []


def highs(program: Program, budget: Budget) -> Relaxed:
    """The MIP itself. It is a relaxation only by HiGHS's tolerances, and its bound rests on HiGHS's word."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    def solve() -> None:
        options: Any = {"time_limit": min(budget.seconds_left, 1e9), "mip_rel_gap": 0}
        rows = LinearConstraint(program.matrix(), program.lhs, program.rhs)
        bounds = Bounds(program.lower, program.upper)
        kinds = program.integer.astype(int)
        with _silenced():
            results.append(milp(program.cost, integrality=kinds, bounds=bounds, constraints=rows, options=options))

    # scipy has no way to interrupt HiGHS, so a run that is told to stop leaves it behind.
    results: list[Any] = []
    (thread := threading.Thread(target=solve, daemon=True)).start()
    while thread.is_alive() and not budget.stop.is_set():
        thread.join(_POLL_SECONDS)
    for found in results:
        # Status 2 also stands for a model that HiGHS refuses.
        if found.status == 2 and "infeasible" in found.message and "Model error" not in found.message:
            return Relaxed(math.inf)
        if found.status in (0, 1) and found.x is not None:
            bound = found.mip_dual_bound if program.integer.any() else found.fun if found.status == 0 else -math.inf
            return Relaxed(bound, found.x)
    return Relaxed()


@contextmanager
def _silenced() -> Iterator[None]:
    """C's `printf` writes nowhere inside, while Python's own output goes on.

    Whatever its options, HiGHS prints a line when it repairs a solution, which would spoil a program's JSON.
    """
    stdout, usual, nowhere = _STREAMS
    _silencing.append(None)
    stdout.value = nowhere
    try:
        yield
    finally:
        _silencing.pop()
        stdout.value = nowhere if _silencing else usual


def _streams() -> tuple[ctypes.c_void_p, int | None, int | None]:
    """C's variable `stdout`, its value, and a stream to the null device. Only some C libraries let it be assigned."""
    libc = ctypes.CDLL(None) if os.name == "posix" else None
    if libc is None or not (sys.platform == "darwin" or hasattr(libc, "gnu_get_libc_version")):
        return ctypes.c_void_p(), None, None
    libc.fopen.restype = ctypes.c_void_p
    stdout = ctypes.c_void_p.in_dll(libc, "__stdoutp" if sys.platform == "darwin" else "stdout")
    return stdout, stdout.value, libc.fopen(os.devnull.encode(), b"w") or stdout.value


_STREAMS = _streams()
