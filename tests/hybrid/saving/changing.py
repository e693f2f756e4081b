"""Small random problems whose data can change, most of it where no fingerprint can see: inside a check or a plugin."""

import itertools
import math
import random
from dataclasses import dataclass, replace
from functools import partial

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import hybrid
from hybrid import Cut, Feasible, Infeasible, Subproblem


@dataclass(frozen=True)
class Job:
    """A name that is not plain data."""

    number: int


class Drawn:
    """`change` alters some of the data, and `visible` says whether it has kept off all that checks and plugins use."""

    visible = True

    def __init__(self, rng):
        self.rng, self.options = rng, {"mode": rng.choice(["check", "check", "iterate"])}

    def solve(self, **options):
        model, *rest = self.stated()
        # On masters so small, these take most of the time.
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.FAST)
        return hybrid.decompose(model, *rest, **{**self.options, **options})

    def optimum(self):
        result = self.solve()
        assert result.status in ("optimal", "infeasible")
        return result.objective


class Loads(Drawn):
    """Jobs go to machines, each of which has a capacity, and perhaps a cost for its load."""

    FORMS = ("plain", "cost", "savings", "core", "cuts", "plugin", "copies", "parts", "erratic", "staged", "counts")

    def __init__(self, rng, jobs=None, form=None):
        super().__init__(rng)
        self.form, self.jobs, self.machines = form or rng.choice(self.FORMS), jobs or rng.randint(3, 5), 2
        self.name = rng.choice([lambda j, m: (j, m), lambda j, m: f"x {j} {m}", lambda j, m: (Job(j), frozenset({m}))])
        self.size = [rng.randint(1, 9) for _ in range(self.jobs)]
        self.price = [[rng.randint(1, 20) for _ in range(self.machines)] for _ in range(self.jobs)]
        if self.form == "copies" and rng.random() < 0.6:
            # The master is then symmetric too, until a change ends that.
            self.price = [row[:1] * self.machines for row in self.price]
        self.room = [sum(self.size) // 2 + rng.randint(0, 4)] * self.machines
        self.sign, self.salt, self.least_cost, self.apart = rng.choice([1, -1]), 0, rng.choice([0, 3]), None
        self.most, self.least, self.calls = 2 if self.form == "counts" else 1, 0, 0
        self.costed = self.form in ("cost", "savings", "counts") or (self.form != "cuts" and rng.random() < 0.3)
        if self.form == "plugin":
            self.options["cuts"] = [hybrid.cut_generator(self.cover, name="cover"), "default"]
            self.options["cuts"] += [hybrid.cut_generator(self.total, when="start", name="total")]

    def change(self):
        rng, j = self.rng, self.rng.randrange(self.jobs)
        what = rng.choice(["size", "room", "price", "price", "sign", "least_cost", "apart", "least", "jobs", "none"])
        self.visible = what not in ("size", "room", "jobs")
        if what == "size":
            self.size[j], self.salt = rng.randint(1, 9), self.salt + 1
        elif what == "room":
            self.room = [max(1, self.room[0] + rng.choice([-3, -1, 1, 2, 5]))] * self.machines
        elif what == "price":
            self.price[j] = [rng.randint(1, 20) for _ in range(self.machines)]
        elif what == "sign":
            self.sign *= -1
        elif what == "least_cost":
            self.least_cost = rng.choice([0, 3, 12])
        elif what == "apart":
            self.apart = rng.choice([None, j])
        elif what == "least":
            self.least = 1 - self.least
        elif what == "jobs":
            self.jobs = rng.randint(2, len(self.size))

    def judge(self, m, amounts):
        """The cost of so much of each job on machine `m`, or None if it does not fit."""
        load = sum(self.size[j] * n for j, n in amounts.items())
        if self.form == "erratic":
            draw = random.Random(f"{self.salt} {m} {sorted(amounts.items())} {self.room}")
            return None if draw.random() < 0.4 else draw.randint(0, 9) * self.costed
        if self.form == "parts":
            loads = [sum(self.size[j] for j in amounts if j % 2 == side) for side in (0, 1)]
            return None if 2 * max(loads) > self.room[m] + 6 else load * self.costed
        return None if load > self.room[m] * self.most else load * self.costed

    def check(self, m, job_of, question, budget):
        self.calls += 1
        amounts = {job_of[name]: n for name, n in question.items()}
        if (cost := self.judge(m, amounts)) is not None:
            savings = {name: self.size[job_of[name]] for name in question} if self.form == "savings" else None
            return Feasible(sorted(amounts), cost if self.costed else None, savings=savings)
        if self.form == "cuts":
            return Infeasible(cuts=[Cut({name: self.size[job_of[name]] for name in question}, "<=", self.room[m])])
        ordered = sorted(question, key=lambda name: -self.size[job_of[name]])
        loads = itertools.accumulate(self.size[job_of[name]] for name in ordered)
        core = ordered[: 1 + sum(load <= self.room[m] for load in loads)]
        return Infeasible(core=core if self.form == "core" else None)

    def cover(self, context):
        if isinstance(context.failure.verdict, Infeasible):
            m = int(context.subproblem_name[-1])
            assert context.failure.question == context.candidate.among(context.subproblem.variables)
            jobs = [j for j in range(self.jobs) if self.name(j, m) in context.core()]
            yield Cut({self.name(j, m): self.size[j] for j in jobs}, "<=", self.room[m])

    def total(self, context):
        yield Cut({self.name(j, 0): self.size[j] for j in range(self.jobs)}, "<=", self.room[0] + 3)

    def stated(self):
        model, jobs, machines = Model(), range(self.jobs), range(self.machines)
        x = {
            (j, m): model.addVar(vtype="I", lb=self.least * (j + m == 0), ub=self.most) for j in jobs for m in machines
        }
        costs = {f"cost {m}": model.addVar(lb=self.least_cost) for m in machines if self.costed}
        for j in jobs:
            model.addCons(quicksum(x[j, m] for m in machines) == self.most)
        if self.apart is not None and 0 < self.apart < self.jobs:
            model.addCons(x[0, 0] + x[self.apart, 0] <= self.most)
        total = quicksum(self.price[j][m] * x[j, m] for j, m in x) + quicksum(costs.values()) + 7
        model.setObjective(self.sign * total, "minimize" if self.sign > 0 else "maximize")
        return model, {self.name(j, m): x[j, m] for j, m in x} | costs, self.subproblems()

    def subproblems(self):
        jobs, machines, parts = range(self.jobs), range(self.machines), []
        if self.form == "copies":
            links = {m: {j: self.name(j, m) for j in jobs} for m in machines}
            cost = {m: f"cost {m}" for m in machines} if self.costed else None
            return hybrid.copies(
                "machine", links, partial(self.check, 0, {j: j for j in jobs}), monotone=True, cost=cost
            )
        for m in machines:
            job_of = {self.name(j, m): j for j in jobs}
            declared = {"monotone": self.form != "erratic", "cost": f"cost {m}" if self.costed else None}
            declared |= {"parts": partial(_halves, job_of)} if self.form == "parts" else {}
            declared |= {"stage": m} if self.form == "staged" else {}
            parts.append(Subproblem(f"machine {m}", job_of, partial(self.check, m, job_of), **declared))
        return parts

    def optimum(self):
        """By enumeration."""
        best = math.inf
        for first in itertools.product(range(self.most + 1), repeat=self.jobs):
            shares = [first, [self.most - n for n in first]]
            costs = [self.judge(m, {j: n for j, n in enumerate(share) if n}) for m, share in enumerate(shares)]
            together = (
                self.apart is not None and 0 < self.apart < self.jobs and first[0] + first[self.apart] > self.most
            )
            if None not in costs and not together and first[0] >= self.least:
                paid = sum(self.price[j][m] * n for m, share in enumerate(shares) for j, n in enumerate(share))
                best = min(best, 7 + paid + sum(max(cost, self.least_cost) for cost in costs) * self.costed)
        return None if best == math.inf else self.sign * best


def _halves(job_of, question):
    halves = ({name: n for name, n in question.items() if job_of[name] % 2 == side} for side in (0, 1))
    return [half for half in halves if half]


class Depots(Drawn):
    """A split model: depots are opened, and each scenario is served from them, in whole trucks or in any amounts."""

    def __init__(self, rng, depots=3, scenarios=2):
        super().__init__(rng)
        self.fixed, self.room = ([rng.randint(4, 20) for _ in range(depots)] for _ in range(2))
        self.unit = [[rng.randint(1, 9) for _ in range(depots)] for _ in range(scenarios)]
        self.demand = [rng.randint(1, 8 * depots) for _ in range(scenarios)]
        self.integer, self.most, self.open = rng.random() < 0.35, rng.choice([1, 2]), depots
        self.options |= {"cut_groups": rng.choice([None, 1])}

    def change(self):
        rng, what = self.rng, self.rng.choice(["fixed", "room", "unit", "demand", "most", "open"])
        if what == "most":
            self.most = 3 - self.most
        elif what == "open":
            self.open = rng.randint(1, len(self.fixed))
        else:
            values = rng.choice(self.unit) if what == "unit" else getattr(self, what)
            values[rng.randrange(len(values))] = rng.randint(1, 20)

    def whole(self):
        model = Model()
        model.hideOutput()
        opened = [model.addVar(f"open{d}", "I", ub=self.most, obj=cost) for d, cost in enumerate(self.fixed)]
        model.addCons(quicksum(opened) <= self.open)
        for s, demand in enumerate(self.demand):
            sent = [model.addVar(f"sent{s}_{d}", "CI"[self.integer], obj=cost) for d, cost in enumerate(self.unit[s])]
            model.addCons(2 * quicksum(sent) >= demand)
            for amount, y, room in zip(sent, opened, self.room, strict=True):
                model.addCons(2 * amount <= room * y)
        return model

    def stated(self):
        return hybrid.split(self.whole(), "open*")

    def optimum(self):
        """By SCIP on the whole model."""
        (model := self.whole()).optimize()
        return model.getObjVal() if model.getStatus() == "optimal" else None


class Curve(Drawn):
    """The user's own Benders cuts, on a convex cost that we cannot see."""

    def __init__(self, rng, size=2, pieces=5):
        super().__init__(rng)
        self.names, self.calls = [f"x{k}" for k in range(size)], 0
        self.price, self.most = [rng.randint(-3, 3) for _ in self.names], 4
        self.pieces = [[rng.randint(-9, 9) for _ in range(size + 1)] for _ in range(pieces)]

    def change(self):
        rng, self.visible = self.rng, self.rng.random() < 0.5
        values = self.price if self.visible else rng.choice(self.pieces)
        values[rng.randrange(len(values))] = rng.randint(-9, 9)
        self.most = rng.choice([self.most, 2, 4])

    def cost(self, point):
        return max((piece[-1] + sum(a * x for a, x in zip(piece, point, strict=False)), piece) for piece in self.pieces)

    def check(self, question, budget):
        self.calls += 1
        cost, piece = self.cost([question.get(name, 0) for name in self.names])
        terms = {name: -slope for name, slope in zip(self.names, piece, strict=False)}
        return Feasible(cost=cost, cuts=[Cut({"cost": 1, **terms}, ">=", piece[-1])])

    def stated(self):
        model = Model()
        x = {name: model.addVar(vtype="I", ub=self.most, obj=p) for name, p in zip(self.names, self.price, strict=True)}
        x["cost"] = model.addVar(lb=-1000, obj=1)
        return model, x, Subproblem("curve", self.names, self.check, cost="cost", fractional=True)

    def optimum(self):
        points = itertools.product(range(self.most + 1), repeat=len(self.names))
        return min(self.cost(point)[0] + sum(p * x for p, x in zip(self.price, point, strict=True)) for point in points)


class Shop(Drawn):
    """A CP-SAT model, in which jobs go to machines and must not overlap there."""

    def __init__(self, rng, jobs=4):
        super().__init__(rng)
        self.length, self.release = ([rng.randint(1, 6) for _ in range(jobs)] for _ in range(2))
        self.due = [self.release[j] + self.length[j] + rng.randint(0, 2 * jobs) for j in range(jobs)]
        self.price = [rng.randint(1, 20) for _ in range(3 * jobs)]
        self.options |= rng.choice([{}, {"cuts": "nogood", "heuristics": "none"}])

    def change(self):
        values = self.rng.choice([self.length, self.release, self.due, self.price])
        values[k] = max(1, values[k := self.rng.randrange(len(values))] + self.rng.choice([-4, -1, 1, 4]))

    def stated(self):
        from ortools.sat.python import cp_model

        model, jobs, machines = cp_model.CpModel(), range(len(self.length)), range(3)
        on = {(j, m): model.new_bool_var(f"on{j}_{m}") for j in jobs for m in machines}
        start = [model.new_int_var(self.release[j], 100, f"start{j}") for j in jobs]
        for j in jobs:
            model.add_exactly_one(on[j, m] for m in machines)
            model.add(start[j] + self.length[j] <= self.due[j])
        for m in machines:
            optional = model.new_optional_fixed_size_interval_var
            model.add_no_overlap(optional(start[j], self.length[j], on[j, m], "") for j in jobs)
        model.minimize(sum(price * x for price, x in zip(self.price, on.values(), strict=True)))
        return hybrid.split(model, master="on*")


class Rings(Drawn):
    """Ring design."""

    def __init__(self, rng, nodes=5):
        super().__init__(rng)
        pairs = rng.sample(list(itertools.combinations(range(nodes), 2)), round(1.5 * nodes))
        demands = {pair: rng.randint(1, 5) for pair in pairs}
        self.instance = hybrid.Instance(range(nodes), demands, max_nodes=4, capacity=rng.randint(6, 12))
        self.options = rng.choice([{}, {"pricing": "always"}, {"local_search": False}])

    def change(self):
        rng, instance = self.rng, self.instance
        pair = instance.pair(*rng.sample(instance.nodes, 2))
        changes = {
            "demands": {**instance.demands, pair: rng.randint(0, 6)},
            "capacity": rng.choice([None, *range(5, 13)]),
            "max_nodes": rng.randint(3, 5),
            "rings": rng.choice([None, 3, 4, 5]),
        }
        self.instance = replace(instance, **dict([rng.choice(list(changes.items()))]))

    def solve(self, **options):
        return hybrid.solve(self.instance, **{**self.options, **options})


def agrees(result, optimum):
    """Whether a result proves this optimum, where None stands for an infeasible problem."""
    if optimum is None:
        return result.status == "infeasible"
    return result.status == "optimal" and abs(result.objective - optimum) <= 2e-6 * max(1, abs(optimum))


def compare(seed, folder, changes=4):
    """Change a problem again and again, and hold each run that reuses the last to the optimum. Returns the results."""
    rng = random.Random(seed)
    problem = rng.choice([Loads] * 8 + [Depots, Curve, Rings, Shop])(rng)
    files = (folder / f"{seed}-{k}.ckpt" if rng.random() < 0.3 else None for k in itertools.count())
    results = [problem.solve(checkpoint=(path := next(files)))]
    for _ in range(changes):
        problem.change()
        recheck = not problem.visible or rng.random() < 0.5
        results.append(problem.solve(reuse=path or results[-1], checkpoint=(path := next(files)), recheck=recheck))
        assert agrees(results[-1], problem.optimum()), (seed, vars(problem), results[-1])
    return results
