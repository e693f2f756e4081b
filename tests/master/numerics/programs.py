"""Tiny programs with wide numbers, whose points can be listed and checked in exact fractions."""

import random
from itertools import product
from operator import le, mul

import numpy as np
from gmpy2 import mpq

from subproblems.linear.program import Program


def program_of(cost, lower, upper, integer, rows):
    """Each row is (coefficients, lhs, rhs)."""
    program = Program.unconstrained(np.array(lower, float), np.array(upper, float), np.array(integer, bool))
    program.cost[:] = cost
    for weights, lhs, rhs in rows:
        used = np.flatnonzero(weights)
        program = program.with_rows([0, len(used)], used, np.array(weights, float)[used], [lhs], [rhs])
    return program


def drawn(seed, continuous=True):
    """A continuous variable has a range of 4 units, of which `points` takes the whole ones."""
    rng, size = random.Random(seed), 4
    integer = [not continuous or rng.random() < 0.7 for _ in range(size)]
    unit = [1 if whole else 2.0 ** rng.randint(-25, 25) for whole in integer]
    lower = [step * rng.choice([0, 0, -2, 10**7 * whole]) for step, whole in zip(unit, integer, strict=True)]
    upper = [
        low + step * (rng.choice([1, 2]) if whole else 4) for low, step, whole in zip(lower, unit, integer, strict=True)
    ]
    rows = []
    for _ in range(rng.randint(1, 3)):
        big = [
            rng.choice([1, 1, 10 ** rng.randint(3, 11)]) if whole and low < 9 else 1
            for whole, low in zip(integer, lower, strict=True)
        ]
        weights = [m * rng.randint(-5, 5) / step for m, step in zip(big, unit, strict=True)]
        side = sum(w * rng.choice(ends) for w, *ends in zip(weights, lower, upper, strict=True)) + rng.randint(-2, 2)
        rows.append((weights, *rng.choice([(side, np.inf), (-np.inf, side), (side, side + 3)])))
    return program_of([rng.randint(-9, 9) / step for step in unit], lower, upper, integer, rows)


def points(program):
    steps = np.where(program.integer, 1, (program.upper - program.lower) / 4)
    return map(np.array, product(*map(np.arange, program.lower, program.upper + steps / 2, steps)))


def membership(program):
    """A function that says whether a point is a solution."""
    lower, upper = program.lower.tolist(), program.upper.tolist()
    weights = [list(map(mpq, row)) for row in program.matrix().toarray().tolist()]
    rows = list(zip(program.lhs.tolist(), weights, program.rhs.tolist(), strict=True))

    def holds(point):
        values = point.tolist()
        if not (all(map(le, lower, values)) and all(map(le, values, upper))):
            return False
        exact = list(map(mpq, values))
        return all(lhs <= sum(map(mul, row, exact)) <= rhs for lhs, row, rhs in rows)

    return holds
