"""Small random problems that mix parts, copies, cores, savings, directions and short budgets, with exact optima."""

import math
import random
from functools import cache
from itertools import product

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import hybrid

STRENGTHENERS = ["deletion", "deletion", "deletion", "none", "greedy", "additive", "quickxplain", "dfbs"]


class Mixed:
    """Each copy has a variable for most items. `truth` says whether its values fit, and what they cost."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.copies = range(rng.choice([1, 2, 2, 3]))
        plain = rng.random() < 0.5
        self.items = "abcde"[
            : rng.randint(2, {1: 5, 2: 4, 3: 3}[len(self.copies)] - (not plain and len(self.copies) > 1))
        ]
        self.range = {i: (0, 1) if plain else rng.choice([(0, 1), (0, 1), (0, 2), (-1, 1)]) for i in self.items}
        all_down = rng.random() < 0.55
        self.way = {i: "down" if all_down else rng.choice(["down", "up", None]) for i in self.items}
        self.symmetric = rng.random() < 0.5
        self.domains = {(i, c): self._domain(i) for c in self.copies for i in self.items if self._has()}
        self.weight = {i: rng.randint(1, 5) for i in self.items}
        self.noise = {(i, v): rng.randint(-3, 5) * (v != 0) for i in self.items for v in range(-1, 3)}
        self.room = rng.randint(2, 10)
        self.split = rng.choice([None, "groups", "components" if plain and all_down else "groups"])
        self.group = {i: rng.randrange(3) for i in self.items}
        self.edges = {frozenset(pair) for pair in product(self.items, repeat=2) if rng.random() < 0.3}
        self.cost = rng.choice([None, None, "shared", "each"])
        self.least = rng.choice([0, 0, -200, 3])
        by_item = {i: rng.randint(-25, 6) for i in self.items}
        self.price = {(i, c): by_item[i] if self.symmetric else rng.randint(-25, 6) for i, c in self.domains}
        self.most = {i: rng.choice([1, 1, 2, 9]) for i in self.items}
        self.sign = rng.choice([1, 1, -1])
        self.explains = {what for what in ("core", "savings", "cuts", "limit", "witness") if rng.random() < 0.4}
        self.timeout = rng.choice([None, "false", "guess", "undecided", "bound"])
        self.options = {"mode": rng.choice(["check", "check", "iterate"]), "strengthen": rng.choice(STRENGTHENERS)}
        self.options["check_time"] = rng.choice([1e-5, 1e-4, 1e-4, 1e-3, None])
        self.heuristics_off, self.shared = rng.random() < 0.3, rng.random() < 0.8
        # A fee for each copy that is used, and a row on each, which may spoil the symmetry of the master.
        odd, fee, size = rng.choice([None, None, "fee", "row"]), rng.choice([0, 4, 9]), rng.choice([5, 8, 99, 99])
        self.fee = {c: fee - 3 * c * (odd == "fee" and fee > 6) for c in self.copies}
        self.size = {c: size + 2 * c * (odd == "row") for c in self.copies}
        self.truth = cache(self._truth)

    def _has(self):
        return self.symmetric or self.rng.random() < 0.9

    def _domain(self, item):
        least, most = self.range[item]
        if self.symmetric or self.rng.random() < 0.85:
            return least, most
        return self.rng.choice([(least + 1, most), (least, most - 1)])

    def parts(self, question):
        if self.split == "groups":
            return [part for g in range(3) if (part := {i: v for i, v in question.items() if self.group[i] == g})]
        found = []
        for item, value in question.items():
            near = [part for part in found if any({item, other} in self.edges for other in part)]
            found = [part for part in found if part not in near]
            found.append({item: value} | {i: v for part in near for i, v in part.items()})
        return found

    def _of_part(self, part):
        signs = {"down": 1, "up": -1}
        load = sum(
            signs[self.way[i]] * self.weight[i] * v if self.way[i] else self.noise[i, v] for i, v in part.items()
        )
        return load <= self.room, load + max(0, load) ** 2 // 3

    def _truth(self, values):
        """Whether the items' values fit, and what they cost."""
        question = {i: v for i, v in zip(self.items, values, strict=True) if v}
        found = [self._of_part(part) for part in (self.parts(question) if self.split else [question])]
        return all(fits for fits, _ in found), sum(cost for _, cost in found)

    def _agreeing(self, question, fixed, free):
        return product(*([question.get(i, 0)] if i in fixed else free(i) for i in self.items))

    def _span(self, item):
        return range(self.range[item][0], self.range[item][1] + 1)

    def _core(self, question, fits, cost):
        core = set(self.items)
        for item in self.items[: 1 + (len(question) + cost) % 5]:
            others = map(self.truth, self._agreeing(question, core - {item}, self._span))
            if all(not ok or (fits and price >= cost) for ok, price in others):
                core.remove(item)
        return core

    def _savings(self, question):
        savings = {}
        for item in list(question)[len(question) % 3 == 0 :]:
            k = self.items.index(item)
            points = self._agreeing(question, {item}, lambda i: {0, question.get(i, 0)})
            savings[item] = max(0, *(self.truth(p)[1] - self.truth((*p[:k], 0, *p[k + 1 :]))[1] for p in points))
        return savings

    def check(self, question, budget):
        fits, cost = self._of_part(question)
        witness = dict(question) if "witness" in self.explains else None
        for _ in range(40 * (cost % 4) ** 3 if self.timeout else 0):
            if budget.expired():
                best = hybrid.Feasible(witness, cost + 2) if fits and self.cost else None
                if self.timeout == "bound" and self.cost:
                    return hybrid.LowerBound(cost - 3, best=best)
                return {"undecided": hybrid.Undecided(), "guess": best}.get(self.timeout) or False
        core = self._core(question, fits, cost) if "core" in self.explains else None
        if not fits:
            cuts = []
            if "cuts" in self.explains and not self.split and all(self.way.values()):
                terms = {i: self.weight[i] * (1 if self.way[i] == "down" else -1) for i in self.items}
                cuts = [hybrid.Cut(terms, "<=", self.room + len(question) % 2)]
            return hybrid.Infeasible(core=core, cuts=cuts)
        if not self.cost:
            return hybrid.Feasible(witness)
        if "limit" in self.explains and cost >= budget.cost_limit:
            return hybrid.LowerBound(budget.cost_limit)
        savings = self._savings(question) if "savings" in self.explains else None
        return hybrid.Feasible(witness, cost, core=core, savings=savings)

    def _cost_names(self):
        return {c: self.cost and ("cost", c if self.cost == "each" else 0) for c in self.copies}

    def build(self):
        model = Model()
        if self.heuristics_off:
            model.setHeuristics(SCIP_PARAMSETTING.OFF)
        x = {name: model.addVar(vtype="I", lb=least, ub=most) for name, (least, most) in self.domains.items()}
        costs = {name: model.addVar(lb=self.least) for name in dict.fromkeys(self._cost_names().values()) if name}
        for item in self.items:
            model.addCons(quicksum(x[name] for name in x if name[0] == item) <= self.most[item])
        total = quicksum(self.price[name] * x[name] for name in x) + quicksum(costs.values())
        for c in self.copies:
            mine, used = [i for i in self.items if (i, c) in x], model.addVar(vtype="B")
            model.addCons(quicksum(self.weight[i] * x[i, c] for i in mine) <= self.size[c] * used)
            total += self.fee[c] * used
        model.setObjective(self.sign * total, "minimize" if self.sign > 0 else "maximize")
        links = {c: {i: (i, c) for i in self.items if (i, c) in x} for c in self.copies}
        monotone = {way: [i for i in self.items if self.way[i] == way] for way in ("down", "up")}
        subproblems = []
        for group in [links] if self.shared else [{c: links[c]} for c in links]:
            known = {i for names in group.values() for i in names}
            if len(known) < len(self.items):
                self.explains -= {"core", "cuts"}
            subproblems += hybrid.copies(
                "copy" if self.shared else f"alone {len(subproblems)}",
                group,
                self.check,
                monotone={way: known.intersection(items) for way, items in monotone.items()},
                cost=self._cost_names() if self.cost else None,
                parts=self.parts if self.split else None,
            )
        return model, x | costs, subproblems

    def value(self, point):
        """The objective of a point, as one to minimise, or infinity if it is no solution."""
        if any(sum(point.get((i, c), 0) for c in self.copies) > self.most[i] for i in self.items):
            return math.inf
        costs, loads = {}, {c: sum(self.weight[i] * point.get((i, c), 0) for i in self.items) for c in self.copies}
        if any(loads[c] > self.size[c] for c in loads):
            return math.inf
        fees = sum(self.fee[c] for c in loads if loads[c] > 0)
        for c, name in self._cost_names().items():
            fits, cost = self.truth(tuple(point.get((i, c), 0) for i in self.items))
            if not fits:
                return math.inf
            costs[name] = max(cost, costs.get(name, self.least)) if name else 0
        return sum(self.price[name] * point[name] for name in self.domains) + sum(costs.values()) + fees

    def optimum(self):
        points = product(*(range(least, most + 1) for least, most in self.domains.values()))
        return min(self.value(dict(zip(self.domains, point, strict=True))) for point in points)


def disagreement(seed, **options):
    """What the run on this seed's problem gets wrong, or None."""
    problem = Mixed(seed)
    result, optimum = hybrid.decompose(*problem.build(), **problem.options | options), problem.optimum()
    if optimum == math.inf:
        return None if result.status == "infeasible" else f"{result.status}, and not infeasible"
    if result.status != "optimal" or abs(problem.sign * result.objective - optimum) > 1e-5:
        return f"{result.status} {result.objective}, and not optimal {problem.sign * optimum}: {result.warnings}"
    if abs(problem.value(result.solution.values) - optimum) > 1e-5:
        return f"the solution {result.solution.values} is not worth {optimum}"
    return None
