"""The normal equations of the interior-point method."""

from __future__ import annotations

import cython

if not cython.compiled:
    from subproblems.compiled import Doubles, Ints


def gram(start: Ints, row: Ints, entry: Doubles, weights: Doubles, out: Doubles, rows: cython.int) -> None:
    """Add the lower half of A Diag(weights) A' to `out`, by rows. A is in CSC form, with its rows in order."""
    for column in range(len(weights)):
        for k in range(start[column], start[column + 1]):
            factor: cython.double = weights[column] * entry[k]
            line: cython.int = row[k] * rows
            for j in range(start[column], k + 1):
                out[line + row[j]] += factor * entry[j]
