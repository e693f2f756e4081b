"""The answers that a subproblem can give."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias


class _Noted:
    """What the loop notes on a verdict. A check sets none of it."""

    _parts: Sequence[Any] = ()
    """Where the question had parts: a `Failure` for each part that this verdict rests on."""
    _retry_with: float = 0
    """If positive, the check was short of time, and is worth asking again with so many seconds."""
    _confirmed: bool = False
    """Whether the check was asked a second time, with no short budget."""
    _shrunk = False
    """Whether its question is a core from an earlier run, which is not worth shrinking again."""

    def _noting(self, **notes: Any) -> Self:
        noted = object.__new__(type(self))
        vars(noted).update(vars(self), **notes)
        return noted


@dataclass(frozen=True)
class Feasible(_Noted):
    """The subproblem has a solution.

    Args:
        witness: That solution, in any form. It is returned with the result.
        cost: Its least cost, proved, if the subproblem has a cost variable.
        cuts: Valid cuts, such as an optimality cut from the duals. They are added where the candidate is rejected.
        core: The names of links whose values alone make it cost so much, whatever the other links are.
        savings: `{name: saving}`. Whichever of these links go to 0, the cost falls by at most the sum of their savings.
    """

    witness: Any = None
    cost: float | None = None
    cuts: Sequence[Any] = ()
    core: Collection[Any] | None = None
    savings: Mapping[Any, float] | None = None


@dataclass(frozen=True)
class Infeasible(_Noted):
    """The subproblem is proved to have no solution.

    Args:
        reason: Whatever helps a cut generator, which sees it as `context.reason`.
        cuts: Valid cuts, such as a feasibility cut from a ray. If one removes the candidate, no no-good is made.
        core: The names of links whose values alone make it infeasible, whatever the other links are.
    """

    reason: Any = None
    cuts: Sequence[Any] = ()
    core: Collection[Any] | None = None


@dataclass(frozen=True)
class LowerBound(_Noted):
    """The subproblem is proved to cost at least `cost`, if it has a solution at all.

    This rejects a candidate whose cost variable is lower. Any other goes on to a later stage with the same cost
    variable, and is undecided if there is none.

    Args:
        cost: The bound.
        cuts: Valid cuts, as for `Feasible`.
        best: The best solution that the check has found, with its cost, which need not be the least. It can make the
            candidate a solution.
        core: The links that the bound rests on, as for `Feasible`.
        savings: How far the bound can fall, as for `Feasible`.
    """

    cost: float
    cuts: Sequence[Any] = ()
    best: Feasible | None = None
    core: Collection[Any] | None = None
    savings: Mapping[Any, float] | None = None


@dataclass(frozen=True)
class Undecided(_Noted):
    """A limit came first. This neither accepts nor prunes the candidate."""


Verdict: TypeAlias = Feasible | Infeasible | LowerBound | Undecided
