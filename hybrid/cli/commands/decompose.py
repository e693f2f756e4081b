"""`hybrid decompose`."""

import argparse
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hybrid.cli.outputs import add_output_arguments, check_outputs
from hybrid.cli.solve_arguments import add_options, solve_keywords
from hybrid.cli.solving import importing, solve_and_report
from hybrid.custom.options import CustomOptions
from instances.errors import located

_FLAGS = {
    "the run": ("time_limit", "check_time", "seed", "workers", "scheduler", "trace", "checkpoint", "reuse", "recheck"),
    "the method": (
        "mode",
        "confirm",
        "level",
        "keep",
        "cut_groups",
        "pareto",
        "cuts",
        "heuristics",
        "plugin",
        "params",
        "strengthen",
    ),
}
_OF_SPLIT = ("master", "blocks", "max_blocks", "lp_solver")


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments of the command."""
    parser.usage = "%(prog)s MODEL [options]"
    parser.epilog = (
        "Exit status: 0 a solution; 1 infeasible; 2 bad input or usage; 3 no solution within the limit; "
        "4 a plugin or solver failed; 130 interrupted. The best solution so far is given in each case."
    )
    parser.add_argument(
        "model",
        metavar="MODEL",
        help="an .mps, .lp or .cip file, any file of an SMPS set, or a CP-SAT .pb or .pbtxt file",
    )
    add = parser.add_argument_group("the decomposition").add_argument
    add(
        "--master",
        metavar="PATTERN",
        action="append",
        help="the master's variables by name, as in 'y*'; it may be repeated "
        "(default: the first stage of an SMPS file, and otherwise the integer variables)",
    )
    add("--blocks", metavar="FILE", help="take the master and the blocks from a .dec or a CPLEX .ann file")
    add(
        "--samples",
        metavar="N",
        type=int,
        help="solve a sample of so many scenarios of an SMPS file, drawn with --seed",
    )
    add("--max-blocks", metavar="N", type=int, help="join neighbouring blocks, to leave about so many (default: 1000)")
    add("--lp-solver", choices=("scip", "linprog"), help="the solver of the blocks' LPs (default: scip)")
    add_output_arguments(parser, plot=False)
    add_options(parser, CustomOptions, _FLAGS)


def run(arguments: argparse.Namespace) -> int:
    """Reads, splits and solves. The clock starts once the file is read."""
    keywords = solve_keywords(arguments, CustomOptions)
    options = CustomOptions.of(keywords)
    inputs = [("the model", arguments.model)]
    inputs += [("the file of --blocks", arguments.blocks)] if arguments.blocks else []
    with importing():
        from instances.models.smps import files_of_set, read_smps

    files = files_of_set(Path(arguments.model))
    inputs += [("the model", str(file)) for file in files or ()]
    check_outputs(arguments, inputs)
    # Too many scenarios are refused before the wait for the solvers.
    model: Any = files and read_smps(files, arguments.samples, options.seed)
    with importing():
        from hybrid.classical.files import read_model
        from hybrid.classical.problem import ClassicalProblem
        from hybrid.classical.splitting import split
        from hybrid.classical.whole import whole_of
        from hybrid.decomposition import decompose
        from hybrid.reporting.progress import log
        from subproblems.cpsat.files import is_cpsat_file

    if options.plugin is None and not is_cpsat_file(Path(arguments.model)):
        ClassicalProblem.select(options)  # a mistyped name is refused before the wait for a large file
    model = model or read_model(arguments.model, arguments.samples)
    start = time.monotonic()
    given = {name: value for name in _OF_SPLIT if (value := getattr(arguments, name)) is not None}
    with located(arguments.model):
        parts: Any = split(model, **given)
    if not arguments.quiet and (whole := whole_of(parts[0])):
        log(*whole.describe())
    spent = time.monotonic() - start
    if options.time_limit is not None:
        keywords["time_limit"] = max(0.0, options.time_limit - spent)
    return solve_and_report(partial(decompose, *parts, **keywords), arguments, partial(_charged, spent))


def _charged(spent: float, result: Any) -> Any:
    """The result with the time of the split in its statistics."""
    stats = result.stats
    bounds = [(at + spent, *both) for at, *both in stats.bounds]
    stats = replace(stats, seconds=stats.seconds + spent, time={"split": spent, **stats.time}, bounds=bounds)
    return replace(result, stats=stats)
