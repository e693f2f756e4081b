"""Random stochastic programs in every form of SMPS, each with the optimum of an extensive form built here."""

import gzip
import math
import random
from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


class Program:
    """Data is a dict from keys such as ("RHS", row), (column, row) and ("UP", column) to numbers."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.stages, self.maximise = rng.choice([2, 2, 3, 4]), rng.random() < 0.3
        self.fixed = rng.random() < 0.25
        gap = " " if self.fixed else ""
        self.columns = {f"X{gap}{t}{k}": t for t in range(self.stages) for k in range(rng.randint(1, 3))}
        self.rows = {f"R{gap}{t}{k}": t for t in range(self.stages) for k in range(rng.randint(min(t, 1), 2))}
        self.senses = {row: rng.choice("LGE") for row in self.rows}
        self.integer = {column for column in self.columns if rng.random() < 0.5} if rng.random() < 0.3 else set()
        self.integer |= {column for column, t in self.columns.items() if t == 0 and self.integer}
        data = self.data = {("RHS", "OBJ"): rng.randint(-3, 3)}
        for column, t in self.columns.items():
            data[column, "OBJ"], data["UP", column], data["LO", column] = rng.randint(-5, 5), rng.randint(4, 6), -1
            data |= {(column, r): rng.randint(-3, 3) for r, s in self.rows.items() if s >= t and rng.random() < 0.7}
        for row, t in self.rows.items():
            data["RHS", row] = rng.randint(-2, 6)
            data |= {("RNG", row): rng.choice([-4, 3])} if rng.random() < 0.3 else {}
            for sign in (1, -1) if rng.random() < 0.85 else ():
                slack = f"S{row}{'ab'[sign > 0]}"
                self.columns[slack] = t
                self.integer |= {slack} if self.integer and t == 0 else set()
                data |= {(slack, row): sign, (slack, "OBJ"): -20 if self.maximise else 20, ("UP", slack): 99}
        self.columns = dict(sorted(self.columns.items(), key=lambda item: item[1]))
        later = [column for column, t in self.columns.items() if t and column[0] == "X"]
        self.keys = [("RHS", "OBJ"), *product(later, ["OBJ"]), *product(["UP", "LO"], later)]
        for row, t in self.rows.items():
            own = [column for column, s in self.columns.items() if s <= t and column[0] == "X"]
            self.keys += product(["RHS", *own, *["RNG"] * (("RNG", row) in data)], [row]) if t else ()
        rng.shuffle(self.keys)
        # A law is a list of outcomes: a probability, the data that it changes, and its history at each stage.
        self.stoch, self.laws = ["STOCH         P"], []
        for kind in rng.sample([self.independent, self.independent, self.block, self.tree], rng.randint(1, 3)):
            if len(self.keys) > 2 and math.prod(map(len, self.laws)) < 7:
                self.operation = rng.choice(["", "REPLACE", "ADD", "MULTIPLY"])
                kind()

    def line(self, *fields):
        fields = [f"{field:g}" if isinstance(field, float) else str(field) for field in fields]
        if self.fixed:
            return " {:2} {:8}  {:8}  {:>12}   {:8}  {:>12}".format(*fields, *[""] * 6).rstrip()
        return " " + self.rng.choice([" ", "\t", "   "]).join(fields)

    def stage_of(self, key):
        if key == ("RHS", "OBJ"):
            return self.stages - 1
        return self.rows.get(key[1], self.columns.get(key[1], self.columns.get(key[0])))

    def draw(self, key):
        """The fields that give the key a value, and that value."""
        core = self.data.get(key, 0)
        given = self.rng.choice([1, 2] if key[0] == "UP" else [0, -1, 0.5] if key[0] == "LO" else [-2, 0, 0.5, 1, 3])
        value = {"ADD": core + given, "MULTIPLY": core * given}.get(self.operation, given)
        return [key[0], "BND", key[1], given] if key[0] in ("UP", "LO") else ["", *key, given], value

    def entries(self, keys):
        changes, waiting = {}, []
        for key in sorted(keys):
            fields, changes[key] = self.draw(key)
            if waiting and len(waiting[-1]) == 4 and waiting[-1][:2] == ["", key[0]]:
                waiting[-1] += fields[2:]
            else:
                waiting.append(fields)
        self.stoch += [self.line(*fields) for fields in waiting]
        return changes

    def probabilities(self):
        return self.rng.choice([[1.0], [0.25, 0.75], [0.5, 0.5], [0.2, 0.3, 0.5]])

    def history(self, stage, outcome):
        return [outcome if t >= stage else None for t in range(self.stages)]

    def independent(self):
        key, law = self.keys.pop(), []
        stage = self.rng.randint(1, self.stage_of(key))
        period = "" if stage == self.stage_of(key) and self.rng.random() < 0.5 else f"T{stage}"
        self.stoch.append(f"INDEP         DISCRETE  {self.operation}")
        for k, probability in enumerate(self.probabilities()):
            fields, value = self.draw(key)
            self.stoch.append(self.line(*fields, period, probability))
            law.append((probability, {key: value}, self.history(stage, k)))
        self.laws.append(law)

    def block(self):
        keys, law = [self.keys.pop() for _ in range(3)], []
        stage = min(map(self.stage_of, keys))
        self.stoch.append(f"BLOCKS        DISCRETE  {self.operation}")
        for k, probability in enumerate(self.probabilities()):
            self.stoch.append(self.line("BL", "B", f"T{stage}", probability))
            changes = law[0][1] | self.entries(self.rng.sample(keys, 2)) if k else self.entries(keys)
            law.append((probability, changes, self.history(stage, k)))
        self.laws.append(law)

    def tree(self):
        rng, keys, law = self.rng, [self.keys.pop() for _ in range(min(6, len(self.keys)))], []
        self.stoch.append(f"SCENARIOS     {rng.choice(['', 'DISCRETE'])}  {self.operation}")
        for k, probability in enumerate([0.1, 0.2, 0.3, 0.4]):
            parent, stage = rng.randint(-1, k - 1), rng.randint(1, self.stages - 1)
            name = f"C{parent}" if parent >= 0 else rng.choice(["ROOT", "'ROOT'"])
            self.stoch.append(self.line("SC", f"C{k}", name, probability, f"T{stage}"))
            _, inherited, past = law[parent] if parent >= 0 else (0, {}, [None] * self.stages)
            changes = self.entries([key for key in keys if self.stage_of(key) >= stage and rng.random() < 0.6])
            law.append((probability, inherited | changes, past[:stage] + [k] * (self.stages - stage)))
        self.laws.append(law)

    def core(self):
        lines = ["NAME          P", *["OBJSENSE", "    MAX"] * self.maximise, "ROWS", " N  OBJ"]
        lines += [*(self.line(self.senses[row], row) for row in self.rows), "COLUMNS"]
        for column in self.columns:
            marker = "INTORG" if column in self.integer else "INTEND"
            lines.append(self.line("", "M", "'MARKER'", "", f"'{marker}'"))
            lines += [self.line("", *key, value) for key, value in self.data.items() if key[0] == column]
        for section, vector in (("RHS", "RHS"), ("RANGES", "RNG")):
            lines += [section, *(self.line("", *key, x) for key, x in self.data.items() if key[0] == vector)]
        bounds = [self.line(kind, "BND", name, x) for (kind, name), x in self.data.items() if kind in ("UP", "LO")]
        return [*lines, "BOUNDS", *bounds]

    def time(self):
        if self.rng.random() < 0.3:
            lines = ["TIME", "PERIODS       EXPLICIT", *(f"    T{t}" for t in range(self.stages))]
            for section, names in (("ROWS", self.rows), ("COLUMNS", self.columns)):
                lines += [section, *(self.line("", name, f"T{t}") for name, t in names.items())]
            return lines
        first = lambda names, t: next((name for name, s in names.items() if s == t), "OBJ")  # noqa: E731
        starts = [self.line("", first(self.columns, t), first(self.rows, t), "", f"T{t}") for t in range(self.stages)]
        return ["TIME          P", "PERIODS", *starts]

    def write(self, folder):
        """Writes the set, and returns one of the paths that name it."""
        names = ["p.cor", "p.tim", "p.sto"]
        for name, lines in zip(names, (self.core(), self.time(), self.stoch), strict=True):
            text = self.rng.choice(["\n", "\r\n"]).join([*lines, "ENDATA", ""])
            content = text.encode(self.rng.choice(["ascii", "utf-8-sig", "utf-16"]))
            (folder / name).write_bytes(gzip.compress(content) if self.rng.random() < 0.2 else content)
        (folder / "p.smps").write_text("\n".join(names))
        return folder / self.rng.choice([*names, "p.smps"])

    def optimum(self):
        """That of the extensive form, in which scenarios with the same history share variables. None if infeasible."""
        places, cost, bounds, rows, offset = {}, {}, {}, [], 0
        for outcomes in product(*self.laws):
            probability = math.prod(outcome[0] for outcome in outcomes)
            data = self.data | {key: value for outcome in outcomes for key, value in outcome[1].items()}
            offset -= probability * data["RHS", "OBJ"]
            at = {}
            for column, t in self.columns.items():
                k = at[column] = places.setdefault((column, *(outcome[2][t] for outcome in outcomes)), len(places))
                cost[k] = cost.get(k, 0) + probability * data[column, "OBJ"]
                bounds[k] = data.get(("LO", column), 0), data["UP", column]
                bounds[k] = (math.ceil(bounds[k][0]), bounds[k][1]) if column in self.integer else bounds[k]
            for row, sense in self.senses.items():
                side, width = data["RHS", row], data.get(("RNG", row), 0 if sense == "E" else math.inf)
                other = side + {"L": -abs(width), "G": abs(width), "E": width}[sense]
                rows.append(({at[column]: data.get((column, row), 0) for column in at}, *sorted([side, other])))
        matrix = [[terms.get(k, 0) for k in cost] for terms, *_ in rows]
        sign = -1 if self.maximise else 1
        found = milp(
            sign * np.array(list(cost.values())),
            constraints=LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows]),
            bounds=Bounds(*zip(*bounds.values(), strict=True)),
            integrality=[key[0] in self.integer for key in places],
            options={"mip_rel_gap": 0, "presolve": False},
        )
        return None if found.status == 2 else sign * found.fun + offset
