"""The one reversible change of a program's numbers: shift its variables, tighten its coefficients, and scale it.

The master's rows, its cuts and the blocks all pass through these steps. Scales are powers of two, which lose no digit.
Each step keeps every solution.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from master.numerics.sizes_kernel import alternate
from master.numerics.tightening import (
    ROUNDING,
    remainder,
    with_entries,
    with_implied_bounds,
    with_small_big_ms,
    without_faint_terms,
    without_slack_rows,
)
from subproblems.linear.program import Mask, Program, Vector

SMALL, LARGE = 2.0**-7, 2.0**17
"""Values between these suit a solver's tolerances, and need no scaling."""
# Tolerances are absolute below 1, so a scaled variable is given values well above that.
_TARGET = 2.0**8
# A variable is far from the origin if it is this many times its own range, or this many steps, away.
_FAR = 2.0**10
_LARGEST_ENTRY, _LARGEST_COST = 2.0**24, 2.0**30
# A bound is often far looser than any value, so it says less about a variable's size than a row does.
_WEIGHT_OF_A_BOUND = 0.05


@dataclass(frozen=True, eq=False)
class Frame:
    """The stated `x` is `shift + scale * x`, and the stated objective `offset + unit * objective`."""

    shift: Vector
    scale: Vector
    offset: float = 0.0
    unit: float = 1.0

    def back(self, point: Vector) -> Vector:
        """A point, or the first columns of one, as it would be stated."""
        return self.shift[: len(point)] + self.scale[: len(point)] * point

    def value(self, objective: float) -> float:
        """An objective or a bound as it would be stated."""
        return self.offset + self.unit * objective


def normalised(program: Program, *, presolve: bool = False, ease: bool = False) -> tuple[Program, Frame]:
    """The program after every step, and the way back.

    With `presolve`, it also gains its implied bounds, and loses the rows that those imply and its fixed variables'
    entries. Its bounds then cross if that has shown it to have no solution. With `ease`, it is `recentred`.
    """
    implied = with_implied_bounds(program)
    shift = origin(implied, np.ones(len(program.cost), bool))
    if presolve:
        program, shift = implied, np.where(implied.lower == implied.upper, implied.lower, shift)
    (offset,) = remainder(np.zeros(1), np.zeros(len(shift), int), -program.cost, shift)
    program = recentred(program, shift) if ease else shifted(program, shift)
    if presolve:
        free = program.lower != program.upper
        program = with_entries(replace(program, cost=program.cost * free), free[program.index])
        program = without_slack_rows(with_implied_bounds(program))
    program = with_small_big_ms(program)
    scale = scales(sizes(program, ~program.integer), ~program.integer)
    program = without_faint_terms(scaled(program, scale))
    costs = np.abs(program.cost[program.cost != 0])
    unit = float(_power_of_two(max(costs.min(), costs.max() / _LARGEST_COST))) if len(costs) else 1.0
    return replace(program, cost=program.cost / unit), Frame(shift, scale, float(offset), unit)


def origin(program: Program, movable: Mask) -> Vector:
    """For each `movable` variable that is far from 0, the integer at or before its nearer bound. 0 for the others."""
    with np.errstate(invalid="ignore"):
        nearest = np.trunc(np.clip(0, program.lower, program.upper))
        far = np.abs(nearest) > _FAR * np.where(program.integer, 1, np.maximum(1, program.upper - program.lower))
    # Implied bounds that cross say nothing of where a variable lies.
    return np.where(movable & far & (program.lower <= program.upper), nearest, 0.0)


def shifted(program: Program, shift: Vector) -> Program:
    """The program on `x - shift`. Its objective loses a constant."""
    if not shift.any():
        return program
    lhs, rhs = (
        remainder(side, program.row_of_entry, program.value, shift[program.index])
        for side in (program.lhs, program.rhs)
    )
    return replace(program, lower=program.lower - shift, upper=program.upper - shift, lhs=lhs, rhs=rhs)


def recentred(program: Program, at: Vector) -> Program:
    """The program `shifted` to a point, with each side moved out by the last digit of its decimal terms there.

    Floating point cannot hold 0.1, so `0.1 x + 0.2 y = 0.3` would otherwise lose its solution as x and y are fixed.
    """
    if not at.any():
        return program
    decimal = (program.value * 2**10 % 1 != 0) | (at[program.index] % 1 != 0)
    room = ROUNDING * np.bincount(
        program.row_of_entry, decimal * np.abs(program.value * at[program.index]), len(program.lhs)
    )
    return shifted(replace(program, lhs=program.lhs - 2 * room, rhs=program.rhs + 2 * room), at)


def sizes(program: Program, movable: Mask) -> Vector:
    """The size that the values of each `movable` variable are likely to have. It is 1 for the others.

    These are the column scales of Curtis and Reid (1972): least squares on the logarithms of the entries, by
    alternating means. The objective counts as a row, and the sides as a column that keeps its scale.
    """
    columns, count = len(program.cost), len(program.lhs)
    every, own = np.arange(count), np.arange(columns)
    rows = np.concatenate([program.row_of_entry, every, every, np.full(columns, count)])
    index = np.concatenate([program.index, np.full(2 * count, columns), own])
    numbers = np.abs(np.concatenate([program.value, program.lhs, program.rhs, program.cost]))
    used = (numbers > 0) & (numbers < np.inf)
    # A row with a single number has no ratio to tell.
    used &= np.bincount(rows, used)[rows] > 1
    rows, index, logs = rows[used], index[used], np.log2(numbers[used])
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
    bounded = (reach > 0) & (reach < np.inf)
    pull = np.append(_WEIGHT_OF_A_BOUND * bounded, 0)
    pulled = pull * np.append(np.log2(np.where(bounded, reach, 1)), 0)
    in_row = np.maximum(np.bincount(rows), 1)
    share = np.append(movable, False) / np.maximum(np.bincount(index, minlength=columns + 1) + pull, 1e-9)
    found = np.zeros(columns + 1)
    if movable.any() and len(logs):
        row, column, count_in_row = (each.astype(np.longlong) for each in (rows, index, in_row))
        arrays: list[Any] = [row, column, logs, count_in_row, pulled, share, found]
        alternate(*(array.data for array in arrays))
    else:
        found = pulled * share
    # No scale may carry the nearer bound to where solvers take it for infinite.
    least = movable * np.abs(np.clip(0, program.lower, program.upper)) / 2.0**40
    return np.clip(2 ** found[:-1], least, np.where(movable & bounded, reach, np.inf))


def are_ordinary(found: Vector | float) -> bool:
    """Whether variables of these `sizes` need no scaling."""
    return bool(np.all((found >= SMALL) & (found <= LARGE)))


def scales(found: Vector, movable: Mask) -> Vector:
    """The scales for variables of these `sizes`."""
    return np.where(movable, _power_of_two(found / _TARGET), 1.0)


def scaled(program: Program, scale: Vector) -> Program:
    """The program on `x / scale`, with each row scaled so that its continuous variables have coefficients near 1."""
    rows, value, count = program.row_of_entry, program.value * scale[program.index], len(program.lhs)
    continuous, entries = ~program.integer[program.index], np.abs(value)
    least, most, largest = np.full(count, np.inf), np.zeros(count), np.zeros(count)
    np.minimum.at(least, rows[continuous], entries[continuous])
    np.maximum.at(most, rows[continuous], entries[continuous])
    np.maximum.at(largest, rows, entries)
    # On integer variables alone, a row keeps its whole numbers.
    plain = np.where(largest > 0, np.minimum(1, _power_of_two(largest)), 1)
    unit = np.where(most > 0, _typical(np.minimum(least, most), most), plain)
    unit = np.maximum(unit, _power_of_two(largest / _LARGEST_ENTRY) * (largest > 0))
    program = replace(program, cost=program.cost * scale, lower=program.lower / scale, upper=program.upper / scale)
    return replace(program, value=value / unit[rows], lhs=program.lhs / unit, rhs=program.rhs / unit)


def _typical(least: Vector, most: Vector) -> Vector:
    """A power of two midway between two sizes, and no further than a million below the larger."""
    return _power_of_two(np.maximum(np.sqrt(least * most), most * 2.0**-20))


def _power_of_two(values: Vector) -> Vector:
    return np.ldexp(0.5, np.frexp(values)[1])
