"""Times this checkout beside another, such as a release, on the same problems and in one run.

    python benchmarks/releases.py CHECKOUT [GROUP...] [--rounds N]

CHECKOUT needs its kernels built, by `python setup.py build_ext --inplace` there. HYBRID_DATA names the folder of the
benchmark files. Each side has a process of its own, and the two take turns on each problem. A time is the least CPU
time of the rounds, with reading left out. The exit status is 1 if the two prove different optima.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("HYBRID_DATA", ".")).resolve()
GROUPS = ("s3", "ladder", "scheduling", "two-stage")
SECONDS = {"s3": 60, "ladder": 30, "scheduling": 10, "two-stage": 120}


def files(group: str) -> list[Path]:
    """The problems of a group."""
    if group == "two-stage":
        sys.path.insert(0, str(ROOT))
        from benchmarks import two_stage

        (folder := ROOT / "build/two-stage").mkdir(parents=True, exist_ok=True)
        return [two_stage.file_of(name, 1, folder) for name in two_stage.GROUPS["sslp"] + two_stage.GROUPS["facility"]]
    patterns = {"s3": "sherali-smith/s3*.txt", "ladder": "ladder/n0*.txt", "scheduling": "scheduling/*.dzn"}
    return sorted(DATA.glob(patterns[group]))


def prepared(group: str, path: str) -> Callable[..., Any]:
    """A function that solves a file which has been read."""
    import hybrid

    if group == "scheduling":
        from scheduling import solve
        from scheduling_files import read

        return partial(solve, read(Path(path)))
    if group != "two-stage":
        return partial(hybrid.solve, hybrid.load(path))
    from hybrid.classical.files import read_model

    # At 8ff298a the reader also gave the first stage.
    model, master = found if type(found := read_model(path)) is tuple else (found, None)
    split, decompose = hybrid.split, hybrid.decompose
    return lambda **options: decompose(*split(model, master or ("y*" if path.endswith(".mps") else None)), **options)


def serve(checkout: str) -> None:
    """The child process: solves the problem on each line of its input, and prints the outcome."""
    sys.path[:0] = [checkout, f"{checkout}/examples"]
    for group, path in map(json.loads, sys.stdin):
        solve, start = prepared(group, path), time.process_time()
        result = solve(time_limit=SECONDS[group])
        print(json.dumps([time.process_time() - start, result.status == "optimal", result.objective]), flush=True)


def ask(side: subprocess.Popen[str], group: str, path: Path) -> list[Any]:
    """The seconds, whether there is a proof, and the objective."""
    assert side.stdin and side.stdout
    print(json.dumps([group, str(path)]), file=side.stdin, flush=True)
    return json.loads(side.stdout.readline())


def main() -> int:
    """Prints a row for each problem, and the ratios of each group."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"some of {', '.join(GROUPS)} (default: all)")
    parser.add_argument("--rounds", type=int, default=3, help="for a problem that takes under a second (default: 3)")
    arguments, agree = parser.parse_args(), True
    if not (arguments.checkout / "hybrid").is_dir() or not (DATA / "ladder").is_dir():
        parser.error("give a checkout of this project, and set HYBRID_DATA to the folder of the benchmark files")
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"there is no group {unknown.pop()}")
    commands = ([sys.executable, __file__, "serve", str(tree.resolve())] for tree in (arguments.checkout, ROOT))
    sides = [subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) for line in commands]
    for group in arguments.groups or GROUPS:
        paths, times = files(group), []
        for side in sides:
            ask(side, group, paths[0])  # This pays for the imports.
        for path in paths:
            rounds = [[ask(side, group, path) for side in sides]]
            while len(rounds) < arguments.rounds and max(rounds[0])[0] < 1:
                rounds.append([ask(side, group, path) for side in sides])
            theirs, ours = map(min, zip(*rounds, strict=True))
            agree &= not (theirs[1] and ours[1]) or math.isclose(theirs[2], ours[2], rel_tol=2e-6)
            times.append((theirs[0], ours[0]))
            cells = (f"{seconds:8.2f} s {'' if proved else 'no proof':8}" for seconds, proved, _ in (theirs, ours))
            print(f"{path.name:22}", *cells, flush=True)
        before, now = map(sum, zip(*times, strict=True))
        mean = geometric_mean(ours / theirs for theirs, ours in times)
        print(f"{group}: {before:.2f} s there and {now:.2f} s here; {mean:.2f} times as long in geometric mean\n")
    for side in sides:
        side.communicate()
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(serve(sys.argv[2]) if sys.argv[1:2] == ["serve"] else main())
