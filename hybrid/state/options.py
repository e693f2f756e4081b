"""The options of any Benders run. Each field carries what the command line and a study need to know of it."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from hybrid.state.keywords import F, takes_options
from instances.errors import InputError, seconds, unknown, whole_number


def option(default: Any, help: str, *, choices: Sequence[str] = (), least: int | None = None, python: str = "") -> Any:
    """A field of `Options`.

    Args:
        default: Its default value.
        help: What it does, for `--help` and for the docstrings of the functions that take it.
        choices: The only values that it may have, if any are given.
        least: If given, its value must be an integer of at least this.
        python: A further sentence for the docstrings alone.
    """
    return field(default=default, metadata={"help": help, "choices": tuple(choices), "least": least, "python": python})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of a run, which `benders` describes one by one. Every value is checked on construction.

    A subclass adds fields with `Options.option`.
    """

    mode: str = option(
        "check",
        "use branch-and-check, or solve the master again after each round of cuts",
        choices=("check", "iterate"),
    )
    cuts: Any = option(
        None,
        "the cut generators to use; 'default' stands for the usual ones and those of plugins, and 'none' for none",
        python="Give a list of names, or of the generators themselves.",
    )
    heuristics: Any = option(
        None,
        "the heuristics to use; 'default' stands for the usual ones and those of plugins, and 'none' for none",
        python="Give a list of names, or of the heuristics themselves.",
    )
    plugin: Any = option(
        None,
        "plugins to load, for their cut generators, heuristics and strengtheners",
        python="Each is a file, a module or a decorated function.",
    )
    params: Mapping[str, Any] | None = option(
        None,
        "parameters of cut generators and heuristics",
        python='Give a mapping such as `{"nogood.effort": 500}`.',
    )
    strengthen: Any = option(
        "deletion",
        "how a no-good is shrunk to a core: none, greedy, deletion, additive, quickxplain, dfbs, or a plugin's name",
        python="The function itself is accepted too.",
    )
    start: Any = option(None, "a solution to begin from, or a result that has one; it is verified first")
    checkpoint: str | os.PathLike[str] | None = option(
        None, "save the run in this file as it goes, and resume from the file if it exists"
    )
    reuse: Any = option(
        None,
        "start from the cuts and the solution in this checkpoint, of a problem that may have changed since",
        python="A result is accepted too.",
    )
    recheck: bool = option(
        True, "check each saved cut again before it counts; turn this off only if no check or plugin has changed"
    )
    time_limit: float | None = option(None, "the most seconds of wall-clock time for the solve")
    seed: int = option(
        0, "the random seed; the same seed gives the same run, unless time limits or short budgets step in", least=0
    )
    trace: str | os.PathLike[str] | None = option(None, "write one line of JSON for each event to this file")
    on_event: Any = option(None, "a function that is called with each `Event`, and may raise `Stop`")
    progress: bool = option(False, "log progress to standard error")

    option = staticmethod(option)

    @classmethod
    def named_in(cls, *others: Callable[..., Any]) -> Callable[[F], F]:
        """A decorator that shows these options by name in the signature of a function that takes `**keywords`.

        Args:
            *others: Functions whose keyword-only parameters it takes as well.
        """
        return takes_options(*others, cls)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """The options with these `keywords`. An unknown one is refused, and the nearest valid one suggested."""
        names = [entry.name for entry in fields(cls)]
        for name in keywords:
            if name not in names:
                raise unknown("option", name, names)
        return cls(**keywords)

    def functions(self) -> list[Any]:
        """The generators, heuristics, strengthener and listener that were given as objects, and not by name."""
        given = (self.cuts, self.heuristics, self.strengthen, self.on_event)
        return [entry for value in given for entry in listed(value) if callable(entry)]

    def __post_init__(self) -> None:
        for entry in fields(self):
            value, choices, least = getattr(self, entry.name), entry.metadata["choices"], entry.metadata["least"]
            if value is None and entry.default is None:
                continue
            if choices and value not in choices:
                raise unknown(entry.name, value, choices)
            if least is not None:
                object.__setattr__(self, entry.name, whole_number(entry.name, value, least))
            if isinstance(entry.default, bool) and not isinstance(value, bool):
                raise InputError(f"{entry.name} must be true or false, not {value!r}")
        if self.time_limit is not None:
            seconds("time_limit", self.time_limit)
        if self.on_event is not None and not callable(self.on_event):
            raise InputError(f"on_event must be a function, not {self.on_event!r}")
        for name, path in (("trace", self.trace), ("checkpoint", self.checkpoint)):
            if path is not None and not isinstance(path, str | os.PathLike):
                raise InputError(f"{name} must be a path, not {path!r}")
        saved = [os.path.realpath(p) for p in (self.checkpoint, self.reuse) if isinstance(p, str | os.PathLike)]
        if self.trace is not None and os.path.realpath(self.trace) in saved:
            raise InputError("the trace would overwrite the checkpoint: give it a file of its own")


@dataclass(frozen=True, kw_only=True)
class ParallelOptions(Options):
    """The options of `decompose`."""

    workers: int | None = option(None, "check subproblems in this many processes; the default is this one", least=1)
    scheduler: Any = option(None, "check subproblems on Dask: the address of a scheduler, a cluster or a client")

    @property
    def parallel(self) -> bool:
        """Whether the checks leave this process."""
        return self.scheduler is not None or (self.workers or 1) > 1


def listed(value: Any) -> list[Any]:
    """The entries of an option that takes none, one or several."""
    if value is None:
        return []
    if isinstance(value, set | frozenset):
        # The order of the generators shapes the run, and that of a set changes from one process to the next.
        return sorted(value, key=lambda entry: str(getattr(entry, "name", entry)))
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) else [value]
