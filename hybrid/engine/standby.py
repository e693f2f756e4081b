"""The cuts of an earlier run, which wait outside the master until one of them would remove its point.

A cut that is not known to hold never enters. It only says which question to ask, and the cuts that enter are made
afresh from today's verdict on that question.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from cuts.candidate import Candidate
from cuts.cut import TOLERANCE, Cut
from cuts.pool import FROM_CHECK, OF_A_VERDICT, Entry
from hybrid.engine.checks import Checks
from hybrid.engine.generators import Generators, falls_short
from hybrid.state.run import Run
from master.loop import Decision
from subproblems.links import Links
from subproblems.subproblem import Failure, Question
from subproblems.verdict import Infeasible, LowerBound, Undecided, Verdict

# The most cuts that enter at one point: for each subproblem, and among those that rest on none.
_EACH, _OTHERS = 2, 200
# A run is catching up until it has made so many checks for each saved no-good, or used a third of its time.
_CHECKS_A_CUT = 5


class Standby:
    """The entries for one master. Those that have been checked again are added to `settled`, by their `id`."""

    def __init__(
        self, entries: Sequence[Entry], settled: set[int], checks: Checks, generators: Generators, run: Run
    ) -> None:
        self._settled, self._checks, self._generators, self._run = settled, checks, generators, run
        parts = [links.subproblem for links in checks.links.values()]
        # What removed a candidate before will be needed again. Most other cuts only served an LP on its way.
        integral = {part.name for part in parts if not part.fractional}
        self.first = [entry.cut for entry in entries if entry.checked and entry.subproblem in integral]
        """The cuts to add before the search."""
        self._head_start = _CHECKS_A_CUT * sum(entry.subproblem in integral for entry in entries)
        self._entries = entries = [e for e in entries if not (e.checked and e.subproblem in integral)]
        self._first_stage = min((part.stage for part in parts), default=0)
        self._waiting = np.ones(len(entries), bool)
        self._for_candidates = np.array([e.subproblem is not None for e in entries], bool)
        self._for_fractions = np.array([e.subproblem not in integral for e in entries], bool)
        terms = [entry.cut.terms for entry in entries]
        self._names = list(dict.fromkeys(chain.from_iterable(terms)))
        numbers = {name: k for k, name in enumerate(self._names)}
        self._sizes = np.array(list(map(len, terms)), int)
        self._row = np.repeat(np.arange(len(terms)), self._sizes)
        self._column = np.fromiter(map(numbers.__getitem__, chain.from_iterable(terms)), int)
        self._weight = np.fromiter(chain.from_iterable(each.values() for each in terms), float)
        self._rhs = np.array([entry.cut.rhs for entry in entries], float)
        self._sign = np.array([{">=": 1, "<=": -1, "==": 0}[entry.cut.sense] for entry in entries], int)
        self._same_core = defaultdict[Any, list[int]](list)
        for place, entry in enumerate(entries):
            if not entry.checked:
                self._same_core[_origin(entry)].append(place)
        # A run that reached its tree has cut the fractional points below its bound as far as that pays.
        self._passed = (
            run.bound if entries and run.own_bound < math.inf and run.earlier and run.earlier.nodes else -math.inf
        )

    def decide(self, candidate: Candidate) -> Decision | None:
        """What becomes of a candidate that a saved cut removes, or None if the subproblems must see it."""
        if cuts := self._cuts(self._removing(candidate, self._for_candidates), candidate):
            return Decision(cuts)
        return Decision(later=True) if candidate.can_wait and self._is_catching_up() else None

    def separate(self, candidate: Candidate) -> list[Cut] | None:
        """Cuts that remove a fractional point, or None if the generators must see it."""
        places = self._removing(candidate, self._for_fractions)
        cuts = [cut for cut in self._cuts(places, candidate, fractional=True) if cut.removes(candidate)]
        return cuts if cuts or candidate.objective < self._passed else None

    def recall_bounds(self, blocks: Collection[str]) -> None:
        """The LP of an integer block only bounds its cost, so its cut at a candidate says all that its verdict did."""
        checks = self._checks
        relaxed = {name for name in blocks if not checks.is_undecided(checks.links[name].subproblem, LowerBound(0))}
        for entry in self._entries if relaxed else ():
            cut, name, core = entry.cut, entry.subproblem or "", entry.core
            if entry.checked and entry.generator == FROM_CHECK and name in relaxed and core is not None:
                rest, links = dict(cut.terms), checks.links[name]
                own = rest.pop(links.subproblem.cost, 0) == 1 and rest.keys() <= links.domains.keys()
                if own and not any(value % 1 for value in core.values()):
                    least = cut.rhs - sum(rest.get(link, 0) * value for link, value in core.items())
                    checks.remember(name, core, LowerBound(least, cuts=[cut]))

    def _is_catching_up(self) -> bool:
        """Whether to check only the candidates that the proof needs. The earlier run has been through the guesses."""
        run = self._run
        if not self._head_start or run.incumbent is None or 2 * run.seconds > run.budget.seconds_left:
            return False
        return sum(stats.calls for stats in run.stats.subproblems.values()) < self._head_start

    def _removing(self, candidate: Candidate, among: Any) -> list[int]:
        """The waiting cuts that remove the point, best first."""
        if not (among := among & self._waiting).any():
            return []
        point = np.array([candidate[name] for name in self._names], float)
        lack = self._rhs - np.bincount(self._row, self._weight * point[self._column], len(self._rhs))
        excess = np.where(self._sign, self._sign * lack, np.abs(lack))
        places = np.flatnonzero(among & (excess > 2 * TOLERANCE * np.maximum(1, np.abs(self._rhs))))
        # The last cuts of an LP lie nearest to its optimum. Of two no-goods, the shorter removes more.
        merit = np.where(self._for_fractions[places], places, excess[places] / np.maximum(1, self._sizes[places]))
        return list(places[np.argsort(-merit, kind="stable")].tolist())

    def _cuts(self, places: Sequence[int], candidate: Candidate, *, fractional: bool = False) -> list[Cut]:
        """The best of these cuts that hold. If there are none, new cuts for the cores of the best that may hold."""
        taken, cuts = Counter[str | None](), list[Cut]()
        for place in places:
            entry = self._entries[place]
            if entry.checked and taken[entry.subproblem] < (_EACH if entry.subproblem else _OTHERS):
                taken[entry.subproblem] += 1
                self._waiting[place] = False
                cuts.append(entry.cut)
        if cuts:
            return cuts
        places = [place for place in places if not fractional or self._entries[place].generator == FROM_CHECK]
        while not self._run.over and (places := [place for place in places if self._waiting[place]]):
            best = list({self._entries[place].subproblem: place for place in reversed(places)}.values())
            best = best if fractional else places[:1]
            for place, new in self._check_again(best, candidate):
                cuts += new
                self._settle(place, kept=any(cut.removes(candidate) for cut in new))
            if any(cut.removes(candidate) for cut in cuts):
                return cuts
        # The subproblems are about to see the point. A cut that spares it is not lost: the pool has it.
        self._run.pool.require(() if fractional else cuts)
        return []

    def _check_again(self, places: Sequence[int], candidate: Candidate) -> Iterator[tuple[int, list[Cut]]]:
        """Ask one question for each of these entries, all at once, and make today's cuts."""
        entries = {place: self._entries[place] for place in places}
        questions = {place: self._question(entry, candidate) for place, entry in entries.items()}
        asked = {place: (str(entries[place].subproblem), q) for place, q in questions.items() if q is not None}
        # For a cost no-good, the check need only show that the cost is no lower than it was.
        limits = {
            name: candidate[cost] + entries[place].cut.violation(candidate)
            for place, (name, _) in asked.items()
            if entries[place].generator == "cost_nogood"
            and (cost := self._checks.links[name].subproblem.cost) is not None
        }
        verdicts = self._checks.ask_all(
            list(asked.values()), remember=candidate.whole, cost_limits=limits, witness=False
        )
        if self._run.budget.expired():
            return
        yield from ((place, []) for place in places if place not in asked)
        for (place, (name, question)), verdict in zip(asked.items(), verdicts, strict=True):
            entry, cuts = entries[place], list[Cut]()
            for failure in _failures(name, question, verdict):
                if entry.generator in OF_A_VERDICT:
                    cuts += self._generators.restate(candidate, failure, nogoods=entry.generator != FROM_CHECK)
                elif self._rejects(failure, candidate):
                    cuts += self._generators.explain(candidate, self._with_core(failure, entry))
            yield place, cuts

    def _question(self, entry: Entry, candidate: Candidate) -> Question | None:
        """What to ask for this entry, or None if the check need not expect that question."""
        links, core = self._checks.links[str(entry.subproblem)], entry.core or {}
        part, by_check = links.subproblem, entry.generator == FROM_CHECK
        if part.stage > self._first_stage and not (part.monotone and entry.generator in OF_A_VERDICT):
            return None
        if entry.generator not in OF_A_VERDICT:
            # A plugin may read the candidate as well as the failure, so it is shown only the two together.
            return candidate.among(links.domains)
        question = core if by_check else links.question(core)
        if not part.fractional and len(links.directions) < len(links.domains):
            # A check may count on the master's constraints, which a mere core or an old candidate need not meet.
            free = {name: value for name, value in question.items() if name in links.directions}
            question = {
                **{n: x for n, x in candidate.among(links.domains).items() if n not in links.directions},
                **free,
            }
        return question if _admits(links, question, fractions=by_check and part.fractional) else None

    def _rejects(self, failure: Failure, candidate: Candidate) -> bool:
        cost, verdict = self._checks.links[failure.subproblem].subproblem.cost, failure.verdict
        return isinstance(verdict, Infeasible) or (cost is not None and falls_short(candidate[cost], verdict.cost or 0))

    def _with_core(self, failure: Failure, entry: Entry) -> Failure:
        """The failure, with the saved core if that is a part of it and fails as badly. Nothing need then be shrunk."""
        links, verdict = self._checks.links[failure.subproblem], failure.verdict
        if links.sets and entry.core and entry.core.items() < failure.question.items():
            again = self._checks.ask_all([(failure.subproblem, entry.core)], witness=False)[0]
            if isinstance(again, Infeasible) or (
                not isinstance(again, Undecided)
                and not isinstance(verdict, Infeasible)
                and (again.cost or 0) >= (verdict.cost or 0)
            ):
                return Failure(
                    failure.subproblem, failure.question, verdict._noting(core=tuple(entry.core), _shrunk=True)
                )
        return failure

    def _settle(self, place: int, *, kept: bool) -> None:
        """One question answers for all the cuts that were made from one core."""
        places = [k for k in self._same_core[_origin(self._entries[place])] if self._waiting[k]]
        self._waiting[places] = False
        self._settled.update(id(self._entries[k]) for k in places)
        counters = self._run.stats.counters
        counters["cuts_kept" if kept else "cuts_dropped"] += len(places)
        counters["cuts_unchecked"] -= len(places)


def _origin(entry: Entry) -> Any:
    return entry.subproblem, entry.generator, frozenset((entry.core or {}).items())


def _failures(name: str, question: Question, verdict: Verdict) -> Sequence[Failure]:
    """What a verdict may give cuts for."""
    if isinstance(verdict, Undecided):
        return []
    return (isinstance(verdict, Infeasible) and verdict._parts) or [Failure(name, question, verdict)]


def _admits(links: Links, question: Question, *, fractions: bool) -> bool:
    """Whether today's variables can have these values."""
    values = ((question.get(name, 0), domain) for name, domain in links.domains.items())
    return question.keys() <= links.domains.keys() and all(
        least - 1e-6 <= value <= most + 1e-6 and (fractions or not integer or value == round(value))
        for value, (least, most, integer) in values
    )
