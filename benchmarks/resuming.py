"""Measures what a checkpoint and `reuse` save, and what they cost.

    python benchmarks/resuming.py checks FILE...    the checks that a run needs after it is killed, or its costs change
    python benchmarks/resuming.py cost FILE...      the share of a run of at most 5 s that goes on its checkpoint
    python benchmarks/resuming.py anytime FILE      a run of 10 s, beside one that is killed at 20 s and resumed for 2 s
    python benchmarks/resuming.py kills N           N random problems, each killed again and again until it ends
    python benchmarks/resuming.py changes N         N random changes, each solved with `reuse` and compared

A FILE is a ring instance (.txt), a file for examples/scheduling.py, or a model. A folder named `linear` is taken to
hold stochastic LPs, of which 100 scenarios are drawn. It fails if a result differs from that of a cold run.
"""

import argparse
import os
import random
import shutil
import signal
import sys
import tempfile
import threading
from collections import Counter
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
import scheduling
import scheduling_files
from pyscipopt import quicksum

import hybrid
from tests.hybrid.saving.changing import agrees, compare
from tests.hybrid.saving.killing import in_a_copy, survive


def solve(file: Path, spread: float = 0, **options) -> hybrid.Result:
    """Each cost in the master first moves by up to the share `spread`."""
    rng = random.Random(0)
    if file.suffix == ".txt":
        return hybrid.solve(file, **options)
    if file.suffix in (".cmin", ".dzn"):
        plant = scheduling_files.read(file)
        costs = [[round(cost * rng.uniform(1 - spread, 1 + spread)) for cost in job] for job in plant.cost]
        return scheduling.solve(replace(plant, cost=costs), **options)
    model, variables, parts = hybrid.split(file, **({"samples": 100} if file.parent.name == "linear" else {}))
    if spread:
        estimates = {part.cost for part in parts}
        factors = {name: 1 if name in estimates else rng.uniform(1 - spread, 1 + spread) for name in variables}
        terms = (factors[name] * x.getObj() * x for name, x in variables.items())
        model.setObjective(quicksum(terms) + model.getObjoffset(), model.getObjectiveSense())
    return hybrid.decompose(model, variables, parts, **options)


def counted(file: Path, spread: float = 0, kill_at: int | None = None, **options) -> tuple[hybrid.Result, int]:
    """A run, and the checks that it made."""
    checks = 0

    def count(event: hybrid.Event) -> None:
        nonlocal checks
        checks += event.kind == "verdict"
        if checks == kill_at:
            os.kill(os.getpid(), signal.SIGKILL)

    return solve(file, spread, time_limit=60, on_event=count, **options), checks


def checks(file: Path, path: Path) -> str:
    """The checks to finish after a kill at 80% of them, and those after each cost has moved by up to 10%."""
    first, whole = counted(file)
    if first.stopped_by:
        return "there is no proof within the time limit"
    if not whole:
        runs = solve(file, 0.1), solve(file, 0.1, reuse=first)
        solves = (sum(part.calls for part in result.stats.subproblems.values()) for result in runs)
        return "no checks, but LPs of the level method: new costs {:,}, reused {:,}".format(*solves)
    assert in_a_copy(lambda: counted(file, kill_at=round(0.8 * whole), checkpoint=path)) in (0, -signal.SIGKILL)
    twin = shutil.copy(path, path.with_suffix(".twin"))
    resumed = [counted(file, checkpoint=path), counted(file, checkpoint=twin, recheck=False)]
    assert all(agrees(result, first.objective) for result, _ in resumed)
    line = f"unbroken {whole:,}, resumed {resumed[0][1]:,}, with no recheck {resumed[1][1]:,}"
    if file.suffix == ".txt":
        return line
    second, cold = counted(file, 0.1)
    reused = [counted(file, 0.1, reuse=first), counted(file, 0.1, reuse=first, recheck=False)]
    assert all(agrees(result, second.objective) for result, _ in reused)
    return f"{line}; new costs {cold:,}, reused {reused[0][1]:,}, with no recheck {reused[1][1]:,}"


def cost(file: Path, path: Path) -> str:
    """What the run's own clock charged to the checkpoint."""
    stats = solve(file, checkpoint=path, time_limit=5).stats
    share = (stats.time["checkpoint"] + stats.time["saved cuts"]) / stats.seconds
    return f"{share:.1%} of {stats.seconds:.1f} s, {stats.cuts.total():,} cuts, {path.stat().st_size:,} bytes"


def anytime(file: Path, path: Path) -> str:
    """The objective and the bound of each."""

    def killed() -> None:
        threading.Timer(20, os.kill, (os.getpid(), signal.SIGKILL)).start()
        solve(file, checkpoint=path)

    assert in_a_copy(killed) == -signal.SIGKILL
    runs = {"10 s": solve(file, time_limit=10), "resumed": solve(file, checkpoint=path, time_limit=2)}
    return "; ".join(f"{name}: {result.objective} with bound {result.bound}" for name, result in runs.items())


def main() -> None:
    """Runs one of the five."""
    measures = {"checks": checks, "cost": cost, "anytime": anytime}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=(*measures, "kills", "changes"))
    parser.add_argument("given", nargs="+", metavar="FILE or N")
    parser.add_argument("--seed", type=int, default=0, help="that of the first random problem")
    arguments, totals = parser.parse_args(), Counter()
    what, first = arguments.what, arguments.seed
    with tempfile.TemporaryDirectory() as name:
        for number, file in enumerate(map(Path, arguments.given) if what in measures else ()):
            print(f"{file.name}: {measures[what](file, Path(name, f'{number}.ckpt'))}", flush=True)
        for seed in range(first, first + int(arguments.given[0])) if what == "kills" else ():
            kind, kills = survive(seed, Path(name))
            totals.update({kind: kills > 0, "kills": kills, "never killed": not kills})
        for seed in range(first, first + int(arguments.given[0]) // 10) if what == "changes" else ():
            for result in compare(seed, Path(name), 10)[1:]:
                totals.update({key: result.stats.counters[f"cuts_{key}"] for key in ("kept", "dropped")}, changes=1)
    print(*(f"{count:,} {key}" for key, count in sorted(totals.items())), sep="\n")


if __name__ == "__main__":
    main()
