"""Where the result of a solve goes: checked before the solve, and written after it."""

import argparse
import json
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from hybrid.cli import exits, streams
from hybrid.reporting.pictures import FORMATS, picture_format
from hybrid.saving.export import master_format
from hybrid.state.signals import deferring
from instances.errors import InputError
from instances.files import check_writable, write_atomically
from instances.names import printable


def add_output_arguments(parser: argparse.ArgumentParser, *, plot: bool = True) -> None:
    """Adds the flags that say what is shown and saved."""
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON, in place of the summary")
    add("--output", metavar="FILE", help="write the result as JSON to this file")
    if plot:
        add("--plot", metavar="FILE", help=f"draw the design to this file: {', '.join(FORMATS)}")
    add("--write-master", metavar="FILE", help="write the master with its cuts to this .lp or .mps file")
    add("--quiet", action="store_true", help="log no progress; warnings still show")


def check_outputs(arguments: argparse.Namespace, inputs: Iterable[tuple[str, str]]) -> None:
    """Refuses a file that cannot be written, or that would replace an input or another output."""
    inputs = [*inputs, *(("the plugin", path) for path in getattr(arguments, "plugin", ()))]
    flags = ("checkpoint", "output", "plot", "trace", "write-master")
    outputs = {name: getattr(arguments, name.replace("-", "_"), None) for name in flags}
    if getattr(arguments, "reuse", outputs["checkpoint"]) != outputs["checkpoint"]:
        inputs.append(("the file of --reuse", arguments.reuse))
    check_files({name: path for name, path in outputs.items() if (name, path) != ("output", "-")}, inputs)


def check_files(outputs: Mapping[str, str | None], inputs: Iterable[tuple[str, str]]) -> None:
    """The same for any command. `outputs` has the file of each flag, and `inputs` the role and the path of each."""
    taken = {os.path.realpath(path): role for role, path in inputs}
    for name, path in outputs.items():
        if path is None:
            continue
        if path in ("", "-"):
            raise InputError(f"--{name} needs the name of a file")
        if name == "plot":
            picture_format(path)
        if name == "write-master":
            master_format(path)
        check_writable(path)
        real = os.path.realpath(path)
        if real in taken and (os.path.isfile(path) or not os.path.exists(path)):
            raise InputError(f"--{name} {printable(path)} would overwrite {taken[real]}")
        taken[real] = f"the file of --{name}"


def deliver(result: Any, arguments: argparse.Namespace) -> int | None:
    """Writes the result to each place that will take it. Returns the exit status of the first that would not."""
    failures = []

    def attempt(write: Callable[[], None]) -> None:
        try:
            write()
        except BrokenPipeError:
            failures.append(exits.CLOSED_PIPE)
        except InputError as error:
            failures.append(streams.complain(error))

    with deferring():
        if arguments.output not in (None, "-"):
            attempt(lambda: write_atomically(arguments.output, _json(result.to_dict()) + "\n"))
        # What could not be saved goes to standard output in full: the summary leaves out the traffic.
        whole = arguments.json or arguments.output == "-" or failures
        attempt(lambda: streams.show(_json(result.to_dict()) if whole else str(result)))
    if getattr(arguments, "plot", None) is not None:
        from hybrid.sonet.results.plot import picture

        attempt(lambda: write_atomically(arguments.plot, picture(result, picture_format(arguments.plot))))
    if arguments.write_master is not None:
        attempt(lambda: result.write_master(arguments.write_master))
    return failures[0] if failures else None


def _json(data: dict[str, Any]) -> str:
    """A line for each key and each ring. It is ASCII, so no terminal or code page can change a name."""
    lines = {key: json.dumps(value, allow_nan=False) for key, value in data.items() if key != "rings" or not value}
    if data.get("rings"):
        lines["rings"] = "[\n" + ",\n".join(f"    {json.dumps(ring)}" for ring in data["rings"]) + "\n  ]"
    return "{\n" + ",\n".join(f'  "{key}": {lines[key]}' for key in data) + "\n}"
