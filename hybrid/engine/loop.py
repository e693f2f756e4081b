"""The Benders loop. It knows nothing of any one problem."""

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Any

from cuts.candidate import Candidate
from cuts.cut import Cut
from hybrid.engine.checks import Checks
from hybrid.engine.execution import execute
from hybrid.engine.generators import Generators
from hybrid.engine.heuristics import Heuristics
from hybrid.engine.limits import Limits
from hybrid.engine.problem import Problem
from hybrid.engine.result import Result
from hybrid.plugins.selection import Selection
from hybrid.state.options import Options, ParallelOptions
from hybrid.state.run import Run
from instances.errors import InputError
from instances.names import quoted
from master.errors import NumericalTrouble
from master.model import Master
from master.tree import Tree

_FINISHED = ("optimal", "infeasible")


@Options.named_in()
def benders(problem: Problem, options: Options | None = None, **keywords: Any) -> Result:
    """Solve a `Problem` by logic-based Benders decomposition.

    Args:
        problem: The problem. Each run needs a new one.
        options: All the options as one object, in place of the keywords. It may be of a subclass of `Options`.
        **keywords: Fields of `Options`, in place of `options`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"benders takes a hybrid.Problem, not {quoted(problem)}: for a SCIP model, see decompose")
    if options is not None and keywords:
        raise InputError("give benders either options or keywords, not both")
    options = options or Options.of(keywords)
    return solve(problem, problem.select(options), options)


def solve(problem: Problem, selection: Selection, options: Options) -> Result:
    """`benders`, with the plugins chosen."""

    def work(run: Run) -> None:
        with run.cleanup:
            _work(problem, selection, options, run)

    return execute(work, problem.result, options, problem.objective)


def _work(problem: Problem, selection: Selection, options: Options, run: Run) -> None:
    answers = None
    if isinstance(options, ParallelOptions) and options.parallel:
        from hybrid.workers.pool import pool

        workers = pool(problem.subproblems, run, options.workers, options.scheduler)
        answers = workers.answers if workers else None
    checks = Checks(problem.subproblems, run, answers)
    heuristics = Heuristics(problem, checks, selection, options, run)
    problem.prepare(run, checks)
    heuristics.take_start()
    heuristics("start")
    for master in () if run.over else problem.masters(run):
        with run.stats.timing("master"), closing(master), suppress(NumericalTrouble):
            instance = problem.instance if master.instance is None else master.instance
            run.emit("stage", instance=instance, **master.describe())
            checks.begin(master)
            master.steep_cuts.costs = {part.cost for part in problem.subproblems}
            generators = Generators(problem, master, checks, selection, run)
            _Loop(problem, master, checks, generators, heuristics, run).solve(options)
        if run.over:
            return
    heuristics("end")
    if not run.over and run.stopped_by is None:
        if any(stats.undecided for stats in run.stats.subproblems.values()):
            run.warn("there is no proof, because a subproblem left a candidate undecided")
            run.stopped_by = "an undecided subproblem"
        else:
            run.warn("there is no proof, because floating point cannot close the gap: rescale the model's numbers")
            run.stopped_by = "numerical precision"


class _Loop:
    """The work on one master."""

    def __init__(
        self, problem: Problem, master: Master, checks: Checks, generators: Generators, heuristics: Heuristics, run: Run
    ) -> None:
        self.problem, self.master, self.checks, self.run = problem, master, checks, run
        self.generators, self.heuristics = generators, heuristics
        self.limits: Limits | None = None

    @property
    def cutoff(self) -> float:
        return min(self.run.cutoff, self.master.horizon)

    def solve(self, options: Options) -> None:
        master, run = self.master, self.run
        for cut in self.generators.start():
            master.add(cut)
        while not run.over and (point := master.relax(self, run.budget)) is not None:
            if not (cuts := self.separate(point)):
                break
            master.tighten(cuts)
        if run.over or not master.build(self, run.budget):
            return
        separate = self.generators.separating or self.heuristics.any_at("fractional")
        limits, tree = Limits(master.model, run), Tree(master, run.rule, run.budget, options.seed, separate=separate)
        status = self.iterate(tree, limits) if options.mode == "iterate" else None
        # Rounds come to a halt at a candidate that no cut removes. Only branching gets past it.
        if status is None or (status in (*_FINISHED, "timelimit") and master.patience and not run.over):
            self.limits = limits
            status = tree.search(self, early=True)
        limits.note(status)

    def iterate(self, tree: Tree, limits: Limits) -> str:
        """Solve the master, check its optimum, add the cuts, and go round again. Returns SCIP's last status."""
        run = self.run
        while True:
            this = _Round(self, limits)
            status, before, cuts = tree.search(this, early=False), run.cutoff, list[Cut]()
            # A round that a limit cut short may be the last, so all of its candidates get their chance.
            for candidate in reversed(this.found[-1:] if status in _FINISHED else this.found):
                if not run.over and candidate.objective < run.cutoff:
                    cuts += (cut for cut in self.evaluate(candidate)[0] if not tree.has(cut))
            limits.apply()
            if run.over or not (cuts or (run.cutoff < before and status == "timelimit")):
                return status
            tree.waiting += cuts

    def evaluate(self, candidate: Candidate) -> tuple[Sequence[Cut], float]:
        run = self.run
        if run.listeners:
            run.emit("candidate", candidate=candidate)
        evaluation = self.problem.evaluate(candidate, self.checks)
        if evaluation.solution is not None:
            run.offer(evaluation.solution, evaluation.objective, "subproblems")
        cuts = [cut for failure in evaluation.failures for cut in self.generators.explain(candidate, failure)]
        if evaluation.failures:
            self.heuristics("failure", self.master, candidate)
        if self.limits:
            self.limits.apply()
        return cuts + self.generators.unclaimed(), evaluation.bound

    def separate(self, candidate: Candidate) -> Sequence[Cut]:
        cuts = self.generators.separate(candidate)
        self.heuristics("fractional", self.master, candidate)
        return cuts

    def advance(self, nodes: int, bound: float) -> bool:
        run = self.run
        run.stats.nodes += nodes
        run.prove(min(bound, self.master.horizon))
        self.heuristics("node", self.master)
        if self.limits:
            self.limits.apply()
        run.tick()
        return not run.over


class _Round:
    """The loop as one round of `iterate` shows it to the search: any point that the master admits will do."""

    def __init__(self, loop: _Loop, limits: Limits) -> None:
        self._loop, self._limits, self.separate = loop, limits, loop.separate
        self.found: list[Candidate] = []
        self._cutoff = math.inf

    @property
    def cutoff(self) -> float:
        return min(self._cutoff, self._loop.cutoff)

    def evaluate(self, candidate: Candidate) -> tuple[Sequence[Cut], float]:
        if not self._loop.master.admits(candidate):
            return (), -math.inf
        # Half the tolerance is left for what the subproblems add to the objective.
        value = candidate.objective
        self.found.append(candidate)
        self._cutoff = (value + self._loop.run.rule.cutoff(value)) / 2
        return (), value

    def advance(self, nodes: int, bound: float) -> bool:
        going, run = self._loop.advance(nodes, min(bound, self._cutoff)), self._loop.run
        best = min([run.objective, *(candidate.objective for candidate in self.found[-1:])])
        return going and not self._limits.reached(best, run.solutions + len(self.found))
