"""`hybrid solve`."""

import argparse
from functools import partial

from hybrid.cli.instance_arguments import add_instance_arguments, instance_from
from hybrid.cli.outputs import add_output_arguments, check_outputs
from hybrid.cli.solve_arguments import add_solve_arguments, solve_keywords
from hybrid.cli.solving import importing, solve_and_report
from hybrid.sonet.options import RingOptions


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments of the command."""
    parser.usage = "%(prog)s INSTANCE [options]"
    parser.epilog = (
        "Exit status: 0 a design; 1 infeasible; 2 bad input or usage; 3 no design within the limit; "
        "4 a plugin or solver failed; 130 interrupted. The best design so far is printed in each case."
    )
    add_instance_arguments(parser)
    add_output_arguments(parser)
    add_solve_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Solves, and shows the best that the run has reached, however it ends."""
    keywords = solve_keywords(arguments)
    RingOptions.of(keywords)  # a mistyped option is refused before the wait for the file and the solvers
    check_outputs(arguments, [] if arguments.instance in ("-", "example") else [("the instance", arguments.instance)])
    instance = instance_from(arguments)
    with importing():
        from hybrid.sonet.solve import solve

    return solve_and_report(partial(solve, instance, **keywords), arguments)
