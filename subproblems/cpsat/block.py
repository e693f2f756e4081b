"""A block of a CP-SAT model as a check.

A link that can harm the block by rising gives it a lower bound on that variable, and one that can harm it by falling
an upper bound. The check solves the block within those bounds, where each constraint may choose its own values for the
links. That is a relaxation at every point within the bounds, so a core is valid whichever links it leaves out.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from subproblems.budget import Budget
from subproblems.cpsat.box import Box, Empty
from subproblems.cpsat.constraints import Constraint, variables_in
from subproblems.cpsat.residual import Text, components, reduced
from subproblems.cpsat.solving import QUICK, new_solver, parsed, proved, status_of
from subproblems.subproblem import Direction, Name
from subproblems.verdict import Feasible, Infeasible, LowerBound, Undecided, Verdict

Witness: TypeAlias = list[tuple[int, dict[int, int]]]
"""For each component: how many links it rests on, and its values. A variable with none has its least."""

_REMEMBERED = 5_000
# A check that takes longer than this is worth CP-SAT's presolve.
_EASY_SECONDS = 0.1
# A core from assumptions costs about as much as one or two tests of a strengthener.
_WORTH_A_CORE, _CONFLICTS = 6, 200


class Link(NamedTuple):
    """A master variable, by its number in the block, and the direction in which it can only help, if any."""

    variable: int
    direction: Direction | None


class _Component(NamedTuple):
    constraints: Sequence[Constraint]
    links: dict[Name, int]
    variables: Sequence[int] = ()


@dataclass
class Block:
    """Its variables have numbers of their own. `box.loose` holds those of the links."""

    variables: list[int]
    """The number of each in the whole model."""
    box: Box
    constraints: list[Constraint]
    links: dict[Name, Link]
    cost: int | None
    splits: bool
    """Whether the links may switch off enough to leave several components."""
    _solved: dict[str, list[int]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        ends = {"down": self.box.least, "up": self.box.most}
        self._easiest = {name: ends[way][v] if way else None for name, (v, way) in self.links.items()}
        # Most constraints of a block that splits are switched off, and one look at a link shows that.
        loose = self.box.loose
        self._switches = [next((k for k in c.enforced if k in loose), None) for c in self.constraints]

    def __call__(self, question: Mapping[Name, int], budget: Budget) -> Verdict:
        return proved(self._verdict(question, budget))

    def _verdict(self, question: Mapping[Name, int], budget: Budget) -> Verdict:
        links = self._binding(question)
        try:
            box = self._within(links)
        except Empty:
            return Infeasible()
        if not self.splits:
            return self._solve(_Component(self.constraints, links), box, budget)
        witness: Witness = []
        for component in self._components(links, box):
            verdict = self._solve(component, box, budget)
            if not isinstance(verdict, Feasible):
                return verdict
            witness += verdict.witness
        return Feasible(witness)

    def parts(self, question: Mapping[Name, int]) -> list[dict[Name, int]]:
        """A question for each component. To leave a link out is to set it to 0, so only some can be shared out."""
        links = self._binding(question)
        own = {name for name in question if self.links[name].direction == "down" and not self._easiest[name]}
        try:
            groups = [part.links.keys() & own for part in self._components(links, self._within(links))]
        except Empty:
            groups = []
        groups = [group for group in (*groups, own.difference(*groups)) if group] or [own]
        return [{name: n for name, n in question.items() if name in group or name not in own} for group in groups]

    def pieces(self, question: Mapping[Name, int]) -> int:
        """How many components with variables of their own a candidate leaves."""
        links = self._binding(question)
        try:
            return sum(bool(part.variables) for part in self._components(links, self._within(links)))
        except Empty:
            return 0

    def _binding(self, question: Mapping[Name, int]) -> dict[Name, int]:
        """The links that narrow their variables, with their values."""
        return {name: value for name, easiest in self._easiest.items() if (value := question.get(name, 0)) != easiest}

    def _within(self, links: Mapping[Name, int]) -> Box:
        box = self.box.copy(self.box.loose)
        for name, value in links.items():
            v, direction = self.links[name]
            box.narrow(
                v, box.least[v] if direction == "up" else int(value), box.most[v] if direction == "down" else int(value)
            )
        return box

    def _components(self, links: Mapping[Name, int], box: Box) -> list[_Component]:
        on = (
            c for c, switch in zip(self.constraints, self._switches, strict=True) if switch is None or box.least[switch]
        )
        pairs = [(stated, left) for stated in on if (left := stated.given(box)) is not None]
        members = [list(filter(box.is_open, variables_in(left))) for _, left in pairs]
        found = []
        for group in components(members):
            stated = [pairs[place][0] for place in group]
            seen = {variable for constraint in stated for variable in variables_in(constraint)}
            used = {name: value for name, value in links.items() if self.links[name].variable in seen}
            found.append(_Component(stated, used, [variable for place in group for variable in members[place]]))
        return found

    def _solve(self, part: _Component, box: Box, budget: Budget) -> Verdict:
        cost, limit, core = self.cost, None, list(part.links)
        try:
            if cost is not None and budget.cost_limit <= box.most[cost]:
                limit = math.ceil(max(budget.cost_limit, box.least[cost]) - 1e-6)
                box.narrow(cost, box.least[cost], limit - 1)
            left = reduced(part.constraints, box)
        except Empty:
            left = None
        text = Text(left or (), box)
        status, bound, values = "INFEASIBLE", 0, list[int]()
        if left is not None:
            status, bound, values = self._search(text, box, budget) if left else ("OPTIMAL", 0, [])
        if status == "INFEASIBLE":
            return Infeasible(core=self._core(part, budget)) if limit is None else LowerBound(limit, core=core)
        least = 0 if cost is None else box.least[cost] + bound
        if status == "UNKNOWN":
            return Undecided() if cost is None else LowerBound(min(least, box.most[cost] + 1), core=core)
        point = box.least if self.splits else box.least.copy()
        chosen = {variable: values[number] for variable, number in text.number.items()}
        if self.splits:
            return Feasible([(len(core), {variable: point[variable] for variable in part.variables} | chosen)])
        raised = {v: value for v, (value, low) in enumerate(zip(point, self.box.least, strict=True)) if value != low}
        found = Feasible([(0, raised | chosen)], None if cost is None else chosen.get(cost, least))
        return found if status == "OPTIMAL" or cost is None else LowerBound(least, best=found, core=core)

    def _search(self, text: Text, box: Box, budget: Budget) -> tuple[str, int, list[int]]:
        """CP-SAT's status, its bound on how far the cost is above its least, and its solution."""
        stated = str(text)
        if stated in self._solved:
            return "OPTIMAL", 0, self._solved[stated]
        if priced := self.cost in text.number:
            # The bound of 0 that CP-SAT reports before it has begun is then a true one.
            assert self.cost is not None
            stated += f"objective{{{text.terms({self.cost: 1})} offset:{-box.least[self.cost]}}}"
        model, patient = parsed(stated), budget.seconds_left > 3 * _EASY_SECONDS and budget.effort is None
        status = status_of(solver := new_solver(budget.within(_EASY_SECONDS) if patient else budget, **QUICK), model)
        if patient and status in ("UNKNOWN", "FEASIBLE") and not budget.expired():
            status = status_of(solver := new_solver(budget, cp_model_presolve=True), model)
        values = list(solver.response_proto.solution)
        if self.splits and status == "OPTIMAL":
            # Components that rest on no link come up in every part.
            if len(self._solved) >= _REMEMBERED:
                self._solved.clear()
            self._solved[stated] = values
        bound = solver.best_objective_bound if priced else 0
        return status, math.ceil(bound - 1e-6) if 0 < bound < math.inf else 0, values

    def _core(self, part: _Component, budget: Budget) -> list[Name]:
        """Solve again with the binary links as assumptions, for those that the proof needs.

        A link with no direction seldom does harm by being 0, and no strengthener can find that out. So the first try
        leaves those out.
        """
        binary = {name for name in part.links if self.box.domain(self.links[name].variable) == ((0, 1),)}
        zeros = {name for name in binary if self.links[name].direction is None and not part.links[name]}
        if len(binary) < _WORTH_A_CORE and all(self.links[name].direction for name in binary):
            return list(part.links)
        for assumed in (binary - zeros, binary) if zeros else (binary,):
            box = self._within({name: value for name, value in part.links.items() if name not in binary})
            variables = {name: self.links[name].variable for name in part.links if name in assumed}
            box.loose = set(box.loose).difference(variables.values())
            try:
                text = Text(reduced(part.constraints, box), box, variables.values())
            except Empty:
                return [name for name in part.links if name not in binary]
            literals = {name: text.number[v] if part.links[name] else ~text.number[v] for name, v in variables.items()}
            solver = new_solver(budget.within(budget.seconds_left / 5), max_number_of_conflicts=_CONFLICTS, **QUICK)
            if status_of(solver, parsed(f"{text}assumptions:{list(literals.values())}")) == "INFEASIBLE":
                needed = set(solver.sufficient_assumptions_for_infeasibility())
                return [name for name in part.links if name not in binary or literals.get(name) in needed]
        return list(part.links)
