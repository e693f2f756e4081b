"""Puts questions to the subproblems, and remembers, counts and times the verdicts."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice
from time import perf_counter
from typing import Any, TypeAlias, TypeVar

from cuts.candidate import Candidate
from cuts.copies import in_names
from cuts.cut import Cut
from cuts.names import name_text
from hybrid.engine.cache import Cache
from hybrid.plugins.calling import parts_of, verdict_of
from hybrid.plugins.faults import fault
from hybrid.state.run import Run
from master.model import Master
from subproblems.allowance import Allowances
from subproblems.budget import Budget
from subproblems.links import Domain, Links
from subproblems.parts import joined
from subproblems.subproblem import Failure, Name, Question, Subproblem
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided, Verdict

_UNDECIDED = Undecided()
_NO_LIMITS: Mapping[str, float] = {}

Asked: TypeAlias = Sequence[tuple[str, Question]]
Answers: TypeAlias = Callable[[Asked, Budget], Iterator[Verdict]]
T = TypeVar("T")


class Checks:
    """Puts questions to a problem's subproblems, and caches, counts and times the verdicts.

    The loop makes this object, and passes it to the methods of `Problem`.

    Args:
        subproblems: The subproblems.
        run: The run that is charged for the checks.
        answers: A function that runs the checks somewhere other than in this process.
        timed: The names of the subproblems whose checks get budgets of their own.
    """

    def __init__(
        self, subproblems: Sequence[Subproblem], run: Run, answers: Answers | None = None, timed: Collection[str] = ()
    ) -> None:
        self._answers, self._timed = answers or self._answers_here, timed
        self._doubted = set(timed)
        self._seconds, self._retry_with, self._stop_at_failure = math.inf, 0.0, False
        self._subproblems, self._run = {part.name: part for part in subproblems}, run
        self._cache = Cache()
        self._plain = not any(part.parts or part.copy for part in subproblems)
        self._last_stage = {part.cost: part.stage for part in sorted(subproblems, key=lambda part: part.stage)}
        self._instance: Any = None
        self.links: dict[str, Links] = {}
        self.unclaimed: list[tuple[Subproblem, Cut]] = []
        """The cuts in feasible verdicts of subproblems with no cost, which no failure would bring to the master."""
        self.on_verdict: Callable[[str, Question, Verdict], None] | None = None
        """Is shown each new verdict, on the question as the check got it."""

    def begin(self, master: Master) -> None:
        """Take the domains of the variables from `master`, which the loop is about to solve."""
        if master.instance is not self._instance:
            self._instance = master.instance
            self._cache.clear()
        shared: dict[Collection[Name], dict[Name, Domain]] = {}
        for name, part in self._subproblems.items():
            if part.variables not in shared:
                shared[part.variables] = {variable: master.domain(variable) for variable in part.variables}
            least = -math.inf if part.cost is None else master.domain(part.cost).least
            self.links[name] = Links(part, shared[part.variables], least)
        self._cache.share(self.links)

    def ask(self, subproblem: str, question: Question, effort: int | None = None) -> Verdict:
        """The verdict on a question.

        Args:
            subproblem: The subproblem's name.
            question: `{name: value}` for the variables that are not 0.
            effort: The most search nodes that the check may use.
        """
        return self.ask_all([(subproblem, question)], effort)[0]

    def ask_all(
        self,
        questions: Asked,
        effort: int | None = None,
        *,
        remember: bool = True,
        cost_limits: Mapping[str, float] = _NO_LIMITS,
        witness: bool = True,
    ) -> list[Verdict]:
        """The verdicts on independent questions, in order.

        Args:
            questions: Pairs of a subproblem's name and a question.
            effort: The most search nodes that each check may use.
            remember: Whether to cache the verdicts.
            cost_limits: The `budget.cost_limit` of each check that has one, by its subproblem's name.
            witness: Whether a feasible verdict needs its witness. If not, it may follow from that of a harder question.
        """
        if self._plain:
            return self._ask(questions, effort, remember, cost_limits, witness)
        split = [self._split(name, question) for name, question in questions]
        asked = [(name, part) for (name, _), parts in zip(questions, split, strict=True) for part in parts]
        found, verdicts = iter(self._ask(asked, effort, remember, cost_limits, witness)), []
        for (name, question), parts in zip(questions, split, strict=True):
            part, own = self._subproblems[name], list(islice(found, len(parts)))
            if part.copy:
                own = [in_names(verdict, part) for verdict in own]
            if part.parts:
                parts = [_in_names(piece, part) for piece in parts] if part.copy else parts
                total, limit = joined(self.links[name], question, parts, own), cost_limits.get(name, math.inf)
                stopped = any(isinstance(verdict, LowerBound) and verdict.cost >= limit for verdict in own)
                if stopped and isinstance(total, LowerBound) and total.cost < limit:
                    # One part has stopped at the limit, and the negative cost of another takes the sum back under it.
                    (total,) = self.ask_all([(name, question)], effort, remember=remember, witness=witness)
                own = [total]
            verdicts += own
        return verdicts

    def within(self, seconds: float, work: Callable[[], T], *, stop_at_failure: bool = False) -> tuple[T, float]:
        """Do `work` with a short budget for each timed check. This is for the loop alone.

        Args:
            seconds: The time for each check.
            work: A function that asks questions.
            stop_at_failure: Whether one infeasible verdict leaves the rest of its round unasked.

        Returns:
            The result of `work`, and the least seconds that would take an unfinished check further, or else 0.
        """
        before = self._seconds, self._retry_with, self._stop_at_failure
        self._seconds, self._retry_with, self._stop_at_failure = seconds, 0.0, stop_at_failure
        try:
            return work(), self._retry_with
        finally:
            self._seconds, self._retry_with, self._stop_at_failure = before

    def _split(self, name: str, question: Question) -> list[Question]:
        """The questions that the check itself is to get."""
        part = self._subproblems[name]
        if part.copy:
            question = dict(zip(map(part.copy.of_name.__getitem__, question), question.values(), strict=True))
        return parts_of(part, question) if part.parts else [question]

    def _ask(
        self, questions: Asked, effort: int | None, remember: bool, cost_limits: Mapping[str, float], witness: bool
    ) -> list[Verdict]:
        run, cache, seconds, verdicts = self._run, self._cache, self._seconds, list[Verdict]()
        new: dict[Any, list[int]] = {}
        last = entries = None
        for place, (name, question) in enumerate(questions):
            if question is not last:
                last, entries = question, frozenset(question.items())
            key = cache.owners.get(name, name), entries
            verdict = cache.get(key, question, effort, seconds, cost_limits.get(name, math.inf), witness)
            if verdict is None and key not in new:
                new[key] = [place]
            else:
                run.stats.subproblems[name].cached += 1
                if verdict is None:
                    new[key].append(place)
            verdicts.append(verdict or _UNDECIDED)
        if new:
            asked = [questions[places[0]] for places in new.values()]
            budget = run.budget if effort is None else run.budget.with_effort(effort)
            if self._timed:
                limits = {name: cost_limits.get(name, math.inf) for name, _ in asked if name in self._timed}
                budget = Allowances.of(budget, seconds, limits, self._doubted.intersection(limits))
            for key, (name, question), verdict in zip(new, asked, self._answers(asked, budget), strict=False):
                for place in new[key]:
                    verdicts[place] = verdict
                self._note(name, question, verdict)
                if remember:
                    cache.put(key, question, verdict, effort, cost_limits.get(name, math.inf))
                if self._stop_at_failure and isinstance(verdict, Infeasible):
                    break
        for verdict in verdicts:
            if verdict._retry_with:
                self._retry_with = min(self._retry_with or math.inf, verdict._retry_with)
        return verdicts

    def remember(self, subproblem: str, question: Question, verdict: Verdict) -> None:
        """Cache what `on_verdict` was shown in an earlier run. This is for the loop alone."""
        key = self._cache.owners.get(subproblem, subproblem), frozenset(question.items())
        self._cache.put(key, question, verdict, None, math.inf)

    def questions(self, subproblems: Sequence[Subproblem], candidate: Candidate) -> list[tuple[str, Question]]:
        """The question that each of `subproblems` gets about `candidate`, in the form that `ask_all` takes."""
        made: dict[int, Question] = {}
        questions = []
        for part in subproblems:
            domains = self.links[part.name].domains
            if id(domains) not in made:
                made[id(domains)] = candidate.among(domains)
            questions.append((part.name, made[id(domains)]))
        return questions

    def is_undecided(self, part: Subproblem, verdict: Verdict) -> bool:
        """Whether a verdict leaves the subproblem open. A lower bound does, if no later stage gives the cost."""
        if isinstance(verdict, LowerBound):
            return part.stage == self._last_stage[part.cost]
        return isinstance(verdict, Undecided)

    def twins(self, subproblem: str) -> list[Links]:
        """The other copies of `subproblem`."""
        owners = self._cache.owners
        mine = owners.get(subproblem)
        return [self.links[name] for name in owners if owners[name] == mine and name != subproblem] if mine else []

    def calls(self, subproblem: str) -> int:
        """How many questions `subproblem` has answered, not counting answers from the cache."""
        return self._run.stats.subproblems[subproblem].calls

    def core_of(self, failure: Failure) -> Question:
        """The question of `failure`, as a core that has not been shrunk."""
        links = self.links[failure.subproblem]
        return (
            links.core(failure) if links.subproblem.monotone or failure.verdict.core is not None else failure.question
        )

    def _answers_here(self, questions: Asked, budget: Budget) -> Iterator[Verdict]:
        """Yields the verdicts in order, and ends early if the run does."""
        for name, question in questions:
            if budget.expired():
                return
            start = perf_counter()
            try:
                verdict = verdict_of(self._subproblems[name], question, budget)
            finally:
                self._run.stats.charge(name, perf_counter() - start)
            # A solver inside the check may have been cut short without saying so.
            yield _UNDECIDED if budget.expired() else verdict

    def _note(self, name: str, question: Question, verdict: Verdict) -> None:
        run, part = self._run, self._subproblems[name]
        stats = run.stats.subproblems[name]
        stats.calls += 1
        if isinstance(verdict, Undecided) or self.is_undecided(part, verdict):
            stats.undecided += 1
        elif isinstance(verdict, Infeasible):
            stats.infeasible += 1
        else:
            stats.feasible += 1
            if name in self._doubted and question and self._seconds < math.inf and not verdict._confirmed:
                self._doubted -= {name, *(twin.subproblem.name for twin in self.twins(name))}
            if verdict.cuts and part.cost is None:
                self.unclaimed += ((part, cut) for cut in in_names(verdict, part).cuts)  # type: ignore[union-attr]
        if not isinstance(verdict, Undecided) and verdict.core:
            self._vet(part, question, "core", verdict.core)
        if part.cost is not None and isinstance(verdict, Feasible | LowerBound) and verdict.savings:
            self._vet(part, question, "savings", verdict.savings)
        if self.on_verdict:
            self.on_verdict(name, question, verdict)
        if run.listeners:
            run.emit("verdict", subproblem=name, question=_in_names(question, part), verdict=in_names(verdict, part))
            run.tick()

    def _vet(self, part: Subproblem, question: Question, field: str, names: Collection[Any]) -> None:
        for name in names:
            if name not in (part.copy.items if part.copy else self.links[part.name].domains or question):
                known = "items" if part.copy else "variables"
                problem = f"gave {name_text(name)} in its {field}, which is not one of its {known}"
                raise fault("subproblem", part.name, part.check, problem)


def _in_names(question: Question, part: Subproblem) -> Question:
    return {part.copy.names[item]: value for item, value in question.items()} if part.copy else question
