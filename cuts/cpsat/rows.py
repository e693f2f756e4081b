"""Relaxations of a block's linear rows."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cuts.cpsat.dual_feasible import Scales, scales
from cuts.cpsat.products import products
from cuts.cpsat.relaxation import Separator
from subproblems.cpsat.constraints import ONE, ZERO, Constraint, Expression, Linear, total, variables_in
from subproblems.cpsat.structure import Structure


def projection(structure: Structure) -> Iterator[Expression]:
    """Each row of a block, with the block's own variables at the bounds that suit it best."""
    for row in structure.stated:
        if isinstance(row, Linear) and not structure.master.issuperset(variables_in(row)):
            yield from row.linearised(structure.box)


def packing(structure: Structure) -> Iterator[Expression | Separator]:
    """sum of f(size) * wanted <= f(capacity) * bins, for equal knapsack rows and each dual-feasible function f.

    An item is a row that puts it in one of the knapsacks if the master wants it. The bins are counted by a master
    variable where a row bounds the knapsacks in use by one.
    """
    for constraints in structure.groups:
        sides = _on_binaries(constraints, structure)
        # Such a row reads: what is wanted <= the sum of some binaries.
        covers = [
            (own, rest) for own, rest in sides if set(own.values()) == {-1} and structure.box.span(*rest) in _UNIT
        ]
        item_of = {variable: item for item, (own, _) in enumerate(covers) for variable in own}
        kinds = defaultdict(list)
        for own, rest in sides:
            sizes = {variable: size for variable, size in own.items() if size > 0}
            room = total([(-1, rest), (-1, Expression({v: weight for v, weight in own.items() if weight < 0}))])
            least, capacity = structure.box.span(*room)
            items = sorted((item_of[variable], size) for variable, size in sizes.items() if variable in item_of)
            if len(dict(items)) == len(items) > 1 and 0 < capacity < 2**30:
                switched = least == 0 and list(room.terms.values()) == [capacity] and not room.offset
                kinds[tuple(items), capacity].append(
                    (sizes, Expression(dict.fromkeys(room.terms, 1)) if switched else ONE)
                )
        for (listed, capacity), knapsacks in kinds.items():
            held = {variable for sizes, _ in knapsacks for variable in sizes if variable in item_of}
            places = Counter(map(item_of.__getitem__, held))
            if whole := {item: size for item, size in listed if places[item] == len(covers[item][0])}:
                bins = _at_most(total((1, used) for _, used in knapsacks), sides)
                ones = Scales(np.ones((1, len(whole)), np.int64), np.zeros(1, np.int64))
                wanted = [covers[item][1] for item in whole]
                yield from products(wanted, ones, scales(tuple(whole.values()), capacity), ZERO, bins)


_UNIT = ((0, 1), (1, 1))


def _on_binaries(constraints: Sequence[Constraint], structure: Structure) -> list[tuple[dict[int, int], Expression]]:
    """The sides that always hold and whose own variables are binary: the terms on those, and the rest."""
    box, found = structure.box, []
    rows = (row for row in constraints if isinstance(row, Linear) and len(row.enforced) < 2)
    for terms, offset in (side for row in rows for side in row.linearised(box)):
        own = {variable: weight for variable, weight in terms.items() if variable not in structure.master}
        if own and all(not box.least[variable] and box.most[variable] == 1 for variable in own):
            found.append((own, Expression({v: weight for v, weight in terms.items() if v not in own}, offset)))
    return found


def _at_most(count: Expression, sides: Sequence[tuple[dict[int, int], Expression]]) -> Expression:
    """What one row bounds a sum of binaries by, or else the sum itself."""
    for own, rest in sides:
        if count.terms and min(own.values()) > 0 and all(own.get(v, 0) >= n for v, n in count.terms.items()):
            return total([(-1, rest), (count.offset, ONE)])
    return count
