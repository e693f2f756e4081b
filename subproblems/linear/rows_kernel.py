"""The quick test that a point meets every row, which most points pass."""

from __future__ import annotations

import cython

if not cython.compiled:
    from subproblems.compiled import Doubles, Ints


def well_within(
    tolerance: cython.double, start: Ints, index: Ints, value: Doubles, lhs: Doubles, rhs: Doubles, point: Doubles
) -> cython.bint:
    """Whether each row holds to the least tolerance that it can have, even after the worst rounding."""
    for row in range(len(lhs)):
        total: cython.double = 0
        size: cython.double = 0
        finest: cython.double = 1
        for entry in range(start[row], start[row + 1]):
            term: cython.double = value[entry] * point[index[entry]]
            total += term
            size += abs(term)
            finest = min(finest, abs(value[entry]))
        room: cython.double = tolerance * min(size, finest) - 1e-13 * size
        if not (lhs[row] - total <= room and total - rhs[row] <= room):
            return False
    return True
