"""Seeded random CP-SAT models, split at random variables, against CP-SAT on the whole model.

    python benchmarks/soak_cpsat.py --count 20000     # a line for each failure, and a tally
    python benchmarks/soak_cpsat.py 220 393           # just these seeds

tests/hybrid/cpsat/models.py has the generator. The exit status is 1 if an answer differs, or a run raises or crashes.
"""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import hybrid.cpsat.problem  # noqa: F401
from tests.hybrid.cpsat.models import disagreement


def main() -> int:
    """The runs have a process of their own, so that a crash is counted too."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("seeds", nargs="*", type=int)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=1000)
    arguments, failures, process = parser.parse_args(), 0, None
    seeds = arguments.seeds or range(arguments.first, arguments.first + arguments.count)
    for done, seed in enumerate(seeds, 1):
        process = process or ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
        try:
            found = process.submit(disagreement, seed).result()
        except Exception as error:
            process.shutdown()
            found, process = f"seed {seed}: {error!r}", None
        if found:
            failures += 1
            print(found, flush=True)
        if done % 1000 == 0 or done == len(seeds):
            print(f"{done} models, {failures} failures", flush=True)
    if process:
        process.shutdown()
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
