"""SCIP's branch and bound, as the few questions and commands that the tree needs."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from pyscipopt import SCIP_LPSOLSTAT, SCIP_RESULT, Model, Variable
from pyscipopt.scip import Solution

from master.scip.optimizer import Optimizer
from master.scip.plugins import include_handlers
from master.scip.settings import FINITE_PRESOLVE, HIDDEN_CONSTRAINTS, prefer
from subproblems.budget import Budget

Outcome: TypeAlias = int
CLOSED, BRANCHED, CONSTRAINED = SCIP_RESULT.CUTOFF, SCIP_RESULT.BRANCHED, SCIP_RESULT.CONSADDED
SEPARATED, NO_CUT = SCIP_RESULT.SEPARATED, SCIP_RESULT.DIDNOTFIND
PASSED, REFUSED = SCIP_RESULT.FEASIBLE, SCIP_RESULT.INFEASIBLE
FINISHED = ("optimal", "infeasible")
UNBOUNDED = ("unbounded", "inforunbd")
_INFINITY = 1e20


class Callbacks(NamedTuple):
    """What SCIP calls.

    Args:
        beat: Before every node and after every round of cuts. It returns whether to go on.
        relax: At each node's LP optimum, before SCIP branches.
        enforce: At a node's optimum that meets all other constraints. It is told whether an LP was solved.
        check: With a solution of one of SCIP's heuristics.
        separate: In each round of cuts, at every node.
    """

    beat: Callable[[], bool]
    relax: Callable[[], Outcome] | None
    enforce: Callable[[bool], Outcome]
    check: Callable[[Solution], Outcome]
    separate: Callable[[], Outcome]


class Search:
    """The searches of one model. Values and bounds are in the model's own units."""

    def __init__(self, model: Model, budget: Budget, seed: int, callbacks: Callbacks) -> None:
        self._model, self._unseen = model, set[int]()
        model.setParams(HIDDEN_CONSTRAINTS)
        prefer(model, FINITE_PRESOLVE)
        self.run = optimizer = Optimizer(model, budget, seed, callbacks.beat)
        self.halt, guard = optimizer.halt, optimizer.guard
        include_handlers(
            model,
            early=callbacks.relax and guard(callbacks.relax, CLOSED),
            enforce=guard(callbacks.enforce, CLOSED),
            check=guard(callbacks.check, REFUSED),
            separate=guard(callbacks.separate, SCIP_RESULT.DIDNOTRUN),
            unseen=self._unseen,
        )

    def watch(self, named: Sequence[Variable], observed: Sequence[Variable]) -> None:
        """Say which variables `values` is to read. SCIP copies them anew for each search, so say it before each.

        No cut can name the `observed` ones, so SCIP's heuristics may round them as the model's own rows allow.
        """
        self._originals, self._copies = [*named, *observed], list[Variable]()
        self._unseen.update(variable.ptr() for variable in observed)

    @property
    def nodes(self) -> int:
        """The nodes of this search so far."""
        return int(self._model.getNNodes())

    @property
    def depth(self) -> int:
        """The depth of the current node."""
        return int(self._model.getDepth())

    @property
    def all_fixed(self) -> bool:
        """Whether presolve has left no variable."""
        return not self._model.getNVars()

    @property
    def dual_bound(self) -> float:
        """The least bound of the open nodes."""
        return _real(self._model.getDualbound())

    def set_limit(self, limit: float) -> None:
        """Have SCIP prune the nodes whose value reaches `limit`."""
        self._model.setObjlimit(min(limit, _INFINITY))

    def value(self, solution: Solution | None = None) -> float:
        """The objective of `solution`, or else of the node's optimum."""
        if solution is None and self._model.getLPSolstat() == SCIP_LPSOLSTAT.UNBOUNDEDRAY:
            return -math.inf
        return _real(self._model.getSolObjVal(solution))

    def lp_values(self) -> list[float]:
        """The optimum of the node's LP."""
        return list(map(Variable.getLPSol, self._transformed()))

    def values(self, solution: Solution | None) -> list[float]:
        """The values in `solution`, or else at the optimum of a node with no LP."""
        value_of = partial(self._model.getSolVal, None) if solution is None else solution.__getitem__
        return list(map(value_of, self._originals))

    def lp_value(self, place: int) -> float:
        """One of `lp_values`."""
        return float(self._transformed()[place].getLPSol())

    def local_bounds(self, place: int) -> tuple[float, float]:
        """The bounds of a variable at this node."""
        variable = self._transformed()[place]
        return _real(variable.getLbLocal()), _real(variable.getUbLocal())

    def raise_bound(self, bound: float) -> None:
        """Give the node a bound from elsewhere."""
        if (node := self._model.getCurrentNode()) is not None:
            self._model.updateNodeLowerbound(node, bound)

    def unfixed(self, ignored: Collection[Variable]) -> list[Variable]:
        """The integer variables that are not fixed at this node, less those that are `ignored`."""
        hidden = {self._model.getTransformedVar(variable).ptr() for variable in ignored}
        return [variable for variable in self._model.getPseudoBranchCands()[0] if variable.ptr() not in hidden]

    def branch_on_one(self, variables: Sequence[Variable]) -> bool:
        """Branch at a point that is integral for SCIP, where it is least so. Returns whether there was a way."""
        choices: list[Any] = []
        for place, variable in enumerate(variables):
            x = self._model.getSolVal(None, variable)
            # Fixing a variable with no bounds, one value at a time, would never end.
            if x != round(x) or variable.getUbLocal() - variable.getLbLocal() < _INFINITY / 10:
                choices.append((abs(x - round(x)), variable.getObj() != 0, -place))
        if choices:
            self._model.branchVar(variables[-max(choices)[2]])
        return bool(choices)

    def branch_at(self, variable: Variable, value: float) -> None:
        """Branch on an integer variable, between the integers next to `value`."""
        self._model.branchVarVal(self._model.getTransformedVar(variable), value)

    def put_back(self, estimate: float) -> None:
        """Return the node to the open ones, with the bound that it has now."""
        self._model.createChild(0, estimate)

    def _transformed(self) -> list[Variable]:
        self._copies = self._copies or list(map(self._model.getTransformedVar, self._originals))
        return self._copies


def _real(value: float) -> float:
    return value if abs(value) < _INFINITY else math.copysign(math.inf, value)
