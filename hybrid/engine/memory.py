"""Starts a run from what an earlier one left, and keeps the run's own state for a later one.

A saved cut or bound counts only if all that it rests on is known to be the same. Other cuts are kept as unchecked, for
`Standby`, and stay so in every later state until their question has been asked again.
"""

import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cuts.pool import OF_A_VERDICT, Entry
from hybrid.engine.checks import Checks
from hybrid.engine.generators import Generators
from hybrid.engine.heuristics import Heuristics
from hybrid.engine.problem import Problem
from hybrid.engine.result import Result
from hybrid.engine.standby import Standby
from hybrid.plugins.selection import Selection
from hybrid.saving.checkpoint import Checkpoint, Facts, load
from hybrid.saving.kept import Kept
from hybrid.saving.names import Names, described, digest
from hybrid.saving.state import State
from hybrid.saving.statement import OBJECTIVE, Statement, fact_of
from hybrid.state.options import Options
from hybrid.state.run import Run
from instances.errors import InputError, located
from instances.names import quoted
from master.model import Master
from subproblems.subproblem import Question
from subproblems.verdict import Feasible, Infeasible, Verdict

# A verdict is worth keeping if its subproblem takes so many seconds for a check.
_SLOW = 0.005
_STRICTNESS = {"never": 0, "auto": 1, "always": 2}


class Memory:
    """What one run takes from `checkpoint` or `reuse`, and what it leaves in its checkpoint and its result."""

    def __init__(self, problem: Problem, checks: Checks, selection: Selection, options: Options, run: Run) -> None:
        self._problem, self._checks, self._options, self._run = problem, checks, options, run
        self._statement = problem._statement(checks)
        generators = selection.plugins[: len(selection.generators)]
        plugins = [plugin.item.name for plugin in generators if plugin.origin != "built-in"]
        self._state, self._settled = State(run.pool.made, plugins=plugins, confirm=problem.confirm), set[int]()
        self._solution: Any = None
        self._saved: list[Entry] = []
        self._checkpoint: Checkpoint | None = None
        self._master: Master | None = None
        run.kept = self._kept

    def restore(self, heuristics: Heuristics) -> None:
        """Take over the checkpoint if there is one, and else what `reuse` gives."""
        options, run = self._options, self._run
        if options.checkpoint is None and options.reuse is None:
            return
        with run.stats.timing("saved cuts" if options.checkpoint is None else "checkpoint"):
            names = Names(self._statement.names())
            now = json.loads(json.dumps(self._statement.facts(names)))
            if options.checkpoint is not None:
                instance = self._problem.instance if self._statement.compares_instance else None
                facts = now if instance is None else {**now, "the instance": digest(described(instance))}
                self._checkpoint = Checkpoint(os.fspath(options.checkpoint), facts, names, run)
        if (found := self._checkpoint and self._checkpoint.found) or options.reuse is not None:
            with run.stats.timing("saved cuts"):
                with located("reuse"):
                    then, saved = (now, found) if found else self._reused(options.reuse, names)
                self._take(saved, _Trust(self._statement, now, then, options.recheck, resumed=bool(found)), heuristics)
        if self._checkpoint:
            with run.stats.timing("checkpoint"):
                self._checkpoint.rewrite(self._update(True))
            self._checks.on_verdict, run.save = self._note, self._save
            run.cleanup.push(self._close)

    def begin(self, master: Master, generators: Generators) -> Standby | None:
        """Give the next master what was saved for it."""
        pool = self._run.pool
        self._master, pool.stage = master, self._statement.stage(master)
        if (state := self._state.masters.get(pool.stage)) is not None:
            master.resume(state)
        if not self._saved:
            return None
        with self._run.stats.timing("saved cuts"):
            entries = [e for e in self._saved if e.stage == pool.stage and id(e) not in self._settled]
            unknown = {name for name in {name for e in entries for name in e.cut.terms} if not master.knows(name)}
            usable = []
            for entry in entries:
                if unknown.isdisjoint(entry.cut.terms):
                    usable.append(entry)
                else:
                    self._settled.add(id(entry))
                    self._run.stats.counters.update({"cuts_dropped": 1, _counter(entry): -1})
            pool.restore(entry for entry in usable if entry.checked)
            standby = Standby(usable, self._settled, self._checks, generators, self._run)
            standby.recall_bounds(self._problem.certified)
            return standby

    def _reused(self, given: Any, names: Names) -> tuple[Facts, State]:
        if isinstance(given, str | os.PathLike):
            return load(os.fspath(given), names, self._run.warn)[:2]
        if not isinstance(given, Result):
            raise InputError(f"expected a result or the path of a checkpoint, not {quoted(given)}")
        if given._kept is None:
            return {}, State(solution=(math.inf, given.solution and self._statement.plain(given.solution)))
        return given._kept.load(names)

    def _take(self, saved: State, trust: "_Trust", heuristics: Heuristics) -> None:
        run, state = self._run, self._state
        if fault := self._take_solution(saved, trust, heuristics):
            run.warn(f"something has changed, so every saved cut is checked again: the saved {fault}")
        if fault or _STRICTNESS.get(saved.confirm, 0) < _STRICTNESS[state.confirm]:
            trust.withdraw()
        entries, all_hold = {(entry.cut, entry.stage): entry for entry in saved.entries}.values(), True
        for entry in entries:
            holds = entry.checked and trust.covers(entry, entry.generator in saved.plugins, run.objective)
            all_hold &= holds or not entry.checked
            outline = self._statement.outlines.get(entry.subproblem or "")
            if holds or (entry.core is not None and outline and outline.variables):
                self._saved.append(entry._replace(checked=holds))
        state.entries[:0], state.plugins = self._saved, sorted({*state.plugins, *saved.plugins})
        counters = run.stats.counters
        counters.update(cuts_kept=0, cuts_dropped=len(entries) - len(self._saved), cuts_unchecked=0)
        counters.update(map(_counter, self._saved))
        state.verdicts += [known for known in saved.verdicts if known[0] in trust.same]
        for known in state.verdicts:
            self._checks.remember(*known)
        if proved := trust.covers_bound(saved) and saved.proof[0] > run.bound:
            run.own_bound = run.bound
            run.pool.uncut = saved.proof[1] if all_hold and trust.identical else -math.inf
            run.prove(saved.proof[0])
        if trust.resumed:
            state.masters = saved.masters
            run.earlier = saved.stats and saved.stats.within(run.bound if proved else -math.inf, run.objective)

    def _take_solution(self, saved: State, trust: "_Trust", heuristics: Heuristics) -> str:
        """Verify the solution. Returns what shows that something has changed, whatever we were told, or ""."""
        run, (objective, plain), bound = self._run, saved.solution, saved.proof[0]
        fault = "" if plain is None else "it does not fit the problem"
        for offered in () if plain is None else self._statement.offers(plain):
            with suppress(InputError):
                if not (fault := heuristics.offer(offered, "an earlier run").fault):
                    break
        if not fault and run.solution is None and run.budget.expired():
            # The next run may have the time to verify it.
            self._state.solution = objective if trust.same_objective else math.inf, plain
        if trust.covers_bound(saved) and run.objective < (run.rule.cutoff(bound) if math.isfinite(bound) else bound):
            return "bound is refuted by a solution"
        return f"solution no longer passes ({fault})" if fault and trust.resumed else ""

    def _update(self, details: bool) -> State:
        """The state as it stands. Its members are replaced only when they change, which tells the writer."""
        run, state = self._run, self._state
        if run.solution is not self._solution:
            self._solution, state.solution = run.solution, (run.objective, self._statement.plain(run.solution))
        if (proof := (run.trusted_bound, run.pool.uncut)) != state.proof:
            state.proof = proof
        if details:
            state.stats = run.stats.so_far(run.seconds).after(run.earlier)
            if self._master is not None and (own := self._master.state()) is not None:
                state.masters = {**state.masters, run.pool.stage: own}
        return state

    def _left(self) -> State:
        """The state without the saved entries that have been checked again, or are of no use."""
        state = self._update(False)
        return replace(state, entries=[entry for entry in state.entries if id(entry) not in self._settled])

    def _kept(self) -> Kept:
        run, state = self._run, replace(self._left(), verdicts=[], stats=None, masters={})
        by_cuts = run.proved and run.pool.uncut >= run.cutoff and self._statement.is_whole
        by_cuts = by_cuts and not any(entry.checked and entry.cut.promise == "cutoff" for entry in state.entries)
        return Kept(self._statement, state, by_cuts)

    def _save(self) -> None:
        assert self._checkpoint is not None
        run, state = self._run, self._state
        self._checkpoint.save(self._update, (len(state.entries), len(state.verdicts), run.solutions, run.bound))

    def _note(self, name: str, question: Question, verdict: Verdict) -> None:
        stats = self._run.stats
        slow = stats.time[name] > _SLOW * stats.subproblems[name].calls and self._statement.outlines[name].variables
        if slow and isinstance(verdict, Feasible | Infeasible) and not verdict.cuts:
            self._state.verdicts.append((name, question, verdict))
        self._save()

    def _close(self, kind: type[BaseException] | None, *_: object) -> None:
        assert self._checkpoint is not None
        self._run.save = self._checks.on_verdict = None

        def update(details: bool) -> State:
            # A run that failed claims no proof.
            failed = kind is not None and issubclass(kind, Exception) and self._run.proved
            return replace(self._update(details), proof=State.proof) if failed else self._update(details)

        self._checkpoint.save(update, last=True)
        if self._settled and kind is None:
            with suppress(InputError), self._run.stats.timing("checkpoint"):
                self._checkpoint.rewrite(self._left())


def _counter(entry: Entry) -> str:
    return "cuts_kept" if entry.checked else "cuts_unchecked"


class _Trust:
    """What is known to be as it was, by the facts of the problem `now` and `then`, or on the user's word."""

    def __init__(self, statement: Statement, now: Facts, then: Facts, recheck: bool, *, resumed: bool) -> None:
        self._outlines: Mapping[str, Any] = statement.outlines
        self._vouched, self.resumed = not recheck, resumed
        self.same = {
            name
            for name, outline in statement.outlines.items()
            if (outline.content or (self._vouched and (outline.domains or not outline.variables)))
            and now[fact_of(name)] == then.get(fact_of(name))
        }
        """The subproblems whose verdicts and no-goods still hold."""
        earlier = {what for what in then if what.startswith("subproblem ")}
        self._same_checks = bool(then) and earlier <= set(map(fact_of, self.same))
        self._within = self._same_checks and statement.is_within(now, then)
        self.same_objective = self._within and now.get(OBJECTIVE) == then.get(OBJECTIVE)
        """Whether each solution was a solution then, with the same objective."""
        self.identical = self.same_objective and all(then.get(what) == fact for what, fact in now.items())

    def withdraw(self) -> None:
        """Take nothing to be the same."""
        self.same, self._same_checks, self._within, self.same_objective, self.identical = set(), *[False] * 4

    def covers_bound(self, saved: State) -> bool:
        """Whether a bound then is a bound now."""
        return self.same_objective and (self._vouched or not saved.plugins)

    def covers(self, entry: Entry, by_plugin: bool, objective: float) -> bool:
        """Whether a cut that held then holds now, for a run whose incumbent has this `objective`."""
        if by_plugin and not self._vouched:
            return False
        if entry.cut.promise != "implied":
            # Yesterday's dominance cuts and today's may keep different optima, and together none.
            return entry.cut.promise == "cutoff" and self.identical and objective <= entry.below
        outline = self._outlines.get(entry.subproblem or "")
        if by_plugin or entry.generator not in OF_A_VERDICT or not outline or not outline.variables:
            # It may rest on the master's constraints too.
            return self._within
        if self._same_checks or entry.subproblem not in self.same:
            return self._same_checks
        # A sum of the cuts of several subproblems, or a cut for a copy, names variables of the others.
        others = entry.cut.terms.keys() - outline.domains.keys() - {outline.cost}
        return not outline.items and all(
            type(name) is tuple and name[:1] == ("at_least",) and name[1] in outline.domains for name in others
        )
