"""Names and plain values as JSON data and back. Reading builds no object of a class that the file could choose."""

import json
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from hashlib import sha256
from numbers import Integral
from typing import Any

import numpy as np

_ATOMS = frozenset({int, str, float, bool, type(None)})
_CONTAINERS: dict[str, Any] = {"list": list, "set": set, "frozenset": frozenset, "dict": dict}


class Names:
    """An object that is not plain data is written as a description, and read as the one in `names` that fits it."""

    def __init__(self, names: Iterable[Any] = ()) -> None:
        self._labels: dict[Any, str] = {}
        self._alike = Counter[str]()
        self._label_objects(names)
        self._objects = {label: found for found, label in self._labels.items()}

    def encode(self, value: Any, exactly: bool = False) -> Any:
        """Data that reads back equal to `value`, and if `exactly` with its types too. Raises KeyError if none does."""
        kind = type(value)
        if kind in _ATOMS:
            return value
        if kind is tuple or (isinstance(value, tuple) and not exactly):
            return list(value) if _ATOMS.issuperset(map(type, value)) else [self.encode(v, exactly) for v in value]
        if kind in _CONTAINERS.values():
            return {kind.__name__: [self.encode(part, exactly) for part in (value.items() if kind is dict else value)]}
        if not exactly and (atom := _atom(value)) is not None:
            return atom
        return {"object": self._labels[value if isinstance(value, Hashable) else object()]}

    def decode(self, data: Any) -> Any:
        """The value that was written. An object that this problem lacks becomes one that equals nothing."""
        if type(data) is list:
            return tuple(data if _ATOMS.issuperset(map(type, data)) else map(self.decode, data))
        if type(data) is dict:
            [(kind, parts)] = data.items()
            return self._objects.get(parts, object()) if kind == "object" else _CONTAINERS[kind](self.decode(parts))
        return data

    def text(self, name: Any) -> str:
        """What tells a name from all others, and is the same in every process."""
        if isinstance(name, tuple) or type(name) is frozenset:
            parts = map(self.text, name)
            return f"({','.join(parts)})" if isinstance(name, tuple) else f"{{{','.join(sorted(parts))}}}"
        return repr(self.encode(name))

    def _label_objects(self, names: Iterable[Any]) -> None:
        for name in names:
            if isinstance(name, tuple) or type(name) is frozenset:
                self._label_objects(name)
            elif type(name) not in _ATOMS and _atom(name) is None and name not in self._labels:
                text = described(name)
                self._alike[text] += 1
                self._labels[name] = f"{text if len(text) < 100 else digest(text)} {self._alike[text]}"


def _atom(name: Any) -> Any:
    """The plain string or number that is the same key in a dict, if there is one."""
    if isinstance(name, str) and hash(name) == str.__hash__(name):
        return str.__str__(name)
    return int(name) if isinstance(name, Integral) else float(name) if isinstance(name, float) else None


def described(value: Any, around: tuple[int, ...] = ()) -> str:
    """The content of a value, as far as it can be seen and is the same in every process."""
    kind, inner = type(value).__name__, (*around, id(value))
    if type(value) in _ATOMS or isinstance(value, Enum):
        return repr(value)
    if id(value) in around or len(around) > 20:
        return kind
    if isinstance(value, np.ndarray | np.generic):
        return digest(value) if value.ndim and value.dtype != object else described(value.tolist(), inner)
    if isinstance(value, list | tuple):
        plain = _ATOMS.issuperset(map(type, value))
        return repr(list(value)) if plain else f"[{', '.join(described(part, inner) for part in value)}]"
    if isinstance(value, Mapping | set | frozenset):
        members = value.items() if isinstance(value, Mapping) else value
        return f"{{{', '.join(sorted(described(part, inner) for part in members))}}}"
    if is_dataclass(type(value)):
        return kind + described([getattr(value, entry.name, None) for entry in fields(value) if entry.compare], inner)
    if (text := repr(value)) == object.__repr__(value):
        # Its other members may lead anywhere, and its private ones are often caches.
        shown = getattr(value, "__dict__", {}).items()
        return kind + described({key: part for key, part in shown if type(part) in _ATOMS and key[0] != "_"})
    return re.sub(r"0x[0-9a-f]+", "", text) if isinstance(value, Hashable) else kind


def digest(*parts: Any) -> str:
    """A short text that changes with any of these arrays and pieces of JSON data."""
    found = sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            found.update(f"{part.dtype.str}{part.shape}".encode())
            found.update(part.tobytes())
        else:
            found.update(json.dumps([part]).encode())
    return found.hexdigest()[:32]
