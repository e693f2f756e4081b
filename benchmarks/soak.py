"""Seeded random problems with awkward numbers, against an oracle in exact fractions.

    python benchmarks/soak.py --count 100000           # a line for each failure, and a tally
    python benchmarks/soak.py 82 179 318               # just these numbers
    python benchmarks/soak.py --show 318 --lp 318.lp   # the problem, and its run with the log and any traceback
    python benchmarks/soak.py --textbook --time-limit 10  # larger models of known kinds, against HiGHS
    python benchmarks/soak.py --keep 318               # add it to the problems that the tests always solve

A problem follows from its number alone; tests/hybrid/soak has the generator. The exit status is 1 if an answer is
wrong, if a run raises, crashes or hangs, or if more than 0.5% end with no proof.
"""

import argparse
import gc
import json
import multiprocessing
import os
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.hybrid.soak import textbook
from tests.hybrid.soak.judging import RIGHT, WRONG, Outcome, judged
from tests.hybrid.soak.solving import solve, whole_model
from tests.hybrid.soak.trials import KEPT, trials, worst

MOST_UNPROVED = 0.005
# A run hangs if it outlasts its time limit by so many seconds.
GRACE = 30


def work(numbers: Sequence[int], options: dict[str, Any], pipe: Connection) -> None:
    """Sends each number's outcome, its CPU time and what it printed."""
    with tempfile.TemporaryFile(buffering=0) as printed:
        os.dup2(printed.fileno(), 1)
        os.dup2(printed.fileno(), 2)
        gc.freeze()
        solver = textbook.worst if options.pop("textbook", False) else worst
        for number in numbers:
            start = time.process_time()
            try:
                outcome = solver(number, **options)
            except Exception as error:
                outcome = Outcome("error", f"in the generator or its oracle: {error!r}")
            printed.seek(0)
            pipe.send((outcome, time.process_time() - start, printed.read().decode(errors="replace")))
            printed.seek(0)
            printed.truncate()


def outcomes(numbers: Sequence[int], options: dict[str, Any]) -> Iterator[tuple[Outcome, float, str]]:
    """What `work` sends. After a crash or a hang, a new process goes on from the next number."""
    context, done = multiprocessing.get_context("spawn"), 0
    while done < len(numbers):
        ours, theirs = context.Pipe(duplex=False)
        process = context.Process(target=work, args=(numbers[done:], options, theirs))
        process.start()
        theirs.close()
        try:
            # Short waits are counted, so that a machine which was suspended is not taken for a hang.
            while done < len(numbers) and any(ours.poll(1) for _ in range(GRACE + 2 * int(options["time_limit"]))):
                yield ours.recv()
                done += 1
            if done < len(numbers):
                yield Outcome("hang"), 0, ""
        except EOFError:
            process.join()
            yield Outcome("crash", f"exit status {process.exitcode}"), 0, ""
        finally:
            process.kill()
            process.join()
        done += 1


def tally(numbers: Sequence[int], options: dict[str, Any]) -> Counter[str]:
    """Prints a line for each failure. Returns the count of each outcome, with the CPU time under "seconds"."""
    counts = Counter[str]()
    for number, (outcome, seconds, printed) in zip(numbers, outcomes(numbers, options), strict=True):
        counts.update({outcome.kind: 1, "seconds": seconds, "printed": bool(printed)})  # type: ignore[dict-item]
        if outcome.kind not in RIGHT:
            print(f"{number} {outcome.kind}: {outcome.detail}", flush=True)
        elif printed:
            print(f"{number} printed: {printed.splitlines()[0]}", flush=True)
    return counts


def soak(numbers: Sequence[int], options: dict[str, Any], workers: int) -> bool:
    """Whether the numbers pass."""
    # Otherwise glibc gives each SCIP model's memory back to the system, and the next one asks for it again.
    os.environ.setdefault("MALLOC_TOP_PAD_", str(2**26))
    with ThreadPoolExecutor(workers) as threads:
        shares = threads.map(tally, [numbers[first::workers] for first in range(workers)], [options] * workers)
        counts = sum(shares, Counter[str]())
    groups = {"right": RIGHT, "wrong": WRONG, "failed": ("error", "crash", "hang"), "unproved": ("unproved",)}
    totals = {group: sum(counts[kind] for kind in kinds) for group, kinds in groups.items()}
    for group, kinds in groups.items():
        parts = ", ".join(f"{counts[kind]:,} {kind}" for kind in kinds if counts[kind] and kind != group)
        print(f"{group:9}{totals[group]:8,} {totals[group] / len(numbers):8.3%}  {parts}".rstrip())
    each = 1000 * counts["seconds"] / len(numbers)
    print(f"{len(numbers):,} problems, at {each:.1f} ms of CPU each; {counts['printed']:,} printed something")
    return not totals["wrong"] and not totals["failed"] and totals["unproved"] <= MOST_UNPROVED * len(numbers)


def show(number: int, options: dict[str, Any], lp: Path | None) -> None:
    """Prints each of a number's problems, and solves it in this process."""
    for index, (problem, best) in enumerate(trials(number)):
        print(f"{problem}\nleast objective: {float(best)}", flush=True)
        if lp:
            path = lp.with_stem(f"{lp.stem}-plain") if index else lp
            whole_model(problem)[0].writeProblem(str(path), verbose=False)
            master = " ".join(f"--master {name}" for name, v in problem.variables.items() if v.block is None)
            print(f"hybrid decompose {path} {master}", "(the file lacks the tables)" * bool(problem.tables), flush=True)
        try:
            result = solve(problem, progress=True, **options)
            print(result.solution, *result.warnings, judged(problem, best, result), "", sep="\n", flush=True)
        except Exception:
            traceback.print_exc()


def keep(number: int) -> None:
    """Stores a number's problems as data, so that they outlast changes to the generator."""
    with KEPT.open("a", encoding="utf-8") as file:
        file.writelines(f"{json.dumps(problem.to_dict())}\n" for problem, _ in trials(number))


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the numbers, or shows or keeps them."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("numbers", nargs="*", type=int, metavar="NUMBER", help="these, in place of a range")
    add("--start", type=int, default=0, help="the first number of the range (default: 0)")
    add("--count", type=int, default=10_000, help="how many numbers (default: 10000)")
    add("--workers", type=int, default=1, help="processes (default: 1)")
    add("--time-limit", type=float, default=1, metavar="S", help="for each run (default: 1)")
    add("--set", action="append", default=[], metavar="OPTION=JSON", help="an option of decompose, for every run")
    add("--textbook", action="store_true", help="draw textbook models in random units, and compare with HiGHS")
    add("--show", action="store_true", help="print each problem and the log of its run")
    add("--lp", type=Path, metavar="FILE", help="with --show, write the whole model: .lp, or .cip for all its logic")
    add("--keep", action="store_true", help=f"add the problems to {KEPT.name}")
    arguments = parser.parse_args(argv)
    if min(arguments.count, arguments.workers) < 1 or ((arguments.show or arguments.keep) and not arguments.numbers):
        parser.error("--count and --workers must be at least 1, and --show and --keep need a number")
    if arguments.textbook and (arguments.keep or arguments.lp):
        parser.error("--textbook takes neither --keep nor --lp")
    numbers = arguments.numbers or range(arguments.start, arguments.start + arguments.count)
    options = {name: json.loads(text) for name, _, text in (entry.partition("=") for entry in arguments.set)}
    options["time_limit"] = arguments.time_limit
    if not arguments.show and not arguments.keep:
        return 0 if soak(numbers, options | {"textbook": arguments.textbook}, arguments.workers) else 1
    if arguments.textbook:
        print(*(textbook.worst(number, progress=True, **options) for number in numbers), sep="\n")
        return 0
    for number in numbers:
        show(number, options, arguments.lp) if arguments.show else keep(number)
    return 0


if __name__ == "__main__":
    sys.exit(main())
