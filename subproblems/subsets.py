"""Verdicts that follow from earlier ones, where each subset of a question is easier than it."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from subproblems.verdict import Feasible, Infeasible, Verdict


class Subsets:
    """A set is infeasible if it holds an infeasible one, and feasible if a feasible one holds it.

    Each item has an integer with one bit for each known set that holds it, so a look-up takes one step an item.
    """

    def __init__(self, *, costs: bool) -> None:
        """With `costs`, no feasible verdict follows from another."""
        self.costs = costs
        self._cores: list[Infeasible] = []
        self._in_cores: defaultdict[Any, int] = defaultdict(int)
        self._in_feasible: defaultdict[Any, int] = defaultdict(int)
        self._feasible = 0
        self._witnessed = False

    def add(self, items: Collection[Any], verdict: Verdict) -> None:
        """Take note of a verdict on the set `items`."""
        if isinstance(verdict, Infeasible):
            core = tuple(items) if verdict.core is None else tuple(filter(items.__contains__, verdict.core))
            for item in core:
                self._in_cores[item] |= 1 << len(self._cores)
            self._cores.append(verdict._noting(core=core))
        elif isinstance(verdict, Feasible) and not self.costs:
            for item in items:
                self._in_feasible[item] |= 1 << self._feasible
            self._feasible += 1
            self._witnessed |= verdict.witness is not None

    def infer(self, items: Collection[Any], *, witness: bool) -> Verdict | None:
        """The verdict on `items`, if one follows. If a `witness` is needed, that of a larger set will not do."""
        if not (witness and self._witnessed):
            around = (1 << self._feasible) - 1
            for item in items:
                around &= self._in_feasible[item]
            if around:
                return Feasible()
        inside = (1 << len(self._cores)) - 1
        for item, cores in self._in_cores.items():
            if item not in items:
                inside &= ~cores
        return self._cores[inside.bit_length() - 1] if inside else None
