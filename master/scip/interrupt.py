"""Stops SCIP from another thread, even within a long LP solve."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pyscipopt import SCIP_STAGE, Model

from subproblems.linear.scip.library import function, pointer_to, route_errors


def halt(model: Model) -> None:
    """Make `optimize` return soon, with the status "userinterrupt". Another `optimize` goes on from there.

    This does nothing while SCIP is setting up its LP solver, so call it until `optimize` has returned.
    """
    stage = model.getStage()
    # SCIP refuses if it has moved on to another stage meanwhile.
    with suppress(Exception):
        if stage == SCIP_STAGE.SOLVING:
            function("SCIPinterruptLP", "pi", holding_gil=True)(pointer_to(model), True)
        elif stage == SCIP_STAGE.PRESOLVING:
            model.interruptSolve()


@contextmanager
def leaving_signals(model: Model) -> Iterator[None]:
    """Within this, SCIP leaves Ctrl-C to Python. Afterwards the model is as it was, with no `halt` in force."""
    catches = model.getParam("misc/catchctrlc")
    model.setParam("misc/catchctrlc", False)
    try:
        yield
    finally:
        clear(model)
        model.setParam("misc/catchctrlc", catches)


def clear(model: Model) -> None:
    """Let the LP solver work again after `halt`."""
    if model.getStage() in (SCIP_STAGE.SOLVING, SCIP_STAGE.SOLVED):
        function("SCIPinterruptLP", "pi", holding_gil=True)(pointer_to(model), False)


def may_release_gil(model: Model) -> bool:
    """Whether `optimizeNogil` is safe. After `redirectOutput` it crashes, as SCIP's messages then run Python code."""
    # A message handler starts with its functions for warnings and for dialogue. Only PySCIPOpt's has one for both.
    handler = ctypes.cast(function("SCIPgetMessagehdlr", "p:p")(pointer_to(model)), ctypes.POINTER(ctypes.c_void_p))
    if handler and handler[0] == handler[1] and not function("SCIPmessagehdlrIsQuiet", "p:i")(handler):
        return False
    # Error messages are redirected for all models at once, so they have to be taken back from Python.
    route_errors()
    return True
