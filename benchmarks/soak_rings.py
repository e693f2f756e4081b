"""Seeded random ring instances through every strategy and mode, against CP-SAT; and whether memory stays flat.

    python benchmarks/soak_rings.py                        # 10,000 instances, and 5,000 solves in one process
    python benchmarks/soak_rings.py --larger --count 500   # instances that take the decomposition more work
    python benchmarks/soak_rings.py --start 4711 --count 1 --memory-solves 0

An instance and its options follow from its number alone, so any disagreement can be run again by itself.
The exit status is 1 if there is a disagreement, or if memory grows.
"""

import argparse
import gc
import multiprocessing
import os
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import Any

import psutil

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.peers import cpsat
from cuts.sonet.builtin import BUILTIN
from hybrid.sonet.options import BASELINES, FORMULATIONS
from hybrid.sonet.solve import solve
from instances.sonet.instance import Instance, Pair
from instances.sonet.verify import verify

# Each instance gets one of these. Most leave local search out, since it would prove small instances by itself.
# The last two are too slow for the larger instances.
SWITCHES: list[dict[str, Any]] = [
    {},
    {"local_search": False},
    {"local_search": False, "cp_effort": 0},
    {"local_search": False, "cuts": [generator.name for generator in BUILTIN]},
    {"local_search": False, "drop_sets": False},
    {"local_search": False, "cp": "python-constraint"},
    {"local_search": False, "cp_effort": 0, "cuts": []},
]
TIME_LIMIT = 60
# A solve that leaked its SCIP model would leak far more than this.
MOST_BYTES_A_SOLVE = 2000


def drawn(number: int, larger: bool = False) -> Instance:
    """Up to 7 nodes and 5 pairs, or 9 and 11. Some have isolated nodes, demands above b, r = 2, or no m or b."""
    rng = random.Random(number)
    nodes = range(1, (rng.randint(6, 9) if larger else rng.choice([3, 4, 4, 5, 5, 5, 6, 7])) + 1)
    possible = list(combinations(nodes, 2))
    size = rng.randint(6, 11) if larger else rng.choices([0, 2, 3, 4, 5], [1, 60, 220, 210, 9])[0]
    pairs = rng.sample(possible, min(len(possible), size))
    demands: dict[Pair, int] = {pair: rng.randint(1, 5 if rng.random() < 0.7 else 15) for pair in pairs}
    total, full_rings = sum(demands.values()), rng.choice([1, 2, 2, 3]) + larger
    capacity = None if rng.random() < 0.1 else max(1, -(-total // full_rings) + rng.choice([0, 0, 1, 2]))
    instance = Instance(nodes, demands, max_nodes=rng.choice([2, 3, 3, 3, 4, 4, 4, 5]), capacity=capacity)
    least = max(instance.rings_for(total), -(-sum(map(instance.min_count, nodes)) // instance.max_nodes))
    # Spare rings are what makes the single MIPs slow, so of the small instances only the smallest have them.
    limits = [None, least, least + 1] if larger or (len(pairs) <= 3 and least <= 2) else [min(least, 3)]
    return replace(instance, rings=rng.choice(limits), name=f"soak-{number}")


def ways(larger: bool) -> list[dict[str, str]]:
    """Each strategy, with each mode that it has. The single MIPs would take minutes on a larger instance."""
    benders = [{"strategy": strategy, "mode": mode} for strategy, mode in product(FORMULATIONS, ("check", "iterate"))]
    return benders + [{"strategy": strategy} for strategy in (["cp"] if larger else BASELINES)]


def trials(number: int, larger: bool = False) -> Iterator[tuple[Instance, dict[str, Any]]]:
    """Each solve of one instance. One in ten has its volumes and b a million times larger, which changes no optimum."""
    instance = drawn(number, larger)
    if number % 10 == 9 and instance.capacity is not None:
        demands = {pair: volume * 10**6 for pair, volume in instance.demands.items()}
        instance = replace(instance, demands=demands, capacity=instance.capacity * 10**6)
    switches = random.Random(f"switches {number}").choice(SWITCHES[:-2] if larger else SWITCHES)
    for way in ways(larger):
        yield instance, {**way, **(switches if "mode" in way else {}), "seed": number, "time_limit": TIME_LIMIT}


def compare(number: int, larger: bool) -> tuple[str, list[str]]:
    """CP-SAT's status on an instance, and a line for each way that does not prove the same.

    A run that reaches the time limit with a true bound and design is shown, but is no disagreement.
    """
    peer = cpsat(drawn(number, larger), TIME_LIMIT, workers=8 if larger else 1)
    if peer.status not in ("optimal", "infeasible"):
        return peer.status, [f"instance {number}: CP-SAT did not settle it"]
    faults = []
    for instance, options in trials(number, larger):
        try:
            result = solve(instance, **options)
            ours: Any = (result.status, result.objective, result.bound)
            if result.design is not None and (verify(instance, result.design) or result.design.adms != ours[1]):
                ours = "a design that is not valid"
            elif result.stopped_by == "the time limit" and is_true(result, peer.objective):
                print(f"instance {number}, {options}: unproved at the limit, with {ours[1:]}", file=sys.stderr)
                continue
        except Exception as error:
            ours = repr(error)
        if ours != peer[:3]:
            faults.append(f"instance {number}, {options}: {ours}, and CP-SAT has {peer[:3]}")
    return peer.status, faults


def is_true(result: Any, optimum: int | None) -> bool:
    """Whether the bound and the design of a result with no proof fit the optimum, which is None if there is none."""
    if optimum is None:
        return result.objective is None
    return bool(result.bound <= optimum <= (result.objective or optimum))


def resident_sizes(solves: int) -> tuple[int, int]:
    """This process's resident bytes after the first fifth of so many solves, which warms it up, and after them all."""
    runs = (trial for number in range(solves) for trial in trials(number))
    sizes = []
    for batch in (solves // 5, solves - solves // 5):
        for _, (instance, options) in zip(range(batch), runs, strict=False):
            solve(instance, **options)
        gc.collect()
        sizes.append(psutil.Process().memory_info().rss)
    return sizes[0], sizes[1]


def main(argv: Sequence[str] | None = None) -> int:
    """Prints each disagreement as it is found, and then the totals."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=10_000, help="how many instances (default: 10000)")
    parser.add_argument("--start", type=int, default=0, help="the number of the first (default: 0)")
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1, help="processes (default: one a core)")
    parser.add_argument("--memory-solves", type=int, default=5000, metavar="N", help="0 skips it (default: 5000)")
    parser.add_argument("--larger", action="store_true", help="6 to 11 pairs, in every way but the single MIPs")
    arguments = parser.parse_args(argv)
    if min(arguments.count, arguments.workers) < 1 or min(arguments.start, arguments.memory_solves) < 0:
        parser.error("--count and --workers must be at least 1, and --start and --memory-solves at least 0")
    if 0 < arguments.memory_solves < 1000:
        parser.error("--memory-solves must be 0, or at least 1000: memory rises while a process warms up")
    numbers, larger = range(arguments.start, arguments.start + arguments.count), arguments.larger
    start, statuses, disagreements = time.perf_counter(), Counter[str](), 0
    solves = arguments.memory_solves
    each = partial(compare, larger=larger)
    with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("spawn")) as pool:
        memory = pool.submit(resident_sizes, solves)
        for status, faults in pool.map(each, numbers, chunksize=10):
            statuses[status] += 1
            disagreements += len(faults)
            for line in faults:
                print(line, flush=True)
            if statuses.total() % 500 == 0:
                print(f"{statuses.total():,} instances, {time.perf_counter() - start:.0f} s", file=sys.stderr)
        before, after = memory.result()
    kinds = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    print(f"{statuses.total():,} instances ({kinds}) in {len(ways(larger))} ways each: {disagreements:,} disagreements")
    flat = after - before <= MOST_BYTES_A_SOLVE * solves or not solves
    if solves:
        sizes = f"{before / 1e6:.1f} MB after {solves // 5:,} solves, {after / 1e6:.1f} MB after {solves:,}"
        print(f"memory {'is flat' if flat else 'GROWS'}: {sizes}")
    print(f"{time.perf_counter() - start:.0f} s")
    return 0 if flat and not disagreements else 1


if __name__ == "__main__":
    sys.exit(main())
