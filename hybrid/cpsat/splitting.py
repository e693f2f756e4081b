"""`hybrid.split` for a CP-SAT model."""

from collections.abc import Iterable
from typing import Any

from pyscipopt import Model, Variable, quicksum

from hybrid.cpsat.problem import problem_of
from hybrid.cpsat.whole import Whole
from master.custom import SplitModel
from master.scip.settings import branch_soon
from subproblems.cpsat.box import Box
from subproblems.cpsat.constraints import Expression, Linear, total
from subproblems.cpsat.structure import LARGEST
from subproblems.subproblem import Subproblem


def split_cpsat(model: Any, master: Any, most_blocks: int) -> tuple[Model, dict[Any, Variable], list[Subproblem]]:
    """The arguments of `decompose`."""
    whole = Whole(model, master, most_blocks)
    structure, new = whole.structure, SplitModel(whole.proto.name or "model")
    new.hideOutput()
    new.whole, new.problem = whole, problem_of(whole)
    stated, box = structure.model, structure.box.copy()
    columns = {
        variable: _column(new, box, variable, structure.names[variable], stated.scale * stated.weights.get(variable, 0))
        for variable in sorted(structure.master)
    }
    variables = {structure.names[variable]: column for variable, column in columns.items()}
    for variable, name in structure.twins.items():
        variables[name] = _column(new, box, variable, name)
        new.addCons(variables[name] == columns[variable])
    holed = [Linear((), {variable: 1}, box.domain(variable)) for variable in columns if variable in box.holed]
    for row in (*structure.rows, *holed):
        for piece in _without_holes(row, box):
            columns |= {variable: new.addVar(vtype="B") for variable in piece.terms if variable not in columns}
            sides, equation = list(piece.linearised(box)), piece.is_equation(box)
            for terms, offset in sides[: 1 if equation else 2]:
                activity = quicksum(weight * columns[variable] for variable, weight in terms.items())
                new.addCons(activity == -offset if equation else activity <= -offset)
    # What opens a plant or counts its trucks moves the bound further than any one assignment does.
    for variable in columns.keys() & stated.weights.keys() - whole.choice_of.keys() - structure.costs:
        new.chgVarBranchPriority(columns[variable], 1)
    branch_soon(new)
    new.addObjoffset(stated.scale * stated.offset)
    if stated.scale < 0:
        new.setMaximize()
    return new, variables, whole.subproblems.copy()


def _column(model: Model, box: Box, variable: int, name: Any, cost: float = 0) -> Variable:
    least, most = box.least[variable], box.most[variable]
    label = name if isinstance(name, str) else f"{name[0]}({name[1]})"
    return model.addVar(label, "B" if least >= 0 and most <= 1 else "I", least, most if most < LARGEST else None, cost)


def _without_holes(row: Linear, box: Box) -> Iterable[Linear]:
    """The row, with a new binary for each of its ranges if it has several."""
    if len(row.domain) < 2:
        return [row]
    ranges = {box.add(((0, 1),)): ends for ends in row.domain}
    low, high = (
        total([(1, Expression(row.terms)), (-1, Expression({pick: ends[side] for pick, ends in ranges.items()}))])
        for side in range(2)
    )
    one = Linear((), dict.fromkeys(ranges, 1), ((1, 1),))
    return [one, Linear.of(low, least=0, enforced=row.enforced), Linear.of(high, most=0, enforced=row.enforced)]
