"""Ruin and recreate (Schrimpf and others 2000) on the binary links that are easiest at 0, with no solver."""

import math
import random
from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterable, Mapping

import numpy as np

from master.custom import CustomMaster
from subproblems.links import Links
from subproblems.subproblem import Name, Question
from subproblems.verdict import Feasible, Infeasible, LowerBound

Ask = Callable[[str, Question], Feasible | Infeasible | LowerBound]

# Where several subproblems share a cost variable, most moves leave it as it was. Their own costs count so much.
_OWN = 0.01
_TOLERANCE = 1e-9


class Insertion:
    """A set of `chosen` links that every check passes. The master's other variables are taken to be at their best.

    A row is unmet if it needs more links, as that of a job with no machine does.
    """

    def __init__(self, master: CustomMaster, links: Mapping[str, Links], ask: Ask, rng: random.Random) -> None:
        self._links, self._ask, self._rng, self._weights = links, ask, rng, master.weights
        self._constant, self._users = master.objective_at({}), dict[Name, list[str]]()
        for name, own in sorted(links.items(), key=lambda item: item[1].subproblem.stage):
            for link in own.domains if len(own.ends) == len(own.domains) else ():
                if link in own.removable and own.domains[link] == (0, 1, True):
                    self._users.setdefault(link, []).append(name)
        program, names = master.stated.program, {master.column[link]: link for link in self._users}
        mine, rows, values = np.isin(program.index, list(names)), program.row_of_entry, program.value
        ends = values * program.lower[program.index], values * program.upper[program.index]
        least, most = (np.bincount(rows, np.where(mine, 0, f(*ends)), len(program.lhs)) for f in (np.fmin, np.fmax))
        self._sides = list(zip((program.lhs - most).tolist(), (program.rhs - least).tolist(), strict=True))
        self._entries: dict[Name, list[tuple[int, float]]] = {link: [] for link in self._users}
        self._helpers: dict[int, list[Name]] = {}
        for row, column, value in zip(*(part[mine].tolist() for part in (rows, program.index, values)), strict=True):
            self._entries[names[column]].append((row, value))
            if self._excess(row, value) < self._excess(row, 0):
                self._helpers.setdefault(row, []).append(names[column])
        self._gainful = [link for link in self._users if self._weights.get(link, 0) < 0]
        self.applies = bool(self._helpers or self._gainful)
        self.chosen: list[Name] = []
        self._score, self._stalled, self._absences = (math.inf, math.inf), 0, Counter[int]()

    def restart(self, values: Mapping[Name, float]) -> None:
        """Go on from a solution."""
        self.chosen, self._score = [link for link in self._users if values[link]], (0, math.inf)
        self._stalled = -1

    def bounds(self) -> dict[Name, tuple[float, float]]:
        """The bounds that fix the links as they are."""
        return dict.fromkeys(self._users, (0, 0)) | dict.fromkeys(self.chosen, (1, 1))

    def step(self) -> Generator[None, None, float]:
        """Take a few links out, put the cheapest that pass in, and keep the result unless it is worse.

        Returns an estimate of its objective, which is infinite if it is not new or leaves a row unmet.
        """
        self._now, self._activity = dict[Name, None](), Counter[int]()
        self._questions: dict[str, dict[Name, float]] = {name: {} for name in self._links}
        for link in self.chosen if self._stalled < 0 else self._ruined():
            self._insert(link)
        self._costs = dict[str, float]()
        for name in dict.fromkeys(name for link in self._now for name in self._users[link]):
            if self._links[name].subproblem.cost is not None:
                self._costs[name] = yield from self._cost(name, self._questions[name])
        for row in sorted(filter(self._is_unmet, self._helpers), key=self._urgency, reverse=True):
            while self._is_unmet(row) and (yield from self._add_one(self._helpers[row], math.inf)):
                pass
        for link in sorted(self._gainful, key=lambda link: self._weights[link] * self._rng.uniform(1, 2)):
            yield from self._add_one([link], 0)
        unmet, new = list(filter(self._is_unmet, self._helpers)), self._now.keys() != set(self.chosen)
        self._absences.update(unmet)
        linear = self._constant + sum(self._weights.get(link, 0) for link in self._now)
        score = len(unmet), linear + self._price(self._costs, _OWN)
        self._stalled = 0 if score < self._score else self._stalled + 1
        if score > self._score and not (unmet and score[0] == self._score[0]):
            return math.inf
        self.chosen, self._score = list(self._now), score
        return linear + self._price(self._costs, 0) if new and not unmet else math.inf

    def _ruined(self) -> Iterable[Name]:
        """The chosen links, less some of those of a few subproblems: the more, the longer nothing has improved."""
        rng, reach = self._rng, 1 + self._stalled // 10 % 8
        used = list(dict.fromkeys(self._users[link][0] for link in self.chosen))
        near = rng.sample(used, min(len(used), rng.randint(2, 2 + reach)))
        links = [link for link in self.chosen if self._users[link][0] in near]
        gone = rng.sample(links, min(len(links), rng.randint(2, 2 + reach + len(links) // 4)))
        return (link for link in self.chosen if link not in gone)

    def _urgency(self, row: int) -> tuple[float, float]:
        """The rows that have often been left unmet come first. At the start, so do those with large links."""
        if self._score[0] < math.inf:
            return self._absences[row] * self._rng.random() * bool(self._score[0]), self._rng.random()
        return 0, max(abs(value) for link in self._helpers[row] for _, value in self._entries[link])

    def _add_one(self, links: Collection[Name], most: float) -> Generator[None, None, bool]:
        """Insert the link that costs least, if one passes and costs less than `most`."""
        best, before = None, self._price(self._costs, _OWN)
        for link in sorted(links, key=lambda link: self._weights.get(link, 0)):
            if (weight := self._weights.get(link, 0)) >= most:
                break
            if link in self._now or any(self._worsens(row, value) for row, value in self._entries[link]):
                continue
            costs = dict(self._costs)
            for name in self._users[link]:
                if (cost := (yield from self._cost(name, {**self._questions[name], link: 1}))) == math.inf:
                    break
                if self._links[name].subproblem.cost is not None:
                    costs[name] = cost
            else:
                if (price := weight + self._price(costs, _OWN) - before) < most:
                    best, most = (link, costs), price
        if best:
            self._insert(best[0])
            self._costs = best[1]
        return bool(best)

    def _insert(self, link: Name) -> None:
        self._now[link] = None
        self._activity.update(dict(self._entries[link]))
        for name in self._users[link]:
            self._questions[name][link] = 1

    def _cost(self, name: str, core: Question) -> Generator[None, None, float]:
        yield
        verdict = self._ask(name, self._links[name].question(core))
        return math.inf if isinstance(verdict, Infeasible) else max(verdict.cost or 0, -1e20)

    def _price(self, costs: Mapping[str, float], own: float) -> float:
        """What the cost variables add to the objective."""
        paid, total = dict[Name, float](), 0.0
        for name, cost in costs.items():
            if weight := max(0, self._weights.get(variable := self._links[name].subproblem.cost, 0)):
                paid[variable] = max(weight * cost, paid.get(variable, -math.inf))
                total += own and own * weight * cost
        return total + sum(paid.values())

    def _excess(self, row: int, activity: float) -> float:
        least, most = self._sides[row]
        return max(least - activity, activity - most, _TOLERANCE)

    def _is_unmet(self, row: int) -> bool:
        return self._excess(row, self._activity[row]) > _TOLERANCE

    def _worsens(self, row: int, value: float) -> bool:
        return self._excess(row, self._activity[row] + value) > self._excess(row, self._activity[row])
