"""Ring design as a problem for the Benders loop."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

from cuts.candidate import Candidate
from cuts.cut import Cut
from cuts.sonet.builtin import BUILTIN, DEFAULT
from cuts.sonet.capacity import compact_cut, ring_count_cut
from cuts.sonet.nogood import nogood_cut
from cuts.sonet.variables import adms, ring_set
from hybrid.engine.checks import Checks
from hybrid.engine.problem import Evaluation, Problem
from hybrid.sonet.designs import design_or_fault, verified
from hybrid.sonet.heuristics import first_design, local_search
from hybrid.sonet.masters import masters
from hybrid.sonet.options import RingOptions
from hybrid.sonet.results.result import RingResult
from hybrid.sonet.screening import screen
from hybrid.sonet.statement import RingStatement, is_exported
from hybrid.state.run import Run
from instances.sonet.design import Design
from instances.sonet.instance import Instance, Node
from master.errors import SolverError
from master.model import Master
from master.numerics.objective import Objective
from master.sonet import work
from master.sonet.compact import CompactMaster
from master.sonet.counts import CountMaster
from master.sonet.search.construct import pack
from subproblems.budget import Budget
from subproblems.sonet.assignment import AssignmentCheck, assignment_check
from subproblems.sonet.monotone import Monotone
from subproblems.sonet.ranges import ranges
from subproblems.sonet.split import split
from subproblems.sonet.total import TotalCheck
from subproblems.subproblem import Failure, Subproblem
from subproblems.verdict import Feasible, Infeasible, Undecided, Verdict

# Search nodes that no machine gets through.
_ENDLESS = 10**15


class RingProblem(Problem):
    """Each master solves the instance, or its relaxation with the ring limit left out.

    The `assignment` subproblem takes `{count(node): limit}`, and perhaps `{adms(): limit}` too. `split` takes
    `{ring_set(nodes): copies}`.
    """

    generators = DEFAULT
    heuristics: ClassVar[Sequence[Any]] = (local_search,)
    optional: ClassVar[Sequence[Any]] = (*BUILTIN, local_search)

    def __init__(self, instance: Instance, options: RingOptions) -> None:
        checks = {"assignment": self._assignment, "split": self._split}
        parts = [Subproblem(name, (), check, monotone=True) for name, check in checks.items()]
        super().__init__(parts, Objective(step=1), instance)
        self.options = options
        self._assign: AssignmentCheck | None = None
        self._total: TotalCheck | None = None

    def prepare(self, run: Run, checks: Checks) -> None:
        """Bounds by counting, and a greedy design."""
        self.run, self._checks = run, checks
        screen(self.instance, run)
        if not run.proved:
            first_design(self.instance, run)

    def masters(self, run: Run) -> Iterator[Master]:
        """Without the ring limit, bounds and no-goods still hold, and a design counts once it is packed into it."""
        for master in masters(self.instance, self.options, run, self._counted):
            if not is_exported(master):
                run.pool.uncut = -math.inf
            self.master: CountMaster = master
            self._assign = self._total = None
            yield master

    def evaluate(self, candidate: Candidate, checks: Checks) -> Evaluation:
        """Accept rings whose demands can be split. Otherwise CP decides on the counts, if it can in its budget."""
        failures = []
        has_rings = candidate.whole and any(name[0] in ("ring_set", "on_ring") for name in candidate)
        if has_rings:
            rings = _rings_of(candidate)
            verdict = checks.ask("split", rings)
            if isinstance(verdict, Feasible):
                return self._accept(verdict.witness)
            if isinstance(verdict, Infeasible):
                failures.append(Failure("split", rings, verdict))
        counts = {name: round(candidate[name]) for name in self.master.early if candidate[name]}
        verdict = checks.ask("assignment", counts, self.options.cp_effort)
        needed = self.master.rests_on_cp or not candidate.can_wait
        if isinstance(verdict, Undecided) and candidate.whole and not has_rings and needed:
            verdict = self._insist(counts, candidate.objective, checks)
        if isinstance(verdict, Infeasible):
            failures.append(Failure("assignment", counts, verdict))
        accepted = self._accept_rings(verdict, checks)
        return Evaluation(failures=failures) if accepted.solution is None else accepted

    def verify(self, offered: Any, checks: Checks) -> Evaluation:
        """A design, a result, or the node sets of rings."""
        found = design_or_fault(self.instance, offered, self.run)
        return Evaluation(fault=found) if isinstance(found, str) else Evaluation(found, found.adms)

    def nogood(self, candidate: Candidate, failure: Failure, checks: Checks) -> Cut:
        """The no-good on all the counts, or the weakest capacity cut."""
        if failure.subproblem == "assignment":
            return nogood_cut(failure.question)
        pairs = failure.verdict.reason if isinstance(failure.verdict, Infeasible) else ()
        if isinstance(self.master, CompactMaster):
            return compact_cut(self.master.instance, pairs, candidate, range(self.master.rings))
        return ring_count_cut(self.master.instance, pairs)

    def point(self, solution: Design) -> Candidate:
        """A design in the master's variables."""
        return self.master.point(solution)

    def takes(self, subproblem: str, name: Any, value: float) -> bool:
        """Whether a plugin's question may have this entry."""
        match subproblem, name:
            case "assignment", ("count", _):
                return self.master.knows(name)
            case "assignment", ("adms",):
                return True
            case "split", ("ring_set", frozenset(nodes)):
                return bool(len(nodes) <= self.instance.max_nodes and nodes <= self.instance.position.keys())
        return False

    def _statement(self, checks: Checks) -> RingStatement:
        self._counted = self.run.bound
        return RingStatement(self.instance, self.subproblems, self._counted)

    def result(self, run: Run) -> RingResult:
        """The result, with the ranges if they were asked for."""
        wanted = self.options.ranges and run.solution is not None
        return RingResult.of(
            run, instance=self.instance, ranges=ranges(self.instance, run.solution) if wanted else None
        )

    def _insist(self, counts: Mapping[Any, int], objective: float, checks: Checks) -> Verdict:
        """With nothing left to branch on, CP must decide. Its budget grows, and the heuristics go on in between."""
        verdict: Verdict = Undecided()
        effort, run = self.options.cp_effort, self.run
        while isinstance(verdict, Undecided) and effort < _ENDLESS and not run.over and objective < run.cutoff:
            effort = 4 * effort + 1000
            verdict = checks.ask("assignment", counts, effort)
            self.master.pause()
        return verdict

    def _assignment(self, question: Mapping[Any, int], budget: Budget) -> Verdict:
        if adms() in question:
            return self._within_total(question, budget)
        if self._assign is None:
            instance, counters = self.master.instance, self.run.stats.counters
            check = assignment_check(instance, self.options.cp)
            self._assign = Monotone(instance, check, counters) if self.options.monotone_cache else check
        verdict = self._assign({node: limit for (_, node), limit in question.items()}, budget)
        nodes = min(budget.effort or 0, _ENDLESS) if isinstance(verdict, Undecided) else 20
        self.master.work += work.assignment(nodes, len(self.instance.demands))
        return verdict

    def _within_total(self, question: Mapping[Any, int], budget: Budget) -> Verdict:
        """Only generators ask this. Rings that it finds on the way are split, and offered to the run."""
        self._total = self._total or TotalCheck(self.master.instance)
        limits = {name[1]: limit for name, limit in question.items() if name != adms()}
        verdict = self._total(limits, question[adms()], budget)
        self.master.work += work.total_search(self._total.steps)
        if (accepted := self._accept_rings(verdict, self._checks)).solution is not None:
            self.run.offer(accepted.solution, accepted.objective, "subproblems")
        return verdict

    def _split(self, question: Mapping[Any, int], budget: Budget) -> Verdict:
        rings = [nodes for (_, nodes), copies in question.items() for _ in range(copies)]
        return split(self.master.instance, rings, budget, self.run.stats.counters)

    def _accept(self, design: Design) -> Evaluation:
        """A design counts only within the ring limit. One that will not pack leaves the candidate undecided."""
        packed = pack(self.instance, design)
        if packed is None:
            return Evaluation()
        return Evaluation(verified(self.instance, packed, "the subproblems"), packed.adms)

    def _accept_rings(self, assignment: Verdict, checks: Checks) -> Evaluation:
        """The same for the rings that the assignment check has found, if it has found any."""
        if not isinstance(assignment, Feasible):
            return Evaluation()
        verdict = checks.ask("split", Counter(map(ring_set, assignment.witness)))
        if isinstance(verdict, Infeasible):
            raise SolverError("the assignment check gave rings that cannot carry the demands")
        return self._accept(verdict.witness) if isinstance(verdict, Feasible) else Evaluation()


def _rings_of(candidate: Candidate) -> dict[Any, int]:
    rings: Counter[Any] = Counter()
    numbered: dict[int, list[Node]] = {}
    for name, value in candidate.items():
        if name[0] == "ring_set":
            rings[name] = round(value)
        elif name[0] == "on_ring":
            numbered.setdefault(name[2], []).append(name[1])
    rings.update(map(ring_set, numbered.values()))
    return dict(rings)
