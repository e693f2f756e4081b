"""What is sent to a worker, and what comes back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

PROVED = ("optimal", "infeasible")
STATUSES = (*PROVED, "feasible", "unknown")
FAILURES = ("error", "crashed", "hung", "out_of_memory")


@dataclass(frozen=True)
class Call:
    """`solve(instance, **options)`. `warm_up(options)` comes first, off the clock."""

    solve: Callable[..., Any]
    options: Mapping[str, Any]
    warm_up: Callable[[Mapping[str, Any]], None] | None = None


@dataclass(frozen=True, slots=True)
class Task:
    """One run. `call` and `instance` stay pickled until they reach the process that may crash on them.

    `code` is a digest of the custom code. Tasks that differ in it never share a process. A task with a `checkpoint`
    may have to wait for the run that it comes `after`, whose checkpoint lies in the same folder.
    """

    run: str
    code: str
    call: bytes
    instance: bytes
    seed: int | None
    kill_after: float
    memory_bytes: int
    checkpoint: Path | None = None
    after: str | None = None


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a run ended. `time`, `bounds`, `result` and `machine` are JSON."""

    status: str
    seconds: float
    objective: float | None = None
    bound: float | None = None
    maximise: bool = False
    cuts: int | None = None
    nodes: int | None = None
    message: str = ""
    time: str = "{}"
    bounds: str = "[]"
    result: str = field(default="null", repr=False)
    machine: str = "{}"
