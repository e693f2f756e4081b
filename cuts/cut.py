"""A cut is plain data: a linear inequality on named master variables, and what it promises."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any, Literal, TypeAlias, get_args

from cuts.names import name_text
from instances.errors import unknown
from instances.names import quoted

Sense: TypeAlias = Literal[">=", "<=", "=="]
Promise: TypeAlias = Literal["implied", "cutoff", "dominance"]

# Ten times SCIP's feasibility tolerance, so that SCIP sees every violation that we do.
TOLERANCE = 1e-5
# SCIP treats a number from here on as too large to compute with.
_HUGE = 1e15
_PLAIN = frozenset({int, float})
_SENSES, _PROMISES = get_args(Sense), get_args(Promise)


@dataclass(frozen=True)
class Cut:
    """A linear inequality or equation on the master's variables.

    Args:
        terms: The coefficient of each variable, by name.
        sense: ">=", "<=" or "==".
        rhs: The right-hand side.
        family: Its label in the statistics. The default is the name of the generator.
        promise: An "implied" cut holds for every solution, and a "cutoff" cut for every solution better than the
            incumbent. A "dominance" cut keeps some optimal solution.
    """

    terms: Mapping[Any, float]
    sense: Sense
    rhs: float
    family: str = ""
    promise: Promise = "implied"

    def __post_init__(self) -> None:
        if not hasattr(self.terms, "keys"):
            raise TypeError(f"a cut's terms map each variable to its coefficient, and {quoted(self.terms)} does not")
        terms = dict(self.terms)
        numbers = terms.values()
        # One sum shows whether any coefficient could be too large, or not a number.
        if not _PLAIN.issuperset(map(type, numbers)) or not sum(map(abs, numbers)) < _HUGE:
            terms = {name: _number(value, name) for name, value in terms.items()}
        object.__setattr__(self, "terms", MappingProxyType(terms))
        if type(self.rhs) not in _PLAIN or not -_HUGE < self.rhs < _HUGE:
            object.__setattr__(self, "rhs", _number(self.rhs))
        if self.sense not in _SENSES:
            raise unknown("sense", self.sense, _SENSES)
        if self.promise not in _PROMISES:
            raise unknown("promise", self.promise, _PROMISES)
        if not isinstance(self.family, str):
            raise TypeError(f"a cut's family is a string, not {quoted(self.family)}")

    def removes(self, values: Mapping[Any, float]) -> bool:
        """Whether the point `values` violates the inequality by more than SCIP's tolerance."""
        excess = self.violation(values)
        return excess > TOLERANCE and excess > TOLERANCE * abs(self.rhs)

    def violation(self, values: Mapping[Any, float]) -> float:
        """By how much the point `values` violates the inequality. It is negative where there is slack."""
        if hasattr(values, "activity"):
            excess: float = self.rhs - values.activity(self.terms)
        else:
            excess = self.rhs - sum(coefficient * values[name] for name, coefficient in self.terms.items())
        return excess if self.sense == ">=" else -excess if self.sense == "<=" else abs(excess)

    def __str__(self) -> str:
        terms = (
            f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else f'{abs(value):.12g} '}{_shown(name)}"
            for name, value in self.terms.items()
        )
        return f"{' '.join(terms).removeprefix('+ ') or 0} {self.sense} {self.rhs:.12g}"

    def __hash__(self) -> int:
        if (known := self.__dict__.get("_hash")) is None:
            known = self.__dict__["_hash"] = hash((frozenset(self.terms.items()), self.sense, self.rhs))
        return known

    def in_family(self, family: str) -> "Cut":
        """This cut if it has a family, and otherwise a copy in `family`."""
        if self.family:
            return self
        copy = object.__new__(Cut)
        copy.__dict__.update(self.__dict__, family=family)
        return copy

    def __reduce__(self) -> tuple[Any, ...]:
        return Cut, (dict(self.terms), self.sense, self.rhs, self.family, self.promise)


def cut_of_any_size(terms: Mapping[Any, float], least: float, family: str) -> Cut:
    """terms >= least. If a `Cut` cannot hold such numbers, they are divided by a power of two, which loses no digit."""
    if (largest := max(abs(least), *map(abs, terms.values()), 0)) < _HUGE:
        return Cut(terms, ">=", least, family)
    unit = 2.0 ** math.frexp(largest / _HUGE)[1]
    return Cut({name: weight / unit for name, weight in terms.items()}, ">=", least / unit, family)


def _shown(name: Any) -> str:
    """A name that reads like a number or a sum would be mistaken for part of the inequality, so it gets brackets."""
    text = name_text(name)
    return f"x[{text}]" if not text or text[0] in "0123456789+-." else text


def _number(value: Any, *name: Any) -> float:
    """The coefficient of `name`, or else the right-hand side, as a plain int or float."""
    if isinstance(value, Real) and -_HUGE < value < _HUGE:  # type: ignore[operator]
        return int(value) if isinstance(value, Integral) else float(value)
    what = f"the coefficient of {name_text(name[0])}" if name else "the right-hand side"
    raise ValueError(f"{what} must be a finite number, below {_HUGE:.0e} in size, not {quoted(value)}")
