"""A CP-SAT model that was split, as a problem for the Benders loop."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

from cuts.candidate import Candidate
from hybrid.cpsat.heuristic import cpsat, has_workers
from hybrid.cpsat.whole import CpSatSolution, Whole
from hybrid.custom.options import CustomOptions
from hybrid.custom.problem import CustomProblem
from hybrid.custom.repair import repair
from hybrid.custom.result import CustomResult, Solution
from hybrid.engine.checks import Checks
from hybrid.engine.problem import Evaluation
from hybrid.engine.result import Result
from hybrid.plugins.selection import Selection
from hybrid.reporting.progress import log
from hybrid.saving.names import digest
from hybrid.state.options import ParallelOptions
from hybrid.state.run import Run
from instances.errors import InputError
from master.custom import CustomMaster
from subproblems.cpsat.block import Block
from subproblems.subproblem import Subproblem

_ALONE = "the model does not split into blocks or parts, so CP-SAT alone is likely to be faster"
# A model is said not to split once so many candidates in a row, from the first, have left it in one piece.
_TRIES = 20


@dataclass(frozen=True, kw_only=True)
class CpSatResult(CustomResult):
    """A result whose solution has a value for every variable of the CP-SAT model."""

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data, with an entry in `values` for each variable of the model that is not zero."""
        values = self.solution.values.items() if self.solution else ()
        return {**super().to_dict(), "values": {name: n for name, n in values if n and isinstance(name, str)}}


def problem_of(whole: Whole) -> type[CustomProblem]:
    """The problem, with the relaxations and the heuristic of this one model."""
    search = replace(cpsat, function=partial(cpsat.function, whole))
    heuristics = search, replace(repair, function=partial(repair.function, share=0.2))
    members = {"whole": whole, "generators": (*whole.generators, *CustomProblem.generators), "heuristics": heuristics}
    return type("CpSatProblem", (_Problem,), members)


class _Problem(CustomProblem):
    """No solution counts until CP-SAT has accepted it in the user's own model."""

    whole: Whole

    def __init__(
        self, master: CustomMaster, subproblems: Sequence[Subproblem], instance: Any, options: CustomOptions
    ) -> None:
        if missing := {part.name for part in self.whole.subproblems} - {part.name for part in subproblems}:
            raise InputError(f"subproblem {min(missing)!r} of the split model is missing: others may only be added")
        super().__init__(master, subproblems, self.whole if instance is None else instance, options)
        self._progress, self._unsplit = options.progress, 0
        self._added = [part for part in subproblems if not isinstance(part.check, Block)]

    def prepare(self, run: Run, checks: Checks) -> None:
        if self._progress:
            log(*self.whole.describe())
        if len(self.whole.subproblems) == 1 and not self.whole.subproblems[0].parts:
            run.warn(_ALONE)
        super().prepare(run, checks)

    def checkers(self, selection: Selection, options: ParallelOptions) -> int | None:
        searches = self.heuristics[0] in selection.heuristics and selection.parameters.get("cpsat", {}).get("share", 1)
        if not (searches and has_workers(options) and options.workers):
            return options.workers
        return options.workers - 1 if options.workers > 2 else 0

    def separates_first(self, run: Run) -> bool:
        # A candidate that only underrates its cost may be the first solution.
        return run.solutions > 0 or not self.whole.structure.costs

    def evaluate(self, candidate: Candidate, checks: Checks) -> Evaluation:
        blocks = self.whole.subproblems
        if len(blocks) == 1 and blocks[0].parts and self._unsplit < _TRIES:
            pieces = self.whole.structure.blocks[0].pieces(candidate.among(blocks[0].variables))
            self._unsplit += 1 if pieces < 2 else _TRIES + 1
            if self._unsplit == _TRIES:
                self._run.warn(_ALONE)
        return self._completed(super().evaluate(candidate, checks))

    def verify(self, offered: Any, checks: Checks) -> Evaluation:
        whole = self.whole
        offered = offered.solution if isinstance(offered, Result) else offered
        given = offered.values if isinstance(offered, Solution) else offered
        if not isinstance(given, Mapping):
            return super().verify(given, checks)
        given = {whole.names[key.index] if hasattr(key, "is_boolean") else key: n for key, n in given.items()}
        vector: list[Any] = [given.get(name, 0) for name in whole.names]
        others = {name: n for name, n in given.items() if name in self.master.named or name not in whole.number}
        if not all(type(n) is int or (isinstance(n, Real) and float(n).is_integer()) for n in vector):
            return super().verify(others, checks)
        vector = list(map(int, vector))
        # A solution of the whole model needs no check, and one of the master alone leaves the rest to the blocks.
        if not self._added and (taken := self._taken(vector, self._points.read(others), {})).solution:
            return taken
        return self._completed(super().verify(others | whole.in_master(vector), checks))

    def point(self, solution: Solution) -> Candidate:
        return super().point(Solution({name: solution.values[name] for name in self.master.named}, {}))

    def content(self, part: Subproblem) -> str | None:
        block: object = part.check
        if not isinstance(block, Block):
            return None
        box = block.box.least, block.box.most, block.box.holed, sorted(block.box.loose)
        return digest(repr((box, block.constraints, block.links, block.cost)))

    def result(self, run: Run) -> Result:
        return CpSatResult(**vars(super().result(run)))

    def _verify(self, given: Mapping[Any, float], checks: Checks) -> Evaluation:
        return self._completed(super()._verify(given, checks))

    def _completed(self, evaluation: Evaluation) -> Evaluation:
        """The evaluation, with its solution as one of the whole model if it is to be the incumbent."""
        solution = evaluation.solution
        if solution is None or isinstance(solution, CpSatSolution) or evaluation.objective >= self._run.objective:
            return evaluation
        witnesses = {part.name: solution.witnesses[part.name] for part in self._added}
        taken = self._taken(self.whole.assembled(solution), solution.values, witnesses)
        if taken.solution is None:
            self._run.warn(f"a solution was not used, because {taken.fault}")
        return replace(evaluation, solution=taken.solution, objective=taken.objective, fault=taken.fault)

    def _taken(self, vector: Sequence[int], named: Mapping[Any, float], witnesses: Mapping[str, Any]) -> Evaluation:
        """A solution with these values of the model, and the `named` ones for what has joined the master since."""
        master, ours = self.master, self.whole.in_master(vector)
        values, fault = self._points.screen({**named, **ours}, self._run.budget)
        values = {**values, **ours}
        if fault := fault or ((broken := master.constraints.fault(master.point(values))) and f"it breaks {broken}"):
            return Evaluation(fault=fault)
        if any(values.get(n, 0) != named.get(n, 0) for part in self._added for n in (*part.variables, part.cost)):
            return Evaluation(fault="a maximum in it differs from the value that an added subproblem saw")
        if not self.whole.accepts(vector):
            return Evaluation(fault="it breaks the CP-SAT model")
        every = dict(zip(self.whole.names, vector, strict=True)) | {name: values.get(name, 0) for name in master.named}
        return Evaluation(CpSatSolution(every, witnesses, vector), master.objective_at(values))
