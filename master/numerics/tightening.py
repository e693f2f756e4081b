"""The steps of the pipeline that keep a program's variables as they are: tighter bounds, and safer coefficients."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from subproblems.linear.program import Indices, Mask, Program, Vector

# The rounding error of one operation, with room for that of the numbers that went into it.
ROUNDING = 2.0**-51
# A coefficient is reduced only if it is so many times what is needed, which leaves ordinary rows as they are.
EXCESS = 100
# SCIP and HiGHS take a coefficient up to 1e-9 for zero.
FAINT = 2.0**-29
_ROUNDS = 4


def with_implied_bounds(program: Program) -> Program:
    """The program with bounds that all its solutions keep to. If a pair of them cross, it has none."""
    lower, upper = program.lower.copy(), program.upper.copy()
    rows, columns, weight, side = _one_sided(program)
    rises, error = weight > 0, ROUNDING * (2 + np.bincount(rows)[rows])
    for _ in range(_ROUNDS):
        most = weight * np.where(rises, upper[columns], lower[columns])
        endless = np.isinf(most)
        most[endless] = 0
        total, size, unbounded = (np.bincount(rows, part)[rows] for part in (most, np.abs(most), endless))
        bound = (side - (total - most) - error * (size + np.abs(side))) / weight
        bound = np.where(program.integer[columns], np.where(rises, np.ceil(bound), np.floor(bound)), bound)
        gains = (unbounded == endless) & np.where(rises, bound > lower[columns], bound < upper[columns])
        if not gains.any():
            break
        np.maximum.at(lower, columns[gains & rises], bound[gains & rises])
        np.minimum.at(upper, columns[gains & ~rises], bound[gains & ~rises])
        if (lower > upper).any():
            break
    return replace(program, lower=lower, upper=upper)


def with_small_big_ms(program: Program) -> Program:
    """A program with the same solutions, after coefficient tightening in its rows with one side.

    With every term at its worst, a row misses its side by some amount. One step of an integer variable need not make
    up more than that. The new row implies the old one, so it may rest on bounds that the old rows imply.
    """
    sizes, rows = np.abs(program.value), program.row_of_entry
    large = program.integer[program.index] & (sizes > EXCESS**2 * min(1, sizes.min(initial=1)))
    large &= (np.isinf(program.lhs) != np.isinf(program.rhs))[rows]
    if not large.any():
        return program
    sign = np.where(np.isinf(program.lhs), -1.0, 1.0)
    side, weight = np.where(sign > 0, program.lhs, -program.rhs), sign[rows] * program.value
    # A step is taken from a variable's own bound, which is the one that a fractional point keeps to.
    implied = with_implied_bounds(program)
    lower = np.where(program.integer, program.lower, implied.lower)
    upper = np.where(program.integer, program.upper, implied.upper)
    end = np.where(weight > 0, lower[program.index], upper[program.index])
    large &= np.bincount(rows, np.isinf(end), len(side))[rows] == 0
    end[np.isinf(end)] = 0
    short = remainder(side, rows, weight, end)
    least = np.where(np.bincount(rows, ~program.integer[program.index], len(side)), 2.0**-40, 1)
    step = 2.0 ** np.ceil(np.log2(np.maximum(2 * np.nan_to_num(short, neginf=0), least)))
    step = np.where(short > 0, step, 1)
    large &= sizes > EXCESS * step[rows]
    if not large.any():
        return program
    reduced = np.where(large, np.sign(weight) * step[rows], weight)
    side = remainder(side, np.tile(rows[large], 2), np.append(weight[large], -reduced[large]), np.tile(end[large], 2))
    lhs, rhs = np.where(sign > 0, side, program.lhs), np.where(sign > 0, program.rhs, -side)
    return replace(program, value=sign[rows] * reduced, lhs=lhs, rhs=rhs)


def without_faint_terms(program: Program) -> Program:
    """A relaxation with no coefficient that a solver would take for zero.

    Such a term leaves its row, and the sides pay for its worst case. Where that case is infinite and the row has one
    side, the coefficient grows until it can be seen, which is paid for at the variable's other bound.
    """
    if not (faint := np.abs(program.value) < FAINT).any():
        return program
    rows, old, count = program.row_of_entry, program.value, len(program.lhs)
    ends = np.sort([old * program.lower[program.index], old * program.upper[program.index]], axis=0)
    worst = np.where(np.isinf(program.lhs)[rows], ends[0], ends[1])
    grows = np.isinf(worst) & (np.isinf(program.lhs) | np.isinf(program.rhs))[rows]
    new = np.where(faint, np.where(grows, np.copysign(2 * FAINT, old), 0.0), old)
    gone = (old - new)[faint]
    paid = np.sort([gone * program.lower[program.index[faint]], gone * program.upper[program.index[faint]]], axis=0)
    least, most = (np.bincount(rows[faint], part, count) for part in paid)
    with np.errstate(invalid="ignore"):
        lhs, rhs = np.fmax(program.lhs - most, -np.inf), np.fmin(program.rhs - least, np.inf)
    return with_entries(replace(program, value=new, lhs=lhs, rhs=rhs), new != 0)


def without_slack_rows(program: Program) -> Program:
    """The program without the rows that its bounds imply."""
    rows, weight, count = program.row_of_entry, program.value, len(program.lhs)
    lower, upper = weight * program.lower[program.index], weight * program.upper[program.index]
    least, most = np.bincount(rows, np.minimum(lower, upper), count), np.bincount(rows, np.maximum(lower, upper), count)
    return program.part(np.flatnonzero((least < program.lhs) | (most > program.rhs)), np.arange(len(program.cost)))


def with_entries(program: Program, kept: Mask) -> Program:
    """The program with these entries of its matrix alone."""
    start = np.concatenate([[0], np.cumsum(kept)])[program.start].astype(np.int32)
    return replace(program, start=start, index=program.index[kept], value=program.value[kept])


def remainder(side: Vector, rows: Indices, weight: Vector, at: Vector) -> Vector:
    """Each side less its terms `weight * at`, with one rounding at the end. So a big-M cancels and leaves no error."""
    terms = weight * at
    left: Vector = side - np.bincount(rows, terms, len(side))
    risky = (np.bincount(rows, np.abs(terms), len(side)) > 2**10 * np.abs(left)) & np.isfinite(side)
    exact = {row: Fraction(side[row]) for row in np.flatnonzero(risky).tolist()}
    for k in np.flatnonzero(risky[rows] & (terms != 0)).tolist():
        exact[rows[k]] -= Fraction(weight[k]) * Fraction(at[k])
    left[risky] = list(map(float, exact.values()))
    return left


def _one_sided(program: Program) -> tuple[Indices, Indices, Vector, Vector]:
    """The entries of the finite sides, each read as `terms >= side`: their rows, columns, coefficients and sides."""
    rows = np.concatenate([program.row_of_entry, program.row_of_entry + len(program.lhs)])
    side = np.concatenate([program.lhs, -program.rhs])[rows]
    used, columns = np.isfinite(side), np.concatenate([program.index, program.index])
    return rows[used], columns[used], np.concatenate([program.value, -program.value])[used], side[used]
