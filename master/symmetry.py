"""Finds out whether two copies of a subproblem can trade places in a master."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from master.custom import CustomMaster
from subproblems.subproblem import Name, Subproblem

# How far from the links to look for the variables that go with a copy.
_ROUNDS = 4


class Rows:
    """The master's linear rows, as a graph of rows and columns."""

    def __init__(self, master: CustomMaster) -> None:
        self._linear = not master.constraints.others.exist
        self._column, program = master.column, master.stated.program
        entries = list(zip(program.index.tolist(), program.value.tolist(), strict=True))
        sides = zip(pairwise(program.start.tolist()), program.lhs.tolist(), program.rhs.tolist(), strict=True)
        self._rows = [(entries[first:last], least, most) for (first, last), least, most in sides]
        self._of_column: list[list[tuple[int, float]]] = [[] for _ in self._column]
        for k, (row, _, _) in enumerate(self._rows):
            for column, value in row:
                self._of_column[column].append((k, value))
        kinds = program.lower, program.upper, program.integer, program.cost
        self._kind = list(zip(*(values.tolist() for values in kinds), strict=True))
        # What a row leaves for some of its positive terms, with all its other variables at their best.
        values, index = program.value, program.index
        least = np.minimum(0, values * np.where(values > 0, program.lower[index], program.upper[index]))
        room = program.rhs - np.bincount(program.row_of_entry, least, len(self._rows))
        self._room = (room + 1e-3 * np.maximum(1, np.abs(room))).tolist()

    def size(self, name: Name) -> float:
        """The largest coefficient of a variable. Ordering the large items first fixes most."""
        return max((abs(value) for _, value in self._of_column[self._column[name]]), default=0)

    def exclusive(self, first: Name, second: Name) -> bool:
        """Whether some row keeps two binaries from both being 1."""
        other = dict(self._of_column[self._column[second]])
        mine = self._of_column[self._column[first]]
        return any(min(value, other.get(k, 0)) > 0 and value + other[k] > self._room[k] for k, value in mine)

    def can_trade(self, first: Subproblem, second: Subproblem, subproblems: Sequence[Subproblem]) -> bool:
        """Whether swapping two copies, with whatever variables go with them, leaves the whole problem as it was."""
        assert first.copy is not None and second.copy is not None
        if not self._linear or first.copy.names.keys() != second.copy.names.keys():
            return False
        pairs = [(name, second.copy.names[item]) for item, name in first.copy.names.items()]
        pairs += [] if first.cost is None else [(first.cost, second.cost)]
        swap: dict[int, int] = {}
        for one, other in ((self._column[a], self._column[b]) for a, b in pairs):
            if swap.setdefault(one, other) != other or swap.setdefault(other, one) != one:
                return False
        for _ in range(_ROUNDS):
            if not (found := self._companions(swap)):
                break
            swap |= found
        # Only the two copies may see the swap.
        others = (part for part in subproblems if part is not first and part is not second)
        seen = {self._column[name] for part in others for name in (*part.variables, part.cost) if name is not None}
        moved = {one for one, other in swap.items() if one != other}
        touched = {k for column in moved for k, _ in self._of_column[column]}
        return (
            (first.stage, first.fractional) == (second.stage, second.fractional)
            and moved.isdisjoint(seen)
            and all(self._kind[one] == self._kind[other] and swap[other] == one for one, other in swap.items())
            and Counter(self._row(k, {}) for k in touched) == Counter(self._row(k, swap) for k in touched)
        )

    def _companions(self, swap: Mapping[int, int]) -> dict[int, int]:
        """A guess at the next variables to swap, such as the two that say whether the copies are used."""
        rows = {k for one, other in swap.items() if one != other for k, _ in self._of_column[one]}
        before, after = dict[Hashable, list[int]](), dict[Hashable, list[int]]()
        for k in sorted(rows):
            entries, least, most = self._rows[k]
            known = [(column, value) for column, value in entries if column in swap]
            here, there = frozenset(known), frozenset((swap[column], value) for column, value in known)
            for column, value in entries if here != there else ():
                if column not in swap:
                    before.setdefault((here, least, most, value, self._kind[column]), []).append(column)
                    after.setdefault((there, least, most, value, self._kind[column]), []).append(column)
        found: dict[int, int] = {}
        for key, columns_after in after.items():
            mine, theirs = columns_after, before.get(key, [])
            for one, other in zip(
                [c for c in mine if c not in theirs], [c for c in theirs if c not in mine], strict=False
            ):
                if one not in found and other not in found:
                    found[one], found[other] = other, one
        return found

    def _row(self, k: int, swap: Mapping[int, int]) -> Hashable:
        entries, least, most = self._rows[k]
        return frozenset((swap.get(column, column), value) for column, value in entries), least, most
