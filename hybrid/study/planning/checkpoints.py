"""Gives each run of a study a checkpoint of its own, and chains the runs that are to reuse each other's cuts."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.study.planning.domain import Domain
from hybrid.study.planning.plan import Plan
from hybrid.study.workers.task import Task
from instances.errors import InputError


def with_checkpoints(plan: Plan, domain: Domain, folder: Path | None, *, custom: bool) -> Plan:
    """A chain runs through the grid, within one instance, one seed and one named configuration."""
    # A custom solve may have an option of its own by either name.
    for options in () if custom and folder is None else (each.options for each in plan.configurations):
        if options.get("checkpoint") is not None or (isinstance(options.get("reuse"), bool) and folder is None):
            raise InputError('to resume or chain its runs, a study needs a folder for them, as in checkpoints = "runs"')
    if folder is None:
        return plan
    if "checkpoint" not in domain.names:
        raise InputError("the study has checkpoints, but solve takes no checkpoint to pass on")
    tasks, latest = dict[str, Task](), dict[Any, str]()
    for entry in plan.entries:
        configuration, after = plan.configurations[entry.configuration], None
        if configuration.options.get("reuse") is True:
            chain = entry.instance, entry.repeat, configuration.table
            after, latest[chain] = latest.get(chain), entry.run
        checkpoint = folder.absolute() / f"{entry.run}.ckpt"
        tasks.setdefault(entry.run, replace(plan.tasks[entry.run], checkpoint=checkpoint, after=after))
    return replace(plan, tasks=tasks)
