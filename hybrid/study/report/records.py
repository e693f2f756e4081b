"""The runs of a study's plan, read from its store."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.study.store import reading
from hybrid.study.workers.task import FAILURES, PROVED

_QUERY = """
SELECT instance, configuration, repeat, seed, status, objective, bound, seconds, cuts, nodes, message, machine,
    finished, problem, id, number, maximise
FROM plan LEFT JOIN runs ON runs.id = plan.run ORDER BY position
"""


class Record(NamedTuple):
    """A run that has ended. `repeat` is the place of its seed among the study's seeds."""

    instance: str
    configuration: str
    repeat: int
    seed: int | None
    status: str
    objective: float | None
    bound: float | None
    seconds: float
    cuts: int | None
    nodes: int | None
    message: str
    machine: Mapping[str, str]
    finished: str
    problem: str
    id: str
    number: int
    maximise: bool

    @property
    def proved(self) -> bool:
        """Whether it ended as optimal or infeasible."""
        return self.status in PROVED

    @property
    def failed(self) -> bool:
        """Whether it ended with no result."""
        return self.status in FAILURES

    @property
    def gap(self) -> float:
        """From the bound to the objective, as a share of the objective: 1 at most, and 1 where either is missing."""
        if self.proved or (self.objective is not None and self.objective == self.bound):
            return 0.0
        if not self.objective or self.bound is None:
            return 1.0
        return min(1.0, abs((self.objective - self.bound) / self.objective))

    @property
    def title(self) -> str:
        """Its configuration and seed."""
        return self.configuration if self.seed is None else f"{self.configuration}, seed {self.seed}"


@dataclass
class Column:
    """A configuration: the options that set it apart, its runs that have ended, and the number that have not."""

    name: str
    options: Mapping[str, Any]
    time_limit: float
    runs: list[Record]
    pending: int = 0


@dataclass(frozen=True)
class Records:
    """`instances` has the generator's parameters for each name."""

    instances: Mapping[str, Mapping[str, Any]]
    columns: Sequence[Column]
    runs: Sequence[Record]


def read_records(path: Path) -> Records:
    """The study as it was last run. Runs that are no longer part of it are left out."""
    with reading(path) as store:
        db = store.connection
        instances = {n: json.loads(p) for n, p in db.execute("SELECT name, parameters FROM instances ORDER BY id")}
        configurations = db.execute("SELECT name, options, time_limit FROM configurations ORDER BY id").fetchall()
        machines = {number: json.loads(text) for number, text in db.execute("SELECT id, description FROM machines")}
        rows = db.execute(_QUERY).fetchall()
    columns = [Column(name, json.loads(options), limit, []) for name, options, limit in configurations]
    names, runs = list(instances), []
    for row in rows:
        column = columns[row[1]]
        if row[4] is None:
            column.pending += 1
        else:
            runs.append(Record._make((names[row[0]], column.name, *row[2:11], machines[row[11]], *row[12:])))
            column.runs.append(runs[-1])
    return Records(instances, columns, runs)


def read_details(path: Path, field: str, runs: Sequence[Record]) -> list[Any]:
    """The `time`, `bounds` or whole `result` of each run."""
    query = f"SELECT {field} FROM details WHERE run = ?"
    with reading(path) as store:
        texts = [store.connection.execute(query, (run.number,)).fetchone()[0] for run in runs]
    return list(map(json.loads, texts))


def by_sample(path: Path, runs: Sequence[Record]) -> list[Record]:
    """The runs, with each sample of a stochastic program as a problem of its own."""
    field = "CASE WHEN json_valid(result) THEN json_quote(json_extract(result, '$.sample')) ELSE 'null' END"
    samples = zip(runs, read_details(path, field, runs), strict=True)
    return [run._replace(problem=f"{run.problem} {sample}") for run, sample in samples]
