"""Around every solve: the listeners, Ctrl-C, and a result even when the run fails."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeVar

from hybrid.reporting.progress import ProgressLog
from hybrid.state.events import Event, Listener, Stop
from hybrid.state.options import Options
from hybrid.state.run import INTEGER, Run
from hybrid.state.signals import Interrupted
from hybrid.state.watcher import watching
from instances.errors import InputError, describe
from master.errors import PluginError, RunError, SolverError
from master.numerics.objective import Objective
from subproblems.compilation import warn_if_uncompiled

R = TypeVar("R")

at_work: list[tuple[Run, Callable[[Run], Any]]] = []
"""The runs whose work is under way, each with the function that makes its result."""


def execute(
    work: Callable[[Run], None], conclude: Callable[[Run], R], options: Options, rule: Objective = INTEGER
) -> R:
    """Do `work` on a new run, and return what `conclude` makes of it.

    `Interrupted` and `RunError` carry that as their `result`. Any fault but bad input becomes a `RunError`.
    What a signal handler of the program raises is no fault, and comes out as it is.
    """
    warn_if_uncompiled()
    run = Run(options.time_limit, rule)
    try:
        with watching(run.budget.stop.set), _failing(run, conclude), _listening(run, options):
            try:
                at_work.append((run, conclude))
                work(run)
            finally:
                at_work.remove((run, conclude))
            result = _concluded(run, conclude)
    except KeyboardInterrupt as interrupt:
        run.stop("an interrupt")
        if type(interrupt) not in (KeyboardInterrupt, Interrupted):
            raise
        cause = interrupt.__cause__
        raise Interrupted(_concluded(run, conclude)) from cause.__cause__ if type(cause) is SolverError else cause
    return result


@contextmanager
def _failing(run: Run, conclude: Callable[[Run], Any]) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        _withdraw_verdict(run)
        run.stopped_by = "an error"
        if isinstance(error, RunError):
            error.result = _concluded(run, conclude)
            raise
        failure = SolverError(f"the solve failed: {describe(error)}")
        failure.result = _concluded(run, conclude)
        raise failure from error


@contextmanager
def _listening(run: Run, options: Options) -> Iterator[None]:
    with ExitStack() as stack:
        if options.trace is not None:
            from hybrid.reporting.trace import tracing

            run.listeners.append(stack.enter_context(tracing(options.trace)))
        if options.progress:
            run.listeners.append(stack.enter_context(ProgressLog(run)))
        if options.on_event is not None:
            run.listeners.append(partial(_tell, options.on_event))
        yield


def _tell(listener: Listener, event: Event) -> None:
    try:
        listener(event)
    except Stop:
        raise
    except Exception as error:
        raise PluginError(f"on_event failed at the event {event.kind!r}: {describe(error)}") from error


def _concluded(run: Run, conclude: Callable[[Run], R]) -> R:
    run.stats.seconds = run.seconds
    return conclude(run)


def _withdraw_verdict(run: Run) -> None:
    """A run that failed claims no proof: its bound goes back to the last one that left the question open."""
    if run.proved:
        earlier = (bound for _, bound, _ in run.stats.bounds if bound is not None and bound < run.cutoff)
        run.bound, run.reason = max(earlier, default=-math.inf), None
