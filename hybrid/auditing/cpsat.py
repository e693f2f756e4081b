"""A custom problem's reference that is one CP-SAT model."""

import math
from collections.abc import Mapping
from typing import Any

from cuts.cut import TOLERANCE, Cut
from hybrid.auditing.reference import Reference, Wanted
from hybrid.auditing.whole_model import Values, check_match, example_of
from instances.errors import InputError
from instances.names import quoted
from subproblems.budget import Budget
from subproblems.cpsat.constraints import Expression, total
from subproblems.cpsat.reading import expression_of, proto_of, read, working_copy
from subproblems.cpsat.solving import cp_model, new_solver, status_of
from subproblems.subproblem import Name
from subproblems.verdict import Feasible, Infeasible, Undecided, Verdict

# CP-SAT takes integers, so a row with other numbers is multiplied by this and rounded.
_SCALE = 2**32


class CpSatModel(Reference):
    """`variables` has a variable, a literal or an expression of `model` for each name of the master."""

    def __init__(self, model: Any, variables: Any, names: Mapping[Name, Any], maximise: bool) -> None:
        self._model = working_copy(model)
        if not isinstance(variables, Mapping):
            raise InputError(f"its variables must be a dict by name, not {quoted(variables)}")
        stated, self.maximise = read(proto_of(model)), maximise
        check_match(variables, names, bool(stated.weights) and (stated.scale < 0) != maximise)
        self._named = {name: expression_of(variables[name]) for name in names}
        factor: Any = abs(stated.scale) if stated.weights or not maximise else -stated.scale
        self._objective = total([(factor, Expression(stated.weights, stated.offset))])  # type: ignore[arg-type]

    def lacks(self, values: Mapping[Name, float], budget: Budget) -> bool:
        """Whether the model is proved to have no solution with these values of the master's variables."""
        fixed = [Cut({name: 1}, "==", values[name]) for name in self._named]
        return isinstance(self.find(Wanted(kept=fixed), budget), Infeasible)

    def find(self, wanted: Wanted, budget: Budget, *, best: bool = False) -> Verdict:
        model, named = self._model.clone(), dict(self._named)

        def activity(cut: Cut, sign: int) -> Expression:
            for name in cut.terms.keys() - named.keys():
                _, inner, k = name
                step = model.new_bool_var("")
                _at_most(model, total([(-1, named[inner])]), -k).only_enforce_if(step)
                _at_most(model, named[inner], k - 1).only_enforce_if(~step)
                named[name] = Expression({step.index: 1})
            return total((sign * weight, named[name]) for name, weight in cut.terms.items())  # type: ignore[misc]

        if wanted.below < math.inf:
            _at_most(model, self._objective, wanted.below, strictly=True)
        if wanted.most < math.inf:
            _at_most(model, self._objective, wanted.most)
        for cut in wanted.kept:
            for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[cut.sense]:
                _at_most(model, activity(cut, sign), sign * cut.rhs)
        if removed := wanted.removed:
            sign = 1 if removed.sense == ">=" else -1
            _at_most(model, activity(removed, sign), sign * removed.rhs, strictly=True)
        if model.validate():
            return Undecided()  # The row's numbers are too large for CP-SAT.
        status = status_of(solver := new_solver(budget, stop_after_first_solution=not best), model)
        if status == "OPTIMAL" or (status == "FEASIBLE" and not best):
            point = list(solver.response_proto.solution)
            values = Values({name: expression.at(point) for name, expression in self._named.items()})
            example = example_of(values, self._objective.at(point), self.maximise)
            return Feasible(example) if wanted.met_by(example) else Undecided()
        return Infeasible() if status == "INFEASIBLE" else Undecided()


def _at_most(model: Any, expression: Expression, limit: float, strictly: bool = False) -> Any:
    """Exact for integers. Other numbers get the audit's tolerance."""
    terms, room = expression.terms, limit - expression.offset
    if all(float(number).is_integer() for number in (*terms.values(), room)):
        scale, room = 1, room - strictly
    else:
        scale, room = _SCALE, room + (-1.4 if strictly else 0.5) * TOLERANCE * max(1.0, abs(limit))
    weights = [max(-(2**62), min(round(scale * weight), 2**62)) for weight in terms.values()]
    activity = cp_model().LinearExpr.weighted_sum(list(map(model.get_int_var_from_proto_index, terms)), weights)
    return model.add(activity <= max(-(2**62), min(math.floor(scale * room), 2**62)))
