"""The optimum of a problem in exact fractions: enumeration, then branch and bound on what is left."""

from itertools import pairwise, product
from math import inf

from gmpy2 import mpq

from tests.hybrid.soak.problem import LOGIC, exact
from tests.hybrid.soak.simplex import minimum

# An integer variable with more values than this is branched on, and not enumerated.
_FEW = 8
_MOST_NODES = 60


class TooHard(Exception):
    """Branch and bound need not end on integer variables with wide ranges."""


def optimum(problem, *, tolerant=False, fixed=None):
    """The least objective: inf with no solution, and -inf if it is unbounded.

    With `tolerant`, each row is widened by its tolerance. `fixed` has values for some of the variables.
    """
    bounds = {name: (exact(v.lower), exact(v.upper)) for name, v in problem.variables.items()}
    bounds |= {name: (mpq(value), mpq(value)) for name, value in (fixed or {}).items()}
    search = _Search(problem, tolerant)
    rows = [
        (index, {name: mpq(a) for name, a in row.terms.items() if a}, exact(row.lhs), exact(row.rhs))
        for index, row in enumerate(problem.rows)
    ]
    best = min((search.least(cell, rows) for cell in _cells(problem, bounds)), default=inf)
    return best + mpq(problem.offset) if -inf < best < inf else best


def _cells(problem, bounds):
    """Boxes that cover the points which the tables and the logic accept, with the costs as lower bounds."""
    steps = {}
    for table in problem.tables:
        for name, values in table.steps.items():
            steps.setdefault(name, set()).update(values)
    for name in (name for _, names in problem.logic for name in names):
        steps.setdefault(name, set()).update(range(int(bounds[name][0]), int(bounds[name][1]) + 1))
    ranges = []
    for name, values in steps.items():
        lower, upper = bounds[name]
        starts = [lower, *(mpq(step) for step in sorted(values) if lower < step <= upper), upper + 1]
        ranges.append([(start, end - 1) for start, end in pairwise(starts)])
    for box in product(*ranges):
        corner = {name: int(ends[0]) for name, ends in zip(steps, box, strict=True)}
        if not all(LOGIC[kind](*map(corner.get, names)) for kind, names in problem.logic):
            continue
        costs = [table.at(corner) for table in problem.tables]
        if inf in costs:
            continue
        cell = bounds | dict(zip(steps, box, strict=True))
        for table, cost in zip(problem.tables, costs, strict=True):
            if table.cost:
                cell[table.cost] = (max(cell[table.cost][0], mpq(cost)), cell[table.cost][1])
        yield cell


class _Search:
    """A row is `(index, terms, lhs, rhs)`, with the fixed integer variables moved to its sides."""

    def __init__(self, problem, tolerant):
        self.problem, self.tolerant, self.known = problem, tolerant, {}
        self.costs = {name: mpq(variable.cost) for name, variable in problem.variables.items()}
        self.integer = {name for name, variable in problem.variables.items() if variable.integer}

    def least(self, bounds, rows):
        """`bounds` is used up."""
        total, rows = self._reduced(bounds, rows)
        if total == inf:
            return inf
        values = []
        for names, part in _components(rows):
            own = {name: bounds.pop(name) for name in [name for name in bounds if name in names]}
            key = (tuple(own.items()), frozenset((index, lhs, rhs) for index, _, lhs, rhs in part))
            if key not in self.known:
                self.known[key] = self._connected(own, part)
            if self.known[key] == inf:
                return inf
            values.append(self.known[key])
        for name, ends in bounds.items():
            if cost := self.costs[name]:
                end = ends[cost < 0]
                values.append(cost * end if -inf < end < inf else -inf)
        return -inf if -inf in values else total + sum(values)

    def _reduced(self, bounds, rows):
        """Takes out the fixed integers and the rows that are bounds. Returns the cost of those, and the other rows."""
        total, again = mpq(0), True
        while again:
            fixed, kept, again = {}, [], False
            for name, (lower, upper) in bounds.items():
                if name in self.integer:
                    lower = -(-lower // 1) if lower > -inf else lower
                    upper = upper // 1 if upper < inf else upper
                    bounds[name] = (exact(lower), exact(upper))
                    if lower == upper:
                        fixed[name] = lower
                if lower > upper:
                    return inf, []
            for name, value in fixed.items():
                total += self.costs[name] * value
                del bounds[name]
            for row in rows:
                index, terms, lhs, rhs = row
                if not fixed.keys().isdisjoint(terms):
                    moved = sum(a * fixed[name] for name, a in terms.items() if name in fixed)
                    terms = {name: a for name, a in terms.items() if name not in fixed}
                    row = (index, terms, lhs - moved if lhs > -inf else lhs, rhs - moved if rhs < inf else rhs)
                if len(terms) > 1:
                    kept.append(row)
                    continue
                _, lhs, rhs = self._widened(row)
                if not terms and not lhs <= 0 <= rhs:
                    return inf, []
                for name, a in terms.items():
                    ends = [side / a if -inf < side < inf else side if a > 0 else -side for side in (lhs, rhs)]
                    bounds[name] = (max(bounds[name][0], min(ends)), min(bounds[name][1], max(ends)))
                    again |= name in self.integer
                    if bounds[name][0] > bounds[name][1]:
                        return inf, []
            rows = kept
        return total, rows

    def _widened(self, row):
        index, terms, lhs, rhs = row
        if self.tolerant:
            stated = self.problem.rows[index]
            lhs = lhs - self.problem.tolerance(stated, stated.lhs, lhs) if lhs > -inf else lhs
            rhs = rhs + self.problem.tolerance(stated, stated.rhs, rhs) if rhs < inf else rhs
        return terms, lhs, rhs

    def _connected(self, bounds, rows):
        few = [name for name, (lower, upper) in bounds.items() if name in self.integer and upper <= lower + _FEW]
        if few:
            # The master's variables go first, so that the blocks fall apart.
            name = min(few, key=lambda name: self.problem.variables[name].block is not None)
            values = map(mpq, range(int(bounds[name][0]), int(bounds[name][1]) + 1))
            return min(self.least(bounds | {name: (value, value)}, rows) for value in values)
        return self._branch_and_bound(self.costs, bounds, list(map(self._widened, rows)))

    def _branch_and_bound(self, costs, bounds, rows):
        best, nodes = inf, [bounds]
        for _ in range(_MOST_NODES):
            box = nodes.pop()
            value, point = minimum(costs, box, rows)
            if value == -inf:
                # With rational numbers, the ray of the relaxation serves any solution.
                return inf if self._branch_and_bound({}, bounds, rows) == inf else -inf
            if value < best:
                name = next((name for name in box if name in self.integer and point[name] % 1), None)
                if name is None:
                    best = value
                else:
                    below = mpq(point[name] // 1)
                    halves = [(box[name][0], below), (below + 1, box[name][1])]
                    nodes += [box | {name: half} for half in halves if half[0] <= half[1]]
            if not nodes:
                return best
        raise TooHard


def _components(rows):
    parts = []
    for row in rows:
        names, own, apart = set(row[1]), [row], []
        for part in parts:
            if part[0].isdisjoint(row[1]):
                apart.append(part)
            else:
                names, own = names | part[0], part[1] + own
        parts = [*apart, (names, own)]
    return parts
