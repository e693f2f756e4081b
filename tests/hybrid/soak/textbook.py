"""Textbook models of up to some hundred variables, in random units and split in random places.

These are too large for the exact oracle, so HiGHS solves each in plain units and with tight big-Ms.
"""

import random
from collections import defaultdict
from itertools import count
from math import inf, isclose

import numpy as np
from pyscipopt import ExprCons, Model, quicksum
from scipy.optimize import Bounds, LinearConstraint, milp

import hybrid
from master.numerics.highs import _silenced
from tests.hybrid.soak.judging import Outcome

EXACT = {"mip_rel_gap": 0}


class Book:
    """Each variable and row has a dimension, such as "power". All of one dimension share a unit."""

    def __init__(self, rng):
        self.rng, self.columns, self.rows, self.master = rng, [], [], []
        self.size = rng.choice([1, 1, 1, 2])
        self.penalty = 10 ** rng.choice([2, 3, 3, 4, 5])
        self.loose = 10 ** rng.choice([0, 0, 0, 2, 4, 6])

    def n(self, least, most):
        return self.rng.randint(least, most)

    def count(self, least, most):
        return self.rng.randint(least * self.size, most * self.size)

    def r(self, least, most):
        return round(self.rng.uniform(least, most), 2)

    def var(self, dimension, cost=0, lower=0, upper=inf, master=False):
        """The dimension of an integer variable is None."""
        self.columns.append((dimension, cost, lower, upper))
        self.master += [len(self.columns) - 1] * master
        return len(self.columns) - 1

    def binary(self, cost=0, master=True):
        return self.var(None, cost, 0, 1, master)

    def row(self, dimension, terms, lhs=-inf, rhs=inf):
        self.rows.append((dimension, (terms, lhs, rhs), (terms, lhs, rhs)))

    def switch(self, dimension, terms, binary, enough, side=0, value=0):
        """`terms <= side` where the binary has this `value`. No solution has them more than `enough` above it."""
        tight, loose = (
            (terms | {binary: big if value else -big}, -inf, side + big * value)
            for big in (enough, enough * self.loose)
        )
        self.rows.append((dimension, tight, loose))

    def scenarios(self):
        weights = [self.rng.choice([1, 1, 2, 0.01]) for _ in range(self.count(1, 4))]
        return [weight / sum(weights) for weight in weights]

    def short(self, dimension, chance, hard):
        return {} if hard else {self.var(dimension, chance * self.penalty): 1}


def ones(columns, weight=1):
    return dict.fromkeys(columns, weight)


def facilities(b):
    sites, clients, hard, single = b.count(2, 5), b.count(2, 5), b.n(0, 2) == 0, b.n(0, 3) == 0
    opened, room = [b.binary(b.n(20, 200)) for _ in range(sites)], [b.n(10, 60) for _ in range(sites)]
    for chance in b.scenarios():
        need = [b.r(1, 20) for _ in range(clients)]
        if single:
            x = [[b.binary(chance * b.r(1, 9) * d, master=False) for d in need] for _ in opened]
        else:
            x = [[b.var("goods", chance * b.r(1, 9)) for _ in need] for _ in opened]
        for j, d in enumerate(need):
            b.row("goods", {own[j]: d if single else 1 for own in x} | b.short("goods", chance, hard), d, d)
        for own, y, most in zip(x, opened, room, strict=False):
            load = dict(zip(own, need, strict=False)) if single else ones(own)
            b.row("goods", load, rhs=most)
            b.switch("goods", load, y, most)


def lots(b):
    periods, items, hard = b.count(3, 6), b.n(1, 2), b.n(0, 1)
    setups = [[b.binary(b.n(10, 90)) for _ in range(periods)] for _ in range(items)]
    room = b.n(20, 50) * items
    for chance in b.scenarios()[:2]:
        made = [[b.var("goods", chance * b.r(1, 3)) for _ in range(periods)] for _ in range(items)]
        for i in range(items):
            stock = {}
            for t in range(periods):
                left, d = b.var("goods", chance * b.r(0, 2)), b.n(0, 25)
                b.row("goods", stock | {made[i][t]: 1, left: -1} | b.short("goods", chance, hard), d, d)
                b.switch("goods", {made[i][t]: 1}, setups[i][t], room)
                stock = {left: b.rng.choice([1, 1, 0.98])}
        for t in range(periods):
            b.row("time", {own[t]: 1 for own in made} | {own[t]: 3 for own in setups}, rhs=room)


def commitment(b):
    units, hours = b.n(2, 2 + b.size), b.count(2, 4)
    on = [[b.binary(b.n(5, 40)) for _ in range(hours)] for _ in range(units)]
    for own in on:
        for t in range(1, hours):
            b.row(None, {own[t]: 1, own[t - 1]: -1, b.binary(b.n(10, 90)): -1}, rhs=0)
    most, price = [b.n(20, 60) for _ in on], [b.r(1, 9) for _ in on]
    for chance in b.scenarios()[:3]:
        p = [[b.var("power", chance * c) for _ in range(hours)] for c in price]
        fuel = b.var("fuel", chance * b.r(0, 1), upper=b.rng.choice([inf, 400]))
        b.row("fuel", {x: b.r(0.5, 2) for own in p for x in own} | {fuel: -1}, 0, 0)
        for t in range(hours):
            d = b.r(10, 80)
            spill = {b.var("power", chance * b.rng.choice([0, 5])): -1}
            b.row("power", ones(own[t] for own in p) | spill | b.short("power", chance, False), d, d)
            for own, y, m in zip(p, on, most, strict=False):
                b.row("power", {own[t]: 1, y[t]: -m}, rhs=0)
                b.row("power", {own[t]: 1, y[t]: -0.3 * m}, lhs=0)
                if t:
                    b.row("power", {own[t]: 1, own[t - 1]: -1}, -0.6 * m, 0.6 * m)


def expansion(b):
    hours, lumpy = b.count(2, 8), b.n(0, 1)
    size = [b.n(5, 20) if lumpy else 1 for _ in range(3)]
    top = b.rng.choice([inf, 100])
    plants = [b.var(None if lumpy else "power", s * b.r(5, 40), upper=top, master=True) for s in size]
    store = b.var("energy", b.r(1, 9), master=True)
    for chance in b.scenarios()[:3]:
        level = [b.var("energy") for _ in range(hours)]
        for t in range(hours):
            made = [b.var("power", chance * c) for c in (0.01, 2, 7)]
            for x, y, s, share in zip(made, plants, size, (b.r(0, 1), 0.9, 1), strict=False):
                b.row("power", {x: 1, y: -s * share}, rhs=0)
            up, down, d = b.var("power"), b.var("power"), b.r(40, 70)
            b.row("energy", {level[t]: 1, level[t - 1]: -1, up: -0.92, down: 1.09}, 0, 0)
            b.row("energy", {level[t]: 1, store: -1}, rhs=0)
            b.row("power", ones(made) | {up: -1, down: 1} | b.short("power", chance, False), d, d)


def network(b):
    nodes, hard, modular = b.n(2 + b.size, 4 + b.size), b.n(0, 1), b.n(0, 1)
    arcs = [(i, j) for i in range(nodes) for j in range(nodes) if i != j and (j == (i + 1) % nodes or b.n(0, 2) == 0)]
    built = [
        b.var(None, b.n(10, 90), 0, b.rng.choice([inf, 9]), True) if modular else b.binary(b.n(10, 90)) for _ in arcs
    ]
    for chance in b.scenarios():
        flow, (s, t), d = [b.var("flow", chance * b.r(0, 4)) for _ in arcs], b.rng.sample(range(nodes), 2), b.r(5, 30)
        lost = b.short("flow", chance, hard)
        for v in range(nodes):
            sign = (v == s) - (v == t)
            terms = {x: (i == v) - (j == v) for x, (i, j) in zip(flow, arcs, strict=False)} | ones(lost, sign)
            b.row("flow", terms, sign * d, sign * d)
        for x, y in zip(flow, built, strict=False):
            if modular:
                b.row("flow", {x: 1, y: -b.rng.choice([4, 10])}, rhs=0)
            else:
                b.switch("flow", {x: 1}, y, 30)


def portfolio(b):
    """The conditional value at risk, with a charge for each asset held."""
    held = [b.var("money", -b.r(0, 0.1), master=True) for _ in range(b.count(3, 6))]
    b.row("money", ones(held), 100, 100)
    for x in held if b.n(0, 1) else ():
        b.switch("money", {x: 1}, b.binary(b.r(0, 1)), 100)
    var, count = b.var("money", 1, -inf, master=True), b.count(3, 12)
    for _ in range(count):
        b.row("money", {b.var("money", 1 / count / 0.3): 1, var: 1} | {x: b.r(-0.3, 0.4) for x in held}, lhs=0)


def farm(b):
    land = [b.var("land", b.r(1, 4), master=True) for _ in range(3)]
    b.row("land", ones(land), rhs=50)
    for chance in b.scenarios():
        for x in land:
            price = b.r(1, 4)
            bought = {b.var("crop", chance * 1.4 * price): 1} if b.n(0, 3) else {}
            sold = {b.var("crop", -chance * price, upper=b.n(10, 90)): -1, b.var("crop", -chance * price / 4): -1}
            b.row("crop", {x: b.r(1, 4)} | bought | sold, lhs=b.n(0, 30))


def staffing(b):
    shifts = b.n(1 + b.size, 3 + b.size)
    hired = [b.var(None, b.n(8, 20), 0, b.rng.choice([inf, 30, 12]), True) for _ in range(shifts)]
    for chance in b.scenarios():
        temps = [b.var(None, chance * b.n(15, 40), 0, 4) for _ in hired]
        for t in range(shifts):
            extra = b.var("time", chance * b.r(3, 9))
            b.row("time", {extra: 1, hired[t]: -2}, rhs=0)
            work = {hired[t]: 8, hired[t - 1]: 3, temps[t]: 6.5, extra: 1}
            b.row("time", work | b.short("time", chance, False), lhs=b.r(10, 80))


def sequencing(b):
    """Jobs on one machine, in an order that the master chooses."""
    jobs = b.n(2 + b.size, 3 + b.size)
    length, start = [b.n(4, 36) / 4 for _ in range(jobs)], [b.var("time", 0, b.n(0, 6), 50) for _ in range(jobs)]
    for i in range(jobs):
        b.row("time", {b.var("time", b.r(1, 9)): 1, start[i]: -1}, lhs=length[i] - b.n(3, 15))
        for j in range(i):
            y = b.binary()
            b.switch("time", {start[i]: 1, start[j]: -1}, y, 64, -length[i], 0)
            b.switch("time", {start[j]: 1, start[i]: -1}, y, 64, -length[j], 1)


def blending(b):
    supplies = b.count(3, 5)
    bought = [b.var("mass", b.r(1, 9), master=True) for _ in range(supplies)]
    for x in bought:
        y = b.binary(b.n(5, 30))
        b.row("mass", {x: 1}, rhs=60)
        b.switch("mass", {x: 1}, y, 60)
        b.row("mass", {x: 1, y: -5}, lhs=0)
    for chance in b.scenarios():
        used, sold = [b.var("mass") for _ in bought], b.var("mass", -chance * b.r(8, 20), b.n(0, 10), b.n(20, 90))
        b.row("mass", ones(used) | {sold: -1}, 0, 0)
        b.row("impurity", {x: b.r(0.1, 3) for x in used} | {sold: -1.5}, rhs=0)
        for x, y in zip(used, bought, strict=False):
            b.row("mass", {x: 1, y: -1}, rhs=0)


def assembly(b):
    """A bill of materials, whose whole numbers multiply from one level to the next."""
    levels, made = b.n(2, 4), [b.var(None, -b.r(20, 60), upper=b.rng.choice([inf, 40]), master=True) for _ in range(2)]
    b.row("time", {x: b.r(1, 3) for x in made}, rhs=b.r(20, 60))
    needed, each = {x: b.n(1, 3) for x in made}, 1
    for _ in range(levels):
        each *= (factor := b.rng.choice([2, 12, 50]))
        parts, box = b.var(None, b.r(0, 1) / each, master=b.n(0, 1)), b.n(3, 9) * each
        b.row(None, {x: -factor * weight for x, weight in needed.items()} | {parts: 1}, lhs=0)
        b.row(None, {parts: 1, b.var(None, b.r(1, 5), master=b.n(0, 1)): -box}, rhs=0)
        needed = {parts: 1}


FAMILIES = [assembly, facilities, lots, commitment, expansion, network, portfolio, farm, staffing, sequencing, blending]


def least(b):
    """The optimum, or None if HiGHS has none to give."""
    terms, lhs, rhs = zip(*(tight for _, tight, _ in b.rows), strict=True)
    matrix = np.zeros((len(b.rows), len(b.columns)))
    for row, own in zip(matrix, terms, strict=True):
        row[list(own)] = list(own.values())
    dimension, cost, lower, upper = zip(*b.columns, strict=True)
    rows, integer = LinearConstraint(matrix, lhs, rhs), [d is None for d in dimension]
    with _silenced():
        found = milp(cost, integrality=integer, bounds=Bounds(lower, upper), constraints=rows, options=EXACT)
    if found.status:
        return inf if found.status == 2 else None
    # A penalty multiplies what the MIP's tolerances let through. With the integers fixed, the LP gives the true cost.
    lower, upper = (np.where(integer, np.rint(found.x), ends) for ends in (lower, upper))
    exact = milp(cost, bounds=Bounds(lower, upper), constraints=rows).fun
    return exact if exact is not None and isclose(exact, found.fun, rel_tol=1e-6, abs_tol=1e-7) else None


def stated(b):
    """The model, its master's variables, and what one unit of the plain objective is worth in it.

    There is none if SCIP would drop one of its coefficients as it is stated.
    """
    rng, model, x = b.rng, Model(), []
    model.hideOutput()
    reach, roof = rng.choice([0, 3, 3, 6]), rng.choice([inf, inf, inf, 1e6, 1e9])
    unit = defaultdict(lambda: 10.0 ** rng.randint(-reach // 2, reach), {None: 1})
    money = rng.choice([1, -1]) * 10.0 ** rng.randint(-reach, reach + reach // 2)
    costs = [money * cost / unit[dimension] for dimension, cost, _, _ in b.columns]
    for k, (dimension, _, *ends) in enumerate(b.columns):
        ends = [max(-roof, min(roof, end)) * unit[dimension] if dimension else end for end in ends]
        kind = "C" if dimension else "B" if ends == [0, 1] else "I"
        x.append(model.addVar(f"x{k}", kind, *map(_finite, ends), costs[k]))
    if money < 0:
        model.setMaximize()
    numbers = list(filter(None, costs))
    for dimension, _, (terms, *sides) in b.rows:
        weights = {k: a * unit[dimension] / unit[b.columns[k][0]] for k, a in terms.items() if a}
        numbers += weights.values()
        total = quicksum(weight * x[k] for k, weight in weights.items())
        model.addCons(ExprCons(total, *(_finite(side * unit[dimension]) for side in sides)))
    others = [rng.sample(pool, rng.randint(1, len(pool))) for pool in (b.master, range(len(x)))]
    master = [x[k] for k in rng.choice([b.master] * 3 + others)]
    return (model, master, money) if all(1e-8 < abs(number) < 1e15 for number in numbers) else None


def _finite(number):
    return None if abs(number) == inf else number


def drawn(number):
    """A model, its master's variables, the worth of a unit of its plain objective, that optimum, and the options."""
    for attempt in count():
        b = Book(random.Random(f"{number} {attempt}"))
        FAMILIES[number % len(FAMILIES)](b)
        if b.master and (made := stated(b)) and (best := least(b)) is not None:
            return *made, best, {"mode": b.rng.choice(["check"] * 4 + ["iterate"])}
    return None


def worst(number, **options):
    """The outcome of a number. HiGHS has tolerances too, so an answer is wrong if it is off by 1e-5."""
    model, master, money, best, how = drawn(number)
    about = f"the optimum is {best * money} [{FAMILIES[number % len(FAMILIES)].__name__}]"
    try:
        result = hybrid.decompose(*hybrid.split(model, master), **{"time_limit": 60, **how, **options})
    except Exception as error:
        return Outcome("error", f"{type(error).__name__}: {error}; {about}")
    said = f"{result.status} {result.objective}, bound {result.bound}; {about}"
    slack = 1e-5 * abs(best) + 1e-6 if best < inf else 0
    if result.status == "infeasible":
        return Outcome("infeasible") if best == inf else Outcome("false infeasible", said)
    if result.bound is not None and result.bound / money > best + slack:
        return Outcome("false optimal" if result.status == "optimal" else "false bound", said)
    if result.objective is not None and result.objective / money < best - slack:
        return Outcome("false solution", said)
    return Outcome("optimal") if result.status == "optimal" else Outcome("unproved", f"{result.stopped_by}: {said}")
