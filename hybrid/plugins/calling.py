"""Calls a subproblem's check, and makes sure that what comes back is a verdict that will not change."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import is_dataclass
from numbers import Integral, Real
from typing import Any

from cuts.cut import Cut
from cuts.names import in_order, name_text
from hybrid.plugins.faults import FAULTS, blame, fault
from hybrid.state.events import Stop
from instances.names import quoted
from master.errors import PluginError
from subproblems.allowance import Allowances
from subproblems.budget import Budget
from subproblems.subproblem import Question, Subproblem
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided, Verdict

_YES, _NO = Feasible(), Infeasible()
_ATOMS = frozenset({int, float, str, bool, bytes, frozenset, type(None)})


def verdict_of(part: Subproblem, question: Question, budget: Budget) -> Verdict:
    """The verdict of `part` on a question. Any fault of the check is a `PluginError` with its file and line."""
    if isinstance(budget, Allowances):
        return budget.spend(part, question, verdict_of)
    try:
        verdict: Any = part.check(dict(question), budget)
    except Stop:
        budget.stop.set()
        return Undecided()
    except FAULTS as error:
        raise blame("subproblem", part.name, part.check, error, _hint(part, question, error))  # noqa: B904
    # NumPy's truth values are not bools.
    if type(verdict).__name__ in ("bool", "bool_"):
        verdict = _YES if verdict else _NO
        if part.cost is None or verdict is _NO:
            return verdict  # type: ignore[no-any-return]
    match verdict:
        case Infeasible():
            return Infeasible(snapshot(verdict.reason), _cuts(part, verdict.cuts), _core(part, verdict.core))
        case Feasible() if part.cost is None:
            return Feasible(snapshot(verdict.witness), verdict.cost, _cuts(part, verdict.cuts))
        case Feasible():
            why = _core(part, verdict.core), _savings(part, verdict.savings)
            return Feasible(snapshot(verdict.witness), _cost(part, verdict), _cuts(part, verdict.cuts), *why)
        case LowerBound() if part.cost is None:
            raise _fault(part, "returned a LowerBound, but has no cost variable")
        case LowerBound(best=Feasible() | None as best):
            best = best and Feasible(snapshot(best.witness), _cost(part, best))
            why = _core(part, verdict.core), _savings(part, verdict.savings)
            return LowerBound(_cost(part, verdict), _cuts(part, verdict.cuts), best, *why)
        case Undecided():
            return verdict
    raise _fault(part, f"returned {quoted(verdict)}, not hybrid.Feasible(), Infeasible(), LowerBound() or Undecided()")


def parts_of(part: Subproblem, question: Question) -> list[Question]:
    """The parts of a question. Between them they must hold all of it, or something would go unchecked."""
    assert part.parts is not None
    try:
        given: Any = part.parts(dict(question))
        parts = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else None
    except Stop:
        raise
    except FAULTS as error:
        raise blame("the parts of subproblem", part.name, part.parts, error)  # noqa: B904
    seen: dict[Any, Any] = {}
    for k, piece in enumerate(parts or ()):
        if type(piece) is not dict and not isinstance(piece, Mapping):
            parts, given = None, piece
            break
        if not piece.items() <= question.items():
            piece = parts[k] = {name: value for name, value in piece.items() if value}  # type: ignore[index]
        seen.update(piece)
        if not piece.items() <= question.items():
            break
    if parts is None:
        problem = f"must be a list of questions, each a dict, and not {quoted(given)}"
    elif seen != question:
        name = next(name for name in (*seen, *question) if seen.get(name, 0) != question.get(name, 0))
        here = f"{name_text(name)} = {seen[name]}" if name in seen else f"no {name_text(name)}"
        problem = f"must share out the question, but have {here}. The question was {quoted(dict(question))}"
    elif part.cost is not None and sum(map(len, parts)) > len(question):
        problem = f"overlap, so their costs cannot be added. The question was {quoted(dict(question))}"
    else:
        return parts
    raise fault("the parts of subproblem", part.name, part.parts, problem)


def snapshot(value: Any, depth: int = 50) -> Any:
    """A copy of the lists, sets, dicts, arrays and dataclasses in `value`, which a check may well use again.

    Other objects are kept as they are, since their identity may matter.
    """
    kind = type(value)
    if kind in _ATOMS or not depth:
        return value
    if kind is list or kind is tuple:
        flat = _ATOMS.issuperset(map(type, value))
        return kind(value if flat else [snapshot(part, depth - 1) for part in value])
    if isinstance(value, tuple) and hasattr(kind, "_make"):
        return kind._make(snapshot(part, depth - 1) for part in value)
    if isinstance(value, dict):
        twin = copy.copy(value)
        if not _ATOMS.issuperset(map(type, value.values())):
            for key, part in value.items():
                twin[key] = snapshot(part, depth - 1)
        return twin
    if is_dataclass(kind) and kind.__eq__ is not object.__eq__ and hasattr(value, "__dict__"):
        changed = {key: snapshot(part, depth - 1) for key, part in vars(value).items() if type(part).__hash__ is None}
        if changed or kind.__hash__ is None:
            value = copy.copy(value)
            vars(value).update(changed)
        return value
    return copy.copy(value) if kind.__hash__ is None and hasattr(value, "__len__") and hasattr(value, "copy") else value


def _hint(part: Subproblem, question: Question, error: BaseException) -> str:
    """What a newcomer's check has most likely got wrong."""
    if isinstance(error, TypeError) and error.__traceback__ and not error.__traceback__.tb_next:
        return "; it is called as check(question, budget)"
    key = error.args[0] if isinstance(error, KeyError) and error.args else object()
    missing = isinstance(key, Hashable) and key not in question and key in set(part.variables)
    return "; a question leaves out the variables that are 0" if missing else ""


def _cost(part: Subproblem, verdict: Feasible | LowerBound) -> float:
    cost: Any = verdict.cost
    if not isinstance(cost, float | int | Real) or not math.isfinite(cost):
        raise _fault(part, f"has a cost variable, so {type(verdict).__name__} needs a finite cost, not {quoted(cost)}")
    return float(cost) if type(cost) is float or not isinstance(cost, int | Integral) else int(cost)


def _core(part: Subproblem, given: Any) -> tuple[Any, ...] | None:
    if given is None:
        return None
    try:
        if not isinstance(given, str):
            return tuple(in_order(given) if isinstance(given, set | frozenset) else dict.fromkeys(given))
    except TypeError:
        pass
    except FAULTS as error:
        raise blame("subproblem", part.name, part.check, error)  # noqa: B904
    raise _fault(part, f"gave the core {quoted(given)}, which is not a list of names")


def _savings(part: Subproblem, given: Any) -> dict[Any, float] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise _fault(part, f"gave the savings {quoted(given)}, which do not map names to numbers")
    for name, saving in given.items():
        if not isinstance(saving, float | int | Real) or not float(saving) >= 0:
            raise _fault(part, f"gave {name_text(name)} the saving {quoted(saving)}, and not a number of 0 or more")
    return {name: saving if type(saving) is int else float(saving) for name, saving in given.items()}


def _cuts(part: Subproblem, given: Any) -> tuple[Cut, ...]:
    if given is None or given == ():
        return ()
    try:
        cuts = tuple(given) if isinstance(given, Iterable) else (given,)
    except FAULTS as error:
        raise blame("subproblem", part.name, part.check, error)  # noqa: B904
    for cut in cuts:
        if not isinstance(cut, Cut):
            raise _fault(part, f"gave {quoted(cut)} among its cuts, which is not a hybrid.Cut")
    return cuts


def _fault(part: Subproblem, problem: str) -> PluginError:
    return fault("subproblem", part.name, part.check, problem)
