"""Does the runs of a plan that its store lacks."""

import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from hybrid.study.planning.plan import Plan
from hybrid.study.store import writing
from hybrid.study.workers.dispatch import outcomes, supervising
from hybrid.study.workers.task import FAILURES, Task

_BAR = "{n}/{total} runs |{bar}| {elapsed} spent, {remaining} left{postfix}"
_LOG_SECONDS = 30


def tasks_left(plan: Plan, statuses: Mapping[str, str], retry_failed: bool) -> list[Task]:
    """Those with the same code come together, since a change of code takes a new process."""
    groups: dict[str, list[Task]] = {}
    for run, task in plan.tasks.items():
        if run not in statuses or (retry_failed and statuses[run] in FAILURES):
            groups.setdefault(task.code, []).append(task)
    return [task for group in groups.values() for task in group]


def run_plan(plan: Plan, path: Path, workers: int, scheduler: Any, *, retry_failed: bool, progress: bool) -> None:
    """Each run is committed as it ends."""
    with writing(path) as store:
        store.set_plan(
            [(source.name, source.parameters) for source in plan.sources],
            [(c.name, c.shown, c.time_limit) for c in plan.configurations],
            plan.entries,
        )
        tasks = tasks_left(plan, store.statuses(), retry_failed)
        if not tasks:
            return
        failed, say = 0, partial(tqdm.write, file=sys.stderr)
        with supervising(workers, scheduler, say) as supervisor, _bar(len(plan.tasks), len(tasks), progress) as bar:
            for batch in outcomes(tasks, supervisor):
                store.add(batch)
                if failures := sum(outcome.status in FAILURES for _, outcome in batch):
                    failed += failures
                    bar.set_postfix_str(f"{failed} failed", refresh=False)
                bar.update(len(batch))


def _bar(total: int, left: int, shown: bool) -> "tqdm[Any]":
    """In a log file, the bar is redrawn seldom."""
    live = sys.stderr.isatty() or "ipykernel" in sys.modules
    return tqdm(
        total=total,
        initial=total - left,
        disable=not shown,
        bar_format=_BAR,
        smoothing=0,
        miniters=0,
        mininterval=0.2 if live else _LOG_SECONDS,
        maxinterval=2 * _LOG_SECONDS,
        dynamic_ncols=live,
    )
