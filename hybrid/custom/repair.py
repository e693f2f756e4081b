"""A heuristic that makes solutions of candidates that fail, and then looks for better ones nearby."""

import math
from collections.abc import Generator, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby, islice, takewhile
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar

from cuts.nogoods import nogood_on
from hybrid.custom.insertion import Insertion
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

_LEAST_SHARE = 0.03
# The first try comes after so many failures, and may ask so many questions more than the run has.
_FAILURES, _FIRST_TRY = 8, 300
# How long it may find nothing before its share starts to fall, in units of `check_time`.
_PATIENCE = 20
_HEAD_START, _REWARD = 10, 0.7
# How often the master may try to complete one choice of links, with the cuts from the tries before.
_COMPLETIONS = 10


@heuristic(when=("failure", "node"))
def repair(context: HeuristicContext, share: float = 0.5) -> Iterator[Mapping[Any, float]]:
    """Build solutions by inserting links that pass, and by solving the master again around the subproblems that fail.

    With a solution, it also searches ever larger neighbourhoods of that. It takes at most `share` of the time: less
    as the gap closes, and while it finds nothing.
    """
    run, memo, pace = context.run, context.memo, context._problem.pace
    if not memo:
        memo.update(failures=0, paused=0.0, called=0.0, credit=0.0, spent=0.0, useful=0.0)
    waited, memo["called"] = run.seconds - max(memo["called"], memo["paused"]), run.seconds
    if not pace.is_slow(run):
        # One greedy try comes after a count of failures, and not at a time, so that a short run can be repeated.
        memo["failures"] += context.when == "failure"
        if run.solutions or memo["failures"] > _FAILURES or pace.check_time == math.inf:
            context._rest(pace.check_time / 2)
        elif memo["failures"] == _FAILURES:
            memo.update(failures=math.inf, repair=_Repair(context))
            most = _FIRST_TRY + sum(stats.calls for stats in run.stats.subproblems.values())
            steps = takewhile(lambda _: not pace.is_slow(run), islice(memo["repair"].insert(), most))
            yield from (point for point in steps if point is not None)
        return
    if "steps" not in memo:
        memo["steps"] = (memo.get("repair") or _Repair(context)).steps()
    start, left = run.seconds, run.budget.seconds_left
    since, now = start - memo["paused"], _share(context, share)
    # After ever longer tries at one candidate, the next may outlast the run.
    ahead = left if left < 4 * waited else 0
    while not run.over and run.seconds - start < memo["credit"] + now / (1 - now) * since + now * ahead:
        if (solution := next(memo["steps"])) is not None:
            before = run.objective
            yield solution
            if run.objective < before:
                memo["useful"] = memo["spent"] + run.seconds - start
                now = min(now, _share(context, share))
    spent = run.seconds - start
    memo["credit"] += now / (1 - now) * since - spent
    memo.update(paused=start + spent, spent=memo["spent"] + spent)
    context._rest(pace.check_time / 5)


def _share(context: HeuristicContext, most: float) -> float:
    run, memo = context.run, context.memo
    if run.solutions:
        # Where checks are cheap, SCIP's own heuristics try far more points than this could.
        checking = sum(run.stats.time.get(name, 0) for name in run.stats.subproblems) / run.seconds
        most = min(most, max(_LEAST_SHARE, min(checking, (run.objective - run.bound) / (abs(run.objective) or 1))))
    idle: float = memo["spent"] / (memo["useful"] + _PATIENCE * context._problem.pace.check_time)
    return min(most, 0.99) / max(1, idle)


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
        self._insertion = Insertion(context.master, self._links, self._ask, self._rng)

    def steps(self) -> Steps[None]:
        """Shares the time between the two ways to search, in favour of the one that has been finding solutions."""
        run, spent = self._run, dict.fromkeys([self._inserting()] * self._insertion.applies + [self._solving()], 0.0)
        while True:
            way, start, before = min(spent, key=spent.__getitem__), run.seconds, run.objective
            # A step of the second way is a MIP, and that is long enough for the first to build a solution.
            if not run.solutions and spent[first := next(iter(spent))] < _HEAD_START * self._pace.check_time:
                way = first
            point = next(way)
            spent[way] += run.seconds - start
            yield point
            if run.objective < before:
                spent[way] *= _REWARD

    def insert(self) -> Steps[None]:
        """One step of insertion chooses links, and the master gives the other variables their values."""
        insertion = self._insertion
        if insertion.applies and (yield from insertion.step()) < self._run.cutoff:
            for _ in range(_COMPLETIONS):
                point = yield from self._solve(insertion.bounds())
                if point is None or not (yield from self._test(point)):
                    break

    def _inserting(self) -> Steps[None]:
        seen = None
        while True:
            yield None
            if self._run.solution is not seen:
                self._insertion.restart((seen := self._run.solution).values)
            yield from self.insert()

    def _solving(self) -> Steps[None]:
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
