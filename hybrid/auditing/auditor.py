"""Tests each cut against its promise."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from cuts.strengthen.deletion import deletion
from hybrid.auditing.recording import Made, Recording, Stage
from hybrid.auditing.reference import Example, Reference, Wanted
from hybrid.auditing.report import Finding, Status
from hybrid.reporting.figures import number
from hybrid.state.watcher import watching
from subproblems.budget import Budget
from subproblems.verdict import Feasible, Infeasible, Verdict

CUT_TIME_LIMIT = 10.0
SOLVE_TIME_LIMIT = 60


class Auditor:
    """Gathers findings over the runs on one instance. A cut that several of them make is tested once.

    `reference_of` gives equal references for stages that are about the same problem.
    """

    def __init__(self, reference_of: Callable[[Stage], Reference], seconds: float) -> None:
        self.findings: list[Finding] = []
        self._reference_of, self._seconds, self._budget = reference_of, seconds, Budget()
        self._tested: set[object] = set()
        self._known: dict[Reference, list[Example]] = {}
        self._optima: dict[Reference, Verdict] = {}

    @property
    def refuted(self) -> bool:
        """Whether some cut is wrong."""
        return any(finding.status == "wrong" for finding in self.findings)

    def examine(self, recording: Recording) -> None:
        """Test a run's cuts. If it ended in an error that no wrong cut explains, raise that."""
        with watching(self._budget.stop.set):
            for stage in recording.stages:
                if stage.cuts:
                    reference = self._reference_of(stage)
                    known = self._known.setdefault(reference, [])
                    known[:0] = filter(None, map(reference.example, reversed(recording.solutions)))
                    self.findings += self._examine_stage(reference, stage.cuts)
        if recording.error is not None and not self.refuted:
            raise recording.error

    def _examine_stage(self, reference: Reference, cuts: Sequence[Made]) -> Iterator[Finding]:
        for made in cuts:
            below = math.inf
            if made.cut.promise == "cutoff" and made.incumbent is not None:
                below = -made.incumbent if reference.maximise else made.incumbent
            if made.cut.promise != "dominance" and self._is_new(reference, made.generator, made.cut, below):
                yield self._examine_cut(reference, made, below)
        rules = [made._replace(incumbent=None) for made in cuts if made.cut.promise == "dominance"]
        if rules and self._is_new(reference, frozenset(rules)):
            yield from self._examine_rules(reference, rules)

    def _examine_cut(self, reference: Reference, made: Made, below: float) -> Finding:
        """An implied cut, or a cutoff cut, is wrong if it removes any solution with an objective under `below`."""
        cut, decided = made.cut, True
        for side in [replace(cut, sense=">="), replace(cut, sense="<=")] if cut.sense == "==" else [cut]:
            verdict = self._find(reference, Wanted(removed=side, below=below))
            if isinstance(verdict, Feasible):
                example = verdict.witness
                better = f", which beats the incumbent's {number(made.incumbent)}" if below < math.inf else ""
                activity = sum(coefficient * example.values[name] for name, coefficient in cut.terms.items())
                effect = f"Its left side is {number(activity)} on this solution{better}"
                return _finding("wrong", [made], reference, effect, example)
            decided = decided and isinstance(verdict, Infeasible)
        return _finding("valid" if decided else "undecided", [made], reference)

    def _examine_rules(self, reference: Reference, rules: list[Made]) -> Iterator[Finding]:
        """Dominance cuts are valid if one optimal solution obeys them all. If none does, some group is to blame."""
        optimum = self._optimum(reference)
        # Where there is no solution, there is no optimum to lose.
        verdict: Verdict = Feasible() if isinstance(optimum, Infeasible) else optimum
        while isinstance(optimum, Feasible) and isinstance(verdict := self._obeying(reference, rules), Infeasible):
            group = self._conflict(reference, rules)
            yield self._blame(reference, group, optimum.witness)
            rules = [made for made in rules if made not in group]
        for made in rules:
            yield _finding("valid" if isinstance(verdict, Feasible) else "undecided", [made], reference)

    def _conflict(self, reference: Reference, rules: list[Made]) -> list[Made]:
        """Among dominance cuts that remove every optimum: one that does so alone, or else an irreducible group."""
        for made in rules:
            if isinstance(self._obeying(reference, [made]), Infeasible):
                return [made]
        return deletion(rules, lambda part: isinstance(self._obeying(reference, part), Infeasible), self._budget)

    def _blame(self, reference: Reference, group: list[Made], optimum: Example) -> Finding:
        cuts, who = [made.cut for made in group], "It removes" if len(group) == 1 else "Together they remove"
        rest = reference.find(Wanted(kept=cuts), self._budget.within(self._seconds), best=True)
        effect = f"{who} every {'solution' if isinstance(rest, Infeasible) else 'optimal solution'}"
        if isinstance(rest, Feasible):
            effect += f", and the best one left has {number(_shown(reference, rest.witness))}"
        return _finding("wrong", group, reference, f"{effect}. This one is optimal", optimum)

    def _obeying(self, reference: Reference, rules: Sequence[Made]) -> Verdict:
        optimum = self._optimum(reference)
        assert isinstance(optimum, Feasible)
        return self._find(reference, Wanted(kept=[made.cut for made in rules], most=optimum.witness.objective))

    def _optimum(self, reference: Reference) -> Verdict:
        if reference not in self._optima:
            self._optima[reference] = reference.find(Wanted(), self._budget.within(self._seconds), best=True)
            if isinstance(optimum := self._optima[reference], Feasible):
                self._known[reference].insert(0, optimum.witness)
        return self._optima[reference]

    def _find(self, reference: Reference, wanted: Wanted) -> Verdict:
        """The solutions met so far often give the answer without a search."""
        known = self._known[reference]
        if example := next(filter(wanted.met_by, known), None):
            return Feasible(example)
        verdict = reference.find(wanted, self._budget.within(self._seconds))
        if isinstance(verdict, Feasible):
            known.append(verdict.witness)
        return verdict

    def _is_new(self, *key: object) -> bool:
        new = key not in self._tested
        self._tested.add(key)
        return new


def _shown(reference: Reference, example: Example) -> float:
    return -example.objective if reference.maximise else example.objective


def _finding(
    status: Status, group: Sequence[Made], reference: Reference, effect: str = "", example: Example | None = None
) -> Finding:
    return Finding(
        status=status,
        generators=tuple(made.generator for made in group),
        cuts=tuple(made.cut for made in group),
        solution=example and example.solution,
        objective=_shown(reference, example) if example else None,
        place=reference.place,
        evidence=(f"{effect}:", *(f"  {line}" for line in example.lines)) if example else (),
    )
