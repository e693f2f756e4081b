"""Reads a solver's points as candidates on the master's names."""

from itertools import compress
from typing import Any

from cuts.candidate import Candidate
from master.model import Master
from master.numerics.objective import is_discrete

# SCIP's own tolerance for an integer value.
INTEGRAL = 1e-6
_BITS = frozenset({0.0, 1.0})


class Reader:
    """A point has a value for each of the master's `variables`, in their order."""

    def __init__(self, master: Master) -> None:
        self._master, self._names = master, list(master.variables)
        self._discrete = list(map(is_discrete, master.variables.values()))
        self._ranges = {k: master.domain(self._names[k]) for k, whole in enumerate(self._discrete) if not whole}

    def __call__(self, values: list[float], objective: float, within: float = INTEGRAL) -> Candidate:
        """The candidate at a point. An integer variable is rounded if it is `within` so much of an integer."""
        named: dict[Any, float] = {}
        whole, names, discrete, units = True, self._names, self._discrete, self._master.units
        if not self._ranges and _BITS.issuperset(values):
            named = dict.fromkeys(compress(names, values), 1)
        for k in () if named else compress(range(len(values)), values):
            value = values[k]
            if not discrete[k]:
                least, most, integer = self._ranges[k]
                value = min(max(value * (units.factor if names[k] in units.names else 1), least), most)
                value = round(value) if integer else value
            elif abs(value - (nearest := round(value))) <= within:
                value = nearest
            else:
                whole = False
            if value:
                named[names[k]] = value
        return self._master.candidate(named, objective, whole)
