"""A SCIP model and check functions as a problem for the Benders loop."""

import copy
import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any, ClassVar

from cuts.candidate import Candidate
from cuts.cut import Cut
from cuts.generator import CutGenerator
from cuts.nogoods import BUILTIN, nogood_on
from hybrid.custom.advice import advice
from hybrid.custom.copies import copies
from hybrid.custom.options import CustomOptions
from hybrid.custom.points import Points
from hybrid.custom.repair import repair
from hybrid.custom.result import CustomResult, Solution
from hybrid.custom.statement import CustomStatement
from hybrid.engine.checks import Asked, Checks
from hybrid.engine.generators import falls_short
from hybrid.engine.pace import Pace
from hybrid.engine.problem import Evaluation, Problem
from hybrid.engine.result import Result
from hybrid.plugins.heuristic import Heuristic
from hybrid.saving.statement import outlines
from hybrid.state.run import Run
from master.custom import CustomMaster, FullCandidate
from master.model import Master
from master.numerics.objective import tidy
from master.numerics.ranges import describe
from master.scip.settings import solve_every_lp
from subproblems.easing import eased
from subproblems.subproblem import Failure, Name, Question, Subproblem
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided, Verdict

# The packages of the checks that `split` and `add_block` make.
_OURS = "hybrid.", "subproblems."


@dataclass
class _Answers:
    """What the subproblems said of one candidate."""

    failures: list[Failure] = field(default_factory=list)
    witnesses: dict[str, Any] = field(default_factory=dict)
    costs: dict[Name, float] = field(default_factory=dict)
    infeasible: str = ""
    """The first subproblem that was."""
    decided: bool = True
    """Whether all were asked, and each cost is known."""
    rejected: bool = False
    """Whether some failure is too large to come from rounding."""
    achieved: dict[Name, float] = field(default_factory=dict)
    """The costs of the witnesses that are not proved optimal."""
    witnessed: bool = True
    """Whether all were asked, and each has a witness or has left that to a later stage."""

    unfinished: list[tuple[str, Question]] = field(default_factory=list)
    """The questions about costs whose checks ran out of time."""

    def copy(self) -> "_Answers":
        return _Answers(**{name: copy.copy(value) for name, value in vars(self).items()})

    @property
    def paid(self) -> dict[Name, float]:
        """The costs of the solution that the witnesses make."""
        return self.costs | {name: max(cost, self.costs[name]) for name, cost in self.achieved.items()}


class CustomProblem(Problem):
    """Making this normalises the master's objective."""

    generators: ClassVar[Sequence[CutGenerator]] = (*BUILTIN, copies)
    heuristics: ClassVar[Sequence[Heuristic]] = (repair,)
    master_type: ClassVar[type[CustomMaster]] = CustomMaster

    # A note for the summary. It is no warning, since a released program may return such costs and expect none.
    _unpaid = ""

    def __init__(
        self, master: CustomMaster, subproblems: Sequence[Subproblem], instance: Any, options: CustomOptions
    ) -> None:
        super().__init__(subproblems, master.normalise({part.cost for part in subproblems} - {None}), instance)
        self.master, self._points = master, Points(master, subproblems)
        self.confirm = options.confirm
        master.dependent = [
            n for n, domain in self._points.costs.items() if domain.integer and n not in self._points.links
        ]
        if self._points.costs or not master.stated.is_narrow:
            # With no LP, SCIP would try the values of such a variable one by one.
            solve_every_lp(master.model)
        timed = frozenset(part.name for part in subproblems if self.is_timed(part))
        self.pace = Pace(timed, options.check_time or math.inf if timed else math.inf)
        self._limited = [
            (part.name, part.cost, weight)
            for part in subproblems
            if part.name in timed and (weight := master.weights.get(part.cost, 0)) > 0
        ]
        self._rng = random.Random(options.seed)
        self._rejected: set[int] = set()
        stage = attrgetter("stage")
        self._stages = [list(parts) for _, parts in groupby(sorted(subproblems, key=stage), stage)]

    def prepare(self, run: Run, checks: Checks) -> None:
        self._run = run
        if run.listeners and (ranges := describe(self.master.stated.program)):
            run.emit("note", message=f"numbers of the master: {ranges}")
        checks.begin(self.master)
        for values in self.master.starts:
            start = self._verify(values, checks)
            if start.solution is not None:
                run.offer(start.solution, start.objective, "start")
            elif start.fault:
                run.warn(f"a solution from addSol is not used: {start.fault}")
        run.prove(self._points.least_objective())

    def masters(self, run: Run) -> Iterable[Master]:
        return [self.master]

    def evaluate(self, candidate: Candidate, checks: Checks) -> Evaluation:
        assert isinstance(candidate, FullCandidate)
        points, answers = self._points, self._ask(candidate, checks)
        if answers.unfinished and not (answers.infeasible or answers.rejected or candidate.can_wait):
            answers.failures += self._easier_failures(candidate, answers.unfinished, checks)
        if answers.infeasible:
            return Evaluation(failures=answers.failures, bound=math.inf if points.discrete_links else -math.inf)
        values = points.with_costs(candidate.everything, answers.costs)
        estimate = self.master.objective_at(values) if answers.costs else candidate.objective
        bound = estimate if points.exact and (answers.decided or not points.costs) else -math.inf
        if answers.achieved:
            values = points.with_costs(candidate.everything, answers.paid)
            estimate = self.master.objective_at(values)
        if not answers.witnessed or (answers.rejected and estimate >= self._run.objective):
            return Evaluation(failures=answers.failures, bound=bound)
        # A rejected point comes back only if its cuts are too fine for SCIP. It is then worth an exact look.
        key = hash(frozenset(item for item in candidate.everything.items() if type(item[1]) is int))
        repair = not answers.rejected or (not points.exact and key in self._rejected)
        self._rejected.add(key)
        settled = points.settle(values, candidate.everything, self._run.budget, repair=repair)
        bound = max(bound, settled.bound)
        if settled.values is None:
            return Evaluation(failures=answers.failures, bound=bound)
        return Evaluation(*self._solution(settled.values, answers.witnesses), answers.failures, bound)

    def verify(self, offered: Any, checks: Checks) -> Evaluation:
        if isinstance(offered, Result):
            offered = offered.solution
        return self._verify(self._points.read(offered.values if isinstance(offered, Solution) else offered), checks)

    def nogood(self, candidate: Candidate, failure: Failure, checks: Checks) -> Cut | None:
        links = checks.links[failure.subproblem]
        # A subproblem with no variables gives every candidate the same verdict.
        return super().nogood(candidate, failure, checks) if links.domains else nogood_on(links, failure, {})

    def point(self, solution: Solution) -> Candidate:
        return self.master.candidate({name: value for name, value in solution.values.items() if value}, 0, whole=False)

    def _statement(self, checks: Checks) -> CustomStatement:
        contents = {part.name: content for part in self.subproblems if (content := self.content(part))}
        return CustomStatement(self.master, self.objective, outlines(self.subproblems, checks.links, contents))

    def content(self, part: Subproblem) -> str | None:
        """A digest of all that the verdicts of `part` depend on, or None for a check that we cannot see into."""
        return None

    def result(self, run: Run) -> Result:
        result = CustomResult.of(run, sense="maximise" if run.rule.maximise else "minimise", advice=self._unpaid)
        if run.proved or result.stopped_by == "numerical precision" or not run.stats.time.get("master"):
            return result
        own = [part for part in self.subproblems if not type(part.check).__module__.startswith(_OURS)]
        gave_up = result.stopped_by == "an undecided subproblem"
        return replace(result, advice=self._unpaid + advice(run.stats, self.subproblems, own, gave_up=gave_up))

    def is_timed(self, part: Subproblem) -> bool:
        """Whether a subproblem's check gets a short budget at first."""
        return not part.fractional

    def efforts(self, stage: Sequence[Subproblem], candidate: Candidate) -> Sequence[int | None]:
        """The effort for each try at a stage. The next is made only if the candidate is still in doubt.

        With none, the stage is not asked.
        """
        return (None,)

    def estimates(
        self, stage: Sequence[Subproblem], verdicts: Sequence[Verdict], at: Candidate
    ) -> Mapping[Name, float]:
        """What to compare the costs with, for cost variables whose own values mean nothing."""
        return {}

    def _verify(self, given: Mapping[Any, float], checks: Checks) -> Evaluation:
        points, budget = self._points, self._run.budget
        values, fault = points.screen(given, budget)
        if fault:
            return Evaluation(fault=fault)
        candidate = self.master.candidate(values, 0, whole=True)
        answers = self._ask(candidate, checks, offered=True)
        if answers.infeasible:
            return Evaluation(failures=answers.failures, fault=f"subproblem {answers.infeasible!r} is infeasible")
        if not answers.witnessed:
            return Evaluation(failures=answers.failures)
        priced = points.with_costs(values, answers.paid)
        settled, broken, _ = points.settle(priced, values, budget, repair=True, given=given)
        if settled is None:
            return Evaluation(failures=answers.failures, fault="" if budget.expired() else f"it breaks {broken}")
        return Evaluation(*self._solution(settled, answers.witnesses), answers.failures)

    def _ask(self, candidate: Candidate, checks: Checks, *, offered: bool = False) -> _Answers:
        """Every subproblem of a stage is asked, so that one candidate gives a cut for each that fails.

        The cost variables of an `offered` solution are yet to be set, so a higher cost does not stop it.
        """
        answers, limits = _Answers(), {} if offered else self._cost_limits(candidate)
        for stage in self._stages:
            passed = answers.witnessed if offered else answers.decided and not answers.rejected
            if not passed or answers.infeasible or not (efforts := self.efforts(stage, candidate)):
                answers.decided = answers.witnessed = False
                break
            before = answers
            for effort in efforts:
                # The last try need not leave the earlier stages' answers as they were.
                start = before if effort is efforts[-1] else before.copy()
                answers = self._ask_stage(stage, candidate, checks, effort, start, limits)
                if answers.infeasible or (answers.witnessed if offered else answers.decided or answers.rejected):
                    break
        return answers

    def _easier_failures(self, candidate: Candidate, asked: Asked, checks: Checks) -> Iterator[Failure]:
        """A question that is too hard often holds an easy one that costs more than the candidate's estimate already."""
        for name, question in asked:
            links = checks.links[name]

            def ask(easier: Question, name: str = name) -> Verdict:
                return checks.within(self.pace.seconds, partial(checks.ask, name, easier))[0]

            if (easier := eased(links, question, lambda easier: not ask(easier)._retry_with, self._rng)) is not None:
                verdict = ask(easier)
                if isinstance(verdict, Infeasible):
                    yield from verdict._parts or [Failure(name, easier, verdict)]
                elif not isinstance(verdict, Undecided) and falls_short(
                    candidate[links.subproblem.cost], verdict.cost or 0
                ):
                    yield Failure(name, easier, verdict)

    def _cost_limits(self, candidate: Candidate) -> dict[str, float]:
        """For each timed subproblem, the cost at which the candidate would be no better than the incumbent.

        Any cost above the candidate's estimate gives a cut that removes it, so no proof rests on these.
        """
        limits, room = {}, self._run.objective - candidate.objective
        for name, cost, weight in self._limited if room < math.inf else ():
            if falls_short(candidate[cost], limit := tidy(candidate[cost] + room / weight)):
                limits[name] = limit
        return limits

    def _ask_stage(
        self,
        stage: Sequence[Subproblem],
        candidate: Candidate,
        checks: Checks,
        effort: int | None,
        answers: _Answers,
        cost_limits: Mapping[str, float],
    ) -> _Answers:
        questions = checks.questions(stage, candidate)
        verdicts = checks.ask_all(questions, effort, cost_limits=cost_limits)
        estimates = self.estimates(stage, verdicts, candidate)
        for part, (name, question), verdict in zip(stage, questions, self.combine(stage, verdicts), strict=True):
            if isinstance(verdict, Infeasible):
                answers.failures += verdict._parts or [Failure(name, question, verdict)]
                answers.infeasible = answers.infeasible or name
                continue
            if isinstance(verdict, Feasible):
                answers.witnesses[name] = verdict.witness
                if part.cost is None and verdict.cost and not type(part.check).__module__.startswith(_OURS):
                    self._unpaid = f"The costs that subproblem {name!r} returns are ignored: it has no cost variable.\n"
            elif checks.is_undecided(part, verdict):
                answers.decided = False
                if verdict._retry_with and part.cost is not None:
                    answers.unfinished.append((name, question))
                if isinstance(verdict, LowerBound) and verdict.best is not None:
                    answers.witnesses[name], cost = verdict.best.witness, verdict.best.cost or 0
                    answers.achieved[part.cost] = max(cost, answers.achieved.get(part.cost, cost))
                else:
                    answers.witnessed = False
            if isinstance(verdict, Feasible | LowerBound) and part.cost is not None and verdict.cost is not None:
                cost, estimate = verdict.cost, estimates.get(part.cost, candidate[part.cost])
                if cost == -math.inf:
                    cost = self._points.costs[part.cost].least
                answers.costs[part.cost] = max(cost, answers.costs.get(part.cost, cost))
                noise = min(1e-9 * abs(cost), 0.5 if self._points.costs[part.cost].integer else math.inf)
                if self._points.needed(part.cost, cost) - estimate > noise:
                    answers.failures.append(Failure(name, question, verdict))
                    answers.rejected = answers.rejected or falls_short(estimate, cost)
        return answers

    def _solution(self, values: Mapping[Any, float], witnesses: dict[str, Any]) -> tuple[Solution, float]:
        objective = self.master.objective_at(values)
        # The last digit of a sum of decimals is noise.
        if not self.objective.step and not float(objective).is_integer():
            objective = float(f"{objective:.15g}") if abs(objective) < 1e6 * self.objective.unit else objective
        return Solution({name: values.get(name, 0) for name in self.master.named}, witnesses), objective
