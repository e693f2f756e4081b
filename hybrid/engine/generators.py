"""Runs the cut generators for the loop, and lets no fault of theirs become a wrong answer or a hang."""

import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from numbers import Real
from operator import attrgetter
from time import perf_counter
from types import MappingProxyType
from typing import Any

from cuts.candidate import Candidate
from cuts.context import Context
from cuts.copies import mirrored_cut
from cuts.cut import TOLERANCE, Cut
from cuts.generator import CutGenerator, When
from cuts.names import name_text
from cuts.nogoods import BUILTIN, cost_nogood, nogood
from cuts.pool import FROM_CHECK, Entry
from hybrid.engine.checks import Checks
from hybrid.engine.problem import Problem
from hybrid.engine.promises import Promises
from hybrid.engine.questions import Questions
from hybrid.plugins.faults import FAULTS, blame, fault
from hybrid.plugins.selection import Selection
from hybrid.state.events import Stop
from hybrid.state.run import Run
from instances.errors import InputError, unknown
from instances.names import quoted
from master.errors import PluginError
from master.model import Master
from subproblems.subproblem import Failure, Question, Subproblem
from subproblems.verdict import Infeasible, Undecided

# A call that yields more cuts than this is taken to yield forever.
MOST_CUTS = 100_000
# How often in a row one fractional point is cut, and how often one failed question gets new cuts, before we take
# it that the cuts lead nowhere.
_SAME_POINT = 3
_SAME_FAILURE = 200


def falls_short(estimate: float, cost: float) -> bool:
    """Whether a cost variable is below its cost by more than SCIP's tolerances can explain."""
    return cost - estimate > TOLERANCE * max(1.0, abs(cost))


@dataclass
class _Worker:
    """A generator, with what it keeps from one call to the next."""

    generator: CutGenerator
    questions: Questions
    rng: random.Random
    memo: dict[Any, Any] = field(default_factory=dict)

    def fault(self, problem: str, line: int | None = None) -> PluginError:
        return fault("cut generator", self.generator.name, self.generator.function, problem, line)


class Generators:
    """The sources of cuts for one master: the generators, and the checks' own verdicts."""

    def __init__(self, problem: Problem, master: Master, checks: Checks, selection: Selection, run: Run) -> None:
        self._problem, self._master, self._checks, self._selection, self._run = problem, master, checks, selection, run
        self._instance = problem.instance if master.instance is None else master.instance
        workers = [self._worker(generator) for generator in selection.generators]
        self._workers = {when: [w for w in workers if when in w.generator.when] for when in CutGenerator.moments}
        stage = attrgetter("stage")
        fractional = sorted((part for part in problem.subproblems if part.fractional), key=stage)
        self._fractional = [list(parts) for _, parts in groupby(fractional, stage)]
        self.separating = bool(self._workers["fractional"] or self._fractional)
        self._point: tuple[float, list[Any]] | None = None
        self._repeats = 0
        self._cut_by_checks = False
        self._failures: Counter[Any] = Counter()
        # The built-in no-goods depend on the question alone, and SCIP's heuristics repeat many questions.
        plain = all(id(worker.generator) in map(id, BUILTIN) for worker in self._workers["failure"])
        self._nogoods: dict[int, list[Cut]] | None = {} if plain else None
        self._promises = Promises(problem, selection, run)
        selected = {plugin.item.name for plugin in selection.plugins}
        for name in selection.parameters.keys() - selected:
            run.warn(f"the parameters of {name} have no effect, since it is not among the selected generators")

    def start(self) -> list[Cut]:
        """The cuts to add before the search."""
        return self._generate("start", self._master.candidate({}, 0, whole=False), None) + self.unclaimed()

    def separate(self, candidate: Candidate) -> list[Cut]:
        """Cuts that remove a fractional point. There are none for a point that earlier cuts did not move."""
        if not self.separating:
            return []
        point = (candidate.objective, [(name, candidate[name]) for name in candidate])
        self._point, self._repeats = point, self._repeats + 1 if point == self._point else 0
        if self._repeats >= _SAME_POINT:
            return []
        cuts = [self._accept(cut, cut.family, None, None) for cut in self._problem.separate(candidate)]
        self._cut_by_checks = bool(cuts)
        cuts += self._generate("fractional", candidate, None)
        if self._cut_by_checks:
            return cuts
        return cuts + self._cuts_at(candidate, candidate, remember=candidate.whole)

    def _cuts_at(self, point: Candidate, candidate: Candidate, *, remember: bool = False) -> list[Cut]:
        """The cuts that remove `candidate`, from the first stage of fractional subproblems that has any at `point`."""
        for stage in self._fractional:
            questions = self._checks.questions(stage, point)
            verdicts = self._checks.ask_all(questions, remember=remember)
            offered = {
                id(cut): (part, self._known(part, cut), asked[1])
                for part, asked, verdict in zip(stage, questions, self._problem.combine(stage, verdicts), strict=True)
                if not isinstance(verdict, Undecided)
                for cut in verdict.cuts
            }
            found = [self._from_check(*made) for made in offered.values() if made[1].removes(candidate)]
            if found:
                self._cut_by_checks = True
                return found
        return []

    def _cuts_for(self, candidate: Candidate, values: Mapping[Any, float]) -> list[Cut]:
        """`Context.cuts_at`."""
        for name, value in values.items():
            if name not in self._master.variables or not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"a point gives numbers to the master's variables, not {name_text(name)} = {value}")
        point = self._master.candidate({name: value for name, value in values.items() if value}, 0, whole=False)
        return self._cuts_at(point, candidate)

    def explain(self, candidate: Candidate, failure: Failure) -> list[Cut]:
        """Cuts for a failed check. At least one of them removes the candidate, unless it fails by a rounding error."""
        run, verdict, part = self._run, failure.verdict, self._checks.links[failure.subproblem].subproblem
        key = hash((failure.subproblem, frozenset(failure.question.items())))
        if self._nogoods and any(cut.removes(candidate) for cut in self._nogoods.get(key, ())):
            return self._nogoods[key]
        failure = Failure(failure.subproblem, MappingProxyType(failure.question), verdict)
        slight = not isinstance(verdict, Infeasible) and (
            part.cost is not None and not falls_short(candidate[part.cost], verdict.cost or 0)
        )
        known, cuts, done = len(run.pool), list[Cut](), False
        for cut in verdict.cuts:
            new = not run.pool.has(cut.in_family(FROM_CHECK))
            cuts.append(cut := self._from_check(part, self._known(part, cut), failure.question))
            done = done or slight or cut.removes(candidate) or (new and cut.violation(candidate) > 1e-6)
        if cuts and part.copy:
            cuts += self._for_twins(part, verdict.cuts)
        cuts += self._generate("failure", candidate, failure, done)
        self._failures[key] += len(run.pool) > known
        if self._failures[key] <= _SAME_FAILURE and (done or any(cut.removes(candidate) for cut in cuts)):
            if self._nogoods is not None and isinstance(verdict, Infeasible) and not verdict.cuts:
                self._nogoods[key] = cuts
            return cuts
        plain = self._problem.nogood(candidate, failure, self._checks)
        if plain is None:
            excused = slight or part.name in self._problem.certified or run.budget.expired()
            if excused or any(cut.violation(candidate) > 0 for cut in cuts):
                return cuts if self._failures[key] <= _SAME_FAILURE else []
            raise self._no_cut(part)
        if plain not in cuts:
            # Where even the no-good misses the candidate by less than the tolerance, no generator is to blame.
            if (failure.question or part.variables) and plain.removes(candidate) and not run.budget.expired():
                run.warn("no selected generator cut off a rejected candidate, so plain no-goods are added")
            cuts.append(self._accept(plain, "plain_nogood", part.name, self._checks.core_of(failure)))
        return cuts

    def restate(self, candidate: Candidate, failure: Failure, *, nogoods: bool) -> list[Cut]:
        """Cuts for a failure that is not the candidate's: those in its verdict, or else its built-in `nogoods`."""
        part, verdict = self._checks.links[failure.subproblem].subproblem, failure.verdict._noting(_shrunk=True)
        cuts = [self._from_check(part, self._known(part, cut), failure.question) for cut in verdict.cuts]
        if cuts and part.copy:
            cuts += self._for_twins(part, verdict.cuts)
        if nogoods and (part.cost is not None or isinstance(verdict, Infeasible)):
            cuts += self._generate("failure", candidate, Failure(part.name, failure.question, verdict), plain=True)
        return cuts

    def unclaimed(self) -> list[Cut]:
        """The cuts in verdicts that were not about a candidate's failure."""
        if not self._checks.unclaimed:
            return []
        found, self._checks.unclaimed = self._checks.unclaimed, []
        return [self._from_check(part, self._known(part, cut), None) for part, cut in found]

    def _for_twins(self, part: Subproblem, cuts: Sequence[Cut]) -> list[Cut]:
        """The cuts of a verdict, for the other copies of its subproblem."""
        twins = [links.subproblem for links in self._checks.twins(part.name)]
        moved = [(twin, mirrored_cut(cut, part, twin)) for twin in twins for cut in cuts]
        return [self._from_check(twin, cut, None) for twin, cut in moved if cut]

    def _no_cut(self, part: Subproblem) -> PluginError:
        uncountable = self._checks.links[part.name].uncountable
        cause = "it names no variables"
        if uncountable:
            kind = "an integer with no finite bounds" if self._master.domain(uncountable[0]).integer else "continuous"
            cause = f"its variable {name_text(uncountable[0])} is {kind}"
        advice = "return one in the verdict, as in Infeasible(cuts=[...]), or add a cut generator"
        problem = f"rejected a candidate with no cut that removes it. No no-good is possible, as {cause}: {advice}"
        return fault("subproblem", part.name, part.check, problem)

    def _worker(self, generator: CutGenerator) -> _Worker:
        checks, run, selection = self._checks, self._run, self._selection
        stats = run.stats.generators[generator.name]
        questions = Questions(self._problem, checks, selection.strengthen, run, stats)
        # A stream of its own, so that adding a generator does not change what another draws.
        worker = _Worker(generator, questions, random.Random(f"{selection.seed} {generator.name}"))
        if generator.subproblem is not None and generator.subproblem not in checks.links:
            raise worker.fault(f"waits for an {unknown('subproblem', generator.subproblem, checks.links)}")
        return worker

    def _generate(
        self, when: When, candidate: Candidate, failure: Failure | None, done: bool = False, plain: bool = False
    ) -> list[Cut]:
        run, cuts, knows = self._run, list[Cut](), self._master.knows
        shown = candidate.negated() if run.rule.maximise else candidate
        # Of the two built-in no-goods, at most one has anything to say.
        idle = BUILTIN if done else (cost_nogood if failure and isinstance(failure.verdict, Infeasible) else nogood,)
        for worker in self._workers[when]:
            generator = worker.generator
            if plain and id(generator) not in map(id, BUILTIN):
                continue
            if failure and (generator.subproblem not in (None, failure.subproblem) or id(generator) in map(id, idle)):
                continue
            stats, start = run.stats.generators[generator.name], perf_counter()
            best = run.rule.shown(run.incumbent)
            done = self._cut_by_checks if when == "fractional" else done
            worker.questions.begin(candidate, failure)
            context = Context(
                *(self._instance, shown, failure, best, run.budget, worker.rng, knows, worker.memo, worker.questions),
                cut_by_check=done,
                maximise=run.rule.maximise,
                domain=self._master.domain,
                _cuts_at=partial(self._cuts_for, candidate),
                _master=self._master,
            )
            try:
                with run.stats.timing("cuts"):
                    for cut, line in self._call(worker, context):
                        if when != "fractional" or cut.removes(candidate):
                            name, core = worker.questions.origin()
                            cuts.append(self._accept(cut, generator.name, name, core, line))
            except Stop:
                if not run.budget.expired():
                    run.budget.stop.set()
            except FAULTS as error:
                raise blame("cut generator", generator.name, generator.function, error)  # noqa: B904
            finally:
                stats.calls += 1
                stats.seconds += perf_counter() - start
        return list(dict.fromkeys(cuts)) if len(cuts) > 1 else cuts

    def _call(self, worker: _Worker, context: Context) -> Iterator[tuple[Cut, int | None]]:
        """The well-formed cuts of one call, each with the line that yielded it, for as long as there is time."""
        generator = worker.generator
        output: Any = generator.function(context, **self._selection.parameters.get(generator.name, {}))
        frame = getattr(output, "gi_frame", None)
        if frame is None and not isinstance(output, Iterable):
            output = () if output is None else (output,)
        for number, cut in enumerate(output):
            line = frame and frame.f_lineno
            if not isinstance(cut, Cut):
                raise worker.fault(f"gave {quoted(cut)}, which is not a hybrid.Cut", line)
            if number == MOST_CUTS:
                raise worker.fault(f"gave more than {MOST_CUTS:,} cuts in one call", line)
            if problem := self._unknown_in(cut):
                raise worker.fault(problem, line)
            yield cut, line
            if context.budget.expired():
                return

    def _unknown_in(self, cut: Cut) -> str | None:
        if not cut.terms.keys() <= self._master.variables.keys():
            for name in cut.terms:
                if not self._master.knows(name):
                    return f"used an unknown variable: this master has no {name_text(name)}"
        return None

    def _known(self, part: Subproblem, cut: Cut) -> Cut:
        if problem := self._unknown_in(cut):
            raise fault("subproblem", part.name, part.check, problem)
        return cut

    def _from_check(self, part: Subproblem, cut: Cut, question: Question | None) -> Cut:
        return self._accept(cut, FROM_CHECK, part.name, question)

    def _accept(
        self, cut: Cut, generator: str, subproblem: str | None, core: Question | None, line: int | None = None
    ) -> Cut:
        """Put a cut in the pool and count it, unless it is there already."""
        run, cut = self._run, cut.in_family(generator)
        if not run.pool.has(cut):
            below = math.inf if cut.promise == "implied" else run.objective
            entry = Entry(cut, generator, subproblem, core, below, run.pool.master, line)
            run.stats.generators[generator].cuts += 1
            run.stats.cuts[cut.family] += 1
            if run.listeners:
                run.emit("cut", cut=cut, generator=generator, incumbent=run.incumbent)
            self._promises.hold(entry)
            run.pool.add(entry)
        return cut
