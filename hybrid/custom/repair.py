"""A heuristic that makes solutions of candidates that fail, and then looks for better ones nearby."""

import math
from collections.abc import Generator, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar

from cuts.nogoods import nogood_on
from hybrid.custom.result import Solution
from hybrid.plugins.heuristic import HeuristicContext, heuristic
from master.custom import CustomMaster, FullCandidate
from master.restriction import Bounds, Restriction
from subproblems.easing import eased
from subproblems.links import Links
from subproblems.subproblem import Failure, Name, Question
from subproblems.verdict import Feasible, Infeasible, LowerBound

T = TypeVar("T")
Steps: TypeAlias = Generator[Mapping[Any, float] | None, None, T]
"""Work that yields solutions, and None wherever it can pause."""

_LEAST_SHARE = 0.05
# How long it may find nothing before its share starts to fall, in units of `check_time`.
_PATIENCE = 20


@heuristic(when=("failure", "node"))
def repair(context: HeuristicContext, share: float = 0.5) -> Iterator[Mapping[Any, float]]:
    """Hold each failing subproblem to an easier question that passes, and solve the master again for the rest.

    With a solution, it also searches ever larger neighbourhoods of that. It takes at most `share` of the time: less
    as the gap closes, and while it finds nothing. It leaves a short run alone.
    """
    run, memo, unit = context.run, context.memo, context._problem.pace.check_time
    if not context._problem.pace.is_slow(run):
        return context._rest(unit / 2)
    if not memo:
        memo.update(paused=0.0, credit=0.0, spent=0.0, useful=0.0)
    start = run.seconds
    gap = (run.objective - run.bound) / (abs(run.objective) or 1) if run.solutions else 1
    share = min(share, max(_LEAST_SHARE, gap), 0.99) / max(1, memo["spent"] / (memo["useful"] + _PATIENCE * unit))
    memo["credit"] += share / (1 - share) * (start - memo["paused"])
    # After ever longer tries at one candidate, the next may outlast the run.
    ahead = share * left if (left := run.budget.seconds_left) < 4 * (start - memo["paused"]) else 0
    if "steps" not in memo:
        memo["steps"] = _Repair(context).steps()
    while not run.over and run.seconds - start < memo["credit"] + ahead:
        if (solution := next(memo["steps"])) is not None:
            before = run.objective
            yield solution
            if run.objective < before:
                memo["useful"] = memo["spent"] + run.seconds - start
    spent = run.seconds - start
    memo.update(paused=start + spent, credit=memo["credit"] - spent, spent=memo["spent"] + spent)
    return context._rest(unit / 5)


class _Repair:
    """It solves copies of the master, with no-goods of its own. These may rule out a question that was only slow."""

    def __init__(self, context: HeuristicContext) -> None:
        assert isinstance(context.master, CustomMaster)
        self._checks, self._run, self._rng, self._pace = (
            context._checks,
            context.run,
            context.rng,
            context._problem.pace,
        )
        self._copy, stage = Restriction(context.master, context.rng), attrgetter("stage")
        self._stages = [list(parts) for _, parts in groupby(sorted(context.subproblems, key=stage), stage)]
        self._links: Mapping[str, Links] = context._checks.links
        domains = {name: domain for links in self._links.values() for name, domain in links.domains.items()}
        self._binaries = [name for name, domain in domains.items() if domain == (0, 1, True)]
        self._cuts_taken = 0

    def steps(self) -> Steps[None]:
        """Dives until there is a solution, and then takes turns between that and local branching."""
        radius, centre = 2, None
        while True:
            yield from self._dive()
            while (best := self._run.solution) is not None:
                radius, centre = radius + 2 if best is centre else 2, best
                yield from self._search_around(best, radius)
                if self._run.solution is best:
                    break

    def _dive(self) -> Steps[None]:
        """Each step holds one more failing subproblem, and keeps what has passed for as long as the master allows."""
        held: Bounds = {}
        kept: Bounds = {}
        for _ in range(4 * len(self._links) + 10):
            point = yield from self._solve(kept | held)
            if point is None and kept:
                point = yield from self._solve(held)
            if point is None or not (failed := (yield from self._test(point))):
                return
            spoilt = {name for failure in failed for name in failure.question}
            passed = (
                name for links in self._links.values() for name in point.among(links.domains) if name in links.removable
            )
            kept = {name: (point[name], math.inf) for name in passed if name not in spoilt}
            failure = self._rng.choice(failed)
            links = self._links[failure.subproblem]
            passes = partial(self._passes, failure.subproblem)
            if not links.subproblem.parts and (easier := eased(links, failure.question, passes, self._rng)) is not None:
                for name in links.domains:
                    way, value = links.directions.get(name), easier.get(name, 0)
                    held[name] = (-math.inf if way == "down" else value, math.inf if way == "up" else value)

    def _search_around(self, centre: Solution, radius: int) -> Steps[None]:
        """Local branching: try the points that differ from a solution in so many binary links, the best first."""
        distance = {name: -1 if centre.values[name] else 1 for name in self._binaries}
        most = radius - sum(centre.values[name] for name in self._binaries)
        for _ in range(5 * len(self._binaries)):
            if self._run.solution is not centre or (point := (yield from self._solve({}, (distance, most)))) is None:
                return
            yield from self._test(point)

    def _solve(self, bounds: Bounds, *rows: tuple[Mapping[Name, float], float]) -> Steps[FullCandidate | None]:
        yield None
        run = self._run
        self._copy.add(run.pool.required[self._cuts_taken :])
        self._cuts_taken = len(run.pool.required)
        return self._copy.best(bounds, rows, run.cutoff, run.budget.within(10 * self._pace.seconds))

    def _test(self, point: FullCandidate) -> Steps[list[Failure]]:
        """Rule the point out of the copy, and offer it if it passes. Returns what is infeasible or undecided."""
        failed: list[Failure] = []
        for stage in self._stages:
            for name, question in self._checks.questions(stage, point):
                links, verdict = self._links[name], self._ask(name, question)
                yield None
                failures: Sequence[Failure] = [Failure(name, question, verdict)]
                if isinstance(verdict, Infeasible):
                    failed += (failures := verdict._parts or failures)
                elif links.subproblem.cost is None or (verdict.cost or 0) <= point[links.subproblem.cost]:
                    continue
                self._copy.add(verdict.cuts)
                if not links.uncountable:
                    self._copy.add(nogood_on(links, failure, self._checks.core_of(failure)) for failure in failures)
            if failed:
                return failed
        yield dict(point)
        return []

    def _passes(self, name: str, question: Question) -> bool:
        return not isinstance(self._ask(name, question), Infeasible)

    def _ask(self, name: str, question: Question) -> Feasible | Infeasible | LowerBound:
        """What a short check can achieve. One that finds no solution counts as infeasible."""
        verdict = self._checks.within(self._pace.seconds, partial(self._checks.ask, name, question))[0]
        if self._checks.is_undecided(self._links[name].subproblem, verdict):
            return (verdict.best if isinstance(verdict, LowerBound) else None) or Infeasible()
        return verdict  # type: ignore[no-any-return]
