"""What a run leaves for a later one, and the records that hold it."""

import itertools
import math
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import chain, islice
from typing import Any

import numpy as np

from cuts.cut import Cut
from cuts.pool import Entry
from hybrid.saving.names import Names
from hybrid.state.stats import Stats
from subproblems.subproblem import Question
from subproblems.verdict import Feasible, Infeasible

_CUTS_A_RECORD = 500
_LATEST = ("plugins", "confirm", "solution", "proof", "stats", "masters")


@dataclass
class State:
    """Objectives and bounds are those of a minimisation."""

    entries: list[Entry] = field(default_factory=list)
    verdicts: list[tuple[str, Question, Feasible | Infeasible]] = field(default_factory=list)
    plugins: Sequence[str] = ()
    """The cut generators behind the entries and the bound that are not built in."""
    confirm: str = "auto"
    """The option of that name, under which all this was proved."""
    solution: tuple[float, Any] = (math.inf, None)
    """The best objective, and that solution as `Statement.plain` gives it."""
    proof: tuple[float, float] = (-math.inf, math.inf)
    """The bound, and the pool's `uncut`."""
    stats: Stats | None = None
    masters: dict[str, Any] = field(default_factory=dict)
    """What `Master.state` gave, for each stage."""


class Writer:
    """Makes the records of one file. Names are numbered as they first appear."""

    def __init__(self, names: Names) -> None:
        self._names, self._numbers = names, _numbering()
        self._entries = self._verdicts = 0
        self._latest: dict[str, Any] = {}

    def news(self, state: State) -> Iterator[dict[str, Any]]:
        """What `state` has gained since the last call. A bound comes after the cuts that it rests on."""
        changed = {key: now for key in _LATEST if (now := getattr(state, key)) is not self._latest.get(key)}
        self._latest |= changed
        if "solution" in changed:
            changed["solution"] = self._plain(changed["solution"]) or State.solution
        if first := {key: changed.pop(key) for key in _LATEST[:3] if key in changed}:
            yield first
        while chunk := state.entries[self._entries : self._entries + _CUTS_A_RECORD]:
            self._entries += len(chunk)
            yield self._cuts(chunk)
        if verdicts := state.verdicts[self._verdicts :]:
            self._verdicts += len(verdicts)
            members = (self._plain(_members(verdict), exactly=True) for *_, verdict in verdicts)
            changed["verdicts"] = [
                (name, question, isinstance(verdict, Feasible), data)
                for (name, asked, verdict), data in zip(verdicts, members, strict=True)
                if data and (question := self._plain(dict(asked)))
            ]
        if changed.get("stats"):
            changed["stats"] = changed["stats"].to_dict()
        if changed:
            yield changed

    def _plain(self, value: Any, *, exactly: bool = False) -> Any:
        """None for what is not plain data. A later run works that out again."""
        try:
            return self._names.encode(value, exactly)
        except (KeyError, TypeError, RecursionError):
            return None

    def _cuts(self, entries: Sequence[Entry]) -> dict[str, Any]:
        # The subproblems of one round often share their question.
        cores = {id(entry.core): entry.core for entry in entries if entry.core is not None}
        places = dict(zip(cores, range(len(cores)), strict=True))
        vectors = [*(entry.cut.terms for entry in entries), *cores.values()]
        kinds, cuts, named = _numbering(), [], len(self._numbers)
        for cut, generator, subproblem, core, below, _, _, stage, checked in entries:
            kind = kinds[cut.sense, cut.family, cut.promise, generator, below, stage, checked]
            cuts.append((kind, subproblem, places.get(id(core))))
        columns = np.fromiter(map(self._numbers.__getitem__, chain.from_iterable(vectors)), "<i4")
        numbers = chain((entry.cut.rhs for entry in entries), *(vector.values() for vector in vectors))
        values = np.fromiter(numbers, "<f8", len(entries) + len(columns))
        new = list(islice(reversed(self._numbers), len(self._numbers) - named))[::-1]
        return {
            "names": list(map(self._name, new)),
            "kinds": list(kinds),
            "cuts": cuts,
            "sizes": list(map(len, vectors)),
            "columns": b64encode(columns.data).decode(),
            "values": b64encode(values.data).decode(),
        }

    def _name(self, name: Any) -> Any:
        try:
            return self._names.encode(name)
        except KeyError:
            return {"object": ""}


def _members(verdict: Feasible | Infeasible) -> dict[str, Any]:
    return {entry.name: getattr(verdict, entry.name) for entry in fields(verdict)}


def _numbering() -> dict[Any, int]:
    """It numbers each key when that is first looked up."""
    return defaultdict(itertools.count().__next__)


def state_of(records: Iterable[Mapping[str, Any]], names: Names) -> State:
    """The state that these records hold, with the `names` of today's problem."""
    state, known, latest = State(), list[Any](), dict[str, Any]()
    for record in records:
        latest |= record
        known += map(names.decode, record.get("names", ()))
        state.entries += _entries(record, known) if "cuts" in record else ()
        for name, question, feasible, members in map(names.decode, record.get("verdicts", ())):
            state.verdicts.append((name, question, (Feasible if feasible else Infeasible)(**members)))
    state.plugins, state.confirm = list(map(str, latest.get("plugins", ()))), str(latest.get("confirm"))
    objective, solution = names.decode(latest.get("solution", state.solution))
    bound, uncut = latest.get("proof", state.proof)
    state.solution, state.proof = (float(objective), solution), (float(bound), float(uncut))
    state.stats = Stats.from_dict(latest["stats"]) if latest.get("stats") else None
    state.masters = dict(latest.get("masters", {}))
    return state


def _entries(record: Mapping[str, Any], known: Sequence[Any]) -> Iterator[Entry]:
    columns = map(known.__getitem__, np.frombuffer(b64decode(record["columns"]), "<u4").tolist())
    exact = np.frombuffer(b64decode(record["values"]), "<f8")
    values, whole = exact.astype(object), (exact == np.floor(exact)) & (np.abs(exact) < 2**53)
    values[whole] = exact[whole].astype(np.int64)
    numbers, count = iter(values.tolist()), len(record["cuts"])
    sides = list(islice(numbers, count))
    vectors = [dict(zip(islice(columns, size), islice(numbers, size), strict=True)) for size in record["sizes"]]
    for (kind, subproblem, core), terms, rhs in zip(record["cuts"], vectors[:count], sides, strict=True):
        sense, family, promise, generator, below, stage, checked = record["kinds"][kind]
        cut, question = Cut(terms, sense, rhs, family, promise), None if core is None else vectors[count + core]
        yield Entry(cut, generator, subproblem, question, below, stage=stage, checked=checked)
