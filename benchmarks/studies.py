"""What a study costs beyond its solves.

    python benchmarks/studies.py overhead FOLDER   # FOLDER holds the s3 instances
    python benchmarks/studies.py scale

Each prints ratios of times taken in this one run, and exits with 1 if one misses its target.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import hybrid
from hybrid.study.store import writing
from hybrid.study.workers.dispatch import outcome_of, supervising

STRATEGIES = ["hybrid", "counts"]
LOOP = """
import sys, hybrid
instances = [hybrid.load(file) for file in sys.argv[1:]]
for seed in range({seeds}):
    for instance in instances:
        for strategy in {strategies}:
            hybrid.solve(instance, strategy=strategy, seed=seed, time_limit=60)
"""


def timed(work: Callable[..., object], *arguments: object) -> float:
    """The seconds that a call takes."""
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def python(*words: object) -> None:
    """Runs a new interpreter, so that its start and its imports are counted."""
    subprocess.run([sys.executable, *map(str, words)], check=True, stdout=subprocess.DEVNULL)


def judged(name: str, ratio: float, least: float = 0, most: float = float("inf")) -> bool:
    """Prints a ratio beside its target, and says whether it meets it."""
    met = least <= ratio <= most
    target = f"at least {least}" if least else f"at most {most}"
    print(f"{name}: {ratio:.2f} ({target}{'' if met else ': MISSED'})")
    return met


def overhead(folder: Path, seeds: int, scratch: Path) -> bool:
    """A plain loop against the same solves as a study on one worker, and on two."""
    files = [str(file.resolve()) for file in sorted(folder.glob("s3*.txt"))]
    if not files:
        sys.exit(f"{folder} has no s3*.txt")
    study = scratch / "s3.toml"
    study.write_text(f"instances = {json.dumps(files)}\n[grid]\nstrategy = {STRATEGIES}\nseed = {list(range(seeds))}")
    loop = timed(python, "-c", LOOP.format(seeds=seeds, strategies=STRATEGIES), *files)
    command = "-m", "hybrid", "study", "run", study, "--quiet"
    one, two = (timed(python, *command, "--workers", n, "--store", scratch / f"{n}.db") for n in (1, 2))
    runs = len(files) * len(STRATEGIES) * seeds
    if any(sum(run.proved for run in hybrid.Report(scratch / f"{n}.db").runs) != runs for n in (1, 2)):
        sys.exit("a study left runs without a proof")
    print(f"{runs} runs: loop {loop:.2f} s, one worker {one:.2f} s, two workers {two:.2f} s")
    return all([judged("one worker / loop", one / loop, most=1.5), judged("one / two workers", one / two, least=1.6)])


def finished_study(runs: int, store: Path) -> hybrid.Study:
    """A study of 100 instances whose store is full: one real outcome stands in for every run."""
    study = hybrid.Study(
        generate={"nodes": 13, "pairs": 24, "seed": range(100)},
        grid={"strategy": STRATEGIES, "seed": range(runs // 200)},
    )
    tasks = study._plan().tasks
    with supervising() as supervisor:
        outcome = outcome_of(next(iter(tasks.values())), supervisor)
    with writing(store) as opened:
        opened.add((run, outcome) for run in tasks)
    return study


def report(store: Path) -> None:
    """Every textual form of the report."""
    made = hybrid.Report(store)
    for render in (made.__repr__, made.to_csv, made.to_latex, made.to_html):
        render()


def scale(scratch: Path) -> bool:
    """Resuming and reporting at 10,000 runs and at 100,000. In proportion, the ratio is 10."""
    times = []
    for runs in (10_000, 100_000):
        store = scratch / f"{runs}.db"
        study = finished_study(runs, store)
        times.append([min(timed(work, store) for _ in range(2)) for work in (study.run, report)])
        size = store.stat().st_size / 2**20
        print(f"{runs:,} runs: resume {times[-1][0]:.2f} s, report {times[-1][1]:.2f} s, store {size:.0f} MiB")
    ratios = [large / small for small, large in zip(*times, strict=True)]
    return all([judged("resume, 10 times the runs", ratios[0], most=15), judged("report", ratios[1], most=15)])


def main() -> int:
    """Runs one of the two benchmarks."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    first = commands.add_parser("overhead", help=overhead.__doc__)
    first.add_argument("folder", type=Path)
    first.add_argument("--seeds", type=int, default=8)
    commands.add_parser("scale", help=scale.__doc__)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.command == "overhead":
            return 0 if overhead(arguments.folder, arguments.seeds, Path(scratch)) else 1
        return 0 if scale(Path(scratch)) else 1


if __name__ == "__main__":
    sys.exit(main())
