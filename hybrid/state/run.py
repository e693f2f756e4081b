"""The state of one solve: its budget, its best solution, its bound, and who is listening."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, Literal, TypeAlias

from cuts.pool import Pool
from hybrid.state import limits
from hybrid.state.events import Event, Listener, Stop
from hybrid.state.stats import Stats
from master.errors import SolverError
from master.numerics.objective import Objective
from subproblems.budget import Budget

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]

_PROGRESS_SECONDS = 0.25
INTEGER = Objective(step=1)
_SIGNED = ("objective", "bound", "incumbent")


class Run:
    """The best solution and bound of a solve. The status follows from those two, and from nothing else.

    Every objective and bound here is that of a minimisation. Listeners are shown the problem's own sign.

    Args:
        time_limit: The most seconds of wall-clock time, or None.
        rule: The rule for "optimal".
    """

    def __init__(self, time_limit: float | None, rule: Objective = INTEGER) -> None:
        self._start = self._reported = time.monotonic()
        self.budget = Budget(math.inf if time_limit is None else self._start + time_limit)
        """The time that the run has left."""
        self.listeners: list[Listener] = []
        self.rule = rule
        """What "optimal" means."""
        self.cleanup = ExitStack()
        """What to close when the run ends."""
        self.audits: list[Callable[[], None]] = []
        self.solutions = 0
        self.stopped_by: str | None = None
        self.stats = Stats()
        self.solution: Any = None
        self.objective: float = math.inf
        self._cutoff = math.inf
        self.bound: float = -math.inf
        self.ceiling: float = math.inf
        """No solution costs more than this, so a bound above it proves that there is none."""
        self.reason: str | None = None
        """Why there is no solution, where that is simple to say."""
        self.warnings: list[str] = []
        self.pool = Pool()
        """The cuts."""
        self.save: Callable[[], None] | None = None
        """Brings the checkpoint up to date."""
        self.kept: Callable[[], Any] | None = None
        """Gives what the result keeps for a later run."""
        self.earlier: Stats | None = None
        """The statistics of the runs that this one resumes."""
        self._limits: Mapping[str, float] = {}
        self.claimed = False
        """Whether SCIP has claimed a proof that still needs a second opinion."""
        self.confirmed: bool | None = None
        """Whether the second opinion gave a proof, or None if there was none."""
        self.own_bound = math.inf
        """The bound from before an earlier run's was taken over, to go back to if that comes into doubt."""
        self._doubts: Callable[..., bool] | None = None
        self._defended = -math.inf

    @property
    def seconds(self) -> float:
        """The time since the start."""
        return time.monotonic() - self._start

    @property
    def incumbent(self) -> float | None:
        """The best objective, if there is a solution."""
        return self.objective if self.objective < math.inf else None

    @property
    def cutoff(self) -> float:
        """A point can lead to a better solution only if its objective is below this."""
        return self._cutoff if self.objective < math.inf else self.ceiling + 0.5

    @property
    def proved(self) -> bool:
        """Whether the bound has met the objective, or there is no solution at all."""
        return self.bound >= self.cutoff

    @property
    def trusted_bound(self) -> float:
        """The bound that would need no second opinion, wherever between the two bounds the optimum may lie."""
        smallest = min(max(self.rule.constant, self.bound), self.objective)
        doubted = self._doubts and (self.claimed or self._doubts(smallest))
        return min(self.bound, self._defended) if doubted else self.bound

    @property
    def over(self) -> bool:
        """Whether there is nothing left to do, or no time left to do it."""
        return self.proved or self.claimed or self.budget.expired()

    @property
    def status(self) -> Status:
        """What is known so far."""
        if self.incumbent is None:
            return "infeasible" if self.proved else "unknown"
        return "optimal" if self.proved else "feasible"

    def offer(self, solution: Any, objective: float, source: str) -> bool:
        """Keep a solution if it is the best so far, and return whether it is.

        Args:
            solution: The solution, which the caller must have verified.
            objective: Its objective.
            source: What found it, for the log.
        """
        if objective >= self.objective:
            return False
        self.solution, self.objective, self._cutoff = solution, objective, self.rule.cutoff(objective)
        self.solutions += 1
        self._note_bounds()
        self.emit("incumbent", objective=objective, solution=solution, source=source)
        for audit in self.audits:
            audit()
        # A solution may meet its constraints only to a tolerance, and so be a little better than the bound.
        refutes = self.bound - objective > max(objective - self._cutoff, 0 if self.rule.step else 1e-5 * abs(objective))
        if self._doubts and self.bound >= self._cutoff > self._defended and (refutes or self._doubts()):
            self.claimed = True
            self.retract(self._defended)
        elif refutes and not self._doubts:
            refuted, self.bound = self.rule.shown(self.bound), -math.inf
            raise SolverError(f"a verified solution of {self.rule.shown(objective)} refutes the bound of {refuted}")
        if self.bound >= self._cutoff:
            self.bound = -math.inf if self.bound != objective else objective
            self.prove(objective)
        if self.save:
            self.save()
        return True

    def prove(self, bound: float) -> None:
        """No solution better than the incumbent lies below `bound`. Infinity says that there is none."""
        if bound <= self.bound:
            return
        bound = self.rule.rounded(bound)
        if bound >= self.cutoff:
            if self._doubts and self.cutoff > self._defended and self._doubts():
                self.claimed = True
                return
            bound = self.objective
        if bound > self.bound:
            self.bound = bound
            self._note_bounds()
            self.emit("bound", bound=bound)

    def retract(self, bound: float) -> None:
        """Take back all that was proved above `bound`, from the history of the bounds too."""
        if self.bound > bound:
            self.bound, finite = bound, bound if math.isfinite(bound) else None
            history = self.stats.bounds
            history[:] = [(at, old if old is None or old <= bound else finite, best) for at, old, best in history]
            self.emit("bound", bound=bound)

    def doubt(self, doubts: Callable[..., bool]) -> None:
        """From now on, a proof is only a claim if `doubts()` says so, or if a solution has refuted the bound."""
        self._doubts, self._defended = doubts, min(self.bound, self.own_bound)

    def reopen(self) -> bool:
        """Go on with the run although a proof may have been claimed. Returns whether one has."""
        claimed, self.claimed = self.claimed, False
        if claimed or (self._doubts and self._doubts()):
            self.retract(self._defended)
        return claimed

    def confirm(self, bound: float) -> None:
        """`prove` a `bound` that the second opinion has given."""
        self._defended, self.claimed = max(self._defended, bound), False
        self.prove(bound)
        self.confirmed = self.proved

    def begin(self, instance: Any, description: Mapping[str, Any]) -> None:
        """Go on to the next master, which solves `instance` and gives this `description` of itself."""
        self.pool.begin()
        self._limits, self._doubts = {}, None
        self.emit("stage", instance=instance, **description)

    def keep_to(self, given: Mapping[str, float]) -> None:
        """Take over the limits that were `given` to the master's SCIP model, by their names there."""
        self._limits = {name: self.rule.shown(x) if name in ("primal", "dual") else x for name, x in given.items()}

    def limit_reached(self, objective: float, solutions: int) -> str | None:
        """A limit that the run would have reached with so many `solutions`, of which the best has this `objective`."""
        return limits.reached(self._limits, objective, self.bound, solutions, self.stats.nodes)

    def apply_limits(self) -> None:
        """End the run if it has reached one of the master's limits."""
        if self._limits:
            self.stop_at(self.limit_reached(self.objective, self.solutions))

    def stop_at(self, limit: str | None) -> None:
        """End the run at the master's `limit` of this name, if there is one."""
        if limit and not self.over:
            self.warn(f"the master's limits/{limit} ended the run before a proof")
            self.stop(f"limits/{limit}")

    def give_up(self) -> None:
        """Say why there is no proof, if nothing is left to try and no limit is to blame."""
        if self.over or self.stopped_by is not None:
            return
        if any(stats.undecided for stats in self.stats.subproblems.values()):
            self.warn("there is no proof, because a subproblem left a candidate undecided")
            self.stopped_by = "an undecided subproblem"
        else:
            self.warn("there is no proof, because floating point cannot close the gap: rescale the model's numbers")
            self.stopped_by = "numerical precision"

    def stop(self, cause: str) -> None:
        """End the run with what it has. The result names the `cause`."""
        self.stopped_by = self.stopped_by or cause
        self.budget.stop.set()

    @property
    def cause(self) -> str | None:
        """What has kept the run from a proof, if it has ended with none."""
        if self.proved or self.stopped_by:
            return None if self.proved else self.stopped_by
        return "a request to stop" if self.budget.stop.is_set() else "the time limit" if self.budget.expired() else None

    def warn(self, message: str) -> None:
        """Add `message` to the warnings, unless it is there already."""
        if message not in self.warnings:
            self.warnings.append(message)
            self.emit("warning", message=message)

    def tick(self) -> None:
        """Report progress and save it, if it is time to. Call this often."""
        if self.save:
            self.save()
        if self.listeners and time.monotonic() >= self._reported + _PROGRESS_SECONDS:
            self._reported = time.monotonic()
            cuts = self.stats.cuts.total()
            self.emit("progress", nodes=self.stats.nodes, bound=self.bound, objective=self.incumbent, cuts=cuts)

    def emit(self, kind: str, **data: Any) -> None:
        """Send the listeners an `Event` with this `kind` and `data`."""
        if self.listeners and self.rule.maximise:
            data.update({key: self.rule.shown(data[key]) for key in _SIGNED if key in data})
            if "candidate" in data:
                data["candidate"] = data["candidate"].negated()
        for listener in self.listeners:
            try:
                listener(Event(kind, self.seconds, data))
            except Stop:
                self.budget.stop.set()

    def _note_bounds(self) -> None:
        self.stats.bounds.append((self.seconds, self.bound if math.isfinite(self.bound) else None, self.incumbent))
