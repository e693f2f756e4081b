"""Checks the cuts of a run against its verified solutions, to catch a cut that breaks its promise."""

from typing import Any

from cuts.candidate import Candidate
from cuts.cut import TOLERANCE
from cuts.pool import FROM_CHECK, Entry
from hybrid.engine.problem import Problem
from hybrid.plugins.faults import fault
from hybrid.plugins.selection import Selection
from hybrid.state.run import Run
from master.errors import PluginError

_LONGEST_CUT = 300


class Promises:
    """Checks each new cut against the incumbent, and, when the run calls it, each new incumbent against the cuts."""

    def __init__(self, problem: Problem, selection: Selection, run: Run) -> None:
        self._problem, self._run = problem, run
        self._functions = {generator.name: generator.function for generator in selection.generators}
        self._solution: Any = None
        # The first dominance cut of our own on copies, and the first of any other kind.
        self._dominating: dict[bool, Entry] = {}
        self._point: Candidate | None = None
        # The bound that rests on no cut at all, not even on those for an earlier master.
        earlier = [audit._uncut_bound for audit in run.audits if isinstance(audit, Promises)]
        self._uncut_bound: float = min([run.bound, run.own_bound, *earlier])
        # A solution can be put in the variables of the current master alone.
        run.audits[:] = [self]

    def hold(self, entry: Entry) -> None:
        """Check a new cut. Of the three promises, only that of an implied cut covers the incumbent."""
        if entry.cut.promise == "dominance":
            self._dominating.setdefault(entry.generator == "copies" and entry.cut.family == "symmetry", entry)
            if len(self._dominating) > 1:
                advice = "that puts the copies in order: set the parameter copies.symmetry to False"
                raise self._broken(self._dominating[False], f"may clash with the dominance {advice}", proved=False)
        if entry.cut.promise == "implied" and (point := self._incumbent()) is not None and self._removes(entry, point):
            raise self._broken(entry, "removes a verified solution")

    def __call__(self) -> None:
        run = self._run
        if not (entries := run.pool.current()) or (point := self._incumbent()) is None:
            return
        removing = [entry for entry in entries if self._removes(entry, point)]
        for entry in removing:
            if entry.cut.promise != "dominance":
                raise self._broken(entry, "removes a verified solution")
        # A dominance cut may remove any one solution, but it may not lift the bound over it.
        if removing and run.bound > 2 * run.objective - run.cutoff:
            raise self._broken(removing[0], "alone or with others removes every optimal solution")

    def _removes(self, entry: Entry, point: Candidate) -> bool:
        """A solution meets its rows to a tolerance, so a continuous value may be off by that share of itself."""
        if entry.subproblem in self._problem.certified or not entry.cut.removes(point):
            return False
        loose = (weight * point[name] for name, weight in entry.cut.terms.items() if point[name] % 1)
        return entry.cut.violation(point) > TOLERANCE * sum(map(abs, loose))

    def _incumbent(self) -> Candidate | None:
        if self._solution is not self._run.solution:
            self._solution = self._run.solution
            self._point = self._problem.point(self._solution)
        return self._point

    def _broken(self, entry: Entry, effect: str, *, proved: bool = True) -> PluginError:
        # Where one cut is wrong, others may be, and so may every bound since the first.
        self._run.retract(self._uncut_bound)
        text, parts = str(entry.cut), self._problem.subproblems
        shown = text if len(text) <= _LONGEST_CUT else f"{text[: _LONGEST_CUT - 50]} ... {text[-45:]}"
        problem = f"made a cut that {effect}{f', against its promise ({entry.cut.promise})' * proved}: {shown}"
        if proved and any(part.monotone and part.variables for part in parts):
            problem += "; if the cut is right, a subproblem is not monotone as declared"
        if proved and entry.generator != FROM_CHECK and entry.subproblem and any(part.variables for part in parts):
            problem += ". Any core, savings, parts or copies that it rests on may be false too"
        if entry.generator == FROM_CHECK:
            part = next(part for part in parts if part.name == entry.subproblem)
            return fault("subproblem", part.name, part.check, problem)
        function = self._functions.get(entry.generator) or self._problem.nogood
        return fault("cut generator", entry.generator, function, problem, entry.line)
