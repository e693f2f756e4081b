"""Calls one of SCIP's getters on each of many objects. A function is given by its address.

The getters of a constraint report their success to the address `flag`.
"""

from __future__ import annotations

import cython

if not cython.compiled:
    from subproblems.compiled import Doubles, Ints, Longs
    from subproblems.linear.scip.library import (
        call_count,
        call_int,
        call_list,
        call_pointer,
        call_real,
        call_side,
        call_text,
    )


def fill_reals(function: cython.longlong, pointers: Longs, results: Doubles) -> None:
    """Set each result to the double that the function returns for that pointer."""
    k: cython.int
    for k in range(len(pointers)):
        results[k] = call_real(function, pointers[k])


def fill_ints(function: cython.longlong, pointers: Longs, results: Ints) -> None:
    """Set each result to the int that the function returns for that pointer."""
    k: cython.int
    for k in range(len(pointers)):
        results[k] = call_int(function, pointers[k])


def texts(function: cython.longlong, pointers: Longs) -> list[str]:
    """The string that the function returns for each pointer."""
    return [call_text(function, pointers[k]).decode("utf-8", "replace") for k in range(len(pointers))]


def fill_pointers(function: cython.longlong, pointers: Longs, results: Longs) -> None:
    """Set each result to the pointer that the function returns for that pointer."""
    k: cython.int
    for k in range(len(pointers)):
        results[k] = call_pointer(function, pointers[k])


def fill_sides(
    function: cython.longlong, scip: cython.longlong, rows: Longs, flag: cython.longlong, results: Doubles
) -> None:
    """Set each result to a side of that constraint."""
    k: cython.int
    for k in range(len(rows)):
        results[k] = call_side(function, scip, rows[k], flag)


def fill_counts(
    function: cython.longlong, scip: cython.longlong, rows: Longs, flag: cython.longlong, to: cython.longlong
) -> None:
    """Write the number of variables of each constraint to the array of ints at the address `to`."""
    k: cython.longlong
    for k in range(len(rows)):
        call_count(function, scip, rows[k], to + 4 * k, flag)


def fill_lists(
    function: cython.longlong,
    scip: cython.longlong,
    rows: Longs,
    flag: cython.longlong,
    start: Ints,
    to: cython.longlong,
) -> None:
    """Write the variables or the coefficients of each constraint, from its `start`, to the array at `to`."""
    k: cython.int
    for k in range(len(rows)):
        offset: cython.longlong = int(start[k])
        call_list(function, scip, rows[k], to + 8 * offset, start[k + 1] - start[k], flag)
