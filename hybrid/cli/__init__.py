"""The `hybrid` command.

Each command is the module of its name in `commands`. Only the one that is given is imported, and it imports solvers
only when it runs, so that `--help` is instant.
"""

import argparse
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from hybrid import __version__
from hybrid.cli import exits, streams
from hybrid.state.signals import handling
from instances.errors import InputError, unknown

COMMANDS = {
    "solve": "find a design with the fewest ADMs, and prove it optimal",
    "decompose": "solve an MPS, LP, CIP or SMPS model by Benders decomposition",
    "verify": "check a saved design, with no solver",
    "generate": "make a random instance by the published recipe",
    "convert": "rewrite an instance in another format",
    "plugins": "list the cut generators, heuristics and strengtheners",
    "audit": "check that each cut of a run is valid",
    "reproduce": "rerun the tables of Smith (2005)",
    "study": "run a grid of experiments, or report on one",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command line and returns its exit status. With HYBRID_DEBUG set, an error also has its traceback."""
    streams.prepare()
    try:
        with handling([signal.SIGTERM], signal.default_int_handler), streams.plain_warnings():
            status = _run(list(sys.argv[1:] if argv is None else argv))
            streams.show(end="")
            return status
    except BrokenPipeError:
        return exits.CLOSED_PIPE
    except KeyboardInterrupt:
        streams.say("hybrid", "interrupted")
        return exits.INTERRUPTED
    except (Exception, SystemExit) as error:
        return streams.complain(error)
    finally:
        streams.settle(sys.stdout)
        streams.settle(sys.stderr)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _run(words: list[str]) -> int:
    if words and not words[0].startswith("-") and words[0] not in COMMANDS:
        raise unknown("command", words[0], COMMANDS)
    try:
        if not words or words[0] not in COMMANDS:
            _overview().parse_known_args(words)
            raise InputError("the command comes first (see hybrid --help)")
        name, command = words[0], import_module(f"hybrid.cli.commands.{words[0]}")
        # An abbreviation that works today would break a script once another option shares it.
        parser = _Parser(prog=f"hybrid {name}", description=_sentence(COMMANDS[name]), allow_abbrev=False)
        command.configure(parser)
        arguments = _parse(parser, words[1:])
    except SystemExit:  # argparse has printed the help or the version
        return exits.OK
    return int(command.run(arguments))


def _overview() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="hybrid",
        description="Logic-based and classical Benders decomposition, with a solver for SONET ring design.",
        epilog="Try `hybrid solve example`. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"hybrid {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser


def _parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    arguments, rest = parser.parse_known_args(words)
    if rest:
        from difflib import get_close_matches

        flags = [word for word in parser.format_help().replace(",", " ").split() if word.startswith("--")]
        nearest = get_close_matches(rest[0].partition("=")[0], flags, n=1, cutoff=0.7)
        if nearest:
            raise InputError(f"unknown option {rest[0]}; did you mean {nearest[0]}?")
        parser.error(f"unexpected argument {rest[0]}")
    return arguments


def _sentence(summary: str) -> str:
    return f"{summary[0].upper()}{summary[1:]}."
