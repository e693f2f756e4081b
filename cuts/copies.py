"""Carries verdicts and cuts from items to the variables of a copy, and from one copy to another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cuts.cut import Cut
from cuts.names import at_least
from subproblems.links import Links
from subproblems.subproblem import Failure, Name, Question, Subproblem
from subproblems.verdict import Infeasible, Undecided, Verdict


def in_names(verdict: Verdict, part: Subproblem) -> Verdict:
    """A verdict on items, as one on the variables of the copy `part`."""
    if isinstance(verdict, Undecided) or part.copy is None:
        return verdict
    names, changes = part.copy.names, dict[str, Any]()
    if verdict.core is not None:
        changes["core"] = tuple(names[item] for item in verdict.core if item in names)
    if not isinstance(verdict, Infeasible) and verdict.savings:
        changes["savings"] = {names[item]: saving for item, saving in verdict.savings.items() if item in names}
    if verdict.cuts:
        every = {**dict.fromkeys(part.copy.costs, part.cost), **dict.fromkeys(part.copy.items), **names}
        changes["cuts"] = tuple(_renamed(cut, every) for cut in verdict.cuts)
    return verdict._noting(**changes) if changes else verdict


def mirrored(failure: Failure, core: Question, source: Links, target: Links) -> tuple[Failure, Question] | None:
    """A failure and its core as the copy `target` would have them, or None if it cannot have those values."""
    assert source.subproblem.copy is not None and target.subproblem.copy is not None
    items, names = source.subproblem.copy.of_name, target.subproblem.copy.names
    values = {items[name]: value for name, value in core.items()}
    if not (source.sets and target.sets):
        # The failure is proved only as far as the source's variables go, and those of the target may go further.
        values = {**{items[name]: end for name, end in source.ends.items()}, **values}
        values |= {item: 0 for item in names if item not in source.subproblem.copy.names}
    moved = {}
    for item, value in values.items():
        name = names.get(item)
        least, most, _ = target.domains[name] if item in names else (0, 0, True)
        way = source.directions.get(source.subproblem.copy.names.get(item))
        if (value > most and way != "up") or (value < least and way != "down"):
            return None
        if item in names and (value := min(max(value, least), most)) != target.ends.get(name):
            moved[name] = value
    if not moved.keys().isdisjoint(target.uncountable):
        return None
    verdict = failure.verdict._noting(core=tuple(moved), cuts=(), _parts=())
    if not isinstance(failure.verdict, Infeasible) and (savings := failure.verdict.savings):
        verdict = verdict._noting(savings={names[items[n]]: s for n, s in savings.items() if items[n] in names})
    return Failure(target.subproblem.name, target.question(moved), verdict), moved


def mirrored_cut(cut: Cut, source: Subproblem, target: Subproblem) -> Cut | None:
    """A cut from a verdict of `source`, for `target`. It says nothing of an item that the source lacks."""
    assert source.copy is not None and target.copy is not None
    if not target.copy.names.keys() <= source.copy.names.keys():
        return None
    moved = {name: target.copy.names.get(item) for item, name in source.copy.names.items()}
    return _renamed(cut, {source.cost: target.cost, **moved})


def _renamed(cut: Cut, names: Mapping[Any, Name | None]) -> Cut:
    """A variable that `names` takes to None is 0, and one that it does not hold stays."""
    terms, rhs = dict[Any, float](), cut.rhs
    for name, coefficient in cut.terms.items():
        match name:
            case ("at_least", inner, int(k)) if name not in names and inner in names:
                rhs -= coefficient * (names[inner] is None and k <= 0)
                name = None if names[inner] is None else at_least(names[inner], k)
            case _:
                name = names.get(name, name)
        if name is not None:
            terms[name] = terms.get(name, 0) + coefficient
    return replace(cut, terms=terms, rhs=rhs)
