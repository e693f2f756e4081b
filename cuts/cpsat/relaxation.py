"""A relaxation is a function from a split model to rows, and this makes a cut generator of it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cuts.context import Context
from cuts.cut import Cut
from cuts.generator import CutGenerator
from subproblems.budget import Budget
from subproblems.cpsat.constraints import Expression
from subproblems.cpsat.structure import Structure

Point: TypeAlias = NDArray[np.float64]
"""The master's values, by the numbers of the whole model's variables."""
Separator: TypeAlias = Callable[[Point, Budget], Iterable[Expression]]
Relaxation: TypeAlias = Callable[[Structure], Iterable[Expression | Separator]]
"""It yields expressions that are at most 0 in every solution, or functions that find those which a point violates."""

# A row with larger numbers is more likely to harm the LP than to help it.
_LARGEST = 10**9


def generator_of(relaxation: Relaxation, structure: Structure) -> tuple[CutGenerator, bool]:
    """The generator, and whether the model has anything for it."""
    found = list(relaxation(structure))
    separators = [entry for entry in found if not isinstance(entry, Expression)]
    first = list(_cuts([entry for entry in found if isinstance(entry, Expression)], structure))

    def generate(context: Context) -> Iterator[Cut]:
        if not context.memo.setdefault("begun", False):
            context.memo["begun"] = True
            yield from first
        else:
            point = np.zeros(len(structure.box.least))
            for name in filter(structure.number.__contains__, context.candidate):
                point[structure.number[name]] = context.candidate[name]
            yield from _cuts([row for separator in separators for row in separator(point, context.budget)], structure)

    generate.__doc__, when = relaxation.__doc__, ("start", "fractional") if separators else ("start",)
    return CutGenerator(generate, relaxation.__name__, when), bool(first or separators)


def truths(literals: NDArray[np.int64], point: Point) -> Point:
    """How far each literal holds at a point."""
    return np.asarray(np.where(literals >= 0, point[literals.clip(0)], 1 - point[(~literals).clip(0)]))


def _cuts(rows: Sequence[Expression], structure: Structure) -> Iterator[Cut]:
    """Each row that says something, with every variable outside the master at its most favourable bound."""
    for kept, offset in map(structure.projected, rows):
        if not kept or structure.box.span(kept, offset)[1] <= 0:
            continue
        if isinstance(offset, int) and (divisor := math.gcd(*kept.values())) > 1:
            kept, offset = {variable: weight // divisor for variable, weight in kept.items()}, -(-offset // divisor)
        if max(map(abs, (*kept.values(), offset))) <= _LARGEST:
            yield Cut({structure.names[variable]: weight for variable, weight in kept.items()}, "<=", -offset)
