"""Other sizes for the items of a knapsack, under which whatever fitted still fits."""

from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int64]

_MOST_THRESHOLDS = 40
_MOST_FOR_A_TABLE = 2_000


class Scales(NamedTuple):
    """Any items that fit together have `sizes[k]` that sum to at most `rooms[k]`."""

    sizes: Integers
    rooms: Integers


@lru_cache(256)
def scales(sizes: tuple[int, ...], capacity: int) -> Scales:
    """The dual-feasible functions of Fekete and Schepers (2001) and of Carlier, Clautiaux and Moukrim (2007).

    Those that another dominates on these sizes are left out. An item too large to fit counts as one that just fits.
    """
    c = max(capacity, 1)
    x = np.array([min(size, c) for size in sizes], np.int64)
    thresholds = np.unique([1, (c + 1) // 2, *x, *(c + 1 - x)])
    thresholds = thresholds[(thresholds > 0) & (2 * thresholds <= c + 1)]
    functions = []
    for k in thresholds[:: -(-len(thresholds) // _MOST_THRESHOLDS)]:
        functions.append((np.where(x > c - k, c, x * (x >= k)), c))
        halves = [2 * (c // k - (c - x) // k), 2 * (x // k)]
        functions.append((np.select([2 * x > c, 2 * x < c], halves, c // k), 2 * (c // k)))
    functions += [(np.where(x * (k + 1) % c, x * (k + 1) // c * c, x * k), c * k) for k in range(1, 6)]
    values, rooms = np.array([f for f, _ in functions]), np.array([room for _, room in functions])
    if c <= _MOST_FOR_A_TABLE:
        rooms = np.maximum(_most_that_fits(values, x, c), 1)
    shares, kept = values / rooms[:, None], list[int]()
    for k in np.argsort(-shares.sum(axis=1), kind="stable"):
        if not (shares[kept] >= shares[k]).all(axis=1).any():
            kept.append(k)
    return Scales(values[kept], rooms[kept])


def _most_that_fits(values: Integers, sizes: Integers, capacity: int) -> Integers:
    """The knapsack's optimum for each row of values, which may be less than the function's own capacity."""
    best = np.zeros((len(values), capacity + 1), np.int64)
    for value, size in zip(values.T, sizes, strict=True):
        best[:, size:] = np.maximum(best[:, size:], best[:, : capacity + 1 - size] + value[:, None])
    return best[:, -1]
