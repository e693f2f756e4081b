"""Runs the heuristics for the loop, and verifies all that they offer."""

import math
import random
from collections.abc import Iterator
from functools import partial
from time import perf_counter
from typing import Any

from cuts.candidate import Candidate
from hybrid.engine.checks import Checks
from hybrid.engine.problem import Evaluation, Problem
from hybrid.plugins.faults import FAULTS, blame, fault
from hybrid.plugins.heuristic import Heuristic, HeuristicContext, Moment
from hybrid.plugins.selection import Selection
from hybrid.state.events import Stop
from hybrid.state.options import Options
from hybrid.state.run import Run
from instances.errors import InputError, located
from master.model import Master


class Heuristics:
    """The heuristics at work on one run."""

    def __init__(self, problem: Problem, checks: Checks, selection: Selection, options: Options, run: Run) -> None:
        self._problem, self._checks, self._selection, self._options, self._run = (
            problem,
            checks,
            selection,
            options,
            run,
        )
        self._at = {when: [h for h in selection.heuristics if when in h.when] for when in Heuristic.moments}
        self._kept: dict[str, tuple[random.Random, dict[Any, Any]]] = {}
        self._running = False
        self._resting: dict[str, float] = {}

    def take_start(self) -> None:
        """Verify the option `start`. One that breaks a rule is bad input."""
        if self._options.start is None:
            return
        with located("start"):
            evaluation = self.offer(self._options.start, "start")
            if evaluation.fault:
                raise InputError(f"it is not a solution: {evaluation.fault}")
        if evaluation.solution is None and not self._run.budget.expired():
            self._run.warn("the start solution is not used, because a subproblem left it undecided")

    def any_at(self, when: Moment) -> bool:
        """Whether some heuristic runs at this moment."""
        return bool(self._at[when])

    def __call__(self, when: Moment, master: Master | None = None, candidate: Candidate | None = None) -> None:
        """Give a turn to each heuristic that runs at this moment."""
        run = self._run
        if self._running or not self._at[when]:
            return
        for heuristic in self._at[when]:
            if heuristic.name in self._resting and run.seconds < self._resting[heuristic.name]:
                continue
            if run.over:
                return
            if heuristic.name not in self._kept:
                self._kept[heuristic.name] = random.Random(f"{self._options.seed} {heuristic.name}"), {}
            shown = candidate.negated() if candidate is not None and run.rule.maximise else candidate
            context = HeuristicContext(
                self._problem.instance,
                when,
                shown,
                master,
                *self._kept[heuristic.name],
                self._options,
                run,
                self._problem.subproblems,
                self._problem,
                self._checks,
                partial(self._rest, heuristic.name),
            )
            stats, start, self._running = run.stats.heuristics[heuristic.name], perf_counter(), True
            try:
                with run.stats.timing("heuristics"):
                    self._call(heuristic, context)
            except Stop:
                run.budget.stop.set()
            except FAULTS as error:
                raise blame(heuristic.kind, heuristic.name, heuristic.function, error)  # noqa: B904
            finally:
                self._running = False
                stats.calls += 1
                stats.seconds += perf_counter() - start

    def _rest(self, name: str, seconds: float) -> None:
        self._resting[name] = self._run.seconds + seconds

    def _call(self, heuristic: Heuristic, context: HeuristicContext) -> None:
        run, stats = self._run, self._run.stats.heuristics[heuristic.name]
        output = heuristic.function(context, **self._selection.parameters.get(heuristic.name, {}))
        # A solution may be a list itself, so only an iterator stands for several.
        offers = output if isinstance(output, Iterator) else iter(() if output is None else (output,))
        frame = getattr(output, "gi_frame", None)
        # What a heuristic of the user's offers is checked to the end, and our own guesses only briefly.
        seconds = self._problem.pace.seconds if heuristic in self._problem.heuristics else math.inf
        for offered in offers:
            before = run.objective
            try:
                offer = partial(self.offer, offered, heuristic.source or heuristic.name)
                evaluation = self._checks.within(seconds, offer)[0]
            except InputError as error:
                problem, line = f"gave something that is not a solution: {error}", frame and frame.f_lineno
                raise fault(heuristic.kind, heuristic.name, heuristic.function, problem, line) from None
            stats.offered += 1
            stats.rejected += evaluation.solution is None
            stats.improved += run.objective < before
            if run.over:
                return

    def offer(self, offered: Any, source: str) -> Evaluation:
        """Verify a solution from outside the search, and keep it if it is the best."""
        evaluation = self._problem.verify(offered, self._checks)
        for failure in evaluation.failures:
            part = self._checks.links[failure.subproblem].subproblem if failure.verdict.cuts else None
            self._checks.unclaimed += ((part, cut) for cut in failure.verdict.cuts if part)
        if evaluation.solution is not None:
            self._run.offer(evaluation.solution, evaluation.objective, source)
        return evaluation
