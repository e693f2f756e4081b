"""Packs a value for a worker, with the custom code that it needs, and gives it a digest that lasts.

A pickle will not do as the digest: it changes with line numbers, file names and the order of sets.
"""

import copyreg
import dis
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import _lru_cache_wrapper, cached_property, lru_cache
from hashlib import sha256
from pathlib import PurePath
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import cloudpickle

from hybrid.plugins.functions import PACKAGES
from hybrid.workers.attachment import Attachment, WithModules
from hybrid.workers.modules import is_installed, local_sources
from instances.errors import InputError
from instances.names import printable
from instances.released import ADDED, released_name

_CODE = FunctionType | type | ModuleType
_LOADS, _IMPORTS = ("LOAD_GLOBAL", "LOAD_NAME"), ("IMPORT_NAME",)
# What Python adds to a class by itself, and what says only where the class was written.
_CLASS_NOISE = {"__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}
_CLASS_NOISE |= {"__annotations__", "__dataclass_fields__", "__annotate_func__", "__annotations_cache__"}
# cloudpickle has one registry for all threads.
_registry = threading.RLock()


def digest(value: Any) -> str:
    """Changes when `value` does, or any local function, class or constant that it can reach."""
    return _Walk().digest(value)


def pack(value: Any) -> bytes:
    """A pickle of `value` that holds its local modules, so that a worker need not import them."""
    stream = io.BytesIO()
    packer = _Packer(stream)
    with _registry:
        try:
            packer.dump(value)
        except Exception as error:
            raise InputError(f"this cannot be sent to a worker process: {printable(error)}") from None
        finally:
            for module in packer.registered:
                cloudpickle.unregister_pickle_by_value(module)
    imported = local_sources(packer.imported)
    return pickle.dumps(WithModules(stream.getvalue(), imported)) if imported else stream.getvalue()


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles local code by value, and notes the modules that its functions import when they run."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.registered: list[ModuleType] = []
        self.imported: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        # cloudpickle drops the name of the file from code, and an error has to give it.
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        # Caches start empty. Left to itself, the first holds a lock, and the second goes by a name that a worker lacks.
        if type(value) is cached_property:
            return cached_property, (value.func,), {"attrname": value.attrname}
        if type(value) is _lru_cache_wrapper and not is_installed(_home(value)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, _CODE) and not is_installed(home := _home(value)):
            if home in sys.modules and home not in {"__main__", *cloudpickle.list_registry_pickle_by_value()}:
                cloudpickle.register_pickle_by_value(sys.modules[home])
                self.registered.append(sys.modules[home])
            if isinstance(value, FunctionType):
                self.imported |= _names(value.__code__, _IMPORTS)
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Walk:
    """Describes values as nested tuples of plain data."""

    def __init__(self) -> None:
        self._open: dict[int, int] = {}
        self._known: dict[int, tuple[Any, str]] = {}

    def digest(self, value: Any) -> str:
        try:
            return sha256(ascii(self._describe(value)).encode()).hexdigest()[:32]
        except RecursionError:
            raise InputError("this cannot be sent to a worker process: its objects are nested too deeply") from None

    def _describe(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, str, bytes):
            return value
        if type(value) is tuple:
            return tuple(map(self._describe, value))
        if id(value) in self._open:
            return "cycle", len(self._open) - self._open[id(value)]
        # Each object is described once, or a graph would be walked along every path. Keeping it keeps its id taken.
        if id(value) not in self._known:
            self._open[id(value)] = len(self._open)
            description = self._definition(value) if isinstance(value, _CODE) else self._data(value)
            del self._open[id(value)]
            self._known[id(value)] = value, sha256(ascii(description).encode()).hexdigest()
        return "object", self._known[id(value)][1]

    def _data(self, value: Any) -> Any:
        if type(value) is list:
            return tuple(map(self._describe, value))
        if type(value) in (set, frozenset):
            return "set", sorted(ascii(self._describe(item)) for item in value)
        if type(value) in (dict, MappingProxyType):
            return "dict", [(self._describe(key), self._describe(item)) for key, item in value.items()]
        if isinstance(value, Attachment):
            return "file", PurePath(value.name).suffix, value.content, value.modules
        if isinstance(value, CodeType):
            shape = value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_exceptiontable
            return value.co_code, value.co_names, shape, self._describe(value.co_consts)
        if isinstance(value, staticmethod | classmethod):
            return self._describe(value.__func__)
        if isinstance(value, property):
            return self._describe((value.fget, value.fset))
        if isinstance(value, cached_property):
            return self._describe(value.func)
        if "__wrapped__" in getattr(value, "__dict__", ()):
            return self._describe((type(value), value.__wrapped__))
        if is_dataclass(value):
            # Its fields alone, since what it has cached depends on how it was used.
            return self._describe((type(value), _field_values(value)))
        return self._reduced(value)

    def _reduced(self, value: Any) -> Any:
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            parts = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            # A lock or an open file. If it has to travel, `pack` refuses it.
            return self._describe(type(value))
        if isinstance(parts, str):
            return parts
        return self._describe([list(part) if isinstance(part, Iterator) else part for part in parts])

    def _definition(self, value: Any) -> Any:
        home, name = _home(value), getattr(value, "__qualname__", "")
        if is_installed(home):
            # What a decorator or a factory has made is told apart by what it holds.
            held = self._describe(_closure(value)) if "<locals>" in name and isinstance(value, FunctionType) else None
            return *released_name(home, name), held
        if isinstance(value, ModuleType):
            return self._describe({key: item for key, item in vars(value).items() if not key.startswith("__")})
        if isinstance(value, type):
            members = {key: item for key, item in vars(value).items() if key not in _CLASS_NOISE}
            return name, self._describe(value.__bases__), self._describe(members)
        used = {
            key: value.__globals__[key] for key in sorted(_names(value.__code__, _LOADS) & value.__globals__.keys())
        }
        imported = local_sources(_names(value.__code__, _IMPORTS))
        defaults = value.__defaults__, value.__kwdefaults__
        return self._describe((value.__code__, defaults, _closure(value), used, imported))


def _field_values(value: Any) -> list[Any]:
    """A field that one of our classes has gained counts only where it is set, so stored runs keep their identity."""
    ours = (base.__name__ for base in type(value).__mro__ if base.__module__.partition(".")[0] in PACKAGES)
    added = {name for base in ours for name in ADDED.get(base, ())}
    held = [(entry, getattr(value, entry.name, None)) for entry in fields(value)]
    return [
        (entry.name, item) if entry.name in added else item
        for entry, item in held
        if entry.name not in added or item != _default(entry)
    ]


def _default(entry: Field[Any]) -> Any:
    return entry.default if entry.default_factory is MISSING else entry.default_factory()


def _home(code: Any) -> str:
    return str(code.__name__ if isinstance(code, ModuleType) else code.__module__ or "")


def _closure(function: FunctionType) -> list[Any]:
    contents = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            contents.append(cell.cell_contents)
    return contents


def _names(code: CodeType, operations: tuple[str, ...]) -> set[str]:
    names = {step.argval for step in dis.get_instructions(code) if step.opname in operations}
    return names.union(*(_names(inner, operations) for inner in code.co_consts if isinstance(inner, CodeType)))
