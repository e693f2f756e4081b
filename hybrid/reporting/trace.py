"""Writes a run's events to a file, one line of JSON each."""

import json
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from hybrid.reporting.plain import pairs, plain
from hybrid.state.events import Event, Listener
from instances.errors import InputError, InputWarning
from instances.files import check_writable
from instances.names import printable
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided

FORMAT = 1
_VERDICTS = {Feasible: "feasible", Infeasible: "infeasible", LowerBound: "lower_bound", Undecided: "undecided"}


@contextmanager
def tracing(path: str | os.PathLike[str]) -> Iterator[Listener]:
    """A listener that writes to `path`. Each line is written at once, so a run that is killed leaves its trace.

    A path that cannot be written is refused here. If writing fails later, the run goes on and we warn.
    """
    check_writable(path)
    name = printable(os.fspath(path))
    try:
        # Opening one of our own streams for writing would empty a file that the shell appends to.
        appended = os.path.abspath(path).startswith("/dev/")
        stream = open(path, "a" if appended else "w", encoding="utf-8", buffering=1)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror}") from None

    def write(event: Event) -> None:
        if not stream.closed:
            try:
                stream.write(json.dumps(record(event), allow_nan=False) + "\n")
            except OSError as error:
                _close(stream)
                warnings.warn(f"the trace in {name} stops early: {error.strerror}", InputWarning, stacklevel=1)

    try:
        yield write
    finally:
        _close(stream)


def record(event: Event) -> dict[str, Any]:
    """An event as JSON data."""
    data = dict(event.data)
    match event.kind:
        case "stage":
            data["instance"] = repr(data["instance"])
        case "candidate":
            candidate = data.pop("candidate")
            data.update(objective=candidate.objective, whole=candidate.whole, values=pairs(candidate))
        case "verdict":
            verdict = data["verdict"]
            data.update(question=pairs(data["question"]), verdict=_VERDICTS.get(type(verdict), "undecided"))
            data["cost"] = verdict.cost if isinstance(verdict, Feasible | LowerBound) else None
            data["reason"] = verdict.reason if isinstance(verdict, Infeasible) else None
            if not isinstance(verdict, Undecided) and verdict.core is not None:
                data["core"] = verdict.core
            if isinstance(verdict, Feasible | LowerBound) and verdict.savings:
                data["savings"] = pairs(verdict.savings)
        case "cut":
            cut = data.pop("cut")
            data.update(family=cut.family, promise=cut.promise, terms=pairs(cut.terms), sense=cut.sense, rhs=cut.rhs)
    return {"format": FORMAT, "kind": event.kind, "seconds": round(event.seconds, 6), **plain(data)}


def _close(stream: TextIO) -> None:
    # Every line has been flushed or reported by now.
    with suppress(OSError):
        stream.close()
