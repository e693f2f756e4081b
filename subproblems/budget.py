"""How much a check may spend before it answers undecided."""

import math
import threading
import time
from dataclasses import dataclass, field, replace
from typing import Any


class _Unlimited(float):
    """Infinity, which `Model.setParam` reads through `float` as the largest time limit that SCIP takes."""

    def __float__(self) -> float:
        return 1e20


_UNLIMITED = _Unlimited(math.inf)


@dataclass(frozen=True)
class Budget:
    """How much a check or a plugin may spend.

    Effort is counted, not timed, so a run that the deadline does not cut short can be repeated exactly.

    Args:
        deadline: When the time is up, on the clock of `time.monotonic`.
        effort: The most search nodes that a check should use, or None for no limit.
        stop: A flag that is set when the whole run must end.
        cost_limit: A cost at which the candidate is of no more use. A check may stop there with a `LowerBound`.
    """

    deadline: float = math.inf
    effort: int | None = None
    stop: threading.Event = field(default_factory=threading.Event, repr=False, compare=False)
    cost_limit: float = math.inf

    @property
    def seconds_left(self) -> float:
        """The time to the deadline: infinite if there is none, and 0 once the run is told to stop.

        It can be passed as it is to SCIP, as in `model.setParam("limits/time", budget.seconds_left)`.
        """
        if self.stop.is_set():
            return 0.0
        left = self.deadline - time.monotonic()
        return _UNLIMITED if left >= 1e20 else max(0.0, left)

    def expired(self) -> bool:
        """Whether to stop now. A long search asks often, which also lets Python handle Ctrl-C."""
        return self.stop.is_set() or time.monotonic() >= self.deadline

    def with_effort(self, effort: int | None) -> "Budget":
        """The same deadline, with `effort` as the limit on search nodes."""
        return Budget(self.deadline, effort, self.stop, self.cost_limit)

    def within(self, seconds: float) -> "Budget":
        """The same budget, ending in `seconds` at the latest."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def __getstate__(self) -> dict[str, Any]:
        # Another process may have another clock, and it has a flag of its own.
        return {**vars(self), "deadline": self.deadline - time.monotonic(), "stop": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, deadline=state["deadline"] + time.monotonic(), stop=threading.Event())

    def __copy__(self) -> "Budget":
        return replace(self)
