"""Reads a solver's points as candidates on the master's names."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

from cuts.candidate import Candidate
from master.model import Master
from master.numerics.objective import is_discrete

# SCIP's own tolerance for an integer value.
INTEGRAL = 1e-6
_BITS = frozenset({0.0, 1.0})


class Reader:
    """A point has a value for each of the master's `variables`, in their order. Those that have `moved` move back."""

    def __init__(self, master: Master, moved: Mapping[Any, tuple[float, float]]) -> None:
        self._master, self._names = master, list(master.variables)
        self._discrete = list(map(is_discrete, master.variables.values()))
        self._ranges = {k: master.domain(self._names[k]) for k, whole in enumerate(self._discrete) if not whole}
        self._moved = [(k, *moved[name]) for k, name in enumerate(self._names) if name in moved] if moved else []

    def __call__(self, values: list[float], objective: float, within: float = INTEGRAL) -> Candidate:
        """The candidate at a point. An integer variable is rounded if it is `within` so much of an integer."""
        named: dict[Any, float] = {}
        whole, names, discrete = True, self._names, self._discrete
        if values and max(map(abs, values)) >= 1e20:
            # SCIP may leave a variable that nothing holds at its infinity.
            values = [value if abs(value) < 1e20 else 0.0 for value in values]
        for k, shift, scale in self._moved:
            values[k] = shift + scale * values[k]
        if not self._ranges and _BITS.issuperset(values):
            named = dict.fromkeys(compress(names, values), 1)
        for k in () if named else compress(range(len(values)), values):
            value = values[k]
            if not discrete[k]:
                value = min(max(value, self._ranges[k].least), self._ranges[k].most)
            elif abs(value - (nearest := round(value))) <= within:
                value = nearest
            else:
                whole = False
            if value:
                named[names[k]] = value
        return self._master.candidate(named, objective, whole)
