"""How a subproblem is linked to the master: the domains and directions of its variables, and its cost variable."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from subproblems.subproblem import Direction, Failure, Name, Question, Subproblem


class Domain(NamedTuple):
    """A variable's bounds, which may be infinite."""

    least: float
    most: float
    integer: bool

    @property
    def enumerable(self) -> bool:
        """Whether it has finitely many values, so that a no-good can rule one of them out."""
        return self.integer and math.isfinite(self.most - self.least)


@dataclass(frozen=True)
class Links:
    """`domains` is empty for a subproblem that names no variables, whose problem makes its questions."""

    subproblem: Subproblem
    domains: Mapping[Name, Domain]
    cost_lower_bound: float

    @cached_property
    def uncountable(self) -> list[Name]:
        """The variables that no no-good can be stated on."""
        return [name for name, domain in self.domains.items() if not domain.enumerable]

    @cached_property
    def directions(self) -> dict[Name, Direction]:
        """The way in which moving a variable can only help, for each that has one."""
        return self.subproblem.directions()

    @cached_property
    def ends(self) -> dict[Name, float]:
        """The easiest value of each variable that has a direction."""
        return {name: self.domains[name][way == "up"] for name, way in self.directions.items()}

    @cached_property
    def removable(self) -> frozenset[Name]:
        """The variables that are easiest at 0, so that leaving them out of a question relaxes it."""
        return frozenset(name for name, way in self.directions.items() if way == "down" and not self.ends[name])

    @cached_property
    def sets(self) -> bool:
        """Whether a question is just a set of binaries, and each of its subsets is easier."""
        return len(self.removable) == len(self.domains) > 0 and all(
            integer and most <= 1 for _, most, integer in self.domains.values()
        )

    def easiest(self, question: Question) -> dict[Name, float] | None:
        """Each variable that could make the question easier, with the value that does so most.

        These are the elements that a strengthener shrinks. There are none unless the subproblem is monotone.
        """
        if not self.subproblem.monotone or self.uncountable:
            return None
        if self.sets or not self.domains:
            return dict.fromkeys(question, 0)
        return {name: end for name, end in self.ends.items() if question.get(name, 0) != end}

    def core(self, failure: Failure) -> Question:
        """The values that a failure rests on, zeros too, before any shrinking. The other variables may have any."""
        question, given = failure.question, failure.verdict.core
        if self.sets or not self.domains:
            return question if given is None else {name: question[name] for name in given if name in question}
        values = ((name, question.get(name, 0)) for name in (self.domains if given is None else given))
        return {name: value for name, value in values if value != self.ends.get(name)}

    def question(self, core: Question) -> dict[Name, float]:
        """A question that has the values of `core`, and is otherwise as easy as can be."""
        if self.sets or not self.domains:
            return dict(core)
        ends = (self.ends.get(name, math.inf) for name in self.domains)
        values = (
            (name, core.get(name, end if math.isfinite(end) else min(max(0, domain.least), domain.most)))
            for (name, domain), end in zip(self.domains.items(), ends, strict=True)
        )
        return {name: value for name, value in values if value}
