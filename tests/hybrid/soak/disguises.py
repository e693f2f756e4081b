"""Restates a problem so that its optimum carries over exactly. A step that would round a number is left out."""

import pickle
from math import inf, isfinite

from gmpy2 import mpq

from tests.hybrid.soak.problem import Variable, exact


def disguised(problem, best, rng):
    """A copy of `problem`, whose optimum is `best`, after some of the steps, and the optimum of that copy."""
    problem = pickle.loads(pickle.dumps(problem))  # five times as fast as deepcopy
    for step in rng.sample(STEPS, rng.randint(1, len(STEPS))):
        factor, constant = step(problem, rng) or (1, 0)
        problem.forms.append(step.__name__)
        best = mpq(factor) * best + constant if isfinite(best) else best
    return problem, best


def shifted(problem, rng):
    """Puts `x - distance` for some variables `x`. The objective's constant may make up for it, or not."""
    change, in_logic = mpq(0), {name for _, names in problem.logic for name in names}
    for name, variable in problem.variables.items():
        distance = rng.choice([1, 1, -1]) * 10 ** rng.randint(0, 8 if variable.integer else 3)
        if (
            name not in in_logic
            and rng.random() < (0.7 if variable.integer else 0.25)
            and _shift(problem, name, distance)
        ):
            change += mpq(variable.cost) * distance
    if rng.random() < 0.5:
        before, problem.offset = mpq(problem.offset), float(mpq(problem.offset) - change)
        change += mpq(problem.offset) - before
    return 1, change


def _shift(problem, name, distance):
    variable, rows = problem.variables[name], [row for row in problem.rows if name in row.terms]
    priced = [table for table in problem.tables if table.cost == name]
    groups = [([variable.lower, variable.upper], 1), *(([row.lhs, row.rhs], row.terms[name]) for row in rows)]
    groups += [(table.costs, 1) for table in priced]
    moved = [[exact(old) + mpq(a) * distance if isfinite(old) else old for old in olds] for olds, a in groups]
    if any(float(new) != new for news in moved for new in news) or any(row.unit < 1 for row in rows):
        return False
    floats = ([float(new) for new in news] for news in moved)
    variable.lower, variable.upper = next(floats)
    variable.kind, variable.hint = variable.kind.replace("B", "I"), variable.hint + distance
    for row in rows:
        row.lhs, row.rhs = next(floats)
    for table in priced:
        table.costs = next(floats)
    for table in problem.tables:
        if name in table.steps:
            table.steps[name] = [step + distance for step in table.steps[name]]
    return True


def rescaled(problem, rng):
    """Multiplies some rows, some continuous variables and the objective by powers of two."""
    for row in problem.rows:
        if rng.random() < 0.4 and row.unit == 1:
            factor = 2.0 ** rng.randint(-7, 13)
            row.terms = {name: factor * weight for name, weight in row.terms.items()}
            row.lhs, row.rhs = factor * row.lhs, factor * row.rhs
    for name, variable in problem.variables.items():
        if not variable.integer and rng.random() < 0.4:
            _change_unit(problem, name, 2.0 ** rng.choice([rng.randint(-7, 10)] * 7 + [30]))
    factor = 2.0 ** rng.choice([0, rng.randint(-13, 13)])
    problem.offset *= factor
    for variable in problem.variables.values():
        variable.cost *= factor
    return factor, 0


def _change_unit(problem, name, factor):
    v = problem.variables[name]
    v.lower, v.upper, v.hint, v.cost = factor * v.lower, factor * v.upper, factor * v.hint, v.cost / factor
    for row in problem.rows:
        if name in row.terms:
            row.terms[name] /= factor
    for table in problem.tables:
        if table.cost == name:
            table.costs, table.big_m = [factor * cost for cost in table.costs], table.big_m and factor * table.big_m


def permuted(problem, rng):
    """Changes the order of the variables, the rows, their terms and the checks, and turns some rows round."""
    problem.variables = dict(rng.sample(list(problem.variables.items()), len(problem.variables)))
    rng.shuffle(problem.rows)
    rng.shuffle(problem.tables)
    for row in problem.rows:
        sign = rng.choice([1, 1, -1])
        row.terms = {name: sign * weight for name, weight in rng.sample(list(row.terms.items()), len(row.terms))}
        row.lhs, row.rhs = sorted([sign * row.lhs, sign * row.rhs])


def negated(problem, rng):
    """Puts `-x` for some variables `x` that nothing but rows use."""
    used = {name for table in problem.tables for name in (*table.steps, table.cost)}
    used |= {name for _, names in problem.logic for name in names}
    for name, v in problem.variables.items():
        if name not in used and rng.random() < 0.4:
            _change_unit(problem, name, -1)
            v.kind, v.lower, v.upper = v.kind.replace("B", "I"), v.upper, v.lower


def padded(problem, rng):
    """Adds a variable that nothing uses, to the master or to a block."""
    kind, lower, upper = rng.choice([("B", 0, 1), ("I", 0, 4), ("I", 0, inf), ("C", 0, inf), ("C", -inf, inf)])
    block = rng.choice([None, *(variable.block for variable in problem.variables.values())])
    # An integer variable would make a MIP of the block, which not all links allow.
    if kind != "C" and block is not None:
        block = 0
    problem.variables["unused"] = Variable(kind, lower, upper, block=block)


STEPS = [shifted, rescaled, permuted, negated, padded]
