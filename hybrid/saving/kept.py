"""What a result keeps of its run."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from cuts.cut import Cut
from cuts.pool import Entry
from hybrid.saving.export import Export
from hybrid.saving.names import Names
from hybrid.saving.state import State, Writer, state_of
from hybrid.saving.statement import Statement


@dataclass(frozen=True, eq=False, kw_only=True)
class ResultCut(Cut):
    """A cut of `Result.cuts`.

    Args:
        generator: The cut generator that made it, or "check" if it came in a verdict.
        subproblem: The name of the subproblem whose verdict it rests on, or None.
        core: The question, or the part of it, that got this verdict.
    """

    generator: str
    subproblem: str | None
    core: Mapping[Any, float] | None

    def __reduce__(self) -> tuple[Any, ...]:
        cut = Cut(self.terms, self.sense, self.rhs, self.family, self.promise)
        return _result_cut, (cut, self.generator, self.subproblem, self.core)


def _result_cut(cut: Cut, generator: str, subproblem: str | None, core: Any) -> ResultCut:
    parts = cut.terms, cut.sense, cut.rhs, cut.family, cut.promise
    return ResultCut(*parts, generator=generator, subproblem=subproblem, core=None if core is None else dict(core))


class Kept:
    """The statement of the problem, and the state of the run at its end."""

    def __init__(self, statement: Statement, state: State, proved_by_cuts: bool) -> None:
        self.statement, self.state, self.proved_by_cuts = statement, state, proved_by_cuts

    def __getstate__(self) -> dict[str, Any]:
        # A core may be a read-only view, which does not pickle.
        entries = [
            e if e.core is None or type(e.core) is dict else e._replace(core=dict(e.core)) for e in self.state.entries
        ]
        return vars(Kept(self.statement, replace(self.state, entries=entries), self.proved_by_cuts))

    def valid(self) -> list[Entry]:
        """The entries that are known to hold, each cut once."""
        return list({entry.cut: entry for entry in self.state.entries if entry.checked}.values())

    @cached_property
    def cuts(self) -> tuple[ResultCut, ...]:
        """`Result.cuts`."""
        return tuple(_result_cut(*entry[:4]) for entry in self.valid())

    def export(self) -> Export:
        """The master. A cutoff cut may remove the best solution, so with it the optimum would be no bound."""
        cuts = {entry.cut: entry.stage for entry in self.valid() if entry.cut.promise != "cutoff"}
        return self.statement.export(cuts, self.state.solution[0])

    def load(self, names: Names) -> tuple[Mapping[str, Any], State]:
        """The facts and the state as a checkpoint would give them, so that a name finds its object of today."""
        own = Names(self.statement.names())
        return json.loads(json.dumps(self.statement.facts(own))), state_of(Writer(own).news(self.state), names)
