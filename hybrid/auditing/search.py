"""Searches an independent SCIP model for a solution that some inequalities keep, or remove."""

import math
from abc import abstractmethod
from collections.abc import Collection, Iterable
from contextlib import closing
from typing import Any, Protocol

from pyscipopt import Expr, Model, quicksum

from cuts.cut import TOLERANCE
from hybrid.auditing.reference import Example, Reference, Wanted, exceeds
from master.numerics.objective import is_discrete
from master.scip.optimizer import solve_alone
from subproblems.budget import Budget
from subproblems.subproblem import Name
from subproblems.verdict import Feasible, Infeasible, Undecided, Verdict

_FEASIBILITY = 1e-6  # SCIP's tolerance


class Encoding(Protocol):
    """A fresh SCIP model that minimises, and that has a point for every solution. It may have other points too."""

    @property
    def model(self) -> Model:
        """The model. Each search needs a new one."""

    def expression(self, name: Name) -> Any:
        """What a master's variable stands for, as a linear expression."""

    def confirm(self, point: Any) -> Example | None:
        """The solution at one of SCIP's points, if a check that does not rest on SCIP's tolerances finds one there."""

    def close(self) -> None:
        """Free the model."""


class ScipReference(Reference):
    """A reference that SCIP searches."""

    @abstractmethod
    def encodings(self, names: Collection[Name], budget: Budget) -> Iterable[Encoding]:
        """Models that can express `names`. A later one is tried if the point of an earlier one is not confirmed."""

    def find(self, wanted: Wanted, budget: Budget, *, best: bool = False) -> Verdict:
        cuts = [*wanted.kept, *([wanted.removed] if wanted.removed else [])]
        for encoding in self.encodings({name for cut in cuts for name in cut.terms}, budget):
            with closing(encoding):
                model = encoding.model
                _state(encoding, wanted)
                status = solve_alone(model, budget, best)
                if status == "infeasible":
                    return Infeasible()
                if not model.getNSols() or (best and status != "optimal"):
                    break
                for point in model.getSols()[: 1 if best else None]:
                    if (example := encoding.confirm(point)) is None or not wanted.met_by(example):
                        continue
                    # The model may be a relaxation, whose optimum proves a solution optimal only if it costs no more.
                    if not (best and exceeds(example.objective, model.getObjVal())):
                        return Feasible(example)
        return Undecided()


def _state(encoding: Encoding, wanted: Wanted) -> None:
    model = encoding.model
    objective = model.getObjective() + model.getObjoffset()
    if wanted.below < math.inf:
        _add_below(model, objective, wanted.below)
    if wanted.most < math.inf:
        model.addCons(objective <= wanted.most)
    for cut in wanted.kept:
        activity = _activity(encoding, cut.terms.items())
        if cut.sense != "<=":
            model.addCons(activity >= cut.rhs)
        if cut.sense != ">=":
            model.addCons(activity <= cut.rhs)
    if cut_off := wanted.removed:
        sign = 1 if cut_off.sense == ">=" else -1
        activity = sign * _activity(encoding, cut_off.terms.items())
        discrete = all(is_discrete(variable) for term in activity.terms for variable in term.vartuple)
        (_add_below if discrete else _seek_below)(model, activity, sign * cut_off.rhs)


def _activity(encoding: Encoding, terms: Iterable[tuple[Any, float]]) -> Any:
    return quicksum(coefficient * encoding.expression(name) for name, coefficient in terms)


def _add_below(model: Model, expression: Expr, limit: float) -> None:
    """A strict inequality: by 1 if the expression is always an integer, and otherwise by just over the tolerance."""
    terms = expression.terms.items()
    integral = all(float(weight).is_integer() and all(map(is_discrete, term.vartuple)) for term, weight in terms)
    if integral and abs(limit - round(limit)) <= TOLERANCE:
        model.addCons(expression <= round(limit) - 1)
    else:
        model.addCons(expression <= _clearly_below(limit))


def _seek_below(model: Model, expression: Expr, limit: float) -> None:
    """The same, as an objective. As a row, a tight cut on continuous variables leaves the LP barely infeasible."""
    least = model.addVar(lb=limit - max(1.0, abs(limit)))
    model.addCons(least >= expression)
    model.setObjective(least)
    model.addObjoffset(-model.getObjoffset())
    model.setObjlimit(_clearly_below(limit))


def _clearly_below(limit: float) -> float:
    return limit - (TOLERANCE + 4 * _FEASIBILITY) * max(1.0, abs(limit))
