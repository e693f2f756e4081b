"""Single-cut Benders, and all between it and multi-cut: the optimality cuts of a group are replaced by their sum."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cuts.candidate import Candidate
from cuts.cut import cut_of_any_size
from subproblems.subproblem import Name, Subproblem
from subproblems.verdict import Feasible, LowerBound, Verdict


class Groups:
    """The master keeps a cost variable for each subproblem, but only their sum in a group means anything.

    Args:
        weights: The objective coefficient of each cost variable that nothing else in the master uses.
        subproblems: All of them. Costs that are settled at different stages stay apart, since a later cut on some
            members would otherwise just shift the shortfall to the others.
        count: The number of groups, for each such stage.
    """

    def __init__(self, weights: Mapping[Name, float], subproblems: Sequence[Subproblem], count: int) -> None:
        largest = max(weights.values(), default=1)
        self._weight = {name: weight / largest for name, weight in weights.items()}
        last = {part.cost: part.stage for part in sorted(subproblems, key=lambda part: part.stage)}
        self._group: dict[Name, tuple[int, int]] = {}
        for stage in set(last.values()):
            names = [name for name in weights if last[name] == stage]
            self._group |= {name: (stage, place * count // len(names)) for place, name in enumerate(names)}

    def summed(self, stage: Sequence[Subproblem], verdicts: Sequence[Verdict]) -> list[Verdict]:
        """The verdicts, in which all members of a group have the same cut."""
        summed = list(verdicts)
        for members in self._members(stage, verdicts):
            terms, rhs = defaultdict[Name, float](float), 0.0
            for name, verdict in members.values():
                (cut,), weight = verdict.cuts, self._weight[name]
                rhs += weight * cut.rhs
                for variable, coefficient in cut.terms.items():
                    terms[variable] += weight * coefficient
            total = (cut_of_any_size(terms, rhs, cut.family),)
            for place, (_, verdict) in members.items():
                summed[place] = replace(verdict, cuts=total)
        return summed

    def estimates(self, stage: Sequence[Subproblem], verdicts: Sequence[Verdict], at: Candidate) -> dict[Name, float]:
        """Values for the cost variables with the same sums, at which each member falls short as its group does."""
        estimates: dict[Name, float] = {}
        for members in self._members(stage, verdicts):
            costs = {name: verdict.cost for name, verdict in members.values()}
            lack = sum(self._weight[name] * (cost - at[name]) for name, cost in costs.items())
            # A group whose cut holds, as far as rounding can tell, has nothing more to say.
            cuts = [(self._weight[name], verdict.cuts[0]) for name, verdict in members.values()]
            if sum(weight * (cut.violation(at) - 1e-12 * (1 + abs(cut.rhs))) for weight, cut in cuts) <= 0:
                lack = min(lack, 0.0)
            share = lack / sum(map(self._weight.__getitem__, costs))
            estimates |= {name: cost - share for name, cost in costs.items()}
        return estimates

    def _members(self, stage: Sequence[Subproblem], verdicts: Sequence[Verdict]) -> list[dict[int, tuple[Name, Any]]]:
        """For each group, the verdicts that have one plain optimality cut, by their places."""
        groups = defaultdict[tuple[int, int], dict[int, tuple[Name, Any]]](dict)
        for place, (part, verdict) in enumerate(zip(stage, verdicts, strict=True)):
            if part.cost in self._group and isinstance(verdict, Feasible | LowerBound) and len(verdict.cuts) == 1:
                cut = verdict.cuts[0]
                if (cut.sense, cut.promise, cut.terms.get(part.cost)) == (">=", "implied", 1):
                    groups[self._group[part.cost]][place] = part.cost, verdict
        return list(groups.values())
