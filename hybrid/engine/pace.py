"""How long a check may take, and what share of a run goes to work that no proof needs."""

import math
from collections import defaultdict
from collections.abc import Collection

from hybrid.state.run import Run

# In units of `check_time`: when a run counts as slow, and what each kind of work gets on top of its share.
_SLOW, _GRACE = 30, 5
# The first try shrinks by this after each candidate that it was long enough for. About one in eight then needs more.
_DECAY = 0.9


class Pace:
    """The first try of a check on the `timed` subproblems gets `seconds`: `check_time`, or more if they need it."""

    def __init__(self, timed: Collection[str] = (), check_time: float = math.inf) -> None:
        self.timed, self.check_time, self.seconds = timed, check_time, check_time
        self._spent: defaultdict[str, float] = defaultdict(float)
        self._slow = False

    def is_slow(self, run: Run) -> bool:
        """Whether a check has run out of time, or the run has been long. Until then nothing depends on the clock."""
        if not self._slow and self.check_time < math.inf:
            self._slow = run.seconds > min(_SLOW * self.check_time, run.budget.seconds_left / 3)
        return self._slow

    def ran_out(self) -> None:
        """Take note that a check has run out of time."""
        self._slow = self.check_time < math.inf

    def learn(self, needed: float) -> None:
        """Take note that a candidate which could not wait was decided by checks of so many seconds."""
        if needed <= self.seconds:
            self.seconds = max(self.check_time, self.seconds * _DECAY)
        elif needed < math.inf:
            self.seconds = math.sqrt(self.seconds * needed)

    def charge(self, work: str, seconds: float) -> None:
        """Add to the time that a kind of `work` has taken."""
        self._spent[work] += seconds

    def allows(self, work: str, share: float, run: Run) -> bool:
        """Whether `work` has had less than its `share` of the run."""
        spent = self._spent[work] - _GRACE * self.check_time
        return spent < 0 or spent < share * run.seconds or not self.is_slow(run)
