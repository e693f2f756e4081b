"""What the commands that solve share: they show the best that the run has reached, however it ends."""

import argparse
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from hybrid.cli import exits, streams
from hybrid.cli.outputs import deliver
from hybrid.state.events import Event
from hybrid.state.signals import Interrupted, deferring
from instances.garbage import uncollected
from master.errors import RunError

_EXITS = {"optimal": exits.OK, "feasible": exits.OK, "infeasible": exits.REFUTED, "unknown": exits.NO_DESIGN}


def solve_and_report(
    solve: Callable[..., Any], arguments: argparse.Namespace, amend: Callable[[Any], Any] = lambda result: result
) -> int:
    """Calls `solve` with the keywords for its log, delivers `amend(result)`, and returns the exit status."""
    from hybrid.cli.watchdog import watchdog

    def report(result: Any, interrupted: bool) -> int:
        failure = deliver(amend(result), arguments)
        if interrupted:
            streams.say("hybrid", "interrupted")
            return exits.INTERRUPTED
        return failure or _EXITS[result.status]

    logging = {"on_event": _show_warning} if arguments.quiet else {"progress": True}
    try:
        with watchdog(report):
            result = solve(**logging)
    except Interrupted as interrupt:
        return report(interrupt.result, True)
    except RunError as error:
        try:
            if error.result is not None:
                deliver(amend(error.result), arguments)
        finally:
            status = streams.complain(error)
        return status
    return report(result, False)


@contextmanager
def importing() -> Iterator[None]:
    """Ctrl-C waits: inside the import of an extension module it can come out as an ImportError, or be lost.

    Modules last as long as the process, so the garbage collector is kept from walking them, now and at exit.
    """
    fresh = gc.isenabled() and "pyscipopt" not in sys.modules
    with deferring(), uncollected():
        try:
            yield
        finally:
            if fresh:
                gc.freeze()


def _show_warning(event: Event) -> None:
    if event.kind == "warning":
        streams.say("warning", event.data["message"])
