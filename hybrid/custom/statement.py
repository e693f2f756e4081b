"""What a checkpoint and a result keep of a custom problem: its master as it was stated."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cuts.cut import Cut
from cuts.names import name_text
from hybrid.custom.result import Solution
from hybrid.saving.export import Export
from hybrid.saving.names import Names, digest
from hybrid.saving.statement import OBJECTIVE, Outline, Statement
from master.custom import CustomMaster
from master.model import Master
from master.numerics.objective import Objective
from master.scip.inspection import has_own_plugins
from master.stated import Stated

_REGION = ("the variables", "the bounds or types of the variables", "the constraints")


class CustomStatement(Statement):
    """Its facts do not depend on the order of the variables and the rows, which may have come from sets."""

    def __init__(self, master: CustomMaster, rule: Objective, outlines: Mapping[str, Outline]) -> None:
        super().__init__("a master and subproblems", outlines)
        self._stated, self._named = master.stated, list(master.named)
        self._constant, self._maximise, self._step = master.objective_at({}), rule.maximise, rule.step
        self._others = master.constraints.others.kinds
        # A separator or a propagator of the user's may stand for constraints too.
        self.is_whole = not master.constraints.others.exist and not has_own_plugins(master.model)

    def names(self) -> Iterator[Any]:
        yield from self._named
        yield from super().names()

    def facts(self, names: Names) -> dict[str, Any]:
        program, alike = self._stated.program, Counter[str]()
        texts = list(map(names.text, self._named))
        for label in self._stated.labels[len(texts) :]:
            alike[label] += 1
            texts.append(f"unnamed {alike[label]} {label}")
        order = np.argsort(np.array(texts, object), kind="stable")
        place = np.argsort(order)
        # Adding 0.0 makes one number of the two zeros.
        cost, lower, upper = (array[order] + 0.0 for array in (program.cost, program.lower, program.upper))
        by_column = np.lexsort((place[program.index], program.row_of_entry))
        entries = np.stack([place[program.index[by_column]], program.value[by_column]], 1).tobytes()
        sides = (np.stack([program.lhs, program.rhs], 1) + 0.0).tobytes()
        start = (16 * program.start.astype(int)).tolist()
        rows = (sides[16 * k : 16 * k + 16] + entries[start[k] : start[k + 1]] for k in range(len(program.lhs)))
        constraints = digest(sorted(hashlib.sha256(row).hexdigest() for row in rows), self._others)
        region = digest(sorted(texts)), digest(lower, upper, program.integer[order]), constraints
        objective = digest(cost, float(self._constant), self._maximise)
        return {**dict(zip(_REGION, region, strict=True)), OBJECTIVE: objective, **super().facts(names)}

    def is_within(self, now: Mapping[str, Any], then: Mapping[str, Any]) -> bool:
        """The facts do not have the content of a constraint that is not linear."""
        return self.is_whole and all(now[what] == then.get(what) for what in _REGION)

    def stage(self, master: Master) -> str:
        return ""

    def plain(self, solution: Solution) -> Any:
        return {name: value for name, value in solution.values.items() if value}

    def offers(self, plain: Any) -> Iterator[Any]:
        """The values, and then those of the variables that the master still has."""
        yield plain
        if isinstance(plain, dict) and plain.keys() - self._named:
            yield {name: plain[name] for name in self._named if name in plain}

    def export(self, cuts: Mapping[Cut, str], objective: float) -> Export:
        stated = self._stated
        if self._step and stated.program.cost[~stated.program.integer].any():
            stated = _in_steps(stated, self._step)
        stated = stated.with_cuts(list(cuts))
        labels = [*map(name_text, self._named), *stated.labels[len(self._named) :]]
        notes = [] if self.is_whole else ["The master's SCIP plugins and nonlinear constraints are left out."]
        return Export(stated.program, labels, self._constant, self._maximise, len(cuts), notes)


def _in_steps(stated: Stated, step: int) -> Stated:
    """The master with its objective rounded up to a multiple of `step`, as every solution's is. The proof used that."""
    program, steps = stated.program, object()
    row = {name: cost for name, cost in zip(stated.column, program.cost.tolist(), strict=True) if cost}
    program = replace(program.with_columns([-np.inf], [np.inf], [True]), cost=np.append(0 * program.cost, step))
    column, labels = {**stated.column, steps: len(stated.column)}, [*stated.labels, "objective_steps"]
    return replace(stated, program=program, column=column, labels=labels).with_cuts(
        [Cut({**row, steps: -step}, "<=", 0)]
    )
