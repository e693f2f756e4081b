"""Finds the generators, heuristics and strengtheners in files, objects and installed packages."""

import hashlib
import os
import sys
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Any, Literal, TypeAlias

from cuts.generator import Marked, cut_generator
from cuts.strengthen import NamedStrengthener
from hybrid.plugins.faults import FAULTS, last_line
from instances.errors import InputError, describe
from instances.names import printable, quoted
from instances.text import read_bytes
from master.errors import PluginError

ENTRY_POINTS = "hybrid.plugins"

Item: TypeAlias = Marked | NamedStrengthener


@dataclass(frozen=True)
class Plugin:
    """A generator, a heuristic or a strengthener, and its place: a file's path, or a package and its version."""

    item: Item
    origin: Literal["built-in", "file", "object", "package"]
    place: str = ""

    @property
    def kind(self) -> str:
        """What it is, as messages say it."""
        return self.item.kind


def supplied(given: Any) -> list[Plugin]:
    """What one entry of the option `plugin` holds. An unmarked function is a generator for failed checks."""
    if isinstance(given, str | os.PathLike):
        path = os.fspath(given)
        plugins = [Plugin(item, "file", path) for item in _items(load_file(path))]
    elif isinstance(given, ModuleType | Item):
        plugins = [Plugin(item, "object") for item in _items(given)]
    elif callable(given):
        plugins = [Plugin(cut_generator(given), "object")]
    else:
        raise InputError(f"a plugin is a file, a module or a function, not {quoted(given)}")
    if not plugins:
        name = printable(given.__name__ if isinstance(given, ModuleType) else os.fspath(given))
        raise InputError(f"{name} has no function marked with @hybrid.cut_generator, heuristic or strengthener")
    return plugins


@cache
def installed() -> tuple[tuple[Plugin, ...], tuple[str, ...]]:
    """The plugins of installed packages, and a line on each entry point that would not load."""
    from importlib.metadata import entry_points

    plugins: list[Plugin] = []
    failures = []
    for entry in sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: (entry.name, entry.value)):
        package = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.module
        try:
            plugins += [Plugin(plugin.item, "package", package) for plugin in supplied(entry.load())]
        except FAULTS as error:
            failures.append(f"entry point {entry.name!r} of {package}{_deepest(error)} failed: {describe(error)}")
    return tuple(plugins), tuple(failures)


def _deepest(error: BaseException) -> str:
    """The place in the last module that was being imported when `error` was raised."""
    if isinstance(error, SyntaxError):
        return f" ({printable(error.filename)}, line {error.lineno})"
    modules = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
    return f" ({printable(modules[-1].filename)}, line {modules[-1].lineno})" if modules else ""


def _items(holder: ModuleType | Item) -> Iterator[Item]:
    values = vars(holder).values() if isinstance(holder, ModuleType) else [holder]
    return (value for value in values if isinstance(value, Item))


def load_file(path: str) -> ModuleType:
    """Run the file as it is now, under a private name: it may well be called cuts.py or master.py."""
    if path == "-":
        raise InputError("a plugin must be a file, not standard input")
    source = read_bytes(path)
    module = ModuleType(f"_hybrid_plugin_{hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:16]}")
    module.__file__ = os.path.abspath(path)
    # Dataclasses and type hints look a module up by its name.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except FAULTS as error:
        sys.modules.pop(module.__name__, None)
        line = last_line(error, path)
        place = printable(path) + (f", line {line}" if line else "")
        raise PluginError(f"plugin file {place} failed to load: {describe(error)}") from error
    return module
