"""A cut generator that chooses where the subproblems are asked: between the master's point and a core point."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from cuts.context import Context
from cuts.cut import Cut
from cuts.generator import cut_generator
from instances.errors import InputError


@cut_generator(when="fractional")
def in_out(context: Context, weight: float = 0.3, patience: int = 3) -> Iterator[Cut]:
    """In-out stabilisation: separate `weight * point + (1 - weight) * core`, and move the core half way to the point.

    The master's early points zigzag, and cuts from nearer the middle serve for longer. It stops for good once
    `patience` rounds in a row have not improved the master's objective.
    """
    if not 0 < weight <= 1:
        raise InputError(f"weight must be above 0 and at most 1, not {weight}")
    memo, candidate = context.memo, context.candidate
    if context.cut_by_check:
        return
    if not memo:
        memo.update(core=_start(context), best=-math.inf, stalled=0)
    value = -candidate.objective if context.maximise else candidate.objective
    if memo["stalled"] < patience:
        memo["stalled"] = 0 if value - memo["best"] > 1e-5 * abs(value) else memo["stalled"] + 1
        memo["best"] = max(value, memo["best"])
        yield from context.cuts_at(_between(candidate, memo["core"], weight))
        memo["core"] = _between(candidate, memo["core"], 0.5)


def _start(context: Context) -> dict[Any, float]:
    """A first core point: for each link, the end of its range that suits all its subproblems, or else the middle."""
    ways: dict[Any, set[str | None]] = {}
    for variables, way in {(part.variables, part.direction) for part in context.subproblems if part.fractional}:
        for name in variables:
            ways.setdefault(name, set()).add(way)
    core = {}
    for name, its in ways.items():
        least, most, _ = context.domain(name)
        value = context.candidate[name]
        least, most = (value - 1 if least == -math.inf else least), (value + 1 if most == math.inf else most)
        end = its.pop() if len(its) == 1 else None
        core[name] = most if end == "up" else least if end == "down" else (least + most) / 2
    return core


def _between(point: Mapping[Any, float], core: Mapping[Any, float], weight: float) -> dict[Any, float]:
    return {name: inner + weight * (point[name] - inner) for name, inner in core.items()}
