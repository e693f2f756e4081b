"""Draws a problem: a master, and then any mix of the forms that have led to a wrong answer or an error."""

import random
from itertools import product
from math import ceil, floor, inf, prod

from gmpy2 import mpq

from tests.hybrid.soak.problem import LOGIC, Problem, Row, Table, Variable
from tests.hybrid.soak.solving import SETTINGS, rounded_down


class Draft:
    """A problem in the making. Most rows hold at the variables' hints, so that many problems are feasible.

    `small` lists the master's integer variables that take few values, and `links` all that an LP block may use.
    """

    def __init__(self, rng, plain):
        self.rng, self.plain, self.problem, self.blocks = rng, plain, Problem(), 0
        self.variables, self.small, self.links = self.problem.variables, [], []
        self.decimals = rng.random() < 0.35
        self.money = self.awkward(1, 0.37, 10.0 ** rng.randint(-9, -1), 10 ** rng.randint(1, 12), 1, 1)

    def awkward(self, *choices):
        """Any of the choices, or the first in a problem of ordinary numbers."""
        return choices[0] if self.plain else self.rng.choice(choices)

    def chance(self, share):
        return self.rng.random() < share

    def number(self, least, most):
        return round(self.rng.uniform(least, most), 2) if self.decimals else self.rng.randint(least, most)

    def sized(self, least, most):
        """Two digits, times a power of ten."""
        return float(f"{self.rng.randint(10, 99)}e{self.rng.randint(least, most) - 1}")

    def some(self, names, least, most):
        return self.rng.sample(names, min(len(names), self.rng.randint(least, most)))

    def binaries(self):
        return [name for name in self.small if (self.variables[name].lower, self.variables[name].upper) == (0, 1)]

    def new_block(self):
        self.blocks += 1
        return self.blocks

    def add(self, letter, kind, lower, upper, cost=0, block=None, hint=0, **more):
        name = f"{letter}{len(self.variables)}"
        self.variables[name] = Variable(kind, lower, upper, cost, block, hint, **more)
        return name

    def row(self, terms, lhs=-inf, rhs=inf, **more):
        if terms := {name: weight for name, weight in terms.items() if weight}:
            self.problem.rows.append(Row(terms, lhs, rhs, **more))

    def level(self, terms):
        return float(sum(mpq(weight) * mpq(self.variables[name].hint) for name, weight in terms.items()))

    def row_near_hint(self, terms, senses, **more):
        level = self.level(terms) + (self.number(-4, 4) if self.chance(0.04) else 0)
        lhs, rhs = floor(level) - self.number(0, 3), ceil(level) + self.number(0, 3)
        sides = {"<=": (-inf, rhs), ">=": (lhs, inf), "range": (lhs, rhs), "==": (level, level)}
        self.row(terms, *sides[self.rng.choice(senses)], **more)

    def signed(self, names):
        return {name: self.number(1, 5) * self.rng.choice([1, -1]) for name in names}


def integers(draft, most_points, *, binary, far):
    """The heart of the master. Some prices differ in their last digits alone."""
    rng, points = draft.rng, 1
    base = draft.awkward(0, 0, 0, 0, 10 ** rng.randint(5, 12)) if draft.money == 1 else 0
    for _ in range(rng.randint(3, 7) if far else rng.randint(2, 6) if binary else rng.randint(1, 4)):
        domains = [(0, 1), (0, 3), (0, 3), (-2, 1), (-3, -1), (2, 4), (-1, 2), (1, 5), (0, 6), (1, 1)]
        lower, upper = (0, 1) if binary else (0, 3) if far else rng.choice(domains)
        if (points := points * (upper - lower + 1)) > most_points:
            break
        origin = rng.choice([0, 1, 1, 1, 1, -1]) * 10 ** rng.choice([4, 5, 6, 6, 7, 7, 7, 8, 9]) if far else 0
        price = draft.money * rng.choice([-1, -1, 1, 1, 1, 0]) * (base * rng.randint(1, 2) + draft.number(2, 20))
        kind, hint = rng.choice("BBI") if (lower, upper) == (0, 1) else "I", origin + rng.randint(lower, upper)
        draft.small.append(draft.add("y", kind, origin + lower, origin + upper, price, hint=hint))
    draft.links += draft.small


def continuous_links(draft):
    for _ in range(draft.rng.randint(1, 2)):
        draft.links.append(_any_variable(draft, "u", "C", None, bounded=draft.chance(0.7)))


def wide_link(draft):
    """An integer link with a wide range, or with none."""
    reach = draft.rng.choice([100, 10**4, 10**6, 10**9, inf, inf])
    lower, cost = draft.rng.choice([0, 0, -reach]), draft.money * draft.number(-2, 9)
    draft.links.append(draft.add("w", "I", lower, reach, cost, hint=draft.rng.randint(0, 9)))
    if lower < 0 and draft.chance(0.8):
        draft.row({draft.links[-1]: 1}, lhs=-draft.rng.randint(0, 5))


def _any_variable(draft, letter, kind, block, *, bounded):
    rng = draft.rng
    lower = 0 if kind == "B" else rng.choice([0, 0, 0, -3, 1])
    upper = 1 if kind == "B" else lower + rng.randint(0 if draft.chance(0.1) else 1, 6 if kind == "C" else 3)
    hint = draft.number(lower, upper) if kind == "C" else rng.randint(lower, upper)
    below, above = (not bounded and draft.chance(share) for share in (0.15, 0.4))
    cost = draft.money * rng.choice([0, draft.number(-6, 9), draft.number(-6, 9), draft.number(0, 9)])
    return draft.add(letter, kind, -inf if below else lower, inf if above else upper, cost, block, hint)


def knapsack(draft):
    """A row whose weights may differ in their last digits alone."""
    rng = draft.rng
    base = draft.awkward(0, 0, 10 ** rng.randint(3, 9))
    terms = {name: base * rng.randint(0, 2) + rng.randint(0, 7) for name in draft.small}
    draft.row(terms, rhs=draft.level(terms))


def equation(draft):
    terms = {name: draft.rng.randint(-50, 50) for name in draft.small}
    draft.row(terms, draft.level(terms), draft.level(terms))


def mixed_row(draft):
    draft.row_near_hint(draft.signed(draft.some(draft.links, 1, 4)), ["<=", "<=", ">=", ">=", "range", "=="])


def huge_cuts(draft):
    """Rows that only a check knows. Eighths are exact in floating point."""
    rng = draft.rng
    for _ in range(rng.randint(1, 3)):
        base, unit = draft.awkward(10, *[10 ** rng.randint(3, 12)] * 9), rng.choice([1, 1, 0.125])
        terms = {name: base * rng.choice([0, 1, 1, 2, -1]) + unit * rng.randint(0, 7) for name in draft.small}
        draft.row(terms, draft.level(terms) if draft.chance(0.05) else -inf, draft.level(terms), lazy=True)


def flows(draft):
    """Fixed charges in the master, by big-Ms that may be complemented, and may come as cuts."""
    rng, lazy, complemented = draft.rng, draft.chance(0.3), draft.chance(0.3)
    big = draft.awkward(50, *[10 ** rng.randint(1, 9)] * 6, 10 ** rng.randint(9, 12))
    upper, named, sent = rng.choice([inf, inf, 5, 1000]), lazy or draft.chance(0.5), []
    for switch in draft.binaries():
        sent.append(draft.add("z", "C", 0, upper, draft.money * rng.randint(2, 9), named=named))
        draft.row({sent[-1]: 1, switch: big if complemented else -big}, rhs=big * complemented, lazy=lazy)
        draft.variables[switch].cost = abs(draft.variables[switch].cost) * (-1 if complemented else 1)
    draft.row(dict.fromkeys(sent, 1), lhs=5)


def logic(draft):
    for _ in range(draft.rng.randint(1, 2)):
        binary = len(draft.binaries()) > 2
        near = draft.binaries() if binary else [name for name in draft.small if abs(draft.variables[name].hint) < 9]
        if len(near) > 2:
            names = draft.rng.sample(near, 3)
            draft.problem.logic.append((draft.rng.choice(list(LOGIC)[: 8 if binary else 4]), names))
            for name in names if binary else ():
                draft.variables[name].kind = "B"


def checks(draft):
    """One or two tables, perhaps with cost variables, which may be shared, loosely bounded, summed or capped."""
    rng, money, costs = draft.rng, draft.money, []
    least = lower = money * rng.choice([0, -4])
    if not draft.plain and draft.chance(0.2):
        lower = max(least - money * 10 ** rng.randint(3, 12), min(least, -1e13))
    kind = rng.choice("CCI") if money >= 1 else "C"
    for _ in range(rng.randint(1, 2)):
        names = draft.some(draft.small, 1, 6)
        while prod(draft.variables[name].upper - draft.variables[name].lower + 1 for name in names) > 64:
            names.pop()
        steps = {name: list(range(draft.variables[name].lower + 1, draft.variables[name].upper + 1)) for name in names}
        table = _table(draft, steps, rng.choice([False, "down", "up"]), least)
        if draft.chance(0.5):
            if not costs or draft.chance(0.5):
                costs.append(draft.add("t", kind, lower, inf, 1))
            table.cost = costs[-1]
            _cost_cuts(draft, table)
    unit, total = min(1, 1000 * money), dict.fromkeys(costs, 1)
    if costs and draft.chance(0.25):
        draft.row(total | {draft.add("sum", "C", -inf, inf, 1, named=draft.chance(0.5)): -1}, 0, 0, unit=unit)
        for name in costs:
            draft.variables[name].cost = 0
    elif draft.chance(0.33):
        draft.row(total, rhs=6.5 * money, unit=unit)


def _table(draft, steps, monotone, least):
    cells, costs = list(product(*(range(len(values) + 1) for values in steps.values()))), {}
    step = 1 if monotone == "up" else -1
    for cell in reversed(cells) if monotone == "up" else cells:
        cost = inf if costs and draft.chance(1.5 / len(cells)) else least + draft.money * draft.rng.randint(0, 9)
        easier = [costs.get((*cell[:j], cell[j] + step, *cell[j + 1 :]), -inf) for j in range(len(cell))]
        costs[cell] = max(cost, *easier) if monotone else cost
    draft.problem.tables.append(Table(steps, [costs[cell] for cell in cells], monotone, staged=draft.chance(0.1)))
    return draft.problem.tables[-1]


def _cost_cuts(draft, table):
    """The check may give big-M cuts on its cost, and the master may state some of those itself."""
    big = draft.money * 10 ** draft.awkward(2, *[draft.rng.randint(2, 11)] * 9)
    if big > 1e13 or draft.chance(0.7):
        return
    table.big_m = big
    if draft.chance(0.3) and set(table.steps) <= set(draft.binaries()):
        for cell, cost in [pair for pair in zip(table.cells(), table.costs, strict=True) if pair[1] < inf][::2][:3]:
            terms = {name: -big if level else big for name, level in zip(table.steps, cell, strict=True)}
            draft.row(terms | {table.cost: 1}, lhs=rounded_down(mpq(cost) - mpq(big) * sum(cell)))


def wide_check(draft):
    """A monotone check on integer links with huge ranges."""
    rng, steps = draft.rng, {}
    reach = 10 ** rng.choice([3, 6, 7, 9, 11])
    for _ in range(rng.randint(1, 2)):
        name = draft.add("w", "I", rng.choice([0, -reach]), reach, draft.money * rng.randint(1, 9), hint=9)
        draft.row({name: 1}, lhs=0)
        steps[name] = sorted(rng.sample(range(1, 9), rng.randint(1, 2)))
    _table(draft, steps, "up", 0)


def general_block(draft):
    """An LP or a MIP with every kind of variable, bound and row. Some are wide enough to be sifted."""
    rng, block = draft.rng, draft.new_block()
    kinds = rng.choice(["C", "C", "C", "BC", "BIC", "I"])
    links = draft.links if kinds == "C" or draft.chance(0.3) else draft.small
    size = rng.randint(12, 24) if kinds == "C" and draft.chance(0.06) else rng.randint(1, 4)
    kinds = [kind if k < 2 else "C" for k, kind in enumerate(rng.choices(kinds, k=size))]
    own = [_any_variable(draft, "x", kind, block, bounded=kind != "C" or size > 9) for kind in kinds]
    for _ in range(rng.randint(1, 3)):
        terms = draft.signed(draft.some(own, 1 if size < 9 else size // 2, size) + draft.some(links, 0, 3))
        draft.row_near_hint(terms, ["<=", "<=", ">=", ">=", "range", "=="])
    from_zero = [name for name in own if draft.variables[name].lower == 0]
    for link in links:
        if from_zero and 1 <= draft.variables[link].hint < 9 and draft.chance(0.25):
            used = {name: draft.number(1, 2) for name in draft.some(from_zero, 3, 3)}
            draft.row(used | {link: -draft.number(10, 40)}, rhs=0)
    for name in own:
        # Most open directions are closed by a row, which moves with a link.
        for sign, bound in ((1, draft.variables[name].upper), (-1, draft.variables[name].lower)):
            if abs(bound) == inf and draft.chance(0.9):
                others = draft.some(links, 0, 1) + (draft.some(own, 0, 1) if draft.chance(0.3) else [])
                draft.row_near_hint(draft.signed(others) | {name: sign}, ["<="])


def big_m_block(draft):
    """Amounts in an awkward unit, under rows that binaries open, lift or bind."""
    rng, block, money = draft.rng, draft.new_block(), draft.money
    amount = draft.awkward(1, 1, 1, 10.0 ** rng.randint(-2, 7), 10.0 ** rng.randint(-2, 7))
    big = min(500 * amount * draft.awkward(1, *[10 ** rng.randint(1, 9)] * 2), 1e13)
    own = [
        draft.add("x", "C", 0, rng.choice([inf, 9 * amount]), money * rng.randint(-1, 9) / amount, block)
        for _ in range(rng.randint(2, 4))
    ]
    inner = rng.choice([0, 0, 0, 1, 2]) or int(not draft.binaries())
    switches = draft.binaries() + [draft.add("b", "B", 0, 1, money * rng.randint(0, 9), block) for _ in range(inner)]
    # Without this row only the costs keep the amounts small, and no bound can stand in for a big-M.
    if draft.chance(0.6) or any(draft.variables[name].cost <= 0 for name in own):
        draft.row(dict.fromkeys(own, 1), rhs=20 * amount)
    draft.row(dict.fromkeys(own, 1), lhs=rng.randint(1, 12) * amount)
    for _ in range(rng.randint(2, 5)):
        chosen, switch, side = draft.some(own, 1, 2), rng.choice(switches), rng.randint(-3, 8) * amount
        terms = {name: rng.choice([1, 1, 2, 3, -1, -2]) for name in chosen}
        match rng.choice(["opens", "opens", "lifts", "binds", "moves"]):
            case "opens":
                draft.row(dict.fromkeys(chosen, 1) | {switch: -big}, rhs=0)
            case "lifts":
                draft.row(terms | {switch: -big}, rhs=side)
            case "binds":
                draft.row(terms | {switch: big}, rhs=side + big)
            case "moves":
                draft.row(terms | {switch: -rng.randint(-5, 9) * amount}, rhs=side)


def _penalty(draft):
    return min(draft.money * 10 ** draft.rng.choice([3, 3, 4, 6]), 1e13)


def steep_block(draft):
    """The links make room in large steps, and a shortfall is paid for dearly. An integer variable makes it a MIP."""
    rng, block = draft.rng, draft.new_block()
    whole = draft.add("n", "I", 0, 4, draft.money * rng.choice([0, 0, 1000]), block) if draft.chance(0.6) else None
    for _ in range(rng.randint(1, 2)):
        made = draft.add("x", "C", 0, rng.choice([inf, 1000, 1000, 4]), draft.money * rng.choice([0, 0, 1]), block)
        links = draft.some(draft.small if whole else draft.links, 1, 2)
        room = {name: rng.choice([-1, -1, 1]) * rng.randint(1, 9) * 10 ** rng.randint(2, 5) for name in links}
        draft.row(room | {made: rng.choice([1, 1, 0.1, 1000])}, rhs=draft.level(room) + rng.choice([0, 0, 0, 1, 50]))
        need = {made: rng.choice([1, 1000, 1000, 2000])} | ({whole: 30} if whole and draft.chance(0.3) else {})
        if draft.chance(0.9):
            need[draft.add("s", "C", 0, inf, _penalty(draft), block)] = rng.choice([1, 1, 1, 0.001])
        draft.row(need, lhs=rng.choice([2, 100, 100, 5000]))
    # A link that is held at its hint has to pay.
    for name in draft.some(draft.small, 0, 2):
        weight = rng.choice([-1, 1]) * rng.randint(1, 9) * 10 ** rng.randint(0, 5)
        draft.row({name: weight}, rhs=draft.level({name: weight}))


def ill_scaled_block(draft):
    """Coefficients from 0.01 to a million in one row, most rows being soft."""
    rng, block, own = draft.rng, draft.new_block(), []
    whole = draft.chance(0.25)
    for k in range(rng.randint(1, 3)):
        hint, cost = rng.randint(0, 99) * 10 ** rng.choice([0, 0, 0, 2]), draft.money * draft.sized(-3, 3)
        kind, upper = ("I", 100) if whole and not k else ("C", rng.choice([inf, inf, 2 * hint + 1]))
        own.append(draft.add("x", kind, 0, upper, cost * draft.chance(0.7), block, min(hint, upper)))
    for _ in range(rng.randint(1, 3)):
        names = draft.some(own, 1, 3) + draft.some(draft.small if whole else draft.links, 0, 2)
        terms = {name: rng.choice([1, -1]) * draft.sized(-2, 5) for name in names}
        level, sense = draft.level(terms), rng.choice([">=", ">=", "=="])
        if draft.chance(0.7):
            level = round(level * rng.choice([1, 1, 0.9, 1.2]) + draft.number(0, 99), 2)
            for sign in (1, -1)[: 1 + (sense == "==")]:
                terms[draft.add("s", "C", 0, inf, _penalty(draft), block)] = sign
        draft.row(terms, level, level if sense == "==" else inf)


def chain_block(draft):
    """Conversions of units, from a link with no upper bound to a demand. Their product is a faint slope."""
    rng, block = draft.rng, draft.new_block()
    price = draft.money * rng.choice([0, 0, 1, 1e-3, 1e-6])
    last = draft.add("u", rng.choice("CCI"), 0, rng.choice([inf, inf, 1e13]), price)
    for _ in range(rng.randint(1, 3)):
        made = draft.add("x", "C", 0, inf, 0, block)
        terms = {made: rng.choice([1, 1, 1, 1000]), last: -rng.choice([0.001, 0.001, 0.05, 1 / 3600, 1, 8.76])}
        draft.row(terms, rng.choice([0, -inf]), 0)
        last = made
    short = {draft.add("s", "C", 0, inf, _penalty(draft), block): 1} if draft.chance(0.6) else {}
    draft.row({last: 1} | short, lhs=rng.choice([1, 1000]))


def far_block(draft):
    """A link that earns without limit, until a block stops it far from the origin."""
    rng, block = draft.rng, draft.new_block()
    limit, gain = rng.randint(1, 9) * 10 ** rng.randint(3, 10), draft.money * draft.number(1, 9)
    terms = {draft.add("w", rng.choice("IIC"), 0, inf, -gain): -1} | draft.signed(draft.some(draft.small, 0, 1))
    if draft.chance(0.5):
        draft.row(terms | {draft.add("x", "C", 0, inf, 2 * gain, block): 1}, lhs=-limit)
    else:
        draft.row(terms | {draft.add("x", "C", 0, limit, 0, block): 1}, lhs=0)


def capacity_block(draft):
    """Plants for two hours of load, with storage and with a high price on lost load."""
    rng, block, money = draft.rng, draft.new_block(), draft.money
    load = rng.choice([1, 1000, 1000])
    plants = [draft.add("u", "C", 0, rng.choice([inf, 500 * load]), money * draft.sized(2, 5)) for _ in range(2)]
    prices, stored = [money * draft.sized(-2, 2) for _ in plants], draft.add("x", "C", 0, inf, 0, block)
    lost = min(money * draft.sized(4, 6), 1e13)
    for hour in range(2):
        balance = {stored: 0.92 if hour else -1.09} if draft.chance(0.7) else {}
        for plant, price in zip(plants, prices, strict=True):
            made = draft.add("x", "C", 0, inf, price, block)
            draft.row({made: 1, plant: -rng.choice([0.001, 0.549, 0.9, 1])}, rhs=0)
            balance[made] = 1
        if draft.chance(0.8):
            balance[draft.add("s", "C", 0, inf, lost, block)] = 1
        demand = load * draft.number(40, 90)
        draft.row(balance, demand, demand)


def unbounded_block(draft):
    """The problem is then unbounded, unless something else makes it infeasible."""
    profit = draft.add("x", "C", 0, inf, -draft.money, draft.new_block())
    draft.row({profit: 1} | draft.signed(draft.some(draft.links, 0, 2)), lhs=0)
    if draft.chance(0.6):
        contradiction(draft)


def contradiction(draft):
    """A row that the LP relaxation may meet, and no integers do."""
    terms = {name: 2 * draft.rng.choice([1, -1, 2]) for name in draft.some(draft.small, 1, 3)}
    level = draft.level(terms) + 1
    if draft.chance(0.5):
        terms[draft.add("x", "C", 0, 0.5, 0, draft.new_block())] = 1
    draft.row(terms, level, level)


# The weight of each kind of block, and the share of problems with each of the other forms.
BLOCKS = {
    general_block: 30,
    big_m_block: 18,
    steep_block: 20,
    ill_scaled_block: 14,
    chain_block: 6,
    far_block: 4,
    capacity_block: 5,
    unbounded_block: 2,
}
LINKS = {continuous_links: 0.4, wide_link: 0.2}
OTHERS = {
    knapsack: 0.35,
    equation: 0.05,
    mixed_row: 0.2,
    huge_cuts: 0.12,
    flows: 0.15,
    logic: 0.2,
    wide_check: 0.03,
    contradiction: 0.01,
}


def draw(rng):
    """A problem with any mix of forms. One in six keeps ordinary numbers where its forms allow."""
    draft = Draft(rng, plain=rng.random() < 1 / 6)
    blocks = rng.choices(list(BLOCKS), list(BLOCKS.values()), k=rng.choice([0, 0, 0, 0, 1, 1, 1, 1, 2, 2]))
    blocks += [general_block] * (len(blocks) == 2 and draft.chance(0.2))
    far = not draft.plain and draft.chance(0.12 if blocks else 0.25)
    points = 20 if blocks else 1024 if far else 100
    integers(draft, points, binary=not far and draft.chance(0.85 if big_m_block in blocks else 0.45), far=far)
    forms = [form for form, share in LINKS.items() if draft.chance(share if blocks else share / 4)]
    forms += [form for form, share in OTHERS.items() if draft.chance(share * (0.6 if blocks else 1))]
    forms += [equation] * (far and equation not in forms and draft.chance(0.7))
    forms += [checks] * draft.chance(0.25 if blocks else 0.5 if far else 0.9) + blocks
    for form in forms:
        form(draft)
    problem = draft.problem
    problem.forms = ["far"] * far + [form.__name__ for form in forms]
    problem.offset = draft.awkward(0, 0, 0, 10**10, -(10**12)) or rng.choice([0, 0, 7, -2.5])
    _move_to_master(draft)
    problem.how = _how(rng, wide=wide_check in forms)
    if draft.chance(0.2):
        _split_anywhere(draft)
    if any(variable.block for variable in problem.variables.values()):
        if not (problem.tables or problem.logic or any(row.lazy for row in problem.rows)) and draft.chance(0.25):
            scenarios(draft)
        elif draft.chance(0.12):
            problem.how["options"]["keep"] = rng.choice(["*", "*", "*1"] if problem.how["blocks"] == "split" else "*")
    return problem


def ordinary(seed, *, binary=None):
    """A logic-based problem in ordinary numbers, with the default options."""
    draft = Draft(random.Random(seed), plain=True)
    integers(draft, 100, binary=draft.chance(0.7) if binary is None else binary, far=False)
    for form, share in {knapsack: 0.6, flows: 0.25, checks: 1}.items():
        if draft.chance(share):
            form(draft)
    draft.problem.how["maximise"] = draft.chance(0.5)
    return draft.problem


def scenarios(draft):
    """Makes the problem an LP for the level method, with copies of a block that differ in their sides and weights."""
    problem, rng = draft.problem, draft.rng
    for variable in problem.variables.values():
        variable.kind = "C"
    block = rng.choice([variable.block for variable in problem.variables.values() if variable.block])
    own = [name for name, variable in problem.variables.items() if variable.block == block]
    rows = [row for row in problem.rows if problem.block_of(row) == block]
    for _ in range(rng.randint(0, 3) * (len(own) < 7)):
        twin, weight, names = draft.new_block(), rng.choice([1, 1, 0.5, 3]), {}
        for name in own:
            v = problem.variables[name]
            names[name] = draft.add("x", "C", v.lower, v.upper, weight * v.cost, twin, v.hint)
        for row in rows:
            shift = rng.choice([0, draft.number(-2, 2)])
            draft.row({names.get(name, name): a for name, a in row.terms.items()}, row.lhs + shift, row.rhs + shift)
    problem.forms.append("scenarios")
    problem.how["options"]["level"] = "always"


def _move_to_master(draft):
    """Some blocks give their integer variables to the master, and some all that they have."""
    for block in range(1, draft.blocks + 1):
        moved = draft.rng.choice(["", "", "", "", "", "", "", "", "BI", "BIC"])
        for variable in draft.variables.values():
            if variable.block == block and variable.kind in moved:
                variable.block = None


def _split_anywhere(draft):
    """One block takes the others, and some or all of the master's variables that nothing but rows use."""
    problem, share = draft.problem, draft.rng.choice([0.5, 1, 1])
    stay = {name for table in problem.tables for name in (*table.steps, table.cost)}
    stay |= {name for _, names in problem.logic for name in names}
    stay |= {name for row in problem.rows if row.lazy or not stay.isdisjoint(row.terms) for name in row.terms}
    for name, variable in draft.variables.items():
        if variable.block is not None or (name not in stay and draft.chance(share)):
            variable.block = 1
        variable.named = True
    draft.add("y", "B", 0, 1)
    problem.forms.append("split anywhere")
    problem.how |= {"blocks": "split", "max_blocks": 100}


def _how(rng, wide):
    strengtheners = ["greedy", "deletion", "additive", "quickxplain", "dfbs"] + ["none"] * (not wide)
    options = {"mode": rng.choice(["check", "check", "iterate"]), "seed": rng.randrange(100)}
    options |= {"strengthen": rng.choice(strengtheners)} if rng.random() < 0.6 else {}
    options |= {"pareto": True} if rng.random() < 0.3 else {}
    options |= {"cut_groups": rng.randint(1, 2)} if rng.random() < 0.3 else {}
    return {
        "options": options,
        "maximise": rng.random() < 0.35,
        "setting": rng.choice(list(SETTINGS)) if rng.random() < 0.45 else None,
        "blocks": rng.choice(["split", "split", "split", "split", "model", "matrices"]),
        "lp_solver": "linprog" if rng.random() < 0.08 else "scip",
        "max_blocks": rng.choice([100, 100, 100, 1]),
        "cuts": rng.choice(["default"] * 6 + ["nogood,cost_nogood"] * 3 + ["none"] * (not wide)),
        "lazy": rng.choice(["verdict", "verdict", "fractional", "start"]),
        "offer": rng.choice([None, None, None, None, "start", "heuristic"]),
    }
