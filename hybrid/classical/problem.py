"""A custom problem with LP or MIP subproblems, which may have come from `split`."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

from cuts.candidate import Candidate
from cuts.cut import Cut
from cuts.nogoods import BUILTIN
from hybrid.classical.blocks import cost_name
from hybrid.classical.checks import BlockCheck, IntegerCheck, LinearCheck, Solved
from hybrid.classical.continuous import ContinuousRoot
from hybrid.classical.diagnosis import culprit
from hybrid.classical.keeping import Keeper
from hybrid.classical.master import ClassicalMaster
from hybrid.classical.techniques.grouping import Groups
from hybrid.classical.techniques.lagrangian import lagrangian
from hybrid.classical.techniques.neighbourhood import neighbourhood
from hybrid.classical.techniques.rounding import rounding
from hybrid.classical.techniques.stabilising import in_out
from hybrid.classical.whole import WholeResult, whole_of
from hybrid.custom.options import CustomOptions
from hybrid.custom.problem import CustomProblem
from hybrid.custom.result import Solution
from hybrid.engine.checks import Checks
from hybrid.engine.problem import Evaluation
from hybrid.engine.result import Result
from hybrid.saving.names import described, digest
from hybrid.state.run import Run
from instances.errors import InputError
from master.custom import CustomMaster, FullCandidate
from master.model import Master
from master.scip.rows import is_open
from subproblems.subproblem import Failure, Name, Subproblem
from subproblems.verdict import Infeasible, Verdict

# Most candidates are rejected by the bounds at the roots of their MIPs, and those give good solutions too.
_EFFORTS = (1, None)
# The work of a round is counted in matrix entries, and a call is worth so many.
_CALL, _EXPENSIVE = 1_000, 6_000


class ClassicalProblem(CustomProblem):
    """It adds a root loop, the techniques that need cuts at fractional points, and the solution of a whole model."""

    generators = (*BUILTIN, in_out, lagrangian)
    heuristics = (*CustomProblem.heuristics, rounding, neighbourhood)
    master_type = ClassicalMaster
    master: ClassicalMaster

    def __init__(
        self, master: CustomMaster, subproblems: Sequence[Subproblem], instance: Any, options: CustomOptions
    ) -> None:
        subproblems = [
            replace(part, check=replace(part.check, pareto=options.pareto, confirm=options.confirm))
            if isinstance(part.check, BlockCheck)
            else part
            for part in subproblems
        ]
        super().__init__(master, subproblems, instance, options)
        self._whole = whole_of(master.model)
        assert isinstance(master, ClassicalMaster)
        master.discrete = self._points.exact
        checks: list[object] = [part.check for part in subproblems]
        blocks = [check.block for check in checks if isinstance(check, BlockCheck)]
        self.certified = {part.name for part in subproblems if isinstance(part.check, BlockCheck)}
        self._unbounded = [check.unbounded for check in checks if isinstance(check, BlockCheck) and check.unbounded]
        master.lean = self._whole is not None or sum(_CALL + len(block.program.value) for block in blocks) > _EXPENSIVE
        master.best_first = any(isinstance(check, IntegerCheck) for check in checks)
        self._groups = Groups(self._separable, subproblems, options.cut_groups) if options.cut_groups else None
        self.objective = replace(self.objective, step=self.objective.step or self._integer_step())
        self._costs, self._promised = {part.name: part.cost for part in subproblems}, math.inf
        self._keeper = Keeper(subproblems, options.keep)
        self._root = None if self._keeper.asked else self._continuous_root(options)
        self._unlevel = options.level == "always" and self._root is None

    def masters(self, run: Run) -> Iterator[Master]:
        if self._unlevel:
            run.warn("the level method is not used: it needs a master and blocks that are all LPs, and none kept")
        self.master.keep_with(self._keeper, run)
        yield self.master
        if not run.over and (names := self._keeper.uncuttable):
            run.warn(f"there is no proof, because cuts cannot describe {names[0]}: let the option keep take it")
            run.stopped_by = run.stopped_by or "an undecided subproblem"

    def separate(self, candidate: Candidate) -> Sequence[Cut]:
        return self._root.separate(candidate, self._run) if self._root and is_open(self.master.model) else ()

    def is_timed(self, part: Subproblem) -> bool:
        return super().is_timed(part) and not isinstance(part.check, BlockCheck)

    def efforts(self, stage: Sequence[Subproblem], candidate: Candidate) -> Sequence[int | None]:
        if not any(isinstance(part.check, IntegerCheck) for part in stage):
            return (None,)
        return () if candidate.can_wait and not self._keeper.holds_all else _EFFORTS

    def combine(self, stage: Sequence[Subproblem], verdicts: Sequence[Verdict]) -> Sequence[Verdict]:
        return self._groups.summed(stage, verdicts) if self._groups else verdicts

    def estimates(
        self, stage: Sequence[Subproblem], verdicts: Sequence[Verdict], at: Candidate
    ) -> Mapping[Name, float]:
        return self._groups.estimates(stage, verdicts, at) if self._groups else {}

    def evaluate(self, candidate: Candidate, checks: Checks) -> Evaluation:
        if self._keeper.holds_all and candidate.observed and candidate.whole:
            assert isinstance(candidate, FullCandidate)
            own = self._assembled(candidate.everything, self.master.kept_solutions(candidate))
            if own.solution is not None and self._run.rule.cutoff(own.objective) < candidate.objective:
                return own
        evaluation = self._verified(super().evaluate(candidate, checks))
        if self.master.best_first and candidate.can_wait:
            self._note_promise(candidate, evaluation.failures)
        if self._groups is None:
            return evaluation
        # The members of a group share one cut, so one failure stands for them all.
        distinct = {id(f.verdict.cuts[0] if len(f.verdict.cuts) == 1 else f): f for f in evaluation.failures}
        return replace(evaluation, failures=list(distinct.values()))

    def verify(self, offered: Any, checks: Checks) -> Evaluation:
        values = offered.solution if isinstance(offered, Result) else offered
        values = values.values if isinstance(values, Solution) else values
        if self._whole is not None and isinstance(values, Mapping):
            # The blocks work out their own variables.
            named, whole = self.master.named, self._whole
            offered = {name: value for name, value in values.items() if name in named or name not in whole.column}
        return self._verified(super().verify(offered, checks))

    def content(self, part: Subproblem) -> str | None:
        check: object = part.check
        if not isinstance(check, BlockCheck) or list(check.links) != list(part.variables) or check.cost != part.cost:
            return None
        arrays = (getattr(check.block.program, entry.name) for entry in fields(check.block.program))
        # The verdicts of a MIP are saved, and their witnesses name its variables.
        names = described(list(check.names)) if isinstance(check, IntegerCheck) else None
        return digest(names, check.block.size, *arrays)

    def result(self, run: Run) -> Result:
        result = super().result(run)
        if self._unbounded and result.solution is not None:
            raise InputError(self._unbounded[0])
        result = replace(result, bound=None) if self._unbounded else result
        if self._whole is None:
            return result
        solution, whole = result.solution, self._whole
        if solution is not None:
            shared = {part.cost for part in self.subproblems if part.name not in self.certified}
            unspent = whole.unspent(solution, self._separable.keys() - shared)
            if unspent > 1e-9 * max(abs(run.objective), run.rule.unit):
                objective = run.objective - unspent
                bound = run.rule.shown(objective) if run.bound > objective else result.bound
                result = replace(result, objective=run.rule.shown(objective), bound=bound)
            ours = {*whole.master_names, *map(cost_name, whole.blocks)}
            solution = whole.completed(solution, [name for name in solution.values if name not in ours])
        reason = result.reason or (culprit(whole, run) if result.status == "infeasible" else None)
        return WholeResult(**{**vars(result), "solution": solution, "reason": reason}, sample=whole.sample)

    def _integer_step(self) -> int:
        """The step of the objective, if it is integer-valued although the master has the blocks' costs as real."""
        master, checks = self.master, [part.check for part in self.subproblems]
        steps = {check.cost: check.block.program.step for check in checks if isinstance(check, IntegerCheck)}
        if not any(steps.values()):
            return 0
        steps = {name: steps.get(name, 0) for name in self._separable}
        terms = [weight * steps.get(name, master.domain(name).integer) for name, weight in master.weights.items()]
        return math.gcd(*map(int, terms)) if all(term and term % 1 == 0 for term in terms) else 0

    def _note_promise(self, candidate: Candidate, failures: Sequence[Failure]) -> None:
        """Keep the candidate for the heuristic `rounding`, if its LPs make it the best so far."""
        objective = candidate.objective
        for failure in failures:
            if isinstance(failure.verdict, Infeasible):
                return
            name = self._costs[failure.subproblem]
            objective += self.master.weights.get(name, 0) * ((failure.verdict.cost or 0) - candidate[name])
        if objective < min(self._promised, self._run.cutoff):
            self.master.promising, self._promised = candidate, objective

    def _continuous_root(self, options: CustomOptions) -> ContinuousRoot | None:
        """The level method, if nothing is integer and no other technique has been asked for."""
        master, parts = self.master, self.subproblems
        blocks = {part.name: part.check for part in parts if isinstance(part.check, LinearCheck)}
        if options.level == "never" or (options.level == "auto" and (options.cut_groups or options.pareto)):
            return None
        if not 0 < len(blocks) == len(parts) or master.stated.program.integer.any() or master.constraints.others.exist:
            return None
        if not {part.cost for part in parts} - {None} <= self._separable.keys():
            return None
        threads = 1 if options.scheduler else options.workers or 1
        return ContinuousRoot(master, blocks, self._assembled, at_once=options.level == "always", threads=threads)

    def _assembled(self, values: Mapping[Any, float], solutions: Iterable[Solved]) -> Evaluation:
        """The solution that a point of the master makes with one of every block, if it is one."""
        costs, witnesses = {}, {}
        for name, check, own in solutions:
            if own is None:
                return Evaluation()
            used = own.nonzero()[0]
            witnesses[name] = dict(zip(map(check.names.__getitem__, used.tolist()), own[used].tolist(), strict=True))
            if check.cost is not None:
                costs[check.cost] = float(check.block.program.cost[: len(own)] @ own)
        priced = self._points.with_costs(values, costs)
        settled = self._points.settle(priced, priced, self._run.budget, repair=False).values
        return Evaluation() if settled is None else self._verified(Evaluation(*self._solution(settled, witnesses)))

    def _verified(self, evaluation: Evaluation) -> Evaluation:
        """The evaluation, less its solution if that would be the incumbent but breaks the whole model."""
        if self._unbounded and evaluation.solution is not None:
            self._run.stop("an unbounded block")
        if self._whole is None or evaluation.solution is None or evaluation.objective >= self._run.objective:
            return evaluation
        if fault := self._whole.fault(evaluation.solution):
            self._run.warn(f"a solution was not used, because in the whole model it breaks {fault}")
            return replace(evaluation, solution=None, fault=f"it breaks {fault}")
        return evaluation

    @cached_property
    def _separable(self) -> dict[Name, float]:
        """The weights of the cost variables that only the objective and one subproblem of each stage use."""
        master, parts = self.master, self.subproblems
        links = {name for variables in {part.variables for part in parts} for name in variables}
        shared = {name for (name, _), count in Counter((part.cost, part.stage) for part in parts).items() if count > 1}
        costs = [name for name in dict.fromkeys(part.cost for part in parts) if name not in {None, *links, *shared}]
        free = [
            name for name in costs if master.weights.get(name, 0) > 0 and master.domain(name)[1:] == (math.inf, False)
        ]
        constrained = master.constraints.others.used.copy()
        constrained[master.stated.program.index] = True
        return {name: master.weights[name] for name in free if not constrained[master.column[name]]}
