"""Decides what becomes of a candidate: a solution, cuts, or "later"."""

import math
from collections.abc import Sequence
from functools import partial
from time import perf_counter

from cuts.candidate import Candidate
from cuts.cut import Cut
from hybrid.engine.checks import Checks
from hybrid.engine.generators import Generators
from hybrid.engine.heuristics import Heuristics
from hybrid.engine.problem import Evaluation, Problem
from hybrid.engine.standby import Standby
from hybrid.state.run import Run
from master.loop import Decision
from master.model import Master

# The share of a run that may go on checks that run out of time, for candidates that can wait.
_WAITING_SHARE = 0.1


class Evaluator:
    """The judge of one master's points, and the `Loop` that the master sees."""

    asks_subproblems = True

    def __init__(
        self,
        problem: Problem,
        master: Master,
        checks: Checks,
        generators: Generators,
        heuristics: Heuristics,
        run: Run,
        standby: Standby | None,
    ) -> None:
        self._problem, self._master, self._checks, self._run = problem, master, checks, run
        self._generators, self._heuristics, self._standby = generators, heuristics, standby
        self.separating = generators.separating or heuristics.any_at("fractional")
        """Whether anything has a use for fractional points."""

    @property
    def cutoff(self) -> float:
        """Only points with an objective below this are of interest."""
        return min(self._run.cutoff, self._master.horizon)

    def start(self) -> list[Cut]:
        """The cuts to add before the search."""
        cuts = self._generators.start()
        return list(dict.fromkeys([*self._standby.first, *cuts])) if self._standby else cuts

    def decide(self, candidate: Candidate) -> Decision:
        """A cut of an earlier run may remove the candidate. Otherwise the subproblems judge it."""
        decision = (self._standby and self._standby.decide(candidate)) or self._judge(candidate)
        pool = self._run.pool
        if candidate.objective < min(decision.bound, pool.uncut) and not any(
            cut.removes(candidate) for cut in decision.cuts
        ):
            pool.uncut = candidate.objective
        self._run.tick()
        return decision

    def _judge(self, candidate: Candidate) -> Decision:
        """Try the checks with a short budget, and then with more, while the candidate matters and cannot wait."""
        run, pace = self._run, self._problem.pace
        if candidate.can_wait and not pace.allows("waiting", _WAITING_SHARE, run):
            return Decision(later=True)
        if run.listeners:
            run.emit("candidate", candidate=candidate)
        self._master.present(candidate)
        if self._problem.separates_first(run) and (violated := self._generators.separate(candidate)):
            return Decision(violated)
        seconds, cuts, bound = pace.seconds, list[Cut](), -math.inf
        while True:
            evaluation, retry_with = self._try(candidate, seconds)
            bound = max(bound, evaluation.bound)
            for failure in evaluation.failures:
                cuts += self._generators.explain(candidate, failure)
            if evaluation.failures:
                self._heuristics("failure", self._master, candidate)
            if not retry_with or candidate.can_wait or any(cut.removes(candidate) for cut in cuts):
                break
            self._heuristics("node", self._master)
            run.apply_limits()
            if run.over or max(bound, candidate.objective) >= self.cutoff:
                break
            seconds = retry_with
        if not candidate.can_wait:
            pace.learn(seconds)
        run.apply_limits()
        later = candidate.can_wait and (bool(retry_with) or self._master.best_first)
        return Decision(cuts + self._generators.unclaimed(), bound, later)

    def _try(self, candidate: Candidate, seconds: float) -> tuple[Evaluation, float]:
        """One round of checks, and the seconds that they would need to get further, or 0."""
        run, pace, start = self._run, self._problem.pace, perf_counter()
        work = partial(self._problem.evaluate, candidate, self._checks)
        evaluation, retry_with = self._checks.within(seconds, work, stop_at_failure=seconds > pace.seconds)
        if evaluation.solution is not None:
            run.offer(evaluation.solution, evaluation.objective, "subproblems")
        if retry_with:
            pace.ran_out()
            pace.charge("waiting" if candidate.can_wait else "needed", perf_counter() - start)
        return evaluation, retry_with

    def evaluate(self, candidate: Candidate) -> tuple[Sequence[Cut], float]:
        """`decide`, as a master asks for it."""
        return self.decide(candidate)[:2]

    def separate(self, candidate: Candidate) -> Sequence[Cut]:
        """Cuts that remove a fractional point."""
        if (cuts := self._standby.separate(candidate) if self._standby else None) is None:
            cuts = self._generators.separate(candidate)
        self._heuristics("fractional", self._master, candidate)
        return cuts

    def advance(self, nodes: int, bound: float) -> bool:
        """`report`, under the master's limits."""
        self.report(nodes, bound)
        self._run.apply_limits()
        return not self._run.over

    def report(self, nodes: int, bound: float) -> None:
        """Take note of the search's progress, and give the heuristics a turn."""
        run = self._run
        run.stats.nodes += nodes
        run.prove(min(bound, self._master.horizon))
        self._heuristics("node", self._master)
        run.tick()
