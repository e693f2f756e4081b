"""SCIP's parameters and callbacks stay in its two folders. import-linter sees imports, and these are calls."""

import re
from pathlib import Path

import pytest
from pyscipopt import Model

import hybrid
from master.scip import settings
from subproblems.linear.scip import library, simplex

ROOT = Path(hybrid.__file__).parents[1]
CALL = re.compile(
    r"\.((re)?set|get)(Int|Real)?Params?\(\"|\.setParams\(|\.set(Presolve|Separating|Heuristics)\(|\.include[A-Z]\w+\("
)


def test_parameters_and_callbacks_are_in_the_two_folders():
    files = [path for package in ("hybrid", "master", "cuts", "subproblems") for path in (ROOT / package).rglob("*.py")]
    # A docstring may show a user how to set one.
    calling = {path for path in files if CALL.search(re.sub("`.*?`", "", path.read_text(encoding="utf-8")))}
    assert {path.parent.relative_to(ROOT).as_posix() for path in calling} == {"master/scip", "subproblems/linear/scip"}


def test_errors_are_silent_inside_a_solve_and_not_after_it(capfd):
    model = Model()
    with library.quiet_errors(), pytest.raises(Exception, match="cannot be called"):
        model.restartSolve()
    assert capfd.readouterr().err == ""
    with pytest.raises(library.ScipError):
        library.function("SCIPsetIntParam", "psi")(library.pointer_to(model), b"no/such", 1)
    assert "ERROR" in capfd.readouterr().err


def test_an_lp_solver_may_refuse_to_stop_its_clock(monkeypatch):
    class Refusing(settings.LP):
        def setIntParam(self, parameter, value):
            if parameter == settings.SCIP_LPPARAM.TIMING:
                raise KeyError("SCIP: the parameter with the given name was not found!")
            super().setIntParam(parameter, value)

    monkeypatch.setattr(settings, "LP", Refusing)
    assert settings.plain_lp(7).getIntParam(settings.SCIP_LPPARAM.LPITLIM) == 7
    monkeypatch.setattr(simplex, "_TIMING", 999)
    assert simplex.Simplex().rows == 0
