"""`hybrid verify`."""

import argparse

from hybrid.cli import exits, streams
from hybrid.cli.instance_arguments import add_instance_arguments, instance_from
from instances.errors import InputError
from instances.names import printable


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments of the command."""
    parser.usage = "%(prog)s INSTANCE RESULT.json [options]"
    parser.epilog = (
        "Give the same limits as to the solve. Exit status: 0 the design is valid; 1 it breaks a rule, "
        "and each is named; 2 bad input or usage. Optimality is not checked."
    )
    add_instance_arguments(parser)
    parser.add_argument("result", metavar="RESULT.json", help="what solve --output wrote, or - for standard input")


def run(arguments: argparse.Namespace) -> int:
    """Prints each fault, and then the verdict."""
    from hybrid.reporting.figures import counted
    from hybrid.sonet.results.result import LIMITS
    from hybrid.sonet.results.saved import read_result
    from hybrid.sonet.results.summary import describe_design

    if arguments.instance == arguments.result == "-":
        raise InputError("the instance and the result cannot both come from standard input")
    instance = instance_from(arguments)
    saved = read_result(arguments.result, instance)
    faults = saved.faults(instance)
    if not faults:
        streams.show(f"valid: {describe_design(saved.design)}")
        return exits.OK
    streams.show("\n".join([*map(printable, faults), f"invalid: {counted(len(faults), 'fault')}"]))
    for name in LIMITS:
        if (used := saved.limits.get(name, getattr(instance, name))) != getattr(instance, name):
            limit = f"no limit on {name}" if used is None else f"--{name.replace('_', '-')} {used}"
            streams.say("note", f"the result was solved with {limit}; give verify the same options as solve")
    return exits.REFUTED
