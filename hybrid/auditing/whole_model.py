"""A custom problem's reference: a function that builds all of the problem as one SCIP model."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing
from typing import Any, TypeAlias

from pyscipopt import Model, Variable

from cuts.names import name_text
from hybrid.auditing.reference import Example
from hybrid.auditing.search import ScipReference
from hybrid.plugins.functions import called
from hybrid.reporting.figures import number
from instances.errors import InputError, located
from instances.names import quoted
from master.custom import check_model
from master.numerics.objective import is_discrete
from master.scip.optimizer import solve_alone
from master.scip.settings import FINE_TOLERANCE, insist
from subproblems.budget import Budget
from subproblems.subproblem import Name

Builder: TypeAlias = Callable[[], tuple[Any, Mapping[Any, Any]]]


class WholeModel(ScipReference):
    """The reference for the master `model`. Each search gets a new copy from `build`, which has given `first`."""

    def __init__(self, build: Builder, first: Any, model: Model, variables: Mapping[Name, Variable]) -> None:
        self._build, self._names, self.maximise = build, list(variables), _maximises(model)
        self._master = self._last = model
        # A fault in the reference shows now, and not after the solve. It takes two calls to see a model come back.
        self._checked(first, Budget())
        self.copy(Budget())

    def encodings(self, names: Collection[Name], budget: Budget) -> Iterator["_Copy"]:
        """The one model that there is."""
        if not budget.expired():
            yield self.copy(budget)

    def lacks(self, values: Mapping[Name, float], budget: Budget) -> bool:
        """Whether the model is proved to have no solution with these values of the master's variables."""
        with closing(self.copy(budget)) as copy:
            return copy.solve_with([(copy.variables[name], value) for name, value in values.items()]) == "infeasible"

    def copy(self, budget: Budget) -> "_Copy":
        """A new model that minimises."""
        return self._checked(called("reference", self._build), budget)

    def _checked(self, built: Any, budget: Budget) -> "_Copy":
        with located("reference"):
            if not isinstance(built, tuple) or len(built) != 2 or not isinstance(built[0], Model):
                raise InputError(f"it must return a pyscipopt.Model and its variables by name, not {quoted(built)}")
            model, variables = built
            if model is self._master or model is self._last:
                raise InputError("it must build a new model each time, and not return the master or an earlier one")
            self._last = model
            check_model(model, variables)
            check_match(variables, self._names, _maximises(model) != self.maximise)
        return _Copy(self, model, variables, budget)


class _Copy:
    def __init__(self, whole: WholeModel, model: Model, variables: Mapping[Name, Variable], budget: Budget) -> None:
        self._whole, self.model, self.variables, self._budget = whole, model, dict(variables), budget
        self._columns = model.getVars()
        self._steps: dict[Name, Variable] = {}
        model.hideOutput()
        if whole.maximise:
            offset = model.getObjoffset()
            model.setObjective(-model.getObjective(), "minimize")
            model.addObjoffset(-offset - model.getObjoffset())

    def expression(self, name: Any) -> Variable:
        """`at_least` is stated by indicator constraints, so the audit does not rest on the master's way to do it."""
        if name in self.variables:
            return self.variables[name]
        if name not in self._steps:
            step = self._steps[name] = self.model.addVar(vtype="B")
            variable, k = self.variables[name[1]], name[2]
            self.model.addConsIndicator(variable >= k, step)
            self.model.addConsIndicator(variable <= k - 1, step, activeone=False)
        return self._steps[name]

    def confirm(self, point: Any) -> Example | None:
        """Solve a new copy with every integer variable fixed, so that no nearly integral one opens a big-M row."""
        with closing(self._whole.copy(self._budget)) as copy:
            if [twin.name for twin in copy._columns] != [column.name for column in self._columns]:
                raise InputError("reference: it must build the same model each time that it is called")
            named = {variable.ptr() for variable in copy.variables.values()}
            fixed = [
                (twin, self.model.getSolVal(point, column))
                for twin, column in zip(copy._columns, self._columns, strict=True)
                if is_discrete(twin) or twin.ptr() in named
            ]
            # A dual cut multiplies each row's error by its dual value, so the usual tolerance could refute a true one.
            insist(copy.model, FINE_TOLERANCE)
            if copy.solve_with(fixed) != "optimal":
                return None
            values = Values({name: _tidy(copy.model.getVal(variable)) for name, variable in copy.variables.items()})
            objective = _tidy(copy.model.getObjVal())
        return example_of(values, objective, self._whole.maximise)

    def solve_with(self, fixed: list[tuple[Variable, float]]) -> str:
        for variable, value in fixed:
            self.model.addCons(variable == (round(value) if is_discrete(variable) else value))
        return solve_alone(self.model, self._budget, best=True)

    def close(self) -> None:
        self.model.freeTransform()


class Values(dict[Any, float]):
    """The named variables of a solution. Like a candidate, it also gives `at_least` on request."""

    def __missing__(self, name: Any) -> float:
        match name:
            case ("at_least", inner, k) if inner in self:
                return int(self[inner] >= k)
        raise KeyError(name)


def example_of(values: Values, objective: float, maximise: bool) -> Example:
    """A solution with these values, and this objective as one to minimise."""
    lines = f"objective {number(-objective if maximise else objective)}", shown(values)
    return Example(values, objective, values, lines)


def shown(values: Mapping[Name, float]) -> str:
    """The variables that are not zero."""
    return ", ".join(f"{name_text(name)} = {number(value)}" for name, value in values.items() if value) or "all zero"


def check_match(variables: Mapping[Name, Any], names: Collection[Name], opposite: bool) -> None:
    """Refuse a reference that lacks one of the master's `names`, or that has the `opposite` sense."""
    if missing := [name for name in names if name not in variables]:
        raise InputError(f"it has no variable for the master's {name_text(missing[0])}")
    if opposite:
        raise InputError("it and the master have opposite senses: one maximises, and the other minimises")


def _maximises(model: Model) -> bool:
    return bool(model.getObjectiveSense() == "maximize")


def _tidy(value: float) -> float:
    return round(value) if abs(value - round(value)) < 1e-9 else value
