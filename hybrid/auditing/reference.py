"""What the audit needs of an independent model of a problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cuts.cut import TOLERANCE, Cut
from subproblems.budget import Budget
from subproblems.verdict import Verdict


@dataclass(frozen=True)
class Example:
    """A confirmed solution, its objective as one to minimise, the master's variables there, and how to show it."""

    solution: Any
    objective: float
    values: Mapping[Any, float]
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Wanted:
    """A solution that the `kept` cuts keep and `removed` removes, with an objective below `below` or up to `most`.

    `removed` is an inequality, not an equation.
    """

    kept: Sequence[Cut] = ()
    removed: Cut | None = None
    below: float = math.inf
    most: float = math.inf

    def met_by(self, example: Example) -> bool:
        """Whether `example` is such a solution."""
        return (
            (self.below == math.inf or exceeds(self.below, example.objective))
            and (self.most == math.inf or not exceeds(example.objective, self.most))
            and (self.removed is None or _violates(example.values, self.removed))
            and not any(_violates(example.values, cut) for cut in self.kept)
        )


def _violates(values: Mapping[Any, float], cut: Cut) -> bool:
    """Like `Cut.removes`, but integers are compared exactly, however large they are."""
    activity = sum(coefficient * values[name] for name, coefficient in cut.terms.items())
    return (cut.sense != "<=" and exceeds(cut.rhs, activity)) or (cut.sense != ">=" and exceeds(activity, cut.rhs))


def exceeds(more: float, less: float) -> bool:
    """Exactly for integers, and otherwise by more than the tolerance."""
    if more == int(more) and less == int(less):
        return more > less
    return more - less > TOLERANCE * max(1.0, abs(more), abs(less))


class Reference(ABC):
    """The problem that one master's cuts make their promises about."""

    place = ""
    """What a reader must know of that problem to judge a counter-example."""
    maximise = False
    """Whether the stated objective is the negative of the one here."""

    @abstractmethod
    def find(self, wanted: Wanted, budget: Budget, *, best: bool = False) -> Verdict:
        """Feasible with a confirmed `Example`, which is proved optimal if `best`; infeasible if there is none."""

    def example(self, solution: Any) -> Example | None:
        """A solution that the run found, if it can be confirmed with no search, and with no subproblem under audit."""
        return None
