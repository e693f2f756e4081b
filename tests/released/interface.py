"""The public names, members, arguments and flags as JSON data, and what a later release has lost of them."""

import contextlib
import dataclasses
import inspect
import io
import re
from functools import cached_property

import hybrid
from hybrid.cli import main

COMMANDS = ["solve", "decompose", "verify", "generate", "convert", "plugins", "audit", "reproduce", "study"]
COMMANDS += ["study run", "study report"]
PACKAGES = ("hybrid", "master", "cuts", "subproblems", "instances")
# The API reference leaves these members of `Master` out.
HIDDEN = ("withheld", "safe", "literal", "units", "steep_cuts", "indicators")


def arguments(function):
    """Each parameter as "name", with a * before it if it is keyword-only, and a = after it if it is optional."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    named = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return [
        "*" * (each.kind == each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty) for each in named
    ]


def members(kind):
    """The fields, the class attributes, and the methods and properties that have a docstring."""
    found = {entry.name: [] for entry in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else {}
    for base in reversed([base for base in kind.__mro__ if base.__module__.split(".")[0] in PACKAGES]):
        for name, member in vars(base).items():
            if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                found |= {name: arguments(getattr(kind, name))} if inspect.getdoc(getattr(kind, name)) else {}
            elif not isinstance(member, property | cached_property) or member.__doc__:
                found[name] = []
    hidden = HIDDEN if kind is hybrid.Master else ()
    return {name: listed for name, listed in found.items() if name[0] != "_" and name not in hidden}


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        main([*command.split(), "--help"])
    entries = re.findall(r"^  (-.*?)(?:  |$)", text.getvalue(), re.M)
    return sorted({f"*{flag}=" for entry in entries for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", entry)})


def described():
    """The arguments of each name, member and command."""
    found = {}
    for name in hybrid.__all__:
        value = getattr(hybrid, name)
        found[name] = arguments(value)
        if isinstance(value, type):
            found |= {f"{name}.{member}": listed for member, listed in members(value).items()}
    return found | {f"hybrid {command}": flags(command) for command in COMMANDS}


def breaks(old, new):
    """The calls that work with the arguments `old`, and not with `new`."""
    before, now = ({entry.strip("*="): entry for entry in listed} for listed in (old, new))
    positional = [[name for name, entry in each.items() if entry[0] != "*"] for each in (before, now)]
    faults = [f"{name} is gone" for name in before if name not in now]
    faults += [f"{name} is needed" for name in now if now[name][-1] != "=" and before.get(name, "=")[-1] == "="]
    return faults or ["the order has changed"] * (positional[1][: len(positional[0])] != positional[0])
