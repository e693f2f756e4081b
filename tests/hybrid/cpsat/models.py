"""Small random CP-SAT models. Some mix all kinds of constraint, and some have the structures that `split` finds."""

import math
import random
from itertools import pairwise, permutations

from ortools.sat.python import cp_model

import hybrid
from subproblems.cpsat.reading import working_copy


class Maker:
    def __init__(self, seed):
        self.rng, self.model = random.Random(seed), cp_model.CpModel()
        self.bools, self.ints, self.master, self.aim = [], [], [], []

    def boolean(self):
        self.bools.append(self.model.new_bool_var(self.rng.choice(["", "b", f"b{len(self.bools)}"])))
        return self.bools[-1]

    def integer(self, least=None, most=None):
        least = self.rng.randint(-3, 2) if least is None else least
        values = range(least, (least + self.rng.randint(0, 5) if most is None else most) + 1)
        if self.rng.random() < 0.15:
            values = self.rng.sample(values, (2 * len(values) + 2) // 3)
        self.ints.append(self.model.new_int_var_from_domain(cp_model.Domain.from_values(values), f"i{len(self.ints)}"))
        return self.ints[-1]

    def literal(self):
        variable = self.rng.choice(self.bools)
        return variable if self.rng.random() < 0.7 else ~variable

    def some(self, make, least=1, most=3):
        return [make() for _ in range(self.rng.randint(least, most))]

    def affine(self):
        rng = self.rng
        if rng.random() < 0.15:
            return rng.randint(0, 3)
        return rng.choice([1, 1, 1, -1, 2]) * rng.choice(self.ints + self.bools[:1]) + rng.choice([0, 0, 1, -1, 2])

    def sum(self):
        terms = self.some(lambda: self.rng.choice([-3, -1, 1, 1, 2]) * self.rng.choice(self.ints + self.bools), 1, 4)
        return sum(terms) + self.rng.randint(-2, 2)

    def interval(self):
        rng = self.rng
        present = self.literal() if rng.random() < 0.7 else True
        if rng.random() < 0.7:
            return self.model.new_optional_fixed_size_interval_var(self.affine(), rng.randint(0, 3), present, "")
        return self.model.new_optional_interval_var(self.affine(), self.affine(), self.integer(-1, 6), present, "")

    def arcs(self, depot):
        rng, nodes = self.rng, range(self.rng.randint(2, 4))
        pairs = [pair for pair in permutations(nodes, 2) if rng.random() < 0.8 or pair[1] == pair[0] + 1]
        pairs += [(node, node) for node in nodes[depot:] if rng.random() < 0.4]
        arcs = [(i, j, self.literal() if rng.random() < 0.2 else self.boolean()) for i, j in pairs]
        if rng.random() < 0.4:
            self.master += [literal for _, _, literal in arcs]
        return arcs

    def constraint(self, kind):
        rng, model, some, affine = self.rng, self.model, self.some, self.affine
        match kind:
            case "linear":
                left, right = self.sum(), rng.choice(self.ints)
                return model.add(rng.choice([left <= right, left >= right, left == right, left != right]))
            case "domain":
                values = cp_model.Domain.from_values(rng.sample(range(-6, 7), 8))
                return model.add_linear_expression_in_domain(self.sum() + rng.choice(self.ints), values)
            case "bool_or" | "bool_and" | "at_most_one" | "exactly_one" | "bool_xor":
                return getattr(model, f"add_{kind}")(some(self.literal))
            case "max" | "min":
                return getattr(model, f"add_{kind}_equality")(affine(), some(self.sum))
            case "abs":
                return model.add_abs_equality(self.integer(0, 5), self.sum())
            case "multiplication":
                return model.add_multiplication_equality(self.integer(-4, 6), some(affine, 2, 2))
            case "division" | "modulo":
                return getattr(model, f"add_{kind}_equality")(self.integer(-2, 3), affine(), self.integer(1, 3))
            case "all_different":
                return model.add_all_different(some(affine, 2))
            case "element":
                return model.add_element(
                    self.integer(-1, 3), some(rng.choice([affine, lambda: rng.randint(-1, 3)]), 2, 4), affine()
                )
            case "allowed" | "forbidden":
                rows = some(lambda: [rng.randint(-1, 2), rng.randint(-1, 2)], 3, 8)
                return getattr(model, f"add_{kind}_assignments")([rng.choice(self.ints), affine()], rows)
            case "automaton":
                moves = [(a, b, rng.randint(0, 1)) for a in range(2) for b in range(-2, 4) if rng.random() < 0.8]
                return model.add_automaton(some(affine), 0, [rng.randint(0, 1)], moves or [(0, 0, 0)])
            case "inverse":
                return model.add_inverse(*([self.integer(0, 2) for _ in range(2)] for _ in range(2)))
            case "reservoir":
                events = some(lambda: (affine(), rng.randint(-2, 2), self.literal()))
                return model.add_reservoir_constraint_with_active(*zip(*events, strict=True), -1, 2)
            case "circuit":
                return model.add_circuit(self.arcs(0))
            case "routes":
                return model.add_multiple_circuit(self.arcs(1))
            case "no_overlap":
                return model.add_no_overlap(some(self.interval, 2))
            case "no_overlap_2d":
                return model.add_no_overlap_2d(*zip(*some(lambda: some(self.interval, 2, 2), 2), strict=True))
            case "cumulative":
                tasks = some(lambda: (self.interval(), rng.choice([rng.randint(0, 3), self.integer(0, 2)])), 1)
                return model.add_cumulative(*zip(*tasks, strict=True), rng.choice([2, 3, affine()]))

    def noise(self, count):
        for _ in range(count):
            kind = self.rng.choice(KINDS)
            made = self.constraint(kind)
            if self.rng.random() < (0.5 if kind in ("linear", "domain", "bool_and") else 0.15):
                made.only_enforce_if(self.some(self.literal, 1, 2))

    def assignment(self, jobs, places):
        """Literals x[j, m], with costs. Some jobs may stay out, and some places may be barred to a job."""
        rng, ragged = self.rng, self.rng.random() < 0.3
        x = {(j, m): self.boolean() for j in jobs for m in places if m <= j or not ragged}
        numbered = rng.random() < 0.25
        for j in jobs:
            if numbered:
                self.number([x[j, m] for m in places if (j, m) in x])
                continue
            add = self.model.add_exactly_one if rng.random() < 0.75 else self.model.add_at_most_one
            add(x[j, m] for m in places if (j, m) in x)
        self.master += [] if numbered and rng.random() < 0.6 else x.values()
        self.aim += [rng.randint(-4, 2) * literal for literal in x.values()] if rng.random() < 0.7 else []
        return x

    def number(self, options):
        """The choice as an integer, which may have a value that is no option, and a cost that it looks up."""
        rng, model = self.rng, self.model
        self.master.append(which := self.integer(0, len(options) - (rng.random() < 0.8)))
        cost, looked_up = self.integer(-3, 3), rng.random() < 0.5
        for value, option in enumerate(options):
            model.add(which == value).only_enforce_if(option)
            model.add(which != value).only_enforce_if(~option)
            if not looked_up:
                model.add(cost == rng.randint(-3, 3)).only_enforce_if(option)
        if looked_up:
            model.add_element(which, [rng.randint(-3, 3) for _ in range(rng.randint(2, 4))], cost)
        self.aim.append(cost)

    def mixed(self):
        self.some(self.boolean, 2, 4), self.some(self.integer, 2, 4)
        self.noise(self.rng.randint(1, 4))
        self.aim = self.some(self.sum, 0, 2)

    def machines(self):
        rng, model, jobs, places = self.rng, self.model, range(self.rng.randint(2, 4)), range(self.rng.randint(2, 3))
        x, same, loose = self.assignment(jobs, places), rng.random() < 0.5, rng.random() < 0.3
        start = [self.integer(rng.randint(0, 2), rng.randint(2, 4)) for _ in jobs]
        shapes = [[(rng.randint(0, 3), rng.randint(0, 4)) for _ in jobs] for _ in places]
        size = {(j, m): shapes[0 if same else m][j][0] for j, m in x}
        ends = [start[j] + sum(size[j, m] * x[j, m] for m in places if (j, m) in x) for j in jobs]
        stops, disjunctive = [self.integer(1, 6) for _ in jobs] if loose else [], rng.random() < 0.4
        for m in places:
            here = [j for j in jobs if (j, m) in x]
            finish = {j: stops[j] if loose else start[j] + size[j, m] for j in here}
            runs = [model.new_optional_interval_var(start[j], size[j, m], finish[j], x[j, m], "") for j in here]
            demands = [shapes[0 if same else m][j][1] for j in here]
            model.add_no_overlap(runs) if disjunctive else model.add_cumulative(runs, demands, 4)
        ends, aim = stops or ends, rng.choice(["deadline", "makespan", "max", "late", "sum"])
        if aim == "max":
            self.aim.append(2 * (last := model.new_int_var(rng.choice([0, 0, 5]), 8, "last")))
            model.add_max_equality(last, ends)
        lates = [self.integer(0, 7)] * len(jobs) if aim == "makespan" else [self.integer(0, 5) for _ in jobs]
        for end, late in zip(ends, lates, strict=True):
            model.add(end <= (rng.randint(2, 5) if aim == "deadline" else late + rng.randint(0, 2)))
        self.aim += {"makespan": lates[:1], "late": lates, "sum": [rng.choice([1, -1]) * s for s in start]}.get(aim, [])

    def rectangles(self):
        rng, model, items, bins = self.rng, self.model, range(self.rng.randint(2, 4)), range(2)
        x, sides = self.assignment(items, bins), [(rng.randint(0, 4), rng.randint(1, 3)) for _ in items]
        corner = [(self.integer(0, 4 - w), self.integer(0, 3 - h)) for w, h in sides]
        for b in bins:
            inside, used = [i for i in items if (i, b) in x], self.boolean()
            make = model.new_optional_fixed_size_interval_var
            model.add_no_overlap_2d(*([make(corner[i][k], sides[i][k], x[i, b], "") for i in inside] for k in range(2)))
            model.add(sum(sides[i][0] * sides[i][1] * x[i, b] for i in inside) <= 12 * used)
            self.aim.append(3 * used)
        if rng.random() < 0.3:
            self.aim.append(top := self.integer(rng.randint(0, 1), 3))
            for (_, y), (_, height) in zip(corner, sides, strict=True):
                model.add(y + height <= top)

    def trucks(self):
        rng, model, clients, plants = self.rng, self.model, range(self.rng.randint(2, 4)), range(self.rng.randint(1, 2))
        x, trucks, sizes = self.assignment(clients, plants), range(2), [rng.randint(1, 6) for _ in clients]
        for p in plants:
            here, used, fleet = (
                [c for c in clients if (c, p) in x],
                [self.boolean() for _ in trucks],
                self.integer(0, 2),
            )
            rides, exact = {(c, k): self.boolean() for c in here for k in trucks}, rng.random() < 0.5
            model.add(sum(used) == fleet if exact else sum(used) <= fleet)
            for c in here:
                carried = sum(rides[c, k] for k in trucks)
                model.add(carried == x[c, p] if exact else carried >= x[c, p])
            for k in trucks:
                model.add(sum(sizes[c] * rides[c, k] for c in here) <= rng.choice([7, 7, 7, 8]) * used[k])
            self.aim.append(2 * fleet)
            self.master += [fleet] if rng.random() < 0.5 else []

    def tours(self):
        rng, model, jobs, places = self.rng, self.model, range(self.rng.randint(2, 3)), range(2)
        x, last, many = self.assignment(jobs, places), self.integer(0, 14), rng.random() < 0.3
        for m in places:
            nodes = [0, *(j + 1 for j in jobs if (j, m) in x)]
            arcs = [(*pair, self.boolean()) for pair in permutations(nodes, 2) if 0 in pair or rng.random() < 0.8]
            loops = [(node, node, ~x[node - 1, m]) for node in nodes[1:]]
            if many:
                model.add_multiple_circuit([*arcs, *loops])
            else:
                model.add_circuit([*arcs, *loops, *([(0, 0, self.boolean())] if rng.random() < 0.8 else [])])
            model.add(sum(rng.randint(-1, 5) * arc for _, _, arc in arcs) <= last)
        self.aim.append(last)

    def routes(self):
        rng, model, nodes = self.rng, self.model, range(self.rng.randint(3, 5))
        arcs = {pair: self.boolean() for pair in permutations(nodes, 2) if 0 in pair or rng.random() < 0.7}
        loops = [(node, node, self.boolean()) for node in nodes[1:] if rng.random() < 0.2]
        (model.add_multiple_circuit if rng.random() < 0.7 else model.add_circuit)(
            [*((*p, a) for p, a in arcs.items()), *loops]
        )
        times = [self.integer(rng.randint(0, 2), rng.randint(2, 5)) for _ in nodes]
        for (i, j), arc in arcs.items():
            if i and j:
                model.add(times[i] + rng.randint(0, 2) <= times[j]).only_enforce_if(arc)
        for one, other in pairwise(times[: rng.randint(0, 3)]):
            model.add(one != other).only_enforce_if(self.literal())
        self.master += [*arcs.values(), *(loop for _, _, loop in loops)]
        self.aim += [rng.randint(0, 3) * arc + 4 * (0 in pair) * arc for pair, arc in arcs.items()]


KINDS = ["linear"] * 4 + ["domain", "bool_or", "bool_and", "at_most_one", "exactly_one", "bool_xor", "max", "min"]
KINDS += ["abs", "multiplication", "division", "modulo", "all_different", "element", "allowed", "forbidden"]
KINDS += ["automaton", "inverse", "reservoir", "circuit", "routes", "no_overlap", "no_overlap_2d", "cumulative"]
SHAPES = ("mixed", "mixed", "mixed", "mixed", "machines", "machines", "rectangles", "trucks", "tours", "routes")


def made(seed, shape=None):
    """A valid model, and its master."""
    maker = Maker(seed)
    rng, model, shape = maker.rng, maker.model, shape or SHAPES[seed % len(SHAPES)]
    getattr(maker, shape)()
    if shape != "mixed" and rng.random() < 0.25:
        maker.noise(1)
    aim, style = sum(maker.aim) + rng.randint(-3, 3), rng.random()
    if maker.aim and style > 0.05:
        model.minimize(aim * 0.25 if style < 0.1 else aim) if style < 0.7 else model.maximize(-aim)
    if rng.random() < 0.1:
        model.add_hint(rng.choice(maker.bools), 1)
    if rng.random() < 0.05:
        model.add_assumption(maker.literal())
    share = rng.random() if shape == "mixed" else rng.choice([0, 0, 0, 0.2])
    master = [v for v in maker.master if rng.random() > share / 4]
    master += [v for v in maker.bools + maker.ints if rng.random() < share]
    return made(seed + 10**6, shape) if model.validate() else (model, master)


def solver(**parameters):
    found = cp_model.CpSolver()
    for name, value in {"num_workers": 1, "cp_model_presolve": False, **parameters}.items():
        setattr(found.parameters, name, value)
    return found


def disagreement(seed):
    """How `decompose` differs from CP-SAT on the whole model, if it does."""
    model, master = made(seed)
    rng, peer = random.Random(seed), solver()
    status = peer.status_name(peer.solve(working_copy(model))).lower()
    options = {"heuristics": "default" if rng.random() < 0.3 else "none", "time_limit": 900}
    options |= {"mode": "iterate"} if rng.random() < 0.1 else {}
    result = hybrid.decompose(*hybrid.split(model, master, max_blocks=rng.choice([1, 100, 100, 100, 100])), **options)
    sign = -1 if "scaling_factor: -1" in str(model.proto) or "maximize: true" in str(model.proto) else 1
    ours = math.inf if result.objective is None else sign * result.objective
    theirs = sign * peer.objective_value if status == "optimal" else math.inf
    if result.status == "optimal" and ours < theirs - 1e-6:
        return f"seed {seed}: CP-SAT misses a solution that it accepts"
    if result.status != status or ours > theirs + 1e-6:
        return f"seed {seed}: {result.status} {result.objective}, and CP-SAT has {status} {peer.objective_value}"
    if any("not used" in warning for warning in result.warnings):
        return f"seed {seed}: {result.warnings}"
    return None
