"""The INSTANCE argument and the options for reading it, which several commands share."""

import argparse
from typing import TYPE_CHECKING, Any

from instances.sonet.formats import FORMATS

if TYPE_CHECKING:
    from instances.sonet.instance import Instance

PROBLEM_OPTIONS = ("rings", "max_nodes", "capacity", "uncapacitated", "merge", "channel_size")
FILE_OPTIONS = ("format", "encoding", "decimal", "sheet")


def add_instance_arguments(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    """Adds INSTANCE, which is None if it is optional and left out, and every option of `hybrid.load`."""
    parser.add_argument(
        "instance", metavar="INSTANCE", nargs="?" if optional else None, help="a file, - for standard input, or example"
    )
    add = parser.add_argument_group("limits (these override the file's)").add_argument
    add("--rings", type=int, metavar="M", help="the most rings; unlimited if the file does not say")
    add("--max-nodes", type=int, metavar="R", help="the most nodes on a ring")
    add("--capacity", type=int, metavar="B", help="the most channels on a ring")
    add("--uncapacitated", action="store_true", help="ignore channel limits; implied for a file with no volumes")
    add = parser.add_argument_group(
        "reading the file", "Traffic from a node to itself is dropped, with a warning."
    ).add_argument
    add("--merge", choices=("sum", "max"), help="what to do with a pair that is listed with several volumes")
    add("--channel-size", metavar="X", help="the volume of one channel; demands round up")
    add("--format", metavar="NAME", help=f"the file's format: {', '.join(FORMATS)} (default: by content)")
    add("--encoding", metavar="NAME", help="the code page of a file that is not Unicode, such as cp1250")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where a table's numbers leave it open")
    add("--sheet", metavar="NAME", help="the sheet to read, in a workbook with several")


def options_from(
    arguments: argparse.Namespace, names: tuple[str, ...] = PROBLEM_OPTIONS + FILE_OPTIONS
) -> dict[str, Any]:
    """The keywords for `hybrid.load`."""
    return {name: getattr(arguments, name) for name in names}


def instance_from(arguments: argparse.Namespace) -> "Instance":
    """The instance that the arguments describe."""
    from instances.sonet.load import load

    return load(arguments.instance, **options_from(arguments))
