"""What a user's SCIP model holds besides linear rows: plugins, and constraints that only SCIP can check."""

import ctypes
from collections.abc import Sequence
from functools import cache
from typing import TypeAlias

import numpy as np
from pyscipopt import SCIP_STAGE, Model, Variable

from subproblems.linear.program import Vector
from subproblems.linear.scip.extraction import Extract, Nonlinear
from subproblems.linear.scip.library import function, pointer_to

Bounds: TypeAlias = dict[int, tuple[float, float]]

_ZERO = 1e-9
_PLUGINS = ("Conshdlrs", "Heurs", "Sepas", "Props", "Presols", "Branchrules", "Nodesels", "Eventhdlrs", "Relaxs")
_OURS = {"Conshdlrs": ("SCIPfindConshdlr", b"subproblems"), "Heurs": ("SCIPfindHeur", b"benders")}


def was_searched(model: Model) -> bool:
    """Whether the model has been solved. A search of ours leaves its plugins in it."""
    return model.getStage() != SCIP_STAGE.PROBLEM or _has_our(model, "Heurs")


def has_pricer(model: Model) -> bool:
    """Whether the model may gain columns as it is solved."""
    return bool(function("SCIPgetNActivePricers", "p:i")(pointer_to(model)))


def has_own_plugins(model: Model, kinds: Sequence[str] = _PLUGINS) -> bool:
    """Whether the user has included a plugin of one of these `kinds`."""
    return any(_count(model, kind) - _has_our(model, kind) > _built_in()[kind] for kind in kinds)


class OtherConstraints:
    """Checks points against the constraints that are not linear, as they were before any cut or change."""

    def __init__(self, model: Model, variables: Sequence[Variable], found: Extract) -> None:
        kinds = {constraint.kind for constraint in found.nonlinear}
        self._model, self._variables = model, variables
        handlers = _handlers(model) - _built_in_handlers()
        self.in_python = bool(kinds & handlers)
        """Whether some constraint is written in Python."""
        self.exist, self.kinds = bool(kinds or handlers), sorted(kinds | handlers)
        self.checking = False
        """Whether SCIP is checking a point for us, so that our own constraint handler must let it pass."""
        self._stated = set(model.getConss()) if handlers else set()
        self._twin = self._copy() if kinds and not handlers else None
        place = {variable.ptr(): k for k, variable in enumerate(variables)} if kinds else {}
        self.switches = [
            (
                place[found.pointers[other.columns[0]]],
                int(0 not in other.negated),
                place[found.pointers[other.columns[1]]],
            )
            for other in found.nonlinear
            if other.kind == "indicator" and other.columns is not None
        ]
        """Each indicator constraint: its binary, the value that makes it hold, and its slack variable."""
        listed = [
            (other, [place[pointer] for pointer in found.pointers[other.columns].tolist()])
            for other in found.nonlinear
            if other.columns is not None and not other.negated and other.kind in ("SOS1", "SOS2", "bounddisjunction")
        ]
        self._sets = [(int(other.kind[-1]), columns) for other, columns in listed if other.kind.startswith("SOS")]
        self._either = [_literals(model, *each) for each in listed if each[0].kind == "bounddisjunction"]
        self._either += [[{binary: (1 - on, 1 - on)}, {slack: (0, 0)}] for binary, on, slack in self.switches]
        self.used = np.full(len(variables), self.exist)
        """Whether each variable may be in one, other than as such a slack."""
        if self._twin:
            # Some kinds do not list their variables, but all lock them.
            copies = map(self._twin[0].getTransformedVar, self._twin[1])
            self.used[:] = [copy.getNLocksDown() + copy.getNLocksUp() > 0 for copy in copies]
            self.used[[slack for *_, slack in self.switches]] = False

    def ways(self, point: Vector) -> list[Bounds]:
        """If `point` breaks an indicator, SOS or semi-continuous constraint, bounds for each way to meet that."""
        for ways in self._either:
            if all(not least - _ZERO <= point[k] <= most + _ZERO for way in ways for k, (least, most) in way.items()):
                return ways
        for order, columns in self._sets:
            used = np.flatnonzero(np.abs(point[columns]) > _ZERO)
            if len(used) and used[-1] - used[0] >= order:
                after = (used[0] + used[-1]) // 2 + 1
                return [dict.fromkeys(zeros, (0, 0)) for zeros in (columns[after:], columns[: after + 1 - order])]
        return []

    def accept(self, point: Vector) -> bool:
        """Whether they all hold at `point`."""
        model, variables = self._twin or (self._model, self._variables)
        solution = model.createOrigSol()
        for k in np.flatnonzero(point).tolist():
            model.setSolVal(solution, variables[k], point[k])
        # Cuts that were added between searches are no part of the model as it was stated. Once a search has ended,
        # SCIP will not leave them out, but the point is then one that a search found under them.
        fixed = self._twin or model.getStage() == SCIP_STAGE.SOLVED
        cuts = [] if fixed else [row for row in model.getConss(transformed=False) if row not in self._stated]
        for cut in cuts:
            model.setCheck(cut, False)
        self.checking = True
        try:
            return bool(model.checkSol(solution, printreason=False, original=True))
        finally:
            self.checking = False
            model.freeSol(solution)
            for cut in cuts:
                model.setCheck(cut, True)

    def _copy(self) -> tuple[Model, list[Variable]]:
        """The model as it was stated, past the problem stage, in which some constraints cannot check a point."""
        twin = Model(sourceModel=self._model, origcopy=True)
        copies = sorted(twin.getVars(), key=Variable.getIndex)
        place = {variable.ptr(): k for k, variable in enumerate(self._model.getVars())}
        twin.setParams({"presolving/maxrounds": 0, "misc/catchctrlc": False})
        twin.hideOutput()
        for row in twin.getConss():
            # We check these ourselves, to a tolerance of our own.
            twin.setCheck(row, row.isChecked() and row.getConshdlrName() != "linear")
        twin.presolve()
        return twin, [copies[place[variable.ptr()]] for variable in self._variables]


def _literals(model: Model, constraint: Nonlinear, columns: list[int]) -> list[Bounds]:
    """The bounds of a bound disjunction, of which one must hold."""
    kinds, ends = (
        ctypes.cast(function(getter, "pp:p")(pointer_to(model), constraint.pointer), ctypes.POINTER(kind))
        for getter, kind in (
            ("SCIPgetBoundtypesBounddisjunction", ctypes.c_int),
            ("SCIPgetBoundsBounddisjunction", ctypes.c_double),
        )
    )
    return [{column: (-np.inf, ends[k]) if kinds[k] else (ends[k], np.inf)} for k, column in enumerate(columns)]


def _count(model: Model, kind: str) -> int:
    return int(function(f"SCIPgetN{kind}", "p:i")(pointer_to(model)))


def _has_our(model: Model, kind: str) -> bool:
    return kind in _OURS and bool(function(_OURS[kind][0], "ps:p")(pointer_to(model), _OURS[kind][1]))


def _handlers(model: Model) -> set[str]:
    """The names of a model's constraint handlers, which PySCIPOpt does not show."""
    listed = ctypes.cast(function("SCIPgetConshdlrs", "p:p")(pointer_to(model)), ctypes.POINTER(ctypes.c_void_p))
    return {function("SCIPconshdlrGetName", "p:s")(listed[k]).decode() for k in range(_count(model, "Conshdlrs"))}


@cache
def _built_in() -> dict[str, int]:
    model = Model()
    return {kind: _count(model, kind) for kind in _PLUGINS}


@cache
def _built_in_handlers() -> set[str]:
    return _handlers(Model())
