"""Measures what a checkpoint and `reuse` save, and what they cost.

    python benchmarks/resuming.py checks FILE...    the checks of examples/scheduling.py after a stop or a change
    python benchmarks/resuming.py cost FILE...      the share of a run that goes on its checkpoint
    python benchmarks/resuming.py kills [N]         N random problems, each killed again and again until it ends
    python benchmarks/resuming.py changes [N]       N random changes, each solved with `reuse` and compared

Exits with 1 if a result differs from that of an unbroken or a cold run.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
import scheduling
import scheduling_files

import hybrid
from tests.hybrid.saving.changing import agrees, compare
from tests.hybrid.saving.killing import survive


def counted(plant: scheduling_files.Plant, stop_after: float = float("inf"), **options) -> tuple[hybrid.Result, int]:
    """A run of the example, and its checks."""
    checks, schedule = 0, scheduling.schedule

    def count(*arguments):
        nonlocal checks
        if checks >= stop_after:
            raise hybrid.Stop
        checks += 1
        return schedule(*arguments)

    with patch.object(scheduling, "schedule", count):
        return scheduling.solve(plant, time_limit=60, **options), checks


def checks(files: list[str], folder: Path) -> bool:
    """The checks to finish after a stop at 80% of them, and those after each cost has moved by up to 10%."""
    print(f"{'file':16}{'unbroken':>9}{'resumed':>9}{'trusted':>9}{'new costs':>11}{'reused':>9}{'trusted':>9}")
    same = True
    for number, file in enumerate(files):
        plant, rng, path = scheduling_files.read(file), random.Random(0), folder / f"{number}.ckpt"
        first, whole = counted(plant)
        counted(plant, 0.8 * whole, checkpoint=path)
        (twin := path.with_suffix(".twin")).write_bytes(path.read_bytes())
        resumed = [counted(plant, checkpoint=path), counted(plant, checkpoint=twin, recheck=False)]
        plant = replace(plant, cost=[[round(cost * rng.uniform(0.9, 1.1)) for cost in job] for job in plant.cost])
        second, cold = counted(plant)
        reused = [counted(plant, reuse=first), counted(plant, reuse=first, recheck=False)]
        same &= all(agrees(r, it.objective) for runs, it in ((resumed, first), (reused, second)) for r, _ in runs)
        cells = [f"{count:9}" for _, count in resumed + reused]
        print(f"{Path(file).name:16}{whole:9}{cells[0]}{cells[1]}{cold:11}{cells[2]}{cells[3]}", flush=True)
    return same


def cost(files: list[str], folder: Path) -> bool:
    """A file is a ring instance, a scheduling file or a model. Each run has at most 5 s."""
    for number, file in enumerate(map(Path, files)):
        options = {"checkpoint": (path := folder / f"{number}.ckpt"), "time_limit": 5}
        if file.suffix == ".txt":
            stats = hybrid.solve(file, **options).stats
        elif file.suffix in (".cmin", ".dzn"):
            stats = scheduling.solve(scheduling_files.read(file), **options).stats
        else:
            sample = {"samples": 100} if "linear" in file.parts else {}
            stats = hybrid.decompose(*hybrid.split(file, **sample), **options).stats
        share = (stats.time["checkpoint"] + stats.time["saved cuts"]) / stats.seconds
        cuts, size = stats.cuts.total(), path.stat().st_size
        print(f"{file.name:24}{stats.seconds:6.2f} s{share:7.1%}{cuts:9,} cuts{size:12,} bytes")
    return True


def main() -> int:
    """Runs one of the four."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("checks", "cost", "kills", "changes"))
    parser.add_argument("given", nargs="*", metavar="FILE or N")
    parser.add_argument("--seed", type=int, default=0, help="that of the first random problem")
    arguments, totals = parser.parse_args(), Counter()
    with tempfile.TemporaryDirectory() as name:
        if arguments.what in ("checks", "cost"):
            return 0 if {"checks": checks, "cost": cost}[arguments.what](arguments.given, Path(name)) else 1
        count = int(arguments.given[0]) if arguments.given else 200
        if arguments.what == "kills":
            for seed in range(arguments.seed, arguments.seed + count):
                kind, kills = survive(seed, Path(name))
                totals.update({kind: 1, "kills": kills, "never killed": not kills})
        for seed in range(arguments.seed, arguments.seed + count // 10) if arguments.what == "changes" else ():
            for result in compare(seed, Path(name), 10)[1:]:
                totals.update(
                    {key: n for key, n in result.stats.counters.items() if key.startswith("cuts_")}, changes=1
                )
    print(dict(totals))
    return 0


if __name__ == "__main__":
    sys.exit(main())
