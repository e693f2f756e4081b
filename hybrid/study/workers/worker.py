"""The process that does the runs, one after another."""

import faulthandler
import json
import math
import pickle
import signal
import time
import traceback
from collections.abc import Mapping
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from hybrid.reporting.plain import plain
from hybrid.saving import journal
from hybrid.state.signals import STOPPING
from hybrid.study.workers.machine import describe_machine
from hybrid.study.workers.task import STATUSES, Call, Outcome, Task
from hybrid.workers.supervisor import Notice
from instances.errors import InputError, describe
from master.errors import RunError

# A resumed run has at least this share of its time limit, since it must verify its solution again.
_TO_VERIFY = 0.1


def serve(connection: Connection) -> None:
    """The service: describe this machine, and then answer each task with its outcome."""
    # A batch system signals every process of a job that it ends. That must not be stored as the run's failure.
    for number in STOPPING:
        signal.signal(number, lambda *_: None)
    faulthandler.enable()
    faulthandler.register(signal.SIGUSR1, chain=True)
    connection.send(machine := json.dumps(describe_machine()))
    while True:
        connection.send(replace(_attempt(connection.recv(), connection), machine=machine))


def _attempt(task: Task, connection: Connection) -> Outcome:
    start = time.perf_counter()
    try:
        call: Call = pickle.loads(task.call)
        instance = pickle.loads(task.instance)
        if call.warm_up:
            call.warm_up(call.options)
        options = {**call.options} | ({} if task.seed is None else {"seed": task.seed})
        spent = 0.0 if task.checkpoint is None else _resume(task.checkpoint, task.after, options)
        connection.send(Notice.CLOCK)
        start = time.perf_counter() - spent
        result = call.solve(instance, **options)
        return _outcome(result, time.perf_counter() - start)
    except BaseException as error:
        if starved := _for_lack_of_memory(error):
            connection.send(Notice.SPENT)
        return Outcome("out_of_memory" if starved else "error", time.perf_counter() - start, message=_explain(error))


def _resume(checkpoint: Path, after: str | None, options: dict[str, Any]) -> float:
    """Set the options for a run with a checkpoint. Returns the seconds that it has had, which count as its own."""
    checkpoint.parent.mkdir(parents=True, exist_ok=True)
    options["checkpoint"] = checkpoint
    if isinstance(options.get("reuse"), bool):
        earlier = checkpoint.with_stem(after) if after else None
        options["reuse"] = earlier if earlier and earlier.exists() else None
    records = journal.read(str(checkpoint))[0] if checkpoint.exists() and checkpoint.stat().st_size else ()
    spent: float = max((record["stats"]["seconds"] for record in records if record.get("stats")), default=0)
    if limit := options.get("time_limit"):
        options["time_limit"] = max(limit - spent, _TO_VERIFY * limit)
    return spent


def _outcome(result: Any, seconds: float) -> Outcome:
    data = result.to_dict() if hasattr(result, "to_dict") else result
    if not isinstance(data, Mapping) or data.get("status") not in STATUSES:
        raise InputError(f"solve must return a result, or a mapping whose status is one of {', '.join(STATUSES)}")
    objective, bound = _finite(data.get("objective")), _finite(data.get("bound"))
    if (objective is not None) != (data["status"] in ("optimal", "feasible")):
        raise InputError(f"solve returned the status {data['status']!r} with the objective {objective}")
    stats = data.get("stats", {})
    return Outcome(
        str(data["status"]),
        float(stats.get("seconds", seconds)),
        objective,
        objective if data["status"] == "optimal" and bound is None else bound,
        maximise=str(data.get("sense")).startswith("max"),
        cuts=int(sum(stats["cuts"].values())) if "cuts" in stats else None,
        nodes=int(stats["nodes"]) if "nodes" in stats else None,
        time=_json({str(part): float(spent) for part, spent in stats.get("time", {}).items()}),
        bounds=_json([[_finite(value) for value in point] for point in stats.get("bounds", ())]),
        result=_json(data),
    )


def _finite(value: Any) -> float | None:
    return None if value is None or not math.isfinite(value) else float(value)


def _json(value: Any) -> str:
    try:
        return json.dumps(value, separators=(",", ":"), allow_nan=False, default=plain)
    except (TypeError, ValueError):
        return json.dumps(plain(value), separators=(",", ":"))


def _for_lack_of_memory(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, MemoryError) or _for_lack_of_memory(error.__cause__ or error.__context__)
    )


def _explain(error: BaseException) -> str:
    """The cause on the first line. A traceback follows, unless the error is ours and names its own place."""
    if isinstance(error, InputError | RunError):
        return str(error)
    return describe(error) + "\n" + "".join(traceback.format_exception(error))
