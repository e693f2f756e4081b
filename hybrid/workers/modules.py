"""Tells local modules, which are edited and must travel, from installed ones."""

import ast
import site
import sys
import sysconfig
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import TypeAlias

from hybrid.plugins.functions import PACKAGES
from instances.text import read_bytes

Sources: TypeAlias = tuple[tuple[str, bytes], ...]
"""The content of each file, by its path from the folder that it is imported from."""


def is_installed(module: str) -> bool:
    """Whether the imported `module` is one that every worker has."""
    if _is_given(module):
        return True
    file = getattr(sys.modules.get(module), "__file__", None)
    return module != "__main__" and file is not None and (not file.endswith(".py") or _in_library(file))


def imports_in(source: bytes) -> list[str]:
    """The modules that this source imports by name, wherever it does so. Broken source imports none."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError, RecursionError):
        return []
    plain = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return plain + [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]


def local_sources(modules: Iterable[str], folders: Sequence[str] = ()) -> Sources:
    """The files of the local ones among `modules`, and of those that they import. Nothing is run."""
    waiting, seen, sources = list(modules), {""}, {}
    while waiting:
        top = waiting.pop().partition(".")[0]
        spec = None if top in seen or _is_given(top) else PathFinder.find_spec(top, [*sys.path, *folders])
        seen.add(top)
        if spec is None or not spec.origin or not spec.origin.endswith(".py") or _in_library(spec.origin):
            continue
        home = Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)
        for file in home.rglob("*.py") if home.is_dir() else [home]:
            source = sources[file.relative_to(home.parent).as_posix()] = read_bytes(file)
            waiting += imports_in(source)
    return tuple(sorted(sources.items()))


def _is_given(module: str) -> bool:
    top = module.partition(".")[0]
    return top in PACKAGES or top in sys.stdlib_module_names


@cache
def _in_library(file: str) -> bool:
    folders = [sysconfig.get_path("purelib"), *site.getsitepackages(), site.getusersitepackages()]
    path = Path(file).resolve()
    return "site-packages" in path.parts or any(path.is_relative_to(Path(folder).resolve()) for folder in folders)
