"""Turns a study's options, named configurations and grid into a list of configurations."""

import math
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from numbers import Real
from typing import Any

from instances.errors import InputError, located, whole_number
from instances.names import printable, quoted

MAX_RUNS = 2_000_000
LIMITS = {"time_limit": 60, "memory_limit": 4096, "grace": None}
_MEMORY = re.compile(r"\s*([0-9]{1,9}(?:\.[0-9]+)?)\s*([MGT])(?:i?B)?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Configuration:
    """One row of a report. `shown` has the options that tell it from the others, as plain data."""

    name: str
    options: Mapping[str, Any]
    shown: Mapping[str, Any]
    seeds: list[int | None]
    time_limit: float
    memory_bytes: int
    kill_after: float
    table: str = ""
    """The named configuration that it is a point of."""


def configurations_of(common: Mapping[str, Any], named: Any, grid: Any, names: Collection[str]) -> list[Configuration]:
    """Each named configuration at each point of the grid. Both override the `common` options."""
    axes = axes_of(flat(table("grid", grid), names))
    with located("grid"):
        seeds = [whole_number("seed", seed, 0) for seed in axes.pop("seed")] if "seed" in axes else None
    tables = {
        str(name): flat(table(f"the configuration {quoted(name)}", options), names)
        for name, options in table("configurations", named).items()
    }
    common, found = flat(common, names), []
    varied = dict.fromkeys([*(key for options in tables.values() for key in options if key != "seed"), *axes])
    for name, options in (tables or {"": {}}).items():
        if twice := [key for key in options if key in axes or (key == "seed" and seeds)]:
            raise InputError(f"{quoted(twice[0])} is set both in the grid and in the configuration {quoted(name)}")
        for point in points_of(axes):
            swept = [f"{key}={label(value)}" for key, value in point.items() if len(axes[key]) > 1]
            title = printable(" ".join(filter(None, [name, *swept])) or "default")
            given = {**common, **options, **point}
            shown = {key: plain(given[key]) for key in varied if key in given}
            made = _configuration(title, {**common, **options, **flat(point, names)}, shown, seeds)
            found.append(replace(made, table=name))
    return told_apart(found)


def table(what: str, value: Any) -> Mapping[Any, Any]:
    """`value`, if it is a mapping. None is an empty one."""
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{what} must be a table of names and values, not {quoted(value)}")
    return value or {}


def flat(options: Mapping[Any, Any], whole: Collection[str] = (), prefix: str = "") -> dict[str, Any]:
    """Parameters named GENERATOR.PARAMETER, which TOML reads as nested tables, with or without `params` around.

    The options in `whole` may have a mapping as their value.
    """
    flattened: dict[str, Any] = {}
    for key, value in options.items():
        name = f"{prefix}{key}".removeprefix("params.")
        nested = isinstance(value, Mapping) and "." not in name and (name == "params" or name not in whole)
        for inner, item in (flat(value, (), f"{name}.") if nested else {name: value}).items():
            if inner in flattened:
                raise InputError(f"{quoted(inner)} is given twice")
            flattened[inner] = item
    return flattened


def axes_of(grid: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values of each key. A single value need not be in a list."""
    axes = {}
    for key, given in grid.items():
        many = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
        if many and len(given if hasattr(given, "__len__") else ()) > MAX_RUNS:
            raise InputError(f"{quoted(key)} has more than {MAX_RUNS:,} values")
        values = given.tolist() if hasattr(given, "tolist") and many else list(given) if many else [given]
        if not values:
            raise InputError(f"{quoted(key)} has no values")
        [(commonest, times)] = Counter(map(repr, values)).most_common(1)
        if times > 1:
            raise InputError(f"{quoted(key)} has the value {printable(commonest)} twice")
        axes[key] = values
    check_size(math.prod(map(len, axes.values())))
    return axes


def points_of(axes: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """Every way to take one value of each key."""
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def check_size(runs: int) -> None:
    """Refuses a study too large to plan in memory."""
    if runs > MAX_RUNS:
        raise InputError(f"the study has at least {runs:,} runs, and the limit is {MAX_RUNS:,}")


def plain(value: Any) -> Any:
    """An option's value as a number, a truth value, None or text."""
    return value if value is None or isinstance(value, bool | int | float) else label(value)


def label(value: Any) -> str:
    """An option's value in a configuration's name."""
    if isinstance(value, list | tuple):
        return "+".join(map(label, value)) or "none"
    if isinstance(value, Mapping):
        return ",".join(f"{key}={label(item)}" for key, item in flat(value).items()) or "none"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if callable(value):
        return str(getattr(value, "name", None) or getattr(value, "__name__", type(value).__name__))
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _configuration(name: str, options: dict[str, Any], shown: dict[str, Any], seeds: list[int] | None) -> Configuration:
    table("params", options.pop("params", None))
    seed = options.pop("seed", None)
    limits = {key: options.pop(key, default) for key, default in LIMITS.items()}
    seconds = _positive("time_limit", limits["time_limit"], "seconds")
    grace = 5 + seconds / 10 if limits["grace"] is None else _positive("grace", limits["grace"], "seconds")
    alone = None if seed is None or seeds else whole_number("seed", seed, 0)
    if max(seeds or [alone or 0]) >= 2**63:
        raise InputError("a seed must be below 2**63")
    memory = _bytes(limits["memory_limit"])
    return Configuration(name, options, shown, [*seeds] if seeds else [alone], seconds, memory, seconds + grace)


def _positive(name: str, value: Any, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or value <= 0 or not value < 1e12:
        hint = "; to try several, put it in the grid" if isinstance(value, list) else ""
        raise InputError(f"{name} must be a finite number of {unit} above 0, not {quoted(value)}{hint}")
    return float(value)


def _bytes(limit: Any) -> int:
    if isinstance(limit, str) and (match := _MEMORY.fullmatch(limit)):
        limit = float(match[1]) * 1024 ** "MGT".index(match[2].upper())
    mebibytes = _positive("memory_limit", limit, 'MiB (or a size like "8G")')
    if mebibytes < 128:
        raise InputError(f'memory_limit is in MiB, and {mebibytes:g} is too few to load a solver; try a size like "8G"')
    return int(mebibytes * 2**20)


def told_apart(items: list[Any]) -> list[Any]:
    """The configurations or instances, with a number after each name that several of them have."""
    totals, seen = Counter(item.name for item in items), Counter[str]()
    for number, item in enumerate(items):
        seen[item.name] += 1
        suffix = f" #{seen[item.name]}" if totals[item.name] > 1 else ""
        items[number] = replace(item, name=printable(item.name + suffix))
    return items
