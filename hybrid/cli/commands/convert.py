"""Write an instance in another format."""

import argparse

from hybrid.cli.instance_arguments import FILE_OPTIONS, PROBLEM_OPTIONS, add_instance_arguments, options_from
from hybrid.cli.instance_output import add_format_argument, checked_format, write_instance


def configure(parser: argparse.ArgumentParser) -> None:
    """Adds the arguments of `hybrid convert`."""
    add_instance_arguments(parser)
    parser.add_argument("output", metavar="OUTPUT", help="the file to write, or - for standard output")
    add_format_argument(parser, "--to", "json")


def run(arguments: argparse.Namespace) -> int:
    """Asks only for the limits that the new file states."""
    from instances.sonet.load import list_source, settle
    from instances.sonet.save import limits_in

    format = checked_format(arguments.output, arguments.to, "json")
    options = options_from(arguments, PROBLEM_OPTIONS)
    label, listing = list_source(arguments.instance, **options_from(arguments, FILE_OPTIONS))
    unstated = [
        key
        for key in ("max_nodes", "capacity")
        if key not in limits_in(format) and options[key] is None and getattr(listing, key) is None
    ]
    if not listing.has_volumes and "capacity" in unstated:
        unstated.remove("capacity")
    options.update(dict.fromkeys(unstated, 1))
    instance = settle(label, listing, **options)
    write_instance(instance, arguments.output, format, unstated)
    return 0
