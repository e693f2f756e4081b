"""Where a run's time went, and what it did."""

import math
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

SAVED_CUTS = ("cuts_kept", "cuts_dropped", "cuts_unchecked")
"""The counters for what became of the cuts that a run took from `checkpoint` or `reuse`."""
_TABLES = ("subproblems", "generators", "heuristics")


@dataclass
class SubproblemStats:
    """Verdicts of one subproblem. Questions answered from the cache count under `cached` alone.

    A lower bound counts as `feasible` if a later stage follows it, and otherwise as `undecided`.
    """

    calls: int = 0
    feasible: int = 0
    infeasible: int = 0
    undecided: int = 0
    cached: int = 0


@dataclass
class GeneratorStats:
    """The work of one cut generator. Its `seconds` include the questions that it asked."""

    calls: int = 0
    cuts: int = 0
    cores: int = 0
    mean_core_size: float | None = None
    seconds: float = 0.0

    def add_core(self, size: int) -> None:
        """Take one more core into the mean."""
        total = (self.mean_core_size or 0.0) * self.cores + size
        self.cores += 1
        self.mean_core_size = total / self.cores


@dataclass
class HeuristicStats:
    """The work of one heuristic. Of the solutions that it `offered`, some were `rejected`, and some `improved`."""

    calls: int = 0
    offered: int = 0
    rejected: int = 0
    improved: int = 0
    seconds: float = 0.0


@dataclass
class Stats:
    """`time` splits `seconds` between the parts of the run, with no overlap."""

    seconds: float = 0.0
    nodes: int = 0
    time: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    subproblems: dict[str, SubproblemStats] = field(default_factory=lambda: defaultdict(SubproblemStats))
    generators: dict[str, GeneratorStats] = field(default_factory=lambda: defaultdict(GeneratorStats))
    cuts: Counter[str] = field(default_factory=Counter)
    """Cuts by family."""
    counters: Counter[str] = field(default_factory=Counter)
    """What else the strategy counts, such as `linprog_calls` or `backtracks`."""
    bounds: list[tuple[float, float | None, float | None]] = field(default_factory=list)
    """(seconds, bound, objective) each time that either improved."""
    _open: list[tuple[str, float]] = field(default_factory=list, repr=False)
    heuristics: dict[str, HeuristicStats] = field(default_factory=lambda: defaultdict(HeuristicStats))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Statistics that an earlier release pickled lack the newer fields.
        vars(self).update(vars(Stats()), **state)

    def timing(self, part: str) -> "_Timing":
        """A context manager that charges the time inside to `part`, and not to the part around it."""
        return _Timing(self, part)

    def charge(self, part: str, seconds: float) -> None:
        """Move `seconds` from the part that is being timed to `part`."""
        self.time[part] += seconds
        if self._open:
            self.time[self._open[-1][0]] -= seconds

    def so_far(self, seconds: float) -> "Stats":
        """A copy for a run that has gone on for `seconds`, in which the parts that are being timed have ended."""
        stats = replace(self, seconds=seconds, time=defaultdict(float, self.time), _open=list(self._open))
        now = time.perf_counter()
        while stats._open:
            part, start = stats._open.pop()
            stats.charge(part, now - start)
        return stats

    def to_dict(self) -> dict[str, Any]:
        """The statistics as JSON data."""
        return {
            "seconds": self.seconds,
            "nodes": self.nodes,
            "time": dict(self.time),
            "subproblems": {name: dict(vars(stats)) for name, stats in self.subproblems.items()},
            "generators": {name: dict(vars(stats)) for name, stats in self.generators.items()},
            "heuristics": {name: dict(vars(stats)) for name, stats in self.heuristics.items()},
            "cuts": dict(self.cuts),
            "counters": dict(self.counters),
            "bounds": [list(point) for point in self.bounds],
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Stats":
        """The reverse of `to_dict`."""
        stats = cls(float(data["seconds"]), int(data["nodes"]), bounds=[(a, b, c) for a, b, c in data["bounds"]])
        for table in ("time", "cuts", "counters"):
            getattr(stats, table).update(data[table])
        for table in _TABLES:
            for name, counts in data[table].items():
                getattr(stats, table)[name] = replace(getattr(stats, table)[name], **counts)
        return stats

    def within(self, bound: float, objective: float) -> "Stats":
        """These statistics, less the history of all that is better than what a resumed run has confirmed."""
        history = [
            (at, None if old is None or old > bound else old, None if best is None or best < objective else best)
            for at, old, best in self.bounds
        ]
        return replace(self, bounds=history)

    def after(self, earlier: "Stats | None") -> "Stats":
        """The statistics of a run that did this after it had done `earlier`."""
        if earlier is None:
            return self
        total = Stats.from_dict(earlier.to_dict())
        total.seconds, total.nodes = earlier.seconds + self.seconds, earlier.nodes + self.nodes
        for part, seconds in self.time.items():
            total.time[part] += seconds
        total.cuts.update(self.cuts)
        for name in SAVED_CUTS:
            del total.counters[name]
        total.counters.update(self.counters, resumed=1)
        for table in _TABLES:
            for name, counts in getattr(self, table).items():
                _add(vars(getattr(total, table)[name]), vars(counts))
        least = max((bound for _, bound, _ in earlier.bounds if bound is not None), default=-math.inf)
        most = min((best for _, _, best in earlier.bounds if best is not None), default=math.inf)
        for at, bound, best in self.bounds:
            both = max(least, -math.inf if bound is None else bound), min(most, math.inf if best is None else best)
            if both != (least, most):
                bound, best = (value if math.isfinite(value) else None for value in both)
                total.bounds.append((earlier.seconds + at, bound, best))
        return total


def _add(total: dict[str, Any], more: dict[str, Any]) -> None:
    if cores := more.get("cores"):
        sizes = (total["mean_core_size"] or 0) * total["cores"] + more["mean_core_size"] * cores
        total["mean_core_size"] = sizes / (total["cores"] + cores)
    for key in more.keys() - {"mean_core_size"}:
        total[key] += more[key]


class _Timing:
    __slots__ = ("_part", "_stats")

    def __init__(self, stats: Stats, part: str) -> None:
        self._stats, self._part = stats, part

    def __enter__(self) -> None:
        self._stats._open.append((self._part, time.perf_counter()))

    def __exit__(self, *_: object) -> None:
        part, start = self._stats._open.pop()
        self._stats.charge(part, time.perf_counter() - start)
