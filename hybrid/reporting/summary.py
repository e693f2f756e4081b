"""A result as a person reads it: where the time went, and the verdict."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from typing import Protocol

from hybrid.reporting.figures import counted, gap, number
from hybrid.state.stats import SAVED_CUTS, Stats, SubproblemStats
from instances.names import printable


class Outcome(Protocol):
    """What a summary reads of a result."""

    @property
    def status(self) -> str: ...
    @property
    def objective(self) -> float | None: ...
    @property
    def bound(self) -> float | None: ...
    @property
    def reason(self) -> str | None: ...
    @property
    def stopped_by(self) -> str | None: ...
    @property
    def stats(self) -> Stats: ...


_MOST_ALIKE = 8


def summary(result: Outcome, advice: str = "") -> str:
    """The summary of a result of any problem."""
    found = f"objective {number(result.objective)}"
    return "\n".join([*time_table(result.stats, {}), "", *advice.splitlines(), verdict(result, found)])


def verdict(result: Outcome, found: str) -> str:
    """One line that starts with the status. `found` describes the solution, if there is one."""
    bound = "no bound" if result.bound is None else f"bound {number(result.bound)}"
    ending = f"; stopped by {result.stopped_by}" if result.stopped_by else ""
    match result.status:
        case "optimal":
            return f"optimal: {found}"
        case "feasible":
            return f"feasible: {found}; not proved optimal ({bound}, gap {gap(result.objective, result.bound)}){ending}"
        case "infeasible":
            return f"infeasible: {printable(result.reason or 'the search proved that nothing meets every limit')}"
        case _:
            return f"unknown: nothing was found before the run ended ({bound}){ending}"


def time_table(stats: Stats, labels: Mapping[str, str]) -> list[str]:
    """The seconds of each part of the run, with what it did. `labels` renames parts, and puts them in order."""
    rows, stats = [], _in_families(stats)
    for part in dict.fromkeys(["master", *labels, *stats.time, *stats.subproblems]):
        # That a decomposition never needed one of its parts is worth seeing.
        if (work := _work(stats, part)) or stats.time.get(part) or (part in labels and "master" in stats.time):
            rows.append((labels.get(part, part), stats.time.get(part, 0.0), work))
    rest = stats.seconds - sum(seconds for _, seconds, _ in rows)
    if rows and rest > 0.01 * stats.seconds:
        rows.append(("other", rest, ""))
    rows.append(("total", stats.seconds, ""))
    cells = [(name, f"{seconds:.3f}", f"{seconds / (stats.seconds or 1):.0%}", work) for name, seconds, work in rows]
    return list(table([("part", "seconds", "share", "work"), *cells], "<>><"))


def table(rows: Sequence[Sequence[str]], alignment: str) -> Iterator[str]:
    """The rows in columns, each aligned by its `<` or `>`. The last column is left ragged."""
    widths = [*(max(len(row[k]) for row in rows) for k in range(len(alignment) - 1)), 0]
    for row in rows:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, alignment, widths, strict=True))
        yield printable("  ".join(cells).rstrip())


def _in_families(stats: Stats) -> Stats:
    """Many subproblems whose names differ only in their numbers are shown as one."""
    families = defaultdict[str, list[str]](list)
    for name in stats.subproblems:
        families[re.sub(r"\d+", "*", name)].append(name)
    time, asked = dict(stats.time), dict(stats.subproblems)
    for family, names in families.items():
        if len(names) > _MOST_ALIKE:
            label = f"{family} ({len(names):,})"
            time[label] = sum(time.pop(name, 0.0) for name in names)
            asked[label] = SubproblemStats(*map(sum, zip(*(astuple(asked.pop(name)) for name in names), strict=True)))
    return replace(stats, time=time, subproblems=asked)


def _work(stats: Stats, part: str) -> str:
    if part == "master":
        return counted(stats.nodes, "search node") if stats.nodes else ""
    if part == "search" and "backtracks" in stats.counters:
        return counted(stats.counters["backtracks"], "backtrack")
    if part == "saved cuts" and SAVED_CUTS[0] in stats.counters:
        return "{:,} kept, {:,} dropped, {:,} not needed".format(*map(stats.counters.__getitem__, SAVED_CUTS))
    if part == "cuts":
        return ", ".join(f"{count:,} {family}" for family, count in stats.cuts.most_common())
    if (asked := stats.subproblems.get(part)) is None or not asked.calls:
        return ""
    answers = {"feasible": asked.feasible, "infeasible": asked.infeasible, "undecided": asked.undecided}
    return f"{counted(asked.calls, 'call')}: " + ", ".join(f"{n:,} {answer}" for answer, n in answers.items() if n)
