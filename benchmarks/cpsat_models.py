"""Times `hybrid.split` on CP-SAT models from the literature, beside CP-SAT on the same models.

    python benchmarks/cpsat_models.py MODELS DATA [FAMILY[/PATTERN]...] [--solver NAME...] [--time-limit 20]

MODELS is a folder with a logic_based.py, whose FAMILIES maps a family to a folder under DATA and to a function that
makes a model and its master from a file. DATA/known.csv lists the files, with best known values and CP-SAT's results.

split      `decompose(*split(model, master), workers=2)`. The time of `split` counts.
bare       the same with the heuristic `repair` in place of CP-SAT's search for solutions
cpsat      CP-SAT with 8 workers
recorded   CP-SAT's results in known.csv
example    examples/scheduling.py, for the families cost and makespan

Each run has a process of its own. Exits with 1 if a result contradicts known.csv.
"""

import argparse
import csv
import multiprocessing
import resource
import runpy
import statistics
import sys
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
from scheduling import solve as solve_example
from scheduling_files import read

from hybrid import decompose, split


class Outcome(NamedTuple):
    """Of one run. A run with no solution has a gap of 1."""

    value: float | None
    bound: float
    seconds: float
    megabytes: float = 0

    @property
    def gap(self) -> float:
        """(value - bound) / value."""
        return 1 if self.value is None else (self.value - max(self.bound, 0)) / self.value


def attempt(solver: str, known: dict[str, str], arguments: argparse.Namespace) -> Outcome:
    """One solver on one file."""
    limit = arguments.time_limit
    if solver == "recorded":
        return Outcome(int(known["cpsat_objective"]), int(known["bound"]), float(known["cpsat_seconds"] or 20))
    models = runpy.run_path(str(arguments.models / "logic_based.py"))
    folder, build = models["FAMILIES"][known["family"]]
    path = next((arguments.data / folder).glob(f"{known['name']}.*"))
    model, master = build(path)
    start = time.perf_counter()
    if solver == "cpsat":
        found = models["cpsat"](model, limit)
    else:
        if solver == "example":
            result = solve_example(read(path), known["family"] == "makespan", time_limit=limit)
        else:
            parts = split(model, master)
            result = decompose(
                *parts,
                workers=arguments.workers,
                time_limit=max(0, limit - (time.perf_counter() - start)),
                heuristics="repair" if solver == "bare" else None,
                progress=arguments.log,
            )
        if arguments.log:
            print(result, file=sys.stderr)
        found = {"objective": result.objective, "bound": result.bound or 0}
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return Outcome(found["objective"], found["bound"], time.perf_counter() - start, peak / 1024)


def main() -> int:
    """Prints a row for each run, and then one for each family and solver."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", type=Path, metavar="MODELS")
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("only", nargs="*", default=["*"], metavar="FAMILY[/PATTERN]")
    solvers = ("split", "bare", "cpsat", "recorded", "example")
    parser.add_argument("--solver", nargs="+", choices=solvers, default=["split", "cpsat"])
    parser.add_argument("--time-limit", type=float, default=20, metavar="S")
    parser.add_argument("--workers", type=int, default=2, metavar="N", help="of split and bare")
    parser.add_argument("--log", action="store_true", help="show the logs of split and bare")
    arguments, agree = parser.parse_args(), True
    outcomes = defaultdict(list)
    for known in csv.DictReader((arguments.data / "known.csv").read_text().splitlines()):
        family, name = known["family"], f"{known['family']}/{known['name']}"
        for solver in arguments.solver if any(fnmatch(name, p) or p == family for p in arguments.only) else ():
            with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
                got = process.submit(attempt, solver, known, arguments).result()
            outcomes[family, solver].append((got, (got.value or float("inf")) / int(known["cpsat_objective"]) - 1))
            wrong = got.bound > int(known["best"]) or (got.value is not None and got.value < int(known["bound"]))
            agree &= not wrong
            figures = f"{got.value!s:>7}{got.bound:7.0f}{got.gap:8.1%}{got.seconds:7.2f} s{got.megabytes:6.0f} MB"
            print(f"{name:38}{solver:9}{figures}{'  CONTRADICTION' * wrong}", flush=True)
    print(f"\n{'family':10}{'solver':9}{'proved':>9}{'mean gap':>10}{'seconds':>9}  worst excess over recorded")
    for (family, solver), runs in outcomes.items():
        proved, gap = f"{sum(not got.gap for got, _ in runs)} of {len(runs)}", statistics.mean(r.gap for r, _ in runs)
        seconds, excess = sum(got.seconds for got, _ in runs), max(excess for _, excess in runs)
        print(f"{family:10}{solver:9}{proved:>9}{gap:10.1%}{seconds:9.1f}{excess:8.1%}")
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
