"""Gives each check of a round a budget of its own, and distrusts a verdict that this may have cut short."""

import math
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Self

from subproblems.budget import Budget
from subproblems.subproblem import Question, Subproblem
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided, Verdict

# Each try at a question gets so many times the seconds of the last one.
_GROWTH = 4


@dataclass(frozen=True)
class Allowances(Budget):
    """The budget of a round of questions. A subproblem in `cost_limits` has that limit, and `seconds` a check."""

    seconds: float = math.inf
    cost_limits: Mapping[str, float] = field(default_factory=dict)
    doubted: Collection[str] = ()
    """The subproblems that have yet to find anything feasible on a short budget."""

    @classmethod
    def of(cls, budget: Budget, seconds: float, cost_limits: Mapping[str, float], doubted: Collection[str]) -> Self:
        """These limits within `budget`."""
        # A frozen dataclass is slow to make in the usual way, and there is one of these for most checks.
        made = object.__new__(cls)
        made.__dict__.update(budget.__dict__, seconds=seconds, cost_limits=cost_limits, doubted=doubted)
        return made

    def spend(
        self, part: Subproblem, question: Question, call: Callable[[Subproblem, Question, Budget], Verdict]
    ) -> Verdict:
        """The verdict that `call` gets within the subproblem's limits, as far as it can be trusted."""
        if (cost_limit := self.cost_limits.get(part.name)) is None:
            return call(part, question, Budget(self.deadline, self.effort, self.stop))
        budget, start = object.__new__(_Watched), time.monotonic()
        deadline = min(self.deadline, start + self.seconds)
        budget.__dict__.update(deadline=deadline, effort=self.effort, stop=self.stop, cost_limit=cost_limit)
        verdict = call(part, question, budget)
        if not budget.heeded or deadline == math.inf or verdict._confirmed:
            return verdict
        # A solver may stop well before its limit: CP-SAT keeps the longest gap between its looks at the clock to spare.
        given, spent = deadline - start, time.monotonic() - start
        if spent >= given - min(given / 2, max(0.5, given / 10)):
            verdict, retry = _cut_short(part, verdict), _GROWTH * max(given, spent / 2)
        elif isinstance(verdict, Infeasible) and deadline < self.deadline and part.name in self.doubted:
            # A check that rounds its time down to whole seconds would fail at once. An honest one is soon done again.
            again = Allowances.of(self, math.inf, self.cost_limits, ()).spend(part, question, call)
            return again._noting(_confirmed=True)
        else:
            # It gave up with time in hand, perhaps because there was too little to begin with.
            retry = math.inf if deadline < self.deadline else 0
        return verdict._noting(_retry_with=retry) if isinstance(verdict, Undecided | LowerBound) else verdict


def _cut_short(part: Subproblem, verdict: Verdict) -> Verdict:
    """People write `return status == OPTIMAL`, or take the best cost so far for the least. Only a witness stands."""
    if isinstance(verdict, Feasible) and part.cost is not None:
        return LowerBound(-math.inf, best=Feasible(verdict.witness, verdict.cost))
    if isinstance(verdict, Infeasible) or (isinstance(verdict, Feasible) and verdict.witness is None):
        return Undecided()
    return verdict


class _Watched(Budget):
    """It notes whether the check has read the deadline or seen it pass. If not, the deadline has cut nothing short."""

    heeded = False

    @property
    def deadline(self) -> float:
        vars(self)["heeded"] = True
        return vars(self)["deadline"]  # type: ignore[no-any-return]

    @deadline.setter
    def deadline(self, value: float) -> None:
        vars(self)["deadline"] = value

    def expired(self) -> bool:
        if time.monotonic() < vars(self)["deadline"]:
            return self.stop.is_set()
        return super().expired()
