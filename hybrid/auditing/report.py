"""What an audit found."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from cuts.cut import Cut
from hybrid.reporting.figures import counted
from hybrid.reporting.plain import pairs, plain
from hybrid.reporting.summary import table
from instances.names import printable

Status: TypeAlias = Literal["valid", "wrong", "undecided"]

_STATUSES: tuple[Status, ...] = ("valid", "wrong", "undecided")
# Of each generator's wrong cuts, and of its undecided ones, the text shows so many.
_SHOWN = 2


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The verdict on one cut, or on dominance cuts that are wrong only together. `generators[k]` made `cuts[k]`.

    A wrong one has a `solution` that it should have kept, with its `objective`. One with no cuts has a `solution` that
    the run should not have accepted.
    """

    status: Status
    generators: tuple[str, ...]
    cuts: tuple[Cut, ...]
    solution: Any = None
    objective: float | None = None
    place: str = ""
    evidence: tuple[str, ...] = ()

    def __str__(self) -> str:
        together = " only together" if len(self.cuts) > 1 else ""
        lines = [f"{self.status}{together}{f' ({self.place})' if self.place else ''}:"]
        lines += (f"  {name} ({cut.promise}): {cut}" for name, cut in zip(self.generators, self.cuts, strict=True))
        lines += (f"  {line}" for line in self.evidence)
        return "\n".join(map(printable, lines))


@dataclass(frozen=True, kw_only=True, repr=False)
class AuditReport:
    """What an audit found. The report is true only if every cut is proved valid."""

    findings: tuple[Finding, ...]
    """The verdict on each cut, or on each group of dominance cuts that are wrong only together."""
    generators: tuple[str, ...]
    """The generators that were selected, whether or not they made a cut."""
    instance: Any = None
    """The instance that was audited. After a hunt, the smallest with a wrong cut, or None."""
    notes: tuple[str, ...] = ()
    """Remarks that do not change the status."""

    @property
    def wrong(self) -> list[Finding]:
        """The findings that have a counter-example."""
        return [finding for finding in self.findings if finding.status == "wrong"]

    @property
    def undecided(self) -> list[Finding]:
        """The cuts that were neither proved nor refuted."""
        return [finding for finding in self.findings if finding.status == "undecided"]

    @property
    def status(self) -> Status:
        """The worst verdict on any cut."""
        return "wrong" if self.wrong else "undecided" if self.undecided else "valid"

    @property
    def counts(self) -> dict[str, Counter[Status]]:
        """For each generator, how many of its cuts have each status."""
        counts: dict[str, Counter[Status]] = {name: Counter() for name in self.generators}
        for finding in self.findings:
            for name in finding.generators:
                counts.setdefault(name, Counter())[finding.status] += 1
        return counts

    def assert_valid(self) -> None:
        """Raise AssertionError, with the whole report as its message, unless every cut is proved valid."""
        __tracebackhide__ = True
        if not self:
            raise AssertionError(f"{self._verdict()}\n\n{self}")

    def to_dict(self) -> dict[str, Any]:
        """What `hybrid audit --json` prints. Valid cuts are only counted."""
        return {
            "format": 1,
            "status": self.status,
            "generators": {name: {status: n[status] for status in _STATUSES} for name, n in self.counts.items()},
            "findings": [_plain(finding) for finding in (*self.wrong, *self.undecided)],
            "notes": list(self.notes),
        }

    def __bool__(self) -> bool:
        return self.status == "valid"

    def __repr__(self) -> str:
        return f"<AuditReport {self._verdict()}>"

    def __str__(self) -> str:
        rows = [("generator", *_STATUSES, "")]
        for name, counts in self.counts.items():
            rows.append((name, *(f"{counts[s]:,}" for s in _STATUSES), "" if counts else "made no cut, so not tested"))
        blocks = [*self._details(), "\n".join(table(rows, "<>>><")), "\n".join(self.notes), self._verdict()]
        return "\n\n".join(filter(None, blocks))

    def _details(self) -> Iterator[str]:
        shown: Counter[Any] = Counter()
        for finding in (*self.wrong, *self.undecided):
            shown[key := (finding.status, frozenset(finding.generators))] += 1
            if shown[key] <= _SHOWN:
                yield str(finding)

    def _verdict(self) -> str:
        total = sum(len(finding.cuts) for finding in self.findings)
        if self.status == "valid":
            return f"valid: {counted(total, 'cut')} proved" if total else "valid: there was no cut to test"
        faulty = self.wrong or self.undecided
        if not any(finding.cuts for finding in faulty):
            return "wrong: the run accepted a solution that the reference rejects"
        names = ", ".join(dict.fromkeys(printable(name) for finding in faulty for name in finding.generators))
        return (
            f"{self.status}: {sum(len(finding.cuts) for finding in faulty):,} of {counted(total, 'cut')}, from {names}"
        )


def _plain(finding: Finding) -> dict[str, Any]:
    cuts = [
        {"generator": name, "promise": cut.promise, "terms": pairs(cut.terms), "sense": cut.sense, "rhs": cut.rhs}
        for name, cut in zip(finding.generators, finding.cuts, strict=True)
    ]
    data = {"status": finding.status, "place": finding.place, "cuts": cuts, "objective": finding.objective}
    return {key: plain(value) for key, value in {**data, "solution": finding.solution}.items()}
