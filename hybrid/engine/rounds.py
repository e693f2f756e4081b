"""The mode `iterate`: the master is solved to optimality before any of its points is checked."""

import math
from collections.abc import Sequence

from cuts.candidate import Candidate
from cuts.cut import Cut
from hybrid.engine.evaluate import Evaluator
from hybrid.state.run import Run
from master.loop import Decision
from master.model import Master
from master.scip.search import FINISHED
from master.tree import Tree


def iterate(tree: Tree, master: Master, evaluator: Evaluator, run: Run, *, briefly: bool) -> str:
    """Solve the master, check its optimum, add the cuts, and go round again. Returns SCIP's last status."""
    while True:
        this = _Round(master, evaluator, run)
        status, before, cut = tree.search(this, briefly=briefly), run.cutoff, False
        # A round that a limit cut short may be the last, so all of its candidates get their chance.
        for candidate in reversed(this.found[-1:] if status in FINISHED else this.found):
            if not run.over and candidate.objective < run.cutoff:
                cut |= run.pool.require(evaluator.decide(candidate).cuts)
        run.apply_limits()
        if run.over or not (cut or (run.cutoff < before and status == "timelimit")):
            return status


class _Round:
    """The judge of one round, for which any point that the master admits will do."""

    asks_subproblems = False

    def __init__(self, master: Master, evaluator: Evaluator, run: Run) -> None:
        self._master, self._evaluator, self._run, self.separate = master, evaluator, run, evaluator.separate
        self.found: list[Candidate] = []
        self._cutoff = math.inf

    @property
    def cutoff(self) -> float:
        return min(self._cutoff, self._evaluator.cutoff)

    def decide(self, candidate: Candidate) -> Decision:
        if not self._master.admits(candidate):
            return Decision()
        # Half the tolerance is left for what the subproblems add to the objective.
        value = candidate.objective
        self.found.append(candidate.waiting(False))
        self._cutoff = (value + self._run.rule.cutoff(value)) / 2
        return Decision((), value)

    def evaluate(self, candidate: Candidate) -> tuple[Sequence[Cut], float]:
        return self.decide(candidate)[:2]

    def advance(self, nodes: int, bound: float) -> bool:
        self._evaluator.report(nodes, min(bound, self._cutoff))
        run = self._run
        best = min([run.objective, *(candidate.objective for candidate in self.found[-1:])])
        return not run.over and not run.limit_reached(best, run.solutions + len(self.found))
