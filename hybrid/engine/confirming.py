"""Gets a second opinion on a master whose proof SCIP cannot be trusted with, or could not finish."""

import math
from dataclasses import replace

from cuts.cut import Cut
from hybrid.engine.evaluate import Evaluator
from hybrid.engine.problem import Problem
from hybrid.state.run import Run
from master.model import Master
from master.numerics.opinion import Judged, second_opinion
from master.reader import Reader
from subproblems.linear.program import Program, Vector

# The certified search gets some hundred nodes on a small master, before HiGHS is asked.
_WORK = 4e5
_SLACK = 1e-9


class SecondOpinion:
    """For one master of a problem."""

    def __init__(self, master: Master, evaluator: Evaluator, problem: Problem, run: Run) -> None:
        self._master, self._evaluator, self._problem, self._run = master, evaluator, problem, run
        self._when = problem.confirm
        self._possible = False
        # Any other master has its model only once it has been built.
        if master.is_complete:
            self.watch()

    def watch(self) -> None:
        """Have the run hold back a proof that is in doubt."""
        if not self._possible and self._when != "never" and self._master.confirmable and self._master.stated:
            self._possible = True
            self._run.doubt(lambda *objective: self._when == "always" or bool(self._outside(*objective)))
            if excess := self._master.translation.ranges.excess:
                self._run.warn(f"the model's numbers are wide, so a proof needs a second opinion: {excess}")

    @property
    def is_likely(self) -> bool:
        """Whether what is known so far says that a proof will need it."""
        return self._possible and bool(self._outside())

    def ask(self, *, briefly: bool = False) -> bool:
        """Search the stated master with the pool's cuts, unless the run has ended. Returns whether that improved it."""
        run, before = self._run, self._run.objective
        if not self._possible or run.proved:
            return False
        if run.budget.expired():
            if outside := self._outside():
                run.warn(f"the bound is SCIP's own, and has had no second opinion, although {outside}")
            return False
        if not run.claimed and not self._outside() and self._undecided():
            return False
        claimed, subject = run.reopen(), _Relaxed(self._master, self._evaluator, run)
        with run.stats.timing("second opinion"):
            bound = second_opinion(subject, run.budget, _WORK, claimed=claimed, briefly=briefly)
        run.confirm(math.inf if bound >= subject.limit else bound + run.rule.constant - math.ulp(run.rule.constant))
        if claimed and not run.proved and run.objective == before:
            run.warn(", and ".join(filter(None, ["SCIP's proof could not be confirmed", self._outside()])))
        return run.objective < before

    def _undecided(self) -> bool:
        """Whether a check of the user's may be why SCIP has no proof. Another search would fare no better."""
        counts = self._run.stats.subproblems.items()
        return any(stats.undecided for name, stats in counts if name not in self._problem.certified)

    def _outside(self, objective: float | None = None) -> str:
        run = self._run
        objective = run.objective if objective is None else objective
        size = 0 if objective == math.inf else abs(objective - run.rule.constant)
        return self._master.translation.ranges.outside(max(size, run.rule.unit))


class _Relaxed:
    """The master and its cuts, as the subject of the second opinion. Its points are candidates like any other."""

    def __init__(self, master: Master, evaluator: Evaluator, run: Run) -> None:
        self._master, self._evaluator, self._run = master, evaluator, run
        self._stated, self._read = master.searched(), Reader(master, {})
        self._entries = 0
        self._take_cuts()

    @property
    def program(self) -> Program:
        return self._stated.program

    @property
    def limit(self) -> float:
        return self._run.rule.threshold(self._evaluator.cutoff)

    def judge(self, point: Vector) -> Judged:
        run, master, stated = self._run, self._master, self._master.stated.program
        point = point[: len(stated.cost)]
        # A custom problem repairs a point that misses its rows. Any other may believe that it does not.
        if not self._evaluator.advance(0, -math.inf) or (not master.is_complete and len(stated.broken_rows(point))):
            return Judged()
        if ways := master.ways(point):
            return Judged(ways=ways)
        objective = float(stated.cost @ point) + run.rule.constant
        decision = self._evaluator.decide(self._read(point[: len(master.variables)].tolist(), objective))
        run.pool.require(decision.cuts)
        self._take_cuts()
        dependent = [master.stated.column[name] for name in master.dependent]
        return Judged(decision.bound - run.rule.constant, master.blamed(point), dependent=dependent)

    def _take_cuts(self) -> None:
        entries = self._run.pool.current()
        if cuts := [entry.cut for entry in entries[self._entries :]]:
            self._stated = self._stated.with_cuts([_eased(cut) for cut in map(self._master.on_columns, cuts) if cut])
        self._entries = len(entries)


def _eased(cut: Cut) -> Cut:
    """A block's feasibility cut has the rounding errors of larger terms. Taken as exact, it could remove a solution."""
    return replace(cut, rhs=cut.rhs - _SLACK) if cut.family == "feasibility" and cut.sense == ">=" else cut
