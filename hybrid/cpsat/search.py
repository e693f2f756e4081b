"""A large-neighbourhood search with CP-SAT, whose neighbourhoods are a few blocks at a time."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from time import perf_counter
from typing import Any, NamedTuple

from hybrid.cpsat.whole import Whole
from subproblems.budget import Budget
from subproblems.cpsat.box import Box, Empty, variable_of
from subproblems.cpsat.constraints import Circuit, Constraint, Expression, variables_in
from subproblems.cpsat.residual import Text, reduced, remaining
from subproblems.cpsat.solving import QUICK, new_solver, parsed, status_of

_STEP_SECONDS = 0.1
_SECONDS_A_VARIABLE = 5e-5
_RESIZE = 1.12
_SETTINGS: Sequence[dict[str, Any]] = (
    {"linearization_level": 0},
    {"linearization_level": 1},
    {"linearization_level": 0, "randomize_search": True},
    {"linearization_level": 2},
)
# CP-SAT's own neighbourhoods, on one thread. They need its presolve, which has been seen to abort the process.
_OWN_LNS = {"interleave_search": True, "use_lns_only": True, "cp_model_presolve": True}


class News(NamedTuple):
    """What the Benders loop tells the search."""

    incumbent: Sequence[int] | None = None
    support: frozenset[int] = frozenset()
    """The variables that are not 0 at the master's latest LP point."""


class Search:
    """Each `step` solves one model. Another thread may read `found` and call `hear`."""

    def __init__(self, whole: Whole, rng: random.Random) -> None:
        self._structure, self._hint, self._rng = (structure := whole.structure), whole.hint, rng
        self.isolated = False
        """Whether it has a process to itself."""
        self.found: Sequence[int] | None = None
        """A solution that is better than any before it."""
        self.done = False
        """Whether there is nothing better to find, so that the time is better spent on the proof."""
        self.seconds = 0.0
        self._wasted = dict.fromkeys(("guided", "nearby", "rounded", "anywhere"), 0.0)
        """The seconds that each kind of step has had since it last found a better solution."""
        self._solver: Any = None
        self._news: list[News] = []
        self._led = False
        self._support, self._kernel = frozenset[int](), set[int]()
        self._point: list[int] = []
        self._value: float = math.inf
        self._links = [sorted({b.variables[link.variable] for link in b.links.values()}) for b in structure.blocks]
        self._block_of = {variable: block for block, links in enumerate(self._links) for variable in links}
        self._rivals = {
            variable: literals
            for literals, _ in whole.choices
            for variable in literals
            if variable in self._block_of and variable not in structure.defined
        }
        """For a link that is one of several options, all of those."""
        self._costs = {k: b.variables[b.cost] for k, b in enumerate(structure.blocks) if b.cost is not None}
        self._paid: dict[int, int] = {}
        """For each block with a cost variable, a value of it that the block is known to fit in."""
        self._sizes, self._tries, self._stale = {False: 8.0, True: 8.0}, 0, 0
        self._clones = defaultdict(list)
        for variable, _, literal in structure.clones:
            self._clones[variable_of(literal)].append(variable)
        # CP-SAT does better with a circuit than with the rows that the master and its block have for it.
        self._rows: list[Constraint] = [
            *structure.rows,
            *(c for c in structure.stated if isinstance(c, Circuit) and structure.master.issuperset(variables_in(c))),
        ]

    def hear(self, news: News) -> None:
        """Take news for the next step. A search for a first solution ends if the news offers a quicker way."""
        self._news.append(news)
        first, self._led = bool(news.support and self._rivals) and not self._led, self._led or bool(news.support)
        if (news.incumbent or (first and self._costs)) and not self._point and self._solver is not None:
            self._solver.stop_search()

    def step(self, budget: Budget) -> None:
        """Take the kind of step that has wasted least time.

        It solves the whole model, or the options that the LP point has ("rounded"), or a few blocks near the best
        solution, with any options or with those that some LP point has had ("guided").
        """
        start = perf_counter()
        while self._news:
            incumbent, support = self._news.pop(0)
            self._support = support or self._support
            self._kernel |= support & self._rivals.keys()
            if incumbent:
                self._adopt(incumbent)
        own_lns, before = self.isolated and self._tries % 4 > 0, self._value
        seconds = _STEP_SECONDS * 1.5**self._tries + _SECONDS_A_VARIABLE * self._structure.size
        seconds *= 8 if own_lns else 1
        due = {"anywhere": self._wasted["anywhere"] + seconds / 2}
        if self._support and self._rivals:
            due["rounded"] = 10 * self._wasted["rounded"]
        if self._point:
            due["nearby"] = self._wasted["nearby"]
        if self._point and len(self._links) > 3 and 0 < 3 * len(self._kernel) < 2 * len(self._rivals):
            due["guided"] = self._wasted["guided"] / 2
        if (kind := min(due, key=due.__getitem__)) == "anywhere":
            settings = _OWN_LNS if own_lns else _SETTINGS[self._tries // (4 if self.isolated else 1) % len(_SETTINGS)]
            self._tries += 1
            status = self._within(self._everything, budget.within(seconds), settings)
            self.done = status in ("OPTIMAL", "INFEASIBLE") and not own_lns
        elif kind == "rounded":
            self._rounded(budget)
        else:
            self._nearby(budget, kind == "guided")
        spent = perf_counter() - start
        self._wasted[kind] = 0 if self._value < before and kind != "rounded" else self._wasted[kind] + spent
        self.seconds += spent

    def _adopt(self, vector: Sequence[int]) -> bool:
        point = self._structure.lifted(vector)
        if better := (value := Expression(self._structure.model.weights).at(point)) < self._value:
            self._point, self._value, self._stale = point, value, 0
            self._paid = {block: point[cost] for block, cost in self._costs.items()}
        return bool(better)

    def _solve(
        self, text: str, budget: Budget, report: Callable[[list[int]], None] | None = None, **parameters: Any
    ) -> tuple[str, list[int]]:
        self._solver = solver = new_solver(budget, random_seed=self._rng.randrange(2**30), **parameters)
        return status_of(solver, parsed(text), report), list(solver.response_proto.solution)

    @cached_property
    def _everything(self) -> Text:
        return Text(self._structure.stated, self._structure.box, self._structure.weights)

    def _rounded(self, budget: Budget) -> None:
        structure, box = self._structure, self._structure.box.copy()
        with suppress(Empty):
            for variable in self._rivals.keys() - self._support:
                box.assume(~variable)
            self._support = frozenset()
            left = reduced(structure.stated, box)
            text = Text(left, box, structure.weights)
            self._within(text, budget.within(3 * _STEP_SECONDS), _SETTINGS[1], hint=False)

    def _within(self, text: Text, budget: Budget, settings: Mapping[str, Any], hint: bool = True) -> str:
        """Solve the user's model within the box of a text."""
        structure, number, stated = self._structure, text.number, str(text)
        if weights := structure.weights:
            kind = "objective" if all(isinstance(w, int) for w in weights.values()) else "floating_point_objective"
            stated += f"{kind}{{{text.terms(weights)}}}"
        if hint:
            stated += text.hint(dict(enumerate(structure.lowered(self._point))) if self._point else self._hint)

        def report(values: list[int]) -> None:
            vector = [values[number[v]] if v in number else text.box.least[v] for v in range(structure.size)]
            if self._adopt(vector := structure.lowered(structure.lifted(vector))):
                self.found = vector

        status, values = self._solve(stated, budget, report if settings is _OWN_LNS else None, **settings)
        if status in ("OPTIMAL", "FEASIBLE"):
            report(values)
        return status

    def _nearby(self, budget: Budget, guided: bool) -> None:
        structure, point, rng = self._structure, self._point, self._rng
        chosen, box, drained = self._neighbourhood(guided)
        paid = {
            self._costs[block]: self._paid[block]
            for block in sorted(self._paid.keys() & chosen, key=self._paid.__getitem__)
        }
        hint = [*point]
        for cost in set(self._costs.values()):
            hint[cost] = paid.get(cost, point[cost])
            if cost not in paid:
                box.narrow(cost, point[cost], point[cost])
        # What is fixed may hold a shared cost variable up. It is left out, so that the rest can improve beneath it.
        rows, floors = remaining(self._rows, box), box.copy()
        shared: list[Constraint] = []
        try:
            for row in rows:
                row.tighten(floors) if paid.keys() >= set(variables_in(row)) else shared.append(row)
            left = reduced([*reduced(shared, box), *(c for block in chosen for c in structure.groups[block])], box)
        except Empty:
            return
        weights = {v: weight for v, weight in structure.model.weights.items() if box.is_open(v)}
        text = Text(left, box, weights)
        aims = {v: float(weight) for v, weight in weights.items()}
        unit = min(map(abs, aims.values()), default=1)
        for variable in filter(text.number.__contains__, drained):
            aims[variable] = aims.get(variable, 0) + unit * rng.uniform(0.5, 1) / len(drained)
        stated = f"{text}floating_point_objective{{{text.terms(aims)}}}" if aims else str(text)
        stated += text.hint({variable: hint[variable] for variable in text.number})
        seconds = _STEP_SECONDS * (1 + self._stale / 30)
        status, values = self._solve(stated, budget.within(seconds), **QUICK, linearization_level=rng.choice((0, 1)))
        size = self._sizes[guided] * (_RESIZE if status == "OPTIMAL" else 1 / _RESIZE)
        self._sizes[guided] = min(max(size, 2), len(structure.master))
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

    def _neighbourhood(self, guided: bool) -> tuple[list[int], Box, list[int]]:
        """Some blocks, a box that frees only those and some of their links that are on, and links to drain."""
        structure, point, rng, size = self._structure, self._point, self._rng, self._sizes[guided]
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
        chosen, count, wanted = list[int](), 0, size * rng.choice((1, 1, 2))
        while len(chosen) < len(order) and (len(chosen) < 2 or count < wanted):
            options = (k for block in chosen if guided for v in on[block] for k in self._rivals.get(v, ()))
            if near := [self._block_of[k] for k in options if k in self._kernel and self._block_of[k] not in chosen]:
                order.insert(len(chosen), order.pop(order.index(rng.choice(near))))
            chosen.append(order[len(chosen)])
            count += len(on[chosen[-1]]) or 1
        free = [v for block in chosen for v in on[block]]
        kept = rng.sample(free, max(0, len(free) - round(size))) if count > 1.5 * size else []
        if rng.random() < 0.3:
            kept += [clone for variable in kept for clone in self._clones[variable]]
        kept += [v for v in self._rivals.keys() - self._kernel if not point[v]] if guided else []
        for variable in (*kept, *(v for block in order[len(chosen) :] for v in self._links[block])):
            box.least[variable] = box.most[variable] = point[variable]
        return chosen, box, on[chosen[0]] if len(on) > 1 and not self._paid else []
