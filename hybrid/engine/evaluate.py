"""Decides what becomes of a candidate: a solution, cuts, or "later"."""

from collections.abc import Sequence

from cuts.candidate import Candidate
from cuts.cut import Cut
from hybrid.engine.checks import Checks
from hybrid.engine.generators import Generators
from hybrid.engine.heuristics import Heuristics
from hybrid.engine.problem import Problem
from hybrid.state.run import Run
from master.loop import Decision
from master.model import Master


class Evaluator:
    """The judge of one master's points, and the `Loop` that the master sees."""

    asks_subproblems = True

    def __init__(
        self, problem: Problem, master: Master, checks: Checks, generators: Generators, heuristics: Heuristics, run: Run
    ) -> None:
        self._problem, self._master, self._checks, self._run = problem, master, checks, run
        self._generators, self._heuristics = generators, heuristics
        self.separating = generators.separating or heuristics.any_at("fractional")
        """Whether anything has a use for fractional points."""

    @property
    def cutoff(self) -> float:
        """Only points with an objective below this are of interest."""
        return min(self._run.cutoff, self._master.horizon)

    def start(self) -> list[Cut]:
        """The cuts to add before the search."""
        return self._generators.start()

    def decide(self, candidate: Candidate) -> Decision:
        """Ask the subproblems. Keep the solution, if they give one, and explain each failure by cuts."""
        run = self._run
        if run.listeners:
            run.emit("candidate", candidate=candidate)
        self._master.present(candidate)
        evaluation = self._problem.evaluate(candidate, self._checks)
        if evaluation.solution is not None:
            run.offer(evaluation.solution, evaluation.objective, "subproblems")
        cuts = [cut for failure in evaluation.failures for cut in self._generators.explain(candidate, failure)]
        if evaluation.failures:
            self._heuristics("failure", self._master, candidate)
        run.apply_limits()
        return Decision(cuts + self._generators.unclaimed(), evaluation.bound, later=candidate.can_wait)

    def evaluate(self, candidate: Candidate) -> tuple[Sequence[Cut], float]:
        """`decide`, as a master asks for it."""
        return self.decide(candidate)[:2]

    def separate(self, candidate: Candidate) -> Sequence[Cut]:
        """Cuts that remove a fractional point."""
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
