"""Pickles questions and verdicts, so that the names of variables mean the same in both processes."""

import io
import pickle
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import cloudpickle

from subproblems.subproblem import Subproblem

_PLAIN = frozenset({str, int, float, bool, bytes, type(None)})


class Messages:
    """A name may hold any hashable object, and a copy of that need not equal it. So these go by their position."""

    def __init__(self, subproblems: Iterable[Subproblem]) -> None:
        used = ((*part.variables, part.cost, *(part.copy.items if part.copy else ())) for part in subproblems)
        self.objects = list(dict.fromkeys(_objects_in(dict.fromkeys(chain.from_iterable(used)))))
        self._positions = {value: position for position, value in enumerate(self.objects)}
        self._kinds = set(map(type, self.objects))

    def dumps(self, value: Any) -> bytes:
        """Classes go by name where they can, so that they too come back as themselves."""
        try:
            return self._dumps(pickle.Pickler, value)
        except Exception:
            return self._dumps(cloudpickle.Pickler, value)

    def loads(self, data: bytes) -> Any:
        """The value that `dumps` was given."""
        if not self.objects:
            return pickle.loads(data)
        unpickler = type("Unpickler", (pickle.Unpickler,), {"persistent_load": self.objects.__getitem__})
        return unpickler(io.BytesIO(data)).load()

    def _dumps(self, pickler: type[Any], value: Any) -> bytes:
        if self.objects:
            pickler = type("Pickler", (pickler,), {"persistent_id": self._position})
        pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(value)
        return file.getvalue()

    def _position(self, value: Any) -> int | None:
        if type(value) in self._kinds:
            with suppress(TypeError):
                return self._positions.get(value)
        return None


def _objects_in(names: Iterable[Any]) -> Iterator[Any]:
    for name in names:
        if type(name) in (tuple, frozenset):
            yield from _objects_in(name)
        elif type(name) not in _PLAIN:
            yield name
