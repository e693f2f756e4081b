"""Iterative scaling: coordinate ascent on the smoothed dual of a covering LP."""

from __future__ import annotations

import cython

if not cython.compiled:
    from math import exp, log

    from subproblems.compiled import Doubles, Ints


def sweep(
    start: Ints,
    column: Ints,
    entry: Doubles,
    needs: Doubles,
    most: Doubles,
    duals: Doubles,
    shares: Doubles,
    smoothing: cython.double,
) -> None:
    """Move each row's dual, within 0 and `most`, so that the row is just met. The rows are in CSR form.

    A column's share is proportional to exp(-reduced cost / smoothing), and is kept so.
    """
    for row in range(len(needs)):
        covered: cython.double = 1e-100
        squares: cython.double = 1e-100
        for k in range(start[row], start[row + 1]):
            part: cython.double = entry[k] * shares[column[k]]
            covered += part
            squares += entry[k] * part
        # A Newton step on the logarithm of the row. The entries are at most 1.
        step: cython.double = max(-2.0, min(2.0, 1.3 * log(needs[row] / covered) * covered / squares))
        dual: cython.double = max(0.0, min(most[row], duals[row] + smoothing * step))
        if dual != duals[row]:
            step = (dual - duals[row]) / smoothing
            duals[row] = dual
            factor: cython.double = exp(step)
            for k in range(start[row], start[row + 1]):
                shares[column[k]] *= factor if entry[k] == 1 else exp(step * entry[k])
