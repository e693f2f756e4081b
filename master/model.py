"""A SCIP model whose variables have names, so that cuts can be plain data."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from pyscipopt import Model, Variable

from cuts.candidate import Candidate
from cuts.cut import Cut
from master.indicators import Indicators
from master.loop import Loop
from master.numerics.objective import Objective, is_discrete
from master.scip.inspection import has_own_plugins, has_pricer
from master.scip.optimizer import Optimizer
from master.scip.rows import Terms, add_row, is_open
from master.stated import Stated
from master.translation import Translation
from subproblems.budget import Budget
from subproblems.linear.program import Mask, Vector
from subproblems.linear.scip.extraction import extract
from subproblems.links import Domain
from subproblems.subproblem import Name


class Master:
    """A SCIP model that minimises, and names for its variables. Each run needs a new one.

    A subclass may state derived variables (`knows`, `expand`, `derived`), solve and tighten a root relaxation
    of its own, by column generation for instance (`relax`, `tighten`), only then make its model (`build`), and solve
    that relaxation again at each node (`relax_node`).

    Args:
        model: The model. With None, an empty one is made when `model` is first used.
        variables: The variable of the model that each name stands for.
    """

    name = "master"
    """The formulation, as the log calls it."""
    instance: Any = None
    """What cut generators see as `context.instance`, if this master solves a relaxation of the problem's."""
    early: Sequence[Name] = ()
    """A candidate is checked as soon as these variables are integral, even if others are not."""
    separation_frequency = 10
    """Fractional points are cut at every Nth level of the tree. With 0 that is the root alone, and with -1 never."""
    patience = 10_000
    """How often the search may branch on an integral candidate that was neither accepted nor cut off."""
    dependent: Collection[Name] = ()
    """Integer variables whose best values follow from the others', so that the search need not fix them."""
    best_first = False
    """Whether expensive checks are to wait until their candidate is the best that the search has left."""
    lagging = False
    """Whether the candidate that was last presented can wait. It is that candidate's `can_wait`."""
    horizon = math.inf
    """The model holds only the solutions below this. The search proves no more: that is for the next master."""
    restartable = True
    """Whether SCIP can search the model a second time."""
    observed: Sequence[Variable] = ()
    """Variables with no name, whose values each candidate has as `observed`. This is for the search alone."""
    is_complete = False
    """Whether the model is finished before `relax` and `build`. This is for the search alone."""

    def __init__(self, model: Model | None = None, variables: Mapping[Name, Variable] | None = None) -> None:
        self._model, self._given = model, model is not None
        self._rows_of_search: list[tuple[Terms, float | None, float | None]] = []
        self._optimizer: Optimizer | None = None
        self.variables = dict(variables or {})

    @property
    def model(self) -> Model:
        """The SCIP model."""
        if self._model is None:
            self._model = Model()
            self._model.hideOutput()
        return self._model

    @property
    def checking(self) -> bool:
        """Whether SCIP is checking a point for `admits`, so that the subproblems must not be asked."""
        return False

    def describe(self) -> dict[str, Any]:
        """What the event `stage` says of this master."""
        return {"formulation": self.name}

    def state(self) -> Any:
        """JSON data that would give a resumed run a head start, such as columns, or None. No proof may rest on it."""
        return None

    def resume(self, state: Any) -> None:
        """Go on from the `state` of the same master in an earlier run."""

    def knows(self, name: Any) -> bool:
        """Whether a cut may use `name`: a variable, or `at_least(n, k)` for a bounded integer variable n."""
        if name in self.variables:
            return True
        match name:
            case ("at_least", inner, int()):
                return inner in self.variables and self.domain(inner).enumerable
        return False

    def expand(self, name: Any) -> tuple[float, Iterable[tuple[Variable, float]]]:
        """What a known `name` stands for: a constant, and SCIP's variables with their coefficients."""
        if name in self.variables:
            return 0.0, ((self.variables[name], 1.0),)
        variable, (shift, _) = self.variables[name[1]], self.translation.moved.get(name[1], (0, 1))
        least, most, k = (int(value - shift) for value in (*self.domain(name[1])[:2], name[2]))
        if not least < k <= most:
            return float(k <= least), ()
        if most == least + 1:
            return -least, ((variable, 1.0),)
        return 0.0, ((self.indicators.get(name, variable, k, least, most), 1.0),)

    def candidate(self, values: Mapping[Any, float], objective: float, whole: bool) -> Candidate:
        """Make a `Candidate` of a point.

        Args:
            values: The variables that are not zero.
            objective: The master's objective there.
            whole: Whether the point is integral.
        """
        return Candidate(values, self.derived(values), objective=objective, whole=whole)

    def derived(self, values: Mapping[Any, float]) -> Callable[[Any], float]:
        """The function that gives the value of a name which `values` leave out, or raises KeyError."""
        return _Derived(self.variables.keys(), values)

    def present(self, candidate: Candidate) -> None:
        """Take note that `candidate` is about to be evaluated."""
        self.lagging = candidate.can_wait

    def admits(self, candidate: Candidate) -> bool:
        """Whether `candidate`, an integral point of SCIP's, still meets the model's constraints after rounding."""
        return True

    def domain(self, name: Name) -> Domain:
        """The bounds of the variable `name`, and whether it is an integer variable."""
        if name in self.translation.moved:
            return self.translation.domains[name]
        variable = self.variables[name]
        least, most, integer = variable.getLbOriginal(), variable.getUbOriginal(), is_discrete(variable)
        least = -math.inf if least <= -1e20 else math.ceil(least - 1e-6) if integer else least
        most = math.inf if most >= 1e20 else math.floor(most + 1e-6) if integer else most
        return Domain(least, most, integer)

    def relax(self, loop: Loop, budget: Budget) -> Candidate | None:
        """Solve a root relaxation before the tree search, and return its optimum, or None if there is none to cut.

        The loop cuts the point off with `tighten` and asks again, until there is no point or no cut.

        Args:
            loop: The run. Report each bound to `loop.advance`.
            budget: The time that is left.
        """
        return None

    def tighten(self, cuts: Iterable[Cut]) -> None:
        """Add `cuts` to the root relaxation. Those that end up slack need not reach the tree."""
        for cut in cuts:
            self.add(cut)

    def build(self, loop: Loop, budget: Budget) -> bool:
        """Finish the model, and return whether to search it.

        Args:
            loop: The run. The model needs to hold only the solutions below `loop.cutoff`.
            budget: The time that is left.
        """
        return True

    def relax_node(self, loop: Loop, early: bool) -> tuple[float, Sequence[Cut], tuple[Name, float] | None]:
        """Solve a relaxation of the master's own at SCIP's current node. It is asked only if it has `early` variables.

        Args:
            loop: The loop, which can evaluate and separate the relaxation's point.
            early: Whether the loop takes a candidate that is integral in the `early` variables alone.

        Returns:
            A proved bound for the node; cuts for `add`; and an integer variable with a fractional value to branch at,
            or None to leave the node to SCIP.
        """
        return -math.inf, (), None

    def add(self, cut: Cut) -> None:
        """Add `cut` as a constraint, before the search or during it."""
        add_row(self.model, *self.linear(cut))

    def linear(self, cut: Cut) -> tuple[Terms, float | None, float | None]:
        """`cut` on SCIP's variables: its terms, its left side and its right side. Huge coefficients are made safe."""
        names: Iterable[Any] = cut.terms
        weights: Iterable[float] = cut.terms.values()
        lhs, rhs = -math.inf if cut.sense == "<=" else cut.rhs, math.inf if cut.sense == ">=" else cut.rhs
        if not self.translation.is_plain(cut):
            ((names, weights, lhs, rhs),) = self.translation.rows([cut], widened=bool(self.early))
        terms = Terms()
        if type(self).expand is Master.expand and cut.terms.keys() <= self.variables.keys():
            terms += zip(map(self.variables.__getitem__, names), weights, strict=True)
        for name, coefficient in () if terms else zip(names, weights, strict=True):
            constant, parts = self.expand(name)
            lhs, rhs = lhs - coefficient * constant, rhs - coefficient * constant
            terms += parts if coefficient == 1 else [(variable, coefficient * weight) for variable, weight in parts]
        return terms, None if lhs == -math.inf else lhs, None if rhs == math.inf else rhs

    def constrain(self, terms: Iterable[tuple[Variable, float]], lhs: float | None, rhs: float | None) -> None:
        """Add the constraint `lhs <= terms <= rhs`, where None leaves a side open. It holds in later searches too."""
        if not is_open(self.model):
            terms = list(terms)
            # A transformed variable ends with its search.
            if all(variable.isOriginal() for variable, _ in terms):
                self._rows_of_search.append((terms, lhs, rhs))
        add_row(self.model, terms, lhs, rhs)

    def optimize(self, budget: Budget, seed: int, beat: Callable[[], bool]) -> str:
        """Solve the model by SCIP alone, as a baseline does, and return SCIP's status.

        Later calls keep the arguments of the first.

        Args:
            budget: The time that is left.
            seed: SCIP's random seed.
            beat: A function that is called before every node, and returns whether to go on.
        """
        self._optimizer = self._optimizer or Optimizer(self.model, budget, seed, beat)
        return self._optimizer()

    def is_outdated(self, *, stuck: bool = False) -> bool:
        """Whether `reopen` would give a better model, so that the search is to start again.

        Args:
            stuck: Whether the search has ended with no proof.
        """
        return False

    def reopen(self) -> None:
        """Make the model ready for more rows after a search. The cuts added during the search are gone."""
        self.model.freeTransform()
        while self._rows_of_search:
            self.constrain(*self._rows_of_search.pop())
        self.indicators.reopen()

    def close(self) -> None:
        """Free SCIP's memory now. Its plugins and the model refer to each other, so nothing else would."""
        if self._given:
            # The caller still holds the model, and would crash Python by touching a freed one.
            with suppress(Warning):  # SCIP refuses if it failed to transform the model, and that is the error to show.
                self.model.freeTransform()
        elif self._model is not None:
            self.variables.clear()
            self._model.free()

    def expect(self, costs: Collection[Name], rule: Objective) -> None:
        """Take note of the cost variables and of the rule for "optimal". This is for the search alone."""
        self._unit = 1 / rule.scale
        weights = {name: self.variables[name].getObj() * self._unit for name in costs if name in self.variables}
        # The translation needs SCIP's model, which takes some milliseconds to make, and the root may settle the run.
        if weights:
            self.translation.ranges.costs = weights

    @cached_property
    def confirmable(self) -> bool:
        """Whether `stated` is a relaxation whose points are candidates. This is for the search alone."""
        if self.early or has_pricer(self.model) or has_own_plugins(self.model, ["Conshdlrs"]):
            return False
        return not extract(self.model).nonlinear

    @cached_property
    def stated(self) -> Stated:
        """The model as it was built. This is for the search alone."""
        found = Stated.of(extract(self.model), {name: variable.ptr() for name, variable in self.variables.items()})
        self.translation.ranges.note_rows(found.program, found.labels, found.row_names)
        return replace(found, program=replace(found.program, cost=found.program.cost * self._unit))

    def searched(self) -> Stated:
        """`stated`, with any rows other than cuts that SCIP has been given since. This is for the search alone."""
        return self.stated

    def ways(self, point: Vector) -> list[dict[int, tuple[float, float]]]:
        """Bounds for each way to meet an either-or constraint that a point breaks. This is for the search alone."""
        return []

    def blamed(self, point: Vector) -> Mask | None:
        """The variables of the other constraints, if a point breaks one, or None. This is for the search alone."""
        return None

    def on_columns(self, cut: Cut) -> Cut | None:
        """`cut` on the names that `stated` takes, or None if it has no such form. This is for the search alone."""
        derived = [name for name in cut.terms if name not in self.variables and not Master.knows(self, name)]
        if not derived:
            return cut
        names = {variable.ptr(): name for name, variable in self.variables.items()}
        terms, rhs = {name: weight for name, weight in cut.terms.items() if name not in derived}, cut.rhs
        for name in derived:
            constant, parts = self.expand(name)
            rhs -= cut.terms[name] * constant
            for variable, weight in parts:
                if (part := names.get(variable.ptr())) is None:
                    return None
                terms[part] = terms.get(part, 0) + cut.terms[name] * weight
        return Cut(terms, cut.sense, rhs)

    @cached_property
    def translation(self) -> Translation:
        """What SCIP is given of the numbers. This is for the search alone."""

        def domain(name: Any) -> Domain:
            if name in self.variables:
                return self.domain(name)
            return Domain(0, 1, True) if Master.knows(self, name) else Domain(-math.inf, math.inf, True)

        return Translation(self.model, domain)

    @cached_property
    def indicators(self) -> Indicators:
        """The binaries behind `at_least`. This is for the search alone."""
        return Indicators(self.model, self.constrain)


class _Derived:
    """A variable that a point leaves out is zero, and `at_least` is read off its variable. It can be pickled."""

    def __init__(self, variables: Set[Name], values: Mapping[Any, float]) -> None:
        self.variables, self._values = variables, values

    def __call__(self, name: Any) -> float:
        if name in self.variables:
            return 0
        match name:
            case ("at_least", inner, int(k)) if inner in self.variables:
                # Between two integers, this is the convex combination of their values.
                return min(1, max(0, self._values.get(inner, 0) - k + 1))
        raise KeyError(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Derived, (set(self.variables), self._values)
