"""The one form that energy, area and bin-packing rows all have."""

from collections.abc import Iterator, Sequence

import numpy as np

from cuts.cpsat.dual_feasible import Integers, Scales
from cuts.cpsat.relaxation import Point, Separator
from subproblems.budget import Budget
from subproblems.cpsat.constraints import ONE, ZERO, Expression, total

# A family of up to so many rows is stated in full, so that SCIP's heuristics and cuts know of it.
_FEW = 25
_PER_ROUND = 3


def products(
    present: Sequence[Expression], first: Scales, second: Scales, unit: Expression = ONE, extra: Expression = ZERO
) -> Iterator[Expression | Separator]:
    """sum of a[j] * b[j] * present[j] <= (a's room * unit + extra) * b's room, for a in `first` and b in `second`."""

    def row(a: int, b: int) -> Expression:
        sizes = (one * other for one, other in zip(first.sizes[a].tolist(), second.sizes[b].tolist(), strict=True))
        room = int(second.rooms[b])
        return total([*zip(sizes, present, strict=True), (-room * int(first.rooms[a]), unit), (-room, extra)])

    amounts, shares = first.sizes.astype(float), second.sizes / second.rooms[:, None]

    def worst(values: Sequence[float], rooms: Integers, count: int) -> Iterator[Expression]:
        used = (amounts * values) @ shares.T
        excess = (used - rooms[:, None] - 1e-6) / np.maximum(used, 1e-9)
        for place in np.argsort(-excess, axis=None)[:count]:
            if excess.flat[place] > 1e-4:
                yield row(*divmod(int(place), len(shares)))

    def separate(point: Point, _: Budget) -> Iterator[Expression]:
        return worst([one.at(point) for one in present], first.rooms * unit.at(point) + extra.at(point), _PER_ROUND)

    if len(amounts) * len(shares) <= _FEW:
        yield from (row(a, b) for a in range(len(amounts)) for b in range(len(shares)))
    else:
        yield from worst([1] * len(present), first.rooms * 0 + 1 if extra.terms else first.rooms, _PER_ROUND)
        yield separate
