"""What is known of each variable of a model.

Variables are numbered as in CP-SAT. A literal is a variable's number, or `~number` for its negation.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

Ranges: TypeAlias = tuple[tuple[int, int], ...]
"""A set of integers, as closed intervals in order."""
Terms: TypeAlias = Mapping[int, int]
Literals: TypeAlias = tuple[int, ...]


class Empty(Exception):
    """Bounds alone show that there is no solution."""


def variable_of(literal: int) -> int:
    """The variable of a literal."""
    return literal if literal >= 0 else ~literal


def clipped(ranges: Iterable[tuple[int, int]], least: int, most: int) -> Ranges:
    """The part of `ranges` from `least` to `most`."""
    return tuple((max(low, least), min(high, most)) for low, high in ranges if low <= most and high >= least)


@dataclass
class Box:
    """The bounds of the variables, which are always values of their domains."""

    least: list[int] = field(default_factory=list)
    most: list[int] = field(default_factory=list)
    holed: dict[int, Ranges] = field(default_factory=dict)
    loose: Collection[int] = ()
    """Each constraint may choose for itself a value of these, within their bounds. That only relaxes a model."""
    changes: int = 0

    def add(self, domain: Ranges) -> int:
        """A new variable."""
        if len(domain) > 1:
            self.holed[len(self.least)] = domain
        self.least.append(domain[0][0])
        self.most.append(domain[-1][1])
        return len(self.least) - 1

    def copy(self, loose: Collection[int] = ()) -> "Box":
        """A box that can be narrowed while this one stays as it is."""
        return Box(self.least.copy(), self.most.copy(), self.holed, loose)

    def domain(self, variable: int) -> Ranges:
        """The values that are left."""
        bounds = self.least[variable], self.most[variable]
        return clipped(self.holed[variable], *bounds) if variable in self.holed else (bounds,)

    def narrow(self, variable: int, least: int, most: int) -> None:
        """Keep the values from `least` to `most`."""
        if least > self.least[variable] or most < self.most[variable]:
            if least > most or not (left := clipped(self.domain(variable), least, most)):
                raise Empty
            self.least[variable], self.most[variable] = left[0][0], left[-1][1]
            self.changes += 1

    def assume(self, literal: int) -> None:
        """Make a literal true."""
        self.narrow(variable_of(literal), int(literal >= 0), int(literal >= 0))

    def holds(self, literal: int) -> bool:
        """Whether a literal is known to be true."""
        return self.least[literal] == 1 if literal >= 0 else self.most[~literal] == 0

    def is_open(self, variable: int) -> bool:
        """Whether a solver has yet to choose its value."""
        return self.least[variable] < self.most[variable] and variable not in self.loose

    def pending(self, literals: Literals) -> Literals | None:
        """The literals of a condition that are still open, or None if the condition is false or may be chosen so."""
        left: Literals = ()
        for literal in literals:
            if not self.holds(literal):
                if not self.is_open(variable_of(literal)):
                    return None
                left += (literal,)
        return left

    def span(self, terms: Terms, offset: int = 0) -> tuple[int, int]:
        """The least and the greatest value of a linear expression."""
        low = high = offset
        for variable, weight in terms.items():
            one, other = weight * self.least[variable], weight * self.most[variable]
            low, high = (low + one, high + other) if weight > 0 else (low + other, high + one)
        return low, high
