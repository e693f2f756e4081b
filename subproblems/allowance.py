"""Gives each check of a round a budget of its own, and distrusts a verdict that this may have cut short."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from subproblems.budget import Budget
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided, Verdict

GROWTH = 4
"""Each try at a question gets so many times the seconds that the last one took."""


@dataclass(frozen=True)
class Allowances(Budget):
    """The budget of a round of questions. `limits` has the seconds and the cost limit of a subproblem's check."""

    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def spend(self, subproblem: str, check: Callable[[Budget], Verdict]) -> Verdict:
        """The verdict of `check` within the subproblem's limits, as far as it can be trusted."""
        if subproblem not in self.limits:
            return check(Budget(self.deadline, self.effort, self.stop))
        (seconds, cost_limit), start = self.limits[subproblem], time.monotonic()
        deadline = min(self.deadline, start + seconds)
        verdict = check(budget := _Watched(deadline, self.effort, self.stop, cost_limit))
        if not budget.heeded or deadline == math.inf:
            return verdict
        # A solver may stop well before its limit: CP-SAT keeps the longest gap between its looks at the clock to spare.
        given, spent = deadline - start, time.monotonic() - start
        if spent >= given - min(given / 2, max(0.5, given / 10)):
            verdict, retry = _cut_short(verdict), GROWTH * max(given, spent / 2)
        else:
            # It gave up with time in hand, perhaps because there was too little to begin with.
            retry = math.inf if deadline < self.deadline else 0
        return verdict._noting(_retry_with=retry) if isinstance(verdict, Undecided | LowerBound) else verdict


def _cut_short(verdict: Verdict) -> Verdict:
    """People write `return status == OPTIMAL`, or take the best cost so far for the least. Only a witness stands."""
    if isinstance(verdict, Feasible) and verdict.cost is not None:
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
