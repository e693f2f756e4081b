"""A custom problem with LP or MIP subproblems, which may have come from `split`."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from cuts.candidate import Candidate
from cuts.nogoods import BUILTIN
from hybrid.classical.blocks import cost_name
from hybrid.classical.checks import BlockCheck, IntegerCheck
from hybrid.classical.diagnosis import culprit
from hybrid.classical.master import ClassicalMaster
from hybrid.classical.techniques.grouping import Groups
from hybrid.classical.techniques.neighbourhood import neighbourhood
from hybrid.classical.techniques.rounding import rounding
from hybrid.classical.techniques.stabilising import in_out
from hybrid.classical.whole import Whole, WholeResult
from hybrid.custom.options import CustomOptions
from hybrid.custom.problem import CustomProblem
from hybrid.custom.result import Solution
from hybrid.engine.checks import Checks
from hybrid.engine.problem import Evaluation
from hybrid.engine.result import Result
from hybrid.saving.names import described, digest
from hybrid.state.run import Run
from instances.errors import InputError
from master.custom import CustomMaster
from subproblems.linear.scip.extraction import extract
from subproblems.subproblem import Name, Subproblem
from subproblems.verdict import Verdict

# Most candidates are rejected by the bounds at the roots of their MIPs, and those give good solutions too.
_EFFORTS = (1, None)
# The work of a round is counted in matrix entries, and a call is worth so many.
_CALL, _EXPENSIVE = 1_000, 6_000


class ClassicalProblem(CustomProblem):
    """It adds a root loop, the techniques that need cuts at fractional points, and the solution of a whole model."""

    generators = (*BUILTIN, in_out)
    heuristics = (*CustomProblem.heuristics, rounding, neighbourhood)
    master_type = ClassicalMaster

    def __init__(
        self, master: CustomMaster, subproblems: Sequence[Subproblem], instance: Any, options: CustomOptions
    ) -> None:
        subproblems = [
            replace(part, check=replace(part.check, pareto=options.pareto, confirm=options.confirm))
            if isinstance(part.check, BlockCheck)
            else part
            for part in subproblems
        ]
        super().__init__(master, subproblems, instance, options)
        self._whole: Whole | None = getattr(master.model, "whole", None)
        assert isinstance(master, ClassicalMaster)
        master.discrete = self._points.exact
        checks: list[object] = [part.check for part in subproblems]
        blocks = [check.block for check in checks if isinstance(check, BlockCheck)]
        self.certified = {part.name for part in subproblems if isinstance(part.check, BlockCheck)}
        self._unbounded = [check.unbounded for check in checks if isinstance(check, BlockCheck) and check.unbounded]
        master.lean = self._whole is not None or sum(_CALL + len(block.program.value) for block in blocks) > _EXPENSIVE
        master.best_first = any(isinstance(check, IntegerCheck) for check in checks)
        self._groups = Groups(self._separable(), subproblems, options.cut_groups) if options.cut_groups else None

    def is_timed(self, part: Subproblem) -> bool:
        return super().is_timed(part) and not isinstance(part.check, BlockCheck)

    def efforts(self, stage: Sequence[Subproblem], candidate: Candidate) -> Sequence[int | None]:
        if not any(isinstance(part.check, IntegerCheck) for part in stage):
            return (None,)
        return () if candidate.can_wait else _EFFORTS

    def combine(self, stage: Sequence[Subproblem], verdicts: Sequence[Verdict]) -> Sequence[Verdict]:
        return self._groups.summed(stage, verdicts) if self._groups else verdicts

    def estimates(
        self, stage: Sequence[Subproblem], verdicts: Sequence[Verdict], at: Candidate
    ) -> Mapping[Name, float]:
        return self._groups.estimates(stage, verdicts, at) if self._groups else {}

    def evaluate(self, candidate: Candidate, checks: Checks) -> Evaluation:
        evaluation = self._verified(super().evaluate(candidate, checks))
        if self._groups is None:
            return evaluation
        # The members of a group share one cut, so one failure stands for them all.
        distinct = {id(f.verdict.cuts[0] if len(f.verdict.cuts) == 1 else f): f for f in evaluation.failures}
        return replace(evaluation, failures=list(distinct.values()))

    def verify(self, offered: Any, checks: Checks) -> Evaluation:
        values = offered.solution if isinstance(offered, Result) else offered
        values = values.values if isinstance(values, Solution) else values
        if self._whole is not None and isinstance(values, Mapping):
            # The blocks work out their own variables.
            named, whole = self.master.named, self._whole
            offered = {name: value for name, value in values.items() if name in named or name not in whole.column}
        return self._verified(super().verify(offered, checks))

    def content(self, part: Subproblem) -> str | None:
        check: object = part.check
        if not isinstance(check, BlockCheck) or list(check.links) != list(part.variables) or check.cost != part.cost:
            return None
        arrays = (getattr(check.block.program, entry.name) for entry in fields(check.block.program))
        # The verdicts of a MIP are saved, and their witnesses name its variables.
        names = described(list(check.names)) if isinstance(check, IntegerCheck) else None
        return digest(names, check.block.size, *arrays)

    def result(self, run: Run) -> Result:
        result = super().result(run)
        if self._unbounded and result.solution is not None:
            raise InputError(self._unbounded[0])
        result = replace(result, bound=None) if self._unbounded else result
        if self._whole is None:
            return result
        solution, whole = result.solution, self._whole
        if solution is not None:
            ours = {*whole.master_names, *map(cost_name, whole.blocks)}
            solution = whole.completed(solution, [name for name in solution.values if name not in ours])
        reason = result.reason or (culprit(whole, run) if result.status == "infeasible" else None)
        return WholeResult(**{**vars(result), "solution": solution, "reason": reason}, sample=whole.sample)

    def _verified(self, evaluation: Evaluation) -> Evaluation:
        """The evaluation, less its solution if that would be the incumbent but breaks the whole model."""
        if self._unbounded and evaluation.solution is not None:
            self._run.stop("an unbounded block")
        if self._whole is None or evaluation.solution is None or evaluation.objective >= self._run.objective:
            return evaluation
        if fault := self._whole.fault(evaluation.solution):
            self._run.warn(f"a solution was not used, because in the whole model it breaks {fault}")
            return replace(evaluation, solution=None, fault=f"it breaks {fault}")
        return evaluation

    def _separable(self) -> dict[Name, float]:
        """The weights of the cost variables that only the objective and one subproblem of each stage use."""
        master, parts = self.master, self.subproblems
        links = {name for variables in {part.variables for part in parts} for name in variables}
        shared = {name for (name, _), count in Counter((part.cost, part.stage) for part in parts).items() if count > 1}
        costs = [name for name in dict.fromkeys(part.cost for part in parts) if name not in {None, *links, *shared}]
        free = [
            name for name in costs if master.weights.get(name, 0) > 0 and master.domain(name)[1:] == (math.inf, False)
        ]
        found = extract(master.model)
        used = [found.program.index, *(other.columns for other in found.nonlinear if other.columns is not None)]
        constrained = set(found.pointers[np.concatenate(used)].tolist())
        return {name: master.weights[name] for name in free if master.variables[name].ptr() not in constrained}
