"""A problem as plain data. It always minimises, and each of its floats stands for exactly that number."""

from bisect import bisect_right
from dataclasses import dataclass, field, fields
from itertools import product
from math import inf

from gmpy2 import mpq

# Where each kind of constraint holds on three integer variables. The last four need binaries.
LOGIC = {
    "sos1": lambda a, b, c: not (a and b),
    "quadratic": lambda a, b, c: a * b <= c * c,
    "cardinality": lambda a, b, c: not (a and b and c),
    "disjunction": lambda a, b, c: a + b <= 0 or c >= 1,
    "indicator": lambda a, b, c: not a or b + c <= 1,
    "and": lambda a, b, c: c == (a and b),
    "or": lambda a, b, c: c == (a or b),
    "xor": lambda a, b, c: (a + b + c) % 2,
}


def exact(number):
    """`number` as a fraction, unless it is infinite."""
    return number if number in (inf, -inf) else mpq(number)


def _given(record):
    return {entry.name: value for entry in fields(record) if (value := getattr(record, entry.name)) != entry.default}


@dataclass
class Variable:
    """`block` is None in the master. `hint` is its value at a point where most rows hold.

    A master variable that is not `named` is left out of the variables that `decompose` is given.
    """

    kind: str
    lower: float
    upper: float
    cost: float = 0
    block: int | None = None
    hint: float = 0
    named: bool = True

    @property
    def integer(self):
        return self.kind != "C"


@dataclass
class Row:
    """`lhs <= terms <= rhs`. A `lazy` row reaches the master only as a cut. `unit` is the size of a tiny row."""

    terms: dict
    lhs: float = -inf
    rhs: float = inf
    lazy: bool = False
    unit: float = 1


@dataclass
class Table:
    """A logic-based subproblem. `steps` has, for each link, the values from which its next level starts.

    `costs` has an entry for each cell of levels, in the order of `cells`, and infinity where the check fails. With a
    `big_m`, the check gives a cost cut of its own. A `staged` table has a relaxation before it.
    """

    steps: dict
    costs: list
    monotone: str | bool = False
    cost: str | None = None
    big_m: float | None = None
    staged: bool = False

    def cells(self):
        return product(*(range(len(steps) + 1) for steps in self.steps.values()))

    def at(self, values):
        place = 0
        for name, steps in self.steps.items():
            place = place * (len(steps) + 1) + bisect_right(steps, values.get(name, 0))
        return self.costs[place]


@dataclass
class Problem:
    """`logic` holds pairs of a key of `LOGIC` and three names. `how` says how to state and solve it: see `solving`."""

    variables: dict = field(default_factory=dict)
    rows: list = field(default_factory=list)
    tables: list = field(default_factory=list)
    logic: list = field(default_factory=list)
    offset: float = 0
    how: dict = field(default_factory=dict)
    forms: list = field(default_factory=list)

    def to_dict(self):
        """As JSON data, without the fields that have their defaults."""
        variables = {name: _given(variable) for name, variable in self.variables.items()}
        return {
            **vars(self),
            "variables": variables,
            "rows": [*map(_given, self.rows)],
            "tables": [*map(_given, self.tables)],
        }

    @classmethod
    def from_dict(cls, data):
        variables = {name: Variable(**given) for name, given in data["variables"].items()}
        rows, tables = [Row(**row) for row in data["rows"]], [Table(**table) for table in data["tables"]]
        return cls(**{**data, "variables": variables, "rows": rows, "tables": tables})

    def block_of(self, row):
        return next((block for name in row.terms if (block := self.variables[name].block) is not None), None)

    def objective(self, values):
        return mpq(self.offset) + sum(mpq(v.cost) * mpq(values[name]) for name, v in self.variables.items() if v.cost)

    def tolerance(self, row, side, remainder):
        """What docs/concepts/exactness.md allows at a `side`, of which the integer terms leave `remainder`."""
        if not all(self.variables[name].integer for name in row.terms):
            return mpq(1e-6 * max(row.unit, float(min(abs(side), abs(remainder)))))
        if all(weight % 1 == 0 for weight in row.terms.values()):
            return 0
        return mpq(min(1e-3, 1e-6 * max(row.unit, abs(float(side)))))

    def breaks(self, row, values, margin=1):
        """Whether `values` miss the row by more than `margin` times its tolerance, and the rounding of the values."""
        fixed = rest = rounding = mpq(0)
        for name, weight in row.terms.items():
            term = mpq(weight) * mpq(values.get(name, 0))
            if self.variables[name].integer:
                fixed += term
            else:
                rest, rounding = rest + term, rounding + abs(term) / 2**46
        for sign, side in ((1, row.rhs), (-1, row.lhs)):
            if abs(side) < inf and (excess := sign * (fixed + rest - mpq(side)) - rounding) > 0:
                return excess > mpq(margin) * self.tolerance(row, side, mpq(side) - fixed)
        return False

    def __str__(self):
        def total(terms):
            return " ".join(f"{weight:+} {name}" for name, weight in terms.items() if weight) or "0"

        costs = {name: variable.cost for name, variable in self.variables.items()}
        lines = [f"forms: {', '.join(self.forms)}", f"how: {self.how}", f"minimise {total(costs)} {self.offset:+}"]
        for row in self.rows:
            place = "cut" if row.lazy else "master" if self.block_of(row) is None else f"block {self.block_of(row)}"
            sides = (f"{row.lhs} <= " * (row.lhs > -inf), f" <= {row.rhs}" * (row.rhs < inf))
            lines.append(f"  {place + ':':9}{sides[0]}{total(row.terms)}{sides[1]}")
        lines += [f"  {kind}({', '.join(names)})" for kind, names in self.logic]
        lines += [f"  {table}" for table in self.tables]
        for name, v in self.variables.items():
            place = f"block {v.block}" if v.block is not None else "master" if v.named else "master, unnamed"
            lines.append(f"  {v.kind} {name} in [{v.lower}, {v.upper}], {place}")
        return "\n".join(lines)
