"""Searches an independent model for a solution that some inequalities keep, or remove."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from pyscipopt import Expr, Model, quicksum

from cuts.cut import TOLERANCE, Cut
from hybrid.auditing.reference import Encoding, Example, Reference
from master.numerics.objective import is_discrete
from master.scip.optimizer import solve_alone
from subproblems.budget import Budget
from subproblems.verdict import Feasible, Infeasible, Undecided, Verdict

_FEASIBILITY = 1e-6  # SCIP's tolerance


@dataclass(frozen=True)
class Wanted:
    """A solution that the `kept` cuts keep and `removed` removes, with an objective below `below` or up to `most`.

    `removed` is an inequality, not an equation.
    """

    kept: Sequence[Cut] = ()
    removed: Cut | None = None
    below: float = math.inf
    most: float = math.inf

    def met_by(self, example: Example) -> bool:
        """Whether `example` is such a solution."""
        return (
            (self.below == math.inf or _exceeds(self.below, example.objective))
            and (self.most == math.inf or not _exceeds(example.objective, self.most))
            and (self.removed is None or violates(example.values, self.removed))
            and not any(violates(example.values, cut) for cut in self.kept)
        )


def violates(values: Mapping[Any, float], cut: Cut) -> bool:
    """Like `Cut.removes`, but integers are compared exactly, however large they are."""
    activity = sum(coefficient * values[name] for name, coefficient in cut.terms.items())
    return (cut.sense != "<=" and _exceeds(cut.rhs, activity)) or (cut.sense != ">=" and _exceeds(activity, cut.rhs))


def _exceeds(more: float, less: float) -> bool:
    if more == int(more) and less == int(less):
        return more > less
    return more - less > TOLERANCE * max(1.0, abs(more), abs(less))


def find(reference: Reference, wanted: Wanted, budget: Budget, *, best: bool = False) -> Verdict:
    """Feasible with a confirmed `Example`, which is proved optimal if `best`; infeasible if there is none."""
    if hasattr(reference, "find"):
        return reference.find(wanted, budget, best)  # type: ignore[no-any-return]
    cuts = [*wanted.kept, *([wanted.removed] if wanted.removed else [])]
    for encoding in reference.encodings({name for cut in cuts for name in cut.terms}, budget):
        with closing(encoding):
            model = encoding.model
            _state(encoding, wanted)
            status = solve_alone(model, budget, best)
            if status == "infeasible":
                return Infeasible()
            if not model.getNSols() or (best and status != "optimal"):
                break
            for point in model.getSols()[: 1 if best else None]:
                example = encoding.confirm(point)
                # The model may be a relaxation, whose optimum proves a solution optimal only if it costs no more.
                if example and wanted.met_by(example) and not (best and _exceeds(example.objective, model.getObjVal())):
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
