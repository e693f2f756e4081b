"""The master of a custom problem: a finished SCIP model, whose points are verified before they count."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from pyscipopt import Model, Variable

from cuts.candidate import Candidate
from cuts.names import name_text
from instances.errors import InputError
from instances.names import quoted
from master.constraints import Constraints
from master.model import Master
from master.numerics.objective import Objective, tidy
from master.scip.cardinality import restate_cardinality
from master.scip.editing import Editor
from master.scip.inspection import OtherConstraints, has_pricer, was_searched
from master.scip.settings import NO_CONFLICTS, insist
from master.stated import Stated
from subproblems.linear.program import Mask, Vector
from subproblems.linear.scip.extraction import extract
from subproblems.subproblem import Name

# The binaries [n >= k] to make in advance for a model that cannot be searched twice.
_MOST_SPARE = 5_000


class _Unnamed:
    """The key of a variable that was given no name."""


class SplitModel(Model):
    """A master that `split` has made, with the `whole` model and the type of `problem` that solves it."""

    whole: Any
    problem: type[Any]


class FullCandidate(Candidate):
    """It also has the values of the variables with no name."""

    everything: Mapping[Any, float]


class CustomMaster(Master):
    """The model is solved in place, so its settings and SCIP plugins hold."""

    confirmable = is_complete = True

    def __init__(self, model: Model, variables: Mapping[Name, Variable]) -> None:
        check_model(model, variables)
        self.named, added = dict(variables), restate_cardinality(model)
        taken = {variable.ptr() for variable in variables.values()}
        unnamed: dict[Name, Variable] = {
            _Unnamed(): variable for variable in model.getVars() if variable.ptr() not in taken
        }
        super().__init__(model, {**variables, **unnamed})
        self.name = model.getProbName()
        self._found = found = extract(model)
        self.stated = Stated.of(found, {name: variable.ptr() for name, variable in self.variables.items()})
        self.column = self.stated.column
        others = OtherConstraints(model, list(self.variables.values()), found)
        self.constraints, self.restartable = Constraints(self.stated, found.checked, others), not others.in_python
        if any(constraint.kind == "disjunction" for constraint in found.nonlinear):
            insist(model, NO_CONFLICTS)
        sign = -1 if model.getObjectiveSense() == "maximize" else 1
        self.weights = {name: tidy(sign * v.getObj()) for name, v in self.variables.items() if v.getObj()}
        """The coefficients of the objective as it was stated, negated if it maximises."""
        self._constant = tidy(sign * model.getObjoffset())
        self.starts = [
            {name: model.getSolVal(solution, v) for name, v in self.variables.items() if v.ptr() not in added}
            for solution in model.getSols()
        ]
        """The solutions that were given to SCIP by `addSol`."""

    def normalise(self, costs: Collection[Name]) -> Objective:
        """Make the model the quiet minimisation in ordinary numbers that SCIP needs. `costs` are its cost variables."""
        self.model.hideOutput()
        objective = Objective.normalise(self.model)
        self.translation.ranges.costs = {name: self.weights.get(name, 0) for name in costs}
        editor = Editor(self.model, list(self.variables.values()), self._found, self.constraints.others.used)
        self.translation.begin(self.stated, editor)
        if not self.restartable:
            spans = (domain.most - domain.least for domain in map(self.domain, self.named) if domain.enumerable)
            self.indicators.reserve(min(_MOST_SPARE, int(sum(span for span in spans if span > 1))))
        return objective

    def expect(self, costs: Collection[Name], rule: Objective) -> None:
        """`normalise` has been told of these."""

    @property
    def checking(self) -> bool:
        return self.constraints.others.checking

    def candidate(self, values: Mapping[Any, float], objective: float, whole: bool) -> FullCandidate:
        named = values
        if len(self.named) < len(self.variables):
            named = {name: value for name, value in values.items() if type(name) is not _Unnamed}
        objective = self.objective_at(values) if whole else objective
        candidate = FullCandidate(named, self.derived(named), objective=objective, whole=whole)
        candidate.everything = values
        return candidate

    def admits(self, candidate: Candidate) -> bool:
        assert isinstance(candidate, FullCandidate)
        return not self.constraints.fault(self.point(candidate.everything))

    def blamed(self, point: Vector) -> Mask | None:
        others = self.constraints.others
        return others.used if others.exist and not others.accept(point) else None

    def ways(self, point: Vector) -> list[dict[int, tuple[float, float]]]:
        return self.constraints.others.ways(point)

    def objective_at(self, values: Mapping[Any, float]) -> float:
        """The objective from the stated coefficients: exact in integers, and otherwise rounded once."""
        weights = self.weights
        terms = [self._constant, *[weights[name] * value for name, value in values.items() if name in weights]]
        total = sum(terms)
        return total if type(total) is int else math.fsum(terms)

    def point(self, values: Mapping[Any, float]) -> Vector:
        """The values by column."""
        point = np.zeros(len(self.column))
        point[[self.column[name] for name in values]] = list(values.values())
        return point

    def values(self, point: Vector) -> dict[Any, float]:
        """The values by name, with no zeros."""
        entries = zip(self.column, point.tolist(), self.constraints.integer.tolist(), strict=True)
        return {name: round(value) if integer else value for name, value, integer in entries if value}


def check_model(model: Any, variables: Any) -> None:
    """Refuse what cannot be a master."""
    if not isinstance(model, Model):
        raise InputError(f"the master must be a pyscipopt.Model, not {quoted(model)}")
    if was_searched(model):
        raise InputError("this model has been solved before: build a new one, or split again, for each run")
    if has_pricer(model):
        raise InputError(
            "the master has a pricer, whose columns could be neither verified nor reported: state all the columns, "
            "or generate them in a subclass of hybrid.Master for hybrid.benders"
        )
    if not model.isInfinity(abs(model.getObjlimit())):
        raise InputError("the master has an objective limit, which the loop must set itself: state it as a constraint")
    if not isinstance(variables, Mapping):
        raise InputError(f"variables maps each name to a variable of the model, and {quoted(variables)} does not")
    present = {variable.ptr() for variable in model.getVars()}
    names: dict[int, Name] = {}
    for name, variable in variables.items():
        if not isinstance(variable, Variable) or variable.ptr() not in present:
            raise InputError(f"{name_text(name)} is not a variable of this model")
        if names.setdefault(variable.ptr(), name) != name:
            raise InputError(f"{name_text(names[variable.ptr()])} and {name_text(name)} name the same variable")
