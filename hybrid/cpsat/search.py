"""A large-neighbourhood search with CP-SAT, whose neighbourhoods are a few blocks at a time."""

import math
import random
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from time import perf_counter
from typing import Any

from hybrid.cpsat.whole import Whole
from subproblems.budget import Budget
from subproblems.cpsat.box import Box, Empty, variable_of
from subproblems.cpsat.constraints import Circuit, Constraint, Expression, variables_in
from subproblems.cpsat.residual import Text, reduced, remaining
from subproblems.cpsat.solving import new_solver, parsed, status_of

_STEP_SECONDS = 0.1
_SECONDS_A_VARIABLE = 5e-5
_RESIZE = 1.12
_SETTINGS: Sequence[dict[str, Any]] = (
    {"linearization_level": 0},
    {"linearization_level": 1},
    {"linearization_level": 0, "randomize_search": True},
    {"linearization_level": 2},
)


class Search:
    """Each `step` solves one model. Another thread may set `incumbent`, take `found` and call `halt`."""

    def __init__(self, whole: Whole, rng: random.Random) -> None:
        self._whole, self._structure, self._rng = whole, (structure := whole.structure), rng
        self.incumbent: Sequence[int] | None = None
        """The run's best solution, to go on from if it is better than ours."""
        self.found: Sequence[int] | None = None
        """A solution that is better than any before it."""
        self.done = False
        """Whether there is nothing better to find, so that the time is better spent on the proof."""
        self.seconds = self._whole_seconds = 0.0
        self._solver: Any = None
        self._seen: Sequence[int] | None = None
        self._point: list[int] = []
        self._value: float = math.inf
        self._links = [sorted({b.variables[link.variable] for link in b.links.values()}) for b in structure.blocks]
        self._costs = {k: b.variables[b.cost] for k, b in enumerate(structure.blocks) if b.cost is not None}
        self._paid: dict[int, int] = {}
        """For each block with a cost variable, a value of it that the block is known to fit in."""
        self._size, self._tries, self._stale = 8.0, 0, 0
        self._clones = defaultdict(list)
        for variable, _, literal in structure.clones:
            self._clones[variable_of(literal)].append(variable)
        # CP-SAT does better with a circuit than with the rows that the master and its block have for it.
        self._rows: list[Constraint] = [
            *structure.rows,
            *(c for c in structure.stated if isinstance(c, Circuit) and structure.master.issuperset(variables_in(c))),
        ]

    def step(self, budget: Budget) -> None:
        """Until there is a solution, the whole model is solved. After that it gets a third of the time."""
        start = perf_counter()
        if (incumbent := self.incumbent) is not self._seen and incumbent is not None:
            self._seen = incumbent
            self._adopt(incumbent)
        seconds = _STEP_SECONDS * 1.5**self._tries + _SECONDS_A_VARIABLE * len(self._whole.names)
        if self._point and 3 * (self._whole_seconds + seconds) > self.seconds:
            self._nearby(budget)
        else:
            self._anywhere(budget.within(seconds))
            self._whole_seconds += perf_counter() - start
        self.seconds += perf_counter() - start

    def halt(self) -> None:
        """End the current solve."""
        if self._solver is not None:
            self._solver.stop_search()

    def _adopt(self, vector: Sequence[int]) -> bool:
        point = self._structure.lifted(vector)
        if better := (value := Expression(self._structure.model.weights).at(point)) < self._value:
            self._point, self._value, self._stale = point, value, 0
            self._paid = {block: point[cost] for block, cost in self._costs.items()}
        return bool(better)

    def _solve(self, model: Any, budget: Budget, **parameters: Any) -> tuple[str, list[int]]:
        self._solver = solver = new_solver(budget, random_seed=self._rng.randrange(2**30), **parameters)
        return status_of(solver, model), list(solver.response_proto.solution)

    @cached_property
    def _everything(self) -> tuple[str, dict[int, int]]:
        structure = self._structure
        text = Text(structure.stated, structure.box, structure.weights)
        kind = (
            "objective" if all(isinstance(w, int) for w in structure.weights.values()) else "floating_point_objective"
        )
        return f"{text}{kind}{{{text.terms(structure.weights)}}}" if structure.weights else str(text), text.number

    def _anywhere(self, budget: Budget) -> None:
        structure, hint = self._structure, self._whole.proto.solution_hint
        stated, number = self._everything
        hinted = dict(
            enumerate(structure.lowered(self._point)) if self._point else zip(hint.vars, hint.values, strict=True)
        )
        hinted = {number[variable]: value for variable, value in hinted.items() if variable in number}
        stated += f"solution_hint{{vars:{list(hinted)} values:{list(hinted.values())}}}"
        status, values = self._solve(parsed(stated), budget, **_SETTINGS[self._tries % len(_SETTINGS)])
        vector = (
            [values[number[v]] if v in number else structure.box.least[v] for v in range(structure.size)]
            if values
            else []
        )
        vector = vector and structure.lowered(structure.lifted(vector))
        self._tries += 1
        if vector and self._adopt(vector):
            self.found = vector
        self.done = status in ("OPTIMAL", "INFEASIBLE")

    def _nearby(self, budget: Budget) -> None:
        structure, point, rng = self._structure, self._point, self._rng
        chosen, box, drained = self._neighbourhood()
        paid = {
            self._costs[block]: self._paid[block]
            for block in sorted(self._paid.keys() & chosen, key=self._paid.__getitem__)
        }
        hint = [*point]
        for cost in set(self._costs.values()):
            hint[cost] = paid.get(cost, point[cost])
            box.narrow(
                cost, box.least[cost] if cost in paid else hint[cost], box.most[cost] if cost in paid else hint[cost]
            )
        # What is fixed may hold a shared cost variable up. It is left out, so that the rest can improve beneath it.
        rows, floors = remaining(self._rows, box), box.copy()
        constraints = [c for block in chosen for c in structure.groups[block]]
        try:
            for row in rows:
                row.tighten(floors) if paid.keys() >= set(variables_in(row)) else constraints.append(row)
            left = reduced(constraints, box)
        except Empty:
            return
        weights = {v: weight for v, weight in structure.model.weights.items() if box.is_open(v)}
        text = Text(left, box, weights)
        aims = {v: float(weight) for v, weight in weights.items()}
        unit = min(map(abs, aims.values()), default=1)
        for variable in filter(text.number.__contains__, drained):
            aims[variable] = aims.get(variable, 0) + unit * rng.uniform(0.5, 1) / len(drained)
        stated = f"{text}floating_point_objective{{{text.terms(aims)}}}" if aims else str(text)
        stated += f"solution_hint{{vars:{list(text.number.values())} values:{[hint[v] for v in text.number]}}}"
        seconds = _STEP_SECONDS * (1 + self._stale / 30)
        status, values = self._solve(
            parsed(stated),
            budget.within(seconds),
            cp_model_probing_level=0,
            symmetry_level=0,
            linearization_level=rng.choice((0, 1)),
        )
        self._size = min(max(self._size * (_RESIZE if status == "OPTIMAL" else 1 / _RESIZE), 2), len(structure.master))
        self._stale += 1
        if not values:
            return
        new = [*point]
        for variable in (*structure.master, *(v for block in chosen for v in structure.blocks[block].variables)):
            new[variable] = values[text.number[variable]] if variable in text.number else box.least[variable]
        now_paid = self._paid | {block: new[self._costs[block]] for block in self._paid.keys() & chosen}
        for block, value in now_paid.items():
            new[self._costs[block]] = max(new[self._costs[block]], value, floors.least[self._costs[block]])
        if (value := Expression(structure.model.weights).at(new)) <= self._value:
            self._point, self._paid = new, now_paid
            if value < self._value:
                self.found, self._value, self._stale = structure.lowered(new), value, 0

    def _neighbourhood(self) -> tuple[list[int], Box, list[int]]:
        """Some blocks, a box that frees only those and about `_size` of their links that are on, and links to drain."""
        structure, point, rng = self._structure, self._point, self._rng
        box = structure.box.copy()
        on = [[v for v in links if point[v] != box.least[v]] for links in self._links]
        order = rng.sample(range(len(on)), len(on))
        if order and rng.random() < 0.7:
            # First comes a block that holds a cost variable up, or else one that is nearly empty.
            first = min(
                order,
                key=lambda k: (
                    k in self._paid and self._paid[k] < point[self._costs[k]],
                    not on[k],
                    0 if self._paid else len(on[k]),
                ),
            )
            order.insert(0, order.pop(order.index(first)))
        chosen, count, wanted = list[int](), 0, self._size * rng.choice((1, 1, 2))
        while len(chosen) < len(order) and (len(chosen) < 2 or count < wanted):
            chosen.append(order[len(chosen)])
            count += len(on[chosen[-1]]) or 1
        free = [v for block in chosen for v in on[block]]
        kept = rng.sample(free, max(0, len(free) - round(self._size))) if count > 1.5 * self._size else []
        if rng.random() < 0.3:
            kept += [clone for variable in kept for clone in self._clones[variable]]
        for variable in (*kept, *(v for block in order[len(chosen) :] for v in self._links[block])):
            box.least[variable] = box.most[variable] = point[variable]
        return chosen, box, on[chosen[0]] if len(on) > 1 and not self._paid else []
