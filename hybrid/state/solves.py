"""Keeps SCIP and CP-SAT from taking Ctrl-C for themselves during a run, and lets another thread stop them.

Left alone, SCIP swallows the signal and returns as if it had found nothing, and CP-SAT leaves it fatal. Blocking the
signal does not help: it then goes to another thread, such as one of NumPy's, and the solver's handler runs there. So
for as long as a run lasts, the methods that solve are wrapped, whoever calls them.
"""

import ctypes
import gc
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial, wraps
from importlib.machinery import ModuleSpec
from types import FrameType, ModuleType
from typing import Any

from master.scip import interrupt

_PACKAGES = frozenset({"hybrid", "master", "cuts", "subproblems", "instances"})


@dataclass(eq=False)
class Solve:
    """One call of a solver."""

    caller: FrameType
    halt: Callable[[], object]
    """Makes the solver return soon. Any thread may call it."""
    resumes: bool
    """Whether the solver can go on where it was halted."""
    thread: int
    halted: bool = False
    error: BaseException | None = None
    """Why the solve has to end. It is raised to a plugin, which must not take half a search for an answer."""


running: list[Solve] = []
lock = threading.RLock()
"""While it is held, each solve in `running` is safe to halt."""
runs: list[int] = []
"""The thread of each run that is under way."""
attending: set[int] = set()
"""The thread that has signal handlers of the program's own to run, if there are any."""


def is_ours(frame: FrameType) -> bool:
    """Whether the frame runs code of this project."""
    return package_of(frame) in _PACKAGES


def package_of(frame: FrameType) -> str:
    """The top-level package whose code the frame runs."""
    return str(frame.f_globals.get("__name__")).partition(".")[0]


@contextmanager
def _registered(caller: FrameType, halt: Callable[[], object], *, resumes: bool) -> Iterator[Solve]:
    solve = Solve(caller, halt, resumes, threading.get_ident())
    try:
        running.append(solve)
        yield solve
    finally:
        with lock, suppress(ValueError):
            running.remove(solve)
        # Our own code reads the solver's status, and keeps the solution and the bound that it had reached.
        if solve.error is not None and not is_ours(caller):
            raise solve.error


def _scip(held: Callable[[Any], None], released: Callable[[Any], None]) -> Callable[[Any], None]:
    """`held` solves with the GIL held, and `released` does the same and lets other threads run."""

    @wraps(held)
    def wrapper(model: Any) -> None:
        method = released if interrupt.may_release_gil(model) else held
        halt = partial(interrupt.halt, model)
        with interrupt.leaving_signals(model), _registered(sys._getframe(1), halt, resumes=True) as solve:
            method(model)
            # Python has now run the handler of the signal. If that raised nothing, the search goes on.
            while solve.halted and solve.error is None and model.getStatus() == "userinterrupt":
                solve.halted = False
                interrupt.clear(model)
                method(model)

    return wrapper


def _cp_sat(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def wrapper(solver: Any, *arguments: Any, **keywords: Any) -> Any:
        catches, solver.parameters.catch_sigint_signal = solver.parameters.catch_sigint_signal, False
        try:
            with _registered(sys._getframe(1), solver.stop_search, resumes=False):
                if threading.get_ident() not in attending:
                    return method(solver, *arguments, **keywords)
                # CP-SAT cannot pause for a handler that may or may not raise, so it makes way for it.
                with ThreadPoolExecutor(1) as pool:
                    return pool.submit(method, solver, *arguments, **keywords).result()
        finally:
            solver.parameters.catch_sigint_signal = catches

    return wrapper


def _scip_wrappers(model: Any) -> dict[str, object]:
    optimize = _scip(model.optimize, model.optimizeNogil)
    others = {name: _scip(getattr(model, name), getattr(model, name)) for name in ("presolve", "solveConcurrent")}
    return {"optimize": optimize, "optimizeNogil": optimize, **others}


_SOLVERS: dict[str, tuple[str, Callable[[Any], dict[str, object]]]] = {
    "pyscipopt": ("Model", _scip_wrappers),
    "ortools.sat.python.cp_model": ("CpSolver", lambda solver: {"solve": _cp_sat(solver.solve)}),
}
_originals: dict[type, dict[str, object]] = {}


def _wrap_loaded() -> None:
    with lock:
        for module, (name, wrappers) in _SOLVERS.items():
            solver = getattr(sys.modules.get(module), name, None)
            if runs and solver and solver not in _originals:
                _originals[solver] = _replace(solver, wrappers(solver))


def _replace(owner: type, methods: dict[str, object]) -> dict[str, object]:
    """As `setattr`, which a compiled class refuses. Returns what was there."""
    (attributes,) = gc.get_referents(vars(owner))
    before = {name: attributes[name] for name in methods}
    attributes.update(methods)
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(owner))
    return before


class _LateImports:
    """Wraps a solver that a plugin imports only when it is first called."""

    @classmethod
    def find_spec(cls, name: str, *where: Any) -> ModuleSpec | None:
        others = [each for each in sys.meta_path if name in _SOLVERS and each is not cls and hasattr(each, "find_spec")]
        spec = next(filter(None, (finder.find_spec(name, *where) for finder in others)), None)
        if spec is not None and spec.loader is not None:
            loader: Any = spec.loader
            loader.exec_module = partial(_load_and_wrap, loader.exec_module)
        return spec


def _load_and_wrap(load: Callable[[ModuleType], None], module: ModuleType) -> None:
    load(module)
    _wrap_loaded()


@contextmanager
def wrapped() -> Iterator[None]:
    """Within this, each solve by SCIP or CP-SAT, on any thread, leaves signals to Python and is listed in `running`."""
    with lock:
        runs.append(threading.get_ident())
        if _LateImports not in sys.meta_path:
            sys.meta_path.insert(0, _LateImports)
    try:
        _wrap_loaded()
        yield
    finally:
        with lock, suppress(ValueError):
            runs.remove(threading.get_ident())
            if not runs:
                _unwrap()


def _unwrap() -> None:
    while _originals:
        _replace(*_originals.popitem())
    sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not _LateImports]


def forget() -> None:
    """For a forked child, which takes no part in its parent's runs."""
    global lock
    lock = threading.RLock()
    for shared in (running, runs, attending):
        shared.clear()
    _unwrap()
