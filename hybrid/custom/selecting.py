"""Reads the `master` argument of `split`, for any kind of model."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import translate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.errors import InputError
from instances.names import printable


def flattened(given: Any) -> Iterator[Any]:
    """The entries of lists, dicts and arrays, however they are nested."""
    if isinstance(given, np.ndarray):
        yield from given.flat
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes) and not hasattr(given, "terms"):
        for part in given.values() if isinstance(given, Mapping) else given:
            yield from flattened(part)
    else:
        yield given


def matching(names: Sequence[str], texts: set[str]) -> NDArray[np.bool_]:
    """Which of `names` are among `texts`, or match one as a pattern. Each text must select something."""
    # A name comes first, so that one such as y[1] is not read as a pattern.
    chosen = np.fromiter(map(texts.__contains__, names), bool, len(names))
    for pattern in sorted(texts - {names[place] for place in np.flatnonzero(chosen).tolist()}):
        # Brackets are common in names, so they stand for themselves unless that matches nothing.
        for reading in dict.fromkeys([pattern.replace("[", "[[]"), pattern]):
            matched = np.fromiter(map(bool, map(re.compile(translate(reading)).match, names)), bool, len(names))
            if matched.any():
                break
        else:
            some = ", ".join(names[:: max(1, len(names) // 3)][:4])
            raise InputError(printable(f"the pattern {pattern!r} matches no variable; the names are like {some}"))
        chosen |= matched
    return chosen
